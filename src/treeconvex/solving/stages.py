"""The steps by which the routes of the table lead to a solution.

Each takes a `Reduction` and gives the next, or None if it can do nothing. `among` flags the
variables of the core in the components to which its route applies.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from treeconvex._arrays import Flags
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.tabulation import tabulated
from treeconvex.consistency.arc.closure import arc_closure, propagated
from treeconvex.consistency.convexity.meets import closed_parts
from treeconvex.consistency.convexity.recognition import convex_domains, convex_domains_if_binary
from treeconvex.consistency.elimination.convex import affordable_work, eliminate
from treeconvex.consistency.path.chordal import chordal_closure
from treeconvex.consistency.path.complete import can_be_completed, path_closure
from treeconvex.errors import LimitError
from treeconvex.solving.outcome import Proof
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.routes import Route, Steps

# The route of Zhang and Bao's paper: a tree convex network that is path consistent is globally
# consistent, so its variables can be given values one by one, in any order, with no dead end.


def convexity_test(left: Reduction, among: Flags) -> Reduction | None:
    """Test the images into each domain for tree convexity, through their dual hypergraph."""
    with suppress(LimitError):  # this test only informs, so its size must not cost the answer
        is_convex = convex_domains_if_binary(left.net)
        if is_convex is not None:
            return replace(left, convex_domains=int(is_convex.sum()))
    return None


def arc_consistency(left: Reduction, among: Flags | None = None) -> Reduction:
    """Remove each value that lacks support in some constraint, unless that crawls for too long."""
    done = propagated(left.rest)
    proof = Proof.LINEAR if done.is_refuted_by_sums else left.proof
    return replace(left.tightened(done.net), is_crawling=not done.is_closed, proof=proof)


def lags(left: Reduction, among: Flags) -> Reduction | None:
    """The images of lags are intervals, and paths of them compose with no matrix."""
    after = _meets(left, among)
    if after is None or after.is_open:
        return after
    return replace(after, convex=True if after.convex_domains == len(left.rest) else None)


def path_consistency(left: Reduction, among: Flags) -> Reduction | None:
    """Triangulate the graph, and remove each pair of values that some triangle cannot extend."""
    closure = chordal_closure(tabulated(left.rest), thresholds.path_triangles, Budget())
    if closure is None:
        return None
    left = left.tightened(closure.network())
    return replace(left, pairs_pruned=closure.pairs_pruned, order=closure.triangulation.order)


def second_test(left: Reduction, among: Flags) -> Reduction | None:
    """Propagation has changed the images. Each component that passes now can be extracted."""
    if left.order is None:
        return None
    net = left.rest
    is_convex = convex_domains(net)
    is_decided = among & ~net.spread(~is_convex)
    if is_decided.any():
        left = left.without(net, left.order[is_decided[left.order]], net)
    if left.is_open and is_convex.all():  # beside wider constraints, passing proves nothing
        return replace(left, order=None, convex=None)
    return replace(left, order=None, convex=not left.is_open)


def complete_path_consistency(left: Reduction, among: Flags) -> Reduction | None:
    """The complete graph can remove more, at a cubic cost. It needs no particular order."""
    net = tabulated(left.rest)
    if not len(net.head) or not can_be_completed(net):
        return None
    closure, pairs = path_closure(arc_closure(net))
    order = np.arange(len(net))[::-1]
    return replace(left.tightened(closure), pairs_pruned=left.pairs_pruned + pairs, order=order)


# The default route rests on the same theorem, but tests each variable as it eliminates it. It
# needs far less path consistency, and takes cheaper shortcuts where there are any.


def kinds(left: Reduction, among: Flags) -> Reduction | None:
    """Lags, sums and distances show by their kind whether they are closed under meets.

    Matrices on large domains are tested now too, since one step of elimination costs far more.
    """
    net = left.rest
    is_worth_testing = net.pinned | (net.counts > thresholds.large_range)
    if not is_worth_testing.any():
        return None
    return _meets(left, net.spread(is_worth_testing) | ~net.has_arcs)


def meets(left: Reduction, among: Flags) -> Reduction | None:
    """Test the matrices that elimination has left for closure under meets."""
    if left.layers:  # the edges that elimination has added may prune more
        left = arc_consistency(left)
    if left.is_finished:
        return left
    return _meets(left, among | ~(left.rest.pinned | left.rest.has_arcs))


def _meets(left: Reduction, among: Flags) -> Reduction | None:
    """Set aside the components that are closed under meets: arc consistency has decided them."""
    net = left.rest
    parts = closed_parts(net, among & ~net.spread(left.staying))
    is_whole = sum(int(flags.sum()) for flags, _ in parts) == len(net)
    # Variables with no constraint are no reason to name this stage, unless it takes all the rest.
    is_worth_taking = net.pinned | net.has_arcs | is_whole
    stays = np.arange(len(net))
    for flags, rootings in parts:
        is_taken = (flags & is_worth_taking)[stays]
        if is_taken.any():
            left = left.without(left.rest, np.flatnonzero(is_taken), left.rest, rootings.on(stays))
            stays = stays[~is_taken]
    if len(stays) == len(net):
        return None
    if left.is_open:
        return left
    proof = Proof.MEETS if len(net) == len(left.net) else Proof.MEETS_OF_THE_REST
    return replace(left, proof=proof, convex=None)


def linear_reasoning(left: Reduction, among: Flags) -> Reduction | None:
    """Take the sums together, if they are few. Search does so later, if they are many."""
    from treeconvex.consistency.implied.overload import is_overloaded
    from treeconvex.consistency.implied.rows import linear_terms
    from treeconvex.consistency.implied.substitution import by_substitution

    net = left.rest
    if is_overloaded(net):
        net = net.emptied()
    elif linear_terms(net) <= thresholds.free_linear_terms:
        net = by_substitution(net)
    if net is left.rest:
        return None
    left = arc_consistency(left.tightened(net))
    return replace(left, proof=Proof.LINEAR) if left.is_refuted else left


def tabulation(left: Reduction, among: Flags) -> Reduction | None:
    """Give matrices to the lags and sums on two variables that are left, for elimination."""
    net = tabulated(left.rest)
    return None if net is left.rest else arc_consistency(left.tightened(net))


def semijoins(left: Reduction, among: Flags | None = None) -> Reduction | None:
    """Set aside the wide constraints, as far as their scopes are acyclic."""
    if not left.rest.posted:
        return None
    from treeconvex.consistency.elimination.ears import peel

    peeled = peel(left.rest, left.staying)
    if peeled is None:
        return None
    left = left.without(*peeled)
    if left.is_open:
        left = arc_consistency(left)
    return left if left.is_open else replace(left, proof=Proof.ACYCLIC_SCOPES)


def elimination(left: Reduction, among: Flags) -> Reduction:
    """Set aside each variable whose images are tree convex, as far as that is affordable.

    That can expose new ears, and taking those can free more variables. So the two take turns.
    """
    for _ in range(thresholds.elimination_rounds):
        net = left.rest
        if (net.pinned | left.staying).all():
            break
        left = _eliminated(left)
        taken = len(net) - len(left.core)
        if not (left.is_open and net.beyond_arcs):
            break
        if taken * thresholds.core_per_eliminated < len(left.core):
            break
        left = arc_consistency(left)
        peeled = None if left.is_finished else semijoins(left)
        if peeled is None:
            break
        left = replace(peeled, proof=None)  # the scopes as given were not acyclic
        if left.is_finished:
            break
    return left if len(left.core) else replace(left, convex=True)


def _eliminated(left: Reduction) -> Reduction:
    work = affordable_work(left.rest) if left.work is None else left.work
    done = eliminate(left.rest, work, left.staying)
    left = replace(
        left.tightened(done.net),
        pairs_pruned=left.pairs_pruned + done.pairs_pruned,
        convex=done.convex,
        stopped_early=done.stopped_early,
    )
    return left.without(done.net, done.order, done.net)


STEPS: Steps[Reduction] = {
    Route.CONVEXITY_TEST: convexity_test,
    Route.ARC_CONSISTENCY: arc_consistency,
    Route.KINDS: kinds,
    Route.LAGS: lags,
    Route.LINEAR_REASONING: linear_reasoning,
    Route.TABULATION: tabulation,
    Route.SEMIJOINS: semijoins,
    Route.PATH_CONSISTENCY: path_consistency,
    Route.SECOND_TEST: second_test,
    Route.COMPLETE_PATH_CONSISTENCY: complete_path_consistency,
    Route.ELIMINATION: elimination,
    Route.MEETS: meets,
}
