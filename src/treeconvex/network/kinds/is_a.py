"""One variable's value is another's, or lies below it in a hierarchy."""

import math
from collections.abc import Sequence
from typing import Any

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, counted
from treeconvex.errors import InputError
from treeconvex.graphs.trees import Ancestry, RootedTree
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.on_tree import Metric, OnTree
from treeconvex.network.model import Model
from treeconvex.network.numbers import exact_bound
from treeconvex.network.records import Entry, Lengths, Record, number_of, reads, two_in


class IsA(OnTree):
    """The first slot is the lower. Positions are in preorder, so a subtree is a run of them."""

    noun = "is-a"
    only_rises = is_its_own_name = True

    def __init__(
        self, metric: Metric, other: Domain, other_tree: RootedTree, most: int | None
    ) -> None:
        reach = metric.deepest if most is None else min(most, metric.deepest)
        super().__init__(metric, other, other_tree, reach)
        self.most = most

    def holds(self, positions: Sequence[int]) -> bool:
        return bool(self.allows(positions))  # type: ignore[arg-type]

    def allows(self, columns: Sequence[Ints]) -> Any:
        lower, upper = columns[0], self.placed(columns[1])
        ends, depths = self.metric.tree.runs[1], self.metric.depths
        is_below = (upper <= lower) & (lower < ends[upper])
        return is_below & (depths[lower] <= depths[upper] + self.reach)

    @property
    def since(self) -> int:
        return 4

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        return {"is_a": names} if self.most is None else {"is_a": names, "most": self.most}

    def text(self, names: Sequence[Label]) -> str:
        within = "" if self.most is None else f", within {counted(self.most, 'level')}"
        return f"{names[0]} is a {names[1]}{within}"


def state_is_a(model: Model, x: int, y: int, most: Any, name: Label | None) -> None:
    """Add the constraint that a user states, with everything checked."""
    for z in (x, y):
        if type(model.trees.get(z)) is not Ancestry:
            raise InputError(
                f"{brief(model.names[z])} is not on a hierarchy; give it a Hierarchy as its domain"
            )
    require_one_hierarchy(model, x, y)
    levels = None if most is None else exact_bound(most, "most", math.inf)
    if levels is not None and (levels < 0 or levels != int(levels) or isinstance(most, bool)):
        raise InputError(f"most is a whole number of levels from 0 up, not {brief(most)}")
    key = IsA, model.trees[x], model.trees[y], levels
    if key not in model.shared:
        tree = model.trees[x]
        if (Metric, tree) not in model.shared:
            model.shared[Metric, tree] = Metric(model.domains[x], tree, None)
        whole = None if levels is None else int(levels)
        model.shared[key] = IsA(model.shared[Metric, tree], model.domains[y], model.trees[y], whole)
    if x == y:
        model.restrict(x, model.domains[x].everything, name)
    else:
        model.state((x, y), model.shared[key], name)


def require_one_hierarchy(model: Model, x: int, y: int) -> None:
    """Two hierarchies are one if each value has the same parent in both, in whatever order."""
    key = "one hierarchy", model.trees[x], model.trees[y]
    if model.trees[x] is model.trees[y] or key in model.shared:
        return
    parents = {z: _parents_in(model, z) for z in (x, y)}
    for own, other in ((x, y), (y, x)):
        ours, theirs = brief(model.names[own]), brief(model.names[other])
        for value, parent in parents[own].items():
            if value not in parents[other]:
                difference = f"{ours} has the value {brief(value)}, and {theirs} has not"
            elif parent != parents[other][value]:
                difference = (
                    f"{brief(value)} is {_place(parent)} for {ours}, "
                    f"and {_place(parents[other][value])} for {theirs}"
                )
            else:
                continue
            raise InputError(
                f"the two variables are on different hierarchies: {difference}. "
                "Give both the same one, and use restrict to leave values out"
            )
    model.shared[key] = True


def _parents_in(model: Model, x: int) -> dict[Label, Label | None]:
    values = model.domains[x].values
    above = model.trees[x].parents.tolist()
    return {v: None if p < 0 else values[p] for v, p in zip(values, above, strict=True)}


def _place(parent: Label | None) -> str:
    return "a root" if parent is None else f"below {brief(parent)}"


@reads("is_a", "most")
def _read(entry: Entry) -> None:
    most = number_of(entry.record.get("most"), "most")
    entry.net.add_is_a(*two_in(entry.record, "is_a"), most, entry.name)
