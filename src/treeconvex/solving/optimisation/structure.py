"""The steps by which the routes of the table lead to the best solution."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import seconds_left
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import propagated
from treeconvex.solving.contest import Contest
from treeconvex.solving.extraction.extension import extended
from treeconvex.solving.optimisation.cut import minimum_cut
from treeconvex.solving.optimisation.descent import descended
from treeconvex.solving.optimisation.least import least_solution
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.optimisation.min_plus import Schedule, eliminate, schedule_for
from treeconvex.solving.outcome import Proof
from treeconvex.solving.pipeline import NO_POSITIONS, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.routes import Question, Route, Steps, follow
from treeconvex.solving.subproblem import Subproblem


@dataclass
class Formulas:
    """All the components with costs, and the best positions that have been found for some."""

    lowered: Lowered
    rest: FlatNetwork
    chosen: dict[int, int] = field(default_factory=dict)
    is_finished: bool = False


def _descent(formulas: Formulas, among: Flags) -> Formulas | None:
    chosen = descended(formulas.lowered, formulas.rest)
    return replace(formulas, chosen=chosen) if chosen else None


STEPS_ON_FORMULAS: Steps[Formulas] = {Route.DESCENT: _descent}


class Part:
    """One component on its way down the table. `problem` is what is left of it to optimise."""

    def __init__(
        self,
        problem: Subproblem,
        portfolio: Portfolio,
        contest_for: Callable[[Sequence[Subproblem]], Contest],
    ) -> None:
        self.problem = problem
        self.variables = problem.variables
        self.proof: Proof | None = None
        """What the bound of the problem rests on, if a route has raised it."""
        self.is_cut = False
        """A cut has been taken. On rounded costs that may leave a gap, too small to search for."""
        self._portfolio, self._contest_for = portfolio, contest_for
        self._left: Reduction | None = None  # if the problem is only the core of the component
        self._schedule: Schedule | None = None

    @property
    def rest(self) -> FlatNetwork:
        return self.problem.net

    @property
    def is_finished(self) -> bool:
        return self.is_cut or not self.problem.is_open

    def best(self) -> Ints:
        """A position for each of its `variables`. The problem must have a solution."""
        assert self.problem.best is not None
        if self._left is None:
            return self.problem.best
        return extended(self._left, self.problem.best, self._portfolio.seed)

    def least_solution(self, among: Flags) -> "Part | None":
        """Try the solutions that propagation suggests."""
        self.proof = self.proof or Proof.LEAST_SOLUTION
        return self if least_solution(self.problem) else None

    def linear_reasoning(self, among: Flags) -> "Part | None":
        """Take the sums together with the cost, if they are few."""
        from treeconvex.solving.review import raise_bound_by_algebra

        before = self.problem.bound
        raise_bound_by_algebra(self.problem)
        if self.problem.bound == before:
            return None
        self.proof = Proof.LINEAR
        return self

    def quick_min_plus(self, among: Flags) -> "Part | None":
        """Eliminate at once, if nothing else could be much quicker."""
        self._schedule = schedule_for(self.problem)
        if self._schedule is None or self._schedule.work > thresholds.quick_min_plus_work:
            return None
        return self.min_plus(among)

    def minimum_cut(self, among: Flags) -> "Part | None":
        """Take one cut, if the relations and the costs allow it."""
        if not minimum_cut(self.problem):
            return None
        self.proof = Proof.MINIMUM_CUT
        self.is_cut = True
        return self

    def as_without_costs(self, among: Flags) -> "Part | None":
        """Take the routes to a solution: to refute, to prune, and to find a first solution.

        If they set most variables aside, take them again while keeping those that carry costs.
        """
        if self._left is not None:
            return None
        problem = self.problem
        work = None  # this may only take a small share of what min-plus elimination would
        if self._schedule is not None:
            work = self._schedule.work // thresholds.min_plus_work_per_shortcut
        left = reduced(problem.net, journal=self._portfolio.journal, work=work)
        if left.is_refuted:
            problem.refute()
            self.proof = left.proof
            return self
        if not left.is_open:
            problem.offer(extended(left, NO_POSITIONS, self._portfolio.seed))
        half = len(problem.net) // 2
        if problem.is_open and max(len(left.core), int(problem.is_costly.sum())) <= half:
            self._keep_only_costs(work)
        if self.problem is problem and problem.is_open:
            self._prune_like(left.net)
        return self

    def _keep_only_costs(self, work: int | None) -> None:
        problem, journal = self.problem, self._portfolio.journal
        left = reduced(problem.net, journal=journal, must_stay=problem.is_costly, work=work)
        if left.is_refuted:
            problem.refute()
            self.proof = left.proof
            return
        if not 0 < len(left.core) <= len(problem.net) // 2:
            return
        rest = propagated(left.rest).net
        if rest.wiped_out:
            problem.refute()
            self.proof = None
            return
        core = problem.on(left.core, rest)
        if self._schedule is not None and schedule_for(core) is None:
            return  # the variables that had to stay have been tied too closely together
        self.problem, self._left = core, left
        follow(Question.BEST, STEPS, self, journal)

    def _prune_like(self, other: FlatNetwork) -> None:
        net = self.problem.net.pruned_like(other)
        if not np.array_equal(net.counts, self.problem.net.counts):
            net = propagated(net).net
            if net.wiped_out:
                self.problem.refute()
                self.proof = None
            else:
                self.problem = replace(self.problem, net=net)

    def short_search(self, among: Flags) -> "Part | None":
        """Before a slow min-plus elimination, search for a share of its time where that may pay."""
        work = self._search_worth_trying()
        if not work:
            return None
        self._portfolio.search(self._contest_for([self.problem]), Budget(work))
        if self.problem.bound >= self.problem.cost:
            self.proof = Proof.BRANCH_AND_BOUND
        return self

    def _search_worth_trying(self) -> float:
        if self._schedule is None:
            return 0
        problem, work = self.problem, self._schedule.work
        posted = problem.net.beyond_arcs
        if any(len(p.scope) > 2 and p.constraint.edges is None for p in posted):
            # Wide constraints often leave search little to do.
            return min(work / 4, thresholds.optimising_turn)
        if all(len(scope) == 1 for scope, _ in problem.tables):
            # So do costs on single variables, which bounds can follow.
            return min(work / thresholds.min_plus_work_per_shortcut, thresholds.optimising_turn)
        is_slow = work > thresholds.slow_min_plus_work
        if is_slow and problem.best is None and seconds_left() < math.inf:
            return thresholds.optimising_turn / 20  # to have something if time runs out
        return 0

    def min_plus(self, among: Flags) -> "Part | None":
        """Eliminate each variable in turn, if the tables stay small enough."""
        if self._schedule is None:
            return None
        eliminate(self.problem, self._schedule)
        self.proof = Proof.MIN_PLUS
        return self


STEPS: Steps[Part] = {
    Route.LEAST_SOLUTION: Part.least_solution,
    Route.LINEAR_REASONING: Part.linear_reasoning,
    Route.QUICK_MIN_PLUS: Part.quick_min_plus,
    Route.MINIMUM_CUT: Part.minimum_cut,
    Route.AS_WITHOUT_COSTS: Part.as_without_costs,
    Route.SHORT_SEARCH: Part.short_search,
    Route.MIN_PLUS: Part.min_plus,
}
