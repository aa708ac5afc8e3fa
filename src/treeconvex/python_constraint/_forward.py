"""Forward checking on a user's own objects (Haralick and Elliott, 1980). It needs no model.

A unit of work here is about ten nanoseconds.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i64

from treeconvex._runtime.watch import tick

CALL = cython.declare(i64, 10)
OBJECT_CALL = cython.declare(i64, 40)
PER_KEY = cython.declare(i64, 10)  # nanoseconds, in copying a solution
SOLUTION = cython.declare(i64, 150)  # what the model's route would spend on each
MOST_REMEMBERED = cython.declare(i64, 1 << 14)


@cython.cclass
class Rule:
    """A constraint on the different variables `scope`, of which `open` have no value yet."""

    scope: list
    open: i64

    def __init__(self, scope: list) -> None:
        self.scope, self.open = scope, len(scope)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def prune(self, s: "ForwardChecker", latest: i64) -> cython.bint:
        """Remove values, now that `latest` has one, or at the start if it is -1. False fails."""
        return True

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def last_open(self, s: "ForwardChecker") -> i64:
        x: i64
        for x in self.scope:
            if s.position[x] < 0:
                return x
        return -1


@cython.final
@cython.cclass
class Function(Rule):
    """A function of the variables `arguments`. If it has few combinations, none is asked twice."""

    function: Any
    arguments: list
    answers: bytearray  # 0 not asked, 1 forbidden, 2 allowed; empty if there are too many

    def __init__(self, function: Any, arguments: list, cells: i64) -> None:
        Rule.__init__(self, list(dict.fromkeys(arguments)))
        self.function, self.arguments = function, arguments
        self.answers = bytearray(cells if cells <= MOST_REMEMBERED else 0)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def prune(self, s: "ForwardChecker", latest: i64) -> cython.bint:
        if self.open != 1:
            return True
        y = self.last_open(s)
        x: i64
        cell: i64 = 0
        stride: i64 = 0
        if self.answers:
            for x in self.scope:
                size = s.start[x + 1] - s.start[x]
                cell = cell * size + max(s.position[x], 0)
                stride = 1 if x == y else stride * size
        for p in range(s.start[y + 1] - s.start[y]):
            if not s.live[s.start[y] + p]:
                continue
            answer: byte = self.answers[cell + p * stride] if self.answers else 0
            if not answer:
                s.current[y] = s.values[s.start[y] + p]
                answer = 2 if self.function(*[s.current[x] for x in self.arguments]) else 1
                s.spend(CALL + 2 * len(self.arguments))
                if self.answers:
                    self.answers[cell + p * stride] = answer
            if answer == 1:
                s.remove(y, p)
        s.work += 2 + ((s.start[y + 1] - s.start[y]) >> 1)
        return s.count[y] > 0


@cython.final
@cython.cclass
class Object(Rule):
    """Any constraint of the library's or a user's. If `early`, it sees partial assignments."""

    constraint: Any
    names: Any
    domains: Any
    early: cython.bint

    def __init__(self, scope: list, constraint: Any, names: Any, domains: Any, early: bool) -> None:
        Rule.__init__(self, scope)
        self.constraint, self.names, self.domains, self.early = constraint, names, domains, early

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, s: "ForwardChecker") -> cython.bint:
        s.spend(OBJECT_CALL + 4 * len(self.scope))
        return bool(self.constraint(self.names, self.domains, s.chosen, False))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def prune(self, s: "ForwardChecker", latest: i64) -> cython.bint:
        if self.open != 1:
            return not (self.open and self.early and latest >= 0) or self.holds(s)
        y = self.last_open(s)
        for p in range(s.start[y + 1] - s.start[y]):
            if s.live[s.start[y] + p]:
                s.chosen[s.names[y]] = s.values[s.start[y] + p]
                if not self.holds(s):
                    s.remove(y, p)
        s.chosen.pop(s.names[y], None)
        return s.count[y] > 0


@cython.final
@cython.cclass
class Different(Rule):
    """`numbers` has an entry for each of the checker's values, and equal values have equal ones."""

    numbers: list

    def __init__(self, scope: list, numbers: list) -> None:
        Rule.__init__(self, scope)
        self.numbers = numbers

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def prune(self, s: "ForwardChecker", latest: i64) -> cython.bint:
        if latest < 0 or not self.open:
            return True
        taken = self.numbers[s.start[latest] + s.position[latest]]
        y: i64
        for y in self.scope:
            if s.position[y] >= 0:
                continue
            for k in range(s.start[y], s.start[y + 1]):
                if self.numbers[k] is taken and s.live[k]:
                    s.remove(y, k - s.start[y])
            s.work += 1 + ((s.start[y + 1] - s.start[y]) >> 2)
            if not s.count[y]:
                return False
        return True


@cython.final
@cython.cclass
class Sum(Rule):
    """`terms` has, for each variable of the scope, the term at each position. All fit 62 bits."""

    terms: list
    lows: list
    highs: list
    least: i64
    most: i64

    def __init__(self, scope: list, terms: list, least: i64, most: i64) -> None:
        Rule.__init__(self, scope)
        self.terms, self.least, self.most = terms, least, most
        self.lows, self.highs = list(map(min, terms)), list(map(max, terms))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def prune(self, s: "ForwardChecker", latest: i64) -> cython.bint:
        if not self.open:
            return True
        low: i64 = 0
        high: i64 = 0
        y: i64
        term: i64
        for k in range(len(self.scope)):
            y = self.scope[k]
            term = self.lows[k] if s.position[y] < 0 else self.terms[k][s.position[y]]
            low += term
            high += cython.cast(i64, self.highs[k]) if s.position[y] < 0 else term
        for k in range(len(self.scope)):
            y = self.scope[k]
            if s.position[y] >= 0:
                continue
            first = self.least - high + cython.cast(i64, self.highs[k])
            last = self.most - low + cython.cast(i64, self.lows[k])
            own: list = self.terms[k]
            for p in range(len(own)):
                term = own[p]
                if s.live[s.start[y] + p] and not first <= term <= last:
                    s.remove(y, p)
            s.work += 2 + (len(own) >> 1)
            if not s.count[y]:
                return False
        return True


