"""Search for what propagation has left in doubt: values, the ends of domains, and pairs."""

from collections import deque

import numpy as np

from treeconvex._arrays import Flags, Ints, offsets
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.limits import require
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import rows_of, tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import is_minimal
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.pipeline import decided_patiently
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.search.assembly import search_of

_ENDLESS = 2**61
_VARIABLES_FOR_A_SEARCH = 200


def probed_values(given: FlatNetwork, own: int) -> list[Ints] | None:
    """The feasible positions of the first `own` variables; None if there is no solution.

    The network is arc consistent.
    """
    if is_mostly_boolean(given) and (given.sizes[:own] == 2).all():
        given, is_exact = _probed_bits(given)
        if is_exact:
            return None if given.wiped_out else [given.values(x) for x in ticking(range(own))]
    left, outcome = decided_patiently(given)
    if outcome.solution is None:
        return None
    # Components are independent once there is a solution. In a tree, arc consistency is exact.
    net = arc_closure(given.pruned_like(left.net))
    feasible = [net.values(x) for x in ticking(range(own), 16)]
    tightened, degrees = left.net.pruned_like(net), np.diff(net.adjacency[0])
    for part in net.components():
        if degrees[part].sum() >= 2 * len(part) or (net.beyond_arcs and net.pinned[part].any()):
            asked = part[part < own].tolist()
            candidates = [feasible[x] for x in asked]
            found = _probe_all(tightened.induced(part), net.induced(part), candidates)
            for x, positions in zip(asked, found, strict=True):
                feasible[x] = positions
    return feasible


def _probe_all(tightened: FlatNetwork, plain: FlatNetwork, candidates: list[Ints]) -> list[Ints]:
    """Look for a solution with each value that no solution so far has used.

    A short search steers towards such values, so one solution settles many. Where it stalls,
    elimination takes over, which is what bounds the time on backtrack-free networks.
    """
    search = search_of(tightened)
    wanted, with_bits = tightened.live.copy(), np.flatnonzero(~tightened.is_range)
    search.brancher.want(wanted)
    lows = np.array([positions[0] for positions in candidates], np.int64)
    start = offsets(np.array([p[-1] - p[0] + 1 for p in candidates], np.int64))
    used = np.zeros(start[-1], bool)
    for x, positions in enumerate(candidates):
        for value in positions.tolist():
            if used[start[x] + value - lows[x]]:
                continue
            tick()
            outcome = search.probe(x, value, value, thresholds.probe_backtracks)
            if outcome is UNDECIDED:
                outcome = decided_patiently(plain.fixed({x: value}))[1]
            if (found := outcome.solution) is not None:
                used[start[:-1] + found[: len(lows)] - lows] = True
                taken = found[with_bits]
                wanted[tightened.at[with_bits] + taken // 64] &= ~(
                    np.uint64(1) << (taken % 64).astype(np.uint64)
                )
    return [low + np.flatnonzero(used[start[x] : start[x + 1]]) for x, low in enumerate(lows)]


def without_idle_values(net: FlatNetwork) -> FlatNetwork:
    """An arc consistent network, less the values that a short search refutes, in simpler form."""
    from treeconvex.consistency.implied.subsumption import with_simpler_clauses

    return arc_closure(with_simpler_clauses(arc_closure(_probed_bits(net)[0])))


def _probed_bits(net: FlatNetwork) -> tuple[FlatNetwork, bool]:
    """Probe the variables of two values in an arc consistent network, a component at a time.

    It also says whether that has decided the network, and each of those values.
    """
    if net.wiped_out:
        return net, True
    variables = np.flatnonzero((net.counts > 1) | net.pinned)
    rest, live, is_exact = net.induced(variables), net.live.copy(), True
    budget = Budget(thresholds.idle_value_work)
    parts = [part for part in rest.components() if len(part) > 1 or rest.pinned[part[0]]]
    batches: list[list[Ints]] = []
    for part in parts:  # small ones share a search, which costs more to set up than to run
        if not batches or sum(map(len, batches[-1])) + len(part) > _VARIABLES_FOR_A_SEARCH:
            batches.append([])
        batches[-1].append(part)
    for members in (np.sort(np.concatenate(batch)) for batch in batches):
        idle, is_whole = _idle_bits(rest.induced(members), budget)
        for x, value in idle:
            live[net.at[variables[members[x]]]] &= np.uint64(2 >> value)
        is_exact &= is_whole
    return net.with_live(live), is_exact


