"""Complete search that maintains arc consistency.

It branches on x = a, then x != a. It takes the variable of the last conflict (Lecoutre, Sais,
Tabary and Vidal, 2009), or else the one with the fewest values for its weight of conflicts
(Boussemart, Hemery, Lecoutre and Sais, 2004). It restarts at growing intervals, and keeps what
each run refuted as nogoods. It tries first the value that a variable had when the most
variables were fixed, so a restart comes back to the best partial solution.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, has, i32, i64, next_bit, pick, put, word
from cython.cimports.treeconvex.network._view import domain, width
from cython.cimports.treeconvex.solving._nogoods import Nogoods

LONGEST_NOGOOD = cython.declare(i64, 256)  # longer ones cost memory and seldom fire


@cython.final
@cython.cclass
class Search(Nogoods):
    """The branch is `steps` decisions: `path[2i]` is or, if `refuted[i]`, is not `path[2i + 1]`.

    `best` is a tournament tree over the variables, replayed only for the `stale` ones.
    `phase` holds the values to try first; the `unsaved` variables have changed since it was set.
    """

    path: i32[::1]
    refuted: byte[::1]
    steps: i64
    weight: cython.double[::1]
    best: i32[::1]
    stale: i32[::1]
    is_stale: byte[::1]
    stale_count: i64
    phase: i32[::1]
    unsaved: i32[::1]
    is_unsaved: byte[::1]
    unsaved_count: i64
    is_fixed: byte[::1]
    fixed_count: i64
    most_fixed: i64
    last_conflict: i64
    random: word
    wanted: word[::1]
    spurned: word[::1]
    allowance: cython.double
    exhausted: cython.bint
    at_solution: cython.bint
    backtracks = cython.declare(i64, visibility="readonly")

    def __init__(self, net: Any, random: word) -> None:
        """`random` is 0 to try values in order, or else an odd seed."""
        Nogoods.__init__(self, net)
        n = self.variables
        self.path = np.zeros(2 * net.counts.sum() + 2, np.int32)
        self.refuted = np.zeros(self.path.shape[0] // 2, np.uint8)
        self.weight = np.diff(self.first) + 1.0
        self.best = np.tile(np.arange(n, dtype=np.int32), 2)
        self.stale = np.arange(n, dtype=np.int32)
        self.is_stale = np.ones(n, np.uint8)
        self.stale_count = n
        self.phase, self.unsaved = np.full((2, n), -1, np.int32)
        self.is_unsaved, self.is_fixed = np.zeros((2, n), np.uint8)
        self.spurned = np.zeros_like(net.live)
        self.last_conflict = -1
        self.random = random
        self.allowance = max(30, n / 20)
        self.exhausted = not self.propagate()
        if not self.exhausted:
            self.sharpen()

    def advance(self) -> Any:
        """The next solution, or None. Restarts end with the first, so none is repeated."""
        if self.at_solution:
            self.exhausted = not self.retreat()
            self.at_solution = not self.exhausted and self.explore(-1, 0)
        else:
            self.run(-1, 0, -1)
        return self.values() if self.at_solution else None

    def attempt(self) -> Any:
        """Search until the next restart: a solution, False if there is none, or else None."""
        if self.run(-1, 0, self.backtracks + cython.cast(i64, self.allowance)):
            return self.values()
        return False if self.exhausted else None

    def probe(self, x: i64, value: i64, wanted: word[::1], patience: i64) -> Any:
        """A solution with x = value, using `wanted` values where it can. Not for `advance`.

        Gives False if there is none, and None after `patience` backtracks.
        """
        self.wanted = wanted

        self.rewind()
        if self.run(x, value, self.backtracks + patience):
            return self.values()
        return None if not self.exhausted and has(domain(self, x), value) else False

    def weights(self) -> Any:
        """How often each variable took part in a conflict, plus its degree."""
        return np.asarray(self.weight)

    @cython.cfunc
    def values(self) -> object:
        result = np.empty(self.variables, np.int32)
        values: i32[::1] = result
        for x in range(self.variables):
            values[x] = next_bit(domain(self, x), width(self, x), 0)
        return result

    @cython.cfunc
    def run(self, x: i64, value: i64, give_up: i64) -> cython.bint:
        """Search with restarts for a solution, with x = value unless x is -1."""
        self.at_solution = False
        while not self.exhausted and (give_up < 0 or self.backtracks < give_up):
            if x >= 0 and not has(domain(self, x), value):
                break
            stop = self.backtracks + cython.cast(i64, self.allowance)
            if x < 0 or self.count[x] == 1 or self.decide(x, value):
                floor = self.depth
                if x >= 0:
                    self.take_wanted(floor)
                if self.explore(stop if give_up < 0 else min(stop, give_up), floor):
                    self.at_solution = True
                    break
            if self.backtracks >= stop:
                self.allowance *= 1.1
            self.rewind()
        return self.at_solution

    @cython.cfunc
    def explore(self, stop: i64, floor: i64) -> cython.bint:
        """Go on until a solution, `stop` backtracks in all, or the end of the level `floor`."""
        while not self.exhausted and self.depth >= floor and (stop < 0 or self.backtracks < stop):
            x = self.choose()
            if x < 0:
                return True
            self.decide(x, self.value_for(x))
        return False

    @cython.cfunc
    def take_wanted(self, floor: i64) -> cython.void:
        """Try one wanted value of each variable. One that fails is not tried this way again."""
        backtracks = self.backtracks
        for x in range(self.variables):
            if self.exhausted or self.depth < floor:
                break
            for k in range(width(self, x)):
                place = self.at[x] + k
                self.scratch[k] = self.live[place] & self.wanted[place] & ~self.spurned[place]
            value = next_bit(cython.address(self.scratch[0]), width(self, x), 0)
            if value >= 0 and self.count[x] > 1 and not self.decide(x, value):
                put(cython.address(self.spurned[self.at[x]]), value)
        self.backtracks = backtracks

    @cython.cfunc
    @cython.exceptval(check=False)
    def value_for(self, x: i64) -> i64:
        if self.phase[x] >= 0 and has(domain(self, x), self.phase[x]):
            return self.phase[x]
        return pick(domain(self, x), width(self, x), cython.address(self.random))

    @cython.cfunc
    def decide(self, x: i64, value: i64) -> cython.bint:
        """Try x = value. If that fails, retreat to the next open branch and give False."""
        self.path[2 * self.steps], self.path[2 * self.steps + 1] = x, value
        self.refuted[self.steps] = 0
        self.steps += 1
        self.descend()
        self.assign(x, value)
        if self.propagate():
            return True
        self.blame()
        self.last_conflict = x
        self.exhausted = not self.retreat()
        return False

    @cython.cfunc
    def blame(self) -> cython.void:
        self.backtracks += 1
        self.weight[self.culprit] += 1
        self.weight[self.victim] += 1
        self.changed(self.culprit)
        self.changed(self.victim)

    @cython.cfunc
    def retreat(self) -> cython.bint:
        """Refute the latest choices until the network is consistent; False if it never is."""
        while self.depth:
            while self.refuted[self.steps - 1]:
                self.steps -= 1
            self.ascend()
            self.refuted[self.steps - 1] = 1
            self.remove(self.path[2 * self.steps - 2], self.path[2 * self.steps - 1])
            if self.propagate():
                return True
            self.blame()
        return False

    @cython.cfunc
    def rewind(self) -> cython.void:
        """Return to the root. Each refuted choice, with the choices above it, is a nogood."""
        while self.depth:
            self.ascend()
        kept: i64 = 0
        for i in range(self.steps):
            if self.exhausted or kept > LONGEST_NOGOOD:
                break
            self.path[2 * kept], self.path[2 * kept + 1] = self.path[2 * i], self.path[2 * i + 1]
            if self.refuted[i]:
                self.exhausted = not self.forbid(self.path[: 2 * kept + 2])
            else:
                kept += 1
        self.steps = self.most_fixed = 0
        self.last_conflict = -1
        self.exhausted = self.exhausted or not self.propagate()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def changed(self, x: i64) -> cython.int:
        if not self.is_stale[x]:
            self.is_stale[x] = 1
            self.stale[self.stale_count] = x
            self.stale_count += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def play(self, node: i64) -> cython.void:
        x, y = self.best[2 * node], self.best[2 * node + 1]
        if self.count[x] == 1 or (
            self.count[y] > 1 and self.count[y] * self.weight[x] < self.count[x] * self.weight[y]
        ):
            x = y
        self.best[node] = x

    @cython.cfunc
    @cython.exceptval(check=False)
    def save_phase(self) -> cython.void:
        for i in range(self.stale_count):
            x = self.stale[i]
            self.fixed_count += (self.count[x] == 1) - self.is_fixed[x]
            self.is_fixed[x] = self.count[x] == 1
            if not self.is_unsaved[x]:
                self.is_unsaved[x] = 1
                self.unsaved[self.unsaved_count] = x
                self.unsaved_count += 1
        if self.fixed_count > self.most_fixed:
            self.most_fixed = self.fixed_count
            for i in range(self.unsaved_count):
                x = self.unsaved[i]
                self.is_unsaved[x] = 0
                if self.is_fixed[x]:
                    self.phase[x] = next_bit(domain(self, x), width(self, x), 0)
            self.unsaved_count = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> i64:
        """The variable to branch on, or -1 if all are fixed."""
        self.save_phase()
        if self.last_conflict >= 0 and self.count[self.last_conflict] > 1:
            return self.last_conflict
        self.last_conflict = -1
        many: cython.bint = 8 * self.stale_count >= self.variables
        for i in range(self.stale_count):
            self.is_stale[self.stale[i]] = 0
            node = 0 if many else (self.variables + self.stale[i]) >> 1
            while node:
                self.play(node)
                node >>= 1
        if many:
            for node in range(self.variables - 1, 0, -1):
                self.play(node)
        self.stale_count = 0
        return self.best[1] if self.variables and self.count[self.best[1]] > 1 else -1
