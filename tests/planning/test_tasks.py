"""Tasks, links and working weeks, held against their definitions by brute force."""

import pickle
from datetime import date, datetime, time, timedelta
from itertools import product

import pytest
from hypothesis import given, settings

import treeconvex as tc
from tests.agreement.questions import as_set, ask_every_question, run_every_command, saved_and_read
from tests.kinds import as_if_large
from tests.randomness import randoms
from tests.support import ROOT

DAY, HOUR = timedelta(days=1), timedelta(hours=1)


def calendars_for(rng):
    """A step, and two short calendars that run over a weekend or a night."""
    if rng.random() < 0.5:
        ends = date(2027, 3, 4), date(2027, 3, 11)
        return DAY, [tc.Calendar(*ends, DAY, weekdays=days) for days in (range(5), [0, 2, 3, 5, 6])]
    ends = datetime(2027, 3, 5, 13), datetime(2027, 3, 6, 3)
    shifts = [(time(12), time(16)), (time(1), time(4))], [(time(14), time(15)), (time(22), time(3))]
    return HOUR, [tc.Calendar(*ends, HOUR, hours=hours) for hours in shifts]


def instant(moment):
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


class Drawn:
    """A few tasks, with their ends and links worked out from lists of moments."""

    def __init__(self, rng):
        self.step, calendars = calendars_for(rng)
        self.net, self.rules, self.moments, self.steps = tc.Network(), [], {}, {}
        for x in "abc":
            calendar = calendars[rng.random() < 0.25]
            self.moments[x], self.steps[x] = list(calendar), rng.randint(0, 3)
            self.net.add_task(x, self.steps[x] * self.step, calendar)
        for _ in range(rng.randint(1, 3)):
            link = *rng.sample("abc", 2), rng.choice(["FS", "SS", "FF", "SF"]), rng.randint(-2, 2)
            is_elapsed = rng.random() < 0.3
            self.net.add_link(*link[:3], link[3] * self.step, elapsed=is_elapsed)
            self.rules.append(lambda s, link=link, e=is_elapsed: self.holds(s, *link, e))

    def end(self, x, start):
        """The instant at which the work is over."""
        last = self.moments[x].index(start) + self.steps[x] - 1
        return instant(start) if last < 0 else instant(self.moments[x][last]) + self.step

    def finish(self, x, start):
        end = self.end(x, start)
        return max((end - DAY).date(), self.moments[x][0]) if self.step == DAY else end

    def holds(self, s, first, then, kind, lag, is_elapsed):
        a = (
            self.end(first, s[first])
            if kind[0] == "F" or not self.steps[first]
            else instant(s[first])
        )
        b = self.end(then, s[then]) if kind[1] == "F" and self.steps[then] else instant(s[then])
        if is_elapsed or not (lag or self.moments[first] == self.moments[then]):
            return b - a >= lag * self.step
        work = [sum(instant(m) < t for m in self.moments[then]) for t in (a, b)]
        return work[1] - work[0] >= lag

    def solutions(self):
        starts = [own[: len(own) - max(self.steps[x] - 1, 0)] for x, own in self.moments.items()]
        every = (dict(zip("abc", row, strict=True)) for row in product(*starts))
        return [s for s in every if all(rule(s) for rule in self.rules)]


@pytest.mark.filterwarnings("ignore:the calendar from")
@given(randoms)
def test_links_finishes_and_the_end(rng):
    drawn = Drawn(rng)
    net, tasks = drawn.net, drawn.net.tasks
    with as_if_large(rng.choice([0, 2])):
        assert as_set(tc.solutions(net)) == as_set(drawn.solutions())
        assert tc.solve(net).backtrack_free
        gap, due = rng.randint(0, 4) * drawn.step, rng.choice(drawn.moments["b"])
        net.add(tasks["a"].finish - tasks["a"].start <= gap)
        net.add((tasks["b"].finish <= due) | (tasks["c"].finish < tasks["b"].start))
        drawn.rules += [
            lambda s: drawn.finish("a", s["a"]) - s["a"] <= gap,
            lambda s: drawn.finish("b", s["b"]) <= due or drawn.finish("c", s["c"]) < s["b"],
        ]
        assert as_set(tc.solutions(net)) == as_set(drawn.solutions())
        net.minimize(tc.maximum(task.finish for task in tasks.values()))
        result = tc.solve(net, cpsat=False)
    ends = [max(drawn.finish(*item) for item in s.items()) for s in drawn.solutions()]
    assert result.objective == min(ends, default=None)
    assert not result or (
        list(result.solution) == ["a", "b", "c"] and len(tc.timetable(net, result)) == 3
    )


