"""The bounds of a constraint, as something that can be widened by an amount."""

import math
from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.dimensions import in_ticks
from treeconvex.network.expressions.finishes import on_clocks
from treeconvex.network.expressions.linear_form import LinearForm, combined
from treeconvex.network.expressions.normal_form import Number, normal_form, program_of
from treeconvex.network.expressions.operators import value_at
from treeconvex.network.expressions.steps import Program, Step, arguments_of
from treeconvex.network.kinds.expression import Formula
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.numbers import Exact, common_divisor, magnitude
from treeconvex.network.time.moments import moment_at

_SIDES = {"le": [1], "lt": [1], "ge": [-1], "gt": [-1], "eq": [1, -1]}


class Bound(NamedTuple):
    """`term` is at most `limit` if `sign` is 1, and at least that if it is -1."""

    term: Program
    limit: Program
    sign: int
    value: Number
    """That of the term."""
    excess: Number
    """By how much it is broken. It holds where this is at most 0."""
    time: type | None
    """The type of the term, if it is a date or a duration. It is then counted in microseconds."""


class Bounds:
    """A constraint that says nothing but that some terms keep within some limits."""

    def __init__(
        self, constraint: Constraint, domains: Sequence[Domain], bounds: list[Bound]
    ) -> None:
        self.constraint, self.domains, self.bounds = constraint, domains, bounds
        self._clocked = constraint.clocked

    @property
    def counts_hours(self) -> bool:
        """Whether it is in working time, with days that are not 24 hours long."""
        return self._clocked is not None and any(c and c.counts_hours for c in self._clocked.clocks)

    @property
    def grain(self) -> Fraction:
        """A number that divides every amount by which it can be broken."""
        return grain_of([bound.excess for bound in self.bounds], self.domains)

    def value(self, form: Number, positions: Sequence[int]) -> Exact:
        """That of a bound's `value` or `excess`."""
        positions = positions if self._clocked is None else self._clocked.positions(positions)
        values = [domain.plain[p] for domain, p in zip(self.domains, positions, strict=True)]
        number: Exact = value_at(program_of(form), values)
        return number

    def excesses(self, positions: Sequence[int]) -> list[Exact]:
        """By how much some values break each bound."""
        return [self.value(bound.excess, positions) for bound in self.bounds]

    def widened(self, amount: Exact | None) -> Constraint:
        """The constraint with each bound moved out by an amount, or as far as any value needs."""
        steps: list[Step] = []
        for bound in self.bounds:
            scale = bound.excess.denominator
            excess = program_of(bound.excess.times(scale))
            room = excess if amount is None else [Step("constant", math.floor(amount * scale))]
            steps += [*excess, *room, Step("le", 2)]
        wider = Formula(self.domains, [*steps, Step("and", len(self.bounds))])
        if self._clocked is None:
            return wider
        return Timed(self.constraint.domains, self._clocked._replace(inner=wider))


def grain_of(forms: Sequence[Number], domains: Sequence[Domain]) -> Fraction:
    """A number that divides every value of some forms."""
    numbers: list[Exact] = []
    for multiples, constant in forms:
        for atom, multiple in multiples.items():
            span = domains[atom[0].operand].values if len(atom) == 1 else None
            first, step = (span.start, span.step) if isinstance(span, range) else (0, 1)
            numbers.append(multiple * step)
            constant += multiple * first
        numbers.append(constant)
    return common_divisor(numbers)


def bounds_of(constraint: Constraint) -> Bounds | None:
    """None unless it is comparisons of numbers, or of times, that must all hold."""
    if (statement := constraint.statement) is None:
        return None
    domains = (constraint if constraint.clocked is None else constraint.clocked.inner).domains
    if not all(domain.denominator for domain in domains) or len(domains) > len(constraint.domains):
        return None
    bounds, pending = [], [tuple(statement)]
    for program in pending:
        action, count = program[-1]
        if action == "and":
            pending += arguments_of(program)
            continue
        if action not in _SIDES or count != 2:
            return None
        sides = arguments_of(program)
        plain = (on_clocks(side, constraint.domains).program for side in sides)
        numeric = [in_ticks(side, constraint.domains, allows_sums=True) for side in plain]
        forms = [normal_form(steps, domains) for steps, _ in numeric]
        if not all(map(_is_whole, (atom for form in forms for atom in form.multiples))):
            return None
        own, time = int(not forms[0].multiples), numeric[0][1]
        for sign in _SIDES[action]:
            excess = combined(forms, [sign, -sign])
            if action in ("lt", "gt"):  # the nearest value that it allows is one unit further in
                unit = grain_of([excess], domains) if time else Fraction(1, excess.denominator)
                excess = combined([excess, LinearForm({}, unit)], [1, 1])
            turned = -sign if own else sign
            bounds.append(Bound(sides[own], sides[1 - own], turned, forms[own], excess, time))
    return Bounds(constraint, domains, bounds)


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
    if bounds is None or not all(domain.is_integer for domain in bounds.domains):
        return None
    clocks = constraint.clocked.clocks if constraint.clocked else ()
    if any(clock is None or clock.duration is not None for clock in clocks):
        return None
    gaps: dict[int, Any] = {}  # for each slot, how far the other is after it at least
    for bound in bounds.bounds:
        multiples, constant = bound.excess
        factors = [multiples.get((Step("variable", slot),), 0) for slot in (0, 1)]
        if len(multiples) != 2 or not factors[0] or factors[0] != -factors[1]:
            return None
        earlier, gap = int(factors[1] > 0), math.ceil(Fraction(constant, magnitude(factors[0])))
        gaps[earlier] = max(gap, gaps.get(earlier, gap))
    x = max(gaps, key=gaps.__getitem__)
    is_greatest = len(gaps) == 1 and gaps[x] < 0
    if constraint.clocked is not None:
        gaps = {slot: moment_at(gap, timedelta) for slot, gap in gaps.items()}
    if is_greatest:
        return 1 - x, x, None, -gaps[x]
    return x, 1 - x, gaps[x], -gaps[1 - x] if len(gaps) == 2 else None
