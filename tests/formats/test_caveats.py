"""Whatever a reader assumes shows in every form of the answer, and misreadings are refused."""

import csv
import io
import json
import shutil

import pytest

import treeconvex as tc
from tests.support import ROOT, named, run

CASES = ROOT / "tests" / "samples" / "cases"
PROJECT, RESOURCES = CASES / "one-crew.sch", "resources are ignored"
BIDS = "bidder,price,items\nRené,5,a\nZoë,4,b\n".encode("cp1252")


@pytest.mark.parametrize(
    "arguments",
    [
        "solve",
        "solve --json",
        "solve --competition",
        "solve --count --json",
        "solve --bounds --json",
        "solve --feasible --json",
        "explain",
        "explain --json",
        "classify",
        "classify --json",
        "report -o -",
        "explore -o -",
    ],
)
def test_a_network(arguments):
    assert run(*arguments.split(), PROJECT).stdout.count(RESOURCES) == 1


@pytest.mark.parametrize("command", ["solve", "classify"])
@pytest.mark.parametrize("options", ["", "--json", "--csv", "--csv --jobs 2"])
def test_each_row_of_a_batch_has_its_own(tmp_path, command, options):
    for name in ("a.sch", "c.sch"):
        shutil.copyfile(PROJECT, tmp_path / name)
    shutil.copyfile(CASES / "digit-name.wcsp", tmp_path / "b.wcsp")
    text = run(command, tmp_path, *options.split()).stdout
    assert [RESOURCES in line for line in text.splitlines()[-3:]] == [True, False, True]
    if "--csv" in options:
        assert RESOURCES in next(csv.DictReader(io.StringIO(text)))["caveats"]


@pytest.mark.parametrize("arguments", ["{}", "{} --json", "report -o -"])
def test_sets_and_auctions(tmp_path, arguments):
    (tmp_path / "bids.csv").write_bytes(BIDS)
    shown = run(*arguments.format("sets").split(), CASES / "not-available.csv").stdout
    assert "n/a in a cell was read as absent" in shown
    assert "Windows-1252" in run(*arguments.format("auction").split(), tmp_path / "bids.csv").stdout


def test_the_library_keeps_them_whatever_the_warning_filters(recwarn):
    net = tc.read_network(PROJECT)
    (caveat,) = tc.solve(net).caveats
    assert RESOURCES in caveat and recwarn.pop(tc.ReadWarning).filename == __file__
    assert tc.classify(net).caveats == tc.Configurator(net).best().caveats == (caveat,)
    assert tc.solve(tc.path_consistency(net)).caveats == (caveat,)
    assert "absent" in tc.read_sets(CASES / "not-available.csv").caveats[0]
    assert "1252" in tc.read_auction(named(BIDS, "bids.csv")).caveats[0]


def test_nothing_is_added_where_nothing_was_assumed():
    answer = run("solve", "--count", "--json", CASES / "digit-name.wcsp").stdout
    assert json.loads(answer) == {"count": 2}


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#NAME?", "#WERT!", "#¡VALOR!", "Err:502"])
@pytest.mark.parametrize(
    ("read", "text"),
    [
        (tc.read_sets, "grave,bowl,pin,ring\nnorth,{},0,1\neast,0,1,1\nwest,0,1,0\n"),
        (tc.read_sets, "a;b\n{};c\n"),
        (tc.read_sets, 'set,member\ns,"{}"\ns,b\n'),
        (tc.read_auction, "bidder,price,items\nann,3,{}\n"),
    ],
)
def test_a_failed_formula_is_refused(read, text, error):
    with pytest.raises(tc.InputError, match="line 2: a cell holds the error"):
        read(named(text.format(error), "t.csv"))


def test_what_only_looks_like_a_failed_formula_is_read():
    assert tc.read_sets(named("# see #REF! above\na b\n", "t.txt")) == [["a", "b"]]
    assert tc.read_sets(named("a,#REF!\n", "t.csv"), "rows") == [["a", "#REF!"]]
    bids = tc.read_auction(named("bidder,price,items,ratio\nann,3,a,#DIV/0!\n", "t.csv"))
    assert bids == [(("a",), 3)] and "ignoring 'ratio'" in bids.reading


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("<stdin>", (CASES / "cost-network.cfn").read_text(), "toulbar2's CFN format"),
        ("p.txt", "# c\n{ problem { name p mustbe <3 }\n variables { a 2 } }", "CFN"),
        ("<stdin>", "* a comment\nmin: +1 x1 -2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "OPB"),
        ("<stdin>", "1 x1 +2 ~x2 = 1;\n", "OPB"),
        ("p.opb", "* nothing yet\n", "OPB"),
    ],
)
def test_formats_without_a_reader_are_named(name, text, format):
    with pytest.raises(tc.InputError, match=f"{format}.*does not read"):
        tc.read_network(named(text, name))


@pytest.mark.parametrize("name", ["4queens", "404", "1.5", "# a comment\n8x8"])
def test_a_wcsp_file_may_have_any_name(name):
    assert tc.solve(tc.read_network(named(f"{name} 1 2 1 9\n2\n1 0 3 0\n", "-"))).objective == 3


@pytest.mark.parametrize(
    ("file", "count", "caveats"),
    [("no-overlap-compact", 56, 0), ("slide-circular", 84, 1), ("slide-collect", 36, 1)],
)
def test_counts_by_the_xcsp3_checker(file, count, caveats, recwarn):
    net = tc.read_network(CASES / f"{file}.xml")
    assert (tc.count_solutions(net), len(tc.solve(net).caveats)) == (count, caveats)


def test_an_objective_on_more_variables_than_numpy_has_axes():
    assert tc.solve(tc.read_network(CASES / "wide-maximum.xml")).objective == 1
