"""All-different, by a matching of variables to values (Régin, 1994).

The matching is repaired as domains shrink, and without one there is no solution. A value leaves a
variable if no matching gives it to that variable. That is worked out on bit sets: a variable leads
to those whose matched values it has, and keeps only the values of its strongly connected component.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bitset,
    byte,
    copy,
    drop,
    fill,
    has,
    i32,
    i64,
    meet,
    next_bit,
    put,
    subtract,
    unite,
    word,
    words_for,
)
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, low, words_of
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator

# Removing each value from every other domain would put more words than this on the trail.
MOST_TRAILED = 1 << 23
MOST_FILTERED = 1 << 18  # words in all the domains; past that, the matching only checks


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
    order: i32[::1]  # the slots that are not fixed, as `filter_values` sorts them
    taken: i32[::1]  # the number that each of those is matched to
    tally: i32[::1]
    left: i64[::1]  # each slot's count after the filtering in the engine's round `filtered_in`
    filtered_in: i64
    words: i64  # in a set of numbers; 0 if there is no filtering
    numbers: word[::1]  # such a set for each slot, and then one to work in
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
        self.lazy = n * n * words_for(np.max(self.size, initial=0)) > MOST_TRAILED and n > 500
        self.removes = not implied and not self.lazy
        self.words = 0 if self.lazy or n * words_for(values) > MOST_FILTERED else words_for(values)
        self.numbers = np.zeros((n + 1) * self.words + 1, np.uint64)
        self.order, self.taken, self.tally = np.zeros((3, n + 2), np.int32)
        self.left = np.zeros(n, np.int64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        x, position = self.scope[slot], self.matched[slot]
        keeps: cython.bint = position >= 0 and has(bits_of(domains, x), position)
        count = domains.count[x]
        to_remove: cython.bint = self.removes and count == 1
        if not self.is_unsure[slot] and (not keeps or to_remove):
            self.is_unsure[slot] = 1
            self.unsure[self.unsure_count] = slot
            self.unsure_count += 1
        if self.lazy:
            return IGNORED if keeps else SCHEDULED
        if count >= self.arity and count > 1:
            return IGNORED  # whatever the others take, it has a value left
        if self.filtered_in == domains.round and self.left[slot] == count and not to_remove:
            return IGNORED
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
        free = self.worth_filtering(domains) if self.words else 0
        if free and self.words == 1:  # a constant width lets the C compiler drop the loops
            self.filter_values(domains, free, 1)
        elif free:
            self.filter_values(domains, free, self.words)
        return True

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
    @cython.exceptval(check=False)
    def worth_filtering(self, domains: Domains) -> i64:
        """List the free slots in `order` and count them, or give 0 if none can lose a value.

        One can only if some k others have no more than k values each.
        """
        free: i64 = 0
        for slot in range(self.arity):
            self.order[free] = slot
            free += domains.count[self.scope[slot]] > 1
        if free < 3:
            return 0
        for k in range(free + 1):
            self.tally[k] = 0
        for k in range(free):
            self.tally[min(domains.count[self.scope[self.order[k]]], free)] += 1
        small: i64 = 0
        for k in range(2, free):
            small += self.tally[k]
            if small >= k:
                return free
        return 0

    @cython.cfunc
    @cython.inline
    def filter_values(self, domains: Domains, free: i64, words: i64) -> cython.void:
        """Those that lead to an unmatched value go first, and then one component after another."""
        part = cython.address(self.numbers[self.arity * words])
        fill(part, ~cython.cast(word, 0), words)
        for k in range(free):
            self.load(domains, self.order[k], words)
            drop(part, self.taken[self.order[k]])
        done = self.leading_to(domains, part, 0, free, words)
        self.confine(domains, part, 0, done if done < free else 0, words)
        while done < free:
            end = self.led_from(domains, part, done, free, words)
            fill(part, 0, words)
            put(part, self.taken[self.order[done]])
            end = self.leading_to(domains, part, done + 1, end, words)
            self.confine(domains, part, done, end, words)
            done = end
        self.filtered_in = domains.round
        for slot in range(self.arity):
            self.left[slot] = domains.count[self.scope[slot]]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def load(self, domains: Domains, slot: i64, words: i64) -> cython.void:
        """Write down a slot's live values, and its matched one, as numbers."""
        x, start = self.scope[slot], self.start[slot]
        numbers = cython.address(self.numbers[slot * words])
        self.taken[slot] = self.number[start + self.matched[slot]]
        fill(numbers, 0, words)
        if start == 0:
            copy(numbers, bits_of(domains, x), 1 if words == 1 else words_of(domains, x))
            return
        position = next_bit(bits_of(domains, x), words_of(domains, x), 0)
        while position >= 0:
            put(numbers, self.number[start + position])
            position = next_bit(bits_of(domains, x), words_of(domains, x), position + 1)
        domains.work += 2 * domains.count[x]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def leading_to(self, domains: Domains, part: bitset, first: i64, end: i64, words: i64) -> i64:
        """Of `order[first:end]`, bring forward those that lead to `part`, which gains their values.

        Gives where they end.
        """
        before: i64 = -1
        while before < first:
            before = first
            for k in range(before, end):
                slot = self.order[k]
                if meet(cython.address(self.numbers[slot * words]), part, words):
                    put(part, self.taken[slot])
                    self.order[k], self.order[first] = self.order[first], slot
                    first += 1
            domains.work += (end - before) * (words + 1)
        return first

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def led_from(self, domains: Domains, part: bitset, first: i64, end: i64, words: i64) -> i64:
        """Bring forward those that `order[first]` leads to; gives where they end."""
        copy(part, cython.address(self.numbers[self.order[first] * words]), words)
        before = first
        first += 1
        while before < first:
            before = first
            for k in range(before, end):
                slot = self.order[k]
                if has(part, self.taken[slot]):
                    unite(part, cython.address(self.numbers[slot * words]), words)
                    self.order[k], self.order[first] = self.order[first], slot
                    first += 1
            domains.work += 2 * (end - before)
        return first

    @cython.cfunc
    @cython.inline
    def confine(
        self, domains: Domains, part: bitset, first: i64, end: i64, words: i64
    ) -> cython.void:
        """Leave the slots `order[first:end]` only their values in `part`."""
        for k in range(first, end):
            slot = self.order[k]
            lost = cython.address(self.numbers[slot * words])
            number = next_bit(lost, words, 0) if subtract(lost, part, words) else -1
            while number >= 0:
                domains.remove(self.scope[slot], self.position_of(slot, number))
                number = next_bit(lost, words, number + 1)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """The values that are taken have left the other domains, so only who is fixed matters."""
        if self.lazy:
            return Propagator.residue(self, domains, key)
        for slot in range(self.arity):
            key[slot] = domains.count[self.scope[slot]] == 1
        return self.arity
