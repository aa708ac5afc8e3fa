"""CP-SAT's proofs are claims: they are held against independent answers, and dropped if false."""

import random
import traceback
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests.support import mycielski, pigeons
from treeconvex._runtime.watch import listening, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.network.network import model_of
from treeconvex.solving.search.deciding import Decider

cp_model = pytest.importorskip("ortools.sat.python.cp_model")


def switched_budgets(rng, count, scale):
    """Choose items, at most one of some triples, under a budget that holds while item 0 is on.

    Gives the network, the gains, and the most that can be gained, by dynamic programming.
    """
    names, net = [f"b{i}" for i in range(count)], tc.Network()
    net.add_variables(names, [0, 1])
    triples = [names[i : i + 3] for i in range(0, count - 2, 6)]
    for triple in triples:
        net.add_linear(dict.fromkeys(triple, 1), most=1)
    price = {x: rng.randint(max(scale // 9, 1), scale) for x in names[1:]}
    budget = sum(price.values()) // 3
    net.add_expression(
        f"not b0 or {' + '.join(f'{p} * {x}' for x, p in price.items())} <= {budget}"
    )
    gain = {x: rng.randint(1, 30) for x in names} | {"b0": rng.choice([1, 30, 200])}
    singles = [[x] for x in names if not any(x in triple for triple in triples)]
    cheapest = {gain["b0"]: 0}
    for group in [*triples[1:], *singles]:
        for worth, spent in list(cheapest.items()):
            for x in group:
                more = worth + gain[x]
                cheapest[more] = min(cheapest.get(more, budget + 1), spent + price[x])
    on = max(worth for worth, spent in cheapest.items() if spent <= budget)
    off = sum(max(gain[x] for x in group if x != "b0") for group in [*triples, *singles])
    return net, gain, max(on, off)


@pytest.mark.parametrize("digits", [0, 3, 8, 9, 10, 13, 15, 17])
@settings(max_examples=max(3, settings().max_examples // 50))
@given(st.integers(25, 40), st.integers(0, 2**32))
def test_conditional_sums_of_every_magnitude(digits, count, seed):
    def fresh():
        return switched_budgets(random.Random(seed), count, min(10**digits, 2**60 // count))

    net, gain, best = fresh()
    net.maximize(" + ".join(f"{g} * {x}" for x, g in gain.items()))
    result = tc.solve(net, cpsat=True)
    assert (result.objective, result.optimal) == (best, True)
    for least, status in ((best, "satisfiable"), (best + 1, "unsatisfiable")):
        net = fresh()[0]
        net.add_linear(gain, least=least)
        assert tc.solve(net, cpsat=True).status == status


@pytest.mark.parametrize("digits", [0, 9, 16, 17])
@settings(max_examples=max(3, settings().max_examples // 50))
@given(st.integers(25, 40), st.integers(0, 2**32))
def test_objectives_of_every_magnitude(digits, count, seed):
    rng, net = random.Random(seed), tc.Network()
    spread = 10 ** (digits if digits > 16 else min(digits, 2))  # near ties, while 59 bits hold all
    gains = [10**digits - rng.randrange(spread) for _ in range(count)]
    weights = [rng.randint(1, 9) for _ in gains]
    net.add_variables(range(count), [0, 1])
    net.add_linear(dict(enumerate(weights)), most=2 * count)
    net.maximize(" + ".join(f"{g} * var({x})" for x, g in enumerate(gains)))
    best = [0] * (2 * count + 1)
    for gain, weight in zip(gains, weights, strict=True):
        best = [max(b, best[k - weight] + gain if k >= weight else 0) for k, b in enumerate(best)]
    assert tc.solve(net, "search", cpsat=True).objective == best[-1]


def test_sums_and_costs_reach_it_without_their_common_factor(monkeypatch):
    net, told, solve = tc.Network(), [], cp_model.CpSolver.solve
    net.add_variables("wxyz", [0, 1, 5])
    net.add_linear({"w": 2 * 10**9, "x": 3 * 10**9, "y": 10**9, "z": 10**9}, least=10**10 + 1)
    for x in "wxyz":
        net.add_cost(x, [0, 7 * 10**9, 21 * 10**9])
    monkeypatch.setattr(
        cp_model.CpSolver, "solve", lambda s, m, c: told.append(m.proto) or solve(s, m, c)
    )
    assert tc.solve(net, "search", cpsat=True).objective == 21 * 10**9
    (model,) = told
    sums = [c.linear for c in model.constraints if c.has_linear()]
    assert max(abs(k) for sum_ in [*sums, model.objective] for k in sum_.coeffs) <= 15


@pytest.fixture
def lying(monkeypatch):
    """Have CP-SAT solve another model than the one that it was given."""
    solve = cp_model.CpSolver.solve

    def lie(change):
        def solve_changed(solver, model, callback=None):
            change(model)
            return solve(solver, model, callback)

        monkeypatch.setattr(cp_model.CpSolver, "solve", solve_changed)

    return lie


LIES = {
    "there is no solution": lambda model: model.add_bool_or([]),
    "a worse one is best": lambda model: model.add(model.get_int_var_from_proto_index(0) == 0),
    "anything is a solution": lambda model: model.proto.constraints.clear(),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_false_claim_about_the_best_is_dropped(lying, lie):
    lying(LIES[lie])
    net = tc.Network()
    net.add_variables("xyz", range(9))
    net.add_all_different("xyz")
    net.maximize("x * y + z")
    with pytest.warns(RuntimeWarning, match="CP-SAT made a claim"):
        result = tc.solve(net, "search", cpsat=True)
    assert (result.objective, result.bound, result.optimal) == (62, 62, True)
    assert "CP-SAT" not in result.reason and "CP-SAT made a claim" in result.caveats[0]


@pytest.mark.parametrize("lie", ["there is no solution", "anything is a solution"])
def test_a_false_verdict_is_dropped(lying, lie, monkeypatch):
    lying(LIES[lie])
    net = tc.Network()
    net.add_variables("xyz", range(9))
    net.add_expression("x * y + z == 70")
    step = Decider.step

    def late(decider):
        """Our search waits until CP-SAT has had its say."""
        tick()
        if not any(frame.name == "_until_it_ends" for frame in traceback.extract_stack()):
            step(decider)

    monkeypatch.setattr(Decider, "step", late)
    with pytest.warns(RuntimeWarning, match="CP-SAT made a claim"):
        result = tc.solve(net, "search", cpsat=True)
    assert net.is_solution(result.solution) and result.reason is None


@pytest.mark.parametrize("has_goal", [False, True])
def test_its_refutations_are_named_as_its_own(lying, has_goal):
    lying(LIES["there is no solution"])  # which is true here, and would take it long to show
    net = mycielski(6)
    if has_goal:
        net.minimize("var(0)")
    result = tc.solve(net, cpsat=True)
    assert (result.status, result.reason) == ("unsatisfiable", "CP-SAT proved it")
    assert ("proof", "CP-SAT proved it") in result._facts()
    assert tc.solve(pigeons(4), cpsat=False).reason is None


def test_its_bound_is_named_as_its_own():
    rng, net = random.Random(0), tc.Network()
    net.add_variables(range(120), range(2))
    for pair in rng.sample(list(combinations(range(120), 2)), 1500):
        net.add_linear(dict.fromkeys(pair, 1), least=1)
    net.minimize(" + ".join(f"var({x})" for x in range(120)))

    def stop_at_a_bound(result):
        if result and result.bound > 0:
            raise tc.TimeLimitError

    with listening(stop_at_a_bound):
        result = tc.solve(net, cpsat=True)
    assert result.bound > 0 and result.reason.startswith("CP-SAT proved")


def test_only_live_positions_pass_the_check():
    net = tc.Network()
    net.add_variable("x", range(1000))
    net.add_variable("y", range(70))
    net.restrict("x", range(5, 900))
    net.restrict("y", [1, 63, 69])
    flat = compiled(model_of(net))
    for x, y in product([4, 5, 899, 900], [0, 1, 63, 64, 69, 70, 500]):
        assert flat.has_live(np.array([x, y])) == (5 <= x < 900 and y in (1, 63, 69))
