"""Each kind against its naive predicate, and mixed networks against brute force."""

import io
import random
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import KINDS, Mixed, around_a_gap, as_if_large, domains_for, mixed_models
from tests.oracles import acyclic, row_convex, tree_convex
from tests.randomness import randoms
from tests.support import solution_set
from treeconvex.compilation import compiler
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.formats.networks import json_writer
from treeconvex.network.network import model_of


@pytest.mark.parametrize("kind", KINDS)
@given(rng=randoms, level=st.sampled_from([1, 1, 2]))
def test_a_kind_keeps_its_claim(kind, rng, level):
    model = Mixed(domains_for(rng, rng.randint(2, 4)))
    model.add(rng, kind, list(model.domains))
    with as_if_large(level):
        net = model.network()
        for row in product(*model.domains.values()):
            assignment = dict(zip(model.domains, row, strict=True))
            assert net.is_solution(assignment) == model.accepts(assignment)
        assert solution_set(tc.solutions(net)) == solution_set(model.solutions())
        for x, values in model.domains.items():
            if rng.random() < 0.4:
                kept = rng.sample(list(values), rng.randint(1, len(values)))
                net.restrict(x, kept)
                model.constraints.append((x, (x,), {(a,) for a in kept}))
        closure = arc_closure(compiler.compiled(model_of(net)))
    solutions = model.solutions()
    for k, (x, values) in enumerate(model.domains.items()):
        left, used = {values[p] for p in closure.values(k)}, {s[x] for s in solutions}
        assert used <= left
        if KINDS[kind].claim == "arc" and not closure.is_range.any():
            assert used == left
    if KINDS[kind].claim == "bounds" and not closure.wiped_out:
        assert_bounds_consistent(model_of(net), closure)
    for pick in (min, max) if KINDS[kind].claim == "ends" and not closure.wiped_out else ():
        rows = enumerate(model.domains.items())
        assert {
            x: pick(values[p] for p in closure.values(k)) for k, (x, values) in rows
        } in solutions
    if (closure.counts == 1).all():
        assert solutions


def assert_bounds_consistent(model, closure):
    """Each extreme term leaves room for the others to take real values between their extremes."""
    for scope, sum_, *_ in model.constraints()[:1]:
        terms = [
            [f * model.domains[x].values[p] for p in closure.values(x)]
            for f, x in zip(sum_.factors, scope, strict=True)
        ]
        lowest, highest = sum(map(min, terms)), sum(map(max, terms))
        for values in terms:
            assert lowest - min(values) + max(values) <= sum_.most
            assert highest - max(values) + min(values) >= sum_.least


levels = st.sampled_from([0, 1, 2])


@given(mixed_models(), levels, st.none() | st.integers(0, 99))
def test_mixed_networks_are_solved_listed_and_counted(model, level, seed):
    expected = model.solutions()
    with as_if_large(level):
        net = model.network()
        for method in ("auto", "path", "search"):
            result = tc.solve(net, method, seed=seed)
            assert result.solution in expected if expected else result.status == "unsatisfiable"
            assert not (result.backtrack_free and result.backtracks)
            assert set(result.core) <= set(model.domains)
        found = list(tc.solutions(net, seed=seed))
        assert (len(found), solution_set(found)) == (len(expected), solution_set(expected))
        assert tc.count_solutions(net) == len(expected)


@given(mixed_models(), levels, randoms)
def test_mixed_networks_have_exact_feasible_values_and_minimal_explanations(model, level, rng):
    chosen = {x: rng.choice(d) for x, d in model.domains.items() if rng.random() < 0.2}
    fitting = [s for s in model.solutions() if chosen.items() <= s.items()]
    with as_if_large(level):
        net = model.network()
        found, ends = tc.feasible_values(net, chosen), tc.bounds(net, chosen)
        for x, a in chosen.items():
            net.restrict(x, [a], x)
            model.constraints.append((x, (x,), {(a,)}))
        names = tc.explain(net)
    assert found == {
        x: tuple(a for a in d if any(s[x] == a for s in fitting)) for x, d in model.domains.items()
    }
    assert ends == ({x: (v[0], v[-1]) for x, v in found.items()} if fitting else None)
    assert bool(names) != bool(fitting)
    if names:
        assert not model.only(names).solutions()
        assert all(model.only(rest).solutions() for rest in combinations(names, len(names) - 1))


