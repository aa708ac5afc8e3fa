"""A time limit is noticed only at a tick, so no loop may go long without one."""

import gc
import sys
import time
from contextlib import suppress

import pytest

import treeconvex as tc
from tests.large_models import MODELS, QUESTIONS, by_cpsat
from treeconvex._runtime.watch import racing
from treeconvex.solving.questions.counting.products import product_of

SCALE, LONGEST_GAP = 0.1, 0.8
"""At a tenth of the largest sizes, a loop over everything that does not tick takes longer."""


def own_time():
    """The time of this thread, so that a busy machine cannot fail the test.

    Linux can also leave out the system's part, which is long where fresh memory is slow to come.
    """
    if sys.platform != "linux":
        return time.thread_time()
    import resource

    return resource.getrusage(resource.RUSAGE_THREAD).ru_utime


@pytest.fixture
def no_collections():
    """A garbage collection takes as long as the heap that earlier tests left, and cannot tick."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("make", MODELS)
def test_the_longest_gap_between_ticks(make, monkeypatch, no_collections):
    pytest.importorskip("ortools.sat.python.cp_model")
    net, gaps, moments = make(SCALE), {}, []
    monkeypatch.setattr("treeconvex._runtime.watch._reporter", Recorder(moments))
    for ask in QUESTIONS:
        moments[:] = [own_time()]
        with suppress(tc.TimeLimitError, tc.LimitError):
            ask(net, time_limit=0.5 if ask in (tc.solve, by_cpsat) else 0.25)
        moments.append(own_time())
        gaps[ask.__name__] = max(b - a for a, b in zip(moments, moments[1:], strict=False))  # noqa: RUF007
    assert {name: gap for name, gap in gaps.items() if gap > LONGEST_GAP} == {}


class Recorder:
    """Stands where each tick looks for someone to report to."""

    def __init__(self, moments):
        self.moments = moments

    def get(self):
        self.moments.append(own_time())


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
