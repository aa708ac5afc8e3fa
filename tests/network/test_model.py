import copy
import pickle
from datetime import date, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import treeconvex as tc
from tests.oracles import models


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


@pytest.mark.parametrize(
    "values",
    [
        [Decimal("9.5"), 10, Decimal("10.5"), Fraction(23, 2), 100.0],
        [date(2024, 9, 30), date(2024, 10, 1), date(2025, 1, 1)],
        [timedelta(hours=9), timedelta(hours=10), timedelta(days=2)],
        [(Decimal(9), "a"), (Decimal(10), "a")],
        list(Enum("Size", "small medium large")),
    ],
)
def test_a_set_of_values_is_sorted_by_value(values):
    net = tc.Network()
    net.add_variable("x", set(values))
    assert net.domain("x") == tuple(values)


def test_a_mask_is_not_a_list_of_values():
    net = pair()
    for mask in (np.arange(3) > 1, [True, False, True], [True], {0: True, 1: False}):
        with pytest.raises(tc.InputError, match=r"mask.*values\[mask\]"):
            net.restrict("x", mask)
    net.add_variable("on", [False, True])
    net.restrict("on", [True])
    assert (net.domain("x"), net.domain("on")) == ((0, 1, 2), (True,))


def test_a_data_frame_is_matched_by_its_labels():
    pd = pytest.importorskip("pandas")
    net = tc.Network()
    net.add_variable("x", "ab")
    net.add_variable("y", [1, 0])
    frame = pd.DataFrame([[1, 0], [1, 1]], index=["b", "a"], columns=[0, 1])
    with pytest.raises(tc.InputError, match=r"rows are labelled \[0, 1, 7\].*to_numpy"):
        net.add_constraint("x", "y", matrix=pd.DataFrame(np.ones((3, 2)), index=[0, 1, 7]))
    net.add_constraint("x", "y", matrix=frame)
    assert net.images("x", "y") == {"a": {0, 1}, "b": {0}}


def test_a_broadcast_matrix_is_refused_before_it_takes_memory():
    net = tc.Network()
    net.add_variables("xy", range(10**6))
    for cell in (True, 1):
        matrix = np.broadcast_to(cell, (10**6, 10**6))
        with pytest.raises(tc.LimitError, match="relation_memory"):
            net.add_constraint("x", "y", matrix=matrix)
        with pytest.raises(tc.LimitError, match="relation_memory"):
            tc.is_tree_convex(matrix)


def test_generators_take_numpy_integers():
    def draw(n):
        net = tc.generators.tree_preserving_network(
            n(5), n(70), degree=n(2), window=n(3), seed=n(1)
        )
        families = (tc.generators.random_family, tc.generators.random_subtrees)
        sets = [draw(n(4), n(9), n(1), n(3), seed=n(2)) for draw in families]
        return (
            net.images("x0", "x1"),
            sets,
            tc.generators.tree_convex_auction(n(3), n(5), n(2), seed=n(3)),
        )

    assert draw(np.int64) == draw(np.uint8) == draw(int)
