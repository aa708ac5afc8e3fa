"""The operators on any numbers, as arithmetic on arrays of numerators and denominators.

That is exact, and about as quick as on integers, where an array of `Fraction`s would be slow.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.network.expressions import arrays
from treeconvex.network.expressions.arrays import Value, common_multiple, integer, integers, power
from treeconvex.network.numbers import quotient

_ONE = integer(1)
_quotients = np.frompyfunc(quotient, 2, 1)


def value_of(values: Sequence[Label]) -> Value:
    """Some values whose numbers are `plain`, as an array with one axis."""
    kinds = set(map(type, values))
    if all(issubclass(kind, int) for kind in kinds):
        return _array(values)
    if not all(issubclass(kind, int | Fraction | float) for kind in kinds):
        return Value(np.fromiter(values, object, len(values)), None)
    if float in kinds:
        raise InputError("a number is not finite, or is too large for floating point")
    distinct, shared = {value.denominator for value in values}, 1
    most = max(distinct) << 64  # past this, a denominator for each value is the smaller form
    for denominator in distinct:
        if (shared := math.lcm(shared, denominator)) > most:
            below = _array([value.denominator for value in values])
            return _array([value.numerator for value in values])._replace(denominator=below)
    above = _array([v.numerator * (shared // v.denominator) for v in ticking(values)])
    return above._replace(denominator=_array([shared]))


def _array(numbers: Sequence[int]) -> Value:
    fits = max(max(numbers), -min(numbers)) < 2**63
    return integers(np.fromiter(numbers, np.int64 if fits else object, len(numbers)))


def taken(whole: Value, positions: Any) -> Value:
    """The entries of a `value_of` at an array of positions."""
    below = whole.denominator
    if below is not None:
        below = taken(below, positions) if len(below.data) > 1 else integer(below.data.item())
    return Value(whole.data[positions], whole.bound, False, below)


def plain_data(value: Value) -> Any:
    """A value's array, with a `Fraction` wherever a number is not whole."""
    if value.denominator is None:
        return value.data
    return _quotients(value.data.astype(object), value.denominator.data.astype(object))


def _numerator(value: Value) -> Value:
    return value._replace(denominator=None)


def _over_one_denominator(values: Sequence[Value]) -> tuple[Sequence[Value], Value | None]:
    """The numerators, and their denominator. Beside text, numbers can only be `Fraction`s."""
    below = [value.denominator for value in values if value.denominator is not None]
    if not below:
        return values, None
    if any(value.bound is None for value in values):
        return [Value(plain_data(v), v.bound, v.undefined) for v in values], None
    shared = reduce(common_multiple, below)
    return [
        arrays.multiply(_numerator(v), _cofactor(shared, v.denominator)) for v in values
    ], shared


def _cofactor(multiple: Value, divisor: Value | None) -> Value:
    if divisor is None:
        return multiple
    if multiple.data.size == 1:
        return integer(multiple.data.item() // divisor.data.item())
    return arrays.floor_quotient(multiple, divisor)


def scaling(apply: Callable[..., Value], *values: Value) -> Value:
    """An operator whose result grows in step with its arguments, such as a sum."""
    numerators, denominator = _over_one_denominator(values)
    result = apply(*numerators)
    return result if denominator is None else result._replace(denominator=denominator)


def scale_free(apply: Callable[..., Value], *values: Value) -> Value:
    """An operator that a common factor does not change, such as a comparison."""
    return apply(*_over_one_denominator(values)[0])


def product(*values: Value) -> Value:
    below = [value.denominator for value in values if value.denominator is not None]
    if not below:
        return arrays.multiply(*values)
    return arrays.multiply(*map(_numerator, values))._replace(denominator=arrays.multiply(*below))


def _inverse(value: Value) -> Value:
    size = arrays.absolute(_numerator(value))
    above = arrays.multiply(
        arrays.floor_quotient(_numerator(value), size), value.denominator or _ONE
    )
    return above._replace(denominator=Value(np.maximum(size.data, 1), size.bound))


def _whole(value: Value) -> tuple[Value, Any]:
    """A value rounded down, and where that has not changed it."""
    if value.denominator is None:
        return value, np.True_
    parts = _numerator(value), value.denominator
    return arrays.floor_quotient(*parts), arrays.floor_remainder(*parts).data == 0


def exact_power(base: Value, exponent: Value, *, truncate: bool) -> Value:
    """A negative exponent divides: toward zero, or else exactly."""
    exponent, is_whole = _whole(exponent)
    if not is_whole.all():
        raise InputError("an exponent must be a whole number")
    raised = power(_numerator(base), exponent)
    if base.denominator is not None:
        raised = raised._replace(denominator=power(base.denominator, exponent))
    negative = exponent.data < 0
    if not negative.any():
        return raised
    inverse = scale_free(arrays.truncated_quotient, _ONE, raised) if truncate else _inverse(raised)
    return choice(Value(negative, 1), inverse, raised)


def choice(condition: Value, a: Value, b: Value) -> Value:
    return scaling(partial(arrays.choice, condition), a, b)


def element(index: Value, *items: Value) -> Value:
    index, is_whole = _whole(index)
    if not is_whole.all():
        index = index._replace(data=np.where(is_whole, index.data, -1))
    return scaling(partial(arrays.element, index), *items)


def square(value: Value) -> Value:
    return product(value, value)


def ratio(a: Value, b: Value) -> Value:
    return product(a, _inverse(b))