@given(mixed_models(5), levels)
def test_closures_and_files_keep_the_solutions(model, level):
    expected = solution_set(model.solutions())
    with as_if_large(level):
        net = model.network()
        saved = tc.read_network(io.StringIO(json_writer.document(model_of(net))))
        for other in (tc.arc_consistency(net), tc.path_consistency(net), saved):
            assert other.variables == net.variables
            assert solution_set(tc.solutions(other)) == expected
        closed = tc.arc_consistency(net)
    for name, scope, allowed in model.constraints:
        rows = [
            row
            for row in allowed
            if all(a in closed.domain(x) for x, a in zip(scope, row, strict=True))
        ]
        for k, x in enumerate(
            scope if "forbidden rows with" not in name and "different" not in name else ()
        ):
            assert set(closed.domain(x)) == {row[k] for row in rows}


@given(randoms)
def test_classify_tests_the_extension_sets_and_the_scopes(rng):
    model = Mixed(domains_for(rng, 5))
    scopes = rng.sample(list(combinations(model.domains, 3)), rng.randint(1, 3))
    for scope in scopes:
        model.add(rng, rng.choice(["allowed rows", "forbidden rows with ANY", "predicate"]), scope)
    found = tc.classify(model.network(), propagate=True)
    for x, values in model.domains.items():
        sets = {}
        for name, scope, allowed in model.constraints:
            for row in allowed if x in scope else ():
                k = scope.index(x)
                sets.setdefault((name, row[:k], row[k + 1 :]), set()).add(row[k])
        family = [set(values), *sets.values()]
        assert found.variables[x][:2] == (tree_convex(family), row_convex(family))
        assert {frozenset(image.values) for image in found.domains[x].images} == set(
            map(frozenset, sets.values())
        )
    assert found.acyclic == acyclic(scopes)
    assert found.tree_convex == (not found.blocking)
    assert "acyclic" in found._repr_html_()


def test_extension_sets_that_are_too_many_leave_the_verdict_open():
    net = tc.Network()
    net.add_variables(range(30), range(4))
    net.add_linear(dict.fromkeys(range(30), 1), 50, 50, "budget")
    found = tc.classify(net)
    assert (found.tree_convex, found.row_convex, found.domains[0], found.acyclic) == (
        None,
        None,
        None,
        True,
    )
    assert found.undecided[0] == "the extension sets of budget are too many to list"
    net.add_constraint(0, 1, lambda a, b: a != b)
    assert tc.classify(net).blocking == (0, 1)
    assert "too many to list" in tc.report.network_page(net)


def test_acyclic_tables_need_no_search_although_arc_consistency_is_not_enough():
    rng, net = random.Random(1), tc.Network()
    net.add_variables(range(4), range(4))
    scopes = [(0, 1, 2, 3)]
    for k in range(2, 201):
        net.add_variables([2 * k, 2 * k + 1], range(4))
        scopes.append((*rng.sample(rng.choice(scopes), 2), 2 * k, 2 * k + 1))
    for scope in scopes:
        net.add_table(
            scope, allowed=[(0, 0, 0, 0), *(rng.choices(range(4), k=4) for _ in range(30))]
        )
    for seed in range(3):
        result = tc.solve(net, seed=seed)
        assert result and result.backtrack_free and "search" not in result.stages
    assert "the scopes are acyclic" in tc.classify(net).conclusion


def test_all_different_counts_values_whatever_the_domains():
    net = tc.Network()
    for x in range(14):
        net.add_variable(x, np.roll(np.arange(13), x)[: 12 + x % 2])
    net.add_all_different(range(14))
    assert tc.solve(net, time_limit=20).status == "unsatisfiable"


def test_a_very_wide_all_different():
    net = tc.Network()
    net.add_variables(range(5000), range(5000))
    net.add_all_different(range(5000))
    assert len(set(tc.solve(net, time_limit=60).solution.values())) == 5000


