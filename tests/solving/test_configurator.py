"""The configurator against brute force, and on Renault's models."""

import json
import lzma
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import treeconvex as tc
from tests.kinds import as_if_large, mixed_models
from tests.oracles import models
from tests.support import DATA, EXAMPLES, answers, run


def agreeing(solutions, choices):
    return [s for s in solutions if all(s[x] == value for x, value in choices)]


def assert_is_minimal(model, reasons, x, value):
    def possible(kept):
        choices = [(x, value), *(reason for reason in kept if isinstance(reason, tuple))]
        return agreeing(model.only(kept).solutions(), choices)

    assert not possible(reasons)
    assert all(possible([r for r in reasons if r != dropped]) for dropped in reasons)


@given(mixed_models(5) | models(4), st.randoms(use_true_random=True), st.sampled_from([0, 1, 2]))
def test_choices_and_retractions(model, rng, level):
    if not model.domains or not all(map(len, model.domains.values())):
        return
    every, chosen = model.solutions(), {}
    prices = {x: {a: rng.randint(-5, 9) for a in values} for x, values in model.domains.items()}
    with as_if_large(level):
        net = model.network()
        for x in prices:
            net.add_cost([x], prices[x])
        shop = tc.Configurator(net)
        for x in rng.choices(list(model.domains), k=6):
            value = rng.choice(list(model.domains[x]))
            if rng.random() < 0.25:
                shop.retract(x)
                chosen.pop(x, None)
            elif agreeing(every, (chosen | {x: value}).items()):
                assert x in chosen or shop.why_not(x, value) == []
                shop.choose(x, value)
                chosen[x] = value
            else:
                with pytest.raises(tc.InputError, match="no solution has"):
                    shop.choose(x, value)
                assert_is_minimal(model, shop.why_not(x, value), x, value)
            left = agreeing(every, chosen.items())
            assert (shop.choices, shop.count()) == (chosen, len(left))
            assert shop.options() == {y: Counter(s[y] for s in left) for y in model.domains}
        costs = [sum(prices[y][a] for y, a in s.items()) for s in left]
        assert shop.best().objective == min(costs, default=None)
        assert [s in left for s in shop.sample(3, seed=1)] == [True] * 3 * bool(left)


def test_samples_are_uniform():
    shop = tc.Configurator(tc.read_network(EXAMPLES / "bicycles"))
    drawn = Counter(tuple(s.values()) for s in shop.sample(15 * shop.count(), seed=0))
    assert len(drawn) == shop.count() and chisquare(list(drawn.values())).pvalue > 0.001
    lines = run("solve", "--catalogue", EXAMPLES / "bicycles", "--sample", 3, "--seed", 0).stdout
    assert [json.loads(line) for line in lines.splitlines()] == shop.sample(3, seed=0)


def test_a_large_circuit_is_refused_with_the_way_out():
    with tc.limits(circuit_edges=60), pytest.raises(tc.LimitError, match="feasible_values"):
        tc.Configurator(tc.read_network(EXAMPLES / "bicycles"))


@pytest.mark.parametrize("row", answers("configuration", lambda row: row["solutions"]))
def test_renault(row):
    net = tc.read_network(row["path"])
    shop = tc.Configurator(net)
    assert shop.count() == int(row["solutions"])
    sales = DATA / "configuration" / row["file"].replace("renault", "sales").replace("xml", "txt")
    if not sales.exists():
        return
    names, *cars = map(str.split, lzma.decompress(sales.read_bytes()).decode().splitlines())
    names = [x if x in net.variables else x.removeprefix("v") for x in names]
    for car in cars[:2]:
        for x, value in zip(names, map(int, car), strict=True):
            shop.choose(x, value)
            if len(shop.choices) in (3, 20):
                feasible = tc.feasible_values(net, shop.choices)
                assert {y: tuple(counts) for y, counts in shop.options().items()} == feasible
        assert net.is_solution(shop.sample(1)[0])
        for x in names:
            shop.retract(x)


def test_an_empty_domain_is_the_whole_reason():
    net = tc.Network()
    net.add_variable("x", [1])
    net.add_variable("y", [])
    assert tc.Configurator(net).why_not("x", 1) == tc.explain(net) == ["the empty domain of y"]
