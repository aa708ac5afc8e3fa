"""A clause, with two watched literals (Moskewicz, Madigan, Zhao, Zhang and Malik, 2001).

While two literals may still come true there is nothing to do, and backtracking keeps that so.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, byte, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, contains
from cython.cimports.treeconvex.consistency.arc._propagator import IGNORED, SCHEDULED, Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Clause`."""
    if posted.constraint not in shared:
        shared[posted.constraint] = np.array(posted.constraint.wanted, np.uint8)
    return Watched(posted.scope, shared[posted.constraint])


@cython.final
@cython.cclass
class Watched(Propagator):
    wanted: byte[::1]
    one: i64
    other: i64

    def __init__(self, scope: Any, wanted: Any) -> None:
        Propagator.__init__(self, scope)
        self.wanted, self.one, self.other, self.overhead = wanted, 0, self.arity - 1, 16

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_open(self, domains: Domains, slot: i64) -> cython.bint:
        return contains(domains, self.scope[slot], self.wanted[slot])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        is_watched: cython.bint = slot in (self.one, self.other)
        return SCHEDULED if is_watched and not self.is_open(domains, slot) else IGNORED

    @cython.cfunc
    @cython.exceptval(check=False)
    def replaced(self, domains: Domains, watch: i64, partner: i64) -> i64:
        """An open slot other than the partner, or else the same watch."""
        slot = watch
        for _ in range(self.arity):
            if slot != partner and self.is_open(domains, slot):
                return slot
            slot = slot + 1 if slot + 1 < self.arity else 0
            domains.work += 2
        return watch

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        self.one = self.replaced(domains, self.one, self.other)
        self.other = self.replaced(domains, self.other, self.one)
        last = self.one if self.is_open(domains, self.one) else self.other
        if last == self.one != self.other and self.is_open(domains, self.other):
            return True
        return domains.keep_between(self.scope[last], self.wanted[last], self.wanted[last])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        for slot in range(self.arity):
            if domains.count[self.scope[slot]] == 1 and self.is_open(domains, slot):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def residue(self, domains: Domains, key: bitset) -> i64:
        """If it is not entailed then every fixed literal is false, and there is nothing to say."""
        return 0
