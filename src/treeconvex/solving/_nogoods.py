"""Sets of choices that no solution makes together, propagated by two watched choices each.

Lecoutre, Sais, Tabary and Vidal, "Recording and Minimizing Nogoods from Restarts" (2007).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import has, i32, i64
from cython.cimports.treeconvex.network._view import domain
from cython.cimports.treeconvex.solving._cliques import Cliques

from treeconvex._arrays import grown


@cython.cclass
class Nogoods(Cliques):
    """Nogood g is the (variable, value) pairs in `literals[begins[g]:begins[g + 1]]`.

    Its first two are watched, by the watchers 2g and 2g + 1, in a list for each variable.
    """

    def __init__(self, net: Any) -> None:
        Cliques.__init__(self, net)
        self.begins = np.zeros(64, np.int64)
        self.literals, self.next_watch = np.zeros((2, 128), np.int32)
        self.watching = np.full(self.variables, -1, np.int32)

    @cython.cfunc
    @cython.exceptval(check=False)
    def possible(self, literal: i64) -> cython.bint:
        return has(domain(self, self.literals[literal]), self.literals[literal + 1])

    @cython.cfunc
    @cython.exceptval(check=False)
    def holds(self, literal: i64) -> cython.bint:
        return self.count[self.literals[literal]] == 1 and self.possible(literal)

    @cython.cfunc
    @cython.exceptval(check=False)
    def swap(self, first: i64, second: i64) -> cython.int:
        for k in range(2):
            kept = self.literals[first + k]
            self.literals[first + k] = self.literals[second + k]
            self.literals[second + k] = kept
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def watch(self, watcher: i64) -> cython.int:
        x = self.literals[self.begins[watcher >> 1] + 2 * (watcher & 1)]
        self.next_watch[watcher] = self.watching[x]
        self.watching[x] = watcher
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def forbid(self, choices: i32[::1]) -> cython.bint:
        """Record a nogood, at the root. False if that leaves no solution."""
        g = self.nogoods
        start = end = self.begins[g]
        if start + choices.shape[0] > self.literals.shape[0]:
            self.literals = grown(self.literals, start + choices.shape[0])
        if g + 2 > self.begins.shape[0]:
            self.begins, self.next_watch = grown(self.begins, 0), grown(self.next_watch, 0)
        for k in range(choices.shape[0] // 2 - 1, -1, -1):
            self.literals[end], self.literals[end + 1] = choices[2 * k], choices[2 * k + 1]
            if not self.possible(end):
                return True
            if not self.holds(end):
                end += 2
        if end - start == 2:
            self.remove(self.literals[start], self.literals[start + 1])
        elif end > start:
            self.nogoods += 1
            self.begins[g + 1] = end
            self.watch(2 * g)
            self.watch(2 * g + 1)
        return end > start

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def propagated(self, x: i64) -> cython.bint:
        Cliques.propagated(self, x)
        if self.count[x] > 1:
            return True
        alive = True
        watcher = self.watching[x]
        self.watching[x] = -1
        while watcher >= 0:
            following = self.next_watch[watcher]
            start, end = self.begins[watcher >> 1], self.begins[(watcher >> 1) + 1]
            mine, other = start + 2 * (watcher & 1), start + 2 - 2 * (watcher & 1)
            if alive and self.possible(mine) and self.possible(other):
                spare = start + 4
                while spare < end and self.holds(spare):
                    spare += 2
                if spare < end:
                    self.swap(mine, spare)
                elif self.holds(other):
                    self.culprit, self.victim = x, self.literals[other]
                    alive = False
                else:
                    self.remove(self.literals[other], self.literals[other + 1])
            self.watch(watcher)
            self.work += 8
            watcher = following
        return alive
