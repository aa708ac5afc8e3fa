"""The routes from a compiled network to a solution. Every question goes through here.

A stage takes what is left of the network, and gives what it leaves in turn, or None if it does not
apply. What the last stage leaves is the *core*, which is searched. Everything that the stages took
is then extracted without backtracking.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import tabulated
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import closed_parts
from treeconvex.consistency.convexity.recognition import convex_domains, convex_domains_if_binary
from treeconvex.consistency.elimination.convex import affordable_work, eliminate
from treeconvex.consistency.path.chordal import chordal_closure
from treeconvex.consistency.path.complete import can_be_completed, path_closure
from treeconvex.errors import LimitError
from treeconvex.solving.extraction.extension import extended
from treeconvex.solving.journal import Journal
from treeconvex.solving.outcome import REFUTED, Outcome, Status, found
from treeconvex.solving.portfolio import Portfolio
from treeconvex.solving.reduction import Reduction
from treeconvex.solving.search.assembly import solutions_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

Route = Sequence[tuple[str, Callable[[Reduction], Reduction | None]]]

_MOST_WORK = 2**60
_MOST_ROUNDS = 8
_WORTH_A_ROUND = 8  # variables left for each that the last step took


# The route of Zhang and Bao's paper: a tree convex network that is path consistent is globally
# consistent, so its variables can be given values one by one, in any order, with no dead end.


def convexity_test(left: Reduction) -> Reduction | None:
    """Test the images into each domain for tree convexity, through their dual hypergraph."""
    with suppress(LimitError):  # this test only informs, so its size must not cost the answer
        if (is_convex := convex_domains_if_binary(left.net)) is not None:
            return replace(left, convex_domains=int(is_convex.sum()))
    return None


def arc_consistency(left: Reduction) -> Reduction:
    """Remove each value that lacks support in some constraint."""
    return left.tightened(arc_closure(left.core_net))


def path_consistency(left: Reduction) -> Reduction | None:
    """Triangulate the graph, and remove each pair of values that some triangle cannot extend."""
    net = tabulated(left.core_net)
    closure = chordal_closure(net, thresholds.path_triangles, Budget())
    if closure is None:
        return None
    order = closure.triangulation.order
    return replace(
        left.tightened(closure.network()), pairs_pruned=closure.pairs_pruned, order=order
    )


def second_convexity_test(left: Reduction) -> Reduction | None:
    """Propagation has changed the images. Each component that passes now can be extracted."""
    net = left.core_net
    if (
        left.order is None or net.spread(net.pinned).all()
    ):  # beside wider constraints it proves nothing
        return None
    is_convex = convex_domains(net)
    is_decided = ~net.spread(~is_convex | net.pinned)
    rest = left.without(net, left.order[is_decided[left.order]], net) if is_decided.any() else left
    return replace(
        rest, order=None, convex=None if rest.is_open and is_convex.all() else not rest.is_open
    )


def complete_path_consistency(left: Reduction) -> Reduction | None:
    """The complete graph can remove more, at a cubic cost. It needs no particular order."""
    net = tabulated(left.core_net)
    if not len(net.head) or not can_be_completed(net):
        return None
    closure, pairs = path_closure(arc_closure(net))
    order = np.arange(len(net))[::-1]
    return replace(left.tightened(closure), pairs_pruned=left.pairs_pruned + pairs, order=order)


def lags(left: Reduction) -> Reduction | None:
    """The images of lags are intervals, and paths of them compose with no matrix."""
    net = left.core_net
    is_lags = net.spread(net.pinned) & ~net.spread(np.diff(net.adjacency[0]) > 0)
    rest = meets(left, is_lags) if is_lags.any() else None
    return (
        rest
        if rest is None or rest.is_open
        else replace(rest, convex=True if rest.convex_domains == len(net) else None)
    )


PAPER_ROUTE: Route = [
    ("convexity test", convexity_test),
    ("arc consistency", arc_consistency),
    ("meets", lags),
    ("path consistency", path_consistency),
    ("second convexity test", second_convexity_test),
    ("complete path consistency", complete_path_consistency),
    ("second convexity test", second_convexity_test),
]


# The default route rests on the same theorem, but tests each variable as it eliminates it. It
# needs far less path consistency, and takes cheaper shortcuts where there are any.


def meets(left: Reduction, among: Flags | None = None) -> Reduction | None:
    """Take the components that are closed under meets, since arc consistency has decided them."""
    net, before = left.core_net, left
    parts = closed_parts(net, among)
    is_whole = sum(int(flags.sum()) for flags, _ in parts) == len(net)
    is_lone = np.bincount(net.component_labels, minlength=len(net))[net.component_labels] == 1
    stays = np.arange(len(net))
    for flags, rootings in parts:
        taken = (flags if is_whole else flags & (net.pinned | ~is_lone))[stays]
        if taken.any():
            trees = (
                {k: rootings.trees[x] for k, x in enumerate(stays.tolist()) if x in rootings.trees}
                if rootings.trees
                else {}
            )
            core = left.core_net
            left = left.without(core, np.flatnonzero(taken), core, rootings._replace(trees=trees))
            stays = stays[~taken]
    if left is before or left.is_open:
        return None if left is before else left
    subject = "every relation" if len(net) == len(left.net) else "every relation that was left"
    reason = f"after arc consistency {subject} is closed under meets, so that decides"
    return replace(left, reason=reason, convex=None)


def early_meets(left: Reduction) -> Reduction | None:
    """Lags, sums and distances show by their kind whether they are closed, with no matrix."""
    return meets(left) if left.core_net.pinned.any() else None


def late_meets(left: Reduction) -> Reduction | None:
    """Testing a matrix for closure costs more than eliminating across it, so that comes last."""
    if not len(left.core_net.head):
        return None
    consistent = arc_consistency(left) if left.steps else left
    return meets(consistent) if consistent.is_open else consistent


def tabulation(left: Reduction) -> Reduction | None:
    """Give matrices to the lags and sums on two variables that are left, for elimination."""
    net = tabulated(left.core_net)
    return None if net is left.core_net else left.tightened(arc_closure(net))


def semijoins(left: Reduction) -> Reduction | None:
    """Take the wide constraints as far as their scopes are acyclic."""
    if not left.core_net.posted:
        return None
    from treeconvex.consistency.elimination.ears import peel

    if (peeled := peel(left.core_net)) is None:
        return None
    left = left.without(*peeled)
    left = arc_consistency(left) if left.is_open else left
    return left if left.is_open else replace(left, reason="the scopes are acyclic")


def elimination(left: Reduction, work: int | None = None) -> Reduction:
    """Take each variable whose images are tree convex, within some work or what is affordable.

    That can expose new ears, and taking those can free more variables.
    """
    for _ in range(_MOST_ROUNDS + 1):
        core = left.core_net
        if core.pinned.all():
            break
        done = eliminate(core, affordable_work(core) if work is None else work)
        left = replace(
            left.tightened(done.net),
            pairs_pruned=left.pairs_pruned + done.pairs_pruned,
            convex=done.convex,
            stopped_early=done.stopped_early,
        ).without(done.net, done.order, done.net)
        if not (
            left.is_open and core.beyond_arcs and len(done.order) * _WORTH_A_ROUND >= len(left.core)
        ):
            break
        left = arc_consistency(left)
        if not left.is_open or (peeled := semijoins(left)) is None:
            break
        left = replace(peeled, reason=None)
        if not left.is_open:
            break
    return left if len(left.core) else replace(left, convex=True)


def shortcuts(work: int | None = None) -> Route:
    """The stages that take variables. `work` is what elimination may spend."""
    return [
        ("arc consistency", arc_consistency),
        ("meets", early_meets),
        ("tabulation", tabulation),
        ("semijoins", semijoins),
        ("elimination", partial(elimination, work=work)),
        ("meets", late_meets),
    ]


DEFAULT_ROUTE: Route = [("convexity test", convexity_test), *shortcuts()]


def reduced(
    net: FlatNetwork, route: Route | None = None, journal: Journal | None = None
) -> Reduction:
    """What the stages of a route leave. By default they are the `shortcuts`."""
    left, journal = Reduction.of(net), journal or Journal(announces=False)
    for name, stage in shortcuts() if route is None else route:
        after = journal.tried(name, partial(stage, left))
        left, has_changed = after or left, after is not None and after.core_net is not left.core_net
        if has_changed and (left.is_refuted or (left.steps and not left.is_open)):
            break
    return left


def decided(
    left: Reduction, portfolio: Portfolio | None = None, budget: Budget | None = None
) -> Outcome:
    """Search the core, if there is one, and extract the rest. By default our search works alone."""
    portfolio = portfolio or Portfolio(Journal(announces=False))
    if left.is_refuted:
        return REFUTED
    outcome = portfolio.decide(left, budget) if left.is_open else found(np.empty(0, np.int64))
    if outcome.solution is None or not left.steps:
        return outcome
    with portfolio.journal.stage("extraction"):
        return found(next(extended(left, iter([outcome.solution]), portfolio.seed, every=False)))


def decided_patiently(net: FlatNetwork) -> tuple[Reduction, Outcome]:
    """Decide a network, in polynomial time wherever elimination alone would.

    Either of search and elimination can be far quicker, so they take turns on growing budgets.
    """
    work = affordable_work(net)
    while True:
        left = reduced(net, shortcuts(work))
        is_last = not left.stopped_early or work > _MOST_WORK
        outcome = decided(left, budget=None if is_last else Budget(work))
        if outcome.status is not Status.UNKNOWN:
            return left, outcome
        work *= 4


def every_solution(
    left: Reduction, seed: int = 0, executor: "Executor | None" = None
) -> Iterator[Ints]:
    """Each solution once, by position."""
    if left.is_refuted:
        return iter(())
    if executor is None:
        return extended(left, solutions_of(left.core_net, seed), seed, every=True)
    from treeconvex.solving.parallel.searching import solutions_by

    return extended(left, solutions_by(executor, left.core_net, seed), seed, every=True)
