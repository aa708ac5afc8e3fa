"""Count the components that are trees of is-a constraints, by passes over their hierarchy."""

from typing import Any

import numpy as np

from treeconvex._arrays import Flags
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import live_flags
from treeconvex.consistency.elimination.leaves import Way, leaves_of


def counted_by_passes(net: FlatNetwork, among: Flags) -> tuple[Flags, list[int]]:
    """The variables of those components among some, and the count of each component."""
    ways = {
        x: (neighbour, way)
        for x, neighbour, way in leaves_of(net)
        if way is not None and not (way.may_rise and way.may_fall)
    }
    # In such a component every variable but one comes off, and no other constraint is left.
    stays = np.ones(len(net), bool)
    stays[list(ways)] = False
    labels = net.component_labels
    is_taken = among & (np.bincount(labels[stays], minlength=len(net))[labels] == 1)
    is_taken[[posted.scope[0] for posted in net.beyond_arcs if len(set(posted.scope)) < 2]] = False
    is_taken = ~net.spread(~is_taken)

    weights: dict[int, Any] = {}  # for each value, the solutions of what has hung from it

    def weights_of(x: int) -> Any:
        return weights.pop(x) if x in weights else live_flags(net, x).astype(int).astype(object)

    for x, (neighbour, way) in ways.items():
        if is_taken[x]:
            tick()
            weights[neighbour] = weights_of(neighbour) * _totals_across(way, weights_of(x))
    return is_taken, [int(own.sum()) for own in weights.values()]


def _totals_across(way: Way, weights: Any) -> Any:
    """For each value of the neighbour, the total weight of the leaf's values that it allows."""
    path = way.path
    places = path.placed(np.arange(len(weights)))
    if way.least > way.most:
        return 0
    if way.slot:
        weights = weights[np.argsort(places)]
    # The weight at all levels, and from that the weight between two levels.
    start, end = path.metric.tree.runs
    if way.may_rise:
        running = np.concatenate([[0], np.cumsum(weights)])
        whole = running[end] - running[start]
    else:
        changes = np.append(weights, 0)
        np.subtract.at(changes, end, weights)
        whole = np.cumsum(changes[:-1])
    totals = _from_level(way, whole, way.least) - _from_level(way, whole, way.most + 1)
    return totals if way.slot else totals[places]


def _from_level(way: Way, whole: Any, levels: int) -> Any:
    """The part of each node's `whole` that lies at least so many levels away."""
    if not levels:
        return whole
    above = way.path.metric.tree.ancestors(levels)
    lower = np.flatnonzero(above >= 0)
    part = np.zeros(len(whole), object)
    if way.may_rise:
        np.add.at(part, above[lower], whole[lower])
    else:
        part[lower] = whole[above[lower]]
    return part
