"""The arc consistent closure of a network."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treeconvex._runtime.budget import Crawling
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, ticking
from treeconvex.compilation.compiler import compiled_exactly
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.propagators import engine_for
from treeconvex.network.binding import binding
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.network import Network, model_of, network_of


class Propagated(NamedTuple):
    """A network with fewer values. Unless it `is_closed`, its sums may prune more yet."""

    net: FlatNetwork
    is_closed: bool
    is_refuted_by_sums: bool = False


def arc_closure(net: FlatNetwork) -> FlatNetwork:
    """Remove each value that lacks support in some constraint, however long that takes."""
    return propagated(net, patience=math.inf).net


def propagated(net: FlatNetwork, patience: float | None = None) -> Propagated:
    """The same, unless it crawls for more turns than a `patience`, which has a default.

    A crawl is a sign that some sums have to be taken together. So each time that propagation has
    used up its turns, linear reasoning has one, and then propagation gets four times as many.
    """
    turns = usual_turns(net)
    costly = thresholds.crawling_turns + 4 * turns  # as long as loading HiGHS takes
    patience = 4 * costly if patience is None else patience
    while not net.wiped_out:
        if turns > patience:
            return Propagated(_closed_but_for_sums(net), is_closed=False)
        engine = engine_for(net, implied=False, most_turns=turns)
        try:
            is_alive = engine.propagate()
        except Crawling:
            net = _linearly_narrowed(net.with_live(engine.domains.words()), 4 * turns >= costly)
            if net.wiped_out:
                return Propagated(net.emptied(), is_closed=True, is_refuted_by_sums=True)
            turns *= 4
            continue
        if is_alive:
            return Propagated(net.with_live(engine.domains.words()), is_closed=True)
        break
    return Propagated(net.emptied(), is_closed=True)


def usual_turns(net: FlatNetwork) -> int:
    """How many turns of its propagators one propagation may take before it counts as a crawl."""
    return thresholds.free_turns + thresholds.turns_per_constraint * (len(net.posted) + len(net))


def _linearly_narrowed(net: FlatNetwork, may_relax: bool) -> FlatNetwork:
    from treeconvex.consistency.implied.substitution import by_substitution

    net = by_substitution(net)
    if net.wiped_out or not may_relax:
        return net
    from treeconvex.consistency.implied.relaxation import by_relaxation

    return by_relaxation(net)


def _closed_but_for_sums(net: FlatNetwork) -> FlatNetwork:
    """Whoever goes on may rely on the arcs, the holes and the plain lags, which cannot crawl."""
    plain = tuple(
        p for p in net.beyond_arcs if p.constraint.is_subset or type(p.constraint) is LagGraph
    )
    engine = engine_for(replace(net, posted=plain))
    return net.with_live(engine.domains.words()) if engine.propagate() else net.emptied()


def arc_consistency(net: Network) -> Network:
    """Remove each value that lacks support in some constraint.

    Parameters
    ----------
    net : Network

    Returns
    -------
    Network
        A new one with the same solutions. After a wipe-out every domain is empty.

    References
    ----------
    Lecoutre and Vion (2008), for revising an arc on bit sets.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a < b)
    >>> arc_consistency(net).domain("y")
    (1, 2)
    """
    model = model_of(net)
    begin("arc consistency")
    normal = Normal(binding(model))
    given = compiled_exactly(normal.model)
    closure = arc_closure(given)
    narrowed = model.copy()
    for x in ticking(np.flatnonzero(closure.counts < given.counts).tolist()):
        if x < len(model.names):
            left = closure.subset(x)
            left = (
                model.domains[x].adopted(left, closure.domains[x]) if x in normal.places else left
            )
            narrowed.restrict(x, left, f"arc consistency on {model.names[x]}")
    return network_of(narrowed)
