import json
import os
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.oracles import models
from tests.support import EXAMPLES, ROOT, named, solution_set


def read(document):
    return tc.read_network(named(json.dumps(document, indent=1), "model.json"))


def test_version_1_opens_whole():
    net = tc.read_network(ROOT / "tests" / "samples" / "version-1.json")
    assert net.variables == ("a", "b", "start time", "n", ("cell", 1))
    assert {tuple(solution.values()) for solution in tc.solutions(net)} == {
        *(("east", "hub", t, -1, None) for t in (5, 10)),
        *(("east", "hub", t, 0, True) for t in (0, 5, 10)),
        *((a, b, 10, 2, c) for a, b in [("east", "hub"), ("hub", "east")] for c in (2.5, (1, "x"))),
        ("hub", "east", 10, -1, None),
        ("hub", "west", 5, -1, None),
    }
    assert tc.classify(net).domains["b"].images[0].constraints == (
        "close",
        "all-different #2 on a and b",
    )


def test_version_2_opens_whole():
    net = tc.read_network(ROOT / "tests" / "samples" / "version-2.json")
    rows = [
        (0, range(4), ["*"]),
        (1, [2], ["*", "b", None]),
        (3, [3], [None]),
        (2, range(4), ["b"]),
    ]
    assert {tuple(solution.values()) for solution in tc.solutions(net)} == {
        (x, y, z, k)
        for x, ys, ks in rows
        for y, k, z in product(ys, ks, range(4))
        if (x, y) != (0, 0) and -12 <= 3 * x + 2 * y - 6 * z <= 6 and (x * y != z + 1 or k == "b")
        if not any(a == 3 and b in (1, 2) for a, b in [(x, y), (y, z)])
    }


def test_the_oldest_version_that_will_do_is_written(tmp_path):
    net, path = tc.Network(), tmp_path / "n.json"
    net.add_variables(range(12), range(4))
    net.add_table([0, 1], allowed=[(0, tc.ANY)])
    net.add_linear({2: 1, 3: 1}, most=4)
    net.add_all_different([4, 5, 6])
    for version in (1, 2):
        tc.write_network(net, path)
        assert json.loads(path.read_text())["version"] == version
        net.add_predicate(range(3), max)
    net.add_predicate(range(12), max)
    with pytest.raises(tc.LimitError, match="too many to write"):
        tc.write_network(net, path)


@given(model=models(trees=True), suffix=st.sampled_from(["", ".gz", ".bz2", ".xz", ".lzma"]))
def test_a_network_reads_back_equal(tmp_path_factory, model, suffix):
    path = tmp_path_factory.getbasetemp() / f"round.json{suffix}"
    net = model.network()
    tc.write_network(net, path)
    written = path.read_bytes()
    back = tc.read_network(path)
    assert [(x, back.domain(x)) for x in back.variables] == [
        (x, net.domain(x)) for x in net.variables
    ]
    assert solution_set(tc.solutions(back)) == solution_set(model.solutions())
    assert tc.explain(back) == tc.explain(net)
    assert tc.classify(back).tree_preserving == tc.classify(net).tree_preserving
    tc.write_network(back, path)
    assert path.read_bytes() == written


def test_awkward_labels_read_back(tmp_path):
    labels = ["", "\r\n", "\0", "\ud800", "\ufeff", "é", 10**40, 0.1, (), ((1,), None), np.int64(7)]
    net = tc.Network()
    net.add_variables(labels, labels)
    net.add_variable("down", range(9, 0, -4))
    tc.write_network(net, tmp_path / "n.json")
    back = tc.read_network(tmp_path / "n.json")
    assert (back.variables[:-1], back.domain(""), back.domain("down")) == (
        tuple(labels),
        tuple(labels),
        (9, 5, 1),
    )


@pytest.mark.parametrize(
    "value",
    [float("nan"), float("inf"), frozenset(), b"x", Decimal("inf"), (1, object()), "\ud83d\ude00"],
)
def test_a_value_that_would_change_is_refused_and_the_old_file_stays(tmp_path, value):
    path = tmp_path / "n.json"
    path.write_text("old")
    net = tc.Network()
    net.add_variable("x", [value])
    with pytest.raises(tc.InputError, match=r"domain of 'x'.*would not read back"):
        tc.write_network(net, path)
    assert path.read_text() == "old"


