"""A resource that holds one task at a time, as a constraint on each pair of its tasks."""

from functools import cache
from itertools import combinations
from typing import Any

from treeconvex._runtime.thresholds import thresholds
from treeconvex.network.constraint import Clocked, Constraint, Part
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.resource import Resource
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.numbers import Exact

_Task = tuple[Domain, Any, Domain, Exact]
"""Its starts, its clock if they are dates, the same starts as numbers, and its duration."""


def exclusive_pairs(constraint: Constraint) -> list[Part] | None:
    """None if it is no such resource, or if the matrices of the pairs could not be afforded."""
    resource = constraint.resource
    if resource is None or len(constraint.domains) < 3:
        return None
    busy = [k for k, need in enumerate(resource.demands) if need and resource.durations[k]]
    needs = sorted(resource.demands[k] for k in busy)
    if len(busy) < 2 or needs[-1] > resource.capacity or sum(needs[:2]) <= resource.capacity:
        return None
    if len(busy) ** 2 > thresholds.pairwise_pairs:
        return None
    clocks = constraint.clocked.clocks if constraint.clocked else [None] * len(resource.domains)
    tasks = list(zip(constraint.domains, clocks, resource.domains, resource.durations, strict=True))
    apart = cache(_apart)
    pairs: list[Part] = [((i, j), apart(tasks[i], tasks[j])) for i, j in combinations(busy, 2)]
    cells = [pair.cells for pair in {pair for _, pair in pairs}]
    if max(cells) > thresholds.interval_cells or sum(cells) > thresholds.all_interval_cells:
        return None
    return pairs


def _apart(first: _Task, second: _Task) -> Constraint:
    both: Any = zip(first, second, strict=True)
    starts, clocks, numbers, durations = both
    pair = Resource(numbers, durations, (1, 1), 1)
    return pair if clocks[0] is None else Timed(starts, Clocked(clocks, pair))
