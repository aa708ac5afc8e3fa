"""Slips that would give a silent wrong model are warned of, and their near twins are not."""

import warnings

import pytest

import treeconvex as tc

PREDICATES = {
    "pair": lambda net, test: net.add_constraint("a", "b", lambda a, b: test(a)),
    "restriction": lambda net, test: net.restrict("a", test),
    "narrow": lambda net, test: net.add_predicate("ab", lambda a, b: test(a)),
    "wide": lambda net, test: net.add_predicate("abc", lambda a, b, c: test(a)),
}


@pytest.fixture
def net():
    net = tc.Network()
    net.add_variables("abc", range(3))
    with warnings.catch_warnings(action="error"):
        yield net


@pytest.mark.parametrize("form", PREDICATES)
def test_a_predicate_that_forgot_to_return(net, form):
    PREDICATES[form](net, lambda a: True if a else None)
    assert tc.solve(net).caveats == ()
    with pytest.raises(UserWarning):
        PREDICATES[form](net, lambda a: None)
    assert tc.solve(net)
    PREDICATES[form](net, lambda a: False)
    with pytest.warns(UserWarning, match="on 'a'.*returned None"):
        PREDICATES[form](net, lambda a: False if a else None)
    assert "returned None" in tc.solve(net).caveats[0]


@pytest.mark.parametrize("ask", [tc.solve, tc.count_solutions, lambda n: list(tc.solutions(n))])
def test_one_that_is_called_only_during_search(net, ask):
    net.add_variables("xyz", range(99))
    net.add_predicate("xyz", lambda x, y, z: None, "tidy")
    net.add_expression("x + y + z < 3")
    with pytest.warns(UserWarning, match="'tidy'.*returned None"):
        assert not ask(net)


def test_a_price_list_that_leaves_a_value_out(net):
    net.add_cost("a", {0: 1, 1: 0, 2: 5})
    net.add_cost("ab", {(0, 0): 1})
    net.restrict("c", [0, 1])
    net.add_cost("c", {0: 1, 1: 2})
    with pytest.warns(UserWarning, match="cost on 'b'.*leaves out 1,"):
        net.add_cost("b", {0: 1, 2: 5})
    assert tc.solve(net).solution["b"] == 1


def test_weights_on_a_tree(net):
    networkx = pytest.importorskip("networkx")
    plain, weighted = networkx.path_graph(3), networkx.path_graph(3)
    networkx.set_edge_attributes(plain, 1, "weight")
    networkx.set_edge_attributes(weighted, 40, "km")
    net.add_variables("pq", range(3), plain)
    net.add_variables("xy", range(3), weighted)
    net.add_distance("p", "q", 1)
    net.add_distance("x", "y", 50, lengths=networkx.get_edge_attributes(weighted, "km"))
    with pytest.warns(UserWarning, match="ignores the attribute 'km'"):
        net.add_distance("x", "y", 50)


@pytest.mark.parametrize("name", ["lay bricks", "end-date", "3rd floor", "in", ("job", 1), 7])
def test_an_objective_may_be_a_name(net, name):
    net.add_variable(name, range(4, 9))
    net.maximize(name)
    assert tc.solve(net).objective == 8


def test_a_name_that_is_also_an_expression(net):
    net.add_variable("a-b", [7])
    with pytest.warns(UserWarning, match=r"write var\('a-b'\)"):
        net.minimize("a-b")
    assert tc.solve(net).objective == -2
