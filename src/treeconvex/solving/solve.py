"""`solve`, and its three routes."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._caveats import collecting
from treeconvex._watch import begin, deadline_after, until
from treeconvex.compilation.compiler import as_binary, compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure, convex_domains, path_closure
from treeconvex.consistency.meets import meet_solution, varied_solution
from treeconvex.consistency.reduction import Reduction
from treeconvex.errors import InputError, LimitError, TimeLimitError
from treeconvex.network.checker import Checker
from treeconvex.network.cost_limit import binding
from treeconvex.network.kinds.predicate import warn_of_suspects
from treeconvex.network.model import Model
from treeconvex.network.network import Network, model_of
from treeconvex.solving.cpsat import helper_for, require_installed
from treeconvex.solving.extraction.extension import extended
from treeconvex.solving.race import Race
from treeconvex.solving.result import Result, Status
from treeconvex.solving.search.assembly import require_executor

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "path", "search")

_NO_VARIABLES = np.empty(0, np.int64)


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

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_constraint("x", "y", lambda a, b: a > b)
    >>> solve(net).solution
    {'x': 1, 'y': 0}
    """
    model = model_of(net)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; use 'auto', 'path' or 'search'")
    require_installed(cpsat)
    require_executor(executor)
    result = Result(method=method, variables=len(model.names), caveats=tuple(model.caveats))
    route = _Route(
        model if model.has_goal else binding(model), result, kernel_seed(seed), cpsat, executor
    )
    with collecting() as caveats, until(deadline_after(time_limit)), suppress(TimeLimitError):
        if model.has_goal:
            from treeconvex.solving.optimisation.optimiser import Optimiser

            Optimiser(model, route.result, route.state, cpsat, route.stage).run()
        else:
            route.satisfy()
        warn_of_suspects(model)
    result.caveats = (*result.caveats, *caveats)
    return result


def kernel_seed(seed: int | None) -> int:
    """The kernels' form of a seed: 0 for none, and otherwise odd."""
    if seed is None:
        return 0
    if not isinstance(seed, int | np.integer):
        raise InputError(f"the seed must be an integer, not {seed!r}")
    return random.Random(str(int(seed))).getrandbits(64) | 1


class _Route:
    """Runs the stages of one call to `solve`, and writes what they find into its result."""

    def __init__(
        self,
        model: Model,
        result: Result,
        state: int,
        cpsat: bool | None,
        executor: "Executor | None",
    ) -> None:
        self.result = result
        self.state = state
        self.model, self.cpsat, self.executor = model, cpsat, executor
        self.roots: Ints | None = None
        """The solution that the meet route found."""

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        begin(name)
        started = time.perf_counter()
        try:
            yield
        finally:
            self.result.stages[name] = (
                self.result.stages.get(name, 0) + time.perf_counter() - started
            )

    def satisfy(self) -> None:
        """Find any solution, or show that there is none."""
        model, result = self.model, self.result
        with self.stage("compilation"):
            given = compiled(model)
            if self.cpsat:
                helper_for(given, model, True, result.method)
        plan = self.plan(given)
        if self.roots is not None:
            result.eliminated = result.variables
        elif not plan.net.wiped_out:
            result.core = tuple(model.names[x] for x in plan.core.tolist() if x < result.variables)
            result.eliminated = (result.variables - len(result.core)) * (result.method == "auto")
        positions = self.finish(given, plan)
        if positions is not None:
            with self.stage("check"):
                result.solution = Checker(model).solution(positions)
        result.status = Status.UNSATISFIABLE if positions is None else Status.SATISFIABLE
        result.backtrack_free = result.method != "search" and (
            self.roots is not None or not plan.is_open
        )

    def plan(self, given: FlatNetwork) -> Reduction:
        """Everything up to search: which variables can be extracted, and from what network."""
        result, own = self.result, slice(self.result.variables)
        if result.method == "search":
            return Reduction(given)
        if (binary := as_binary(given, self.model)) is not None:
            # This test only informs, so a domain too large for it must not cost the answer.
            with self.stage("convexity test"), suppress(LimitError):
                result.convex_domains = int(convex_domains(binary).sum())
        with self.stage("arc consistency"):
            plan = Reduction(arc_closure(given))
        if not plan.net.wiped_out:
            plan = self.reduce(plan) if result.method == "auto" else self.path_plan(plan.net)
        result.values_pruned = sum((given.counts[own] - plan.net.counts[own]).tolist())
        result.pairs_pruned = plan.pairs_pruned
        return plan

    def reduce(self, plan: Reduction) -> Reduction:
        """Meets come first where lags or distances were stated, and otherwise last."""
        consistent, model = plan.net, self.model
        stated = bool(model.has_lags or model.posted) or consistent.is_range.any()
        if not (stated and self.meets(consistent)):
            self.take_apart(plan)
            if plan.is_open and not stated:
                self.meets(consistent)
        return plan

    def meets(self, net: FlatNetwork) -> bool:
        with self.stage("meets"):
            found = meet_solution(net, self.model)
            if found is not None:
                self.roots = varied_solution(net, found[1], self.state) if self.state else found[0]
                self.result.reason = (
                    "every relation is closed under meets, so arc consistency decides"
                )
                self.result.convex_after_propagation = None
        if found is None:
            del self.result.stages["meets"]
        return found is not None

    def take_apart(self, plan: Reduction) -> None:
        if plan.net.posted:
            with self.stage("semijoins"):
                peeled = plan.semijoins()
            if not peeled:
                del self.result.stages["semijoins"]
            elif not plan.is_open:
                self.result.reason = "the scopes are acyclic"
                return
        with self.stage("elimination"):
            if plan.elimination():
                plan.further_rounds()
        self.result.convex_after_propagation = plan.convex if len(plan.core) else True

    def path_plan(self, net: FlatNetwork) -> Reduction:
        with self.stage("path consistency"):
            net, pairs = path_closure(net)
        plan = Reduction(net, pairs_pruned=pairs)
        if (
            net.wiped_out or net.beyond_arcs
        ):  # with wider constraints, convexity would prove nothing
            return plan
        with self.stage("second convexity test"):
            convex = self.result.convex_after_propagation = bool(convex_domains(net).all())
        if convex:  # a globally consistent network can be extracted in any order
            plan.leave(net, np.arange(len(net))[::-1], net)
        return plan

    def finish(self, given: FlatNetwork, plan: Reduction) -> Ints | None:
        """Search, if a core is left, and extract the rest."""
        if plan.net.wiped_out or self.roots is not None:
            return self.roots
        values: Ints | None = _NO_VARIABLES
        if len(plan.core):
            with self.stage("search"):
                values = self.search(given, plan)
        if values is None or len(values) == len(given):
            return values
        with self.stage("extraction"):
            return next(extended(plan, iter([values]), self.state))

    def search(self, given: FlatNetwork, plan: Reduction) -> Ints | None:
        """Values for the core or for all the variables; None if there is no solution."""
        race = Race(self.model, self.result, self.state, self.cpsat, self.executor, self.stage)
        if self.result.method == "path":
            return race.run(plan.net)
        unfixed = plan.net.counts > 1
        if not plan.pairs_pruned and unfixed[plan.core].sum() == unfixed.sum():
            return race.run(given)  # only fixed variables went, so the two would be one problem
        return race.run(plan.core_net, given)