def test_a_failed_write_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "n.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tc.InputError, match="No space left"):
        tc.write_network(tc.Network(), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("expression", "meaning"),
    [
        ("abs(x - y) >= 2", lambda x, y: abs(x - y) >= 2),
        ("-2 < x <= y != 1", lambda x, y: -2 < x <= y != 1),
        ("x // y == -1 or x % y == 2", lambda x, y: y != 0 and (x // y == -1 or x % y == 2)),
        ("y == 0 or x / y > 0.5", lambda x, y: y == 0 or x / y > 0.5),
        ("x in [1, y] and not y not in (0, 2)", lambda x, y: x in [1, y] and y in (0, 2)),
        (
            "(x if y > 0 else -x) > min(y, 1) * max(x, y, 0)",
            lambda x, y: (x if y > 0 else -x) > min(y, 1) * max(x, y, 0),
        ),
        ("2 ** x * 4 == y ** 2", lambda x, y: 2**x * 4 == y**2),
        ("x * 10**30 + 1 > y * 10**30", lambda x, y: x >= y),
    ],
)
def test_expressions_mean_what_they_do_in_python(expression, meaning):
    variables = [{"names": ["x", "y"], "range": [-3, 3]}]
    net = read({"variables": variables, "constraints": [{"expression": expression}]})
    expected = {pair for pair in product(range(-3, 4), repeat=2) if meaning(*pair)}
    assert {(s["x"], s["y"]) for s in tc.solutions(net)} == expected


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ({"on": ["x", "q"], "allowed": []}, "no variable named 'q'"),
        ({"on": ["x", "x"], "matrix": ["01", "10"]}, "different variables"),
        ({"on": ["x", "y"], "alowed": []}, "unknown key 'alowed'"),
        ({"on": ["x", "y"], "allowed": [[0, "1"]]}, "not in the domain"),
        ({"on": ["x", "y"], "allowed": ["01"]}, "rows of 2 values"),
        ({"on": ["x", "y"], "matrix": ["01"]}, "shape"),
        ({"on": ["x", "y"], "matrix": ["01", "x1"]}, "strings of 0 and 1"),
        ({"on": ["x", "y"], "table": "t"}, "not a name under"),
        ({"linear": {"x": "two"}, "most": 1}, "coefficient of 'x' is 'two'"),
        ({"linear": {"x": 2}, "on": ["x"]}, 'takes no "on"'),
        ({"on": ["x"], "automaton": {"final": [], "transitions": []}}, '"start"'),
        ({"expression": "x = y"}, "write == to compare"),
        ({"expression": "x ^ 2 > y"}, r"write \*\* for a power"),
        ({"expression": "x > 0 && y > 0"}, "write and"),
        ({"expression": "x +"}, "cannot read the expression"),
        ({"expression": "__import__('os').getcwd()"}, "not allowed"),
        ({"expression": "x + 'a' == y"}, "only be compared"),
        ({"expression": "x * 1e999 > y"}, "not finite"),
    ],
)
def test_errors_name_the_line_and_the_entry(constraint, message):
    document = {
        "variables": [{"names": list("xyz"), "range": [0, 1]}],
        "constraints": [{"expression": "x"}, constraint],
    }
    with pytest.raises(
        tc.TreeConvexError, match=rf"model.json, line 19 \(constraints\[1\]\): .*{message}"
    ):
        read(document)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            (EXAMPLES / "hub_trap.json").read_text()[:300],
            "line 8: the JSON is malformed or cut short",
        ),
        ('{"variables": [],\n"variables": []}', "line 2: the key 'variables' is repeated"),
        ('{"variables": [\n{"name": "x", "values": [NaN]}]}', "line 2: 'NaN' is not a finite"),
        ('{"version": 5, "variables": []}', "upgrade treeconvex"),
        ("{}", '"variables" must be a list'),
        ("", "the file is empty"),
        ('// my model\n{"variables": []}', "line 1: a comment starts at column 1"),
        ('{"variables": [] /* none */}', "line 1: a comment starts at column 18"),
        ('{"variables": [],\n}', "line 1: the trailing comma at column 17"),
        ("{'variables': []}", "single quote"),
        ("c sat\np wcnf 1 1\n5 1 0\n", "this is weighted DIMACS CNF"),
        ("var 1..3: x;\nsolve satisfy;\n", "this is MiniZinc"),
        ("p edge 2 1\ne 1 2\n", "use the command sets"),
        ("\nx y", "line 2: this is neither"),
    ],
)
def test_malformed_files(text, message):
    with pytest.raises(tc.TreeConvexError, match=message):
        tc.read_network(named(text, "model.json"))


def test_the_version_2_sample_with_goals():
    result = tc.solve(tc.read_network(ROOT / "tests" / "samples" / "version-2-goals.json"))
    assert result.solution == {"pour": 100, "strip": 3700, "api": "core", "db": "oslo"}
    assert (result.objective, result.broken) == (3708, ("near",))


def test_the_sample_of_version_4():
    net = tc.read_network(ROOT / "tests" / "samples" / "version-4.json")
    third, half = Fraction(1, 3), Fraction(1, 2)
    pairs = [(Decimal("19.90"), third), (Decimal("19.90"), half), (Decimal(5), third)]
    assert {tuple(s.values()) for s in tc.solutions(net)} == {
        (*p, n) for p in pairs for n in (3, 0)
    }
    assert repr(net.domain("price")) == "(Decimal('19.90'), Decimal('5'))"


def test_the_sample_of_a_hierarchy():
    net = tc.read_network(ROOT / "tests" / "samples" / "version-4-hierarchy.json")
    assert {tuple(s.values()) for s in tc.solutions(net)} == {
        ("mammal", "animal"),
        ("cat", "mammal"),
    }


@pytest.mark.parametrize(("size", "version"), [(10**6, 1), (10**6 + 1, 4)])
def test_only_a_long_falling_range_needs_version_4(size, version, tmp_path):
    net = tc.Network()
    net.add_variable("x", range(size, 0, -1))
    tc.write_network(net, tmp_path / "net.json")
    assert f'"version": {version},' in (tmp_path / "net.json").read_text()
    back = tc.read_network(tmp_path / "net.json")
    assert (tc.count_solutions(back), tc.bounds(back)) == (size, {"x": (size, 1)})
