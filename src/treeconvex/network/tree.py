"""A tree that is declared on a domain."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.sets.forest import parents_of


class RootedTree:
    """`parents` has the parent of each position, and -1 at the root."""

    def __init__(self, parents: Ints, declared: "RootedTree | None" = None) -> None:
        self.parents, self.declared = parents, declared
        """The tree that this one is, if it was given another root."""

    @classmethod
    def on(cls, domain: Domain, edges: list[tuple[Label, Label]]) -> "RootedTree":
        """The tree of some edges, which must span the domain.

        If they all point away from one value, or all towards one, that is the root.
        """
        domain.at(domain.position(value) for edge in edges for value in edge)
        parents = parents_of(edges, domain.index)
        roots = np.flatnonzero(parents < 0)
        if len(roots) > 1:
            a, b = (brief(domain.values[root]) for root in roots[:2])
            raise InputError(f"it does not connect {a} to {b}; add an edge")
        sides = [Counter(edge[k] for edge in edges) for k in (1, 0)]
        tops = [
            next(k for k, v in enumerate(domain.values) if v not in side)
            for side in sides
            if len(side) == len(edges) > 0
        ]
        return cls(_turned(parents, 0 if 0 in tops or not tops else tops[0]))

    def rooted_at(self, root: int) -> "RootedTree":
        return self if self.parents[root] < 0 else RootedTree(_turned(self.parents, root), self)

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

    def own_shares(self, sums: Any) -> Any:
        """The inverse of `subtree_sums`."""
        shares, children = sums.copy(), np.flatnonzero(self.parents >= 0)
        np.subtract.at(shares, self.parents[children], sums[children])
        return shares

    def is_connected(self, flags: Any) -> bool:
        """Whether some positions form a subtree."""
        return int(np.count_nonzero(flags & ~np.append(flags, False)[self.parents])) <= 1


def _turned(parents: Ints, root: int) -> Ints:
    """The same links, with those above `root` reversed."""
    parents, below, node = parents.copy(), -1, root
    while node >= 0 and len(parents):
        above = int(parents[node])
        parents[node], below, node = below, node, above
    return parents


Rooting = RootedTree | int
"""How a domain is rooted: by a tree, or as a chain from its first value (1) or its last (-1)."""
