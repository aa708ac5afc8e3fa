"""Whole numbers that realise a scenario of points, intervals or directions."""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.qualitative.built_in import COMPARED, SIGNS
from treeconvex.qualitative.pairs import Pairs


def coordinates_of(scenario: Pairs) -> Ints:
    """A row for each variable, as low as can be from 0. Each pair has one base relation."""
    name = scenario.calculus.name or ""
    each = 1 if name == "point" else 2
    signs = np.array(list(SIGNS[name].values()))[np.bitwise_count(scenario.relations - 1)]
    ours, theirs = np.array(COMPARED[name]).T
    a, b = each * scenario.x[:, None] + ours, each * scenario.y[:, None] + theirs
    lower, higher = np.where(signs > 0, b, a)[signs != 0], np.where(signs > 0, a, b)[signs != 0]
    count = each * scenario.variables
    if name == "allen":  # each interval starts before it ends
        lower = np.append(lower, np.arange(0, count, 2))
        higher = np.append(higher, np.arange(1, count, 2))
    same = _representatives(scenario._replace(variables=count), a[signs == 0], b[signs == 0])
    return _levels(count, same[lower], same[higher])[same].reshape(-1, each)


def _representatives(like: Pairs, a: Ints, b: Ints) -> Ints:
    """One coordinate for each group of equal ones."""
    same = np.arange(like.variables)
    same[a] = same[b] = like._replace(x=a, y=b).component_of_each()
    return same


def _levels(count: int, lower: Ints, higher: Ints) -> Ints:
    """The length of the longest path to each node of a graph with no cycle."""
    order = np.argsort(lower, kind="stable")
    starts = lower[order].searchsorted(np.arange(count + 1)).tolist()
    heads = list(rows_of(higher[order]))
    waiting = np.bincount(higher, minlength=count).tolist()
    levels = [0] * count
    ready = [node for node in range(count) if not waiting[node]]
    for node in ticking(ready):  # by rising level, so the last to reach a node is the highest
        for head in heads[starts[node] : starts[node + 1]]:
            waiting[head] -= 1
            if not waiting[head]:
                levels[head] = levels[node] + 1
                ready.append(head)
    return np.array(levels, np.int64)
