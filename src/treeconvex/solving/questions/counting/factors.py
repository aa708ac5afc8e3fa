"""The steps by which the routes of the table count. Each takes some factors out of the product."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.elimination.convex import min_degree_order
from treeconvex.network.domain import require_listable
from treeconvex.solving.questions.counting._buckets import Buckets
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.questions.counting.circuit import count_by_search
from treeconvex.solving.questions.values.idle import without_idle_values
from treeconvex.solving.routes import Question, Route, Steps, follow, matrices_alone

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True)
class _Tally:
    """The count is the product of some `factors` and the count of an arc consistent `rest`."""

    rest: FlatNetwork
    own: int
    """The variables of `rest` from this one on are helpers."""
    most_cells: int
    """Of a table in elimination."""
    factors: tuple[int, ...] = ()

    @property
    def is_finished(self) -> bool:
        return not len(self.rest) or self.rest.wiped_out

    def keeping(self, is_kept: Flags, factors: list[int]) -> "_Tally":
        """With the factors of the variables that are not kept."""
        kept = np.flatnonzero(is_kept)
        own = int(kept.searchsorted(self.own))
        return _Tally(self.rest.induced(kept), own, self.most_cells, (*self.factors, *factors))


def factors_of(net: FlatNetwork, own: int, executor: "Executor | None") -> list[int]:
    """Numbers whose product is the count of an arc consistent network with `own` variables."""
    most_cells = thresholds.count_cells
    if is_mostly_boolean(net) and net.beyond_arcs:
        most_cells = min(most_cells, thresholds.count_cells_among_clauses)
    tally = follow(Question.COUNT, STEPS, _Tally(net, own, most_cells))
    if tally.rest.wiped_out:
        return [0]
    searched = [_by_search(tally, part, executor) for part in tally.rest.components()]
    return [*tally.factors, *searched]


def _kinds(tally: _Tally, among: Flags | None = None) -> _Tally:
    """Take the free variables, and the lone constraints that know their own count."""
    net = tally.rest
    uses = np.bincount(net.head, minlength=len(net))
    in_scopes = np.array([x for posted in ticking(net.beyond_arcs) for x in posted.scope], np.int64)
    uses += np.bincount(in_scopes, minlength=len(net))
    factors = net.counts[uses == 0].tolist()
    is_kept = uses > 0
    is_shared = (uses > 1).tolist()
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 16):
        if any(is_shared[x] for x in scope):
            continue
        count = constraint.count([net.subset(x) for x in scope])
        if count is not None:
            factors.append(count)
            is_kept[list(scope)] = False
    return tally.keeping(is_kept, factors)


def _hierarchies(tally: _Tally, among: Flags) -> _Tally:
    from treeconvex.solving.questions.counting.hierarchies import counted_by_passes

    is_counted, counts = counted_by_passes(tally.rest, among)
    return tally.keeping(~is_counted, counts)


def _definitions(tally: _Tally, among: Flags) -> _Tally | None:
    """Drop the variables that others define. That can leave more variables free."""
    from treeconvex.consistency.elimination.definitions import defined_variables

    is_defined = defined_variables(tally.rest, among)
    return _kinds(tally.keeping(~is_defined, [])) if is_defined.any() else None


def _idle_values(tally: _Tally, among: Flags) -> _Tally | None:
    """Among many yes-or-no choices, those that never vary hold the network together for nothing."""
    if not (is_mostly_boolean(tally.rest) and tally.rest.beyond_arcs):
        return None
    lean = replace(tally, rest=without_idle_values(tally.rest))
    return lean if lean.is_finished else _kinds(lean)


def _tabulation(tally: _Tally, among: Flags) -> _Tally | None:
    net = listed(tally.rest, tally.own)
    return None if net is tally.rest else replace(tally, rest=arc_closure(net))


def _elimination(tally: _Tally, among: Flags) -> _Tally:
    """Count the components that have only matrices, by dynamic programming on small tables."""
    # A variable with one value, and nothing but matrices, joins nothing.
    tally = tally.keeping((tally.rest.counts > 1) | tally.rest.pinned, [])
    net = tally.rest
    binary = np.flatnonzero(matrices_alone(net))
    part = net.induced(binary)
    order, _ = min_degree_order(part, thresholds.count_pairs_per_variable * len(part))
    buckets = Buckets(part, order)
    labels = net.component_labels[binary]
    fits = ~np.isin(labels, labels[buckets.oversized(tally.most_cells)])
    is_kept = np.ones(len(net), bool)
    is_kept[binary[fits]] = False
    return tally.keeping(is_kept, buckets.counts_of(fits.view(np.uint8)))


STEPS: Steps[_Tally] = {
    Route.KINDS: _kinds,
    Route.HIERARCHIES: _hierarchies,
    Route.DEFINITIONS: _definitions,
    Route.IDLE_VALUES: _idle_values,
    Route.TABULATION: _tabulation,
    Route.ELIMINATION: _elimination,
}


def _by_search(tally: _Tally, component: Ints, executor: "Executor | None") -> int:
    tick()
    net = tally.rest.induced(component)
    most = int(net.counts[component < tally.own].max(initial=0))
    require_listable(most, "counting the values of a range")
    if executor is None:
        return count_by_search(net)
    from treeconvex.solving.parallel.counting import count_by

    return count_by(executor, net)
