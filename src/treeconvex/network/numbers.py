"""One meaning for a number: a float is the decimal that it prints, and arithmetic is exact."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError

Exact = int | Fraction

_KINDS = (int, Decimal, Fraction, float)


def plain(value: Label) -> Label:
    """A finite number of any type as an integer or a fraction; anything else as it is."""
    if type(value) in (int, str, bool):
        return value
    if isinstance(value, np.timedelta64):  # NumPy counts it among the integers
        return value
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return float(value)
        value = Decimal(float.__repr__(value) if isinstance(value, float) else str(value))
    if isinstance(value, Decimal) and value.is_finite():
        numerator, denominator = value.as_integer_ratio()
    elif isinstance(value, Rational):
        numerator, denominator = int(value.numerator), int(value.denominator)
    else:
        return value
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def exact(number: Any, what: str) -> Exact:
    """`plain` for what must be a finite number."""
    value = plain(number)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, int):
        return int(value)
    raise InputError(f"{what} is {brief(number)}, which is not a finite number")


def exact_bound(number: Any, what: str, unbounded: float) -> Exact | None:
    """A bound, or None if there is none."""
    if number is None or (isinstance(number, float) and number == unbounded):
        return None
    return exact(number, what)


def quotient(a: Exact, b: Exact) -> Exact:
    """Exact division, which gives an integer where it can."""
    fraction = Fraction(a, b)
    return fraction.numerator if fraction.denominator == 1 else fraction


def common_divisor(numbers: Sequence[Exact]) -> Fraction:
    """The greatest one, or 1 if all the numbers are 0."""
    numerator = math.gcd(*(number.numerator for number in numbers))
    return Fraction(numerator or 1, math.lcm(*{number.denominator for number in numbers}))


def magnitude(number: Exact) -> Exact:
    """`abs`, for the type checker."""
    return number if number >= 0 else -number


def widest(*kinds: type) -> type:
    """The type of a sum of numbers of some types."""
    return max(kinds, key=_KINDS.index, default=int)


def kind_of(number: Any) -> type:
    """Which of the four types a number is: int, Decimal, Fraction or float."""
    if isinstance(number, Integral | np.bool_):
        return int
    if isinstance(number, Decimal):
        return Decimal
    return Fraction if isinstance(number, Rational) else float


def as_kind(number: Exact, kind: type) -> Any:
    """An exact number as one of the four types, or as a fraction if that type cannot hold it."""
    if kind is float and not -(2**1023) < number < 2**1023:
        return number
    if kind in (float, Fraction) or (kind is int and number.denominator == 1):
        return kind(number)
    for places in range(number.denominator.bit_length() if kind is Decimal else 0):
        if 10**places % number.denominator == 0:
            sign, digits, _ = Decimal(int(number * 10**places)).as_tuple()
            return Decimal((sign, digits, -places))
    return number


def is_infinite(number: Any) -> bool:
    """Whether a number is plus infinity."""
    if isinstance(number, Decimal):
        return number.is_infinite() and number > 0
    return isinstance(number, float | np.floating) and number == math.inf


def readable(number: Any) -> Any:
    """A fraction as the float that means it, if there is one; anything else as it is."""
    if not isinstance(number, Fraction):
        return number
    is_decimal = abs(number) < 1e15 and Fraction(repr(float(number))) == number
    return float(number) if is_decimal else number
