"""Where structure replaces search: acyclic tables, lags, and distances on a tree."""

import random
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, isolated, side_by_side
from treeconvex.network.network import model_of


def _peak() -> float:
    """Megabytes. `getrusage` would count the parent's peak as well."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _acyclic(count: int, seed: int) -> tc.Network:
    rng, net = random.Random(seed), tc.Network()
    net.add_variables(range(2 * count + 2), range(6))
    scopes = [(0, 1, 2, 3)]
    for k in range(2, count + 1):
        scopes.append((*rng.sample(rng.choice(scopes), 2), 2 * k, 2 * k + 1))
    for scope in scopes:
        net.add_table(scope, allowed=[(0,) * 4, *(rng.choices(range(6), k=4) for _ in range(120))])
    return net


def acyclic_tables(setting: Setting) -> Findings:
    count = setting.pick(100, 500)
    (large, one), (small, other) = side_by_side(
        1, *(partial(tc.solve, _acyclic(n, setting.seed)) for n in (10 * count, count))
    )
    check(one.backtrack_free and other.backtrack_free and one and other, "acyclic tables")
    return Findings(
        [
            Figure(
                f"{10 * count:,} acyclic tables of arity 4",
                f"{count} tables",
                large,
                small,
                within=15,
            )
        ]
    )


def _project_bounds(
    count: int, lags: list[list[int]], horizon: int
) -> dict[int, tuple[int, int]] | None:
    net = tc.Network()
    net.add_variables(range(count), range(horizon + 1))
    net.restrict(0, [0])
    for x, y, least in lags:
        net.add_lag(x, y, least)
    return tc.bounds(net)


def _project_memory(*arguments: object) -> Iterator[Any]:
    _project_bounds(*arguments)
    yield _peak()


def _earliest_by_cpsat(count: int, lags: list[list[int]], horizon: int) -> int | None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    starts = [model.new_int_var(0, horizon * (k > 0), "") for k in range(count)]
    for x, y, least in lags:
        model.add(starts[y] - starts[x] >= least)
    model.minimize(starts[-1])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = 20
    return solver.value(starts[-1]) if solver.solve(model) == cp_model.OPTIMAL else None


def project(setting: Setting) -> Findings:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import bellman_ford

    with warnings.catch_warnings(action="ignore"):
        model = model_of(
            tc.read_network(setting.data / "lags" / f"ubo{setting.pick(100, 1000)}-psp1.sch.xz")
        )
    count, lags, horizon = len(model.names), model.store.lags[:, :3], model.domains[0].size - 1
    forward = csr_array((-lags[:, 2].astype(float), lags[:, :2].T.astype(np.int32)), (count, count))
    backward = forward.T.tocsr()
    plain, finer = (
        (count, lags.tolist(), horizon),
        (count, (lags * [1, 1, 10**5]).tolist(), horizon * 10**5),
    )
    (ours, ends), (fine, fine_ends), (theirs, paths) = side_by_side(
        setting.pick(3, 9),
        partial(_project_bounds, *plain),
        partial(_project_bounds, *finer),
        lambda: (bellman_ford(forward, indices=0), bellman_ford(backward, indices=count - 1)),
    )
    ((cpsat, earliest),) = side_by_side(1, partial(_earliest_by_cpsat, *plain))
    check([ends[k][0] for k in range(count)] == (-paths[0]).tolist(), "earliest starts")
    end = ends[count - 1][0]
    check(fine_ends[count - 1][0] == 10**5 * end and earliest in (end, None), "earliest end")
    memory = [isolated(_project_memory, *arguments, limits=[60])[0] for arguments in (finer, plain)]
    work = f"A project of {count - 2:,} activities"
    return Findings(
        [
            Figure(
                f"{work}: model and `bounds`",
                "SciPy's `bellman_ford`, both ways",
                ours,
                theirs,
                within=1,
            ),
            Figure(
                f"{work}: model and `bounds`",
                "CP-SAT, the earliest end alone",
                ours,
                cpsat,
                timed_out=earliest is None,
            ),
            Figure(
                f"{work}, a clock 100,000 times finer", "the coarse clock", fine, ours, within=1.2
            ),
            Figure(
                f"{work}, the finer clock: memory",
                "the coarse clock",
                *memory,
                within=1.05,
                unit="MB",
            ),
        ]
    )


def _many_lags(count: int, seed: int) -> Iterator[Any]:
    """Lags in both directions around a hidden schedule, between tasks anywhere."""
    rng = np.random.default_rng(seed)
    hidden, ends = rng.integers(10**9, size=count), rng.integers(count, size=(2, 10 * count))
    gaps = hidden[ends[1]] - hidden[ends[0]]
    rows = np.column_stack(
        [
            *ends,
            gaps - rng.integers(1000, size=len(gaps)),
            gaps + rng.integers(1000, size=len(gaps)),
        ]
    )
    started = time.perf_counter()
    net = tc.Network()
    net.add_variables(range(count), range(10**12))
    for block in np.array_split(rows, 100):
        for x, y, least, most in block.tolist():
            net.add_lag(x, y, least, most)
    result = tc.solve(net)
    yield time.perf_counter() - started, _peak(), bool(result) and result.backtrack_free


def _placement(sites: int, seed: int) -> Iterator[Any]:
    """Distance limits around a hidden placement, with a third of the services tied to a region."""
    rng = random.Random(seed)
    parent = [
        0,
        *(rng.randrange(max(0, k - 50), k) if k % 3 else rng.randrange(k) for k in range(1, sites)),
    ]
    hidden = [rng.randrange(sites) for _ in range(300)]

    def distance(a: int, b: int) -> int:
        links = 0
        while a != b:
            a, b, links = min(a, b), parent[max(a, b)], links + 1
        return links

    pairs = [rng.sample(range(300), 2) for _ in range(900)]
    limits = [(x, y, distance(hidden[x], hidden[y]) + rng.randrange(3)) for x, y in pairs]
    started = time.perf_counter()
    net = tc.Network()
    net.add_variables(range(300), range(sites), [(parent[k], k) for k in range(1, sites)])
    for x, y, most in limits:
        net.add_distance(x, y, most)
    for x in range(0, 300, 3):
        net.restrict(x, {hidden[x], parent[hidden[x]]})
    result = tc.solve(net)
    yield time.perf_counter() - started, _peak(), bool(result) and result.backtrack_free


def _tenfold(setting: Setting, steps: Any, size: int, work: str, megabytes: int) -> Findings:
    large, small = (isolated(steps, n, setting.seed, limits=[300])[0] for n in (size, size // 10))
    check(large[2] and small[2], work)
    return Findings(
        [
            Figure(work, "a tenth of the size", large[0], small[0], within=15),
            Figure(
                f"{work}: memory", f"{megabytes:,} MB", large[1], megabytes, within=1, unit="MB"
            ),
        ]
    )


def many_lags(setting: Setting) -> Findings:
    count = setting.pick(10_000, 100_000)
    return _tenfold(
        setting,
        _many_lags,
        count,
        f"{10 * count:,} lags on {count:,} variables, built and solved",
        1000,
    )


def placement(setting: Setting) -> Findings:
    sites = setting.pick(5_000, 50_000)
    return _tenfold(
        setting, _placement, sites, f"300 services and 900 distances on {sites:,} sites", 500
    )
