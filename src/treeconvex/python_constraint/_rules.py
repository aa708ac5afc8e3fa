"""The constraints of the follower's search, which hide just the values that the library's would.

`_rules.pxd` has their fields, and the prices in nanoseconds by which their work is counted.
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.treeconvex._bits import i64
from cython.cimports.treeconvex.python_constraint._rules import (
    CALL,
    HIDE,
    OWN_HIDE,
    OWN_RULE,
    PER_ARGUMENT,
    values_of,
)


@cython.final
@cython.cclass
class Variable:
    """`values` and `hidden` are a `Domain` and its hidden values, if a constraint may see them."""


@cython.cclass
class Node:
    """Where a search stands, as its rules see it. `order[:depth]` are the variables with values.

    `open_calls` counts the calls of code that may take any time.
    """

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=False)
    def pay(self, rule: "Rule", calls: i64) -> cython.void:
        self.spent += calls * rule.price
        self.open_calls += calls * rule.is_open_priced

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def hide(self, variable: Variable, k: i64) -> cython.int:
        variable.hidden.append(values_of(variable).pop(k))
        self.saved += HIDE
        self.spent += OWN_HIDE
        return self.note(variable)

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def note(self, variable: Variable) -> cython.int:
        if variable.stamp != self.tries:
            variable.stamp = self.tries
            self.trail.append(variable)
            self.trail.append(variable.known)
        variable.known = len(values_of(variable))
        return 0

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def restore(self, mark: i64) -> cython.int:
        """Hidden values come back at the end of their domain, in the order in which they went."""
        while len(self.trail) > mark:
            before: i64 = self.trail.pop()
            variable: Variable = self.trail.pop()
            values, hidden = values_of(variable), variable.hidden
            first: i64 = max(len(hidden) - (before - len(values)), 0)
            for k in range(first, len(hidden)):
                values.append(hidden[k])
            while len(hidden) > first:
                hidden.pop()
            variable.known = len(values)
        return 0


@cython.cclass
class Rule:
    """A constraint on the different variables `scope`, of which `open` have no value."""

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: Node, latest: Variable) -> cython.bint:
        """Judge and prune, now that `latest` has a value."""
        return True


@cython.final
@cython.cclass
class Function(Rule):
    """It filters its last open variable, whose values then need no second call."""

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: Node, latest: Variable) -> cython.bint:
        each: i64 = CALL + PER_ARGUMENT * len(self.arguments)
        search.saved += each
        if self.open != 1 and len(self.scope) > 1:
            return True
        if not self.open:
            search.pay(self, 1)
            return self.call()
        last: Variable = latest
        for last in self.scope:
            if not last.is_set:
                break
        values = values_of(last)
        k: i64 = 0
        search.saved += each * len(values)
        search.pay(self, len(values))
        while k < len(values):
            last.value = values[k]
            if self.call():
                k += 1
            else:
                search.hide(last, k)
        return k > 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def call(self) -> cython.bint:
        if len(self.arguments) == 2:
            first: Variable = self.arguments[0]
            second: Variable = self.arguments[1]
            return bool(self.function(first.value, second.value))
        if len(self.arguments) == 3:
            first, second = self.arguments[0], self.arguments[1]
            third: Variable = self.arguments[2]
            return bool(self.function(first.value, second.value, third.value))
        return bool(self.function(*[cython.cast(Variable, v).value for v in self.arguments]))


@cython.final
@cython.cclass
class Different(Rule):
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: Node, latest: Variable) -> cython.bint:
        taken: i64 = len(self.scope) - self.open
        search.saved += CALL + PER_ARGUMENT * (2 * len(self.scope) + self.open * taken)
        other: Variable
        for other in self.scope:
            if other.is_set:
                continue
            values = values_of(other)
            search.spent += OWN_RULE * len(values)
            k: i64 = 0
            while k < len(values):
                if values[k] is latest.value or values[k] == latest.value:
                    search.hide(other, k)
                else:
                    k += 1
            if not k:
                return False
        return True


@cython.final
@cython.cclass
class Foreign(Rule):
    """Any constraint, called as the library calls it; or only once its variables are all set."""

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: Node, latest: Variable) -> cython.bint:
        if self.waits and self.open:
            return True
        search.saved += PER_ARGUMENT
        search.pay(self, 1)
        prunes: cython.bint = not self.waits and search.depth < len(search.order)
        search.may_have_pruned |= prunes
        return bool(self.constraint(self.names, search.domains, search.assignments, prunes))


@cython.final
@cython.cclass
class Term:
    """A multiple of a variable, which lies between `low` and `high`."""


@cython.final
@cython.cclass
class Sum(Rule):
    """Bounds on a sum. If it `is_exact`, it hides just the values that the library does.

    Otherwise the bounds allow for any rounding, and the library's code has the last word.
    """

    def __init__(self, total: Any, variables: dict) -> None:
        bound: cython.double = float(total.bound)
        size: cython.double = 1 + abs(bound)
        factors: dict = {}
        for name, factor in [*total.terms, *[(name, -1) for name in total.target]]:
            factors[name] = factors.get(name, 0) + factor
        self.terms, self.is_exact = [], type(total.bound) in (int, float)
        for name, factor in factors.items():
            term: Term = Term.__new__(Term)
            term.variable, term.factor = variables[name], float(factor)
            term.low, term.high = INFINITY, -INFINITY
            for value in values_of(term.variable):
                amount: cython.double = term.factor * float(value)
                term.low, term.high = min(term.low, amount), max(term.high, amount)
                size += 0 * amount  # so that a NaN is noticed
                self.is_exact &= type(value) is int and type(factor) is int and amount >= 0
            size += max(abs(term.low), abs(term.high))
            self.terms.append(term)
        if not size < 1e30:
            raise OverflowError
        self.is_exact &= size < 2.0**52
        slack: cython.double = 0 if self.is_exact else 1e-6 * size * len(total.terms)
        self.least = -INFINITY if total.comparison == "le" else bound - slack
        self.most = INFINITY if total.comparison == "ge" else bound + slack

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: Node, latest: Variable) -> cython.bint:
        search.saved += CALL + 3 * PER_ARGUMENT * len(self.terms)
        search.spent += OWN_RULE * len(self.terms)
        assigned: cython.double = 0
        low: cython.double = 0
        high: cython.double = 0
        term: Term
        for term in self.terms:
            if term.variable.is_set:
                assigned += term.factor * float(term.variable.value)
            else:
                low, high = low + term.low, high + term.high
        if assigned + low > self.most or assigned + high < self.least:
            return False
        if self.is_exact and self.most == INFINITY:
            return True
        for term in self.terms:
            if term.variable.is_set:
                continue
            first, last = (
                self.least - assigned - high + term.high,
                self.most - assigned - low + term.low,
            )
            if self.is_exact:
                first, last = 0, self.most - assigned
            values = values_of(term.variable)
            search.saved += PER_ARGUMENT * (2 + len(values))
            if first <= term.low and term.high <= last:
                continue
            search.spent += OWN_RULE * len(values)
            k: i64 = 0
            while k < len(values):
                if first <= term.factor * float(values[k]) <= last:
                    k += 1
                else:
                    search.hide(term.variable, k)
            if not k:
                return False
        return True
