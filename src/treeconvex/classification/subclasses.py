"""Connected row convexity and tree preservation: True by a witness, False by a proof, or None.

Both are relative to a layout of each domain, and failing on one layout proves nothing about
the others. So False needs images that no layout fits, or the failure of declared trees.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._watch import tick
from treeconvex.classification.layouts import (
    STRATEGIES,
    Declared,
    Layouts,
    is_connected_row_convex,
    layouts_of,
    path_of,
    preserves_trees,
)
from treeconvex.network.bits import BitNetwork
from treeconvex.network.store import Store
from treeconvex.sets.family import Family, from_flags
from treeconvex.sets.forest import fits
from treeconvex.sets.recognition import witness_forest, witness_order

TREES, ORDERS = 0, 1
_TESTS = {TREES: preserves_trees, ORDERS: is_connected_row_convex}


class Classes(NamedTuple):
    """The four verdicts on one constraint or one domain. None means not known."""

    tree_convex: bool
    row_convex: bool
    connected_row_convex: bool | None
    tree_preserving: bool | None


class _Pair(NamedTuple):
    """One constraint's own images: their verdicts, and the layouts of its two ends."""

    tree_convex: bool
    row_convex: bool
    hopeless: tuple[bool, bool]  # for each kind: is there a proof that no layout will do?
    layouts: list[tuple[Layouts, Layouts]]


class Subclasses:
    """Judges a network, a domain or an edge; `images(x)` is the family of all images into x."""

    def __init__(self, net: BitNetwork, store: Store, images: Callable[[int], Family]) -> None:
        self._net, self._store, self._images = net, store, images
        self.layouts = cache(lambda x: layouts_of(images(x), self._declared(x)))
        self.witness = cache(self._witness)
        self.ends: list[list[int]] = net.tail.reshape(-1, 2).tolist()
        """The two variables of each edge: first the one that its even arc leaves."""
        self._masks = [net.mask(x) for x in range(len(net))]
        self._passed: dict[tuple[object, ...], bool] = {}
        self._pairs: dict[tuple[object, ...], _Pair] = {}

    def of_network(self, kind: int) -> bool | None:
        """The verdict on all the constraints together."""
        if self.witness(kind) is not None:
            return True
        return self._refuted(kind, range(len(self._net)), range(len(self.ends)))

    def of_domain(self, kind: int, x: int) -> bool | None:
        """Whether one layout of x suits all its constraints, each with some layout beyond."""
        first, out = self._net.adjacency
        arcs = out[first[x] : first[x + 1]].tolist()
        for layout in self.layouts(x)[kind].options:
            if all(self._suits(kind, arc, layout) for arc in arcs):
                return True
        return self._refuted(kind, [x], [arc >> 1 for arc in arcs])

    def of_edge(self, edge: int) -> Classes:
        """The verdicts on one pair of variables, as if there were no other constraints."""
        pair = self._pair(edge)
        connected, preserving = (self._edge_verdict(kind, edge) for kind in (ORDERS, TREES))
        return Classes(pair.tree_convex, pair.row_convex, connected, preserving)

    def _witness(self, kind: int) -> int | None:
        """The first strategy whose layouts make every edge pass."""
        options = [self.layouts(x)[kind].options for x in range(len(self._net))]
        for k in range(STRATEGIES if all(options) else 0):
            edges = enumerate(self.ends)
            if all(self._passes(kind, e, options[x][k], options[y][k]) for e, (x, y) in edges):
                return k
        return None

    def _refuted(self, kind: int, variables: Iterable[int], edges: Iterable[int]) -> bool | None:
        """False if there is a proof against some domain or edge, and otherwise None."""
        if any(self._hopeless(kind, x) for x in variables):
            return False
        return False if any(self._edge_verdict(kind, edge) is False for edge in edges) else None

    def _edge_verdict(self, kind: int, edge: int) -> bool | None:
        pair = self._pair(edge)
        if pair.hopeless[kind]:
            return False
        if any(self._suits(kind, 2 * edge, layout) for layout in self._tries(kind, 2 * edge)):
            return True
        declared = all(side[kind].declared and side[kind].options for side in pair.layouts)
        return False if declared else None

    def _tries(self, kind: int, arc: int) -> list[Ints]:
        """The layouts for the variable that an arc leaves: the network's, then the edge's own."""
        x, own = self.ends[arc >> 1][arc & 1], self._pair(arc >> 1).layouts[arc & 1]
        layouts = self.layouts(x)[kind].options + own[kind].options
        return list({layout.tobytes(): layout for layout in layouts}.values())

    def _suits(self, kind: int, arc: int, layout: Ints) -> bool:
        """Whether the arc's edge passes with this layout at its tail and some other at its head."""
        return any(
            self._passes(kind, arc >> 1, *((other, layout) if arc & 1 else (layout, other)))
            for other in self._tries(kind, arc ^ 1)
        )

    def _passes(self, kind: int, edge: int, rows: Ints, columns: Ints) -> bool:
        tick()
        key = (kind, *self._identity(edge), rows.tobytes(), columns.tobytes())
        if key not in self._passed:
            self._passed[key] = _TESTS[kind](self._net.flags(2 * edge), rows, columns)
        return self._passed[key]

    def _identity(self, edge: int) -> tuple[object, ...]:
        """Equal for edges that have the same matrix over the same live values."""
        x, y = self.ends[edge]
        return self._net.matrix[2 * edge], self._masks[x], self._masks[y]

    def _declared(self, x: int) -> Declared | None:
        tree = self._store.trees.get(x)
        return None if tree is None else Declared.of(tree, self._net.values(x))

    def _hopeless(self, kind: int, x: int) -> bool:
        if self.layouts(x)[kind].options:
            return False
        if kind == TREES:
            return True
        # A value that a constraint does not support may lie inside that constraint's intervals.
        first, arcs = self._net.adjacency
        supported = np.ones(self._net.counts[x], bool)
        for arc in arcs[first[x] : first[x + 1]].tolist():
            tick()
            supported &= self._net.flags(arc).any(axis=1)
        return _no_order(self._images(x), supported, self._declared(x))

    def _pair(self, edge: int) -> _Pair:
        tick()
        store, ends = self._store, self.ends[edge]
        key = (*self._identity(edge), *((store.domains[x], id(store.trees.get(x))) for x in ends))
        if key not in self._pairs:
            matrix = self._net.flags(2 * edge)
            families, layouts, no_order = [], [], False
            for x, images in zip(ends, (matrix.T, matrix), strict=True):
                whole = np.ones((1, images.shape[1]), bool)
                family = from_flags(
                    np.vstack([images, whole]), store.domains[x].chosen(self._masks[x])
                )
                families.append(family)
                layouts.append(layouts_of(family, self._declared(x)))
                supported = np.asarray(images.any(axis=0))
                no_order = no_order or _no_order(family, supported, self._declared(x))
            self._pairs[key] = _Pair(
                tree_convex=all(witness_forest(family) is not None for family in families),
                row_convex=all(witness_order(family) is not None for family in families),
                hopeless=(not all(trees.options for trees, _ in layouts), no_order),
                layouts=layouts,
            )
        return self._pairs[key]


def _no_order(images: Family, supported: Flags, declared: Declared | None) -> bool:
    """Whether the images, kept to the supported values, fit no order, or not the declared one."""
    kept = images.dual().take(np.flatnonzero(supported)).dual()
    if declared is None or declared.order is None:
        return witness_order(kept) is None
    order = (np.cumsum(supported) - 1)[declared.order[supported[declared.order]]]
    return not fits(kept, path_of(order))
