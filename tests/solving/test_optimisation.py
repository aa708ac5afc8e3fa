"""Every route to the best solution against brute force, and what is promised on the way."""

import io
import json
import math
import os
import random
import signal
import subprocess
import sys
import threading
import time
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import treeconvex as tc
from tests.clean_files import WCSP
from tests.kinds import as_if_hard, as_if_large, mixed_models, term
from tests.randomness import randoms
from tests.support import COMMAND, answers, named, run, solution_set
from treeconvex._runtime.thresholds import changed, thresholds
from treeconvex._runtime.watch import Overtaken, racing, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.formats.networks import json_writer
from treeconvex.network.network import model_of
from treeconvex.solving.optimisation import optimiser
from treeconvex.solving.optimisation.branch_and_bound import BranchAndBound
from treeconvex.solving.search.deciding import Decider

pytestmark = pytest.mark.filterwarnings("ignore:.*the mapping leaves out")
few = settings(max_examples=settings.default.max_examples // 2)
NUMBERS = [
    lambda rng: rng.randint(-3, 9),
    lambda rng: rng.randint(0, 1),
    lambda rng: rng.choice([0, 1, 5, math.inf]),
    lambda rng: Fraction(rng.randint(-9, 9), rng.choice([1, 3, 7])),
    lambda rng: Decimal(rng.randint(0, 999)) / 100,
    lambda rng: rng.choice([0, 10**25]) + rng.randint(0, 3),
    lambda rng: Fraction(1, rng.randint(10**6, 10**6 + 9)),
    lambda rng: rng.choice([1e18, 0, 0, 0]) + rng.random(),
]


def add_goal(rng, net, model):
    """State costs, penalties and an objective. Gives the sign, and what prices a solution."""
    number, parts = rng.choice(NUMBERS), []
    for _ in range(rng.randint(0, 4)):
        scope = rng.choices(list(model.domains), k=rng.choice([1, 1, 2, 2, 3]))
        rows = list(product(*(model.domains[x] for x in scope)))
        table = {row: number(rng) for row in rows if rng.random() < 0.8}
        array = np.array([table.get(row, 0) for row in rows], object).reshape(
            [len(model.domains[x]) for x in scope]
        )
        net.add_cost(
            scope, rng.choice([table, array, array.tolist(), lambda *row, t=table: t.get(row, 0)])
        )
        parts.append(lambda s, scope=scope, t=table: t.get(tuple(s[x] for x in scope), 0))
    penalties = {name: abs(number(rng)) for name, _, _ in model.constraints if rng.random() < 0.4}
    for name, penalty in penalties.items():
        net.soften(name, penalty)
    sign = (
        rng.choice([0, 1, -1])
        if parts or math.inf > min(penalties.values(), default=math.inf)
        else 1
    )
    if sign:
        names = list(model.domains)
        (a, first), (b, second) = (
            term(rng, names, rng.randint(0, 2)),
            term(rng, names, 1, ["max({}, {}, {})", "min({}, {})"]),
        )
        (net.minimize if sign > 0 else net.maximize)(f"{a} * 2 - {b} + 1")
        parts.append(
            lambda s: math.inf if first(s) is None else sign * (first(s) * 2 - second(s) + 1)
        )

    def price(s):
        broken = [
            name
            for name, scope, allowed in model.constraints
            if tuple(s[x] for x in scope) not in allowed
        ]
        amounts = [
            *(part(s) for part in parts),
            *(penalties.get(name, math.inf) for name in broken),
        ]
        return (math.inf if math.inf in amounts else sum(map(Fraction, amounts))), set(broken)

    return sign or 1, price


def assert_is_best(result, sign, price, domains):
    best = min(price(dict(zip(domains, row, strict=True)))[0] for row in product(*domains.values()))
    if best == math.inf:
        assert (result.status, result.objective, result.optimal) == ("unsatisfiable", None, False)
        return
    cost, broken = price(result.solution)
    assert result.optimal and result.bound == result.objective and set(result.broken) == broken
    if type(result.objective) is float:
        assert float(cost) == pytest.approx(best, 1e-8, 1e-7) == sign * result.objective
    else:
        assert cost == best == sign * Fraction(result.objective)


def goal_and_solve(model, rng, level, **options):
    with as_if_large(level), pytest.MonkeyPatch.context() as patch:
        if level:
            patch.setattr(thresholds, "small_cost_cells", 4)
            patch.setattr(thresholds, "cost_cells", rng.choice([16, 1 << 20]))
            patch.setattr(thresholds, "soft_cells", rng.choice([0, 999]))
        if options.get("cpsat"):
            patch.setattr(thresholds, "cost_cells", 1 << 12)
        net = model.network()
        sign, price = add_goal(rng, net, model)
        result = tc.solve(net, **options)
    assert_is_best(result, sign, price, model.domains)
    assert not result or net.is_solution(result.solution)
    return net, result


@given(
    mixed_models(5),
    randoms,
    st.sampled_from([0, 1, 2]),
    st.sampled_from(["auto", "path", "search"]),
)
def test_mixed_networks(model, rng, level, method):
    _, result = goal_and_solve(
        model, rng, level, method=method, cpsat=False, seed=rng.choice([None, 5])
    )
    assert not result.cpsat


@given(mixed_models(6), randoms, st.sampled_from([0, 1, 2]), st.sampled_from(["auto", "search"]))
def test_mixed_networks_that_min_plus_elimination_cannot_take(model, rng, level, method):
    """They take the routes to a solution, and their search is reviewed at each step."""
    with changed(min_plus_values=0), as_if_hard():
        goal_and_solve(model, rng, level, method=method, cpsat=False)


@given(mixed_models(5), st.sampled_from([0, 1, 2]))
def test_cpsat_is_told_each_solution_once(model, level):
    """A variable of its own that ours leave free would multiply the ties that it has to list."""
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    from treeconvex.solving.cpsat.translation import Translation

    class Lister(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(tuple(translation.positions(self.response_proto)))
            if len(found) > count:
                self.stop_search()

    count = len(model.solutions())
    with as_if_large(level):
        flat = arc_closure(compiled(model_of(model.network())))
        assume(not flat.wiped_out)
        translation, found, solver = Translation(flat), [], cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    solver.solve(translation.model, Lister())
    assert len(found) == len(set(found)) == count


def wait_for_cpsat(_):
    time.sleep(0.0001)
    tick()


@given(mixed_models(5), randoms, st.sampled_from([0, 1, 2]))
def test_cpsat_on_mixed_networks(model, rng, level):
    pytest.importorskip("ortools")
    with as_if_large(level), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Decider, "step", wait_for_cpsat)  # or our search would answer first
        found = tc.solve(model.network(), "search", cpsat=True)
    assert (
        found.solution in model.solutions()
        if model.solutions()
        else found.status == "unsatisfiable"
    )
    goal_and_solve(model, rng, level, method="search", cpsat=True)


@few
@given(mixed_models(4), randoms)
def test_goals_survive_files_and_closures(model, rng):
    net, result = goal_and_solve(model, rng, 0, cpsat=False)
    saved = tc.read_network(io.StringIO(json_writer.document(model_of(net))))
    for other in (saved, tc.arc_consistency(net), tc.path_consistency(net)):
        again = tc.solve(other, cpsat=False)
        assert again.objective == (
            pytest.approx(result.objective) if type(result.objective) is float else result.objective
        )
        assert solution_set(tc.solutions(other)) == solution_set(tc.solutions(net))
    assert type(tc.solve(saved, cpsat=False).objective) is type(result.objective)


@given(randoms, st.sampled_from([0, 2]), st.sampled_from([None, None, "relation", "cost"]))
def test_the_cut_and_its_near_misses(rng, level, flaw):
    domains = {x: rng.choice([range(4), range(0, 8, 2), rng.sample(range(5), 4)]) for x in "abcde"}
    prices = {(x,): {(a,): rng.randint(-9, 9) for a in values} for x, values in domains.items()}
    with as_if_large(level), pytest.MonkeyPatch.context() as patch:
        patch.setattr(thresholds, "quick_min_plus_work", 0)
        net, tests = tc.Network(), []
        for x, values in domains.items():
            net.add_variable(x, values)
        for x, y in rng.sample(list(combinations(domains, 2)), 6):
            least, most, rate = rng.randint(-4, 1), rng.randint(1, 5), rng.randint(0, 3)
            pairs = list(product(domains[x], domains[y]))
            allowed = {(a, b) for a, b in pairs if least <= b - a <= most}
            prices[x, y] = {(a, b): rate * (a - b) ** 2 - a * b for a, b in pairs}
            if flaw and rng.random() < 0.3:
                allowed -= {rng.choice(pairs)} if flaw == "relation" else set()
                prices[x, y][rng.choice(pairs)] += 20 * (flaw == "cost")
            if flaw or level == 0 or not type(domains[x]) is type(domains[y]) is range:
                net.add_constraint(x, y, allowed=allowed)
            else:
                net.add_lag(x, y, least, most)
            tests.append((x, y, allowed))
        for scope, table in prices.items():
            net.add_cost(scope, table)
        result = tc.solve(net, cpsat=False)

    def price(s):
        total = sum(table[tuple(s[x] for x in scope)] for scope, table in prices.items())
        return total if all((s[x], s[y]) in allowed for x, y, allowed in tests) else math.inf, set()

    assert_is_best(result, 1, price, domains)
    assert flaw or not result.stages.keys() & {"min-plus elimination", "branch and bound"}


@settings(max_examples=max(20, settings().max_examples // 10))
@given(st.sampled_from([2, 63, 64, 65, 130]), st.integers(0, 2**32))
def test_elimination_on_rows_of_several_words(size, seed):
    rng, net = np.random.default_rng(seed), tc.Network()
    sizes = rng.permutation([size, 66, 5, 4]).tolist()
    for x, count in enumerate(sizes):
        net.add_variable(x, range(count))
    totals = np.zeros(sizes)
    for scope in combinations(range(4), 2):
        shape = [sizes[x] for x in scope]
        costs = rng.integers(rng.choice([-50, 0]), 1000, shape) * (rng.random() < 0.8)
        allowed = rng.random(shape) < rng.choice([0.2, 0.7, 1])
        if costs.any():
            net.add_cost(scope, costs)
        if not allowed.all():
            net.add_constraint(*scope, allowed=np.argwhere(allowed).tolist())
        axes = [sizes[x] if x in scope else 1 for x in range(4)]
        totals += np.where(allowed, costs, np.inf).reshape(axes)
    net.add_cost([0], np.ones(sizes[0], int))
    for _ in range(2):  # solving must leave the model's arrays as they were
        result = tc.solve(net, cpsat=False)
        assert bool(result) == np.isfinite(totals).any()
        if result:
            chosen = tuple(result.solution[x] for x in range(4))
            assert result.objective - 1 == totals[chosen] == totals.min()


def test_a_larger_cut_agrees_with_elimination(monkeypatch):
    rng, net = np.random.default_rng(0), tc.Network()
    net.add_variables(range(150), range(40))
    for x in range(150):
        net.add_cost([x], rng.integers(10**12, size=40))
        for y in range(max(0, x - 2), x):
            net.add_lag(y, x, -int(rng.integers(9)), int(rng.integers(9)))
    results = []
    for quick in (0, 1 << 60):
        monkeypatch.setattr(thresholds, "quick_min_plus_work", quick)
        results.append(tc.solve(net))
    assert "minimum cut" in results[0].stages and "min-plus elimination" in results[1].stages
    assert results[0].objective == results[1].objective and results[0].backtrack_free


@pytest.mark.parametrize(
    ("objective", "best"),
    [("max(a + 5, b + 2, c + 1)", 111), ("c - b", 70), ("2 * c + a", 220)],
)
def test_a_makespan_at_any_horizon(objective, best):
    net = tc.Network()
    net.add_variables("abc", range(10**15))
    net.add_lag("a", "b", 40, 10**9)
    net.add_lag("b", "c", 70)
    net.minimize(objective)
    result = tc.solve(net, time_limit=30)
    assert (result.objective, result.optimal, result.backtrack_free) == (best, True, True)
    assert "least solution" in result.stages


def test_soft_lags_and_a_shared_machine_at_any_horizon():
    net = tc.Network()
    net.add_variables("abc", range(10**12))
    for x, y in combinations("abc", 2):
        net.add_expression(f"{x} + 1000 <= {y} or {y} + 1000 <= {x}")
    net.add_lag("a", "b", 5000, name="cooling")
    net.restrict("c", range(10**6, 10**7, 3), "late delivery")
    net.soften("cooling", 2500)
    net.soften("late delivery", 10**5)
    net.minimize("max(a, b, c)")
    result = tc.solve(net, cpsat=False, time_limit=30)
    assert (result.objective, result.broken) == (104_500, ("cooling", "late delivery"))


def hard_problem(count=60):
    rng, net = random.Random(0), tc.Network()
    net.add_variables(range(count), range(8))
    for pair in rng.sample(list(combinations(range(count), 2)), 8 * count):
        net.add_cost(pair, [[rng.randrange(10) for _ in range(8)] for _ in range(8)])
    return net


@pytest.mark.parametrize("cpsat", [False, None])
def test_out_of_time_gives_the_best_so_far_and_a_bound(cpsat, counted_clock):
    stages = []
    with tc.progress(lambda stage, _: stages.append(stage)):
        result = tc.solve(hard_problem(), time_limit=3, cpsat=cpsat)
    assert result and result.optimal is False and 0 <= result.bound < result.objective
    assert any("best" in stage and "bound" in stage for stage in stages)


@pytest.mark.skipif(sys.platform == "win32", reason="signals are POSIX's")
@pytest.mark.parametrize("option", ["--no-cpsat", "--cpsat"])
def test_ctrl_c_prints_the_best_so_far(tmp_path, option):
    if option == "--cpsat":
        pytest.importorskip("ortools")
    tc.write_network(hard_problem(20 if option == "--no-cpsat" else 18), tmp_path / "n.json")
    command = [*COMMAND, "solve", tmp_path / "n.json", "--competition", option]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("o ")
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=30)[0]
    assert process.returncode == 130
    assert "not proved; the bound is" in output and "s SATISFIABLE\nv <inst" in output


def solved_side_by_side(net, patch):
    pytest.importorskip("ortools")
    patch.setattr(thresholds, "optimising_turn", 0)
    patch.setattr(optimiser.Optimiser, "_by_structure", lambda self: self._problems)
    return tc.solve(net, time_limit=60)


@settings(max_examples=settings.default.max_examples // 5)
@given(randoms, st.sampled_from([0, 0.001, 0.01]))
def test_our_search_and_cpsat_share_their_news(rng, pause):
    net, step = tc.Network(), BranchAndBound.step
    net.add_variables(range(8), range(4))
    totals = np.zeros([4] * 8)
    for pair in rng.sample(list(combinations(range(8), 2)), rng.choice([4, 16])):
        table = np.array(rng.choices([*range(9), math.inf], [1] * 9 + [4], k=16)).reshape(4, 4)
        net.add_cost(pair, [[c if c == math.inf else int(c) for c in row] for row in table])
        totals += table.reshape([4 if x in pair else 1 for x in range(8)])

    def slow_step(self):
        time.sleep(pause)
        step(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BranchAndBound, "step", slow_step)
        result = solved_side_by_side(net, patch)
    if totals.min() == math.inf:
        assert result.status == "unsatisfiable"
    else:
        assert result.optimal and result.objective == totals.min()
        assert totals[tuple(result.solution[x] for x in range(8))] == totals.min()


@pytest.mark.parametrize("stuck", ["branch and bound", "CP-SAT"])
def test_either_solver_proves_what_the_other_cannot(stuck, monkeypatch):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    net, stopped = tc.Network(), threading.Event()
    net.add_variables("xyz", range(9))
    net.add_all_different("xyz")
    net.maximize("x * y + z")
    if stuck == "CP-SAT":
        monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: stopped.wait() and None)
        monkeypatch.setattr(cp_model.CpSolver, "stop_search", lambda _: stopped.set())
    else:
        monkeypatch.setattr(BranchAndBound, "step", wait_for_cpsat)
    niceness = os.nice(0)
    result = solved_side_by_side(net, monkeypatch)
    assert (result.objective, result.optimal, result.cpsat) == (62, True, True)
    assert result.reason.startswith("branch and bound" if stuck == "CP-SAT" else "CP-SAT")
    assert os.nice(0) == niceness


def test_easy_problems_do_not_import_cpsat():
    code = "import sys, treeconvex as tc; n = tc.Network(); n.add_variables('xyz', range(9)); "
    code += "n.add_all_different('xyz'); "
    code += "n.maximize('x * y + z'); print(tc.solve(n).objective, 'ortools' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "62 False\n"


def test_what_cpsat_cannot_be_told_stays_with_us():
    pytest.importorskip("ortools")
    net = tc.Network()
    net.add_variables(range(10), range(5))
    net.add_predicate(range(10), lambda *values: sum(values) > 1, "opaque")
    net.minimize("var(0) + var(1)")
    assert tc.solve(net).objective == 0
    with pytest.raises(tc.UnsupportedError, match="opaque is too large"):
        tc.solve(net, cpsat=True)


def test_cpsat_is_told_of_an_impossible_sum_whose_terms_are_all_zero(monkeypatch):
    pytest.importorskip("ortools")
    monkeypatch.setattr(Decider, "step", wait_for_cpsat)
    net = tc.Network()
    net.add_variables("xyz", range(3))
    net.add_linear(dict.fromkeys("xyz", 0), least=1)
    assert tc.solve(net, "search", cpsat=True).status == "unsatisfiable"


def test_a_test_for_being_overtaken_may_itself_tick():
    def has_lost(work):
        tick()  # as it does when it checks CP-SAT's solution against an expression
        return True

    with pytest.raises(Overtaken), racing(has_lost):
        tick()


def test_without_the_extra(monkeypatch, counted_clock):
    monkeypatch.setattr("treeconvex.solving.cpsat.choice.find_spec", lambda _: None)
    monkeypatch.setattr(thresholds, "optimising_turn", 0)
    assert tc.solve(hard_problem(17), time_limit=3).cpsat is False
    with pytest.raises(tc.MissingExtraError, match="ortools"):
        tc.solve(tc.Network(), cpsat=True)


def test_other_questions_ignore_costs_and_soft_constraints():
    net = tc.Network()
    net.add_variables("xy", range(3))
    assert tc.solve(net).objective is tc.solve(net).optimal is tc.solve(net).broken is None
    net.restrict("x", [], "impossible")
    net.soften("impossible", Decimal("1.10"))
    net.add_cost("y", [1, 2, math.inf])
    assert (tc.count_solutions(net), tc.explain(net), net.domain("x")) == (6, [], (0, 1, 2))
    assert tc.solve(net).objective == Decimal("2.1")


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda net: net.add_cost("x", [0, math.nan]), "cost on 'x'.*nan"),
        (lambda net: net.add_cost("x", np.array([0, -np.inf])), "not a finite number"),
        (lambda net: net.add_cost("x", {0: "1"}), "'1', which is not a finite number"),
        (lambda net: net.add_cost("xy", np.ones((2, 3))), r"shape \(2, 2\).*\(2, 3\)"),
        (lambda net: net.add_cost("xy", {(0, 5): 1}), "not in the domain of 'y'"),
        (lambda net: net.add_cost("xy", lambda a, b: a / b), r"ZeroDivisionError.*\(0, 0\)"),
        (lambda net: net.soften("nothing", 1), "no constraint is named 'nothing'"),
        (lambda net: net.soften("x <= y", -1), "negative"),
        (lambda net: net.maximize("y"), "already has an objective"),
    ],
)
def test_bad_input(add, message):
    net = tc.Network()
    net.add_variables("xy", range(2))
    net.add_expression("x <= y")
    net.minimize("-x")
    with pytest.raises(tc.InputError, match=message):
        add(net)
    assert tc.solve(net).objective == -1


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("<minimize>sub(x[0],x[2])</minimize>", -3),
        ('<maximize type="sum"><list>x[]</list><coeffs>1 2 -1</coeffs></maximize>', 7),
        ('<maximize type="product">x[]</maximize>', 6),
        ('<maximize type="minimum">x[]</maximize>', 1),
        ('<minimize type="maximum">x[0] add(x[1],1)</minimize>', 1),
        ('<minimize type="nValues">x[0] x[1] div(x[2],2)</minimize>', 2),
    ],
)
def test_xcsp3_objectives(tmp_path, objective, best):
    (tmp_path / "m.xml").write_text(
        '<instance format="XCSP3" type="COP"><variables><array id="x" size="[3]">0..3</array>'
        "</variables><constraints><allDifferent>x[]</allDifferent><intension>gt(x[2],0)</intension>"
        f"</constraints><objectives>{objective}</objectives></instance>"
    )
    assert tc.solve(tc.read_network(tmp_path / "m.xml")).objective == best
    if best == 7:
        lines = run("solve", "--competition", tmp_path / "m.xml").stdout.splitlines()
        assert "o 7" in lines and lines[-2] == "s OPTIMUM FOUND"
        record = json.loads(run("solve", "--json", tmp_path / "m.xml").stdout)
        assert [record[k] for k in ("objective", "bound", "optimal", "broken")] == [7, 7, True, []]


