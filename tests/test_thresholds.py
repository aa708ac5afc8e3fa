"""A threshold chooses a form or a route, and never an answer.

Some small jobs between them read every threshold. Each threshold is put far too low and far too
high, and the jobs that read it must answer as before. Other tests hold those answers against brute
force.
"""

import random
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

import treeconvex as tc
from tests.kinds import as_if_hard
from tests.support import model, mycielski, named, pigeons, solution_set
from treeconvex._runtime.thresholds import Thresholds, changed, thresholds

NAMES = list(Thresholds.__annotations__)
DIVISORS = {
    "min_plus_work_per_shortcut",
    "large_range",
    "small_domain",
    "narrowing",
    "overload_cells",
}
"""These cannot be 0."""
JOBS = []


def job(function):
    JOBS.append(function)
    return function


def answers(net):
    """Whatever can be said of a network in only one way."""
    result = tc.solve(net, cpsat=False)
    by_path = tc.solve(net, "path", seed=1, cpsat=False)
    return (
        *(result.status, result.objective, by_path.status, by_path.objective),
        *(tc.count_solutions(net), tc.feasible_values(net)),
    )


@job
def matrices():
    net = tc.generators.random_network(7, 4, density=0.7)
    found = tc.classify(net, propagate=True)
    return answers(net), solution_set(tc.solutions(net)), found.tree_convex


@job
def classes():
    found = tc.classify(tc.generators.tree_preserving_network(5, 4))
    return found.tree_preserving is not False, found.graph.edges


@job
def intervals():
    answers = []
    for size in (8, 120):
        net, rng = tc.qualitative.Network("allen"), random.Random(size)
        for y in range(1, size):
            for x in range(max(0, y - 3), y):
                net.add(x, y, ["<", *rng.sample(net.calculus.relations, 4)])
        tight = tc.qualitative.minimal_network(net)
        answers += [tight.relation(y - 1, y) for y in range(1, size)]
    return answers


@job
def a_long_chain():
    net = tc.generators.tree_preserving_network(45, 3, degree=2)
    return tc.Configurator(net).count()


@job
def a_large_domain():
    net, x, y, z = model(x=list(range(600)), y=range(2), z=range(2))
    net.add(x % 2 != y)
    net.add(x % 3 != z)
    net.add(y != z)
    return answers(net)


@job
def parts_beside_each_other():
    net, x, y, *_ = model(x=range(70), y=range(70), **dict.fromkeys("abc", range(3)))
    net.add_lag(x, y, 68)
    net.add_all_different("abc")
    return solution_set(tc.solutions(net))


@job
def what_has_no_parts():
    net, x, y = model(x=range(300), y=range(300))
    net.add_predicate("xy", lambda x, y: x + y < 4)
    net.add(2**x > y)
    return answers(net)


@job
def few_pairs_on_long_ranges():
    net, x, y = model(x=range(3000), y=range(3000))
    net.add((x * y == 12) & (x < 10) & (y < 10))
    net.add_lag(x, y, -4)
    return solution_set(tc.solutions(tc.minimal_network(net)))


@job
def no_solution():
    return answers(mycielski(3)), len(tc.explain(mycielski(3)))


@job
def wide_constraints():
    net, a, b, c, d, e = model(**dict.fromkeys("abcde", range(5)))
    net.add_table("abc", allowed=[row for row in product(range(5), repeat=3) if sum(row) % 3])
    net.add_predicate("bcd", lambda b, c, d: b + c != d)
    net.add(abs(a - d) + 2 * e + b != c * c)
    net.add_constraint("a", "e", lambda a, e: a != e)
    net.add_table("de", forbidden=[(0, 0)])
    net.add_all_different("ace")
    return answers(net), tc.classify(net).tree_convex


@job
def a_chain_into_a_core():
    net = mycielski(3)
    for x in net.variables[-2:]:
        net.add_variable(("leaf", x), range(3))
        net.add_all_different([x, ("leaf", x)])
    net.add_predicate([0, 1, 2], lambda *values: sum(values) > 0)
    return answers(net)


@job
def long_ranges():
    net, x, y, z, k = model(x=range(600), y=range(600), z=range(10**4), k=range(3))
    net.add_lag(x, y, 590)
    net.add(z < 12)
    net.add(tc.element(k, [x, z, 5]) == z + k)
    net.add(x + y <= 600)
    net.add_all_different([x, y, z])
    return answers(net)


@job
def two_long_ranges():
    net, x, y = model(x=range(600), y=range(600))
    net.add((x * y) % 599 == 1)
    net.add(x + 2 * y <= 300)
    net.add(x - y <= 100)
    tight = tc.minimal_network(net)
    return answers(net), tight.images(x, y)


