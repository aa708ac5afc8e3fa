"""Give each part of a problem the best route that it allows, and keep track of the best so far."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, seconds_left, tick, unhurried
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import tabulated
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.checker import Checker
from treeconvex.network.costs.goal import Goal, Price
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.solving.cpsat.claims import BOUND, PROOF, Contradicted
from treeconvex.solving.journal import Journal
from treeconvex.solving.optimisation.branch_and_bound import BranchAndBound
from treeconvex.solving.optimisation.cut import minimum_cut
from treeconvex.solving.optimisation.descent import descended
from treeconvex.solving.optimisation.elimination import eliminate, elimination_order
from treeconvex.solving.optimisation.grid import Grid, first_window
from treeconvex.solving.optimisation.least import least_solution
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.outcome import Status
from treeconvex.solving.portfolio import Contest, Portfolio
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_BY_STRUCTURE = {
    "least solution": "every cost is at its least",
    "min-plus elimination": "min-plus elimination weighed every solution",
    "minimum cut": "a minimum cut proves it",
}
_BY_SEARCH = {
    "branch and bound": "branch and bound left no better solution",
    "CP-SAT": PROOF,
    "enumeration": "every solution that could be better was priced",
}


class Optimiser:
    """Its attributes are up to date whenever it calls `on_change`, or is interrupted."""

    def __init__(
        self,
        model: Model,
        uses_structure: bool,
        portfolio: Portfolio,
        on_change: Callable[[], None],
    ) -> None:
        self._model, self._uses_structure = model, uses_structure
        self._portfolio, self._journal, self._on_change = portfolio, portfolio.journal, on_change
        self.solution: dict[Label, Label] | None = None
        self.core: list[int] | None = None
        self._is_finished = False
        self._price: Price | None = None
        self._bound: Exact | None = None
        self._claim: Exact | None = None  # the bound with CP-SAT's claims
        self._ceiling: Exact | None = None  # any solution outside the window costs more
        self._grid: Grid | None = None
        self._problems: list[Subproblem] = []
        self._routes: dict[str, None] = {}
        self._next_report = 0.0

    # What is known

    @property
    def status(self) -> Status:
        if self.solution is not None:
            return Status.SATISFIABLE
        return Status.UNSATISFIABLE if self._is_finished else Status.UNKNOWN

    @property
    def is_optimal(self) -> bool:
        return self._is_finished and self.solution is not None

    @property
    def objective(self) -> Any:
        return None if self._price is None else self._goal.shown(self._price.total)

    @property
    def costs(self) -> dict[Label, Any] | None:
        return None if self._price is None else self._goal.by_name(self._price)

    @property
    def broken(self) -> tuple[Label, ...] | None:
        return None if self._price is None else self._price.broken

    @property
    def shown_bound(self) -> Any:
        if self._is_finished:
            return self.objective
        if self._believed is None:
            return None if self._price is None else -self._goal.sign * math.inf
        return self._goal.shown(self._believed)

    @property
    def reason(self) -> str | None:
        if not self._is_finished:
            return None if self._believed == self._bound else BOUND
        if self.solution is None:
            return PROOF if "CP-SAT" in self._proofs else None
        reasons = _BY_STRUCTURE | _BY_SEARCH
        return "; ".join(reasons[name] for name in self._proofs) or "it is the only solution"

    @property
    def is_backtrack_free(self) -> bool:
        return (
            self._is_finished
            and self._uses_structure
            and _BY_SEARCH.keys().isdisjoint(self._proofs)
        )

    @property
    def _believed(self) -> Exact | None:
        return self._bound if self._portfolio.has_dropped_claims else self._claim

    @property
    def _proofs(self) -> list[str]:
        is_dropped = self._portfolio.has_dropped_claims
        return [name for name in self._routes if not (is_dropped and name == "CP-SAT")]

    # The way there

    def run(self, is_exact: bool = False) -> None:
        """Solve to optimality, unless time runs out. If `is_exact`, floats get no tolerance."""
        with self._journal.stage("compilation"):
            self._goal, self._normal = Goal(self._model), Normal(self._model)
            self._goal.has_tolerance = not is_exact
            model = self._normal.model
            goal = self._goal if model is self._model else Goal(model)
            lowered = Lowered(goal, model.hard())  # `_consider` applies any limit on the cost
        net = self._consistent(lowered, {})
        self._checker = Checker(self._model.hard())
        if not net.wiped_out:
            chosen = self._descend(lowered, net)
            self._search_windows(lowered, arc_closure(net.fixed(chosen)) if chosen else net, chosen)
        self._is_finished = True

    def _consistent(self, lowered: Lowered, chosen: dict[int, int]) -> FlatNetwork:
        with self._journal.stage("compilation"):
            net = compiled(lowered.model, by_value=bool(lowered.terms)).fixed(chosen)
            net = tabulated(net, [p for p in net.beyond_arcs if p.constraint.edges is None])
            self._portfolio.cpsat.require_forms(net, lowered.model, lowered.opaque)
        with self._journal.stage("arc consistency"):
            return arc_closure(net)

    def _descend(self, lowered: Lowered, net: FlatNetwork) -> dict[int, int]:
        if not self._uses_structure:
            return {}
        chosen = self._journal.tried("minimum cut", partial(descended, lowered, net))
        if chosen:
            self._routes["minimum cut"] = None
        return chosen or {}

    def _search_windows(self, lowered: Lowered, net: FlatNetwork, chosen: dict[int, int]) -> None:
        """Where costs span too much for a word, look first at the solutions near the cheapest."""
        floor, room = first_window(lowered, net)
        while room is not None:
            self._ceiling, inside = floor + room, lowered.without_curves(net.ends(), room)
            self._solve(inside, self._consistent(inside, chosen))
            if self._price is not None and self._price.total <= self._ceiling:
                return
            room = None if self._price is None else self._price.total - floor
        self._ceiling = None
        if lowered.curves:
            lowered = lowered.without_curves(net.ends())
            net = self._consistent(lowered, chosen)
        self._solve(lowered, net)

    def _solve(self, lowered: Lowered, net: FlatNetwork) -> None:
        """Solve on rounded costs, more finely each time, until the exact price is proved."""
        if net.wiped_out:
            return
        self._positions, self._grid, self._problems = net.ends()[:, 0].copy(), None, []
        self._priced: Ints | None = None
        if lowered.opaque:
            self._enumerate(Grid(lowered, net).parts(whole=True)[0], FORBIDDEN)
            return
        known = None
        while True:
            with self._journal.stage("costs"):
                grid = Grid(lowered, net, known)
                if self._grid is not None and 2 * grid.unit > self._grid.unit:
                    break
                self._problems, self._grid = grid.parts(), grid
            try:
                self._solve_parts()
            finally:
                self._report()
            price, believed = self._price, self._believed
            if price is None or believed is None or any(p.best is None for p in self._problems):
                return
            if believed == self._ceiling or price.total - believed <= price.slack:
                return
            known = price.total
        assert self._price is not None
        self._price_the_rest(
            grid.parts(whole=True)[0], math.floor((self._price.total - grid.floor) / grid.unit)
        )

    def _price_the_rest(self, whole: Subproblem, most: int) -> None:
        """Price each solution that the machine's costs cannot tell from the best."""
        if "CP-SAT" in self._proofs:  # this is as hard as that was
            try:
                with self._journal.stage("CP-SAT"):
                    cpsat = self._portfolio.cpsat.loaded()
                    for positions in cpsat.solutions(whole, most, self._portfolio.seed):
                        self._consider(positions)
            except Contradicted:
                self._portfolio.drop_claims(self._problems)
        if "CP-SAT" not in self._proofs:
            self._enumerate(whole, most)

    def _enumerate(self, problem: Subproblem, most: int) -> None:
        self._routes["enumeration"] = None
        with self._journal.stage("enumeration"):
            for positions in BranchAndBound(problem, self._portfolio.seed, most).every_solution():
                tick()
                self._consider(positions)

    def _solve_parts(self) -> None:
        left = []
        for problem in sorted(self._problems, key=lambda problem: len(problem.variables)):
            if not (self._uses_structure and self._by_structure(problem)):
                left.append(problem)
            elif problem.best is None:
                return
        own = len(self._model.names)
        self.core = [x for problem in left for x in problem.variables.tolist() if x < own]
        turn = Budget(thresholds.optimising_turn, thresholds.longest_turn_seconds)
        self._portfolio.settle(self._contest(left), turn)
        self._credit_search(left)

    def _contest(self, problems: list[Subproblem]) -> Contest:
        searcher_for = partial(BranchAndBound, seed=self._portfolio.seed)
        return Contest(problems, searcher_for, "branch and bound", self._progress)

    def _credit_search(self, problems: list[Subproblem]) -> None:
        if any(problem.bound >= problem.cost for problem in problems):
            self._routes["branch and bound"] = None

    def _by_structure(self, problem: Subproblem) -> bool:
        if self._tried("least solution", least_solution, problem):
            return True
        order, work = elimination_order(problem) or (None, math.inf)
        is_quick = work <= thresholds.quick_min_plus_work
        if not is_quick and self._tried("minimum cut", minimum_cut, problem):
            return True
        if order is None:
            return False
        is_wide = any(
            len(p.scope) > 2 and p.constraint.edges is None for p in problem.net.beyond_arcs
        )
        turn = 0.0
        if not is_quick and is_wide:  # such constraints often leave search little to do
            turn = min(work / 4, thresholds.optimising_turn)
        elif not is_quick and all(len(scope) == 1 for scope, _ in problem.tables):
            # and so do costs on single variables, which bounds can follow
            turn = min(work / 50, thresholds.optimising_turn)
        elif (
            work > thresholds.slow_min_plus_work
            and problem.best is None
            and seconds_left() < math.inf
        ):
            turn = thresholds.optimising_turn / 20  # to have something if time runs out
        if turn:
            self._portfolio.search(self._contest([problem]), Budget(turn))
            self._credit_search([problem])
        if problem.is_open:
            with self._journal.stage("min-plus elimination"):
                eliminate(problem, order)
            self._routes["min-plus elimination"] = None
        return True

    def _tried(self, name: str, route: Callable[[Subproblem], bool], problem: Subproblem) -> bool:
        if self._journal.tried(name, lambda: route(problem) or None):
            self._routes[name] = None
            return True
        return False

    # Keeping track

    def _progress(self, stage: str) -> None:
        """Report now and then, so that pricing takes a small share of the time."""
        started = time.monotonic()
        if started >= self._next_report:
            self._report()
            self._next_report = started + 10 * (time.monotonic() - started)
            found = "no solution yet" if self._price is None else f"best {self.objective}"
            begin(f"{stage}: {found}, bound {self.shown_bound}")
        tick()

    def _report(self) -> None:
        """Bring the bounds and the best solution up to date with the subproblems."""
        grid, problems, before = self._grid, self._problems, self._believed
        if any(problem.claimed > problem.cost for problem in problems):
            self._portfolio.drop_claims(problems)
        if any(problem.rests_on_claim for problem in problems):
            self._routes["CP-SAT"] = None
        if grid is None or any(problem.has_no_solution for problem in problems):
            return
        self._bound = self._raised(self._bound, grid, sum(problem.bound for problem in problems))
        self._claim = self._raised(self._claim, grid, sum(problem.believed for problem in problems))
        if all(problem.best is not None for problem in problems):
            positions = self._positions.copy()
            for problem in problems:
                positions[problem.variables] = np.asarray(problem.best)
            if self._priced is None or not np.array_equal(positions, self._priced):
                with unhurried():
                    self._consider(positions)
                self._priced = positions
        if self._believed != before:
            self._on_change()

    def _raised(self, bound: Exact | None, grid: Grid, units: int) -> Exact:
        new: Exact = grid.floor + grid.unit * units
        new = new if self._ceiling is None else min(new, self._ceiling)
        return new if bound is None else max(bound, new)

    def _consider(self, positions: Ints) -> None:
        positions = self._normal.restored(positions)
        price, limit = self._goal.price(positions.tolist()), self._model.cost_limit
        if price is None or (limit is not None and price.total >= limit):
            return
        if self._bound is not None and price.total + price.slack < self._bound:
            raise AssertionError("a solution cost less than the bound; this is a bug in treeconvex")
        if self._believed is not None and price.total + price.slack < self._believed:
            self._portfolio.drop_claims(self._problems)
        if self._price is None or price.total < self._price.total:
            self.solution, self._price = self._checker.solution(positions), price
            self._on_change()


def optimum_of(model: Model) -> dict[Label, Label] | None:
    """The best solution, by our own routes alone, and exactly even if the numbers are floats."""
    optimiser = Optimiser(model, True, Portfolio(Journal(announces=False)), lambda: None)
    optimiser.run(is_exact=True)
    return optimiser.solution
