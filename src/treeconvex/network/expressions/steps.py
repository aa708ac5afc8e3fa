"""An expression as a postfix program: a sequence of steps on a stack."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar


class Step(NamedTuple):
    """`("variable", its number)`, `("constant", its value)`, or an operator and its arity."""

    action: str
    operand: Any


Program = tuple[Step, ...]
T = TypeVar("T")


def fold(
    program: Iterable[Step],
    variable: Callable[[int], T],
    constant: Callable[[Any], T],
    applied: Callable[[str, list[T]], T],
) -> T:
    """Run a program on values of any sort.

    The functions give one for a variable's number, for a constant, and for an operator on some.
    """
    stack: list[T] = []
    for action, operand in program:
        if action == "variable":
            stack.append(variable(operand))
        elif action == "constant":
            stack.append(constant(operand))
        else:
            stack[-operand:] = [applied(action, stack[-operand:])]
    return stack[0]


def in_short_sums(program: Sequence[Step], longest: int) -> Sequence[Step]:
    """The same program, in which a longer sum adds up its terms so many at a time."""
    if len(program) <= longest:
        return program
    # Each term is known by its last step. `totals` has what to add up after such a step.
    ends: list[int] = []
    totals: dict[int, int] = {}
    steps = list(program)
    for place, (action, arity) in enumerate(program):
        if action == "add" and arity > longest:
            cuts = ends[-arity:][longest - 1 : -1 : longest - 1]
            totals.update(dict.fromkeys(cuts, longest))
            steps[place] = Step("add", arity - len(cuts) * (longest - 1))
        if action not in ("variable", "constant"):
            del ends[-arity:]
        ends.append(place)
    shorter = []
    for place, step in enumerate(steps):
        shorter.append(step)
        if place in totals:
            shorter.append(Step("add", totals[place]))
    return shorter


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
