"""Recognise expressions that are just logic on windows and lags, such as `abs(x - y) <= 3`."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions.program import Step

_LONGEST = 300  # in steps or in inequalities, which bounds the depth of recursion too


class Sum(NamedTuple):
    """A constant plus multiples of slots. As a condition, it says that this is at least 0."""

    multiples: dict[int, int]
    constant: int


class Absolute(NamedTuple):
    """The magnitude of a sum."""

    inner: Sum


class Logic(NamedTuple):
    """The "and" or the "or" of some conditions."""

    action: str
    parts: "list[Logic | Sum]"


def conditions_of(program: Sequence[Step]) -> Logic | None:
    """A program on integers as inequalities on one variable or on a difference, if it is such."""
    stack: list[Any] = []
    for action, operand in program if len(program) <= _LONGEST else ():
        if action == "variable":
            stack.append(Sum({operand: 1}, 0))
        elif action == "constant":
            stack.append(Sum({}, operand) if isinstance(operand, int) else None)
        else:
            stack[-operand:] = [_applied(action, stack[-operand:])]
    if not stack or not isinstance(stack[0], Logic):
        return None
    factors = [list(filter(None, atom.multiples.values())) for atom in atoms_of(stack[0])]
    return stack[0] if all(len(f) < 2 or (len(f) == 2 and not sum(f)) for f in factors) else None


def _applied(action: str, parts: list[Any]) -> Any:
    kinds = set(map(type, parts))
    if kinds == {Logic}:
        if action == "imp":
            return Logic("or", [_negated(parts[0]), parts[1]])
        return (
            _negated(parts[0])
            if action == "not"
            else Logic(action, parts)
            if action in ("and", "or")
            else None
        )
    if action in ("in", "notin") and kinds == {Sum}:
        inside = Logic("or", [_applied("eq", [parts[0], option]) for option in parts[1:]])
        return inside if action == "in" else _negated(inside)
    if (
        len(parts) == 2
        and kinds in ({Sum}, {Sum, Absolute})
        and action in ("ge", "le", "eq", "lt", "gt", "ne")
    ):
        a, b = parts
        tests = [_at_least(a, b)] * (action not in ("le", "gt")) + [_at_least(b, a)] * (
            action not in ("ge", "lt")
        )
        return (
            Logic("and", list(tests))
            if action in ("ge", "le", "eq")
            else _negated(Logic("and", list(tests)))
        )
    if kinds != {Sum}:
        return None
    if action == "mul" and len(parts) == 2 and not all(part.multiples for part in parts):
        factor, other = sorted(parts, key=lambda part: len(part.multiples))
        return _combined([other], [factor.constant])
    signs = {"add": [1] * len(parts), "sub": [1, -1], "neg": [-1], "abs": [1], "dist": [1, -1]}
    total = _combined(parts, signs[action]) if action in signs else None
    return Absolute(total) if total and action in ("abs", "dist") else total


def _combined(sums: Sequence[Sum], factors: Sequence[int]) -> Sum:
    multiples: dict[int, int] = {}
    for part, factor in zip(sums, factors, strict=True):
        for slot, multiple in part.multiples.items():
            multiples[slot] = multiples.get(slot, 0) + factor * multiple
    return Sum(multiples, sum(f * part.constant for part, f in zip(sums, factors, strict=True)))


def _at_least(a: Any, b: Any) -> Logic | Sum:
    if isinstance(a, Absolute):
        return Logic("or", [_combined([a.inner, b], [sign, -1]) for sign in (1, -1)])
    if isinstance(b, Absolute):
        return Logic("and", [_combined([a, b.inner], [1, sign]) for sign in (1, -1)])
    return _combined([a, b], [1, -1])


def _negated(condition: Any) -> Any:
    if isinstance(condition, Sum):
        return _combined([condition, Sum({}, 1)], [-1, -1])
    return Logic("or" if condition.action == "and" else "and", list(map(_negated, condition.parts)))


def atoms_of(condition: Logic | Sum) -> list[Sum]:
    """The inequalities in a condition."""
    return (
        [condition]
        if isinstance(condition, Sum)
        else [a for p in condition.parts for a in atoms_of(p)]
    )


def is_conjunction(condition: Logic | Sum) -> bool:
    """Whether a condition offers no alternatives."""
    if isinstance(condition, Sum):
        return True
    return (condition.action == "and" or len(condition.parts) == 1) and all(
        map(is_conjunction, condition.parts)
    )


def program_of(condition: Logic | Sum) -> list[Step]:
    """A condition as a program of plain inequalities."""
    if isinstance(condition, Sum):
        steps = [Step("constant", condition.constant)]
        for slot, multiple in condition.multiples.items():
            if multiple:
                steps += [
                    Step("variable", slot),
                    Step("constant", multiple),
                    Step("mul", 2),
                    Step("add", 2),
                ]
        return [*steps, Step("constant", 0), Step("ge", 2)]
    steps = [step for part in condition.parts for step in program_of(part)]
    if len(condition.parts) < 2:
        return steps or [Step("constant", condition.action == "and")]
    return [*steps, Step(condition.action, len(condition.parts))]


def subset_where(condition: Logic | Sum, domain: Domain) -> Subset:
    """The values of a range for which a condition on one variable holds."""
    if isinstance(condition, Logic):
        flip = domain.complement if condition.action == "or" else domain.compact
        subsets = (flip(subset_where(part, domain)) for part in condition.parts)
        return flip(reduce(domain.both, subsets, domain.everything))
    factor, span = condition.multiples.get(0, 0), domain.values
    slope, start = factor * (span[1] - span[0]), factor * span[0] + condition.constant
    if slope:
        return (
            domain.between(-(start // slope), domain.size)
            if slope > 0
            else domain.between(0, start // -slope)
        )
    return domain.between(0, domain.size if start >= 0 else -1)
