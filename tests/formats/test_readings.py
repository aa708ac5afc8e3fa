"""A file is read as its writer meant it, or refused with the options that choose."""

import csv
import json
import re
import warnings

import pytest
from hypothesis import assume, given, settings

import treeconvex as tc
from tests.randomness import randoms
from tests.support import ROOT, named, run

pytest.importorskip("pandas")

from tests.formats.writers import AUCTION_STYLES, FAMILY_STYLES, UNLABELLED_STYLES, random_family

SAVED = ROOT / "tests" / "samples" / "saved"
with (SAVED / "answers.tsv").open(encoding="utf-8") as stream:
    ANSWERS = list(csv.DictReader(stream, delimiter="\t"))
TRIANGLE = [{"a", "b"}, {"b", "c"}, {"a", "c"}]
NUMBERS = [{1, 2}, {2, 3}, {1, 3}]
few = settings(max_examples=settings.default.max_examples // 5)


def offered(error):
    """The arguments of each reading that a refusal offers."""
    for option in re.findall(r"(--[-\w+&' /]+?) reads the line as", str(error)):
        words = option.replace("'", "").split()
        flags = {
            word.removeprefix("--").removeprefix("no-"): "no-" not in word for word in words[2:]
        }
        yield {words[0][2:]: words[1], **flags}


def outcomes(read, text, name):
    """The one reading of a file, or those that its refusal offers."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return [read(named(text, name))]
        except tc.InputError as error:
            return [read(named(text, name), **options) for options in offered(error)]


def as_sets(family):
    return [set(members) for members in family]


@pytest.mark.parametrize("style", [*FAMILY_STYLES, *UNLABELLED_STYLES])
@few
@given(rng=randoms)
def test_a_family_never_reads_back_as_another(style, rng):
    family = random_family(rng)
    assume(set().union(*family) != {0, 1} or len(family) > 2)  # as rows, those are a matrix too
    text = (FAMILY_STYLES | UNLABELLED_STYLES)[style](family)
    if style in UNLABELLED_STYLES:
        elements = sorted(set().union(*family))
        family = [[elements.index(v) for v in members] for members in family]
    found = outcomes(tc.read_sets, text, style)
    assert not found or as_sets(family) in map(as_sets, found), text


@pytest.mark.parametrize(
    "text",
    ["v1,v2\nv6,v7,v8\n", "x0,x1\nx2,x3,x4\nx5,x3,x6\n", "item3,item5\nitem1,item2,item4\n"],
)
def test_a_short_first_set_is_not_a_header_without_its_corner(text):
    family = [line.split(",") for line in text.split()]
    assert as_sets(family) in map(as_sets, outcomes(tc.read_sets, text, "f.csv"))


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("1,2.0,4.0,5.0\n2,4.0,,\n3,,,\n", [[1, 2, 4, 5], [2, 4], [3]]),
        ("1,3.0,4.0\n2,3.0,4.0\n3,NA,NA\n", [[1, 3, 4], [2, 3, 4], [3]]),
        ("1,2.0,4.0,6.0\n2,,,\n", [[1, 2, 4, 6], [2]]),
    ],
)
def test_floats_from_pandas_do_not_make_names_of_the_first_column(text, family):
    assert tc.read_sets(named(text, "f.csv")) == family


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("0,0,1,\n1,1,0,\n2,1,0,\n3,0,1,2.0\n", [[0, 1], [1, 0], [1, 0], [0, 1, 2]]),
        ("0,0,\n1,0,1.0\n", [[0], [0, 1]]),
    ],
)
def test_numbered_lists_that_look_like_a_damaged_matrix_get_a_hint_that_works(text, family):
    with pytest.raises(tc.InputError, match="--format rows, with --labels"):
        tc.read_sets(named(text, "f.csv"))
    assert tc.read_sets(named(text, "f.csv"), "rows", labels=True) == family


def test_a_column_may_be_named_by_a_letter_that_could_be_a_mark():
    assert tc.read_sets(named("x,y\nYes,Yes\nNo,Yes\n", "f.csv")) == [["x", "y"], ["y"]]


@pytest.mark.parametrize("style", AUCTION_STYLES)
@few
@given(rng=randoms)
def test_an_auction_never_reads_back_as_another(style, rng):
    bids = [(bundle, rng.randint(1, 9)) for bundle in random_family(rng)]
    text = AUCTION_STYLES[style](bids)
    found = [
        [(set(b), int(p)) for b, p in read] for read in outcomes(tc.read_auction, text, "b.csv")
    ]
    assert [(set(bundle), price) for bundle, price in bids] in found, text


def test_no_reading_is_offered_in_which_a_joining_mark_is_an_item():
    text = "bidder,price,items\nB0,9,u & z & x\nB1,8,w & z\n"
    found = [as_sets(b for b, _ in read) for read in outcomes(tc.read_auction, text, "b.csv")]
    assert [{"u", "z", "x"}, {"w", "z"}] in found
    assert not any("&" in bundle for bundles in found for bundle in bundles)


@pytest.mark.parametrize("style", FAMILY_STYLES)
def test_a_family_of_some_size_has_a_reading(style):
    family = [["east", "hub"], ["hub", "west", "dock"], ["east", "west"], ["dock"], ["hub", "dock"]]
    found = outcomes(tc.read_sets, FAMILY_STYLES[style](family), style)
    assert as_sets(family) in map(as_sets, found)
    assert len(found) == 1 or re.search("other|columns", style)


@pytest.mark.parametrize(
    "row", [r for r in ANSWERS if r["command"] != "solve --count"], ids=lambda r: r["file"]
)
def test_saved_files(row):
    read = tc.read_sets if row["command"] == "sets" else tc.read_auction
    found = outcomes(read, (SAVED / row["file"]).read_text(), row["file"])
    assert len(found) == 1 or "ask" in row["note"]
    if row["command"] == "sets":
        words = [[{str(v) for v in members} for members in family] for family in found]
        assert as_sets(row["expected"].split()) in words
    else:
        assert row["expected"] in [f"revenue {tc.determine_winners(b).revenue:g}" for b in found]


@pytest.mark.parametrize(
    ("name", "text", "sets"),
    [
        ("f.csv", "Finds\n\n,a,b,c\np,X,x,-\nq,-,x,x\nr,x,-,x\n", TRIANGLE),
        ("f.csv", "name;a;b;c\np;✔;✔;\nq;;✔;✔\nr;✔;;✔\n", TRIANGLE),
        ("f.csv", "a,b,c\nWAHR,WAHR,FALSCH\nFALSCH,WAHR,WAHR\nWAHR,FALSCH,WAHR\n", TRIANGLE),
        ("f.csv", ",a,b,c\np,found,found,\nq,,found,found\nr,found,,found\n", TRIANGLE),
        ("f.csv", "a,b,c,id\ny,y,n,p\nn,y,y,q\ny,n,y,r\n", TRIANGLE),
        ("f.csv", '"","a","b","c"\n"1",1,1,NA\n"2",NA,1,1\n"3",1,NA,1\n', TRIANGLE),
        ("f.txt", '"a" "b" "c"\n"1" 1 1 0\n"2" 0 1 1\n"3" 1 0 1\n', TRIANGLE),
        ("f.txt", "    a  b  c\np   1  1  0\nq   0  1  1\nr   1  0  1\n", TRIANGLE),
        (
            "f.md",
            "| |a|b|c|\n|--|---|---|---|\n|p|x|x| |\n|q| |x|x|\n|r|x| |x|\n",
            TRIANGLE,
        ),
        ("f.csv", '"","V1","V2","V3"\n"1","a","b",NA\n"2","b","c",NA\n"3","a","c",NA\n', TRIANGLE),
        ("f.txt", '"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n"3" "a" "c"\n', TRIANGLE),
        ("f.csv", '"EU","NA",NA\n"NA","AS","EU"\n', [{"EU", "NA"}, {"NA", "AS", "EU"}]),
        ("f.csv", "source,target\na,b\nb,c\na,c\n", TRIANGLE),
        ("f.csv", "a|b\nb|c\na|c\n", TRIANGLE),
        ("f.csv", "s1,a,b\ns2,b,c\ns3,a,c\n", TRIANGLE),
        ("f.csv", 'name,members\np,"a, b"\nq,"b, c"\nr,"a, c"\n', TRIANGLE),
        ("f.csv", "set,elements\np,a b\nq,b c\nr,a c\n", TRIANGLE),
        ("f.csv", "item,basket\na,1\nb,1\nb,2\nc,2\na,3\nc,3\n", TRIANGLE),
        ("f.csv", "set,item,value\np,a,1\np,b,1\np,c,0\nq,b,1\nq,c,2\nr,a,1\nr,c,1\n", TRIANGLE),
        ("f.txt", "p: a b\nq: b c\nr: a c\n", TRIANGLE),
        ("f.txt", "p = a, b\nq = b, c\nr = a, c\n", TRIANGLE),
        ("f.txt", "{a,b}, {b,c}, {a,c}.", TRIANGLE),
        ("f.txt", "S_1 := \\{a, b\\};\nS_{2} := \\{b, c\\};\nS_3 := \\{a, c\\};\n", TRIANGLE),
        ("f.txt", 'list(p = c("a", "b"), q = c("b", "c"), r = c("a", "c"))', TRIANGLE),
        ("f.txt", "{1, 2}\nset()\n∅\n", [{1, 2}, set(), set()]),
        ("f.txt", "{(1, 2), (2, 3)}\n{(2, 3)}\n", [{(1, 2), (2, 3)}, {(2, 3)}]),
        ("f.txt", "{x[0], x[1]}\n{x[1]}\n", [{"x[0]", "x[1]"}, {"x[1]"}]),
        ("f.txt", "O'Hare f(a)\nO'Hare x[1]\n", [{"f(a)", "O'Hare"}, {"O'Hare", "x[1]"}]),
        ("f.json", '{"vertices": [1, 2, 3], "edges": [[1, 2], [2, 3], [1, 3]]}', NUMBERS),
        ("f.txt", "c both ways\np col 3 6\nn 1 7\ne 1 2 9\ne 2 3 9\ne 1 3 9\n", NUMBERS),
        ("f.txt", "e 1 2\ne 2 3\ne 1 3\n", NUMBERS),
        ("f.gr", "p sp 3 3\na 1 2 7\na 2 3 7\na 1 3 7\n", NUMBERS),
        ("f.hgr", "p hs 3 2\n1 2 3\n2\n", [{1, 2, 3}, {2}]),
        ("f.hgr", "3 3 11\n9 1 2\n9 2 3\n9 1 3\n5\n5\n5\n", NUMBERS),
        ("f.txt", "% a circuit\n3 3\n1 2\n2 3\n1 3\n", NUMBERS),
    ],
)
def test_one_plausible_reading_is_used(name, text, sets):
    with warnings.catch_warnings(action="error"):
        family = tc.read_sets(named(text, name))
    assert as_sets(family) == sets
    assert family.reading


@pytest.mark.parametrize(
    ("name", "text", "readings"),
    [
        ("f.csv", "EU,AS,NA\nAS,EU,AF\n", [["EU AS NA", "AS EU AF"], ["EU AS", "AS EU AF"]]),
        ("f.txt", "2 3\n1 2\n1 3\n", [["2 3", "1 2", "1 3"], ["1 2", "1 3"]]),
        ("f.csv", "g1,a\ng1,b\ng2,a\n", [["g1 a", "g1 b", "g2 a"], ["a b", "a"]]),
        ("f.json", "[[0, 1], [1, 0]]", [["1", "0"], ["0 1", "1 0"]]),
        ("f.csv", "2,2,0\n0,3,3\n", [["0 1", "1 2"], ["2 2 0", "0 3 3"]]),
    ],
)
def test_two_plausible_readings_are_offered(name, text, readings):
    found = outcomes(tc.read_sets, text, name)
    assert sorted([" ".join(map(str, s)) for s in family] for family in found) == sorted(readings)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.txt", "a {b c\nb c} d\n", "a bracket or a quote is left in c} and {b.*--format lines"),
        ("f.csv", "'a','b'\n'b','c'\n", "a bracket or a quote"),
        ("f.csv", "hi,hi,lo\nlo,mid,mid\n", "'hi' repeats within rows"),
        ("f.txt", "{1, 2}\n{1, ..., 9}\n", "line 2: an ellipsis"),
        ("f.txt", "{1, 2}\n{2, 3\n", "line 2: a bracket is not closed"),
        (
            "f.csv",
            ",a,b,c\np,#DIV/0!,3,0\nq,0,3,1\nr,2,0,1\n",
            "line 2: a cell holds the error #DIV/0!",
        ),
        ("f.col", "p edge 3 3\ne 1 2\n", "line 2: the header promises 3"),
        ("f.col", "p edge 3 1\ne 1 9\n", "line 2: .* is not an edge"),
        ("f.hgr", "2 3\n1 2\n", "line 2: the header promises 2"),
        ("f.txt", "c sat\np cnf 2 1\n1 -2 0\n", "DIMACS CNF"),
        (
            "f.txt",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
            "Matrix Market",
        ),
        ("f.txt", "graph G {\n a -- b\n}\n", "Graphviz DOT"),
        ("f", b"\x93NUMPY\x01\x00", "NumPy"),
    ],
)
def test_signs_of_a_misreading_stop_the_reader(name, text, message):
    with pytest.raises(tc.InputError, match=message):
        tc.read_sets(named(text, name))


def test_an_unlikely_reading_gets_a_note():
    with pytest.warns(tc.ReadWarning, match="pass --format rows --labels"):
        assert tc.read_sets(named("Ann,a,b\nBo,b,c\nCy,a,c\n", "f.csv"))[0] == ["Ann", "a", "b"]


@pytest.mark.parametrize(
    ("rows", "bundles"),
    [
        ("A,5,R&D\nB,4,P&D", [[("R", "D"), ("P", "D")], [("R&D",), ("P&D",)]]),
        (
            "A,5,North Field\nB,4,South Field",
            [[("North", "Field"), ("South", "Field")], [("North Field",), ("South Field",)]],
        ),
        ("A,5,Lot 1 & Lot 2\nB,4,Lot 2", [[("Lot 1", "Lot 2"), ("Lot 2",)]]),
        ("A,5,east and hub\nB,4,hub", [[("east", "hub"), ("hub",)]]),
        ("A,5,a+b\nB,4,b;c", [[("a", "b"), ("b", "c")]]),
        ("A,5,C++\nB,4,C", [[("C++",), ("C",)]]),
        ("A,5,a b\nB,4,a c", [[("a", "b"), ("a", "c")]]),
        ("A,5,a\n,,b\nB,4,b", [[("a", "b"), ("b",)]]),
        ("A,5,a\nA,4,b", [[("a",), ("b",)]]),
        ("A,5,['a', 'b']\nB,4,['b']", [[("a", "b"), ("b",)]]),
    ],
)
def test_the_items_of_bids(rows, bundles):
    found = outcomes(tc.read_auction, f"bidder,price,items\n{rows}\n", "b.csv")
    assert sorted([items for items, _ in bids] for bids in found) == sorted(bundles)


def test_bids_as_marks_and_bids_that_cannot_be_read():
    marked = "bidder,price,item 1,item 2,item 3\nA,5,1,1,0\nB,4,0,0,1\n"
    assert tc.read_auction(named(marked, "b.csv")) == [(("item 1", "item 2"), 5), (("item 3",), 4)]
    with pytest.raises(tc.InputError, match=r"line 3: .*another price"):
        tc.read_auction(named("bid,bidder,price,item\n1,A,5,a\n1,A,4,b\n", "b.csv"))
    with pytest.raises(tc.UnsupportedError, match=r"line 2: .*multi-unit"):
        tc.read_auction(named("bidder,price,item,quantity\nA,5,a,3\n", "b.csv"))


def test_a_price_that_a_float_would_change_stays_exact():
    text = "bidder,price,items\nA,1000000000000000000.01,a\nB,1000000000000000000.02,a\nC,0.5,b\n"
    found = json.loads(run("auction", "-", "--json", stdin=text).stdout)
    assert (found["winners"], found["revenue"]) == ([1, 2], "1000000000000000000.52")


def test_the_commands_say_how_they_read_and_take_the_options_that_they_offer():
    assert re.search("read as: +a matrix of marks", run("sets", SAVED / "marks.csv").stdout)
    assert re.search(
        "read as: +a row for each item", run("auction", SAVED / "bids-long.csv").stdout
    )
    refused = run("sets", SAVED / "long.csv")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--format long --header reads the line as a heading" in refused.stderr
    assert "2 sets on 2" in run("sets", SAVED / "long.csv", "--format", "long", "--header").stdout
    assert "revenue:     5" in run("auction", SAVED / "bids-lots.csv", "--items", "spaces").stdout
