"""Find the values of yes-or-no choices that are in no solution, as far as a short search can."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.questions.values.prober import Prober


def without_idle_values(net: FlatNetwork) -> FlatNetwork:
    """An arc consistent network, less the values that a short search refutes, in simpler form."""
    from treeconvex.consistency.implied.subsumption import with_simpler_clauses

    net, _ = probed_bits(net)
    return arc_closure(with_simpler_clauses(arc_closure(net)))


def probed_bits(net: FlatNetwork) -> tuple[FlatNetwork, bool]:
    """Probe the variables of two values in an arc consistent network, a component at a time.

    It also says whether that has decided the network, and each of those values.
    """
    if net.wiped_out:
        return net, True
    variables = np.flatnonzero((net.counts > 1) | net.pinned)
    rest = net.induced(variables)
    budget = Budget(thresholds.idle_value_work)
    forced: dict[int, int] = {}
    is_exact = True
    for members in _batches(rest):
        own, is_whole = _forced_bits(rest.induced(members), budget)
        if own is None:
            return net.emptied(), True
        forced.update((int(variables[members[x]]), value) for x, value in own.items())
        is_exact &= is_whole
    return net.fixed(forced), is_exact


def _batches(net: FlatNetwork) -> Iterator[Ints]:
    """Small components share a search, which costs more to set up than to run."""
    batch: list[int] = []
    for part in net.components():
        if len(part) == 1 and not net.pinned[part[0]]:
            continue
        if batch and len(batch) + len(part) > thresholds.variables_for_a_search:
            yield np.sort(batch)
            batch = []
        batch += part.tolist()
    if batch:
        yield np.sort(batch)


def _forced_bits(net: FlatNetwork, budget: Budget) -> tuple[dict[int, int] | None, bool]:
    """The value of each variable that has only one, or None if there is no solution.

    It also says whether every value was decided. A refuted value goes for good, which shortens
    later probes. A hard one waits for another turn, with twice the patience.
    """
    prober = Prober(net)
    prober.prefer_new_values()
    bits = np.flatnonzero((net.sizes == 2) & (net.counts == 2))
    is_used = np.zeros((2, len(net)), bool)
    forced: dict[int, int] = {}
    waiting = deque((x, v, thresholds.probe_backtracks) for x in bits.tolist() for v in (1, 0))
    while waiting and prober.search.work <= budget.work:
        x, value, patience = waiting.popleft()
        if is_used[value, x]:
            continue
        outcome = prober.briefly(x, value, value, patience)
        if outcome.solution is not None:
            is_used[outcome.solution[bits], bits] = True
        elif outcome is UNDECIDED:
            waiting.append((x, value, 2 * patience + 1))
        elif x in forced:
            return None, True
        else:
            forced[x] = 1 - value
            prober.search.narrow(x, forced[x], forced[x])
    budget.spend(prober.search.work)
    return forced, not waiting and bool(is_used.any())
