import math
import tracemalloc
from itertools import combinations, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.oracles import models
from tests.randomness import randoms
from tests.support import mycielski, solution_set
from treeconvex._runtime.thresholds import thresholds
from treeconvex.solving import pipeline, stages
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.questions.values import prober
from treeconvex.solving.search import deciding


def chain(length, values=3):
    net = tc.Network()
    net.add_variables(range(length), range(values))
    for x in range(length - 1):
        net.add_constraint(x, x + 1, lambda a, b: a != b)
    return net


@given(models(7), st.none() | st.integers())
def test_solutions_lists_each_once(model, seed):
    found, expected = list(tc.solutions(model.network(), seed=seed)), model.solutions()
    assert len(found) == len(expected)
    assert solution_set(found) == solution_set(expected)


@pytest.mark.parametrize("cells", [0, 1 << 21], ids=["search", "tables"])
@given(model=models(7))
def test_counting_by_either_method(cells, model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(thresholds, "count_cells", cells)
        count = tc.count_solutions(model.network())
    assert (type(count), count) == (int, len(model.solutions()))


@pytest.mark.parametrize("patience", [0, 200], ids=["elimination", "search"])
@given(model=models(7), rng=randoms)
def test_feasible_values_are_exact(patience, model, rng):
    chosen = {x: rng.choice(d) for x, d in model.domains.items() if d and rng.random() < 0.2}
    fitting = [s for s in model.solutions() if chosen.items() <= s.items()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(thresholds, "probe_backtracks", patience)
        found = tc.feasible_values(model.network(), chosen)
    used = {x: {s[x] for s in fitting} for x in model.domains}
    ends = {x: (values[0], values[-1]) for x, values in found.items() if values}
    assert tc.bounds(model.network(), chosen) == (ends if fitting else None)
    assert found == {x: tuple(a for a in d if a in used[x]) for x, d in model.domains.items()}


@given(models(6))
def test_explanations_are_minimal(model):
    names = tc.explain(model.network())
    if model.solutions():
        assert names == []
    elif not all(model.domains.values()):
        assert len(names) == 1 and "empty domain" in names[0]
    else:
        assert not model.only(names).solutions()
        assert all(model.only(rest).solutions() for rest in combinations(names, len(names) - 1))


def test_unnamed_constraints_get_names_and_equal_names_go_together():
    net = chain(3, 2)
    net.add_all_different([0, 2])
    assert tc.explain(net) == [
        "constraint #1 on 0 and 1",
        "constraint #2 on 1 and 2",
        "all-different #3 on 0 and 2",
    ]
    net = chain(1)
    net.restrict(0, [0], "rule")
    net.restrict(0, [1], "rule")
    assert tc.explain(net) == ["rule"]


def test_large_counts_are_exact():
    assert tc.count_solutions(chain(1000)) == 3 * 2**999
    ring = chain(1000, 5)
    ring.add_constraint(0, 999, lambda a, b: a != b)
    assert tc.count_solutions(ring) == 4**1000 + 4


def test_partial_counts_that_differ_only_in_their_middle_digits():
    net = tc.Network()
    net.add_variable("free bits", [0, 100, 102, 200])
    net.add_variables(range(200), [0, 1])
    for k in range(200):
        net.add_constraint("free bits", k, lambda free, bit, k=k: k < free or not bit)
    net.add_variables("xyz", range(3))
    for pair in ("xy", "yz", "xz"):
        net.add_constraint(*pair, lambda a, b: a != b)
    net.add_constraint("free bits", "x", forbidden=[(100, 0), (102, 1)])
    assert tc.count_solutions(net) == 2 * (3 * (1 + 2**200) + 2 * (2**100 + 2**102))


def test_counting_a_wide_core_with_long_tails():
    net = chain(300, 9)
    net.add_all_different(range(146, 155))
    assert tc.count_solutions(net) == math.factorial(9) * 8**291


def test_feasible_values_of_a_large_network_match_its_minimal_network():
    net = tc.generators.tree_preserving_network(60, 70, seed=4)
    minimal = tc.path_consistency(net)
    assert tc.feasible_values(net) == {x: minimal.domain(x) for x in net.variables}
    assert any(minimal.domain(x) != tc.arc_consistency(net).domain(x) for x in net.variables)


def test_enumeration_is_lazy_and_its_memory_does_not_grow():
    net = chain(40)
    found = tc.solutions(net)
    net.restrict(0, [])
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        assert sum(1 for _ in islice(found, 3000)) == 3000
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 3000


@pytest.mark.parametrize(
    "ask",
    [
        tc.count_solutions,
        tc.feasible_values,
        tc.explain,
        lambda *a, **k: list(tc.solutions(*a, **k)),
    ],
)
def test_a_partial_answer_is_never_passed_off(ask):
    with pytest.raises(tc.TimeLimitError):
        ask(mycielski(7), time_limit=0.1)


def test_an_iterators_deadline_does_not_reach_other_calls(counted_clock):
    found = tc.solutions(chain(200), time_limit=0.3)
    with pytest.raises(tc.TimeLimitError):
        for _ in found:
            assert tc.solve(chain(2))


def test_feasible_values_of_a_tractable_network_do_not_depend_on_search(monkeypatch):
    """Even where elimination costs more than `solve` would spend, and search never succeeds."""

    class Stalled:
        work = backtracks = 0

        def __init__(self, *_, **__):
            self.brancher = self

        def attempt(self, *_):
            self.work += 10**6
            return UNDECIDED

        probe = want = attempt

    net = tc.generators.tree_preserving_network(14, 9, degree=8, window=None, density=0.6)
    minimal = tc.path_consistency(net)
    monkeypatch.setattr(pipeline, "affordable_work", lambda _: 1)
    monkeypatch.setattr(stages, "affordable_work", lambda _: 1)
    monkeypatch.setattr(deciding, "search_of", Stalled)
    monkeypatch.setattr(prober, "search_of", Stalled)
    monkeypatch.setattr(thresholds, "sweep_factor", 0)
    assert tc.feasible_values(net, time_limit=60) == {x: minimal.domain(x) for x in net.variables}
