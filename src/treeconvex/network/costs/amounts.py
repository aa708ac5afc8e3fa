"""A cost as it is stored: exact amounts in an array or in rows, or a function."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.network.domain import MACHINE
from treeconvex.network.numbers import Exact, exact, is_infinite, kind_of, widest


class Amounts(NamedTuple):
    """An array of finite costs: integers over `denominator`, or floats if that is 0."""

    numbers: Any
    denominator: int
    kind: type

    @classmethod
    def of(cls, given: Any) -> "tuple[Amounts, Any]":
        """An array of any numbers; and where it is infinite, which counts as 0 here."""
        if given.dtype == object and set(map(type, given.flat)) <= {int, bool, float}:
            finite = [number for number in given.flat if number != math.inf]
            if max(map(abs, finite), default=0) < 2**53:  # so floats hold the integers exactly
                amounts, infinite = cls._of_floats(given.astype(float))
                return amounts._replace(kind=float if float in map(type, finite) else int), infinite
        if (
            given.dtype.kind in "biu"
            and given.min(initial=0) > -MACHINE
            and given.max(initial=0) < MACHINE
        ):
            return cls(given.astype(np.int64), 1, int), np.zeros(given.shape, bool)
        if given.dtype.kind == "f":
            printed = given if given.dtype == float else given.astype(str)  # 32 bits print shorter
            return cls._of_floats(printed.astype(float))
        listed = given.ravel().tolist()
        infinite = np.array(list(map(is_infinite, listed)), bool)
        listed = [0 if inf else number for number, inf in zip(listed, infinite, strict=True)]
        values = [exact(number, "a cost") for number in listed]
        scale = math.lcm(*{value.denominator for value in values})
        numbers = np.array([int(value * scale) for value in values], object)
        numbers = numbers.astype(np.int64) if np.abs(numbers).max(initial=0) < MACHINE else numbers
        kind = widest(*set(map(kind_of, listed)))
        return cls(numbers.reshape(given.shape), scale, kind), infinite.reshape(given.shape)

    @classmethod
    def _of_floats(cls, given: Any) -> "tuple[Amounts, Any]":
        """Floats that print as short decimals count as those decimals."""
        infinite = given == math.inf
        given[infinite] = 0
        if not np.isfinite(given).all():
            raise InputError(
                f"a cost is {given[~np.isfinite(given)][0]}, which is not a finite number"
            )
        for scale in (1, 100, 10**6):
            if (
                np.abs(given).max(initial=0) < 2**53 / scale
                and (np.rint(given * scale) / scale == given).all()
            ):
                return cls(np.rint(given * scale).astype(np.int64), scale, float), infinite
        return cls(given, 0, float), infinite

    def largest(self) -> Exact:
        """The dearest of the costs, of which there must be some."""
        return self.at(np.unravel_index(self.numbers.argmax(), self.numbers.shape))

    def at(self, index: Any) -> Exact:
        """One of the costs."""
        number = np.asarray(self.numbers[index]).item()
        if self.denominator == 1:
            return int(number)
        return Fraction(number, self.denominator) if self.denominator else exact(number, "a cost")


@dataclass(frozen=True)
class Cost:
    """A cost on different variables, in one of three forms.

    `amounts` has an axis for each variable; or an entry for each of `rows` and then one for any
    other row; or it is None, and `function` takes the variables' positions.
    """

    scope: tuple[int, ...]
    amounts: Amounts | None
    rows: Ints | None = None
    function: Callable[[Sequence[int]], Any] | None = None
    name: Label | None = None

    def at(self, positions: Sequence[int]) -> tuple[Exact | None, type]:
        """The cost of its variables' positions, or None if it is infinite; and its type."""
        if self.function is not None or self.amounts is None:
            number = self.function(positions) if self.function else 0
            return None if is_infinite(number) else exact(number, "a cost"), kind_of(number)
        if self.rows is None:
            return self.amounts.at(tuple(positions)), self.amounts.kind
        return self.amounts.at(
            np.append((self.rows == positions).all(axis=1), True).argmax()
        ), self.amounts.kind
