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
from cython.cimports.treeconvex.python_constraint._rules import (
    OWN_RULE,
    PER_ARGUMENT,
    Different,
    Foreign,
    Function,
    Node,
    Rule,
    Sum,
    Variable,
    values_of,
)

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
# What both spend.
OWN_TRY = cython.declare(i64, 45)
FOREIGN = cython.declare(i64, 200)  # a call of one of the library's classes, and more for its scope
PER_KEY = cython.declare(i64, 14)  # of a solution's dict, which costs as much as ten more
BETWEEN_LOOKS = cython.declare(i64, 30_000)  # at the clock
SAMPLED = cython.declare(i64, 4)  # of the values at each step of a probe


@cython.final
@cython.cclass
class Follower(Node):
    """The search itself, which works on copies of the domains.

    `given` has a copy of each solution that it has streamed, unless that is set to None.
    """

    found = cython.declare(list, visibility="public")
    is_finished = cython.declare(cython.bint, visibility="readonly")
    solutions = cython.declare(i64, visibility="readonly")
    per_solution = cython.declare(i64, visibility="readonly")
    given = cython.declare(list, visibility="public")
    places: list  # where in `order` each of those came from, if that changes
    latest: dict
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
