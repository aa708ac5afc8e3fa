"""What a goal rules out is no solution, for every question."""

import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests.agreement.questions import as_set, ask_every_question
from tests.support import model
from treeconvex._runtime.thresholds import changed

VALUES = range(-1, 3)
OPERATORS = ["+", "-", "*", "/", "//", "%", "element", "where"]
TERMS = st.recursive(
    st.sampled_from("xyz"),
    lambda inner: st.tuples(st.sampled_from(OPERATORS), inner, inner),
    max_leaves=4,
)


def value_of(term, values):
    """By Python's own arithmetic, on fractions or on variables. It raises if there is none."""
    if isinstance(term, str):
        return values[term]
    action, first, second = term
    is_symbolic = isinstance(values["x"], tc.Expression)
    if action == "where" and not is_symbolic:
        return value_of(first if values["z"] > 0 else second, values)
    a, b = value_of(first, values), value_of(second, values)
    if action == "where":
        return tc.where(values["z"] > 0, a, b)
    if action == "element":
        index = values["y"]
        return tc.element(index, [a, b]) if is_symbolic else {0: a, 1: b}[index]
    return eval(f"a {action} b")


def has_item_only(term):
    """The items of `element` are plain variables, so that it is moot which of them need a value."""
    if isinstance(term, str):
        return True
    if term[0] == "element":
        return all(isinstance(part, str) for part in term[1:])
    return all(map(has_item_only, term[1:]))


@settings(max_examples=settings().max_examples // 3)
@given(TERMS.filter(has_item_only))
def test_an_assignment_whose_objective_has_no_value(term):
    prices = {}
    for row in product(VALUES, repeat=3):
        try:
            prices[row] = value_of(term, dict(zip("xyz", map(Fraction, row), strict=True)))
        except (ZeroDivisionError, KeyError):
            continue
    net, *variables = model(**dict.fromkeys("xyz", VALUES))
    net.minimize(value_of(term, dict(zip("xyz", variables, strict=True))))
    assert as_set(tc.solutions(net)) == prices.keys()
    assert tc.count_solutions(net) == len(prices)
    assert tc.solve(net).objective == pytest.approx(min(prices.values(), default=None))


def test_a_divisor_that_must_be_zero():
    net, x, y = model(x=range(1, 4), y=range(3))
    net.add(y == 0, "none left")
    net.minimize(x / y)
    assert ask_every_question(net).all == set()
    assert set(tc.explain(net)) == {"none left", "the objective has a value"}
    net.remove("the objective has a value")
    assert tc.count_solutions(net) == 3


@pytest.mark.parametrize("cells", [8, 9])
def test_an_infinite_cost_whether_or_not_it_is_tabulated(cells):
    net, *_ = model(x=range(3), y=range(3))
    with changed(cost_cells=cells):
        net.add_cost("xy", lambda a, b: math.inf if a >= b else a + b)
        assert ask_every_question(net).all == {(0, 1), (0, 2), (1, 2)}
