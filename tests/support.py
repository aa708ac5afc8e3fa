"""Paths, the public data, and ways to run the command."""

import csv
import io
import math
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import treeconvex as tc
from treeconvex._runtime.watch import racing

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
DATA = Path(os.environ.get("TREECONVEX_DATA", ROOT.parent / "shared" / "data"))
COMMAND = [sys.executable, "-m", "treeconvex"]
AWKWARD = ["<script>alert(1)</script>", 'a"b', "$x$", "[red]", "=1+1", "back\\slash", "&amp;"]


def answers(folder, keep=lambda row: True):
    """The rows of a folder's answers.tsv as test parameters, or one skipped parameter."""
    table = DATA / folder / "answers.tsv"
    if not table.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason="the public data is absent"))]
    with table.open(encoding="utf-8") as stream:
        rows = [
            row | {"path": DATA / folder / row["file"]}
            for row in csv.DictReader(stream, delimiter="\t")
        ]
    return [pytest.param(row, id=row["file"]) for row in rows if keep(row)]


def run(*arguments, stdin=None, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def named(content, name):
    """An open file with a name."""
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return stream


def model(**domains):
    """A network with these variables, and then each of them."""
    net = tc.Network()
    for name, domain in domains.items():
        net.add_variable(name, domain)
    return net, *map(net.var, domains)


def ticks_of(call, most=math.inf):
    """What a call gives, and the ticks that it took. Past `most` it stops with `Overtaken`.

    Kernels tick once for each million operations, and Python loops in between.
    """
    ticks = count()
    with racing(lambda _: next(ticks) > most):
        return call(), next(ticks)


def pigeons(count):
    """No solution, by a count that search makes only once it has found the hidden all-different."""
    net = tc.Network()
    net.add_variables(range(count), range(count - 1))
    for i in range(count):
        for j in range(i):
            net.add_constraint(i, j, lambda a, b: a != b)
    return net


def mycielski(colours):
    """Too few colours for a graph without triangles (Mycielski, 1955). Beyond search from 6 on."""
    size, edges = 2, [(0, 1)]
    for _ in range(colours - 1):
        edges += [(u + size, v) for edge in edges for u, v in (edge, edge[::-1])]
        edges += [(size + v, 2 * size) for v in range(size)]
        size = 2 * size + 1
    net = tc.Network()
    net.add_variables(range(size), range(colours))
    for u, v in edges:
        net.add_all_different([u, v])
    return net


def solution_set(solutions):
    return {frozenset(solution.items()) for solution in solutions}
