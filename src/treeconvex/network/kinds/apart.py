"""Two variables are at least so far apart, and how a distance with either limit is stated."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Constraint
from treeconvex.network.kinds.distance import Distance, on_own_tree
from treeconvex.network.kinds.graph_distance import GraphDistance, in_graph
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact, exact_bound, readable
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

Near = Distance | GraphDistance


class Apart(Constraint):
    """`near` allows just the pairs that are too close. Sites that no path joins are far enough."""

    noun = "distance"
    cost = 1
    plain_cells = 0
    since = 4

    def __init__(self, measure: Near, least: Exact) -> None:
        super().__init__(measure.domains)
        self.least = least
        self.near = measure.within(Fraction(math.ceil(least * measure.scale) - 1, measure.scale))

    def holds(self, positions: Sequence[int]) -> bool:
        return not self.near.holds(positions)

    def allows(self, columns: Sequence[Ints]) -> Any:
        return np.logical_not(self.near.allows(columns))

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        record = self.near.record(names, lengths)
        del record["most"]
        return record | {"least": written_number(self.least)}

    def text(self, names: Sequence[Label]) -> str:
        return f"{names[0]} is at least {readable(self.least)} from {names[1]}"


def state_distance(
    model: Model,
    pair: tuple[int, int],
    limits: tuple[Any, Any],
    graph: Any,
    lengths: Any,
    name: Label | None,
) -> None:
    """Add a constraint for the most, and one for the least, so that the first keeps its routes."""
    (x, y), (least, most) = pair, limits
    if least is None and most is None:
        raise InputError("give most, the greatest distance, or least, or both")
    lower = None if least is None else exact(least, "least")
    upper = None if most is None else exact_bound(most, "most", math.inf)
    if graph is None:
        near: Near = on_own_tree(model, x, y, upper, lengths)
    else:
        near = in_graph(model, x, y, upper, graph, lengths)
    constraints: list[Constraint] = [] if most is None else [near]
    if lower is not None:
        if (Apart, near, lower) not in model.shared:
            model.shared[Apart, near, lower] = Apart(near, lower)
        constraints.append(model.shared[Apart, near, lower])
    if x == y:  # every site is at 0 from itself
        holds = (lower or 0) <= 0 <= (upper or 0)
        model.restrict(x, model.domains[x].everything if holds else 0, name)
        return
    for constraint in constraints:
        model.state(pair, constraint, name)


@reads("distance", "most", "least", "lengths", "graph")
def _read(entry: Entry) -> None:
    record = entry.record
    x, y = two_in(record, "distance")
    graph = record.get("graph")
    lengths = entry.lengths.get(entry.model.position(x)) if graph is None else None
    if graph is not None and "lengths" in record:
        raise InputError('the lengths of a graph belong with it, under "graphs"')
    if "lengths" in record:
        lengths = None if record["lengths"] is None else lengths_of(list_in(record, "lengths"))
    least, most = (number_of(record[k], k) if k in record else None for k in ("least", "most"))
    entry.net.add_distance(x, y, most, lengths, entry.name, graph=graph, least=least)
