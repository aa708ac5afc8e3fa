"""Search that splits relations into pieces of a tractable class (Nebel, 1997).

A stated pair is *settled* once the least member of the class that contains its present relation is
within the stated one (Condotta, Ligozat and Saade, 2007). If all are, path consistency has shown
that those members have a solution. Failures give weight to their variables, which are then taken
first (Boussemart, Hemery, Lecoutre and Sais, 2004).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i64, lowest, popcount, word
from cython.cimports.treeconvex.qualitative._closure import Closure

from treeconvex._arrays import grown

REFUTED, SETTLED, PAUSED = 0, 1, 2
FADING = cython.declare(cython.double, 1.02)  # each failure counts so much more than the last


@cython.final
@cython.cclass
class Search:
    """With no `hulls`, the only pieces are the base relations."""

    closure: Closure
    cells: i64[::1]
    ends: i64[:, ::1]
    stated: word[::1]
    hulls: word[::1]
    pieces: word[::1]
    sizes: i64[::1]  # how loose each relation is
    looseness: i64[::1]  # and each base relation
    weights: cython.double[::1]  # of the variables
    increment: cython.double
    pairs: i64[::1]  # the first `settled` of them are known to be
    settled: i64
    window: i64  # how many of the others are compared for each choice
    latest: i64  # the pair whose choice failed last, which is tried again first
    # For each choice: its pair, the trail's length and `settled` before it, and its piece.
    chosen: i64[::1]
    marks: i64[::1]
    counts: i64[::1]
    taken: word[::1]
    backtracks = cython.declare(i64, visibility="readonly")

    def __init__(
        self,
        closure: Closure,
        cells: i64[::1],
        ends: i64[:, ::1],
        stated: word[::1],
        tables: tuple[Any, ...],
        window: i64,
    ) -> None:
        self.closure, self.cells, self.ends, self.stated = closure, cells, ends, stated
        self.hulls, self.pieces, self.sizes, self.looseness = tables
        self.weights = np.ones(np.max(ends, initial=0) + 1)
        self.increment = 1
        self.pairs = np.arange(cells.shape[0], dtype=np.int64)
        self.window = window
        self.chosen, self.marks, self.counts = np.zeros((3, 64), np.int64)
        self.taken = np.zeros(64, np.uint64)
        self.latest = -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_settled(self, pair: i64, relation: word) -> cython.bint:
        if self.hulls.shape[0]:
            return not self.hulls[relation] & ~self.stated[pair]
        return not relation & (relation - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def loosest_base(self, relation: word) -> word:
        best: i64 = lowest(relation)
        while relation:
            if self.looseness[lowest(relation)] > self.looseness[best]:
                best = lowest(relation)
            relation &= relation - 1
        return cython.cast(word, 1) << best

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> i64:
        """The open pair that is tightest for its weight, or -1 if all are settled."""
        if self.latest >= 0:
            if not self.is_settled(self.latest, self.closure.get(self.cells[self.latest])):
                return self.latest
            self.latest = -1
        best: i64 = -1
        best_score: cython.double = -1
        k: i64 = self.settled
        while k < min(self.pairs.shape[0], self.settled + self.window):
            pair = self.pairs[k]
            relation = self.closure.get(self.cells[pair])
            if self.is_settled(pair, relation):
                self.pairs[k] = self.pairs[self.settled]
                self.pairs[self.settled] = pair
                self.settled += 1
            else:
                size: i64 = self.sizes[relation] if self.hulls.shape[0] else popcount(relation)
                score = self.weight_of(pair) / size
                if score > best_score:
                    best, best_score = pair, score
            k += 1
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def weight_of(self, pair: i64) -> cython.double:
        return self.weights[self.ends[pair, 0]] + self.weights[self.ends[pair, 1]]

    @cython.cfunc
    @cython.exceptval(check=False)
    def blame(self) -> cython.void:
        self.backtracks += 1
        for k in range(3):
            self.weights[self.closure.culprits[k]] += self.increment
        self.increment *= FADING
        if self.increment > 1e100:  # before the weights overflow
            for k in range(self.weights.shape[0]):
                self.weights[k] = self.weights[k] / self.increment + 1e-100
            self.increment = 1

    def run(self, failures: i64) -> int:
        """Search from the present relations. After so many failures, it goes back to them.

        Even then, it keeps what it has shown them to imply.
        """
        closure = self.closure
        closure.keeps_trail = True
        self.settled = 0
        if self.window < self.pairs.shape[0] and self.backtracks:  # the heavy must be in view
            weights = np.asarray(self.weights)[np.asarray(self.ends)].sum(axis=1)
            self.pairs = np.argsort(-weights, kind="stable").astype(np.int64)
        failures += self.backtracks
        depth: i64 = 0
        while True:
            pair = self.choose()
            closure.spend(4 * min(self.window, self.pairs.shape[0] - self.settled))
            if pair < 0:
                return SETTLED
            if self.backtracks >= failures:
                closure.undo(self.marks[0] if depth else closure.trailed)
                self.latest = -1
                return PAUSED
            relation = closure.get(self.cells[pair])
            piece = self.pieces[relation] if self.hulls.shape[0] else self.loosest_base(relation)
            self.record(depth, pair, piece)
            depth += 1
            is_consistent = closure.narrow(self.cells[pair], piece)
            while not is_consistent:
                self.blame()
                if self.latest < 0:
                    self.latest = pair
                if not depth:
                    return REFUTED
                depth -= 1
                pair, self.settled = self.chosen[depth], self.counts[depth]
                closure.undo(self.marks[depth])
                is_consistent = closure.narrow(self.cells[pair], ~self.taken[depth])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def record(self, depth: i64, pair: i64, piece: word) -> cython.int:
        if depth == self.chosen.shape[0]:
            self.chosen, self.marks = grown(self.chosen, 0), grown(self.marks, 0)
            self.counts, self.taken = grown(self.counts, 0), grown(self.taken, 0)
        self.chosen[depth], self.taken[depth] = pair, piece
        self.marks[depth], self.counts[depth] = self.closure.trailed, self.settled
        return 0

    def extract(self) -> None:
        """Give each pair a base relation, in a network whose class path consistency decides.

        A choice that propagation does not refute is then in a solution, and is never taken back.
        """
        closure = self.closure
        closure.keeps_trail = True
        for pair in range(self.cells.shape[0]):
            left = closure.get(self.cells[pair])
            is_open: byte = left & (left - 1) != 0
            while is_open:
                if not left:
                    raise AssertionError("path consistency did not decide a tractable class")
                closure.trailed = 0
                base = self.loosest_base(left)
                is_open = not closure.narrow(self.cells[pair], base)
                if is_open:
                    closure.undo(0)
                    left ^= base
