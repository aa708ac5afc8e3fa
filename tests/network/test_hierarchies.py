"""Hierarchies, held against their definition on every question."""

import lzma
from importlib.util import find_spec
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import treeconvex as tc
from tests.agreement.questions import as_set, ask_every_question, saved_and_read
from tests.kinds import as_if_large
from tests.oracles import is_subtree, tree_convex
from tests.randomness import randoms
from tests.support import DATA, ticks_of
from treeconvex._runtime.thresholds import changed

LIFE = {"cat": "mammal", "dog": "mammal", "mammal": "animal", "bird": "animal", "oak": "plant"}


def way_up(parents, value):
    return [] if value is None else [value, *way_up(parents, parents[value])]


def links_between(parents, a, b):
    """Values in different trees are further apart than any bound."""
    up, down = way_up(parents, a), way_up(parents, b)
    return len(set(up) ^ set(down)) if up[-1] == down[-1] else 99


class Drawn:
    """A network and its definition. Each variable may list the one forest in its own order."""

    def __init__(self, rng, kinds=("is_a", "is_a", "is_a", "distance", "==", "!=", "restrict")):
        size, self.names = rng.randint(1, 6), list("wxyz"[: rng.randint(2, 4)])
        self.parents = parents = {}
        for k in range(size):
            parents[f"v{k}"] = f"v{rng.randrange(k)}" if k and rng.random() < 0.85 else None
        self.net, self.tests, self.prices = tc.Network(), [], {}
        self.shared = tc.Hierarchy(parents)
        for x in self.names:
            shuffled = tc.Hierarchy(rng.sample(list(parents.items()), size))
            self.net.add_variable(x, shuffled if rng.random() < 0.2 else self.shared)
        for _ in range(rng.randint(1, 5)):
            self.add(rng, rng.choice(kinds), *rng.sample(self.names, 2))

    def add(self, rng, kind, x, y):
        net, parents, most = self.net, self.parents, rng.choice([None, None, 0, 1, 2, 3])
        if kind == "is_a":
            net.add_is_a(x, y, most)
            levels = None if most is None else most + 1
            self.tests.append(((x, y), lambda a, b: b in way_up(parents, a)[:levels]))
        elif kind == "distance":
            net.add_distance(x, y, most or 1)
            self.tests.append(((x, y), lambda a, b: links_between(parents, a, b) <= (most or 1)))
        elif kind == "restrict":
            top = rng.choice(list(parents))
            some = rng.sample(list(parents), rng.randint(1, len(parents)))
            kept = rng.choice([self.shared.below(top), self.shared.above(top), some])
            net.restrict(x, kept)
            self.tests.append(((x,), lambda a: a in kept))
        else:
            net.add(net.var(x) == net.var(y) if kind == "==" else net.var(x) != net.var(y))
            self.tests.append(((x, y), lambda a, b: (a == b) == (kind == "==")))

    def add_costs(self, rng):
        for x in rng.sample(self.names, rng.randint(1, len(self.names))):
            self.prices[x] = {value: rng.randint(-9, 9) for value in self.parents}
            self.net.add_cost([x], self.prices[x])

    def allows(self, chosen):
        """The constraints that are on these variables alone."""
        tests = [(scope, test) for scope, test in self.tests if set(scope) <= set(chosen)]
        return all(test(*map(chosen.get, scope)) for scope, test in tests)

    def solutions(self):
        rows = product(self.parents, repeat=len(self.names))
        return list(filter(self.allows, (dict(zip(self.names, r, strict=True)) for r in rows)))

    def images_into(self, x):
        pairs = [(y, b) for y in self.names if y != x for b in self.parents]
        return [[a for a in self.parents if self.allows({x: a, y: b})] for y, b in pairs]


