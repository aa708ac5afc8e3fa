"""Branch and bound on the engine. Its runs follow the best solution, or the cheapest values."""

from collections.abc import Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.solving.optimisation._cost_bound import CostBound
from treeconvex.solving.optimisation.subproblems import FORBIDDEN, Subproblem
from treeconvex.solving.search.assembly import search_of

_PATIENCE = 100


class BranchAndBound:
    """The total cost is one more variable. After a success it asks for twice the improvement."""

    def __init__(self, problem: Subproblem, seed: int, most: int = FORBIDDEN) -> None:
        self.problem, self._total = problem, len(problem.net)
        self._costs = CostBound(self._total, problem.tables, problem.slopes, problem.origins)
        self.search = search_of(
            problem.net.with_range(min(problem.most, most)), seed, [self._costs]
        )
        self._stride, self._turns = 1, 0
        self._followed: Ints | None = None

    def step(self) -> None:
        """Search for a short while, and tell the subproblem what has been found and proved."""
        problem, search = self.problem, self.search
        self._tighten()
        if not problem.is_open:
            return
        self._turns += 1
        self._costs.hints = problem.best is None or self._turns % 3 == 0
        if self._stride > 1:
            found = search.probe(
                self._total,
                0,
                max(problem.cost - self._stride, (problem.believed + problem.cost) // 2),
                _PATIENCE,
            )
        elif problem.best is not None and self._turns % 8 == 0:  # a refutation raises the bound
            found = search.probe(
                self._total,
                0,
                problem.believed + (problem.cost - problem.believed) // 16,
                _PATIENCE * self._turns // 8,
            )
        else:
            found = search.attempt()
        if isinstance(found, np.ndarray):
            before = problem.cost
            problem.offer(found[:-1])
            self._stride = 2 if before == FORBIDDEN else 2 * (before - problem.cost)
        else:
            self._stride = self._stride // 4 if found is False else 1
        self._tighten()

    def _tighten(self) -> None:
        problem = self.problem
        if problem.best is not None and problem.best is not self._followed:
            self._followed = problem.best
            self.search.narrow(self._total, 0, problem.cost - 1)
            self.search.brancher.follow(np.append(problem.best, 0))
        ends = self.search.bounds(self._total)
        problem.bound = problem.cost if ends is None else max(problem.bound, ends[0])

    def every_solution(self) -> Iterator[Ints]:
        """Instead of steps: each solution that costs at most `most`."""
        while (found := self.search.advance()) is not False:
            yield found[:-1]
