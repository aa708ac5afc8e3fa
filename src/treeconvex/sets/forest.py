"""Trees that a user gives, as pairs or as a NetworkX graph."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, in_stable_order
from treeconvex.errors import InputError
from treeconvex.sets.family import Family

Tree = Iterable[tuple[Label, Label]] | Any
"""Pairs of labels, or a NetworkX graph."""


def edges_of(tree: Tree) -> list[tuple[Label, Label]]:
    """The edges as a list of hashable pairs."""
    given = tree.edges() if hasattr(tree, "edges") else tree
    if not isinstance(given, Iterable) or isinstance(given, str | dict):
        raise InputError(f"a tree is a list of pairs or a NetworkX graph, not {brief(tree)}")
    edges = in_stable_order(given)
    if set(map(type, edges)) <= {tuple} and set(map(len, edges)) <= {2}:
        with suppress(TypeError):
            hash(tuple(edges))
            return edges
    listed, edges = edges, []
    for edge in listed:
        try:
            a, b = in_stable_order(edge)
            hash((a, b))
        except (TypeError, ValueError):
            raise InputError(f"the tree edge {brief(edge)} is not a pair of labels") from None
        edges.append((a, b))
    return edges


def weight_attribute(links: Iterable[tuple[Any, ...]]) -> str | None:
    """The name of an attribute that gives some links numbers other than 1."""
    found = {
        str(name)
        for *_, attributes in links
        if isinstance(attributes, dict)
        for name, value in attributes.items()
        if isinstance(value, Real | Decimal)
        and not isinstance(value, bool)
        and not math.isclose(value, 1)
    }
    return "weight" if "weight" in found else min(found, default=None)


def parents_of(edges: list[tuple[Label, Label]], index: dict[Label, int]) -> Ints:
    """Root a forest on the labels of `index`: each node's parent, or -1. A cycle is an error."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in index]
    for number, (a, b) in enumerate(edges):
        neighbours[index[a]].append((index[b], number))
        neighbours[index[b]].append((index[a], number))
    parent = [-2] * len(index)
    for root in range(len(index)):
        if parent[root] != -2:
            continue
        parent[root] = -1
        reached = [(root, -1)]
        for v, arrival in reached:
            for u, number in neighbours[v]:
                if number == arrival:
                    continue
                if parent[u] != -2:
                    raise InputError(
                        f"the edge {brief(edges[number])} is on a cycle, so this is no tree; "
                        "remove an edge or, for distances, pass the links as add_distance(graph=)"
                    )
                parent[u] = v
                reached.append((u, number))
    return np.array(parent, np.int32)


def links_of(parent: Ints) -> Ints:
    """A forest as rows of a parent and its child."""
    children = np.flatnonzero(parent >= 0)
    return np.column_stack([parent[children], children])


def labelled_links(family: Family, parent: Ints) -> list[tuple[Label, Label]]:
    """The same as pairs of labels."""
    return list(zip(*map(family.labelled, links_of(parent).T), strict=True))


def fits(family: Family, parent: Ints) -> bool:
    """Whether each set is connected in a forest, which may have nodes beyond the family's."""
    recogniser = Family(family.start, family.items, range(len(parent))).recogniser()
    recogniser.parent = parent
    return bool(recogniser.fits())
