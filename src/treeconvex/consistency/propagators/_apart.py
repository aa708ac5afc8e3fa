"""All-different on large ranges, by their ends alone.

An end moves off a value that a fixed variable has. Values are counted by giving each in turn to
the waiting variable whose range ends first (Glover, 1967).
"""

from heapq import heappop, heappush
from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of an `AllDifferent` that goes by bounds."""
    return Apart(posted.scope, [domain.values for domain in posted.constraint.domains])


@cython.final
@cython.cclass
class Apart(Propagator):
    start: i64[::1]
    step: i64[::1]
    unit: i64  # no two different values are closer

    def __init__(self, scope: Any, spans: list) -> None:
        Propagator.__init__(self, scope, True)
        first = min([span.start for span in spans])
        starts = np.array([span.start - first for span in spans], np.int64)
        self.start, self.step = starts, np.array([span.step for span in spans], np.int64)
        self.unit = np.gcd.reduce(np.append(starts - starts[0], self.step))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def end(self, domains: Domains, slot: i64, upper: cython.bint) -> i64:
        x = self.scope[slot]
        return self.start[slot] + self.step[slot] * (high(domains, x) if upper else low(domains, x))

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        domains.spend(100 * self.arity)
        taken: set = set()
        for slot in range(self.arity):
            if domains.count[self.scope[slot]] == 1:
                if self.end(domains, slot, False) in taken:
                    return False
                taken.add(self.end(domains, slot, False))
        windows: list = []
        for slot in range(self.arity):
            x = self.scope[slot]
            while domains.count[x] > 1 and self.end(domains, slot, False) in taken:
                domains.remove(x, low(domains, x))
            while domains.count[x] > 1 and self.end(domains, slot, True) in taken:
                domains.remove(x, high(domains, x))
            first, last = self.end(domains, slot, False), self.end(domains, slot, True)
            if (last - first) // self.unit < self.arity:  # a wider range always finds a value
                windows.append((first, last))
        return self.has_room(windows)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_room(self, windows: list) -> cython.bint:
        windows.sort(reverse=True)
        waiting: list = []
        value: i64 = 0
        while windows or waiting:
            if not waiting:
                value = windows[len(windows) - 1][0]
            while windows and windows[len(windows) - 1][0] <= value:
                heappush(waiting, windows.pop()[1])
            if heappop(waiting) < value:
                return False
            value += self.unit
        return True
