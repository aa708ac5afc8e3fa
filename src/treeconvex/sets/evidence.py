"""What the `check_` functions return: a verdict, and the evidence for it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from treeconvex._arrays import Ints
from treeconvex._labels import Label, html_table, listing, printable
from treeconvex.errors import InputError, missing_extra
from treeconvex.graphs.trees import links_of
from treeconvex.sets._obstruction import Finder
from treeconvex.sets.family import Family
from treeconvex.sets.forest import labelled_links

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Obstruction:
    """A minimal part of a family that lacks a property.

    - `"cycle"`: each of `members` meets the next, the last meets the first, and no others meet.
    - `"helly"`: the `members` meet pairwise, and nothing lies in all of them.
    - `"asteroidal"`: any two of the elements in `triple` are linked by a chain of `members`
      that avoids the third, so none of the three can stand between the other two (Tucker, 1972).

    Members are positions of sets. For acyclicity they are elements, and two elements
    meet when some set holds both.
    """

    kind: str
    members: tuple[Label, ...]
    triple: tuple[Label, ...] = ()
    text: str = field(default="", compare=False, repr=False)
    """The obstruction in words, which is also what `str` gives."""

    def __str__(self) -> str:
        return self.text or repr(self)

    def _in_words(self, subject: str) -> str:
        if self.kind == "cycle":
            return f"{subject} form a cycle in which only neighbours meet"
        if self.kind == "helly":
            return f"{subject} meet pairwise but share none"
        return (
            f"{subject} link any two of {listing(self.triple)} while avoiding the third, "
            "so none of the three can stand between the others"
        )


class Verdict(ABC):
    """Truthy when the property holds; otherwise `obstruction` says why not."""

    _property: ClassVar[str]

    def __init__(
        self, family: Family, witness: Ints | None, names: Sequence[object] | None = None
    ) -> None:
        self._family = family
        self._witness = witness
        self._names = names

    def __bool__(self) -> bool:
        return self._witness is not None

    @cached_property
    def obstruction(self) -> Obstruction | None:
        """A minimal obstruction, found on first use; None if the property holds."""
        if self:
            return None
        found = self._find_obstruction()
        return replace(found, text=self._reason(found, self._names))

    def describe(self, names: Sequence[object] | None = None) -> str:
        """The verdict in a sentence. `names` are used for the sets, in place of positions."""
        return self._property if self else f"not {self._property}: {self._why_not(names)}"

    def _why_not(self, names: Sequence[object] | None) -> str:
        assert self.obstruction is not None
        return self._reason(self.obstruction, self._names if names is None else names)

    def _find_obstruction(self) -> Obstruction:
        kind, members = Finder(self._family.searched()).find()
        return Obstruction(kind, tuple(members))

    def _member(self, member: Label, names: Sequence[object] | None) -> tuple[str, list[Label]]:
        """The name and the contents of a member of the obstruction."""
        contents = self._family.labelled(self._family[member])
        return f"set {member}" if names is None else str(names[member]), contents

    def _reason(self, obstruction: Obstruction, names: Sequence[object] | None) -> str:
        members = [s if names is None else names[s] for s in obstruction.members]
        return obstruction._in_words(f"the sets {listing(members)}")

    @abstractmethod
    def _witness_in_words(self) -> str: ...

    def _fact(self, names: Sequence[object] | None = None) -> tuple[str, str]:
        """The verdict and its evidence, for a summary."""
        words = f"yes, {self._witness_in_words()}" if self else f"no: {self._why_not(names)}"
        return self._property, words

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {'' if self else 'not '}{self._property}>"

    def _repr_html_(self) -> str:
        return html_table("Set family", [self._fact()])


class ForestVerdict(Verdict):
    """A verdict whose witness is a forest, held as the parent of each node."""

    @cached_property
    def edges(self) -> list[tuple[Label, Label]] | None:
        """The forest as (parent, child) pairs; None if the property fails."""
        return None if self._witness is None else labelled_links(self._family, self._witness)

    def to_networkx(self) -> "networkx.Graph[Any]":
        """The forest as a NetworkX graph, with its isolated nodes."""
        try:
            import networkx
        except ImportError:
            raise missing_extra("to_networkx", "networkx", "networkx") from None
        self._require_forest()
        graph: networkx.Graph[Any] = networkx.Graph()
        graph.add_nodes_from(self._family.labels)
        graph.add_edges_from(self.edges or ())
        return graph

    def to_dot(self) -> str:
        """The forest in Graphviz's DOT language. Labels are drawn as they are written."""
        parents = self._require_forest().tolist()
        escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
        lines = [
            f'  n{v} [label="{printable(label).translate(escapes)}"];'
            for v, label in enumerate(self._titles)
        ]
        lines += [f"  n{parent} -- n{v};" for v, parent in enumerate(parents) if parent >= 0]
        return "\n".join(["graph forest {", *lines, "}", ""])

    @property
    def _titles(self) -> Sequence[object]:
        """What each node is called in words and pictures."""
        return self._family.labels

    def _require_forest(self) -> Ints:
        if self._witness is None:
            raise InputError(f"there is no forest to export: the family is {self.describe()}")
        return self._witness

    def _witness_in_words(self) -> str:
        titles, links = self._titles, links_of(self._require_forest()).tolist()
        edges = listing([f"{titles[a]}--{titles[b]}" for a, b in links])
        return f"in the forest {edges}" if edges else "with no edges needed"


