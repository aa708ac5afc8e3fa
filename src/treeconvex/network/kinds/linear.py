"""A sum of multiples of variables, between two bounds, in exact arithmetic."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights, linear_weights
from treeconvex.network.numbers import Exact, exact, exact_bound


class Linear(Constraint):
    """`least <= sum(factor * value) <= most`, where a bound may be None."""

    noun = "sum"
    cost = 1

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

    @property
    def is_cheap(self) -> bool:
        return super().is_cheap or (len(self.domains) == 1 and self.in_integers.is_cheap)

    @cached_property
    def mask(self) -> Subset:
        return self.in_integers.mask

    @property
    def parts(self) -> Decomposition:
        return Decomposition([], [(tuple(range(len(self.domains))), self.in_integers)])

    def in_whole_numbers(self) -> tuple[list[int], int | None, int | None]:
        """The factors and the bounds as integers that mean the same on integer values."""
        scale = math.lcm(*(factor.denominator for factor in self.factors))
        least = None if self.least is None else math.ceil(self.least * scale)
        most = None if self.most is None else math.floor(self.most * scale)
        return [int(factor * scale) for factor in self.factors], least, most

    @cached_property
    def in_integers(self) -> WeightedSum:
        """The same constraint, multiplied by a common denominator."""
        terms = [
            (factor,)
            if domain.is_integer
            else [factor * exact(v, "a value") for v in domain.values]
            for factor, domain in zip(self.factors, self.domains, strict=True)
        ]
        scale = math.lcm(*(number.denominator for numbers in terms for number in numbers))
        weights: list[Weights] = []
        constant = 0
        for domain, numbers in zip(self.domains, terms, strict=True):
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
        for value in () if domain.is_integer else domain.values:
            exact(value, f"a value of {brief(x)}")
    return Linear(
        domains,
        factors,
        exact_bound(least, "least", -math.inf),
        exact_bound(most, "most", math.inf),
    )
