"""Tables of tasks, held against the critical path method and against brute force."""

import csv
import io
import json
from datetime import date, datetime, time, timedelta
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given

import treeconvex as tc
from tests.randomness import randoms
from tests.support import AWKWARD, DATA, EXAMPLES, ROOT, named, run
from treeconvex.planning.timetables import plan_of

DAY, HOUR, MONDAY = timedelta(days=1), timedelta(hours=1), date(2027, 3, 1)
DAYS = tc.Calendar(MONDAY, date(2029, 1, 1), DAY, weekdays=range(5))
HOURS = tc.Calendar(
    datetime(2027, 3, 1), datetime(2027, 9, 1), HOUR, weekdays=range(5), hours=[(time(8), time(16))]
)


def planned(text, calendar=DAYS, **options):
    net = tc.read_plan(named(text, "tasks.csv"), calendar, **options)
    return tc.timetable(net, tc.solve(net, cpsat=False))


def days_of(rows):
    return [(row["start"].day, row["finish"].day) for row in rows]


def day(number):
    return np.busday_offset(MONDAY, number).item()


class Table:
    """Random tasks, and the critical path method on NumPy's business days."""

    def __init__(self, rng, size, longest):
        self.takes = [rng.randint(0 if rng.random() < 0.3 else 1, longest) for _ in range(size)]
        self.links = [
            (
                i,
                j,
                rng.choice(["FS", "FS", "SS", "FF", "SF"]),
                rng.randint(-2, 3),
                rng.random() < 0.2,
            )
            for j in range(1, size)
            for i in rng.sample(range(j), min(j, rng.randint(0, 2)))
        ]
        self.crews, self.due = [""] * size, [None] * size

    def text(self):
        buffer = io.StringIO()
        rows = [("ID", "Name", "Duration", "Predecessors", "Crew", "Deadline")]
        for j, days in enumerate(self.takes):
            own = [f"{i + 1}{k}{n:+}{'e' * e}d" for i, to, k, n, e in self.links if to == j]
            due = None if self.due[j] is None else day(self.due[j])
            rows.append((j + 1, f"t{j}", f"{days} days", ", ".join(own), self.crews[j], due))
        csv.writer(buffer).writerows(rows)
        return buffer.getvalue()

    def holds(self, link, first, then):
        i, j, kind, lag, is_elapsed = link
        a, b = first + self.takes[i] * (kind[0] == "F"), then + self.takes[j] * (kind[1] == "F")
        if not is_elapsed:
            return b - a >= lag
        is_end = (
            (kind[0] == "F" or not self.takes[i]) and a > 0,
            kind[1] == "F" and self.takes[j] > 0,
        )
        a, b = (
            day(n - 1) + DAY if ends else day(n) for n, ends in zip((a, b), is_end, strict=True)
        )
        return (b - a).days >= lag

    def fits(self, starts, j, start):
        own = [start if k == j else s for k, s in enumerate(starts)]
        return all(
            self.holds(k, own[k[0]], own[k[1]])
            for k in self.links
            if j in k[:2] and max(k[:2]) < len(own)
        )

    def earliest(self):
        starts = []
        for j in range(len(self.takes)):
            starts.append(next(s for s in range(999) if self.fits([*starts, 0], j, s)))
        return starts

    def latest(self, end):
        starts = {}
        for i in reversed(range(len(self.takes))):
            own = [link for link in self.links if link[0] == i]
            options = range(end - self.takes[i], -1, -1)
            starts[i] = next(s for s in options if all(self.holds(k, s, starts[k[1]]) for k in own))
        return starts


@given(randoms)
def test_the_critical_path_method(rng):
    table = Table(rng, rng.randint(1, 9), 6)
    net = tc.read_plan(named(table.text(), "t.csv"), DAYS)
    result, early = tc.solve(net, seed=rng.randrange(9)), table.earliest()
    end = max(start + days for start, days in zip(early, table.takes, strict=True))
    assert (result.objective, result.optimal, result.backtrack_free) == (
        day(max(end - 1, 0)),
        True,
        True,
    )
    late, rows = table.latest(end), tc.timetable(net, result)
    for j, (row, start, days) in enumerate(zip(rows, early, table.takes, strict=True)):
        finish = day(max(start + days - 1, 0))
        assert (row["start"], row["finish"]) == (day(start) if days else finish, finish)
        assert (row["total_slack"].days, row["critical"]) == (late[j] - start, late[j] == start)
        free = max(s for s in range(start, late[j] + 1) if table.fits(early, j, s))
        assert row["free_slack"].days == free - start
    chain = [drive.task for drive in plan_of(net, result).critical_chain]
    assert early[chain[-1]] + table.takes[chain[-1]] == end and early[chain[0]] == 0
    for i, j in pairwise(chain):
        assert any(
            k[:2] == (i, j) and not table.holds(k, early[i], early[j] - 1) for k in table.links
        )


