"""Lags, distances and large ranges against their tabulated twins, and at sizes with no twin."""

import csv
import io
import json
import math
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.clean_files import PROJECT
from tests.kinds import Mixed, as_if_large
from tests.oracles import trees_over
from tests.randomness import randoms
from tests.support import DATA, answers, named, run, solution_set
from treeconvex.consistency.convexity._meets import holds_its_meets
from treeconvex.formats.networks import json_writer
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.network import model_of
from treeconvex.network.spans import common

HUGE = range(10**12)


def assert_agrees(net, model):
    expected = model.solutions()
    saved = tc.read_network(io.StringIO(json_writer.document(model_of(net))))
    for other in (net, saved, tc.arc_consistency(net)):
        assert solution_set(tc.solutions(other)) == solution_set(expected)
    assert tc.count_solutions(net) == len(expected)
    used = {
        x: tuple(a for a in d if any(s[x] == a for s in expected)) for x, d in model.domains.items()
    }
    assert tc.feasible_values(net) == used
    assert tc.bounds(net) == ({x: (v[0], v[-1]) for x, v in used.items()} if expected else None)
    for method, seed in product(("auto", "path", "search"), (None, 3)):
        result = tc.solve(net, method, seed=seed)
        assert result.solution in expected if expected else result.status == "unsatisfiable"
    names = tc.explain(net)
    assert bool(names) != bool(expected)
    if names:
        assert not model.only(names).solutions()
        assert all(model.only(rest).solutions() for rest in combinations(names, len(names) - 1))


def restrict_at_random(rng, net, model, options):
    for x in model.domains:
        if rng.random() < 0.4:
            kept = rng.choice(options(x))
            net.restrict(x, kept, f"on {x}")
            model.constraints.append((f"on {x}", (x,), {(a,) for a in kept}))


