"""All-different: a fixed variable's value leaves the others, and values are counted.

The count is a matching of variables to values, repaired as domains shrink (Régin, 1994); without
one there is no solution. If the free variables have just as many values as they need, a value
that only one of them has is that one's.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bitset,
    byte,
    fill,
    has,
    i32,
    i64,
    next_bit,
    put,
    size_of,
    subtract,
    word,
    words_for,
)
from cython.cimports.treeconvex.consistency._domains import Domains, bits_of, low, words_of
from cython.cimports.treeconvex.consistency._propagator import IGNORED, SCHEDULED, Propagator

# Removing each value from every other domain would put more words than this on the trail.
MOST_TRAILED = 1 << 23


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of an `AllDifferent`."""
    return Matching(posted.scope, posted.constraint.numbering, posted.implied)


@cython.final
@cython.cclass
class Matching(Propagator):
    """The values of all the domains are numbered together.

    Position p of slot i has the number `number[start[i] + p]`, and `by_number` lists that
    domain's positions in the order of their numbers. The slots in `unsure` have shrunk since the
    matching was checked. A very large constraint is `lazy`: it removes nothing, and hints at its
    matching instead.
    """

    start: i64[::1]
    size: i32[::1]
    number: i32[::1]
    by_number: i32[::1]
    matched: i32[::1]  # the position that each slot has, or -1
    owner: i32[::1]  # the slot that has each number, or -1
    unsure: i32[::1]
    is_unsure: byte[::1]
    unsure_count: i64
    reached: i32[::1]
    came_from: i32[::1]
    came_by: i32[::1]
    seen: i64[::1]
    visit: i64
    once: word[::1]
    twice: word[::1]
    removes: cython.bint
    lazy: cython.bint

    def __init__(self, scope: Any, numbering: Any, implied: cython.bint) -> None:
        Propagator.__init__(self, scope)
        n = self.arity
        self.start, self.size, self.number, self.by_number, values = numbering
        self.matched, self.came_from, self.came_by, self.reached = np.full((4, n), -1, np.int32)
        self.owner = np.full(values, -1, np.int32)
        self.unsure = np.arange(n, dtype=np.int32)[::-1].copy()
        self.is_unsure = np.ones(n, np.uint8)
        self.unsure_count = n
        self.seen = np.zeros(n, np.int64)
        self.once, self.twice = np.zeros((2, words_for(values) + 1), np.uint64)
        self.lazy = n * n * words_for(np.max(self.size, initial=0)) > MOST_TRAILED and n > 500
        self.removes = not implied and not self.lazy

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        x, position = self.scope[slot], self.matched[slot]
        keeps: cython.bint = position >= 0 and has(bits_of(domains, x), position)
        if keeps and self.lazy:
            return IGNORED
        if not self.is_unsure[slot] and (not keeps or (self.removes and domains.count[x] == 1)):
            self.is_unsure[slot] = 1
            self.unsure[self.unsure_count] = slot
            self.unsure_count += 1
        return SCHEDULED

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        for k in range(self.unsure_count):
            slot = self.unsure[k]
            position = self.matched[slot]
            if position >= 0 and not has(bits_of(domains, self.scope[slot]), position):
                self.owner[self.number[self.start[slot] + position]] = self.matched[slot] = -1
        while self.unsure_count:
            slot = self.unsure[self.unsure_count - 1]
            if self.matched[slot] < 0 and not self.augment(domains, slot):
                return False
            self.unsure_count -= 1
            self.is_unsure[slot] = 0
            fixed: cython.bint = domains.count[self.scope[slot]] == 1
            if self.removes and fixed and not self.remove_from_others(domains, slot):
                return False
        return self.lazy or self.place_lone_value(domains)

    @cython.cfunc
    @cython.exceptval(check=False)
    def position_of(self, slot: i64, number: i64) -> i64:
        """Where a value is in a slot's declared domain, or -1."""
        start = self.start[slot]
        if start == 0:  # the first domain's positions are their own numbers
            return number if number < self.size[slot] else -1
        first: i64 = 0
        end: i64 = self.size[slot]
        while first < end:
            middle = (first + end) >> 1
            position = self.by_number[start + middle]
            if self.number[start + position] == number:
                return position
            if self.number[start + position] < number:
                first = middle + 1
            else:
                end = middle
        return -1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remove_from_others(self, domains: Domains, slot: i64) -> cython.bint:
        number = self.number[self.start[slot] + low(domains, self.scope[slot])]
        for other in range(self.arity):
            position = -1 if other == slot else self.position_of(other, number)
            if position >= 0 and not domains.remove(self.scope[other], position):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def augment(self, domains: Domains, root: i64) -> cython.bint:
        """Give a slot a value, moving others along a shortest path to one that is free."""
        self.visit += 1
        self.seen[root], self.reached[0] = self.visit, root
        head: i64 = 0
        tail: i64 = 1
        while head < tail:
            slot = self.reached[head]
            head += 1
            x = self.scope[slot]
            domains.spend(2 * domains.count[x])
            position = next_bit(bits_of(domains, x), words_of(domains, x), 0)
            while position >= 0:
                other = self.owner[self.number[self.start[slot] + position]]
                if other < 0:
                    self.shift(domains, slot, position, root)
                    return True
                if self.seen[other] != self.visit:
                    self.seen[other], self.reached[tail] = self.visit, other
                    self.came_from[other], self.came_by[other] = slot, position
                    tail += 1
                position = next_bit(bits_of(domains, x), words_of(domains, x), position + 1)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift(self, domains: Domains, slot: i64, position: i64, root: i64) -> cython.void:
        while True:
            self.matched[slot] = position
            self.owner[self.number[self.start[slot] + position]] = slot
            if self.lazy:
                domains.hint[self.scope[slot]] = position
            if slot == root:
                return
            slot, position = self.came_from[slot], self.came_by[slot]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def place_lone_value(self, domains: Domains) -> cython.bint:
        words = self.once.shape[0] - 1
        once, twice = cython.address(self.once[0]), cython.address(self.twice[0])
        fill(once, 0, words)
        fill(twice, 0, words)
        free: i64 = 0
        for slot in range(self.arity):
            x = self.scope[slot]
            if domains.count[x] > self.arity:
                return True  # it alone has more values than are needed
            if domains.count[x] > 1:
                free += 1
                self.tally(domains, slot, once, twice)
        if size_of(once, words) == free and subtract(once, twice, words):
            number = next_bit(once, words, 0)
            for slot in range(self.arity):
                x, position = self.scope[slot], self.position_of(slot, number)
                if domains.count[x] > 1 and position >= 0 and has(bits_of(domains, x), position):
                    return domains.keep_between(x, position, position)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def tally(self, domains: Domains, slot: i64, once: bitset, twice: bitset) -> cython.void:
        values, words = bits_of(domains, self.scope[slot]), words_of(domains, self.scope[slot])
        domains.work += words
        if self.start[slot] == 0:
            for k in range(words):
                twice[k] |= once[k] & values[k]
                once[k] |= values[k]
            return
        position = next_bit(values, words, 0)
        while position >= 0:
            number = self.number[self.start[slot] + position]
            put(twice if has(once, number) else once, number)
            position = next_bit(values, words, position + 1)
            domains.work += 2

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """The values that are taken have left the other domains, so only who is fixed matters."""
        if self.lazy:
            return Propagator.residue(self, domains, key)
        for slot in range(self.arity):
            key[slot] = domains.count[self.scope[slot]] == 1
        return self.arity
