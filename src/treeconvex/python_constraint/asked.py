"""A constraint that is called only on the values that search reaches."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.python_constraint._caller import Caller


class Asked(Constraint):
    """It is never tabulated. `objects` becomes its `rules_out`."""

    noun = "predicate"
    matrix_cells = plain_cells = 0
    cost = 200

    def __init__(
        self,
        domains: Sequence[Domain],
        caller: Caller,
        objects: Callable[[Sequence[int]], bool] | None,
    ) -> None:
        super().__init__(domains)
        self.caller, self.rules_out = caller, objects
        vars(self)["holds"] = caller.holds  # the same, without a Python call in between

    def holds(self, positions: Sequence[int]) -> bool:
        return self.caller.holds(positions)


def no_objection(error: Exception, values: tuple[Any, ...]) -> bool:
    """For a `Caller` whose exceptions matter only if the other constraints accept the values."""
    return True


def refusal(name: str, error: Exception, values: tuple[Any, ...]) -> NoReturn:
    """For a `Caller` whose exceptions are errors."""
    raise InputError(
        f"{name} raised {type(error).__name__} ({error}) on {brief(values)}"
    ) from error
