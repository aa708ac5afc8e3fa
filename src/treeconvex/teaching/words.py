"""The phases of a lesson, the terms that it uses, and how it writes lists."""

from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple


class Phase(Enum):
    """The value is the name of the button that jumps to it."""

    FIRST_TEST = "Test"
    ARCS = "Arcs"
    PATHS = "Paths"
    SECOND_TEST = "Test again"
    COMPLETE_GRAPH = "All paths"
    THIRD_TEST = "Last test"
    EXTRACTION = "Choose"
    DUAL = "Dual"
    SEARCH = "Search"
    CHECK = "Check"
    ANSWER = "Answer"


class Lesson(NamedTuple):
    """What a reader needs before the first step."""

    problem: str
    statements: list[str]
    """The variables and the constraints, or the sets, with a line for each."""
    theorem: str
    terms: dict[str, str]


NETWORK_THEOREM = (
    "If a network is arc and path consistent and every domain is tree convex, then the variables "
    "can be given values one at a time, and no choice ever has to be taken back. So we test the "
    "domains, propagate, test them again, and choose the values."
)
NETWORK_TERMS = {
    "domain": "The values that a variable may still take.",
    "image": "The values that one value of a variable allows a neighbour to take.",
    "tree convex": "Some tree on a domain's values makes every image into it connected.",
    "dual hypergraph": "It has a node for each image, and for each value an edge round the images "
    "that hold it. A domain is tree convex exactly if this is acyclic.",
    "acyclic": "The edges can be joined in a forest in which those that share a node stay linked.",
    "maximum cardinality search": "It finds that forest, if there is one, in linear time.",
    "arc consistency": "Each value has a partner in each constraint on its variable.",
    "path consistency": "Each allowed pair of values has a partner in each third variable.",
    "propagation": "Removing the values and the pairs that lack partners. No solution has them.",
    "chordal": "Every cycle of four or more variables has a shortcut, so triangles are enough.",
}
SETS_THEOREM = (
    "A family of sets is tree convex exactly if its dual hypergraph is acyclic (Zhang and Bao). "
    "So we make the dual, search it, check what the search found, and read off the forest."
)
SETS_TERMS = {
    "tree convex": "Some forest on the elements makes every set connected.",
    "dual hypergraph": "It has a node for each set, and for each element an edge round the sets "
    "that hold it.",
    "acyclic": NETWORK_TERMS["acyclic"],
    "R(k)": "The edge that the search takes at its k-th choice.",
    "α": "The number that a node gets when it is first reached. The numbers count down.",
    "β": "The choice at which a node got its number, or at which an edge was taken.",
    "γ": "The last choice that numbered a node of an edge while that "
    "edge was waiting. R of it is the edge's parent in the forest.",
    "exhausted": "All the nodes of the edge have numbers, so the search need not take it.",
}


def as_set(members: Iterable[Any]) -> str:
    """In braces."""
    return "{" + ", ".join(map(str, members)) + "}"


def told(parts: Iterable[Any], between: str = "; ") -> str:
    """All of them, however many."""
    return between.join(map(str, parts)) or "none"
