"""Eliminate the items of one block of an item graph, with tables of the states that can arise.

The items are numbered along their elimination tree, so that each subtree is a run. A bid is
connected, so all of it lies under its first item. A *state* of an item is the rising list of the
items of its subtree that bids from further up have taken; there are no more of those bids than the
width. A *move* from a state takes one bid or none, and leaves a state to each child.
"""

from collections.abc import Iterable, Mapping, Sequence

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._arrays import grown
from treeconvex._runtime.budget import Budget
from treeconvex.graphs._graph import Graph
from treeconvex.graphs.trees import RootedTree

WORK_PER_STEP = cython.declare(i64, 20)
MOST_COMPARED = cython.declare(i64, 64)  # offers of one item, so that dropping some stays linear


@cython.final
@cython.cclass
class States:
    """The items of state s are `items[start[s]:start[s + 1]]`, and `owner[s]` is whose it is.

    Those of one owner are chained, from `latest[owner]` through `earlier`, and -1 ends the chain.
    """

    count: i64
    items: i32[::1]
    start: i64[::1]
    owner: i32[::1]
    earlier: i32[::1]
    latest: i32[::1]
    slots: i32[::1]  # a hash table of `mask + 1` slots, for the states from `recent` on
    mask: i64
    recent: i64

    def __init__(self, owners: i64) -> None:
        self.items, self.owner, self.earlier = np.zeros((3, 64), np.int32)
        self.start = np.zeros(65, np.int64)
        self.latest, self.slots = np.full(owners, -1, np.int32), np.full(128, -1, np.int32)
        self.forget()

    @cython.cfunc
    @cython.exceptval(check=False)
    def forget(self) -> cython.void:
        """No state so far will be looked up again, so the table can be small and in the cache."""
        self.recent, self.mask = self.count, 127

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_of(self, owner: i64, items: cython.pointer[i32], size: i64) -> i64:
        """The slot that has a state, or the free one where it would go."""
        code: cython.ulonglong = owner + 1
        factor: cython.ulonglong = 0x9E3779B97F4A7C15
        for k in range(size):
            code = code * factor + items[k]
        mask: i64 = self.mask
        slot: i64 = cython.cast(i64, (code * factor) >> 32) & mask
        while self.slots[slot] >= self.recent:
            s: i64 = self.slots[slot]
            if self.owner[s] == owner and self.start[s + 1] - self.start[s] == size:
                same: i64 = 0
                while same < size and self.items[self.start[s] + same] == items[same]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & mask
        return slot

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def number_of(self, owner: i64, items: cython.pointer[i32], size: i64) -> i64:
        """That of a state, which is added if it is new."""
        slot: i64 = self.slot_of(owner, items, size)
        if self.slots[slot] >= self.recent:
            return self.slots[slot]
        s: i64 = self.count
        first: i64 = self.start[s]
        if s == self.owner.shape[0]:
            self.owner, self.earlier = grown(self.owner, 0), grown(self.earlier, 0)
            self.start = grown(self.start, 0)
        if first + size >= self.items.shape[0]:
            self.items = grown(self.items, first + size + 1)
        for k in range(size):
            self.items[first + k] = items[k]
        self.start[s + 1], self.owner[s], self.earlier[s] = first + size, owner, self.latest[owner]
        self.slots[slot] = self.latest[owner] = s
        self.count += 1
        if 2 * (self.count - self.recent) > self.mask:
            self.mask = 4 * self.mask + 3
            if self.mask >= self.slots.shape[0]:
                self.slots = np.empty(self.mask + 1, np.int32)
            self.slots[: self.mask + 1] = -1
            for other in range(self.recent, self.count):
                own = cython.address(self.items[self.start[other]])
                size = self.start[other + 1] - self.start[other]
                self.slots[self.slot_of(self.owner[other], own, size)] = other
        return s


