"""Two variables are at most so far apart on a tree."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._runtime.thresholds import thresholds
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree, Rooting
from treeconvex.network.constraint import Constraint, Images, Part
from treeconvex.network.domain import MACHINE, Domain, Subset
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact_bound, readable
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    lengths_of,
    list_in,
    number_of,
    reads,
    two_in,
    written_number,
)
from treeconvex.network.sites import length_in, with_lengths


class Metric:
    """A tree with the length of the link above each position, or with none if all are 1."""

    def __init__(self, domain: Domain, tree: RootedTree, lengths: Sequence[Exact] | None) -> None:
        self.domain, self.tree, self.lengths = domain, tree, lengths
        self.scale = math.lcm(*{length.denominator for length in lengths or ()})
        """Lengths times this are whole numbers, and those are the `depths`."""
        depths, parents = [0] * len(tree.parents), tree.parents.tolist()
        for v in tree.order[1:].tolist():
            depths[v] = depths[parents[v]] + (
                1 if lengths is None else int(lengths[v] * self.scale)
            )
        self.deepest = max(depths, default=0)
        self.depths = np.array(depths, np.int64 if self.deepest < MACHINE // 4 else object)

    def from_one(self, a: int) -> Any:
        """The scaled distance from a position to every position."""
        start, end = self.tree.runs
        above = np.flatnonzero((start <= start[a]) & (start[a] < end))
        links = (
            self.depths[above]
            - self.depths[np.where(self.tree.parents[above] < 0, above, self.tree.parents[above])]
        )
        changes = np.zeros(len(start) + 1, self.depths.dtype)
        changes[start[above]] = links
        np.subtract.at(changes, end[above], links)
        return self.depths + self.depths[a] - 2 * np.cumsum(changes)[start]


class Distance(Constraint):
    """The first domain is the metric's. `places` has its position for each of the second's."""

    noun = "distance"
    propagator = "_distance"
    cost = 1
    plain_cells = matrix_cells = 0  # meets may decide it with no matrix

    def __init__(
        self, metric: Metric, other: Domain, other_tree: RootedTree, most: Exact | None
    ) -> None:
        super().__init__([metric.domain, other])
        self.metric, self.most, self.trees = metric, most, (metric.tree, other_tree)
        farthest = 2 * metric.deepest
        self.reach = (
            farthest if most is None else max(-1, min(math.floor(most * metric.scale), farthest))
        )
        """`most`, scaled."""

    @cached_property
    def places(self) -> Ints | None:
        first, second = self.domains
        return (
            None if first is second else np.array([first.index[v] for v in second.values], np.int64)
        )

    def holds(self, positions: Sequence[int]) -> bool:
        a, b = positions[0], positions[1] if self.places is None else self.places[positions[1]]
        (start, end), depths = self.metric.tree.runs, self.metric.depths
        shared = (start <= min(start[a], start[b])) & (max(start[a], start[b]) < end)
        return bool(depths[a] + depths[b] - 2 * depths[shared].max() <= self.reach)

    def allows(self, columns: Sequence[Ints]) -> Any:
        sources, which = np.unique(columns[0], return_inverse=True)
        near = np.array([self.metric.from_one(a) <= self.reach for a in sources.tolist()], bool)
        return near[
            which.reshape(columns[0].shape),
            columns[1] if self.places is None else self.places[columns[1]],
        ]

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        """Lengths stand with the tree, and are repeated only where they differ from those."""
        metric = self.metric
        most = Fraction(self.reach, metric.scale) if self.most is None else self.most
        record = {"distance": names, "most": written_number(most)}
        own = Lengths(metric.domain, metric.tree, metric.lengths)
        usual = [lengths.setdefault(tree, own) for tree in self.trees]
        if usual[0] != own:
            record["lengths"] = None if own.above is None else own.links("a tree")
        return record

    def text(self, names: Sequence[Label]) -> str:
        return distance_in_words(names, self.most)

    @property
    def binary_parts(self) -> list[Part] | None:
        return [((0, 1), self)] if self.cells <= thresholds.matrix_cells else None

    def images(self, live: Callable[[int], Subset]) -> Images | None:
        sets = (domain.flags(live(slot)) for slot, domain in enumerate(self.domains))
        return Images.BALLS if all(map(RootedTree.is_connected, self.trees, sets)) else None

    @property
    def is_arc_consistent(self) -> bool:
        return True

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        """Any root will do, if it is the same value on both sides."""
        tops = [
            domain.values[rooting.order[0]]
            for domain, tree, rooting in zip(self.domains, self.trees, rootings, strict=True)
            if isinstance(rooting, RootedTree) and tree in (rooting, rooting.declared)
        ]
        return len(tops) == 2 and tops[0] == tops[1]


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


def state_distance(
    model: Model, x: int, y: int, most: Any, lengths: Any, name: Label | None
) -> None:
    """Add the constraint that a user states, with everything checked."""
    for z in (x, y):
        if z not in model.trees:
            raise InputError(
                f"{brief(model.names[z])} declares no tree; pass tree= when adding it, "
                "or graph= here"
            )
    if model.trees[x] is not model.trees[y] and model.links(x) != model.links(y):
        raise InputError("the two variables declare different trees; give them the same one")
    if most is None:
        raise InputError("give most, the greatest distance")
    given = [model.attributes[z] for z in (x, y) if z in model.attributes]
    if isinstance(lengths, str):
        if not given:
            raise InputError(f"the tree's edges have no attribute {brief(lengths)}")
        lengths = {link[:2]: link[2] for link in with_lengths(given[0].links, lengths)}
    key = (
        _metric(model, x, lengths),
        model.domains[y],
        model.trees[y],
        exact_bound(most, "most", math.inf),
    )
    if lengths is None:
        warn_of_unused_weights(model, next((one.weight for one in given), None), "tree")
    if key not in model.shared:
        model.shared[key] = Distance(*key)
    if x == y:
        model.restrict(x, model.domains[x].everything if model.shared[key].reach >= 0 else 0, name)
    else:
        model.state((x, y), model.shared[key], name)


@reads("distance", "most", "lengths", "graph")
def _read(entry: Entry) -> None:
    record = entry.record
    x, y = two_in(record, "distance")
    graph = record.get("graph")
    lengths = entry.lengths.get(entry.model.position(x)) if graph is None else None
    if graph is not None and "lengths" in record:
        raise InputError('the lengths of a graph belong with it, under "graphs"')
    if "lengths" in record:
        lengths = None if record["lengths"] is None else lengths_of(list_in(record, "lengths"))
    entry.net.add_distance(
        x, y, number_of(record.get("most"), "most"), lengths, entry.name, graph=graph
    )


def _metric(model: Model, x: int, lengths: Any) -> Metric:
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
