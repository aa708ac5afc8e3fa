"""What ties each variable on dates to the helpers that stand for its clocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.graphs.trees import Rooting
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.time.moments import Timeline


class Reading(NamedTuple):
    """The position of `count`, plus `offset`, is how many moments of `line` lie before `time`.

    If it `is_exact`, the time is itself a moment of the line. `task` is the user's variable.
    """

    count: int  # type: ignore[assignment]
    time: int
    line: Timeline
    offset: int
    is_exact: bool
    task: int


class Readings(Constraint):
    """Those of a connected part of a network. It is made by the compiler, and never stated."""

    noun = "clock"
    propagator = "_readings"
    matrix_cells = 0

    def __init__(self, domains: Sequence[Domain], readings: Sequence[Reading]) -> None:
        super().__init__(domains)
        self.readings, self.lines = readings, list({reading.line: None for reading in readings})
        numbers = {line: k for k, line in enumerate(self.lines)}
        rows = [(c, t, numbers[line], *rest) for c, t, line, *rest in readings]
        self.rows = np.array(rows, np.int64)
        """The readings, with the number of each line."""
        scales = {d: (d.values[0], d.step) if d.step else (0, 1) for d in set(domains)}
        self.origins, self.steps = np.array([scales[d] for d in domains], np.int64).T.copy()

    def holds(self, positions: Sequence[int]) -> bool:
        at = np.array(positions, np.int64)
        for number, line in enumerate(self.lines):
            count, time, _, offset, is_exact, _ = self.rows[self.rows[:, 2] == number].T
            times, counts = (self.origins + self.steps * at)[time], at[count] + offset
            is_moment = line.each_before(times + 1) > counts
            if (line.each_before(times) != counts).any() or not is_moment[is_exact > 0].all():
                return False
        return True

    def allows(self, columns: Sequence[Ints]) -> Any:
        flags: Any = True
        for count, time, line, offset, is_exact, _ in ticking(self.readings):
            times = self.origins[time] + self.steps[time] * columns[time]
            counts = columns[count] + offset
            flags = flags & (line.each_before(times) == counts)
            if is_exact:
                flags = flags & (line.each_before(times + 1) > counts)
        return flags

    def needs_bits(self, slot: int) -> bool:
        return False

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        return set(rootings) in ({1}, {-1})
