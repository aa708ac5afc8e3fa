"""`item_graph`: a sparse graph on the elements in which every set is connected."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, counted, html_table
from treeconvex._runtime.thresholds import thresholds
from treeconvex.graphs._graph import Graph
from treeconvex.graphs.trees import links_of
from treeconvex.sets._cardinality import Recogniser
from treeconvex.sets._linking import Linker
from treeconvex.sets.family import Family, Sets, as_family


@dataclass(frozen=True)
class Linked:
    """A forest, as the `parent` of each element, and the pairs of elements that are `extra`."""

    parent: Ints
    extra: Ints

    @property
    def pairs(self) -> Ints:
        """Both ends of every link, those of the forest first."""
        return np.concatenate([links_of(self.parent), self.extra]).astype(np.int32)

    def width(self, most_pairs: int) -> int:
        """That of a minimum-degree order. What is left after so much work counts as a clique."""
        if not len(self.extra):
            return int((self.parent >= 0).any())
        order, width = Graph(len(self.parent), self.pairs.ravel()).min_degree_order(most_pairs)
        return int(max(width, len(self.parent) - len(order) - 1))


class ItemGraph:
    """From `item_graph`: every set is connected in the graph `edges` on the elements."""

    def __init__(self, labels: Sequence[Label], linked: Linked) -> None:
        self._labels, self._linked = labels, linked

    @cached_property
    def edges(self) -> list[tuple[Label, Label]]:
        """The links of a spanning forest, and then the `extra` ones."""
        return [(self._labels[a], self._labels[b]) for a, b in self._linked.pairs.tolist()]

    @cached_property
    def extra(self) -> list[tuple[Label, Label]]:
        """The links beyond a forest. There are none just if the family is tree convex."""
        return self.edges[len(self.edges) - len(self._linked.extra) :]

    @cached_property
    def width(self) -> int:
        """The width of an elimination order, which the graph's treewidth does not exceed."""
        return self._linked.width(thresholds.item_graph_work)

    def __str__(self) -> str:
        if not self.extra:
            return "a forest connects every set"
        return (
            f"a forest and {counted(len(self.extra), 'more link')} connect every set; "
            f"the width is {self.width:,}"
        )

    def __repr__(self) -> str:
        return f"<ItemGraph: {self}>"

    def _repr_html_(self) -> str:
        return html_table("Set family", [("item graph", str(self))])


def item_graph(sets: Sets) -> ItemGraph:
    """Find a graph on the elements, with few links, in which every set is connected.

    It is a forest if one will do. Otherwise it is a maximum spanning forest, with one more link
    wherever a set is still in pieces. Another graph may have fewer links or a smaller width,
    since finding the best is NP-hard.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets.

    Returns
    -------
    ItemGraph

    References
    ----------
    Conitzer, Derryberry and Sandholm, "Combinatorial Auctions with Structured Item Graphs", 2004.

    Examples
    --------
    >>> graph = item_graph(["ab", "bc", "ca", "cd"])
    >>> graph.extra, graph.width
    ([('b', 'c')], 2)
    """
    return item_graph_of(as_family(sets))


def item_graph_of(family: Family) -> ItemGraph:
    """The same, for a family that has been packed."""
    linked = linked_up(family, thresholds.item_graph_work, len(family.items))
    assert linked is not None  # a set needs fewer links than it has elements
    return ItemGraph(family.labels, linked)


def linked_up(family: Family, work: int, most_extra: int) -> Linked | None:
    """An item graph, or None if it needs more links. Past some `work`, its choices are hastier."""
    search = family.searched()
    if search.fits():
        return Linked(np.asarray(search.parent)[: len(family.labels)], np.empty((0, 2), np.int32))
    linker, sizes = Linker(search, np.ones(len(family))), np.diff(family.start)
    search.parent = parent = likely_forest(search, linker, work)
    broken = np.flatnonzero(search.broken_sets())
    broken = broken[np.argsort(sizes[broken], kind="stable")]  # a small set leaves least doubt
    extra = linker.links_beyond(parent, broken, most_extra, 2 * work)
    return None if extra is None else Linked(parent, extra)


def likely_forest(search: Recogniser, linker: Linker, work: int) -> Ints:
    """The heaviest forest; or, if that would take more work, the one that the search left."""
    sizes = np.diff(search.start).astype(float)
    forest: Ints = np.array(search.parent[:-1])
    return linker.heaviest_forest() if sizes @ sizes <= work else forest


def linked_of(graph: ItemGraph) -> tuple[Sequence[Label], Linked]:
    """The labels and the links, for the layers that draw them."""
    return graph._labels, graph._linked
