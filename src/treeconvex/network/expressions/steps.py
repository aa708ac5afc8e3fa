"""An expression as a postfix program: a sequence of steps on a stack."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple


class Step(NamedTuple):
    """`("variable", its number)`, `("constant", its value)`, or an operator and its arity."""

    action: str
    operand: Any


Program = tuple[Step, ...]


def between(term: Sequence[Step], least: Any, most: Any) -> list[Step]:
    """The program that a term lies within the bounds that there are."""
    ends = [(end, test) for end, test in ((least, "ge"), (most, "le")) if end is not None]
    steps = [step for end, test in ends for step in (*term, Step("constant", end), Step(test, 2))]
    return [*steps, Step("and", len(ends))] if ends else [Step("constant", 1)]


def localised(program: Sequence[Step]) -> tuple[tuple[int, ...], tuple[Step, ...]]:
    """A program's variables in order of appearance, and the program on their places in that."""
    slots: dict[int, int] = {}
    steps = tuple(
        Step("variable", slots.setdefault(step[1], len(slots))) if step[0] == "variable" else step
        for step in program
    )
    return tuple(slots), steps


def arguments_of(program: Program) -> list[Program]:
    """The program of each argument of the last step."""
    starts: list[int] = []
    for k, (action, operand) in enumerate(program[:-1]):
        if action in ("variable", "constant"):
            starts.append(k)
        else:
            del starts[len(starts) - operand + 1 :]
    return [program[start:end] for start, end in pairwise([*starts, len(program) - 1])]


def identity(program: Sequence[Step]) -> tuple[object, ...]:
    """A key for a program. It tells 1e23 from the integer that Python takes it for."""
    return (*program, *(k for k, step in enumerate(program) if type(step[1]) is float))


def has_plain_constants(program: Sequence[Step]) -> bool:
    """Whether each constant is one that Python writes as a literal of its own."""
    return all(isinstance(step[1], int | float | str | None) for step in program)
