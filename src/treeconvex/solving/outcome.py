"""What a search, or a whole route, has found out."""

from enum import StrEnum
from typing import NamedTuple

from treeconvex._arrays import Ints


class Status(StrEnum):
    """The verdict of `solve`. Unknown means that time ran out, and never means unsatisfiable."""

    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    UNKNOWN = "unknown"


class Outcome(NamedTuple):
    """A status, with the position of each variable's value if there is a solution."""

    status: Status
    solution: Ints | None = None
    reason: str | None = None
    """Whose proof it rests on, if that is not ours."""


REFUTED = Outcome(Status.UNSATISFIABLE)
UNDECIDED = Outcome(Status.UNKNOWN)


def found(solution: Ints) -> Outcome:
    """The outcome of a solution."""
    return Outcome(Status.SATISFIABLE, solution)
