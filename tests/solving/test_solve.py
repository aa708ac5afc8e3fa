import operator
import random
import tracemalloc
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.oracles import Model, models
from tests.support import EXAMPLES, answers, mycielski, pigeons, solution_set

METHODS = ["auto", "path", "search"]


@pytest.mark.parametrize("method", METHODS)
@given(model=models(7), seed=st.none() | st.integers())
def test_solve_matches_brute_force(method, model, seed):
    expected = model.solutions()
    result = tc.solve(model.network(), method, seed=seed)
    assert result.status == ("satisfiable" if expected else "unsatisfiable")
    assert result.solution in (expected or [None])
    assert bool(result) == bool(expected)
    if result.backtrack_free:
        assert result.backtracks == 0
        assert "search" not in result.stages
    assert not (method == "search" and result.backtrack_free)


def test_restarts_and_nogoods_lose_no_solution(monkeypatch):
    """Search restarts after every few dead ends, and must still list each solution once."""
    rng, restarts = random.Random(0), []

    def frequent(_):
        while True:
            restarts.append(1)
            yield 1 + len(restarts) % 3

    monkeypatch.setattr("treeconvex.solving.search.assembly.geometric_restarts", frequent)
    restarted = set()
    for _ in range(40):
        model = Model({x: range(5) for x in range(10)})
        for x, y in combinations(range(10), 2):
            pairs = product(range(5), repeat=2)
            model.constraints.append(((x, y), (x, y), {p for p in pairs if rng.random() > 0.27}))
        net, expected = model.network(), model.solutions()
        restarts.clear()
        assert solution_set(tc.solutions(net)) == solution_set(expected)
        if len(restarts) > 3:
            restarted.add(bool(expected))
        assert tc.feasible_values(net) == {
            x: tuple(sorted({s[x] for s in expected})) for x in range(10)
        }
    assert restarted == {True, False}


def colouring_with_tails(seed):
    """Near the threshold of 5-colourability, and with a chain that elimination removes."""
    rng, net = random.Random(seed), tc.Network()
    net.add_variables(range(70), range(5))
    for x, y in rng.sample(list(combinations(range(60), 2)), 335):
        net.add_constraint(x, y, operator.ne)
    for x in range(60, 70):
        net.add_constraint(x - 1, x, operator.ne)
    return net


def test_an_unlucky_core_costs_little_more_than_plain_search():
    statuses = set()
    for seed in range(30):
        net = colouring_with_tails(seed)
        auto, search = tc.solve(net), tc.solve(net, "search")
        assert auto.status == search.status
        assert auto.eliminated >= 10
        assert auto.backtracks <= 2.25 * search.backtracks + 100
        statuses.add(auto.status)
        if auto:
            assert net.is_solution(auto.solution)
    assert len(statuses) == 2


@pytest.mark.parametrize("method", METHODS)
def test_the_hub_trap(method):
    net = tc.read_network(EXAMPLES / "hub_trap.json")
    result = tc.solve(net, method)
    assert tc.classify(net).tree_convex
    assert (result.status, result.backtrack_free) == ("unsatisfiable", False)
    if method != "search":
        assert (result.convex_domains, result.convex_after_propagation) == (8, False)
        assert result.values_pruned == 4


