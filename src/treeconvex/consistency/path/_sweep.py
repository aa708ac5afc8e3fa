"""Path consistency on the triangles of a chordal graph (Bliek and Sam-Haroud, 1999).

A sweep visits the variables in the order of elimination, and the next comes back up. A visit
tightens each pair of neighbours that the chordal graph joins, and tests the images for tree
convexity. Only a variable near some change is visited again.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bit, byte, fill, has, i32, i64
from cython.cimports.treeconvex.compilation._kernel import domain, fetch, width
from cython.cimports.treeconvex.consistency.path._tighten import Tightener

from treeconvex._arrays import grown


@cython.final
@cython.cclass
class Sweeper(Tightener):
    """The neighbours that come after x in the `order` are `later[first[x]:first[x + 1]]`.

    The `clock` counts visits. Two edges that have not changed since the last visit to their common
    variable have nothing new to say, unless that has lost values.
    """

    order: i32[::1]
    first: i64[::1]
    later: i32[::1]
    clock: i64
    changed_at: i64[::1]  # for each edge
    visited_at: i64[::1]  # for each variable; -1 if it has lost values since
    is_due: byte[::1]
    due_count: i64
    verdict: byte[::1]  # of its latest test
    place: i32[::1]  # among the neighbours that constrain the focus, or -1

    def __init__(self, net: Any, order: Any, first: Any, later: Any) -> None:
        Tightener.__init__(self, net)
        self.order, self.first, self.later = order, first, later
        self.changed_at = np.zeros(self.private.shape[0], np.int64)
        self.visited_at = np.full(self.variables, -1, np.int64)
        self.verdict = np.ones(self.variables, np.uint8)
        self.is_due = (~net.is_range).view(np.uint8)  # one that is two bounds has no matrices
        self.due_count = np.count_nonzero(self.is_due)
        self.place = np.full(self.variables, -1, np.int32)

    def close(self, work: i64) -> bool:
        """Sweep until nothing changes, or for so much work; False on a wipe-out."""
        stop, n = self.work + work, self.variables
        is_down: cython.bint = True
        while self.due_count and self.work <= stop:
            for k in range(n):
                x = self.order[k if is_down else n - 1 - k]
                if self.is_due[x] and self.work <= stop and not self.visit(x):
                    return False
            is_down = not is_down
            self.spend(n)
        return True

    def fix(self, x: i64, value: i64) -> None:
        """Leave x at most one value. `close` then goes on from there."""
        is_live: cython.bint = has(domain(self, x), value)
        fill(domain(self, x), 0, width(self, x))
        domain(self, x)[value >> 6] = bit(value) if is_live else 0
        self.has_shrunk(x)

    def unsettled(self) -> Any:
        """The variables that are still due a visit, since the work ran out."""
        return np.array(self.is_due, bool)

    def convex_domains(self) -> Any:
        """Whether one tree fits the images into each variable.

        A neighbour's loss of values only takes images away, so only a failure can be out of date.
        """
        for x in range(self.variables):
            if self.verdict[x] != 1:
                self.begin(x)
                for k in range(self.graph.neighbours(x)):
                    arc = self.graph.around[k]
                    self.gather(self.graph.head[arc], self.matrix[arc ^ 1])
                self.verdict[x] = self.convex()
        return np.array(self.verdict, bool)

    def matrices_between(self, pairs: i32[:, ::1]) -> Any:
        """Where the matrix from the first of each pair to the second is; -1 if it has none."""
        found: i64[::1] = np.full(pairs.shape[0], -1, np.int64)
        for k in range(pairs.shape[0]):
            arc = self.graph.find(pairs[k, 0], pairs[k, 1])
            if arc >= 0:
                found[k] = self.matrix[arc]
        return np.asarray(found)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def make_due(self, x: i64) -> cython.void:
        self.due_count += not self.is_due[x]
        self.is_due[x] = 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_shrunk(self, y: i64) -> cython.int:
        self.make_due(y)
        self.visited_at[y] = -1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def visit(self, x: i64) -> cython.bint:
        """False if x has no value left."""
        graph, since = self.graph, self.visited_at[x]
        self.clock += 1
        self.is_due[x], self.visited_at[x] = 0, self.clock
        self.due_count -= 1
        for k in range(graph.neighbours(x)):
            fetch(self, graph.around[k] ^ 1)
        count = self.group_neighbours(x)
        if not self.whole:
            return False
        self.verdict[x] = self.convex()
        for i in range(count):
            self.place[graph.head[self.constraining[i]]] = i
        for i in range(count):
            y = graph.head[self.constraining[i]]
            is_new: cython.bint = self.changed_at[self.constraining[i] >> 1] > since
            for k in range(self.first[y], self.first[y + 1]):
                j = self.place[self.later[k]]
                if j >= 0 and (is_new or self.changed_at[self.constraining[j] >> 1] > since):
                    before = self.pairs_pruned
                    self.tighten(i, j)
                    if self.pairs_pruned > before:
                        self.has_tightened(y, self.later[k])
            self.work += self.first[y + 1] - self.first[y]
        for i in range(count):
            self.place[graph.head[self.constraining[i]]] = -1
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_tightened(self, y: i64, z: i64) -> cython.int:
        edge = self.graph.find(y, z) >> 1
        if edge >= self.changed_at.shape[0]:
            self.changed_at = grown(self.changed_at, edge + 1)
        self.changed_at[edge] = self.clock
        self.make_due(y)
        self.make_due(z)
        return 0
