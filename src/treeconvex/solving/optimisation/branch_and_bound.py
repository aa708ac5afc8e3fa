"""Branch and bound on the engine. Its runs follow the best solution, or the cheapest values."""

from collections.abc import Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.solving.optimisation._cost_bound import CostBound
from treeconvex.solving.optimisation.subproblems import FORBIDDEN, Part
from treeconvex.solving.search.assembly import search_of

_PATIENCE = 100


class BranchAndBound:
    """The total cost is one more variable. After a success it asks for twice the improvement."""

    def __init__(self, part: Part, state: int, most: int = FORBIDDEN) -> None:
        self.part, self._total = part, len(part.net)
        self._costs = CostBound(self._total, part.tables, part.slopes, part.origins)
        self.search = search_of(part.net.with_range(min(part.most, most)), state, [self._costs])
        self._stride, self._turns = 1, 0
        self._followed: Ints | None = None

    def step(self) -> None:
        """Search for a short while, and tell the part what has been found and proved."""
        part, search = self.part, self.search
        self._tighten()
        if not part.is_open:
            return
        self._turns += 1
        self._costs.hints = part.best is None or self._turns % 3 == 0
        if self._stride > 1:
            found = search.probe(
                self._total,
                0,
                max(part.cost - self._stride, (part.believed + part.cost) // 2),
                _PATIENCE,
            )
        elif part.best is not None and self._turns % 8 == 0:  # a refutation raises the bound
            found = search.probe(
                self._total,
                0,
                part.believed + (part.cost - part.believed) // 16,
                _PATIENCE * self._turns // 8,
            )
        else:
            found = search.attempt()
        if isinstance(found, np.ndarray):
            before = part.cost
            part.offer(found[:-1])
            self._stride = 2 if before == FORBIDDEN else 2 * (before - part.cost)
        else:
            self._stride = self._stride // 4 if found is False else 1
        self._tighten()

    def _tighten(self) -> None:
        part = self.part
        if part.best is not None and part.best is not self._followed:
            self._followed = part.best
            self.search.narrow(self._total, 0, part.cost - 1)
            self.search.brancher.follow(np.append(part.best, 0))
        ends = self.search.bounds(self._total)
        part.bound = part.cost if ends is None else max(part.bound, ends[0])

    def every_solution(self) -> Iterator[Ints]:
        """Instead of steps: each solution that costs at most `most`."""
        while (found := self.search.advance()) is not False:
            yield found[:-1]
