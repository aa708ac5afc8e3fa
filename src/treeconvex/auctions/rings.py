"""Clear bids on an item graph, exactly, in time that is exponential only in its width.

The graph falls into blocks, which are single links or rings that share links, and the blocks hang
from each other as a tree. They are folded away from the leaves up. Folding a block takes from each
bid that reaches above it what the bids within it would lose, as prices do on an item tree. A bid
with no surplus left is out, and that leaves few for the tables of elimination.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.auctions.blocks import Block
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
    neighbours: list[list[int]] = [[] for _ in range(items)]
    for u, v in linked.pairs.tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    budget = Budget(thresholds.clearing_steps + thresholds.clearing_steps_per_item * incidences)
    folding = _Folding(bundles, offers, neighbours, budget)
    try:
        for members in ticking(_blocks(neighbours), 64):
            folding.fold(members)
    except Exhausted:
        return None
    return folding.winners()


def _blocks(neighbours: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """The blocks of a connected graph, each without the item that it hangs from; then the root.

    Each comes after those that hang from it (Hopcroft and Tarjan, 1973).
    """
    depth, reach = [0] * len(neighbours), [0] * len(neighbours)
    depth[0] = reach[0] = 1
    path, pending = [(0, iter(neighbours[0]), 0)], [0]
    while path:
        v, untried, place = path[-1]
        for u in untried:
            if not depth[u]:
                depth[u] = reach[u] = len(path) + 1
                path.append((u, iter(neighbours[u]), len(pending)))
                pending.append(u)
                break
            reach[v] = min(reach[v], depth[u])
        else:
            path.pop()
            if reach[v] >= len(path):
                yield pending[place:]
                del pending[place:]
            else:
                reach[path[-1][0]] = min(reach[path[-1][0]], reach[v])


class _Folding:
    def __init__(
        self, bundles: Family, offers: list[int], neighbours: list[list[int]], budget: Budget
    ) -> None:
        self._bundles, self._neighbours, self._budget = bundles, neighbours, budget
        self._holders, self._surplus = bundles.dual(), list(offers)
        self._items_left: list[int] = np.diff(bundles.start).tolist()
        self._setters: dict[int, int] = {}  # the bid that takes an item if none from above does
        self._folded: list[tuple[list[int], Block | None]] = []

    def fold(self, members: list[int]) -> None:
        """Take a block's items away from the bids."""
        held: dict[int, list[int]] = {}
        for v in members:
            for bid in self._price(v):
                held.setdefault(bid, []).append(v)
        surplus, left = self._surplus, self._items_left
        for bid, items in held.items():
            left[bid] -= len(items)
        inner = {bid: (items, surplus[bid]) for bid, items in held.items() if not left[bid]}
        inner = {bid: entry for bid, entry in inner.items() if entry[1] > 0}
        block = None
        if inner:
            outer = {bid: items for bid, items in held.items() if left[bid] and surplus[bid] > 0}
            block = Block(members, self._neighbours, inner, self._budget)
            for bid, loss in zip(outer, block.losses(outer.values()), strict=True):
                surplus[bid] -= loss
        self._folded.append((members, block))

    def _price(self, v: int) -> list[int]:
        """Charge for an item what the best bid with no other item left offers; gives the rest."""
        surplus, left = self._surplus, self._items_left
        bids = [bid for bid in self._holders[v].tolist() if surplus[bid] > 0]
        alone = [bid for bid in bids if left[bid] == 1]
        if not alone:
            return bids
        self._setters[v] = max(alone, key=surplus.__getitem__)
        price = surplus[self._setters[v]]
        for bid in bids:
            surplus[bid] -= price
        return [bid for bid in bids if surplus[bid] > 0]

    def winners(self) -> list[int]:
        """Unfold the blocks from the root down."""
        winners: list[int] = []
        sold: set[int] = set()

        def accept(bids: Iterable[int]) -> None:
            for bid in bids:
                winners.append(bid)
                sold.update(self._bundles[bid].tolist())

        for members, block in ticking(reversed(self._folded)):
            if block is not None:
                accept(block.winners(sold.intersection(members)))
            accept(self._setters[v] for v in members if v not in sold and v in self._setters)
        return winners
