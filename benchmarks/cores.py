"""Hard cores: hidden all-differents, CP-SAT's help, and one count on two processors."""

import heapq
import json
import random
import subprocess
import tempfile
from concurrent.futures import Executor, Future
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, amount, check, number, side_by_side, table
from benchmarks.processes import SOLVE
from treeconvex.compilation.compiler import compiled
from treeconvex.network.network import model_of
from treeconvex.solving.parallel.counting import CountJob
from treeconvex.solving.parallel.spreading import Done, spread

_LIMIT = 15


def pigeons(count: int) -> tc.Network:
    """Pairwise tables in a random order, each with a tenth of the other pairs forbidden too."""
    rng, net, holes = random.Random(0), tc.Network(), range(count - 1)
    for x in range(count):
        net.add_variable(x, rng.sample(holes, len(holes)))
    pairs = list(combinations(range(count), 2))
    for x, y in rng.sample(pairs, len(pairs)):
        forbidden = [(a, b) for a in holes for b in holes if a == b or rng.random() < 0.1]
        net.add_constraint(x, y, forbidden=forbidden)
    return net


def queens(n: int, per_row: int = 1) -> tc.Network:
    """With more than one queen in each row there is no solution, as in the SuperQueens files."""
    net = tc.Network()
    net.add_variables(range(n * per_row), range(n))
    gaps = abs(np.arange(n) - np.arange(n)[:, None])
    for i, j in combinations(range(n * per_row), 2):
        net.add_constraint(i, j, matrix=(gaps != 0) & (gaps != j // per_row - i // per_row))
    return net


def haystacks(n: int) -> tc.Network:
    """Some variable of a central clique is 0, and then the clique that hangs from it has no 1."""
    net, values = tc.Network(), np.arange(n)
    net.add_variables(range(n * n), range(n))
    differ = values != values[:, None]
    for k in range(n):
        for i, j in combinations(range(n), 2):
            needle = values + values[:, None] >= 2 if k and not i else True
            net.add_constraint(n * k + i, n * k + j, matrix=differ & needle)
        if k:
            net.add_constraint(k, n * k, matrix=~differ)
    return net


def hard_cores(setting: Setting) -> Findings:
    size, limit = setting.pick((8, 2), (16, _LIMIT))
    networks = {
        "30 pigeons in 29 holes": pigeons(30),
        "two queens in each of 40 rows": queens(40, 2),
        f"haystacks of {size} by {size}": haystacks(size),
    }
    rows, times = [], []
    for name, net in networks.items():
        runs = side_by_side(
            1, *(partial(tc.solve, net, "auto", limit, None, c) for c in (False, None))
        )
        check(not any(result for _, result in runs), name)
        rows.append([name, *("timed out" if r.status == "unknown" else amount(t) for t, r in runs)])
        times.append(runs[0][0])
    return Findings(
        [Figure("Refuting 30 pigeons without CP-SAT", "1 s", times[0], 1, within=1)],
        [table(["Network with no solution", "Without CP-SAT", "With CP-SAT"], rows)],
    )


class _OneAtATime(Executor):
    """Asks for as many pieces as 64 workers would, and takes each turn undisturbed."""

    _max_workers = 64

    def submit(self, function: Any, /, *arguments: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **named))
        return future


def _replayed(turns: dict[int, Done], workers: int) -> float:
    """When the last turn would end if each began once its piece and a worker were ready."""
    free, ready, end = [0.0] * workers, [(0.0, 0)], 0.0
    while ready:
        since, piece = heapq.heappop(ready)
        done = max(since, heapq.heappop(free)) + turns[piece].seconds
        heapq.heappush(free, done)
        for left in turns[piece].left:
            heapq.heappush(ready, (done, left))
        end = max(end, done)
    return end


def split_count(setting: Setting) -> Findings:
    n, repeats = setting.pick((13, 1), (15, 1))
    net = queens(n)
    with tempfile.TemporaryDirectory() as folder:
        tc.write_network(net, path := Path(folder, "queens.json"))
        command = [*SOLVE, str(path), "--count", "--jobs"]
        (two, split), (one, whole) = side_by_side(
            repeats, *(partial(subprocess.check_output, [*command, jobs]) for jobs in "21")
        )
    check(json.loads(split) == json.loads(whole) == {13: 73_712, 15: 2_279_184}[n], "the count")
    job = CountJob(compiled(model_of(net)))
    turns = {done.number: done for done in spread(job, job.whole, _OneAtATime())}
    total = _replayed(turns, 1)
    rows = [[str(k), number(total / _replayed(turns, k))] for k in (2, 4, 8, 16, 32, 64)]
    return Findings(
        [
            Figure(
                f"Counting {n} queens with `--jobs 2`, whole process",
                "one process",
                two,
                one,
                faster=1.7,
            )
        ],
        [table([f"Workers for {len(turns):,} measured turns", "Times faster, at best"], rows)],
    )