@job
def lags():
    net, *tasks = model(**dict.fromkeys("abcd", range(600)))
    for first, then in combinations(tasks, 2):
        net.add_lag(first, then, 197, 598)
    tight = tc.minimal_network(net, [("a", "d")])
    return answers(net), tc.lag_bounds(net, [("a", "d")]), tight.images("a", "d")


@job
def a_plan():
    net, *_ = model(**dict.fromkeys(["a", "b", "c", "end"], range(600)))
    durations = {"a": 3, "b": 4, "c": 5}
    net.add_no_overlap(durations)
    for task, duration in durations.items():
        net.add_lag(task, "end", duration)
    net.minimize("end")
    with changed(work_before_review=0, min_plus_values=0):
        best = tc.solve(net, cpsat=False).objective
    net.add_cumulative(dict.fromkeys("abc", 9), dict.fromkeys("abc", 1), 2)
    return best, tc.solve(net, "path", cpsat=False).objective


@job
def sums_that_crawl():
    net, x, y, z = model(**dict.fromkeys("xyz", range(700)))
    net.add(x + 2 * y <= 3 * z)
    net.add(2 * x + y + z >= 4 * z + 1)
    net.add(x <= y)
    net.add_all_different("xyz")
    with as_if_hard():
        hard = tc.solve(net, cpsat=False)
        searched = tc.solve(net, "search")
    with changed(work_before_review=0, quick_min_plus_work=0, min_plus_values=0):
        net.minimize(x * y - z)
        net.remove(net.constraints[1].name)
        best = tc.solve(net, cpsat=False).objective
    return hard.status, searched.status, best


@job
def a_crawl():
    net, x, y, z = model(**dict.fromkeys("xyz", range(30_000)))
    net.add(x + z < y + 1)
    net.add(y < x)
    return tc.solve(net, cpsat=False).status, tc.count_solutions(net)


def priced():
    rng = np.random.default_rng(0)
    net, a, b, c, d, e = model(**dict.fromkeys("abcde", range(4)))
    for pair in combinations("abcde", 2):
        net.add_cost(pair, rng.integers(9, size=(4, 4)))
    net.add_cost("abc", lambda a, b, c: a * b % (c + 1))
    net.add(a + b + c != d + 1, "soft")
    net.soften("soft", 3)
    net.minimize(tc.maximum([a, d, e]) + c * e)
    return net


@job
def costs():
    with changed(quick_min_plus_work=0):
        slowly = tc.solve(priced(), cpsat=False)
    searched = tc.solve(priced(), "search")
    return tc.solve(priced(), cpsat=False).objective, slowly.objective, searched.objective


@job
def costs_on_pairs():
    net, *_ = model(**dict.fromkeys("abc", range(4)))
    for pair in combinations("abc", 2):
        net.add_cost(pair, lambda x, y: (x * y + 1) % 3)
    cut, *_ = model(**dict.fromkeys("abc", range(4)))
    cut.add_cost("ab", lambda a, b: abs(a - b - 1) + (a - 2) ** 2)
    cut.add_cost("bc", lambda b, c: abs(b - c) + 3 - c)
    with changed(quick_min_plus_work=0):
        return tc.solve(net, cpsat=False).objective, tc.solve(cut, cpsat=False).objective


@job
def costs_in_rows():
    text = "rows 3 4 1 100\n4 4 4\n3 0 1 2 5 2\n0 1 2 1\n3 3 3 2\n"
    return tc.solve(tc.read_network(named(text, "rows.wcsp")), cpsat=False).objective


@job
def costs_too_fine_for_a_word():
    net, x, y = model(x=range(100), y=range(100))
    net.add(x + y >= 7)
    net.minimize(10**20 * x + (y - 3) ** 2)
    return tc.solve(net, cpsat=False).objective


def placement():
    import networkx as nx

    ring = nx.cycle_graph(5)
    net, *services = model(**dict.fromkeys("abcd", range(5)))
    for first, then in combinations(services, 2):
        net.add_distance(first, then, 1, graph=ring)
    for site in range(5):
        net.add(sum(size * (x == site) for size, x in enumerate(services, 1)) <= 5)
    net.add_all_different("ab")
    return net


@job
def sites():
    return answers(placement()), tc.solve(placement(), "search").status


@job
def sites_with_cpsat():
    pytest.importorskip("ortools")
    net = placement()
    net.minimize("a + 2 * b + c - d")
    with changed(min_plus_values=0, term_cells=4, linear_term_cells=0):
        return tc.solve(net, cpsat=True).objective


