"""Find the best solution, one component at a time.

The components without costs are decided just as if there were no goal. For the others, the costs
are lowered to tables and slopes, and put on a grid of machine integers. Each component then goes
down the table of routes, and what is left goes to the portfolio.
"""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, tick, unhurried
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import tabulated
from treeconvex.consistency.arc.closure import Propagated, propagated
from treeconvex.network.costs.goal import Goal
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.solving.contest import Contest, Entry
from treeconvex.solving.cpsat.claims import Contradicted
from treeconvex.solving.journal import Journal, Stage
from treeconvex.solving.optimisation.branch_and_bound import BranchAndBound, solutions_within
from treeconvex.solving.optimisation.grid import CostGrid, first_window
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.optimisation.sides import Side, sides_of
from treeconvex.solving.optimisation.standing import Standing, undercuts
from treeconvex.solving.optimisation.structure import STEPS, STEPS_ON_FORMULAS, Formulas, Part
from treeconvex.solving.outcome import Proof, Status
from treeconvex.solving.pipeline import decided, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.routes import Question, follow
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem


class _BoundMet(Exception):
    """The best solution has reached the bound, so whoever is working can stop."""


class Optimiser:
    """Runs one search for the best solution.

    Its attributes are up to date whenever it calls `on_change`, or is interrupted.
    """

    def __init__(
        self,
        model: Model,
        question: Question,
        portfolio: Portfolio,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        """`question` is what `solve` would ask without a goal. If that is nothing, it searches."""
        self._model, self._question = model, question
        self._portfolio, self._journal, self._on_change = portfolio, portfolio.journal, on_change
        self.standing: Standing | None = None
        self.is_finished = False
        self.core: list[int] | None = None
        """The variables that were left to search, once that is known."""
        self.reductions: list[tuple[Reduction, int]] = []
        """Those of the sides that were reduced whole, each with its number of variables."""
        self._plain_core: list[int] = []
        self._has_free_values = False
        self._proofs: dict[Proof, None] = {}  # in the order in which they were used
        self._chosen: dict[int, int] = {}  # the positions that are settled
        self._ceiling: Exact | None = None  # any solution outside the window costs more
        self._grid: CostGrid | None = None
        self._parts: list[Part] = []
        self._priced_at: list[int] | None = None  # the parts' costs, when they were last priced
        self._next_report = 0.0

    # What is known

    @property
    def status(self) -> Status:
        if self.standing is not None and self.standing.solution is not None:
            return Status.SATISFIABLE
        return Status.UNSATISFIABLE if self.is_finished else Status.UNKNOWN

    @property
    def shown_bound(self) -> Any:
        """No solution is better than this."""
        if self.standing is None:
            return None
        if self.is_finished:
            price = self.standing.price
            return self.standing.shown(None if price is None else price.total)
        return self.standing.shown(self._believed)

    @property
    def proofs(self) -> list[Proof]:
        """What the answer rests on or, until there is one, the bound."""
        if not self.is_finished:
            is_own = self.standing is None or self._believed == self.standing.bound
            return [] if is_own else [Proof.CPSAT_BOUND]
        proofs = self._valid_proofs
        if self.status is Status.UNSATISFIABLE:
            return [proof for proof in proofs if proof in _REFUTATIONS]
        return proofs or [Proof.LEAST_SOLUTION if self._has_free_values else Proof.ONLY_SOLUTION]

    @property
    def is_backtrack_free(self) -> bool:
        has_searched = self._plain_core or any(p.took_search for p in self._valid_proofs)
        return self.is_finished and bool(self._question) and not has_searched

    @property
    def _known(self) -> Standing:
        assert self.standing is not None
        return self.standing

    @property
    def _believed(self) -> Exact | None:
        return self._known.bound if self._portfolio.has_dropped_claims else self._known.believed

    @property
    def _valid_proofs(self) -> list[Proof]:
        is_dropped = self._portfolio.has_dropped_claims
        return [proof for proof in self._proofs if not (is_dropped and proof.is_claim)]

    @property
    def _problems(self) -> list[Subproblem]:
        return [part.problem for part in self._parts]

    # The way there

    def run(self, is_exact: bool = False) -> None:
        """Solve to optimality, unless time runs out. If `is_exact`, floats get no tolerance."""
        with self._journal.stage(Stage.COMPILATION):
            stated = Goal(self._model)
            normal = Normal(self._model)
            stated.has_tolerance = not is_exact
            self.standing = Standing(stated, normal, self._on_change)
            goal = stated if normal.model is self._model else Goal(normal.model)
            plain, priced = sides_of(goal)
        constraints = self._decide_without_costs(plain, priced)
        if constraints is not None:
            with self._journal.stage(Stage.COMPILATION):
                lowered = Lowered(goal, constraints)  # any limit on the cost is applied in pricing
            self._optimise(lowered)
        self.is_finished = True

    def _decide_without_costs(self, plain: Side | None, priced: Side) -> Model | None:
        """Choose values on the plain side. Gives the other's constraints; None if refuted."""
        left = None if plain is None else self._reduced(plain)
        if left is not None and left.is_refuted:
            return None
        # The paper's route is taken on request. And no search may start before the routes have
        # had their chance to refute the other side.
        priced_left = None
        if Question.PATH in self._question or (self._question and left and left.is_open):
            priced_left = self._reduced(priced)
            if priced_left.is_refuted:
                return None
        if plain is not None and left is not None and not self._decide(plain, left):
            return None
        return priced.model if priced_left is None else self._learn_from(priced, priced_left)

    def _reduced(self, side: Side) -> Reduction:
        with self._journal.stage(Stage.COMPILATION):
            net = side.compiled()
            self._portfolio.cpsat.require_forms(net, side.model)
        left = reduced(net, self._question, self._journal)
        self.reductions.append((left, len(side.variables)))
        if left.is_refuted:
            self._credit(left.proof)
        return left

    def _decide(self, side: Side, left: Reduction) -> bool:
        self._has_free_values = bool((left.net.counts > 1).any())
        if left.is_open:
            own = left.core[left.core < len(side.variables)]
            self._plain_core = side.variables[own].tolist() or side.variables[:1].tolist()
            self.core = self._plain_core
        outcome = decided(left, self._portfolio)
        if outcome.solution is None:
            self._credit(outcome.proof)
            return False
        self._chosen = dict(zip(side.variables.tolist(), outcome.solution.tolist(), strict=False))
        return True

    def _learn_from(self, side: Side, left: Reduction) -> Model:
        """Take a first solution from a reduction, and give the constraints with its pruning."""
        if not left.is_open:
            first = decided(left, self._portfolio).solution
            assert first is not None
            positions = np.zeros(len(side.model.names), np.int64)
            positions[list(self._chosen)] = list(self._chosen.values())
            positions[side.variables] = first[: len(side.variables)]
            self._consider(positions)
        model = side.model.copy()
        is_pruned = (left.net.counts < left.given.counts)[: len(side.variables)]
        for place in np.flatnonzero(is_pruned).tolist():
            model.restrict(int(side.variables[place]), left.net.subset(place))
        return model

    def _optimise(self, lowered: Lowered) -> None:
        net, is_closed, is_refuted_by_sums = self._consistent(lowered)
        if net.wiped_out:
            self._credit(Proof.LINEAR if is_refuted_by_sums else None)
            return
        if self._question and is_closed:
            formulas = Formulas(lowered, net)
            found = follow(Question.BEST_BY_FORMULA, STEPS_ON_FORMULAS, formulas, self._journal)
            if found.chosen:
                self._credit(Proof.MINIMUM_CUT)
                self._chosen |= found.chosen
                net = propagated(net.fixed(found.chosen)).net
        if not net.wiped_out:
            self._search_windows(lowered, net)

    def _consistent(self, lowered: Lowered) -> Propagated:
        with self._journal.stage(Stage.COMPILATION):
            net = compiled(lowered.model, by_value=bool(lowered.arrays)).fixed(self._chosen)
            # Lags stay as they are, since the routes to the best take them with no matrix.
            net = tabulated(net, [p for p in net.beyond_arcs if p.constraint.edges is None])
            self._portfolio.cpsat.require_forms(net, lowered.model, lowered.opaque)
        with self._journal.stage(Stage.ARC_CONSISTENCY):
            return propagated(net)

    def _search_windows(self, lowered: Lowered, net: FlatNetwork) -> None:
        """Where costs span too much for a word, look first at the solutions near the cheapest."""
        floor, room = first_window(lowered, net)
        while room is not None:
            self._ceiling = floor + room
            inside = lowered.without_curves(net.ends(), room)
            self._solve(inside, self._consistent(inside).net)
            price = self._known.price
            if price is not None and price.total <= self._ceiling:
                return
            room = None if price is None else price.total - floor
        self._ceiling = None
        if lowered.curves:
            lowered = lowered.without_curves(net.ends())
            net = self._consistent(lowered).net
        self._solve(lowered, net)

    def _solve(self, lowered: Lowered, net: FlatNetwork) -> None:
        """Solve on rounded costs, more finely each time, until the exact price is proved."""
        if net.wiped_out:
            return
        self._first_positions = net.ends()[:, 0]
        self._grid = None
        self._parts = []
        if lowered.opaque:
            self._enumerate(CostGrid(lowered, net).whole(), FORBIDDEN)
            return
        known = None
        while True:
            with self._journal.stage(Stage.COSTS):
                grid = CostGrid(lowered, net, known)
                if self._grid is not None and 2 * grid.unit > self._grid.unit:
                    break  # it would be hardly finer than the last
                self._parts = [Part(p, self._portfolio, self._contest) for p in grid.parts()]
                self._grid = grid
                self._priced_at = None
            self._solve_parts()
            price = self._known.price
            if price is None or any(problem.has_no_solution for problem in self._problems):
                return
            if self._believed == self._ceiling or self._known.meets(self._believed):
                return
            known = price.total
        assert known is not None
        self._price_the_rest(grid.whole(), math.floor((known - grid.floor) / grid.unit))

    def _solve_parts(self) -> None:
        try:
            hard = self._by_structure()
            if hard is not None:
                self._search(hard)
        except _BoundMet:
            self._credit(Proof.BRANCH_AND_BOUND)
        finally:
            self._report()

    def _by_structure(self) -> list[Subproblem] | None:
        """Take each part down the table. Gives the problems that are left; None if refuted."""
        if not self._question:
            return self._problems
        hard = []
        for part in sorted(self._parts, key=lambda part: len(part.variables)):
            follow(Question.BEST, STEPS, part, self._journal)
            if part.problem.has_no_solution:
                self._proofs.clear()  # those of the other parts are beside the point
                self._credit(part.proof)
                return None
            if part.is_finished:
                self._credit(part.proof)
            else:
                hard.append(part.problem)
        return hard

    def _search(self, problems: list[Subproblem]) -> None:
        own = len(self._model.names)
        searched = [x for problem in problems for x in problem.variables.tolist() if x < own]
        self.core = self._plain_core + searched
        self._portfolio.settle(self._contest(problems), thresholds.optimising_turn)
        if any(problem.has_no_solution for problem in problems):
            self._proofs.clear()
        if any(problem.bound >= problem.cost for problem in problems):
            self._credit(Proof.BRANCH_AND_BOUND)

    def _contest(self, problems: Sequence[Subproblem]) -> Contest:
        begin_search = partial(BranchAndBound, self._portfolio.seed)
        entries = [Entry(problem, problem.net, begin_search, is_main=True) for problem in problems]
        return Contest(entries, Stage.BRANCH_AND_BOUND, self._journal, self._progress)

    def _price_the_rest(self, whole: Subproblem, most: int) -> None:
        """Price each solution that the machine's costs cannot tell from the best."""
        if Proof.CPSAT in self._valid_proofs:  # this is as hard as that was
            try:
                with self._journal.stage(Stage.CPSAT):
                    cpsat = self._portfolio.cpsat.loaded()
                    for positions in cpsat.solutions(whole, most, self._portfolio.seed):
                        self._consider(positions)
            except Contradicted:
                self._portfolio.drop_claims(self._problems)
        if Proof.CPSAT not in self._valid_proofs:
            self._enumerate(whole, most)

    def _enumerate(self, problem: Subproblem, most: int) -> None:
        self._credit(Proof.ENUMERATION)
        with self._journal.stage(Stage.ENUMERATION):
            for positions in solutions_within(problem, most, self._portfolio.seed):
                tick()
                self._consider(positions)

    # Keeping track

    def _credit(self, proof: Proof | None) -> None:
        if proof is not None:
            self._proofs[proof] = None

    def _progress(self, stage: Stage) -> None:
        """Report now and then, so that pricing takes a small share of the time."""
        started = time.monotonic()
        if started >= self._next_report:
            self._report()
            self._next_report = started + 10 * (time.monotonic() - started)
            price = self._known.price
            found = "no solution yet" if price is None else f"best {self._known.shown(price.total)}"
            begin(f"{stage}: {found}, bound {self.shown_bound}")
            is_at_bound = price is not None and price.total == self._known.bound
            if is_at_bound and any(problem.is_open for problem in self._problems):
                raise _BoundMet
        tick()

    def _report(self) -> None:
        """Bring the bounds and the best solution up to date with the subproblems."""
        problems, before = self._problems, self._believed
        if any(problem.claimed > problem.cost for problem in problems):
            self._portfolio.drop_claims(problems)
        if any(problem.rests_on_claim for problem in problems):
            self._credit(Proof.CPSAT)
        if self._grid is None or any(problem.has_no_solution for problem in problems):
            return
        self._known.raise_bounds(
            self._exactly(self._grid, sum(problem.bound for problem in problems)),
            self._exactly(self._grid, sum(problem.believed for problem in problems)),
        )
        costs = [problem.cost for problem in problems]
        if FORBIDDEN not in costs and costs != self._priced_at:
            with unhurried():
                positions = self._first_positions.copy()
                for part in self._parts:
                    positions[part.variables] = part.best()
                self._consider(positions)
            self._priced_at = costs
        if self._believed != before:
            self._on_change()

    def _exactly(self, grid: CostGrid, units: int) -> Exact:
        """A bound in units of the grid as one on the price, inside the window or outside it."""
        bound: Exact = grid.floor + grid.unit * units
        return bound if self._ceiling is None else min(bound, self._ceiling)

    def _consider(self, positions: Ints) -> None:
        price = self._known.consider(positions)
        if price is not None and undercuts(price, self._believed):
            self._portfolio.drop_claims(self._problems)


_REFUTATIONS = (Proof.CPSAT, Proof.ACYCLIC_SCOPES, Proof.LINEAR)
"""The proofs that are worth naming for a network that has no solution."""


def optimum_of(model: Model) -> dict[Label, Label] | None:
    """The best solution, by our own routes alone, and exactly even if the numbers are floats."""
    optimiser = Optimiser(model, Question.SOLUTION, Portfolio(Journal(announces=False)))
    optimiser.run(is_exact=True)
    return optimiser.standing.solution if optimiser.standing else None
