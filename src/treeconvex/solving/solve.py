"""`solve`: its arguments, the routes, the check, and the result."""

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._runtime.caveats import collecting
from treeconvex._runtime.watch import announce, deadline_after, until
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.normal import Normal
from treeconvex.errors import InputError, TimeLimitError
from treeconvex.network.binding import binding
from treeconvex.network.checker import Checker
from treeconvex.network.model import Model
from treeconvex.network.network import Network, model_of
from treeconvex.solving.cpsat.choice import CpSatChoice
from treeconvex.solving.journal import Journal, Stage
from treeconvex.solving.outcome import UNDECIDED, Status
from treeconvex.solving.pipeline import decided, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.result import Result, give_reason
from treeconvex.solving.routes import Question
from treeconvex.solving.search.assembly import require_executor

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = {
    "auto": Question.CONVEXITY | Question.SOLUTION,
    "path": Question.CONVEXITY | Question.PATH,
    "search": Question(0),
}
"""What each method asks of the table of routes."""


def solve(
    net: Network,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int | None = None,
    cpsat: bool | None = None,
    *,
    executor: "Executor | None" = None,
) -> Result:
    """Find a solution, and the best one if there are costs or an objective.

    Parameters
    ----------
    net : Network
    method : {"auto", "path", "search"}
        `"auto"` tests convexity and makes the network arc consistent. It joins the acyclic
        constraints, eliminates variables where the tests pass and the work is affordable,
        searches any core that is left, and extracts. `"path"` makes the network strongly path
        consistent and tests it again, and searches only if that test fails. `"search"` only
        searches, propagating at every node.
    time_limit : float, optional
        After this many seconds the status is `"unknown"`, or the best solution so far is given.
    seed : int, optional
        Gives a repeatable random solution, which is not drawn uniformly.
    cpsat : bool, optional
        Whether CP-SAT takes what structure and a short search leave open. By default it does
        under `"auto"` if it is installed. True requires it, and skips the short search.
    executor : concurrent.futures.Executor, optional
        A long search for a solution is split among its workers, and which solution comes first
        may then vary. A search for the best solution is not split.

    Returns
    -------
    Result

    References
    ----------
    Zhang and Bao, "A Survey of Tree Convex Sets Test", for the route.

    Bliek and Sam-Haroud, "Path consistency on triangulated constraint graphs" (1999).

    Jeavons, Cohen and Gyssens (1997), for relations that are closed under meets.

    Yannakakis (1981), for acyclic tables; Ishikawa (2003), for costs by a minimum cut.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_constraint("x", "y", lambda a, b: a > b)
    >>> solve(net).solution
    {'x': 1, 'y': 0}
    """
    model = model_of(net)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}; use 'auto', 'path' or 'search'")
    choice = CpSatChoice.of(cpsat, method)
    require_executor(executor)
    start = kernel_seed(seed)

    def solved(own: Model) -> Result:
        portfolio = Portfolio(Journal(), start, choice, executor)
        return (_optimised if own.has_goal else _satisfied)(own, method, portfolio)

    with collecting() as caveats, until(deadline_after(time_limit)):
        if any(work.deadline is not None for work in model.tasks.values()):
            from treeconvex.solving.deadlines import least_late

            result = least_late(model, solved)
        else:
            result = solved(model)
        model.warn_of_doubts()
    result.caveats = (*result.caveats, *caveats)
    return result


def kernel_seed(seed: int | None) -> int:
    """The kernels' form of a seed: 0 for none, and otherwise odd."""
    if seed is None:
        return 0
    if not isinstance(seed, int | np.integer):
        raise InputError(f"the seed must be an integer, not {seed!r}")
    return random.Random(str(int(seed))).getrandbits(64) | 1


def _satisfied(model: Model, method: str, portfolio: Portfolio) -> Result:
    """Any solution, or a proof that there is none."""
    journal = portfolio.journal
    left = solution = None
    outcome = UNDECIDED
    with suppress(TimeLimitError):
        with journal.stage(Stage.COMPILATION):
            normal = Normal(binding(model))
            net = compiled(normal.model)
            portfolio.cpsat.require_forms(net, normal.model)
        left = reduced(net, METHODS[method], journal)
        unchecked = decided(left, portfolio)
        if unchecked.solution is not None:
            with journal.stage(Stage.CHECK):
                solution = Checker(normal.original).solution(normal.restored(unchecked.solution))
        outcome = unchecked
    result = _result(model, method, journal)
    result.status, result.solution = outcome.status, solution
    if left is None:
        return result
    if (proof := outcome.proof or left.proof) is not None:
        give_reason(result, [proof])
    if not left.is_refuted:
        result.core = tuple(model.names[x] for x in left.core.tolist() if x < result.variables)
        if Question.SOLUTION in METHODS[method]:
            result.eliminated = result.variables - len(result.core)
    if METHODS[method]:
        result.backtrack_free = result.status is not Status.UNKNOWN and not left.is_open
        _describe_pruning(result, [(left, result.variables)])
    return result


def _describe_pruning(result: Result, reductions: Sequence[tuple[Reduction, int]]) -> None:
    """Add what some reductions found out. Each comes with its number of the user's variables."""
    # The images into a helper say nothing about the network that the user stated.
    convex = [left.convex_domains if len(left.given) == own else None for left, own in reductions]
    result.convex_domains = None if None in convex else sum(count or 0 for count in convex)
    result.values_pruned = sum(
        sum((left.given.counts[:own] - left.net.counts[:own]).tolist()) for left, own in reductions
    )
    result.pairs_pruned = sum(left.pairs_pruned for left, _ in reductions)
    verdicts = {left.convex for left, _ in reductions}
    result.convex_after_propagation = False if False in verdicts else None
    is_refuted = any(left.is_refuted for left, _ in reductions)  # then any test would pass
    if verdicts == {True} and not is_refuted:
        result.convex_after_propagation = True


def _optimised(model: Model, method: str, portfolio: Portfolio) -> Result:
    """The best solution, or the best so far if time runs out."""
    from treeconvex.solving.optimisation.optimiser import Optimiser

    def so_far() -> Result:
        result = _result(model, method, portfolio.journal)
        result.status, result.bound = optimiser.status, optimiser.shown_bound
        result.optimal = optimiser.is_finished and bool(result)
        result.backtrack_free = optimiser.is_backtrack_free
        give_reason(result, optimiser.proofs)
        standing = optimiser.standing
        if standing is not None and standing.price is not None:
            result.solution, result.broken = standing.solution, standing.price.broken
            result.objective = standing.goal.shown(standing.price.total)
            result.costs = standing.goal.by_name(standing.price)
        if optimiser.core is not None:
            result.core = tuple(model.names[x] for x in optimiser.core)
            if METHODS[method]:
                result.eliminated = result.variables - len(result.core)
        is_whole = sum(own for _, own in optimiser.reductions) == result.variables > 0
        if is_whole and Question.PATH in METHODS[method]:
            _describe_pruning(result, optimiser.reductions)
        return result

    optimiser = Optimiser(model, METHODS[method], portfolio, lambda: announce(so_far()))
    with suppress(TimeLimitError):
        optimiser.run()
    return so_far()


def _result(model: Model, method: str, journal: Journal) -> Result:
    return Result(
        method=method,
        variables=len(model.names),
        caveats=tuple(model.caveats),
        stages=journal.stages,
        backtracks=journal.backtracks,
        cpsat=journal.cpsat,
    )
