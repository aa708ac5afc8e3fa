"""`count_solutions`: dynamic programming on narrow components, and search on the others."""

from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, tick, ticking
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.elimination.convex import min_degree_order
from treeconvex.network.domain import require_listable
from treeconvex.network.network import Network, asking
from treeconvex.solving.journal import Journal
from treeconvex.solving.pipeline import decided, reduced
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.questions.counting._buckets import Buckets
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.questions.counting.circuit import count_by_search
from treeconvex.solving.questions.counting.products import product_of
from treeconvex.solving.questions.values.probing import without_idle_values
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

    References
    ----------
    Dechter (1999), for bucket elimination.

    Bayardo and Pehoushek, "Counting Models Using Connected Components" (2000).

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
        given = compiled(Normal(model).model, by_value=True)
        if is_mostly_boolean(given) and given.beyond_arcs:  # the shortcuts would cost the most
            lean = without_idle_values(arc_closure(given))
            return 0 if lean.wiped_out else product_of(_factors(lean, len(model.names), executor))
        left = reduced(given)
        if decided(left, Portfolio(Journal(announces=False), executor=executor)).solution is None:
            return 0
        # The pruned domains help; the edges that elimination added would only join things up.
        return product_of(
            _factors(arc_closure(given.pruned_like(left.net)), len(model.names), executor)
        )


def _factors(net: FlatNetwork, own: int, executor: "Executor | None") -> list[int]:
    """The count of each component. The variables from `own` on are helpers."""
    factors, is_left = _counts_by_kind(net)
    variables = np.flatnonzero(is_left)
    own = int(variables.searchsorted(own))
    net = arc_closure(listed(net.induced(variables), own))
    variables = np.flatnonzero((net.counts > 1) | net.pinned)
    net, own = net.induced(variables), int(variables.searchsorted(own))
    narrow, is_left = _narrow_counts(net)
    variables = np.flatnonzero(is_left)
    parts = (variables[part] for part in net.induced(variables).components())
    return [*factors, *narrow, *(_count(net, part, own, executor) for part in parts)]


def _counts_by_kind(net: FlatNetwork) -> tuple[list[int], Flags]:
    """The counts of free variables and of lone constraints that know theirs, and who is left."""
    uses = np.bincount(net.head, minlength=len(net))
    for posted in ticking(net.beyond_arcs):
        uses[list(posted.scope)] += 1
    factors, is_left = net.counts[uses == 0].tolist(), uses > 0
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 1):
        if (uses[list(scope)] == 1).all():
            count = constraint.count([net.subset(x) for x in scope])
            if count is not None:
                factors.append(count)
                is_left[list(scope)] = False
    return factors, is_left


def _narrow_counts(net: FlatNetwork) -> tuple[list[int], Flags]:
    """The counts of the components that have nothing but arcs and small tables, and who is left."""
    roots = net.component_labels
    binary = np.flatnonzero(~np.isin(roots, roots[net.pinned]))
    part, roots = net.induced(binary), roots[binary]
    buckets = Buckets(part, min_degree_order(part, _MOST_PAIRS_PER_VARIABLE * len(part))[0])
    fits = ~np.isin(roots, roots[buckets.oversized(thresholds.count_cells)])
    is_left = np.ones(len(net), bool)
    is_left[binary[fits]] = False
    return buckets.counts_of(fits.view(np.uint8)), is_left


def _count(whole: FlatNetwork, component: Ints, own: int, executor: "Executor | None") -> int:
    tick()
    net = whole.induced(component)
    require_listable(
        int(net.counts[component < own].max(initial=0)), "counting the values of a range"
    )
    if executor is not None:
        from treeconvex.solving.parallel.counting import count_by

        return count_by(executor, net)
    return count_by_search(net)
