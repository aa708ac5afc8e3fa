"""Path consistency on lags: on unbroken ranges they compose by adding their bounds."""

from typing import Any

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.path._slack import Slack
from treeconvex.network.edges import GUARD


def differences(net: FlatNetwork, pairs: Ints) -> Any:
    """For each row (x, y), the least and the most of y - x over all solutions, as integers.

    The network is arc consistent, its variables in the pairs have unbroken rising ranges, and its
    constraints are all lags whose images are intervals.
    """
    steps = np.array([domain.step for domain in net.domains], np.int64)
    earliest, latest = (net.ends() * steps[:, None]).T
    blocks = [np.empty((0, GUARD), np.int64)]
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        edges, variables = np.asarray(constraint.edges), np.array(scope)
        unit = constraint.domains[0].step
        weights = -(-edges[:, 2] // unit) * unit
        blocks.append(np.column_stack([variables[edges[:, 0]], variables[edges[:, 1]], weights]))
    tail, head, weight = np.concatenate(blocks).T
    order = np.argsort(tail, kind="stable")
    tail, head = tail[order], head[order].astype(np.int32)
    spare = np.minimum(earliest[head] - earliest[tail] - weight[order], 2**62)
    first = offsets(np.bincount(tail, minlength=len(net)))
    sources, targets = np.concatenate([pairs, pairs[:, ::-1]]).astype(np.int32).T
    is_long = min(len(sources), len(net)) * len(head) > thresholds.lag_levels_work
    levels = _levels(first, tail, head) if is_long else np.zeros(len(net), np.int32)
    order, slack = np.argsort(sources, kind="stable"), np.empty(len(sources), np.int64)
    slack[order] = Slack(first, head, spare, levels).between(
        sources[order], targets[order], latest - earliest
    )
    least = (earliest[targets] - earliest[sources] - slack).reshape(2, -1)
    starts = [domain.values[0] if domain.step else 0 for domain in net.domains]
    origins = np.array(starts, np.int64 if max(map(abs, starts), default=0) < 2**60 else object)
    return np.column_stack([least[0], -least[1]]) + np.diff(origins[pairs], axis=1)


def _levels(first: Ints, tail: Ints, head: Ints) -> Ints:
    """The longest chain of strongly connected parts that leads to each variable's."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    size = len(first) - 1
    graph: Any = csr_array((np.ones(len(head)), head.copy(), first.astype(np.int32)), (size, size))
    graph.sum_duplicates()
    count, part = connected_components(graph, connection="strong")
    links = np.column_stack([part[tail], part[head]])[part[tail] != part[head]]
    links = links[np.argsort(links[:, 0], kind="stable")]
    start = offsets(np.bincount(links[:, 0], minlength=count)).tolist()
    waiting, following = np.bincount(links[:, 1], minlength=count).tolist(), links[:, 1].tolist()
    levels, ready = [0] * count, [k for k in range(count) if not waiting[k]]
    for k in ticking(ready):
        for later in following[start[k] : start[k + 1]]:
            levels[later] = max(levels[later], levels[k] + 1)
            waiting[later] -= 1
            if not waiting[later]:
                ready.append(later)
    found: Ints = np.array(levels, np.int32)[part]
    return found
