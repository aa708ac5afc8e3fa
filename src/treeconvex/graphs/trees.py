"""Trees as a user gives them, and as arrays of parents."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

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


class Attributes(NamedTuple):
    """A NetworkX graph's edges with their attributes, and one of those that looks like a length."""

    links: list[tuple[Any, ...]]
    weight: str | None

    @classmethod
    def of(cls, tree: Tree) -> "Attributes | None":
        """None unless it is such a graph, and some edge has an attribute."""
        data: Any = getattr(getattr(tree, "edges", None), "data", tuple)()
        if not any(attributes for *_, attributes in data):
            return None
        links = [(a, b, dict(attributes)) for a, b, attributes in data]
        return cls(links, weight_attribute(links))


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
    """A tree, or a forest. `parents` has the parent of each position, and -1 at a root."""

    def __init__(self, parents: Ints, declared: "RootedTree | None" = None) -> None:
        self.parents, self.declared = parents, declared
        """The tree that this one is, if it was given another root."""

    def rooted_at(self, root: int) -> "RootedTree":
        return self if self.parents[root] < 0 else RootedTree(turned(self.parents, root), self)

    @cached_property
    def roots(self) -> Ints:
        """They are in the same order as in `order`."""
        return np.flatnonzero(self.parents < 0)

    @cached_property
    def root_of(self) -> Ints:
        """The root above each position."""
        start, _ = self.runs
        return self.roots[start[self.roots].searchsorted(start, side="right") - 1]

    @cached_property
    def joined(self) -> "RootedTree":
        """One tree, with the other roots below the first. Within each tree nothing changes."""
        if len(self.roots) < 2:
            return self
        parents = self.parents.copy()
        parents[self.roots[1:]] = self.roots[0]
        return RootedTree(parents)

    def ancestors(self, levels: int) -> Ints:
        """The position that is so many levels above each, from 1 up; -1 where there is none."""
        if levels not in self._ancestors:
            half = np.append(self.ancestors(levels // 2), -1)
            whole = half[half]
            self._ancestors[levels] = whole[self.parents] if levels % 2 else whole[:-1]
        return self._ancestors[levels]

    @cached_property
    def _ancestors(self) -> dict[int, Ints]:
        return {1: self.parents.astype(np.int64)}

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

    def tops(self, flags: Any) -> Ints:
        """The highest position of each connected piece of some positions."""
        return np.flatnonzero(flags & ~np.append(flags, False)[self.parents])

    def is_connected(self, flags: Any) -> bool:
        """Whether some positions form at most one subtree of each tree."""
        tops = self.tops(flags)
        return len(tops) <= len(self.roots) and len(set(self.root_of[tops].tolist())) == len(tops)

    def among(self, flags: Any) -> Ints:
        """Some positions, numbered anew, with the nearest of them above each as its parent."""
        nearest = np.append(np.where(flags, np.arange(len(flags)), self.parents), -1)
        while not np.array_equal(further := nearest[nearest], nearest):
            nearest = further
        numbers: Ints = np.append(np.cumsum(flags) - 1, -1)
        parents: Ints = numbers[nearest[self.parents[flags]]]
        return parents


class Ancestry(RootedTree):
    """The trees of a `Hierarchy`. Its roots are part of its meaning, and its order is preorder."""

    @cached_property
    def order(self) -> Ints:
        return np.arange(len(self.parents))


def turned(parents: Ints, root: int) -> Ints:
    """The same links, with those above `root` reversed."""
    parents, below, node = parents.copy(), -1, root
    while node >= 0 and len(parents):
        above = int(parents[node])
        parents[node], below, node = below, node, above
    return parents


Rooting = RootedTree | int
"""How a domain is rooted: by a tree, or as a chain from its first value (1) or its last (-1)."""
