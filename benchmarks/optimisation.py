"""The best solution, beside toulbar2 and CP-SAT; and the public optimisation files."""

import csv
import json
import lzma
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import treeconvex as tc
from benchmarks.harness import (
    Figure,
    Findings,
    Setting,
    check,
    isolated,
    side_by_side,
    table,
)
from benchmarks.processes import SOLVE, checker_accepts

PEER_LIMIT = 10
_TOP = 10**9


class Problem(NamedTuple):
    """`tables` is the same problem for the peers, with `_TOP` for what is forbidden."""

    net: tc.Network
    tables: list[tuple[list[int], Any]]
    lags: list[tuple[int, int, int, int]]


def placement(services: int, seed: int) -> Problem:
    """A graph of width 2, with a distance limit and a traffic cost on each edge."""
    rng, sites = np.random.default_rng(seed), 141
    links = [(int(rng.integers(k)), k) for k in range(1, sites)]
    distance = np.zeros((sites, sites), np.int64)
    for parent, k in links:
        distance[k, :k] = distance[:k, k] = distance[parent, :k] + 1
    edges = [(0, 1)]
    for x in range(2, services):
        edges += [(y, x) for y in edges[rng.integers(len(edges))]]
    net = tc.Network()
    net.add_variables(range(services), range(sites), links)
    tables = [([x], rng.integers(100, size=sites)) for x in range(services)]
    for scope, costs in tables:
        net.add_cost(scope, costs)
    for x, y in edges:
        most, traffic = int(rng.integers(3, 9)), int(rng.integers(1, 6)) * distance
        net.add_distance(x, y, most)
        net.add_cost([x, y], traffic)
        tables.append(([x, y], np.where(distance <= most, traffic, _TOP)))
    return Problem(net, tables, [])


def schedule(tasks: int, seed: int) -> Problem:
    """Two-sided lags to 4 earlier tasks, around a hidden schedule, and a cost on each start."""
    rng, slots = np.random.default_rng(seed), 100
    hidden = rng.integers(slots, size=tasks).tolist()
    net, lags = tc.Network(), []
    net.add_variables(range(tasks), range(slots))
    tables = [([x], rng.integers(100, size=slots)) for x in range(tasks)]
    for (y,), costs in tables:
        net.add_cost([y], costs)
        for x in rng.permutation(y)[:4].tolist():
            below, above = rng.integers(5, 30, 2).tolist()
            lags.append((x, y, hidden[y] - hidden[x] - below, hidden[y] - hidden[x] + above))
            net.add_lag(*lags[-1])
    return Problem(net, tables, lags)


def _toulbar2(make: Any, size: int) -> Iterator[Any]:
    import pytoulbar2

    problem, solver = make(size), pytoulbar2.CFN(_TOP)
    values = len(problem.tables[0][1])
    gaps = np.arange(values) - np.arange(values)[:, None]
    for x in range(size):
        solver.AddVariable(f"x{x}", range(values))
    lags = [([x, y], _TOP * ((gaps < a) | (gaps > b))) for x, y, a, b in problem.lags]
    for scope, costs in problem.tables + lags:
        solver.AddFunction(scope, costs.ravel().tolist())
    yield None
    started = time.perf_counter()
    cost = solver.Solve()[1]
    yield time.perf_counter() - started, int(cost)


def _cpsat(make: Any, size: int) -> Iterator[Any]:
    from ortools.sat.python import cp_model

    problem, model, terms = make(size), cp_model.CpModel(), []
    variables = [model.new_int_var(0, len(problem.tables[0][1]) - 1, "") for _ in range(size)]
    for x, y, least, most in problem.lags:
        model.add_linear_constraint(variables[y] - variables[x], least, most)
    for scope, costs in problem.tables:
        terms.append(model.new_int_var(0, int(costs[costs < _TOP].max()), ""))
        rows = np.column_stack([np.argwhere(costs < _TOP), costs[costs < _TOP]])
        model.add_allowed_assignments([*(variables[x] for x in scope), terms[-1]], rows.tolist())
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 8
    yield None
    started = time.perf_counter()
    solver.solve(model)
    yield time.perf_counter() - started, int(solver.objective_value)


def best_plans(setting: Setting) -> Findings:
    size, figures = setting.pick(40, 200), []
    cases = [
        (placement, f"Cheapest placement of {size} services on 141 sites", 30),
        (schedule, f"Cheapest schedule of {size} tasks over 100 slots", 50),
    ]
    for make, work, target in cases:
        ((ours, result),) = side_by_side(
            5, partial(tc.solve, make(size, setting.seed).net, cpsat=False)
        )
        check(result.optimal, work)
        for name, peer in (("toulbar2", _toulbar2), ("CP-SAT", _cpsat)):
            steps = isolated(peer, partial(make, seed=setting.seed), size, limits=[300, PEER_LIMIT])
            theirs, cost = steps[1] if len(steps) > 1 else (PEER_LIMIT, result.objective)
            check(steps and cost == result.objective, f"{work}: {name}")
            aim = None if (name, make) == ("CP-SAT", placement) else target
            figures.append(Figure(work, name, ours, theirs, aim, timed_out=len(steps) < 2))
    return Findings(figures)


def _rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "answers.tsv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def optimisation_files(setting: Setting) -> Findings:
    """A file on which CP-SAT did not start is run once, since it would run the same without."""
    folder, proved = setting.data / "xcsp3-wide", {"with CP-SAT": 0, "without CP-SAT": 0}
    rows = [
        r
        for r in _rows(folder)
        if r["type"] == "COP" and r["confirmed"] == "yes" and not r["refused_kinds"]
    ]
    rows, open_files = rows[:: setting.pick(9, 1)], []
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, "instance.xml")
        for row in rows:
            plain.write_bytes(lzma.decompress((folder / row["file"]).read_bytes()))
            output = "CP-SAT"
            for name, options in zip(proved, ([], ["--no-cpsat"]), strict=True):
                if "CP-SAT" in output:
                    command = [*SOLVE, plain, "--competition", "--time-limit", "15", *options]
                    output = subprocess.run(command, capture_output=True, text=True).stdout
                    check(checker_accepts(plain, output), row["file"])
                if "s OPTIMUM FOUND" in output:
                    check(
                        re.findall(r"^o (.*)", output, re.MULTILINE)[-1] == row["optimum"],
                        row["file"],
                    )
                    proved[name] += 1
                else:
                    open_files.append(f"{row['file'].removesuffix('.xml.xz')} ({name})")
    shares = [
        [name, f"{count} of {len(rows)} ({count / len(rows):.0%})"]
        for name, count in proved.items()
    ]
    return Findings(
        [],
        [
            table(["XCSP3 files, 15 s each", "Proved optimal"], shares),
            f"Not proved: {', '.join(open_files) or 'none'}.",
        ],
    )


def weighted_files(setting: Setting) -> Findings:
    lines = []
    for row in _rows(setting.data / "wcsp"):
        command = [
            *SOLVE,
            setting.data / "wcsp" / row["file"],
            "--json",
            "--time-limit",
            setting.pick("3", "15"),
        ]
        found = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
        check(found["bound"] <= int(row["optimum"]) <= found["objective"], row["file"])
        answer = (
            f"proved, {found['reason']}"
            if found["optimal"]
            else f"between {found['bound']:,} and {found['objective']:,}"
        )
        lines.append([row["file"].partition(".")[0], f"{int(row['optimum']):,}", answer])
    return Findings([], [table(["WCSP file", "Optimum", "treeconvex"], lines)])
