"""Min-plus elimination (Bertelè and Brioschi, 1972; Dechter, 1999), where the width allows it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import graph_of
from treeconvex.consistency.elimination.leaves import Leaf, leaves_of
from treeconvex.graphs._graph import Graph
from treeconvex.network.constraint import cells_of
from treeconvex.network.edges import GUARD, WEIGHT
from treeconvex.network.kinds.on_tree import OnTree
from treeconvex.solving.optimisation._min_plus import minimum_over
from treeconvex.solving.optimisation.along_trees import best_rank, least_across
from treeconvex.solving.subproblem import FORBIDDEN, CostTable, Subproblem

_BIT = 1 << 20  # the weight of a variable with two values; a weight is a logarithm


class Schedule(NamedTuple):
    """An order in which to eliminate the variables, and its work at the worst."""

    order: list[int]
    work: int
    hanging: dict[int, Leaf]
    """The variables that go by a pass over a tree, and need no table."""


def schedule_for(problem: Subproblem) -> Schedule | None:
    """That of a min-fill order; None if its tables or its work would be too large."""
    leaves = _leaves_if_on_trees(problem)
    hanging = {leaf.x: leaf for leaf in leaves if leaf.way is not None}
    problem = _without_ways(problem, hanging)
    net = problem.net
    is_listed = np.ones(len(net), bool)
    is_listed[[x for leaf in hanging.values() for x in leaf[:2]]] = False
    if net.counts[is_listed].max(initial=0) > thresholds.min_plus_values:
        return None
    graph = _interaction_graph(problem)
    if graph is None:
        return None
    weights = (_BIT * np.log2(net.counts)).astype(np.int64)
    steps = graph.min_fill_order(weights, int(_BIT * math.log2(max(thresholds.min_plus_cells, 1))))
    if len(steps) < len(net):
        return None
    order, degrees, loads = np.array(steps, np.int64).T
    cells = np.exp2(loads / _BIT)  # of the table that each step leaves
    # A pass is no work to speak of, since its costs take as long to read.
    values = np.where(is_listed[order] | (degrees > 0), net.counts[order], 0)
    work = round(float(cells @ (values + 8 * degrees)))
    if cells.sum() > 4 * thresholds.min_plus_cells or work > thresholds.most_min_plus_work:
        return None
    leaves_first = dict.fromkeys([*(leaf.x for leaf in leaves), *order.tolist()])
    return Schedule(list(leaves_first), work, hanging)


def _leaves_if_on_trees(problem: Subproblem) -> list[Leaf]:
    if not any(isinstance(posted.constraint, OnTree) for posted in problem.net.beyond_arcs):
        return []
    return leaves_of(problem.net, [scope for scope, _ in problem.tables])


def _without_ways(problem: Subproblem, hanging: dict[int, Leaf]) -> Subproblem:
    """The problem without the constraints that passes take care of."""
    if not hanging:
        return problem
    gone = {id(posted) for _, _, way in hanging.values() if way for posted in way.posted}
    posted = tuple(one for one in problem.net.posted if id(one) not in gone)
    return replace(problem, net=replace(problem.net, posted=posted))


def _interaction_graph(problem: Subproblem) -> Graph | None:
    """It joins the variables that share a table; None if the given tables are too large."""
    net = problem.net
    sizes = problem.net.counts.tolist()
    pairs = [net.pairs]
    scopes = [scope for scope, _ in problem.tables]
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if (edges := constraint.plain_edges) is not None:
            pairs.append(np.array(scope)[edges[:, :WEIGHT]])
            continue
        cells = cells_of([sizes[x] for x in scope])
        if len(set(scope)) < len(scope) or cells * constraint.cost > thresholds.min_plus_cells // 8:
            return None
        scopes.append(_unfixed(scope, sizes))
    all_pairs = np.concatenate(pairs)
    cells = int(net.counts[all_pairs].prod(axis=1).sum())
    cells += sum(cells_of([sizes[x] for x in scope]) for scope in ticking(scopes))
    if cells > 4 * thresholds.min_plus_cells:
        return None
    return graph_of(len(net), scopes, all_pairs.ravel())


def _constraint_flags(problem: Subproblem) -> Iterator[tuple[tuple[int, ...], Flags]]:
    """What each constraint allows, over the subproblem's values."""
    net, values = problem.net, problem.values
    for edge, (x, y) in enumerate(net.pairs.tolist()):
        yield (x, y), net.flags(2 * edge)
    for scope, constraint, _, _ in net.beyond_arcs:
        if (edges := constraint.plain_edges) is not None:
            times = [values[x] * d.step for x, d in zip(scope, constraint.domains, strict=True)]
            for tail, head, weight in edges[:, :GUARD].tolist():
                yield (scope[tail], scope[head]), times[tail][:, None] + weight <= times[head]
        elif not constraint.is_subset:
            axes = [values[x] for x in scope]
            scope = _unfixed(scope, net.counts)
            yield scope, constraint.grid(axes).reshape([len(values[x]) for x in scope])


def _unfixed(scope: tuple[int, ...], counts: Any) -> tuple[int, ...]:
    """The variables that a table needs an axis for."""
    return tuple(x for x in scope if counts[x] > 1) or scope[:1]