@settings(max_examples=settings().max_examples // 3)
@given(randoms)
def test_every_question(tmp_path_factory, rng):
    drawn = Drawn(rng)
    if rng.random() < 0.5:
        drawn.add_costs(rng)
    with changed(matrix_cells=rng.choice([0, 1 << 16])):
        answers = ask_every_question(drawn.net)
        assert answers.all in (None, as_set(drawn.solutions()))
        assert saved_and_read(drawn.net, answers, tmp_path_factory.mktemp("saved") / "net.json")


@settings(max_examples=settings().max_examples * 3)
@given(randoms)
def test_the_count_and_the_best_without_matrices(rng):
    drawn = Drawn(rng)
    solutions = drawn.solutions()
    with as_if_large(rng.randint(1, 2)), changed(matrix_cells=0):
        assert tc.count_solutions(drawn.net) == len(solutions)
        feasible = tc.feasible_values(drawn.net)
        assert all(set(feasible[x]) == {s[x] for s in solutions} for x in drawn.names)
        drawn.add_costs(rng)
        result = tc.solve(drawn.net, cpsat=False)
    totals = [sum(own[s[x]] for x, own in drawn.prices.items()) for s in solutions]
    assert result.objective == min(totals, default=None)
    assert not solutions or (result.optimal and result.solution in solutions)


@settings(max_examples=settings().max_examples * 3)
@given(randoms)
def test_verdicts_that_rest_on_the_kinds(rng):
    drawn = Drawn(rng)
    exact = tc.classify(drawn.net)
    with changed(matrix_cells=0, exact_pair_cells=0, extension_cells=0):
        found = tc.classify(drawn.net)
        for x, verdict in found.domains.items():
            images = drawn.images_into(x)
            if verdict is not None:
                assert bool(verdict) == tree_convex(images)
                assert not verdict or all(is_subtree(image, verdict.edges) for image in images)
        assert found.tree_convex in (None, exact.tree_convex)
        assert found.row_convex in (None, exact.row_convex)
        assert not found.tree_preserving or exact.tree_preserving is not False
        if found.trees:
            require_preserved(drawn, found.trees)
        assert found.decided_by is None or tc.solve(drawn.net).backtrack_free
    assert exact.tree_convex == all(tree_convex(drawn.images_into(x)) for x in drawn.names)


@pytest.mark.parametrize("cells", [0, 10**6])
@pytest.mark.parametrize(("kept", "verdict"), [("ab", True), ("ae", False)])
def test_a_declared_tree_counts_on_a_variable_with_no_constraint(cells, kept, verdict):
    net = tc.Network()
    net.add_variables("wxyz", tc.Hierarchy({"b": "a", "c": "a", "d": "a", "e": "b"}))
    net.add_is_a("w", "z")
    net.restrict("x", kept)
    with changed(matrix_cells=cells, exact_pair_cells=cells, extension_cells=cells):
        found = tc.classify(net)
        assert found.tree_preserving is verdict
        assert found.trees is None or set(map(frozenset, found.trees["y"])) == set(
            map(frozenset, ["ab", "ac", "ad", "be"])
        )
        assert (found.trees is not None) == verdict


def require_preserved(drawn, trees):
    """It is enough that the image of each link is connected."""
    for x, y in product(drawn.names, repeat=2):
        for link in trees[x] if x != y else ():
            image = [b for b in drawn.parents if any(drawn.allows({x: a, y: b}) for a in link)]
            assert is_subtree(image, trees[y])


@given(randoms)
def test_is_a_alone_needs_no_search(rng):
    drawn = Drawn(rng, ["is_a"])
    assert tc.solve(drawn.net).backtrack_free and tc.classify(drawn.net).tree_convex


def on_a_large_tree(size):
    """Each shelf is in the one before it, and has two products."""
    hierarchy, net = tc.Hierarchy({k: (k - 1) // 4 for k in range(1, size)}), tc.Network()
    net.add_variables(range(30), hierarchy)
    for x in range(1, 30):
        net.add_is_a(x, x - x % 3 if x % 3 else x - 3, most=None if x % 2 else 2)
    return net, hierarchy


@pytest.mark.parametrize("size", [256, 257, 4096, 4097, 30_000])
def test_no_size_needs_a_matrix(size):
    net, hierarchy = on_a_large_tree(size)
    net.add(net.var(1) == net.var(2))
    net.restrict(29, hierarchy.below(2))
    with tc.limits(relation_memory=3_000_000):
        found = tc.classify(net)
        assert (found.tree_convex, found.row_convex) == (True, False)
        assert found.decided_by is not None and found.domains[0].edges
        assert tc.solve(net, "path").backtrack_free and tc.solve(net).backtrack_free
        assert tc.feasible_values(net)[29] == hierarchy.below(2)


def test_strictly_below_is_weighed_in_one_pass():
    net, hierarchy = on_a_large_tree(3000)
    net.add(net.var(1) != net.var(0))
    for x in net.variables:
        net.add_cost([x], np.random.default_rng(x).integers(0, 99, len(hierarchy)))
    result, _ = ticks_of(lambda: tc.solve(net, cpsat=False), most=3000)
    assert result.optimal and result.backtrack_free


@pytest.mark.skipif(not DATA.exists() or not find_spec("ortools"), reason="needs data and CP-SAT")
def test_the_taxonomy():
    with lzma.open(DATA / "trees" / "google-taxonomy.txt.xz", "rt", encoding="utf-8") as lines:
        taxonomy = tc.Hierarchy.from_paths(line for line in lines if not line.startswith("#"))
    net, rng = tc.Network(), np.random.default_rng(0)
    net.add_variables("xy", taxonomy)
    net.add_is_a("x", "y")
    costs = {x: rng.integers(0, 10**6, len(taxonomy)) for x in "xy"}
    for x in "xy":
        net.add_cost([x], costs[x])
    pairs = [(taxonomy.index(a), taxonomy.index(b)) for a in taxonomy for b in taxonomy.above(a)]
    assert tc.count_solutions(net) == len(pairs)
    assert tc.solve(net).objective == min(costs["x"][a] + costs["y"][b] for a, b in pairs)


def test_the_ways_to_give_one():
    networkx = pytest.importorskip("networkx")
    life = tc.Hierarchy(LIFE)
    assert list(life) == ["animal", "mammal", "cat", "dog", "bird", "plant", "oak"]
    assert life == tc.Hierarchy(LIFE.items()) == tc.Hierarchy(LIFE | {"plant": None})
    graph = networkx.DiGraph([pair[::-1] for pair in LIFE.items()])
    assert all(tc.Hierarchy(graph).parent(v) == LIFE.get(v) for v in life)
    assert life.above("dog") == ("dog", "mammal", "animal") and life.below("oak") == ("oak",)
    assert list(tc.Hierarchy.from_paths(["a/b/c\r\n", "", "d"], "/")) == ["a", "a/b", "a/b/c", "d"]


@pytest.mark.parametrize(
    ("parents", "message"),
    [
        ({"a": "b", "b": "c", "c": "a", "d": "a"}, "'a', 'b' and 'c' form a cycle"),
        ({"a": "a"}, "'a' is its own parent"),
        ([("a", "b"), ("a", "c")], "'a' has two parents, 'b' and 'c'"),
        (["a > b"], "use Hierarchy.from_paths"),
    ],
)
def test_what_is_no_hierarchy(parents, message):
    with pytest.raises(tc.InputError, match=message):
        tc.Hierarchy(parents)


def test_variables_that_do_not_share_one():
    net = tc.Network()
    net.add_variable("x", tc.Hierarchy(LIFE))
    net.add_variable("y", tc.Hierarchy(LIFE | {"bird": "mammal"}))
    net.add_variable("z", list(tc.Hierarchy(LIFE)))
    with pytest.raises(tc.InputError, match="'bird' is below 'animal' for 'x', and below 'mammal'"):
        net.add_is_a("x", "y")
    with pytest.raises(tc.InputError, match="'z' is not on a hierarchy"):
        net.add_is_a("x", "z")
    with pytest.raises(tc.InputError, match="whole number of levels"):
        net.add_is_a("x", "x", -1)
