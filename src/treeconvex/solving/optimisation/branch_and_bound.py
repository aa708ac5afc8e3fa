"""Branch and bound on the engine. Its runs follow the best solution, or the cheapest values."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import with_bits
from treeconvex.solving.optimisation._cost_bound import CostBound
from treeconvex.solving.optimisation.least import Span
from treeconvex.solving.outcome import REFUTED, Outcome
from treeconvex.solving.search._search import Search
from treeconvex.solving.search.assembly import search_of
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_PATIENCE = 100


class BranchAndBound:
    """The total cost is one more variable. After a success it asks for twice the improvement.

    A bound on a span would move the tasks one step at a time, so it goes among the lags instead.
    """

    def __init__(self, problem: Subproblem, seed: int, most: int = FORBIDDEN) -> None:
        self.problem, self._seed, self._total = problem, seed, len(problem.net)
        self._span = Span.of(problem) if problem.net.is_range.any() else None
        self._earlier_work = self._earlier_backtracks = 0
        self._search, self._costs = self._search_of(problem.net, most)
        self._stride, self._turns = 1, 0
        self._followed: Ints | None = None

    @property
    def work(self) -> int:
        return self._earlier_work + int(self._search.work)

    @property
    def backtracks(self) -> int:
        return self._earlier_backtracks + int(self._search.backtracks)

    def _search_of(self, net: FlatNetwork, most: int) -> tuple[Search, CostBound]:
        problem = self.problem
        costs = CostBound(self._total, problem.tables, problem.slopes, problem.origins)
        net = with_bits(net, np.array([x for scope, _ in problem.tables for x in scope], int))
        return search_of(net.with_range(min(problem.most, most)), self._seed, [costs]), costs

    def _retire(self, search: Search) -> None:
        self._earlier_work += search.work
        self._earlier_backtracks += search.backtracks

    def step(self) -> None:
        """Search for a short while, and tell the subproblem what has been found and proved."""
        problem = self.problem
        self._tighten()
        if not problem.is_open:
            return
        self._turns += 1
        self._costs.hints = problem.best is None or self._turns % 3 == 0
        believed, before = problem.believed, problem.cost
        if self._stride > 1:
            outcome = self._probe(max(before - self._stride, (believed + before) // 2), _PATIENCE)
        elif problem.best is not None and self._turns % 8 == 0:  # a refutation raises the bound
            outcome = self._probe(
                believed + (before - believed) // 16, _PATIENCE * self._turns // 8
            )
        else:
            outcome = self._search.attempt()
        if outcome.solution is not None:
            problem.offer(outcome.solution[:-1])
            self._stride = 2 if before == FORBIDDEN else 2 * (before - problem.cost)
        else:
            self._stride = self._stride // 4 if outcome is REFUTED else 1
        self._tighten()

    def _probe(self, most: int, patience: int) -> Outcome:
        if self._span is None:
            return cast(Outcome, self._search.probe(self._total, 0, most, patience))
        search, _ = self._search_of(self._span.at_most(most), FORBIDDEN)
        outcome = search.advance(patience)
        self._retire(search)
        if outcome is REFUTED:
            self.problem.bound = max(self.problem.bound, most + 1)
        return cast(Outcome, outcome)

    def _tighten(self) -> None:
        problem = self.problem
        if problem.best is not None and problem.best is not self._followed:
            self._followed = problem.best
            if self._span is not None:
                self._retire(self._search)
                tighter = self._span.at_most(problem.cost - 1)
                self._search, self._costs = self._search_of(tighter, FORBIDDEN)
            self._search.narrow(self._total, 0, problem.cost - 1)
            self._search.brancher.follow(np.append(problem.best, 0))
        ends = self._search.bounds(self._total)
        problem.bound = problem.cost if ends is None else max(problem.bound, ends[0])

    def every_solution(self) -> Iterator[Ints]:
        """Instead of steps: each solution that costs at most `most`."""
        while (found := self._search.advance().solution) is not None:
            yield found[:-1]
