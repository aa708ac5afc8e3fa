"""Clicks on Renault's largest model, beside toulbar2; and how counting scales."""

import lzma
import statistics
import time
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, isolated, side_by_side

Click = tuple[str, int]


def _toulbar2(path: Path, clicks: list[Click]) -> Iterator[Any]:
    """One model, kept warm. A value that propagation or an earlier solution settles is skipped."""
    import pytoulbar2

    net, solver = tc.read_network(path), pytoulbar2.CFN(1, configuration=True)
    solver.NoPreprocessing()
    names, values = net.variables, {x: net.domain(x) for x in net.variables}
    for x in names:
        solver.AddVariable(x, range(len(values[x])))
    root = ElementTree.fromstring(lzma.decompress(path.read_bytes()))
    relations = {relation.get("name"): relation for relation in root.iter("relation")}
    for stated in root.iter("constraint"):
        scope, relation = stated.attrib["scope"].split(), relations[stated.get("reference")]
        allowed = relation.get("semantics") == "supports"
        rows = [
            list(zip(scope, map(int, row.split()), strict=True))
            for row in (relation.text or "").split("|")
        ]
        kept = [
            [values[x].index(a) for x, a in row]
            for row in rows
            if all(a in values[x] for x, a in row)
        ]
        solver.AddCompactFunction(scope, int(allowed), kept, [int(not allowed)] * len(kept))
    solver.SolveFirst()
    yield None

    def solution_with(x: str, position: int) -> list[int]:
        depth = solver.Depth()
        solver.Store()
        try:
            solver.SetUB(1)
            solver.Assign(x, position)
            found = solver.SolveNext(initHeuristics=False)
        except solver.Contradiction:
            solver.ClearPropagationQueues()
            found = None
        solver.Restore(depth)
        return found[0] if found else []

    for x, value in clicks:
        started, seen = time.perf_counter(), set()
        solver.SetUB(1)
        solver.Assign(x, values[x].index(value))
        for y in names:
            for position in solver.Domain(y):
                if (y, position) not in seen:
                    seen.update(zip(names, solution_with(y, position), strict=False))
        yield time.perf_counter() - started, {(y, values[y][position]) for y, position in seen}


def clicks(setting: Setting) -> Findings:
    """The first choices of a car that was sold, each followed by all the options."""
    folder = setting.data / "configuration"
    path = folder / "renault-big.xml.xz"
    net = tc.read_network(path)
    with lzma.open(folder / "sales-big.txt.xz", "rt") as sales:
        names, car = next(sales).split(), map(int, next(islice(sales, setting.seed, None)).split())
    names = [x if x in net.variables else x.removeprefix("v") for x in names]
    made = list(zip(names, car, strict=True))[: setting.pick(3, 9)]
    ((compiling, shop),) = side_by_side(3, partial(tc.Configurator, net))
    theirs = isolated(_toulbar2, path, made, limits=[120] * (len(made) + 1))[1:]
    ours = []
    for (x, value), (_, expected) in zip(made, theirs, strict=True):
        started = time.perf_counter()
        shop.choose(x, value)
        options = shop.options()
        ours.append(time.perf_counter() - started)
        check({(y, a) for y in options for a in options[y]} == expected, f"options after {x}")
    click = statistics.median(seconds for seconds, _ in theirs)
    work, peer = "A choice with all options on `renault-big`", "a loop over toulbar2"
    return Findings(
        [
            Figure(work, peer, statistics.median(ours), click, faster=50),
            Figure("Compiling `renault-big`", "one click of that loop", compiling, click, within=3),
        ]
    )


def counting(setting: Setting) -> Findings:
    size = setting.pick(100, 1000)
    nets = [
        tc.generators.tree_preserving_network(n, 8, degree=2, window=3, seed=setting.seed)
        for n in (10 * size, size)
    ]
    (large, _), (small, _) = side_by_side(1, *(partial(tc.count_solutions, net) for net in nets))
    work = f"Counting {10 * size:,} tree-preserving variables of 8 values and width 3"
    return Findings([Figure(work, f"{size:,} variables", large, small, within=15)])
