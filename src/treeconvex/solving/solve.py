"""`solve`: its arguments, the pipeline, the check, and the result."""

import random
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
from treeconvex.solving.journal import Journal
from treeconvex.solving.outcome import UNDECIDED, Status
from treeconvex.solving.pipeline import DEFAULT_ROUTE, PAPER_ROUTE, Route, decided, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.result import Result
from treeconvex.solving.search.assembly import require_executor

if TYPE_CHECKING:
    from concurrent.futures import Executor

ROUTES: dict[str, Route] = {"auto": DEFAULT_ROUTE, "path": PAPER_ROUTE, "search": []}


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
    if not isinstance(method, str) or method not in ROUTES:
        raise InputError(f"unknown method {method!r}; use 'auto', 'path' or 'search'")
    choice = CpSatChoice.of(cpsat, method)
    require_executor(executor)
    portfolio = Portfolio(Journal(), kernel_seed(seed), choice, executor)
    with collecting() as caveats, until(deadline_after(time_limit)):
        result = (_optimised if model.has_goal else _satisfied)(model, method, portfolio)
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
    journal, left, outcome, solution = portfolio.journal, None, UNDECIDED, None
    with suppress(TimeLimitError):
        with journal.stage("compilation"):
            normal = Normal(binding(model))
            net = compiled(normal.model)
            portfolio.cpsat.require_forms(net, normal.model)
        left = reduced(net, ROUTES[method], journal)
        verdict = decided(left, portfolio)
        if verdict.solution is not None:
            with journal.stage("check"):
                solution = Checker(normal.original).solution(normal.restored(verdict.solution))
        outcome = verdict
    result = _result(model, method, journal)
    result.status, result.solution, result.reason = outcome.status, solution, outcome.reason
    if left is not None:
        _describe(result, left, model)
    return result


def _describe(result: Result, left: Reduction, model: Model) -> None:
    """Add what the stages found out."""
    own = slice(result.variables)
    if not left.is_refuted:
        result.core = tuple(model.names[x] for x in left.core[left.core < own.stop].tolist())
    if result.method == "search":
        return
    if result.method == "auto" and not left.is_refuted:
        result.eliminated = result.variables - len(result.core)
    result.backtrack_free = result.status is not Status.UNKNOWN and not left.is_open
    result.reason = result.reason or left.reason
    result.convex_domains = left.convex_domains if len(left.given) == result.variables else None
    result.values_pruned = sum((left.given.counts[own] - left.net.counts[own]).tolist())
    result.pairs_pruned, result.convex_after_propagation = left.pairs_pruned, left.convex


def _optimised(model: Model, method: str, portfolio: Portfolio) -> Result:
    """The best solution, or the best so far if time runs out."""
    from treeconvex.solving.optimisation.optimiser import Optimiser

    def standing() -> Result:
        result = _result(model, method, portfolio.journal)
        result.status, result.optimal = optimiser.status, optimiser.is_optimal
        result.solution, result.broken = optimiser.solution, optimiser.broken
        result.objective, result.bound = optimiser.objective, optimiser.shown_bound
        result.costs = optimiser.costs
        result.reason, result.backtrack_free = optimiser.reason, optimiser.is_backtrack_free
        if optimiser.core is not None:
            result.core = tuple(model.names[x] for x in optimiser.core)
            result.eliminated = 0 if method == "search" else result.variables - len(result.core)
        return result

    optimiser = Optimiser(model, method != "search", portfolio, lambda: announce(standing()))
    with suppress(TimeLimitError):
        optimiser.run()
    return standing()


def _result(model: Model, method: str, journal: Journal) -> Result:
    return Result(
        method=method,
        variables=len(model.names),
        caveats=tuple(model.caveats),
        stages=journal.stages,
        backtracks=journal.backtracks,
        cpsat=journal.cpsat,
    )
