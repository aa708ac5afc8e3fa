"""Strong path consistency on the complete graph."""

from dataclasses import replace

import numpy as np

from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import begin
from treeconvex.compilation.compiler import compiled_exactly, decompiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.errors import LimitError
from treeconvex.network.binding import binding
from treeconvex.network.costs.soft import soft_constraints
from treeconvex.network.network import Network, model_of, network_of

_INSTEAD = "minimal_network, bounds and lag_bounds tighten a network of any size"


def path_closure(net: FlatNetwork) -> tuple[FlatNetwork, int]:
    """The strong closure of an arc consistent network, and how many value pairs it forbade.

    Paths are made of binary constraints. The others are kept arc consistent beside them.
    """
    pairs = 0
    while True:
        closed, forbidden = _binary_closure(net)
        net, pairs = arc_closure(closed) if closed.beyond_arcs else closed, pairs + forbidden
        if np.array_equal(net.counts, closed.counts):
            return net, pairs


def tied_values(net: FlatNetwork) -> int:
    """How many values the complete graph of a closure would have."""
    return int(net.counts[np.diff(net.adjacency[0]) > 0].sum())


def can_be_completed(net: FlatNetwork) -> bool:
    """Whether `path_closure` is within its limit."""
    return _path_memory(tied_values(net)) <= limit("path_memory")


def _path_memory(values: int) -> int:
    return values * (values // 8 + 16)


def _binary_closure(net: FlatNetwork) -> tuple[FlatNetwork, int]:
    from treeconvex.consistency.path._path import PathCloser, forbidden_pairs

    if net.wiped_out or not len(net.head):
        return net, 0
    tied = np.flatnonzero(np.diff(net.adjacency[0]))  # a variable without constraints gains none
    part = net.induced(tied)
    values = int(part.counts.sum())
    try:
        require("path_memory", _path_memory(values), f"path consistency on {values:,} values")
    except LimitError as error:
        raise LimitError(f"{error}. {_INSTEAD}") from None
    closer = PathCloser(part)
    if not closer.close():
        return net.emptied(), 0
    head, matrix, forbidden = closer.export()
    live = net.live.copy()
    live[net.words_of(tied)] = closer.domains()[:-1]
    before = net.with_live(live)
    after = replace(before, head=tied[head].astype(np.int32), matrix=matrix, pool=closer.matrices())
    return after, forbidden - forbidden_pairs(before)


def path_consistency(net: Network) -> Network:
    """Remove values and pairs until every allowed pair extends to every third variable.

    With v values in all it takes v * v / 8 bytes, and a round takes at most v^3 / 64 word
    operations. `minimal_network` is for larger networks.

    Parameters
    ----------
    net : Network

    Returns
    -------
    Network
        A new, strongly path consistent one with the same solutions. After a wipe-out every domain
        is empty.
    """
    model = model_of(net)
    begin("path consistency")
    given = compiled_exactly(binding(model))
    binary = {
        k for k, scope in enumerate(model.scopes() if given.beyond_arcs else ()) if len(scope) == 2
    }
    for number in (posted.number for posted in given.beyond_arcs if posted.number in binary):
        raise LimitError(
            f"path consistency needs a matrix for {model.readable_names()[number]}, and that is "
            f"too large; {_INSTEAD}"
        )
    closure, _ = path_closure(arc_closure(given))
    closed = decompiled(closure, model.hard())
    for name, members in soft_constraints(model).items():
        for scope, constraint in members:
            closed.state(scope, constraint, name)
    closed.costs, closed.penalties = list(model.costs), dict(model.penalties)
    closed.objective, closed.cost_limit = model.objective, model.cost_limit
    return network_of(closed)
