"""Meet the tasks' deadlines if that can be done, and otherwise be the least late in all.

Lateness comes before any objective, so it takes up to three searches.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from treeconvex._labels import Label
from treeconvex._runtime.watch import announce, listening, seconds_left, until
from treeconvex.network.constraint import Clocked
from treeconvex.network.costs.goal import Goal
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.lag import Lag
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.model import Model, Objective
from treeconvex.network.time.clocks import clocks_for
from treeconvex.network.time.tasks import last_start_in_time
from treeconvex.solving.outcome import Status
from treeconvex.solving.result import Result

_Solver = Callable[[Model], Result]


def least_late(model: Model, solved: _Solver) -> Result:
    """The best solution among the least late. `solved` takes no account of deadlines."""
    tasks = {x: work for x, work in model.tasks.items() if work.deadline is not None}
    limits = {x: last_start_in_time(work, model.domains[x]) for x, work in tasks.items()}
    in_time = model.copy()
    for x, last in limits.items():
        in_time.restrict(x, model.domains[x].between(0, max(last, -1)), _name(model, x))
    if result := _until_half_time_or_found(solved, in_time):
        return result
    with listening(id):  # these solutions have more variables than the user's network
        measured = _with_lateness(model, limits)
        amounts = range(len(model.names), len(measured.names))
        with until(_half_time()):
            least = solved(_aimed_at_total(measured, amounts))
    if not least:
        return replace(least, variables=len(model.names), core=(), bound=None)
    first = _as_stated(replace(least, bound=None, optimal=False), model, limits)
    announce(first)
    domains = measured.domains[amounts.start :]
    measured.state(amounts, Linear(domains, [1] * len(amounts), None, least.objective))
    with listening(id):
        best = solved(measured)
    if not best:
        return first
    best.optimal = best.optimal and least.optimal
    best.backtrack_free &= least.backtrack_free
    if not least.optimal:
        best.caveats += ("time ran out before it was proved that no plan is less late",)
    return _as_stated(best, model, limits)


def _name(model: Model, x: int) -> Label:
    return f"the deadline of {model.names[x]}"


def _half_time() -> float:
    return time.monotonic() + seconds_left() / 2


def _until_half_time_or_found(solved: _Solver, model: Model) -> Result:
    """If there is a solution by half time, the rest goes to improving it, and else to lateness."""
    if seconds_left() == math.inf or not model.has_goal:
        with until(_half_time()):
            return solved(model)
    plain = model.hard().copy()
    plain.costs, plain.objective = [], None
    with listening(id), until(_half_time()):
        first = solved(plain)
    return (
        (solved(model) or _as_stated(replace(first, optimal=False), model, {})) if first else first
    )


def _with_lateness(model: Model, limits: dict[int, int]) -> Model:
    """With one more variable for each deadline, which is at least its task's lateness."""
    measured = model.copy()
    for x, last in limits.items():
        domain = model.domains[x]
        (clock,) = clocks_for([(model.names[x], domain)], domain.values)
        step = clock.span.step
        amounts = measured.domain_for(range(0, (domain.size - min(last, 0)) * step, step))
        measured.declare([object()], amounts)
        lag = Lag([amounts, clock.domain], None, last * step).in_integers
        tie = Timed([amounts, domain], Clocked((None, clock), lag))
        measured.state((len(measured.names) - 1, x), tie, _name(model, x))
    return measured


def _aimed_at_total(measured: Model, amounts: range) -> Model:
    aimed = measured.hard().copy()
    aimed.costs = []
    steps = (*(Step("variable", x) for x in amounts), Step("add", len(amounts)))
    aimed.objective = Objective(steps, 1)
    return aimed


def _as_stated(result: Result, model: Model, limits: dict[int, int]) -> Result:
    """Without the extra variables, at the user's price, and with the deadlines that it misses."""
    assert result.solution is not None and result.status is Status.SATISFIABLE
    solution = {name: result.solution[name] for name in model.names}
    positions = [d.position(v) for d, v in zip(model.domains, solution.values(), strict=True)]
    result.solution, result.variables = solution, len(solution)
    result.core = tuple(name for name in result.core if name in solution)
    result.eliminated = min(result.eliminated, len(solution) - len(result.core))
    result.objective = result.costs = result.convex_domains = None
    result.broken = tuple(_name(model, x) for x, last in limits.items() if positions[x] > last)
    if model.has_goal and (price := (goal := Goal(model)).price(positions)) is not None:
        result.objective, result.costs = goal.shown(price.total), goal.by_name(price)
        result.broken += price.broken
    return result