@pytest.mark.filterwarnings("ignore:the calendar from")
@settings(max_examples=settings().max_examples // 10)
@given(randoms)
def test_every_question_and_page(tmp_path_factory, rng):
    net, path = Drawn(rng).net, tmp_path_factory.mktemp("saved") / "net.json"
    a, b, _ = net.tasks.values()
    if len({net.domain(x)[:2] for x in "abc"}) == 1:
        net.add_cumulative([a, b, "c"], [1, 2, 1], 2, "crew")
    net.add(b.finish - b.start <= 9 * (net.domain("a")[1] - net.domain("a")[0]), "short")
    net.minimize((a.finish - net.domain("a")[0]) / HOUR)
    net.soften("short", 3)
    answers = ask_every_question(net)
    assert saved_and_read(net, answers, path)
    assert tc.read_network(path).constraints == net.constraints
    run_every_command(path, answers)


def test_forty_hours_from_monday_are_in_time_on_friday():
    hours = [(time(8), time(16))]
    work = tc.Calendar(
        datetime(2027, 3, 1), datetime(2027, 4, 1), HOUR, weekdays=range(5), hours=hours
    )
    net = tc.Network()
    task = net.add_task("fit", 40 * HOUR, work)
    net.add(task.finish <= datetime(2027, 3, 5, 16))
    assert tc.solve(net).solution == {"fit": datetime(2027, 3, 1, 8)}


def test_three_elapsed_days_after_a_friday_and_a_milestone():
    work, net = (
        tc.Calendar(date(2027, 3, 1), date(2027, 4, 1), DAY, weekdays=range(5)),
        tc.Network(),
    )
    for name, days in (("pour", 5), ("poured", 0), ("strike", 1)):
        net.add_task(name, days * DAY, work)
    net.add_link("pour", "poured")
    net.add_link("poured", "strike", lag=3 * DAY, elapsed=True)
    rows = tc.timetable(net, tc.solve(net, seed=5))
    assert [(row["start"].day, row["finish"].day) for row in rows] == [(1, 5), (5, 5), (9, 9)]
    assert all(row["critical"] for row in rows)


@given(randoms)
def test_a_working_week(rng):
    first, hours = datetime(2027, 3, 2, rng.randrange(24)), {}
    for day in rng.sample([*range(7), date(2027, 3, 6), date(2027, 3, 8)], rng.randint(3, 8)):
        hours[day] = rng.choice(
            [[(time(8), time(12))], [(time(22), time(6)), (time(9), time(17))], []]
        )
    hours[2], holiday = [(time(7), time(0))], date(2027, 3, 4)
    expected = []
    for day in (date(2027, 3, k) for k in range(1, 16) if k != 4):
        for start, end in hours.get(day, hours.get(day.weekday(), [])):
            begins = datetime.combine(day, start)
            expected += [begins + k * HOUR for k in range((end.hour - start.hour) % 24)]
    work = tc.Calendar(first, datetime(2027, 3, 15), HOUR, hours=hours, holidays=[holiday])
    assert list(work) == sorted(m for m in expected if first <= m <= datetime(2027, 3, 15))
    assert pickle.loads(pickle.dumps(work)) == work


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    nights = [(time(22), time(6))]
    work = tc.Calendar(
        datetime(2027, 3, 1), datetime(2027, 3, 8), HOUR, weekdays=range(5), hours=nights
    )
    assert (work[0], work[-1], len(work)) == (datetime(2027, 3, 1, 22), datetime(2027, 3, 6, 5), 40)
    with pytest.raises(tc.InputError, match="run into those from 2027-03-02 05:00"):
        tc.Calendar(work[0], work[-1], HOUR, hours={0: nights, 1: [(time(5), time(9))]})


def test_the_sample_of_tasks(tmp_path):
    net = tc.read_network(ROOT / "tests" / "samples" / "version-4-tasks.json")
    tc.write_network(net, tmp_path / "again.json")
    for own in (net, tc.read_network(tmp_path / "again.json")):
        dig, pour = tc.timetable(own, tc.solve(own))
        assert (dig["finish"], dig["resources"]) == (datetime(2027, 3, 5, 10), ["crew"])
        assert (pour["finish"], pour["late"]) == (datetime(2027, 3, 7, 1), 2 * HOUR)


@pytest.mark.parametrize(
    ("act", "error", "message"),
    [
        (lambda net, w: net.add_task("t", range(3), range(9)), tc.UnsupportedError, "CP-SAT"),
        (lambda net, w: net.add_task("t", 3, w), tc.InputError, "must be a timedelta"),
        (lambda net, w: net.add_task("t", 5 * HOUR, w), tc.InputError, "no whole number of steps"),
        (lambda net, w: net.add_task("t", -1, range(9)), tc.InputError, "negative"),
        (lambda net, w: net.add_link("a", "x"), tc.InputError, "'x' is no task"),
        (lambda net, w: net.add_link("a", "b", "FX"), tc.InputError, "FS, SS, FF or SF"),
        (lambda net, w: net.add_link("a", "b", lag=2), tc.InputError, "must be a timedelta"),
        (lambda net, w: net.add_no_overlap(["a", "b"]), tc.UnsupportedError, "different calendars"),
        (lambda net, w: net.add_expression("finish(x, 3) < 2"), tc.InputError, "finish takes"),
    ],
)
def test_what_is_refused(act, error, message):
    net, ends = tc.Network(), (date(2027, 3, 1), date(2027, 4, 1))
    net.add_task("a", DAY, work := tc.Calendar(*ends, DAY, weekdays=range(5)))
    net.add_task("b", DAY, tc.Calendar(*ends, DAY))
    net.add_variable("x", range(9))
    with pytest.raises(error, match=message):
        act(net, work)
    assert len(net.variables) == 3
