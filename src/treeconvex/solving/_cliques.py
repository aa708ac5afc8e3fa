"""Counting within all-different constraints, which their pairs alone cannot do.

Variables that all differ need as many values as there are variables. With exactly that many,
every value is used, so a value that only one variable still has is that variable's.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import fill, has, i64, next_bit, scramble, size_of, subtract
from cython.cimports.treeconvex.consistency._arc import Propagator
from cython.cimports.treeconvex.network._view import domain, width


@cython.cclass
class Cliques(Propagator):
    """A clique is `pending` from when a member changes until its values have been counted."""

    def __init__(self, net: Any) -> None:
        Propagator.__init__(self, net)
        cliques = net.cliques.compact()
        members = cliques.dual()
        self.clique_first, self.cliques = cliques.start, cliques.items
        self.member_first, self.members = members.start, members.items
        self.pending = np.zeros(len(members), np.int32)
        self.is_pending = np.zeros(len(members), np.uint8)
        self.once, self.twice = np.zeros((2, self.scratch.shape[0]), np.uint64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def propagated(self, x: i64) -> cython.bint:
        for k in range(self.clique_first[x], self.clique_first[x + 1]):
            if not self.is_pending[self.cliques[k]]:
                self.is_pending[self.cliques[k]] = 1
                self.pending[self.pending_count] = self.cliques[k]
                self.pending_count += 1
        return True

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.bint:
        alive: cython.bint = Propagator.propagate(self)
        while self.pending_count:
            self.pending_count -= 1
            clique = self.pending[self.pending_count]
            self.is_pending[clique] = 0
            alive = alive and self.count_values(clique) and Propagator.propagate(self)
        return alive

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def count_values(self, clique: i64) -> cython.bint:
        """Fix the first variable that this forces, if any. The queue is empty when it starts."""
        first, end = self.member_first[clique], self.member_first[clique + 1]
        words = width(self, self.members[first])
        once, twice = cython.address(self.once[0]), cython.address(self.twice[0])
        fill(once, 0, words)
        fill(twice, 0, words)
        free: i64 = 0
        for i in range(first, end):
            x = self.members[i]
            if self.count[x] > 1:
                free += 1
                if free <= 2 or scramble(self.work + i) % free < 2:  # spread the blame
                    self.culprit, self.victim = self.victim, x
                for k in range(words):
                    twice[k] |= once[k] & domain(self, x)[k]
                    once[k] |= domain(self, x)[k]
        self.spend(4 * (end - first) * words)
        values = size_of(once, words)
        if values == free and subtract(once, twice, words):
            value = next_bit(once, words, 0)
            for i in range(first, end):
                if has(domain(self, self.members[i]), value):
                    self.assign(self.members[i], value)
        return values >= free
