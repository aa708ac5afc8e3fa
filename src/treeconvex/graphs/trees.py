"""Trees as a user gives them, and as arrays of parents."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, in_stable_order
from treeconvex.errors import InputError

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


class RootedTree:
    """`parents` has the parent of each position, and -1 at the root."""

    def __init__(self, parents: Ints, declared: "RootedTree | None" = None) -> None:
        self.parents, self.declared = parents, declared
        """The tree that this one is, if it was given another root."""

    def rooted_at(self, root: int) -> "RootedTree":
        return self if self.parents[root] < 0 else RootedTree(turned(self.parents, root), self)

    @cached_property
    def order(self) -> Ints:
        """The positions depth first, so that each subtree is a run."""
        children: list[list[int]] = [[] for _ in range(len(self.parents) + 1)]
        for v, p in enumerate(self.parents.tolist()):
            children[p].append(v)
        order, pending = [], children[-1][::-1]
        while pending:
            order.append(pending.pop())
            pending += reversed(children[order[-1]])
        return np.array(order, np.int64)

    @cached_property
    def runs(self) -> tuple[Ints, Ints]:
        """Where in `order` each position's subtree starts, and where it ends."""
        sizes, parents = [1] * (len(self.parents) + 1), self.parents.tolist()
        for v in self.order[::-1].tolist():
            sizes[parents[v]] += sizes[v]
        start = np.argsort(self.order)
        return start, start + np.array(sizes[:-1], np.int64)

    def subtree_sums(self, amounts: Any) -> Any:
        """For each position, the total over its subtree, along the first axis."""
        running = np.zeros((len(amounts) + 1, *amounts.shape[1:]), np.int64)
        np.cumsum(amounts[self.order], axis=0, out=running[1:])
        start, end = self.runs
        return running[end] - running[start]

    def is_connected(self, flags: Any) -> bool:
        """Whether some positions form a subtree."""
        return int(np.count_nonzero(flags & ~np.append(flags, False)[self.parents])) <= 1


def turned(parents: Ints, root: int) -> Ints:
    """The same links, with those above `root` reversed."""
    parents, below, node = parents.copy(), -1, root
    while node >= 0 and len(parents):
        above = int(parents[node])
        parents[node], below, node = below, node, above
    return parents


Rooting = RootedTree | int
"""How a domain is rooted: by a tree, or as a chain from its first value (1) or its last (-1)."""
