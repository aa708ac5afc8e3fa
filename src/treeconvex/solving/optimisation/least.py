"""The least solution. Where it gives every cost its minimum, as for a makespan, it is optimal."""

from dataclasses import replace

import numpy as np

from treeconvex._watch import tick
from treeconvex.consistency.closure import arc_closure
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.within import Within
from treeconvex.solving.optimisation.subproblems import FORBIDDEN, Subproblem


def least_solution(problem: Subproblem) -> bool:
    """Try the first live values and the last; False if neither is shown to be optimal."""
    net = problem.net
    floor = sum(
        int(table[np.ix_(*map(net.values, scope))].min())
        for scope, table in problem.tables
        if len(scope) == 1
    )
    problem.bound = min(max(problem.bound, floor), FORBIDDEN)
    for end in net.ends().T:
        if net.accepts(end):
            problem.offer(end.copy())
    return not problem.is_open or _shortest_span(problem)


def _shortest_span(problem: Subproblem) -> bool:
    """The time from one task to another, over lags: a bound on it is one more lag."""
    graphs = [posted for posted in problem.net.posted if not isinstance(posted.constraint, Within)]
    costly = np.flatnonzero(problem.slopes)
    if (
        problem.tables
        or len(problem.net.head)
        or len(costly) != 2
        or len(graphs) != 1
        or problem.best is None
    ):
        return False
    scope, graph, number, _ = graphs[0]
    first, last = costly[np.argsort(problem.slopes[costly])].tolist()
    if not isinstance(graph, LagGraph) or not graph.is_unguarded or not {first, last} <= set(scope):
        return False
    tail, head = scope.index(last), scope.index(first)
    rate, start, end = int(problem.slopes[last]), int(graph.steps[head]), int(graph.steps[tail])
    if rate * start != -int(problem.slopes[first]) * end:
        return False
    # The cost is `rate / end` times the span, less that of the origins.
    shortest = end * int(problem.origins[last]) - start * int(problem.origins[first])
    holes = tuple(posted for posted in problem.net.posted if posted is not graphs[0])
    while problem.is_open:
        tick()
        most = (problem.bound + problem.cost - 1) // 2
        edges = np.vstack(
            [graph.edges, [tail, head, -(shortest + most * end // rate), -1, -1, number]]
        )
        tighter = graphs[0]._replace(constraint=LagGraph(graph.domains, edges))
        closure = arc_closure(replace(problem.net, posted=(*holes, tighter)))
        if closure.wiped_out:
            problem.bound = most + 1
        else:
            problem.offer(closure.ends()[:, 0].copy())
    return True
