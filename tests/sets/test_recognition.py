import os
import random
import subprocess
import sys
from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import treeconvex as tc
from tests import oracles
from tests.oracles import families
from tests.randomness import randoms
from tests.support import answers

CHECKS = [tc.check_tree_convex, tc.check_row_convex, tc.check_acyclic]

# Drawn sets may be rows of 0 and 1 that look like a matrix.
pytestmark = pytest.mark.filterwarnings("ignore:the rows are taken as sets")


def assert_minimal(sets, members, holds):
    assert not holds([sets[s] for s in members])
    assert all(holds([sets[s] for s in rest]) for rest in combinations(members, len(members) - 1))


@given(families(), st.sampled_from(["acyclicity", "spanning-tree"]))
def test_tree_convexity_matches_brute_force(sets, method):
    result = tc.check_tree_convex(sets, method)
    assert bool(result) == tc.is_tree_convex(sets) == oracles.tree_convex(sets)
    assert tc.verify(sets, result)
    if result:
        assert result.obstruction is None
        assert all(oracles.is_subtree(s, result.edges) for s in sets)
    else:
        assert result.edges is None
        assert_minimal(sets, result.obstruction.members, oracles.tree_convex)


@given(families())
def test_row_convexity_matches_brute_force(sets):
    result = tc.check_row_convex(sets)
    assert bool(result) == tc.is_row_convex(sets) == oracles.row_convex(sets)
    assert tc.verify(sets, result)
    if result:
        assert sorted(result.order) == sorted(set().union(*sets))
        assert all(oracles.consecutive(s, result.order) for s in sets)
    else:
        assert_minimal(sets, result.obstruction.members, oracles.row_convex)


@given(families(8, 8))
def test_acyclicity_matches_grahams_reduction(sets):
    result = tc.check_acyclic(sets)
    assert bool(result) == tc.is_acyclic(sets) == oracles.acyclic(sets)
    assert tc.verify(sets, result)
    if not result:
        members = set(result.obstruction.members)
        assert not oracles.acyclic([members & set(s) for s in sets])
        assert all(oracles.acyclic([members - {v} & set(s) for s in sets]) for v in members)


def test_every_family_of_three_or_four_sets_on_five_elements():
    choices = [s for s in oracles.subsets(range(5)) if 1 < len(s) < 5]
    lines = [
        {frozenset(s) for s in choices if oracles.is_subtree(s, t)} for t in oracles.trees_on(5)
    ]
    paths = [
        fitting
        for fitting, tree in zip(lines, oracles.trees_on(5), strict=True)
        if max(sum(v in edge for edge in tree) for v in range(5)) == 2
    ]
    for size in (3, 4):
        for sets in combinations(map(frozenset, choices), size):
            assert tc.is_tree_convex(sets) == any(fitting.issuperset(sets) for fitting in lines)
            assert tc.is_row_convex(sets) == any(fitting.issuperset(sets) for fitting in paths)


@given(families(5), st.sampled_from(oracles.trees_on(6)))
def test_a_given_tree(sets, tree):
    expected = all(oracles.is_subtree(s, tree) for s in sets)
    assert tc.is_tree_convex(sets, tree) == tc.is_tree_convex(sets, nx.Graph(tree)) == expected


@given(randoms)
def test_larger_spoilt_families_have_checked_minimal_evidence(rng):
    n = rng.randint(8, 40)
    if rng.random() < 0.5:
        sets = tc.generators.random_subtrees(30, n, 2, 8, seed=rng.randrange(10**6))
    else:
        sets = [list(range(a, a + rng.randint(2, 6))) for a in rng.choices(range(n), k=30)]
    sets += [rng.sample(range(n), rng.randint(2, 4)) for _ in range(rng.randint(0, 2))]
    rng.shuffle(sets)
    assert all(tc.verify(sets, check(sets)) for check in CHECKS)
    if obstruction := tc.check_row_convex(sets).obstruction:
        for rest in combinations(
            [sets[s] for s in obstruction.members], len(obstruction.members) - 1
        ):
            order = tc.check_row_convex(rest).order
            assert all(oracles.consecutive(s, order) for s in rest)


