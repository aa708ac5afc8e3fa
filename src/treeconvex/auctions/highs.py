"""Clear any auction as a set packing program, with HiGHS through SciPy."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from treeconvex._watch import tick
from treeconvex.sets.family import Family

# HiGHS works in floating point, and stops within 1e-6 of the optimum even at zero relative gap.
# Whole prices up to this size go in as they are; others are scaled so that the largest has it.
_SCALE = 10**9
# Past this, a difference of one between whole prices is too fine for it to prove.
_LARGEST_EXACT = 10**13


class Outcome(NamedTuple):
    """The winners, and a bound on the revenue if they are not proved optimal."""

    winners: list[int]
    bound: Fraction | None


def clear(bundles: Family, offers: list[Any], deadline: float) -> Outcome:
    """The best allocation that can be found by the deadline. Every offer is positive."""
    exact = [Fraction(offer) for offer in offers]
    unit, provable = max(exact) / _SCALE, True
    if all(type(offer) is int for offer in offers):
        step = math.gcd(*offers)
        unit, provable = max(unit, Fraction(step)), max(offers) <= _LARGEST_EXACT * step
    weights = np.array([float(offer / unit) for offer in exact])
    winners, bound = _greedy(bundles, weights)
    if time.monotonic() < deadline:
        result = _interruptibly(lambda: _solve(bundles, weights, deadline))
        found = [] if result.x is None else np.flatnonzero(result.x > 0.5).tolist()
        sold = bundles.take(np.array(found, np.int64)).items
        if len(np.unique(sold)) == len(sold):
            if sum(exact[bid] for bid in found) >= sum(exact[bid] for bid in winners):
                winners = found
            if result.status == 0 and provable:
                return Outcome(winners, None)
        if result.mip_dual_bound is not None and math.isfinite(result.mip_dual_bound):
            bound = min(bound, -result.mip_dual_bound)
    return Outcome(
        winners,
        max(Fraction(bound * (1 + 1e-9)) * unit, sum((exact[b] for b in winners), Fraction())),
    )


def _solve(bundles: Family, weights: Any, deadline: float) -> Any:
    return milp(
        -weights,
        constraints=LinearConstraint(bundles.matrix().T.tocsc(), ub=1),
        integrality=np.ones(len(weights), np.int8),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": max(deadline - time.monotonic(), 1e-3)},
    )


def _greedy(bundles: Family, weights: Any) -> tuple[list[int], float]:
    """A quick allocation and a quick bound, for when time runs out."""
    sizes = np.diff(bundles.start)
    sold = np.zeros(len(bundles.labels), bool)
    winners = []
    for bid in np.argsort(-weights / np.sqrt(sizes), kind="stable").tolist():
        if not sold[bundles[bid]].any():
            sold[bundles[bid]] = True
            winners.append(bid)
    dearest = np.zeros(len(bundles.labels))
    np.maximum.at(dearest, bundles.items, np.repeat(weights / sizes, sizes))
    return winners, float(dearest.sum())


def _interruptibly(work: Callable[[], Any]) -> Any:
    """HiGHS does not look for Ctrl-C, so wait for it from outside."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([future], timeout=0.1).done:
        tick()
    return future.result()
