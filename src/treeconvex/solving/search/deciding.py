"""Search a core for any solution."""

from functools import partial

import numpy as np

from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import candidates
from treeconvex.solving.contest import Entry
from treeconvex.solving.outcome import REFUTED, Outcome
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.search.assembly import search_of
from treeconvex.solving.subproblem import Subproblem


def entries_for(problem: Subproblem, left: Reduction, seed: int) -> list[Entry]:
    """The searches for a problem that is the core of a reduction.

    A small change to a network can make its search a hundred times longer or shorter. So the
    core's search takes turns with that of the whole network, and neither's bad luck decides the
    time. The second joins once setting it up costs little beside the work so far.
    """
    if problem.net.beyond_arcs and left.net is not left.given and not seed:
        _try_the_roots(problem)
    begin = partial(Decider, left, seed)
    is_unfixed = left.net.counts > 1
    # If only fixed variables were set aside, the two would be one problem.
    is_one = not left.pairs_pruned and is_unfixed[left.core].sum() == is_unfixed.sum()
    has_same_form = len(left.rest.posted) >= len(left.given.posted)
    # Propagation would crawl again on the network as given, where it did so on the way here.
    prefers_given = is_one and has_same_form and not left.given.is_range.any()
    main = Entry(problem, left.given if prefers_given else left.rest, begin, is_main=True)
    if is_one or not left.layers:
        return [main]
    return [main, Entry(problem, left.given, begin, work=left.given.words + 1)]


def _try_the_roots(problem: Subproblem) -> None:
    """They are often a solution, even where the network is not closed under meets."""
    for rootings in candidates(problem.net):
        tops = rootings.tops(problem.net)
        if problem.net.accepts(tops):
            problem.offer(tops)
            return


class Decider:
    """Searches the core of a reduction, or its whole network, for a solution of the core."""

    has_given_up = False

    def __init__(
        self, left: Reduction, seed: int, problem: Subproblem, net: FlatNetwork, most_turns: int
    ) -> None:
        self._core, self._problem, self.net = left.core, problem, net
        self.search = search_of(net, seed, most_turns=most_turns)

    @property
    def work(self) -> int:
        return self.search.work

    @property
    def backtracks(self) -> int:
        return int(self.search.backtracks)

    def step(self) -> None:
        """Search until the next restart."""
        self.take(self.search.attempt())

    def take(self, outcome: Outcome) -> None:
        """Tell the problem what a search of this network has found."""
        if outcome is REFUTED:
            self._problem.refute()
        elif (solution := outcome.solution) is not None:
            is_whole = len(solution) > len(self._core)
            self._problem.offer(np.array(solution[self._core] if is_whole else solution))
