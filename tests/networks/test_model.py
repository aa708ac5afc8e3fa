import copy
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from oracles import models

import treeconvex as tc


def pair():
    net = tc.Network()
    net.add_variables("xy", range(3))
    return net


@pytest.mark.parametrize(
    ("rows", "columns"), [(1, 1), (63, 64), (64, 65), (65, 63), (300, 129), (0, 5)]
)
def test_every_form_gives_the_same_images(rows, columns):
    matrix = np.random.default_rng(rows).random((rows, columns)) < 0.4
    forms = [
        {"matrix": matrix},
        {"matrix": np.asfortranarray(matrix).astype(int)},
        {"matrix": matrix.tolist()},
        {"allowed": np.argwhere(matrix)},
        {"forbidden": map(tuple, np.argwhere(~matrix).tolist())},
        {"predicate": lambda a, b: matrix[a, b]},
        {"predicate": lambda a, b: matrix[a, b], "vectorized": True},
    ]
    for form in forms:
        net = tc.Network()
        net.add_variable("x", range(rows))
        net.add_variable("y", range(columns))
        net.add_constraint("x", "y", **form)
        assert net.images("x", "y") == {a: set(np.flatnonzero(matrix[a])) for a in range(rows)}
        assert net.images("y", "x") == {
            b: set(np.flatnonzero(matrix[:, b])) for b in range(columns)
        }
        assert tc.count_solutions(net) == matrix.sum()


@given(models())
def test_domains_images_and_solutions_follow_the_definition(model):
    net, live = model.network(), model.live()
    assert {x: list(net.domain(x)) for x in net.variables} == live
    for (x, y), pairs in model.relations().items():
        assert net.images(x, y) == {a: {b for p, b in pairs if p == a} for a in live[x]}
    for k in range(4):
        chosen = {x: values[k % len(values)] for x, values in model.domains.items() if values}
        assert net.is_solution(chosen) == (len(chosen) == len(live) and model.accepts(chosen))


def test_a_matrix_is_indexed_by_the_declared_domain():
    net = pair()
    net.restrict("x", lambda a: a > 0)
    net.restrict("y", range(1, 10**18))
    net.add_constraint("x", "y", matrix=np.eye(3))
    assert net.images("x", "y") == {1: {1}, 2: {2}}


def test_equal_values_of_different_types_keep_their_types():
    net = tc.Network()
    net.add_variable("int", [1])
    net.add_variable("bool", [True])
    net.add_variable("float", [1.0])
    assert [type(v).__name__ for v in tc.solve(net).solution.values()] == list(net.variables)


def test_vectorized_predicates_on_text_tuples_and_large_integers():
    net = tc.Network()
    net.add_variables("xy", ["a", (1, 2), 10**30])
    net.add_constraint("x", "y", lambda a, b: a == b, vectorized=True)
    assert tc.count_solutions(net) == 3


def test_is_solution_wants_exactly_the_variables():
    assert pair().is_solution({"x": 0, "y": 0})
    for chosen in ({"x": 0}, {"x": 0, "y": 9}, {"x": 0, "y": []}, {"x": 0, "y": 0, "z": 0}):
        assert not pair().is_solution(chosen)


def test_networks_and_results_survive_pickling():
    net = pair()
    net.add_constraint("x", "y", lambda a, b: a < b)
    for twin in (pickle.loads(pickle.dumps(net)), copy.deepcopy(net)):
        twin.restrict("x", [1])
        assert pickle.loads(pickle.dumps(tc.solve(twin))).solution == {"x": 1, "y": 2}
    assert tc.count_solutions(net) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: n.add_variables(["z", "x"], [1]), "'x' is declared twice"),
        (lambda n: n.add_variable([], [1]), "not hashable"),
        (lambda n: n.add_variable("z", [1, 1]), "domain of 'z' holds 1 twice"),
        (lambda n: n.add_variable("z", [[1]]), "not hashable"),
        (lambda n: n.add_variable("z", 3), "collection of values"),
        (lambda n: n.add_variable("z", "abc", ["ab"]), "'z'.*does not connect 'a' to 'c'"),
        (lambda n: n.add_variable("z", "abc", nx.cycle_graph("abc")), "'z'.*cycle"),
        (lambda n: n.add_variable("z", "ab", ["aq"]), "'z'.*'q' is not in the domain"),
        (lambda n: n.add_constraint("x", "q", allowed=[]), "no variable named 'q'"),
        (lambda n: n.add_constraint("x", "x", allowed=[]), "use restrict"),
        (lambda n: n.add_constraint("x", "y"), "exactly one"),
        (lambda n: n.add_constraint("x", "y", allowed=[], forbidden=[]), "exactly one"),
        (lambda n: n.add_constraint("x", "y", [(0, 1)]), "not callable"),
        (
            lambda n: n.add_constraint("x", "y", matrix=[[1]], name="m"),
            r"'m' on 'x' and 'y'.*\(3, 3\)",
        ),
        (lambda n: n.add_constraint("x", "y", matrix=[[1], [1, 0]]), "unequal length"),
        (lambda n: n.add_constraint("x", "y", matrix=2 * np.eye(3)), r"2.0 at \[0\]\[0\]"),
        (lambda n: n.add_constraint("x", "y", allowed=[(0, 7)]), "7, which is not in the domain"),
        (lambda n: n.add_constraint("x", "y", allowed=[0]), "not an ordered pair"),
        (lambda n: n.add_constraint("x", "y", lambda a, b: a / (b - 1)), r"ZeroDivision.*\(0, 1\)"),
        (lambda n: n.add_constraint("x", "y", lambda a, b: a and b, vectorized=True), "ValueError"),
        (lambda n: n.add_constraint("x", "y", lambda a, b: True, vectorized=True), "shape"),
        (lambda n: n.restrict("x", ["1"]), "restriction on 'x'.*'1' is not in the domain"),
        (lambda n: n.restrict("x", lambda a: 1 / a), "ZeroDivisionError"),
        (lambda n: n.restrict("x", 1), r"pass \[1\]"),
        (lambda n: n.add_all_different("xyx"), "'x' is listed twice"),
        (lambda n: tc.solve(n, "guess"), "unknown method"),
        (lambda n: tc.solve(n, time_limit=float("nan")), "time limit"),
        (lambda n: tc.solve("model.json"), "read_network"),
        (lambda n: tc.feasible_values(n, {"x": 5}), "given for 'x'"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(call, message):
    net = pair()
    with pytest.raises(tc.InputError, match=message):
        call(net)
    assert repr(net) == "<Network: 2 variables, 0 constraints>"
