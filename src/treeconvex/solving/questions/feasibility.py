"""`feasible_values`: what is still possible after some choices."""

from collections.abc import Mapping

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._labels import Label, brief
from treeconvex._thresholds import thresholds
from treeconvex._watch import begin, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.elimination import affordable_work
from treeconvex.consistency.meets import is_minimal
from treeconvex.consistency.reduction import Reduction, reduced
from treeconvex.errors import InputError
from treeconvex.network.domain import require_listable
from treeconvex.network.model import Model
from treeconvex.network.network import Network, asking
from treeconvex.solving.extraction.extension import extended, extensions
from treeconvex.solving.search.assembly import search_of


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
        closure = arc_closure(compiled(model).fixed(choices))
        for x in np.flatnonzero(closure.is_range[: len(model.names)]).tolist():
            require_listable(
                int(closure.counts[x]), f"listing the feasible values of {brief(model.names[x])}"
            )
        if closure.wiped_out or is_minimal(closure, model):
            feasible = [closure.values(x) for x in range(len(model.names))]
        else:
            listed = (
                compiled(model, listed=True).fixed(choices) if closure.is_range.any() else closure
            )
            feasible = _feasible(listed, len(model.names))
    return {name: model.domains[x].taken(feasible[x]) for x, name in enumerate(model.names)}


def positions_of(model: Model, given: Mapping[Label, Label] | None) -> dict[int, int]:
    """A user's choices by number and position."""
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(f"given must map variables to values, not be {brief(given)}")
    choices = {}
    for name, value in given.items():
        x = model.position(name)
        try:
            choices[x] = model.domains[x].position(value)
        except InputError as error:
            raise InputError(f"the value given for {brief(name)}: {error}") from None
    return choices


def decided(net: FlatNetwork) -> tuple[Reduction, Ints | None]:
    """A solution or None, in polynomial time wherever elimination alone would decide.

    Either of search and elimination can be far quicker, so they take turns on growing budgets.
    """
    budget = affordable_work(net)
    while True:
        plan = reduced(net, budget)
        if not plan.stopped_early or not plan.is_open or budget > 2**60:
            return plan, next(extensions(plan), None)
        search = search_of(plan.core_net, 0)
        while search.work < budget:
            values = search.attempt()
            if values is False:
                return plan, None
            if values is not None:
                return plan, next(extended(plan, iter([values])))
        budget *= 4


def _feasible(given: FlatNetwork, own: int) -> list[Ints]:
    """The feasible positions of the first `own` variables; the others are helpers."""
    plan, solution = decided(given)
    if solution is None:
        return [np.empty(0, np.int64)] * own
    # Components are independent once there is a solution. In a tree, arc consistency is exact.
    net = arc_closure(given.with_live(plan.net.live))
    feasible = [net.values(x) for x in range(own)]
    tightened, degrees = plan.net.with_live(net.live), np.diff(net.adjacency[0])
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
    wanted, with_bits = plain.live.copy(), np.flatnonzero(~plain.is_range)
    search.brancher.want(wanted)
    lows = np.array([positions[0] for positions in candidates], np.int64)
    start = offsets(np.array([p[-1] - p[0] + 1 for p in candidates], np.int64))
    used = np.zeros(start[-1], bool)
    for x, positions in enumerate(candidates):
        for value in positions.tolist():
            if used[start[x] + value - lows[x]]:
                continue
            tick()
            found = search.probe(x, value, value, thresholds.probe_backtracks)
            if found is None:
                found = decided(plain.fixed({x: value}))[1]
            if isinstance(found, np.ndarray):
                used[start[:-1] + found[: len(lows)] - lows] = True
                taken = found[with_bits]
                wanted[plain.at[with_bits] + taken // 64] &= ~(
                    np.uint64(1) << (taken % 64).astype(np.uint64)
                )
    return [low + np.flatnonzero(used[start[x] : start[x + 1]]) for x, low in enumerate(lows)]
