"""`count_solutions`: dynamic programming on narrow components, and search on the others."""

import math
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._thresholds import thresholds
from treeconvex._watch import begin, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.elimination import low_fill_order
from treeconvex.consistency.reduction import reduced
from treeconvex.network.domain import require_listable
from treeconvex.network.network import Network, asking
from treeconvex.solving.extraction.extension import first_solution
from treeconvex.solving.questions._buckets import Buckets
from treeconvex.solving.questions.circuit import count_by_search
from treeconvex.solving.search.assembly import require_executor

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_PAIRS_PER_VARIABLE = 210  # those among 21 neighbours, whose table would be too large


def count_solutions(
    net: Network, time_limit: float | None = None, *, executor: "Executor | None" = None
) -> int:
    """The exact number of solutions.

    Independent parts are counted apart. The time is linear in the number of variables where
    the induced width is small, and can be exponential elsewhere, tree convex or not.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.
    executor : concurrent.futures.Executor, optional
        A count that needs a long search is split among its workers.

    Returns
    -------
    int

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables(range(100), "abc")
    >>> for i in range(99):
    ...     net.add_constraint(i, i + 1, lambda a, b: a != b)
    >>> count_solutions(net) == 3 * 2**99
    True
    """
    require_executor(executor)
    with asking(net, time_limit) as model:
        begin("counting")
        given = compiled(model, listed=True)
        plan = reduced(given)
        if first_solution(plan, model, executor) is None:
            return 0
        # The pruned domains help; the edges that elimination added would only join things up.
        pruned = arc_closure(given.with_live(plan.net.live))
        kept = np.flatnonzero((pruned.counts > 1) | pruned.pinned)
        unfixed, own = pruned.induced(kept), int(np.searchsorted(kept, len(model.names)))
        narrow, is_left = _narrow_counts(unfixed)
        left = np.flatnonzero(is_left)
        parts = (left[part] for part in unfixed.induced(left).components())
        return math.prod(narrow) * math.prod(_count(unfixed, part, own, executor) for part in parts)


def _narrow_counts(net: FlatNetwork) -> tuple[list[int], Flags]:
    """The counts of the components that have nothing but arcs and small tables, and who is left."""
    roots = net.scopes().searched().roots()
    binary = np.flatnonzero(~np.isin(roots, roots[net.pinned]))
    part, roots = net.induced(binary), roots[binary]
    buckets = Buckets(part, low_fill_order(part, _MOST_PAIRS_PER_VARIABLE * len(part))[0])
    fits = ~np.isin(roots, roots[buckets.oversized(thresholds.count_cells)])
    is_left = np.ones(len(net), bool)
    is_left[binary[fits]] = False
    return buckets.counts_of(fits.view(np.uint8)), is_left


def _count(whole: FlatNetwork, component: Ints, own: int, executor: "Executor | None") -> int:
    tick()
    if len(component) == 1 and int(component[0]) not in whole.holders:
        return int(whole.counts[component[0]])
    net = whole.induced(component)
    if len(net.beyond_arcs) == 1 and not len(net.head):
        scope, constraint, *_ = net.beyond_arcs[0]
        if (count := constraint.count([net.subset(x) for x in scope])) is not None:
            return count
    require_listable(
        int(net.counts[component < own].max(initial=0)), "counting the values of a range"
    )
    if executor is not None:
        from treeconvex.solving.parallel.counting import count_by

        return count_by(executor, net)
    return count_by_search(net)
