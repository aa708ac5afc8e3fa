"""GQR's files, tables as people save them, and the command."""

import json
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given

import treeconvex as tc
from tests.qualitative.test_reasoning import drawn_facts
from tests.randomness import randoms
from tests.support import AWKWARD, DATA, EXAMPLES, ROOT, answers, named, run
from treeconvex import qualitative
from treeconvex.qualitative.built_in import NAMES, calculus_for
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.classes import tractable_classes
from treeconvex.qualitative.gqr import calculus_in

CALCULI = DATA / "qualitative" / "calculi"
needs_data = pytest.mark.skipif(not CALCULI.exists(), reason="the public data is absent")


@pytest.mark.parametrize("row", answers("qualitative"))
def test_public_networks(row):
    nets = qualitative.read(row["path"], row["calculus"])
    closed = [bool(qualitative.path_consistency(net).relation(0, 0)) for net in nets]
    assert closed == [digit == "1" for digit in row["closed"]]
    assert [bool(qualitative.solve(net)) for net in nets] == [d == "1" for d in row["consistent"]]


@needs_data
@pytest.mark.parametrize("name", ["point", "allen", "rcc5", "rcc8", "cd"])
def test_the_derived_tables_and_classes_are_gqrs(name):
    calculus = calculus_for(name)
    assert calculus_in(CALCULI / f"{name}.spec") is calculus
    for path in (CALCULI / name).glob("calculus/hornalg"):
        lists = re.findall(r"\((.*?)\)", path.read_text())
        members = {algebra_of(calculus).mask(own.split()) for own in lists} | {0}
        assert members == set(np.flatnonzero(tractable_classes(calculus)[0].holds))


@needs_data
def test_a_calculus_of_ones_own():
    text = "2 #turns\n0 1 ( 0_0 )\n1 2 ( s_2 1_3 )\n.\n"
    (net,) = qualitative.read(named(text, "n.csp"), CALCULI / "opra1.spec")
    assert "can be realised" in qualitative.solve(net).caveats[0]


def held(net):
    return {(x, y): net.relation(x, y) for x, y in product(net.variables, repeat=2)}


@given(randoms)
def test_what_is_written_reads_back(tmp_path_factory, rng):
    path = tmp_path_factory.mktemp("saved") / rng.choice(["n.csp", "n.csv", "n.tsv.gz"])
    nets = []
    for _ in range(rng.randint(1, 3)):
        calculus, labels = rng.choice(NAMES), rng.choice([range(7), range(3, 10), AWKWARD])
        nets.append(qualitative.Network(calculus))
        for x, y, bases in drawn_facts(rng, calculus, 7, rng.randint(1, 8)):
            nets[-1].add(labels[x], labels[y], bases, rng.choice([None, *AWKWARD]))
        nets[-1] = rng.choice([nets[-1], nets[-1], qualitative.path_consistency(nets[-1])])
    qualitative.write(nets, path)
    for net, back in zip(nets, qualitative.read(path), strict=True):
        assert back.calculus is net.calculus and set(back.variables) == set(net.variables)
        assert qualitative.solve(back).status == qualitative.solve(net).status
        assert held(back) == held(net) or net._facts.is_refuted
        assert back._facts.names == net._facts.names


def test_the_sample_of_gqrs_format_with_names():
    (net,) = qualitative.read(ROOT / "tests" / "samples" / "named.csp")
    assert (net.name, net.calculus.name, net.variables) == ("day", "point", ("dawn", ("noon", 1)))
    assert qualitative.explain(net) == ["early", "('noon', 1) before dawn"]


