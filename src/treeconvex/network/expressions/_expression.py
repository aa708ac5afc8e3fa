# cython: boundscheck=True, wraparound=True
"""Expressions built with Python's operators. They become the same programs as text does.

A model may have millions of rules, so this module is compiled.
"""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NoReturn

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64

from treeconvex._labels import Label, brief
from treeconvex._native import native, natives
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.network.expressions import callers
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.expressions.steps import Step

_RULES = frozenset(["lt", "le", "gt", "ge", "eq", "ne", "in", "and", "or", "not", "imp"])
_ASSOCIATIVE = frozenset(["add", "mul", "and", "or", "min", "max"])
_CHECK_EVERY = cython.declare(i64, 1 << 14)
_BYTES_PER_STEP = 200
_APPLY = object()
_new_tuple = tuple.__new__


class Misuse(InputError, TypeError):
    """Python asked an expression for something that only a value has."""


@cython.final
@cython.trashcan(True)
@cython.cclass
class Expression:
    """A number, a label or a rule, in terms of a network's variables. `Network.var` gives one.

    It has `+ - * / // % **`, `abs` and comparisons, and `sum` works on it. A comparison is a rule,
    which counts as 0 or 1. Rules combine with `&`, `|`, `~` and `implies`.

    Examples
    --------
    >>> from treeconvex import Network
    >>> net = Network()
    >>> net.add_variables("xy", range(10))
    >>> x, y = map(net.var, "xy")
    >>> print((x + 5 <= y) | (2 * x == 3))
    x + 5 <= y or 2 * x == 3
    """

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operator to us

    _action: str
    _parts: tuple  # the arguments, each an expression or a constant; or a name and a domain
    _origin: Any  # the `Model.lineage` of its variables
    _is_key: cython.bint  # it is a variable that has been put in a dict or a set

    def __init__(self) -> None:
        raise Misuse("an expression begins with a variable, as in net.var('x')")

    def __add__(self, other: Any) -> "Expression":
        return _pair("add", self, other)

    def __radd__(self, other: Any) -> "Expression":
        return self if type(other) is int and not other else _swapped("add", self, other)

    def __sub__(self, other: Any) -> "Expression":
        return _pair("sub", self, other)

    def __rsub__(self, other: Any) -> "Expression":
        return _swapped("sub", self, other)

    def __mul__(self, other: Any) -> "Expression":
        return _pair("mul", self, other)

    def __rmul__(self, other: Any) -> "Expression":
        return _swapped("mul", self, other)

    def __truediv__(self, other: Any) -> "Expression":
        return _pair("/", self, other)

    def __rtruediv__(self, other: Any) -> "Expression":
        return _swapped("/", self, other)

    def __floordiv__(self, other: Any) -> "Expression":
        return _pair("//", self, other)

    def __rfloordiv__(self, other: Any) -> "Expression":
        return _swapped("//", self, other)

    def __mod__(self, other: Any) -> "Expression":
        return _pair("%", self, other)

    def __rmod__(self, other: Any) -> "Expression":
        return _swapped("%", self, other)

    def __pow__(self, other: Any) -> "Expression":
        return _pair("**", self, other)

    def __rpow__(self, other: Any) -> "Expression":
        return _swapped("**", self, other)

    def __neg__(self) -> "Expression":
        return applied("neg", [self])

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return applied("abs", [self])

    def __lt__(self, other: Any) -> "Expression":
        return _pair("lt", self, other)

    def __le__(self, other: Any) -> "Expression":
        return _pair("le", self, other)

    def __gt__(self, other: Any) -> "Expression":
        return _pair("gt", self, other)

    def __ge__(self, other: Any) -> "Expression":
        return _pair("ge", self, other)

    def __eq__(self, other: Any) -> "Expression":  # type: ignore[override]
        return _pair("eq", self, other)

    def __ne__(self, other: Any) -> "Expression":  # type: ignore[override]
        return _pair("ne", self, other)

    def __and__(self, other: Any) -> "Expression":
        return _pair("and", as_rule(self, "&"), as_rule(other, "&"))

    def __rand__(self, other: Any) -> "Expression":
        return _swapped("and", as_rule(self, "&"), as_rule(other, "&"))

    def __or__(self, other: Any) -> "Expression":
        return _pair("or", as_rule(self, "|"), as_rule(other, "|"))

    def __ror__(self, other: Any) -> "Expression":
        return _swapped("or", as_rule(self, "|"), as_rule(other, "|"))

    def __invert__(self) -> "Expression":
        return applied("not", [as_rule(self, "~")])

    def implies(self, rule: Any) -> "Expression":
        """The rule that wherever this one holds, another does.

        Parameters
        ----------
        rule : Expression
        """
        return _pair("imp", as_rule(self, "implies"), as_rule(rule, "implies"))

    def is_in(self, values: Iterable[Any]) -> "Expression":
        """The rule that this is one of some values.

        Parameters
        ----------
        values : iterable
            Values or expressions. A `range` is never listed.
        """
        if isinstance(values, str):
            raise InputError(f"is_in takes a collection; for one value, write == {brief(values)}")
        if not (isinstance(values, range) and values[8:]):
            return applied("in", [self, *items_of(values, "is_in")])
        (first, last), step = sorted([values[0], values[-1]]), abs(values.step)
        within = (self >= first) & (self <= last)
        return within if step == 1 and _is_whole(self) else within & (self % step == first % step)

    def __bool__(self) -> NoReturn:
        if callers.is_pandas(sys._getframe()):  # it would catch a TypeError, and answer False
            raise InputError(
                f"pandas asked whether {brief(self)} is true, which is not known until the network "
                "is solved. Compare the variables one by one, as in sum(v == 1 for v in series)"
            )
        raise Misuse(
            f"{brief(self)} is neither true nor false until the network is solved. Write "
            "(a < b) & (b < c) for a < b < c; &, | and ~ for and, or and not, with each comparison "
            "in parentheses; rule.implies(other) or where(rule, a, b) for if; x.is_in(values) for "
            "in; and maximum(items) or minimum(items) for max and min"
        )

    def __hash__(self) -> int:
        """A variable may be a key, as in `{x: 3}`. To look one up among values is a slip."""
        if self._action == "variable":
            use = callers.use_of_key(sys._getframe())  # compiled code has no frame of its own
            self._is_key |= use is callers.KeyUse.STORING
            if self._is_key and use is not callers.KeyUse.OTHER:
                return object.__hash__(self)
        raise Misuse(
            f"{brief(self)} cannot be looked up in a set or a dict. Write x.is_in(values) for in, "
            "and element(x, mapping) for mapping[x]. A solution is keyed by the variables' names"
        )

    def __index__(self) -> NoReturn:
        raise Misuse(
            f"{brief(self)} has no value until the network is solved; "
            "write element(index, items) for items[index]"
        )

    def __xor__(self, other: Any) -> NoReturn:
        raise Misuse("write ** for a power, and != between two rules for 'exactly one'; not ^")

    __rxor__ = __xor__

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._action, self._parts, self._origin)

    def __repr__(self) -> str:
        code, names = flattened(self, 2**62)
        return text_of(steps_of(code), names)


