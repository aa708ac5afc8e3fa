"""A constant plus multiples of some things, with exact coefficients."""

import math
from collections.abc import Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from treeconvex.network.numbers import Exact, quotient

Atom = TypeVar("Atom", bound=Hashable)


class LinearForm(NamedTuple, Generic[Atom]):
    """An atom stays even if its multiple is 0, since it may be undefined."""

    multiples: dict[Atom, Exact]
    constant: Exact = 0

    @property
    def denominator(self) -> int:
        """The least factor that makes every number in it whole."""
        return math.lcm(
            self.constant.denominator, *{k.denominator for k in self.multiples.values()}
        )

    def times(self, factor: Exact) -> "LinearForm[Atom]":
        """A multiple of the form."""
        return self if factor == 1 else combined([self], [factor])

    def without_zeros(self) -> "LinearForm[Atom]":
        """The same, if every atom is defined."""
        return LinearForm({atom: k for atom, k in self.multiples.items() if k}, self.constant)


def combined(forms: Sequence[LinearForm[Atom]], factors: Sequence[Exact]) -> LinearForm[Atom]:
    """The sum of each form times its factor. Whole numbers in it are integers."""
    multiples: dict[Atom, Exact] = {}
    constant: Exact = 0
    for form, factor in zip(forms, factors, strict=True):
        constant += factor * form.constant
        for atom, multiple in form.multiples.items():
            total = multiples.get(atom, 0) + factor * multiple
            multiples[atom] = total.numerator if total.denominator == 1 else total
    return LinearForm(multiples, constant.numerator if constant.denominator == 1 else constant)


def linear_factors(action: str, constants: Sequence[Exact | None]) -> list[Exact] | None:
    """The factor of each argument, if an operator is linear; None stands for one that varies."""
    if action == "add":
        return [1] * len(constants)
    if action == "sub":
        return [1, -1]
    if action == "neg":
        return [-1]
    if action == "/" and constants[1]:
        return [quotient(1, constants[1]), 0]
    if action != "mul" or constants.count(None) > 1:
        return None
    kept = constants.index(None) if None in constants else 0
    product = math.prod(k or 0 for k in [*constants[:kept], *constants[kept + 1 :]])
    return [product if k == kept else 0 for k in range(len(constants))]


def linear_step(action: str, forms: Sequence[LinearForm[Atom]]) -> LinearForm[Atom] | None:
    """The form that an operator gives on some forms, if it is linear in them."""
    factors = linear_factors(action, [None if form.multiples else form.constant for form in forms])
    return None if factors is None else combined(forms, factors)
