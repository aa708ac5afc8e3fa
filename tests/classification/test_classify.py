import random
from itertools import combinations, permutations, product

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests import oracles
from tests.oracles import Model, models
from tests.support import EXAMPLES, model
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.compiler import compiled
from treeconvex.generators import (
    connected_row_convex_network,
    random_network,
    tree_preserving_network,
)
from treeconvex.network.network import model_of


def images_into(y, live, relations):
    sources = [x for x in live if x != y]
    return [{b for p, b in relations[x, y] if p == a} for x in sources for a in live[x]]


@given(models(5, 5))
def test_domains_match_brute_force(model):
    found, live, relations = tc.classify(model.network()), model.live(), model.relations()
    for y in live:
        images = images_into(y, live, relations)
        tree, row = found.domains[y], found.rows[y]
        assert bool(tree) == found.variables[y].tree_convex == oracles.tree_convex(images)
        assert bool(row) == found.variables[y].row_convex == oracles.row_convex(images)
        assert not tree or all(oracles.is_subtree(image, tree.edges) for image in images)
        assert not row or all(oracles.consecutive(image, row.order) for image in images)
        assert all(
            tc.verify([i.values for i in verdict.images], verdict) for verdict in (tree, row)
        )
        for image in tree.images:
            assert set(image.values) == {
                b for a, b in relations[image.source, y] if a == image.value
            }
    assert found.blocking == tuple(y for y in live if not found.domains[y])
    assert found.tree_convex == all(found.domains.values())
    assert found.row_convex == all(found.rows.values())
    graph = nx.Graph(list(found.constraints))
    graph.add_nodes_from(live)
    assert found.graph.components == nx.number_connected_components(graph)
    assert found.graph.forest == (not nx.cycle_basis(graph))
    assert found.graph.width >= max(nx.core_number(graph).values(), default=0)


def some_layout_works(scopes, options, passes):
    names = list(options)
    for choice in product(*options.values()):
        layout = dict(zip(names, choice, strict=True))
        if all(passes(x, y, layout[x], layout[y]) for x, y in scopes):
            return True
    return False


@given(models(3, 3) | models(2, 4))
def test_subclass_verdicts_match_brute_force(model):
    found, live, relations = tc.classify(model.network()), model.live(), model.relations()

    def preserved(x, y, s, t):
        return oracles.preserves(relations[x, y], live[x], s, live[y], t)

    def connected(x, y, s, t):
        return oracles.connected_row_convex(relations[x, y], s, t)

    trees = {x: oracles.trees_over(values) for x, values in live.items()}
    orders = {x: list(permutations(values)) for x, values in live.items()}
    for name, options, passes, witness in (
        ("tree_preserving", trees, preserved, found.trees),
        ("connected_row_convex", orders, connected, found.orders),
    ):
        truth = some_layout_works(found.constraints, options, passes)
        assert getattr(found, name) is truth
        assert (witness is not None) == (getattr(found, name) is True)
        assert not witness or all(
            passes(x, y, witness[x], witness[y]) for x, y in found.constraints
        )
        for scope, classes in found.constraints.items():
            alone = some_layout_works([scope], {x: options[x] for x in scope}, passes)
            assert getattr(classes, name) is alone
        for classes in [*found.variables.values(), *found.constraints.values()]:
            assert getattr(classes, name) or not getattr(found, name)
            assert getattr(classes, name) is not False or not truth


@given(models(3, 4, trees=True))
def test_declared_trees_give_a_definite_verdict(model):
    model.constraints = [c for c in model.constraints if len(c[1]) == 2]
    model.trees = {
        x: model.trees.get(x) or oracles.trees_over(d)[0] for x, d in model.domains.items()
    }
    found, live, trees = tc.classify(model.network()), model.domains, model.trees
    relations = model.relations()
    expected = all(
        oracles.preserves(relations[x, y], live[x], trees[x], live[y], trees[y])
        for x, y in found.constraints
    )
    assert found.tree_preserving is expected


def test_a_restriction_must_be_a_subtree_of_a_branching_tree_but_not_of_a_chain():
    for tree, expected in ((["ha", "hb", "hc"], False), (["ah", "hb", "bc"], True)):
        net = tc.Network()
        net.add_variables("xy", "habc", tree)
        net.add_constraint("x", "y", lambda a, b: a == b)
        net.restrict("x", "abc")
        net.restrict("y", "abc")
        assert tc.classify(net).tree_preserving is expected


