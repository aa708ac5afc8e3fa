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
from treeconvex.network.edges import COLUMNS, HEAD, TAIL, WEIGHT
from treeconvex.network.numbers import Exact
from treeconvex.solving.optimisation._max_flow import MinimumCut
from treeconvex.solving.optimisation.curves import Curve, Curves
from treeconvex.solving.optimisation.lowering import Lowered
from treeconvex.solving.subproblem import FORBIDDEN

_CAPACITY_BITS = 59


def descended(lowered: Lowered, net: FlatNetwork) -> dict[int, int] | None:
    """The best position of each variable in the components of this form; None if there are none."""
    is_taken = _of_this_form(lowered, net)
    if not is_taken.any():
        return None
    variables, place = np.flatnonzero(is_taken), np.cumsum(is_taken) - 1
    curves = [
        curve._replace(scope=tuple(place[list(curve.scope)].tolist()))
        for curve in ticking(lowered.curves)
        if is_taken[curve.scope[0]]
    ]
    slopes = [lowered.slopes.get(x, 0) for x in variables.tolist()]
    positions = _Descent(net.induced(variables), slopes, curves).run()
    return (
        None
        if positions is None
        else dict(zip(variables.tolist(), positions.tolist(), strict=True))
    )


def _of_this_form(lowered: Lowered, net: FlatNetwork) -> Flags:
    """The components of lags on long, unbroken ranges that the least solution would not settle."""
    signs = {slope > 0 for slope in lowered.slopes.values() if slope}
    if lowered.opaque or not (lowered.curves or len(signs) == 2):
        return np.zeros(len(net), bool)
    scopes = [*(p.scope for p in net.beyond_arcs), *(curve.scope for curve in lowered.curves)]
    labels = component_labels(len(net), scopes, net.head)

    def tally(variables: Any) -> Any:
        return np.bincount(labels[variables], minlength=len(net))

    ends, steps = net.ends(), np.array([domain.step for domain in net.domains], np.int64)
    is_other = (ends[:, 1] - ends[:, 0] + 1 > net.counts) | (steps != steps[labels])
    is_other[net.head] = True
    is_other[[x for term in lowered.terms for x in term.scope]] = True
    is_other[[p.scope[0] for p in net.beyond_arcs if p.constraint.plain_edges is None]] = True
    rising, falling = (
        tally(np.array([x for x, slope in lowered.slopes.items() if sign * slope > 0], int))
        for sign in (1, -1)
    )
    balance = np.zeros(len(net), object)
    np.add.at(
        balance, labels[list(lowered.slopes)], np.array(list(lowered.slopes.values()), object)
    )
    is_span = (rising == 1) & (falling == 1) & (balance == 0)
    is_tied = tally(np.arange(len(net))) > 1
    is_wanted = tally(np.array([curve.scope[0] for curve in lowered.curves], int)) > 0
    is_wanted |= (
        (rising > 0)
        & (falling > 0)
        & ~is_span
        & is_tied
        & (tally(net.counts > thresholds.small_domain) > 0)
    )
    is_taken: Flags = (is_wanted & (tally(is_other) == 0))[labels]
    return is_taken


class _Descent:
    """Costs are whole numbers here. A curve on one variable is measured from a node that stays."""

    def __init__(self, net: FlatNetwork, slopes: Sequence[Exact], curves: Sequence[Curve]) -> None:
        self.count = len(net)
        self.first, self.last = net.ends().T
        self.positions = np.append(self.first, 0)  # arc consistency has made these a solution
        scale = math.lcm(*{k.denominator for k in (*slopes, *(curve.factor for curve in curves))})
        self.slopes = np.array([int(scale * slope) for slope in slopes], object)
        self.factors = np.array([int(scale * curve.factor) for curve in curves], object)
        self.curves = Curves(curves)
        pairs = np.array([(*curve.scope, self.count)[:2] for curve in curves], np.int64)
        self.plus, self.minus = pairs.reshape(-1, 2).T
        blocks = [np.empty((0, COLUMNS), np.int64)]
        for scope, constraint, _, _ in ticking(net.beyond_arcs):
            edges = np.array(constraint.edges)
            edges[:, :WEIGHT] = np.array(scope)[edges[:, :WEIGHT]]
            edges[:, WEIGHT] = -(-edges[:, WEIGHT] // constraint.domains[0].step)
            blocks.append(edges)
        self.tails, self.heads, self.gaps = np.concatenate(blocks)[:, [TAIL, HEAD, WEIGHT]].T

    def run(self) -> Ints | None:
        """The best solution; None if the last cuts do not fit a machine word."""
        stride = 1 << max(int((self.last - self.first).max()).bit_length() - 1, 0)
        while True:
            self.is_exact = True
            while self.moved(stride) | self.moved(-stride):
                self.is_exact = True
            if stride == 1:
                return self.positions[:-1] if self.is_exact else None
            stride //= 2

    def moved(self, move: int) -> bool:
        """Move the set of variables that gains most by it; False if none gains."""
        tick()
        places = self.positions[self.plus] - self.positions[self.minus]
        now = self.curves.at(places)
        alone, other = (self.factors * (self.curves.at(places + k) - now) for k in (move, -move))
        is_pair = self.minus < self.count
        rises = np.append(self.slopes * move, 0)
        np.add.at(rises, self.plus, np.where(is_pair, -other, alone))
        np.add.at(rises, self.minus, other)
        rises, apart = rises[:-1], (alone + other)[is_pair]
        ends = self.plus[is_pair], self.minus[is_pair]
        is_moved = self.cheapest_set(move, rises, ends, apart)
        if rises[is_moved].sum() + apart[is_moved[ends[0]] & ~is_moved[ends[1]]].sum() >= 0:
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
        if (excess := int(np.abs(rises).sum() + apart.sum()).bit_length() - _CAPACITY_BITS) > 0:
            rises, apart, self.is_exact = rises >> excess, apart >> excess, False
        is_tight = self.positions[self.heads] - self.positions[self.tails] - abs(move) < self.gaps
        pushers, pushed = (self.tails, self.heads) if move > 0 else (self.heads, self.tails)
        tails, heads = np.append(ends[0], pushers[is_tight]), np.append(ends[1], pushed[is_tight])
        capacities = np.append(apart.astype(np.int64), np.full(is_tight.sum(), FORBIDDEN))
        supplies = np.where(is_stuck, -FORBIDDEN, -rises.astype(np.int64))
        cut = MinimumCut(supplies, tails.astype(np.int32), heads.astype(np.int32), capacities)
        is_moved: Flags = cut.source_side()
        return is_moved