def tucker_patterns(k):
    path = [[i, i + 1] for i in range(k)]
    return [
        [*path, [0, k]],
        [*path, [*range(k), k + 1], list(range(1, k + 2))],
        [*path, [*range(1, k), k + 1]],
    ]


@pytest.mark.parametrize("sets", [s for k in (2, 3, 4, 5, 9, 300) for s in tucker_patterns(k)])
def test_tuckers_patterns_are_their_own_obstructions(sets):
    sets = random.Random(len(sets)).sample(sets, len(sets))
    result = tc.check_row_convex(sets)
    assert result.obstruction.members == tuple(range(len(sets)))
    assert tc.verify(sets, result)


def test_a_family_that_a_published_pc_tree_rejects():
    assert tc.is_row_convex([{1, 4}, {2, 3}, {0, 3, 4}])


@pytest.mark.parametrize("method", ["acyclicity", "spanning-tree"])
@pytest.mark.parametrize(
    ("sets", "convex", "acyclic"),
    [
        (["abc", "abd", "acd"], True, False),
        ([{1, 3}, {1, 5}, {1, 9}], True, True),
        (["aef", "cde", "abc", "ace"], False, True),
        (["abc", "abde", "bcd"], True, False),
        (["12", "123", "13", "23", "2"], False, True),  # the dual of the one before
    ],
)
def test_the_papers_examples(sets, convex, acyclic, method):
    assert bool(tc.check_tree_convex(sets, method)) == convex
    assert tc.is_acyclic(sets) == acyclic


def test_the_papers_trees():
    assert tc.is_tree_convex(["abc", "abd", "acd"], ["ab", "ac", "ad"])
    assert tc.is_tree_convex(["abc", "abde", "bcd"], ["ba", "bc", "bd", "de"])
    assert not tc.is_tree_convex(["abc", "abde", "bcd"], ["ab", "bc", "cd", "de"])


@pytest.mark.parametrize(
    "check", [*CHECKS, lambda sets: tc.check_tree_convex(sets, "spanning-tree")]
)
@pytest.mark.parametrize(
    "sets",
    [[], [[]], [[], [1], []], [[1, 2]] * 9, [[1, 2], [3, 4], [5]], [[1, 1, 1.0, True]], [[None]]],
)
def test_cases_that_the_pseudo_code_leaves_open(check, sets):
    assert check(sets)
    assert tc.verify(sets, check(sets))


@given(families())
def test_every_kind_of_input_agrees(sets):
    flags = np.array([[v in s for v in range(6)] for s in sets], bool).reshape(-1, 6)
    labels = ["a", -1, 10**30, (2,), 70_000, 2.5]
    forms = [
        flags,
        sparse.csr_array(flags),
        sparse.coo_matrix(flags),
        sparse.csc_array(flags * 2.5),
    ]
    forms += [[{labels[v] for v in s} for s in sets], [np.array(s, int) for s in sets]]
    for check in CHECKS:
        assert all(bool(check(form)) == bool(check(sets)) for form in forms)
        assert all(tc.verify(form, check(form)) for form in forms)
        assert bool(check(iter(s) for s in sets)) == bool(check(sets))


def test_stored_zeros_and_repeats_in_a_sparse_matrix():
    arrays = ([1, 1, 1, 1, 1, 1, 0], [0, 1, 1, 1, 2, 2, 0], [0, 3, 5, 7])
    matrix = sparse.csr_array(arrays, shape=(3, 3))
    assert tc.check_tree_convex(matrix).edges == [(0, 1), (1, 2)]
    assert matrix.nnz == 7


