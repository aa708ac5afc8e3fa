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
from treeconvex.network.expressions.arrays import Value, integer, truth
from treeconvex.network.expressions.fractions import scale_free, scaling, taken, value_of
from treeconvex.network.expressions.operators import OPERATORS, SCALE_FREE, SCALING
from treeconvex.network.expressions.steps import Step, fold, in_short_sums
from treeconvex.network.numbers import plain

_TERMS_AT_ONCE = 32  # of a long sum, each of which is an array


def call(name: str, arguments: int) -> Step:
    """The step that applies an operator, which must exist and take that many arguments."""
    known = OPERATORS.get(name)
    if known is None:
        raise UnsupportedError(f"the operator {name!r} is not supported")
    fewest, most = known.arguments
    if not fewest <= arguments <= most:
        more = "" if fewest == most else " or more"
        raise InputError(f"{name} takes {counted(fewest, 'argument')}{more}, not {arguments}")
    if name == "lex" and arguments % 2:
        raise InputError("lex takes two sequences of one length")
    return Step(name, arguments)


def evaluate(program: Sequence[Step], domains: Sequence[Domain], columns: Sequence[Any]) -> Value:
    """The value of a program for arrays of positions that broadcast together."""
    variables = [_values(domain, column) for domain, column in zip(domains, columns, strict=True)]
    held = 0  # the bytes of the results that are still to be used
    sizes: dict[int, int] = {}

    def applied(action: str, arguments: list[Value]) -> Value:
        nonlocal held
        tick()
        result = _on_arrays(action, arguments)
        held -= sum(sizes.pop(id(argument), 0) for argument in arguments)
        if held > 1 << 16:
            require("relation_memory", held, "evaluating the expression")
        sizes[id(result)] = result.data.size * (8 + (result.bound or 0).bit_length() // 8)
        held += sizes[id(result)]
        return result

    return fold(in_short_sums(program, _TERMS_AT_ONCE), variables.__getitem__, _constant, applied)


def _on_arrays(action: str, arguments: list[Value]) -> Value:
    function = OPERATORS[action].on_arrays
    if action in SCALING:
        return scaling(function, *arguments)
    if action in SCALE_FREE:
        return scale_free(function, *arguments)
    return function(*arguments)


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