@job
def sites_with_capacities():
    net, *services = model(**{f"s{k}": range(3) for k in range(7)})
    for site in range(3):
        net.add(sum(2 * (x == site) for x in services) <= 5)
    with changed(work_before_implied=0, work_before_implied_per_arc=0, linear_term_cells=0):
        return tc.solve(net, "search").status


@job
def a_function_beside_cpsat():
    pytest.importorskip("ortools")
    net = mycielski(3)
    with changed(wide_predicate_cells=0):
        net.add_predicate([0, 1, 2], lambda *values: sum(values) != 5)
    with changed(deciding_turn=0, elimination_work=0):
        return tc.solve(net).status


@job
def hidden_all_different():
    with changed(work_before_implied=0, work_before_implied_per_arc=0):
        return tc.solve(pigeons(7), "search").status


@job
def clauses():
    rng = random.Random(0)
    rows = [[rng.choice((x, -x)) for x in rng.sample(range(k, k + 5), 3)] for k in range(1, 45)]
    rows += [[51, 52, 53], [-51, -52, 53]]
    rows += [[-50, 1, 2], [50, -1], [50, -2], [3, 9, 20], [-4, 12, 30]]
    lines = [" ".join(map(str, [*row, 0])) for row in rows]
    net = tc.read_network(named("\n".join([f"p cnf 53 {len(rows)}", *lines]), "f.cnf"))
    return answers(net), tc.Configurator(net).count(), tc.bounds(net)


@job
def with_cpsat():
    pytest.importorskip("ortools")
    net = priced()
    net.add_predicate("abc", lambda *values: sum(values) != 4)
    net.add_constraint("d", "e", lambda d, e: d <= e)
    beside = tc.solve(mycielski(3), "search", cpsat=True)
    return tc.solve(net, "search", cpsat=True).objective, beside.status


@job
def with_help_at_hand():
    with ThreadPoolExecutor(1) as executor, changed(count_cells=0):
        status = tc.solve(mycielski(3), executor=executor).status
        with changed(deciding_turn=0):
            assert tc.solve(mycielski(3), "search", executor=executor).status == status
        return status, tc.count_solutions(mycielski(3), executor=executor)


@job
def rings_of_bids():
    rng = random.Random(0)
    bids = [({k, (k + 1) % 12, (k + rng.randint(0, 2)) % 12}, rng.randint(1, 9)) for k in range(12)]
    sets = [items for items, _ in bids] + [{0, 4}, {4, 8}, {8, 0}]
    return tc.determine_winners(bids).revenue, tc.repair(sets).weight, tc.item_graph(sets).width > 1


@job
def the_plug_in():
    constraint = pytest.importorskip("constraint")
    from tests.python_constraint.support import only
    from treeconvex.python_constraint import TreeConvexSolver

    problem = constraint.Problem(TreeConvexSolver())
    problem.addVariables("abcd", range(6))
    problem.addConstraint(lambda a, b, c: a + b == c, "abc")
    problem.addConstraint(lambda c, d: c != d, "cd")
    with changed(head_start=0):
        raced = solution_set(problem.getSolutionIter())
    problem.addVariable("free", range(40))
    with changed(head_start=0):
        many = solution_set(problem.getSolutions())
    with pytest.MonkeyPatch.context() as patch, changed(direct_work=0):
        only("ours", patch)
        return solution_set(problem.getSolutions()), raced, many


@contextmanager
def pinned(name=None, value=None):
    """Hold one threshold at a value, whatever a job sets. Gives the names that are read."""
    read = set()

    class Watched(Thresholds):
        def __getattribute__(self, asked):
            if not sys._getframe(1).f_code.co_filename.endswith("thresholds.py"):
                read.add(asked)
            return value if asked == name else super().__getattribute__(asked)

    thresholds.__class__ = Watched
    try:
        yield read
    finally:
        thresholds.__class__ = Thresholds


@cache
def as_usual(work):
    """A job's answers, and the thresholds that it reads."""
    with pinned() as read:
        return work(), read


@pytest.mark.parametrize("name", NAMES)
def test_a_threshold_changes_no_answer(name):
    readers = [work for work in JOBS if name in as_usual(work)[1]]
    assert readers, "no job reads this threshold"
    for work, value in product(
        readers[:3], [int(name in DIVISORS), 10 * getattr(Thresholds, name)]
    ):
        with pinned(name, value):
            assert work() == as_usual(work)[0], (work.__name__, value)
