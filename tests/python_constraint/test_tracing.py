"""Which functions become expressions, on every version of Python, and that they mean the same."""

import math
import operator
import random
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given

import treeconvex as tc
from tests.randomness import randoms
from treeconvex._runtime.thresholds import thresholds

pc = pytest.importorskip("constraint")

from tests.python_constraint.support import brute_force, counted  # noqa: E402
from treeconvex.python_constraint import from_problem  # noqa: E402
from treeconvex.python_constraint.tracing import Tracer  # noqa: E402


def traced(function, arguments):
    return Tracer().program(function, arguments)


FORMS = [
    *(f"({{}} {op} {{}})" for op in "+ - * // % / < <= == != > >= and or & is".split()),  # noqa: SIM905
    *["(not {})", "(-{})", "abs({})", "({} ** 2)", "({} if {} else {})", "({} < {} <= {})"],
    *["min({}, {})", "max({}, {}, k)", "({} in ({}, 1))", "sum(v * 2 for v in [{}, {}])"],
    *["all([{}, {}])", "len({{{}, {}}})", "(({}, 1) < ({}, c))", "table[{} % 3]", "({} * 0.1)"],
]


def random_text(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "c", "c", "k", "3", "True"])
    return rng.choice(FORMS).format(*(random_text(rng, rng.randrange(depth)) for _ in range(3)))


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@given(rng=randoms)
def test_a_traced_function_means_the_same(rng):
    domains = {"a": range(-2, 3), "b": [4, -3, 0], "c": [-2, 1, 3]}
    domains |= {x: list(np.array(domains[x])) for x in rng.choice(["", "a", "abc"])}
    for _ in range(8):
        function = eval(f"lambda a, b, c: {random_text(rng, 4)}", {"k": -2, "table": [2, 0, 1]})
        if traced(function, list(enumerate(domains.values()))) is None:
            continue
        problem = pc.Problem()
        for name, values in domains.items():
            problem.addVariable(name, list(values))
        problem.addConstraint(function, "abc")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(thresholds, "called_cells", 0)
            net = from_problem(problem)
        expected = brute_force(domains, [("abc", lambda row, f=function: f(*row))])
        assert counted(tc.solutions(net)) == counted(expected)


def test_only_plain_functions_are_traced():
    seen, arguments = [], [(0, [1, 2]), (1, [0, 1])]
    assert traced(lambda a, b: b % a == 0 or abs(a - b) in (1, 2), arguments)
    impure = [lambda a, b: seen.append(a), lambda a, b: isinstance(a, int), lambda a, b: a % b]
    impure += [lambda a, b: a is b, lambda a, b: random.random() < a, lambda a, b: f"{a}" == "1"]
    assert [traced(function, arguments) for function in impure] == [None] * 6
    assert not seen


def test_numpy_integers_are_traced_only_where_they_act_like_integers():
    arguments = [(0, list(np.arange(3))), (1, list(np.array([1, 2**40])))]
    assert traced(lambda a, b: sum([a < b, a > 1]) + a * b == 2, arguments)
    assert not traced(lambda a, b: (a < b) + (a > 1) == 2, arguments)
    assert not traced(lambda a, b: b * b > a, arguments)


class Limits(NamedTuple):
    least: int
    most: int


@dataclass
class Puzzle:
    limits: Limits
    log: object = print  # it is never read

    @property
    def gap(self):
        return self.limits.most - self.limits.least

    @staticmethod
    def twice(a):
        return 2 * a

    def rises(self, *cells):
        return all(a + self.gap <= self.twice(b) for a, b in pairwise(cells))

    def __call__(self, a, b, c):
        return self.rises(a, b) and c != self.limits[0]


class Slotted:
    __slots__ = ("weights",)

    def __init__(self):
        self.weights = {"a": 2, "b": -1}

    def fits(self, a, b, c):
        return self.weights.get("a") * a + sum(self.weights.values()) * b < c


def early_returns(a, b, c):
    for value in (a, b, c)[::-1]:
        if value == -1:
            return True
    if a > b:
        return False
    return c


def weighted(weights, *values, most):
    return sum(w * v for w, v in zip(weights, values, strict=True)) <= most


STYLES = {
    "all": lambda *v: all(v[i] < v[i + 1] for i in range(len(v) - 1)),
    "any": lambda *v: any(a == b for a, b in combinations(v, 2)),
    "tuple of a generator": lambda *v: tuple(-a for a in v)[-1] > 0,
    "list of a generator": lambda *v: max(list(abs(a) for a in v)) < 2,  # noqa: C400
    "comprehension": lambda *v: sum([a for a in v if a > 0]) == 3,
    "product": lambda *v: math.prod(v) == 4,
    "map": lambda *v: sum(map(operator.mul, v, v[1:])) > 0,
    "early returns": early_returns,
    "method": Puzzle(Limits(1, 2)).rises,
    "callable object": Puzzle(Limits(1, 2)),
    "slots": Slotted().fits,
    "partial": partial(weighted, [3, -1, 2], most=2),
}


@pytest.mark.parametrize("style", STYLES)
def test_a_common_style_is_translated(style, monkeypatch):
    domains, problem = dict.fromkeys("abc", range(-2, 4)), pc.Problem()
    assert traced(STYLES[style], list(enumerate(domains.values())))
    problem.addVariables("abc", range(-2, 4))
    problem.addConstraint(STYLES[style], "abc")
    monkeypatch.setattr(thresholds, "called_cells", 0)
    expected = brute_force(domains, [("abc", lambda row: STYLES[style](*row))])
    assert counted(tc.solutions(from_problem(problem))) == counted(expected)


class Sly:
    seen = ()

    def __init__(self):
        self.items, self.draw = [], random.random

    def counts(self, a):
        self.seen = a

    def collects(self, a):
        return self.items.append(a)

    def draws(self, a):
        return self.draw() < 2 and a

    def peeks(self, a):
        return a.bit_length() > 1


class Loud:
    def __getitem__(self, key):
        return random.random()


def test_what_is_more_than_plain_data_is_left_alone():
    sly, loud, arguments = Sly(), Loud(), [(0, [1, 2])]
    functions = [sly.counts, sly.collects, sly.draws, sly.peeks, lambda a: loud[0] < 2 and a]
    functions += [lambda a: (a > 1) is True, lambda a: a.__class__ is bool, lambda a: Sly() and a]
    assert [traced(function, arguments) for function in functions] == [None] * 8
    assert (sly.items, sly.seen) == ([], ())


def test_a_function_that_is_too_large_is_tried_once():
    def endless(n):
        while n:
            n //= 10

    tracer, stages = Tracer(), []
    for _ in range(2):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("treeconvex.python_constraint.tracing.tick", lambda: stages.append(0))
            assert tracer.program(partial(endless), [(0, [1, 20])]) is None
    assert len(stages) == 1


def test_a_function_that_extends_a_list_is_not_called_on_symbols():
    tried = []

    def below(a, b, log=tried):
        log += [a]
        return a < b

    problem = pc.Problem()
    problem.addVariables("ab", range(100))
    problem.addConstraint(below, "ab")
    assert tc.count_solutions(from_problem(problem)) == 4950
    assert set(map(type, tried)) == {int}
