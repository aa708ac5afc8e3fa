"""Expressions that are built with operators, against Python's own arithmetic."""

import copy
import io
import operator
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import treeconvex as tc
from tests.randomness import randoms
from treeconvex.formats.networks.json_writer import document
from treeconvex.network.network import model_of

DOMAINS = {"x": range(-2, 4), "y y": [0, 3, 1], ("z", 1): [0.5, 1.1, 2], "b": [False, True]}
SITES = ["oslo", ("rome", 2), None]
CONSTANTS = [0, 1, 2, -3, np.int64(2), np.float32(0.1), 1.1, Decimal("0.5"), Fraction(2, 3)]
ARITHMETIC = [operator.add, operator.sub, operator.mul] * 2
DIVISIONS = [operator.truediv, operator.floordiv, operator.mod]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]


def exact(value):
    return Fraction(int(value) if isinstance(value, bool) else str(value))


def network():
    net = tc.Network()
    for name, values in {**DOMAINS, "site": SITES}.items():
        net.add_variable(name, values)
    return net


def constant(rng, pool=CONSTANTS):
    value = rng.choice(pool)
    return value, lambda s: exact(value)


def number(rng, net, depth):
    """An expression, and the function of a solution that it should be."""
    if not depth:
        name = rng.choice(list(DOMAINS))
        return net.var(name), lambda s: exact(s[name])
    a, f = number(rng, net, depth - 1)
    b, g = constant(rng) if rng.random() < 0.5 else number(rng, net, rng.randrange(depth))
    match rng.randrange(10):
        case 0:
            one = rng.choice([abs, operator.neg, lambda v: v**2, operator.pos])
            return one(a), lambda s: one(f(s))
        case 1:
            ours, theirs = rng.choice([(tc.minimum, min), (tc.maximum, max), (sum, sum)])
            return ours([a, b, a]), lambda s: theirs([f(s), g(s), f(s)])
        case 2:
            test, h = rule(rng, net, depth - 1)
            return tc.where(test, b, a), lambda s: g(s) if h(s) else f(s)
        case 3:
            test, h = rule(rng, net, depth - 1)
            return test, lambda s: Fraction(h(s))
        case 4:
            items = dict(zip(SITES, [a, b, 7], strict=True))
            return tc.element(net.var("site"), items), lambda s: [f(s), g(s), 7][
                SITES.index(s["site"])
            ]
        case 5:
            return tc.element(net.var("y y"), [a, b, 0, 5]), lambda s: Fraction(
                [f(s), g(s), 0, 5][s["y y"]]
            )
        case 6:
            (b, g), two = constant(rng, CONSTANTS[1:]), rng.choice(DIVISIONS)
            return two(a, b), lambda s: Fraction(two(f(s), g(s)))
    two = rng.choice(ARITHMETIC)
    if rng.random() < 0.5:
        return two(b, a), lambda s: two(g(s), f(s))
    return two(a, b), lambda s: two(f(s), g(s))


def rule(rng, net, depth):
    kind = rng.randrange(9 if depth else 5)
    if kind == 0:
        site = rng.choice(SITES)
        return net.var("site") == site, lambda s: s["site"] == site
    if kind == 1:
        values = rng.choice([[], [0, 2], range(-1, 12), range(30, -9, -3)])
        a, f = number(rng, net, depth)
        return a.is_in(values), lambda s: f(s) in list(values)
    if kind < 5:
        (a, f), test = number(rng, net, depth), rng.choice(COMPARISONS)
        b, g = constant(rng) if rng.random() < 0.5 else number(rng, net, 0)
        return (
            (test(a, b), lambda s: test(f(s), g(s)))
            if kind < 4
            else (test(b, a), lambda s: test(g(s), f(s)))
        )
    (a, f), (b, g) = rule(rng, net, depth - 1), rule(rng, net, depth - 1)
    return [
        (a & b, lambda s: f(s) and g(s)),
        (a | b | net.var("b"), lambda s: f(s) or g(s) or s["b"]),
        (~a, lambda s: not f(s)),
        (a.implies(b), lambda s: not f(s) or g(s)),
    ][kind - 5]


def assignments():
    names = [*DOMAINS, "site"]
    return [dict(zip(names, row, strict=True)) for row in product(*DOMAINS.values(), SITES)]


