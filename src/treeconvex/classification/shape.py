"""The shape of the constraint graph, in which the variables of each scope are all joined."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.elimination.convex import min_degree_order
from treeconvex.network.edges import WEIGHT


class Shape(NamedTuple):
    """The constraint graph. `width` is an upper bound on its induced width."""

    variables: int
    edges: int
    components: int
    forest: bool
    width: int


def edges_of(net: FlatNetwork, among: Flags) -> Ints:
    """A row for each pair of the flagged variables that share a constraint."""
    pairs = [net.head.reshape(-1, 2)]
    for posted in net.beyond_arcs:
        scope = np.array(posted.scope, np.int32)
        if (lags := posted.constraint.edges) is not None:
            pairs.append(scope[lags[:, :WEIGHT]])
        else:
            scope = scope[among[scope]]
            pairs.append(scope[np.column_stack(np.triu_indices(len(scope), 1))])
    edges = (
        np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0) if net.beyond_arcs else pairs[0]
    )
    return edges.compress(among[edges].all(axis=1), axis=0)


def shape_of(net: FlatNetwork) -> Shape:
    """Scopes with too many pairs to list get the width of a complete graph."""
    n, components = len(net), len(np.unique(net.component_labels))
    if (
        sum(len(posted.scope) ** 2 for posted in net.beyond_arcs if posted.constraint.edges is None)
        > thresholds.pairs_for_width
    ):
        return Shape(n, sum(_degree(net, x) for x in range(n)) // 2, components, False, n - 1)
    edges = edges_of(net, np.ones(n, bool))
    order, width = min_degree_order(
        replace(net, head=edges.ravel()), thresholds.pairs_for_width + 32 * len(edges)
    )
    return Shape(
        n, len(edges), components, len(edges) == n - components, max(width, n - len(order) - 1)
    )


def _degree(net: FlatNetwork, x: int) -> int:
    tick()
    first, arcs = net.adjacency
    scopes = (net.posted[k].scope for k in net.holders.get(x, ()))
    return len({x}.union(net.head[arcs[first[x] : first[x + 1]]].tolist(), *scopes)) - 1
