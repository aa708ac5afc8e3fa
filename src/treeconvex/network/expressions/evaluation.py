"""The values of programs over arrays. Nothing goes to `eval`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from treeconvex._labels import Label, counted
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.network.constraint import broadcast
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.fractions import OPERATORS, taken, value_of
from treeconvex.network.expressions.operators import Value, integer, truth
from treeconvex.network.expressions.steps import Step
from treeconvex.network.numbers import plain


def call(name: str, arguments: int) -> Step:
    """The step that applies an operator, which must exist and take that many arguments."""
    known = OPERATORS.get(name)
    if known is None:
        raise UnsupportedError(f"the operator {name!r} is not supported")
    if not known.fewest <= arguments <= known.most:
        more = "" if known.fewest == known.most else " or more"
        raise InputError(f"{name} takes {counted(known.fewest, 'argument')}{more}, not {arguments}")
    if name == "lex" and arguments % 2:
        raise InputError("lex takes two sequences of one length")
    return Step(name, arguments)


def evaluate(program: Sequence[Step], domains: Sequence[Domain], columns: Sequence[Any]) -> Value:
    """The value of a program for arrays of positions that broadcast together."""
    variables = [_values(domain, column) for domain, column in zip(domains, columns, strict=True)]
    stack: list[Value] = []
    held = [0]  # the bytes on the stack, up to each height
    for action, operand in program:
        if action == "variable":
            result = variables[operand]
        elif action == "constant":
            result = _constant(operand)
        else:
            tick()
            result = OPERATORS[action].apply(*stack[-operand:])
            del stack[-operand:], held[-operand:]
            if held[-1] > 1 << 16:
                require("relation_memory", held[-1], "evaluating the expression")
        stack.append(result)
        held.append(held[-1] + result.data.size * (8 + (result.bound or 0).bit_length() // 8))
    return stack[0]


def _values(domain: Domain, positions: Any) -> Value:
    span = domain.values
    if isinstance(span, range):
        bound = max(abs(span.start), abs(span.stop), abs(span.step))
        exact = positions if bound < 2**61 else positions.astype(object)
        return Value(span.start + span.step * exact, bound)
    if "as_value" not in vars(domain):
        vars(domain)["as_value"] = value_of(domain.plain)
    return taken(vars(domain)["as_value"], positions)


def _constant(value: Label) -> Value:
    if type(value) is int:
        return integer(value)
    return taken(value_of([plain(value)]), np.zeros((1, 1), int))


def require_meaningful(program: Sequence[Step], domains: Sequence[Domain]) -> None:
    """Try a rule on the ends of some domains, so that a mistake shows now and not in solving."""
    if all(domain.size for domain in domains):
        corners = [np.unique([0, domain.size - 1]) for domain in domains[:8]]
        columns, _ = broadcast([*corners, *[np.zeros(1, int)] * len(domains[8:])])
        truth(evaluate(program, domains, columns))
