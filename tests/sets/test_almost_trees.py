"""Item graphs and repairs against brute force."""

import json
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, permutations

import networkx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests import oracles
from tests.randomness import randoms
from tests.support import answers, run
from treeconvex._runtime.thresholds import changed


def is_convex(sets):
    """GYO reduction on the dual: drop sets of one element, and elements that another covers."""
    sets = [set(members) for members in sets]
    while sets := [members for members in sets if len(members) > 1]:
        pairs = permutations(set().union(*sets), 2)
        spare = [a for a, b in pairs if all(b in s for s in sets if a in s)][:1]
        if not spare:
            return False
        sets = [members - set(spare) for members in sets]
    return True


def without(sets, dropped):
    return [members for k, members in enumerate(sets) if k not in dropped]


def treewidth(graph):
    """The least, over all orders, of the most later vertices that one reaches through earlier."""
    best = {frozenset(): 0}
    for gone in (frozenset(c) for n in range(1, len(graph) + 1) for c in combinations(graph, n)):
        around = {v: networkx.node_connected_component(graph.subgraph(gone), v) for v in gone}
        best[gone] = min(
            max(best[gone - {v}], len(networkx.node_boundary(graph, around[v]))) for v in gone
        )
    return best[frozenset(graph)]


@st.composite
def tangles(draw, most=10):
    rng = draw(randoms)
    elements = range(rng.randint(4, 7))
    sizes = rng.choice([[2], [2, 2, 3], [0, 1, 2, 3, 4]])
    return [rng.sample(elements, rng.choice(sizes)) for _ in range(rng.randint(3, most))]


FAMILIES = oracles.families(7, 9) | tangles()


@given(FAMILIES, st.sampled_from([0, 30, 10**6]))
def test_an_item_graph_connects_every_set(sets, work):
    with changed(item_graph_work=work):
        found = tc.item_graph(sets)
        width = found.width
    graph = networkx.Graph(found.edges)
    assert graph.number_of_edges() == len(found.edges)
    assert all(len(set(s)) < 2 or networkx.is_connected(graph.subgraph(s)) for s in sets)
    assert all(set(s) <= set(graph) for s in sets if len(set(s)) > 1)
    assert len(found.extra) == len(networkx.cycle_basis(graph))
    assert not networkx.cycle_basis(networkx.Graph(set(found.edges) - set(found.extra)))
    assert (not found.extra) == is_convex(sets) == (width <= 1)
    assert width >= treewidth(graph)


WEIGHTS = [
    st.just(1),
    st.integers(0, 4),
    st.integers(10**20, 10**20 + 3),
    st.fractions(0, 3, max_denominator=5),
    st.decimals(0, 9, places=1),
    st.sampled_from([0.0, 0.25, 1.5, 3.0]),
]


@given(FAMILIES, st.sampled_from(WEIGHTS), st.sampled_from([None, 0]), st.data())
def test_a_repair_is_lightest_and_minimal(sets, numbers, limit, data):
    weights = [data.draw(numbers) for _ in sets]
    with changed(evicted_sets=data.draw(st.sampled_from([0, 4]))):
        result = tc.repair(sets, weights, limit)
    choices = (c for n in range(len(sets) + 1) for c in combinations(range(len(sets)), n))
    ranked = sorted(choices, key=lambda dropped: sum(weights[s] for s in dropped))
    least = sum(weights[s] for s in next(c for c in ranked if is_convex(without(sets, c))))
    assert result.bound <= least <= result.weight == sum(weights[s] for s in result.dropped)
    assert result.optimal == (result.bound == result.weight)
    assert result.optimal or limit == 0 or max(weights) > 10**13
    assert all(oracles.is_subtree(s, result.edges) for s in without(sets, result.dropped))
    assert not any(is_convex(without(sets, set(result.dropped) - {s})) for s in result.dropped)


@settings(max_examples=settings.default.max_examples // 10)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.05]))
def test_no_set_of_a_larger_repair_can_be_put_back(seed, limit):
    sets = tc.generators.random_subtrees(80, 60, 2, 6, seed=seed)
    sets += tc.generators.random_family(25, 70, 2, 3, seed=seed)
    result = tc.repair(sets, time_limit=limit)
    assert tc.is_tree_convex(without(sets, result.dropped), result.edges)
    assert not any(
        tc.is_tree_convex(without(sets, {*result.dropped} - {s})) for s in result.dropped
    )


def test_corrupted_subtrees_are_found():
    sets, draw = tc.generators.random_subtrees(1000, 500, 3, 20), random.Random(0)
    for members in draw.sample(sets, 20):
        members.append(draw.randint(1, 500))
    result = tc.repair(sets)
    assert result.optimal and 0 < len(result.dropped) <= 20


def test_a_graph_is_repaired_to_a_spanning_tree():
    links = list(networkx.gnm_random_graph(3000, 9000, seed=1).edges)
    result = tc.repair(links, time_limit=0)
    assert len(result.dropped) == len(networkx.cycle_basis(networkx.Graph(links)))


@pytest.mark.parametrize("bad", [-1, None, "1", float("nan"), float("inf"), Decimal("NaN")])
def test_a_bad_weight_is_named(bad):
    with pytest.raises(tc.InputError, match="set 1 has the weight"):
        tc.repair(["ab", "bc", "ca"], [Fraction(1, 2), bad, 1])


@pytest.mark.parametrize("weights", [[1, 2], {0: 1, 1: 1, 2: 1}, 3, "123"])
def test_there_is_one_weight_for_each_set(weights):
    with pytest.raises(tc.InputError, match="weights"):
        tc.repair(["ab", "bc", "ca"], weights)


def test_the_command_names_what_it_drops(tmp_path):
    path = tmp_path / "ring.json"
    path.write_text(json.dumps({"p": [1, 2], "q": [2, 3], "p2": [1, 2], "q2": [2, 3], "r": [3, 1]}))
    done = run("sets", path, "--repair")
    assert "drop 1 set (no repair drops less): r\n" in done.stdout
    assert "a forest and 1 more link connect every set; the width is 2" in done.stdout
    record = json.loads(run("sets", path, "--repair", "--json").stdout)
    assert (record["repair"]["dropped"], record["repair"]["names"]) == ([4], ["r"])
    assert record["item_graph"]["width"] == 2
    assert run("sets", path, "--repair", "--dot", "-").stdout.count("--") == 2


def test_an_unproved_repair_ends_with_status_3(tmp_path):
    (tmp_path / "f.json").write_text(json.dumps(tc.generators.random_family(300, 60, 2, 5)))
    done = run("sets", tmp_path / "f.json", "--repair", "--time-limit", "2")
    assert done.returncode == 3 and "any repair drops" in done.stdout


@pytest.mark.parametrize("row", answers("sets", lambda row: row["file"].endswith("_1_ACS.txt")))
def test_the_rice_family_loses_two_sets(row):
    result = tc.repair(tc.read_sets(row["path"]))
    assert (len(result.dropped), result.bound) == (2, 2)
