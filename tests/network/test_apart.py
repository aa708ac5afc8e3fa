"""`add_distance(least=)`, and `shortfall` on distances, against Floyd and Warshall."""

import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.support import ROOT

SITES = range(5)
HALVES = st.integers(0, 12).map(lambda n: Fraction(n, 2))


@st.composite
def graphs(draw):
    if draw(st.booleans()):
        return [(draw(st.integers(0, v - 1)), v, draw(HALVES)) for v in SITES[1:]]
    site = st.sampled_from(SITES)
    return draw(st.lists(st.tuples(site, site, HALVES), max_size=7)) + [(v, v, 0) for v in SITES]


def distances(links):
    far = {(a, b): 0 if a == b else math.inf for a, b in product(SITES, SITES)}
    for a, b, length in links:
        far[a, b] = far[b, a] = min(far[a, b], length)
    for k, a, b in product(SITES, repeat=3):
        far[a, b] = min(far[a, b], far[a, k] + far[k, b])
    return far


@given(
    graphs(), st.none() | HALVES, st.none() | HALVES, st.sets(st.sampled_from(SITES), min_size=1)
)
def test_both_limits(tmp_path_factory, links, least, most, kept):
    least = Fraction(7, 3) if least is None and most is None else least
    net, far = tc.Network(), distances(links)
    net.add_variables("xyz", list(SITES))
    net.add_distance("x", "y", most, name="limit", graph=links, least=least)
    net.add_distance("y", "z", 2, graph=links)
    net.restrict("x", [0])
    net.restrict("z", kept)
    rest = [(y, z) for y, z in product(SITES, kept) if far[y, z] <= 2]
    excess = {
        (y, z): max(0, (least or 0) - far[0, y], 0 if most is None else far[0, y] - most)
        for y, z in rest
    }
    expected = {pair for pair, amount in excess.items() if amount == 0}
    path = tmp_path_factory.mktemp("apart") / "net.json"
    tc.write_network(net, path)
    for each in (net, tc.read_network(path)):
        assert {(s["y"], s["z"]) for s in tc.solutions(each)} == expected
        assert tc.count_solutions(each) == len(expected)
        for method in ("auto", "path", "search"):
            assert bool(tc.solve(each, method=method)) == bool(expected)
    amount = min(excess.values())
    assert tc.shortfall(net, "limit") == (None if amount == math.inf else amount)


def test_replicas_on_a_hierarchy():
    racks = tc.Hierarchy({"a1": "a", "a2": "a", "b1": "b", "a": "hall", "b": "hall", "c": None})
    net = tc.Network()
    net.add_variables("xy", racks)
    net.add_distance("x", "y", least=4)
    assert set(tc.feasible_values(net, {"x": "a1"})["y"]) == {"b1", "c"}
    net.add_distance("x", "x", least=1, name="from itself")
    assert tc.explain(net) == ["from itself"]


def test_a_limit_is_needed():
    net = tc.Network()
    net.add_variables("xy", "ab", tree=["ab"])
    with pytest.raises(tc.InputError, match="give most"):
        net.add_distance("x", "y")
    with pytest.raises(tc.InputError, match="least"):
        net.add_distance("x", "y", 1, least="far")
    assert tc.count_solutions(net) == 4


def test_the_sample_of_the_format():
    net = tc.read_network(ROOT / "tests" / "samples" / "version-4-map.json")
    assert tc.count_solutions(net) == 4