def test_constraints_that_are_convex_alone_may_not_be_together():
    model = Model({"y": [1, 2, 3], "a": [1], "b": [2], "c": [0]})
    for x, values in (("a", [1, 2]), ("b", [2, 3]), ("c", [1, 3])):
        model.constraints.append(
            (f"rule {x}", (x, "y"), {(model.domains[x][0], v) for v in values})
        )
    found = tc.classify(model.network())
    assert all(classes.tree_convex for classes in found.constraints.values())
    assert str(found.domains["y"].obstruction) == (
        "the values of y allowed by a=1, b=2 and c=0 meet pairwise but share none "
        "(from rule a, rule b and rule c)"
    )
    assert "forest" in found.conclusion and "Not tree convex: y." in found.conclusion


@given(models(5))
def test_global_consistency_means_a_minimal_network(model):
    found = tc.classify(model.network(), propagate=True)
    live, relations = model.closure(paths=True)
    convex = all(oracles.tree_convex(images_into(y, live, relations)) for y in live)
    assert found.propagated.tree_convex == convex
    assert bool(found.globally_consistent) == (convex and all(live.values()))
    if found.globally_consistent:
        solutions = model.solutions()
        assert all(
            pairs == {(s[x], s[y]) for s in solutions} for (x, y), pairs in relations.items()
        )


def test_propagation_destroys_the_hub_traps_convexity():
    found = tc.classify(tc.read_network(EXAMPLES / "hub_trap.json"), propagate=True)
    assert (found.tree_convex, found.propagated.tree_convex) == (True, False)
    assert "guarantees nothing" in found.conclusion


@given(st.integers(0, 10**6), st.sampled_from([2, 7, 66]))
def test_generators_draw_from_their_classes(seed, values):
    assert tc.classify(
        tree_preserving_network(6, values, declare_trees=True, seed=seed)
    ).tree_preserving
    assert tc.classify(connected_row_convex_network(6, values, seed=seed)).connected_row_convex
    assert tc.is_tree_convex(tc.generators.random_subtrees(20, values, 0, values, seed=seed))


@pytest.mark.parametrize(
    "generate", [tree_preserving_network, connected_row_convex_network, random_network]
)
def test_generated_networks_are_seeded_and_as_dense_as_asked(generate):
    one, again, other = (generate(30, 32, seed=seed) for seed in (1, 1, 2))
    pairs = list(tc.classify(one).constraints)
    assert len(pairs) == 4 * 30 - 10
    assert all(one.images(x, y) == again.images(x, y) for x, y in pairs)
    assert one.images("x0", "x1") != other.images("x0", "x1")
    allowed = sum(len(image) for x, y in pairs for image in one.images(x, y).values())
    assert allowed / len(pairs) / 32**2 == pytest.approx(0.8, abs=0.03)


def test_the_papers_random_families():
    sets = tc.generators.random_family(200, 10, 2, 4, seed=3)
    assert sets == tc.generators.random_family(200, 10, 2, 4, seed=3)
    assert ({len(set(s)) for s in sets}, set().union(*sets)) == ({2, 3, 4}, set(range(1, 11)))
    with pytest.raises(tc.InputError, match="smallest <= largest"):
        tc.generators.random_family(1, 3, 2, 4)


@given(oracles.families(7, 9), st.sampled_from([0, 57, 60, 130]))
def test_the_word_parallel_test_agrees_with_the_general_one(sets, offset):
    net = tc.Network()
    net.add_variable("x", range(len(sets)))
    net.add_variable("y", range(offset + 7))
    net.add_constraint("x", "y", allowed=[(a, offset + b) for a, s in enumerate(sets) for b in s])
    assert ("y" not in tc.classify(net).blocking) == tc.is_tree_convex(sets)


@given(st.integers(0, 10**6), st.integers(3, 64), st.integers(0, 2))
def test_the_word_parallel_test_on_many_images(seed, values, strays):
    sets = tc.generators.random_subtrees(200, values, 1, values, seed=seed)
    sets += tc.generators.random_family(strays, values, 2, 3, seed=seed)
    net = tc.Network()
    net.add_variable("x", range(len(sets)))
    net.add_variable("y", range(1, values + 1))
    net.add_constraint("x", "y", allowed=[(a, b) for a, s in enumerate(sets) for b in s])
    assert ("y" not in tc.classify(net).blocking) == tc.is_tree_convex(sets)


def test_a_relation_on_an_empty_domain_is_not_mistaken_for_the_next_one():
    net = tc.Network()
    net.add_variable("none", [])
    net.add_variables("xy", range(3))
    net.add_constraint("none", "x", allowed=[])
    net.add_constraint("x", "y", lambda a, b: True)
    net.add_all_different(["none", "x", "y"])
    domains = tc.classify(net).domains
    assert (bool(domains["x"]), bool(domains["y"])) == (False, False)


