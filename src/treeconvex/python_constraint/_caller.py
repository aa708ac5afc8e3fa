"""Call a user's function on values that search knows by position."""

from typing import Any

import cython
from cython.cimports.treeconvex._bits import i64

from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.watch import Overtaken, tick
from treeconvex.errors import TimeLimitError

WORK_AT_ONCE = cython.declare(i64, 100_000)


@cython.final
@cython.cclass
class Charged:
    """A callable that ticks the work of its calls, at the `price` of some recent arguments."""

    function: Any
    price: Any
    paid: i64  # the calls that the last tick still covers
    calls: i64

    def __init__(self, function: Any, price: Any) -> None:
        self.function, self.price = function, price

    def __call__(self, *arguments: Any) -> object:
        if not self.paid:
            each: i64 = self.price(arguments)
            self.paid = 1 + min(self.calls, WORK_AT_ONCE // (each + 1))
            tick(each * self.paid)
        self.paid -= 1
        self.calls += 1
        return self.function(*arguments)


@cython.final
@cython.cclass
class Caller:
    """`failed` is given an exception and its values, and raises or gives the answer.

    Each call takes one unit from the `budget`.
    """

    function: Any
    values: list
    budget: Any
    failed: Any
    calls: i64
    has_raised = cython.declare(cython.bint, visibility="readonly")
    has_answered = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, function: Any, values: list, budget: Budget, failed: Any) -> None:
        self.function, self.values, self.budget, self.failed = function, values, budget, failed

    @cython.cfunc
    def row(self, positions: Any) -> tuple:
        row: list = []
        k: i64
        for k in range(len(self.values)):
            row.append(cython.cast(list, self.values[k])[positions[k]])
        return tuple(row)

    def call(self, positions: Any) -> object:
        """The user's own answer, or exception."""
        return self.function(*self.row(positions))

    def holds(self, positions: Any) -> bool:
        left = self.budget.work = self.budget.work - 1  # `require`, without a Python call
        if left < 0:
            raise Exhausted
        self.calls += 1
        if not self.calls & 0x3F:
            tick(64 * 100)
        row = self.row(positions)
        try:
            answer = bool(self.function(*row))
        except (TimeLimitError, Overtaken):
            raise
        except Exception as error:
            self.has_raised = True
            return self.failed(error, row)
        self.has_answered = True
        return answer

    def __reduce__(self) -> tuple:
        return _unlimited, (self.function, self.values, self.failed)


def _unlimited(function: Any, values: list, failed: Any) -> Caller:
    return Caller(function, values, Budget(), failed)
