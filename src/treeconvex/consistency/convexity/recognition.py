"""The test at the heart of treeconvex: does one tree fit all the images into a domain?

Each value of a neighbour allows some values of the domain: that set is its *image*. The images
are connected in one tree exactly when their *dual hypergraph*, which has a node for each image
and an edge for each value, is acyclic. Maximum cardinality search decides that in linear time,
and the join forest that it finds is the tree (Zhang and Bao, "A Survey of Tree Convex Sets Test").
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import as_binary
from treeconvex.consistency.convexity._images import Images
from treeconvex.consistency.convexity.declared import DeclaredTrees
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.sets.family import Family, from_flags


class ImageSets:
    """The images into the domains of a network."""

    def __init__(self, net: FlatNetwork) -> None:
        self._net, self._kernel = net, Images(net)

    def into(self, x: int) -> tuple[Flags, list[tuple[int, int]]]:
        """A row of flags over the live values of x for each different image.

        With each comes an arc that leaves x, and the value at its other end that has that image.
        """
        first, arcs = self._net.adjacency
        words, origins = self._kernel.family(x, arcs[first[x] : first[x + 1]])
        flags = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(bool)
        return flags[:, self._net.values(x)], origins


def with_whole_domain(images: Sequence[Flags], values: Sequence[Label]) -> Family:
    """Some blocks of images, and then the whole domain, which makes any forest a single tree."""
    return from_flags(np.vstack([*images, np.ones((1, len(values)), bool)]), values)


def fitting_tree(images: Family) -> Ints | None:
    """The parent of each value in a tree that fits the images; None if their dual is cyclic."""
    search = images.recogniser()
    search.search()  # of the dual hypergraph: next comes the value that the most open images hold
    is_acyclic = search.fits()
    return np.asarray(search.parent)[: len(images.labels)] if is_acyclic else None


def convex_domains(net: FlatNetwork) -> Flags:
    """For each variable, whether `fitting_tree` finds one for its `ImageSets`.

    The kernel takes the same two steps, on one domain after another, without leaving C.
    """
    verdicts: Flags = Images(net).survey(*net.adjacency)
    return verdicts


def have_interval_images(net: FlatNetwork) -> Flags:
    """For each variable, whether its own order is such a tree."""
    verdicts: Flags = Images(net).are_intervals(*net.adjacency)
    return verdicts


def convex_domains_if_binary(net: FlatNetwork) -> Flags | None:
    """`convex_domains`, where the constraints are not all matrices yet; None if they cannot be."""
    if net.trees is not None and net.beyond_arcs:
        is_unknown = net.spread(~DeclaredTrees(net).convex())
        unknown = tuple(posted for posted in net.posted if is_unknown[posted.scope[0]])
        net = replace(net, posted=unknown)
    if net.beyond_arcs:
        # The images of lags are intervals, so lags need matrices only where they meet others.
        is_mixed = np.diff(net.adjacency[0]) > 0
        others = [
            p
            for p in ticking(net.beyond_arcs)
            if len(p.scope) > 1 and p.constraint.plain_edges is None
        ]
        is_mixed[[x for posted in others for x in posted.scope]] = True
        needed = (
            posted for posted in ticking(net.beyond_arcs) if is_mixed[list(posted.scope)].any()
        )
        if any(len(p.scope) > 2 and not isinstance(p.constraint, AllDifferent) for p in others):
            return None
        if any(len(p.scope) == 1 and not p.constraint.is_subset for p in net.beyond_arcs):
            return None
        net = replace(net, posted=tuple(needed))
    binary = as_binary(net)
    return None if binary is None else convex_domains(binary)
