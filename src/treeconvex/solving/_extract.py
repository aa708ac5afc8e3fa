"""Backtrack-free extraction: give each variable a value that fits those already given."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import copy, drop, i32, i64, intersect, pick, word
from cython.cimports.treeconvex.network._kernel import NetworkKernel, domain, width


@cython.final
@cython.cclass
class Extractor(NetworkKernel):
    """Assigns the variables of `order` in turn. All the others have values before it starts."""

    order: i32[::1]
    turn: i64[::1]
    first: i64[::1]
    arcs: i32[::1]
    values: i64[::1]
    untried: word[::1]
    random: word

    def __init__(self, net: Any, order: Any, random: word) -> None:
        NetworkKernel.__init__(self, net)
        self.order = np.array(order, np.int32)
        turn = np.full(self.variables, -1, np.int64)
        turn[order] = np.arange(len(order))
        self.turn = turn
        self.first, self.arcs = net.adjacency
        self.values = np.zeros(self.variables, np.int64)
        self.untried = np.zeros_like(net.live)
        self.random = random

    def start(self, core: Any, values: Any) -> Any:
        """The first solution that extends the values of the core."""
        np.asarray(self.values)[core] = values
        return self.complete(0)

    def advance(self) -> Any:
        """The next solution with the same core values, or None."""
        for i in range(self.order.shape[0] - 1, -1, -1):
            if self.take(self.order[i]):
                return self.complete(i + 1)
        return None

    @cython.cfunc
    @cython.exceptval(check=False)
    def take(self, x: i64) -> cython.bint:
        untried = cython.address(self.untried[self.at[x]])
        value = pick(untried, width(self, x), cython.address(self.random))
        if value >= 0:
            drop(untried, value)
            self.values[x] = value
        return value >= 0

    @cython.cfunc
    def complete(self, begin: i64) -> object:
        for i in range(begin, self.order.shape[0]):
            x = self.order[i]
            words, untried = width(self, x), cython.address(self.untried[self.at[x]])
            copy(untried, domain(self, x), words)
            for k in range(self.first[x], self.first[x + 1]):
                y = self.head[self.arcs[k]]
                if self.turn[y] < i:
                    row = self.matrix[self.arcs[k] ^ 1] + self.values[y] * words
                    intersect(untried, cython.address(self.pool[row]), words)
            if not self.take(x):
                raise AssertionError("extraction met a dead end; this is a bug in treeconvex")
            self.spend(8 * (self.first[x + 1] - self.first[x] + 1) * words)
        return np.array(self.values)