def variable(name: Label, domain: Domain, origin: Any) -> Expression:
    """The expression that is one variable."""
    return _made("variable", (name, domain), origin)


def name_of(expression: Expression) -> Label:
    """The name of an expression that must be one variable."""
    if expression._action != "variable":
        raise InputError(f"expected a variable or its name, not the expression {brief(expression)}")
    return expression._parts[0]


def domain_of(thing: Any) -> Any:
    """The domain of an expression that is one variable, and None for anything else."""
    if type(thing) is not Expression or is_compound(thing):
        return None
    return cython.cast(Expression, thing)._parts[1]


def is_compound(thing: object) -> bool:
    """Whether something is an expression, and more than a variable."""
    return type(thing) is Expression and cython.cast(Expression, thing)._action != "variable"


def require_origin(expression: Expression, lineage: Any) -> None:
    """Refuse an expression on the variables of another network."""
    if expression._origin is not None and lineage is not None and expression._origin != lineage:
        raise InputError(
            f"{brief(expression)} belongs to another network; take each variable from net.var "
            "of this one, or of the one that it was copied from"
        )


@cython.cfunc
def _pair(action: str, first: Expression, second: Any) -> Any:
    if type(second) is not Expression:
        if type(second) is not int and _is_array_of_expressions(second):
            return second._each(partial(_joined, action, first, False))
        second = second if type(second) is int else _constant(second)
    elif cython.cast(Expression, second)._origin != first._origin:
        return applied(action, [first, second])
    return _made(action, (first, second), first._origin)


@cython.cfunc
def _swapped(action: str, second: Expression, first: Any) -> Any:
    if type(first) is not int and _is_array_of_expressions(first):
        return first._each(partial(_joined, action, second, True))
    return _made(
        action, (first if type(first) is int else _constant(first), second), second._origin
    )


def _is_array_of_expressions(thing: Any) -> bool:
    return isinstance(thing, np.ndarray) and hasattr(thing, "_each")


def _joined(action: str, single: Expression, is_swapped: bool, item: Any) -> Expression:
    return applied(action, [item, single] if is_swapped else [single, item])


def applied(action: str, parts: Iterable[Any]) -> Expression:
    """An operator on any number of expressions and constants."""
    listed = tuple([item if type(item) is Expression else _constant(item) for item in parts])
    origin = None
    part: Expression
    for part in filter(_is_expression, listed):
        require_origin(part, origin)
        origin = origin if part._origin is None else part._origin
    return _made(action, listed, origin)


def _is_expression(thing: Any) -> bool:
    return type(thing) is Expression


