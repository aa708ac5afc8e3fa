"""What python-constraint's own sums, products and counts mean, as expressions and sums of ours."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import compress
from numbers import Integral
from typing import Any, NamedTuple

import constraint

from treeconvex._labels import Label
from treeconvex.network.expressions.steps import Step

_NAME = re.compile(r"(Variable)?(Exact|Min|Max)(Sum|Prod)Constraint")
_COMPARISONS = {"Exact": "eq", "Min": "ge", "Max": "le"}

DEFAULT_IS_DYNAMIC = type(constraint.Problem().getSolver()) is constraint.BacktrackingSolver
"""Whether the library's default search looks at the domains for each variable that it picks."""


class Total(NamedTuple):
    """A sum of multiples or a product, compared with `bound` or else with the variable `target`."""

    is_sum: bool
    terms: list[tuple[Label, Any]]
    comparison: str
    bound: Any
    target: list[Label]

    def is_whole(self, domains: Mapping[Label, Sequence[Any]]) -> bool:
        """Whether all is in integers, so that the library does not round."""
        values = (value for x in self.variables for value in domains[x])
        kinds = set(map(type, [self.bound, *(factor for _, factor in self.terms), *values]))
        return all(issubclass(kind, Integral) for kind in kinds)

    @property
    def variables(self) -> list[Label]:
        return [*(x for x, _ in self.terms), *self.target]

    def program(self, position: Callable[[Label], int]) -> list[Step]:
        """It as an expression, if it is whole."""
        steps = [Step("constant", int(not self.is_sum))]
        for x, factor in self.terms:
            steps.append(Step("variable", position(x)))
            steps += [Step("constant", int(factor)), Step("mul", 2)] * int(factor != 1)
        steps.append(Step("add" if self.is_sum else "mul", len(self.terms) + 1))
        right = [Step("variable", position(x)) for x in self.target]
        return [*steps, *(right or [Step("constant", int(self.bound))]), Step(self.comparison, 2)]

    def is_rising_product(self, domains: Mapping[Label, Sequence[Any]]) -> bool:
        """Whether no factor can lower it, so that the library prunes for it rightly."""
        owns = [domains[x] for x in self.variables]
        return not self.target and all(set(map(type, d)) == {int} and min(d) > 0 for d in owns)

    def may_hold(self, domains: Any, scope: Any, _: Any, known: Any, forwardcheck: bool) -> bool:
        """`is_out_of_reach`, in the form of a constraint of the library's."""
        return not self.is_out_of_reach(known, domains)

    def relaxed(self, domains: Mapping[Label, Sequence[Any]]) -> tuple[dict[Label, Any], Any, Any]:
        """The terms and bounds of a sum that allows all that this one does, however it rounds."""
        terms: dict[Label, Any] = dict.fromkeys(self.variables, 0)
        size = 1 + abs(float(self.bound))
        for x, factor in [*self.terms, *((x, -1) for x in self.target)]:
            terms[x] += float(factor)
            size += max(abs(float(factor) * float(value)) for value in domains[x])
        slack = 10.0 ** math.ceil(math.log10(size * len(self.terms)) - 6)  # covers 32-bit floats
        least = None if self.comparison == "le" else round(float(self.bound) - 2 * slack, 7)
        most = None if self.comparison == "ge" else round(float(self.bound) + 2 * slack, 7)
        return terms, least, most

    def is_out_of_reach(
        self, known: Mapping[Label, Any], domains: Mapping[Label, Sequence[Any]]
    ) -> bool:
        """Whether a product must fail, however it rounds, given the values of some variables."""

        def ends(x: Label) -> list[float]:
            return [float(known[x])] if x in known else [float(f(domains[x])) for f in (min, max)]

        products = [1.0]
        for x, _ in self.terms:
            products = [product * end for product in products for end in ends(x)]
            if not all(product == 0 or 1e-30 < abs(product) < 1e30 for product in products):
                return False  # a narrower type may have overflowed, or there is a NaN
            products = [min(products), max(products)]
        bounds = ends(self.target[0]) if self.target else [float(self.bound)]
        slack = 1e-9 + 1e-6 * len(self.terms) * max(map(abs, bounds))
        too_large = self.comparison != "ge" and products[0] > max(bounds) + slack
        return too_large or (self.comparison != "le" and products[1] < min(bounds) - slack)


@cache
def _parts_of_name(name: str) -> tuple[str, ...] | None:
    """For one of the library's sums or products: whether it has a target, its test, and which."""
    found = _NAME.fullmatch(name)
    return found.groups() if found else None


def is_own(instance: object) -> bool:
    """Whether its class is one of the library's, and not a user's subclass."""
    return type(instance) is getattr(constraint, type(instance).__name__, None)


def is_arithmetic(instance: object) -> bool:
    """Whether this is one of the library's own sum and product constraints."""
    return is_own(instance) and _parts_of_name(type(instance).__name__) is not None


def total_of(instance: Any, scope: Sequence[Label]) -> Total | None:
    """The meaning of a sum or a product constraint, if it is within its scope."""
    parts = _parts_of_name(type(instance).__name__) if is_own(instance) else None
    if parts is None:
        return None
    has_target, word, kind = parts
    if has_target:
        listed = instance.sum_vars if kind == "Sum" else instance.product_vars
        bound, target = 0, [instance.target_var]
    else:
        listed, bound, target = scope, getattr(instance, f"_{word}{kind}".lower()), []
    factors = getattr(instance, "_multipliers", None) or [1] * len(listed)
    terms = list(zip(listed, factors, strict=False))
    total = Total(kind == "Sum", terms, _COMPARISONS[word], bound, target)
    return total if terms and set(total.variables) <= set(scope) else None


def hits_of(instance: Any, values: Sequence[Any]) -> list[bool] | None:
    """For SomeInSet or SomeNotInSet, whether each of some values counts."""
    kinds = (constraint.SomeInSetConstraint, constraint.SomeNotInSetConstraint)
    if type(instance) not in kinds or type(instance._n) is not int:
        return None
    return [(a in instance._set) == (type(instance) is kinds[0]) for a in values]


def count_program(instance: Any, scope: Sequence[tuple[int, Sequence[Any]]]) -> list[Step] | None:
    """SomeInSet or SomeNotInSet as an expression, on numbered variables of integers or text."""
    steps = [Step("constant", 0)]
    for x, values in scope:
        if (hits := hits_of(instance, values)) is None:
            return None
        listed = [Step("constant", a) for a in compress(values, hits)]
        test = [Step("variable", x), *listed, Step("in", len(listed) + 1)]
        steps += test if listed else [Step("constant", 0)]
    steps += [Step("add", len(scope) + 1), Step("constant", instance._n)]
    return [*steps, Step("eq" if instance._exact else "ge", 2)]
