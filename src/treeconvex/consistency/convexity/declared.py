"""Domains that are tree convex by the kinds of their constraints, with no image listed."""

from functools import cache

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import live_flags
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.kinds.on_tree import OnTree


class DeclaredTrees:
    """Finds a tree that fits the images which distances and is-a constraints cast into a domain."""

    def __init__(self, net: FlatNetwork) -> None:
        self._net = net
        self._known: dict[object, Ints | None] = {}
        self._mask = cache(net.mask)

    def paths_at(self, x: int) -> list[tuple[OnTree, int]]:
        """The distances and is-a constraints on x that are no matrices, each with x's slot."""
        posted = map(self._net.posted.__getitem__, self._net.holders.get(x, ()))
        return [(c, scope.index(x)) for scope, c, _, _ in posted if isinstance(c, OnTree)]

    def fitting(self, x: int) -> Ints | None:
        """The parent of each live value of x, by rank; None if the kinds do not tell.

        It takes no account of the other constraints on x.
        """
        net, paths = self._net, self.paths_at(x)
        if not paths:
            return None
        tree = paths[0][0].trees[paths[0][1]]
        are_chains = all(path.only_rises and slot == 1 for path, slot in paths)
        are_nested = all(
            path.only_rises and slot == 0 and path.reach == path.metric.deepest
            for path, slot in paths
        )
        key = tree, self._mask(x), are_chains, are_nested
        if key not in self._known:
            self._known[key] = _fitting(tree, live_flags(net, x), are_chains, are_nested)
        return self._known[key]

    def convex(self) -> Flags:
        """The variables that have such a tree, and no other constraints."""
        net = self._net
        flags = np.zeros(len(net), bool)
        if net.trees is not None:
            for x in ticking(np.flatnonzero(net.pinned & ~net.has_arcs).tolist(), 16):
                has_others = len(self.paths_at(x)) < len(net.holders.get(x, ()))
                flags[x] = not has_others and self.fitting(x) is not None
        return flags


def _fitting(tree: RootedTree, is_live: Flags, are_chains: bool, are_nested: bool) -> Ints | None:
    # Subtrees stay connected within a connected set. Paths towards the root do within any set.
    if are_chains or tree.is_connected(is_live):
        return RootedTree(tree.among(is_live)).joined.parents
    if are_nested:  # whole subtrees are runs of the preorder, within any set too
        return np.arange(np.count_nonzero(is_live)) - 1
    return None
