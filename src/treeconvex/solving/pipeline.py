"""From a compiled network to its solutions: reduce it, search the core, and extract the rest."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.elimination.convex import affordable_work
from treeconvex.solving.contest import Entry
from treeconvex.solving.extraction.extension import every_extension, extended
from treeconvex.solving.journal import Journal, Stage
from treeconvex.solving.outcome import REFUTED, Outcome, found
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.routes import Question, follow
from treeconvex.solving.search.assembly import solutions_of
from treeconvex.solving.search.deciding import entries_for
from treeconvex.solving.stages import STEPS
from treeconvex.solving.subproblem import Subproblem

if TYPE_CHECKING:
    from concurrent.futures import Executor

NO_POSITIONS: Ints = np.empty(0, np.int64)
"""The one solution of a core that has no variables."""


def reduced(
    net: FlatNetwork,
    question: Question = Question.SOLUTION,
    journal: Journal | None = None,
    *,
    must_stay: Flags | None = None,
    work: int | None = None,
) -> Reduction:
    """What the routes to a solution leave of a network. See `Reduction` for the keywords."""
    return follow(question, STEPS, Reduction.of(net, must_stay, work), journal)


def decided(
    left: Reduction, portfolio: Portfolio | None = None, patiently: bool = False
) -> Outcome:
    """Search the core, if there is one, and extract the rest. By default our search works alone.

    If `patiently`, elimination goes on beside search with ever larger budgets. The time is then
    polynomial wherever that of elimination alone would be.
    """
    portfolio = portfolio or Portfolio(Journal(announces=False))
    if left.is_refuted:
        return REFUTED
    core = NO_POSITIONS
    if left.is_open:
        problem = Subproblem.without_costs(left.rest)
        entries = entries_for(problem, left, portfolio.seed)
        if patiently and left.stopped_early:
            spent = affordable_work(left.rest)
            entries.append(Entry(problem, left.rest, partial(_Eliminating, spent), work=spent))
        outcome = portfolio.decide(entries)
        if outcome.solution is None:
            return outcome
        core = outcome.solution
    if not left.layers:
        return found(core)
    with portfolio.journal.stage(Stage.EXTRACTION):
        return found(extended(left, core, portfolio.seed))


def any_solution(net: FlatNetwork) -> Ints | None:
    """A solution, found `patiently`; None if there is none."""
    return decided(reduced(net), patiently=True).solution


class _Eliminating:
    """Takes turns with search. Each step tries elimination again, on four times the budget."""

    backtracks = 0

    def __init__(self, spent: int, problem: Subproblem, net: FlatNetwork, most_turns: int) -> None:
        self._problem, self._net, self._budget = problem, net, spent
        self.work = 0
        self.has_given_up = False

    def step(self) -> None:
        self._budget *= 4
        self.work += self._budget
        left = reduced(self._net, work=min(self._budget, 2**60))
        if left.is_open:
            self.has_given_up = not left.stopped_early or self._budget > 2**60
        elif left.is_refuted:
            self._problem.refute()
        else:
            self._problem.offer(extended(left, NO_POSITIONS, 0))


def every_solution(
    left: Reduction, seed: int = 0, executor: "Executor | None" = None
) -> Iterator[Ints]:
    """Each solution once, by position."""
    if left.is_refuted:
        return iter(())
    if executor is None:
        return every_extension(left, solutions_of(left.rest, seed), seed)
    from treeconvex.solving.parallel.searching import solutions_by

    return every_extension(left, solutions_by(executor, left.rest, seed), seed)
