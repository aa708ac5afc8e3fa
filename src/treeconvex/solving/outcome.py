"""What a search, or a whole route, has found out."""

from enum import Enum, StrEnum, auto
from typing import NamedTuple

from treeconvex._arrays import Ints


class Status(StrEnum):
    """The verdict of `solve`. Unknown means that time ran out, and never means unsatisfiable."""

    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    UNKNOWN = "unknown"


class Proof(Enum):
    """What an answer rests on, where that is not the convexity of the domains."""

    MEETS = auto()
    MEETS_OF_THE_REST = auto()
    ACYCLIC_SCOPES = auto()
    LINEAR = auto()
    LEAST_SOLUTION = auto()
    MIN_PLUS = auto()
    MINIMUM_CUT = auto()
    ONLY_SOLUTION = auto()
    BRANCH_AND_BOUND = auto()
    ENUMERATION = auto()
    CPSAT = auto()
    CPSAT_BOUND = auto()

    @property
    def is_claim(self) -> bool:
        """Whether it is CP-SAT's word, which treeconvex cannot check."""
        return self in (Proof.CPSAT, Proof.CPSAT_BOUND)

    @property
    def took_search(self) -> bool:
        """Whether choices were tried and taken back."""
        return self.is_claim or self in (Proof.BRANCH_AND_BOUND, Proof.ENUMERATION)


class Outcome(NamedTuple):
    """A status, with the position of each variable's value if there is a solution."""

    status: Status
    solution: Ints | None = None
    proof: Proof | None = None
    """Whose proof it rests on, if that is not ours."""


REFUTED = Outcome(Status.UNSATISFIABLE)
UNDECIDED = Outcome(Status.UNKNOWN)


def found(solution: Ints) -> Outcome:
    """The outcome of a solution."""
    return Outcome(Status.SATISFIABLE, solution)
