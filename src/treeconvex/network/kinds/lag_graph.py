"""Many lags at once, as the edges of a graph on rising ranges."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._watch import rows_of, tick, ticking
from treeconvex.network.constraint import Constraint, Images, Part
from treeconvex.network.domain import Domain, Subset, is_unbroken, require_listable
from treeconvex.network.edges import GUARD, HEAD, TAIL, WEIGHT, WHEN
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.spans import Spans
from treeconvex.network.tree import Rooting


class LagGraph(Constraint):
    """The lags of a connected part of a network. It is made by the compiler, and never stated."""

    noun = "lag"
    propagator = "_lag_graph"
    matrix_cells = 0
    is_about_time = True

    def __init__(self, domains: Sequence[Domain], edges: Ints) -> None:
        super().__init__(domains)
        self._edges = edges
        self.steps = np.array([domain.step for domain in domains], np.int64)

    @property
    def edges(self) -> Ints:
        return self._edges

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

    @cached_property
    def binary_parts(self) -> list[Part] | None:
        if not self.is_unguarded:
            return None
        least: dict[tuple[int, int], int] = {}
        for tail, head, weight in rows_of(self.edges[:, :GUARD]):
            least[tail, head] = max(weight, least.get((tail, head), weight))
        parts: list[Part] = []
        sums = cache(lambda x, y, *ends: WeightedSum([x, y], [-x.step, y.step], *ends))
        for (tail, head), weight in ticking(least.items()):
            back = least.get((head, tail))
            if back is None or tail < head:
                ends = weight, None if back is None else -back
                parts.append(((tail, head), sums(self.domains[tail], self.domains[head], *ends)))
        return parts

    def images(self, live: Callable[[int], Subset]) -> Images | None:
        if not self.is_unguarded or np.ptp(self.steps):
            return None
        slots = ticking(range(len(self.domains)))
        return Images.INTERVALS if all(map(is_unbroken, map(live, slots))) else None

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        return self.is_unguarded and set(rootings) in ({1}, {-1})

    def count(self, live: Sequence[Subset]) -> int | None:
        """On a tree of lags, each leaf passes sums over windows to its neighbour."""
        least: list[dict[int, int]] = [{} for _ in live]
        for tail, head, weight in rows_of(self.edges[:, :GUARD]):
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
