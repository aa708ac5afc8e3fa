"""A sum of multiples of variables, between two bounds, in exact arithmetic."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions.printing import text_between, text_of
from treeconvex.network.expressions.steps import Step, between
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights, linear_weights
from treeconvex.network.numbers import Exact, exact, exact_bound, readable
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    bounds_in,
    number_of,
    pairs_in,
    reads,
    written_bounds,
    written_number,
)
from treeconvex.network.relation import Relation


class Linear(Constraint):
    """`least <= sum(factor * value) <= most`, where a bound may be None."""

    noun = "sum"
    cost = 1
    goes_by_values = True

    def __init__(
        self,
        domains: Sequence[Domain],
        factors: Sequence[Exact],
        least: Exact | None,
        most: Exact | None,
    ) -> None:
        super().__init__(domains)
        self.factors, self.least, self.most = tuple(factors), least, most

    def holds(self, positions: Sequence[int]) -> bool:
        total: Exact = 0
        for factor, domain, position in zip(self.factors, self.domains, positions, strict=True):
            value = domain.values[position]
            total += factor * (value if type(value) is int else exact(value, "a value"))
        return (self.least is None or self.least <= total) and (
            self.most is None or total <= self.most
        )

    def allows(self, columns: Sequence[Ints]) -> Any:
        return self.in_integers.allows(columns)

    def needs_bits(self, slot: int) -> bool:
        return False

    def on(self, domains: Sequence[Domain]) -> "Linear":
        return Linear(domains, self.factors, self.least, self.most)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        terms = list(zip(names, map(written_number, self.factors), strict=True))
        bounds = written_bounds(self.least, self.most)
        if not bounds:
            return {"on": names, "forbidden": []}
        return {"linear": dict(terms) if set(map(type, names)) <= {str} else terms, **bounds}

    @property
    def term(self) -> list[Step]:
        """The sum, as a program."""
        steps = []
        for slot, factor in enumerate(self.factors):
            x, size = Step("variable", slot), Step("constant", readable(abs(factor)))
            steps += [x] if abs(factor) == 1 else [size, x, Step("mul", 2)]
            steps += [Step("neg", 1)] if factor < 0 else []
        count = len(self.factors)
        return [*steps, Step("add", count)] if count > 1 else steps or [Step("constant", 0)]

    @property
    def statement(self) -> Sequence[Step]:
        return between(self.term, readable(self.least), readable(self.most))

    def text(self, names: Sequence[Label]) -> str:
        return text_between(text_of(self.term, names), readable(self.least), readable(self.most))

    @property
    def matrix_cells(self) -> int:
        return self.in_integers.matrix_cells

    @cached_property
    def relation(self) -> Relation:
        return self.in_integers.relation

    @cached_property
    def mask(self) -> Subset:
        return self.in_integers.mask

    @property
    def parts(self) -> Decomposition:
        return Decomposition([], [(tuple(range(len(self.domains))), self.in_integers)])

    @property
    def program(self) -> Sequence[Step]:
        numbers = [*self.factors, self.least or 0, self.most or 0]
        scale = math.lcm(*{number.denominator for number in numbers})
        terms = [
            step
            for slot, factor in enumerate(self.factors)
            for step in (
                Step("variable", slot),
                Step("constant", int(scale * factor)),
                Step("mul", 2),
            )
        ]
        least, most = (None if end is None else int(scale * end) for end in (self.least, self.most))
        return between([*terms, Step("add", len(self.factors))], least, most)

    @cached_property
    def in_integers(self) -> WeightedSum:
        """The same constraint, multiplied by a common denominator."""
        terms = [
            (factor,)
            if domain.is_integer
            else [factor * exact(v, "a value") for v in domain.values]
            for factor, domain in ticking(zip(self.factors, self.domains, strict=True))
        ]
        scale = math.lcm(*(number.denominator for numbers in terms for number in numbers))
        weights: list[Weights] = []
        constant = 0
        for domain, numbers in ticking(zip(self.domains, terms, strict=True)):
            whole = tuple(int(number * scale) for number in numbers)
            weight, offset = linear_weights(domain, whole[0]) if domain.is_integer else (whole, 0)
            weights.append(weight)
            constant += offset
        least = None if self.least is None else math.ceil(self.least * scale) - constant
        most = None if self.most is None else math.floor(self.most * scale) - constant
        return WeightedSum(self.domains, weights, least, most)


def linear(
    terms: Sequence[tuple[Label, Any]], domains: Sequence[Domain], least: Any, most: Any
) -> Linear:
    """The constraint that a user states, with every number checked."""
    if least is None and most is None:
        raise InputError("give least, most or both")
    factors = [exact(factor, f"the coefficient of {brief(x)}") for x, factor in terms]
    for domain, (x, _) in dict(zip(domains, terms, strict=True)).items():
        domain.require_numbers(x)
    return Linear(
        domains,
        factors,
        exact_bound(least, "least", -math.inf),
        exact_bound(most, "most", math.inf),
    )


@reads("linear", "least", "most")
def _read(entry: Entry) -> None:
    given = entry.record["linear"]
    pairs = list(given.items()) if isinstance(given, dict) else pairs_in(entry.record, "linear")
    terms = {x: number_of(factor, f"the coefficient of {brief(x)}") for x, factor in pairs}
    if len(terms) < len(pairs):
        raise InputError("a variable is listed twice; add its coefficients up")
    entry.net.add_linear(terms, *bounds_in(entry.record), entry.name)
