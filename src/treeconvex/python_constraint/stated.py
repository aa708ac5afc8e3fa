"""A constraint as a python-constraint program states it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from constraint import FunctionConstraint

from treeconvex._labels import Label, listing
from treeconvex.python_constraint.built_in import is_arithmetic, is_own
from treeconvex.python_constraint.race import Withdrawn


class Applied(NamedTuple):
    """A constraint and its scope, which may repeat a variable."""

    constraint: Any
    scope: Sequence[Label]

    @property
    def variables(self) -> list[Label]:
        return list(dict.fromkeys(self.scope))

    @property
    def is_users(self) -> bool:
        """Whether a user's code judges partial assignments, and so may count on their order."""
        own = self.constraint
        return not (own._assigned if type(own) is FunctionConstraint else is_own(own))

    @property
    def judges_early(self) -> bool:
        """Whether it has something sound to say before all its variables have values."""
        own = self.constraint
        if type(own) is FunctionConstraint:
            return not own._assigned
        return not is_own(own) or (
            not is_arithmetic(own) and len(self.variables) == len(self.scope)
        )

    def __str__(self) -> str:
        return f"{type(self.constraint).__name__} on {listing(self.variables, 4)}"


class _OwnValues(dict[Label, Any]):
    """The values of a constraint's variables. To ask about any other ends our search."""

    def __missing__(self, key: Label) -> NoReturn:
        raise Withdrawn

    def get(self, key: Label, default: Any = None) -> Any:
        return self[key]

    def __contains__(self, key: object) -> bool:
        self[key]
        return True

    def _refuse(self, *_: object) -> NoReturn:
        raise Withdrawn

    __iter__ = __reversed__ = __len__ = __eq__ = keys = values = items = copy = _refuse

    def __bool__(self) -> bool:
        return True


def confined(stated: Applied, domains: Mapping[Label, Sequence[Any]]) -> Applied:
    """A user's constraint as a plain function, which is asked only about all of its variables."""
    own, scope, variables = stated.constraint, stated.scope, stated.variables
    kind = dict if len(variables) == len(domains) else _OwnValues

    def holds(*row: Any) -> object:
        return own(scope, domains, kind(zip(variables, row, strict=True)), False)

    return Applied(FunctionConstraint(holds), variables)