@pytest.mark.parametrize(
    "text",
    [
        "a,before|meets,b\nb,met by,c\n",
        "x;relation;y\na;before or meets;b\n\nb;mi;c;\n",
        'My story\nSubject,Object,Rel,Note\na,b,"before, meets",sure\nb,c,IAFTER,\n',
        "event 1\tevent 2\trelType\na\tb\t( < m )\nb\tc\tmet_by\n",
        "to,relation,from,name\nb,\"['<', 'm']\",a,\nc,mi,b,\n",
        "a before or meets b\nb is met by c\n",
        "| from | how | to |\n|---|---|---|\n| a | < m | b |\n| b | mi | c |\n",
        ",x,relation,y\n0,a,< m,b\n1,b,mi,c\n",
        "a,b,before/meets\nb,c,met by\n",
    ],
)
def test_a_table_as_people_save_it(text):
    (net,) = qualitative.read(named(text.replace("\n", "\r\n").encode("utf-16"), "t.csv"))
    assert (net.relation("a", "b"), net.relation("b", "c")) == ({"<", "m"}, {"mi"})
    assert len(net.variables) == 3


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("x", "relation", "y"), (1, "touches", 2), (2, "insid", 3)]:
        book.active.append(row)
    book.save(tmp_path / "map.xlsx")
    with pytest.raises(tc.InputError, match=r"cell B3: 'insid' is no relation of rcc8"):
        qualitative.read(tmp_path / "map.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,before,b\n", "fit the calculi point and allen"),
        ("a,durng,b\nb,meets,c\n", "line 1, column 2: 'durng'.*nearest names are during"),
        ("x,relation,y\na,,b\n", "line 2, column 'relation': relation is missing"),
        ("x,relation,y\na,before,meets,b\n", "line 2, column 4: it is past the last column"),
        ("a,not meets or during,b\n", "'not meets'"),
        ("1\n0 2 ( m )\n.\n", "line 2: there is no variable 2"),
        ("1\n0 1 ( m\n.\n", "line 2: expected"),
        ("1\n0 1 ( m x d )\n.\n", "line 2: 'x' is no relation of allen"),
        ("", "is empty"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(tc.InputError, match=message):
        qualitative.read(named(text, "t.txt"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n0 1 ( m )\n", "may be cut short"),
        ("x,relation,y,negated\na,m,b,yes\n", "negated are not read"),
        ("Lunch,m,tea\nlunch,d,day\n", "'Lunch' and 'lunch' are read as two"),
        ("one,how,two\nb,during,c\n", "line 1 is taken for a header"),
    ],
)
def test_what_is_doubted_stays_with_the_answer(text, message):
    with pytest.warns(tc.ReadWarning, match=message):
        (net,) = qualitative.read(named(text, "t.txt"))
    assert message in qualitative.solve(qualitative.path_consistency(net)).caveats[0]


TWO = "2 #fine\n0 1 ( m )\n1 2 ( m )\n.\n1 #torn\n0 1 ( m )\n1 0 ( m )\n.\n"


def test_the_command(tmp_path):
    lines = run("qualitative", "-", "--explain", stdin=TWO).stdout.splitlines()
    assert [line.split()[:5] for line in lines[1:3]] == [
        ["fine", "allen", "3", "2", "satisfiable"],
        ["torn", "allen", "2", "2", "unsatisfiable"],
    ]
    assert lines[-1] == "  The last two cannot both hold."
    fine, torn = map(json.loads, run("qualitative", "-", "--json", stdin=TWO).stdout.splitlines())
    assert fine["positions"] == {"0": [0, 1], "1": [1, 2], "2": [2, 3]} and torn["solution"] is None
    run("qualitative", "-", "--closure", "-o", tmp_path / "closed.csv", stdin=TWO)
    assert "0,before,2,fine" in (tmp_path / "closed.csv").read_text()
    assert run("qualitative", EXAMPLES / "story.csv", "--time-limit", 0).returncode == 3


@pytest.mark.parametrize("text", [TWO, "x,relation,y\na,m,b\n", "a,before,b\nb,during,c\n"])
def test_solve_names_the_command(text):
    done = run("solve", "-", stdin=text)
    assert done.returncode == 2 and "use the command qualitative" in done.stderr


@pytest.mark.parametrize("calculus", NAMES)
def test_the_page(calculus, tmp_path, browse):
    nets = [qualitative.Network(calculus) for _ in range(2)]
    for net, size in zip(nets, (7, 2), strict=True):
        for k in range(min(size, 6)):
            net.add(
                AWKWARD[k],
                AWKWARD[(k + 1) % size],
                net.calculus.relations[3 % len(net.calculus.relations)],
            )
    qualitative.write(nets, tmp_path / "n.csp")
    assert run("qualitative", tmp_path / "n.csp", "--page", tmp_path / "n.html").returncode == 0
    page = browse(tmp_path / "n.html", width=360)
    assert page.locator(".verdict").inner_text() == "In 1 of 2 networks, the facts cannot all hold."
    assert page.locator("svg:visible").count() == (not calculus.startswith("rcc"))
    assert f"Given: {AWKWARD[0]}" in page.inner_text("body")
