"""The one table of operators: their arguments, their meanings, and how they are written."""

import math
import operator
from collections.abc import Callable, Sequence
from enum import Flag, IntEnum, auto
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

from treeconvex.errors import InputError
from treeconvex.network.expressions import arrays, fractions, scalar
from treeconvex.network.expressions.arrays import Value
from treeconvex.network.expressions.scalar import UNDEFINED
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.numbers import plain, quotient


class Trait(Flag):
    """What other code may rely on."""

    NONE = 0
    SCALES = auto()
    """A positive factor on every argument is a factor on the result, as in a sum."""
    SCALE_FREE = auto()
    """Such a factor changes nothing, as in a comparison."""
    TEST = auto()
    """The result is true or false."""
    LOGIC = auto()
    """It asks only whether its arguments are zero."""
    LAZY = auto()
    """It can have a value although an argument has none."""
    PARTIAL = auto()
    """It lacks a value for some arguments, as a quotient does."""


class Binding(IntEnum):
    """How tightly a piece of text binds, as in Python."""

    OR = auto()
    AND = auto()
    NOT = auto()
    COMPARISON = auto()
    SUM = auto()
    PRODUCT = auto()
    SIGN = auto()
    ATOM = auto()


class Operator(NamedTuple):
    """One row of the table."""

    arguments: tuple[int, float]
    """The fewest and the most that it takes."""
    on_values: Callable[..., Any]
    on_arrays: Callable[..., Value]
    """If it has a trait of scale, it need only take integers: `evaluate` sees to fractions."""
    traits: Trait = Trait.NONE
    mark: str = ""
    """What stands between its arguments in text, if anything does."""
    binding: Binding = Binding.ATOM
    function: str = ""
    """What it is called as a function, if that is not its own name."""


def _only_on_dates(*arguments: Any) -> Any:
    raise InputError("finish takes a variable on dates, and then a timedelta")


_ONE, _TWO, _THREE = (1, 1), (2, 2), (3, 3)
_SOME, _SEVERAL = (1, math.inf), (2, math.inf)
_COMPARES = Trait.SCALE_FREE | Trait.TEST
_CONNECTS = Trait.LOGIC | Trait.TEST
_QUOTIENT = Trait.SCALE_FREE | Trait.PARTIAL
_REMAINDER = Trait.SCALES | Trait.PARTIAL

