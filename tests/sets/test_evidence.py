import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests import oracles
from tests.support import AWKWARD

SQUARE = ["ab", "bc", "cd", "da"]


def obstruction(kind, members, triple=()):
    return {"obstruction": {"kind": kind, "members": members, "triple": triple}}


@pytest.mark.parametrize(
    ("sets", "evidence", "claim"),
    [
        (SQUARE, {"edges": SQUARE}, "tree_convex"),
        (["ab", "bc"], {"edges": ["ab", "ac"]}, "tree_convex"),
        (["ab"], {"edges": ["ab", "ba"]}, "tree_convex"),
        (["ab"], {}, "tree_convex"),
        (["ab", "bc"], {"order": "ab"}, "row_convex"),
        (["ab", "bc"], {"order": "abca"}, "row_convex"),
        (["ab", "bc", "cd"], {"edges": [(0, 2), (1, 2)]}, "acyclic"),
        (SQUARE, obstruction("cycle", [0, 2, 1, 3]), "tree_convex"),
        (SQUARE, obstruction("cycle", [0, 1, 2, 9]), "tree_convex"),
        (["abx", "bc", "cdx", "da"], obstruction("cycle", [0, 1, 2, 3]), "tree_convex"),
        (["abx", "bcx", "cax"], obstruction("helly", [0, 1, 2]), "tree_convex"),
        (["ab", "cd"], obstruction("helly", [0, 1]), "tree_convex"),
        (["ab", "ac", "ad"], obstruction("asteroidal", [0, 1, 2], "bcd"), "tree_convex"),
        (["ab", "ac", "ad"], obstruction("asteroidal", [0, 1, 2], "abc"), "row_convex"),
    ],
)
def test_the_checker_rejects_false_evidence(sets, evidence, claim):
    assert not tc.verify(sets, evidence, claim)


@given(
    oracles.families(5, 5),
    st.sampled_from(["cycle", "helly", "asteroidal"]),
    st.lists(st.integers(0, 4), min_size=3, max_size=5),
    st.permutations(range(5)),
)
def test_the_checker_never_accepts_a_false_refusal(sets, kind, members, elements):
    evidence = obstruction(kind, members, elements[:3])
    for claim in ("tree_convex", "row_convex", "acyclic"):
        assert not (tc.verify(sets, evidence, claim) and getattr(oracles, claim)(sets))


def test_obstructions_in_words():
    assert "form a cycle" in str(tc.check_tree_convex(SQUARE).obstruction)
    assert tc.check_tree_convex(["ab", "bc", "ca"]).describe("PQR") == (
        "not tree convex: the sets P, Q and R meet pairwise but share none"
    )


def test_export_to_networkx_keeps_isolated_elements():
    graph = tc.check_tree_convex(["ab", "c"]).to_networkx()
    assert (set(graph), graph.number_of_edges()) == (set("abc"), 1)


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_draws_labels_as_written():
    labels = [*AWKWARD, "\\N", "ends in \\"]
    dot = tc.check_tree_convex([labels]).to_dot()
    svg = ElementTree.fromstring(subprocess.check_output(["dot", "-Tsvg"], input=dot.encode()))
    assert sorted(text.text for text in svg.iterfind(".//{*}text")) == sorted(labels)


def test_an_order_may_not_repeat_an_element():
    assert tc.verify(["ab"], {"order": ["b", "a"]}, "row_convex")
    assert not tc.verify(["ab"], {"order": ["a", "b", "a"]}, "row_convex")


def test_three_sets_are_no_cycle():
    for kind in ("helly", "cycle"):
        evidence = {"obstruction": {"kind": kind, "members": [0, 1, 2]}}
        assert tc.verify(["ab", "bc", "ca"], evidence, "tree_convex") == (kind == "helly")
