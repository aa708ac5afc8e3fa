"""`add_array`, and `add` on a collection. The same formula on arrays of numbers is the oracle."""

from itertools import product

import numpy as np
import pytest

import treeconvex as tc

FORMULAS = [
    lambda x, i: x[0] < x[1],
    lambda x, i: x != x.T[::-1],
    lambda x, i: x.sum(axis=0) >= np.array([1, 2]),
    lambda x, i: np.array([[1, 2], [0, 1]]) <= x,
    lambda x, i: np.array([2, -1]) @ x == i,
    lambda x, i: i < x,
    lambda x, i: x + i == 2,
    lambda x, i: i - x > 0,
    lambda x, i: (x > 0) & ~(x == i),
    lambda x, i: (i > 0) | (x == 1),
    lambda x, i: (x == 1) | (i > 0),
    lambda x, i: (x == 2).sum() == 2,
    lambda x, i: (x == 2).any(axis=1),
    lambda x, i: (x > 0).all(),
    lambda x, i: x.max() - x.min() == i,
    lambda x, i: np.maximum(x[0], x[1]) == 1,
    lambda x, i: abs(np.diff(x)) == 1,
    lambda x, i: x[i] == 1,
    lambda x, i: x[:, i] > x[0],
    lambda x, i: x[i, x[0, 0]] == 2,
    lambda x, i: x[0][x[1]] == 1,
    lambda x, i: [x[0] > 0, (v < 2 for v in x[1]), []],
]


def _holds(rules):
    is_nested = isinstance(rules, list) or hasattr(rules, "send")
    return all(map(_holds, rules)) if is_nested else bool(np.all(rules))


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_means_what_it_does_on_numbers(tmp_path, formula):
    net = tc.Network()
    x = net.add_array("x", (2, 2), range(3))
    net.add_variable("i", range(3))
    net.add(formula(x, net.var("i")))
    expected = set()
    for row in product(range(3), repeat=5):
        try:
            if _holds(formula(np.reshape(row[:4], (2, 2)), row[4])):
                expected.add(row)
        except IndexError:  # an index outside the array is in no solution
            pass
    assert 0 < len(expected) < 3**5
    tc.write_network(net, tmp_path / "net.json")
    for each in (net, tc.read_network(tmp_path / "net.json")):
        assert {tuple(s.values()) for s in tc.solutions(each)} == expected


def test_an_array_serves_as_names():
    net = tc.Network()
    x = net.add_array("x", (2, 2), ["a", "b", "c", "d"])
    net.add_all_different(x)
    net.add(x[0] != "a", name="no a above")
    assert net.variables[1] == ("x", 0, 1)
    assert tc.count_solutions(net) == 12
    net.remove("no a above")
    assert tc.count_solutions(net) == 24


def test_a_collection_is_added_whole_or_not_at_all():
    net = tc.Network()
    x = net.add_array("x", 2, range(3))
    with pytest.raises(tc.InputError, match="not a rule"):
        net.add([x[0] > 0, x[1] + 1])
    assert tc.count_solutions(net) == 9
    with pytest.raises((TypeError, ValueError)):
        bool(x > 0)


@pytest.mark.parametrize("shape", [-1, (), 2.5, "ab", (2, None)])
def test_a_bad_shape(shape):
    with pytest.raises(tc.InputError, match="a shape is"):
        tc.Network().add_array("x", shape, range(2))


def test_the_quick_routes_keep_every_check():
    net = tc.Network()
    net.add_variable("a", [0, 1])
    net.add_variable("b", [False, True])
    net.add_variable("c", [False, True])
    assert [type(net.domain(x)[0]) for x in "abc"] == [int, bool, bool]
    with pytest.raises(tc.InputError, match="declared twice"):
        net.add_variable("c", [False, True])
    with tc.limits(variables=3), pytest.raises(tc.LimitError):
        net.add_variable("d", [False, True])
    with pytest.raises(tc.InputError, match="hashable"):
        net.add_constraint("a", "b", matrix=np.eye(2, dtype=bool), name=[])
    net.add_constraint("a", "b", matrix=np.eye(2, dtype=bool), name="same")
    assert tc.count_solutions(net) == 4
    net.remove("same")
    assert tc.count_solutions(net) == 8
