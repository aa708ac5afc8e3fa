"""Cut long ranges short, where only the differences between their variables matter.

Take any solution, hold the variables with few values at theirs, and keep the order in which it puts
tasks. What is left is lags. Their least solution lies no further out than the longest path, and is
a solution too. So search need not try the same arrangement at each of a billion moments.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from treeconvex._arrays import Flags
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint
from treeconvex.network.edges import WEIGHT
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.weighted_sum import WeightedSum


def long_ranges(net: FlatNetwork) -> Flags:
    """The variables that `shortened` may move, always to an earlier value."""
    flags: Flags = net.is_range & (net.counts > thresholds.large_range)
    return flags


def shortened(net: FlatNetwork) -> FlatNetwork:
    """A network that has some of the same solutions, if there are any. No domain may be empty."""
    is_long = long_ranges(net)
    is_other = np.zeros(len(net), bool)
    ends = net.ends()
    longest = 1  # of the lags, in positions
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        flags = is_long[list(scope)].tolist()
        if any(flags):
            reach = _longest_lag(constraint, flags, ends[list(scope)].tolist())
            is_other[scope[0]] |= reach is None
            longest = max(longest, reach or 0)
    is_cut = is_long & ~net.spread(is_other)
    if not is_cut.any():
        return net
    horizon = int(ends[is_cut, 0].max()) + (int(is_cut.sum()) + 1) * longest
    return net.between(ends[:, 0], np.where(is_cut, min(horizon, 2**62), ends[:, 1]))


def _longest_lag(
    constraint: Constraint, is_long: Sequence[bool], ends: Sequence[Sequence[int]]
) -> int | None:
    """How far past 0, or past another long slot, it can push one; None if it is not like lags.

    `ends` has the first and the last live position of each slot.
    """
    if type(constraint) is WeightedSum:
        return _longest_lag_of_sum(constraint, is_long, ends)
    if type(constraint) is LagGraph:
        steps = constraint.steps.tolist()
        gap = int(constraint.edges[:, WEIGHT].max())
    elif type(constraint) is Load:
        steps = constraint.steps.tolist()
        gap = int(constraint.durations.max()) + int(constraint.origins.max())
    elif type(constraint) is AllDifferent and constraint.is_on_one_scale:
        steps = [domain.step for domain in constraint.domains]
        firsts = [domain.values[0] for domain in constraint.domains]
        gap = 1 + max(firsts) - min(firsts)
    else:
        return None
    slots = list(zip(steps, ends, is_long, strict=True))
    long_steps = {step for step, _, flag in slots if flag}
    latest_short = max((step * own[1] for step, own, flag in slots if not flag), default=0)
    return (max(gap, 0) + latest_short) // long_steps.pop() + 1 if len(long_steps) == 1 else None


def _longest_lag_of_sum(
    total: WeightedSum, is_long: Sequence[bool], ends: Sequence[Sequence[int]]
) -> int | None:
    multiples = []
    lowest = highest = 0  # of what the other slots add
    for weights, own, flag in zip(total.weights, ends, is_long, strict=False):
        if flag and isinstance(weights, int):
            multiples.append(weights)
            continue
        added = [weights * end for end in own] if isinstance(weights, int) else weights
        lowest += min(added)
        highest += max(added)
    is_difference = len(multiples) == 2 and sum(multiples) == 0
    if not (len(multiples) == 1 or is_difference):
        return None
    bounds = compress((total.least, total.most), total.binds)
    gap = max((abs(bound - rest) for bound in bounds for rest in (lowest, highest)), default=0)
    return gap // max(abs(multiples[0]), 1) + 1