def _idle_bits(net: FlatNetwork, budget: Budget) -> tuple[list[tuple[int, int]], bool]:
    """A refuted value goes for good, which shortens later probes. A hard one waits for its turn."""
    search, idle = search_of(net), []
    wanted, pairs = net.live.copy(), np.flatnonzero((net.sizes == 2) & (net.counts == 2))
    search.brancher.want(wanted)
    is_used, words = np.zeros((2, len(net)), bool), net.at[pairs]
    waiting = deque((x, v, thresholds.probe_backtracks) for x in pairs.tolist() for v in (1, 0))
    while waiting and search.work <= budget.work:
        x, value, patience = waiting.popleft()
        if is_used[value, x]:
            continue
        tick()
        outcome = search.probe(x, value, value, patience)
        if (found := outcome.solution) is not None:
            is_used[found[pairs], pairs] = True
            wanted[words] &= ~(np.uint64(1) << found[pairs].astype(np.uint64))
        elif outcome is UNDECIDED:
            waiting.append((x, value, 2 * patience + 1))
        else:
            search.narrow(x, 1 - value, 1 - value)
            idle.append((x, value))
    budget.spend(search.work)
    return idle, not waiting and bool(is_used.any())


def probed_ends(net: FlatNetwork, own: int) -> Ints | None:
    """Look for a solution beyond what the solutions so far have reached, until there is none."""
    known = [end for end in net.ends().T if net.accepts(end)]
    first = known[0] if known else decided_patiently(net)[1].solution
    if first is None:
        return None
    reached = np.column_stack([first, first])
    search = search_of(net)

    def probe(x: int, start: int, end: int) -> bool:
        tick()
        patience = thresholds.probe_backtracks if start == end else _ENDLESS
        outcome = search.probe(x, start, end, patience)
        if outcome is UNDECIDED:
            outcome = decided_patiently(net.fixed({x: start}))[1]
        if (found := outcome.solution) is not None:
            reached[:, 0], reached[:, 1] = reached[:, 0].clip(max=found), reached[:, 1].clip(found)
        return found is not None

    for side, toward in ((0, 1), (1, -1)):
        search.brancher.follow(net.ends()[:, side])
        for x in ticking(range(own)):
            if not net.is_range[x]:
                for value in net.values(x).tolist()[::toward]:
                    if value == reached[x, side] or probe(x, value, value):
                        break
                continue
            # Trying all that is left, in turn with half of it, ends early and bounds the steps.
            limit, halve = (search.bounds(x) or net.bounds(x))[side], False
            while (gap := abs(int(reached[x, side]) - limit)) > 0:
                last = limit + toward * ((gap - 1) // 2 if halve else gap - 1)
                if not probe(x, *sorted([limit, last])):
                    limit = last + toward
                halve = not halve
    return reached


def probed_pairs(net: FlatNetwork, pairs: Ints, values: dict[int, Ints]) -> list[Flags]:
    """For each pair, which of its variables' feasible `values` are in a solution together.

    Each value of the first variable is propagated, and only what is then left is probed.
    """
    shapes = [(len(values[x]), len(values[y])) for x, y in rows_of(pairs)]
    require("relation_memory", sum(a * b for a, b in shapes), "listing the feasible pairs")
    found = [np.zeros(shape, bool) for shape in shapes]
    partners: dict[int, list[tuple[int, int]]] = {}
    for k, (x, y) in enumerate(rows_of(pairs)):
        partners.setdefault(x, []).append((k, y))

    def mark(solution: Ints) -> None:
        ranks = {x: positions.searchsorted(solution[x]) for x, positions in values.items()}
        for flags, (x, y) in zip(found, rows_of(pairs), strict=True):
            flags[ranks[x], ranks[y]] = True

    for x, own in partners.items():
        for a, position in enumerate(ticking(values[x].tolist(), 1)):
            if all(found[k][a].all() for k, _ in own):
                continue
            chosen = arc_closure(net.fixed({x: position}))
            is_exact, search = is_minimal(chosen), None
            for k, y in own:
                is_open = np.isin(values[y], chosen.values(y))
                found[k][a] |= is_open & is_exact[y]
                for b in np.flatnonzero(is_open & ~found[k][a]).tolist():
                    if found[k][a, b]:
                        continue
                    search, value = search or search_of(chosen), int(values[y][b])
                    outcome = search.probe(y, value, value, thresholds.probe_backtracks)
                    if outcome is UNDECIDED:
                        outcome = decided_patiently(chosen.fixed({y: value}))[1]
                    if outcome.solution is not None:
                        mark(outcome.solution)
    return found
