"""Dates, calendars and resources, against their definitions."""

import io
import math
import random
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from itertools import product
from operator import getitem

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large
from tests.randomness import randoms
from tests.support import ROOT
from treeconvex._runtime.thresholds import changed
from treeconvex.formats.networks.json_writer import document
from treeconvex.network.network import model_of
from treeconvex.planning.slack import Plan
from treeconvex.planning.times import task_variables

# Random calendars have odd steps and ends on purpose. `test_entry.py` tests what is said of those.
pytestmark = pytest.mark.filterwarnings("ignore:the calendar from")
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
FRIDAY = datetime(2027, 1, 8)


def calendar_at_random(rng, most=7):
    """A calendar, and its moments by the definition."""
    while True:
        first, step = FRIDAY + rng.randint(-20, 9) * HOUR, rng.choice([3, 4, 6, 7, 24]) * HOUR
        last = first + rng.randint(0, 110) * HOUR
        weekdays = rng.choice([None, range(5), [0, 4, 6]])
        hours = rng.choice([None, [(time(8), time(17))], [(time(20), time(0)), (time(1), time(7))]])
        holidays = rng.choice([[], [date(2027, 1, 11)]])
        moments = [
            t
            for k in range((last - first) // step + 1)
            for t in [first + k * step]
            if (weekdays is None or t.weekday() in weekdays) and t.date() not in holidays
            if hours is None
            or any(a <= t.time() and (t.time() < b or b == time(0)) for a, b in hours)
        ]
        if 0 < len(moments) <= most:
            options = {"weekdays": weekdays, "hours": hours, "holidays": holidays}
            return tc.Calendar(first, last, step, **options), moments, step


@given(randoms)
def test_a_calendar_is_its_moments(rng):
    calendar, moments, _ = calendar_at_random(rng, 40)
    assert list(calendar) == moments
    assert (calendar[-1], calendar[1::2]) == (moments[-1], tuple(moments[1::2]))
    for t in (FRIDAY + k * HOUR for k in range(-24, 130)):
        assert (t in calendar) == (t in moments)
    assert [calendar.index(t) for t in moments] == list(range(len(moments)))
    assert FRIDAY.date() not in calendar


@given(randoms)
def test_every_so_many_hours_of_a_calendar(rng):
    calendar, moments, _ = calendar_at_random(rng, 40)
    period, rest = rng.randint(1, 12), rng.randint(0, 3)
    kept = [t for t in moments if (t - FRIDAY) / HOUR % period == rest]
    with as_if_large():
        net = tc.Network()
        net.add_variables("xy", calendar)
        net.add((net.var("x") - FRIDAY) / HOUR % period == rest)
        net.add_lag("x", "y", 0 * HOUR, 0 * HOUR)
        assert sorted(solution["y"] for solution in tc.solutions(net)) == kept
        assert tc.count_solutions(net) == len(kept)
        ends = tc.bounds(net)
        assert (ends and ends["y"]) == ((kept[0], kept[-1]) if kept else None)


@pytest.mark.parametrize("hours", [None, [(time(8, 5), time(17))]])
def test_quarter_hours_need_no_list_of_minutes(hours):
    minute = timedelta(minutes=1)
    calendar = tc.Calendar(FRIDAY + minute, FRIDAY + 3000 * DAY - minute, minute, hours=hours)
    assert len(calendar) > 10**6
    net = tc.Network()
    net.add_variables("xy", calendar)
    net.add((net.var("x") - FRIDAY) % (15 * minute) == 0 * minute)
    net.add_lag("x", "y", 20 * minute)
    first = FRIDAY + 15 * minute + (8 * HOUR if hours else 0 * HOUR)
    last = FRIDAY + 3000 * DAY - 30 * minute - (7 * HOUR if hours else 0 * HOUR)
    assert tc.bounds(net)["x"] == (first, last)


def fits(starts, durations, demands, capacity):
    return all(
        sum(demands[y] for y in starts if starts[y] <= now < starts[y] + durations[y]) <= capacity
        for now in starts.values()
    )


class Project:
    """A network on dates, with a function for each constraint: by how much it is broken."""

    def __init__(self, rng):
        self.net, self.rules, self.values = tc.Network(), {}, {}
        self.calendars = [calendar_at_random(rng) for _ in range(2)]
        for x in "abc":
            calendar, moments, _ = rng.choice(self.calendars)
            domain = rng.choice([calendar] * 4 + [moments, rng.sample(moments, len(moments))])
            self.net.add_variable(x, domain)
            self.values[x] = list(domain)
        for k in range(rng.randint(1, 4)):
            add = rng.choice([self.lag, self.lag, self.lag, self.resource, self.rule, self.window])
            self.rules[f"rule {k}"] = add(rng, f"rule {k}")

    def clock(self, rng):
        if rng.random() < 0.4:
            return None, lambda t: t - FRIDAY
        calendar, moments, step = rng.choice(self.calendars)
        return calendar, lambda t: sum(moment < t for moment in moments) * step

    def lag(self, rng, name):
        (x, y), (calendar, shows) = rng.sample("abc", 2), self.clock(rng)
        least = rng.randint(-20, 24) * HOUR / 2
        most = rng.choice([None, least + rng.randint(0, 70) * HOUR])
        self.net.add_lag(x, y, least, most, name, calendar=calendar)
        return lambda s: max(
            least - (gap := shows(s[y]) - shows(s[x])), gap - (gap if most is None else most)
        )

    def resource(self, rng, name):
        calendar, shows = self.clock(rng)
        durations = {
            x: rng.choice([0, 1, 4, 7, 30]) * HOUR for x in rng.sample("abc", rng.randint(2, 3))
        }
        demands, capacity = {x: rng.randint(0, 2) for x in durations}, rng.randint(2, 3)
        if rng.random() < 0.5:
            demands, capacity = dict.fromkeys(durations, 1), 1
            self.net.add_no_overlap(durations, name, calendar=calendar)
        else:
            self.net.add_cumulative(durations, demands, capacity, name, calendar=calendar)
        return lambda s: not fits({x: shows(s[x]) for x in durations}, durations, demands, capacity)

    def rule(self, rng, name):
        (x, y, z), gap = rng.sample("abc", 3), rng.randint(-9, 9) * HOUR
        a, b, c = map(self.net.var, (x, y, z))
        if rng.random() < 0.5:
            self.net.add((a + gap <= b) | (abs(c - a) / HOUR > 20), name)
            return lambda s: not (s[x] + gap <= s[y] or abs(s[z] - s[x]) > 20 * HOUR)
        self.net.add(tc.maximum([a, b]) <= FRIDAY + 5 * gap, name)
        return lambda s: max(s[x], s[y]) - FRIDAY - 5 * gap

    def window(self, rng, name):
        x, (calendar, moments, _) = rng.choice("abc"), rng.choice(self.calendars)
        if rng.random() < 0.5:
            self.net.restrict(x, calendar, name)
            return lambda s: s[x] not in moments
        first = FRIDAY + rng.randint(-20, 30) * HOUR
        self.net.add(self.net.var(x) >= first, name)
        return lambda s: first - s[x]

    def solutions(self, without=()):
        everything = (dict(zip("abc", row, strict=True)) for row in product(*self.values.values()))
        rules = [rule for name, rule in self.rules.items() if name not in without]
        return [s for s in everything if not any(is_broken(rule(s)) for rule in rules)]


def is_broken(excess):
    return excess if isinstance(excess, bool) else excess > timedelta()


def rows(solutions):
    return sorted(tuple(s.values()) for s in solutions)


def reread(net):
    return tc.read_network(io.StringIO(document(model_of(net))))


levels = st.sampled_from([0, 2, 2, 2])


@given(randoms, levels, st.sampled_from([0, 1 << 20]))
def test_small_plans_agree_on_every_question(rng, level, cells):
    with as_if_large(level), changed(interval_cells=cells):
        project = Project(rng)
        net, expected = project.net, project.solutions()
        for other in (net, reread(net), tc.arc_consistency(net), tc.minimal_network(net)):
            assert rows(tc.solutions(other)) == rows(expected)
        assert tc.count_solutions(net) == tc.Configurator(net).count() == len(expected)
        used = {
            x: tuple(v for v in d if any(s[x] == v for s in expected))
            for x, d in project.values.items()
        }
        assert tc.feasible_values(net) == used
        assert tc.bounds(net) == ({x: (v[0], v[-1]) for x, v in used.items()} if expected else None)
        for method, seed in product(("auto", "path", "search"), (None, 1)):
            result = tc.solve(net, method, seed=seed, cpsat=False)
            assert result.solution in expected if expected else result.status == "unsatisfiable"
        gaps = [s["b"] - s["a"] for s in expected]
        assert tc.lag_bounds(net, ["ab"]) == (
            {("a", "b"): (min(gaps), max(gaps))} if gaps else None
        )
        blamed = tc.explain(net)
        assert bool(blamed) != bool(expected)
        assert not (blamed and project.solutions(project.rules.keys() - set(blamed)))
        assert tc.classify(net, propagate=True).conclusion
        assert len(net.constraints) == len(project.rules) < len(str(net))
        rule = project.rules["rule 0"]
        excesses = [rule(s) for s in project.solutions(["rule 0"])]
        if excesses and not isinstance(excesses[0], bool):
            assert tc.shortfall(net, "rule 0") == max(min(excesses), timedelta())


@given(randoms, levels, st.sampled_from([False, False, True]))
@example(random.Random(443346), 2, True)  # a latest date that CP-SAT's default settings deny
def test_the_best_plan(rng, level, cpsat):
    if cpsat:
        pytest.importorskip("ortools")
    with as_if_large(level):
        project = Project(rng)
        net, expected, (a, b, c) = project.net, project.solutions(), map(project.net.var, "abc")
        goal, worth = rng.choice(
            [
                (c, lambda s: s["c"]),
                (c - a, lambda s: s["c"] - s["a"]),
                (tc.maximum([a + HOUR, b, c]), lambda s: max(s["a"] + HOUR, s["b"], s["c"])),
                (abs(b - FRIDAY) / HOUR, lambda s: abs(s["b"] - FRIDAY) / HOUR),
            ]
        )
        aim, pick = rng.choice([(net.minimize, min), (net.maximize, max)])
        aim(goal)
        best = pick(map(worth, expected), default=None)
        assert (
            tc.solve(net, cpsat=cpsat).objective
            == tc.solve(reread(net), cpsat=False).objective
            == best
        )


@given(randoms, levels)
def test_a_soft_rule_on_dates(rng, level):
    with as_if_large(level), changed(soft_cells=0 if level else 1 << 18):
        project = Project(rng)
        project.net.soften("rule 0", 5)
        best = 0 if project.solutions() else 5 if project.solutions(["rule 0"]) else None
        assert tc.solve(project.net, cpsat=False).objective == best


@given(randoms, st.sampled_from([0, 1, 2, 2]), st.sampled_from([0, 2000]), st.booleans())
def test_resources_on_numbers(rng, level, pairs, cpsat):
    if cpsat:
        pytest.importorskip("ortools")
    kinds = [range(5), range(5), range(-2, 7, 2), range(4, 0, -1), [3, 0, 1], [0.5, 1, 2.25]]
    domains = {x: rng.choice(kinds) for x in "abcd"}
    durations = {x: rng.choice([0, 1, 2, 2, 3, Fraction(3, 2), 10**30]) for x in domains}
    demands, capacity = (
        {x: rng.choice([0, 1, 1, 2, 0.5, 3]) for x in domains},
        rng.choice([2, 3, 2.5]),
    )
    everything = (dict(zip(domains, row, strict=True)) for row in product(*domains.values()))
    exact = ({x: Fraction(v) for x, v in s.items()} for s in everything)
    expected = [s for s in exact if fits(s, durations, demands, capacity)]
    with as_if_large(level), changed(ordered_pairs=pairs):
        net = tc.Network()
        for x, values in domains.items():
            net.add_variable(x, values)
        net.add_cumulative(durations, demands, capacity)
        assert rows(tc.solutions(net)) == rows(tc.solutions(reread(net))) == rows(expected)
        assert tc.count_solutions(net) == len(expected)
        net.minimize(tc.maximum(map(net.var, domains)))
        best = min((max(s.values()) for s in expected), default=None)
        assert tc.solve(net, cpsat=cpsat).objective == best


@given(randoms, levels)
def test_a_task_can_slip_to_its_latest_start(rng, level):
    with as_if_large(level):
        project = Project(rng)
        model, expected = model_of(project.net), project.solutions()
        assume(expected and task_variables(model))
        plan = Plan(model, task_variables(model), rng.choice(expected))
    assert (
        dict(
            zip(
                model.names,
                map(getitem, (d.values for d in model.domains), plan.positions),
                strict=True,
            )
        )
        in expected
    )
    for x in plan.tasks:
        times, latest = plan.times[x], plan.latest[x]
        assert times.start(plan.positions[x]) <= times.start(latest) <= plan.end
        assert any(s[model.names[x]] == model.domains[x].values[latest] for s in expected)


def fine_calendar():
    first, hours = datetime(2027, 1, 1), [(time(9), time(17))]
    return tc.Calendar(first, first + 3652 * DAY, HOUR / 60, weekdays=range(5), hours=hours)


def test_ten_years_in_minutes_are_never_listed():
    net, work = tc.Network(), fine_calendar()
    net.add_variables(["pour", "strip", "paint"], work)
    net.add(net.var("pour") >= datetime(2027, 1, 8, 16))
    net.add_lag("pour", "strip", 36 * HOUR)
    net.add_lag("strip", "paint", 9 * HOUR + timedelta(seconds=1), calendar=work)
    net.minimize("paint")
    result = tc.solve(net)
    assert result.backtrack_free
    assert result.objective == datetime(2027, 1, 12, 10, 1) == tc.bounds(net)["paint"][0]
    net.add_lag("pour", "paint", most=2 * DAY, name="quick")
    assert tc.shortfall(net, "quick") == 17 * HOUR + HOUR / 30
    assert tc.lag_bounds(reread(net), [("pour", "pour")]) is None


def test_a_year_of_days_is_counted_and_priced_with_no_search():
    net, days = (
        tc.Network(),
        tc.Calendar(date(2027, 1, 1), date(2027, 12, 31), DAY, weekdays=range(5)),
    )
    net.add_variables(range(6), days)
    for k in range(5):
        net.add_lag(k, k + 1, DAY, calendar=days)
        net.add_cost([k], lambda day: abs(day - date(2027, 6, 2)).days)
    assert tc.count_solutions(net) == math.comb(261, 6)
    result = tc.solve(net)
    assert (result.objective, result.backtrack_free) == (6, True)


@pytest.mark.parametrize("jobs", [10, 64, 65, 200])
def test_an_overloaded_machine_is_refuted_with_no_search(jobs):
    net = tc.Network()
    net.add_variables(range(jobs), range(1000 * (jobs - 1)))
    net.add_no_overlap(dict.fromkeys(range(jobs), 1000))
    result = tc.solve(net, cpsat=False)
    assert (result.status, result.backtracks) == ("unsatisfiable", 0)


def test_a_first_schedule_needs_no_dead_end():
    net = tc.Network()
    net.add_variables(range(300), range(10**9))
    net.add_cumulative({k: 100 + k for k in range(300)}, {k: 1 + k % 4 for k in range(300)}, 7)
    result = tc.solve(net, cpsat=False)
    assert result
    assert result.backtracks == 0


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ("net.add_lag('day', 'moment', DAY)", "dates are mixed with datetimes"),
        ("net.add(day <= FRIDAY)", "dates are mixed with datetimes"),
        ("net.add_lag('day', 'day', DAY, calendar=work)", "dates are mixed with datetimes"),
        ("net.add_lag('day', 'day', 3)", "must be a timedelta"),
        ("net.add_lag('number', 'day', DAY)", "not a date"),
        ("net.add_lag('aware', 'moment', DAY)", "time zone"),
        ("net.add(day + 3 <= day)", "timedelta"),
        ("net.add(net.var('moment') == '2027-01-08')", "date\\(...\\)"),
        ("net.minimize(day + day)", "cannot be added"),
        ("net.restrict('day', range(3))", "Calendar"),
        ("net.add_no_overlap({'day': -DAY})", "negative"),
        ("net.add_no_overlap({'day': 2})", "must be a timedelta"),
        ("net.add_no_overlap(['day'])", "must map"),
        ("net.add_cumulative({'number': 2}, {}, 1)", "has no demand"),
        ("tc.Calendar(FRIDAY, FRIDAY.date(), DAY)", "mixed"),
        ("tc.Calendar(FRIDAY, FRIDAY - DAY, DAY)", "before it begins"),
        ("tc.Calendar(FRIDAY, FRIDAY, DAY, weekdays=[0])", "empty"),
        ("tc.Calendar(FRIDAY, FRIDAY, DAY, weekdays=[7])", "Monday"),
        ("tc.Calendar(FRIDAY, FRIDAY, 0 * DAY)", "positive"),
        ("tc.Calendar(FRIDAY.date(), FRIDAY.date(), HOUR)", "give datetimes"),
        (
            "tc.Calendar(FRIDAY, FRIDAY, DAY, hours=[(time(0), time(9)), (time(8), time(12))])",
            "overlap",
        ),
        ("tc.Calendar(FRIDAY, FRIDAY, DAY, hours=[(time(22), time(22))])", "a whole day"),
    ],
)
def test_bad_input(slip, cause):
    net, work = tc.Network(), fine_calendar()
    net.add_variable("day", [FRIDAY.date()])
    net.add_variable("moment", work)
    net.add_variable("aware", [FRIDAY.replace(tzinfo=UTC)])
    net.add_variable("number", range(3))
    with pytest.raises(tc.TreeConvexError, match=cause):
        eval(slip, globals() | {"net": net, "work": work, "day": net.var("day")})
    assert net.constraints == ()


def test_the_sample_of_format_3():
    path = ROOT / "tests" / "samples" / "version-3.json"
    net = tc.read_network(path)
    assert tc.solve(net, cpsat=False).objective == datetime(2027, 3, 18, 12)
    assert document(model_of(net)) == path.read_text(encoding="utf-8")