@given(randoms)
def test_levelled_plans_are_the_least_late_and_then_the_shortest(rng):
    table, capacity = Table(rng, rng.randint(2, 4), 2), rng.randint(1, 2)
    table.links = [(*link[:3], min(link[3], 1), False) for link in table.links]
    table.crews = [rng.choice(["x", "x", f"X[{capacity}00%]", ""]) for _ in table.takes[1:]] + ["x"]
    table.due = [rng.choice([None, None, 0, 2, 4]) for _ in table.takes]
    needs = [capacity if "[" in crew else len(crew) for crew in table.crews]

    def worth(starts):
        ends = [start + days for start, days in zip(starts, table.takes, strict=True)]
        for t in starts:
            if sum(n for n, a, b in zip(needs, starts, ends, strict=True) if a <= t < b) > capacity:
                return None
        if all(table.holds(link, starts[link[0]], starts[link[1]]) for link in table.links):
            pairs = zip(ends, table.due, strict=True)
            return sum(max(end - due - 1, 0) for end, due in pairs if due is not None), max(
                *ends, 1
            )
        return None

    horizon = range(sum(table.takes) + len(table.takes))
    best = min(filter(None, map(worth, product(horizon, repeat=len(needs)))))
    net = tc.read_plan(named(table.text(), "t.csv"), DAYS, capacities={"x": capacity})
    result = tc.solve(net, cpsat=False, time_limit=rng.choice([None, 600]))
    rows = tc.timetable(net, result)
    assert result.optimal and result.objective == day(best[1] - 1) == max(r["finish"] for r in rows)
    assert sum(row["late"].days for row in rows) == best[0]
    assert result.broken == tuple(f"the deadline of {row['task']}" for row in rows if row["late"])
    assert worth(plan_of(net, result).positions) == best


@pytest.mark.skipif(not DATA.exists(), reason="the public data is absent")
def test_the_tower():
    folder = DATA / "cases" / "tasks"
    rows = planned((folder / "tower.csv").read_text(), resources=False)
    expected = [
        line.split("\t")[1:] for line in (folder / "tower-dates.tsv").read_text().splitlines()
    ]
    assert [
        [str(r["start"]), str(r["finish"]), str(r["total_slack"].days)] for r in rows
    ] == expected[1:]
    rows = planned((folder / "tower.csv").read_text())
    assert rows[-1]["finish"] == date(2027, 12, 3) and not any(row["late"] for row in rows)


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
@pytest.mark.parametrize(
    "text",
    [
        "Task Name,Duration (days),Depends on\ndig,2,\npour,3,dig\nwalls,5,pour+1\n",
        "My house\n\n#;Activity;Days;Pred\nA-1;dig;2,0;-\nA-2;pour;3;A-1\nA-3;walls;5;A-2 FS + "
        "1,0 d\n",
        "ID,Active,Task Mode,Name,Duration,Start,Predecessors,Outline Level\n"
        "1,Yes,Auto,Ground,5 days,Mon 3/1/27,,1\n2,Yes,Auto,dig,2 days?,Mon 3/1/27,,2\n"
        "3,Yes,Auto,pour,3 days,Wed 3/3/27,2,2\n4,,,,,,,\n5,Yes,Auto,walls,1 wk,,1FS+1 day,1\n",
        'WBS,Task,Duration,Predecessors\n1,dig,2d,\n2,Up,,1\n2.1,pour,3d,\n2.10,walls,5d,"2.1SS+4d,1"\n',
        "Task Name\tDuration\tPredecessors\ndig\t2d\npour\t3d\t1FS -0d\nwalls\t1w\t1 2FS+e3d\n",
        "id,name,duration,predecessors,not before\n1.0,dig,2.0\n2.0,pour,3,1SS+100%\n3,walls,5,,9 "
        "Mar 2027\n",
    ],
)
def test_a_table_as_people_keep_it(text):
    rows = planned(text)
    assert [row["task"] for row in rows] == ["dig", "pour", "walls"]
    assert days_of(rows) == [(1, 2), (3, 5), (9, 15)]


