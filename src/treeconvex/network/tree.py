"""A tree that is declared on a domain."""

from collections import Counter

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree, parents_of, turned
from treeconvex.network.domain import Domain


def tree_on(domain: Domain, edges: list[tuple[Label, Label]]) -> RootedTree:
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
    return RootedTree(turned(parents, 0 if 0 in tops or not tops else tops[0]))
