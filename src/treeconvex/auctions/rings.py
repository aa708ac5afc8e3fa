"""Clear bids on an item graph, exactly, in time that is exponential only in its width."""

from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex.auctions._folding import Folding
from treeconvex.sets.family import Family
from treeconvex.sets.item_graphs import linked_up


def clear_if_narrow(bundles: Family, offers: list[int]) -> list[int] | None:
    """The winners among connected bids; None if HiGHS is likely to be quicker."""
    if not thresholds.item_graph_width:
        return None
    items, incidences = len(bundles.labels), len(bundles.items)
    work, widest = thresholds.linking_work_per_incidence * incidences, thresholds.item_graph_width
    linked = linked_up(bundles, work, (widest - 1) * items)
    if linked is None:
        return None
    if thresholds.items_per_ring * len(linked.extra) <= items:
        widest *= 3
    if linked.width(items * widest**2) > widest:
        return None
    budget = Budget(thresholds.clearing_steps + thresholds.clearing_steps_per_item * incidences)
    try:
        return Folding(bundles, offers, linked.pairs, budget).winners()
    except Exhausted:
        return None
