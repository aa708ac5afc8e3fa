"""The least solution. Where it gives every cost its minimum, as for a makespan, it is optimal."""

from dataclasses import replace

import numpy as np

from treeconvex._watch import tick
from treeconvex.consistency.closure import arc_closure
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.within import Within
from treeconvex.solving.optimisation.subproblems import FORBIDDEN, Part


def least_solution(part: Part) -> bool:
    """Try the first live values and the last; False if neither is shown to be optimal."""
    net = part.net
    floor = sum(
        int(table[np.ix_(*map(net.values, scope))].min())
        for scope, table in part.tables
        if len(scope) == 1
    )
    part.bound = min(max(part.bound, floor), FORBIDDEN)
    for end in net.ends().T:
        if net.accepts(end):
            part.offer(end.copy())
    return not part.is_open or _shortest_span(part)


def _shortest_span(part: Part) -> bool:
    """The time from one task to another, over lags: a bound on it is one more lag."""
    graphs = [posted for posted in part.net.posted if not isinstance(posted.constraint, Within)]
    costly = np.flatnonzero(part.slopes)
    if (
        part.tables
        or len(part.net.head)
        or len(costly) != 2
        or len(graphs) != 1
        or part.best is None
    ):
        return False
    scope, graph, number, _ = graphs[0]
    first, last = costly[np.argsort(part.slopes[costly])].tolist()
    if not isinstance(graph, LagGraph) or not graph.is_unguarded or not {first, last} <= set(scope):
        return False
    tail, head = scope.index(last), scope.index(first)
    rate, start, end = int(part.slopes[last]), int(graph.steps[head]), int(graph.steps[tail])
    if rate * start != -int(part.slopes[first]) * end:
        return False
    # The cost is `rate / end` times the span, less that of the origins.
    shortest = end * int(part.origins[last]) - start * int(part.origins[first])
    holes = tuple(posted for posted in part.net.posted if posted is not graphs[0])
    while part.is_open:
        tick()
        most = (part.bound + part.cost - 1) // 2
        edges = np.vstack(
            [graph.edges, [tail, head, -(shortest + most * end // rate), -1, -1, number]]
        )
        tighter = graphs[0]._replace(constraint=LagGraph(graph.domains, edges))
        closure = arc_closure(replace(part.net, posted=(*holes, tighter)))
        if closure.wiped_out:
            part.bound = most + 1
        else:
            part.offer(closure.ends()[:, 0].copy())
    return True
