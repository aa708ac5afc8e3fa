"""Families and auctions that are almost tree convex."""

import csv
import itertools
import random
import time
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

import treeconvex as tc
from benchmarks.families import matrix_of
from benchmarks.harness import Figure, Findings, Setting, amount, check, side_by_side, table


def ringed_bids(count: int, items: int, rings: int, seed: int) -> list[tuple[list[int], int]]:
    """Connected bundles of 1 to 20 items, in a random tree with rings of 3 to 6 links added."""
    draw = random.Random(seed)
    neighbours: list[list[int]] = [[] for _ in range(items)]

    def link(a: int, b: int) -> None:
        neighbours[a].append(b)
        neighbours[b].append(a)

    for item in range(1, items):
        link(draw.randrange(item), item)
    while rings:
        walk = [draw.randrange(items)]
        for _ in range(draw.randint(2, 5)):
            walk += [draw.choice([v for v in neighbours[walk[-1]] if v not in walk] or walk[-1:])]
        if walk[-1] not in (walk[0], *neighbours[walk[0]]):
            link(walk[0], walk[-1])
            rings -= 1
    return _bids_on(neighbours, count, (1, 20), draw)


def deep_bids(
    count: int, items: int, rings: int, seed: int, *, back: int
) -> list[tuple[list[int], int]]:
    """Bundles of 2 to 8 items, in a deep tree whose extra links join items 10 to 30 apart.

    Each item's parent is one of the `back` before it. More of those make the rings overlap more.
    """
    draw = random.Random(seed)
    links = [(draw.randrange(max(0, item - back), item), item) for item in range(1, items)]
    links += [(item, item + draw.randint(10, 30)) for item in draw.sample(range(items - 30), rings)]
    neighbours: list[list[int]] = [[] for _ in range(items)]
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    return _bids_on(neighbours, count, (2, 8), draw)


def _bids_on(
    neighbours: list[list[int]], count: int, sizes: tuple[int, int], draw: random.Random
) -> list[tuple[list[int], int]]:
    items = len(neighbours)
    labels, bids = draw.sample(range(items), items), []
    for _ in range(count):
        bundle, size = {draw.randrange(items): None}, draw.randint(*sizes)
        frontier = list(neighbours[next(iter(bundle))])
        while len(bundle) < size:
            if (item := frontier.pop(draw.randrange(len(frontier)))) not in bundle:
                bundle[item] = None
                frontier += neighbours[item]
        bids.append(([labels[item] for item in bundle], draw.randint(50 * size, 150 * size)))
    return bids


def ringed_auction(setting: Setting) -> Findings:
    count, figures = setting.pick(5_000, 50_000), []
    rings = 6 * count // 1000
    shapes: dict[str, Any] = {
        f"a tree with {rings} short rings": ringed_bids,
        f"a deep tree with {rings} long rings": partial(deep_bids, back=5),
        f"a bushier deep tree with {rings} long rings": partial(deep_bids, back=10),
    }
    for shape, generate in shapes.items():
        work = f"Auction of {count:,} bids on {shape}, from lists"
        figures.append(_against_highs(generate(count, count // 5, rings, setting.seed), work))
    return Findings(figures)


def _against_highs(bids: list[tuple[list[int], int]], work: str) -> Figure:
    packing = optimize.LinearConstraint(matrix_of([b for b, _ in bids]).T.astype(float), ub=1)
    prices = np.array([price for _, price in bids], float)
    program = {"integrality": 1, "bounds": optimize.Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    (ours, result), (theirs, solved) = side_by_side(
        1,
        partial(tc.determine_winners, bids),
        partial(optimize.milp, -prices, constraints=packing, **program),
    )
    check(result.revenue == round(-solved.fun), "the revenue")
    return Figure(work, "`scipy.optimize.milp`, matrix ready", ours, theirs, faster=10)


def _rows(setting: Setting, folder: str) -> list[dict[str, Any]]:
    with (setting.data / folder / "answers.tsv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return [row | {"path": setting.data / folder / row["file"]} for row in rows]


def _times_with_and_without_linking(bids: Any) -> tuple[float, float]:
    """Both come from one run, since HiGHS varies between two by far more than linking takes."""
    marks: list[tuple[str, float]] = []
    with tc.progress(lambda stage, _: marks.append((stage, time.perf_counter()))):
        ((whole, result),) = side_by_side(1, partial(tc.determine_winners, bids))
    check("item graph" not in result.cleared_by, "the route")
    spans = itertools.pairwise(marks)
    linking = sum(end - start for (stage, start), (_, end) in spans if stage == "item graph")
    check(linking > 0, "the stages")
    return whole, whole - linking


def cats(setting: Setting) -> Findings:
    """What it costs to look for an item graph, on auctions that have no narrow one."""
    shares = []
    for row in (row for row in _rows(setting, "cats") if row["tree_convex"] == "no"):
        bids = tc.read_auction(row["path"])
        if any(price for _, price in bids):
            runs = [_times_with_and_without_linking(bids) for _ in range(3)]
            shares.append(sorted(runs, key=lambda pair: pair[0] / pair[1])[1])
    worst = max(shares, key=lambda pair: pair[0] / pair[1])
    work = f"Worst of {len(shares)} CATS auctions that go to HiGHS"
    return Findings([Figure(work, "not looking for an item graph", *worst, within=1.1)])


def corrupted_subtrees(count: int, wrong: int, seed: int) -> list[list[int]]:
    """Subtrees of 3 to 20 elements, of which some have gained an element from anywhere."""
    draw = random.Random(seed)
    sets = tc.generators.random_subtrees(count, count // 2, 3, 20, seed=seed)
    for s in draw.sample(range(count), wrong):
        sets[s].append(draw.choice([v for v in range(1, count // 2) if v not in sets[s]]))
    return sets


def repairs(setting: Setting) -> Findings:
    sets = corrupted_subtrees(1000, 20, setting.seed)
    ((seconds, result),) = side_by_side(3, partial(tc.repair, sets, time_limit=1))
    check(tc.is_tree_convex([s for k, s in enumerate(sets) if k not in result.dropped]), "the rest")
    work = "Repair of 1,000 subtrees with 20 corrupted"
    dropped = len(result.dropped)
    return Findings(
        [
            Figure(f"{work}: time", "its time limit", seconds, 1, within=1),
            Figure(f"{work}: dropped", "the corrupted sets", dropped, 20, within=1, unit=""),
        ]
    )


def public_repairs(setting: Setting) -> Findings:
    lines, limit = [], setting.pick(1, 10)
    for row in (row for row in _rows(setting, "sets") if row["tree_convex"] == "no"):
        sets = tc.read_sets(row["path"])
        graph = tc.item_graph(sets)
        ((seconds, result),) = side_by_side(1, partial(tc.repair, sets, time_limit=limit))
        rest = [members for k, members in enumerate(sets) if k not in result.dropped]
        check(tc.is_tree_convex(rest, result.edges), row["file"])
        figures = len(sets), len(graph.extra), graph.width, len(result.dropped), result.bound
        proof = amount(seconds) if result.optimal else "no"
        lines.append([row["file"].partition(".")[0], *(f"{n:,}" for n in figures), proof])
    columns = ["Family", "Sets", "Extra links", "Width", "Dropped", "Bound", f"Proved in {limit} s"]
    return Findings([], [table(columns, lines)])
