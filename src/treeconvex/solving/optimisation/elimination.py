"""Min-plus elimination (Bertelè and Brioschi, 1972; Dechter, 1999), where the width allows it."""

import heapq
import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.network.constraint import cells_of
from treeconvex.network.edges import GUARD, WEIGHT
from treeconvex.solving.optimisation._min_plus import minimum_over
from treeconvex.solving.subproblem import FORBIDDEN, CostTable, Subproblem


def elimination_order(problem: Subproblem) -> tuple[list[int], int] | None:
    """An order, smallest table first, and its work at the worst; None if that is too much."""
    net, sizes = problem.net, problem.net.counts.tolist()
    if max(sizes) > thresholds.min_plus_values:
        return None
    scopes: list[Any] = [*net.head.reshape(-1, 2).tolist(), *(scope for scope, _ in problem.tables)]
    for scope, constraint, _, _ in net.beyond_arcs:
        if (edges := constraint.plain_edges) is not None:
            scopes += np.array(scope)[edges[:, :WEIGHT]].tolist()
        elif (
            len(set(scope)) < len(scope)
            or cells_of([sizes[x] for x in scope]) * constraint.cost
            > thresholds.min_plus_cells // 8
        ):
            return None
        else:
            scopes.append(_unfixed(scope, sizes))
    if sum(cells_of([sizes[x] for x in scope]) for scope in scopes) > 4 * thresholds.min_plus_cells:
        return None
    neighbours: list[set[int]] = [set() for _ in sizes]
    for scope in ticking(scopes):
        for x in scope:
            neighbours[x].update(y for y in scope if y != x)

    def rank(x: int) -> tuple[int, int, int]:
        cells = cells_of([sizes[y] for y in neighbours[x]]) if len(neighbours[x]) < 64 else 2**64
        pairs = combinations(neighbours[x], 2) if cells <= thresholds.min_plus_cells else ()
        return (
            sum(z not in neighbours[y] for y, z in pairs)
            if cells <= thresholds.min_plus_cells
            else 2**62,
            cells,
            x,
        )

    ranks = list(map(rank, ticking(range(len(sizes)), 16)))
    heap, order, stored, work = sorted(ranks), [], 0, 0
    while heap:
        entry = heapq.heappop(heap)
        _, cells, x = entry
        if entry is not ranks[x]:
            continue
        tick()
        stored, work = stored + cells, work + cells * (sizes[x] + 8 * len(neighbours[x]))
        if (
            cells > thresholds.min_plus_cells
            or stored > 4 * thresholds.min_plus_cells
            or work > thresholds.most_min_plus_work
        ):
            return None
        order.append(x)
        for y in neighbours[x]:
            neighbours[y] |= neighbours[x] - {y}
            neighbours[y].remove(x)
        for y in neighbours[x]:
            ranks[y] = rank(y)
            heapq.heappush(heap, ranks[y])
    return order, work


def constraint_flags(problem: Subproblem) -> Iterator[tuple[tuple[int, ...], Flags]]:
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


def eliminate(problem: Subproblem, order: list[int]) -> None:
    """Solve it. Each table waits under the first of its variables to go, as its last axis."""
    sizes, turn = list(map(len, problem.values)), np.argsort(order).tolist()
    buckets: list[dict[tuple[int, ...], Ints]] = [{} for _ in order]
    hard: dict[tuple[int, ...], Flags] = {}

    def ordered(scope: tuple[int, ...], table: Any) -> tuple[tuple[int, ...], Any]:
        axes = sorted(range(len(scope)), key=lambda k: -turn[scope[k]])
        return tuple(scope[k] for k in axes), table.transpose(axes)

    def file(scope: tuple[int, ...], table: Ints) -> None:
        bucket = buckets[scope[-1]]
        bucket[scope] = _sum(bucket[scope], table) if scope in bucket else table

    for given in problem.live_tables():
        file(*ordered(*given))
    for allowed in constraint_flags(problem):
        tick()
        scope, flags = ordered(*allowed)
        hard[scope] = hard[scope] & flags if scope in hard else np.ascontiguousarray(flags)
        buckets[scope[-1]].setdefault(scope, np.broadcast_to(np.int64(0), flags.shape))
    choices, total = [], 0
    for x in order:
        others = sorted({y for scope in buckets[x] for y in scope[:-1]}, key=lambda y: -turn[y])
        least, choice = _minimum(
            buckets[x] or {(x,): np.zeros(sizes[x], np.int64)}, others, sizes, hard
        )
        buckets[x].clear()
        choices.append((x, others, choice.astype(np.min_scalar_type(sizes[x]))))
        if others:
            file(tuple(others), least)
        else:
            total += int(least)
    if total >= FORBIDDEN:
        problem.bound = FORBIDDEN
        return
    chosen = [0] * len(order)
    for x, others, choice in reversed(choices):
        chosen[x] = int(choice[tuple(chosen[y] for y in others)])
    problem.offer(np.array([values[k] for values, k in zip(problem.values, chosen, strict=True)]))
    problem.bound = total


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
    merged: list[CostTable] = []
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