def test_wildcards_and_forbidden_rows_are_not_expanded():
    net = tc.Network()
    net.add_variables(range(40), range(10))
    net.add_table(range(40), allowed=[[1] + [tc.ANY] * 39, [tc.ANY] * 39 + [2]])
    net.add_table(range(40), forbidden=[[1] + [0] * 39])
    assert tc.solve(net, time_limit=20)
    assert tc.feasible_values(net, {0: 3}, time_limit=20)[39] == (2,)


def test_a_data_frame_is_matched_by_column_name():
    pandas = pytest.importorskip("pandas")
    net = tc.Network()
    net.add_variables("xyz", range(3))
    net.add_table("xyz", allowed=pandas.DataFrame({"z": [2], "price": [9], "x": [0], "y": [1]}))
    assert list(tc.solutions(net)) == [{"x": 0, "y": 1, "z": 2}]


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (
            lambda net: net.add_table("xyz", allowed=[(0, 1, 1), (0, 1)]),
            "table on 'x'.*row 1 has 2 values",
        ),
        (lambda net: net.add_table("xyw", allowed=[]), "no variable named 'w'"),
        (lambda net: net.add_table("xyz", allowed=[(0, 1, 7)]), "row 0 has 7.*domain of 'z'"),
        (lambda net: net.add_table("xyz"), "exactly one"),
        (lambda net: net.add_linear({"x": "2"}, 0), "coefficient of 'x' is '2'"),
        (lambda net: net.add_linear({"x": float("nan")}, 0), "not a finite number"),
        (lambda net: net.add_linear({"x": 1, "colour": 1}, 0), "a value of 'colour'"),
        (lambda net: net.add_linear({"x": 1}), "give least, most or both"),
        (lambda net: net.add_expression("x + y + w > 1"), "no variable named 'w'"),
        (lambda net: net.add_expression("x + y + colour > 1"), "only be compared for equality"),
        (
            lambda net: net.add_predicate("xyz", lambda x, y, z: x / y, "ratio"),
            r"'ratio'.*ZeroDivisionError.*\(0, 0, 0\)",
        ),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(add, message):
    net = tc.Network()
    net.add_variables("xyz", range(3))
    net.add_variable("colour", ["red", "blue"])
    with pytest.raises(tc.InputError, match=message):
        add(net)
    assert tc.count_solutions(net) == 54


def test_a_predicate_that_raises_during_solving_is_named():
    net = tc.Network()
    net.add_variables(range(12), range(5))
    net.add_predicate(range(12), lambda *values: values[20], "typo")
    with pytest.raises(tc.InputError, match=r"'typo'.*IndexError"):
        tc.solve(net)


@given(randoms, st.sampled_from([1, 2]))
def test_logic_excuses_what_is_undefined(rng, level):
    domains = {x: range(rng.randint(-1, 0), rng.randint(1, 3)) for x in "abc"}
    text, value = around_a_gap(rng, list(domains))
    rows = [dict(zip(domains, row, strict=True)) for row in product(*domains.values())]
    with as_if_large(level):
        rule, goal = tc.Network(), tc.Network()
        for net, (x, values) in product((rule, goal), domains.items()):
            net.add_variable(x, values)
        rule.add_expression(f"{text} + 0 * a != 1")
        goal.maximize(f"{text} + 9 * a")
        defined = [s for s in rows if value(s) is not None]
        assert solution_set(tc.solutions(rule)) == solution_set(s for s in defined if value(s) != 1)
        best = max((value(s) + 9 * s["a"] for s in defined), default=None)
        assert tc.solve(goal, cpsat=False).objective == best


def test_a_false_conjunct_excuses_a_division_by_zero_on_wide_domains():
    net = tc.Network()
    net.add_variables("ab", range(1000))
    net.add_variable("flag", range(2))
    net.add_expression("not (a % b == 1 and flag)")
    net.add_expression("a + b + flag == 0")
    assert list(tc.solutions(net)) == [{"a": 0, "b": 0, "flag": 0}]
