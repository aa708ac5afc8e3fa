"""`bounds`: the first and the last feasible value of each variable."""

from collections.abc import Mapping

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._thresholds import thresholds
from treeconvex._watch import begin, rows_of, tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import tabulated
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.meets import is_minimal
from treeconvex.network.network import Network, asking
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.pipeline import decided_patiently
from treeconvex.solving.questions.choices import compiled_under, positions_of
from treeconvex.solving.search.assembly import search_of

_ENDLESS = 2**61


def bounds(
    net: Network, given: Mapping[Label, Label] | None = None, time_limit: float | None = None
) -> dict[Label, tuple[Label, Label]] | None:
    """For each variable, the first and the last value in its domain that some solution uses.

    These are exact on every network. On lags they are each task's earliest and latest start, and
    take no search and no list of values.

    Parameters
    ----------
    net : Network
    given : mapping, optional
        Values that the solutions must have.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    dict or None
        None if there is no solution.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xy", range(100))
    >>> net.add_lag("x", "y", 10, 30)
    >>> bounds(net, {"y": 50})
    {'x': (20, 40), 'y': (50, 50)}
    """
    with asking(net, time_limit) as model:
        choices = positions_of(model, given)
        begin("bounds")
        normal = Normal(model)
        closure = arc_closure(compiled_under(normal, choices))
        ends = None if closure.wiped_out else _exact_ends(closure, len(model.names))
        if ends is None:
            return None
        turned = [x for x in normal.places if normal.is_reversed(x)]
        ends[turned] = ends[turned, ::-1]
        rows = zip(model.names, normal.model.domains, rows_of(ends), strict=False)
        return {x: (domain.values[first], domain.values[last]) for x, domain, (first, last) in rows}


def _exact_ends(closure: FlatNetwork, own: int) -> Ints | None:
    """Only the components in which arc consistency may have left too much are searched."""
    ends = closure.ends()
    if all(map(closure.accepts, ends.T)):
        return ends
    is_doubtful = np.zeros(len(closure), bool)
    for side in ends.T:
        is_doubtful[closure.head[::2][~closure.pairs_allow(side)]] = True
        chosen = side.tolist()
        for scope, constraint, _, _ in ticking(closure.beyond_arcs):
            is_doubtful[scope[0]] |= not constraint.holds([chosen[x] for x in scope])
    doubtful = np.flatnonzero(closure.spread(is_doubtful) & ~is_minimal(closure))
    rest = arc_closure(tabulated(closure.induced(doubtful)))
    reached = None if rest.wiped_out else _reached(rest, int(doubtful.searchsorted(own)))
    if reached is None:
        return None
    ends[doubtful] = reached
    return ends


def _reached(net: FlatNetwork, own: int) -> Ints | None:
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
