"""The least solution. Where it gives every cost its minimum, as for a makespan, it is optimal."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem


def least_solution(problem: Subproblem) -> bool:
    """Try the first live values, the last and the cheapest; False if none is shown optimal."""
    net, (cheapest, floor) = problem.net, _cheapest_values(problem)
    problem.bound = min(max(problem.bound, floor), FORBIDDEN)
    for positions in (*net.ends().T, cheapest):
        if problem.is_open and net.accepts(positions):
            problem.offer(positions.copy())
    return not problem.is_open or _shortest_span(problem)


def _cheapest_values(problem: Subproblem) -> tuple[Ints, int]:
    """The best position of each variable by its own costs, and what those add up to."""
    tables: dict[int, list[Ints]] = {}
    for scope, table in problem.tables:
        if len(scope) == 1:
            tables.setdefault(scope[0], []).append(table)
    cheapest, floor = problem.origins.copy(), 0
    for x, own in ticking(tables.items(), 4):
        values = problem.values_of(x)
        costs = problem.slopes[x] * (values - problem.origins[x])
        for table in own:
            costs = np.minimum(costs + table[values], FORBIDDEN)
        cheapest[x], floor = values[costs.argmin()], floor + int(costs.min())
    return cheapest, floor


class Span(NamedTuple):
    """A cost that is the time from one task to another, so that a bound on it is one more lag."""

    problem: Subproblem
    place: int
    """Of the graph of lags, among the posted constraints."""
    first: int
    last: int

    @classmethod
    def of(cls, problem: Subproblem) -> "Span | None":
        """The cost of a subproblem, if it is of this form."""
        costly, net = np.flatnonzero(problem.slopes), problem.net
        if problem.tables or len(costly) != 2:
            return None
        first, last = costly[np.argsort(problem.slopes[costly])].tolist()
        steps = net.domains[first].step, net.domains[last].step
        if int(problem.slopes[last]) * steps[0] != -int(problem.slopes[first]) * steps[1]:
            return None
        for k in net.holders.get(first, ()):
            if (
                last in net.posted[k].scope
                and net.posted[k].constraint.edges is not None
                and all(steps)
            ):
                return cls(problem, k, first, last)
        return None

    def at_most(self, cost: int) -> FlatNetwork:
        """The network of the solutions that cost no more."""
        problem, net = self.problem, self.problem.net
        scope, constraint, number, _ = posted = net.posted[self.place]
        start, end = net.domains[self.first].step, net.domains[self.last].step
        # The cost is `slope / end` times the span, less that of the origins.
        shortest = end * int(problem.origins[self.last]) - start * int(problem.origins[self.first])
        longest = min(shortest + cost * end // int(problem.slopes[self.last]), 2**62)
        edge = [scope.index(self.last), scope.index(self.first), -longest, -1, -1, number]
        graph = LagGraph(constraint.domains, np.vstack([np.asarray(constraint.edges), edge]))
        others = (other for other in net.posted if other is not posted)
        return replace(net, posted=(*others, posted._replace(constraint=graph)))


def _shortest_span(problem: Subproblem) -> bool:
    """On lags alone, arc consistency decides each bound, so halving finds the best."""
    span, net = Span.of(problem), problem.net
    if span is None or problem.best is None or len(net.head):
        return False
    if sum(not posted.constraint.is_subset for posted in net.posted) > 1:
        return False
    if net.posted[span.place].constraint.plain_edges is None:
        return False
    while problem.is_open:
        tick()
        most = (problem.bound + problem.cost - 1) // 2
        closure = arc_closure(span.at_most(most))
        if closure.wiped_out:
            problem.bound = most + 1
        else:
            problem.offer(closure.ends()[:, 0].copy())
    return True
