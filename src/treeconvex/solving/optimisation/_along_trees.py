"""Two passes over a forest. `order` has each node before those below it.

`above` has an ancestor of each node, or -1. If `repeats`, a cost moves on from each node that it
reaches, and otherwise it makes one move. Only the direction of the loop differs.
"""

import cython
from cython.cimports.treeconvex._bits import i64


def spread_up(costs: i64[::1], order: i64[::1], above: i64[::1], repeats: cython.bint) -> None:
    """Lower each node's cost to that of any node which has it above."""
    count = order.shape[0]
    for k in range(count):
        v = order[count - 1 - k if repeats else k]
        if above[v] >= 0:
            costs[above[v]] = min(costs[above[v]], costs[v])


def spread_down(costs: i64[::1], order: i64[::1], above: i64[::1], repeats: cython.bint) -> None:
    """Lower each node's cost to that of the node above it."""
    count = order.shape[0]
    for k in range(count):
        v = order[k if repeats else count - 1 - k]
        if above[v] >= 0:
            costs[v] = min(costs[v], costs[above[v]])
