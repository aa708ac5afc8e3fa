"""Search a core for any solution.

A small change to a network can make its search a hundred times longer or shorter. So the core's
search takes turns with that of the whole network, and neither's bad luck decides the time.
"""

import numpy as np

from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import candidates
from treeconvex.solving.outcome import REFUTED, Outcome
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.search.assembly import search_of
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem


class Decider:
    """The `problem` is the core of a reduction. `net` is the network of the first search."""

    def __init__(self, problem: Subproblem, left: Reduction, seed: int) -> None:
        self.problem, self._left, self._seed = problem, left, seed
        is_unfixed = left.net.counts > 1
        has_same_form = len(left.core_net.posted) >= len(left.given.posted)
        # If only fixed variables were taken, the two would be one problem.
        is_one = not left.pairs_pruned and is_unfixed[left.core].sum() == is_unfixed.sum()
        self.net = left.given if is_one and has_same_form else left.core_net
        self._waiting: FlatNetwork | None = None if is_one or not left.steps else left.given
        self.searches = [search_of(self.net, seed)]
        if problem.net.beyond_arcs and left.net is not left.given and not seed:
            self._try_the_roots()

    @property
    def work(self) -> int:
        return sum(search.work for search in self.searches)

    @property
    def backtracks(self) -> int:
        return sum(search.backtracks for search in self.searches)

    def _try_the_roots(self) -> None:
        """They are often a solution, even where the network is not closed under meets."""
        net = self.problem.net
        for rootings in candidates(net):
            if self.problem.best is None and net.accepts(tops := rootings.tops(net)):
                self.problem.offer(tops)

    def step(self) -> None:
        """Search until the next restart. The second search joins once that costs little."""
        if self.problem.is_open:
            self.take(min(self.searches, key=lambda search: search.backtracks).attempt())
        waiting = self._waiting
        if self.problem.is_open and waiting is not None and self.searches[0].work > waiting.words:
            self.searches.append(search_of(waiting, self._seed))
            self._waiting = None

    def take(self, outcome: Outcome) -> None:
        """Tell the problem what a search of either network has found."""
        if outcome is REFUTED:
            self.problem.bound = FORBIDDEN
        elif (solution := outcome.solution) is not None:
            is_whole = len(solution) > len(self._left.core)
            self.problem.offer(np.array(solution[self._left.core] if is_whole else solution))
