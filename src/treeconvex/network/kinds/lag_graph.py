"""Many lags at once, as the edges of a graph on rising ranges."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._watch import tick
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain, Subset, require_listable
from treeconvex.network.spans import Spans
from treeconvex.network.tree import Rooting

TAIL, HEAD, WEIGHT, GUARD, WHEN, NUMBER = range(6)
"""The columns of an edge. `NUMBER` is that of the constraint that the user stated."""


class LagGraph(Constraint):
    """A slot's *time* is its position times its domain's step.

    Each edge says that `HEAD`'s time is at least `WEIGHT` after `TAIL`'s, provided that the slot
    `GUARD` is at the position `WHEN`, or that `GUARD` is -1.
    """

    noun = "lag"
    propagator = "_lag_graph"

    def __init__(self, domains: Sequence[Domain], edges: Ints) -> None:
        super().__init__(domains)
        self.edges = edges
        self.steps = np.array([domain.step for domain in domains], np.int64)

    def holds(self, positions: Sequence[int]) -> bool:
        at, edges = np.array(positions, np.int64), self.edges.T
        times = at * self.steps
        active = (edges[GUARD] < 0) | (at[edges[GUARD]] == edges[WHEN])
        return bool((times[edges[HEAD]] - times[edges[TAIL]] >= edges[WEIGHT])[active].all())

    def needs_bits(self, slot: int) -> bool:
        return False

    @cached_property
    def is_unguarded(self) -> bool:
        """Whether every edge always applies."""
        return bool((self.edges[:, GUARD] < 0).all())

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        return self.is_unguarded and set(rootings) in ({1}, {-1})

    def count(self, live: Sequence[Subset]) -> int | None:
        """On a tree of lags, each leaf passes sums over windows to its neighbour."""
        least: list[dict[int, int]] = [{} for _ in live]
        for tail, head, weight in self.edges[:, :GUARD].tolist():
            least[tail][head] = max(weight, least[tail].get(head, weight))
            least[head].setdefault(tail, -(2**62))
        if not self.is_unguarded or sum(map(len, least)) != 2 * len(live) - 2:
            return None
        order = [(0, -1)]
        for x, parent in order:
            order += [(y, x) for y in least[x] if y != parent]
        times = [self._positions(x, live[x]) * self.steps[x] for x in range(len(live))]
        ways: dict[int, Any] = {}
        for x, parent in reversed(order):
            tick()
            own = ways.pop(x, np.ones(len(times[x]), object))
            running = np.concatenate([np.zeros(1, object), np.cumsum(own)])
            if parent >= 0:
                first = np.searchsorted(times[x], times[parent] + least[parent][x])
                end = np.searchsorted(times[x], times[parent] - least[x][parent], "right")
                ways[parent] = ways.get(parent, 1) * (
                    running[np.maximum(first, end)] - running[first]
                )
        return int(running[-1])

    def _positions(self, x: int, live: Subset) -> Ints:
        if not isinstance(live, Spans):
            return np.flatnonzero(self.domains[x].flags(live))
        require_listable(len(live), "counting the values of a range")
        return np.concatenate([np.arange(run.start, run.stop, run.step) for run in live.runs])
