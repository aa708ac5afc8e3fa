"""Whether the open items fit the room that is left, if each may be split among its bins.

That is a maximum flow. It is asked twice: with the sizes, and with each item counted as one and
each bin as holding so many of its smallest. It prunes nothing, which the sums do bin by bin.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i32, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, after, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Packing`."""
    return Fit(posted.scope, posted.constraint)


@cython.final
@cython.cclass
class Fit(Propagator):
    """An *arc* leads from an open item to one of its bins. An item's arcs are a run."""

    needs: i64[::1]
    rooms: i64[::1]
    start: i64[::1]  # where each item's positions begin in `bins`
    bins: i32[::1]
    first_arc: i64[::1]
    arc_item: i32[::1]
    arc_bin: i32[::1]
    flow: i64[::1]
    next_arc: i64[::1]  # into the same bin
    last_arc: i64[::1]  # into each bin
    left: i64[::1]
    free: i64[::1]
    divisor: i64[::1]  # of the needs of each bin's open items
    smallest: i64[::1]
    reached_by: i64[::1]  # the arc into each bin, on the way of a search
    gave_up: i64[::1]  # the arc out of each item, on that way
    queue: i64[::1]

    def __init__(self, scope: Any, packing: Any) -> None:
        Propagator.__init__(self, scope, True)
        self.needs, self.rooms = (np.array(a, np.int64) for a in (packing.needs, packing.rooms))
        self.start = np.cumsum([0, *map(len, packing.bins)], dtype=np.int64)
        self.bins = np.concatenate(packing.bins).astype(np.int32)
        self.arc_item, self.arc_bin = np.zeros((2, self.bins.shape[0]), np.int32)
        self.flow, self.next_arc = np.zeros((2, self.bins.shape[0]), np.int64)
        self.first_arc, self.gave_up, self.queue = np.zeros((3, self.arity + 1), np.int64)
        self.last_arc, self.left, self.free, self.divisor, self.smallest, self.reached_by = (
            np.zeros((6, self.rooms.shape[0]), np.int64)
        )

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        self.lay_arcs(domains)
        for b in range(self.rooms.shape[0]):
            if self.left[b] < 0:
                return False
            self.free[b] = self.left[b] - self.left[b] % max(self.divisor[b], 1)
        if not self.all_flow(domains, False):
            return False
        for b in range(self.rooms.shape[0]):
            self.free[b] = self.left[b] // self.smallest[b]
        return self.all_flow(domains, True)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def lay_arcs(self, domains: Domains) -> cython.int:
        """An item that can still go where there is no limit gets none."""
        for b in range(self.rooms.shape[0]):
            self.left[b], self.smallest[b] = self.rooms[b], max(self.rooms[b], 0) + 1
            self.last_arc[b], self.divisor[b] = -1, 0
        arcs: i64 = 0
        for i in range(self.arity):
            x, need = self.scope[i], self.needs[i]
            position = low(domains, x)
            while position >= 0 and self.bins[self.start[i] + position] >= 0:
                self.arc_item[arcs], self.arc_bin[arcs] = i, self.bins[self.start[i] + position]
                arcs += 1
                position = after(domains, x, position)
            if position < 0 and domains.count[x] == 1:
                self.left[self.arc_bin[arcs - 1]] -= need
            if position >= 0 or domains.count[x] == 1:
                arcs = self.first_arc[i]
            self.first_arc[i + 1] = arcs
            for arc in range(self.first_arc[i], arcs):
                b = self.arc_bin[arc]
                self.next_arc[arc], self.last_arc[b] = self.last_arc[b], arc
                self.smallest[b] = min(self.smallest[b], need)
                other = need if self.divisor[b] != 1 else 0
                while other:
                    self.divisor[b], other = other, self.divisor[b] % other
        return domains.spend(12 * arcs + 4 * self.rooms.shape[0])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def all_flow(self, domains: Domains, as_ones: cython.bint) -> cython.bint:
        """Whether every open item finds room among `free`."""
        for arc in range(self.first_arc[self.arity]):
            self.flow[arc] = 0
        for i in range(self.arity):
            wanted: i64 = 1 if as_ones else self.needs[i]
            for arc in range(self.first_arc[i], self.first_arc[i + 1]):
                self.flow[arc] = min(wanted, self.free[self.arc_bin[arc]])
                self.free[self.arc_bin[arc]] -= self.flow[arc]
                wanted -= self.flow[arc]
                if not wanted:
                    break
            while wanted and self.first_arc[i] < self.first_arc[i + 1]:
                moved = self.make_way(domains, i, wanted)
                if not moved:
                    return False
                wanted -= moved
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def make_way(self, domains: Domains, item: i64, wanted: i64) -> i64:
        """Move other items along a shortest chain that ends in free room; gives the amount."""
        self.reached_by[:] = -1
        self.gave_up[:] = -1
        self.queue[0] = item
        head: i64 = 0
        tail: i64 = 1
        while head < tail:
            i = self.queue[head]
            head += 1
            domains.spend(4 * (self.first_arc[i + 1] - self.first_arc[i]))
            for arc in range(self.first_arc[i], self.first_arc[i + 1]):
                b = self.arc_bin[arc]
                if self.reached_by[b] >= 0:
                    continue
                self.reached_by[b] = arc
                if self.free[b]:
                    return self.shift(item, b, min(wanted, self.free[b]))
                other = self.last_arc[b]
                while other >= 0:
                    j = self.arc_item[other]
                    if self.flow[other] and j != item and self.gave_up[j] < 0:
                        self.gave_up[j], self.queue[tail] = other, j
                        tail += 1
                    other = self.next_arc[other]
                    domains.work += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift(self, item: i64, end: i64, amount: i64) -> i64:
        arc = self.reached_by[end]
        while self.arc_item[arc] != item:
            back = self.gave_up[self.arc_item[arc]]
            amount, arc = min(amount, self.flow[back]), self.reached_by[self.arc_bin[back]]
        self.free[end] -= amount
        arc = self.reached_by[end]
        while self.arc_item[arc] != item:
            back = self.gave_up[self.arc_item[arc]]
            self.flow[arc] += amount
            self.flow[back] -= amount
            arc = self.reached_by[self.arc_bin[back]]
        self.flow[arc] += amount
        return amount
