"""Maximum cardinality search on the dual hypergraph, in time linear in the sum of the set sizes.

Tarjan and Yannakakis (1984), as corrected and applied to tree convexity by Zhang and Bao,
"A Survey of Tree Convex Sets Test". The dual's edges are our elements and its nodes are our
sets, so the search reads: place next the element that lies in the most *open* sets, and open
the rest of its sets. An element's parent is the last element to have opened one of its sets.
The family is tree convex exactly when every set is connected in that forest.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bit, i32, i64, prefetch, words_for
from cython.cimports.treeconvex._runtime._meter import Metered

AHEAD = cython.declare(i64, 12)  # how many steps early to ask for memory that is far away


@cython.cclass
class Recogniser(Metered):
    """Set s is `items[start[s]:start[s + 1]]`; `holders` lists each element's sets likewise.

    After `search`, `order` lists the elements as they were placed, `rank` is its inverse,
    `parent` is the forest (-1 at a root) and `opener` is the first element of each set.
    """

    def __init__(self, start: i64[::1], items: i32[::1], elements: i64) -> None:
        self.start = start
        self.items = items
        self.holders = np.empty(items.shape[0], np.int32)
        self.opener = self.order = np.empty(0, np.int32)
        self.reserve(start.shape[0] - 1, elements, items.shape[0])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def reserve(self, sets: i64, elements: i64, incidences: i64) -> cython.int:
        """Make room for a family. A caller that tests many then fills `start` and `items`."""
        self.sets = sets
        self.elements = elements
        if sets >= self.start.shape[0]:
            self.start = np.zeros(2 * sets + 1, np.int64)
        if incidences > self.items.shape[0]:
            self.items = np.empty(incidences + incidences // 2, np.int32)
            self.holders = np.empty(self.items.shape[0], np.int32)
        if sets >= self.opener.shape[0]:
            self.opener = np.empty(self.start.shape[0], np.int32)
            self.is_open = np.empty(words_for(self.start.shape[0]), np.uint64)
            self.bucket, self.fresh = np.empty((2, self.start.shape[0]), np.int32)
        if elements >= self.order.shape[0]:
            self.holder_start = np.empty(elements + 2, np.int64)
            self.order = np.empty(elements + 1, np.int32)
            self.rank = np.empty(elements + 1, np.int32)
            self.parent = np.empty(elements + 1, np.int32)
            self.count = np.empty(elements + 1, np.int32)
            self.mark = np.empty(elements + 1, np.int32)
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def transpose(self) -> cython.int:
        """Fill `holder_start` and `holders`: the dual hypergraph."""
        items, holders, cursor = self.items, self.holders, self.holder_start
        for v in range(self.elements + 2):
            cursor[v] = 0
        for k in range(self.start[self.sets]):
            cursor[items[k] + 2] += 1
        for v in range(self.elements):
            cursor[v + 2] += cursor[v + 1]
        last = self.start[self.sets] - 1
        for s in range(self.sets):
            for k in range(self.start[s], self.start[s + 1]):
                prefetch(cython.address(cursor[items[min(k + 2 * AHEAD, last)] + 1]))
                prefetch(cython.address(holders[0]) + cursor[items[min(k + AHEAD, last)] + 1])
                holders[cursor[items[k] + 1]] = s
                cursor[items[k] + 1] += 1
            self.spend(2 * (self.start[s + 1] - self.start[s]))
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def search(self) -> cython.int:
        """Place every element.

        The unplaced part of `order` stays sorted by falling `count` of open sets, and
        `bucket[c]` is where the elements with count c begin, so a count rises by one swap.
        """
        self.transpose()
        items, order, rank = self.items, self.order, self.rank
        count, bucket, parent = self.count, self.bucket, self.parent
        for v in range(self.elements):
            order[v] = rank[v] = v
            count[v] = 0
            parent[v] = -1
        for s in range(self.sets):
            self.opener[s] = -1
            bucket[s] = 0
            self.is_open[s >> 6] = 0
        for step in range(self.elements):
            v = order[step]
            fresh = self.open_sets(v)
            for i in range(fresh):
                s = self.fresh[i]
                for k in range(self.start[s], self.start[s + 1]):
                    prefetch(cython.address(count[items[k]]))
                    prefetch(cython.address(order[rank[items[k]]]))
                for k in range(self.start[s], self.start[s + 1]):
                    u = items[k]
                    if u == v:
                        continue
                    front = max(bucket[count[u]], step + 1)
                    bucket[count[u]] = front + 1
                    other = order[front]
                    order[rank[u]] = other
                    rank[other] = rank[u]
                    order[front] = u
                    rank[u] = front
                    count[u] += 1
                    parent[u] = v
                self.spend(4 * (self.start[s + 1] - self.start[s]))
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_sets(self, v: i64) -> i64:
        """Open the sets of v that are still closed, and list them in `fresh`."""
        fresh: i64 = 0
        for h in range(self.holder_start[v], self.holder_start[v + 1]):
            s = self.fresh[fresh] = self.holders[h]
            fresh += not self.is_open[s >> 6] & bit(s)
            self.is_open[s >> 6] |= bit(s)
        for i in range(fresh):
            self.opener[self.fresh[i]] = v
            prefetch(cython.address(self.items[self.start[self.fresh[i]]]))
            prefetch(cython.address(self.items[self.start[self.fresh[i] + 1] - 1]))
        return fresh

    @cython.cfunc
    @cython.exceptval(check=False)
    def pieces(self, s: i64) -> i64:
        """How many connected pieces set s has: its elements whose parent lies outside it."""
        total: i64 = 0
        for k in range(self.start[s], self.start[s + 1]):
            self.mark[self.items[k] + 1] = s
        for k in range(self.start[s], self.start[s + 1]):
            total += self.mark[self.parent[self.items[k]] + 1] != s
        return total

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def fits(self) -> cython.bint:
        """Whether every set is connected in the forest `parent`."""
        for v in range(self.elements + 1):
            self.mark[v] = -1
        for s in range(self.sets):
            if self.pieces(s) > 1:
                return False
            self.spend(2 * (self.start[s + 1] - self.start[s]))
        return True

    def broken_sets(self) -> Any:
        """For each set, whether it falls into pieces in the forest `parent`."""
        self.mark[:] = -1
        broken: i32[::1] = np.zeros(self.sets, np.int32)
        for s in range(self.sets):
            broken[s] = self.pieces(s) > 1
            self.spend(2 * (self.start[s + 1] - self.start[s]))
        return np.asarray(broken).astype(bool)

    def roots(self) -> Any:
        """For each element, the root of its tree: one root for each component of the family."""
        root: i32[::1] = np.empty(self.elements, np.int32)
        for step in range(self.elements):
            v = self.order[step]
            root[v] = v if self.parent[v] < 0 else root[self.parent[v]]
        return np.asarray(root)
