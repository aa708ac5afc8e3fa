"""Sets of choices that no solution makes together, propagated by two watched choices each.

Lecoutre, Sais, Tabary and Vidal, "Recording and Minimizing Nogoods from Restarts" (2007).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, contains, high, low
from cython.cimports.treeconvex.consistency.arc._propagator import FAILED, IGNORED, Propagator

from treeconvex._arrays import grown

LISTS = cython.declare(i64, 16)  # of watchers, for each variable


@cython.cclass
class Nogoods(Propagator):
    """Remembers sets of choices that have failed together, and keeps search from repeating them.

    A choice is three numbers: a variable, and the first and last position that it keeps.

    Nogood g is the choices in `choices[begins[g]:begins[g + 1]]`. Its first two are watched, by
    the watchers 2g and 2g + 1, in the list for that variable and, roughly, that value. It listens
    to the whole engine.
    """

    def __init__(self, variables: i64) -> None:
        Propagator.__init__(self, ())
        self.begins, self.choices = np.zeros((2, 64), np.int64)
        self.next_watch = np.zeros(128, np.int32)
        self.watching = np.full(LISTS * variables, -1, np.int32)

    def listed(self) -> tuple[Any, Any]:
        """Copies of `begins` and `choices`."""
        return np.array(self.begins[: self.count + 1]), np.array(
            self.choices[: self.begins[self.count]]
        )

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def forbid(self, domains: Domains, choices: i64[::1]) -> cython.bint:
        """Record a nogood, at the root. False if that leaves no solution."""
        g = self.count
        start = end = self.begins[g]
        if start + choices.shape[0] > self.choices.shape[0]:
            self.choices = grown(self.choices, start + choices.shape[0])
        if g + 2 > self.begins.shape[0]:
            self.begins, self.next_watch = grown(self.begins, 0), grown(self.next_watch, 0)
        for k in range(choices.shape[0] // 3 - 1, -1, -1):
            for part in range(3):
                self.choices[end + part] = choices[3 * k + part]
            if not domains.is_range[choices[3 * k]] and choices[3 * k + 1] != choices[3 * k + 2]:
                raise AssertionError(
                    "a choice among bits is one value; this is a bug in treeconvex"
                )
            if not possible(self, domains, end):
                return True
            if not holds(self, domains, end):
                end += 3
        if end - start <= 3:
            return end > start and refute(self, domains, start)
        self.count += 1
        self.begins[g + 1] = end
        watch(self, domains, 2 * g)
        watch(self, domains, 2 * g + 1)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        if not self.count or (domains.count[slot] > 1 and not domains.is_range[slot]):
            return IGNORED
        alive: cython.bint = True
        place = list_for(domains, slot, low(domains, slot))
        watcher = self.watching[place]
        self.watching[place] = -1
        while watcher >= 0:
            following = self.next_watch[watcher]
            start, end = self.begins[watcher >> 1], self.begins[(watcher >> 1) + 1]
            mine, other = start + 3 * (watcher & 1), start + 3 - 3 * (watcher & 1)
            if alive and holds(self, domains, mine) and possible(self, domains, other):
                spare = start + 6
                while spare < end and holds(self, domains, spare):
                    spare += 3
                if spare < end:
                    swap(self, mine, spare)
                else:
                    alive = refute(self, domains, other)
            watch(self, domains, watcher)
            domains.work += 8
            watcher = following
        return IGNORED if alive else FAILED


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def possible(of: Nogoods, domains: Domains, choice: i64) -> cython.bint:
    x = of.choices[choice]
    if not domains.is_range[x]:
        return contains(domains, x, of.choices[choice + 1])
    return of.choices[choice + 1] <= high(domains, x) and low(domains, x) <= of.choices[choice + 2]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def holds(of: Nogoods, domains: Domains, choice: i64) -> cython.bint:
    x = of.choices[choice]
    if not domains.is_range[x]:
        return domains.count[x] == 1 and contains(domains, x, of.choices[choice + 1])
    return of.choices[choice + 1] <= low(domains, x) and high(domains, x) <= of.choices[choice + 2]


@cython.cfunc
@cython.exceptval(-1, check=False)
def refute(of: Nogoods, domains: Domains, choice: i64) -> cython.bint:
    return domains.remove_between(
        of.choices[choice], of.choices[choice + 1], of.choices[choice + 2]
    )


@cython.cfunc
@cython.exceptval(check=False)
def swap(of: Nogoods, first: i64, second: i64) -> cython.void:
    for k in range(3):
        of.choices[first + k], of.choices[second + k] = (
            of.choices[second + k],
            of.choices[first + k],
        )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def list_for(domains: Domains, x: i64, position: i64) -> i64:
    return LISTS * x + (0 if domains.is_range[x] else position & (LISTS - 1))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def watch(of: Nogoods, domains: Domains, watcher: i64) -> cython.void:
    choice = of.begins[watcher >> 1] + 3 * (watcher & 1)
    place = list_for(domains, of.choices[choice], of.choices[choice + 1])
    of.next_watch[watcher] = of.watching[place]
    of.watching[place] = watcher
