"""A time limit is noticed only at a tick, so no loop may go long without one."""

import sys
from contextlib import suppress

import pytest

import treeconvex as tc
from tests.large_models import MODELS, QUESTIONS, by_cpsat
from treeconvex._runtime.watch import racing, tick
from treeconvex.solving.questions.counting.products import product_of

SCALE, LONGEST_GAP = 0.02, 100_000
"""At the largest sizes, which are fifty times these, so many calls would be half a second."""


def longest_gap(work):
    """The most calls that Python makes between two ticks of some work. Imports do not count."""
    calls = longest = imports = 0

    def count(frame, event, argument):
        nonlocal calls, longest, imports
        if frame.f_code.co_name == "_find_and_load":
            imports += {"call": 1, "return": -1}.get(event, 0)
        elif frame.f_code is tick.__code__:
            calls = 0
        elif event in ("call", "c_call") and not imports:
            calls += 1
            longest = max(longest, calls)

    sys.setprofile(count)
    try:
        with suppress(tc.TimeLimitError, tc.LimitError):
            work()
    finally:
        sys.setprofile(None)
    return longest


def test_a_loop_that_does_not_tick_is_noticed():
    assert longest_gap(lambda: [abs(k) for k in range(LONGEST_GAP)]) > LONGEST_GAP
    assert longest_gap(lambda: [tick(abs(k)) for k in range(LONGEST_GAP)]) < 10


@pytest.mark.parametrize("make", MODELS)
def test_the_longest_gap_between_ticks(make, counted_clock):
    pytest.importorskip("ortools.sat.python.cp_model")
    net, gaps = make(SCALE), {}
    for ask in QUESTIONS:
        limit = 0.5 if ask in (tc.solve, by_cpsat) else 0.25
        gaps[ask.__name__] = longest_gap(lambda: ask(net, time_limit=limit))  # noqa: B023
    assert {name: gap for name, gap in gaps.items() if gap > LONGEST_GAP} == {}


@pytest.mark.parametrize(
    "factors", [[], [7], [3, 0, 5], [3**200_000, 5, 7**150_000, 11**99_999]], ids=len
)
def test_a_huge_product_is_exact_and_ticks(factors):
    ticks, expected = [], 1
    for factor in factors:
        expected *= factor
    with racing(ticks.append):
        assert product_of(factors) - expected == 0
    assert len(ticks) > 2 or len(factors) < 4