@given(randoms, st.sampled_from([0, 2, 2]), st.booleans())
def test_schedules(rng, level, mixed):
    steps = rng.choice([[1], [1], [2], [1, 2, 3]])
    model = Mixed(
        {f"v{k}": range(rng.randint(-2, 1), rng.randint(3, 7), rng.choice(steps)) for k in range(4)}
    )
    for _ in range(rng.randint(1, 5)):
        kind = rng.choice(["lag", "windows", "windows", "all-different"]) if mixed else "lag"
        model.add(rng, kind, rng.sample(list(model.domains), 2 + (kind == "all-different")))
    with as_if_large(level):
        net = model.network()
        restrict_at_random(
            rng,
            net,
            model,
            lambda x: [
                range(1, 5),
                range(6, -3, -2),
                rng.sample(model.domains[x], len(model.domains[x]) // 2 + 1),
            ],
        )
        assert_agrees(net, model)
        assert mixed or (
            tc.solve(net).backtrack_free
            and tc.classify(net).closed_under_meets == bool(model.solutions())
        )


def tree_distance(a, b, lengths):
    reached = {a: 0}
    for _ in lengths:
        for (u, v), length in lengths.items():
            for p, q in ((u, v), (v, u)):
                if p in reached:
                    reached.setdefault(q, reached[p] + length)
    return reached[b]


@given(randoms, st.sampled_from([0, 1]))
def test_placements(rng, level):
    sites = list("abcde")
    links = rng.choice(trees_over(sites))
    options = rng.choice([[1], [0, 1, 2], [Fraction(1, 3), 2], [10**20, 1]])
    lengths = {link: rng.choice(options) for link in links}
    model = Mixed({x: rng.sample(sites, 5) if rng.random() < 0.2 else sites for x in "wxyz"})
    with as_if_large(level):
        net = tc.Network()
        for x, values in model.domains.items():
            net.add_variable(x, values, links)
        for k in range(rng.randint(1, 6)):
            (x, y), most = rng.sample("wxyz", 2), rng.choice([0, 1, 2, 3, 10**20 + 1])
            own = rng.choice([lengths, lengths, None])
            net.add_distance(x, y, most, own, k)
            near = {
                p
                for p in product(sites, sites)
                if tree_distance(*p, own or dict.fromkeys(links, 1)) <= most
            }
            model.constraints.append((k, (x, y), near))
        connected = rng.random() < 0.5
        restrict_at_random(
            rng, net, model, lambda _: [*links, ["a"]] if connected else [rng.sample(sites, 3)]
        )
        assert_agrees(net, model)
        assert not connected or tc.solve(net).backtrack_free


def test_a_placement_is_backtrack_free_in_whatever_order_the_sites_are_listed():
    rng, net = random.Random(0), tc.Network()
    links = [rng.sample([site, rng.randrange(site)], 2) for site in range(1, 3000)]
    for x in range(6):
        net.add_variable(x, rng.sample(range(3000), 3000), links)
    for x, y in combinations(range(6), 2):
        net.add_distance(x, y, 3)
    result = tc.solve(net)
    assert result.backtrack_free
    assert "meets" in result.stages


@given(randoms, st.sampled_from([5, 64, 65, 140]), st.sampled_from([4, 64, 65, 140]))
def test_the_matrix_test_for_meets(rng, rows, columns):
    def rooted(size):
        reach = rng.choice([1, 3, size])
        parents = [-1, *(max(k - rng.randint(1, reach), 0) for k in range(1, size))]

        def meet(a, b):
            while a != b:
                a, b = min(a, b), parents[max(a, b)]
            return a

        return RootedTree(np.array(parents)), meet

    (first, meet), (second, other) = rooted(rows), rooted(columns)
    pairs = {(rng.randrange(rows), rng.randrange(columns)) for _ in range(rng.randint(1, 6))}
    if rng.random() < 0.3:  # so that there are more than 64 questions
        pairs |= {(a, 0) for a in range(rows)}
    for _ in range(rng.randint(0, 2)):
        pairs |= {(meet(a, c), other(b, d)) for (a, b), (c, d) in product(pairs, pairs)}
    flags = np.zeros((rows, -(-columns // 64) * 64), bool)
    flags[tuple(zip(*pairs, strict=True))] = True
    matrix = np.packbits(flags, axis=1, bitorder="little").view(np.uint64)
    closed = all((meet(a, c), other(b, d)) in pairs for (a, b), (c, d) in product(pairs, pairs))
    assert holds_its_meets(matrix, first, second) == closed


@given(*[st.builds(range, st.integers(-9, 9), st.integers(0, 60), st.integers(1, 7))] * 2)
def test_what_two_ranges_share(a, b):
    assert list(common(a, b)) == [v for v in a if v in b]


def test_a_wide_network_of_matrices_that_are_closed_under_meets():
    rng, net = random.Random(0), tc.Network()
    net.add_variables(range(40), range(7))
    for x, y in combinations(range(40), 2):
        pairs = {(a, a) for a in range(6)} | {
            (rng.randrange(7), rng.randrange(7)) for _ in range(3)
        }
        for _ in range(3):
            pairs |= {(min(a, c), min(b, d)) for (a, b), (c, d) in product(pairs, pairs)}
        net.add_constraint(x, y, allowed=pairs)
    result = tc.solve(net)
    assert result and result.backtrack_free and "closed under meets" in result.reason
    assert "closed under meets" in tc.classify(net).conclusion


@pytest.mark.parametrize(
    "state",
    [
        lambda net: net.add_lag("x", "y", 3, 7),
        lambda net: net.add_expression("x + 3 <= y <= x + 7"),
        lambda net: net.add_expression("abs(y - x - 5) <= 2"),
        lambda net: net.add_linear({"x": -0.5, "y": 0.5}, 1.5, 3.5),
    ],
)
def test_a_lag_in_any_form_takes_the_meet_route(state):
    net = tc.Network()
    net.add_variables("xyz", HUGE)
    state(net)
    net.add_lag("y", "z", 1)
    result = tc.solve(net)
    assert (result.solution, result.backtrack_free) == ({"x": 0, "y": 3, "z": 4}, True)
    assert tc.bounds(net, {"y": 10**11})["x"] == (10**11 - 7, 10**11 - 3)
    found = tc.classify(net)
    assert found.closed_under_meets and found.connected_row_convex and "meets" in found.conclusion
    assert len({tc.solve(net, seed=seed).solution["x"] for seed in range(4)}) == 4
    net.add_lag("x", "z", most=3, name="too soon")
    assert tc.solve(net, time_limit=20).status == "unsatisfiable"
    assert len(tc.explain(net, time_limit=20)) == 3


def test_a_cycle_that_only_rounding_makes_contradictory():
    net = tc.Network()
    net.add_variable("even", HUGE[::2])
    net.add_variable("odd", HUGE[1::2])
    net.add_variable("between", HUGE)
    net.add_lag("even", "between", 0, 0)
    net.add_lag("between", "odd", 0, 0)
    assert tc.solve(net, time_limit=20).status == "unsatisfiable"


def test_a_machine_shared_over_a_huge_horizon():
    net, tasks = tc.Network(), range(8)
    net.add_variables([f"t{k}" for k in tasks], HUGE)
    net.add_all_different(net.variables)
    for j, k in combinations(tasks, 2):
        net.add_expression(f"t{j} + {j + 1} <= t{k} or t{k} + {k + 1} <= t{j}")
    for k in tasks:
        net.add_expression(f"not 5 <= t{k} < 1000000")
    net.add_lag("t0", "t1", 1, 1)
    assert tc.solve(net, time_limit=20)
    assert tc.bounds(net, time_limit=60)["t1"] == (1, 10**12 - 1)
    net.add_lag("t0", "t2", 0, 2)
    assert tc.solve(net, time_limit=20).status == "unsatisfiable"


def test_all_different_counts_values_in_huge_ranges():
    net = tc.Network()
    net.add_variables(range(20), HUGE)
    net.add_all_different(range(20))
    for x in range(20):
        net.restrict(x, range(10**9, 10**9 + 19))
    assert tc.solve(net, time_limit=20).status == "unsatisfiable"


def test_counting_a_chain_over_a_week():
    net = tc.Network()
    net.add_variables(range(30), range(10080))
    for x in range(29):
        net.add_lag(x, x + 1, 1)
    assert tc.count_solutions(net, time_limit=60) == math.comb(10080, 30)


@pytest.mark.parametrize(
    "ask",
    [
        lambda net: net.domain("x"),
        lambda net: net.images("x", "y"),
        lambda net: net.restrict("x", lambda a: a % 2),
        lambda net: net.add_constraint("x", "y", lambda a, b: a < b),
        lambda net: net.add_table("xy", allowed=[(1, 2)]),
        tc.feasible_values,
        tc.count_solutions,
        tc.path_consistency,
    ],
)
def test_what_needs_the_values_is_refused_at_once(ask):
    net = tc.Network()
    net.add_variables("xy", HUGE)
    net.add_lag("x", "y", 5)
    with pytest.raises(tc.LimitError, match="bounds"):
        ask(net)
    net.restrict("x", range(10**10, 10**10 + 30, 10))
    assert net.domain("x") == (10**10, 10**10 + 10, 10**10 + 20)


def test_numbers_past_64_bits():
    net = tc.Network()
    net.add_variables("xy", range(10**30, 10**30 + 10**9))
    net.add_variables("ab", range(-(2**59), 2**59))
    net.add_lag("x", "y", 7, 10**40)
    net.add_lag("a", "b", -(10**25), -1)
    net.add_lag("a", "x", 10**30 + 2**59)
    assert tc.bounds(net)["y"] == (10**30 + 8, 10**30 + 10**9 - 1)
    net.add_lag("a", "b", 2**64)
    assert tc.bounds(net) is None


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (
            lambda net: net.add_lag("n", "here", 1),
            "'here' has the value 'a', and a lag needs integers",
        ),
        (lambda net: net.add_lag("n", "n"), "give least, most or both"),
        (lambda net: net.add_lag("n", "n", "1"), "least is '1'"),
        (lambda net: net.add_distance("here", "n", 1), "'n' declares no tree"),
        (lambda net: net.add_distance("here", "elsewhere", 1), "different trees"),
        (
            lambda net: net.add_distance("here", "there", 1, {("a", "b"): 1}),
            "no length for the link",
        ),
        (
            lambda net: net.add_distance("here", "there", 1, {("a", "b"): 1, ("c", "b"): -2}),
            "negative",
        ),
    ],
)
def test_bad_input(add, message):
    net = tc.Network()
    net.add_variable("n", range(3))
    net.add_variables(["here", "there"], "abc", ["ab", "bc"])
    net.add_variable("elsewhere", "abc", ["ab", "ac"])
    with pytest.raises(tc.InputError, match=message):
        add(net)


def test_a_shared_tree_is_stored_and_written_once():
    net, links = tc.Network(), [((k - 1) // 2, k) for k in range(1, 2000)]
    for x in range(5):
        net.add_variable(x, list(range(2000)), list(links))
        net.add_variable(f"other {x}", [0])
    for x in range(4):
        net.add_distance(x, x + 1, 4.5, dict.fromkeys(links, 1.5))
    assert len(set(model_of(net).trees.values())) == 1
    document = json.loads(json_writer.document(model_of(net)))
    assert document["domains"]["d1"]["tree"][0] == [0, 1, 1.5]
    assert document["constraints"][0] == {"distance": [0, 1], "most": 4.5}


@pytest.mark.parametrize("row", answers("lags"))
def test_public_projects(row):
    with pytest.warns(tc.ReadWarning, match="resources are ignored"):
        net = tc.read_network(row["path"])
    end, earliest = net.variables[-1], int(row["earliest_end"])
    assert tc.bounds(net)[end][0] == earliest
    for deadline, status in ((earliest, "satisfiable"), (earliest - 1, "unsatisfiable")):
        net.restrict(end, range(deadline + 1))
        result = tc.solve(net)
        assert (result.status, result.backtrack_free) == (status, True)


def test_a_project_on_the_command_line(tmp_path):
    (tmp_path / "p.sch").write_text(PROJECT)
    done = run("solve", "--bounds", tmp_path / "p.sch")
    assert (
        done.stdout == "0: 0 to 0\n1: 0 to 0\n2: 4 to 4\n"
        and "resources are ignored" in done.stderr
    )
    for old, new, message in (
        ("[4]", "", "line 3: expected activity 1"),
        ("2\t1\t0\n0 1 0 0\n", "", "cut short"),
    ):
        with pytest.raises(tc.InputError, match=message):
            tc.read_network(named(PROJECT.replace(old, new), "p.sch"))


@pytest.mark.skipif(not DATA.exists(), reason="the public data is absent")
def test_a_real_tree():
    with (DATA / "trees" / "forthnet.csv").open(encoding="utf-8") as stream:
        lengths = {(row["from"], row["to"]): int(row["km"]) for row in csv.DictReader(stream)}
    sites = sorted({site for link in lengths for site in link})
    net = tc.Network()
    net.add_variables("xy", sites, list(lengths))
    net.add_distance("x", "y", 400, lengths)
    near = tuple(site for site in sites if tree_distance("Komotini", site, lengths) <= 400)
    assert tc.feasible_values(net, {"x": "Komotini"})["y"] == near
