"""The readers of set families and auctions."""

import pytest

import treeconvex as tc
from tests.support import named

CATS = "% made up\nGOODS 3\nbids 2\ndummy 1\n\n0\t1.5\t2\t0\t3\t#\n1 4 1 3 #\n"


@pytest.mark.parametrize(
    ("name", "text", "format", "sets", "names"),
    [
        ("f.txt", "# note\n1 2\n\n2  3\t4\n", "lines", [[1, 2], [2, 3, 4]], None),
        ("f.txt", "1 01\n", "lines", [["1", "01"]], None),
        ("f.txt", "2 1\n3 1\n4 1\n", "lines", [[2, 1], [3, 1], [4, 1]], None),
        ("f.txt", "{a, b}\n{}\n", "lines", [["a", "b"], []], None),
        ("f.csv", 'New York,"a,b",\nRome,,\n', "rows", [["New York", "a,b"], ["Rome"]], None),
        ("-", "New York\tRome\nOslo\n", "rows", [["New York", "Rome"], ["Oslo"]], None),
        ("f.csv", "1,1,0\n0,0,0\n0,1,1\n", "matrix", [[0, 1], [], [1, 2]], None),
        ("f.txt", "1.000e+00 1.000e+00\n0.000e+00 1.000e+00\n", "matrix", [[0, 1], [1]], None),
        ("f.txt", "1 1 0\n0 1 1\n", "matrix", [[0, 1], [1, 2]], None),
        ("f.csv", "a,b,c\n1,1,0\n0,1,1\n", "matrix", [["a", "b"], ["b", "c"]], None),
        ("f.csv", "p,1,1,0\nq,0,1,1\n", "matrix", [[0, 1], [1, 2]], ["p", "q"]),
        ("f.csv", ",0,1,2\n0,1,1,0\n1,0,1,1\n", "matrix", [[0, 1], [1, 2]], ["0", "1"]),
        ("f.csv", ",0,1\n0,1,1\n1,0,1\n", "matrix", [[0, 1], [1]], ["0", "1"]),
        (
            "f.csv",
            "Graves\nid;a;b\np;1,0;1,0\nq;0,0;1,0\n",
            "matrix",
            [["a", "b"], ["b"]],
            ["p", "q"],
        ),
        (
            "f.tsv",
            "a\tb\np\tTRUE\tTRUE\nq\tFALSE\tTRUE\n",
            "matrix",
            [["a", "b"], ["b"]],
            ["p", "q"],
        ),
        ("f.csv", ",a,b,c\np,1,,1\nq,,1,\n", "matrix", [["a", "c"], ["b"]], ["p", "q"]),
        ("f", '[[1, "a"], [[1, 2]]]', "json", [[1, "a"], [(1, 2)]], None),
        ("f.json", '{"p": [1], "q": []}', "json", [[1], []], ["p", "q"]),
        (
            "f",
            '{"incidences": [{"edge": 1, "node": "a"}], "edges": [{"edge": "1"}]}',
            "hif",
            [[], ["a"]],
            ["1", 1],
        ),
        (
            "f.txt",
            "% note\nr:1 (a,\n b),\ns(b).\n",
            "hyperbench",
            [["a", "b"], ["b"]],
            ["r:1", "s"],
        ),
        ("f", "c note\np htd 3 2\n2 1 2\n1 3\n", "pace", [[1, 2], [3]], [2, 1]),
        ("f.txt", CATS, "cats", [[2, 0, 3], [1, 3]], [0, 1]),
    ],
)
def test_formats_are_detected(name, text, format, sets, names):
    for asked in (None, format):
        family = tc.read_sets(named(text, name), asked)
        assert (family.format, family, family.names) == (format, sets, names)