def test_hours_elapsed_tasks_and_shares_of_a_resource():
    text = "ID,Name,Duration,Predecessors,Resource Names\n1,pour,1.5d,,A[50%]\n2,cure,4ed,1,\n"
    rows = planned(text + "3,pour,4h,2,\n4,tidy,2 hrs,,a (50%)\n", HOURS)
    assert [(row["task"], row["finish"]) for row in rows] == [
        ("pour (1)", datetime(2027, 3, 2, 12)),
        ("cure", datetime(2027, 3, 6, 12)),
        ("pour (3)", datetime(2027, 3, 8, 12)),
        ("tidy", datetime(2027, 3, 1, 10)),
    ]


HEADER = "ID,Name,Duration,Predecessors,Crew,Deadline\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "1,a,1d,,,3/4/27",
            "line 2, column 'Deadline': '3/4/27' could be 2027-03-04 or 2027-04-03",
        ),
        ("1,a,1d,,,13/4/27\n2,b,1d,,,4/14/27", "is not in the order of the table's other dates"),
        ("1,a,1d,,,46500", "'46500' is no date"),
        ("1,a,1d,7FS+2d", "line 2, column 'Predecessors': there is no task '7'"),
        ("1,a,1d\n2,b,1d\n3,c,1d,1-2", "could be a lag or the end of a range"),
        ("1,a,1d\n1,b,1d", "line 3, column 'ID': the id 1 is also that of line 2"),
        (
            "1,a,1d,2\n2,b,1d,1SS",
            "line 3, column 'Predecessors': .* wait for each other in a cycle",
        ),
        ("1,a,4h", "line 2, column 'Duration': a calendar of whole days cannot measure hours"),
        ("1,a,1.5d", "no whole number of the calendar's steps"),
        ("1,a,2 mons", "cannot measure a month"),
        ("1,a,", "the duration is missing"),
        ("1,a,3-5 days", "CP-SAT"),
        ("1,a,1d,,A or B", "CP-SAT"),
        ("1,a,1d,,A[300%]", "column 'Crew': it needs 3 of A, and there is 1"),
        ("1,a,1d,,Sand[3 t]", "leave out materials"),
        ("1,a,1d\n2,b,1d\n3,c,1d,1,2,,2027-04-01", "past the last heading"),
        ("1,a,9999d", "does not fit in the calendar"),
    ],
)
def test_nothing_is_guessed(rows, message):
    with pytest.raises((tc.InputError, tc.UnsupportedError), match=message):
        planned(HEADER + rows)


def test_what_settles_a_date():
    for rows, order in (
        ("3/4/27\n2,b,1d,,,13/4/27", None),
        ("Sat 3/4/27", None),
        ("3/4/27", "dmy"),
    ):
        (first, *_) = planned(f"{HEADER}1,a,26d,,,{rows}", dates=order)
        assert first["late"] == DAY


def test_ignored_columns_stay_with_the_answer():
    with pytest.warns(tc.ReadWarning, match="the columns 'Cost' and 'Notes' are ignored"):
        net = tc.read_plan(named("Name,Duration,Cost,Notes,Empty\na,1d,5,x,\n", "t.csv"), DAYS)
    assert "'Notes'" in tc.solve(net).caveats[0]


