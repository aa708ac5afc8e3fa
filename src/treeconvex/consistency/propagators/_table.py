"""Compact-table: the rows that are still possible are a bit set (Demeulenaere et al., 2016).

Among allowed rows, a value needs a row that has it or has ANY. Among forbidden rows, a value goes
when the rows that have it cover every combination of the other variables (Verhaeghe, Lecoutre
and Schaus, 2017). Forbidden rows with ANY are hard to count, so each prunes only once a single
value is missing from it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bitset,
    byte,
    has,
    i32,
    i64,
    lowest,
    next_bit,
    popcount,
    put,
    word,
    words_for,
)
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, words_of
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator

from treeconvex._arrays import offsets
from treeconvex._runtime.limits import require
from treeconvex.network.kinds.table import distinct_rows


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Table`."""
    cache = vars(posted.constraint)
    if cache.get("supports") is None:
        cache["supports"] = Supports(posted.constraint)
    return CompactTable(posted.scope, cache["supports"])


@cython.final
@cython.cclass
class Supports:
    """Bit sets of rows, each of `words` words, which all the propagators of a table share.

    Set `first[i] + p` has the rows that match position p in slot i, and the set after a slot's
    last has the rows that are not ANY there. The slot's domain has the words from `at[i]`.
    """

    first: i64[::1]
    at: i64[::1]
    sets: word[::1]
    has_wildcards: byte[::1]
    everything: Any  # a propagator's first state: all the rows, their words, and all the values
    rows: i64
    words: i64
    allowed: cython.bint
    any_wildcards: cython.bint

    def __init__(self, table: Any) -> None:
        cells: i32[:, ::1] = distinct_rows(table.rows)
        sizes = np.array([domain.size for domain in table.domains], np.int64)
        self.rows, self.words = cells.shape[0], words_for(cells.shape[0])
        self.first, self.at = offsets(sizes + 1), offsets((sizes + 63) // 64)
        self.allowed, self.any_wildcards = table.allowed, table.has_wildcards
        self.has_wildcards = (table.rows < 0).any(axis=0).view(np.uint8)
        total: i64 = self.first[cells.shape[1]] * self.words
        require("relation_memory", 8 * total, f"a table of {self.rows:,} rows")
        self.sets = np.zeros(total + 1, np.uint64)
        state: word[::1] = np.zeros(self.words + 1 + self.at[cells.shape[1]], np.uint64)
        for r in range(self.rows):
            put(cython.address(state[0]), r)
        state[self.words] = self.words
        for i in range(cells.shape[1]):
            specific = rows_of(self, self.first[i + 1] - 1)
            for r in range(self.rows):
                if cells[r, i] >= 0:
                    put(rows_of(self, self.first[i] + cells[r, i]), r)
                    put(specific, r)
            for number in range(self.first[i], self.first[i + 1] - 1):
                put(cython.address(state[self.words + 1 + self.at[i]]), number - self.first[i])
                for k in range(self.words if self.has_wildcards[i] else 0):
                    rows_of(self, number)[k] |= state[k] & ~specific[k]
        self.everything = np.asarray(state)

    def __reduce__(self) -> tuple:
        return type(None), ()  # only a cache: a copied table makes its own


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def rows_of(supports: Supports, number: i64) -> bitset:
    return cython.address(supports.sets[number * supports.words])


@cython.final
@cython.cclass
class CompactTable(Propagator):
    """`state` is trailed: the `valid` rows, how many of their words are not zero, and the domains
    as they were `seen` last. Those words are listed first in `index`.
    """

    supports: Supports
    state: word[::1]
    valid: bitset
    limit: bitset
    seen: bitset
    index: i32[::1]
    residues: i32[::1]  # for each value, the word in which it last had a row
    scratch: word[::1]
    checked: cython.bint

    def __init__(self, scope: Any, supports: Supports) -> None:
        Propagator.__init__(self, scope)
        self.supports = supports
        self.state = supports.everything.copy()
        self.valid = cython.address(self.state[0])
        self.limit, self.seen = self.valid + supports.words, self.valid + supports.words + 1
        self.index = np.arange(supports.words + 1, dtype=np.int32)
        self.residues = np.zeros(supports.first[self.arity], np.int32)
        self.scratch = np.zeros(2 * supports.words + 1, np.uint64)

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        changes: i64 = 0
        changed: i64 = -1
        for slot in range(self.arity):
            if self.update(domains, slot):
                changes += 1
                changed = slot
        if self.checked and not changes:
            return True
        # A variable that alone has changed keeps the supports of its values.
        spared = changed if self.checked and changes == 1 else -1
        self.checked = True
        if self.supports.allowed:
            return self.limit[0] > 0 and self.keep_supported(domains, spared)
        if self.limit[0] == 0:
            return True
        if self.supports.any_wildcards:
            return self.refute_last_values(domains)
        return self.remove_covered(domains)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def update(self, domains: Domains, slot: i64) -> cython.bint:
        """Drop the rows that a slot's domain no longer matches; False if it has not changed."""
        x, s = self.scope[slot], self.supports
        values, seen = bits_of(domains, x), self.seen + s.at[slot]
        gone: i64 = 0
        for k in range(words_of(domains, x)):
            if seen[k] != values[k]:
                gone += popcount(seen[k] & ~values[k])
        if not gone:
            return False
        by_loss: cython.bint = gone < domains.count[x] and not s.has_wildcards[slot]
        limit: i64 = self.limit[0]
        mask, index = cython.address(self.scratch[0]), cython.address(self.index[0])
        for j in range(limit):
            mask[j] = 0
        for k in range(words_of(domains, x)):
            positions: word = seen[k] & ~values[k] if by_loss else values[k]
            while positions:
                rows = rows_of(s, s.first[slot] + 64 * k + lowest(positions))
                positions &= positions - 1
                for j in range(limit):
                    mask[j] |= rows[index[j]]
            if seen[k] != values[k]:
                domains.save(seen + k)
                seen[k] = values[k]
        domains.spend(limit * (min(gone, domains.count[x]) + 2))
        for j in range(limit - 1, -1, -1):
            place = index[j]
            kept: word = self.valid[place] & (~mask[j] if by_loss else mask[j])
            if kept != self.valid[place]:
                domains.save(self.valid + place)
                self.valid[place] = kept
                if not kept:
                    limit -= 1
                    index[j], index[limit] = index[limit], place
        if limit != cython.cast(i64, self.limit[0]):
            domains.save(self.limit)
            self.limit[0] = limit
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep_supported(self, domains: Domains, spared: i64) -> cython.bint:
        s = self.supports
        limit: i64 = self.limit[0]
        for slot in range(self.arity):
            x = self.scope[slot]
            if slot == spared or domains.count[x] == 1:
                continue
            before = domains.count[x]
            values, seen = bits_of(domains, x), self.seen + s.at[slot]
            for k in range(words_of(domains, x)):
                positions: word = values[k]
                while positions:
                    position = 64 * k + lowest(positions)
                    positions &= positions - 1
                    number = s.first[slot] + position
                    rows = rows_of(s, number)
                    if self.valid[self.residues[number]] & rows[self.residues[number]]:
                        continue
                    j: i64 = 0
                    while j < limit and not self.valid[self.index[j]] & rows[self.index[j]]:
                        j += 1
                    domains.work += j
                    if j < limit:
                        self.residues[number] = self.index[j]
                    else:
                        domains.remove(x, position)
                if seen[k] != values[k]:  # no row had those values, so there is nothing to update
                    domains.save(seen + k)
                    seen[k] = values[k]
            domains.spend(2 * before)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_rows(self, rows: bitset) -> i64:
        total: i64 = 0
        for j in range(cython.cast(i64, self.limit[0])):
            total += popcount(self.valid[self.index[j]] & rows[self.index[j]])
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def combinations(self, domains: Domains) -> cython.double:
        product: cython.double = 1
        for slot in range(self.arity):
            product = min(product * domains.count[self.scope[slot]], 1e30)
        return product

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remove_covered(self, domains: Domains) -> cython.bint:
        s = self.supports
        product, forbidden = self.combinations(domains), self.count_rows(self.valid)
        if forbidden >= product:
            return False
        for slot in range(self.arity):
            x = self.scope[slot]
            others = product / domains.count[x]
            position = next_bit(bits_of(domains, x), words_of(domains, x), 0)
            while position >= 0 and others <= forbidden and domains.count[x] > 1:
                domains.spend(self.limit[0])
                if self.count_rows(rows_of(s, s.first[slot] + position)) >= others:
                    domains.remove(x, position)
                position = next_bit(bits_of(domains, x), words_of(domains, x), position + 1)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def refute_last_values(self, domains: Domains) -> cython.bint:
        s = self.supports
        limit: i64 = self.limit[0]
        lone = cython.address(self.scratch[0])
        domains.spend(limit * self.arity)
        some: word = 0
        for j in range(limit):
            once: word = 0
            twice: word = 0
            for slot in range(self.arity):
                if domains.count[self.scope[slot]] > 1:
                    open_here = rows_of(s, s.first[slot + 1] - 1)[self.index[j]]
                    twice |= once & open_here
                    once |= open_here
            if self.valid[self.index[j]] & ~once:
                return False
            lone[j] = self.valid[self.index[j]] & ~twice
            some |= lone[j]
        for slot in range(self.arity if some else 0):
            x, specific = self.scope[slot], rows_of(s, s.first[slot + 1] - 1)
            for position in range(
                s.first[slot + 1] - s.first[slot] - 1 if domains.count[x] > 1 else 0
            ):
                rows = rows_of(s, s.first[slot] + position)
                for j in range(limit if has(bits_of(domains, x), position) else 0):
                    place = self.index[j]
                    if lone[j] & specific[place] & rows[place] and not domains.remove(x, position):
                        return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        if not self.supports.allowed:
            return self.limit[0] == 0
        free: i64 = 0
        for slot in range(self.arity):
            free += domains.count[self.scope[slot]] > 1
        if free <= 1 or self.supports.any_wildcards:
            return free <= 1
        product = self.combinations(domains)
        return product <= 64 * self.limit[0] and self.count_rows(self.valid) == product
