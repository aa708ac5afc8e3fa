"""Networks of intervals and regions, beside a closure in NumPy and a direct CP-SAT model."""

import csv
import random
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import (
    Figure,
    Findings,
    Setting,
    amount,
    check,
    isolated,
    side_by_side,
    table,
)
from treeconvex import qualitative
from treeconvex.qualitative.built_in import COMPARED, SIGNS
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.network import facts_of


def _closed(path: Path, calculus: str) -> str:
    closures = map(qualitative.path_consistency, qualitative.read(path, calculus))
    return "".join(str(int(bool(closure.relation(0, 0)))) for closure in closures)


def _decided(path: Path, calculus: str) -> str:
    return "".join(str(int(bool(qualitative.solve(n)))) for n in qualitative.read(path, calculus))


def qualitative_files(setting: Setting) -> Findings:
    """From the file to the answer. GQR's seconds come with the data, and are not measured here."""
    folder, rows = setting.data / "qualitative", []
    with (folder / "answers.tsv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            job = folder / row["file"], row["calculus"]
            (closing, closed), (deciding, decided) = side_by_side(
                setting.pick(1, 3), partial(_closed, *job), partial(_decided, *job)
            )
            check((closed, decided) == (row["closed"], row["consistent"]), row["file"])
            theirs = [
                f"{row[key]} s" if row[key] else ""
                for key in ("closure_seconds", "decision_seconds")
            ]
            rows.append(
                [row["file"].split(".")[0], amount(closing), theirs[0], amount(deciding), theirs[1]]
            )
    return Findings(details=[table(["File", "Closure", "GQR's", "Decision", "GQR's"], rows)])


def _closed_in_numpy(net: qualitative.Network) -> Any:
    """Sweeps through each middle variable, with a table look-up for all the pairs at once."""
    pairs, algebra = facts_of(net).merged(), algebra_of(net.calculus)
    every = np.arange(256, dtype=np.uint64)
    composed = algebra.compose_each(every, every).astype(np.uint8)
    matrix = np.full((pairs.variables,) * 2, 255, np.uint8)
    np.fill_diagonal(matrix, algebra.identity)
    matrix[pairs.x, pairs.y] = pairs.relations
    matrix[pairs.y, pairs.x] = algebra.converse_of_each(pairs.relations)
    while True:
        before = matrix.copy()
        for k in range(pairs.variables):
            matrix &= composed[:, matrix[k]][matrix[:, k]]
        if np.array_equal(matrix, before):
            return matrix


def _by_cpsat(net: qualitative.Network, seconds: float) -> bool | None:
    """Two integers for each interval, and a literal for each base relation of each fact."""
    from ortools.sat.python import cp_model

    model, stated = cp_model.CpModel(), facts_of(net).stated()
    ends = [[model.new_int_var(0, 2 * len(net.variables), "") for _ in "se"] for _ in net.variables]
    for start, end in ends:
        model.add(start < end)
    for x, y in zip(stated.x.tolist(), stated.y.tolist(), strict=True):
        literals = []
        for base in net.relation(x, y):
            literals.append(model.new_bool_var(""))
            for (i, j), sign in zip(COMPARED["allen"], SIGNS["allen"][base], strict=True):
                gap = ends[x][i] - ends[y][j]
                model.add(sign * gap >= 1 if sign else gap == 0).only_enforce_if(literals[-1])
        model.add_bool_or(literals)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    status = solver.solve(model)
    return None if status == cp_model.UNKNOWN else status != cp_model.INFEASIBLE


def qualitative_peers(setting: Setting) -> Findings:
    folder, size = setting.data / "qualitative", setting.pick(300, 1000)
    (counties,) = qualitative.read(folder / "us-counties.csp.xz")
    part, stated = qualitative.Network("rcc8"), facts_of(counties).stated()
    for x, y in zip(stated.x.tolist(), stated.y.tolist(), strict=True):
        if len({*part.variables, x, y}) <= size:
            part.add(x, y, counties.relation(x, y))
    (ours, closure), (theirs, matrix) = side_by_side(
        1, partial(qualitative.path_consistency, part), partial(_closed_in_numpy, part)
    )
    pairs = facts_of(closure).merged()
    check(np.array_equal(matrix[pairs.x, pairs.y], pairs.relations), "the closure")
    figures = [Figure(f"The complete closure of {size:,} counties", "NumPy", ours, theirs)]

    nets, seconds = qualitative.read(folder / "allen-hard.csp.xz")[: setting.pick(2, 6)], 5
    (ours, answers), (theirs, claims) = side_by_side(
        1,
        lambda: [bool(qualitative.solve(net)) for net in nets],
        lambda: [_by_cpsat(net, seconds) for net in nets],
    )
    check(all(b in (a, None) for a, b in zip(answers, claims, strict=True)), "the hard networks")
    work = f"Deciding {len(nets)} hard networks of 60 intervals"
    figures.append(Figure(work, "a direct CP-SAT model", ours, theirs, timed_out=None in claims))
    return Findings(figures)


def convex_timeline(intervals: int, seed: int) -> qualitative.Network:
    """Each interval has a convex relation, true of a hidden timeline, to 3 of the 8 before it."""
    draw, net, signs = random.Random(seed), qualitative.Network("allen"), SIGNS["allen"]
    hidden = [
        (start := 2 * k + draw.randrange(8), start + draw.randint(1, 9)) for k in range(intervals)
    ]
    between = {
        (low, high): [
            name
            for name, own in signs.items()
            if all(min(a, b) <= c <= max(a, b) for a, b, c in zip(low, high, own, strict=True))
        ]
        for pair in [*combinations(signs.values(), 2), *zip(*[signs.values()] * 2, strict=True)]
        for low, high in (pair, pair[::-1])
    }
    others = list(signs.values())
    for y in range(1, intervals):
        for x in draw.sample(range(max(0, y - 8), y), min(y, 3)):
            true = tuple((a > b) - (a < b) for a in hidden[x] for b in hidden[y])
            net.add(x, y, between[true, draw.choice(others)])
    return net


def _solving(intervals: int, seed: int) -> Iterator[float]:
    qualitative.solve(convex_timeline(200, seed))
    net = convex_timeline(intervals, seed)
    ((seconds, result),) = side_by_side(3, lambda: qualitative.solve(net.copy()))
    check(result and result.backtrack_free, "convex relations need no search")
    yield seconds


def timeline_scaling(setting: Setting) -> Findings:
    size = setting.pick(10_000, 50_000)
    (large,), (small,) = (
        isolated(_solving, n, setting.seed, limits=[300]) for n in (size, size // 10)
    )
    work = f"Solving {size:,} intervals with convex relations"
    return Findings([Figure(work, "a tenth of them", large, small, within=15)])
