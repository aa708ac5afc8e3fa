"""Solving and propagating networks."""

import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from statistics import median
from typing import Any

import numpy as np

import treeconvex as tc
from benchmarks import peers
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


def _timed_steps(solver: Callable[..., Any], net: tc.Network, encoding: str) -> Iterator[Any]:
    """In a fresh process: ready, the time to build, the time to solve, and the peak memory."""
    relations, n, d = peers.matrices_of(net), len(net.variables), len(net.domain("x0"))
    steps = solver(n, d, relations, encoding)
    yield next(steps)
    for _ in ("build", "solve"):
        started = time.perf_counter()
        values = next(steps)
        seconds = time.perf_counter() - started
        yield seconds
    check(values and all(matrix[values[x], values[y]] for x, y, matrix in relations), "a solution")
    yield resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def _measure(
    solver: Any, net: tc.Network, encoding: str, limit: float
) -> tuple[float, float, bool]:
    """The time with and without building, and whether it timed out."""
    # Building gets long enough to finish, or an encoding that solves quickly would be left out.
    times = isolated(_timed_steps, solver, net, encoding, limits=[600, 600, limit, 600])[1:3]
    check(times, f"{solver.__name__} never built its model")
    build, solve = (*times, limit)[:2]
    return build + solve, solve, len(times) < 2


def against_solvers(setting: Setting) -> Findings:
    n, limit = setting.pick((100, 5), (1000, 20))
    net, rows = tc.generators.tree_preserving_network(n, 64), []
    solvers = [("treeconvex", peers.treeconvex, ["matrices"]), *peers.PEERS]
    for name, solver, encodings in solvers:
        for encoding in encodings:
            *times, is_late = _measure(solver, net, encoding, limit)
            rows.append([name, encoding, *(f"{'≥ ' * is_late}{amount(t)}" for t in times)])
    return Findings([], [table(["Solver", "Encoding", "With building", "Solving alone"], rows)])


def densities(setting: Setting) -> Findings:
    """The same against the fastest of those."""
    n, figures, peer = setting.pick(100, 1000), [], "Choco, forbidden tuples"
    for density in (0.8, 0.9):
        net = tc.generators.tree_preserving_network(n, 64, density=density, seed=setting.seed)
        ours = _measure(peers.treeconvex, net, "", 60)
        theirs = _measure(peers.choco, net, "forbidden tuples", 60)
        work = f"Tree-preserving, {n:,} variables of 64 values, density {density}"
        # At the higher density Choco hardly searches, so that has no target.
        whole, alone = (100, 15) if density == 0.8 else (None, None)
        figures.append(Figure(f"{work}, from matrices", peer, ours[0], theirs[0], faster=whole))
        figures.append(Figure(f"{work}, model built", peer, ours[1], theirs[1], faster=alone))
    return Findings(figures)


def scaling(setting: Setting) -> Findings:
    n, repeats = setting.pick((1_000, 1), (10_000, 1))
    runs: dict[int, list[Any]] = {n: [], 10 * n: []}
    networks = {
        size: tc.generators.tree_preserving_network(size, 32, seed=setting.seed) for size in runs
    }
    for size in [n, 10 * n] * repeats:
        runs[size].append(
            isolated(_timed_steps, peers.treeconvex, networks[size], "", limits=[600] * 4)[1:]
        )
    small, large = (median(build + solve for build, solve, _ in run) for run in runs.values())
    memory = max(peak for _, _, peak in runs[10 * n])
    work = f"Tree-preserving, {10 * n:,} variables of 32 values"
    return Findings(
        [
            Figure(f"{work}: time", f"{n:,} variables", large, small, within=15),
            Figure(
                f"{work}: peak memory, matrices included", "3 GB", memory, 3, within=1, unit="GB"
            ),
        ]
    )


def _closure_by_products(n: int, d: int, relations: peers.Relations) -> Any:
    """One matrix product for each pivot, skipping a pivot whose rows have not changed."""
    cells = np.ones((n, d, n, d), bool)
    for x in range(n):
        cells[x, :, x] = np.eye(d, dtype=bool)
    for x, y, matrix in relations:
        cells[x, :, y], cells[y, :, x] = matrix, matrix.T
    flat = cells.reshape(n * d, n * d)
    seen = [-1] * n
    while stale := [k for k in range(n) if np.count_nonzero(cells[k]) != seen[k]]:
        for k in stale:
            seen[k] = np.count_nonzero(cells[k])
            rows = flat[k * d : (k + 1) * d].astype(np.float32)
            flat &= rows.T.copy() @ rows > 0
    return cells


def path_consistency(setting: Setting) -> Findings:
    n, repeats = setting.pick((30, 1), (100, 1))
    net = tc.generators.tree_preserving_network(n, 32, seed=setting.seed)
    relations = peers.matrices_of(net)
    (ours, closed), (theirs, cells) = side_by_side(
        repeats, partial(tc.path_consistency, net), partial(_closure_by_products, n, 32, relations)
    )
    for x, y in combinations(range(n), 2):
        expected = {
            a: set(np.flatnonzero(row).tolist())
            for a, row in enumerate(cells[x, :, y])
            if row.any()
        }
        check(closed.images(f"x{x}", f"x{y}") == expected, "the closure")
    work = f"Strong path consistency, {n} variables of 32 values, {len(relations)} constraints"
    return Findings([Figure(work, "NumPy matrix products", ours, theirs, faster=30)])


def auto_against_search(networks: dict[str, tc.Network], what: str, repeats: int) -> Figure:
    """The network on which "auto" comes closest to, or goes furthest past, its allowance."""
    figures = []
    for name, net in networks.items():
        calls = (partial(tc.solve, net, method) for method in ("auto", "search"))
        (auto, one), (search, other) = side_by_side(repeats, *calls)
        check(one.status == other.status, name)
        allowance = f'twice `"search"` ({amount(search)}) plus 0.2 s'
        figures.append(
            Figure(
                f'`"auto"`, worst of {what} ({name})', allowance, auto, 2 * search + 0.2, within=1
            )
        )
    return max(figures, key=lambda figure: figure.ours / figure.theirs)


def wide(setting: Setting) -> Findings:
    n, repeats = setting.pick((500, 1), (5000, 1))
    draw = partial(tc.generators.tree_preserving_network, n, window=None, seed=setting.seed)
    shapes = [(values, degree) for values in (16, 64) for degree in (2, 3, 4)]
    networks = {f"{d} values, degree {k}": draw(d, degree=k) for d, k in shapes}
    return Findings([auto_against_search(networks, f"6 wide networks of {n:,} variables", repeats)])
