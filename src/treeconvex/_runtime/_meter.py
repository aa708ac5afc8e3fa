"""The base of the kernels: it counts their work, and ticks every millisecond or so."""

import cython
from cython.cimports.treeconvex._bits import i64

from treeconvex._runtime.watch import tick


@cython.cclass
class Metered:
    """A unit of `work` is about one operation on a word."""

    def __init__(self) -> None:
        self.work = self.due = 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def spend(self, amount: i64) -> cython.int:
        self.work += amount
        if self.work >= self.due:
            done: i64 = 1_000_000 if self.due else amount
            self.due = self.work + 1_000_000
            tick(done)
        return 0
