"""`feasible_values`: what is still possible after some choices."""

from collections.abc import Mapping

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._labels import Label, brief
from treeconvex._limits import require
from treeconvex._thresholds import thresholds
from treeconvex._watch import begin, tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.meets import is_minimal
from treeconvex.network.domain import require_listable
from treeconvex.network.network import Network, asking
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.pipeline import decided_patiently
from treeconvex.solving.questions.choices import compiled_under, positions_of
from treeconvex.solving.search.assembly import search_of

_BYTES_PER_VALUE = 40  # of a range, once it is an integer in a tuple


def feasible_values(
    net: Network, given: Mapping[Label, Label] | None = None, time_limit: float | None = None
) -> dict[Label, tuple[Label, ...]]:
    """For each variable, exactly the values that some solution uses.

    The time is polynomial on networks that stay backtrack-free whatever is chosen, as forests,
    lags, and tree-preserving and connected row convex networks do.

    Parameters
    ----------
    net : Network
    given : mapping, optional
        Values that the solutions must have.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    dict
        If there is no solution, every variable has no values.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(3))
    >>> net.add_all_different("xyz")
    >>> feasible_values(net, {"x": 1})
    {'x': (1,), 'y': (0, 2), 'z': (0, 2)}
    """
    with asking(net, time_limit) as model:
        choices = positions_of(model, given)
        begin("feasible values")
        normal, own = Normal(model), len(model.names)
        closure = arc_closure(compiled_under(normal, choices))
        ranges = np.flatnonzero(closure.is_range[:own])
        for x in ranges[np.argsort(-closure.counts[ranges])[:1]].tolist():
            what = f"listing the feasible values of {brief(model.names[x])}"
            require_listable(int(closure.counts[x]), what)
        memory = _BYTES_PER_VALUE * int(closure.counts[ranges].sum())
        require("relation_memory", memory, "listing the feasible values")
        probed = None if closure.wiped_out else _probed(closure, own)
        feasible: dict[Label, tuple[Label, ...]] = dict.fromkeys(model.names, ())
        for x, name in enumerate(ticking(model.names, 1 if len(ranges) else 256)):
            if probed is not None:
                positions = probed[x] if x in probed else closure.values(x)
                values = closure.domains[x].taken(positions)
                feasible[name] = values[::-1] if normal.is_reversed(x) else values
    return feasible


def _probed(closure: FlatNetwork, own: int) -> dict[int, Ints] | None:
    """The feasible positions, where arc consistency may have left more; None if there are none.

    Only the first `own` variables are asked about; the others are helpers.
    """
    doubtful = np.flatnonzero(~is_minimal(closure))
    given, own = listed(closure.induced(doubtful), len(doubtful)), int(doubtful.searchsorted(own))
    left, outcome = decided_patiently(given)
    if outcome.solution is None:
        return None
    # Components are independent once there is a solution. In a tree, arc consistency is exact.
    net = arc_closure(given.pruned_like(left.net))
    feasible = {x: net.values(x) for x in ticking(range(own), 16)}
    tightened, degrees = left.net.pruned_like(net), np.diff(net.adjacency[0])
    for part in net.components():
        if degrees[part].sum() >= 2 * len(part) or (net.beyond_arcs and net.pinned[part].any()):
            asked = part[part < own].tolist()
            candidates = [feasible[x] for x in asked]
            found = _probe_all(tightened.induced(part), net.induced(part), candidates)
            feasible.update(zip(asked, found, strict=True))
    return dict(zip(doubtful.tolist(), feasible.values(), strict=False))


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
