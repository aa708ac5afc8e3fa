"""Settle what structure has left: our searches take turns, and then CP-SAT and workers join in.

Deciding is optimising without costs, so both go the same way. Everyone who works on a subproblem
tells it what they find, and reads there what the others have found.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, racing, seconds_left, tick, until
from treeconvex.consistency.implied.capacities import hidden_packings
from treeconvex.errors import TimeLimitError
from treeconvex.solving.cpsat.choice import CpSatChoice
from treeconvex.solving.cpsat.claims import PROOF, Contradicted, warn_of_contradiction
from treeconvex.solving.journal import Journal
from treeconvex.solving.outcome import REFUTED, UNDECIDED, Outcome, Status, found
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.search.deciding import Decider
from treeconvex.solving.subproblem import Subproblem

if TYPE_CHECKING:
    from concurrent.futures import Executor

_PAUSE = 0.01
_WORK_PER_STEP = 20_000  # for the Python around it


class Searcher(Protocol):
    """A search of ours that can be taken a short step at a time."""

    problem: Subproblem

    @property
    def work(self) -> int: ...

    @property
    def backtracks(self) -> int: ...

    def step(self) -> None: ...


@dataclass
class Contest:
    """Some subproblems, which stand or fall together, and our searches on them."""

    problems: Sequence[Subproblem]
    searcher_for: Callable[[Subproblem], Searcher]
    stage: str
    on_news: Callable[[str], object] = lambda stage: tick()
    """It is called often, with the name of the stage."""
    hand_to_workers: Callable[[Any], None] | None = None
    searchers: dict[int, Searcher] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        problems = self.problems
        return any(p.is_open for p in problems) and not any(p.has_no_solution for p in problems)

    def searcher(self, problem: Subproblem) -> Searcher:
        if id(problem) not in self.searchers:
            self.searchers[id(problem)] = self.searcher_for(problem)
        return self.searchers[id(problem)]


@dataclass
class Portfolio:
    """Who may work during one call. `seed` is 0 to try values in order, or else odd."""

    journal: Journal
    seed: int = 0
    cpsat: CpSatChoice = field(default_factory=CpSatChoice)
    executor: "Executor | None" = None
    has_dropped_claims: bool = False

    def decide(self, left: Reduction, budget: Budget | None = None) -> Outcome:
        """Find a solution of a core, or show that there is none, unless a budget runs out."""
        problem = Subproblem.without_costs(left.core_net)
        contest = Contest([problem], partial(Decider, left=left, seed=self.seed), "search")
        contest.hand_to_workers = None if self.executor is None else self._decide_by_workers
        with self.journal.stage("search"):  # which includes any time beside CP-SAT
            if budget is None:
                self.settle(contest, Budget(thresholds.deciding_turn))
            else:
                self.search(contest, budget)
        if problem.is_open:
            return UNDECIDED
        if problem.best is not None:
            return found(problem.best)
        return Outcome(Status.UNSATISFIABLE, None, PROOF) if problem.rests_on_claim else REFUTED

    def _decide_by_workers(self, decider: Decider) -> None:
        from treeconvex.solving.parallel.searching import solution_by

        assert self.executor is not None
        begun = decider.searches[0]
        decider.take(solution_by(self.executor, decider.net, self.seed, begun, self.journal))

    def settle(self, contest: Contest, own_turn: Budget) -> None:
        """Go on until nothing is open. We have a turn alone first, unless CP-SAT is required."""
        has_help = self.cpsat.is_wanted or contest.hand_to_workers is not None
        if has_help and not self.cpsat.is_required:
            self.search(contest, own_turn)
        for k, problem in enumerate(contest.problems):
            if problem.is_open and contest.is_open and self._can_use_cpsat(problem):
                left = len(contest.problems) - k
                self._with_cpsat(contest, problem, seconds_left() / left if left > 1 else math.inf)
        while contest.is_open:
            self.search(contest, Budget())
            contest.on_news(contest.stage)  # if CP-SAT's claims are dropped, subproblems reopen

    def _can_use_cpsat(self, problem: Subproblem) -> bool:
        return not self.has_dropped_claims and self.cpsat.can_take(problem.net)

    def search(self, contest: Contest, budget: Budget) -> None:
        """Our own searches, within a budget."""
        if not contest.is_open:
            return
        try:
            with self.journal.stage(contest.stage), until(time.monotonic() + budget.seconds):
                self._take_turns(contest, contest.problems, budget, contest.stage)
        except TimeLimitError:
            if budget.seconds == math.inf:
                raise
            tick()

    def _take_turns(
        self, contest: Contest, problems: Sequence[Subproblem], budget: Budget, stage: str
    ) -> None:
        """The subproblems with no solution yet come first."""
        waiting = [contest.searcher(problem) for problem in problems if problem.is_open]
        while waiting and not budget.is_spent:
            searcher = min(waiting, key=lambda one: (one.problem.best is not None, one.work))
            work, backtracks = searcher.work, searcher.backtracks
            del contest.searchers[id(searcher.problem)]  # an interrupted search cannot go on
            try:
                if budget.work == math.inf and contest.hand_to_workers and searcher.problem.is_open:
                    contest.hand_to_workers(searcher)
                else:
                    searcher.step()
            finally:
                self.journal.backtracks += searcher.backtracks - backtracks
            contest.searchers[id(searcher.problem)] = searcher
            budget.spend(searcher.work - work + _WORK_PER_STEP)
            if searcher.problem.has_no_solution:
                return
            if not searcher.problem.is_open:
                waiting.remove(searcher)
            contest.on_news(stage)

    def _with_cpsat(self, contest: Contest, problem: Subproblem, seconds: float) -> None:
        """Our search goes on beside it, unless CP-SAT is to find the best solution alone.

        So it is if it was asked to, and where sites have capacities, which our bound ignores.
        """
        self.journal.cpsat = True
        is_alone = problem.has_costs and bool(
            self.cpsat.is_required or hidden_packings(problem.net)
        )
        own = contest.searchers.get(id(problem))
        has_searched = own is not None and own.work >= thresholds.second_opinion

        def is_over() -> bool:
            ended = has_ended()
            contest.on_news("CP-SAT")
            return ended or not problem.is_open or self.has_dropped_claims

        with self.journal.stage("CP-SAT"):
            try:
                with self.cpsat.loaded().working_on(
                    problem, self.seed, seconds, is_alone
                ) as has_ended:
                    if not is_alone:
                        with suppress(Overtaken), racing(lambda work: is_over()):
                            self._take_turns(contest, [problem], Budget(), "CP-SAT")
                    while not is_over():
                        time.sleep(_PAUSE)
            except Contradicted:
                self.drop_claims(contest.problems)
            if problem.rests_on_claim and not has_searched:
                self._second_opinion(contest, problem)
        if problem.claimed > problem.cost:
            self.drop_claims(contest.problems)

    def _second_opinion(self, contest: Contest, problem: Subproblem) -> None:
        """Look briefly for a solution that CP-SAT says there is not."""
        doubter = contest.searcher_for(replace(problem, claimed=0))
        for _ in range(thresholds.second_opinion // _WORK_PER_STEP):
            if doubter.problem.is_open and doubter.work < thresholds.second_opinion:
                doubter.step()
        if doubter.problem.best is not None:
            problem.offer(doubter.problem.best)

    def drop_claims(self, problems: Sequence[Subproblem]) -> None:
        """CP-SAT has erred, so nothing that it claimed stands, and it is not asked again."""
        if not self.has_dropped_claims:
            warn_of_contradiction()
        self.has_dropped_claims = True
        for problem in problems:
            problem.claimed = 0
