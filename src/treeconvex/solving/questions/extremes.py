"""`bounds`: the first and the last feasible value of each variable."""

from collections.abc import Mapping

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._thresholds import thresholds
from treeconvex._watch import begin, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.meets import is_minimal
from treeconvex.network.network import Network, asking
from treeconvex.solving.questions.feasibility import decided, positions_of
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
        closure = arc_closure(compiled(model).fixed(choices))
        if closure.wiped_out:
            return None
        ends: Ints | None = closure.ends()
        if not all(map(closure.accepts, closure.ends().T)) and not is_minimal(closure, model):
            ends = _reached(closure, len(model.names))
    if ends is None:
        return None
    rows = zip(model.names, model.domains, ends.tolist(), strict=False)
    return {x: (domain.values[first], domain.values[last]) for x, domain, (first, last) in rows}


def _reached(net: FlatNetwork, own: int) -> Ints | None:
    """Look for a solution beyond what the solutions so far have reached, until there is none."""
    known = [end for end in net.ends().T if net.accepts(end)]
    first = known[0] if known else decided(net)[1]
    if first is None:
        return None
    reached = np.column_stack([first, first])
    search = search_of(net)

    def probe(x: int, start: int, end: int) -> bool:
        tick()
        found = search.probe(
            x, start, end, thresholds.probe_backtracks if start == end else _ENDLESS
        )
        found = decided(net.fixed({x: start}))[1] if found is None else found
        if isinstance(found, np.ndarray):
            reached[:, 0], reached[:, 1] = reached[:, 0].clip(max=found), reached[:, 1].clip(found)
        return isinstance(found, np.ndarray)

    for side, toward in ((0, 1), (1, -1)):
        search.brancher.follow(net.ends()[:, side])
        for x in range(own):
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