@pytest.mark.filterwarnings("ignore::treeconvex.ReadWarning")
def test_replanning():
    rows = planned(
        "ID,Name,Duration,Predecessors,Crew,Actual Start,Actual Finish,Remaining "
        "Duration,Deadline\n"
        "1,over a Saturday,2d,,x,2027-03-03,2027-03-06\n"
        "2,overdue,2d,1,x,2027-03-02\n"
        "3,on time,5d,,x,2027-03-09\n"
        "4,slow,2d,,,2027-03-08,,3d\n"
        "5,queued,1d,1,x,,,,2027-03-12\n"
        "6,free,1d,1\n"
        "7,signed,0d,,,,2027-03-04\n"
        "8,unsigned,0d,7\n",
        today=date(2027, 3, 10),
    )
    assert days_of(rows) == [
        (3, 6),
        (2, 10),
        (9, 15),
        (8, 12),
        (16, 16),
        (10, 10),
        (4, 4),
        (10, 10),
    ]
    assert [row["task"] for row in rows if row["critical"]] == ["on time", "queued"]
    assert (rows[4]["late"], rows[3]["total_slack"]) == (2 * DAY, 2 * DAY)
    with pytest.raises(
        tc.InputError, match="line 2, column 'Actual Start': 2027-03-11 is after today"
    ):
        planned("Name,Duration,Actual Start\na,1d,2027-03-11\n", today=date(2027, 3, 10))


def test_a_plan_without_tasks_has_true_slack():
    net = tc.read_network(ROOT / "tests" / "samples" / "cases" / "building.json")
    result = tc.solve(net)
    plan, rows = plan_of(net, result), tc.timetable(net, result)
    for x, row in zip(plan.tasks, rows, strict=True):  # no task could start a step sooner
        assert plan.holding_back(x) or not plan.positions[x]
        assert row["start"] <= result.solution[row["task"]]
    assert net.is_solution({row["task"]: row["start"] for row in rows})
    assert len(plan.critical_chain) <= sum(row["critical"] for row in rows) < 45


def test_the_command_and_its_files(tmp_path, browse):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Task Name", "Duration", "Predecessors", "Assigned To", "Due Date"])
    for k, name in enumerate(AWKWARD):
        book.active.append([name, "2d", k or None, "Zoë", datetime(2027, 3, 12)])
        book.active.cell(k + 2, 1).data_type = "s"
    book.save(tmp_path / "in.xlsx")
    outputs = [word for end in ("csv", "xlsx", "html", "json") for word in ("-o", f"out.{end}")]
    done = run(
        "plan", "in.xlsx", "--start", MONDAY, "--holiday", "2027-03-02", *outputs, cwd=tmp_path
    )
    assert done.returncode == 0 and done.stdout.startswith("The plan ends on Fri 2027-03-19.")
    assert "it is late by 5 days of working time. This chain drives it:" in done.stdout
    written = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert written[5] == [
        "'=1+1",
        "2027-03-12",
        "2027-03-15",
        "0",
        "0",
        "yes",
        "1",
        "Zoë",
        "5",
        "working days",
    ]
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[6]
    assert (cells[0].value, cells[0].data_type, cells[2].value) == (
        "=1+1",
        "s",
        datetime(2027, 3, 15),
    )
    page = browse(tmp_path / "out.html", width=360)
    assert page.locator("svg[aria-label='Gantt chart'] g rect").count() == len(AWKWARD)
    assert " convex" not in page.inner_text("body")
    assert (
        json.loads(run("solve", tmp_path / "out.json", "--json").stdout)["objective"]
        == "2027-03-19"
    )
    assert "use the command plan" in run("solve", tmp_path / "in.xlsx").stderr


def test_the_commands_working_week():
    week = ["--hours", "08:00-16:00", "--hours", "Fri=08:00-12:30", "--hours", "2027-03-06=22-02"]
    done = run("plan", "-", "--start", MONDAY, *week, "--json", stdin="Task,Hours\nfit,39\n")
    assert json.loads(done.stdout)["end"] == "2027-03-07T00:30:00"


@pytest.mark.parametrize(
    ("command", "name", "content", "message"),
    [
        ("solve", "t.csv", (EXAMPLES / "workshop.csv").read_bytes(), "use the command plan"),
        ("plan", "t.mpp", b"\xd0\xcf\x11\xe0\xa1", "MS Project's own file"),
        (
            "plan",
            "t.xml",
            b'<Project xmlns="http://schemas.microsoft.com/project">',
            "MS Project's",
        ),
        ("solve", "t.gan", b'<?xml version="1.0"?><project name="a">', "GanttProject's own file"),
    ],
)
def test_other_files_are_named(command, name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    done = run(command, tmp_path / name, *["--start", MONDAY] * (command == "plan"))
    assert done.returncode == 2 and message in done.stderr
