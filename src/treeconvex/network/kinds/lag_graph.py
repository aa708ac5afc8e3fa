"""Many lags at once, as the edges of a graph on rising ranges."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.graphs.trees import Rooting
from treeconvex.network.constraint import Constraint, Images, Part
from treeconvex.network.domain import Domain, Subset, is_unbroken, require_listable
from treeconvex.network.edges import GUARD, HEAD, TAIL, WEIGHT, WHEN
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.spans import Spans

_COUNTS_AT_ONCE, _BYTES_PER_COUNT = 1 << 14, 40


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

    def allows(self, columns: Sequence[Ints]) -> Any:
        times = [step * own.astype(np.int64) for step, own in zip(self.steps, columns, strict=True)]
        flags: Any = True
        for tail, head, weight, guard, when, _ in ticking(self.edges.tolist(), 16):
            holds = times[head] - times[tail] >= weight
            flags = flags & (holds if guard < 0 else holds | (columns[guard] != when))
        return flags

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
        ways: dict[int, Any] = {}
        for x, parent in reversed(order):
            times = self._positions(x, live[x]) * self.steps[x]
            running = _running_totals(ways.pop(x, np.ones(len(times), object)))
            if parent < 0:
                break
            theirs = self._positions(parent, live[parent]) * self.steps[parent]
            first = np.searchsorted(times, theirs + least[parent][x])
            end = np.maximum(first, np.searchsorted(times, theirs - least[x][parent], "right"))
            counts = ways.setdefault(parent, np.ones(len(theirs), object))
            size = (
                (_BYTES_PER_COUNT + running[-1].bit_length() // 8) * (len(ways) + 2) * len(theirs)
            )
            require("relation_memory", size, "counting the solutions of the lags")
            for block in _blocks(len(theirs)):
                counts[block] *= running[end[block]] - running[first[block]]
        return int(running[-1])

    def _positions(self, x: int, live: Subset) -> Ints:
        if not isinstance(live, Spans):
            return np.flatnonzero(self.domains[x].flags(live))
        require_listable(len(live), "counting the values of a range")
        return np.concatenate([np.arange(run.start, run.stop, run.step) for run in live.runs])


def _blocks(length: int) -> Iterator[slice]:
    return (slice(k, k + _COUNTS_AT_ONCE) for k in ticking(range(0, length, _COUNTS_AT_ONCE), 1))


def _running_totals(counts: Any) -> Any:
    """The total of the counts before each, and then of them all."""
    running = np.zeros(len(counts) + 1, object)
    for block in _blocks(len(counts)):
        running[1:][block] = running[block.start] + np.cumsum(counts[block])
    return running
