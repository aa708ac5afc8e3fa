"""The one way to ask whether some solution gives a variable certain values."""

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.solving.outcome import REFUTED, UNDECIDED, Outcome, found
from treeconvex.solving.pipeline import any_solution
from treeconvex.solving.search.assembly import search_of

_ENDLESS = 2**61  # backtracks


class Prober:
    """Answers many such questions on one network, with one search that learns from them all."""

    def __init__(self, net: FlatNetwork, plain: FlatNetwork | None = None) -> None:
        """`plain` is the network without the edges that elimination has added, if it has any."""
        self.search = search_of(net)
        self._net = net
        self._plain = net if plain is None else plain
        self._wanted: Words | None = None
        self._with_bits = np.flatnonzero(~net.is_range)

    def prefer_new_values(self) -> None:
        """Steer towards the values that no solution so far has, so that each settles many."""
        self._wanted = self._net.live.copy()
        self.search.brancher.want(self._wanted)

    def briefly(self, x: int, first: int, last: int, patience: int) -> Outcome:
        """Search for at most so many backtracks."""
        tick()
        return self._noted(self.search.probe(x, first, last, patience))

    def solution_with(self, x: int, first: int, last: int) -> Ints | None:
        """A solution with x from `first` to `last`, which is one value unless x is a range.

        Where a short search for one value stalls, the routes take over. That is what bounds the
        time on backtrack-free networks.
        """
        patience = thresholds.probe_backtracks if first == last else _ENDLESS
        outcome = self.briefly(x, first, last, patience)
        if outcome is UNDECIDED:
            solution = any_solution(self._plain.fixed({x: first}))
            outcome = self._noted(REFUTED if solution is None else found(solution))
        return outcome.solution

    def _noted(self, outcome: Outcome) -> Outcome:
        if outcome.solution is not None and self._wanted is not None:
            taken = outcome.solution[self._with_bits]
            words = self._net.at[self._with_bits] + (taken >> 6)
            self._wanted[words] &= ~(np.uint64(1) << (taken & 63).astype(np.uint64))
        return outcome
