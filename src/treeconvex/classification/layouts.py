"""Trees and orders on a domain.

A tree is the parent of each live value, and an order is a permutation of the live values.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.sets.family import Family
from treeconvex.sets.recognition import witness_order


@dataclass(frozen=True)
class Declared:
    """A declared tree on the live values, and its order if it is a chain.

    Restricting a chain leaves a chain. A branching tree survives only as a subtree, and
    `tree` is None otherwise.
    """

    tree: Ints | None
    order: Ints | None

    @classmethod
    def of(cls, parent: Ints, live: Ints) -> "Declared":
        """What is left of the tree `parent` on the positions `live`."""
        children = np.flatnonzero(parent >= 0)
        ends = np.column_stack([children, parent[children]]).astype(np.int32).ravel()
        chain = witness_order(Family(np.arange(0, len(ends) + 1, 2), ends, range(len(parent))))
        place = np.full(len(parent) + 1, -1, np.int32)
        place[live] = np.arange(len(live))
        if chain is not None:
            order = place[chain][place[chain] >= 0]
            return cls(path_of(order), order)
        tree = place[parent[live]]
        return cls(tree if (tree < 0).sum() <= 1 else None, None)


def path_of(order: Ints, values: int | None = None) -> Ints:
    """An order as a tree. If there are more `values`, the others stand alone."""
    parent = np.full(len(order) if values is None else values, -1, np.int32)
    parent[order[1:]] = order[:-1]
    return parent


def as_edges(parent: Ints, values: Sequence[Label]) -> list[tuple[Label, Label]]:
    """A tree as pairs of values."""
    return [(values[p], values[v]) for v, p in enumerate(parent.tolist()) if p >= 0]
