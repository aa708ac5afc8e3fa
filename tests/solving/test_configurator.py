"""The configurator against brute force, and on Renault's models."""

import copy
import inspect
import json
import lzma
import pickle
import subprocess
import sys
from collections import Counter
from datetime import date, timedelta
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import treeconvex as tc
from tests.kinds import as_if_large, mixed_models
from tests.oracles import models
from tests.randomness import randoms
from tests.support import DATA, EXAMPLES, answers, model, run
from treeconvex.solving.questions import configurator


def agreeing(solutions, choices):
    return [s for s in solutions if all(s[x] == value for x, value in choices)]


def assert_is_minimal(model, reasons, x, value):
    def possible(kept):
        choices = [(x, value), *(reason for reason in kept if isinstance(reason, tuple))]
        return agreeing(model.only(kept).solutions(), choices)

    assert not possible(reasons)
    assert all(possible([r for r in reasons if r != dropped]) for dropped in reasons)


@given(mixed_models(5) | models(4), randoms, st.sampled_from([0, 1, 2]))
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


def lagged_session(counts):
    net, x, y = model(x=range(30), y=range(30))
    net.add_lag(x, y, 1, 9)
    return net, tc.Configurator(net, counts=counts)


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize(
    "call", [lambda s: s.choose("x", 3), lambda s: s.choose("y", 7), lambda s: s.retract("y")]
)
def test_an_interrupted_call_changes_all_or_nothing(call, counts):
    net, pristine = lagged_session(counts)
    pristine.choose("y", 10)
    finished = copy.copy(pristine)
    call(finished)
    for moment in count():
        session, events = copy.deepcopy(pristine), count()

        def ctrl_c(frame, event, _, events=events, moment=moment):
            is_ours = "questions" in frame.f_code.co_filename
            is_generator = frame.f_code.co_flags & inspect.CO_GENERATOR
            if is_ours and not is_generator and next(events) == moment:
                raise KeyboardInterrupt

        sys.setprofile(ctrl_c)
        try:
            call(session)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
        assert session.choices in (pristine.choices, finished.choices)
        assert session.bounds() == tc.bounds(net, session.choices)
    assert moment > 1


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_a_copy_is_a_session_of_its_own(twin, counts):
    net, session = lagged_session(counts)
    session.choose("y", 10)
    other = twin(session)
    other.choose("x", 3)
    session.retract("y")
    assert other.bounds() == {"x": (3, 3), "y": (10, 10)}
    assert (session.choices, session.bounds()) == ({}, tc.bounds(net))


def test_a_copy_shares_the_circuit():
    _, session = lagged_session(counts=True)
    assert copy.copy(session)._session.circuit is session._session.circuit


def test_a_pickle_opens_in_another_process_but_not_in_another_version(monkeypatch):
    week = tc.Calendar(date(2027, 3, 1), date(2027, 3, 7), timedelta(1), weekdays=range(5))
    net, x, y = model(x=week, y=week)
    net.add_lag(x, y, timedelta(2), calendar=week)
    saved = pickle.dumps(tc.Configurator(net))
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).best().status.value)"
    assert subprocess.check_output([sys.executable, "-c", code], input=saved) == b"satisfiable\n"
    monkeypatch.setattr(configurator, "__version__", "0.0")
    with pytest.raises(tc.InputError, match="was pickled by treeconvex"):
        pickle.loads(saved)
