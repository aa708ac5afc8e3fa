"""No size or spelling may turn an easy model into a hard one.

A small model is drawn, and then restated in ways that keep its meaning. Each twin must give the
answer that brute force gives for the original, in a bounded multiple of the original's work. Work
is counted in ticks: kernels tick once for each million operations, and Python loops in between.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests.randomness import randoms
from tests.support import ticks_of
from treeconvex._runtime.thresholds import thresholds

FACTOR = 40
"""Halving a range of 10^12 takes 40 steps, where one of 10 takes 4, and each does a few things."""
LEAST_WORK = 100
"""An original is charged at least this, since some need next to none."""

EDGES = [
    *(thresholds.small_domain, thresholds.large_range, thresholds.matched_values),
    *(thresholds.term_cells, thresholds.min_plus_values, thresholds.cut_nodes // 8, 10**6),
    *(thresholds.cost_cells, thresholds.expression_cells, thresholds.rounded_steps),
    *map(math.isqrt, [thresholds.matrix_cells, thresholds.interval_cells, thresholds.term_cells]),
    math.isqrt(thresholds.exact_pair_cells),
]
SIZES = sorted({10, 10**9, 10**12, *EDGES, *(edge + 1 for edge in EDGES)})
EPOCH = 1_700_000_000 * 10**9
FIRST_MOMENT = datetime(2027, 3, 1)
NAMES = "abc"


@dataclass
class Original:
    """Its numbers are so small that the answer is the same on every range from 10 up."""

    lags: list
    """(x, y, least): y is at least so much after x."""
    rules: list
    objective: str | None
    durations: dict | None = None
    """Of the variables that share a machine."""
    rows: list | None = None
    """Of a table on two more variables, and on a."""

    def best(self):
        """The least objective, which is 0 without one; None if there is no solution."""
        texts = [f"{y} - {x} >= {least}" for x, y, least in self.lags] + self.rules
        for (x, first), (y, second) in combinations((self.durations or {}).items(), 2):
            texts.append(f"{x} + {first} <= {y} or {y} + {second} <= {x}")
        if self.rows:
            texts.append(f"a in {[a for _, _, a in self.rows]}")
        text = " and ".join(f"({rule})" for rule in texts)
        allows, cost = (
            eval(f"lambda a, b, c: {source.format(a='a', b='b', c='c')}")
            for source in (text or "True", self.objective or "0")
        )
        return min(
            (cost(*row) for row in product(range(10), repeat=3) if allows(*row)), default=None
        )


RULES = [
    "{x} + 2 <= {y} or {y} + 1 <= {x}",
    "abs({x} - {y}) <= 2",
    "{x} != {y}",
    "{x} % 2 == 1",
    "2 * {x} == 2 * {y} + 1",
    "{x} + {y} >= 3",
    "max({x}, {y}) <= 6",
    "{x} >= 2",
]
OBJECTIVES = [
    None,
    "{a} + {b} + {c}",
    "max({a} + 2, {b} + 1, {c})",
    "abs({a} - 3) + 2 * abs({b} - 1) + abs({c} - 2)",
    "({a} - 3) ** 2 + ({b} - 2) ** 2 + {c}",
    "max(0, {a} - 2) + 3 * max(0, 4 - {b}) + {c}",
    "max({a} + 2, {b} + 1, {c}) - min({a}, {b}, {c})",
]


@st.composite
def originals(draw):
    rng = draw(randoms)
    lags = [(*rng.sample(NAMES, 2), rng.randint(-2, 2)) for _ in range(rng.randint(0, 3))]
    rules = []
    for rule in rng.sample(RULES, rng.choice([0, 0, 1, 1, 2])):
        x, y = rng.sample(NAMES, 2)
        rules.append(rule.format(x=f"{{{x}}}", y=f"{{{y}}}"))
    original = Original(lags, rules, rng.choice(OBJECTIVES))
    if rng.random() > 0.75:
        original.durations = {x: rng.randint(1, 2) for x in rng.sample(NAMES, rng.randint(2, 3))}
    if rng.random() > 0.75:
        original.rows = [(rng.randrange(2), rng.randrange(2), rng.randrange(4)) for _ in range(3)]
    return original


def within_limits(original, spelling):
    """A table has a bit for each value of its variables, so those must be few enough to list."""
    if original.rows and spelling.size * spelling.stride > 10**5:
        return replace(spelling, size=min(spelling.size, 10**5 // spelling.stride))
    return spelling


@dataclass
class Spelling:
    size: int = 10
    offset: int = 0
    stride: int = 1
    declared: str = "range"
    lags_as: str = "calls"
    scale: object = 1
    has_unrelated_part: bool = False
    has_unrelated_objective: bool = False
    followers: int = 0
    """So many more variables hang on one of the original's, and change nothing."""

    def network(self, original):
        net = tc.Network()
        self.declare(net)
        terms = {x: f"(({x} - {self.offset}) / {self.stride})" for x in NAMES}
        if self.declared == "dates":
            first = f"datetime('{self.value(0).isoformat()}')"
            terms = {x: f"(({x} - {first}) / timedelta(seconds={self.stride}))" for x in NAMES}
        if original.durations:
            net.add_no_overlap({x: self.span(k) for x, k in original.durations.items()})
        if original.rows:
            net.add_variables("uv", range(2))
            rows = [(u, v, self.value(a)) for u, v, a in original.rows]
            net.add_table("uva", allowed=rows)
        for k in range(self.followers):
            net.add_variable(k, self.values())
            net.add_lag(k - 1 if k else "c", k, most=self.span(0))
        for x, y, least in original.lags:
            if self.declared == "dates":
                net.add_lag(x, y, self.span(least))
            elif self.lags_as == "calls":
                net.add_lag(x, y, type(self.scale)(least * self.stride))
            elif self.lags_as == "sums":
                net.add_linear({y: self.scale, x: -self.scale}, self.scaled(least * self.stride))
            else:
                net.add_expression(
                    f"{self.scale} * ({terms[y]} - {terms[x]}) >= {self.scale} * {least}"
                )
        for rule in original.rules:
            net.add_expression(rule.format(**terms))
        if original.objective:
            net.minimize(f"{self.scale} * ({original.objective.format(**terms)})")
        if self.has_unrelated_part:
            net.add_variables("pq", range(3))
            net.add_expression("p != q")
        if self.has_unrelated_objective and not original.objective:
            net.add_variable("unrelated", range(2))
            net.minimize("unrelated")
        return net

    def values(self):
        if self.declared == "dates":
            last = self.span(min(self.size, 10**9) - 1)
            return tc.Calendar(FIRST_MOMENT, FIRST_MOMENT + last, self.span(1))
        return range(self.offset, self.offset + self.size * self.stride, self.stride)

    def value(self, number):
        """What stands for a value of the original."""
        return self.values()[number]

    def span(self, number):
        """And for a difference."""
        return (
            timedelta(seconds=number * self.stride)
            if self.declared == "dates"
            else number * self.stride
        )

    def scaled(self, number):
        return Fraction(str(self.scale)) * number

    def declare(self, net):
        values = self.values()
        if self.declared == "restricted":
            net.add_variables(NAMES, range(values.start, values.stop))
            for x in NAMES:
                net.restrict(x, values)
        elif self.declared == "listed" and self.size <= 5000:
            net.add_variables(NAMES, list(values))
        else:
            net.add_variables(NAMES, values[::-1] if self.declared == "reversed" else values)


