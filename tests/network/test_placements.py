"""Distances in graphs, and sites with capacities."""

import json
import warnings
from fractions import Fraction
from itertools import product

import networkx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests.randomness import randoms
from tests.support import ROOT
from treeconvex._runtime.thresholds import changed
from treeconvex.compilation.compiler import compiled
from treeconvex.consistency.implied.capacities import hidden_packings
from treeconvex.consistency.propagators import engine_for, propagators_for
from treeconvex.network.network import model_of

RING = [("a", "b", 1), ("b", "c", 2), ("c", "d", 0), ("d", "a", 4)]


def near(graph, most, lengths=None, sites="abcd"):
    net = tc.Network()
    net.add_variables("xy", sites)
    net.add_distance("x", "y", most, lengths, graph=graph)
    return {x: "".join(sorted(image)) for x, image in net.images("x", "y").items()}


@given(randoms, st.sampled_from([0, 10**5]), st.sampled_from([0, 10**5]))
def test_shortest_paths_are_exact(rng, plain_work, kept):
    numbers = rng.choice([[0, 1, 2], [0.1, 0.2, 0.3], [10**17, 10**17 + 1, 1], [10**400, 1]])
    graph = networkx.gnm_random_graph(9, rng.randint(3, 14), seed=rng.randrange(99))
    for _, _, data in graph.edges(data=True):
        data["km"] = rng.choice(numbers)
        data["exact"] = Fraction(str(data["km"]))
    apart = dict(networkx.all_pairs_dijkstra_path_length(graph, weight="exact"))
    most = rng.choice([length for row in apart.values() for length in row.values()])
    net = tc.Network()
    net.add_variable("x", range(9))
    net.add_variable("y", rng.sample(range(9), 6))
    with changed(plain_path_work=plain_work, kept_distances=kept):
        net.add_distance("x", "y", most, "km", graph=graph)
        found = {tuple(s.values()) for s in tc.solutions(net)}
    assert found == {
        (a, b) for a in apart for b in net.domain("y") if apart[a].get(b, most + 1) <= most
    }


def test_every_way_to_give_a_graph():
    weighted, lengths = networkx.MultiGraph(), {link[:2]: link[2] for link in RING}
    weighted.add_weighted_edges_from([*RING, ("a", "b", 9)], "km")
    forms = [
        near(RING, 2),
        near(map(list, RING), 2),
        near(lengths, 2),
        near(list(lengths), 2, lengths),
        near(weighted, 2, "km"),
        near(weighted.edges(data=True), 2, "km"),
    ]
    assert forms == [{"a": "ab", "b": "abcd", "c": "bcd", "d": "bcd"}] * 6
    assert near(["ab", "cd"], float("inf")) == {"a": "ab", "b": "ab", "c": "cd", "d": "cd"}
    with pytest.warns(UserWarning, match="lengths='km'"):
        assert near(weighted, 1)["a"] == "abd"


@pytest.mark.parametrize(
    ("graph", "lengths", "message"),
    [
        (RING[:2], None, "'d', a value of 'x', is not in the graph"),
        ([*RING, ("a", "c")], None, "from 'a' to 'c' has no length"),
        ([*RING, ("a", "c", -1)], None, "from 'a' to 'c' is negative"),
        ([*RING, ("a", "c", "7")], None, "from 'a' to 'c' is '7'"),
        ([*RING, ("a", "c", None)], None, "from 'a' to 'c' is None"),
        ([*RING, ("a", "c", float("nan"))], None, "not a finite number"),
        ([*RING, (["a"], "c", 1)], None, "not hashable"),
        ([*RING, "a"], None, "the link 'a' is not"),
        (RING, {("a", "b"): 1}, "no length for the link from 'b' to 'c'"),
        (RING, [1, 2], "lengths maps each link"),
        (networkx.cycle_graph("abcd"), "km", "has no attribute 'km'"),
        (networkx.cycle_graph("abcd", networkx.DiGraph), None, "directed"),
        ({"a": ["b"]}, None, "a graph is a list"),
    ],
)
def test_a_bad_graph_is_named(graph, lengths, message):
    with pytest.raises(tc.InputError, match=message):
        near(graph, 2, lengths)


def test_a_tree_with_a_ring_points_to_graphs():
    with pytest.raises(tc.InputError, match=r"add_distance\(graph=\)"):
        tc.Network().add_variable("x", "abc", ["ab", "bc", "ca"])


def test_a_declared_tree_may_name_its_lengths():
    tree, net = networkx.Graph(), tc.Network()
    tree.add_weighted_edges_from(RING[:3], "km")
    net.add_variables("xy", "abcd", tree)
    net.add_distance("x", "y", 1, "km")
    assert tc.count_solutions(net) == 8