def test_a_result_does_not_follow_later_changes_to_its_input():
    matrix = sparse.csr_array(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
    result = tc.check_tree_convex(matrix)
    matrix.indices[:] = 0
    assert result.obstruction.members == (0, 1, 2)


def test_evidence_does_not_depend_on_the_hash_seed():
    script = (
        "import treeconvex as tc\n"
        "s = [set('abcd'), set('cdef'), set('efgh'), {'h', ('x', 'y'), None}]\n"
        "bad = [*s, set('ah')]\n"
        "net = tc.Network(); net.add_variables(set('pqr'), set('uvw'))\n"
        "net.add_all_different(set('pqr'))\n"
        "print(tc.check_tree_convex(s).edges, tc.check_row_convex(s).order,"
        " tc.check_acyclic(bad).obstruction,"
        " tc.check_row_convex(bad).obstruction, tc.solve(net).solution,"
        " tc.classify(net).conclusion,"
        " tc.determine_winners([(b, 1) for b in s]).prices)"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_a_cycle_of_a_hundred_thousand_sets():
    sets = [[k, (k + 1) % 100_000] for k in range(100_000)]
    random.Random(0).shuffle(sets)
    for check in CHECKS:
        result = check(sets)
        assert len(result.obstruction.members) == 100_000
        assert tc.verify(sets, result)


def test_a_million_incidences():
    sets = tc.generators.random_subtrees(50_000, 20_000, 10, 30)
    assert tc.is_tree_convex(sets)
    sets.append([1, 2, 3, 4, 5])
    for check in CHECKS:
        assert not check(sets)
    assert tc.verify(sets, tc.check_tree_convex(sets))
    assert tc.verify(sets, tc.check_row_convex(sets))


@pytest.mark.parametrize("row", answers("sets"))
def test_public_families(row):
    if row["valid"] == "no":
        with pytest.raises(tc.InputError, match="line"):
            tc.read_sets(row["path"])
        return
    sets = tc.read_sets(row["path"])
    assert len(sets) == int(row["sets"])
    for check, column in zip(CHECKS, ["tree_convex", "row_convex", "acyclic"], strict=True):
        assert bool(check(sets)) == (row[column] == "yes")
        assert tc.verify(sets, check(sets))
    assert bool(tc.check_tree_convex(sets, "spanning-tree")) == (row["tree_convex"] == "yes")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tc.is_tree_convex(5), "collection of sets"),
        (lambda: tc.is_tree_convex("sets.txt"), "collection of sets"),
        (lambda: tc.is_tree_convex(SimpleNamespace(columns=["ab"])), "data frame"),
        (lambda: tc.is_tree_convex([[1], 2]), "set 1 is 2"),
        (lambda: tc.is_tree_convex([[1], [[2]]]), "set 1 .* not hashable"),
        (lambda: tc.is_tree_convex(np.eye(3, dtype=int)), r"astype\(bool\)"),
        (lambda: tc.is_tree_convex(["ab"], ["ab", "bc", "ca"]), "cycle"),
        (lambda: tc.is_tree_convex(["ab"], ["abc"]), "not a pair"),
        (lambda: tc.check_tree_convex([], "guess"), "unknown method"),
        (lambda: tc.check_tree_convex(["ab", "bc", "ca"]).to_dot(), "no forest"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(tc.InputError, match=message):
        call()


def test_rows_of_booleans_are_a_matrix():
    rows = [[True, True, False], [False, True, True], [True, False, True]]
    assert not tc.is_tree_convex(rows)
    assert not tc.is_tree_convex(list(np.array(rows)))
    assert tc.check_tree_convex([(False, True), (True,)]).edges == [(False, True)]
    with pytest.raises(tc.InputError, match="differ in length"):
        tc.is_tree_convex([*rows, [True]])
    with pytest.warns(tc.ReadWarning, match="if they are a matrix"):
        assert tc.is_tree_convex(np.array(rows, int).tolist())
