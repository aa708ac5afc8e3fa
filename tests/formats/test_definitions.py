"""Corners of other people's formats, as their owners define them."""

import pytest

import treeconvex as tc
from tests.support import named

TREE = "features\n\tR\n\t\toptional\n\t\t\tA\n\t\t\tB\n"
RULE = "<rule><atmost1><var>A</var><var>B</var></atmost1></rule>"
STRUCT = '<struct><and name="R"><feature name="A"/><feature name="B"/></and></struct>'
WIDE = """<instance format="XCSP3" type="CSP">
<variables><array id="s" size="[2]">0..1</array><var id="h">0..5000</var></variables>
<constraints><cumulative><origins>s[]</origins><lengths>1 1</lengths><heights>h 1</heights>
<condition>(le,1)</condition></cumulative></constraints></instance>"""
COUNTS = {
    "no last zero.cnf": ("p cnf 3 2\n1 -2 0\n2 3\n", 4),
    "tab stops.uvl": ("features\n    Car\n\toptional\n\t    Radio\n", 2),
    "deeper tab.uvl": (
        "features\n  Car\n    optional\n      Radio\n\talternative\n\t  FM\n\t  DAB\n",
        3,
    ),
    "apostrophe.uvl": ("features\n\tCar\n\t\toptional\n\t\t\tDriver's_seat\n", 2),
    "long comment.uvl": (TREE + "constraints\n\tA /* as agreed\n\tin May */ => B\n", 3),
    "rule among attributes.uvl": (TREE.replace("\tR", "\tR {constraint A => B}"), 3),
    "rules among attributes.uvl": (
        TREE.replace("\tR", "\tR {n 1, constraints [A => B, B => A]}"),
        2,
    ),
    "text among attributes.uvl": (TREE.replace("\tR", "\tR {note 'constraint A }'}"), 4),
    "atmost1.xml": (f"<featureModel>{STRUCT}<constraints>{RULE}</constraints></featureModel>", 3),
    "wide height.xml": (WIDE, 6),
}


@pytest.mark.parametrize("name", COUNTS)
def test_valid_input_is_read(name):
    text, count = COUNTS[name]
    assert tc.count_solutions(tc.read_network(named(text, name))) == count


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 1 3 0\n", (1, 2, 3)),
        ("c 3 variables, 2 clauses\n", (1, 2, 3)),
        ("c 1 Root\nc 2 Pay now\nc 3 Card\n", ("Root", "Pay now", "Card")),
        ("c 1 Root\nc 2 Card\n", ("Root", "Card", 3)),
    ],
)
def test_which_comments_name_variables(comments, names):
    assert tc.read_network(named(f"{comments}p cnf 3 2\n1 -2 0\n2 3 0\n", "f")).variables == names


def test_a_comment_that_is_in_doubt():
    with pytest.warns(tc.ReadWarning, match="a remark, and not a name"):
        net = tc.read_network(named("c 2 more rules follow\np cnf 3 1\n1 -2 0\n", "f"))
    assert net.variables == (1, 2, 3)