class GaveUp(Exception):
    """The budget is spent."""


@cython.final
@cython.cclass
class ForwardChecker:
    """The values of x are `values[start[x]:start[x + 1]]`.

    `position[x]` is -1 until it has one. `latest` has every variable's most recent value, and
    `chosen` only those that stand.
    """

    names: list
    values: list
    current: list
    rules: list  # of each variable
    latest: dict
    chosen: dict
    keeps_chosen: cython.bint
    start: i64[::1]
    count: i64[::1]
    position: i64[::1]
    path: i64[::1]  # the variable at each depth
    marks: i64[::1]
    live: byte[::1]
    trail: i64[::1]  # a variable and a place in `values`, for each removal
    trail_size: i64
    work: i64
    budget: i64
    due: i64

    def __init__(self, names: list, domains: list, blank: dict) -> None:
        n = len(names)
        self.names, self.latest, self.current = names, blank.copy(), [None] * n
        self.values = [value for domain in domains for value in domain]
        block: i64[:, ::1] = np.zeros((5, n + 1), np.int64)
        self.start, self.count, self.position = block[0], block[1], block[2]
        self.path, self.marks = block[3], block[4]
        for x in range(n):
            self.count[x], self.position[x] = len(domains[x]), -1
            self.start[x + 1] = self.start[x] + self.count[x]
        self.live = bytearray(b"\1") * (len(self.values) + 1)
        self.trail = np.empty(2 * len(self.values) + 1, np.int64)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def remove(self, x: i64, position: i64) -> cython.void:
        self.live[self.start[x] + position] = 0
        self.count[x] -= 1
        self.trail[self.trail_size], self.trail[self.trail_size + 1] = x, self.start[x] + position
        self.trail_size += 2

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def spend(self, amount: i64) -> cython.int:
        self.work += amount
        if self.work > self.budget:
            raise GaveUp
        if self.work > self.due:
            tick(5 * (self.work - self.due + 10_000) if self.due else 0)
            self.due = self.work + 10_000
        return 0

    def solutions(self, rules: list, budget: i64, most: i64) -> list:
        """Up to `most` solutions. Each adds to the budget."""
        n: i64 = len(self.names)
        self.budget, self.rules = budget, [[] for _ in range(n)]
        self.chosen, self.keeps_chosen = {}, Object in set(map(type, rules))
        rule: Rule
        for rule in rules:
            for member in rule.scope:
                self.rules[member].append(rule)
            if not rule.prune(self, -1):
                return []
        if not n:
            return [self.latest]
        found: list = []
        depth: i64 = 0
        self.open_level(0)
        while depth >= 0 and len(found) < most:
            if not self.next_value(depth):
                depth -= 1
            elif depth + 1 < n:
                depth += 1
                self.open_level(depth)
            else:
                found.append(self.latest.copy())
                self.budget += SOLUTION
                if not len(found) & 0xFF:
                    tick(0x100 * PER_KEY * (10 + n))
        return found

    @cython.cfunc
    def open_level(self, depth: i64) -> cython.void:
        """Take the variable with the fewest values, and among those with the most constraints."""
        best: i64 = -1
        for x in range(len(self.names)):
            if self.position[x] >= 0 or (best >= 0 and self.count[x] > self.count[best]):
                continue
            if (
                best < 0
                or self.count[x] < self.count[best]
                or len(cython.cast(list, self.rules[x])) > len(cython.cast(list, self.rules[best]))
            ):
                best = x
        self.path[depth], self.marks[depth] = best, self.trail_size
        self.work += len(self.names) >> 2
        for rule in cython.cast(list, self.rules[best]):
            cython.cast(Rule, rule).open -= 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def next_value(self, depth: i64) -> cython.bint:
        """Give the variable its next value that empties no domain, or else close the level."""
        x = self.path[depth]
        rules: list = self.rules[x]
        for p in range(self.position[x] + 1, self.start[x + 1] - self.start[x]):
            if not self.live[self.start[x] + p]:
                continue
            self.restore(depth)
            self.position[x] = p
            self.latest[self.names[x]] = self.current[x] = self.values[self.start[x] + p]
            if self.keeps_chosen:
                self.chosen[self.names[x]] = self.current[x]
            self.spend(6 + len(rules))
            for rule in rules:
                if not cython.cast(Rule, rule).prune(self, x):
                    break
            else:
                return True
        self.restore(depth)
        self.position[x] = -1
        if self.keeps_chosen:
            self.chosen.pop(self.names[x], None)
        for rule in rules:
            cython.cast(Rule, rule).open += 1
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def restore(self, depth: i64) -> cython.void:
        while self.trail_size > self.marks[depth]:
            self.trail_size -= 2
            self.count[self.trail[self.trail_size]] += 1
            self.live[self.trail[self.trail_size + 1]] = 1
