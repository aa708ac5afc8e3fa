"""Every question goes down one table, and what one component is like changes nothing in another."""

import random
import tracemalloc
from datetime import datetime, time, timedelta
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treeconvex as tc
from tests.kinds import as_if_large, mixed_models
from tests.randomness import randoms
from tests.support import ROOT, model, named, ticks_of
from treeconvex._runtime.thresholds import changed
from treeconvex.solving import stages
from treeconvex.solving.optimisation import structure
from treeconvex.solving.questions.counting import factors
from treeconvex.solving.questions.values import regions
from treeconvex.solving.routes import TABLE, Question

HOUR = timedelta(hours=1)


@pytest.mark.parametrize(
    ("question", "steps"),
    [
        (Question.CONVEXITY | Question.SOLUTION | Question.PATH, stages.STEPS),
        (Question.VALUES, regions.STEPS),
        (Question.COUNT, factors.STEPS),
        (Question.BEST_BY_FORMULA, structure.STEPS_ON_FORMULAS),
        (Question.BEST, structure.STEPS),
    ],
)
def test_each_question_has_a_step_for_just_its_rows(question, steps):
    assert {row.route for row in TABLE if row.answers & question} == set(steps)


def test_the_manual_shows_the_table():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    lines = [line.split("|")[1:3] for line in text.splitlines() if line.startswith("| `")]
    shown = [
        (route.strip(" `"), set(answers.replace(",", " ").split())) for route, answers in lines
    ]
    rows = [(row.route.name, {q.name.lower() for q in row.answers}) for row in TABLE]
    assert shown[: len(rows)] == rows


@given(mixed_models(), st.sampled_from([0, 1, 2]), st.sampled_from(["auto", "path", "search"]))
def test_an_unrelated_objective_changes_nothing(mixed, level, method):
    with as_if_large(level):
        net = mixed.network()
        plain = tc.solve(net, method, cpsat=False)
        net.add_variable("unrelated", range(2))
        net.minimize("unrelated")
        aimed = tc.solve(net, method, cpsat=False)
    assert (aimed.status, aimed.backtrack_free) == (plain.status, plain.backtrack_free)
    assert aimed.solution == (plain.solution and plain.solution | {"unrelated": 0})
    assert plain.stages.keys() - {"check"} <= aimed.stages.keys()


def checksums(is_satisfiable, values=12, blocks=12):
    """Neighbouring blocks of three have one checksum. The two ends may ask for different ones."""
    rng, net = random.Random(0), tc.Network()
    net.add_variables(range(3 * blocks), range(values))
    pairs = list(product(range(values), repeat=2))
    even, odd = ([(a, b, (total - a - b) % values) for a, b in pairs] for total in (0, 1))
    for k in range(blocks - 1):
        rows = [(*a, *rng.choice(same)) for same in (even, odd) for a in same for _ in range(12)]
        net.add_table(range(3 * k, 3 * k + 6), allowed=rows)
    net.add_table(range(3), allowed=even)
    net.add_table(range(3 * blocks - 3, 3 * blocks), allowed=even if is_satisfiable else odd)
    return net


@pytest.mark.parametrize("is_satisfiable", [False, True])
@pytest.mark.parametrize("aim", ["unrelated", 7])
def test_acyclic_tables_stay_easy_beside_a_cost_or_with_one(aim, is_satisfiable):
    net = checksums(is_satisfiable)
    net.add_variable("unrelated", range(2))
    net.add_cost([aim], lambda value: abs(value - 1))
    with changed(min_plus_values=0):
        result, _ = ticks_of(lambda: tc.solve(net, cpsat=False), most=2000)
    assert bool(result) == is_satisfiable and "semijoins" in result.stages
    assert result.objective == (0 if is_satisfiable else None)
    assert result.backtrack_free or is_satisfiable


@pytest.mark.parametrize("method", ["auto", "path"])
@pytest.mark.parametrize("aim", ["unrelated", "x50"])
def test_a_tree_convex_network_keeps_its_guarantee(aim, method):
    net = tc.generators.tree_preserving_network(200, 32, degree=6)
    net.add_variable("unrelated", range(2))
    least = min(tc.feasible_values(net)[aim])
    net.minimize(aim)
    result, _ = ticks_of(lambda: tc.solve(net, method, cpsat=False), most=5000)
    assert (result.objective, result.optimal, result.backtrack_free) == (least, True, True)
    if method == "path":
        assert {"convexity test", "path consistency"} <= result.stages.keys()
        assert (result.convex_domains, result.convex_after_propagation) == (201, True)


