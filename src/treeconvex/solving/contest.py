"""The one scheduler: searches take short steps in turn, by counted work and not by the clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from treeconvex._runtime.budget import Budget, Crawling
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import usual_turns
from treeconvex.solving.journal import Journal, Stage
from treeconvex.solving.subproblem import Subproblem

WORK_PER_STEP = 20_000
"""What the Python around a step is worth."""


class Searcher(Protocol):
    """A search of ours that can be taken a short step at a time."""

    has_given_up: bool

    @property
    def work(self) -> int: ...

    @property
    def backtracks(self) -> int: ...

    def step(self) -> None:
        """Go on for a while, and tell the subproblem what has been found and proved."""


@dataclass
class Entry:
    """One way to search a subproblem. It outlives its searcher, which may have to begin again."""

    problem: Subproblem
    net: FlatNetwork
    """What is searched."""
    begin: Callable[[Subproblem, FlatNetwork, int], Searcher]
    """Makes a searcher. It is also given the most turns that one propagation may take."""
    work: int = 0
    """What it has done so far. If it starts above 0, the others have that much of a lead."""
    is_main: bool = False
    """Each subproblem has one such entry, which is reviewed, and which workers can take over."""
    searcher: Searcher | None = None
    crawls: int = 0
    reviewed_at: int = 0

    @property
    def most_turns(self) -> int:
        """Each crawl earns it more patience, since some do come to an end."""
        return usual_turns(self.net) << 2 * self.crawls

    @property
    def is_waiting(self) -> bool:
        """Whether it wants another turn."""
        return self.problem.is_open and not (self.searcher and self.searcher.has_given_up)

    def started(self) -> Searcher:
        """Its searcher, or else a new one."""
        return self.searcher or self.begin(self.problem, self.net, self.most_turns)


@dataclass
class Contest:
    """Our searches on some subproblems, which stand or fall together."""

    entries: Sequence[Entry]
    stage: Stage
    journal: Journal
    on_news: Callable[[Stage], object] = lambda stage: tick()
    """It is called after each step, with the stage that is running."""
    hand_to_workers: Callable[[Searcher], None] | None = None
    problems: list[Subproblem] = field(init=False)

    def __post_init__(self) -> None:
        self.problems = [entry.problem for entry in self.entries if entry.is_main]

    @property
    def is_open(self) -> bool:
        """Whether some subproblem is open, and none is known to have no solution."""
        problems = self.problems
        return any(p.is_open for p in problems) and not any(p.has_no_solution for p in problems)

    def main_entry(self, problem: Subproblem) -> Entry:
        """That of a subproblem."""
        return next(entry for entry in self.entries if entry.is_main and entry.problem is problem)

    def take_turns(self, budget: Budget, stage: Stage, only: Subproblem | None = None) -> None:
        """Go on until a budget is spent, or nothing is open. Without one, workers take over.

        The next turn is that of whoever has worked least. Subproblems with no solution go first.
        """
        by_workers = budget.is_endless and self.hand_to_workers is not None
        waiting = [entry for entry in self.entries if only is None or entry.problem is only]
        while not budget.is_spent:
            waiting = [e for e in waiting if e.is_waiting and (e.is_main or not by_workers)]
            if not waiting:
                return
            entry = min(waiting, key=lambda e: (e.problem.best is not None, e.work))
            before = entry.work
            self._take_turn(entry, by_workers)
            budget.spend(entry.work - before + WORK_PER_STEP)
            if entry.problem.has_no_solution:
                return
            self.on_news(stage)

    def _take_turn(self, entry: Entry, by_workers: bool) -> None:
        try:
            self._step(entry, by_workers)
            is_due = entry.work >= max(thresholds.work_before_review, 4 * entry.reviewed_at)
        except Crawling:
            entry.work += thresholds.work_per_turn * entry.most_turns
            entry.crawls += 1
            is_due = True
        if is_due and entry.is_main and entry.problem.is_open:
            self._review(entry)

    def _step(self, entry: Entry, by_workers: bool) -> None:
        work = entry.searcher.work if entry.searcher else 0
        searcher = entry.started()
        backtracks = searcher.backtracks
        entry.searcher = None  # a search that is interrupted cannot go on
        try:
            if by_workers and self.hand_to_workers is not None:
                self.hand_to_workers(searcher)
            else:
                searcher.step()
        finally:
            self.journal.backtracks += searcher.backtracks - backtracks
        entry.searcher = searcher
        entry.work += searcher.work - work

    def _review(self, entry: Entry) -> None:
        """Give linear reasoning a turn. If that leaves far less to search, begin again on that."""
        from treeconvex.solving.review import reviewed

        entry.reviewed_at = entry.work
        narrower = reviewed(entry.problem, entry.work)
        if narrower is not None:
            entry.net = narrower
            entry.searcher = None
