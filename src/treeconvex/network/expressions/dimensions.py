"""Programs on dates and durations: what each value is, and the same program on numbers."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Program, Step, fold
from treeconvex.network.time.clocks import has_moments, refuse_as_moments
from treeconvex.network.time.moments import moment_kind, require_one_kind, ticks

_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne", "in", "notin")


class Time(NamedTuple):
    """A duration, with so many `moments` added to it. Anything that is no time is None."""

    moments: int


_DURATION, _MOMENT = Time(0), Time(1)


def speaks_of_time(program: Sequence[Step], domains: Sequence[Domain]) -> bool:
    """Whether a program has a date or a duration, as a constant or as a value."""
    return any(
        has_moments(domains[operand]) if action == "variable" else is_time(operand)
        for action, operand in program
    )


def is_time(value: Label) -> bool:
    """Whether a value is a date, a datetime or a timedelta."""
    return isinstance(value, date | timedelta)


def in_ticks(
    program: Sequence[Step], domains: Sequence[Domain], allows_sums: bool = False
) -> tuple[Program, type | None]:
    """The program on `in_numbers` of the domains; and the type of its value, if that is a time."""
    kinds = set[type]()

    def variable(x: int) -> Time | None:
        line = domains[x].timeline
        if line is not None:
            kinds.add(line.kind)
            return _MOMENT
        if has_moments(domains[x]):
            refuse_as_moments("a variable", domains[x])
        return None

    def constant(value: Label) -> Time | None:
        if not is_time(value):
            return None
        kinds.add(moment_kind(value) or timedelta)
        return _DURATION if isinstance(value, timedelta) else _MOMENT

    steps = tuple(
        Step("constant", ticks(step.operand)) if is_time(step.operand) else step
        for step in ticking(program)
    )
    result = fold(ticking(program), variable, constant, _applied)
    require_one_kind(kinds)
    if result is None:
        return steps, None
    if result == _MOMENT:
        return steps, next(iter(kinds - {timedelta}), None)
    if result != _DURATION and not allows_sums:
        raise InputError("dates cannot be added together; subtract some date from each first")
    return steps, timedelta


def _applied(action: str, parts: list[Time | None]) -> Time | None:
    times = [part for part in parts if part is not None]
    if not times:
        return None
    selector, values = (parts[:1], parts[1:]) if action in ("if", "element") else ([], parts)
    is_alike = len(set(values)) == 1 and selector in ([], [None])
    is_durations = set(times) == {_DURATION}
    if action in ("add", "sub", "neg") and len(times) == len(parts):
        signs = {"add": [1] * len(times), "sub": [1, -1], "neg": [-1]}[action]
        return Time(sum(sign * time.moments for sign, time in zip(signs, times, strict=True)))
    if is_alike and action in _COMPARISONS:
        return None
    if is_alike and action in ("min", "max", "if", "element", "dist"):
        return _DURATION if action == "dist" else times[0]
    if is_durations and (action == "abs" or (action == "mul" and len(times) == 1)):
        return _DURATION
    if is_durations and action in ("/", "//") and parts[0] is not None:
        return None if is_alike else _DURATION
    if is_durations and is_alike and action == "%":
        return _DURATION
    raise InputError(
        "a date goes with another date or a timedelta, and a timedelta with another or as a "
        "multiple; write date(...) or timedelta(days=...) in place of a number or text, and "
        "divide by a timedelta to get a number"
    )