def test_a_matrix_on_a_large_declared_tree():
    parent = {k: (k - 1) // 5 for k in range(1, 3000)}
    is_a = np.eye(3000, dtype=bool)
    for child, above in parent.items():
        is_a[child] |= is_a[above]
    net = tc.Network()
    net.add_variables(range(20), list(range(3000)), tree=list(parent.items()))
    for x in range(1, 20):
        for y in random.Random(x).sample(range(max(0, x - 8), x), min(x, 2)):
            net.add_constraint(x, y, matrix=is_a)
    result = tc.solve(net)
    assert result.backtrack_free and "elimination" not in result.stages


def office(weeks, step=HOUR):
    first = datetime(2027, 3, 1, 8)
    last = first + timedelta(weeks=weeks, days=-2)
    return tc.Calendar(first, last, step, weekdays=range(5), hours=[(time(8), time(16))])


def test_two_tasks_in_a_month_take_no_more_work_than_in_a_year():
    def work(weeks):
        hours = office(weeks)
        net, *_ = model(x=hours, y=hours)
        net.add_no_overlap({"x": 2 * HOUR, "y": 2 * HOUR}, calendar=hours)
        return ticks_of(lambda: tc.solve(net))[1]

    assert work(4) < 2 * work(52)


def test_a_rule_along_a_chain_is_joined_once():
    net, *v = model(**{f"v{k}": range(20) for k in range(500)})
    for k in range(498):
        net.add((v[k] > 3).implies(v[k + 1] + v[k + 2] != 7))
    assert tc.solve(net).backtrack_free
    assert peak_of(net) < 10 * 2**20  # a table for each would be 50 MB


def peak_of(net):
    tracemalloc.start()
    try:
        tc.solve(net)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("keys", [range(1000), range(5, 3005, 3), [f"k{k}" for k in range(1000)]])
def test_a_mapping_takes_little_memory(keys):
    prices = {key: k * 7919 % 10**6 for k, key in enumerate(keys)}
    net, index, price = model(index=keys, price=range(10**6))
    net.add(tc.element(index, prices) == price)
    net.add(index == keys[777])
    assert tc.solve(net).solution["price"] == prices[keys[777]]
    assert peak_of(net) < 5 * 2**20  # an array for each key would be 8 MB


def test_removals_are_done_together():
    net = tc.Network()
    net.add_variables(range(50), range(10**6))
    for k in range(49):
        net.add_lag(k, k + 1, 1, name=k)
    before = net._model
    for k in range(0, 49, 2):
        net.remove(k)
    assert "_model" not in vars(net) and len(before.constraint_names) == 49
    with pytest.raises(tc.InputError, match="no constraint or cost is named 4"):
        net.remove(4)
    assert [stated.name for stated in net.constraints] == list(range(1, 49, 2))


def test_three_tasks_that_must_overlap():
    net, *_ = model(**dict.fromkeys("xyz", range(10**9)))
    net.add_cumulative(dict.fromkeys("xyz", 3), dict.fromkeys("xyz", 1), 2)
    net.add_lag("x", "y", 0, 1)
    net.add_lag("x", "z", 0, 1)
    assert ticks_of(lambda: tc.solve(net, cpsat=False), most=5000)[0].status == "unsatisfiable"


def test_the_shortest_span_on_a_fine_calendar():
    work = office(520, timedelta(seconds=1))
    net, x, y = model(x=work, y=work)
    net.add_lag(x, y, 4 * HOUR, calendar=work)
    net.minimize(y - x)
    result, _ = ticks_of(lambda: tc.solve(net, cpsat=False), most=20_000)
    assert (result.objective, result.optimal) == (4 * HOUR, True)


def test_no_plan_is_shorter_than_its_busiest_machine(counted_clock):
    rng, net, machines = random.Random(5), tc.Network(), [{} for _ in range(10)]
    net.add_variable("end", range(20_000))
    for job in range(30):
        net.add_variables([(job, k) for k in range(10)], range(20_000))
        for k, machine in enumerate(rng.sample(range(10), 10)):
            machines[machine][job, k] = takes = rng.randint(5, 99)
            net.add_lag((job, k), (job, k + 1) if k < 9 else "end", takes)
    for tasks in machines:
        net.add_no_overlap(tasks)
    net.minimize("end")
    result = tc.solve(net, cpsat=False, time_limit=2)
    assert max(sum(tasks.values()) for tasks in machines) <= result.bound <= result.objective


def test_cpsat_gets_its_turn_where_propagation_crawls():
    pytest.importorskip("ortools")
    net, x, y, z = model(**dict.fromkeys("xyz", range(10**9)))
    net.add(abs(x - y) == z)
    net.add(z > x + y)
    assert tc.solve(net).status == "unsatisfiable"


@pytest.mark.parametrize("objective", ["3 * a + 2 * b - c + d + e", "a * c - b - d"])
def test_a_small_product_reaches_cpsat_as_a_product(objective, monkeypatch):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    sizes, solve = [], cp_model.CpSolver.solve

    def measured(solver, told, callback):
        sizes.append(len(told.proto.variables) + len(str(told.proto)) // 1000)
        return solve(solver, told, callback)

    monkeypatch.setattr(cp_model.CpSolver, "solve", measured)
    net, *_ = model(**dict.fromkeys("abcde", range(40)))
    net.add_expression("a * b == c * d + e + 7")
    net.minimize(objective)
    a, b, c, d = np.ogrid[:40, :40, :40, :40]
    e = a * b - c * d - 7
    best = np.where((e >= 0) & (e < 40), eval(objective), 10**6).min()
    assert tc.solve(net, "search", cpsat=True).objective == best
    assert sizes[0] < 80


def circuit(rng, inputs, gates):
    """Clauses in which each later variable is the "or" of some earlier literals."""
    clauses = []
    for gate in range(inputs + 1, inputs + gates + 1):
        wires = [rng.choice((x, -x)) for x in rng.sample(range(1, gate), rng.choice([2, 2, 3, 5]))]
        output = rng.choice((gate, -gate))
        clauses += [[-output, *wires], *([output, -wire] for wire in wires)]
    return clauses


def cnf(variables, clauses):
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return tc.read_network(named("\n".join([f"p cnf {variables} {len(lines)}", *lines]), "f.cnf"))


@given(randoms)
def test_a_count_with_gates_and_near_misses(rng):
    clauses = circuit(rng, 5, 5)
    for _ in range(rng.randint(0, 2)):
        clauses.pop(rng.randrange(len(clauses)))
    for _ in range(rng.randint(0, 2)):
        clauses.append([rng.choice((x, -x)) for x in rng.sample(range(1, 11), rng.randint(1, 3))])
    rows = np.array(list(product([False, True], repeat=10)))
    holds = [np.any([rows[:, abs(x) - 1] == (x > 0) for x in own], axis=0) for own in clauses]
    with changed(definition_cells=rng.choice([0, 4096])):
        assert tc.count_solutions(cnf(10, clauses)) == np.all(holds, axis=0).sum()


def test_variables_that_others_define_add_nothing_to_a_count():
    rng = random.Random(1)
    count, _ = ticks_of(lambda: tc.count_solutions(cnf(370, circuit(rng, 70, 300))), most=5000)
    assert count == 2**70
    net, *v = model(**{f"v{k}": [False, True] for k in range(370)})
    net.add(sum(v[:10]) == 1)
    for gate in range(70, 370):
        a, b = (v[k] == rng.choice((False, True)) for k in rng.sample(range(gate), 2))
        net.add(v[gate] == (a | b))
    assert ticks_of(lambda: tc.count_solutions(net), most=5000)[0] == 10 * 2**60


def test_a_total_and_a_product_of_long_ranges_are_defined():
    net, x, y, total, area = model(
        x=range(10**4), y=range(10**4), total=range(10**9), area=range(10**9)
    )
    net.add(x + 2 * y == total)
    net.add(x * y == area)
    assert ticks_of(lambda: tc.count_solutions(net), most=1000)[0] == 10**8