def rows(solutions):
    return sorted(repr(list(s.values())) for s in solutions)


def reread(net):
    return tc.read_network(io.StringIO(document(model_of(net))))


@given(randoms)
def test_rules_and_objectives_mean_what_python_means(rng):
    net, from_text = network(), network()
    (stated, holds), (goal, worth) = rule(rng, net, 3), number(rng, net, 2)
    net.add(stated)
    from_text.add_expression(str(stated))
    expected = list(filter(holds, assignments()))
    for other in (net, from_text, reread(net)):
        assert rows(tc.solutions(other)) == rows(expected)
    assert tc.count_solutions(net) == len(expected)
    assert tc.feasible_values(net)["x"] == tuple(sorted({s["x"] for s in expected}))
    assert tc.explain(net) == tc.explain(reread(net)) == ([] if expected else [str(stated)])
    net.maximize(goal)
    for other in (net, reread(net)) if expected else ():
        result = tc.solve(other, cpsat=False)
        assert float(result.objective) == pytest.approx(float(max(map(worth, expected))))
        assert result.costs == {"objective": result.objective}


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ("0 < x < 3", r"\(a < b\) & \(b < c\)"),
        ("x > 0 and y > 0", "&"),
        ("x > 0 or y > 0", r"\|"),
        ("not x > 0", "~"),
        ("1 if x > 0 else 2", "where"),
        ("x in [1, 2]", "is_in"),
        ("x in {1, 2}", "is_in"),
        ("x in range(3)", "is_in"),
        ("x == [1, 2]", "is_in"),
        ("max(x, y)", "maximum"),
        ("all([x > 0])", "&"),
        ("[4, 5][x]", "element"),
        ("{0: 4}[x]", "element"),
        ("x == 1 | y == 2", "parentheses"),
        ("x <= y & y <= 3", "parentheses"),
        ("~x == 1", "parentheses"),
        ("x ^ 2", r"\*\*"),
        ("np.arange(2) * x", "one value at a time"),
        ("net.add(True)", "plain True"),
        ("net.add('x' == 'y')", "plain False"),
        ("net.add(x + y)", "not a rule"),
        ("net.add('x < y')", "add_expression"),
        ("net.add(x + 'a' < 2)", "text"),
        ("x + other.var('x')", "another network"),
        ("other.add(x < 2)", "another network"),
        ("other.minimize(x)", "another network"),
        ("other.add_lag(x, y, 1)", "another network"),
        ("tc.element(x, {0: 1})", "no item for 1"),
        ("tc.maximum([])", "at least one"),
        ("tc.maximum(x)", "collection"),
    ],
)
def test_a_trap_is_an_error_with_advice(slip, advice):
    net, other = tc.Network(), tc.Network()
    for each in (net, other):
        each.add_variables("xy", range(4))
    with pytest.raises(tc.InputError, match=advice):
        eval(
            slip,
            {"tc": tc, "np": np, "net": net, "other": other, "x": net.var("x"), "y": net.var("y")},
        )
    assert net.constraints == other.constraints == ()


def test_a_misspelt_value_is_a_caveat():
    net = network()
    net.add(net.var("site") != "oslo")
    with pytest.warns(UserWarning, match="'olso' is no variable's value"):
        net.add(net.var("site") != "olso", "typo")
    assert len(tc.solve(net).caveats) == 1
    net.remove("typo")
    assert tc.solve(net).caveats == ()


def test_a_lag_keeps_its_route_and_a_variable_stands_for_its_name():
    net = tc.Network()
    net.add_variables("xyz", range(10**12))
    x, y, z = map(net.var, "xyz")
    net.add(x + 5 <= y)
    net.add_lag(y, z, least=2)
    net.restrict(x, range(3, 9))
    result = tc.solve(net)
    assert result.backtrack_free
    assert result.solution == {"x": 3, "y": 8, "z": 10}
    assert [tuple(c) for c in net.constraints] == [
        ("x + 5 <= y", "lag", ("x", "y"), "x + 5 <= y"),
        ("lag #2 on y and z", "lag", ("y", "z"), "z - y >= 2"),
        ("restriction #3 on x", "restriction", ("x",), "3 <= x <= 8"),
    ]
    assert "lag: z - y >= 2" in str(net)
    assert "x + 5 &lt;= y" in net._repr_html_()