def test_every_matrix_has_an_offset_of_its_own():
    net = tc.Network()
    for size in range(4):
        net.add_variable(size, range(size))
    for x, y in [(0, 1), (0, 2), (2, 3)]:
        net.add_constraint(x, y, lambda a, b: a <= b)
    net.add_all_different([0, 2, 3])
    offsets = compiled(model_of(net)).matrix.tolist()
    assert len(set(offsets)) == len(offsets) == 8


def test_values_without_support_do_not_break_connected_row_convexity():
    net = tc.Network()
    net.add_variables(range(4), range(6))
    for x, y in combinations(range(4), 2):
        net.add_constraint(x, y, lambda a, b: abs(a - b) <= 1 and a != 2)
    found = tc.classify(net)
    assert (found.connected_row_convex, found.orders[0]) == (True, list(range(6)))
    assert "without search" in found.conclusion


def relabelled(net, rng):
    """The same network with each domain shuffled, so that no obvious order helps."""
    other, names = tc.Network(), {}
    for x in net.variables:
        other.add_variable(x, net.domain(x))
        names[x] = rng.sample(net.domain(x), len(net.domain(x)))
    for x, y in tc.classify(net).constraints:
        images = net.images(x, y).items()
        other.add_constraint(
            x, y, allowed=[(names[x][a], names[y][b]) for a, s in images for b in s]
        )
    return other


def assert_witnesses_hold(net, found):
    for x, y in found.constraints:
        pairs = {(a, b) for a, image in net.images(x, y).items() for b in image}
        if found.orders:
            assert oracles.connected_row_convex(pairs, found.orders[x], found.orders[y])
        if found.trees:
            assert oracles.preserves(
                pairs, net.domain(x), found.trees[x], net.domain(y), found.trees[y]
            )


@pytest.mark.parametrize("seed", range(10))
def test_hidden_orders_are_found(seed):
    rng, equal, gaps = random.Random(seed), tc.Network(), tc.Network()
    for net in (equal, gaps):
        net.add_variables(range(5), range(7))
    for x, y in combinations(range(5), 2):
        equal.add_constraint(x, y, lambda a, b: a == b)
        gaps.add_constraint(x, y, lambda a, b: abs(a - b) <= 1 and a != 2)
    for net in (equal, gaps, connected_row_convex_network(8, 7, density=0.4, seed=seed)):
        hidden = relabelled(net, rng)
        found = tc.classify(hidden)
        assert found.connected_row_convex and (found.tree_preserving or net is gaps)
        assert_witnesses_hold(hidden, found)


@pytest.mark.parametrize("seed", range(40))
def test_hidden_trees_are_found(seed):
    net = tree_preserving_network(12, 10, density=0.3, seed=seed)
    found = tc.classify(net)
    assert found.tree_preserving
    if seed < 3:
        assert_witnesses_hold(net, found)


def test_a_verdict_that_stays_open_is_not_called_a_no(monkeypatch):
    monkeypatch.setattr(thresholds, "layout_steps", 0)
    net = tc.Network()
    net.add_variables(range(5), range(7))
    for x, y in combinations(range(5), 2):
        net.add_constraint(x, y, lambda a, b: a == b)
    found = tc.classify(relabelled(net, random.Random(0)))
    assert found.connected_row_convex is found.tree_preserving is None
    assert "not found" in found.conclusion and "No class" not in found.conclusion


def test_a_claim_that_needs_arc_consistency_says_so():
    """As given, x != z allows (1, 2) and (2, 1), and not their meet."""
    net, x, y, z, w = model(**dict.fromkeys("xyzw", (1, 2, 3, 4)))
    net.add_all_different("xyzw")
    for rule in (x <= y, y <= z, z <= w):
        net.add(rule)
    found = tc.classify(net)
    assert found.closed_under_meets is True
    assert "after arc consistency" in found.conclusion.lower()


def test_an_undecided_domain_is_not_said_to_fail():
    net, *_ = model(**dict.fromkeys("abcde", range(60)))
    net.add_predicate("abcde", lambda *values: sum(values) % 7 == 0)
    found = tc.classify(net)
    assert found.tree_convex is None
    assert "5 undecided" in found._repr_html_() and " fail" not in found._repr_html_()


def test_wide_extension_sets_are_named_by_the_choices_that_tell_them_apart():
    net = tc.Network()
    net.add_variables("abcdef", [0])
    net.add_variables("yz", range(3))
    net.add_predicate("abcdefyz", lambda *row: row[-1] != row[-2])
    text = str(tc.classify(net).domains["z"].obstruction)
    assert all(f"(y={value}, " in text for value in range(3))
