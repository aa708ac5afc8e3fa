"""A lower bound on the total cost, which prunes the values that would exceed the best so far.

Each table is charged to one of its open variables, at the least that it costs for each value.
The bound is the sum of each variable's cheapest value. After Larrosa, Meseguer and Schiex,
"Maintaining reversible DAC for Max-CSP" (1999).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, i32, i64, word
from cython.cimports.treeconvex.consistency.arc._domains import Domains, after, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import SCHEDULED, Propagator

from treeconvex._arrays import offsets
from treeconvex.solving import subproblem

FORBIDDEN = cython.declare(i64, subproblem.FORBIDDEN)

MOST_SCANNED = cython.declare(cython.double, 1 << 16)


@cython.final
@cython.cclass
class CostBound(Propagator):
    """Keeps a variable at or above the total cost, and prunes what would push that past its bound.

    The last slot is the total. The costs of slot i's values start at `at[i]`, if it has tables.

    Table t's axes are from `first[t]`. Its `shares` were worked out at `computed[t]`, and are stale
    unless that is still its `version`, which is trailed.
    """

    tables: list
    table_at: cython.size_t[::1]
    first: i64[::1]
    slot: i32[::1]
    stride: i64[::1]
    digit: i64[::1]
    share_at: i64[::1]
    shares: i64[::1]
    owner: i32[::1]
    version: word[::1]
    computed: word[::1]
    clock: word
    user_first: i64[::1]
    user: i32[::1]
    at: i64[::1]
    totals: i64[::1]
    least: i64[::1]
    slope: i64[::1]
    origin: i64[::1]
    hints = cython.declare(cython.bint, visibility="public")

    def __init__(self, total: i64, tables: list, slopes: Any, origins: Any) -> None:
        members = np.array([x for scope, _ in tables for x in scope], np.int64)
        sizes = np.array([size for _, table in tables for size in table.shape], np.int64)
        scope = np.union1d(members, np.flatnonzero(slopes))
        Propagator.__init__(self, [*scope.tolist(), total], True)
        self.tables = [table for _, table in tables]
        self.table_at = np.array([table.ctypes.data for table in self.tables], np.uintp)
        arities = np.array([table.ndim for table in self.tables], np.int64)
        slots = np.searchsorted(scope, members)
        self.first = offsets(arities)
        self.slot = slots.astype(np.int32)
        self.stride = np.array([s // 8 for table in self.tables for s in table.strides], np.int64)
        self.digit = np.zeros(len(members), np.int64)
        self.share_at = offsets(np.array([max(table.shape) for table in self.tables], np.int64))
        self.shares = np.zeros(self.share_at[len(tables)], np.int64)
        self.owner = np.zeros(len(tables), np.int32)
        self.version = np.ones(len(tables), np.uint64)
        self.computed = np.zeros(len(tables), np.uint64)
        self.clock, self.hints = 1, True
        self.user_first = offsets(np.bincount(slots, minlength=self.arity))
        self.user = np.repeat(np.arange(len(tables), dtype=np.int32), arities)[np.argsort(slots)]
        widths = np.zeros(len(scope), np.int64)
        widths[slots] = sizes
        self.at = offsets(widths)
        self.totals = np.zeros(widths.sum(), np.int64)
        self.least = widths * 0
        self.slope = slopes[scope]
        self.origin = origins[scope]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        for k in range(self.user_first[slot], self.user_first[slot + 1]):
            if self.first[self.user[k] + 1] - self.first[self.user[k]] > 1:
                domains.save(cython.cast(bitset, cython.address(self.version[self.user[k]])))
                self.clock += 1
                self.version[self.user[k]] = self.clock
        return SCHEDULED

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def share_out(self, domains: Domains, t: i64) -> cython.int:
        start, end = self.first[t], self.first[t + 1]
        table = cython.cast(cython.pointer[i64], self.table_at[t])
        shares = cython.address(self.shares[self.share_at[t]])
        self.computed[t] = self.version[t]
        own: i64 = start
        cells: cython.double = 1
        for k in range(end - 1, start - 1, -1):
            self.digit[k] = low(domains, self.scope[self.slot[k]])
            cells *= domains.count[self.scope[self.slot[k]]]
            own = k if domains.count[self.scope[self.slot[k]]] > 1 else own
        self.owner[t] = -1 if cells > MOST_SCANNED else self.slot[own]
        for value in range(self.share_at[t + 1] - self.share_at[t]):
            shares[value] = FORBIDDEN
        domains.spend(4 * cython.cast(i64, min(cells, MOST_SCANNED)))
        k = start if cells <= MOST_SCANNED else -1
        while k >= start:
            cell: i64 = 0
            for k in range(start, end):
                cell += self.digit[k] * self.stride[k]
            shares[self.digit[own]] = min(shares[self.digit[own]], table[cell])
            k = end - 1
            while k >= start:
                self.digit[k] = after(domains, self.scope[self.slot[k]], self.digit[k])
                if self.digit[k] >= 0:
                    break
                self.digit[k] = low(domains, self.scope[self.slot[k]])
                k -= 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_up(self, domains: Domains) -> cython.int:
        for i in range(self.arity - 1):
            for value in range(self.at[i + 1] - self.at[i]):
                self.totals[self.at[i] + value] = (
                    self.slope[i] * (value - self.origin[i]) if self.slope[i] else 0
                )
        for t in range(self.owner.shape[0]):
            if self.first[t + 1] - self.first[t] == 1:
                i = self.slot[self.first[t]]
                shares = cython.cast(cython.pointer[i64], self.table_at[t])
            else:
                if self.computed[t] != self.version[t]:
                    self.share_out(domains, t)
                i = self.owner[t]
                shares = cython.address(self.shares[self.share_at[t]])
            if i >= 0:
                totals = cython.address(self.totals[self.at[i]])
                x = self.scope[i]
                for value in range(low(domains, x), high(domains, x) + 1):
                    totals[value] = min(totals[value] + shares[value], FORBIDDEN)
        domains.spend(self.shares.shape[0] + self.totals.shape[0])
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        self.add_up(domains)
        bound: i64 = 0
        fixed: cython.bint = True
        for i in range(self.arity - 1):
            x = self.scope[i]
            best = low(domains, x) if self.slope[i] >= 0 else high(domains, x)
            self.least[i] = self.slope[i] * (best - self.origin[i])
            if self.at[i] < self.at[i + 1]:
                value = best = low(domains, x)
                while value >= 0:
                    if self.totals[self.at[i] + value] < self.totals[self.at[i] + best]:
                        best = value
                    value = after(domains, x, value)
                self.least[i] = self.totals[self.at[i] + best]
            domains.hint[x] = best if self.hints else -1
            bound = min(bound + self.least[i], FORBIDDEN)
            fixed = fixed and domains.count[x] == 1
        total = self.scope[self.arity - 1]
        room = high(domains, total) - bound
        if not domains.keep_between(total, bound, bound if fixed else FORBIDDEN):
            return False
        for i in range(self.arity - 1):
            x = self.scope[i]
            if self.at[i] < self.at[i + 1]:
                value = low(domains, x)
                while value >= 0:
                    if self.totals[self.at[i] + value] - self.least[i] > room:
                        domains.remove(x, value)
                    value = after(domains, x, value)
            elif self.slope[i] > 0:
                domains.keep_between(x, 0, low(domains, x) + room // self.slope[i])
            elif self.slope[i] < 0:
                domains.keep_between(x, high(domains, x) - room // -self.slope[i], FORBIDDEN)
        return True
