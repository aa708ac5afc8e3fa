"""Linear reasoning never loses a solution, and shows what propagation would take for ever to."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import treeconvex as tc
from tests.kinds import as_if_hard, as_if_large, mixed_models
from tests.randomness import randoms
from tests.support import model, ticks_of
from treeconvex._runtime.thresholds import changed
from treeconvex.compilation.compiler import compiled
from treeconvex.consistency.implied.horizon import shortened
from treeconvex.consistency.implied.overload import is_overloaded
from treeconvex.consistency.implied.relaxation import by_relaxation
from treeconvex.consistency.implied.substitution import by_substitution
from treeconvex.network.network import model_of

N = 10**9
COMPARISONS = ["<=", ">=", "==", "==", "!="]


def linear_model(rng):
    """A network of sums, lags and products, its rules as text, and its solutions."""
    domains = {}
    for x in "abcd":
        first, step = rng.randint(-3, 3), rng.choice([1, 1, 2])
        domains[x] = range(first, first + step * rng.randint(2, 7), step)
    domains["d"] = rng.choice([domains["d"], rng.sample(range(-5, 9), 4)])
    net, *_ = model(**domains)
    rules = []
    for _ in range(rng.randint(1, 4)):
        atoms = rng.sample([*"abcd", *"abcd", "a * b", "c * c"], rng.randint(2, 3))
        terms = " + ".join(f"{rng.choice([-2, -1, -1, 1, 1, 3])} * {atom}" for atom in atoms)
        rules.append(f"{terms} {rng.choice(COMPARISONS)} {rng.randint(-4, 6)}")
        net.add_expression(rules[-1])
    holds = eval(f"lambda a, b, c, d: {' and '.join(rules)}")
    return net, domains, [row for row in product(*domains.values()) if holds(*row)]


@pytest.mark.parametrize("narrow", [by_substitution, by_relaxation])
@given(randoms)
def test_no_solution_is_lost(narrow, rng):
    with as_if_large():
        net, domains, rows = linear_model(rng)
        flat = compiled(model_of(net))
        assume(not flat.wiped_out)
        narrower = narrow(flat)
    assert not (rows and narrower.wiped_out)
    for row in rows:
        for x, (value, values) in enumerate(zip(row, domains.values(), strict=True)):
            assert narrower.has_value(x, values.index(value))


@settings(max_examples=settings.default.max_examples // 8)  # each crawl calls HiGHS
@given(randoms)
def test_every_question_when_every_propagation_crawls(rng):
    with as_if_large(), as_if_hard():
        net, domains, rows = linear_model(rng)
        assert tc.count_solutions(net) == len(rows)
        assert {tuple(s.values()) for s in tc.solutions(net)} == set(rows)
        assert bool(tc.explain(net)) == (not rows)
        used = {x: {row[k] for row in rows} for k, x in enumerate(domains)}
        assert {x: set(values) for x, values in tc.feasible_values(net).items()} == used
        objective = " + ".join(f"{rng.randint(-3, 3)} * {x}" for x in "abcd")
        objective += rng.choice(["", " + abs(a - b)", " + a * a", " + (b - c) ** 2"])
        net.minimize(objective)
        best = min(
            map(eval(f"lambda row: (lambda a, b, c, d: {objective})(*row)"), rows), default=None
        )
        for method in ("auto", "path", "search"):
            with changed(min_plus_values=0):
                assert tc.solve(net, method, cpsat=False).objective == best


@given(mixed_models())
def test_every_kind_when_every_propagation_crawls(mixed):
    with as_if_large(), as_if_hard():
        net, expected = mixed.network(), mixed.solutions()
        assert tc.count_solutions(net) == len(expected)
        for method in ("auto", "path", "search"):
            result = tc.solve(net, method, cpsat=False)
            assert result.solution in expected if expected else result.status == "unsatisfiable"


@given(randoms)
def test_sums_of_two_with_convex_costs(rng):
    """They are lags once some variables are counted backwards, if no odd ring prevents that."""
    net, *_ = model(**dict.fromkeys("abc", range(-2, 7)))
    rules = [
        f"{x} {rng.choice('++-')} {y} {rng.choice(COMPARISONS[:3])} {rng.randint(-1, 7)}"
        for x, y in rng.sample(list(combinations("abc", 2)), rng.randint(1, 3))
    ]
    costs = ["{k} * {x}", "({x} - {k}) ** 2", "abs({x} - {k})", "abs({x} - a + {k})"]
    objective = " + ".join(rng.choice(costs).format(x=x, k=rng.randint(-3, 3)) for x in "abc")
    holds, price = (eval(f"lambda a, b, c: {text}") for text in (" and ".join(rules), objective))
    prices = [price(*row) for row in product(range(-2, 7), repeat=3) if holds(*row)]
    with as_if_large(), changed(interval_cells=0):
        for rule in rules:
            net.add_expression(rule)
        net.minimize(objective)
        assert tc.solve(net, cpsat=False).objective == min(prices, default=None)


def tasks(rng, horizon):
    net = tc.Network()
    for x in "abc":
        first = rng.randint(0, 3)
        net.add_variable(x, range(first, first + rng.randint(2, horizon)))
    durations = {x: rng.randint(1, 4) for x in "abc"}
    demands = {x: rng.randint(1, 3) for x in "abc"}
    net.add_cumulative(durations, demands, rng.randint(3, 4))
    return net


@given(randoms)
def test_an_overloaded_resource_has_no_solution(rng):
    with as_if_large():
        net = tasks(rng, 4)
        flat = compiled(model_of(net))
    if is_overloaded(flat):
        rows = product(*map(net.domain, "abc"))
        assert not any(net.is_solution(dict(zip("abc", row, strict=True))) for row in rows)


@given(randoms)
def test_a_horizon_keeps_a_solution(rng):
    with as_if_large():
        net = tasks(rng, 150)
        for x, y in rng.sample(list(combinations("abc", 2)), rng.randint(0, 3)):
            rule = rng.choice(["{} + {} <= {}", "{} + {} >= {}", "{} + {} != {}", "{} - {} == {}"])
            net.add_expression(rule.format(x, rng.randint(0, 9), y))
        flat = compiled(model_of(net))
        short = shortened(flat)
    expected = tc.solve(net, "search", cpsat=False).status
    for x, name in enumerate("abc"):
        net.restrict(name, [flat.domains[x].values[p] for p in short.values(x)])
    assert tc.solve(net, "search", cpsat=False).status == expected


def test_multipliers_that_are_wrong_prove_nothing(monkeypatch):
    net, x, y, z = model(x=range(N), y=range(N), z=range(N))
    for rule in (x + y <= N, y + z <= N, x + z <= N, x + y + z >= 3 * N // 2):
        net.add(rule)
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        "treeconvex.consistency.implied.relaxation.Relaxation._multipliers",
        lambda self, form: rng.normal(size=len(self._inequalities)).tolist(),
    )
    narrower = by_relaxation(compiled(model_of(net)))
    assert all(narrower.has_value(k, N // 2) for k in range(3))


def stated(rules, size=N):
    net, *_ = model(x=range(size), y=range(size), z=range(size))
    for rule in rules.split(";"):
        net.add_expression(rule.strip().replace("N", str(size)))
    return net


@pytest.mark.parametrize("size", [10**6, N, 10**12])
@pytest.mark.parametrize(
    "rules",
    [
        "x + y <= N // 2; x + y > N // 2",
        "x + y + z <= N; x + y + z > N",
        "2 * x < 3 * y; 3 * y < 2 * x",
        "x == 2 * y; x == 2 * z + 1",
        "3 * x == 5 * y; 3 * x == 5 * z + 1",
        "x + y == N; x - y == 1",
        "x != y; x <= y; y <= x",
        "x >= y + z; y >= x + z; z >= 1",
    ],
)
def test_a_plain_contradiction_needs_no_search(rules, size):
    result, _ = ticks_of(lambda: tc.solve(stated(rules, size), cpsat=False), most=500)
    assert result.status == "unsatisfiable"
    assert result.backtrack_free or "!=" in rules  # which is a choice between two lags


@pytest.mark.parametrize(
    ("rules", "objective", "best"),
    [
        ("x + y >= N", "x + y", N),
        ("x != y", "abs(x - y)", 1),
        ("x + y == N", "x**2 + y**2", N * N // 2),
        ("x + y >= z; z >= N // 2", "x + y", N // 2),
        ("x + y <= N; y + z <= N; x + z <= N", "-x - y - z", -3 * N // 2),
        ("all_different(x, y, z)", "max(x, y, z) - min(x, y, z)", 2),
        ("x - y >= 5 or y - x >= 7", "abs(x - y)", 5),
        ("x * x >= N", "x", 31623),
        ("x * x == N * N // 4", "x", N // 2),
        ("x / (y + 1) == 2; y > 200000", "x", 400004),
        ("x >= 1; y >= 1", "x * y - x - y", -1),
    ],
)
def test_a_plain_optimum_needs_no_extra(rules, objective, best):
    net = stated(rules)
    net.minimize(objective)
    result, _ = ticks_of(lambda: tc.solve(net, cpsat=False), most=20_000)
    assert (result.objective, result.bound, result.optimal) == (best, best, True)


def test_sums_of_bits():
    net, *bits = model(**{f"b{k}": [False, True] for k in range(40)})
    net.add(sum(bits) >= 20)
    net.minimize(sum(bits))
    assert ticks_of(lambda: tc.solve(net, cpsat=False), most=5000)[0].objective == 20
    net.add(sum(bits[:20]) <= 9)
    net.add(sum(bits[20:]) <= 10)
    assert ticks_of(lambda: tc.solve(net, cpsat=False), most=50_000)[0].status == "unsatisfiable"
