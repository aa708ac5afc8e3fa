"""The value of an expression for one assignment, in plain Python.

It means what the operators on arrays mean. It is far quicker, and it checks their answers.
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

from treeconvex._runtime.limits import require
from treeconvex.errors import InputError
from treeconvex.network.expressions.steps import Step
from treeconvex.network.numbers import plain, quotient

UNDEFINED = object()

_decimal = lru_cache(1024, typed=True)(plain)


def _toward_zero(a: Any, b: Any) -> Any:
    size = abs(a) // abs(b)
    return -size if (a < 0) != (b < 0) else size


def _power(base: Any, exponent: Any, divide: Callable[[Any, Any], Any]) -> Any:
    if exponent % 1:
        raise InputError("an exponent must be a whole number")
    exponent = int(exponent)
    size = (max(abs(base.numerator), base.denominator) - 1).bit_length() * abs(exponent)
    require("integer_bits", size, "the power")
    return base**exponent if exponent >= 0 else divide(1, base**-exponent)


def _product(*factors: Any) -> Any:
    result = reduce(operator.mul, factors)
    if type(result) is int and result.bit_length() > 64:
        require("integer_bits", result.bit_length(), "the result")
    return result


def _any(*values: Any) -> Any:
    if any(value is not UNDEFINED and value for value in values):
        return True
    return UNDEFINED if UNDEFINED in values else False


def _not(value: Any) -> Any:
    return value if value is UNDEFINED else not value


def _element(index: Any, *items: Any) -> Any:
    return items[int(index)] if index in range(len(items)) else UNDEFINED


_STRICT: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: _product(a, a),
    "add": lambda *terms: reduce(operator.add, terms),
    "sub": operator.sub,
    "mul": _product,
    "div": _toward_zero,
    "mod": lambda a, b: a - b * _toward_zero(a, b),
    "pow": lambda a, b: _power(a, b, _toward_zero),
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "dist": lambda a, b: abs(a - b),
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": lambda first, *others: all(first == other for other in others),
    "ne": lambda *values: len(set(values)) == len(values),
    "in": lambda value, *options: value in options,
    "notin": lambda value, *options: value not in options,
    "xor": lambda *values: sum(map(bool, values)) % 2 == 1,
    "iff": lambda *values: len(set(map(bool, values))) == 1,
    "element": _element,
    "lex": lambda *values: values[: len(values) // 2] <= values[len(values) // 2 :],
    "/": quotient,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": lambda a, b: _power(a, b, quotient),
}
# These can have a value although an argument has none.
_LAZY: dict[str, Callable[..., Any]] = {
    "not": _not,
    "or": _any,
    "and": lambda *values: _not(_any(*map(_not, values))),
    "imp": lambda *pair: _any(_not(pair[0]), pair[1]),
    "if": lambda *parts: UNDEFINED if parts[0] is UNDEFINED else parts[1 if parts[0] else 2],
}


def value_at(program: Sequence[Step], values: Sequence[Any]) -> Any:
    """The value of a program, or `UNDEFINED`, when its variables have these `plain` values."""
    stack: list[Any] = []
    for action, operand in program:
        if action == "variable":
            stack.append(values[operand])
        elif action == "constant":
            stack.append(operand if type(operand) is int else _decimal(operand))
        else:
            arguments = stack[-operand:]
            try:
                if action in _LAZY:
                    result = _LAZY[action](*arguments)
                else:
                    result = UNDEFINED if UNDEFINED in arguments else _STRICT[action](*arguments)
            except ZeroDivisionError:
                result = UNDEFINED
            stack[-operand:] = [result]
    return stack[0]
