"""Sets that have names, and the test of one given tree."""

import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure

import treeconvex as tc
from tests.oracles import families, is_subtree
from tests.randomness import randoms
from tests.support import AWKWARD

QUERY = {"orders": ["who", "what"], "people": ["who", "where"], "places": ["where"]}


@given(families())
def test_a_mapping_gives_what_its_values_give(sets):
    named = {f"n{k}": members for k, members in enumerate(sets)}
    for check in (tc.check_tree_convex, tc.check_row_convex, tc.check_acyclic):
        one, other = check(named), check(sets)
        assert (bool(one), one.obstruction) == (bool(other), other.obstruction)
        assert one.describe() == other.describe(list(named)) and tc.verify(named, one)
    assert tc.item_graph(named).edges == tc.item_graph(sets).edges
    assert tc.repair(named, dict.fromkeys(named, 2)).weight == 2 * tc.repair(sets).weight


@given(families(), randoms)
def test_the_sets_that_a_tree_breaks(sets, rng):
    nodes = [*sorted({a for members in sets for a in members}), "spare"]
    tree = [(a, rng.choice(nodes[:k])) for k, a in enumerate(nodes) if k and rng.random() < 0.9]
    verdict = tc.check_tree_convex(sets, tree=tree)
    assert verdict.broken == [k for k, members in enumerate(sets) if not is_subtree(members, tree)]
    assert bool(verdict) == (not verdict.broken) == tc.is_tree_convex(sets, tree)
    assert verdict.obstruction is None and tc.verify(sets, verdict) and verdict._repr_html_()
    assert not verdict or set(map(frozenset, verdict.edges)) == set(map(frozenset, tree))


def test_a_join_tree_carries_the_names():
    verdict = tc.check_acyclic(QUERY)
    assert verdict.edges == [(0, 1), (1, 2)]
    assert "orders--people" in verdict._repr_html_() and '"places"' in verdict.to_dot()
    assert verdict.to_networkx().nodes[1] == {"name": "people"}
    drawn = tc.report.draw_forest(verdict, ax=Figure().subplots())
    assert [text.get_text() for text in drawn.texts] == list(QUERY)
    assert tc.report.sets_page(QUERY).count(">people</text>") >= 2


def test_a_repair_is_told_by_name():
    ring = {"red": "ab", "blue": "bc", "ferry": "ca"}
    assert tc.repair(ring, {"ferry": 1, "red": 2, "blue": 2}).describe().endswith(": ferry")
    with pytest.raises(tc.InputError, match="'blue' is not named in both"):
        tc.repair(ring, {"ferry": 1, "red": 2})


@settings(max_examples=40)
@given(families())
def test_each_curve_encloses_its_own_elements_and_no_others(sets):
    ax = tc.report.draw_sets(sets, ax=Figure().subplots())
    places = {text.get_text(): text.get_position() for text in ax.texts}
    curves = [drawn.get_paths()[0] for drawn in ax.collections if not drawn.filled]
    for curve, members in zip(curves, filter(None, sets), strict=not ax.images):
        assert {a for a, place in places.items() if curve.contains_point(place)} == set(
            map(str, members)
        )


@pytest.mark.parametrize("view", ["sets", "dual", "intersection"])
@pytest.mark.parametrize("size", [0, 1, 8, 9, 12, 13, 300])
def test_every_view_at_every_size(view, size):
    sets = {f"{AWKWARD[k % 7]}{k}": [k, (k + 1) % size] for k in range(size)}
    ax = tc.report.draw_sets(sets, view, ax=Figure().subplots())
    assert bool(ax.images) == (size > (12 if view == "intersection" else 8))
    ax.figure.draw_without_rendering()
