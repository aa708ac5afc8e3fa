"""Two variables are at most so far apart on a tree."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.graphs.trees import Ancestry, RootedTree
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.is_a import require_one_hierarchy
from treeconvex.network.kinds.on_tree import Metric, OnTree
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, readable
from treeconvex.network.records import (
    Lengths,
    Record,
    written_number,
)
from treeconvex.network.sites import length_in, with_lengths


class Distance(OnTree):
    """Values in different trees of a forest are too far apart, whatever `most` is."""

    noun = "distance"
    only_rises = False

    def __init__(
        self, metric: Metric, other: Domain, other_tree: RootedTree, most: Exact | None
    ) -> None:
        reach = 2 * metric.deepest
        if most is not None:
            reach = max(-1, min(math.floor(most * metric.scale), reach))
        super().__init__(metric, other, other_tree, reach)
        self.most = most

    @property
    def scale(self) -> int:
        """Each distance times this is a whole number."""
        return self.metric.scale

    def within(self, most: Exact | None) -> "Distance":
        """The same with another limit."""
        return Distance(self.metric, self.domains[1], self.trees[1], most)

    def scaled(self, positions: Sequence[int]) -> int | None:
        """The distance between two values, times `scale`; None if no path joins them."""
        a, b = positions[0], self.placed(positions[1])
        (start, end), depths = self.metric.tree.runs, self.metric.depths
        shared = (start <= min(start[a], start[b])) & (max(start[a], start[b]) < end)
        if not shared.any():
            return None
        return int(depths[a] + depths[b] - 2 * depths[shared].max())

    def holds(self, positions: Sequence[int]) -> bool:
        distance = self.scaled(positions)
        return distance is not None and distance <= self.reach

    def allows(self, columns: Sequence[Ints]) -> Any:
        # A distance is the same both ways, and each source takes a pass over the tree.
        few, many = sorted([columns[0], self.placed(columns[1])], key=np.size)
        sources, which = np.unique(few, return_inverse=True)
        near = np.array([self.metric.from_one(a) <= self.reach for a in sources.tolist()], bool)
        return near[which.reshape(few.shape), many]

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        """Lengths stand with the tree, and are repeated only where they differ from those."""
        metric = self.metric
        most = Fraction(self.reach, metric.scale) if self.most is None else self.most
        record = {"distance": names, "most": written_number(most)}
        own = Lengths(metric.domain, metric.tree, metric.lengths)
        # A hierarchy is written without lengths.
        bare = own._replace(above=None)
        usual = [lengths.setdefault(t, bare if type(t) is Ancestry else own) for t in self.trees]
        if usual[0] != own:
            record["lengths"] = None if own.above is None else own.links("a tree")
        return record

    def text(self, names: Sequence[Label]) -> str:
        return distance_in_words(names, self.most)


def distance_in_words(names: Sequence[Label], most: Exact | None) -> str:
    """What a distance says of two variables."""
    return (
        f"{names[0]} is within {'any distance' if most is None else readable(most)} of {names[1]}"
    )


def warn_of_unused_weights(model: Model, weight: str | None, owner: str) -> None:
    """Say so if the links have an attribute that looks like a length."""
    if weight is not None:
        model.doubt(
            f"a distance counts each link as 1, and ignores the attribute {weight!r} of the "
            f"{owner}'s edges; to use those weights, pass lengths={weight!r}"
        )


def on_own_tree(model: Model, x: int, y: int, most: Exact | None, lengths: Any) -> Distance:
    """The distance on the tree that two variables declare, with everything checked."""
    for z in (x, y):
        if z not in model.trees:
            raise InputError(
                f"{brief(model.names[z])} declares no tree; give it a Hierarchy, or pass tree= "
                "when adding it, or graph= here"
            )
    if model.trees[x] is not model.trees[y] and model.links(x) != model.links(y):
        if type(model.trees[x]) is type(model.trees[y]) is Ancestry:
            require_one_hierarchy(model, x, y)
        raise InputError("the two variables declare different trees; give them the same one")
    given = [model.attributes[z] for z in (x, y) if z in model.attributes]
    if isinstance(lengths, str):
        if not given:
            raise InputError(f"the tree's edges have no attribute {brief(lengths)}")
        lengths = {link[:2]: link[2] for link in with_lengths(given[0].links, lengths)}
    key = metric_of(model, x, lengths), model.domains[y], model.trees[y], most
    if lengths is None:
        warn_of_unused_weights(model, next((one.weight for one in given), None), "tree")
    if key not in model.shared:
        model.shared[key] = Distance(*key)
    distance: Distance = model.shared[key]
    return distance


def metric_of(model: Model, x: int, lengths: Any) -> Metric:
    """The same lengths, given again, are neither checked nor stored again."""
    if lengths is not None and not isinstance(lengths, Mapping):
        raise InputError(
            f"lengths must map links, which are pairs, to numbers; got {brief(lengths)}"
        )
    domain, tree = model.domains[x], model.trees[x]
    known: list[tuple[Any, Metric]] = model.shared.setdefault(("metrics", tree), [])
    for given, metric in known:
        if given == lengths:
            return metric
    above = None
    if lengths is not None:
        pairs = enumerate(tree.parents.tolist())
        above = [
            0 if p < 0 else length_in(lengths, domain.values[p], domain.values[v]) for v, p in pairs
        ]
    known.append((None if lengths is None else dict(lengths), Metric(domain, tree, above)))
    return known[-1][1]
