"""A float is the decimal that it prints, and `/` is exact, everywhere in a model."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import _FORMS, _TESTS, _strict, as_if_large
from tests.randomness import randoms
from tests.support import solution_set

SPELLINGS = [float, np.float64, np.float32, Decimal, Fraction]
FORMS = _FORMS | {
    "({} / {})": _strict(Fraction),
    "({} ** -1)": _strict(lambda a: 1 / Fraction(a)),
    "div({}, {})": _strict(lambda a, b: int(Fraction(a) / b)),
    "mod({}, {})": _strict(lambda a, b: a - b * int(Fraction(a) / b)),
    "element({}, [{}, {}, {}])": _strict(
        lambda k, *items: items[int(k)] if k in (0, 1, 2) else None
    ),
}
DECIMALS = ["-0.3", "-1", "0", "0.1", "0.2", "0.3", "0.7", "1", "1.1", "2", "3", "19.99"]


def term(rng, names, depth, forms=tuple(FORMS)):
    if depth == 0:
        x = rng.choice(names) if rng.random() < 0.7 else rng.choice(DECIMALS)
        return f"({x})", lambda s: s[x] if x in s else Fraction(x)
    form = rng.choice(forms)
    parts = [term(rng, names, rng.randrange(depth)) for _ in range(form.count("{}"))]
    return form.format(*(t for t, _ in parts)), lambda s: FORMS[form](*(f(s) for _, f in parts))


def spelt_at_random(rng):
    """A network, and each assignment both as it is spelt and as the fractions that it means."""
    net, meant = tc.Network(), {}
    for x in "xyz":
        spelling = rng.choice([*SPELLINGS, int])
        texts = rng.sample([t for t in DECIMALS if spelling is not int or "." not in t], 4)
        meant[x] = [(spelling(text), Fraction(text)) for text in texts]
        net.add_variable(x, [value for value, _ in meant[x]])
    rows = (zip(*row, strict=True) for row in product(*meant.values()))
    return net, [[dict(zip("xyz", half, strict=True)) for half in row] for row in rows]


@given(randoms, st.sampled_from([0, 1, 2]))
def test_expressions(rng, level):
    text, value = term(rng, "xyz", 3, _TESTS)
    with as_if_large(level):
        net, rows = spelt_at_random(rng)
        net.add_expression(text)
        expected = [spelt for spelt, meant in rows if value(meant)]
        assert solution_set(tc.solutions(net)) == solution_set(expected)
        assert tc.count_solutions(net) == len(expected)
        assert [spelt for spelt, _ in rows if net.is_solution(spelt)] == expected


@given(randoms, st.sampled_from([0, 1]))
def test_objectives(rng, level):
    text, value = term(rng, "xyz", 2)
    with as_if_large(level):
        net, rows = spelt_at_random(rng)
        net.minimize(text)
        result = tc.solve(net, cpsat=False)
    best = min((v for _, meant in rows if (v := value(meant)) is not None), default=None)
    assert result.objective == (
        best if best is None or type(result.objective) is not float else float(best)
    )


@given(randoms, st.sampled_from([0, 1]))
def test_all_different(rng, level):
    with as_if_large(level):
        net, rows = spelt_at_random(rng)
        net.add_all_different("xyz")
        expected = [spelt for spelt, meant in rows if len(set(meant.values())) == 3]
        assert solution_set(tc.solutions(net)) == solution_set(expected)


@pytest.mark.parametrize(
    ("values", "text", "count"),
    [
        ([Decimal("5.10"), Decimal("19.99")], "x <= 19.99", 2),
        (range(10), "0.1 * x <= 0.3", 4),
        (range(100), "x / 49 * 49 == x", 100),
        ([2**53, 2**53 + 1], "x / 1 == 9007199254740993", 1),
        ([10**23, 99999999999999991611392], "x == 1e23 and x % 10 == 0", 1),
        (["none", Decimal("0.1"), 0.2], "x in [0.1, 1 / 5]", 2),
        ([Fraction(1, k) for k in range(1, 200)], "x + x >= 0.02", 100),
        ([1e-300, 2e-300, 3e-300], "x == 1e-300 + 2e-300", 1),
    ],
)
def test_counts(values, text, count):
    net = tc.Network()
    net.add_variable("x", values)
    net.add_expression(text)
    assert tc.count_solutions(net) == count


@pytest.mark.parametrize(("declared", "named"), list(product(SPELLINGS, repeat=2)))
def test_a_value_can_be_named_in_any_spelling(declared, named):
    net = tc.Network()
    net.add_variables("xy", [declared("0.1"), declared("0.7"), declared("19.99")])
    net.restrict("x", [named("0.1"), named("19.99")])
    net.add_table("xy", forbidden=[(named("0.1"), named("0.7"))])
    net.add_cost("y", {named("0.1"): 2, named("0.7"): 0, named("19.99"): 1})
    assert tc.feasible_values(net, {"y": named("0.7")})["x"] == (declared("19.99"),)
    assert net.is_solution({"x": named("0.1"), "y": named("0.1")})
    assert tc.solve(net).objective == 0


def test_python_functions_keep_pythons_arithmetic():
    net = tc.Network()
    net.add_variable("x", range(10))
    net.add_predicate("x", lambda x: 0.1 * x <= 0.3)
    assert tc.count_solutions(net) == 3


def test_the_plug_in_keeps_pythons_equality():
    constraint = pytest.importorskip("constraint")
    from treeconvex.python_constraint import from_problem

    problem = constraint.Problem()
    problem.addVariable("a", [0.1, 0.5])
    problem.addVariable("b", [Decimal("0.1"), Decimal("0.5")])
    problem.addConstraint(constraint.AllDifferentConstraint())
    assert tc.count_solutions(from_problem(problem)) == len(problem.getSolutions()) == 3


@pytest.mark.parametrize("unit", [5e-324, 1e-300, 1e-30, 0.1, 1e30, 1e300, 5e307])
def test_float_costs_of_any_magnitude(unit):
    net = tc.Network()
    net.add_variables("ab", range(3))
    net.add_all_different("ab")
    net.add_cost("a", [3 * unit, -unit, 2 * unit])
    net.add_cost("b", [2 * unit, -3 * unit, 3 * unit])
    result = tc.solve(net)
    assert (result.solution, result.optimal) == ({"a": 2, "b": 1}, True)
    assert math.isclose(result.objective, -unit, abs_tol=5e-324)


def test_costs_in_32_bits_are_the_decimals_that_they_print():
    net = tc.Network()
    net.add_variable("a", range(2))
    net.add_cost("a", np.array([0.7, 0.1], np.float32))
    assert tc.solve(net).objective == 0.1


@pytest.mark.parametrize("fixed", [29, 30, 61, 62, 200])
@pytest.mark.parametrize("form", ["function", "mapping", "objective", "penalty", "constraint"])
def test_goals_on_more_variables_than_numpy_has_axes(fixed, form):
    net, names = tc.Network(), [f"v{k}" for k in range(3 + fixed)]
    net.add_variables(names[:3], [2, 1, 0])
    net.add_variables(names[3:], [1])
    if form == "function":
        net.add_cost(names, lambda *values: max(values) - 2)
    elif form == "mapping":
        net.add_cost(names, {(0, 1, 0, *[1] * fixed): -1})
    elif form == "objective":
        net.minimize(f"max({', '.join(names)}) - 2")
    else:
        net.add_predicate(names, lambda *values: sum(values) == fixed + 2, "two")
        for x in names[:3]:
            net.add_cost([x], [-1, 0, 0])
        if form == "penalty":
            net.soften("two", 5)
    assert tc.solve(net).objective == -1
