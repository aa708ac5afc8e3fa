"""Collect a model's lags, stated or recognised, as edges; and group the edges into graphs."""

from collections.abc import Iterator, Sequence

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.lag_graph import GUARD, HEAD, NUMBER, TAIL, WEIGHT, LagGraph
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.model import NO_BOUND
from treeconvex.sets.family import Family

Edge = tuple[int, int, int, int, int, int]


def edges_of_lags(lags: Ints, domains: Sequence[Domain]) -> Ints:
    """The edges for rows of `Model.lags` whose variables all have rising ranges."""
    starts = np.array([d.values[0] if d.step and d.size else 0 for d in domains], np.int64)
    shift = starts[lags[:, 0]] - starts[lags[:, 1]]
    edges: Ints = np.full((len(lags), 2, NUMBER + 1), -1, np.int64)
    edges[:, :, TAIL], edges[:, :, HEAD], edges[:, :, NUMBER] = (
        lags[:, :2],
        lags[:, 1::-1],
        lags[:, 4:],
    )
    edges[:, 0, WEIGHT], edges[:, 1, WEIGHT] = lags[:, 2] + shift, -lags[:, 3] - shift
    edges = edges.reshape(-1, NUMBER + 1)
    stated = (lags[:, 2:4] != [-NO_BOUND, NO_BOUND]).ravel()
    return edges if stated.all() else edges.compress(stated, axis=0)


def edges_of_sum(scope: Sequence[int], sum_: Constraint, number: int) -> list[Edge] | None:
    """The edges that mean the same as a constraint, if it is a lag or the truth of one."""
    if not isinstance(sum_, WeightedSum) or len(sum_.weights) != 2 or scope[0] == scope[1]:
        return None
    (a, b), (x, y) = sum_.weights, sum_.domains[:2]
    if not (isinstance(a, int) and isinstance(b, int) and x.step and y.step and b):
        return None
    if a * y.step != -b * x.step or not (x.is_large_range or y.is_large_range):
        return None
    if all(sum_.binds) and (sum_.is_reified or not sum_.inside):
        return None
    # In lowest terms, the time of `head` minus that of `tail` is `unit` times the sum.
    unit, (tail, head) = y.step // abs(b), scope[:2] if b > 0 else scope[1::-1]
    sides = [(tail, head, sum_.least * unit), (head, tail, -sum_.most * unit)]
    sides = [side for side, binds in zip(sides, sum_.binds, strict=True) if binds] or sides[:1]
    opposite = [(v, u, 1 - weight) for u, v, weight in sides]
    if not sum_.inside:
        sides, opposite = opposite, sides
    if not sum_.is_reified:
        return [(*side, -1, -1, number) for side in sides]
    return [(*sides[0], scope[2], 1, number), (*opposite[0], scope[2], 0, number)]


def edge_as_sum(x: Domain, y: Domain, weight: int) -> WeightedSum:
    """An edge with no guard, alone."""
    return WeightedSum([x, y], [-x.step, y.step], weight, None)


def graphs_of(edges: Ints, domains: Sequence[Domain]) -> Iterator[Posted]:
    """One constraint for each connected part of some edges."""
    if not len(edges):
        return
    steps = np.array([domain.step for domain in domains], np.int64)
    ends, guarded = edges[:, :WEIGHT], edges[edges[:, GUARD] >= 0][:, [TAIL, GUARD]]
    members = np.concatenate([ends, guarded]).astype(np.int32).ravel()
    roots = (
        Family(np.arange(0, len(members) + 1, 2), members, range(len(domains))).searched().roots()
    )
    part = roots[edges[:, TAIL]]
    order = np.argsort(part, kind="stable") if np.ptp(part) else None
    parts = (
        [edges.copy()]
        if order is None
        else np.split(edges[order], np.flatnonzero(np.diff(part[order])) + 1)
    )
    used = np.flatnonzero(np.bincount(members))
    used = used[np.argsort(roots[used], kind="stable")]
    slots = np.full(len(domains) + 1, -1)
    for own, scope in zip(
        parts, np.split(used, np.flatnonzero(np.diff(roots[used])) + 1), strict=True
    ):
        if steps[scope].max() > 1:  # rounding now spares rounding on each use
            unit = np.gcd(steps[own[:, TAIL]], steps[own[:, HEAD]])
            own[:, WEIGHT] = -(-own[:, WEIGHT] // unit) * unit
        slots[scope] = np.arange(len(scope))
        for column in (TAIL, HEAD, GUARD) if len(scope) < len(domains) else ():
            own[:, column] = slots[own[:, column]]
        variables = tuple(scope.tolist())
        yield Posted(variables, LagGraph([domains[x] for x in variables], own), int(own[0, NUMBER]))
