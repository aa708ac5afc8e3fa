"""Networks that are large in one way each. A `scale` of 1 is just inside the default limits."""

import random

import numpy as np

import treeconvex as tc


def declared(variables, values):
    net = tc.Network()
    net.add_variables(range(int(variables)), range(int(values)))
    return net


def many_variables(scale):
    return declared(2_000_000 * scale, 100)


def long_ranges(scale):
    return declared(30, 1_000_000 * scale)


def long_chain(scale):
    net, matrix = declared(500_000 * scale, 8), ~np.eye(8, dtype=bool)
    for x in net.variables[1:]:
        net.add_constraint(x - 1, x, matrix=matrix)
    return net


def many_pairs(scale):
    net = declared(200_000 * scale, 1000)
    for x in net.variables[1::2]:
        net.add_lag(x - 1, x, 1)
    return net


def many_lags(scale):
    net, rng = declared(300_000 * scale, 10**9), random.Random(0)
    for x in 3 * net.variables[1:]:
        net.add_lag(rng.randrange(max(0, x - 50), x), x, rng.randrange(100))
    return net


def long_sum(scale):
    net = declared(500_000 * scale, 10)
    total = 4 * len(net.variables) + 1
    net.add_linear(dict.fromkeys(net.variables, 1), total, total)
    return net


def many_sums(scale):
    net = declared(100_000 * scale, 50)
    for x in net.variables[2:]:
        net.add_linear({x - 2: 1, x - 1: 2, x: 3}, 100, 120)
    return net


def wide_all_different(scale):
    net = declared(20_000 * scale**0.5, 20_000 * scale**0.5)
    net.add_all_different(net.variables)
    return net


def long_tables(scale):
    net, rng = declared(8, 40), np.random.default_rng(0)
    for x in range(3):
        net.add_table(
            [x, x + 1, x + 2, x + 5, (x + 4) % 8],
            allowed=rng.integers(40, size=(int(500_000 * scale), 5)),
        )
    return net


def large_matrices(scale):
    net, rng = declared(5, 8000 * scale**0.5), np.random.default_rng(0)
    size = len(net.domain(0))
    matrix = rng.integers(8, size=(size, size), dtype=np.uint8) == 0
    for x in range(5):
        for y in range(x):
            net.add_constraint(x, y, matrix=matrix)
    return net


def many_costs(scale):
    net, rng = declared(50_000 * scale, 6), np.random.default_rng(0)
    for x in 2 * net.variables[1:]:
        net.add_cost([x, int(rng.integers(x))], rng.integers(9, size=(6, 6)))
    return net


def long_objective(scale):
    net = declared(30_000 * scale, 10**6)
    for x in net.variables[1:]:
        net.add_lag(x - 1, x, 3)
    net.minimize(f"sum({', '.join(f'abs(var({x}) - {x * 7919 % 10**6})' for x in net.variables)})")
    return net


MODELS = [
    *(many_variables, long_ranges, long_chain, many_pairs, many_lags, long_sum, many_sums),
    *(wide_all_different, long_tables, large_matrices, many_costs, long_objective),
]


def first_solutions(net, time_limit):
    return next(tc.solutions(net, time_limit), None)


def by_path(net, time_limit):
    return tc.solve(net, "path", time_limit, cpsat=False)


def by_cpsat(net, time_limit):
    return tc.solve(net, "search", time_limit, cpsat=True)


def choices_without_counts(net, time_limit):
    return tc.Configurator(net, time_limit, counts=False).bounds()


def one_lag_bound(net, time_limit):
    return tc.lag_bounds(net, [(0, 1)], time_limit)


QUESTIONS = [
    *(tc.solve, by_path, by_cpsat, first_solutions, tc.count_solutions, tc.feasible_values),
    *(tc.bounds, tc.explain, tc.Configurator, choices_without_counts, one_lag_bound),
    tc.minimal_network,
]
