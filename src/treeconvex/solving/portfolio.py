"""Settle what structure has left: our searches go first, and then CP-SAT and workers join in.

Deciding is optimising without costs, so both go the same way. Everyone who works on a subproblem
tells it what they find, and reads there what the others have found.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from treeconvex._runtime.budget import Budget, Crawling
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, racing, seconds_left, tick, until
from treeconvex.consistency.implied.capacities import hidden_packings
from treeconvex.errors import TimeLimitError
from treeconvex.solving.contest import WORK_PER_STEP, Contest, Entry, Searcher
from treeconvex.solving.cpsat.choice import CpSatChoice
from treeconvex.solving.cpsat.claims import Contradicted, warn_of_contradiction
from treeconvex.solving.journal import Journal, Stage
from treeconvex.solving.outcome import REFUTED, Outcome, Proof, Status, found
from treeconvex.solving.search.deciding import Decider
from treeconvex.solving.subproblem import Subproblem

if TYPE_CHECKING:
    from concurrent.futures import Executor

_PAUSE = 0.01  # seconds between two looks at CP-SAT, while we only wait for it


@dataclass
class Portfolio:
    """Says who may work during one call, and brings each in when its time has come."""

    journal: Journal
    seed: int = 0
    """0 to try values in order, or else odd."""
    cpsat: CpSatChoice = field(default_factory=CpSatChoice)
    executor: "Executor | None" = None
    has_dropped_claims: bool = False

    def decide(self, entries: Sequence[Entry]) -> Outcome:
        """Find a solution of the one subproblem of some entries, or show that there is none."""
        contest = Contest(entries, Stage.SEARCH, self.journal)
        if self.executor is not None:
            contest.hand_to_workers = self._decide_by_workers
        with self.journal.stage(Stage.SEARCH):  # which includes any time beside CP-SAT
            self.settle(contest, thresholds.deciding_turn)
        (problem,) = contest.problems
        if problem.best is not None:
            return found(problem.best)
        if problem.rests_on_claim:
            return Outcome(Status.UNSATISFIABLE, proof=Proof.CPSAT)
        return REFUTED

    def _decide_by_workers(self, decider: Searcher) -> None:
        from treeconvex.solving.parallel.searching import solution_by

        assert self.executor is not None and isinstance(decider, Decider)
        begun = decider.search
        decider.take(solution_by(self.executor, decider.net, self.seed, begun, self.journal))

    def settle(self, contest: Contest, own_turn: int) -> None:
        """Go on until nothing is open. We have some work alone first, unless CP-SAT is required."""
        has_help = self.cpsat.is_wanted or contest.hand_to_workers is not None
        if has_help and not self.cpsat.is_required:
            self._search_alone(contest, own_turn)
        for k, problem in enumerate(contest.problems):
            if problem.is_open and contest.is_open and self._can_use_cpsat(problem):
                waiting = len(contest.problems) - k
                share = seconds_left() / waiting if waiting > 1 else math.inf
                self._with_cpsat(contest, problem, share)
        while contest.is_open:
            self.search(contest, Budget())
            contest.on_news(contest.stage)  # if CP-SAT's claims are dropped, subproblems reopen

    def search(self, contest: Contest, budget: Budget) -> None:
        """Our own searches, within a budget."""
        if contest.is_open:
            with self.journal.stage(contest.stage):
                contest.take_turns(budget, contest.stage)

    def _search_alone(self, contest: Contest, work: int) -> None:
        """One step can outlast any amount of work, so the clock may end the turn for CP-SAT."""
        deadline = time.monotonic() + thresholds.longest_turn_seconds
        if not (self.cpsat.is_wanted and find_spec("ortools")):
            deadline = math.inf
        try:
            with until(deadline):
                self.search(contest, Budget(work))
        except TimeLimitError:
            tick()  # it raises again if the limit was the caller's

    def _can_use_cpsat(self, problem: Subproblem) -> bool:
        return not self.has_dropped_claims and self.cpsat.can_take(problem.net)

    def _with_cpsat(self, contest: Contest, problem: Subproblem, seconds: float) -> None:
        """Our search goes on beside it, unless CP-SAT is to find the best solution alone.

        So it is if it was asked to, and where sites have capacities, which our bound ignores.
        """
        self.journal.cpsat = True
        is_alone = problem.has_costs and bool(
            self.cpsat.is_required or hidden_packings(problem.net)
        )
        entry = contest.main_entry(problem)
        has_searched = entry.work >= thresholds.second_opinion
        with self.journal.stage(Stage.CPSAT):
            try:
                self._until_it_ends(contest, problem, seconds, is_alone)
            except Contradicted:
                self.drop_claims(contest.problems)
            if problem.rests_on_claim and not has_searched:
                _second_opinion(entry)
        if problem.claimed > problem.cost:
            self.drop_claims(contest.problems)

    def _until_it_ends(
        self, contest: Contest, problem: Subproblem, seconds: float, is_alone: bool
    ) -> None:
        with self.cpsat.loaded().working_on(problem, self.seed, seconds, is_alone) as has_ended:

            def is_over() -> bool:
                ended = has_ended()
                contest.on_news(Stage.CPSAT)
                return ended or not problem.is_open or self.has_dropped_claims

            if not is_alone:
                with suppress(Overtaken), racing(lambda work: is_over()):
                    contest.take_turns(Budget(), Stage.CPSAT, only=problem)
            while not is_over():
                time.sleep(_PAUSE)

    def drop_claims(self, problems: Sequence[Subproblem]) -> None:
        """CP-SAT has erred, so nothing that it claimed stands, and it is not asked again."""
        if not self.has_dropped_claims:
            warn_of_contradiction()
        self.has_dropped_claims = True
        for problem in problems:
            problem.claimed = 0


def _second_opinion(entry: Entry) -> None:
    """Look briefly for a solution that CP-SAT says there is not."""
    unclaimed = replace(entry.problem, claimed=0)
    with suppress(Crawling):
        doubter = entry.begin(unclaimed, entry.net, entry.most_turns)
        for _ in range(thresholds.second_opinion // WORK_PER_STEP):
            if not unclaimed.is_open or doubter.work >= thresholds.second_opinion:
                break
            doubter.step()
    if unclaimed.best is not None:
        entry.problem.offer(unclaimed.best)
