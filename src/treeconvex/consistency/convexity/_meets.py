"""Test whether a bit matrix is closed under meets, in time linear in its words.

Two allowed pairs meet in the row a if both are in that row, or if they lie in different branches
below it. So go up the tree of the rows, and unite each subtree's rows with those gathered at its
parent so far. Any column of the one and any of the other must then meet in the parent's own row.
That is a question about the tree of the columns. One pass up that tree answers 64 such questions
at once, each in one bit of a word.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, copy, fill, i64, next_bit, unite, word
from cython.cimports.treeconvex._runtime._meter import Metered


def holds_its_meets(matrix: Any, row_tree: Any, column_tree: Any) -> bool:
    """`matrix` has a row of whole words for each node of the first tree."""
    return bool(MeetTest(matrix, column_tree).passes(row_tree.order, row_tree.parents.astype(int)))


@cython.final
@cython.cclass
class MeetTest(Metered):
    """Collects questions of the form: do the columns of two sets always meet in a third set?"""

    rows: word[:, ::1]
    words: i64
    order: i64[::1]
    parents: i64[::1]
    questions: word[:, :, ::1]  # for each of the three sets, a row for each question
    waiting: i64
    by_column: word[:, ::1]  # the same transposed: a word for each column

    def __init__(self, matrix: Any, column_tree: Any) -> None:
        self.rows, self.words = matrix, matrix.shape[1]
        self.order, self.parents = column_tree.order, column_tree.parents.astype(np.int64)
        self.questions = np.zeros((3, 64, self.words), np.uint64)
        self.by_column = np.zeros((3, 64 * self.words), np.uint64)

    def passes(self, order: i64[::1], parents: i64[::1]) -> bool:
        """The nodes of the rows' tree are in depth-first `order`."""
        gathered: word[:, ::1] = np.array(self.rows)
        for k in range(order.shape[0] - 1, -1, -1):
            a = order[k]
            own = cython.address(self.rows[a, 0])
            if not self.ask(own, own, own):
                return False
            if parents[a] >= 0:
                below = cython.address(gathered[a, 0])
                beside = cython.address(gathered[parents[a], 0])
                if not self.ask(below, beside, cython.address(self.rows[parents[a], 0])):
                    return False
                unite(beside, below, self.words)
        return self.answer()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def ask(self, one: bitset, other: bitset, allowed: bitset) -> cython.bint:
        """Add a question; False if that has brought a no to one of them."""
        if next_bit(one, self.words, 0) < 0 or next_bit(other, self.words, 0) < 0:
            return True
        copy(cython.address(self.questions[0, self.waiting, 0]), one, self.words)
        copy(cython.address(self.questions[1, self.waiting, 0]), other, self.words)
        copy(cython.address(self.questions[2, self.waiting, 0]), allowed, self.words)
        self.waiting += 1
        return self.waiting < 64 or self.answer()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def answer(self) -> cython.bint:
        """Whether the answer to each waiting question is yes."""
        for side in range(3):
            for k in range(self.words):
                block = cython.address(self.by_column[side, 64 * k])
                fill(block, 0, 64)
                for question in range(self.waiting):
                    block[question] = self.questions[side, question, k]
                transpose(block)
        self.waiting = 0
        self.spend(2000 * self.words)
        one = cython.address(self.by_column[0, 0])
        other = cython.address(self.by_column[1, 0])
        allowed = cython.address(self.by_column[2, 0])
        broken: word = 0
        for b in range(self.order.shape[0]):
            broken |= one[b] & other[b] & ~allowed[b]
        for k in range(self.order.shape[0] - 1, 0, -1):  # the first is the root
            b = self.order[k]
            above = self.parents[b]
            broken |= ((one[b] & other[above]) | (other[b] & one[above])) & ~allowed[above]
            one[above] |= one[b]
            other[above] |= other[b]
        return not broken


@cython.cfunc
@cython.exceptval(check=False)
def transpose(block: bitset) -> cython.void:
    """Transpose 64 by 64 bits, by swapping ever smaller quarters."""
    width: i64 = 32
    low_halves: word = 0xFFFFFFFF
    while width:
        for k in range(64):
            if not k & width:
                swapped: word = ((block[k] >> width) ^ block[k + width]) & low_halves
                block[k] ^= swapped << width
                block[k + width] ^= swapped
        width >>= 1
        low_halves ^= low_halves << width