def eliminate(problem: Subproblem, schedule: Schedule) -> None:
    """Solve a problem: take out one variable after another, and then choose them in reverse."""
    order, _, hanging = schedule
    tabled = _without_ways(problem, hanging)
    buckets = _Buckets(tabled, order)
    values = tabled.values
    choices = []  # each variable, those that it depends on, and its best rank for their ranks
    total = 0
    for x in order:
        if x in hanging:  # its own costs are kept, in place of its best ranks
            _, y, way = hanging[x]
            assert way is not None
            others, choice = [y], buckets.taken_alone(x)
            least = least_across(way, values[x], choice, values[y])
        else:
            others, least, choice = buckets.minimum_over(x)
        choices.append((x, others, choice))
        if others:
            buckets.file(tuple(others), least)
        else:
            total += int(least)
    if total >= FORBIDDEN:
        problem.refute()
        return
    ranks = [0] * len(order)  # among the live values
    for x, others, choice in reversed(choices):
        if x in hanging:
            _, y, way = hanging[x]
            assert way is not None
            ranks[x] = best_rank(way, x, values[x], choice, values[y][ranks[y]])
        else:
            ranks[x] = int(choice[tuple(ranks[y] for y in others)])
    problem.offer(np.array([own[k] for own, k in zip(values, ranks, strict=True)]))
    problem.bound = total


class _Buckets:
    """Holds each table under the first of its variables to go, which is its last axis."""

    def __init__(self, problem: Subproblem, order: list[int]) -> None:
        self._sizes = list(map(len, problem.values))
        self._turn = np.argsort(order).tolist()
        self._costs: list[dict[tuple[int, ...], Ints]] = [{} for _ in order]
        self._hard: dict[tuple[int, ...], Flags] = {}
        for scope, table in problem.live_tables():
            self.file(*self._ordered(scope, table))
        for scope, flags in ticking(_constraint_flags(problem), 1):
            self._require(*self._ordered(scope, flags))

    def file(self, scope: tuple[int, ...], table: Ints) -> None:
        """Add a table of costs whose axes are in order."""
        bucket = self._costs[scope[-1]]
        bucket[scope] = _sum(bucket[scope], table) if scope in bucket else table

    def minimum_over(self, x: int) -> tuple[list[int], Ints, Ints]:
        """Empty a bucket: its other variables, their least costs, and the rank of x for those."""
        bucket = self._costs[x] or {(x,): np.zeros(self._sizes[x], np.int64)}
        self._costs[x] = {}
        others = sorted({y for scope in bucket for y in scope[:-1]}, key=lambda y: -self._turn[y])
        least, choice = _minimum(bucket, others, self._sizes, self._hard)
        return others, least, choice.astype(np.min_scalar_type(self._sizes[x]))

    def taken_alone(self, x: int) -> Ints:
        """Empty a bucket that has no other variable, and give the cost of each value of x."""
        costs = self._costs[x].pop((x,), np.zeros(self._sizes[x], np.int64))
        return np.where(self._hard[x,], costs, FORBIDDEN) if (x,) in self._hard else costs

    def _require(self, scope: tuple[int, ...], flags: Flags) -> None:
        known = self._hard.get(scope)
        self._hard[scope] = np.ascontiguousarray(flags) if known is None else known & flags
        self._costs[scope[-1]].setdefault(scope, np.broadcast_to(np.int64(0), flags.shape))

    def _ordered(self, scope: tuple[int, ...], table: Any) -> tuple[tuple[int, ...], Any]:
        axes = sorted(range(len(scope)), key=lambda k: -self._turn[scope[k]])
        return tuple(scope[k] for k in axes), table.transpose(axes)


def _sum(first: Ints, second: Ints) -> Ints:
    total: Ints = np.add(first, second, order="C")
    return np.minimum(total, FORBIDDEN, out=total)


def _minimum(
    bucket: dict[tuple[int, ...], Ints],
    others: list[int],
    sizes: list[int],
    hard: dict[tuple[int, ...], Flags],
) -> tuple[Ints, Ints]:
    """Combinations that a constraint among the other variables forbids are not worked out."""
    tick()
    shape = [sizes[y] for y in others]
    wanted = np.ones(shape, bool)
    for pair in combinations(others, 2):
        if pair in hard:
            wanted &= hard[pair].reshape([sizes[y] if y in pair else 1 for y in others])
    merged: list[CostTable] = []  # each table is added to a wider one, if there is such
    for scope, table in sorted(bucket.items(), key=lambda item: -len(item[0])):
        if scope in hard:
            barred = (~hard[scope]).astype(np.int64)  # several times faster than np.where
            barred *= FORBIDDEN
            table = np.maximum(barred, table, out=barred)
        k = next((k for k, (wider, _) in enumerate(merged) if set(scope) <= set(wider)), None)
        if k is None:
            merged.append((scope, table))
        else:
            wider, other = merged[k]
            merged[k] = (
                wider,
                _sum(other, table.reshape([sizes[y] if y in scope else 1 for y in wider])),
            )
    strides = np.zeros((len(others), len(merged)), np.int64)
    for k, (scope, table) in enumerate(merged):
        for axis, y in enumerate(scope[:-1]):
            strides[others.index(y), k] = math.prod(table.shape[axis + 1 : -1])
    tables = [np.ascontiguousarray(table).reshape(-1, table.shape[-1]) for _, table in merged]
    least, choice = minimum_over(
        tables, strides, np.array(shape, np.int64), wanted.reshape(-1).view(np.uint8)
    )
    return least.reshape(shape), choice.reshape(shape)
