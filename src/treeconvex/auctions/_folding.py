"""Fold an item graph away, block by block.

The graph falls into blocks, which are single links or rings that share links, and the blocks hang
from each other as a tree. They are folded away from the leaves up. Folding a block takes from each
bid that reaches above it what the bids within it would lose, as prices do on an item tree. A bid
with no surplus left is out, and that leaves few for the tables of elimination.
"""

from collections.abc import Iterator
from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i64
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._runtime.budget import Budget
from treeconvex.auctions._block import Block
from treeconvex.sets.family import Family

WORK_PER_HOLDER = cython.declare(i64, 40)


def blocks_of(neighbours: list) -> Iterator[list[int]]:
    """The blocks of a connected graph, each without the item that it hangs from; then the root.

    Each comes after those that hang from it (Hopcroft and Tarjan, 1973).
    """
    depth: i64[::1] = np.zeros(len(neighbours), np.int64)
    reach: i64[::1] = np.zeros(len(neighbours), np.int64)
    depth[0] = reach[0] = 1
    path: list = [(0, iter(neighbours[0]), 0)]
    pending: list = [0]
    u: i64
    v: i64
    while path:
        v, untried, place = path[len(path) - 1]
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
                u = path[len(path) - 1][0]
                reach[u] = min(reach[u], reach[v])


@cython.final
@cython.cclass
class Folding(Metered):
    """The bids on item v are `holders[first_holder[v]:first_holder[v + 1]]`.

    A bid `is_in` while it has a surplus, which is a Python integer and so exact at any size.
    """

    bundles: Family
    budget: Budget
    neighbours: list
    holders: i64[::1]
    first_holder: i64[::1]
    surplus: list
    is_in: byte[::1]
    items_left: i64[::1]
    setter: i64[::1]  # the bid that takes an item if none from above does, or -1

    def __init__(self, bundles: Family, offers: list, links: Any, budget: Budget) -> None:
        Metered.__init__(self)
        self.bundles, self.budget, self.surplus = bundles, budget, list(offers)
        self.neighbours = [[] for _ in bundles.labels]
        for u, v in links.tolist():
            self.neighbours[u].append(v)
            self.neighbours[v].append(u)
        dual = bundles.dual()
        self.holders = np.array(dual.items, np.int64)
        self.first_holder = np.array(dual.start, np.int64)
        self.is_in = np.array([offer > 0 for offer in offers], np.uint8)
        self.items_left = np.diff(bundles.start).astype(np.int64)
        self.setter = np.full(len(bundles.labels), -1, np.int64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def charge(self, bid: i64, amount: object) -> cython.int:
        rest = self.surplus[bid] = self.surplus[bid] - amount
        self.is_in[bid] = rest > 0
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def price(self, v: i64) -> cython.int:
        """Charge for an item what the best bid with no other item left offers."""
        best: i64 = -1
        for h in range(self.first_holder[v], self.first_holder[v + 1]):
            bid = self.holders[h]
            is_alone: cython.bint = self.is_in[bid] and self.items_left[bid] == 1
            if is_alone and (best < 0 or self.surplus[bid] > self.surplus[best]):
                best = bid
        self.setter[v] = best
        if best >= 0:
            amount = self.surplus[best]
            for h in range(self.first_holder[v], self.first_holder[v + 1]):
                if self.is_in[self.holders[h]]:
                    self.charge(self.holders[h], amount)
        return self.spend(WORK_PER_HOLDER * (1 + self.first_holder[v + 1] - self.first_holder[v]))

    @cython.cfunc
    def fold(self, members: list) -> Any:
        """Take a block's items away from the bids. Gives its tables, if any bid lies within it."""
        v: i64
        for v in members:
            self.price(v)
        held: dict = {}
        for v in members:
            for h in range(self.first_holder[v], self.first_holder[v + 1]):
                bid = self.holders[h]
                self.items_left[bid] -= 1
                if self.is_in[bid] and len(members) > 1:
                    held.setdefault(bid, []).append(v)
        inner: dict = {}
        outer: dict = {}
        for bid, items in held.items():
            if self.items_left[bid]:
                outer[bid] = items
            else:
                inner[bid] = items, self.surplus[bid]
        if not inner:
            return None
        block = Block(members, self.neighbours, inner, self.budget)
        for bid, loss in zip(outer, block.losses(outer.values()), strict=True):
            self.charge(bid, loss)
        return block

    def winners(self) -> list[int]:
        """Fold the blocks from the leaves up, and unfold them from the root down."""
        folded: list = [(members, self.fold(members)) for members in blocks_of(self.neighbours)]
        start: i64[::1] = np.array(self.bundles.start, np.int64)
        items: i64[::1] = np.array(self.bundles.items, np.int64)
        is_sold: byte[::1] = np.zeros(len(self.neighbours), np.uint8)
        won: list = []
        for members, block in reversed(folded):
            bids: list = [] if block is None else block.winners([v for v in members if is_sold[v]])
            self.sell(bids, start, items, is_sold)
            setters = [self.setter[v] for v in members if self.setter[v] >= 0 and not is_sold[v]]
            self.sell(setters, start, items, is_sold)
            won += bids + setters
        return won

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def sell(self, bids: list, start: i64[::1], items: i64[::1], is_sold: byte[::1]) -> cython.int:
        bid: i64
        for bid in bids:
            for k in range(start[bid], start[bid + 1]):
                is_sold[items[k]] = True
        return 0
