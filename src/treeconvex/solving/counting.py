"""`count_solutions`: dynamic programming on narrow components, and search on the others."""

import math
from functools import reduce
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._watch import begin, deadline_after, tick, until
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.elimination import low_fill_order
from treeconvex.consistency.reduction import reduced
from treeconvex.network.bits import BitNetwork
from treeconvex.network.compiler import compiled
from treeconvex.network.domain import require_listable
from treeconvex.network.network import Network, constraints_of
from treeconvex.solving.circuit import count_by_search
from treeconvex.solving.extension import first_solution

_MOST_CELLS = 1 << 21
_MOST_PAIRS_PER_VARIABLE = 210  # those among 21 neighbours, whose table would be too large

_Table = tuple[tuple[int, ...], Any]
"""Variables in rising order of elimination, and an array with an axis for each."""


def count_solutions(net: Network, time_limit: float | None = None) -> int:
    """The exact number of solutions. Raises `TimeLimitError` after `time_limit` seconds.

    Independent parts are counted apart. The time is linear in the number of variables where
    the induced width is small, and can be exponential elsewhere, tree convex or not.

    >>> net = Network()
    >>> net.add_variables(range(100), "abc")
    >>> for i in range(99):
    ...     net.add_constraint(i, i + 1, lambda a, b: a != b)
    >>> count_solutions(net) == 3 * 2**99
    True
    """
    model = constraints_of(net)
    with until(deadline_after(time_limit)):
        begin("counting")
        given = compiled(model, listed=True)
        plan = reduced(given)
        if first_solution(plan, model) is None:
            return 0
        # The pruned domains help; the edges that elimination added would only join things up.
        pruned = arc_closure(given.with_live(plan.net.live))
        kept = np.flatnonzero((pruned.counts > 1) | pruned.pinned)
        unfixed, own = pruned.induced(kept), int(np.searchsorted(kept, len(model.names)))
        return math.prod(_count(unfixed, part, own) for part in unfixed.components())


def _count(whole: BitNetwork, component: Ints, own: int) -> int:
    tick()
    if len(component) == 1 and int(component[0]) not in whole.holders:
        return int(whole.counts[component[0]])
    net = whole.induced(component)
    if len(net.wide) == 1 and not len(net.head):
        scope, constraint, *_ = net.wide[0]
        if (count := constraint.count([net.subset(x) for x in scope])) is not None:
            return count
    require_listable(
        int(net.counts[component < own].max(initial=0)), "counting the values of a range"
    )
    order, _ = low_fill_order(net, _MOST_PAIRS_PER_VARIABLE * len(net))
    if len(order) == len(net) > 1 and not net.wide:
        turn = np.argsort(order)
        sizes = net.counts[order].tolist()
        # Each constraint is filed under whichever of its variables is eliminated first.
        arcs = np.flatnonzero(turn[net.tail] < turn[net.head])
        scopes = list(
            zip(turn[net.tail[arcs]].tolist(), turn[net.head[arcs]].tolist(), strict=True)
        )
        if _tables_fit(scopes, sizes):
            buckets: list[list[_Table]] = [[] for _ in sizes]
            for scope, arc in zip(scopes, arcs.tolist(), strict=True):
                tick()
                buckets[scope[0]].append((scope, net.flags(arc)))
            return _sum_out(buckets, sizes)
    return count_by_search(net)


def _tables_fit(scopes: list[tuple[int, int]], sizes: list[int]) -> bool:
    later: list[set[int]] = [set() for _ in sizes]
    for x, y in scopes:
        later[x].add(y)
    for x, others in enumerate(later[:-1]):
        if sizes[x] * math.prod(sizes[y] for y in others) > _MOST_CELLS:
            return False
        later[min(others)] |= others - {min(others)}
    return True


def _sum_out(buckets: list[list[_Table]], sizes: list[int]) -> int:
    """Bucket elimination (Dechter, 1999) on a connected network, in exact integers."""
    for x, tables in enumerate(buckets):
        scope = sorted({y for variables, _ in tables for y in variables})
        allowed, factors = np.ones((), bool), []
        for variables, table in tables:
            tick()
            shaped = table.reshape([sizes[y] if y in variables else 1 for y in scope])
            if table.dtype == bool:
                allowed = allowed & shaped
            else:
                factors.append(shaped)
        total = _sum_where(allowed, factors, sizes[x])
        tables.clear()
        if len(scope) > 1:
            buckets[scope[1]].append((tuple(scope[1:]), total))
    return int(total)


def _sum_where(allowed: Any, factors: list[Any], size: int) -> Any:
    """Sum a product over its first axis. Long integers are costly, so they are touched least."""
    if not factors:
        return allowed.sum(axis=0)
    largest = sorted((int(factor.max()), k) for k, factor in enumerate(factors))
    exact = np.int64 if 0 < size * math.prod(most for most, _ in largest) < 2**63 else object
    product = reduce(np.multiply, (factors[k].astype(exact, copy=False) for _, k in largest))
    product, allowed = np.broadcast_arrays(product, allowed)
    return np.add.reduce(product, axis=0, where=allowed, initial=0)
