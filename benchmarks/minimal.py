"""Path consistency on a chordal graph, and the questions that rest on it."""

import random
import resource
import time
import warnings
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, isolated, side_by_side
from treeconvex.network.network import model_of

CALLS = {
    '`method="path"`': partial(tc.solve, method="path"),
    "`minimal_network`": tc.minimal_network,
    "`feasible_values`": tc.feasible_values,
}


def _choice_times(net: tc.Network, seed: int, ask: str) -> list[float]:
    """The first five choices of a session, each with its answer."""
    rng, shop = random.Random(seed), tc.Configurator(net, counts=False)
    answer, times = getattr(shop, ask)(), []
    for x in rng.sample(net.variables, 5):
        value = rng.choice(answer[x]) if ask == "feasible" else rng.randint(*answer[x])
        started = time.perf_counter()
        shop.choose(x, value)
        answer = getattr(shop, ask)()
        times.append(time.perf_counter() - started)
    whole = tc.feasible_values if ask == "feasible" else tc.bounds
    check(answer == whole(net, shop.choices), "the choices")
    return times


def chordal(setting: Setting) -> Findings:
    n, repeats = setting.pick((200, 3), (1000, 3))
    net, figures = tc.generators.tree_preserving_network(n, 64, seed=setting.seed), []
    (auto, _), *others = side_by_side(
        repeats, *(partial(f, net) for f in (tc.solve, *CALLS.values()))
    )
    (_, path), (_, minimal), (_, feasible) = others
    check(
        path.backtrack_free and all(minimal.domain(x) == v for x, v in feasible.items()), "values"
    )
    work = f"Tree-preserving, {n:,} variables of 64 values"
    for name, (seconds, _) in zip(CALLS, others, strict=True):
        figures.append(Figure(f"{work}: {name}", '`"auto"`', seconds, auto, within=6))
    choice = median(max(_choice_times(net, seed, "feasible")) for seed in range(repeats))
    figures.append(
        Figure(f"{work}: a choice with `feasible()`", '`"auto"`', choice, auto, within=2)
    )
    return Findings(figures)


def _each_call(variables: int, seed: int) -> Iterator[Any]:
    net = tc.generators.tree_preserving_network(variables, 32, seed=seed)
    for call in CALLS.values():
        yield side_by_side(3 if variables < 50_000 else 1, partial(call, net))[0][0]
    yield resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def chordal_scaling(setting: Setting) -> Findings:
    n = setting.pick(1_000, 10_000)
    small, large = (
        isolated(_each_call, size, setting.seed, limits=[900] * 4) for size in (n, 10 * n)
    )
    work = f"Tree-preserving, {10 * n:,} variables of 32 values"
    figures = [
        Figure(f"{work}: {name}", f"{n:,} variables", more, less, within=15)
        for name, less, more in zip(CALLS, small, large, strict=False)
    ]
    memory = Figure(f"{work}: peak memory of those", "3 GB", large[-1], 3, within=1, unit="GB")
    return Findings([*figures, memory])


def project_lags(setting: Setting) -> Findings:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    with warnings.catch_warnings(action="ignore"):
        model = model_of(tc.read_network(next((setting.data / "lags").glob("ubo1000-psp1.*"))))
    count, lags, horizon = len(model.names), model.store.lags[:, :3], model.domains[0].size - 1
    pairs, repeats, figures = list(map(tuple, lags[:, :2].tolist())), setting.pick(1, 3), []
    for clock in (1, 10**6):
        net = tc.Network()
        net.add_variables(range(count), range(horizon * clock + 1))
        net.restrict(0, [0])
        for x, y, least in lags.tolist():
            net.add_lag(x, y, least * clock)
        # The first task is the origin, so the ends of the domains are lags on it.
        weights = np.full((count, count), np.inf)
        weights[0, 1:], weights[1:, 0] = horizon * clock, 0
        np.minimum.at(weights, (lags[:, 1], lags[:, 0]), -clock * lags[:, 2])
        rows, columns = np.nonzero(weights < np.inf)
        graph = csr_array((weights[rows, columns], (rows, columns)))
        methods = (partial(shortest_path, graph, method) for method in ("J", "FW"))
        (ours, found), *others = side_by_side(repeats, partial(tc.lag_bounds, net, pairs), *methods)
        theirs, apart = min(others, key=lambda other: other[0])
        check(all(found[x, y] == (-apart[y, x], apart[x, y]) for x, y in pairs), "the lags")
        work = f"ubo1000-psp1, a period of {clock:,}"
        against = "SciPy's all-pairs shortest paths"
        figures.append(
            Figure(f"{work}: `lag_bounds` of every lag", against, ours, theirs, within=1)
        )
    sessions = [_choice_times(net, repeats * setting.seed + k, "bounds") for k in range(repeats)]
    given = {count // 2: (tc.bounds(net) or {})[count // 2][0] + clock}
    ((afresh, _),) = side_by_side(repeats, partial(tc.bounds, net, given))
    for which, seconds in [
        ("the median choice", median(t for times in sessions for t in times)),
        ("the slowest of five choices", median(map(max, sessions))),
    ]:
        name = f"{work}: {which} with `bounds()`"
        figures.append(Figure(name, "`bounds(given=)`", seconds, afresh, faster=10))
    return Findings(figures)
