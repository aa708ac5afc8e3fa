"""Bounds under lags: Bellman-Ford, with Tarjan's subtree disassembly.

Each raised time hangs from the one that raised it. When a time rises again, those below it leave
the queue, since they will rise too; and if the one that raised it is among them, the lags form a
cycle that no horizon can hold. See Cherkassky and Goldberg, "Negative-cycle detection algorithms"
(1999). An edge that cannot hold rules its guard out.
"""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, byte, i32, i64, prefetch
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator

from treeconvex._arrays import offsets
from treeconvex.network.edges import GUARD, HEAD, NUMBER, TAIL, WEIGHT, WHEN

FAR = cython.declare(i64, 1 << 62)


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `LagGraph`."""
    return LongestPaths(posted.scope, posted.constraint)


@cython.final
@cython.cclass
class LongestPaths(Propagator):
    """Node 2i is the earliest time of slot i, and node 2i + 1 is minus its latest. Both only rise.

    Each edge is two arcs, one between each kind of node. The trees of one call are threaded
    depth first by `following` and `previous`, and `visited` says whose entries are current.
    """

    graph: Any
    edge: i32[::1]
    steps: i64[::1]
    first: i64[::1]
    weight: i64[::1]
    source: i32[::1]
    target: i32[::1]
    guard: i32[::1]
    when: byte[::1]
    guarded_first: i64[::1]
    guarded: i32[::1]  # the sources of the arcs that each slot guards
    queue: i32[::1]
    queued: byte[::1]
    front: i64
    waiting: i64
    scanned: i64[::1]  # the time at which each node was last scanned, and in which round
    scanned_in: i64[::1]
    visited: i64[::1]
    visit: i64
    following: i32[::1]
    previous: i32[::1]
    depth: i32[::1]  # -1 for a node that has been taken off its tree
    cause: i32[::1]
    used: byte[::1]
    blamed: i64

    def __init__(self, scope: Any, graph: Any) -> None:
        Propagator.__init__(self, scope)
        nodes, arcs_in_all = 2 * self.arity, 2 * len(graph.edges)
        self.graph, self.steps = graph, graph.steps
        self.weight = np.empty(arcs_in_all, np.int64)
        self.edge, self.source, self.target, self.guard = np.empty((4, arcs_in_all), np.int32)
        self.when = np.empty(arcs_in_all, np.uint8)
        self.lay_out(graph.edges)
        arcs = np.flatnonzero(np.asarray(self.guard) >= 0)
        guards = np.asarray(self.guard)[arcs]
        self.guarded_first = offsets(np.bincount(guards, minlength=self.arity))
        self.guarded = np.asarray(self.source)[arcs[np.argsort(guards, kind="stable")]]
        self.queue = np.append(np.arange(0, nodes, 2), np.arange(nodes - 1, 0, -2)).astype(np.int32)
        self.queued, self.waiting = np.ones(nodes, np.uint8), nodes
        self.scanned, self.scanned_in, self.visited = np.zeros((3, nodes), np.int64)
        self.following, self.previous, self.depth, self.cause = np.zeros((4, nodes), np.int32)
        self.used, self.blamed = np.zeros(arcs_in_all, np.uint8), -1

    @cython.cfunc
    def lay_out(self, edges: i64[:, ::1]) -> cython.void:
        tail: i64 = TAIL
        head: i64 = HEAD
        weight: i64 = WEIGHT
        guard: i64 = GUARD
        when: i64 = WHEN
        place: i64[::1] = np.zeros(2 * self.arity, np.int64)
        for e in range(edges.shape[0]):
            place[2 * edges[e, tail]] += 1
            place[2 * edges[e, head] + 1] += 1
        self.first = offsets(place)
        place[:] = self.first[: 2 * self.arity]
        for e in range(edges.shape[0]):
            for late in range(2):
                source = 2 * edges[e, head if late else tail] + late
                arc = place[source]
                place[source] += 1
                self.source[arc], self.target[arc] = (
                    source,
                    2 * edges[e, tail if late else head] + late,
                )
                self.edge[arc], self.weight[arc] = e, edges[e, weight]
                self.guard[arc], self.when[arc] = edges[e, guard], edges[e, when]

    def blame(self) -> tuple[Any, Any]:
        numbers = self.graph.edges[:, NUMBER]
        arcs, closed = self.chain(self.blamed)
        arcs += [] if closed else self.chain(self.blamed ^ 1)[0]
        return numbers, numbers[np.asarray(self.edge)[arcs]]

    def chain(self, node: i64) -> tuple[list, bool]:
        """The arcs that raised a node, latest first; or just their cycle, and True."""
        arcs: list = []
        places: dict = {}
        while node >= 0 and self.visited[node] == self.visit and self.cause[node] >= 0:
            if node in places:
                return arcs[places[node] :], True
            places[node] = len(arcs)
            arcs.append(self.cause[node])
            node = self.source[self.cause[node]]
        return arcs, False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def time(self, domains: Domains, node: i64) -> i64:
        x = self.scope[node >> 1]
        return self.steps[node >> 1] * (-high(domains, x) if node & 1 else low(domains, x))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def push(self, node: i64) -> cython.void:
        if not self.queued[node]:
            back = self.front + self.waiting
            self.queue[back if back < 2 * self.arity else back - 2 * self.arity] = node
            self.queued[node] = 1
            self.waiting += 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        for k in range(self.guarded_first[slot], self.guarded_first[slot + 1]):
            self.push(self.guarded[k])
        for node in range(2 * slot, 2 * slot + 2):
            if self.first[node] < self.first[node + 1] and (
                self.scanned_in[node] != domains.round
                or self.scanned[node] != self.time(domains, node)
            ):
                self.push(node)
        return SCHEDULED if self.waiting else IGNORED

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def meet(self, node: i64) -> cython.void:
        if self.visited[node] != self.visit:
            self.visited[node], self.cause[node], self.depth[node] = self.visit, -1, 0
            self.following[node] = self.previous[node] = node

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def fetch(self, node: i64) -> cython.void:
        """Ask for a node's arcs ahead of its turn, since a large graph is not in the cache."""
        for arc in range(self.first[node], min(self.first[node + 1], self.first[node] + 32), 8):
            prefetch(cython.address(self.target[arc]))
            prefetch(cython.address(self.weight[arc]))
            prefetch(cython.address(self.guard[arc]))

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        self.visit += 1
        times: Any = None
        rounded: i64 = 0
        patience: i64 = 4 * self.arity
        while self.waiting:
            node = self.queue[self.front]
            self.front = self.front + 1 if self.front + 1 < 2 * self.arity else 0
            self.waiting -= 1
            self.queued[node] = 0
            if self.waiting > 4 and self.front + 4 < 2 * self.arity:
                self.fetch(self.queue[self.front + 4])
            self.meet(node)
            if self.depth[node] < 0:
                continue
            now = self.scanned[node] = self.time(domains, node)
            self.scanned_in[node] = domains.round
            domains.spend(4 * (self.first[node + 1] - self.first[node]) + 4)
            for arc in range(self.first[node], self.first[node + 1]):
                other, due = self.target[arc], now + self.weight[arc]
                if self.guard[arc] >= 0:
                    guard = self.scope[self.guard[arc]]
                    if domains.count[guard] > 1 and due > -self.time(domains, other ^ 1):
                        domains.remove(guard, self.when[arc])
                    if domains.count[guard] > 1 or low(domains, guard) != self.when[arc]:
                        continue
                if due <= self.time(domains, other):
                    continue
                if not self.lift(domains, node, arc, due):
                    return False
                rounded += self.depth[other] == 0
                if rounded > patience:  # rounding hides a cycle from the trees
                    patience *= 2
                    endless, times = self.diverges(domains, times)
                    if endless:
                        return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def lift(self, domains: Domains, parent: i64, arc: i64, due: i64) -> cython.bint:
        """Raise an arc's target to `due`, and hang it from the source if it gets just that far."""
        node = self.target[arc]
        self.meet(node)
        self.cause[node], self.blamed, self.used[arc] = arc, node, 1
        after = self.following[node]
        while after != node and self.depth[after] > self.depth[node]:
            if after == parent:
                return False
            below, after = after, self.following[after]
            self.following[below] = self.previous[below] = below
            self.depth[below] = -1
        if after != node:
            self.following[self.previous[node]], self.previous[after] = after, self.previous[node]
        x, step = self.scope[node >> 1], self.steps[node >> 1]
        position = due if step == 1 else due // step + (due % step > 0)
        if not (
            domains.keep_between(x, 0, -position)
            if node & 1
            else domains.keep_between(x, position, FAR)
        ):
            return False
        if self.time(domains, node) == due:
            after = self.following[parent]
            self.following[parent] = self.previous[after] = node
            self.following[node], self.previous[node] = after, parent
            self.depth[node] = self.depth[parent] + 1
        else:
            self.following[node] = self.previous[node] = node
            self.depth[node] = 0
        self.push(node)
        return True

    def diverges(self, domains: Domains, before: Any) -> tuple[bool, Any]:
        """Whether the times must go on rising as they have since `before`; and the times now.

        Rounding repeats with the least common multiple of the steps. So once each time that has
        raised another has itself risen by that much, the same raises can be made again for ever.
        """
        now = np.array([self.time(domains, node) for node in range(2 * self.arity)], np.int64)
        used = np.flatnonzero(self.used)
        self.used[:] = 0
        sources = np.asarray(self.source)[used]
        slots = np.append(sources, np.asarray(self.target)[used]) >> 1
        if before is None or not np.asarray(domains.is_range)[np.asarray(self.scope)[slots]].all():
            return False, now
        period = math.lcm(*set(np.asarray(self.steps)[slots].tolist()))
        return int((now - before)[sources].min()) >= period, now

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_settled(self, domains: Domains, arc: i64) -> cython.bint:
        """Whether an arc holds whatever happens."""
        node, other = self.source[arc], self.target[arc]
        if self.guard[arc] >= 0:
            guard = self.scope[self.guard[arc]]
            if domains.count[guard] > 1:
                return False
            if low(domains, guard) != self.when[arc]:
                return True
        return self.weight[arc] - self.time(domains, node ^ 1) <= self.time(domains, other)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        domains.spend(self.weight.shape[0])
        for arc in range(self.weight.shape[0]):  # noqa: SIM110
            if not self.is_settled(domains, arc):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """A fixed time has done all its work, unless an open guard still depends on it."""
        Propagator.residue(self, domains, key)
        for slot in range(self.arity):
            if domains.count[self.scope[slot]] == 1 and self.guarded_first[self.arity] == 0:
                key[slot] = 0
        return self.arity
