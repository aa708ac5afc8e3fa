"""Give each variable on dates a helper for each clock that its constraints read."""

from collections.abc import Callable, Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import component_labels, groups_of
from treeconvex.network.constraint import Part, Posted
from treeconvex.network.domain import Domain
from treeconvex.network.edges import WEIGHT
from treeconvex.network.kinds.readings import Reading, Readings
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.time.clocks import Clock, clock_of
from treeconvex.network.time.moments import Timeline


class Timing:
    """Makes the helpers that show dates as numbers, and the constraints that tie them to dates.

    It appends the helpers to `domains`. `require` is given any tie that is no `Reading`.
    """

    def __init__(self, domains: list[Domain], require: Callable[[Part], object]) -> None:
        self._domains, self._require = domains, require
        self._helpers: dict[tuple[int, Clock], int] = {}
        self._own_lines: dict[Clock, Timeline] = {}
        self._readings: list[Reading] = []

    def shown(self, x: int, clock: Clock | None) -> int:
        """The variable that has what a clock shows at x."""
        if clock is None:
            return x
        if (x, clock) not in self._helpers:
            helper = self._helpers[x, clock] = len(self._domains)
            self._domains.append(clock.domain)
            self._tie(x, helper, clock)
        return self._helpers[x, clock]

    def _tie(self, x: int, helper: int, clock: Clock) -> None:
        span = clock.span
        if clock.is_own:  # the clock counts the positions of x themselves
            if clock not in self._own_lines:
                runs = np.zeros(1, np.int64), np.array([0, len(span)])
                self._own_lines[clock] = Timeline(int, *runs, span.step)
            self._readings.append(Reading(x, helper, self._own_lines[clock], 0, True, x))
        elif clock.work is not None:
            # Working time is read from elapsed time.
            time = self.shown(x, clock_of(clock.source, None, clock.duration))
            offset = span.start // span.step
            self._readings.append(Reading(helper, time, clock.work, offset, False, x))
        elif clock.line.is_rising:
            self._readings.append(Reading(x, helper, clock.line, 0, True, x))
        else:  # dates that are listed out of order
            shown = tuple(clock.read(np.arange(clock.source.size)).tolist())
            tie = WeightedSum([clock.source, clock.domain], [shown, -1], 0, 0)
            self._require(((x, helper), tie))

    def posted(self, edges: Ints, number: int) -> Iterator[Posted]:
        """The readings, in one constraint for each part that they and some lags connect."""
        if not self._readings:
            return
        pairs = np.array([reading[:2] for reading in self._readings], np.int64)
        links = np.concatenate([pairs, edges[:, :WEIGHT]]).astype(np.int32)
        labels = component_labels(len(self._domains), [], links.ravel())
        for group in ticking(groups_of(labels[pairs[:, 0]]), 16):
            variables, slots = np.unique(pairs[group], return_inverse=True)
            rows = zip(group.tolist(), slots.reshape(-1, 2).tolist(), strict=True)
            readings = [Reading(count, time, *self._readings[k][2:]) for k, (count, time) in rows]
            scope = tuple(variables.tolist())
            yield Posted(scope, Readings([self._domains[x] for x in scope], readings), number)
