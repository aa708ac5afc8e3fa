"""PSPLIB files, and the resources of ProGen/max files."""

import csv
import io

import pytest

import treeconvex as tc
from tests.support import DATA, named

SM = """\
************************************************************************
jobs (incl. supersource/sink ):  4
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     8       4    1
  3      1     5       3    1
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    6    2
************************************************************************
"""
SCH = """\
2 1 0 0
0 1 2 1 2 [0] [0]
1 1 1 3 [8]
2 1 1 3 [5]
3 1 0
0 1 0 0
1 1 8 4
2 1 5 3
3 1 0 0
6
"""
RCP = """\
4 2
6 2
0 0 0 2 2 3
8 4 1 1 4
5 3 1 1 4
0 0 0 0
"""


def read(text, **options):
    return tc.read_network(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("saved", [str, lambda t: "\ufeff" + t.replace("\n", "\r\n"), str.rstrip])
def test_two_jobs_that_do_not_fit_together(saved):
    assert tc.solve(read(saved(SM))).objective == 13
    assert tc.solve(read(saved(SM.replace("    6    2", "    7    2")))).objective == 8
    assert tc.solve(read(saved(SCH), resources=True)).objective == 13


def test_the_caveat_names_the_option():
    with pytest.warns(tc.ReadWarning, match="--resources"):
        assert tc.solve(read(SCH)).solution[3] == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SM.replace("   2        1 ", "   2        3 "), "line 7: job 2 has several modes"),
        (SM.replace("R 1  R 2", "R 1  N 1"), "not renewable"),
        (SM.replace("  8    ", " -8    "), "line 15: expected whole numbers"),
        (SM.replace("2   3\n", "2   9\n"), "job 9 is a successor"),
        (SM[: SM.index("RESOURCEAV")], "RESOURCEAVAILABILITIES is missing"),
        (SM.replace("    6    2", "    6"), "capacities of 2 resources"),
        (SCH[: SCH.index("2 1 5 3")], "cut short"),
        (SCH.replace("1 1 8 4", "1 1 8"), "line 7: expected activity 1"),
        (SCH.replace("2 1 0 0\n0", "2 1 1 0\n0"), "not renewable"),
    ],
)
def test_a_bad_project(text, cause):
    with pytest.raises(tc.TreeConvexError, match=cause):
        read(text, resources=True)


@pytest.mark.skipif(not (DATA / "schedules").exists(), reason="the public data is absent")
def test_the_public_projects(counted_clock):
    with (DATA / "schedules" / "answers.tsv").open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    proved = 0
    for row in rows:
        net = tc.read_network(DATA / "schedules" / row["file"], resources=True)
        result = tc.solve(net, time_limit=0.5, cpsat=False)
        if row["least_end"] == "unsat":
            assert not result
        elif result:
            assert result.bound <= int(row["least_end"]) <= result.objective
        else:
            assert result.status == "unknown"
        proved += result.optimal or result.status == "unsatisfiable"
    assert proved >= 0.6 * len(rows)


def test_no_job_starts_before_the_release_date():
    information = "PROJECT INFORMATION:\npronr. #jobs rel.date duedate\n1 2 10 20\n***\n"
    assert tc.solve(read(SM.replace("PRECEDENCE", information + "PRECEDENCE"))).objective == 23


@pytest.mark.parametrize(
    ("text", "name"), [(RCP, "p.rcp"), (RCP, "p.txt"), (" ".join(RCP.split()), "p.rcp")]
)
def test_pattersons_format_is_the_same_project(text, name):
    assert str(tc.read_network(named(text, name))) == str(read(SM))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RCP[:-4], "line 6: the file ends before the duration and demands of job 4"),
        (RCP.replace("2 2 3", "2 2 5"), "line 3: there is no job 5"),
        (RCP + "7\n", "line 7: 7 follows the last of the 4 jobs"),
    ],
)
def test_a_damaged_file_of_pattersons(text, message):
    with pytest.raises(tc.InputError, match=message):
        tc.read_network(named(text, "p.rcp"))


@pytest.mark.parametrize(
    "text", ["# ft02\n2 2\n0 3 1 2\n1 4 0 1\n", "Nb of jobs, Nb of Machines, Time seed\n2 2 1\n"]
)
def test_a_job_shop_is_named(text):
    with pytest.raises(tc.InputError, match="job-shop instance, a format that treeconvex does not"):
        read(text)
