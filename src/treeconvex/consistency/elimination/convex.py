"""Directional path consistency, and the estimate of whether it is worth its cost."""

from dataclasses import dataclass, replace

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.elimination._eliminate import Eliminator
from treeconvex.graphs._graph import Graph


@dataclass(frozen=True)
class Elimination:
    """`net` has the solutions of the input, and each solution of the rest extends to one.

    Giving values in the reverse of `order`, no choice that fits the earlier ones can fail.
    """

    net: FlatNetwork
    order: Ints
    pairs_pruned: int
    convex: bool | None = None
    """True if all variables went, False if one was left by its test, and otherwise None."""
    stopped_early: bool = False
    """The budget or the memory limit left a variable that might have gone."""


def min_degree_order(net: FlatNetwork, most_pairs: int) -> tuple[Ints, int]:
    """A minimum-degree order and its width; partial if it would join more pairs than allowed."""
    order, width = Graph(len(net), net.head).min_degree_order(most_pairs)
    return order, width


def affordable_work(net: FlatNetwork) -> int:
    """What the guarantee may cost: little, or a fixed multiple of a narrow network's size."""
    order, _ = min_degree_order(net, thresholds.narrow_pairs_per_edge * len(net.head) // 2)
    if len(order) < len(net):
        return thresholds.elimination_work
    return work_if_narrow(net)


def work_if_narrow(net: FlatNetwork) -> int:
    """What it may cost on a narrow network of this size."""
    large = net.counts.max(initial=0) > thresholds.large_range
    return thresholds.elimination_work + net.words * (
        thresholds.elimination_work_per_large_word
        if large
        else thresholds.elimination_work_per_word
    )


def eliminate(net: FlatNetwork, budget: int, must_stay: Flags) -> Elimination:
    """Eliminate what can be, exactly, within a budget of work. No domain may be empty."""
    pinned = net.pinned | must_stay
    kernel = Eliminator(net, budget, pinned)
    order = kernel.run()
    if order is None:
        return Elimination(net.emptied(), np.empty(0, np.int32), kernel.pairs_pruned)
    head, matrix = kernel.arcs()
    tightened = replace(
        net, live=kernel.domains(), head=head, matrix=matrix, pool=kernel.matrices()
    )
    convex = True if len(order) == len(net) else False if kernel.any_failed() else None
    stopped = convex is None and len(order) + pinned.sum() < len(net)
    return Elimination(tightened, order, kernel.pairs_pruned, convex, bool(stopped))
