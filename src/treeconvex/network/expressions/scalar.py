"""The operators on single values, in plain Python.

They mean what those on arrays mean. They are far quicker, and they check those answers.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from treeconvex._runtime.limits import require
from treeconvex.errors import InputError

UNDEFINED = object()


def toward_zero(a: Any, b: Any) -> Any:
    size = abs(a) // abs(b)
    return -size if (a < 0) != (b < 0) else size


def power(base: Any, exponent: Any, divide: Callable[[Any, Any], Any]) -> Any:
    if exponent % 1:
        raise InputError("an exponent must be a whole number")
    exponent = int(exponent)
    size = (max(abs(base.numerator), base.denominator) - 1).bit_length() * abs(exponent)
    require("integer_bits", size, "the power")
    return base**exponent if exponent >= 0 else divide(1, base**-exponent)


def product(*factors: Any) -> Any:
    result = reduce(operator.mul, factors)
    if type(result) is int and result.bit_length() > 64:
        require("integer_bits", result.bit_length(), "the result")
    return result


def disjunction(*values: Any) -> Any:
    if any(value is not UNDEFINED and value for value in values):
        return True
    return UNDEFINED if UNDEFINED in values else False


def negation(value: Any) -> Any:
    return value if value is UNDEFINED else not value


def element(index: Any, *items: Any) -> Any:
    return items[int(index)] if index in range(len(items)) else UNDEFINED


def conjunction(*values: Any) -> Any:
    return negation(disjunction(*map(negation, values)))


def implication(a: Any, b: Any) -> Any:
    return disjunction(negation(a), b)


def choice(condition: Any, a: Any, b: Any) -> Any:
    if condition is UNDEFINED:
        return UNDEFINED
    return a if condition else b


def lex(*values: Any) -> bool:
    half = len(values) // 2
    return values[:half] <= values[half:]
