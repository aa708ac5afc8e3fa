"""Directional path consistency: eliminate each variable whose images are tree convex.

Subtrees that meet pairwise share a node (the Helly property). So if the images into x fit one
tree, it is enough to forbid the pairs of neighbours' values whose images are disjoint: whatever
the neighbours then take, some value of x goes with all of it. With at most two neighbours that
needs no tree. Compare DPC* in Kong, Li and Sioutis, "Exploring Directional Path-Consistency for
Solving Constraint Networks".
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    byte,
    copy,
    i32,
    i64,
    next_bit,
    subtract,
    word,
)
from cython.cimports.treeconvex.compilation._kernel import domain, fetch, width
from cython.cimports.treeconvex.consistency.path._tighten import Tightener

from treeconvex._runtime.limits import limit


@cython.final
@cython.cclass
class Eliminator(Tightener):
    """Tries variables by lowest degree; one that fails is tried again when something near changes.

    A `pinned` variable must stay, as one must that has other constraints than its arcs.
    """

    budget: i64
    most_words: i64
    pinned: byte[::1]
    failed: byte[::1]  # for each variable: did its latest convexity test fail?
    lost: word[::1]

    def __init__(self, net: Any, budget: i64, pinned: Any) -> None:
        Tightener.__init__(self, net)
        self.budget = budget
        self.most_words = limit("relation_memory") // 8
        self.pinned = pinned.view(np.uint8)
        self.failed = np.zeros(self.variables, np.uint8)
        self.lost = np.zeros(self.banned.shape[0], np.uint64)

    def run(self) -> Any:
        """The variables eliminated, in order; None on a wipe-out."""
        order: i32[::1] = np.empty(self.variables, np.int32)
        done: i64 = 0
        x = self.graph.lowest_degree()
        while x >= 0 and self.work <= self.budget:
            if self.pinned[x]:
                x = self.graph.lowest_degree()
                continue
            if not self.keep_supported(x):
                return None
            count = self.group_neighbours(x)
            affordable = self.affordable(count)
            self.failed[x] = affordable and count > 2 and not self.convex()
            if affordable and not self.failed[x]:
                for i in range(count):
                    for j in range(i):
                        self.tighten(i, j)
                for i in range(count):
                    self.graph.disconnect(self.constraining[i])
                order[done] = x
                done += 1
            x = self.graph.lowest_degree()
        return np.asarray(order)[:done]

    def any_failed(self) -> bool:
        """Whether some variable is left because its images are not tree convex."""
        return bool(np.any(self.failed))

    @cython.cfunc
    def keep_supported(self, x: i64) -> cython.bint:
        """Drop the values of x that lack support in some neighbour; False if none is left."""
        graph, words, lost = self.graph, width(self, x), cython.address(self.lost[0])
        count = graph.neighbours(x)
        shrunk = False
        for i in range(count):
            fetch(self, graph.around[i] ^ 1)
            fetch(self, graph.around[i])
        for i in range(count):
            y = graph.head[graph.around[i]]
            rows = cython.address(self.pool[self.matrix[graph.around[i] ^ 1]])
            copy(lost, domain(self, x), words)
            b = next_bit(domain(self, y), width(self, y), 0)
            while b >= 0 and subtract(lost, rows + b * words, words):
                b = next_bit(domain(self, y), width(self, y), b + 1)
            if b < 0:
                shrunk = True
                if not subtract(domain(self, x), lost, words):
                    return False
        if shrunk:
            for i in range(count):
                graph.wake(graph.head[graph.around[i]])
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_shrunk(self, y: i64) -> cython.int:
        """Wake y and its neighbours other than the focus."""
        graph = self.graph
        graph.wake(y)
        arc = graph.first[y]
        while arc >= 0:
            if not graph.gone[arc >> 1] and graph.head[arc] != self.focus:
                graph.wake(graph.head[arc])
            self.work += 4
            arc = graph.following[arc]
        return 0

    @cython.cfunc
    def affordable(self, count: i64) -> cython.bint:
        """Whether the work left and the memory limit cover the worst case of this step."""
        comparisons: cython.double = 0
        fresh: cython.double = 0
        rows: i64 = 0
        words: i64 = 0
        for i in range(count):
            y = self.graph.head[self.constraining[i]]
            comparisons += 1.0 * self.groups[i] * (self.groups[i + 1] - self.groups[i])
            fresh += 1.0 * rows * width(self, y) + 1.0 * words * self.sizes[y]
            rows += self.sizes[y]
            words += width(self, y)
        incidences: i64 = 0
        for i in range(self.distinct if count > 2 else 0):
            incidences += self.size[i]
        if 2 * incidences > self.most_words or (fresh and self.used + fresh > self.most_words):
            return False
        return self.work + comparisons * self.words + fresh + incidences <= self.budget