def _constant(value: Any) -> Label:
    if isinstance(value, np.generic):
        return native(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        return _constant(value[()])
    try:
        hash(value)
    except TypeError:
        raise Misuse(
            f"an expression takes one value at a time, not {brief(value)}; "
            "use is_in, sum, or a loop"
        ) from None
    if isinstance(value, (range, Iterator)):
        raise Misuse(f"{brief(value)} is not one value; write x.is_in(values)")
    return value


def is_rule(thing: Any) -> bool:
    """Whether something can only be true or false, or 1 or 0."""
    pending = [thing]
    while pending:
        if type(thing := pending.pop()) is not Expression:
            if not isinstance(thing, (bool, np.bool_)):
                return False
            continue
        part: Expression = thing
        if part._action == "variable":
            domain = part._parts[1]
            if domain.size > 2 or not set(domain.values) <= {0, 1}:
                return False
        elif part._action in ("if", "element", "min", "max"):
            pending += part._parts[1:] if part._action in ("if", "element") else part._parts
        elif part._action not in _RULES:
            return False
    return True


def as_rule(thing: Any, where: str) -> Any:
    """Something that must be a rule."""
    if all(map(is_rule, thing.flat)) if _is_array_of_expressions(thing) else is_rule(thing):
        return thing
    raise Misuse(
        f"{where} takes rules, and {brief(thing)} is not one. Put each comparison in parentheses, "
        "as in (x == 1) | (y == 2), since Python applies &, | and ~ before it compares"
    )


def _is_whole(expression: Expression) -> bool:
    pending: list = [expression]
    while pending:
        if type(thing := pending.pop()) is not Expression:
            if not isinstance(thing, int):
                return False
            continue
        part: Expression = thing
        if part._action == "variable":
            if not part._parts[1].is_integer:
                return False
        elif part._action in ("/", "**"):
            return False
        elif part._action not in _RULES:
            pending += part._parts
    return True


def items_of(items: Iterable[Any], call: str) -> list[Any]:
    """The items of a collection."""
    if not isinstance(items, Iterable):
        raise InputError(f"{call} takes a collection, as in {call}([a, b]), not {brief(items)}")
    return list(items.flat) if isinstance(items, np.ndarray) else natives(items)


def flattened(expression: Expression, deepest: i64) -> tuple[tuple, list]:
    """The names of the variables, and before them the *code*: a key for the program on those.

    It has two entries for each step. A constant's first is its type, and a variable's its domain.
    """
    code: list = []
    slots: dict = {}
    pending: list = [expression]
    depth: i64 = 0
    checked: i64 = 0
    while pending:
        item = pending.pop()
        if item is _APPLY:
            code.append(pending.pop())
            code.append(pending.pop())
            depth -= 1
            continue
        if type(item) is not Expression:
            code.append(type(item))
            code.append(item)
            continue
        node: Expression = item
        if node._action == "variable":
            code.append(node._parts[1])
            code.append(slots.setdefault(node._parts[0], len(slots)))
            continue
        node = _gathered(node)
        pending.append(len(node._parts))
        pending.append(node._action)
        pending.append(_APPLY)
        for item in reversed(node._parts):
            pending.append(item)
        depth += 1
        if depth > deepest:
            require("expression_depth", depth, "the expression")
        if len(code) > checked + _CHECK_EVERY:
            checked = len(code)
            _require_room(checked // 2)
    return tuple(code), list(slots)


def steps_of(code: tuple) -> list:
    """The program that some code stands for."""
    steps = []
    for k in range(0, len(code), 2):
        kind = code[k]
        action = kind if type(kind) is str else "constant" if isinstance(kind, type) else "variable"
        steps.append(_new_tuple(Step, (action, code[k + 1])))
    return steps


def _require_room(steps: Any) -> None:
    """Parts that are used many times over can make a program of any length."""
    tick()
    require("relation_memory", _BYTES_PER_STEP * steps, "the expression")


@cython.cfunc
def _gathered(expression: Expression) -> Expression:
    """The same with all the arguments of its operator, so that a long sum is not a deep one."""
    action = "add" if expression._action == "sub" else expression._action
    if action not in _ASSOCIATIVE:
        return expression
    if not _continues(expression._parts[0], action) and (
        expression._action == "sub" or not _continues(expression._parts[-1], action)
    ):
        return expression
    found: list = []
    pending: list = [expression]
    while pending:
        item = pending.pop()
        if not _continues(item, action):
            found.append(item)
            if not len(found) % _CHECK_EVERY:
                _require_room(len(found))
            continue
        node: Expression = item
        if node._action == "sub":
            pending.append(_made("neg", node._parts[1:], node._origin))
            pending.append(node._parts[0])
        else:
            for item in reversed(node._parts):
                pending.append(item)
    return _made(action, tuple(found), expression._origin)


@cython.cfunc
def _continues(part: Any, action: str) -> cython.bint:
    if type(part) is not Expression:
        return False
    own: str = cython.cast(Expression, part)._action
    return own == action or (own == "sub" and action == "add")


def _restored(action: str, parts: tuple, origin: Any) -> Expression:
    return _made(action, parts, origin)


@cython.cfunc
def _made(action: str, parts: tuple, origin: Any) -> Expression:
    made: Expression = Expression.__new__(Expression)
    made._action, made._parts, made._origin = action, parts, origin
    return made
