"""The operators of an expression, over arrays of integers. They are exact, and never overflow.

Division by zero is *undefined*. That spreads through every operator except a logical one whose
other arguments settle it, and a pair of values whose result is undefined is forbidden.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError

_MACHINE = 2**62


class Value(NamedTuple):
    """`data` has two or more axes; `bound` is at least its magnitude, or None if not numeric.

    With a `denominator`, which is positive, `data` is the numerators. See `fractions`.
    """

    data: Any
    bound: int | None
    undefined: Any = False
    denominator: "Value | None" = None


def integers(data: Any) -> Value:
    """Wrap an array of integers."""
    return Value(data, _magnitude(data))


def _magnitude(data: Any) -> int:
    return int(max(abs(data.item(data.argmax())), abs(data.item(data.argmin())), 1))


def _numbers(*values: Value) -> None:
    if any(value.bound is None for value in values):
        raise InputError("text and tuples can only be compared for equality or membership")


def _undefined(*values: Value) -> Any:
    return reduce(operator.or_, [value.undefined for value in values])


def _exact(
    function: Callable[[Any, Any], Any], bound: Callable[[int, int], int], a: Value, b: Value
) -> Value:
    """Apply a function in 64 bits where its bound allows, and on Python's integers otherwise."""
    _numbers(a, b)
    size = bound(a.bound or 1, b.bound or 1)
    if max(size, a.bound or 1, b.bound or 1) < _MACHINE and object not in (
        a.data.dtype,
        b.data.dtype,
    ):
        data = function(a.data.astype(np.int64, copy=False), b.data.astype(np.int64, copy=False))
        return Value(data, size, a.undefined | b.undefined)
    require(
        "integer_bits", bound(_magnitude(a.data), _magnitude(b.data)).bit_length(), "the result"
    )
    tick()
    data = function(a.data.astype(object), b.data.astype(object))
    return Value(data, _magnitude(data), a.undefined | b.undefined)


def _folding(
    function: Callable[[Any, Any], Any], bound: Callable[[int, int], int]
) -> Callable[..., Value]:
    def fold(first: Value, *others: Value) -> Value:
        _numbers(first)
        return reduce(lambda a, b: _exact(function, bound, a, b), others, first)

    return fold


def _dividing(function: Callable[[Any, Any], Any]) -> Callable[[Value, Value], Value]:
    def divide(a: Value, b: Value) -> Value:
        zero = b.data == 0
        return _exact(
            function, max, a, Value(np.where(zero, 1, b.data), b.bound, b.undefined | zero)
        )

    return divide


def _toward_zero(a: Any, b: Any) -> Any:
    quotient = abs(a) // abs(b)
    return np.where((a < 0) != (b < 0), -quotient, quotient)


def power(base: Value, exponent: Value) -> Value:
    """A base to the magnitude of an exponent."""
    _numbers(base, exponent)
    size = absolute(exponent)
    largest, steps = _magnitude(base.data), _magnitude(size.data)
    require("integer_bits", (largest - 1).bit_length() * steps, "the power")
    return _exact(operator.pow, lambda *_: largest**steps, base, size)


def common_multiple(a: Value, b: Value) -> Value:
    """The least common multiple."""
    if a.data.size == b.data.size == 1:
        return integer(math.lcm(a.data.item(), b.data.item()))
    return _exact(np.lcm, operator.mul, a, b)


def integer(number: int) -> Value:
    """A constant."""
    kind = np.int64 if abs(number) < _MACHINE else object
    return Value(np.array(number, kind, ndmin=2), max(abs(number), 1))


def negative(a: Value) -> Value:
    return _exact(operator.sub, max, integer(0), a)


def absolute(a: Value) -> Value:
    return _exact(lambda data, _: abs(data), max, a, integer(0))


def _comparing(
    function: Callable[[Any, Any], Any],
    pairs: Callable[[Any], Any] = pairwise,
    ordered: bool = True,
) -> Callable[..., Value]:
    def compare(*values: Value) -> Value:
        if ordered:
            _numbers(*values)
        result: Any = True
        for a, b in pairs(values):
            tick()
            result = result & function(a.data, b.data)
        return Value(result, 1, _undefined(*values))

    return compare


def truth(a: Value) -> Any:
    """Where a value is not zero."""
    _numbers(a)
    return a.data if a.data.dtype == bool else a.data != 0


def negation(a: Value) -> Value:
    return Value(~truth(a), 1, a.undefined)


def disjunction(*values: Value) -> Value:
    doubt = _undefined(*values)
    if doubt is False:
        return Value(reduce(operator.or_, map(truth, values)), 1)
    settled = reduce(operator.or_, (truth(a) & np.logical_not(a.undefined) for a in values))
    return Value(settled, 1, doubt & ~settled)


def conjunction(*values: Value) -> Value:
    return negation(disjunction(*map(negation, values)))


def parity(*values: Value) -> Value:
    return Value(reduce(operator.xor, map(truth, values)), 1, _undefined(*values))


def choice(condition: Value, a: Value, b: Value) -> Value:
    holds = truth(condition)
    bound = None if a.bound is None or b.bound is None else max(a.bound, b.bound)
    undefined = condition.undefined | np.where(holds, a.undefined, b.undefined)
    return Value(np.where(holds, a.data, b.data), bound, undefined)


def member(a: Value, *options: Value) -> Value:
    found = np.zeros(a.data.shape, bool)
    for option in options:
        tick()
        found = found | (a.data == option.data)
    return Value(found, 1, _undefined(a, *options))


def element(index: Value, *items: Value) -> Value:
    """An index outside the list is undefined, and so is the whole if any item is."""
    result, found = items[0], index.data == 0
    for k, item in enumerate(items[1:], 1):
        tick()
        here = index.data == k
        result, found = choice(Value(here, 1), item, result), found | here
    return result._replace(undefined=_undefined(index, *items) | ~found)


def lex(*values: Value) -> Value:
    """Whether the first half of the values comes no later than the second, as in a dictionary."""
    _numbers(*values)
    ordered: Any = True
    for a, b in reversed(list(zip(values, values[len(values) // 2 :], strict=False))):
        ordered = (a.data < b.data) | ((a.data == b.data) & ordered)
    return Value(ordered, 1, _undefined(*values))


add = _folding(operator.add, operator.add)
subtract = _folding(operator.sub, operator.add)
multiply = _folding(operator.mul, operator.mul)
least = _folding(np.minimum, max)
greatest = _folding(np.maximum, max)
floor_quotient = _dividing(operator.floordiv)
floor_remainder = _dividing(operator.mod)
truncated_quotient = _dividing(_toward_zero)
truncated_remainder = _dividing(lambda a, b: a - b * _toward_zero(a, b))
less = _comparing(operator.lt)
at_most = _comparing(operator.le)
at_least = _comparing(operator.ge)
greater = _comparing(operator.gt)
equal = _comparing(operator.eq, ordered=False)
distinct = _comparing(operator.ne, lambda values: combinations(values, 2), ordered=False)


def distance(a: Value, b: Value) -> Value:
    return absolute(subtract(a, b))


def no_member(*values: Value) -> Value:
    return negation(member(*values))


def equivalence(*values: Value) -> Value:
    return equal(*map(negation, values))


def implication(a: Value, b: Value) -> Value:
    return disjunction(negation(a), b)
