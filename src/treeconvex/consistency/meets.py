"""Relations closed under meets (Jeavons, Cohen and Gyssens, 1997).

Root each domain. If a relation that allows two combinations always allows that of their lowest
common ancestors, then in an arc consistent network the values nearest the roots are a solution.
"""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._thresholds import thresholds
from treeconvex._watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.distance import with_common_roots
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.within import Within
from treeconvex.network.model import Model
from treeconvex.network.tree import RootedTree, Rooting

_WANDERING = 4000  # variables, summed over the propagations that a seed may cause


def meet_solution(net: FlatNetwork, model: Model) -> tuple[Ints, list[Rooting]] | None:
    """The solution at the roots of an arc consistent network, if it is closed under meets."""
    for rootings, roots in candidates(net, model):
        if net.accepts(roots) and is_closed(net, rootings):
            return roots, rootings
    return None


def varied_solution(net: FlatNetwork, rootings: Sequence[Rooting], seed: int) -> Ints:
    """Another solution: a few variables are fixed at random, which keeps the network closed."""
    rng = random.Random(seed)
    for x in rng.sample(
        range(len(net)), min(len(net), max(2, min(32, _WANDERING // (len(net) + 1))))
    ):
        value = (
            rng.randint(*net.bounds(x))
            if net.is_range[x]
            else int(rng.choice(net.values(x).tolist()))
        )
        narrower = arc_closure(net.fixed({x: value}))
        net = net if narrower.wiped_out else narrower
    return _tops(net, rootings)


def _tops(net: FlatNetwork, rootings: Sequence[Rooting]) -> Ints:
    roots = net.ends()[:, int(-1 in rootings)].copy()
    for x, tree in enumerate(rootings):
        if isinstance(tree, RootedTree):
            values = net.values(x)
            roots[x] = values[tree.runs[0][values].argmin()]
    return roots


def candidates(net: FlatNetwork, model: Model) -> Iterator[tuple[list[Rooting], Ints]]:
    """The ways to root the domains that are worth a test, each with the live values at the top.

    They are the declared trees, with numbers in rising order; and the declared orders, both ways.
    """
    stated = with_common_roots(model)
    chains = {domain: by_value(domain) for domain in set(model.domains)}
    trees = {
        x: tree
        for x, domain in enumerate(model.domains)
        if (tree := stated.get(x) or chains[domain]) and not net.is_range[x]
    }
    declared: list[Rooting] = [trees.get(x, 1) for x in range(len(net))]
    for rootings in [declared] * bool(trees) + [[1] * len(net), [-1] * len(net)]:
        yield rootings, _tops(net, rootings)


def by_value(domain: Domain) -> RootedTree | None:
    """The chain of a list of integers in rising order, if that is not the order of the list."""
    if isinstance(domain.values, range) or not domain.is_machine:
        return None
    order = np.argsort(np.array(domain.values, np.int64))
    if (np.diff(order) > 0).all():
        return None
    parents = np.full(domain.size, -1)
    parents[order[1:]] = order[:-1]
    return RootedTree(parents)


def is_closed(net: FlatNetwork, rootings: Sequence[Rooting]) -> bool:
    """Whether every live domain and every constraint is closed under meets."""
    if not all(
        p.constraint.is_closed_under_meets([rootings[x] for x in p.scope]) for p in net.beyond_arcs
    ):
        return False
    for x, rooting in enumerate(rootings):
        if isinstance(rooting, RootedTree) and not _holds_its_meets(live_flags(net, x), [rooting]):
            return False
    passed = set()
    for arc, (x, y) in enumerate(net.tail.reshape(-1, 2).tolist()):
        key = (net.matrix[2 * arc], net.mask(x), net.mask(y), rootings[x], rootings[y])
        if key in passed or net.counts[x] == 1 or net.counts[y] == 1:
            continue
        tick()
        if int(net.sizes[x]) * int(net.sizes[y]) > thresholds.meet_cells:
            return False
        flags = net.relation(2 * arc).flags() & np.outer(live_flags(net, x), live_flags(net, y))
        if not _holds_its_meets(flags, [rootings[x], rootings[y]]):
            return False
        passed.add(key)
    return True


def is_minimal(net: FlatNetwork, model: Model) -> bool:
    """Whether the kinds alone show that each value in an arc consistent network is feasible.

    So it is for lags on unbroken ranges with one step, and for distances on connected sets.
    """
    if len(model.pairs) or len(net) > len(model.names):
        return False
    distances = [posted for posted in model.posted if posted.constraint.noun == "distance"]
    if distances:
        placed = {x for posted in distances for x in posted.scope}
        alone = len(distances) == len(model.posted) and not model.has_lags
        alone = alone and not any(isinstance(posted.constraint, Within) for posted in net.posted)
        return alone and all(model.trees[x].is_connected(live_flags(net, x)) for x in placed)
    graphs = [p.constraint for p in net.posted if isinstance(p.constraint, LagGraph)]
    if len(net.head) or len(graphs) < len(net.posted):
        return False
    unbroken = (np.diff(net.ends()).ravel() + 1 == net.counts).all()
    return bool(unbroken) and all(g.is_unguarded and np.ptp(g.steps) == 0 for g in graphs)


def live_flags(net: FlatNetwork, x: int) -> Flags:
    """A flag for each declared value of x, which is no range."""
    words = net.live[net.at[x] : net.at[x + 1]]
    return np.unpackbits(words.view(np.uint8), count=net.sizes[x], bitorder="little").view(bool)


def _holds_its_meets(flags: Flags, rootings: Sequence[Rooting]) -> bool:
    """The pairs of entries below a cell number the square of those entries.

    Taking away those below its children leaves the pairs that meet exactly there.
    """
    below: Any = flags
    for rooting in rootings:
        if isinstance(rooting, RootedTree):
            below = rooting.subtree_sums(below).T
        else:
            below = np.cumsum(below[::-rooting], axis=0, dtype=np.int64)[::-rooting].T
    meeting = below * below
    for rooting in rootings:
        if isinstance(rooting, RootedTree):
            meeting = rooting.own_shares(meeting).T
        else:
            meeting = np.diff(meeting[::-rooting], axis=0, prepend=0)[::-rooting].T
    return not meeting[~flags].any()
