"""The terms of an expression that is being taken apart, and the parts that they become."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from treeconvex._runtime.thresholds import thresholds
from treeconvex.network.constraint import Constraint, Decomposition, broadcast, cells_of
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.expressions.arrays import Value, truth
from treeconvex.network.expressions.evaluation import evaluate
from treeconvex.network.expressions.fractions import plain_data
from treeconvex.network.expressions.linear_form import LinearForm
from treeconvex.network.expressions.operators import COMPARISONS, PARTIAL
from treeconvex.network.expressions.steps import Step, fold, identity, localised
from treeconvex.network.kinds.product import Polynomial
from treeconvex.network.kinds.table import Table, rows_where
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights, extremes, linear_weights

_BIT = Domain(range(2))
_RING = ("variable", "constant", "add", "sub", "neg", "mul")


class Undecomposable(Exception):
    """The expression has to be checked whole."""


Form = LinearForm["Term"]
"""In integers, on terms that are each a variable or small."""


class Test(NamedTuple):
    """Whether a form lies between two bounds or, unless `inside`, outside them."""

    form: Form
    least: int | None
    most: int | None
    inside: bool = True


@dataclass(eq=False)
class Term:
    """A subexpression in up to four views. It has a `program` if it is a variable or is small."""

    program: tuple[Step, ...] | None = None
    scope: tuple[int, ...] = ()
    form: Form | None = None
    test: Test | None = None
    conjuncts: "list[Term] | None" = None
    integer: bool = True
    boolean: bool = False
    partial: bool = False
    """It rests on a part that forbids the values for which it is undefined."""
    helper: "Term | None" = field(default=None, repr=False)


class Collector:
    """Collects helper variables and the constraints on them."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = list(domains)
        self._own = len(domains)
        self._parts: list[tuple[tuple[int, ...], Constraint]] = []
        self._known: dict[tuple[object, ...], Any] = {}

    def finished(self) -> Decomposition:
        """All that has been collected."""
        return Decomposition(self.domains[self._own :], self._parts)

    def add(self, scope: Sequence[int], constraint: Constraint) -> None:
        """Collect a constraint."""
        self._parts.append((tuple(scope), constraint))

    def domains_of(self, scope: Sequence[int]) -> list[Domain]:
        """The domains of some variables."""
        return [self.domains[x] for x in scope]

    def cells(self, scope: Sequence[int]) -> int:
        """The combinations of values of some variables."""
        return cells_of([self.domains[x].size for x in scope])

    def variable(self, x: int) -> Term:
        """The term that is a variable."""
        if ("variable", x) not in self._known:
            domain = self.domains[x]
            boolean = domain.is_integer and domain.size <= 2 and set(domain.values) <= {0, 1}
            term = Term((Step("variable", x),), (x,), integer=domain.is_integer, boolean=boolean)
            self._known["variable", x] = term.helper = term
        known: Term = self._known["variable", x]
        return known

    def fresh(self, values: Sequence[Any], partial: bool = False) -> Term:
        """A new helper variable."""
        if isinstance(values, range) and values[2 * MACHINE :]:
            raise Undecomposable
        key = ("domain", values, *(() if isinstance(values, range) else map(type, values)))
        self.domains.append(
            self._known.setdefault(key, _BIT if values == range(2) else Domain(values))
        )
        term = self.variable(len(self.domains) - 1)
        term.partial = partial
        return term

    def outcome(self, term: Term) -> tuple[Any, Any]:
        """A small term's value on each combination of its variables, and where it is defined."""
        scope, program = localised(term.program or ())
        domains = self.domains_of(scope)
        key = (*domains, *identity(program))
        if key not in self._known:
            columns, shape = broadcast([np.arange(domain.size) for domain in domains])
            value = evaluate(program, domains, columns)
            undefined = np.broadcast_to(value.undefined, shape).ravel()
            self._known[key] = (
                Value(np.broadcast_to(plain_data(value), shape).ravel(), value.bound),
                ~undefined,
            )
        outcome: tuple[Any, Any] = self._known[key]
        return outcome

    def is_partial(self, term: Term) -> bool:
        """Whether a term may be undefined."""
        if term.partial or term.program is None or term.helper is term:
            return term.partial
        divides = any(action in PARTIAL for action, _ in term.program)
        return divides and not self.outcome(term)[1].all()

    def require(self, term: Term) -> None:
        """Collect the constraint that a small term or a test is true."""
        if term.test is not None and not self._prefers_table(term):
            self._sum(term.test, None)
            return
        value, defined = self.outcome(term)
        domains = self.domains_of(term.scope)
        table = Table.of_flags(domains, truth(value) & defined)
        program = localised(term.program or ())[1]
        is_comparison = program[-1].action in COMPARISONS and program[-1].operand == 2
        if is_comparison and _is_polynomial((*program[:-1], Step("sub", 2)), domains):
            table = Polynomial(table, program)
        self.add(term.scope, table)

    def as_variable(self, term: Term) -> Term:
        """A variable that always equals a term, which must not be a conjunction alone."""
        if term.helper is None:
            if (term.test is None and term.form is None) or self._prefers_table(term):
                term.helper = self._tabulated(term)
            elif term.test is not None:
                term.helper = self.fresh(range(2), self.is_partial(term))
                self._sum(term.test, term.helper.scope[0])
            elif term.form is not None:
                term.helper = self.of_form(term.form, self.is_partial(term))
        return term.helper or term

    def of_form(self, form: Form, partial: bool) -> Term:
        """A new variable whose domain is a range, and which always equals a form."""
        weights, constant = self._weights(form)
        ends = [extremes(weight, self.domains[x].size) for x, weight in weights.items()]
        least, most = (constant + sum(end[k] for end in ends) for k in (0, 1))
        helper = self.fresh(range(least, most + 1), partial)
        self._sum(Test(LinearForm({**form.multiples, helper: -1}, form.constant), 0, 0), None)
        return helper

    def _prefers_table(self, term: Term) -> bool:
        """Bounds do as well as a table for an inequality, but not for a short equation."""
        if term.program is None:
            return False
        test = term.test
        equation = test is not None and test.least is not None and test.most is not None
        return self.cells(term.scope) <= thresholds.linear_term_cells or (
            equation and len(term.scope) <= 3
        )

    def _tabulated(self, term: Term) -> Term:
        value, defined = self.outcome(term)
        data = value.data[defined]
        results = (data.astype(np.int64) if data.dtype == bool else data).tolist()
        distinct = list(dict.fromkeys(results)) or [0]
        values: Sequence[Any] = tuple(sorted(distinct) if term.integer else distinct)
        program = localised(term.program or ())[1]
        span = int(values[-1] - values[0]) + 1 if term.integer else 0
        # On a range, sums take a product by its value. The table would grow with a wide one.
        is_product = _is_polynomial(program, self.domains_of(term.scope)) and span <= 4 * len(data)
        if span == len(values) or is_product:
            values = range(int(values[0]), int(values[-1]) + 1)
        helper = self.fresh(values, term.partial or not defined.all())
        scope = (*term.scope, *helper.scope)
        domains = self.domains_of(scope)
        rows = rows_where(defined, [np.arange(domain.size) for domain in domains[:-1]])
        column = np.array(list(map(domains[-1].index.__getitem__, results)), np.int32)
        table = Table(domains, np.column_stack([rows, column]))
        if is_product:
            table = Polynomial(table, (*program, Step("variable", len(term.scope)), Step("eq", 2)))
        self.add(scope, table)
        return helper

    def _weights(self, form: Form) -> tuple[dict[int, Weights], int]:
        """What each variable adds to a form. A term on one variable needs no helper."""
        weights: dict[int, Weights] = {}
        constant = int(form.constant)
        for term, multiple in form.multiples.items():
            factor = int(multiple)
            lone = len(term.scope) == 1 and term.helper is not term and not self.is_partial(term)
            (x,) = term.scope if lone else self.as_variable(term).scope
            if lone:
                values = self.outcome(term)[0].data
                if (key := ("weights", id(values), factor)) not in self._known:
                    self._known[key] = tuple(factor * int(v) for v in values.tolist())
                weight: Weights = self._known[key]
            else:
                weight, offset = linear_weights(self.domains[x], factor)
                constant += offset
            weights[x] = (
                _added(weights[x], weight, self.domains[x].size) if x in weights else weight
            )
        return weights, constant

    def _sum(self, test: Test, truth_value: int | None) -> None:
        weights, constant = self._weights(test.form)
        least, most = (None if end is None else end - constant for end in (test.least, test.most))
        scope = [*weights, *([] if truth_value is None else [truth_value])]
        domains = self.domains_of(scope)
        self.add(scope, WeightedSum(domains, list(weights.values()), least, most, test.inside))


def _is_polynomial(program: Sequence[Step], domains: Sequence[Domain]) -> bool:
    """Whether it multiplies some variables on ranges, and otherwise only adds and subtracts."""
    if len(domains) < 2 or not all(domain.step and domain.is_machine for domain in domains):
        return False
    if any(a not in _RING or (a == "constant" and type(k) is not int) for a, k in program):
        return False

    def degree(action: str, degrees: list[int]) -> int:
        return sum(degrees) if action == "mul" else max(degrees)

    return fold(program, lambda _: 1, lambda _: 0, degree) > 1


def _added(one: Weights, other: Weights, size: int) -> Weights:
    if isinstance(one, int) and isinstance(other, int):
        return one + other
    a, b = (tuple(w * k for k in range(size)) if isinstance(w, int) else w for w in (one, other))
    return tuple(p + q for p, q in zip(a, b, strict=True))