spellings = st.builds(
    Spelling,
    size=st.sampled_from(SIZES),
    offset=st.sampled_from([0, 0, -1000, EPOCH]),
    stride=st.sampled_from([1, 1, 7, 60]),
    declared=st.sampled_from(["range", "range", "reversed", "restricted", "listed", "dates"]),
    lags_as=st.sampled_from(["calls", "sums", "text"]),
    scale=st.sampled_from([1, 1, 1000, 0.7, Decimal("2.5"), Fraction(1, 3)]),
    has_unrelated_part=st.booleans(),
    has_unrelated_objective=st.booleans(),
    followers=st.sampled_from([0, 0, 1, 12]),
)


def counted(ask, net, most=math.inf):
    return ticks_of(lambda: ask(net), most)


def solved(net):
    return tc.solve(net, cpsat=False)


@settings(max_examples=3 * settings.default.max_examples)
@given(originals(), spellings)
def test_twins_have_one_answer_and_take_like_work(original, spelling):
    spelling = within_limits(original, spelling)
    _, work = counted(solved, Spelling().network(original))
    result, _ = counted(solved, spelling.network(original), FACTOR * max(work, LEAST_WORK))
    best = original.best()
    assert result.status == ("unsatisfiable" if best is None else "satisfiable")
    if original.objective and result:
        assert result.optimal and float(result.objective) == pytest.approx(spelling.scaled(best))


@given(originals(), spellings)
@example(Original([("c", "a", -2), ("b", "c", -1)], ["{b} + {a} >= 3"], None), Spelling(4096))
def test_the_other_questions_take_like_work_too(original, spelling):
    def ask(net):
        return tc.bounds(net), next(tc.solutions(net), None), tc.explain(net)

    spelling = within_limits(original, spelling)
    (plain, _, _), work = counted(ask, Spelling().network(original))
    net = spelling.network(original)
    (ends, solution, names), _ = counted(ask, net, FACTOR * max(work, LEAST_WORK))
    assert (ends is None) == (solution is None) == bool(names) == (original.best() is None)
    for x in NAMES if ends else ():
        assert min(ends[x]) == spelling.value(plain[x][0])
