"""Connected row convexity and tree preservation: True by a witness, False by a proof, or None.

Both are relative to a layout of each domain: an order or a tree. The obvious layouts are tried
first, then quick proofs that there are none, and then a search of bounded length.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import sort_key
from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.classification._preserving import is_connected_row_convex, preserves_trees
from treeconvex.classification.layout_search import Component, find_orders, find_trees
from treeconvex.classification.layouts import Declared, path_of
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity._images import Images
from treeconvex.consistency.convexity.meets import live_flags
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.domain import Domain
from treeconvex.network.model import Model
from treeconvex.sets.family import Family, from_flags
from treeconvex.sets.forest import fits
from treeconvex.sets.recognition import witness_forest, witness_order

TREES, ORDERS = 0, 1
_TESTS = {TREES: preserves_trees, ORDERS: is_connected_row_convex}
_SEARCHES = {TREES: find_trees, ORDERS: find_orders}

Found = dict[int, Ints] | Literal[False] | None
"""A layout of each variable, False if there is none, or None if none was found."""


class Classes(NamedTuple):
    """The four verdicts on one constraint or one domain. None means not found."""

    tree_convex: bool | None
    row_convex: bool | None
    connected_row_convex: bool | None
    tree_preserving: bool | None


def verdict_of(found: Found) -> bool | None:
    """Layouts as a three-valued verdict."""
    return None if found is None else found is not False


def _in_order(domain: Domain, mask: int, is_sorted: bool) -> dict[int, Ints]:
    """Some values as declared or sorted, in the form of each kind of layout."""
    values = domain.chosen(mask)
    order = np.arange(len(values), dtype=np.int32)
    if is_sorted:
        order[:] = sorted(range(len(values)), key=lambda v: sort_key(values[v]))
    return {ORDERS: order, TREES: path_of(order)}


class Subclasses:
    """Tests a network, the constraints on one domain, or one edge."""

    def __init__(self, net: FlatNetwork, model: Model) -> None:
        self._net, self._model = net, model
        self.ends: list[list[int]] = net.pairs.tolist()
        """The two variables of each edge: first the one that its even arc leaves."""
        self.layouts = cache(self._of_network)
        self._kernel = Images(net)
        self._flags = lru_cache(maxsize=256)(self._kernel.flags)
        self._masks = [net.mask(x) for x in range(len(net))]
        self._matrices: list[int] = net.matrix[::2].tolist()
        self._in_order = cache(_in_order)
        self._restricted: dict[tuple[int, int], Declared] = {}
        self._for_parts = {kind: Budget(thresholds.layout_steps) for kind in _TESTS}
        self._passed: dict[tuple[object, ...], bool] = {}
        self._edges: dict[tuple[object, ...], Classes] = {}

    def of_domain(self, kind: int, x: int) -> bool | None:
        """Whether one layout of x suits all its constraints, each with some layout beyond."""
        first, out = self._net.adjacency
        return self._of_part(kind, [x], (out[first[x] : first[x + 1]] >> 1).tolist())

    def of_edge(self, edge: int) -> Classes:
        """The verdicts on one pair of variables, as if there were no other constraints."""
        model, ends = self._model, self.ends[edge]
        key = (*self._identity(edge), *((model.domains[x], id(model.trees.get(x))) for x in ends))
        if key not in self._edges:
            families = [self._images(x, [2 * edge + k]) for k, x in enumerate(ends)]
            self._edges[key] = Classes(
                all(witness_forest(family) is not None for family in families),
                all(witness_order(family) is not None for family in families),
                *(self._of_part(kind, ends, [edge]) for kind in (ORDERS, TREES)),
            )
        return self._edges[key]

    def _of_network(self, kind: int) -> Found:
        edges = range(len(self.ends))
        found = self._find(
            kind, self._arcs(range(len(self._net)), edges), Budget(thresholds.layout_steps)
        )
        if found is None and any(self._refuted(kind, self._arcs([], [e])) for e in edges):
            return False
        return found

    def _of_part(self, kind: int, variables: list[int], edges: list[int]) -> bool | None:
        if verdict_of(self.layouts(kind)):
            return True
        return verdict_of(self._find(kind, self._arcs(variables, edges), self._for_parts[kind]))

    def _arcs(self, variables: Iterable[int], edges: Iterable[int]) -> dict[int, list[int]]:
        """The variables of a part of the network, each with the arcs that leave it."""
        arcs: dict[int, list[int]] = {x: [] for x in variables}
        for edge in edges:
            for way, x in enumerate(self.ends[edge]):
                arcs.setdefault(x, []).append(2 * edge + way)
        return arcs

    def _find(self, kind: int, arcs: dict[int, list[int]], budget: Budget) -> Found:
        if kind == TREES and any((d := self._declared(x)) and d.tree is None for x in arcs):
            return False
        natural = [partial(self._natural, kind, is_sorted) for is_sorted in (False, True)]
        for layout_of in (self._laid_out(kind, f) for f in natural + self._fitted(kind, arcs)):
            if self._all_pass(kind, arcs, layout_of):
                return {x: layout_of(x) for x in arcs}
            if all(self._own(kind, x) is not None for x in arcs):
                return False
        if any(self._hopeless(kind, x, leaving) for x, leaving in arcs.items()):
            return False
        found: dict[int, Ints] = {}
        try:
            for variables in self._components(arcs):
                layouts = _SEARCHES[kind](self._part(kind, variables, arcs, budget), budget) or {}
                if not layouts:
                    return False
                found |= layouts
        except Exhausted:
            return None
        return found

    def _refuted(self, kind: int, arcs: dict[int, list[int]]) -> bool:
        """Whether there is a quick proof against a part."""
        own = {x: layout for x in arcs if (layout := self._own(kind, x)) is not None}
        if len(own) == len(arcs):
            return not self._all_pass(kind, arcs, own.__getitem__)
        return kind == ORDERS and any(self._hopeless(kind, *entry) for entry in arcs.items())

    def _components(self, arcs: dict[int, list[int]]) -> Iterator[list[int]]:
        seen: set[int] = set()
        for root in arcs:
            reached = [] if root in seen else [root]
            seen.add(root)
            for x in reached:
                fresh = [y for y in self._net.head[arcs[x]].tolist() if y not in seen]
                seen.update(fresh)
                reached += fresh
            if reached:
                yield reached

    def _part(
        self, kind: int, variables: list[int], arcs: dict[int, list[int]], budget: Budget
    ) -> Component:
        net = self._net
        sizes = {x: int(net.counts[x]) for x in variables}
        budget.require(sum(len(arcs[x]) * (50 + sizes[x] ** 2 // 50) for x in variables))
        matrices = {x: [(int(net.head[a]), self._flags(a)) for a in arcs[x]] for x in variables}
        own = {x: layout for x in variables if (layout := self._own(kind, x)) is not None}
        return Component(sizes, matrices, own)

    def _laid_out(self, kind: int, otherwise: Callable[[int], Ints]) -> Callable[[int], Ints]:
        """The declared layout of a variable, or another. Each is made only if it is asked for."""
        return cache(lambda x: otherwise(x) if (own := self._own(kind, x)) is None else own)

    def _natural(self, kind: int, is_sorted: bool, x: int) -> Ints:
        return self._in_order(self._model.domains[x], self._masks[x], is_sorted)[kind]

    def _fitted(self, kind: int, arcs: dict[int, list[int]]) -> list[Callable[[int], Ints]]:
        """What the convexity tests find; for trees, only where a natural order does not fit."""

        def as_tested(x: int) -> Ints:
            order = witness_order(self._images(x, arcs[x]))
            return self._natural(ORDERS, False, x) if order is None else order

        def as_tree(order_of: Callable[[int], Ints], x: int) -> Ints:
            return self._fitting(x, arcs[x], order_of(x))

        if kind == ORDERS:
            return [as_tested]
        orders: list[Callable[[int], Ints]] = [
            partial(self._natural, ORDERS, s) for s in (False, True)
        ]
        fitted: list[Callable[[int], Ints]] = [
            partial(as_tree, order_of) for order_of in [*orders, as_tested]
        ]
        has_forests = any(len(tree.roots) > 1 for tree in set(self._model.trees.values()))
        return [self._joined, *fitted] if has_forests else fitted

    def _joined(self, x: int) -> Ints:
        """A declared forest on the live values, as one tree."""
        if (tree := self._model.trees.get(x)) is None:
            return self._natural(TREES, False, x)
        return RootedTree(tree.among(live_flags(self._net, x))).joined.parents

    def _fitting(self, x: int, arcs: list[int], order: Ints) -> Ints:
        """An order as a tree if the images fit it, and otherwise a tree that they do fit."""
        images, path = self._images(x, arcs), path_of(order)
        tree = path if fits(images, path) else witness_forest(images)
        return path if tree is None else tree

    def _all_pass(
        self, kind: int, arcs: dict[int, list[int]], layout_of: Callable[[int], Ints]
    ) -> bool:
        for arc in (arc for leaving in arcs.values() for arc in leaving if not arc & 1):
            tick()
            x, y = self.ends[arc >> 1]
            rows, columns = np.asarray(layout_of(x), np.int32), np.asarray(layout_of(y), np.int32)
            key = (kind, *self._identity(arc >> 1), rows.tobytes(), columns.tobytes())
            if key not in self._passed:
                self._passed[key] = _TESTS[kind](self._flags(arc), rows, columns)
            if not self._passed[key]:
                return False
        return True

    def _identity(self, edge: int) -> tuple[object, ...]:
        """Equal for edges that have the same matrix over the same live values."""
        x, y = self.ends[edge]
        return self._matrices[edge], self._masks[x], self._masks[y]

    def _declared(self, x: int) -> Declared | None:
        if (tree := self._model.trees.get(x)) is None or len(tree.roots) > 1:
            return None  # a forest does not say how its trees are to be joined
        key = id(tree), self._masks[x]
        if key not in self._restricted:
            self._restricted[key] = Declared.of(tree.parents, self._net.values(x))
        return self._restricted[key]

    def _own(self, kind: int, x: int) -> Ints | None:
        """The declared tree or chain, which is then the only layout that counts."""
        declared = self._declared(x)
        return None if declared is None else declared.tree if kind == TREES else declared.order

    def _images(self, x: int, arcs: list[int], kept: Flags | None = None) -> Family:
        """The images into x along some arcs, and its whole domain; or what they hold of `kept`."""
        tick()
        words, _ = self._kernel.family(x, np.array(arcs, np.int32))
        flags = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")[
            :, self._net.values(x)
        ]
        flags = np.vstack([flags, np.ones((1, flags.shape[1]), bool)])
        flags = flags if kept is None else flags[:, kept]
        return from_flags(flags, range(flags.shape[1]))

    def _hopeless(self, kind: int, x: int, arcs: list[int]) -> bool:
        """Whether the images into x fit no layout at all, or not the declared one."""
        own = self._own(kind, x)
        if kind == TREES:
            if own is not None:
                return not fits(self._images(x, arcs), own)
            return not self._kernel.convex_over(x, np.array(arcs, np.int32))
        # A value that a constraint does not support may lie inside that constraint's intervals.
        supported = np.ones(self._net.counts[x], bool)
        for arc in arcs:
            supported &= self._flags(arc).any(axis=1)
        images = self._images(x, arcs, supported)
        if own is None:
            return witness_order(images) is None
        return not fits(images, path_of((np.cumsum(supported) - 1)[own[supported[own]]]))
