"""Expressions as postfix programs, and how one becomes a constraint. Nothing goes to `eval`."""

from typing import Any, NamedTuple

import numpy as np

from treeconvex._labels import Label, counted, listing
from treeconvex._limits import require
from treeconvex._watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.arithmetic import OPERATORS, Value, truth, value_of
from treeconvex.network.domain import Domain, mask_of
from treeconvex.network.model import Model
from treeconvex.network.relation import from_blocks


class Step(NamedTuple):
    """`("variable", its number)`, `("constant", its value)`, or an operator and its arity."""

    action: str
    operand: Any


def call(name: str, arguments: int) -> Step:
    """The step that applies an operator, which must exist and take that many arguments."""
    known = OPERATORS.get(name)
    if known is None:
        raise UnsupportedError(f"the operator {name!r} is not supported")
    if not known.fewest <= arguments <= known.most:
        needed = counted(known.fewest, "argument") + (
            "" if known.fewest == known.most else " or more"
        )
        raise InputError(f"{name} takes {needed}, not {arguments}")
    return Step(name, arguments)


def too_wide(what: str, model: Model, scope: list[int]) -> UnsupportedError:
    """The refusal of a constraint on three or more variables."""
    return UnsupportedError(
        f"{what} is on {len(scope)} variables ({listing([model.names[x] for x in scope], 4)}), "
        "and treeconvex takes constraints on one or two; split it, or use a general solver"
    )


class Poster:
    """Adds expressions to a model. One that repeats over equal domains is tabulated once."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[tuple[Any, ...], int] = {}
        self._values: dict[Domain, Value] = {}

    def post(self, program: list[Step], name: Label, what: str) -> int | None:
        """Add the constraint that `program` is true. Gives the relation, if it is binary.

        The relation's rows belong to the variable that the program mentions first.
        """
        model = self._model
        scope = list(dict.fromkeys(x for action, x in program if action == "variable"))
        if len(scope) > 2:
            raise too_wide(what, model, scope)
        if len(scope) < 2:
            self._restrict(program, scope, name)
            return None
        x, y = scope
        shape = [(a, b == x) if a == "variable" else (a, b, type(b)) for a, b in program]
        first, second = model.domains[x], model.domains[y]
        key = (first, second, *shape)
        if key not in self._known:
            self._known[key] = model.intern(
                from_blocks(first, second, lambda rows: self._block(program, x, y, rows))
            )
        model.relate(x, y, self._known[key], name)
        return self._known[key]

    def _restrict(self, program: list[Step], scope: list[int], name: Label) -> None:
        model = self._model
        if not scope:
            if not _holds(program, {}, (1, 1)).all():
                if not model.names:
                    raise InputError("a constraint is always false, and there is no variable")
                model.restrict(0, 0, name)
            return
        domain = model.domains[scope[0]]
        flags = np.zeros(domain.size, bool)
        for first in range(0, domain.size, 1 << 16):
            part = self._part(scope[0], slice(first, first + (1 << 16)))
            flags[first : first + (1 << 16)] = _holds(program, {scope[0]: part}, part.data.shape)[
                :, 0
            ]
        model.restrict(scope[0], mask_of(flags), name)

    def _part(self, x: int, rows: slice) -> Value:
        domain = self._model.domains[x]
        if domain not in self._values:
            self._values[domain] = value_of(domain.array[:, None])
        whole = self._values[domain]
        return Value(whole.data[rows], whole.bound)

    def _block(self, program: list[Step], x: int, y: int, rows: slice) -> Any:
        a, b = self._part(x, rows), self._part(y, slice(None))
        return _holds(program, {x: a, y: Value(b.data.T, b.bound)}, (len(a.data), len(b.data)))


def _constant(value: Label) -> Value:
    if type(value) is int and abs(value) < 2**62:
        return Value(np.array(value, np.int64, ndmin=2), max(abs(value), 1))
    return value_of(Domain((value,)).array[:, None])


def _holds(program: list[Step], variables: dict[int, Value], shape: tuple[int, int]) -> Any:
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
            require("relation_memory", held[-1], "evaluating the expression")
        stack.append(result)
        held.append(held[-1] + result.data.size * (8 + (result.bound or 0).bit_length() // 8))
    flags = np.empty(shape, bool)
    np.logical_and(truth(stack[0]), np.logical_not(stack[0].undefined), out=flags)
    return flags
