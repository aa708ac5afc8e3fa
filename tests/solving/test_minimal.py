"""Minimal networks, bounds on differences, and choices without counts, against brute force."""

import io
import json
import random
from decimal import Decimal
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import Mixed, as_if_large, mixed_models
from tests.oracles import Model, models
from tests.randomness import randoms
from tests.support import EXAMPLES, model, run, solution_set
from treeconvex._runtime.thresholds import changed, thresholds
from treeconvex.network.network import model_of
from treeconvex.solving.questions.values import probing

GENERATORS = [tc.generators.tree_preserving_network, tc.generators.connected_row_convex_network]


@st.composite
def near_misses(draw):
    """A tractable network, in which a few pairs may have been flipped."""
    rng = draw(randoms)
    net = rng.choice(GENERATORS)(
        6, 4, degree=4, density=rng.choice([0.7, 0.9]), seed=rng.randrange(10**6)
    )
    model, flips = Model({x: net.domain(x) for x in net.variables}), rng.choice([0, 0.03, 0.1])
    for x, y in combinations(net.variables, 2):
        pairs = {(a, b) for a, image in net.images(x, y).items() for b in image}
        if len(pairs) < 16:
            pairs ^= {pair for pair in product(range(4), repeat=2) if rng.random() < flips}
            model.constraints.append((f"{x}{y}", (x, y), pairs))
    return model


@st.composite
def plans(draw):
    """Lags alone, on ranges with one step or with several."""
    rng = draw(randoms)
    steps = rng.choice([[1], [2], [1, 2, -1]])
    model = Mixed(
        {
            x: range(k := rng.randint(-3, 3), k + 4 * (step := rng.choice(steps)), step)
            for x in "abcde"
        }
    )
    for _ in range(rng.randint(1, 6)):
        model.add(rng, "lag", rng.sample("abcde", 2))
    return model


networks = models(6) | near_misses() | mixed_models(5) | plans()
# Without triangles or without work, the sweeps are skipped or cut short.
ways = st.sampled_from(
    [{}, {}, {}, {"free_triangles": 0, "triangles_per_edge": 0}, {"sweep_factor": 0}]
)
levels = st.sampled_from([0, 0, 1, 2])


def some_pairs(model, rng):
    return [pair for pair in product(model.domains, repeat=2) if rng.random() < 0.2]


@given(networks, randoms, levels, ways)
def test_a_minimal_network_has_only_what_some_solution_uses(model, rng, level, way):
    solutions, asked = model.solutions(), some_pairs(model, rng)
    with as_if_large(level), changed(**way):
        net = model.network()
        minimal = tc.minimal_network(net, asked)
        assert solution_set(tc.solutions(minimal)) == solution_set(solutions)
        assert {x: minimal.domain(x) for x in net.variables} == tc.feasible_values(net)
    for x, values in model.domains.items():
        assert minimal.domain(x) == tuple(a for a in values if any(s[x] == a for s in solutions))
    stated = [scope for scope in model_of(net).scopes() if len(scope) == 2]
    for x, y in asked + [[net.variables[k] for k in scope] for scope in stated]:
        allowed = {(a, b) for a, image in minimal.images(x, y).items() for b in image}
        assert allowed == {(s[x], s[y]) for s in solutions}


@given(near_misses() | mixed_models(5) | plans(), randoms, levels, ways, st.booleans())
def test_lag_bounds_are_exact(model, rng, level, way, by_levels):
    solutions, asked = model.solutions(), some_pairs(model, rng)
    with as_if_large(level), changed(**way), pytest.MonkeyPatch.context() as patch:
        patch.setattr(thresholds, "lag_levels_work", -1 if by_levels else 10**9)
        found = tc.lag_bounds(model.network(), asked)
    gaps = {(x, y): [s[y] - s[x] for s in solutions] for x, y in asked}
    assert found == ({pair: (min(g), max(g)) for pair, g in gaps.items()} if solutions else None)


@given(networks, randoms, levels, ways, st.booleans())
def test_choices_in_any_order(model, rng, level, way, counts):
    solutions, chosen = model.solutions(), {}
    with as_if_large(level), changed(**way):
        shop = tc.Configurator(model.network(), counts=counts)
        for x in rng.choices([x for x, d in model.domains.items() if d] or [None], k=6):
            fitting = [s for s in solutions if chosen.items() <= s.items()]
            feasible = {
                y: tuple(a for a in d if any(s[y] == a for s in fitting))
                for y, d in model.domains.items()
            }
            if rng.random() < 0.7:
                assert shop.feasible() == feasible
            ends = {y: (values[0], values[-1]) for y, values in feasible.items() if values}
            assert shop.bounds() == (ends if fitting else None) and shop.choices == chosen
            if x is None:
                break
            if rng.random() < 0.15:
                chosen.pop(x, None)
                shop.retract(x)
                continue
            a = rng.choice(model.domains[x])
            if any((chosen | {x: a}).items() <= s.items() for s in solutions):
                shop.choose(x, a)
                chosen[x] = a
            else:
                assert shop.why_not(x, a)
                with pytest.raises(tc.InputError, match="no solution has"):
                    shop.choose(x, a)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(probing, "reduced", None)
    monkeypatch.setattr(probing, "Prober", None)