# fmt: off
OPERATORS: dict[str, Operator] = {
    # `finishes.py` takes this one out of a program before it is run.
    "finish": Operator(_TWO, _only_on_dates, _only_on_dates),
    # Arithmetic
    "neg": Operator(_ONE, operator.neg, arrays.negative, Trait.SCALES),
    "abs": Operator(_ONE, abs, arrays.absolute, Trait.SCALES),
    "add": Operator(_SOME, lambda *terms: reduce(operator.add, terms), arrays.add,
                    Trait.SCALES, "+", Binding.SUM, "sum"),
    "sub": Operator(_TWO, operator.sub, arrays.subtract, Trait.SCALES, "-", Binding.SUM),
    "dist": Operator(_TWO, lambda a, b: abs(a - b), arrays.distance, Trait.SCALES),
    "min": Operator(_SOME, lambda *values: min(values), arrays.least, Trait.SCALES),
    "max": Operator(_SOME, lambda *values: max(values), arrays.greatest, Trait.SCALES),
    "mul": Operator(_SOME, scalar.product, fractions.product,
                    Trait.NONE, "*", Binding.PRODUCT, "prod"),
    "sqr": Operator(_ONE, lambda a: scalar.product(a, a), fractions.square),
    # Division and powers as Python has them
    "/": Operator(_TWO, quotient, fractions.ratio, Trait.PARTIAL, "/", Binding.PRODUCT),
    "//": Operator(_TWO, operator.floordiv, arrays.floor_quotient,
                   _QUOTIENT, "//", Binding.PRODUCT),
    "%": Operator(_TWO, operator.mod, arrays.floor_remainder, _REMAINDER, "%", Binding.PRODUCT),
    "**": Operator(_TWO, lambda a, b: scalar.power(a, b, quotient),
                   partial(fractions.exact_power, truncate=False), Trait.PARTIAL),
    # And as XCSP3 has them, which rounds toward zero
    "div": Operator(_TWO, scalar.toward_zero, arrays.truncated_quotient, _QUOTIENT),
    "mod": Operator(_TWO, lambda a, b: a - b * scalar.toward_zero(a, b),
                    arrays.truncated_remainder, _REMAINDER),
    "pow": Operator(_TWO, lambda a, b: scalar.power(a, b, scalar.toward_zero),
                    partial(fractions.exact_power, truncate=True), Trait.PARTIAL),
    # Comparisons
    "lt": Operator(_TWO, operator.lt, arrays.less, _COMPARES, "<", Binding.COMPARISON),
    "le": Operator(_TWO, operator.le, arrays.at_most, _COMPARES, "<=", Binding.COMPARISON),
    "ge": Operator(_TWO, operator.ge, arrays.at_least, _COMPARES, ">=", Binding.COMPARISON),
    "gt": Operator(_TWO, operator.gt, arrays.greater, _COMPARES, ">", Binding.COMPARISON),
    "eq": Operator(_SEVERAL, lambda first, *others: all(first == other for other in others),
                   arrays.equal, _COMPARES, "==", Binding.COMPARISON, "all_equal"),
    "ne": Operator(_SEVERAL, lambda *values: len(set(values)) == len(values),
                   arrays.distinct, _COMPARES, "!=", Binding.COMPARISON, "all_different"),
    "in": Operator(_SOME, lambda value, *options: value in options, arrays.member, _COMPARES),
    "notin": Operator(_SOME, lambda value, *options: value not in options,
                      arrays.no_member, _COMPARES),
    "lex": Operator(_SEVERAL, scalar.lex, arrays.lex, _COMPARES),
    # Logic
    "not": Operator(_ONE, scalar.negation, arrays.negation, _CONNECTS | Trait.LAZY),
    "and": Operator(_SOME, scalar.conjunction, arrays.conjunction,
                    _CONNECTS | Trait.LAZY, "and", Binding.AND, "all"),
    "or": Operator(_SOME, scalar.disjunction, arrays.disjunction,
                   _CONNECTS | Trait.LAZY, "or", Binding.OR, "any"),
    "imp": Operator(_TWO, scalar.implication, arrays.implication, _CONNECTS | Trait.LAZY),
    "xor": Operator(_SOME, lambda *values: sum(map(bool, values)) % 2 == 1,
                    arrays.parity, _CONNECTS),
    "iff": Operator(_SEVERAL, lambda *values: len(set(map(bool, values))) == 1,
                    arrays.equivalence, _CONNECTS),
    # The first argument chooses among the others
    "if": Operator(_THREE, scalar.choice, fractions.choice, Trait.LAZY),
    "element": Operator(_SEVERAL, scalar.element, fractions.element, Trait.PARTIAL),
}
# fmt: on


def having(trait: Trait) -> frozenset[str]:
    """The names of the operators that have a trait."""
    return frozenset(name for name, row in OPERATORS.items() if trait in row.traits)


SCALING = having(Trait.SCALES)
SCALE_FREE = having(Trait.SCALE_FREE)
TESTS = having(Trait.TEST)
LOGIC = having(Trait.LOGIC)
PARTIAL = having(Trait.PARTIAL)
COMPARISONS = frozenset(n for n, row in OPERATORS.items() if row.binding is Binding.COMPARISON)
_LAZY = having(Trait.LAZY)

_plain_constant = lru_cache(1024, typed=True)(plain)


def value_at(program: Sequence[Step], values: Sequence[Any]) -> Any:
    """The value of a program, or `UNDEFINED`, when its variables have these `plain` values."""
    return fold(program, values.__getitem__, _plain_constant, _on_values)


def _on_values(action: str, arguments: list[Any]) -> Any:
    if action not in _LAZY and UNDEFINED in arguments:
        return UNDEFINED
    try:
        return OPERATORS[action].on_values(*arguments)
    except ZeroDivisionError:
        return UNDEFINED
