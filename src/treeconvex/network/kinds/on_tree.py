"""What the constraints on two variables with the same trees have in common."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex.graphs.trees import RootedTree, Rooting
from treeconvex.network.constraint import Constraint, Images, Part
from treeconvex.network.domain import MACHINE, Domain, Subset
from treeconvex.network.numbers import Exact


class Metric:
    """A tree with the length of the link above each position, or with none if all are 1."""

    def __init__(self, domain: Domain, tree: RootedTree, lengths: Sequence[Exact] | None) -> None:
        self.domain, self.tree, self.lengths = domain, tree, lengths
        self.scale = math.lcm(*{length.denominator for length in lengths or ()})
        """Lengths times this are whole numbers, and those are the `depths`."""
        depths, parents = [0] * len(tree.parents), tree.parents.tolist()
        for v in tree.order.tolist():
            if parents[v] >= 0:
                length = 1 if lengths is None else int(lengths[v] * self.scale)
                depths[v] = depths[parents[v]] + length
        self.deepest = max(depths, default=0)
        self.depths = np.array(depths, np.int64 if self.deepest < MACHINE // 4 else object)

    def from_one(self, a: int) -> Any:
        """The scaled distance from a position to every position. Other trees are past any reach."""
        start, end = self.tree.runs
        above = np.flatnonzero((start <= start[a]) & (start[a] < end))
        links = (
            self.depths[above]
            - self.depths[np.where(self.tree.parents[above] < 0, above, self.tree.parents[above])]
        )
        changes = np.zeros(len(start) + 1, self.depths.dtype)
        changes[start[above]] = links
        np.subtract.at(changes, end[above], links)
        distances = self.depths + self.depths[a] - 2 * np.cumsum(changes)[start]
        if len(self.tree.roots) > 1:
            distances[self.tree.root_of != self.tree.root_of[a]] = 2 * self.deepest + 1
        return distances


class OnTree(Constraint):
    """Two values are joined by a path that is no longer than `reach`, in the metric's scale.

    Each image is a subtree, and each value allows itself. So the constraint is tree convex, and is
    closed under lowest common ancestors and under medians. The first domain is the metric's.
    """

    propagator = "_on_tree"
    cost = 1
    plain_cells = matrix_cells = 0  # meets may decide it with no matrix
    only_rises: ClassVar[bool]
    """The path from the first value to the second may only go towards the root."""

    def __init__(self, metric: Metric, other: Domain, other_tree: RootedTree, reach: int) -> None:
        super().__init__([metric.domain, other])
        self.metric, self.trees, self.reach = metric, (metric.tree, other_tree), reach

    @cached_property
    def places(self) -> Ints | None:
        """The first domain's position for each of the second's; None if they are the same."""
        first, second = self.domains
        if first is second:
            return None
        return np.array([first.index[value] for value in second.values], np.int64)

    def placed(self, positions: Any) -> Any:
        """Positions of the second domain as positions of the first."""
        return positions if self.places is None else self.places[positions]

    @property
    def binary_parts(self) -> list[Part] | None:
        return [((0, 1), self)] if self.cells <= thresholds.matrix_cells else None

    def images(self, live: Callable[[int], Subset]) -> Images | None:
        for slot, (domain, tree) in enumerate(zip(self.domains, self.trees, strict=True)):
            subset = live(slot)
            if subset != domain.everything and not tree.is_connected(domain.flags(subset)):
                return None
        return Images.SUBTREES

    @property
    def is_arc_consistent(self) -> bool:
        return True

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        """The roots must be the same values, in the same order, on both sides."""
        roots = [
            domain.taken(rooting.roots)
            for domain, tree, rooting in zip(self.domains, self.trees, rootings, strict=True)
            if isinstance(rooting, RootedTree) and tree in (rooting, rooting.declared)
        ]
        return len(roots) == 2 and roots[0] == roots[1]
