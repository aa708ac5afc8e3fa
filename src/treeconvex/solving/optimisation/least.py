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
    net = problem.net
    cheapest, floor = _cheapest_values(problem)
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
    ends = problem.net.ends()
    cheapest = np.where(problem.slopes < 0, ends[:, 1], ends[:, 0])
    by_slope = problem.slopes * (cheapest - problem.origins)
    by_slope[list(tables)] = 0  # those are counted with their tables
    floor = int(by_slope.sum())
    for x, own in ticking(tables.items(), 4):
        values = problem.values_of(x)
        costs = problem.slopes[x] * (values - problem.origins[x])
        for table in own:
            costs = np.minimum(costs + table[values], FORBIDDEN)
        cheapest[x] = values[costs.argmin()]
        floor += int(costs.min())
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
        costly = np.flatnonzero(problem.slopes)
        net = problem.net
        if problem.tables or len(costly) != 2:
            return None
        first, last = costly[np.argsort(problem.slopes[costly])].tolist()
        first_step, last_step = net.domains[first].step, net.domains[last].step
        if not (first_step and last_step):
            return None
        if int(problem.slopes[last]) * first_step != -int(problem.slopes[first]) * last_step:
            return None
        for place in net.holders.get(first, ()):
            scope, constraint, _, _ = net.posted[place]
            if last in scope and constraint.edges is not None:
                return cls(problem, place, first, last)
        return None

    def at_most(self, cost: int, net: FlatNetwork) -> FlatNetwork:
        """The solutions that cost no more, of the problem's network or a narrower form of it."""
        origins = self.problem.origins
        scope, constraint, number, _ = posted = net.posted[self.place]
        first_step, last_step = net.domains[self.first].step, net.domains[self.last].step
        # The cost is 0 at the span of the origins, and rises by `slope` for each `last_step`.
        shortest = last_step * int(origins[self.last]) - first_step * int(origins[self.first])
        slope = int(self.problem.slopes[self.last])
        longest = min(shortest + cost * last_step // slope, 2**62)
        edge = [scope.index(self.last), scope.index(self.first), -longest, -1, -1, number]
        graph = LagGraph(constraint.domains, np.vstack([np.asarray(constraint.edges), edge]))
        others = (other for other in net.posted if other is not posted)
        return replace(net, posted=(*others, posted._replace(constraint=graph)))


def _shortest_span(problem: Subproblem) -> bool:
    """On lags alone, arc consistency decides each bound, so halving finds the best."""
    span = Span.of(problem)
    net = problem.net
    if span is None or problem.best is None or len(net.head):
        return False
    if sum(not posted.constraint.is_subset for posted in net.posted) > 1:
        return False
    if net.posted[span.place].constraint.plain_edges is None:
        return False
    while problem.is_open:
        tick()
        most = (problem.bound + problem.cost - 1) // 2
        closure = arc_closure(span.at_most(most, net))
        if closure.wiped_out:
            problem.bound = most + 1
        else:
            problem.offer(closure.ends()[:, 0].copy())
    return True
