"""Backtrack-free extraction: give each variable a value that fits those already given."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import copy, drop, i32, i64, intersect, pick, word
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, domain, width
from cython.cimports.treeconvex.consistency.arc._domains import (
    Domains,
    after,
    bits_of,
    low,
    words_of,
)
from cython.cimports.treeconvex.consistency.arc._engine import Engine

DEAD_END = "extraction met a dead end; this is a bug in treeconvex"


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
            words = width(self, x)
            untried = cython.address(self.untried[self.at[x]])
            copy(untried, domain(self, x), words)
            for k in range(self.first[x], self.first[x + 1]):
                y = self.head[self.arcs[k]]
                if self.turn[y] < i:
                    row = self.matrix[self.arcs[k] ^ 1] + self.values[y] * words
                    intersect(untried, cython.address(self.pool[row]), words)
            if not self.take(x):
                raise AssertionError(DEAD_END)
            self.spend(8 * (self.first[x + 1] - self.first[x] + 1) * words)
        return np.array(self.values)


@cython.final
@cython.cclass
class PropagatingExtractor:
    """Does the same for constraints of any kind: it propagates after each value.

    The i-th variable goes round its live values, from `first[i]`, and has reached `current[i]`.
    """

    engine: Engine
    domains: Domains
    order: i32[::1]
    first: i64[::1]
    current: i64[::1]
    random: word

    def __init__(self, engine: Engine, order: Any, random: word) -> None:
        self.engine, self.domains = engine, engine.domains
        self.order = np.array(order, np.int32)
        self.first, self.current = np.zeros((2, len(order)), np.int64)
        self.random = random
        self.settle()

    def start(self, core: i64[::1], values: i64[::1]) -> Any:
        """The first solution that extends the values of the core."""
        while self.domains.depth:
            self.domains.ascend()
        self.domains.descend()
        for k in range(core.shape[0]):
            if not self.domains.keep_between(core[k], values[k], values[k]):
                raise AssertionError(DEAD_END)
        self.settle()
        return self.complete(0)

    def advance(self) -> Any:
        """The next solution with the same core values, or None."""
        d = self.domains
        for i in range(self.order.shape[0] - 1, -1, -1):
            d.ascend()
            value = after(d, self.order[i], self.current[i])
            value = low(d, self.order[i]) if value < 0 else value
            if value != self.first[i]:
                self.take(i, value)
                return self.complete(i + 1)
        return None

    @cython.cfunc
    def settle(self) -> cython.void:
        if not self.engine.propagate():
            raise AssertionError(DEAD_END)

    @cython.cfunc
    def take(self, i: i64, value: i64) -> cython.void:
        self.current[i] = value
        self.domains.descend()
        self.domains.keep_between(self.order[i], value, value)
        self.settle()

    @cython.cfunc
    def complete(self, begin: i64) -> object:
        d = self.domains
        for i in range(begin, self.order.shape[0]):
            x = self.order[i]
            if d.is_range[x]:
                self.first[i] = low(d, x)
            else:
                self.first[i] = pick(bits_of(d, x), words_of(d, x), cython.address(self.random))
            self.take(i, self.first[i])
        result = np.empty(d.variables, np.int64)
        values: i64[::1] = result
        for y in range(d.variables):
            values[y] = low(d, y)
        return result
