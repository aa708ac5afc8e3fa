"""Each global constraint of XCSP3-core against its definition, XCSP 2.1, and the public files."""

import csv
from itertools import product

import pytest

import treeconvex as tc
from tests.kinds import as_if_large
from tests.support import ROOT, answers, named, run
from tests.xcsp_cases import CASES, OLD, instance

SAVED = ROOT / "tests" / "samples" / "saved"
with (SAVED / "answers.tsv").open(encoding="utf-8") as stream:
    COUNTS = [row for row in csv.DictReader(stream, delimiter="\t") if row["file"].endswith(".xml")]


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(
    ("constraint", "meaning"),
    CASES,
    ids=[f"{k} {c[0].split('>')[0][1:]}" for k, c in enumerate(CASES)],
)
def test_a_global_constraint(constraint, meaning, level):
    text = instance(constraint)
    with as_if_large(level):
        found = sorted(
            tuple(s.values()) for s in tc.solutions(tc.read_network(named(text, "m.xml")))
        )
    assert found == [values for values in product(range(4), repeat=4) if meaning(*values)]


def test_version_2():
    found = sorted(tuple(s.values()) for s in tc.solutions(tc.read_network(named(OLD, "m.xml"))))
    assert found == [
        (a, b, c)
        for a, b, c in product([-1, 0, 1, 3], repeat=3)
        if (c, a) not in ((0, 1), (3, -1)) and b - 1 <= a and len({a, b, c}) == 3
    ]
    with pytest.raises(tc.UnsupportedError, match=r"line 10: .*global:cumulative"):
        tc.read_network(named(OLD.replace("allDifferent", "cumulative"), "m.xml"))


@pytest.mark.parametrize("row", COUNTS, ids=lambda row: row["file"])
def test_saved_files(row):
    assert tc.count_solutions(tc.read_network(SAVED / row["file"])) == int(row["expected"])


def test_a_count_says_which_variables_are_in_no_constraint():
    done = run("solve", "--count", SAVED / "unconstrained-cells.xml")
    assert done.stdout == "8\n" and "2 variables are in no constraint" in done.stderr


@pytest.mark.parametrize("row", answers("configuration", lambda row: row["solutions"]))
def test_car_models(row):
    assert tc.solve(tc.read_network(row["path"]))


@pytest.mark.parametrize(
    "row", answers("xcsp3-wide", lambda row: row["type"] == "CSP" and row["confirmed"] == "yes")
)
def test_public_satisfaction_files(row):
    result = tc.solve(tc.read_network(row["path"]))
    assert result.status == {"SAT": "satisfiable", "UNSAT": "unsatisfiable"}[row["answer"]]