class TreeConvexity(ForestVerdict):
    """From `check_tree_convex`: every set is connected in the forest `edges` on the elements."""

    _property = "tree convex"
    broken: list[int] | None = None
    """If a `tree` was given, the positions of the sets that it leaves in pieces."""


class ConvexityInTree(TreeConvexity):
    """The verdict on one given forest. Another might fit, so a failure has no obstruction."""

    broken: list[int]

    def __init__(
        self, family: Family, forest: Ints, broken: list[int], names: Sequence[object] | None
    ) -> None:
        super().__init__(family, None if broken else forest, names)
        self.broken = broken
        self._tested = labelled_links(family, forest)
        vars(self)["obstruction"] = None

    def _why_not(self, names: Sequence[object] | None) -> str:
        names = self._names if names is None else names
        sets = listing([s if names is None else names[s] for s in self.broken])
        return f"the given tree leaves the set{'s' * (len(self.broken) > 1)} {sets} in pieces"


class Acyclicity(ForestVerdict):
    """From `check_acyclic`: `edges` is a join forest on the positions of the sets."""

    _property = "acyclic"

    def __init__(
        self,
        dual: Family,
        witness: Ints | None,
        elements: Sequence[Label],
        names: Sequence[object] | None = None,
    ) -> None:
        super().__init__(dual, witness, names)
        self._elements = elements

    @property
    def _titles(self) -> Sequence[object]:
        return self._family.labels if self._names is None else self._names

    def to_networkx(self) -> "networkx.Graph[Any]":
        """The join forest as a NetworkX graph. Sets that have names carry them as `name`."""
        graph = super().to_networkx()
        for position, name in enumerate(self._names or ()):
            graph.nodes[position]["name"] = name
        return graph

    def _find_obstruction(self) -> Obstruction:
        found = super()._find_obstruction()
        return Obstruction(found.kind, tuple(self._elements[v] for v in found.members))

    def _member(self, member: Label, names: Sequence[object] | None) -> tuple[str, list[Label]]:
        holders = self._family[self._elements.index(member)].tolist()
        return str(member), [f"set {s}" if names is None else names[s] for s in holders]

    def _reason(self, obstruction: Obstruction, names: Sequence[object] | None) -> str:
        subject = f"the elements {listing(obstruction.members)}"
        if obstruction.kind == "cycle":
            return f"{subject} form a cycle in which only neighbours share a set"
        return f"{subject} share a set pairwise, but no set holds them all"


class RowConvexity(Verdict):
    """From `check_row_convex`: every set is consecutive in `order`."""

    _property = "row convex"

    @cached_property
    def order(self) -> list[Label] | None:
        """All the elements, in order; None if the family is not row convex."""
        return None if self._witness is None else self._family.labelled(self._witness)

    def _find_obstruction(self) -> Obstruction:
        from treeconvex.sets.tucker import minimal_obstruction

        members, triple = minimal_obstruction(self._family)
        return Obstruction("asteroidal", members, triple)

    def _witness_in_words(self) -> str:
        return f"in the order {listing(self.order, 16)}" if self.order else "with nothing to order"


# For the layers that describe and draw a verdict.


def family_of(verdict: Verdict) -> Family:
    """The family that was tested."""
    return verdict._family


def property_of(verdict: Verdict) -> str:
    """What it was tested for."""
    return verdict._property


def member_of(
    verdict: Verdict, member: Label, names: Sequence[object] | None
) -> tuple[str, list[Label]]:
    """The name and the contents of a set, or of a member of an obstruction."""
    return verdict._member(member, verdict._names if names is None else names)


def titles_of(verdict: ForestVerdict) -> Sequence[object]:
    """What each node of the witness is called."""
    return verdict._titles


def forest_of(verdict: ForestVerdict) -> Ints:
    """The parent of each node of the witness, which there must be."""
    return verdict._require_forest()


def fact_of(verdict: Verdict, names: Sequence[object] | None = None) -> tuple[str, str]:
    """The verdict and its evidence, for a summary."""
    return verdict._fact(names)
