"""Turn a model's rows of lags into edges, and group edges into graphs."""

from collections.abc import Iterator, Sequence

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import component_labels
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.edges import COLUMNS, GUARD, HEAD, NUMBER, TAIL, WEIGHT
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.store import NO_BOUND


def edges_of_rows(rows: Ints, domains: Sequence[Domain]) -> tuple[Ints, Ints]:
    """The edges for the rows of `Store.lags` that are on rising ranges, and the other rows."""
    distinct = set(domains)
    others = rows[:0]
    if not all(domain.step for domain in distinct):
        is_ranged = np.array([domain.step > 0 for domain in domains])[rows[:, :2]].all(axis=1)
        rows, others = rows[is_ranged], rows[~is_ranged]
    firsts = {domain: domain.values[0] if domain.step and domain.size else 0 for domain in distinct}
    fit = all(abs(first) < MACHINE for first in firsts.values())
    starts = np.array([firsts[domain] for domain in domains], np.int64 if fit else object)
    shift = starts[rows[:, 0]] - starts[rows[:, 1]]
    # Each row gives two edges: one forwards for its least, and one backwards for its most.
    edges: Ints = np.full((len(rows), 2, COLUMNS), -1, np.int64)
    edges[:, :, TAIL] = rows[:, :2]
    edges[:, :, HEAD] = rows[:, 1::-1]
    edges[:, :, NUMBER] = rows[:, 4:]
    # No two times are this far apart, so a weight beyond it means the same.
    edges[:, 0, WEIGHT] = (rows[:, 2] + shift).clip(-NO_BOUND, NO_BOUND)
    edges[:, 1, WEIGHT] = (-rows[:, 3] - shift).clip(-NO_BOUND, NO_BOUND)
    edges = edges.reshape(-1, COLUMNS)
    is_stated = (rows[:, 2:4] != [-NO_BOUND, NO_BOUND]).ravel()
    if not is_stated.all():
        edges = edges.compress(is_stated, axis=0)
    return edges, others


def graphs_of(edges: Ints, domains: Sequence[Domain]) -> Iterator[Posted]:
    """One constraint for each connected part of some edges."""
    if not len(edges):
        return
    steps = np.array([domain.step for domain in domains], np.int64)
    to_guards = edges[edges[:, GUARD] >= 0][:, [TAIL, GUARD]]
    pairs = np.concatenate([edges[:, :WEIGHT], to_guards]).astype(np.int32).ravel()
    labels = component_labels(len(domains), [], pairs)
    used = np.flatnonzero(np.bincount(pairs))
    parts = zip(_split(edges, labels[edges[:, TAIL]]), _split(used, labels[used]), strict=True)
    slots = np.full(len(domains) + 1, -1)  # the last entry keeps "no guard" at -1
    for own, scope in ticking(parts, 16):
        if steps[scope].max() > 1:  # rounding now spares rounding on each use
            unit = np.gcd(steps[own[:, TAIL]], steps[own[:, HEAD]])
            own[:, WEIGHT] = -(-own[:, WEIGHT] // unit) * unit
        if len(scope) < len(domains):
            slots[scope] = np.arange(len(scope))
            for column in (TAIL, HEAD, GUARD):
                own[:, column] = slots[own[:, column]]
        variables = tuple(scope.tolist())
        yield Posted(variables, LagGraph([domains[x] for x in variables], own), int(own[0, NUMBER]))


def _split(rows: Ints, labels: Ints) -> list[Ints]:
    """Copies of the rows that have each label, by rising label."""
    if not np.ptp(labels):  # one large graph is common, and needs no sorting
        return [rows.copy()]
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1)
