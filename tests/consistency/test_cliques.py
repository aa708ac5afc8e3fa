"""Hidden all-differents, and the matching that reasons on them, against brute force."""

import random
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large
from tests.randomness import randoms
from tests.support import answers, solution_set
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.compiler import compiled
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.implied.cliques import hidden_all_differents
from treeconvex.network.network import model_of
from treeconvex.solving.search import assembly as search


def stated_in_pairs(rng, domains, offsets, extra=0.0, missing=0.0):
    """A network in which `x - offsets[x]` all differ, and what each constraint forbids."""
    net, rules = tc.Network(), {}
    for x in rng.sample(list(domains), len(domains)):
        net.add_variable(x, rng.sample(list(domains[x]), len(domains[x])))
    pairs = [rng.sample(pair, 2) for pair in combinations(domains, 2)]
    for x, y in rng.sample(pairs, len(pairs)):
        clash = {
            (a, b)
            for a, b in product(domains[x], domains[y])
            if (a - offsets[x] == b - offsets[y] if offsets else a == b)
        }
        rest = {pair for pair in product(domains[x], domains[y]) if rng.random() < extra}
        rules[x, y] = {pair for pair in clash if rng.random() >= missing} | rest
        net.add_constraint(x, y, forbidden=rules[x, y])
    return net, rules


@given(randoms)
def test_what_is_found_is_implied_and_loses_no_solution(rng):
    count = rng.randint(4, 6)
    offsets = {x: rng.choice([0, 0, 1, -3]) for x in range(count)}
    domains = {
        x: [c + k for k in rng.sample(range(count), rng.randint(2, 4))] for x, c in offsets.items()
    }
    net, rules = stated_in_pairs(
        rng, domains, offsets, rng.choice([0, 0.1]), rng.choice([0, 0, 0.05])
    )
    rows = [
        row
        for row in product(*domains.values())
        if all((row[x], row[y]) not in pairs for (x, y), pairs in rules.items())
    ]
    names = net.variables
    for scope, different, _, implied in hidden_all_differents(compiled(model_of(net))):
        assert implied
        for i, j in combinations(range(len(scope)), 2):
            x, y = names[scope[i]], names[scope[j]]
            images = net.images(x, y)
            for a, number in zip(net.domain(x), different.domains[i].values, strict=True):
                for b, other in zip(net.domain(y), different.domains[j].values, strict=True):
                    assert number != other or b not in images[a]
    with pytest.MonkeyPatch.context() as patch:  # a restart, and so the cliques, at once
        patch.setattr(thresholds, "work_before_implied", -(10**9))
        patch.setattr(search, "geometric_restarts", lambda _: iter(range(1, 10**6)))
        assert bool(tc.solve(net, "search")) == bool(rows)
        found = list(tc.solutions(net))
    assert len(found) == len(rows)
    assert solution_set(found) == solution_set(dict(enumerate(row)) for row in rows)


@pytest.mark.parametrize("extra", [0, 0.05, 0.25])
@pytest.mark.parametrize("shape", ["plain", "words", "moved", "sliding", "ragged"])
@pytest.mark.parametrize("method", ["auto", "search"])
def test_thirty_pigeons(shape, extra, method):
    rng = random.Random(f"{shape} {extra}")
    offsets = {x: rng.randrange(-50, 50) for x in range(30)} if shape == "moved" else {}
    domains = {x: [offsets.get(x, 0) + k for k in range(29)] for x in range(30)}
    if shape == "words":
        domains = {x: [f"hole {k}" for k in range(29)] for x in domains}
    if shape == "ragged":
        domains = {x: rng.sample(range(29), rng.randint(15, 29)) for x in domains}
    if shape == "sliding":
        offsets, domains = {x: x % 4 for x in domains}, {x: range(26) for x in domains}
    result = tc.solve(stated_in_pairs(rng, domains, offsets, extra)[0], method, 60, cpsat=False)
    assert result.status == "unsatisfiable" and result.backtracks < 200_000


@pytest.mark.parametrize(
    "row", answers("xcsp3", lambda row: row["file"].startswith(("Blackhole", "SuperQueens")))
)
def test_public_files_hide_a_clique_that_is_short_of_values(row):
    net = arc_closure(compiled(model_of(tc.read_network(row["path"]))))
    assert not net.wiped_out
    assert any(
        len({d.values[p] for x, d in zip(scope, c.domains, strict=True) for p in net.values(x)})
        < len(scope)
        for scope, c, _, _ in hidden_all_differents(net)
    )


@given(randoms, st.sampled_from([8, 200]))
def test_the_matching_leaves_just_the_values_that_some_solution_uses(rng, declared):
    """With 200 declared values, the sets of values take several words."""
    pool = rng.sample(range(declared), rng.randint(5, 8))
    live = [rng.sample(pool, rng.choice([1, 2, 2, 2, 3, 3, 4])) for _ in range(rng.randint(3, 7))]
    rows = [row for row in product(*live) if len(set(row)) == len(row)]
    with as_if_large(1):
        net = tc.Network()
        for x, values in enumerate(live):
            net.add_variable(x, rng.choice([range(declared), values]))
            net.restrict(x, values)
        net.add_all_different(range(len(live)))
        model = model_of(net)
        closure = arc_closure(compiled(model))
        assert tc.count_solutions(net) == len(rows)
    for x, domain in enumerate(model.domains):
        assert {domain.values[p] for p in closure.values(x)} == {row[x] for row in rows}