def test_all_different_takes_expressions():
    net = tc.Network()
    net.add_variables(range(6), range(6))
    for slope in (0, 1, -1):
        net.add_all_different(net.var(k) + slope * k if slope else net.var(k) for k in range(6))
    assert tc.count_solutions(net) == 4


@pytest.mark.parametrize("fold", [operator.add, operator.sub, lambda total, term: term + total])
def test_a_long_sum_is_not_a_deep_one(fold):
    net, total = tc.Network(), 0
    net.add_variables(range(20_000), range(2))
    for k in range(20_000):
        total = fold(total, net.var(k))
    net.add(abs(total) >= 0)
    assert len(net.constraints[0].variables) == 20_000


def test_depth_and_size_are_limited():
    net = tc.Network()
    net.add_variable("x", range(2))
    deep = wide = net.var("x")
    for _ in range(9):
        deep = abs(deep)
    with tc.limits(expression_depth=10):
        net.add(deep >= 0)
        with pytest.raises(tc.LimitError, match="expression_depth"):
            net.add(abs(deep) >= 0)
    for _ in range(60):
        wide = wide + wide
    with tc.limits(relation_memory=10**7), pytest.raises(tc.LimitError, match="relation_memory"):
        net.add(wide >= 0)


def steps_of(rng):
    """Calls that add something to a network, each with the name that it gives."""
    steps = []
    for _ in range(rng.randint(2, 7)):
        name, k, (x, y) = rng.choice(["a", "b", "c", None]), rng.randint(0, 2), rng.sample("xyz", 2)
        call = rng.choice(
            [
                lambda net, name, x, y, k: net.add_lag(x, y, least=k - 1, name=name),
                lambda net, name, x, y, k: net.add_constraint(
                    x, y, lambda a, b: a + b != k, name=name
                ),
                lambda net, name, x, y, k: net.restrict(x, range(k, 4), name),
                lambda net, name, x, y, k: net.add(net.var(x) * net.var(y) != k, name),
                lambda net, name, x, y, k: net.add_cost([x], [k, 3, np.inf, 1], name),
            ]
        )
        steps.append((call, name, x, y, k))
    return steps


def built(steps, is_soft):
    net = tc.Network()
    net.add_variables("xyz", range(4))
    for call, *arguments in steps:
        call(net, *arguments)
    for constraint in net.constraints if is_soft else ():
        if constraint.name not in ("b", "c"):
            net.soften(constraint.name, 2)
    return net


@given(randoms, st.booleans())
def test_what_is_removed_was_never_there(rng, is_soft):
    steps = steps_of(rng)
    assume(any(step[1] == "a" for step in steps))
    whole, expected = built(steps, is_soft), built([s for s in steps if s[1] != "a"], is_soft)
    before, net = document(model_of(whole)), rng.choice([tc.Network.copy, copy.copy])(whole)
    tc.solve(net, cpsat=False)
    net.remove("a")
    assert document(model_of(net)) == document(model_of(expected))
    assert net.constraints == expected.constraints
    assert rows(tc.solutions(net)) == rows(tc.solutions(expected))
    result = tc.solve(net, cpsat=False)
    assert result.objective == tc.solve(expected, cpsat=False).objective
    assert result.objective is None or sum(result.costs.values()) == result.objective
    net.add(whole.var("x") == 0)
    assert document(model_of(whole)) == before
    with pytest.raises(tc.InputError, match="no constraint or cost is named 'a'"):
        net.remove("a")


def test_costs_by_name_count_against_a_maximum():
    net = tc.Network()
    net.add_variables("xy", range(3))
    net.maximize(Decimal("2.50") * net.var("x") + 9 * net.var("y"))
    net.add_cost("x", [0, 1, 2], "rent")
    net.add_cost("y", [0, 1, 2], "rent")
    net.add(net.var("y") < 2, "small")
    net.soften("small", 3)
    result = tc.solve(net)
    assert result.costs == {"rent": -4, "objective": Decimal(23), "small": -3}
    assert "23 for objective, -4 for rent and -3 for small" in str(result)
    assert str(result).endswith("\n\nx = 2\ny = 2")
    assert '"version": 3' in document(model_of(net))
