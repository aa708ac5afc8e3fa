"""What a call is taken to cost, which decides how often our search may make it."""

import math
import time
from functools import partial

import pytest

pc = pytest.importorskip("constraint")

from treeconvex.python_constraint import TreeConvexSolver  # noqa: E402
from treeconvex.python_constraint.prices import Ceiling  # noqa: E402

COSTS = [[(7 * i * j + 3 * i) % 23 for j in range(8)] for i in range(8)]


def weighed(weights, *amounts):
    return sum(weight * amount for weight, amount in zip(weights, amounts, strict=False)) < 9


def halves(number):
    while number > 1:
        number //= 2
    return number


@pytest.mark.parametrize(
    "function",
    [
        lambda *row: sum(COSTS[i][j] for i, j in enumerate(row)) < 10**9,
        lambda *row: all(row[k] < row[k + 1] for k in range(len(row) - 1)),
        lambda *row: sum(value for value in row if value > 1) < 5,
        partial(weighed, [3, 1, 4]),
    ],
)
def test_a_loop_over_the_arguments_has_a_ceiling_that_grows_with_them(function):
    ceiling = Ceiling(function)
    assert 100 < ceiling((1,) * 8) < 10_000
    assert ceiling((1,) * 80) == 10 * ceiling((1,) * 8)


@pytest.mark.parametrize(
    "function",
    [
        halves,
        lambda a: halves(a),
        lambda a: time.sleep(a),
        lambda a: sum(range(5000)) > a,
        lambda a: any(b == c for b in range(50) for c in range(50)),
        lambda a: any(b == 1 for b in range(a)),
        partial(weighed, [1] * 5000),
        partial(weighed, iter([1])),
        max,
    ],
)
def test_what_may_take_long_has_no_useful_ceiling(function):
    assert Ceiling(function)((10**6,)) > 100_000


@pytest.mark.parametrize(("length", "is_finite"), [(990, True), (1010, False)])
def test_only_small_data_is_looked_through(length, is_finite):
    assert math.isfinite(Ceiling(partial(weighed, [1] * length))((1,))) == is_finite


def test_a_function_that_may_be_slow_is_called_little_more_than_by_the_library():
    def calls_under(solver):
        calls, problem = [], pc.Problem(solver)
        problem.addVariables(range(5), range(9))
        problem.addConstraint(lambda *row: calls.append(row) or sum(row) == 40)
        assert len(problem.getSolutions()) == 1
        return len(calls)

    assert calls_under(TreeConvexSolver()) <= 1.5 * calls_under(None)
