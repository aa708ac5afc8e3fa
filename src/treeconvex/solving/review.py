"""What linear reasoning can add to a search that has not finished soon.

It looks at the solutions that would beat the best so far. It may show that there are none, raise
the bound, or cut long ranges down.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from treeconvex._arrays import Flags
from treeconvex._runtime.budget import Crawling
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import propagated, usual_turns
from treeconvex.consistency.implied.horizon import long_ranges, shortened
from treeconvex.consistency.implied.overload import is_overloaded
from treeconvex.consistency.implied.rows import Contradiction, Form, LinearSystem, linear_terms
from treeconvex.consistency.implied.substitution import Algebra, by_substitution
from treeconvex.network.constraint import Posted
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.readings import Readings
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights
from treeconvex.solving.optimisation.least import Span
from treeconvex.solving.search.assembly import search_of
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem


def reviewed(problem: Subproblem, work: int, is_first: bool = True) -> FlatNetwork | None:
    """Tell a problem what follows, after some work of search.

    Gives a network to search from now on, if some long range in it is far shorter.
    """
    net = problem.net
    kinds = {type(posted.constraint) for posted in net.beyond_arcs}
    if kinds.isdisjoint([WeightedSum, Load]) and not net.is_range.any():
        return None
    beaten = problem.cost
    better = _propagated(_at_most(problem, beaten - 1))
    try:
        better = _narrowed(problem, better, _is_worth_relaxing(better, work))
    except Contradiction:
        problem.bound = problem.cost
        return None
    if problem.cost < beaten and is_first:  # the new solution rules out far more
        return reviewed(problem, work, is_first=False)
    if Load in kinds and problem.has_costs:
        _raise_bound_by_load(problem)
    if not problem.is_open:
        return None
    narrower = _within_horizon(problem, net.with_live(better.live))
    is_far_shorter = net.is_range & (2 * narrower.counts <= net.counts)
    return narrower if is_far_shorter.any() and _is_worth_restarting(net) else None


def raise_bound_by_algebra(problem: Subproblem) -> None:
    """Before any search, use a row whose left side is the cost, if the rows are few."""
    if linear_terms(problem.net) > thresholds.free_linear_terms:
        return
    if not any(type(posted.constraint) is WeightedSum for posted in problem.net.beyond_arcs):
        return
    system = LinearSystem(problem.net)
    form, constant = _cost_in(system, problem)
    try:
        least = Algebra(system).least(form) + constant
    except Contradiction:
        least = FORBIDDEN
    problem.bound = min(max(problem.bound, least), problem.cost)


def _propagated(net: FlatNetwork) -> FlatNetwork:
    """A review must be short, so it does not wait for a crawl to end."""
    return propagated(net, patience=usual_turns(net)).net


def _within_horizon(problem: Subproblem, net: FlatNetwork) -> FlatNetwork:
    """`shortened`, if moving the long ranges to earlier values cannot cost more."""
    if (span := Span.of(problem)) is not None:
        # The best solution keeps one more lag, which is no tighter than this one.
        return net.with_live(shortened(span.at_most(problem.bound, net)).live)
    may_cost_more: Flags = problem.slopes < 0
    may_cost_more[[x for scope, _ in problem.tables for x in scope]] = True
    return net if (may_cost_more & long_ranges(net)).any() else shortened(net)


def _is_worth_restarting(net: FlatNetwork) -> bool:
    """On shorter ranges, what search has learnt is worth more than the values that have gone."""
    return bool(net.counts.max() > thresholds.endless_range)


def _is_worth_relaxing(net: FlatNetwork, work: int) -> bool:
    """Loading HiGHS takes as long as much search, unless that has little hope."""
    kinds = {type(posted.constraint) for posted in net.beyond_arcs}
    is_endless = net.counts.max() > thresholds.endless_range
    if is_endless and Load not in kinds:
        return True
    is_late = work >= thresholds.work_before_relaxation
    return is_late and not kinds.isdisjoint([WeightedSum, Readings])


def _narrowed(problem: Subproblem, net: FlatNetwork, may_relax: bool) -> FlatNetwork:
    """It raises `Contradiction` if no solution is left."""
    terms = linear_terms(net)
    # On lags alone, propagation has already found whatever substitution would.
    kinds = {type(posted.constraint) for posted in problem.net.beyond_arcs}
    is_only_lags = kinds <= {LagGraph, Load, Readings, Restriction}
    is_only_lags &= int(np.count_nonzero(problem.slopes)) <= 1
    if not (net.wiped_out or is_only_lags) and terms <= thresholds.relaxed_terms:
        net = by_substitution(net)
    if net.wiped_out or is_overloaded(net):
        raise Contradiction
    if may_relax and terms <= thresholds.relaxed_terms:
        from treeconvex.consistency.implied.relaxation import Relaxation

        system = LinearSystem(net)
        relaxation = Relaxation(system)
        form, constant = _cost_in(system, problem)
        # The bound holds for the better solutions, and any other costs at least the best so far.
        least = relaxation.least(form) + constant if form else 0
        problem.bound = min(max(problem.bound, least), problem.cost)
        if form and relaxation.point:
            _search_near(problem, net, relaxation.point)
        relaxation.narrow()
        net = system.narrowed()
    net = _propagated(net)
    if net.wiped_out:
        raise Contradiction
    return net


def _search_near(problem: Subproblem, net: FlatNetwork, point: dict[int, int]) -> None:
    """On long ranges, a solution near the relaxation's best is nearly the best itself."""
    firsts, lasts = net.ends().T
    for x, position in point.items():
        if x < len(net) and net.is_range[x]:
            firsts[x] = position - thresholds.small_domain
            lasts[x] = position + thresholds.small_domain
    near = net.between(firsts, lasts)
    if near is net or near.wiped_out:
        return
    with suppress(Crawling):
        search = search_of(near, most_turns=usual_turns(near))
        solution = search.advance(thresholds.probe_backtracks).solution
        if solution is not None:
            problem.offer(solution)


