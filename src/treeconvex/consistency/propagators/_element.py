"""A lookup: an index needs an item that can equal the result, and the result needs such an item."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, fill, has, i64, next_bit, put, word
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, low, words_of
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of an `Element`."""
    return Lookup(posted.scope, posted.constraint)


@cython.final
@cython.cclass
class Lookup(Propagator):
    """The arrays are those of `Element.arrays`. A variable may fill several slots."""

    slot_of: i64[::1]
    index_of: i64[::1]
    start: i64[::1]
    in_result: i64[::1]
    reachable: word[::1]

    def __init__(self, scope: Any, constraint: Any) -> None:
        Propagator.__init__(self, scope)
        self.slot_of, self.index_of, self.start, self.in_result = constraint.arrays
        self.reachable = np.zeros(constraint.domains[1].size // 64 + 1, np.uint64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        index = self.index_of[slot]
        if slot < 2 or (index >= 0 and has(bits_of(domains, self.scope[0]), index)):
            return SCHEDULED
        return IGNORED

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        index, result = self.scope[0], self.scope[1]
        reachable = cython.address(self.reachable[0])
        fill(reachable, 0, words_of(domains, result))
        position = low(domains, index)
        while position >= 0:
            slot = self.slot_of[position]
            if (slot < 0 or not self.meets(domains, slot, reachable)) and not domains.remove(
                index, position
            ):
                return False
            position = next_bit(bits_of(domains, index), words_of(domains, index), position + 1)
        if not domains.keep(result, reachable):
            return False
        if domains.count[index] > 1:
            return True
        slot = self.slot_of[low(domains, index)]
        item = self.scope[slot]
        if self.start[slot] < 0:
            return domains.keep(item, bits_of(domains, result))
        position = low(domains, item)
        while position >= 0:
            value = self.in_result[self.start[slot] + position]
            if (value < 0 or not has(bits_of(domains, result), value)) and not domains.remove(
                item, position
            ):
                return False
            position = next_bit(bits_of(domains, item), words_of(domains, item), position + 1)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def meets(self, domains: Domains, slot: i64, reachable: bitset) -> cython.bint:
        """Add the values that an item shares with the result to `reachable`; False if none."""
        item, results = self.scope[slot], bits_of(domains, self.scope[1])
        values, words = bits_of(domains, item), words_of(domains, item)
        shared: word = 0
        if self.start[slot] < 0:
            for k in range(words):
                shared |= values[k] & results[k]
                reachable[k] |= values[k]
            return shared != 0
        position = next_bit(values, words, 0)
        while position >= 0:
            value = self.in_result[self.start[slot] + position]
            if value >= 0 and has(results, value):
                put(reachable, value)
                shared = 1
            position = next_bit(values, words, position + 1)
        domains.work += domains.count[item]
        return shared != 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        return domains.count[self.scope[0]] == 1 and domains.count[self.scope[1]] == 1