@pytest.mark.parametrize("generate", GENERATORS)
@pytest.mark.parametrize("values", [9, 64, 70])
def test_the_tractable_classes_need_no_search(generate, values, no_search):
    net, rng = generate(40, values, seed=values), random.Random(0)
    closed, minimal = tc.path_consistency(net), tc.minimal_network(net, [("x0", "x39")])
    for x, y in [("x0", "x39"), *((f"x{k}", f"x{k + 1}") for k in range(39))]:
        if (x, y) == ("x0", "x39") or len(set(net.images(x, y).values())) > 1:
            assert minimal.images(x, y) == closed.images(x, y)
    shop = tc.Configurator(net, counts=False)
    for x in rng.sample(net.variables, 40):
        shop.choose(x, rng.choice(shop.feasible()[x]))
    assert net.is_solution(shop.choices)
    assert "complete path consistency" not in tc.solve(net, "path").stages


def plan(size):
    net = tc.Network()
    net.add_variables("abc", range(size))
    net.add_lag("a", "b", 10, 30)
    net.add_lag("b", "c", 5)
    return net


@pytest.mark.parametrize("size", [100, 10**6 + 1, 2**60])
def test_lags_need_no_matrix_and_no_search(size, no_search):
    net = plan(size)
    assert tc.solve(net, "path").backtrack_free
    assert tc.lag_bounds(net, ["ac", "cb"]) == {
        ("a", "c"): (15, size - 1),
        ("c", "b"): (11 - size, -5),
    }
    assert tc.bounds(tc.minimal_network(net)) == tc.bounds(net)
    shop = tc.Configurator(net, counts=False)
    shop.choose("c", 20)
    assert shop.bounds() == {"a": (0, 5), "b": (10, 15), "c": (20, 20)}
    assert shop.why_not("a", 6) == [("c", 20), "lag #1 on a and b", "lag #2 on b and c"]
    assert tc.classify(net, propagate=True).propagated.tree_convex


def test_what_is_too_large_points_to_what_is_not():
    with pytest.raises(tc.LimitError, match="minimal_network"):
        tc.path_consistency(plan(10**9))
    net = tc.generators.tree_preserving_network(30, 9)
    with tc.limits(path_memory=100, circuit_edges=100):
        assert tc.solve(net, "path").backtrack_free
        with pytest.raises(tc.LimitError, match="minimal_network"):
            tc.path_consistency(net)
        with pytest.raises(tc.LimitError, match="counts=False"):
            tc.Configurator(net)
    with pytest.raises(tc.UnsupportedError, match="with counts"):
        tc.Configurator(net, counts=False).count()


@given(models(6))
def test_what_the_complete_closure_decides_stays_backtrack_free(model):
    closure = tc.classify(model.network(), propagate=True).propagated
    if closure.tree_convex:
        assert tc.solve(model.network(), "path").backtrack_free


@pytest.mark.parametrize(("most", "closure"), [(10**4, "complete"), (10, "chordal")])
def test_classify_says_which_closure_it_describes(most, closure):
    with changed(complete_values=most):
        found = tc.classify(tc.generators.tree_preserving_network(30, 9), propagate=True)
    assert (found.propagated.closure, found.propagated.tree_convex) == (closure, True)
    assert found.globally_consistent is (True if closure == "complete" else None)
    assert f"on the {closure} graph" in found._repr_html_()


def test_numbers_keep_their_type_and_bad_pairs_are_refused():
    net = tc.Network()
    net.add_variables("xy", [Decimal("0.10"), Decimal("0.35")])
    net.add_variable("colour", ["red"])
    net.add_expression("x <= y")
    assert repr(tc.lag_bounds(net, ["xy"])) == "{('x', 'y'): (Decimal('0'), Decimal('0.25'))}"
    for pairs, message in [
        ([("x", "colour")], "'red'"),
        (["xz"], "no variable"),
        (["x"], "pair"),
        (3, "pairs"),
    ]:
        with pytest.raises(tc.InputError, match=message):
            tc.lag_bounds(net, pairs)


def test_the_command_writes_the_minimal_network(tmp_path):
    source, target = EXAMPLES / "tree_placement.json", tmp_path / "minimal.json"
    assert run("solve", source, "--minimal", "-o", target).returncode == 0
    net, minimal = tc.read_network(source), tc.read_network(target)
    assert {x: minimal.domain(x) for x in net.variables} == tc.feasible_values(net)
    assert tc.solve(minimal).objective == tc.solve(net).objective
    assert run("solve", target, "--minimal", "-o", target).returncode == 2
    done = run("solve", EXAMPLES / "hub_trap.json", "--minimal")
    assert json.loads(done.stdout) and "no solution" in done.stderr
    assert tc.count_solutions(tc.read_network(io.StringIO(done.stdout))) == 0


def test_a_range_that_is_left_its_first_value_is_not_taken_for_empty():
    net = tc.Network()
    net.add_variables("abc", range(10**7))
    net.add_expression("a + b + c <= 0")
    assert tc.solve(net, "path").solution == dict.fromkeys("abc", 0)


@pytest.mark.parametrize(
    ("pairs", "cells", "is_rule"), [(4, 99, True), (3, 99, False), (4, 100, False)]
)
def test_few_pairs_on_long_domains_are_a_rule(pairs, cells, is_rule):
    net, *_ = model(x=range(10), y=range(10), z=range(2))
    net.add_table("xyz", allowed=[(0, 1, 0), (0, 2, 1), (1, 0, 0), (1, 2, 0)])
    with changed(pairs_as_rule=pairs, expression_cells=cells):
        tight = tc.minimal_network(net, [("x", "y")])
    assert ("expression" in {stated.kind for stated in tight.constraints}) == is_rule
    assert tight.images("x", "y") == {0: {1, 2}, 1: {0, 2}}


def test_four_solutions_on_long_ranges():
    net, x, y = model(x=range(10**5), y=range(10**5))
    net.add(x < 2)
    net.add(y < 3)
    net.add_all_different("xy")
    assert tc.count_solutions(tc.minimal_network(net, [("x", "y")])) == 4
