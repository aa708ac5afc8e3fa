"""Relations closed under meets (Jeavons, Cohen and Gyssens, 1997).

Root each domain. If a relation that allows two combinations always allows that of their lowest
common ancestors, then in an arc consistent network the values nearest the roots are a solution.
In a forest, the meet of two values in different trees is the one in the earlier tree.
"""

import random
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.graphs.trees import Ancestry, RootedTree, Rooting
from treeconvex.network.constraint import Images
from treeconvex.network.domain import Domain


class Rootings(NamedTuple):
    """Some variables have `trees`. The others are chains, rooted first (1) or last (-1)."""

    trees: dict[int, RootedTree]
    direction: int

    def of(self, x: int) -> Rooting:
        return self.trees.get(x, self.direction)

    def on(self, variables: Ints) -> "Rootings":
        """The same for some of the variables, which are numbered anew."""
        pairs = enumerate(variables.tolist()) if self.trees else ()
        return self._replace(trees={k: self.trees[x] for k, x in pairs if x in self.trees})

    def tops(self, net: FlatNetwork) -> Ints:
        """The live value of each variable that is nearest its root."""
        ends = net.ends()
        tops = ends[:, 0 if self.direction > 0 else 1].copy()
        for x, tree in ticking(self.trees.items()):
            if type(tree) is Ancestry:
                tops[x] = ends[x, 0]
            else:
                values = net.values(x)
                tops[x] = values[tree.runs[0][values].argmin()]
        return tops


def candidates(net: FlatNetwork) -> Iterator[Rootings]:
    """The ways to root the domains that are worth a test.

    They are the declared trees, with numbers in rising order; and the declared orders, both ways.
    """
    chains = {domain: chain for domain in set(net.domains) if (chain := by_value(domain))}
    if chains or net.trees is not None:
        declared = [None] * len(net) if net.trees is None else net.trees
        pairs = ticking(enumerate(zip(declared, net.domains, strict=True)))
        trees = {x: tree or chains.get(domain) for x, (tree, domain) in pairs}
        yield Rootings({x: t for x, t in trees.items() if t and not net.is_range[x]}, 1)
    yield Rootings({}, 1)
    yield Rootings({}, -1)


def by_value(domain: Domain) -> RootedTree | None:
    """The chain of some integers in rising order, if that is not their declared order."""
    values = domain.values
    if (
        domain.is_large_range
        or not domain.is_machine
        or (isinstance(values, range) and values.step > 0)
    ):
        return None
    order = np.argsort(np.array(values, np.int64))
    if (np.diff(order) > 0).all():
        return None
    parents = np.full(domain.size, -1)
    parents[order[1:]] = order[:-1]
    return RootedTree(parents)


def closed_parts(net: FlatNetwork, among: Flags | None = None) -> list[tuple[Flags, Rootings]]:
    """The components of an arc consistent network that are closed under meets, by rooting."""
    parts, is_left = [], np.ones(len(net), bool) if among is None else among
    for rootings in candidates(net):
        is_closed = _closed_components(net, rootings, is_left)
        if is_closed.any():
            parts.append((is_closed, rootings))
            is_left = is_left & ~is_closed
        if not is_left.any():
            break
    return parts


def _closed_components(net: FlatNetwork, rootings: Rootings, is_left: Flags) -> Flags:
    """The cheap tests come first, and one failure spares a component the rest."""
    labels = net.component_labels
    has_failed = np.zeros(len(net), bool)
    has_failed[labels[~is_left]] = True
    if len(net.head):  # the values nearest the roots would have to be a solution
        has_failed[labels[net.head[::2][~net.pairs_allow(rootings.tops(net))]]] = True
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if not has_failed[label := labels[scope[0]]]:
            has_failed[label] = not constraint.is_closed_under_meets(list(map(rootings.of, scope)))

    # Many variables have the same live values and the same matrices, which are tested once.
    mask = cache(net.mask)
    passed: set[object] = set()
    for x, tree in ticking(rootings.trees.items(), 16):
        if has_failed[labels[x]] or (mask(x), tree) in passed:
            continue
        if _values_hold_their_meets(net, x, tree):
            passed.add((mask(x), tree))
        else:
            has_failed[labels[x]] = True
    is_open = ~has_failed[labels[net.pairs[:, 0]]] & (net.counts[net.pairs] > 1).all(axis=1)
    pairs = np.flatnonzero(is_open)
    for pair, (x, y) in ticking(zip(pairs.tolist(), net.pairs[pairs].tolist(), strict=True)):
        key = (net.matrix[2 * pair], mask(x), mask(y), rootings.of(x), rootings.of(y))
        if key in passed or has_failed[labels[x]]:
            continue
        if _pair_holds_its_meets(net, 2 * pair, rootings):
            passed.add(key)
        else:
            has_failed[labels[x]] = True
    return ~has_failed[labels]


