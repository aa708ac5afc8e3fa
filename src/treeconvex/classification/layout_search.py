"""Search for trees that every constraint preserves, or orders that make each connected row convex.

The image of a subtree must be a subtree. So choosing one link of one tree forces sets of values
to be connected in the neighbours' trees, and so on outward, and the paper's test says whether a
domain can still have a tree at all. An order is a tree without branches, tested for consecutive
ones. Connected row convexity ignores values that lack support, so those are placed last.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.watch import tick
from treeconvex.classification._preserving import is_connected_row_convex
from treeconvex.classification.layouts import path_of
from treeconvex.network.domain import mask_of
from treeconvex.sets.family import Family
from treeconvex.sets.recognition import witness_forest, witness_order

_ONE_TEST = 300  # the steps that one call into NumPy and the kernels is worth


class Component(NamedTuple):
    """Some variables, and for each its neighbours with the matrices to them, over live values."""

    sizes: dict[int, int]
    arcs: dict[int, list[tuple[int, Flags]]]
    declared: dict[int, Ints]


def find_trees(part: Component, budget: Budget) -> dict[int, Ints] | None:
    """The parent of each value of each variable; None if there are no such trees."""
    alive = {x: (1 << size) - 1 for x, size in part.sizes.items()}
    search = _Links(part, _rows(part, budget), alive, False, budget)
    return next(search.layouts(part.declared), None)


def find_orders(part: Component, budget: Budget) -> dict[int, Ints] | None:
    """An order of the values of each variable; None if there are no such orders."""
    rows = _rows(part, budget)
    alive, unsupported = _arc_consistent(part, rows, budget)
    chains = {
        x: path_of(np.array([v for v in order.tolist() if alive[x] >> v & 1], np.int64), len(order))
        for x, order in part.declared.items()
    }
    for found in _Links(part, rows, alive, True, budget).layouts(chains):
        orders = {
            x: [v for v in part.declared.get(x, order).tolist() if alive[x] >> v & 1]
            for x, order in found.items()
        }
        if _place(part, orders, unsupported[::-1], budget):
            return {x: np.array(order, np.int64) for x, order in orders.items()}
    return None


_Rows = dict[int, list[tuple[int, list[int]]]]
"""For each variable and each neighbour, the image of each value as a bit mask."""


def _rows(part: Component, budget: Budget) -> _Rows:
    budget.require(sum(4 * len(arcs) * part.sizes[x] for x, arcs in part.arcs.items()))
    return {x: [(y, list(map(mask_of, m))) for y, m in arcs] for x, arcs in part.arcs.items()}


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _arc_consistent(
    part: Component, rows: _Rows, budget: Budget
) -> tuple[dict[int, int], list[tuple[int, int]]]:
    """The values that have support everywhere, and the others in the order that they lost it."""
    alive = {x: (1 << size) - 1 for x, size in part.sizes.items()}
    removed: list[tuple[int, int]] = []
    pending = dict.fromkeys(alive)
    while pending:
        x, _ = pending.popitem()
        budget.require(part.sizes[x] * len(rows[x]))
        for v in _members(alive[x]):
            if not all(images[v] & alive[y] for y, images in rows[x]):
                alive[x] ^= 1 << v
                removed.append((x, v))
                pending.update(dict.fromkeys(y for y, _ in rows[x]))
    return alive, removed


def _depth_first(choices: Callable[[int], Iterator[None]], depth: int) -> Iterator[None]:
    """Yield at each leaf. `choices(level)` makes each choice in turn, and undoes it after."""
    if not depth:
        yield
        return
    stack = [choices(0)]
    while stack:
        tick()
        if next(stack[-1], True):
            stack.pop()
        elif len(stack) == depth:
            yield
        else:
            stack.append(choices(len(stack)))


def _place(
    part: Component, orders: dict[int, list[int]], values: list[tuple[int, int]], budget: Budget
) -> bool:
    """Insert values into the orders. Any part of a connected row convex relation is one too."""

    def places(level: int) -> Iterator[None]:
        x, v = values[level]
        order = orders[x]
        if x in part.declared:
            rank = np.argsort(part.declared[x])
            options = [int((rank[order] < rank[v]).sum())]
        else:
            natural = sum(u < v for u in order)
            options = sorted(range(len(order) + 1), key=lambda k: abs(k - natural))
        for k in options:
            order.insert(k, v)
            for y, matrix in part.arcs[x]:
                budget.require(_ONE_TEST + matrix.size // 100)
                if not is_connected_row_convex(matrix, order, orders[y]):
                    break
            else:
                yield
            del order[k]

    return any(True for _ in _depth_first(places, len(values)))


class _Links:
    """Grows each tree one link at a time, from its least value.

    `required[x]` holds the sets that must be connected in the tree of x, and `witness[x]` is one
    tree, as the parent of each value, in which they all are.
    """

    def __init__(
        self, part: Component, rows: _Rows, alive: dict[int, int], chains: bool, budget: Budget
    ) -> None:
        self.sizes, self.rows, self.alive = part.sizes, rows, alive
        self.chains, self.budget = chains, budget
        self.required: dict[int, set[int]] = {x: set() for x in alive}
        self.refuted: set[tuple[int, int]] = set()
        self.trail: list[tuple[int, int]] = []
        self.witness = {x: [-1] * size for x, size in part.sizes.items()}
        self.grown = {x: mask & -mask for x, mask in alive.items()}
        self.turns = [x for x in self.neighbours_first() for _ in range(alive[x].bit_count() - 1)]

    def neighbours_first(self) -> list[int]:
        order: dict[int, None] = {}
        for root in self.alive:
            reached = [] if root in order else [root]
            order[root] = None
            for x in reached:
                fresh = [y for y, _ in self.rows[x] if y not in order]
                order.update(dict.fromkeys(fresh))
                reached += fresh
        return list(order)

    def layouts(self, declared: dict[int, Ints]) -> Iterator[dict[int, Ints]]:
        """Each way to lay all the variables out: as parents, or for chains as orders."""
        sets = [
            (x, s)
            for x, mask in self.alive.items()
            for s in (mask, *(1 << v for v in _members(mask)))
        ]
        for x, parent in declared.items():
            sets += [(x, 1 << v | 1 << p) for v, p in enumerate(parent.tolist()) if p >= 0]
        if self.require(sets):
            for _ in _depth_first(self.links, len(self.turns)):
                found = {x: self.test(x) for x in self.alive}
                yield {x: layout for x, layout in found.items() if layout is not None}

    def links(self, level: int) -> Iterator[None]:
        """Each link that could leave the part of a tree grown so far, the likeliest first."""
        x = self.turns[level]
        inside, start, parent = self.grown[x], len(self.trail), self.witness[x]
        tried = []
        for link in self.candidates(parent, inside, self.alive[x] ^ inside):
            if (x, link) in self.refuted:
                continue
            self.grown[x] = inside | link
            if self.require([(x, link)]):
                yield
            while len(self.trail) > start:
                y, mask = self.trail.pop()
                self.required[y].remove(mask)
            self.refuted.add((x, link))
            tried.append((x, link))
            if link in self.required[x]:
                break  # every tree has this link, so the others would only repeat the work
        self.grown[x] = inside
        self.refuted.difference_update(tried)

    def candidates(self, parent: list[int], inside: int, outside: int) -> Iterator[int]:
        self.budget.require(len(parent))
        links = (1 << v | 1 << p for v, p in enumerate(parent) if p >= 0)
        yield from [link for link in links if link & inside and link & outside]
        yield from (1 << u | 1 << v for v in _members(outside) for u in _members(inside))

    def require(self, sets: list[tuple[int, int]]) -> bool:
        """Add sets, their images, the images of those, and so on. False if some tree is lost."""
        broken: set[int] = set()
        for count, (x, mask) in enumerate(sets, 1):
            if not mask or mask in self.required[x]:
                continue
            self.required[x].add(mask)
            self.trail.append((x, mask))
            members, parent = list(_members(mask)), self.witness[x]
            self.budget.require((len(members) + 4) * (len(self.rows[x]) + 2))
            if sum(parent[v] < 0 or not mask >> parent[v] & 1 for v in members) > 1:
                broken.add(x)
            for y, images in self.rows[x]:
                image = 0
                for v in members:
                    image |= images[v]
                if image & self.alive[y] not in self.required[y]:
                    sets.append((y, image & self.alive[y]))
            # A wrong link usually shows long before its images are exhausted.
            if count & 0x3FF == 0 and not self.mend(broken):
                return False
        return self.mend(broken)

    def mend(self, broken: set[int]) -> bool:
        while broken:
            x = broken.pop()
            layout = self.test(x)
            if layout is None:
                return False
            self.witness[x] = (path_of(layout) if self.chains else layout).tolist()
        return True

    def test(self, x: int) -> Ints | None:
        tick()
        sets: Sequence[list[int]] = [list(_members(mask)) for mask in self.required[x]]
        start = np.cumsum([0, *map(len, sets)])
        self.budget.require(_ONE_TEST + int(start[-1]))
        items = np.array([v for members in sets for v in members], np.int32)
        family = Family(start, items, range(self.sizes[x]))
        return witness_order(family) if self.chains else witness_forest(family)
