"""Path consistency on the triangles of a chordal graph (Bliek and Sam-Haroud, 1999)."""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint16_t
from cython.cimports.treeconvex._bits import i32, i64, word
from cython.cimports.treeconvex.qualitative._closure import Closure, dequeue, enqueue


@cython.final
@cython.cclass
class Chordal(Closure):
    """Edge e has the cells 2e, from its earlier end to its later, and 2e + 1 the other way.

    `table` composes bytes: a relation's low byte is an index, and so is 256 more than its high one.
    """

    tails: i32[::1]  # the variable that each cell leaves
    relations: uint16_t[::1]
    table: uint16_t[:, ::1]
    universal: word
    start: i64[::1]  # where the triangles of each edge are in `sides`
    sides: i32[:, ::1]  # the cells from an edge's earlier and later end to the third corner

    def __init__(
        self,
        ends: i32[:, ::1],
        later: i64[::1],
        converses: word[:, ::1],
        table: uint16_t[:, ::1],
        universal: word,
    ) -> None:
        """The variables are numbered in their order of elimination, and the edges are sorted.

        Those from x to later variables begin at `later[x]`.
        """
        edges = ends.shape[0]
        super().__init__(converses, edges)
        self.tails = np.asarray(ends).ravel()
        self.table, self.universal = table, universal
        self.relations = np.full(2 * edges, universal, np.uint16)
        self.start = np.zeros(edges + 2, np.int64)
        self.list_triangles(ends, later, False)
        self.start = np.cumsum(self.start)
        self.sides = np.empty((self.start[edges + 1], 2), np.int32)
        self.list_triangles(ends, later, True)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def list_triangles(self, ends: i32[:, ::1], later: i64[::1], stores: cython.bint) -> cython.int:
        """Count them, or store them. The later neighbours of x are all joined to each other."""
        for x in range(later.shape[0] - 1):
            for xy in range(later[x], later[x + 1]):
                yz = later[ends[xy, 1]]
                for xz in range(xy + 1, later[x + 1]):
                    while ends[yz, 1] != ends[xz, 1]:
                        yz += 1
                    self.file(xy, 2 * xz, 2 * yz, stores)
                    self.file(xz, 2 * xy, 2 * yz + 1, stores)
                    self.file(yz, 2 * xy + 1, 2 * xz + 1, stores)
                self.spend(8 * (later[x + 1] - xy))
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def file(self, edge: i64, one: i64, other: i64, stores: cython.bint) -> cython.void:
        """Counts go two places on, so that storing leaves each edge's start in its own place."""
        if stores:
            self.sides[self.start[edge + 1], 0] = one
            self.sides[self.start[edge + 1], 1] = other
            self.start[edge + 1] += 1
        else:
            self.start[edge + 2] += 1

    @cython.ccall
    @cython.exceptval(check=False)
    def get(self, cell: i64) -> word:
        return self.relations[cell]

    @cython.cfunc
    @cython.exceptval(check=False)
    def store(self, cell: i64, relation: word) -> cython.void:
        self.relations[cell] = relation
        self.relations[cell ^ 1] = self.converse(relation)

    @cython.cfunc
    @cython.exceptval(check=False)
    def wake(self, cell: i64) -> cython.void:
        enqueue(self, cell >> 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def rest(self) -> cython.void:
        while self.queued:
            dequeue(self)

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.int:
        while self.queued:
            edge = dequeue(self)
            xy: word = self.relations[2 * edge]
            yx: word = self.relations[2 * edge + 1]
            if xy == self.universal:
                continue
            for k in range(self.start[edge], self.start[edge + 1]):
                xz, yz = self.sides[k, 0], self.sides[k, 1]
                if not (self.tighten(xz, xy, yz) and self.tighten(yz, yx, xz)):
                    self.culprits[0], self.culprits[1] = self.tails[xz], self.tails[yz]
                    self.culprits[2] = self.tails[xz ^ 1]
                    self.rest()
                    return 0
            self.spend(8 * (1 + self.start[edge + 1] - self.start[edge]))
        return 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def tighten(self, cell: i64, first: word, through: i64) -> cython.int:
        """Intersect a cell with a relation composed with another cell. Gives 0 if that is empty."""
        second: word = self.relations[through]
        allowed: word = self.table[first & 255, second & 255]
        if self.universal > 255:
            allowed |= self.table[first & 255, 256 + (second >> 8)]
            allowed |= self.table[256 + (first >> 8), second & 255]
            allowed |= self.table[256 + (first >> 8), 256 + (second >> 8)]
        before: word = self.relations[cell]
        if before & allowed == before:
            return 1
        if not before & allowed:
            return 0
        if self.keeps_trail:
            self.remember(cell, before)
        self.store(cell, before & allowed)
        self.wake(cell)
        return 1
