"""Path consistency on the complete graph, a whole row at a time.

When the relation of i to k has changed, row i is intersected with that relation composed with row k
(Allen, 1983). Changes wait by row, so that the row which is being tightened stays in the cache.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.treeconvex._bits import byte, i64, lowest, word
from cython.cimports.treeconvex.qualitative._closure import Closure, dequeue, enqueue
from cython.cimports.treeconvex.qualitative._rows import has_shuffles, row_plain, row_vector


@cython.final
@cython.cclass
class Complete(Closure):
    """The cell of (i, j) is `i << 32 | j`. `_rows.pxd` has the layout of `rows` and `tables`."""

    rows: byte[:, :, ::1]
    result: byte[:, ::1]
    tables: byte[::1]
    changed: uint32_t[::1]
    waiting: word[:, ::1]  # a bit for each cell whose triangles are to be looked at
    planes: cython.int
    idle: word  # a relation that tightens nothing
    uses_vectors: cython.bint

    def __init__(
        self,
        rows: byte[:, :, ::1],
        converses: word[:, ::1],
        tables: byte[::1],
        idle: word,
        wants_vectors: bool,
    ) -> None:
        size, stride = rows.shape[0], rows.shape[2]
        super().__init__(converses, size)
        self.rows, self.tables, self.idle = rows, tables, idle
        self.planes = rows.shape[1]
        self.result = np.zeros((self.planes, stride), np.uint8)
        self.changed = np.zeros(stride // 32, np.uint32)
        self.waiting = np.zeros((size, (size + 63) // 64), np.uint64)
        self.uses_vectors = wants_vectors and has_shuffles()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def at(self, i: i64, j: i64) -> word:
        relation: word = self.rows[i, 0, j]
        for plane in range(1, self.planes):
            relation |= cython.cast(word, self.rows[i, plane, j]) << 8 * plane
        return relation

    @cython.ccall
    @cython.exceptval(check=False)
    def get(self, cell: i64) -> word:
        return self.at(cell >> 32, cell & 0x7FFFFFFF)

    @cython.cfunc
    @cython.exceptval(check=False)
    def store(self, cell: i64, relation: word) -> cython.void:
        i: i64 = cell >> 32
        j: i64 = cell & 0x7FFFFFFF
        back: word = 0
        for plane in range(self.planes):
            back |= self.converses[plane, relation >> 8 * plane & 255]
        for plane in range(self.planes):
            self.rows[i, plane, j] = relation >> 8 * plane & 255
            self.rows[j, plane, i] = back >> 8 * plane & 255

    @cython.cfunc
    @cython.exceptval(check=False)
    def wake(self, cell: i64) -> cython.void:
        self.wake_in_row(cell >> 32, cell & 0x7FFFFFFF)
        self.wake_in_row(cell & 0x7FFFFFFF, cell >> 32)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def wake_in_row(self, i: i64, j: i64) -> cython.void:
        self.waiting[i, j >> 6] |= cython.cast(word, 1) << (j & 63)
        enqueue(self, i)

    @cython.cfunc
    @cython.exceptval(check=False)
    def rest(self) -> cython.void:
        while self.queued:
            i = dequeue(self)
            for w in range(self.waiting.shape[1]):
                self.waiting[i, w] = 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.int:
        while self.queued:
            i = dequeue(self)
            done: i64 = 0
            for w in range(self.waiting.shape[1]):
                while self.waiting[i, w]:
                    k: i64 = 64 * w + lowest(self.waiting[i, w])
                    self.waiting[i, w] &= self.waiting[i, w] - 1
                    done += 1
                    if not self.tighten(i, k):
                        self.wake_in_row(i, k)  # so that the rest of this row is forgotten too
                        self.rest()
                        return 0
            self.spend(done * (16 + self.planes * self.changed.shape[0]))
        return 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def tighten(self, i: i64, k: i64) -> cython.int:
        """Row i, through k. Gives 0 if a relation becomes empty."""
        relation = self.at(i, k)
        if relation == self.idle:
            return 1
        tables, changed = cython.address(self.tables[0]), cython.address(self.changed[0])
        through, own = cython.address(self.rows[k, 0, 0]), cython.address(self.rows[i, 0, 0])
        result, stride = cython.address(self.result[0, 0]), self.rows.shape[2]
        if self.uses_vectors:
            differs = row_vector(
                tables, relation, through, own, result, changed, stride, self.planes
            )
        else:
            differs = row_plain(
                tables, relation, through, own, result, changed, stride, self.planes
            )
        for block in range(self.changed.shape[0] if differs else 0):
            bits: word = changed[block]
            while bits:
                j: i64 = 32 * block + lowest(bits)
                bits &= bits - 1
                after: word = 0
                for plane in range(self.planes):
                    after |= cython.cast(word, self.result[plane, j]) << 8 * plane
                if not after:
                    self.culprits[0], self.culprits[1], self.culprits[2] = i, k, j
                    return 0
                if self.keeps_trail:
                    self.remember(i << 32 | j, self.at(i, j))
                self.store(i << 32 | j, after)
                self.wake(i << 32 | j)
        return 1