@pytest.mark.parametrize(
    "generate", [tc.generators.tree_preserving_network, tc.generators.connected_row_convex_network]
)
@given(
    variables=st.integers(0, 14),
    values=st.sampled_from([1, 2, 5, 9, 20, 65]),
    degree=st.integers(1, 8),
    density=st.sampled_from([0.5, 0.8, 0.95]),
    planted=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_the_tractable_classes_are_backtrack_free(
    generate, variables, values, degree, density, planted, seed
):
    net = generate(variables, values, degree=degree, density=density, planted=planted, seed=seed)
    auto, path, search = (tc.solve(net, method) for method in METHODS)
    assert auto.backtrack_free and path.backtrack_free
    assert auto.status == path.status == search.status
    assert auto or not planted


def test_a_thousand_variables_with_64_values_are_backtrack_free():
    net = tc.generators.tree_preserving_network(1000, 64)
    result = tc.solve(net)
    assert (result.backtrack_free, result.eliminated, result.core) == (True, 1000, ())
    assert net.is_solution(result.solution)


def test_a_wide_network_is_searched_rather_than_eliminated():
    result = tc.solve(tc.generators.tree_preserving_network(3000, 32, window=None))
    assert result.status == "satisfiable"
    assert 0 < result.eliminated < 3000
    assert result.convex_after_propagation is None


@pytest.mark.parametrize("method", ["auto", "path"])
def test_pruned_pairs_are_counted(method):
    net = tc.Network()
    net.add_variables(range(4), range(2))
    for x in range(4):
        net.add_constraint(x, (x + 1) % 4, lambda a, b: a == b)
    assert tc.solve(net, method).pairs_pruned == 2  # on one diagonal of the square


@pytest.mark.parametrize("method", METHODS)
def test_empty_things_are_ordinary(method):
    net = tc.Network()
    assert tc.solve(net, method).solution == {}
    net.add_variables("xy", [1])
    net.add_constraint("x", "y", allowed=[])
    assert tc.solve(net, method).status == "unsatisfiable"
    net.add_variable("z", [])
    assert tc.solve(net, method).status == "unsatisfiable"


def test_a_seed_gives_a_repeatable_random_solution():
    net = tc.generators.tree_preserving_network(12, 9)
    for method in METHODS:
        found = [
            tuple(tc.solve(net, method, seed=seed % 10).solution.values()) for seed in range(20)
        ]
        assert found[:10] == found[10:]
        assert len(set(found)) > 5


@pytest.mark.parametrize("method", METHODS)
def test_running_out_of_time_is_unknown(method):
    result = tc.solve(mycielski(7), method, time_limit=0.2)
    assert (result.status, result.solution, result.backtrack_free) == ("unknown", None, False)


def test_progress_is_reported_and_can_stop_the_work():
    stages = []

    def watch(stage, seconds):
        stages.append(stage)
        if stages.count("search") == 3:
            raise KeyError

    with pytest.raises(KeyError), tc.progress(watch):
        tc.solve(mycielski(7), cpsat=False)
    assert list(dict.fromkeys(stages))[:3] == ["compilation", "convexity test", "arc consistency"]


def test_a_wrong_solution_is_never_returned(monkeypatch):
    from treeconvex.solving import solve
    from treeconvex.solving.outcome import found

    monkeypatch.setattr(solve, "decided", lambda *_: found(np.zeros(3, np.int64)))
    with pytest.raises(AssertionError, match="broke a constraint"):
        tc.solve(pigeons(3))


def test_the_kernels_are_compiled():
    from treeconvex.solving.search import _search

    assert not _search.__file__.endswith(".py")


@pytest.mark.parametrize("row", answers("xcsp3", lambda row: row["binary_csp"] == "yes"))
def test_public_networks(row):
    net = tc.read_network(row["path"])
    result, closure = tc.solve(net), tc.arc_consistency(net)
    assert result.status == {"SAT": "satisfiable", "UNSAT": "unsatisfiable"}[row["answer"]]
    assert len(net.variables) == int(row["variables"])
    convex = sum(map(bool, tc.classify(net).domains.values()))
    assert result.convex_domains == convex == int(row["tree_convex_domains"])
    assert sum(len(closure.domain(x)) for x in net.variables) == int(
        row["values_after_arc_consistency"]
    )
    assert result.backtrack_free or row["decided_without_search"] == "no"
    if result and row["solutions"]:
        assert tc.count_solutions(net) == int(row["solutions"])
        assert int(row["solutions"]) > 10_000 or len(list(tc.solutions(net))) == int(
            row["solutions"]
        )


@pytest.mark.parametrize("method", METHODS)
def test_all_different_counts_values_across_different_domains(method):
    net = tc.Network()
    for x in range(14):
        net.add_variable(x, random.Random(x).sample(range(13), 12))
    net.add_variables("abc", range(40))
    net.add_all_different(net.variables)
    result = tc.solve(net, method)
    assert (result.status, result.backtracks) == ("unsatisfiable", 0)


@pytest.mark.parametrize("count", [200, 5000])
def test_a_large_all_different_takes_no_memory_for_its_pairs(count):
    net = tc.Network()
    net.add_variables(range(count), range(count))
    net.add_all_different(range(count))
    net.restrict(count - 1, [0])
    tracemalloc.start()
    result = tc.solve(net)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(set(result.solution.values())) == count
    assert peak < 50_000_000
