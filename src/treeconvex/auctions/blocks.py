"""Eliminate the items of one block of an item graph, with tables of the states that can arise.

The items are numbered along their elimination tree, so that each subtree is a run. A bid is
connected, so all of it lies under its first item. A *state* of an item is the bits of its subtree
that bids from further up have taken, and there are no more of those bids than the width.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from treeconvex._runtime.budget import Budget
from treeconvex._runtime.watch import tick
from treeconvex.graphs._graph import Graph
from treeconvex.graphs.trees import RootedTree

_BITS_PER_STEP = 8000  # an operation on an integer takes one more step for so many bits
_STEPS_PER_STATE = 8  # to store it, beside one step for trying a bid in it


class Block:
    """Some connected items, and for each bid within them its items and its surplus."""

    def __init__(
        self,
        members: list[int],
        neighbours: Sequence[Sequence[int]],
        bids: Mapping[int, tuple[list[int], int]],
        budget: Budget,
    ) -> None:
        tree, self._budget = _elimination_tree(members, neighbours), budget
        start, end = (ends.tolist() for ends in tree.runs)
        self._place = dict(zip(members, start, strict=True))
        self._children: list[list[tuple[int, int]]] = [[] for _ in members]  # with their masks
        for v, parent in enumerate(tree.parents.tolist()):
            if parent >= 0:
                self._children[start[parent]].append((start[v], (1 << end[v] - start[v]) - 1))
        self._offers: list[dict[int, tuple[int, int]]] = [{} for _ in members]
        for bid, (items, surplus) in bids.items():
            first = min(map(self._place.__getitem__, items))
            offers, bits = self._offers[first], self._bits(items, first)
            offers[bits] = max(offers.get(bits, (0, bid)), (surplus, bid))
        self._best: list[dict[int, int]] = [{} for _ in members]

    def _bits(self, items: Iterable[int], first: int = 0) -> int:
        return sum(1 << self._place[v] - first for v in items)

    def losses(self, taken: Iterable[list[int]]) -> list[int]:
        """For each of some lists of items, how much less the bids earn without those."""
        states = [self._bits(items) for items in taken]
        self._best[0] = dict.fromkeys([0, *states], 0)
        for k in range(len(self._best)):
            after = self._after(k)
            for child, mask in self._children[k]:
                self._best[child] = {state >> child - k & mask: 0 for state in after}
        for k in reversed(range(len(self._best))):
            self._fill(k)
        return [self._best[0][0] - self._best[0][state] for state in states]

    def _after(self, k: int) -> set[int]:
        """The states that item k can leave, which are paid for before they are made."""
        tick()
        states, offers = self._best[k], self._offers[k]
        scale = 1 + sum(mask.bit_length() for _, mask in self._children[k]) // _BITS_PER_STEP
        self._budget.require(scale * len(states) * (len(offers) + _STEPS_PER_STATE))
        after = {s | bits for s in states if not s & 1 for bits in offers if not s & bits}
        after.update(states)
        self._budget.require(scale * len(after) * _STEPS_PER_STATE * len(self._children[k]))
        return after

    def _below(self, k: int, state: int) -> int:
        total = 0
        for child, mask in self._children[k]:
            total += self._best[child][state >> child - k & mask]
        return total

    def _choice(self, k: int, state: int) -> tuple[int, int, int]:
        """The most that a subtree earns, the bid that takes its top or -1, and the state after."""
        best = self._below(k, state), -1, state
        for bits, (surplus, bid) in () if state & 1 else self._offers[k].items():
            if not state & bits and (total := surplus + self._below(k, state | bits)) > best[0]:
                best = total, bid, state | bits
        return best

    def _fill(self, k: int) -> None:
        tick()
        self._best[k] = {state: self._choice(k, state)[0] for state in self._best[k]}

    def winners(self, taken: Iterable[int]) -> list[int]:
        """The best bids without some items, which `losses` was asked about."""
        chosen, pending = [], [(0, self._bits(taken))]
        for k, state in pending:
            _, bid, after = self._choice(k, state)
            chosen += [bid] if bid >= 0 else []
            pending += [(child, after >> child - k & mask) for child, mask in self._children[k]]
        return chosen


def _elimination_tree(members: list[int], neighbours: Sequence[Sequence[int]]) -> RootedTree:
    """Each member's parent is the first to go of the neighbours that it has when it goes."""
    index = {v: k for k, v in enumerate(members)}
    ends = [(k, index[u]) for v, k in index.items() for u in neighbours[v] if index.get(u, -1) > k]
    graph = Graph(len(members), np.array(ends, np.int32).ravel())
    order, _ = graph.min_degree_order(2**62)
    earlier, later = np.sort(np.argsort(order)[graph.all_edges()], axis=1).T
    above = np.full(len(members), len(members))
    np.minimum.at(above, order[earlier], later)
    return RootedTree(np.append(order, -1)[above])