def _raise_bound_by_load(problem: Subproblem) -> None:
    """Pass each cost at which some resource is overloaded, in strides that grow and then shrink."""
    stride = 1
    is_growing = True
    while stride and problem.is_open:
        tick()
        most = min(problem.bound + stride - 1, problem.cost - 1, problem.most)
        net = _propagated(_at_most(problem, most))
        if net.wiped_out or is_overloaded(net):
            problem.bound = most + 1 if most < problem.most else problem.cost
        else:
            is_growing = False
        stride = 2 * stride if is_growing else stride // 2


def _linear_costs(problem: Subproblem) -> tuple[list[int], list[Weights], int]:
    """Variables, weights and a constant whose total is at most the cost of a solution."""
    scope: list[int] = np.flatnonzero(problem.slopes).tolist()
    slopes: list[int] = problem.slopes[scope].tolist()
    origins = problem.origins[scope].tolist()
    constant = -sum(slope * origin for slope, origin in zip(slopes, origins, strict=True))
    weights: dict[int, Weights] = dict(zip(scope, slopes, strict=True))
    cells = 0
    for (x, *others), table in problem.tables:
        # No cost is negative, so any may be left out.
        if others or x in weights or problem.net.is_range[x] or table.max() >= FORBIDDEN:
            continue
        cells += table.size
        if cells <= thresholds.relaxed_terms:
            weights[x] = tuple(table.tolist())
    return list(weights), list(weights.values()), constant


def _cost_in(system: LinearSystem, problem: Subproblem) -> tuple[Form, int]:
    scope, weights, constant = _linear_costs(problem)
    form, offset = system.sum_of(scope, weights)
    return form, constant + offset


def _at_most(problem: Subproblem, cost: int) -> FlatNetwork:
    """A network that has every solution which costs no more."""
    net = problem.net
    if cost >= problem.most:
        return net
    if (span := Span.of(problem)) is not None:
        return span.at_most(cost, net)
    scope, weights, constant = _linear_costs(problem)
    if not scope:
        return net
    limit = WeightedSum(list(net.domains[scope]), weights, None, cost - constant)
    return replace(net, posted=(*net.posted, Posted(tuple(scope), limit, -1)))