def _values_hold_their_meets(net: FlatNetwork, x: int, tree: RootedTree) -> bool:
    """They do if each one that is missing has them in at most one of its branches."""
    if net.counts[x] == net.sizes[x]:
        return True
    is_live = live_flags(net, x)
    is_used = (tree.subtree_sums(is_live) > 0) & (tree.parents >= 0)
    branches = np.bincount(tree.parents[is_used], minlength=len(is_live))
    return bool((branches[~is_live] < 2).all())


def _pair_holds_its_meets(net: FlatNetwork, arc: int, rootings: Rootings) -> bool:
    from treeconvex.consistency.convexity._meets import holds_its_meets

    x, y = int(net.tail[arc]), int(net.head[arc])
    matrix = net.rows_of(arc) & net.live[net.at[y] : net.at[y + 1]]
    matrix[~live_flags(net, x)] = 0
    trees = [rootings.trees.get(z) or _chain(int(net.sizes[z]), rootings.direction) for z in (x, y)]
    for z, tree in zip((x, y), trees, strict=True):
        if len(tree.roots) > 1 and np.ptp(tree.root_of[net.values(z)]):
            return False  # the kernel knows only the meets within one tree
    tick()
    return holds_its_meets(matrix, *(tree.joined for tree in trees))


@lru_cache(8)
def _chain(size: int, direction: int) -> RootedTree:
    """The positions in their order, from the first (1) or the last (-1)."""
    parents = np.arange(size) - direction
    return RootedTree(np.where(parents < size, parents, -1))


def closed_solution(net: FlatNetwork, variables: Ints, rootings: Rootings, seed: int) -> Ints:
    """Values for some closed components: those at the roots.

    With a seed a few variables are first fixed at random, which keeps the network closed.
    """
    rng = random.Random(seed)
    count = max(2, min(32, thresholds.propagated_for_a_seed // (len(net) + 1)))
    for x in rng.sample(variables.tolist(), min(len(variables), count)) if seed else ():
        if net.is_range[x]:
            value = rng.randint(*net.bounds(x))
        else:
            value = rng.choice(net.values(x).tolist())
        narrower = arc_closure(net.fixed({x: value}))
        net = net if narrower.wiped_out else narrower
    return rootings.tops(net)[variables]


def minimal_parts(net: FlatNetwork) -> dict[Images, Flags]:
    """The components in which the kinds alone show that arc consistency leaves no idle value.

    So it is for lags on unbroken ranges with one step, and for paths in trees on connected sets. A
    variable that has no constraint counts under both.
    """
    is_other = {shape: np.diff(net.adjacency[0]) > 0 for shape in Images}
    live = cache(net.subset)
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 16):
        own = constraint.images(lambda slot, scope=scope: live(scope[slot]))  # type: ignore[misc]
        for shape, flags in is_other.items():
            flags[scope[0]] |= shape is not own
    return {shape: ~net.spread(flags) for shape, flags in is_other.items()}


def is_minimal(net: FlatNetwork) -> Flags:
    """The variables of all the `minimal_parts`."""
    flags: Flags = np.logical_or.reduce(list(minimal_parts(net).values()))
    return flags


def live_flags(net: FlatNetwork, x: int) -> Flags:
    """A flag for each declared value of x, which is no range."""
    words = net.live[net.at[x] : net.at[x + 1]]
    return np.unpackbits(words.view(np.uint8), count=net.sizes[x], bitorder="little").view(bool)
