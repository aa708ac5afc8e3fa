"""The heaviest sets that use each element at most so often, by HiGHS through SciPy."""

import math
import time
from collections.abc import Callable
from concurrent.futures import wait
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from treeconvex._arrays import Ints
from treeconvex._runtime.threads import in_background
from treeconvex._runtime.watch import tick
from treeconvex.sets.family import Family
from treeconvex.sets.units import LARGEST_EXACT

# HiGHS works in floating point, and stops within 1e-6 of the optimum even at zero relative gap.
# Whole prices up to this size go in as they are; others are scaled so that the largest has it.
_SCALE = 10**9
# Finer prices leave several allocations that it cannot tell apart; this many are compared exactly.
_MOST_RIVALS = 100
_INFEASIBLE = 2


def heaviest_packing(
    bundles: Family, offers: list[int], deadline: float, supply: Ints | None = None
) -> tuple[list[int], int]:
    """The best allocation found by the deadline, and a bound on any. Every offer is positive.

    There is one of each item, unless `supply` says how many.
    Where HiGHS's rounding could hide a better allocation, it is asked again for one that is not
    within those it has given, until the best of the rest is clearly worse.
    """
    step = math.gcd(*offers)
    unit = max(Fraction(max(offers), _SCALE), Fraction(step))
    weights = np.array([float(offer / unit) for offer in offers])
    supply = np.ones(len(bundles.labels), np.int64) if supply is None else supply
    winners, ceiling = _greedy(bundles, weights, supply)

    def revenue(bids: list[int]) -> int:
        return sum(offers[bid] for bid in bids)

    def bound() -> int:
        most = math.floor(Fraction(ceiling * (1 + 1e-9)) * unit / step) * step
        return max(most, revenue(winners))

    seen: list[list[int]] = []
    while time.monotonic() < deadline and len(seen) < _MOST_RIVALS and bound() > revenue(winners):
        result = _interruptibly(lambda: _solve(bundles, weights, supply, seen, deadline))
        found = [] if result.x is None else np.flatnonzero(result.x > 0.5).tolist()
        sold = bundles.take(np.array(found, np.int64)).items
        if (np.bincount(sold, minlength=len(supply)) > supply).any():
            break
        winners = max(found, winners, key=revenue)
        if result.status == _INFEASIBLE or (result.success and max(offers) <= LARGEST_EXACT * step):
            return winners, revenue(winners)
        if result.mip_dual_bound is not None and math.isfinite(result.mip_dual_bound):
            ceiling = min(ceiling, -result.mip_dual_bound)
        if not result.success:
            break
        seen.append(found)
    return winners, bound()


def _solve(
    bundles: Family, weights: Any, supply: Any, seen: list[list[int]], deadline: float
) -> Any:
    constraints = [LinearConstraint(bundles.matrix().T.tocsc(), ub=supply)]
    for winners in seen:
        others = np.ones(len(weights))
        others[winners] = 0
        constraints.append(LinearConstraint(others, lb=1))
    return milp(
        -weights,
        constraints=constraints,
        integrality=np.ones(len(weights), np.int8),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": max(deadline - time.monotonic(), 1e-3)},
    )


def _greedy(bundles: Family, weights: Any, supply: Ints) -> tuple[list[int], float]:
    """A quick allocation and a quick bound, for when time runs out."""
    sizes = np.diff(bundles.start)
    left, items, start = supply.tolist(), bundles.items.tolist(), bundles.start.tolist()
    winners = []
    for bid in np.argsort(-weights / np.sqrt(sizes), kind="stable").tolist():
        wanted = items[start[bid] : start[bid + 1]]
        if all(map(left.__getitem__, wanted)):
            for item in wanted:
                left[item] -= 1
            winners.append(bid)
    dearest = np.zeros(len(bundles.labels))
    np.maximum.at(dearest, bundles.items, np.repeat(weights / sizes, sizes))
    return winners, float(min(dearest @ supply, weights.sum()))


def _interruptibly(work: Callable[[], Any]) -> Any:
    """HiGHS does not look for Ctrl-C, so wait for it from outside."""
    future = in_background(work)
    while not wait([future], timeout=0.1).done:
        tick()
    return future.result()
