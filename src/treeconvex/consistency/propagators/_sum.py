"""Bounds on a sum that fits in 61 bits: each term must leave room for the others' extremes."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, has, i64
from cython.cimports.treeconvex.consistency._domains import Domains, bits_of, high, low
from cython.cimports.treeconvex.consistency._propagator import Propagator

FAR = cython.declare(i64, 1 << 62)


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `WeightedSum`."""
    return SumBounds(posted.scope, posted.constraint)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def floor_of(a: i64, b: i64) -> i64:
    """a / b rounded down, for a positive b."""
    return a // b - (a % b < 0)


@cython.final
@cython.cclass
class SumBounds(Propagator):
    """The arrays are those of `WeightedSum.arrays`. Term i adds `lows[i]` to `highs[i]`."""

    factor: i64[::1]
    start: i64[::1]
    weight: i64[::1]
    position: i64[::1]
    lows: i64[::1]
    highs: i64[::1]
    terms: i64
    least: i64
    most: i64
    lowest: i64
    highest: i64
    inside: cython.bint

    def __init__(self, scope: Any, constraint: Any) -> None:
        Propagator.__init__(self, scope)
        self.factor, self.start, self.weight, self.position = constraint.arrays
        self.terms = self.factor.shape[0]
        self.lows, self.highs = np.zeros(self.terms, np.int64), np.zeros(self.terms, np.int64)
        self.least, self.most, self.inside = constraint.least, constraint.most, constraint.inside

    @cython.cfunc
    @cython.exceptval(check=False)
    def measure(self, domains: Domains) -> cython.void:
        lowest: i64 = 0
        highest: i64 = 0
        for i in range(self.terms):
            x, first, last = self.scope[i], self.start[i], self.start[i + 1] - 1
            if first > last:
                a, b = self.factor[i] * low(domains, x), self.factor[i] * high(domains, x)
                self.lows[i], self.highs[i] = min(a, b), max(a, b)
            else:
                values = bits_of(domains, x)
                while not has(values, self.position[first]):
                    first += 1
                while not has(values, self.position[last]):
                    last -= 1
                domains.work += self.start[i + 1] - self.start[i] - (last - first)
                self.lows[i], self.highs[i] = self.weight[first], self.weight[last]
            lowest += self.lows[i]
            highest += self.highs[i]
        self.lowest, self.highest = lowest, highest

    @cython.cfunc
    @cython.exceptval(check=False)
    def verdict(self) -> i64:
        """1 if the sum must be inside the bounds, 0 if it cannot be, and otherwise -1."""
        if self.highest < self.least or self.lowest > self.most or self.least > self.most:
            return 0
        return 1 if self.least <= self.lowest and self.highest <= self.most else -1

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        self.measure(domains)
        verdict = self.verdict()
        inside = self.inside
        if self.terms < self.arity:
            truth = self.scope[self.terms]
            if verdict >= 0:
                return domains.keep_between(truth, verdict == inside, verdict == inside)
            if domains.count[truth] > 1:
                return True
            inside = inside == low(domains, truth)
        if verdict >= 0:
            return verdict == inside
        if inside:
            return self.keep_within(domains, self.least, self.most)
        if self.lowest >= self.least:
            return self.keep_within(domains, self.most + 1, self.highest)
        if self.highest <= self.most:
            return self.keep_within(domains, self.lowest, self.least - 1)
        for i in range(self.terms):
            if self.highs[i] - self.lows[i] == self.highest - self.lowest:  # the last open term
                others = self.lowest - self.lows[i]
                return self.remove(domains, i, self.least - others, self.most - others)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep_within(self, domains: Domains, least: i64, most: i64) -> cython.bint:
        above, below = most - self.lowest, self.highest - least
        for i in range(self.terms):
            span = self.highs[i] - self.lows[i]
            if span > above and not self.remove(domains, i, self.lows[i] + above + 1, FAR):
                return False
            if span > below and not self.remove(domains, i, -FAR, self.highs[i] - below - 1):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remove(self, domains: Domains, i: i64, least: i64, most: i64) -> cython.bint:
        """Remove the values for which term i adds from `least` to `most`."""
        x, factor = self.scope[i], self.factor[i]
        if factor < 0:
            factor, least, most = -factor, -most, -least
        if factor:
            first, last = -floor_of(-least, factor), floor_of(most, factor)
            return first > last or domains.remove_between(x, first, last)
        for k in range(self.start[i], self.start[i + 1]):
            if least <= self.weight[k] <= most and not domains.remove(x, self.position[k]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        self.measure(domains)
        return self.verdict() >= 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """Only the total of the fixed terms matters, and the truth value if it is fixed."""
        self.measure(domains)
        key[0] = 0
        for i in range(self.terms):
            if domains.count[self.scope[i]] == 1:
                key[0] += self.lows[i]
        if self.terms == self.arity:
            return 1
        key[1] = bits_of(domains, self.scope[self.terms])[0]
        return 2
