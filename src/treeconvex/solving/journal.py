"""What one call did on its way to an answer."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from treeconvex._runtime.watch import begin, tick

T = TypeVar("T")


@dataclass
class Journal:
    """The seconds that each stage took, the dead ends of search, and whether CP-SAT ran."""

    stages: dict[str, float] = field(default_factory=dict)
    backtracks: int = 0
    cpsat: bool = False
    announces: bool = True
    """Whether `progress` is told of each stage."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count the time inside the block towards a stage, which may be one that is running."""
        started, before = self._begin(name), self.stages.setdefault(name, 0)
        try:
            yield
        finally:
            self.stages[name] = before + time.perf_counter() - started

    def tried(self, name: str, work: Callable[[], T | None]) -> T | None:
        """What some work gives. If that is None, it did not apply, and is not recorded."""
        started, applies = self._begin(name), True
        try:
            outcome = work()
            applies = outcome is not None
            return outcome
        finally:
            if applies:
                self.stages[name] = self.stages.get(name, 0) + time.perf_counter() - started

    def _begin(self, name: str) -> float:
        if self.announces:
            begin(name)
        tick()
        return time.perf_counter()
