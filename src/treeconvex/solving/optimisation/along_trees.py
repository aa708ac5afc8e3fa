"""Min-plus elimination of a leaf that hangs by a path in a tree, with no matrix."""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import tick
from treeconvex.consistency.elimination.leaves import Way
from treeconvex.solving.optimisation._along_trees import spread_down, spread_up
from treeconvex.solving.subproblem import FORBIDDEN


def least_across(way: Way, own: Ints, costs: Ints, theirs: Ints) -> Ints:
    """For each of the neighbour's positions `theirs`, the least cost of a position that it allows.

    The leaf has the positions `own`, with those `costs`.
    """
    tick()
    path = way.path
    at_nodes = np.full(path.domains[0].size, FORBIDDEN)
    if way.least <= way.most:
        at_nodes[path.placed(own) if way.slot else own] = costs
        if way.may_rise and way.may_fall:
            _spread_both_ways(at_nodes, way)
        else:
            at_nodes = _spread_one_way(at_nodes, way)
    return at_nodes[theirs if way.slot else path.placed(theirs)]


def best_rank(way: Way, x: int, own: Ints, costs: Ints, neighbours_position: int) -> int:
    """The place among `own` of the cheapest position of the leaf x that its neighbour allows."""
    tick()
    is_allowed = np.ones(len(own), bool)
    for scope, constraint, _, _ in way.posted:
        axes = [own if y == x else np.array([neighbours_position]) for y in scope]
        is_allowed &= constraint.grid(axes)
    return int(np.where(is_allowed, costs, FORBIDDEN).argmin())


def _spread_one_way(costs: Ints, way: Way) -> Ints:
    """It takes one pass, or one for each time that the levels within reach can double."""
    tree = way.path.metric.tree
    spread = spread_up if way.may_rise else spread_down
    parents = tree.ancestors(1)
    if way.least:
        children = np.flatnonzero(parents >= 0)
        ends = (parents[children], children) if way.may_rise else (children, parents[children])
        moved = np.full(len(costs), FORBIDDEN)
        np.minimum.at(moved, ends[0], costs[ends[1]])
        costs = moved
    if way.most >= way.path.metric.deepest:
        spread(costs, tree.order, parents, True)
        return costs
    covered, wanted = 1, way.most - way.least + 1  # levels
    while covered < wanted:
        jump = min(covered, wanted - covered)
        spread(costs, tree.order, tree.ancestors(jump), False)
        covered += jump
    return costs


def _spread_both_ways(costs: Ints, way: Way) -> None:
    """Each round lets the costs move by one more link."""
    tree = way.path.metric.tree
    for _ in range(way.most):
        tick()
        falling = costs.copy()
        spread_up(costs, tree.order, tree.ancestors(1), False)
        spread_down(falling, tree.order, tree.ancestors(1), False)
        np.minimum(costs, falling, out=costs)
