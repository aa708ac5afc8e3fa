"""Zhang and Bao's test for tree convexity, in plain Python and in the paper's notation.

The dual hypergraph has a node for each set, and an edge for each element: the sets that hold it.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from treeconvex._labels import Label

Family = dict[str, list[Label]]
"""The elements of each set, by its name."""


def dual_of(family: Family, elements: list[Label]) -> dict[Label, list[str]]:
    """For each element, the sets that hold it."""
    return {a: [name for name, members in family.items() if a in members] for a in elements}


class Search:
    """Maximum cardinality search on the dual: the first half of the paper's Algorithm 2."""

    def __init__(self, family: Family, elements: list[Label]) -> None:
        self.dual = dual_of(family, elements)
        self._nodes = sum(map(bool, family.values()))
        self.chosen: list[Label] = []
        """R: the element whose edge was taken at each choice. The choices count from 1."""
        self.alpha: dict[str, int] = {}
        """The number of each node. They count down."""
        self.beta: dict[str, int] = {}
        """The choice that numbered each node."""
        self.gamma: dict[Label, int] = {}
        """For each edge, the last choice that numbered one of its nodes while it was waiting."""
        self.waiting = list(elements)
        self.order: list[Label] = []
        """The edges as they stopped waiting: chosen, or exhausted by having no node left."""

    def size(self, element: Label) -> int:
        """How many nodes of an edge have their numbers."""
        return sum(name in self.alpha for name in self.dual[element])

    def choices(self) -> Iterator[Label]:
        """Take the waiting edge with the most numbered nodes, and number its others."""
        while self.waiting:
            element = max(self.waiting, key=self.size)
            self.chosen.append(element)
            self._finish(element)
            for name in self.dual[element]:
                if name not in self.alpha:
                    self._number(name)
            yield element

    def run(self) -> "Search":
        """Make all the choices."""
        for _ in self.choices():
            pass
        return self

    def _number(self, name: str) -> None:
        self.alpha[name] = self._nodes - len(self.alpha)
        self.beta[name] = len(self.chosen)
        for element in [a for a in self.waiting if name in self.dual[a]]:
            self.gamma[element] = len(self.chosen)
            if self.size(element) == len(self.dual[element]):
                self._finish(element)

    def _finish(self, element: Label) -> None:
        self.waiting.remove(element)
        self.order.append(element)

    @property
    def parents(self) -> dict[Label, Label]:
        """The paper's forest, which joins each edge to R(gamma) of it."""
        return {a: self.chosen[self.gamma[a] - 1] for a in self.order if a in self.gamma}

    def older(self, element: Label) -> list[str]:
        """The nodes of an edge that had their numbers before its parent was chosen."""
        return [name for name in self.dual[element] if self.beta[name] < self.gamma[element]]

    def strays(self, element: Label) -> list[str]:
        """Those of them that its parent lacks. The dual is acyclic exactly if no edge has any."""
        return [
            name for name in self.older(element) if name not in self.dual[self.parents[element]]
        ]

    def failures(self) -> list[Label]:
        """The edges that fail the check, which is the second half of Algorithm 2."""
        return [a for a in self.parents if self.strays(a)]


def is_tree_convex(family: Family, elements: list[Label]) -> bool:
    """Whether the dual is acyclic."""
    return not Search(family, elements).run().failures()


class Obstruction(NamedTuple):
    """Some sets that fit no tree, though any fewer do."""

    sets: Family
    meet_pairwise: bool

    def why(self, noun: str) -> str:
        """What they do, and why no tree allows it. The `noun` is what their members are."""
        if self.meet_pairwise:
            return (
                f"meet pairwise but share no {noun}. Connected parts of a tree that meet pairwise "
                "always share one"
            )
        return "form a cycle in which only neighbours meet. To connect each would close a loop"


def obstruction(family: Family, elements: list[Label]) -> Obstruction:
    """Drop each set in turn, if the others still fit no tree."""
    needed = dict(family)
    for name in reversed(family):
        rest = {other: members for other, members in needed.items() if other != name}
        if not is_tree_convex(rest, elements):
            needed = rest
    return Obstruction(needed, all(set(a) & set(b) for a, b in combinations(needed.values(), 2)))
