"""What one call did on its way to an answer."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeVar

from treeconvex._runtime.watch import begin, tick

T = TypeVar("T")


class Stage(StrEnum):
    """The parts of the work that are timed. Their values are the keys of `Result.stages`."""

    COMPILATION = "compilation"
    CONVEXITY_TEST = "convexity test"
    ARC_CONSISTENCY = "arc consistency"
    MEETS = "meets"
    LINEAR = "linear reasoning"
    TABULATION = "tabulation"
    SEMIJOINS = "semijoins"
    PATH_CONSISTENCY = "path consistency"
    SECOND_TEST = "second convexity test"
    COMPLETE_PATH_CONSISTENCY = "complete path consistency"
    ELIMINATION = "elimination"
    SEARCH = "search"
    EXTRACTION = "extraction"
    CHECK = "check"
    COSTS = "costs"
    LEAST_SOLUTION = "least solution"
    MIN_PLUS = "min-plus elimination"
    MINIMUM_CUT = "minimum cut"
    BRANCH_AND_BOUND = "branch and bound"
    ENUMERATION = "enumeration"
    CPSAT = "CP-SAT"


@dataclass
class Journal:
    """Records the seconds that each stage took, the dead ends of search, and whether CP-SAT ran."""

    stages: dict[str, float] = field(default_factory=dict)
    backtracks: int = 0
    cpsat: bool = False
    announces: bool = True
    """Whether `progress` is told of each stage."""

    @contextmanager
    def stage(self, stage: Stage) -> Iterator[None]:
        """Count the time inside the block towards a stage, which may be one that is running."""
        started = self._begin(stage)
        before = self.stages.setdefault(stage.value, 0)
        try:
            yield
        finally:
            self.stages[stage.value] = before + time.perf_counter() - started

    def tried(self, stage: Stage | None, work: Callable[[], T | None]) -> T | None:
        """What some work gives. If that is None, it did not apply, and is not recorded."""
        if stage is None:
            return work()
        started = self._begin(stage)
        applies = True  # so that work which is interrupted is recorded
        try:
            outcome = work()
            applies = outcome is not None
            return outcome
        finally:
            if applies:
                before = self.stages.get(stage.value, 0)
                self.stages[stage.value] = before + time.perf_counter() - started

    def _begin(self, stage: Stage) -> float:
        if self.announces:
            begin(stage.value)
        tick()
        return time.perf_counter()
