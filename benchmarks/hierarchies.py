"""Variables that are kinds of each other: growth with the hierarchy, and a direct CP-SAT model."""

import lzma
import random
import time
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, isolated, side_by_side

_SHAPES = {"bushy": None, "deep": 20}
"""A value's parent is any earlier one, or one of the last few."""


def _solved(size: int, reach: int | None, variables: int, seed: int) -> tc.Result:
    """Each variable is a kind of one or two earlier ones, and a few have a known subtree."""
    draw = random.Random(seed)
    parents = {k: draw.randrange(max(0, k - (reach or k)), k) for k in range(1, size)}
    hierarchy, net = tc.Hierarchy(parents), tc.Network()
    net.add_variables(range(variables), hierarchy)
    for x in range(1, variables):
        for y in draw.sample(range(x), min(x, draw.randint(1, 2))):
            net.add_is_a(x, y)
    lineage = hierarchy.above(size - 1)
    for x in draw.sample(range(variables), 20):
        net.restrict(x, hierarchy.below(draw.choice(lineage)))
    return tc.solve(net)


def _time_and_memory(size: int, reach: int | None, variables: int, seed: int) -> Iterator[float]:
    _solved(100, reach, 50, seed)
    started = time.perf_counter()
    result = _solved(size, reach, variables, seed)
    yield time.perf_counter() - started
    check(result and result.backtrack_free, "is-a needs no search")
    tracemalloc.start()
    _solved(size, reach, variables, seed)
    yield tracemalloc.get_traced_memory()[1] / 1e6


def hierarchy_scaling(setting: Setting) -> Findings:
    size, variables, figures = setting.pick(10_000, 50_000), setting.pick(200, 2000), []
    for shape, reach in _SHAPES.items():
        large, small = (
            isolated(_time_and_memory, n, reach, variables, setting.seed, limits=[300, 300])
            for n in (size, size // 10)
        )
        work = f"{variables:,} variables with is-a on a {shape} hierarchy of {size:,}"
        figures += [
            Figure(f"{work}: time", "a tenth of the values", large[0], small[0], within=15),
            Figure(f"{work}: memory", "the same", large[1], small[1], within=15, unit="MB"),
        ]
    return Findings(figures)


def _ours(taxonomy: tc.Hierarchy, above: list[int], scores: list[dict[int, int]]) -> int:
    net = tc.Network()
    net.add_variables(range(len(scores)), taxonomy)
    for x, own in enumerate(scores):
        costs = np.zeros(len(taxonomy), np.int64)
        costs[list(own)] = [-score for score in own.values()]
        net.add_cost([x], costs)
        if x:
            net.add_is_a(x, above[x])
    result = tc.solve(net)
    check(result.optimal, "the best categories")
    return int(-result.objective)


def _direct(
    taxonomy: tc.Hierarchy, above: list[int], scores: list[dict[int, int]], seconds: float
) -> tuple[int, int]:
    """The best and the bound. In preorder a subtree is a span, so is-a is two inequalities."""
    from ortools.sat.python import cp_model

    model, last, gains = cp_model.CpModel(), len(taxonomy) - 1, []
    ends = [k + len(taxonomy.below(value)) - 1 for k, value in enumerate(taxonomy)]
    at = [model.new_int_var(0, last, "") for _ in scores]
    end_of = {y: model.new_int_var(0, last, "") for y in set(above[1:])}
    for y, end in end_of.items():
        model.add_element(at[y], ends, end)
    for x, own in enumerate(scores):
        if x:
            model.add(at[above[x]] <= at[x])
            model.add(at[x] <= end_of[above[x]])
        for category, score in own.items():
            is_chosen = model.new_bool_var("")
            model.add(at[x] == category).only_enforce_if(is_chosen)
            gains.append(score * is_chosen)
    model.maximize(sum(gains))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return 0, 10**9
    return round(solver.objective_value), round(solver.best_objective_bound)


def taxonomy(setting: Setting) -> Findings:
    """Ten aisles of a shop have 30 shelves and 159 products, with 20 scored categories for each."""
    path = setting.data / "trees" / "google-taxonomy.txt.xz"
    with lzma.open(path, "rt", encoding="utf-8") as lines:
        categories = tc.Hierarchy.from_paths(line for line in lines if not line.startswith("#"))
    draw, seconds = random.Random(setting.seed), setting.pick(5, 30)
    above = [0] * 11 + [draw.randrange(1, 11) for _ in range(30)]
    above += [draw.randrange(11, 41) for _ in range(159)]
    truth, scores = [categories[0]], []
    for y in above[1:]:
        truth.append(draw.choice(categories.below(truth[y])[:60]))
    for value in truth:
        guesses = [categories.index(value), *draw.sample(range(len(categories)), 19)]
        scores.append({guess: draw.randint(1, 100) for guess in guesses})
    job = categories, above, scores
    ((ours, best),) = side_by_side(3, partial(_ours, *job))
    ((theirs, (found, bound)),) = side_by_side(1, partial(_direct, *job, seconds))
    check(found <= best <= bound, "the best categories")
    work = f"The best categories for 200 variables on {len(categories):,} values"
    return Findings(
        [Figure(work, "a direct CP-SAT model", ours, theirs, 20, timed_out=found < bound)]
    )
