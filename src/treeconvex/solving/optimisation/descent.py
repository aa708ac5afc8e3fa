"""Convex costs over lags, at any horizon: steepest descent by minimum cuts, in halving strides.

Such a cost is L-natural convex. So a solution is optimal once no set of variables can gain by
moving one step together, and the best set to move is a minimum cut. See Kolmogorov and Shioura,
"New algorithms for convex cost tension problem with application to computer vision" (2009).
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels
from treeconvex.network.constraint import Constraint
from treeconvex.network.edges import WEIGHT
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.numbers import Exact
from treeconvex.solving.optimisation._max_flow import MinimumCut
from treeconvex.solving.optimisation.curves import Curve, Curves
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.subproblem import FORBIDDEN

_CAPACITY_BITS = 59


def descended(lowered: Lowered, net: FlatNetwork) -> dict[int, int] | None:
    """The best position of each variable in the components of this form; None if there are none."""
    rises = {slope > 0 for slope in lowered.slopes.values() if slope}
    has_sums = any(_is_sum_of_two(posted.constraint) for posted in net.beyond_arcs)
    if lowered.opaque or not (lowered.curves or len(rises) == 2 or (rises and has_sums)):
        return None
    signs = _signs(lowered, net) if has_sums else np.ones(len(net), np.int64)
    is_taken = _of_this_form(lowered, net, signs)
    if not is_taken.any():
        return None
    variables = np.flatnonzero(is_taken)
    place = np.cumsum(is_taken) - 1
    curves = [
        curve._replace(scope=tuple(place[list(curve.scope)].tolist()))
        for curve in ticking(lowered.curves)
        if is_taken[curve.scope[0]]
    ]
    slopes = [lowered.slopes.get(x, 0) for x in variables.tolist()]
    positions = _Descent(net.induced(variables), signs[variables], slopes, curves).run()
    if positions is None:
        return None
    return dict(zip(variables.tolist(), positions.tolist(), strict=True))


def _is_sum_of_two(constraint: Constraint) -> bool:
    """Whether it bounds x + y, which is a lag once y is counted backwards."""
    if type(constraint) is not WeightedSum or constraint.is_reified or not constraint.inside:
        return False
    return constraint.weights in ((1, 1), (-1, -1))


def _signs(lowered: Lowered, net: FlatNetwork) -> Ints:
    """-1 for each variable to count backwards, so that every sum is a lag; 0 where none will do.

    Node x stands for x forwards, and node x + n for x backwards. A lag joins like to like.
    """
    n = len(net)
    alike = [curve.scope for curve in lowered.curves]
    joined: list[Sequence[int]] = []
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if _is_sum_of_two(constraint):
            joined += [(scope[0], scope[1] + n), (scope[0] + n, scope[1])]
        else:
            alike.append(scope)
    joined += [*alike, *([x + n for x in scope] for scope in alike)]
    labels = component_labels(2 * n, joined)
    signs: Ints = np.sign(labels[n:] - labels[:n]).astype(np.int64)
    return signs


def _of_this_form(lowered: Lowered, net: FlatNetwork, signs: Ints) -> Flags:
    """The components of lags on long, unbroken ranges that the least solution would not settle."""
    scopes = [*(p.scope for p in net.beyond_arcs), *(curve.scope for curve in lowered.curves)]
    labels = component_labels(len(net), scopes, net.head)

    def tally(variables: Sequence[int] | Ints) -> Ints:
        """How many of some variables each component has, by its label."""
        return np.bincount(labels[np.asarray(variables, np.int64)], minlength=len(net))

    ends = net.ends()
    steps = np.array([domain.step for domain in net.domains], np.int64)
    has_holes = ends[:, 1] - ends[:, 0] + 1 > net.counts
    is_other = has_holes | (steps != steps[labels]) | (signs == 0) | net.has_arcs
    is_other[[x for array in lowered.arrays for x in array.scope]] = True
    in_sums = []
    for scope, constraint, _, _ in net.beyond_arcs:
        if _is_sum_of_two(constraint):
            in_sums.append(scope[0])
        elif constraint.plain_edges is None:
            is_other[scope[0]] = True

    rising = tally([x for x, slope in lowered.slopes.items() if slope > 0])
    falling = tally([x for x, slope in lowered.slopes.items() if slope < 0])
    balance = np.zeros(len(net), object)
    slopes = np.array(list(lowered.slopes.values()), object)
    np.add.at(balance, labels[list(lowered.slopes)], slopes)
    is_span = (rising == 1) & (falling == 1) & (balance == 0)  # halving finds that sooner
    pulls_both_ways = (rising > 0) & (falling > 0) & ~is_span
    pulls_both_ways |= (rising + falling > 0) & (tally(in_sums) > 0)
    is_tied = tally(np.arange(len(net))) > 1
    is_long = tally(np.flatnonzero(net.counts > thresholds.small_domain)) > 0
    has_curve = tally([curve.scope[0] for curve in lowered.curves]) > 0
    is_wanted = has_curve | (pulls_both_ways & is_tied & is_long)
    is_taken: Flags = (is_wanted & (tally(np.flatnonzero(is_other)) == 0))[labels]
    return is_taken


def _lags_of(net: FlatNetwork, signs: Ints) -> Ints:
    """A row (tail, head, gap) for each lag, in positions times their signs."""
    blocks = [np.empty((0, 3), np.int64)]
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if constraint.edges is not None:
            pairs = np.array(scope)[constraint.edges[:, :WEIGHT]]
            gaps = -(-constraint.edges[:, WEIGHT] // constraint.domains[0].step)
            blocks.append(np.column_stack([pairs[:, :: signs[scope[0]]], gaps]))
            continue
        assert isinstance(constraint, WeightedSum)
        # The sum is `head - tail`, where the head is the variable whose sign is that of its weight.
        head, tail = scope if signs[scope[0]] == constraint.weights[0] else scope[::-1]
        blocks.append(np.array([(tail, head, constraint.least), (head, tail, -constraint.most)]))
    return np.concatenate(blocks)


class _Descent:
    """Moves sets of variables by ever shorter strides, for as long as that gains anything.

    Here costs are whole numbers, and positions are multiplied by their signs. A curve on one
    variable is measured from one more node, which stays at 0.
    """

    def __init__(
        self, net: FlatNetwork, signs: Ints, slopes: Sequence[Exact], curves: Sequence[Curve]
    ) -> None:
        self.count = len(net)
        self.signs = signs
        self.first, self.last = np.sort(net.ends() * signs[:, None], axis=1).T
        self.positions = np.append(self.first, 0)  # arc consistency has made these a solution
        scale = math.lcm(*{k.denominator for k in (*slopes, *(curve.factor for curve in curves))})
        self.slopes = np.array([int(scale * slope) for slope in slopes], object) * signs
        self.factors = np.array([int(scale * curve.factor) for curve in curves], object)
        self.curves = Curves(curves)
        pairs = np.array([(*curve.scope, self.count)[:2] for curve in curves], np.int64)
        self.plus, self.minus = pairs.reshape(-1, 2).T
        self.tails, self.heads, self.gaps = _lags_of(net, signs).T
        self.is_exact = True
        """No cut since the last move has had its capacities rounded."""

    def run(self) -> Ints | None:
        """The best solution; None if the last cuts do not fit a machine word."""
        stride = 1 << max(int((self.last - self.first).max()).bit_length() - 1, 0)
        while True:
            self.is_exact = True
            while self.moved(stride) | self.moved(-stride):
                self.is_exact = True
            if stride == 1:
                return self.positions[:-1] * self.signs if self.is_exact else None
            stride //= 2

    def moved(self, move: int) -> bool:
        """Move the set of variables that gains most by it; False if none gains."""
        tick()
        places = self.positions[self.plus] - self.positions[self.minus]
        signs = self.signs[self.plus]
        now = self.curves.at(signs * places)
        # What each curve rises by if only its first variable moves, and if only its second does.
        alone = self.factors * (self.curves.at(signs * (places + move)) - now)
        other = self.factors * (self.curves.at(signs * (places - move)) - now)
        is_pair = self.minus < self.count
        rises = np.append(self.slopes * move, 0)
        np.add.at(rises, self.plus, np.where(is_pair, -other, alone))
        np.add.at(rises, self.minus, other)
        rises = rises[:-1]
        apart = (alone + other)[is_pair]
        ends = self.plus[is_pair], self.minus[is_pair]
        is_moved = self.cheapest_set(move, rises, ends, apart)
        is_split = is_moved[ends[0]] & ~is_moved[ends[1]]
        if rises[is_moved].sum() + apart[is_split].sum() >= 0:
            return False
        self.positions[:-1][is_moved] += move
        return True

    def cheapest_set(self, move: int, rises: Any, ends: tuple[Ints, Ints], apart: Any) -> Flags:
        """A variable pays its rise to move, and a pair pays `apart` if only its first does."""
        reached = self.positions[:-1] + move
        is_stuck = (reached < self.first) | (reached > self.last)
        rises = np.where(is_stuck, 0, rises)
        if not (rises < 0).any():
            return np.zeros(self.count, bool)
        excess = int(np.abs(rises).sum() + apart.sum()).bit_length() - _CAPACITY_BITS
        if excess > 0:
            rises, apart = rises >> excess, apart >> excess
            self.is_exact = False
        # A variable that moves pushes those to which it has a lag with too little slack.
        is_tight = self.positions[self.heads] - self.positions[self.tails] - abs(move) < self.gaps
        pushers, pushed = (self.tails, self.heads) if move > 0 else (self.heads, self.tails)
        tails = np.append(ends[0], pushers[is_tight])
        heads = np.append(ends[1], pushed[is_tight])
        capacities = np.append(apart.astype(np.int64), np.full(is_tight.sum(), FORBIDDEN))
        supplies = np.where(is_stuck, -FORBIDDEN, -rises.astype(np.int64))
        cut = MinimumCut(supplies, tails.astype(np.int32), heads.astype(np.int32), capacities)
        is_moved: Flags = cut.source_side()
        return is_moved
