"""A constraint that is called only on the values that search reaches."""

from collections.abc import Callable, Sequence
from operator import getitem
from typing import Any

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain


class Allowance:
    """The calls that may be made before tabulating would have been the better choice."""

    def __init__(self, calls: float) -> None:
        self.calls = calls


class AllowanceSpent(Exception):
    """It is time to tabulate."""


class Asked(Constraint):
    """If `is_lenient`, an exception counts as no objection, and is otherwise an `InputError`.

    `objects` becomes its `rules_out`.
    """

    word = "predicate"
    cheap_cells = 0
    cost = 200

    def __init__(
        self,
        domains: Sequence[Domain],
        values: list[list[Any]],
        function: Callable[..., object],
        objects: Callable[[Sequence[int]], bool] | None,
        name: str,
        allowance: Allowance,
        is_lenient: bool,
    ) -> None:
        super().__init__(domains)
        self.values, self.function, self.rules_out, self.name = values, function, objects, name
        self.allowance, self.is_lenient = allowance, is_lenient
        self.has_raised = self.has_answered = False

    def holds(self, positions: Sequence[int]) -> bool:
        self.allowance.calls -= 1
        if self.allowance.calls < 0:
            raise AllowanceSpent
        try:
            answer = bool(self.function(*map(getitem, self.values, positions)))
        except Exception as error:
            self.has_raised = True
            if self.is_lenient:
                return True
            values = tuple(map(getitem, self.values, positions))
            raise InputError(
                f"{self.name} raised {type(error).__name__} ({error}) on {brief(values)}"
            ) from error
        self.has_answered = True
        return answer

    def call(self, positions: Sequence[int]) -> object:
        """The user's own answer, or exception."""
        return self.function(*map(getitem, self.values, positions))
