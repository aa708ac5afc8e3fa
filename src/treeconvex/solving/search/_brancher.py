"""Where search branches: on which variable, and on which of its values first.

It takes the variable of the last conflict (Lecoutre, Sais, Tabary and Vidal, 2009), or else the
one with the fewest values for its weight of conflicts (Boussemart, Hemery, Lecoutre and Sais,
2004). It tries first the value that the variable had when the most variables were fixed, so a
restart comes back to the best partial solution. A range that has failed is halved instead.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import drop, i64, next_bit, pick, scramble, word
from cython.cimports.treeconvex.consistency.arc._domains import (
    Domains,
    bits_of,
    contains,
    high,
    low,
    note_change,
    words_of,
)
from cython.cimports.treeconvex.consistency.arc._engine import Engine


@cython.cclass
class Brancher:
    """Chooses the variable and the values that search tries next, and learns from its dead ends.

    A choice keeps the positions from `first` to `last` of the variable that `choose` gives.

    `best` is a tournament tree over the variables, replayed only for those that changed. `phase`
    holds the values to try first; the `unsaved` variables have changed since it was set.
    """

    def __init__(self, engine: Engine, random: word) -> None:
        """`random` is 0 to try values in order, or else an odd seed."""
        self.engine, self.domains = engine, engine.domains
        n = self.domains.variables
        self.weight = np.diff(engine.first) + np.diff(engine.watch_first) + 1.0
        self.best = np.tile(np.arange(n, dtype=np.int32), 2)
        self.phase = np.full(n, -1, np.int64)
        self.unsaved = np.zeros(n, np.int32)
        self.is_unsaved, self.is_fixed, self.has_failed = np.zeros((3, n), np.uint8)
        self.scratch = np.zeros(engine.lost.shape[0], np.uint64)
        self.last_conflict = -1
        self.saves_phase = True
        self.wanted = None
        self.random = random

    def weights(self) -> Any:
        """How often each variable took part in a conflict, plus its degree."""
        return np.asarray(self.weight)

    def experience(self) -> tuple[Any, Any]:
        """Copies of the weights, and of the values to try first."""
        return np.array(self.weight), np.array(self.phase)

    def inherit(self, weights: Any, phase: Any) -> None:
        """Before the first choice, take on another brancher's `experience`."""
        self.weight, self.phase = np.array(weights), np.array(phase)

    def want(self, wanted: word[::1]) -> None:
        """Prefer the values in these words, which lose any value that fails when it is tried."""
        self.wanted = wanted

    def follow(self, values: Any) -> None:
        """From now on, try these values first."""
        self.phase = np.array(values, np.int64)
        self.saves_phase = self.is_placing = False

    def place(self, tasks: i64[:, ::1]) -> None:
        """Begin by placing tasks. Each row has a variable, the time of its first value, and a step.

        The task that can start first does so. That needs no dead end if lags only put tasks later.
        """
        self.tasks, self.is_placing = tasks, True

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> i64:
        """The variable to branch on, or -1 if all are fixed."""
        d = self.domains
        if self.saves_phase:
            save_phase(self, d)
        x = earliest_task(self, d) if self.is_placing else -1
        if x >= 0:
            self.last = low(d, x)
            self.guessed = False
            self.first = 0 if d.is_range[x] else self.last  # a choice among bits is one value
            return x
        x = self.last_conflict
        if x < 0 or d.count[x] == 1:
            self.last_conflict = -1
            x = most_constrained(self, d)
        if x >= 0:
            choose_values(self, d, x)
        return x

    @cython.cfunc
    @cython.exceptval(check=False)
    def conflict(self, x: i64) -> cython.bint:
        """Learn from a wipe-out after a choice on x, or after a refutation if x is -1.

        Gives False if only a wanted value failed, which is no sign of a hard problem.
        """
        blame(self.engine, self.weight)
        self.is_placing = False
        if x < 0:
            return True
        self.has_failed[x] = 1
        self.last_conflict = x
        if not self.guessed:
            return True
        self.guessed = False
        drop(cython.address(self.wanted[self.domains.at[x]]), self.first)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def restart(self) -> cython.int:
        self.most_fixed = 0
        self.last_conflict = -1
        self.guessed = False
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def earliest_task(b: Brancher, d: Domains) -> i64:
    """Of those that can start first, the one that must start soonest."""
    best: i64 = -1
    first: i64 = 0
    last: i64 = 0
    for k in range(b.tasks.shape[0]):
        x = b.tasks[k, 0]
        if d.count[x] > 1:
            start = b.tasks[k, 1] + b.tasks[k, 2] * low(d, x)
            latest = b.tasks[k, 1] + b.tasks[k, 2] * high(d, x)
            if best < 0 or start < first or (start == first and latest < last):
                best, first, last = x, start, latest
    d.work += 4 * b.tasks.shape[0]
    return best


