"""Every question, held against every arrangement of a few variables, on each kernel."""

import copy
import pickle
import random
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from benchmarks.qualitative import convex_timeline
from tests.oracles import is_subtree
from tests.qualitative.worlds import (
    BY_DEFINITION,
    names_of,
    network_of,
    plain_closure,
    scenarios,
    solutions,
)
from tests.randomness import randoms
from tests.support import ticks_of
from treeconvex import qualitative
from treeconvex._runtime.thresholds import changed
from treeconvex.qualitative.built_in import NAMES, calculus_for
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.classes import tractable_classes

KERNELS = {
    "vectors": {},
    "plain": {"cells_for_vectors": 10**9, "failures_before_restart": 0},
    "chordal": {"complete_variables": 0, "cells_per_triangle": 0, "compared_pairs": 0},
}
kernels = st.sampled_from(list(KERNELS.values()))


def drawn_facts(rng, calculus, size, count):
    """Their relations are any, or are in one class, or are all but one in it."""
    algebra = algebra_of(calculus_for(calculus))
    members = np.flatnonzero(rng.choice(tractable_classes(calculus_for(calculus))).holds)[1:]
    outside, facts = rng.choice([0, 1, count]), []
    for k in range(count):
        x, y = rng.sample(range(size), 2) if rng.random() < 0.97 else [rng.randrange(size)] * 2
        relation = int(rng.choice(members))
        if k < outside:
            relation = algebra.mask(
                rng.sample(algebra.names, rng.randint(1, len(algebra.names) // 2 + 1))
            )
        facts.append((x, y, algebra.named(relation)))
    return facts


@pytest.mark.parametrize("calculus", NAMES)
@given(rng=randoms, kernel=kernels)
def test_against_every_arrangement(calculus, rng, kernel):
    size, names = scenarios(calculus).shape[1], names_of(calculus)
    facts = drawn_facts(rng, calculus, size, rng.randint(1, 2 * size))
    net, left = network_of(calculus, facts), solutions(calculus, facts)
    pairs = list(product(net.variables, repeat=2))
    with changed(**kernel):
        result, found = qualitative.solve(net), qualitative.classify(net)
        tight, closure = qualitative.minimal_network(net, pairs), qualitative.path_consistency(net)
        stated, conflict = qualitative.minimal_network(net), qualitative.explain(net)
    assert result.status == ("satisfiable" if len(left) else "unsatisfiable")
    for x, y in pairs:
        assert tight.relation(x, y) == {names[k] for k in left[:, x, y]}
    assert all(stated.relation(x, y) == tight.relation(x, y) for x, y, _ in facts)
    assert {pair: closure.relation(*pair) for pair in pairs} == plain_closure(net)
    if found.decided_by is not None:
        assert result.backtrack_free and bool(closure.relation(*pairs[0])) == bool(result)
    if found.helly:
        assert all(closure.relation(*pair) == tight.relation(*pair) for pair in pairs)
    if result:
        assert result.solution.keys() == {(x, y) for x, y, _ in facts}
        assert len(solutions(calculus, [*facts, *((*p, [b]) for p, b in result.solution.items())]))
    if result and not calculus.startswith("rcc"):
        for (x, y), base in result.solution.items():
            assert BY_DEFINITION[calculus](result.positions[x], result.positions[y]) == base
    assert bool(conflict) == (not result) == bool(conflict.chain)
    assert result or not len(solutions(calculus, [facts[k] for k in conflict]))
    for spared in conflict:
        assert len(solutions(calculus, [facts[k] for k in conflict if k != spared]))
        assert f"({spared})." in str(conflict)


def as_own(name):
    algebra = algebra_of(calculus_for(name))
    table = {
        (a, b): algebra.named(algebra.compose(algebra.mask(a), algebra.mask(b)))
        for a, b in product(algebra.names, repeat=2)
    }
    converse = {a: algebra.names[k] for a, k in zip(algebra.names, algebra.converses, strict=True)}
    return table, converse, algebra.named(algebra.identity)[0]


@pytest.mark.parametrize("calculus", NAMES)
@given(rng=randoms)
def test_the_kernels_agree_on_larger_networks(calculus, rng):
    size = rng.choice([6, 9, 33, 70])
    net = network_of(calculus, drawn_facts(rng, calculus, size, rng.randint(size, 2 * size)))
    answers = []
    for kernel in KERNELS.values():
        with changed(**kernel):
            tight, closure = qualitative.minimal_network(net), qualitative.path_consistency(net)
            held = [closure._facts.merged().relations, tight._facts.merged().relations]
            answers.append((qualitative.solve(net).status, [own.tolist() for own in held]))
    assert answers[0] == answers[1] == answers[2]


@given(randoms, kernels)
def test_a_copy_of_a_calculus_agrees_and_has_a_caveat(rng, kernel):
    name = rng.choice(NAMES)
    facts = drawn_facts(rng, name, 6, rng.randint(1, 12))
    ours, theirs = network_of(name, facts), network_of(qualitative.Calculus(*as_own(name)), facts)
    with changed(**kernel):
        result, tight = qualitative.solve(theirs), qualitative.minimal_network(theirs)
        assert bool(qualitative.explain(theirs)) == (not result)
    assert result.status == qualitative.solve(ours).status and result.positions is None
    assert bool(result.caveats) == bool(result) and qualitative.classify(theirs).decided_by is None
    exact = qualitative.minimal_network(ours)
    assert all(tight.relation(x, y) == exact.relation(x, y) for x, y, _ in facts)


@pytest.mark.parametrize("size", [8, 9, 16, 17, 40, 64])
@pytest.mark.parametrize("kernel", ["vectors", "plain"])
def test_each_number_of_bytes(size, kernel):
    """The relations are differences modulo a number."""
    table = {(a, b): (a + b) % size for a, b in product(range(size), repeat=2)}
    net = qualitative.Network(qualitative.Calculus(table, {a: -a % size for a in range(size)}, 0))
    rng = random.Random(size)
    for x, y in [*zip(range(5), range(1, 6), strict=True), (0, 3), (2, 5)]:
        net.add(x, y, [(y - x) * (size - 1) % size, *rng.sample(range(size), 2)])
    with changed(**KERNELS[kernel]):
        closure = qualitative.path_consistency(net)
        assert qualitative.solve(net)
    assert all(closure.relation(*pair) == left for pair, left in plain_closure(net).items())


def test_the_sizes_of_the_classes():
    sizes = {c.name: c.holds.sum() for name in NAMES for c in tractable_classes(calculus_for(name))}
    assert sizes == {
        **{"point algebra": 8, "ORD-Horn": 868, "H5": 28, "preconvex": 142},
        **{"Ĥ8": 148, "C8": 158, "Q8": 160},
    }


@pytest.mark.parametrize("calculus", NAMES)
def test_each_class_is_closed(calculus):
    algebra = algebra_of(calculus_for(calculus))
    for tractable in tractable_classes(calculus_for(calculus)):
        members = np.flatnonzero(tractable.holds).astype(np.uint64)
        assert tractable.has_all(algebra.compose_each(members, members))
        assert tractable.has_all(members[:, None] & members)
        assert tractable.has_all(algebra.converse_of_each(members))


@pytest.mark.parametrize("calculus", NAMES)
@given(rng=randoms)
def test_the_evidence_of_a_classification(calculus, rng):
    facts = drawn_facts(rng, calculus, 9, rng.randint(1, 2))
    net = network_of(calculus, facts)
    found = qualitative.classify(net)
    assert found.helly or not found.tree_convex
    assert (found.decided_by is None) == (
        len(found.outside) == len(tractable_classes(net.calculus))
    )
    if found.tree_convex:
        assert all(is_subtree(net.relation(x, y), found.tree) for x, y, _ in facts)
    else:
        assert not tc.is_tree_convex(found.obstruction)
        meet_pairwise = all(a & b for a, b in combinations(found.obstruction, 2))
        assert meet_pairwise != found.helly and not frozenset.intersection(*found.obstruction)


@pytest.mark.parametrize(
    ("calculus", "relations", "verdicts"),
    [
        ("point", ["<=", ">="], (True, True, "tree convex")),
        ("point", ["!=", "<"], (True, True, "tree convex")),
        ("point", ["<=", "!="], (False, False, "point algebra")),
        ("allen", [["<", "m"], "d"], (False, True, "Helly")),
        ("allen", [["<", "m"], "not meets"], (False, False, "ORD-Horn")),
        ("allen", [["<", ">"]], (False, False, None)),
        ("rcc8", ["EC", "NTPP"], (True, True, "tree convex")),
        ("rcc8", ["EC", "part of"], (False, True, "Helly")),
        ("rcc8", [["NTPP", "EQ"]], (False, False, "C8")),
        ("rcc5", [["PP", "PPC"]], (False, False, None)),
    ],
)
def test_some_known_classes(calculus, relations, verdicts):
    found = qualitative.classify(
        network_of(calculus, [(k, k + 1, r) for k, r in enumerate(relations)])
    )
    assert (found.tree_convex, found.helly, found.decided_by) == verdicts


def test_what_path_consistency_misses_is_told_by_cases():
    """Allen's own example (1983, figure 5)."""
    net = qualitative.Network("allen")
    for x, y, bases in [
        ("D", "A", "s m"), ("D", "B", "o"), ("D", "C", "s m"),
        ("A", "B", "d di"), ("A", "C", "f fi"), ("B", "C", "d di"),
    ]:  # fmt: skip
        net.add(x, y, bases.split())
    assert qualitative.path_consistency(net).relation("A", "B")
    assert not qualitative.solve(net).backtrack_free and not qualitative.solve(net)
    chain = qualitative.explain(net).chain
    assert sum(line.startswith("Suppose") for line in chain) == 2
    assert chain[-1] == "So every case fails."


def test_a_long_ring_is_told_in_order_and_nothing_else_is():
    net = convex_timeline(2000, 0)
    for k in range(40):
        net.add(("r", k), ("r", (k + 1) % 40), "before", name=k)
    net.add(("r", 5), 7, "during")
    conflict = qualitative.explain(net)
    assert conflict == list(range(40)) and len(conflict.chain) == 79


def test_sparse_networks_take_linear_work_and_memory():
    small, large = (convex_timeline(size, 1) for size in (1000, 10_000))
    with tc.limits(path_memory=10_000_000):
        (_, few), (result, many) = (
            ticks_of(lambda n=n: qualitative.solve(n)) for n in (small, large)
        )
        assert result.backtrack_free and many <= 12 * few
        with pytest.raises(tc.LimitError, match="all the pairs of 10,000 variables"):
            ticks_of(lambda: qualitative.path_consistency(large), most=3)
    large.add(0, 9999, ["<", ">"])
    assert qualitative.solve(large)


def test_time_limits(counted_clock):
    net = convex_timeline(3000, 2)
    result = qualitative.solve(net, 0.003)
    assert (result.status, result.solution, result.backtrack_free) == ("unknown", None, False)
    for question in (qualitative.minimal_network, qualitative.explain):
        with pytest.raises(tc.TimeLimitError):
            question(net, time_limit=0.003)


def test_a_network_can_be_kept_and_grown():
    net = network_of("allen", [("a", "b", "before")])
    for twin in (copy.copy(net), copy.deepcopy(net), pickle.loads(pickle.dumps(net))):
        twin.add("b", "a", "before")
        assert not qualitative.solve(twin) and not twin.relation("a", "b")
    closure = qualitative.path_consistency(net)
    closure.add("b", "c", "meets")
    assert qualitative.path_consistency(closure).relation("c", "a") == {">"}
    assert qualitative.solve(qualitative.Network("rcc8")).solution == {}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table, converse: table.pop(("<", ">")), r"\('<', '>'\) is missing"),
        (lambda table, converse: table.update({("<", "<"): "up"}), "names 'up'"),
        (lambda table, converse: converse.update({"<": "="}), "converse of that is ="),
        (lambda table, converse: table.update({("=", "<"): ["<", "="]}), "= is no identity"),
        (lambda table, converse: table.update({("<", ">"): ["<", ">"]}), "lacks the identity"),
        (lambda table, converse: table.update({("<", "<"): ["<", "="]}), "of their converses"),
    ],
)
def test_a_faulty_table(change, message):
    table, converse, identity = as_own("point")
    change(table, converse)
    with pytest.raises(tc.InputError, match=message):
        qualitative.Calculus(table, converse, identity)


@pytest.mark.parametrize(
    ("calculus", "word", "meant"),
    [
        ("allen", "IS_INCLUDED", "d"),
        ("allen", "is met-by", "mi"),
        ("allen", "time:intervalIn", "s d f"),
        ("rcc8", "http://www.opengis.net/def/function/geosparql/rcc8ntppi", "NTPPI"),
        ("rcc8", "geo:sfWithin", "TPP NTPP EQ"),
        ("rcc5", "DR", "DC"),
        ("cardinal", "North-West", "NW"),
        ("point", "not after", "< ="),
        ("allen", "befor", "nearest names are before"),
        ("allen", "M", "is no relation of allen"),
        ("rcc8", "inside", "several meanings"),
    ],
)
def test_what_relations_are_called(calculus, word, meant):
    if set(meant.split()) <= set(names_of(calculus)):
        assert network_of(calculus, [(0, 1, word)]).relation(0, 1) == set(meant.split())
    else:
        with pytest.raises(tc.InputError, match=meant):
            network_of(calculus, [(0, 1, word)])
