"""`shortfall`, `explain(keep=)`, and a conflict in words."""

import subprocess
import sys
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large
from tests.randomness import randoms
from tests.support import ROOT
from treeconvex.network.network import model_of
from treeconvex.solving.questions.conflicts.account import account_of

VALUES = range(7)


def add_bounded(rng, net, name):
    """Gives by how much a solution breaks it."""
    (x, y), a, b = rng.sample("xyz", 2), rng.randint(-3, 9), rng.randint(0, 2)
    u, v = net.var(x), net.var(y)
    match rng.randrange(6):
        case 0:
            net.add_lag(x, y, a, a + b, name)
            return lambda s: max(a - s[y] + s[x], s[y] - s[x] - a - b)
        case 1:
            net.add_linear({x: 0.5, y: 2}, least=a * 2, name=name)
            return lambda s: 2 * a - Fraction(s[x], 2) - 2 * s[y]
        case 2:
            net.restrict(x, range(a, a + b + 1), name)
            return lambda s: max(a - s[x], s[x] - a - b)
        case 3:
            net.add(u + a < v, name)
            return lambda s: s[x] + a + 1 - s[y]
        case 4:
            net.add(u * v == 5 * a, name)
            return lambda s: abs(s[x] * s[y] - 5 * a)
    net.add_expression(f"{a} <= max({x}, {y}) <= {a + b}", name)
    return lambda s: max(a - max(s[x], s[y]), max(s[x], s[y]) - a - b)


def drawn(rng):
    net = tc.Network()
    net.add_variables("xyz", VALUES)
    names = [rng.choice("abcd") for _ in range(rng.randint(1, 4))]
    return net, [(name, add_bounded(rng, net, name)) for name in names]


def meeting(excesses, names):
    everything = (dict(zip("xyz", row, strict=True)) for row in product(VALUES, repeat=3))
    return [s for s in everything if all(f(s) <= 0 for name, f in excesses if name in names)]


@given(randoms, st.sampled_from([0, 2]))
def test_the_shortfall_is_the_least_widening(rng, level):
    with as_if_large(level):
        net, excesses = drawn(rng)
        name = excesses[0][0]
        rest = meeting(excesses, set("abcd") - {name})
        amounts = [max(0, *(f(s) for known, f in excesses if known == name)) for s in rest]
        assert tc.shortfall(net, name) == min(amounts, default=None)


@given(randoms)
def test_what_is_kept_is_never_blamed(rng):
    net, excesses = drawn(rng)
    kept = {excesses[0][0]}
    if not meeting(excesses, kept):
        with pytest.raises(tc.InputError, match="by themselves"):
            tc.explain(net, keep=kept)
        return
    blamed = tc.explain(net, keep=kept)
    assert bool(blamed) != bool(meeting(excesses, "abcd"))
    if blamed:
        assert kept.isdisjoint(blamed)
        assert not meeting(excesses, kept | set(blamed))
        assert all(meeting(excesses, kept | set(s)) for s in combinations(blamed, len(blamed) - 1))
        account = account_of(model_of(net), blamed, 0)
        assert sorted(name for group in account.groups for name, _ in group.rows) == sorted(blamed)


def test_what_has_no_bounds_or_no_name_is_refused():
    net = tc.Network()
    net.add_variables("xy", range(5))
    net.add_all_different("xy", "apart")
    net.restrict("x", [0, 2], "even")
    for name in ("apart", "even"):
        with pytest.raises(tc.UnsupportedError, match="no bounds to widen"):
            tc.shortfall(net, name)
    for ask in (lambda: tc.shortfall(net, "odd"), lambda: tc.explain(net, keep=["odd"])):
        with pytest.raises(tc.InputError, match="no constraint is named 'odd'"):
            ask()


def test_a_soft_constraint_counts_when_it_is_asked_about():
    net = tc.Network()
    net.add_variable("x", range(10**9))
    net.add(net.var("x") >= 700_000_000, "floor")
    net.add(net.var("x") <= 19.99, "wish")
    net.soften("wish", 1)
    assert tc.explain(net) == []
    assert tc.explain(net, keep="wish") == ["floor"]
    assert tc.shortfall(net, "wish") == 699_999_980.01


def test_a_loop_of_lags_is_told_in_order():
    net = tc.Network()
    net.add_variables("abc", range(10**6))
    net.add_lag("a", "c", 0, 4000, "deadline")
    net.add(net.var("b") + 600 <= net.var("c"), "drying")
    net.add_lag("a", "b", 3600, 7200, "curing")
    remedies, (loop,) = account_of(model_of(net), tc.explain(net), 0)
    assert [name for name, _ in loop.rows] == ["curing", "drying", "deadline"]
    assert loop.total == "In all, c is at least 4200 after a, and yet c is at most 4000 after a."
    assert {remedy.amount for remedy in remedies} == {200}


@pytest.mark.parametrize("days", [1, 1000])
def test_a_remainder_is_not_told_as_working_time(days):
    first, minute = datetime(2027, 1, 8), timedelta(minutes=1)
    net = tc.Network()
    net.add_variable("x", tc.Calendar(first, first + timedelta(days), minute))
    net.add((net.var("x") - first) % (15 * minute) == 0 * minute, "on the quarter")
    net.add(net.var("x") == first + 29 * minute, "fixed")
    remedies, _ = account_of(model_of(net), tc.explain(net), 0)
    (remedy,) = (remedy for remedy in remedies if remedy.name == "on the quarter")
    assert remedy.amount == 14 * minute
    assert remedy[-1].endswith("give by 14 minutes of elapsed time.")


def test_the_command_leads_with_the_numbers():
    late = ROOT / "tests" / "samples" / "cases" / "building-late.json"
    command = [sys.executable, "-m", "treeconvex", "explain", late]
    lead = subprocess.check_output(command, text=True).splitlines()[1]
    assert lead.startswith("  deadline: It keeps end at 572 or less, and the earliest end")
    assert "636" in lead
    assert "  deadline" not in subprocess.check_output([*command, "--keep", "deadline"], text=True)