def test_a_graph_that_is_a_tree_needs_no_matrix():
    links, net = [(k // 2, k, 1 + k % 3) for k in range(1, 60_000)], tc.Network()
    net.add_variables("xyz", range(60_000))
    net.restrict("x", [59_999])
    for x, y in ("xy", "yz", "zx"):
        net.add_distance(x, y, 9, graph=links)
    with tc.limits(relation_memory=10**7):
        result = tc.solve(net)
    assert result.backtrack_free and "meets" in result.reason


def test_a_changed_graph_is_read_again_and_each_is_written_once(tmp_path):
    links, net = list(RING), tc.Network()
    net.add_variables("wxyz", "abcd")
    net.add_distance("w", "x", 1, graph=links)
    net.add_distance("x", "y", 2, graph=links[::-1])
    links.append(("a", "c", 0.5))
    net.add_distance("y", "z", 1, graph=links)
    tc.write_network(net, tmp_path / "n.json")
    assert len(json.loads((tmp_path / "n.json").read_text())["graphs"]) == 2
    again = tc.read_network(tmp_path / "n.json")
    assert set(again.images("y", "z")["a"]) == set("abcd") != set(again.images("w", "x")["a"])


def test_the_sample_with_a_graph():
    assert tc.solve(tc.read_network(ROOT / "tests/samples/version-3-graph.json")).objective == 138


def packed(needs, rooms, domains=None):
    net = tc.Network()
    for s in range(len(needs)):
        net.add_variable(s, domains[s] if domains else list(rooms))
    for site, room in rooms.items():
        net.add(sum(need * (net.var(s) == site) for s, need in enumerate(needs)) <= room)
    return net


def fits(places, needs, rooms):
    pairs = list(zip(places, needs, strict=True))
    return all(sum(n for at, n in pairs if at == site) <= room for site, room in rooms.items())


@st.composite
def packings(draw):
    rng = draw(randoms)
    needs = [rng.choice([1, 2, 2, 3, 4]) for _ in range(rng.randint(3, 6))]
    rooms = {site: rng.randint(1, 6) for site in range(rng.choice([3, 4, 4]))}
    return rng, needs, rooms, [rng.sample(range(4), rng.randint(1, 4)) for _ in needs]


@pytest.mark.parametrize("cpsat", [False, True])
@settings(max_examples=settings.default.max_examples // 2)
@given(packings(), st.sampled_from([0, 0.5, 2]))
def test_the_cheapest_placement_matches_brute_force(cpsat, packing, share):
    if cpsat:
        pytest.importorskip("ortools")
    rng, needs, rooms, domains = packing
    net, rents = packed(needs, rooms, domains), [rng.choices(range(9), k=4) for _ in needs]
    net.add_distance(0, 1, 1, graph=[(0, 1), (1, 2), (2, 3), (3, 0)])
    for s, rent in enumerate(rents):
        net.add_cost([s], rent.__getitem__)
    costs = [
        sum(map(list.__getitem__, rents, places))
        for places in product(*domains)
        if fits(places, needs, rooms) and abs(places[0] - places[1]) != 2
    ]
    with changed(
        term_cells=4, linear_term_cells=0, work_before_implied=0, cpsat_literal_share=share
    ):
        assert tc.solve(net, "search", cpsat=cpsat).objective == min(costs, default=None)


@given(packings())
def test_the_flow_fails_no_packing_and_every_plain_shortage(packing):
    _, needs, rooms, domains = packing
    with changed(term_cells=4, linear_term_cells=0, matrix_cells=0):
        flat = compiled(model_of(packed(needs, rooms, domains)))
    hidden = hidden_packings(flat)
    passes = (
        not flat.wiped_out and engine_for(flat, extra=propagators_for(flat, hidden)).propagate()
    )
    assert passes or not any(fits(places, needs, rooms) for places in product(*domains))
    if len(hidden) == 1 and len(hidden[0].constraint.rooms) == len(rooms) == 4:
        assert not passes or sum(needs) <= sum(rooms.values())


@pytest.mark.parametrize(
    ("needs", "room"), [([1] * 41, 2), ([2, 4] * 13 + [4], 5), ([3, 4] * 10 + [3], 5)]
)
def test_too_little_room_is_seen_without_cp_sat(needs, room):
    net = packed(needs, dict.fromkeys(range(20), room))
    assert tc.solve(net, cpsat=False, time_limit=30).status == "unsatisfiable"


@pytest.mark.parametrize("misspelt", ["Oslo", " oslo ", "oslo."])
def test_a_misspelt_end_of_a_link_gets_a_caveat(misspelt):
    links = [("bergen", "oslo"), (misspelt, "malmo"), ("malmo", "bergen")]
    for values, count in (["bergen", "oslo"], 1), (["bergen", "oslo", misspelt], 0):
        net = tc.Network()
        net.add_variables("xy", values)
        with warnings.catch_warnings(action="ignore"):
            net.add_distance("x", "y", 1, graph=links)
            assert sum("two sites" in caveat for caveat in tc.solve(net).caveats) == count