@cython.final
@cython.cclass
class Block(Metered):
    """Some connected items, and for each bid within them its items and its surplus."""

    budget: Budget
    place: dict
    children: list  # of each item, in rising order
    end: i64[::1]  # of each item's run
    offers: list  # for each item, the best surplus and bid for each list of items that it begins
    states: States
    tops: dict  # the states of the first item, by their items
    offered: i32[::1]  # the offers of one item, each as its bid, its size and its items
    merged: i32[::1]
    moves: i32[::1]  # each is a bid or -1, and then a state for each child
    moves_used: i64
    chosen: i64[::1]  # where the best move from each state is

    def __init__(
        self,
        members: list,
        neighbours: Sequence[Sequence[int]],
        bids: Mapping[int, tuple[list[int], int]],
        budget: Budget,
    ) -> None:
        Metered.__init__(self)
        tree, self.budget = _elimination_tree(members, neighbours), budget
        start, end = tree.runs
        places: list = start.tolist()
        self.place = dict(zip(members, places, strict=True))
        self.end = np.asarray(end, np.int64)[np.argsort(start)]
        self.children = [[] for _ in members]
        for v, parent in enumerate(tree.parents.tolist()):
            if parent >= 0:
                self.children[places[parent]].append(places[v])
        for own in self.children:
            own.sort()
        self.offers = [{} for _ in members]
        for bid, (items, surplus) in bids.items():
            key = tuple(sorted([self.place[v] for v in items]))
            offers: dict = self.offers[key[0]]
            offers[key] = max(offers.get(key, (0, bid)), (surplus, bid))
        self.drop_beaten_offers()
        self.states, self.tops = States(len(members)), {}
        self.offered, self.merged, self.moves = np.zeros((3, len(members) + 1), np.int32)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def drop_beaten_offers(self) -> cython.int:
        """No best choice needs a bid if another has as much surplus for only some of its items."""
        offers: dict
        for offers in self.offers:
            for items in [items for items in offers if self.is_beaten(items, offers[items][0])]:
                del offers[items]
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_beaten(self, items: tuple, surplus: object) -> cython.bint:
        own: set = set(items)
        part: tuple
        offer: tuple
        for item in items:
            offers: dict = self.offers[item]
            if len(offers) > MOST_COMPARED:
                continue
            self.spend(WORK_PER_STEP * len(offers))
            for part, offer in offers.items():
                if len(part) < len(items) and offer[0] >= surplus and own.issuperset(part):
                    return True
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def state_at_top(self, taken: Iterable[int]) -> i64:
        places: tuple = tuple(sorted([self.place[v] for v in taken]))
        if places not in self.tops:
            for k in range(len(places)):
                self.merged[k] = places[k]
            self.tops[places] = self.states.number_of(
                0, cython.address(self.merged[0]), len(places)
            )
        return self.tops[places]

    def losses(self, taken: Iterable[list[int]]) -> list[int]:
        """For each of some lists of items, how much less the bids earn without those."""
        free: i64 = self.state_at_top([])
        asked: list = [self.state_at_top(items) for items in taken]
        firsts: list = []  # where each item's moves begin
        for k in range(len(self.children)):
            firsts.append(self.moves_used)
            self.list_moves(k)
        best: list = [0] * self.states.count
        self.chosen = np.zeros(self.states.count, np.int64)
        for k in range(len(self.children) - 1, -1, -1):
            self.choose_moves(k, firsts[k], best)
        return [best[free] - best[state] for state in asked]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def list_moves(self, k: i64) -> cython.int:
        """Those of each state of item k, beginning with the one that takes no bid."""
        states: States = self.states
        children: list = self.children[k]
        end: i64 = self.lay_out(self.offers[k])
        offered = cython.address(self.offered[0])
        s: i64 = states.latest[k]
        steps: i64 = 0
        states.forget()
        while s >= 0:
            self.add_move(-1, self.merge(s, offered, 0), k, children)
            is_taken: cython.bint = (
                states.start[s] < states.start[s + 1] and states.items[states.start[s]] == k
            )
            at: i64 = end if is_taken else 0
            while at < end:
                size: i64 = self.merge(s, offered + at + 2, offered[at + 1])
                steps += 1
                if size >= 0:
                    self.add_move(offered[at], size, k, children)
                    steps += len(children)
                at += 2 + offered[at + 1]
            steps += 1 + len(children)
            s = states.earlier[s]
            if s < 0 or steps > 1 << 12:
                self.budget.require(steps)
                self.spend(WORK_PER_STEP * steps)
                steps = 0
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def lay_out(self, offers: dict) -> i64:
        """Put one item's offers in `offered`, and give the length that they take."""
        end: i64 = 0
        items: tuple
        for items, (_, bid) in offers.items():
            if end + 2 + len(items) > self.offered.shape[0]:
                self.offered = grown(self.offered, end + 2 + len(items))
            self.offered[end], self.offered[end + 1] = bid, len(items)
            for k in range(len(items)):
                self.offered[end + 2 + k] = items[k]
            end += 2 + len(items)
        return end

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def merge(self, s: i64, items: cython.pointer[i32], count: i64) -> i64:
        """Put a state with a bid's items in `merged`. Gives their number, or -1 if they meet."""
        states: States = self.states
        at: i64 = states.start[s]
        end: i64 = states.start[s + 1]
        size: i64 = 0
        for k in range(count):
            item: i32 = items[k]
            while at < end and states.items[at] < item:
                self.merged[size] = states.items[at]
                size, at = size + 1, at + 1
            if at < end and states.items[at] == item:
                return -1
            self.merged[size] = item
            size += 1
        while at < end:
            self.merged[size] = states.items[at]
            size, at = size + 1, at + 1
        return size

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_move(self, bid: i64, size: i64, k: i64, children: list) -> cython.int:
        """Each child's state is the part of `merged` that lies in its run."""
        if self.moves_used + 1 + len(children) > self.moves.shape[0]:
            self.moves = grown(self.moves, self.moves_used + 1 + len(children))
        self.moves[self.moves_used] = bid
        self.moves_used += 1
        at: i64 = size > 0 and self.merged[0] == k
        child: i64
        for child in children:
            first: i64 = at
            while at < size and self.merged[at] < self.end[child]:
                at += 1
            part = cython.address(self.merged[first])
            self.moves[self.moves_used] = self.states.number_of(child, part, at - first)
            self.moves_used += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def choose_moves(self, k: i64, at: i64, best: list) -> cython.int:
        """Give each state of item k the most that its subtree earns, as an exact integer."""
        count: i64 = len(self.children[k])
        surplus_of: dict = {bid: surplus for surplus, bid in self.offers[k].values()}
        s: i64 = self.states.latest[k]
        while s >= 0:
            first: i64 = at
            # A state's moves go on until the next move without a bid, which begins another's.
            while at == first or (at < self.moves_used and self.moves[at] >= 0):
                total: object = 0 if at == first else surplus_of[self.moves[at]]
                for child in range(1, count + 1):
                    total += best[self.moves[at + child]]
                if at == first or total > best[s]:
                    best[s], self.chosen[s] = total, at
                at += count + 1
            self.spend(WORK_PER_STEP * (at - first))
            s = self.states.earlier[s]
        return 0

    def winners(self, taken: Iterable[int]) -> list[int]:
        """The best bids without some items, which `losses` was asked about."""
        won: list = []
        pending: list = [self.state_at_top(taken)]
        s: i64
        for s in pending:
            at: i64 = self.chosen[s]
            if self.moves[at] >= 0:
                won.append(self.moves[at])
            for child in range(1, len(self.children[self.states.owner[s]]) + 1):
                pending.append(self.moves[at + child])
        return won


def _elimination_tree(members: list, neighbours: Sequence[Sequence[int]]) -> RootedTree:
    """Each member's parent is the first to go of the neighbours that it has when it goes."""
    index = {v: k for k, v in enumerate(members)}
    ends = [(k, index[u]) for v, k in index.items() for u in neighbours[v] if index.get(u, -1) > k]
    graph = Graph(len(members), np.array(ends, np.int32).ravel())
    order, _ = graph.min_degree_order(2**62)
    earlier, later = np.sort(np.argsort(order)[graph.all_edges()], axis=1).T
    above = np.full(len(members), len(members))
    np.minimum.at(above, order[earlier], later)
    return RootedTree(np.append(order, -1)[above])
