"""A maximum spanning forest of a family, and the further links that make each set connected.

Two elements are joined with the weight of the sets that hold both (Conitzer, Derryberry and
Sandholm, 2004). Those weights are counted for one element at a time, and are never stored.
"""

from heapq import heappop, heappush
from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered
from cython.cimports.treeconvex.sets._cardinality import Recogniser

from treeconvex._arrays import grown


@cython.final
@cython.cclass
class Linker(Metered):
    """Works on a `Recogniser` that has its holders, and a positive weight for each set."""

    of: Recogniser
    weights: cython.double[::1]
    shared: cython.double[::1]  # the weight of the sets that hold an element and the one in hand
    met: i32[::1]  # the elements that `shared` is not zero for
    in_set: i32[::1]  # the last set that each element was marked for
    piece: i32[::1]  # for the elements of that set, a step towards the one that names their piece
    size: i32[::1]
    first: i32[::1]  # each extra link is in the list of one of its ends
    links: i32[::1]  # for each: that end, the other, and the next in the list
    extra: i64

    def __init__(self, recogniser: Recogniser, weights: cython.double[::1]) -> None:
        self.of, self.weights = recogniser, weights
        self.shared = np.zeros(recogniser.elements)
        self.met, self.in_set, self.piece, self.size, self.first = np.full(
            (5, recogniser.elements), -1, np.int32
        )
        self.links = np.zeros(48, np.int32)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def weigh_around(self, v: i64) -> i64:
        """Fill `shared` and `met` for v, and count `met`. The caller clears `shared`."""
        of, shared, met = self.of, self.shared, self.met
        items = of.items
        count: i64 = 0
        for h in range(of.holder_start[v], of.holder_start[v + 1]):
            s = of.holders[h]
            weight = self.weights[s]
            for k in range(of.start[s], of.start[s + 1]):
                if shared[items[k]] == 0:
                    met[count] = items[k]
                    count += 1
                shared[items[k]] += weight
            self.spend(of.start[s + 1] - of.start[s])
        return count

    def heaviest_forest(self) -> Any:
        """Each element's parent, or -1, by Prim's method: quadratic in the size of each set."""
        count: i64 = self.of.elements
        parent: i32[::1] = np.full(count, -1, np.int32)
        best: cython.double[::1] = np.zeros(count)
        is_placed: byte[::1] = np.zeros(count, np.uint8)
        v: i64
        for root in range(count):
            waiting = [(0.0, root)]
            while waiting:
                v = heappop(waiting)[1]
                if is_placed[v]:
                    continue
                is_placed[v] = 1
                for k in range(self.weigh_around(v)):
                    u = self.met[k]
                    if not is_placed[u] and self.shared[u] > best[u]:
                        best[u], parent[u] = self.shared[u], v
                        heappush(waiting, (-best[u], u))
                    self.shared[u] = 0
        return np.asarray(parent)

    def links_beyond(self, parent: i32[::1], sets: i64[::1], most: i64, care: i64) -> Any:
        """The pairs that join the pieces of these sets, in turn; None if more than `most` would.

        Until the work reaches `care`, each link is the heaviest that leaves its piece.
        """
        for k in range(sets.shape[0]):
            self.find_pieces(sets[k], parent)
            self.join_pieces(sets[k], care)
            if self.extra > most:
                return None
        return np.asarray(self.links)[: 3 * self.extra].reshape(-1, 3)[:, :2]

    @cython.cfunc
    @cython.exceptval(check=False)
    def name_of(self, v: i64) -> i64:
        while self.piece[v] != v:
            self.piece[v] = self.piece[self.piece[v]]
            v = self.piece[v]
        return v

    @cython.cfunc
    @cython.exceptval(check=False)
    def merge(self, u: i64, v: i64) -> cython.void:
        u, v = self.name_of(u), self.name_of(v)
        if u != v:
            self.piece[u] = v
            self.size[v] += self.size[u]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def find_pieces(self, s: i64, parent: i32[::1]) -> cython.int:
        of = self.of
        for k in range(of.start[s], of.start[s + 1]):
            v = of.items[k]
            self.in_set[v], self.piece[v], self.size[v] = s, v, 1
        for k in range(of.start[s], of.start[s + 1]):
            v = of.items[k]
            if parent[v] >= 0 and self.in_set[parent[v]] == s:
                self.merge(v, parent[v])
            link = self.first[v]
            while link >= 0:
                if self.in_set[self.links[link + 1]] == s:
                    self.merge(v, self.links[link + 1])
                link = self.links[link + 2]
                self.work += 1
        return self.spend(8 * (of.start[s + 1] - of.start[s]))

    @cython.cfunc
    @cython.exceptval(check=False)
    def holders_of(self, v: i64) -> i64:
        return self.of.holder_start[v + 1] - self.of.holder_start[v]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def join_pieces(self, s: i64, care: i64) -> cython.int:
        of = self.of
        if self.size[self.name_of(of.items[of.start[s]])] == of.start[s + 1] - of.start[s]:
            return 0
        pieces: dict = {}
        hub: i64 = of.items[of.start[s]]
        for k in range(of.start[s], of.start[s + 1]):
            pieces.setdefault(self.name_of(of.items[k]), []).append(of.items[k])
            hub = of.items[k] if self.holders_of(of.items[k]) > self.holders_of(hub) else hub
        if self.work < care:
            for members in sorted(pieces.values(), key=len)[: len(pieces) - 1]:
                if self.work < care:
                    self.link_heaviest(s, members)
        for name in pieces:
            if self.name_of(name) != self.name_of(hub):
                self.link(name, hub)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def link_heaviest(self, s: i64, members: list) -> cython.int:
        """Of links with one weight, that between rarer elements is likelier to be the true one."""
        best: cython.double = 0
        fewest: i64 = 0
        one: i64 = -1
        other: i64 = -1
        v: i64
        for v in members:
            for k in range(self.weigh_around(v)):
                u = self.met[k]
                weight, self.shared[u] = self.shared[u], 0
                if weight < best or self.in_set[u] != s or self.name_of(u) == self.name_of(v):
                    continue
                if weight > best or self.holders_of(u) + self.holders_of(v) < fewest:
                    best, fewest, one, other = weight, self.holders_of(u) + self.holders_of(v), v, u
        return self.link(one, other)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def link(self, u: i64, v: i64) -> cython.int:
        """It is listed at the rarer end, which fewer sets will look at."""
        if self.holders_of(u) > self.holders_of(v):
            u, v = v, u
        at = 3 * self.extra
        if at == self.links.shape[0]:
            self.links = grown(self.links, 0)
        self.links[at], self.links[at + 1], self.links[at + 2] = u, v, self.first[u]
        self.first[u] = at
        self.extra += 1
        self.merge(u, v)
        return 0