@cython.cfunc
@cython.exceptval(check=False)
def blame(engine: Engine, weight: cython.double[::1]) -> cython.int:
    """Add a wipe-out to the weights of the variables that were still open in it."""
    d = engine.domains
    if engine.failed is None:
        weight[engine.culprit] += 1
        weight[engine.victim] += 1
        note_change(d, engine.culprit)
        note_change(d, engine.victim)
        return 0
    scope = engine.failed.scope
    involved: i64 = 0
    for i in range(scope.shape[0]):
        involved += d.count[scope[i]] > 1 or d.saved_in[scope[i]] == d.epoch
    for i in range(scope.shape[0]):
        if d.count[scope[i]] > 1 or d.saved_in[scope[i]] == d.epoch:
            weight[scope[i]] += 2.0 / max(involved, 2)
            note_change(d, scope[i])
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def choose_values(b: Brancher, d: Domains, x: i64) -> cython.void:
    value: i64 = -1
    if b.wanted is not None and not d.is_range[x]:
        for k in range(words_of(d, x)):
            b.scratch[k] = bits_of(d, x)[k] & b.wanted[d.at[x] + k]
        value = next_bit(cython.address(b.scratch[0]), words_of(d, x), 0)
    b.guessed = value >= 0
    if value < 0 and d.hint[x] >= 0 and contains(d, x, d.hint[x]):
        value = d.hint[x]
    if d.is_range[x]:
        choose_part(b, d, x)
        return
    if value < 0 and b.phase[x] >= 0 and contains(d, x, b.phase[x]):
        value = b.phase[x]
    if value < 0:
        value = pick(bits_of(d, x), words_of(d, x), cython.address(b.random))
    b.first = b.last = value


@cython.cfunc
@cython.exceptval(check=False)
def choose_part(b: Brancher, d: Domains, x: i64) -> cython.void:
    """A part of a range. It reaches one end, so that the other part is a range too."""
    least = low(d, x)
    most = high(d, x)
    middle = least + (most - least) // 2
    upper: cython.bint = b.phase[x] > middle or d.hint[x] > middle
    if b.random and b.phase[x] < 0:
        b.random = scramble(b.random + 2) | 1
        upper = scramble(scramble(b.random)) & 1
    elif not b.has_failed[x]:
        middle = most - 1 if upper else least
    if upper:
        b.first, b.last = middle + 1, 2**62
    else:
        b.first, b.last = 0, middle


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def keep_better_child(b: Brancher, d: Domains, node: i64) -> cython.void:
    x, y = b.best[2 * node], b.best[2 * node + 1]
    if d.count[x] == 1 or (d.count[y] > 1 and d.count[y] * b.weight[x] < d.count[x] * b.weight[y]):
        x = y
    b.best[node] = x


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def most_constrained(b: Brancher, d: Domains) -> i64:
    many: cython.bint = 8 * d.changed_count >= d.variables
    for i in range(d.changed_count):
        d.is_changed[d.changed[i]] = 0
        node = 0 if many else (d.variables + d.changed[i]) >> 1
        while node:
            keep_better_child(b, d, node)
            node >>= 1
    if many:
        for node in range(d.variables - 1, 0, -1):
            keep_better_child(b, d, node)
    d.changed_count = 0
    return b.best[1] if d.variables and d.count[b.best[1]] > 1 else -1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def save_phase(b: Brancher, d: Domains) -> cython.void:
    for i in range(d.changed_count):
        x = d.changed[i]
        b.fixed_count += (d.count[x] == 1) - b.is_fixed[x]
        b.is_fixed[x] = d.count[x] == 1
        if not b.is_unsaved[x]:
            b.is_unsaved[x] = 1
            b.unsaved[b.unsaved_count] = x
            b.unsaved_count += 1
    if b.fixed_count > b.most_fixed:
        b.most_fixed = b.fixed_count
        for i in range(b.unsaved_count):
            x = b.unsaved[i]
            b.is_unsaved[x] = 0
            if b.is_fixed[x]:
                b.phase[x] = low(d, x)
        b.unsaved_count = 0