def test_the_format_settles_an_ambiguous_file():
    with pytest.raises(tc.InputError, match="--format matrix or rows"):
        tc.read_sets(named("0,1\n1,0\n", "f.csv"))
    assert tc.read_sets(named("0,1\n1,0\n", "f.csv"), "matrix") == [[1], [0]]
    assert tc.read_sets(named("0,1\n1,0\n", "f.csv"), "rows") == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.csv", "1,1,0\n0,1\n1,0,0\n", "line 2: this row has 2 entries, not 3"),
        ("f.csv", "1,1,0\n0,1,2\n1,0,0\n", "line 2: column 3 holds '2'"),
        ("f.csv", "1,1,0\n2,1,1\n1,0,0\n", "line 2: column 1 holds '2'"),
        ("f.csv", "1,x,0\n0,1,1\n1,0,0\n", "line 1: this row is neither"),
        ("f.csv", "a,a,b\n1,1,0\n", "line 1: .*repeated label"),
        ("f.csv", 'a,b\nc,"d\ne,f\n', "line 2: a quote"),
        ("f.csv", "first,second\n1,2\n2,3\n", "line 1: .*heading or a set"),
        ("f.csv", "Spring survey\na,b\nb,c\n", "line 1: .*heading or a set"),
        ("f.csv", "Item 1,Item 2\na,b\nb,c\n", "line 1: .*heading or a set"),
        ("f.csv", "1 2 3\n2 4\n", "line 1: .*--format rows or lines"),
        ("f.hg", "r(a,b),\ns(b,", "line 2: expected name"),
        ("f.hg", "r(a,b),\ns(b,c),", "line 2: .*cut short"),
        ("f.hgr", "p htd 2 2\n1 1 2\n", "line 2: the header promises 2"),
        ("f.hgr", "p htd 2 1\n1 1 3\n", "line 2: each vertex"),
        ("f.json", "[[1],\n 2]", r"line 2 \(\[1\]\): a set must be a list"),
        ("f.json", '{"incidences": [\n{"edge": 1}]}', 'line 2 .*"node"'),
    ],
)
def test_malformed_families(name, text, message):
    with pytest.raises(tc.InputError, match=message):
        tc.read_sets(named(text, name))


@pytest.mark.parametrize(
    "text",
    [
        "bidder,price,items\nAnn,1200.5,a b\nBo,3,b\n",
        'bidder,price,items\nAnn,"1,200.50","a, b"\nBo,$3,b\n',
        "bidder,price,items\nAnn,1200.5,a,b\nBo,3,b\n",
        "Bids, spring\n\n ITEMS ; Price (EUR) ; Bidder;note\n"
        '"a;b";1.200,5 €;Ann;late\n;;\nb;3;Bo\n',
        "sep=;\nbidder;price;items\nAnn;1200,5;a|b\nBo;3;b\n",
        "bidder\tprice\titem 1\titem 2\nAnn\t1200.5\ta\tb\nBo\t3\tb\t\n",
    ],
)
def test_bid_tables(text):
    bids = tc.read_auction(named(text, "bids.csv"))
    assert (bids, bids.names) == ([(("a", "b"), 1200.5), (("b",), 3)], ["Ann", "Bo"])


def test_exclusive_bids():
    text = "bidder,price,items\nAnn,5,a\nAnn,4,b\nBo,1,b\n"
    revenues = [
        tc.determine_winners(tc.read_auction(named(text, "b.csv"), exclusive=e)).revenue
        for e in (False, True)
    ]
    assert revenues == [9, 6]


def test_the_decimal_mark_settles_a_doubtful_price():
    text = "bidder;price;items\nAnn;1.500;a\n"
    assert [tc.read_auction(named(text, "b.csv"), decimal=mark)[0][1] for mark in ".,"] == [
        1.5,
        1500,
    ]


def test_cats_keeps_its_dummy_goods():
    bids = tc.read_auction(named(CATS, "a.txt"))
    assert (bids, bids.dummies) == ([((2, 0, 3), 1.5), ((1, 3), 4)], {3})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CATS.replace("1.5", "-1.5"), "line 6: the price -1.5 is negative"),
        (CATS.replace("1.5", "nan"), "line 6: .*not a finite number"),
        (CATS.replace("1.5", "1e999"), "line 6: .*not a finite number"),
        (CATS.replace("4 1 3 #", "#"), "line 7: the price is missing"),
        (CATS.replace("4 1 3 #", "4 #"), "line 7: .*empty bundle"),
        (CATS.replace("4 1 3 #", "4 1 4 #"), "line 7: the item '4'"),
        (CATS.replace("4 1 3 #", "4 1"), "line 7: .*cut short"),
        (CATS.replace("bids 2", "bids 3"), "line 7: the header promises 3"),
        (CATS.replace("bids 2", "bids 1"), "line 7: the header promises only 1"),
        (CATS.replace("dummy 1", "maximums 1 2 1"), "line 4: .*multi-unit"),
        ("bidder,price,items\nAnn,,a\n", "line 2: the price is missing"),
        ("title\nbidder,price,items\nAnn,1,\n", "line 3: .*empty bundle"),
        ("bidder,price,items\nAnn,inf,a\n", "line 2: .*not a finite"),
        ("bidder,price,items\nAnn,12,5,a\n", "line 2: a comma seems to split the price"),
        ("bidder;price;items\nAnn;1,500;a\n", "line 2: .*--decimal"),
        ("bidder;price;items\nAnn;1,5;a\nBo;2.5;b\n", "line 3: .*decimal mark"),
        ("Ann,1,a\n", "line 1: .*header"),
    ],
)
def test_malformed_auctions(text, message):
    with pytest.raises(tc.TreeConvexError, match=message):
        tc.read_auction(named(text, "a.txt"))
