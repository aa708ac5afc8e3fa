"""What search needs of a path consistent network, whatever graph it is on."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64, word
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._arrays import grown


@cython.cclass
class Closure(Metered):
    """Holds a relation in each *cell*, which is an ordered pair of variables.

    While it `keeps_trail`, each change can be undone. After a failure, `culprits` has the three
    variables of the triangle that failed. What waits to be propagated is kept in a ring, once each,
    as a number below `waiters`.
    """

    def __init__(self, converses: word[:, ::1], waiters: i64) -> None:
        self.converses = converses
        self.ring = np.zeros(waiters + 1, np.int32)
        self.is_queued = np.zeros(waiters, np.uint8)
        self.trail_cells = np.zeros(1024, np.int64)
        self.trail_relations = np.zeros(1024, np.uint64)
        self.culprits = np.zeros(3, np.int64)

    @cython.ccall
    @cython.exceptval(check=False)
    def get(self, cell: i64) -> word:
        """The relation in a cell."""
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def store(self, cell: i64, relation: word) -> cython.void:
        """Put a relation in a cell, and its converse in the opposite one."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def wake(self, cell: i64) -> cython.void:
        """The triangles on a cell are to be looked at again."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def rest(self) -> cython.void:
        """Forget which are."""

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.int:
        """Tighten triangles until none changes. Gives 0 if a relation becomes empty."""
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def converse(self, relation: word) -> word:
        found: word = 0
        for plane in range(self.converses.shape[0]):
            found |= self.converses[plane, relation >> 8 * plane & 255]
        return found

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remember(self, cell: i64, relation: word) -> cython.int:
        if self.trailed == self.trail_cells.shape[0]:
            self.trail_cells = grown(self.trail_cells, 0)
            self.trail_relations = grown(self.trail_relations, 0)
        self.trail_cells[self.trailed] = cell
        self.trail_relations[self.trailed] = relation
        self.trailed += 1
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def narrow(self, cell: i64, allowed: word) -> cython.int:
        """Keep only some of a cell's base relations, of which it has one, and propagate."""
        before = self.get(cell)
        if self.keeps_trail:
            self.remember(cell, before)
        self.store(cell, before & allowed)
        self.wake(cell)
        return self.propagate()

    @cython.ccall
    @cython.exceptval(check=False)
    def undo(self, mark: i64) -> cython.void:
        """Go back to when so many changes were `trailed`."""
        while self.trailed > mark:
            self.trailed -= 1
            self.store(self.trail_cells[self.trailed], self.trail_relations[self.trailed])

    def fill(self, cells: i64[::1], relations: word[::1]) -> None:
        """Give some cells their relations, for `propagate` to start from."""
        for k in range(cells.shape[0]):
            self.store(cells[k], relations[k])
            self.wake(cells[k])
            self.spend(8)

    def read(self, cells: i64[::1]) -> Any:
        """The relations in some cells."""
        relations: word[::1] = np.empty(cells.shape[0], np.uint64)
        for k in range(cells.shape[0]):
            relations[k] = self.get(cells[k])
        self.spend(4 * cells.shape[0])
        return np.asarray(relations)
