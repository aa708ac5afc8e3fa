"""`solve`, and its three routes."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._watch import begin, deadline_after, until
from treeconvex.consistency.closure import arc_closure, convex_domains, path_closure
from treeconvex.consistency.elimination import Elimination, affordable_work, eliminate
from treeconvex.errors import InputError, LimitError, TimeLimitError
from treeconvex.network.bits import BitNetwork
from treeconvex.network.checker import Checker
from treeconvex.network.compiler import compiled
from treeconvex.network.network import Network, model_of
from treeconvex.solving._extract import Extractor
from treeconvex.solving.result import Result, Status
from treeconvex.solving.search import search_of

METHODS = ("auto", "path", "search")

_NO_VARIABLES = np.empty(0, np.int64)


def solve(
    net: Network, method: str = "auto", time_limit: float | None = None, seed: int | None = None
) -> Result:
    """Find a solution, or show that there is none.

    - `"auto"`: test convexity, make the network arc consistent, eliminate variables where the
      tests pass and the work is affordable, search any core that is left, and extract.
    - `"path"`: test, make it strongly path consistent, test again and extract; search only
      if the second test fails.
    - `"search"`: maintain arc consistency, and nothing else.

    After `time_limit` seconds the status is `"unknown"`. A `seed` gives a repeatable random
    solution, which is not drawn uniformly.

    >>> net = Network()
    >>> net.add_variables("xy", range(2))
    >>> net.add_constraint("x", "y", lambda a, b: a > b)
    >>> solve(net).solution
    {'x': 1, 'y': 0}
    """
    model = model_of(net)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; use 'auto', 'path' or 'search'")
    route = _Route(Result(method=method, variables=len(model.names)), random_state(seed))
    result = route.result
    with until(deadline_after(time_limit)), suppress(TimeLimitError):
        with route.stage("compilation"):
            given = compiled(model)
        plan = route.plan(given)
        if not plan.net.wiped_out:
            result.core = tuple(model.names[x] for x in plan.core.tolist())
        positions = route.finish(given, plan)
        if positions is not None:
            with route.stage("check"):
                result.solution = Checker(model).solution(positions)
        result.status = Status.UNSATISFIABLE if positions is None else Status.SATISFIABLE
        result.backtrack_free = method != "search" and not result.core
    return result


def random_state(seed: int | None) -> int:
    """The kernels' form of a seed: 0 for none, and otherwise odd."""
    if seed is None:
        return 0
    if not isinstance(seed, int | np.integer):
        raise InputError(f"the seed must be an integer, not {seed!r}")
    return random.Random(str(int(seed))).getrandbits(64) | 1


def extensions(plan: Elimination, state: int = 0) -> Iterator[Ints]:
    """Every solution of a reduced network, once each, by position."""
    if plan.net.wiped_out:
        return
    core = plan.core
    search = search_of(plan.net.induced(core), state)
    extractor = Extractor(plan.net, plan.order[::-1], state)
    while (values := search.advance()) is not None:
        positions = extractor.start(core, values)
        while positions is not None:
            yield positions
            positions = extractor.advance()


class _Route:
    """Runs the stages of one call to `solve`, and writes what they find into its result."""

    def __init__(self, result: Result, state: int) -> None:
        self.result = result
        self.state = state

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        begin(name)
        started = time.perf_counter()
        try:
            yield
        finally:
            self.result.stages[name] = time.perf_counter() - started

    def plan(self, given: BitNetwork) -> Elimination:
        """Everything up to search: which variables can be extracted, and from what network."""
        result = self.result
        plan = Elimination(given, _NO_VARIABLES, 0)
        if result.method == "search":
            return plan
        # This test only informs, so a domain too large for it must not cost the answer.
        with self.stage("convexity test"), suppress(LimitError):
            result.convex_domains = int(convex_domains(given).sum())
        with self.stage("arc consistency"):
            net = arc_closure(given)
        if net.wiped_out:
            plan = Elimination(net, _NO_VARIABLES, 0)
        elif result.method == "auto":
            with self.stage("elimination"):
                plan = eliminate(net, affordable_work(net))
            result.eliminated = len(plan.order)
            result.convex_after_propagation = plan.convex
        else:
            plan = self.path_plan(net)
        result.values_pruned = int(given.counts.sum() - plan.net.counts.sum())
        result.pairs_pruned = plan.pairs_pruned
        return plan

    def path_plan(self, net: BitNetwork) -> Elimination:
        with self.stage("path consistency"):
            net, pairs = path_closure(net)
        if net.wiped_out:
            return Elimination(net, _NO_VARIABLES, pairs)
        with self.stage("second convexity test"):
            convex = self.result.convex_after_propagation = bool(convex_domains(net).all())
        # A globally consistent network can be extracted in any order.
        return Elimination(net, np.arange(len(net))[::-1] if convex else _NO_VARIABLES, pairs)

    def finish(self, given: BitNetwork, plan: Elimination) -> Ints | None:
        """Search, if a core is left, and extract the rest."""
        if plan.net.wiped_out:
            return None
        values: Ints | None = _NO_VARIABLES
        if len(plan.core):
            with self.stage("search"):
                values = self.search(given, plan)
        if values is None or len(values) == len(plan.net):
            return values
        with self.stage("extraction"):
            extractor = Extractor(plan.net, plan.order[::-1], self.state)
            positions: Ints = extractor.start(plan.core, values)
        return positions

    def search(self, given: BitNetwork, plan: Elimination) -> Ints | None:
        """Values for the core or for all the variables; None if there is no solution.

        A small change to a network can make its search a hundred times longer or shorter. So the
        core's search takes turns with that of the whole, and neither's bad luck decides the time.
        """
        if self.result.method == "path":
            return self.race(plan.net)
        if not plan.pairs_pruned and (plan.net.counts[plan.order] == 1).all():
            return self.race(given)  # only fixed variables went, so the two would be one problem
        return self.race(plan.net.induced(plan.core), given)

    def race(self, first: BitNetwork, second: BitNetwork | None = None) -> Ints | None:
        """The earlier answer. `second` joins once `first` has cost about as much as starting it."""
        searches = [search_of(first, self.state)]
        try:
            while (found := min(searches, key=lambda search: search.backtracks).attempt()) is None:
                if second is not None and searches[0].work > second.words:
                    searches.append(search_of(second, self.state))
                    second = None
        finally:
            self.result.backtracks = sum(search.backtracks for search in searches)
        return None if found is False else found
