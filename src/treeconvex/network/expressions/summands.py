"""An expression as a sum of multiples of smaller ones."""

from collections.abc import Sequence
from fractions import Fraction

from treeconvex.network.expressions.program import Step
from treeconvex.network.numbers import Exact, exact

Program = tuple[Step, ...]


def starts_of(program: Sequence[Step]) -> list[int]:
    """For each step, where the subexpression that it ends begins."""
    starts: list[int] = []
    stack: list[int] = []
    for k, (action, operand) in enumerate(program):
        if action in ("variable", "constant"):
            stack.append(k)
        else:
            del stack[len(stack) - operand + 1 :]
        starts.append(stack[-1])
    return starts


def arguments_of(program: Sequence[Step], starts: list[int], last: int) -> list[int]:
    """The last step of each argument of the operator at `last`."""
    ends = [last - 1]
    while len(ends) < program[last].operand:
        ends.append(starts[ends[-1]] - 1)
    return ends[::-1]


def summands_of(program: Sequence[Step]) -> list[tuple[Exact, Program]]:
    """Factors and programs. A float among the factors counts as the decimal that it prints."""
    starts = starts_of(program)
    found: list[tuple[Exact, Program]] = []
    pending: list[tuple[Exact, int]] = [(1, len(program) - 1)]

    def number(end: int) -> Exact | None:
        negated = program[end].action == "neg"
        action, value = program[end - negated]
        is_number = action == "constant" and isinstance(value, int | float)
        return exact(value, "a constant") * (-1) ** negated if is_number else None

    while pending:
        factor, last = pending.pop()
        action = program[last].action
        ends = [] if action in ("variable", "constant") else arguments_of(program, starts, last)
        numbers = list(map(number, ends))
        if (value := number(last)) is not None:
            found.append((factor * value, (Step("constant", 1),)))
        elif action in ("add", "sub", "neg"):
            signs = {"add": [1] * len(ends), "sub": [1, -1], "neg": [-1]}[action]
            pending += [(factor * sign, end) for sign, end in zip(signs, ends, strict=True)][::-1]
        elif action == "mul" and numbers.count(None) <= 1:
            kept = numbers.index(None) if None in numbers else 0
            for other in numbers[:kept] + numbers[kept + 1 :]:
                factor *= other or 0
            pending.append((factor, ends[kept]))
        elif action == "/" and numbers[1]:
            pending.append((Fraction(factor) / numbers[1], ends[0]))
        else:
            found.append((factor, tuple(program[starts[last] : last + 1])))
    return found
