"""Building models with operators."""

import io
import tokenize
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, side_by_side, table

RULES: dict[str, Callable[[Any, Any, Any, int], Any]] = {
    "x + k <= y": lambda x, y, z, k: x + k <= y,
    "2 * x + 3 * y - z <= k": lambda x, y, z, k: 2 * x + 3 * y - z <= k,
}

MODELS = {
    "SEND + MORE": (
        """
import treeconvex as tc
net = tc.Network()
S, E, N, D, M, O, R, Y = x = net.add_array("x", 8, range(10))
net.add_all_different(x)
net.add(1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E
        == 10000*M + 1000*O + 100*N + 10*E + Y)
net.add(S * M > 0)
answer = tc.solve(net).solution["x", 7]
""",
        """
import cpmpy as cp
S, E, N, D, M, O, R, Y = x = cp.intvar(0, 9, shape=8)
model = cp.Model(cp.AllDifferent(x))
model += (1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E
          == 10000*M + 1000*O + 100*N + 10*E + Y)
model += S * M > 0
model.solve()
answer = Y.value()
""",
    ),
    "A magic square": (
        """
import numpy as np
import treeconvex as tc
n = 3
net = tc.Network()
x = net.add_array("x", (n, n), range(1, n * n + 1))
net.add_all_different(x)
for line in [*x, *x.T, x.diagonal(), np.fliplr(x).diagonal()]:
    net.add(sum(line) == n * (n * n + 1) // 2)
answer = tc.solve(net).solution["x", 1, 1]
""",
        """
import numpy as np
import cpmpy as cp
n = 3
x = cp.intvar(1, n * n, shape=(n, n))
model = cp.Model(cp.AllDifferent(x))
for line in [*x, *x.T, x.diagonal(), np.fliplr(x).diagonal()]:
    model += sum(line) == n * (n * n + 1) // 2
model.solve()
answer = x[1, 1].value()
""",
    ),
    "A shared crew": (
        """
from itertools import combinations
import treeconvex as tc
days = {"dig": 3, "pour": 2, "build": 5, "paint": 4}
net = tc.Network()
net.add_variables(days, range(30))
start = net.var
for a, b in combinations(days, 2):
    net.add((start(a) + days[a] <= start(b)) | (start(b) + days[b] <= start(a)))
net.minimize(tc.maximum(start(a) + days[a] for a in days))
answer = tc.solve(net).objective
""",
        """
from itertools import combinations
import cpmpy as cp
days = {"dig": 3, "pour": 2, "build": 5, "paint": 4}
model = cp.Model()
start = {a: cp.intvar(0, 29) for a in days}
for a, b in combinations(days, 2):
    model += (start[a] + days[a] <= start[b]) | (start[b] + days[b] <= start[a])
model.minimize(cp.max(start[a] + days[a] for a in days))
model.solve()
answer = model.objective_value()
""",
    ),
    "A knapsack": (
        """
import numpy as np
import treeconvex as tc
weights, values = np.array([[4, 6, 3, 5, 2], [5, 9, 4, 7, 1]])
net = tc.Network()
x = net.add_array("x", 5, [0, 1])
net.add(weights @ x <= 12)
net.maximize(values @ x)
answer = tc.solve(net).objective
""",
        """
import numpy as np
import cpmpy as cp
weights, values = np.array([[4, 6, 3, 5, 2], [5, 9, 4, 7, 1]])
x = cp.boolvar(shape=5)
model = cp.Model(cp.sum(weights * x) <= 12)
model.maximize(cp.sum(values * x))
model.solve()
answer = model.objective_value()
""",
    ),
}


def _ours(count: int, rule: Callable[..., Any]) -> None:
    net = tc.Network()
    net.add_variables(range(1000), range(10**6))
    x = list(map(net.var, range(1000)))
    for k in range(count):
        net.add(rule(x[k % 997], x[k % 997 + 1], x[k % 997 + 2], k % 101))


def _cp_sat(count: int, rule: Callable[..., Any]) -> None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_int_var(0, 10**6 - 1, "") for _ in range(1000)]
    for k in range(count):
        model.add(rule(x[k % 997], x[k % 997 + 1], x[k % 997 + 2], k % 101))


def _long_sum(count: int) -> None:
    net = tc.Network()
    net.add_variables(range(count), range(2))
    net.add(sum(k % 7 * net.var(k) for k in range(count)) <= count)


def building(setting: Setting) -> Findings:
    count, repeats = setting.pick((5_000, 1), (100_000, 5))
    _cp_sat(0, RULES["x + k <= y"])
    figures = []
    for text, rule in RULES.items():
        (ours, _), (theirs, _) = side_by_side(
            repeats, *(partial(build, count, rule) for build in (_ours, _cp_sat))
        )
        work = f"Building {count:,} rules like `{text}`"
        figures.append(Figure(work, "CP-SAT's Python interface", ours, theirs, within=1))
    (long, _), (short, _) = side_by_side(
        repeats, partial(_long_sum, count), partial(_long_sum, count // 10)
    )
    work = f"Building a `sum` of {count:,} terms"
    return Findings([*figures, Figure(work, "a tenth of the terms", long, short, within=15)])


def named_matrices(setting: Setting) -> Findings:
    """Each variable is declared on its own, and each constraint has a name."""
    rng, names = np.random.default_rng(setting.seed), [f"v{k}" for k in range(1000)]
    pairs = [rng.choice(names, 2, replace=False).tolist() for _ in range(3300)]
    stated = [(x, y, rng.random((64, 64)) < 0.8, f"{x} with {y}") for x, y in pairs]

    def build() -> None:
        net = tc.Network()
        for name in names:
            net.add_variable(name, range(64))
        for x, y, matrix, name in stated:
            net.add_constraint(x, y, matrix=matrix, name=name)

    (ours, _), (theirs, _) = side_by_side(
        15, build, lambda: [np.packbits(matrix, axis=1) for _, _, matrix, _ in stated]
    )
    work = "Building 1,000 variables and 3,300 named 64 by 64 matrices"
    return Findings([Figure(work, "`np.packbits` on each", ours, theirs, within=1.5)])


def _tokens(source: str) -> int:
    kinds = tokenize.NAME, tokenize.NUMBER, tokenize.STRING, tokenize.OP
    return sum(t.type in kinds for t in tokenize.generate_tokens(io.StringIO(source).readline))


def brevity(_: Setting) -> Findings:
    rows = []
    for name, sources in MODELS.items():
        scopes: list[dict[str, Any]] = [{}, {}]
        for source, scope in zip(sources, scopes, strict=True):
            exec(source, scope)
        check(scopes[0]["answer"] == scopes[1]["answer"], name)
        ours, theirs = map(_tokens, sources)
        rows.append([name, str(ours), str(theirs), f"{ours / theirs:.2f}"])
    return Findings([], [table(["Model", "Tokens", "In CPMpy", "Ratio; at most 1.1"], rows)])
