"""python-constraint's own search, compiled: the same variables and values in the same order.

Users' classes rely on that order, and some programs are quick only by its luck. So domains lose and
regain values just as the library's do. Only the overhead is left out. `saved` counts the
nanoseconds that the library would have spent on it, and `spent` those that are left. Both are
counted from fixed prices, so that they are the same on every run.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

import cython
from constraint import AllDifferentConstraint, Domain, FunctionConstraint
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY
from cython.cimports.treeconvex._bits import i64

from treeconvex._runtime.watch import out_of_time
from treeconvex.python_constraint.built_in import (
    DEFAULT_IS_DYNAMIC,
    is_arithmetic,
    is_own,
    total_of,
)
from treeconvex.python_constraint.prices import price_of

# What the library spends, and this search does not.
TRY = cython.declare(i64, 120)  # each value that is tried
PER_OPEN = cython.declare(i64, 130)  # and for each open variable, to save and restore its domain
CALL = cython.declare(i64, 170)  # each call of a constraint
PER_ARGUMENT = cython.declare(i64, 25)
HIDE = cython.declare(i64, 80)
# What both spend.
OWN_TRY = cython.declare(i64, 45)
OWN_RULE = cython.declare(i64, 8)  # each look at a constraint, and at each variable or value of it
OWN_HIDE = cython.declare(i64, 45)
FOREIGN = cython.declare(i64, 200)  # a call of one of the library's classes, and more for its scope
PER_KEY = cython.declare(i64, 14)  # of a solution's dict, which costs as much as ten more
BETWEEN_LOOKS = cython.declare(i64, 30_000)  # at the clock
SAMPLED = cython.declare(i64, 4)  # of the values at each step of a probe


@cython.final
@cython.cclass
class Variable:
    """`values` and `hidden` are a `Domain` and its hidden values, if a constraint may see them."""

    name: Any
    values: Any
    hidden: list
    rules: list
    degree: i64
    value: Any
    is_set: cython.bint
    untried: list
    known: i64  # how many values it had when the trail last looked
    stamp: i64  # the try in which it was last put on the trail
    mark: i64  # the length of the trail before its present value


@cython.cfunc
@cython.inline
def values_of(variable: Variable) -> list:
    return cython.cast(list, variable.values)


@cython.cclass
class Rule:
    """A constraint on the different variables `scope`, of which `open` have no value."""

    scope: list
    open: i64
    price: i64  # of a call of the user's code
    is_open_priced: cython.bint

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: "Follower", latest: Variable) -> cython.bint:
        """Judge and prune, now that `latest` has a value."""
        return True


@cython.final
@cython.cclass
class Function(Rule):
    """It filters its last open variable, whose values then need no second call."""

    function: Any
    arguments: list

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: "Follower", latest: Variable) -> cython.bint:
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
    def holds(self, search: "Follower", latest: Variable) -> cython.bint:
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

    constraint: Any
    names: Any
    waits: cython.bint

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, search: "Follower", latest: Variable) -> cython.bint:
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

    variable: Variable
    factor: cython.double
    low: cython.double
    high: cython.double


@cython.final
@cython.cclass
class Sum(Rule):
    """Bounds on a sum. If it `is_exact`, it hides just the values that the library does.

    Otherwise the bounds allow for any rounding, and the library's code has the last word.
    """

    terms: list
    least: cython.double
    most: cython.double
    is_exact: cython.bint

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
    def holds(self, search: "Follower", latest: Variable) -> cython.bint:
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


@cython.final
@cython.cclass
class Follower:
    """The variables that have values are `order[:depth]`. It works on copies of the domains.

    `open_calls` counts the calls of code that may take any time. `given` has a copy of each
    solution that it has streamed, unless that is set to None.
    """

    found = cython.declare(list, visibility="public")
    is_finished = cython.declare(cython.bint, visibility="readonly")
    spent = cython.declare(i64, visibility="readonly")
    open_calls = cython.declare(i64, visibility="readonly")
    solutions = cython.declare(i64, visibility="readonly")
    per_solution = cython.declare(i64, visibility="readonly")
    saved = cython.declare(i64, visibility="readonly")
    given = cython.declare(list, visibility="public")
    order: list
    places: list  # where in `order` each of those came from, if that changes
    depth: i64
    trail: list  # a variable and its earlier number of values, for each change
    tries: i64
    latest: dict
    domains: dict
    assignments: dict
    may_have_pruned: cython.bint
    is_dynamic: cython.bint
    has_begun: cython.bint
    deadline: cython.double
    due: i64

    def __init__(
        self,
        domains: Any,
        constraints: Any,
        deadline: cython.double = INFINITY,
        shuffle: Any = None,
    ) -> None:
        self.deadline = deadline
        self.found, self.given, self.trail = [], [], []
        self.is_dynamic, self.places = DEFAULT_IS_DYNAMIC, []
        variables: dict = {}
        variable: Variable
        for name, domain in domains.items():
            variable = variables[name] = Variable.__new__(Variable)
            variable.name, variable.values = name, list(domain)
            variable.hidden, variable.rules, variable.known = [], [], len(domain)
            if shuffle is not None:
                shuffle(variable.values)
        for own, names in constraints:
            self.state(own, names, variables, domains)
        if self.assignments is not None:
            self.domains = {}
            for variable in variables.values():
                variable.values = self.domains[variable.name] = Domain(variable.values)
                variable.hidden = variable.values._hidden
        self.order = list(variables.values())
        if self.is_dynamic:
            with suppress(TypeError):
                self.order = [variables[name] for name in sorted(variables)]
        else:
            self.order.sort(key=_rank)
        ranked = sorted(self.order, key=_rank) if self.is_dynamic else self.order
        self.latest = dict.fromkeys([cython.cast(Variable, v).name for v in ranked])
        self.per_solution = PER_KEY * (10 + len(self.order))

    def weigh(self) -> None:
        """Price the users' functions. A problem that ends within its head start is spared this."""
        rule: Rule
        for variable in self.order:
            for rule in cython.cast(Variable, variable).rules:
                if type(rule) is Function and not rule.price:
                    rule.price, rule.is_open_priced = price_of(cython.cast(Function, rule).function)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def pay(self, rule: Rule, calls: i64) -> cython.void:
        self.spent += calls * rule.price
        self.open_calls += calls * rule.is_open_priced

    def blank(self) -> dict:
        """The keys of a solution, in the order in which the library gives them values."""
        return dict.fromkeys(self.latest)

    @cython.cfunc
    def state(self, own: Any, names: Any, variables: dict, domains: Any) -> cython.void:
        arguments: list = [variables[name] for name in names]
        variable: Variable
        for variable in arguments:
            variable.degree += 1
        scope: list = list(dict.fromkeys(arguments))
        if type(own) is FunctionConstraint and own._assigned:
            function: Function = Function.__new__(Function)
            function.function, function.arguments = own._func, arguments
            self.attach(function, scope)
            return
        if type(own) is AllDifferentConstraint and len(scope) == len(arguments):
            self.attach(Different.__new__(Different), scope)
            return
        # The library's own constraints prune wrongly on floats, negative numbers and repeats.
        total, is_trusted = total_of(own, names), len(scope) == len(arguments)
        if total is None:
            is_trusted = not is_own(own) or (is_trusted and not is_arithmetic(own))
        elif total.is_sum:
            is_trusted = False
            try:
                bounds = Sum(total, variables)
                self.attach(bounds, scope)
                if bounds.is_exact:
                    return
            except (TypeError, ValueError, OverflowError):
                pass
        elif not (is_trusted and total.is_rising_product(domains)):
            is_trusted = False
            self.attach(self.foreign(partial(total.may_hold, domains), names, False), scope)
        self.attach(self.foreign(own, names, not is_trusted), scope)

    @cython.cfunc
    def foreign(self, own: Any, names: Any, waits: cython.bint) -> Rule:
        rule: Foreign = Foreign.__new__(Foreign)
        rule.constraint, rule.names, rule.waits, self.assignments = own, names, waits, {}
        rule.price, rule.is_open_priced = FOREIGN + PER_ARGUMENT * len(names), not is_own(own)
        return rule

    @cython.cfunc
    def attach(self, rule: Rule, scope: list) -> cython.void:
        rule.scope, rule.open = scope, len(scope)
        for variable in scope:
            cython.cast(Variable, variable).rules.append(rule)

    # Domains

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def hide(self, variable: Variable, k: i64) -> cython.int:
        variable.hidden.append(values_of(variable).pop(k))
        self.saved += HIDE
        self.spent += OWN_HIDE
        return self.note(variable)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def note(self, variable: Variable) -> cython.int:
        if variable.stamp != self.tries:
            variable.stamp = self.tries
            self.trail.append(variable)
            self.trail.append(variable.known)
        variable.known = len(values_of(variable))
        return 0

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

    # Search

    @cython.cfunc
    def descend(self) -> Variable:
        """Open the next variable. Before version 2, the library looked at the domains again."""
        variable: Variable = self.order[self.depth]
        if self.is_dynamic:
            best: i64 = self.depth
            for k in range(self.depth + 1, len(self.order)):
                other: Variable = self.order[k]
                if other.degree > variable.degree or (
                    other.degree == variable.degree and other.known < variable.known
                ):
                    best, variable = k, other
            self.order.insert(self.depth, self.order.pop(best))
            self.places.append(best)
            self.saved += 2 * PER_OPEN * len(self.order)
        variable.untried, variable.mark = values_of(variable)[:], len(self.trail)
        variable.is_set = True
        for rule in variable.rules:
            cython.cast(Rule, rule).open -= 1
        self.saved += TRY + 2 * PER_ARGUMENT * len(self.order)
        self.depth += 1
        return variable

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def ascend(self) -> cython.int:
        self.depth -= 1
        variable: Variable = self.order[self.depth]
        self.restore(variable.mark)
        variable.is_set = False
        for rule in variable.rules:
            cython.cast(Rule, rule).open += 1
        if self.assignments is not None:
            self.assignments.pop(variable.name, None)
        if self.is_dynamic:
            self.order.insert(self.places.pop(), self.order.pop(self.depth))
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def attempt(self, variable: Variable, value: Any) -> cython.bint:
        self.restore(variable.mark)
        self.tries += 1
        self.saved += TRY + PER_OPEN * (len(self.order) - self.depth)
        self.spent += OWN_TRY + OWN_RULE * len(variable.rules)
        variable.value = value
        if self.assignments is not None:
            self.assignments[variable.name] = value
        holds: cython.bint = True
        for rule in variable.rules:
            holds = cython.cast(Rule, rule).holds(self, variable)
            if not holds:
                break
        if self.may_have_pruned:
            self.may_have_pruned = False
            self.spent += OWN_RULE * (len(self.order) - self.depth) // 4
            for k in range(self.depth, len(self.order)):
                other: Variable = self.order[k]
                if len(values_of(other)) != other.known:
                    self.note(other)
        if holds:
            self.latest[variable.name] = value
        return holds

    @cython.ccall
    def run(self, most: i64, work: cython.double = INFINITY) -> cython.void:
        """Search on until `found` has so many solutions, or for so much of the library's time."""
        last: cython.double = self.saved + self.spent + work
        if not self.has_begun:
            self.has_begun = True
            self.descend()
        while self.depth and len(self.found) < most and self.saved + self.spent < last:
            self.step()
            if self.saved + self.spent >= self.due:
                self.due = self.saved + self.spent + BETWEEN_LOOKS
                PyErr_CheckSignals()
                if self.deadline < INFINITY and monotonic() >= self.deadline:
                    raise out_of_time()
        self.is_finished = not self.depth

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def step(self) -> cython.int:
        variable: Variable = self.order[self.depth - 1]
        if not variable.untried:
            return self.ascend()
        if self.attempt(variable, variable.untried.pop()):
            if self.depth < len(self.order):
                self.descend()
            else:
                self.found.append(self.latest.copy())
                self.saved += TRY
                self.spent += self.per_solution
                self.solutions += 1
        return 0

    def stream(self, work: cython.double = INFINITY) -> Iterator[dict]:
        """The same, but it hands each solution over before it looks for the next."""
        last: cython.double = self.saved + self.spent + work
        while True:
            while self.found:
                if self.given is not None:
                    self.given.append(cython.cast(dict, self.found[0]).copy())
                yield self.found.pop(0)
            if self.is_finished or self.saved + self.spent >= last:
                return
            self.run(1, last - self.saved - self.spent)

    def probe(self, rng: Any, work: cython.double) -> float:
        """Guess the `saved` of a whole search from one random path of it, or from part of one.

        The mean of the guesses is not too high (Knuth, 1975). It must not have begun.
        """
        last: cython.double = self.saved + work
        total: cython.double = 0
        paths: cython.double = 1
        try:
            while self.depth < len(self.order) and self.saved < last:
                before = self.saved
                variable = self.descend()
                total += paths * (self.saved - before)
                count = len(variable.untried)
                tried, before = rng.sample(variable.untried, min(count, SAMPLED)), self.saved
                alive = [value for value in tried if self.attempt(variable, value)]
                paths = paths * count / max(len(tried), 1)
                total += paths * (self.saved - before)
                if not alive or not self.attempt(variable, alive[0]):
                    break
                paths *= len(alive)
            return min(total, 1e30)
        finally:
            while self.depth:
                self.ascend()

    def accepts(self, solution: dict) -> bool:
        """Whether its search would reach a solution. It must not have begun."""
        try:
            while self.depth < len(self.order):
                variable = self.descend()
                value = solution[variable.name]
                if value not in variable.untried or not self.attempt(variable, value):
                    return False
            return True
        finally:
            while self.depth:
                self.ascend()


def _rank(variable: Variable) -> int:
    """The most constraints first, and among those the fewest values."""
    return variable.known - (variable.degree << 32)


def identities(solution: dict) -> tuple:
    """What tells solutions apart, even if their values have no hash."""
    return tuple(
        [cython.cast(cython.size_t, cython.cast(cython.p_void, v)) for v in solution.values()]
    )