def test_wcsp():
    def read(text):
        return tc.read_network(named(text, "p.wcsp"))

    assert (tc.solve(read(WCSP)).objective, tc.count_solutions(read(WCSP))) == (3, 4)
    assert tc.solve(read(WCSP.replace("\n0 1 0", "\n0 8 0"))).status == "unsatisfiable"
    with pytest.raises(tc.UnsupportedError, match="line 7: the keyword function 'salldiff'"):
        read(WCSP.replace("1 1 2 1", "1 1 -1 salldiff"))
    with pytest.raises(tc.InputError, match="cut short"):
        read(WCSP[:-6])


@pytest.mark.parametrize("row", answers("wcsp"))
def test_public_weighted_problems(row):
    result = tc.solve(tc.read_network(row["path"]), time_limit=1.5, cpsat=False)
    assert not result or result.bound <= int(row["optimum"]) <= result.objective


@pytest.mark.parametrize("constant", [5, 2**53, 2**63, 10**30])
def test_a_constant_cost_of_any_size_in_a_wcsp_file(tmp_path, constant):
    path = tmp_path / "constant.wcsp"
    path.write_text(f"p 1 2 2 {10**40}\n2\n0 {constant} 0\n1 0 3 1\n1 1\n")
    assert tc.solve(tc.read_network(path)).objective == constant + 1


def test_the_least_of_a_long_list():
    with tc.limits(domain_size=2_000_000):
        net = tc.Network()
        net.add_variable("x", [0, *range(2, 1_100_000)])
        net.minimize("x")
        assert tc.solve(net).objective == 0
