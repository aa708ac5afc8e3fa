"""Branch and bound on the engine. Its runs follow the best solution, or the cheapest values."""

from collections.abc import Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import with_bits
from treeconvex.solving.optimisation._cost_bound import CostBound
from treeconvex.solving.optimisation.least import Span
from treeconvex.solving.outcome import REFUTED, Outcome
from treeconvex.solving.search._search import Search
from treeconvex.solving.search.assembly import search_of
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_STEPS_PER_HINT = 3  # one step in so many tries the cheapest values first
_STEPS_PER_LOW_PROBE = 8  # and one in so many looks just above the bound, to raise it


class BranchAndBound:
    """Searches a subproblem for ever cheaper solutions, until none is left.

    The total cost is one more variable. After a success it asks for twice the improvement. A bound
    on a `Span` would move the tasks one step at a time, so that goes among the lags instead.
    """

    has_given_up = False

    def __init__(self, seed: int, problem: Subproblem, net: FlatNetwork, most_turns: int) -> None:
        """`net` is that of the problem, or one that has a best solution of it."""
        self._problem, self._net = problem, net
        self._seed, self._most_turns = seed, most_turns
        self._total = len(net)  # the variable that has the cost
        self._span = Span.of(problem) if net.is_range.any() else None
        self._earlier_work = self._earlier_backtracks = 0  # of searches that it has replaced
        self._search, self._costs = self._search_of(net)
        self._stride = 1  # how much cheaper than the best the next solution is asked to be
        self._steps = 0
        self._followed: Ints | None = None

    @property
    def work(self) -> int:
        return self._earlier_work + self._search.work

    @property
    def backtracks(self) -> int:
        return self._earlier_backtracks + int(self._search.backtracks)

    def step(self) -> None:
        """Search for a short while, and tell the subproblem what has been found and proved."""
        problem = self._problem
        self._tighten()
        if not problem.is_open:
            return
        self._steps += 1
        self._costs.hints = problem.best is None or self._steps % _STEPS_PER_HINT == 0
        before = problem.cost
        outcome = self._next_outcome()
        if outcome.solution is not None:
            problem.offer(outcome.solution[:-1])
            self._stride = 2 if before == FORBIDDEN else 2 * (before - problem.cost)
        elif outcome is REFUTED:
            self._stride //= 4
        else:
            self._stride = 1
        self._tighten()

    def _next_outcome(self) -> Outcome:
        bound, cost = self._problem.believed, self._problem.cost
        patience = thresholds.cost_probe_backtracks
        if self._stride > 1:
            return self._probe(max(cost - self._stride, (bound + cost) // 2), patience)
        if self._problem.best is not None and self._steps % _STEPS_PER_LOW_PROBE == 0:
            patience *= self._steps // _STEPS_PER_LOW_PROBE
            return self._probe(bound + (cost - bound) // 16, patience)
        return self._search.attempt()

    def _probe(self, most: int, patience: int) -> Outcome:
        """Look for a solution that costs no more, for at most so many backtracks."""
        if self._span is None:
            return self._search.probe(self._total, 0, most, patience)
        search, _ = self._search_of(self._span.at_most(most, self._net))
        outcome = search.advance(patience)
        self._retire(search)
        if outcome is REFUTED:
            self._problem.bound = max(self._problem.bound, most + 1)
        return outcome

    def _tighten(self) -> None:
        """Ask for a better solution than the best, whoever found it, and pass on the bound."""
        problem = self._problem
        if not problem.is_open:  # refuting a cost below a known bound could take for ever
            return
        if problem.best is not None and problem.best is not self._followed:
            self._followed = problem.best
            if self._span is not None:
                self._retire(self._search)
                tighter = self._span.at_most(problem.cost - 1, self._net)
                self._search, self._costs = self._search_of(tighter)
            self._search.narrow(self._total, 0, problem.cost - 1)
            self._search.brancher.follow(np.append(problem.best, 0))
        ends = self._search.bounds(self._total)
        problem.bound = problem.cost if ends is None else max(problem.bound, ends[0])

    def _search_of(self, net: FlatNetwork) -> tuple[Search, CostBound]:
        return _priced_search(self._problem, net, FORBIDDEN, self._seed, self._most_turns)

    def _retire(self, search: Search) -> None:
        self._earlier_work += search.work
        self._earlier_backtracks += search.backtracks


def solutions_within(problem: Subproblem, most: int, seed: int) -> Iterator[Ints]:
    """Each solution that costs no more."""
    search, _ = _priced_search(problem, problem.net, most, seed, most_turns=0)
    while (found := search.advance().solution) is not None:
        yield found[:-1]


def _priced_search(
    problem: Subproblem, net: FlatNetwork, most: int, seed: int, most_turns: int
) -> tuple[Search, CostBound]:
    """A search with one more variable, which is the cost, and the propagator of that."""
    costs = CostBound(len(net), problem.tables, problem.slopes, problem.origins)
    net = with_bits(net, np.array([x for scope, _ in problem.tables for x in scope], int))
    net = net.with_range(min(problem.most, most))
    return search_of(net, seed, extra=[costs], most_turns=most_turns), costs
