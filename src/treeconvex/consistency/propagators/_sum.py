"""Bounds on a sum that fits in 61 bits: each term must leave room for the others' extremes.

The extremes of the total are kept up to date as terms shrink, and the terms are looked at only
when the widest of them no longer fits. So a turn usually takes constant time, at any length.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, has, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator

FAR = cython.declare(i64, 1 << 62)
# Below the root, divisibility is tested only in a sum that is short enough to go through each turn.
MOST_DIVIDED = cython.declare(i64, 64)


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
    """The arrays are those of `WeightedSum.arrays`. Term i adds `lows[i]` to `highs[i]`.

    Those, their totals `lowest` and `highest`, and `widest`, which no term's span exceeds, are
    trailed. They mean nothing until `is_measured`. `saved_in` has when each term was last trailed,
    and then when the totals were.
    """

    factor: i64[::1]
    start: i64[::1]
    weight: i64[::1]
    position: i64[::1]
    stride: i64[::1]
    lows: i64[::1]
    highs: i64[::1]
    saved_in: i64[::1]
    terms: i64
    least: i64
    most: i64
    lowest: i64
    highest: i64
    widest: i64
    is_measured: i64
    inside: cython.bint
    may_skip_totals: cython.bint

    def __init__(self, scope: Any, constraint: Any) -> None:
        Propagator.__init__(self, scope)
        self.factor, self.start, self.weight, self.position, self.stride = constraint.arrays
        self.terms = self.factor.shape[0]
        self.lows, self.highs, self.saved_in = np.zeros((3, self.terms + 1), np.int64)
        self.least, self.most, self.inside = constraint.least, constraint.most, constraint.inside
        self.may_skip_totals = constraint.may_skip_totals
        self.overhead = min(self.overhead, 80)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find_ends(self, domains: Domains, i: i64, ends: cython.pointer[i64]) -> cython.void:
        """The least and the most that term i adds now."""
        x, first, last = self.scope[i], self.start[i], self.start[i + 1] - 1
        if first > last:
            a, b = self.factor[i] * low(domains, x), self.factor[i] * high(domains, x)
            ends[0], ends[1] = min(a, b), max(a, b)
            return
        values = bits_of(domains, x)
        while not has(values, self.position[first]):
            first += 1
        while not has(values, self.position[last]):
            last -= 1
        domains.work += self.start[i + 1] - self.start[i] - (last - first)
        ends[0], ends[1] = self.weight[first], self.weight[last]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def measure(self, domains: Domains) -> cython.int:
        ends = cython.declare(i64[2])
        domains.save(cython.cast(bitset, cython.address(self.is_measured)))
        self.is_measured, self.lowest, self.highest, self.widest = 1, 0, 0, 0
        for i in range(self.terms):
            self.find_ends(domains, i, ends)
            self.lows[i], self.highs[i] = ends[0], ends[1]
            self.lowest += ends[0]
            self.highest += ends[1]
            self.widest = max(self.widest, ends[1] - ends[0])
        return domains.spend(8 * self.terms)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def save_totals(self, domains: Domains) -> cython.int:
        if self.saved_in[self.terms] != domains.epoch:
            self.saved_in[self.terms] = domains.epoch
            domains.save(cython.cast(bitset, cython.address(self.lowest)))
            domains.save(cython.cast(bitset, cython.address(self.highest)))
            domains.save(cython.cast(bitset, cython.address(self.widest)))
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        ends = cython.declare(i64[2])
        if slot == self.terms or not self.is_measured:
            return SCHEDULED
        self.find_ends(domains, slot, ends)
        if ends[0] == self.lows[slot] and ends[1] == self.highs[slot]:
            return IGNORED
        self.save_totals(domains)
        if self.saved_in[slot] != domains.epoch:
            self.saved_in[slot] = domains.epoch
            domains.save(cython.cast(bitset, cython.address(self.lows[slot])))
            domains.save(cython.cast(bitset, cython.address(self.highs[slot])))
        self.lowest += ends[0] - self.lows[slot]
        self.highest += ends[1] - self.highs[slot]
        self.lows[slot], self.highs[slot] = ends[0], ends[1]
        return SCHEDULED

    @cython.cfunc
    @cython.exceptval(check=False)
    def skips_the_bounds(self, domains: Domains) -> cython.bint:
        """Whether the open terms move the total only in steps that pass over all that is inside."""
        if not self.may_skip_totals or (domains.depth and self.terms > MOST_DIVIDED):
            return False
        step: i64 = 0
        for i in range(self.terms):
            other = self.stride[i] if self.lows[i] < self.highs[i] else 0
            while other:
                step, other = other, step % other
            if 0 < step <= self.most - self.least + 1:
                return False
        return step > 0 and (self.most - self.lowest) % step > self.most - self.least

    @cython.cfunc
    @cython.exceptval(check=False)
    def verdict(self, domains: Domains) -> i64:
        """1 if the sum must be inside the bounds, 0 if it cannot be, and otherwise -1."""
        if self.highest < self.least or self.lowest > self.most or self.least > self.most:
            return 0
        if self.least <= self.lowest and self.highest <= self.most:
            return 1
        return 0 if self.skips_the_bounds(domains) else -1

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        if not self.is_measured:
            self.measure(domains)
        verdict = self.verdict(domains)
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
        if self.highest - self.lowest > self.widest:
            return True
        domains.work += self.terms
        for i in range(self.terms):
            if self.highs[i] - self.lows[i] == self.highest - self.lowest:  # the last open term
                others = self.lowest - self.lows[i]
                return self.remove(domains, i, self.least - others, self.most - others)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep_within(self, domains: Domains, least: i64, most: i64) -> cython.bint:
        above, below = most - self.lowest, self.highest - least
        if self.widest <= min(above, below):
            return True
        self.save_totals(domains)
        self.widest = 0
        domains.work += 4 * self.terms
        for i in range(self.terms):
            span = self.highs[i] - self.lows[i]
            self.widest = max(self.widest, span)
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
        if not self.is_measured:
            self.measure(domains)
        return self.verdict(domains) >= 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """Only the total of the fixed terms matters, and the truth value if it is fixed."""
        if not self.is_measured:
            self.measure(domains)
        key[0] = 0
        for i in range(self.terms):
            if domains.count[self.scope[i]] == 1:
                key[0] += self.lows[i]
        if self.terms == self.arity:
            return 1
        key[1] = bits_of(domains, self.scope[self.terms])[0]
        return 2
