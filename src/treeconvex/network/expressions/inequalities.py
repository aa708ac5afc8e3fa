"""Recognise expressions that are just logic on windows and lags, such as `abs(x - y) <= 3`."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions.linear_form import LinearForm, combined, linear_factors
from treeconvex.network.expressions.normal_form import program_of as program_of_form
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.numbers import Exact

_LONGEST = 300  # in steps or in inequalities, which bounds the depth of recursion too

Inequality = LinearForm[int]
"""On slots, in integers. As a condition, it says that its value is at least 0."""


class Logic(NamedTuple):
    """The "and" or the "or" of some conditions."""

    action: str
    parts: "list[Logic | Inequality]"


class _Extreme(NamedTuple):
    """The greatest of some forms if `sign` is 1, and the least if it is -1; or one form, and 0."""

    sign: int
    forms: list[Inequality]

    @property
    def constant(self) -> Exact | None:
        return None if self.sign or self.forms[0].multiples else self.forms[0].constant


def conditions_of(program: Sequence[Step]) -> Logic | None:
    """A normal program as inequalities on one variable or on a difference, if it is such."""
    if not 0 < len(program) <= _LONGEST:
        return None
    whole = fold(program, _variable, _constant, _applied)
    if not isinstance(whole, Logic):
        return None
    factors = [list(atom.without_zeros().multiples.values()) for atom in atoms_of(whole)]
    return whole if all(len(f) < 2 or (len(f) == 2 and not sum(f)) for f in factors) else None


def _variable(slot: int) -> Logic | _Extreme | None:
    return _Extreme(0, [LinearForm({slot: 1})])


def _constant(value: object) -> Logic | _Extreme | None:
    return _Extreme(0, [LinearForm({}, value)]) if isinstance(value, int) else None


def _applied(action: str, parts: list[Any]) -> Logic | _Extreme | None:
    kinds = set(map(type, parts))
    if kinds == {Logic}:
        return _logic(action, parts)
    if kinds != {_Extreme} or action == "/":
        return None
    if action in ("in", "notin"):
        tests = [_compared("eq", parts[0], option) for option in parts[1:]]
        inside = Logic("or", [test for test in tests if test is not None])
        return None if None in tests else inside if action == "in" else _negated(inside)
    if action in ("ge", "le", "eq", "lt", "gt", "ne"):
        return _compared(action, *parts) if len(parts) == 2 else None
    if action in ("abs", "dist"):
        inner = _sum(parts, [1, -1][: len(parts)])
        if inner is None or inner.sign:
            return None
        return _Extreme(1, [*inner.forms, inner.forms[0].times(-1)])
    if action in ("max", "min"):
        sign = 1 if action == "max" else -1
        if any(part.sign == -sign for part in parts):
            return None
        return _Extreme(sign, [form for part in parts for form in part.forms])
    factors = linear_factors(action, [part.constant for part in parts])
    return None if factors is None else _sum(parts, factors)


def _logic(action: str, parts: list[Any]) -> Logic | None:
    if action == "imp":
        return Logic("or", [_negated(parts[0]), parts[1]])
    if action == "not":
        return _negated(parts[0])
    return Logic(action, parts) if action in ("and", "or") else None


def _sum(parts: Sequence[_Extreme], factors: Sequence[Exact]) -> _Extreme | None:
    """Maxima add up to the maximum of the sums of their forms."""
    signs = {p.sign if k > 0 else -p.sign for p, k in zip(parts, factors, strict=True) if k} - {0}
    if len(signs) > 1 or math.prod(len(part.forms) for part in parts) > _LONGEST:
        return None
    forms = [combined(chosen, factors) for chosen in product(*(part.forms for part in parts))]
    return _Extreme(signs.pop(), forms) if signs else _Extreme(0, forms[:1])


def _compared(action: str, a: _Extreme, b: _Extreme) -> Logic | None:
    if action in ("lt", "gt", "ne"):
        opposite = _compared({"lt": "ge", "gt": "le", "ne": "eq"}[action], a, b)
        return None if opposite is None else _negated(opposite)
    tests: list[Logic | Inequality] = []
    for sign in {"ge": [1], "le": [-1], "eq": [1, -1]}[action]:
        if (excess := _sum([a, b], [sign, -sign])) is None:
            return None
        tests.append(Logic("or" if excess.sign > 0 else "and", list(excess.forms)))
    return Logic("and", tests)


def _negated(condition: Logic) -> Logic:
    parts = [
        _negated(part) if isinstance(part, Logic) else combined([part, LinearForm({}, 1)], [-1, -1])
        for part in condition.parts
    ]
    return Logic("or" if condition.action == "and" else "and", parts)


def atoms_of(condition: Logic | Inequality) -> list[Inequality]:
    """The inequalities in a condition."""
    if isinstance(condition, Logic):
        return [atom for part in condition.parts for atom in atoms_of(part)]
    return [condition]


def is_conjunction(condition: Logic | Inequality) -> bool:
    """Whether a condition offers no alternatives."""
    if not isinstance(condition, Logic):
        return True
    is_all = condition.action == "and" or len(condition.parts) == 1
    return is_all and all(map(is_conjunction, condition.parts))


def program_of(condition: Logic | Inequality) -> list[Step]:
    """A condition as a program of plain inequalities."""
    if not isinstance(condition, Logic):
        multiples = {(Step("variable", slot),): k for slot, k in condition.multiples.items() if k}
        value = program_of_form(LinearForm(dict(multiples.items()), condition.constant))
        return [*value, Step("constant", 0), Step("ge", 2)]
    steps = [step for part in condition.parts for step in program_of(part)]
    if len(condition.parts) < 2:
        return steps or [Step("constant", condition.action == "and")]
    return [*steps, Step(condition.action, len(condition.parts))]


def subset_where(condition: Logic | Inequality, domain: Domain) -> Subset:
    """The values of a range for which a condition on one variable holds."""
    if isinstance(condition, Logic):
        flip = domain.complement if condition.action == "or" else domain.compact
        subsets = (flip(subset_where(part, domain)) for part in condition.parts)
        return flip(reduce(domain.both, subsets, domain.everything))
    factor, span = int(condition.multiples.get(0, 0)), domain.values
    slope, start = factor * (span[1] - span[0]), factor * span[0] + int(condition.constant)
    if slope > 0:
        return domain.between(-(start // slope), domain.size)
    if slope < 0:
        return domain.between(0, start // -slope)
    return domain.between(0, domain.size if start >= 0 else -1)
