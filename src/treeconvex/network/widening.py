"""The bounds of a constraint, as something that can be widened by an amount."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from treeconvex.network.constraint import Constraint
from treeconvex.network.expressions.linear_form import LinearForm, combined
from treeconvex.network.expressions.normal_form import Number, normal_form, program_of
from treeconvex.network.expressions.scalar import value_at
from treeconvex.network.expressions.steps import Program, Step, arguments_of
from treeconvex.network.kinds.expression import Formula
from treeconvex.network.numbers import Exact, magnitude

_SIDES = {"le": [1], "lt": [1], "ge": [-1], "gt": [-1], "eq": [1, -1]}


class Bound(NamedTuple):
    """`term` is at most `limit` if `sign` is 1, and at least that if it is -1."""

    term: Program
    limit: Program
    sign: int
    excess: Number
    """By how much it is broken. It holds where this is at most 0."""


class Bounds:
    """A constraint that says nothing but that some terms keep within some limits."""

    def __init__(self, constraint: Constraint, bounds: list[Bound]) -> None:
        self.domains, self.bounds = constraint.domains, bounds
        self.denominator = math.lcm(*(bound.excess.denominator for bound in bounds))
        """Every excess, times this, is whole."""

    def excesses(self, positions: Sequence[int]) -> list[Exact]:
        """By how much some values break each bound."""
        return [self.value(program_of(bound.excess), positions) for bound in self.bounds]

    def value(self, program: Sequence[Step], positions: Sequence[int]) -> Exact:
        """The value of a term or a limit."""
        values = [domain.plain[p] for domain, p in zip(self.domains, positions, strict=True)]
        number: Exact = value_at(program, values)
        return number

    def widened(self, amount: Exact | None) -> Constraint:
        """The constraint with each bound moved out by an amount, or as far as any value needs."""
        steps: list[Step] = []
        for bound in self.bounds:
            excess = program_of(bound.excess.times(self.denominator))
            room = (
                excess
                if amount is None
                else [Step("constant", math.floor(amount * self.denominator))]
            )
            steps += [*excess, *room, Step("le", 2)]
        return Formula(self.domains, [*steps, Step("and", len(self.bounds))])


def bounds_of(constraint: Constraint) -> Bounds | None:
    """None unless it is comparisons of numbers that must all hold."""
    statement = constraint.statement
    if statement is None or not all(domain.denominator for domain in constraint.domains):
        return None
    bounds, pending = [], [tuple(statement)]
    for program in pending:
        action, count = program[-1]
        if action == "and":
            pending += arguments_of(program)
            continue
        if action not in _SIDES or count != 2:
            return None
        term, limit = arguments_of(program)
        forms = [normal_form(side, constraint.domains) for side in (term, limit)]
        if not all(map(_is_whole, (atom for form in forms for atom in form.multiples))):
            return None
        for sign in _SIDES[action]:
            excess = combined(forms, [sign, -sign])
            if action in ("lt", "gt"):  # the nearest value that it allows is one unit further in
                unit = Fraction(1, excess.denominator)
                excess = combined([excess, LinearForm({}, unit)], [1, 1])
            is_turned = not forms[0].multiples
            sides = (limit, term, -sign) if is_turned else (term, limit, sign)
            bounds.append(Bound(*sides, excess))
    return Bounds(constraint, bounds)


def _is_whole(atom: Program) -> bool:
    """The normal form leaves a fraction only where a variable divides, or is an exponent."""
    return not any(
        action == "/"
        or (action == "constant" and not isinstance(operand, int) and k == len(atom) - 1)
        or (action == "**" and not (atom[k - 1].action == "constant" and atom[k - 1].operand >= 0))
        for k, (action, operand) in enumerate(atom)
    )


def as_lag(constraint: Constraint) -> tuple[int, int, Any, Any] | None:
    """The slots x and y, and the least and the most of y - x, if that is all that it says."""
    bounds = bounds_of(constraint) if len(constraint.domains) == 2 else None
    if bounds is None or not all(domain.is_integer for domain in constraint.domains):
        return None
    gaps: dict[int, Exact] = {}  # for each slot, how far the other is after it at least
    for bound in bounds.bounds:
        multiples, constant = bound.excess
        factors = [multiples.get((Step("variable", slot),), 0) for slot in (0, 1)]
        if len(multiples) != 2 or not factors[0] or factors[0] != -factors[1]:
            return None
        earlier, gap = int(factors[1] > 0), math.ceil(Fraction(constant, magnitude(factors[0])))
        gaps[earlier] = max(gap, gaps.get(earlier, gap))
    x = max(gaps, key=gaps.__getitem__)
    if len(gaps) == 1 and gaps[x] < 0:
        return 1 - x, x, None, -gaps[x]
    return x, 1 - x, gaps[x], -gaps[1 - x] if len(gaps) == 2 else None
