"""Recognition of set families, and clearing on an item tree."""

import random
import tracemalloc
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, sparse

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, side_by_side


def matrix_of(sets: list[list[int]]) -> Any:
    start = np.cumsum([0, *map(len, sets)], dtype=np.int32)
    items = np.array([item for members in sets for item in members], np.int32)
    return sparse.csr_array((np.ones(len(items), bool), items, start)).sorted_indices()


def _subtrees(incidences: int, seed: int) -> list[list[int]]:
    return tc.generators.random_subtrees(incidences // 20, incidences // 50, 10, 30, seed=seed)


def _peak_memory(sets: list[list[int]]) -> float:
    tracemalloc.start()
    tc.is_tree_convex(sets)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def recognition(setting: Setting) -> Findings:
    size, repeats = setting.pick((100_000, 3), (1_000_000, 5))
    convex = _subtrees(size, setting.seed)
    other = tc.generators.random_family(size // 20, size // 50, 10, 30, seed=setting.seed)
    words = [f"element {k}" for k in range(size // 50 + 1)]
    figures = []
    for name, sets, expected in (
        ("convex", convex, True),
        ("not convex", other, False),
        ("convex, of strings", [[words[k] for k in members] for members in convex], True),
    ):
        check(tc.verify(sets, tc.check_tree_convex(sets)), name)
        (ours, verdict), (theirs, _) = side_by_side(
            repeats, partial(tc.is_tree_convex, sets), lambda sets=sets: [set(s) for s in sets]
        )
        check(verdict == expected, name)
        work = f"Recognition from lists, {size:,} incidences, {name}"
        figures.append(Figure(work, "`[set(s) for s in sets]`", ours, theirs, within=1.5))
    for name, matrix in (("convex", matrix_of(convex)), ("not convex", matrix_of(other))):
        (ours, verdict), (theirs, _) = side_by_side(
            repeats, partial(tc.is_tree_convex, matrix), matrix.tocsc
        )
        check(verdict == (name == "convex"), name)
        figures.append(Figure(f"Recognition from CSR, {name}", "`tocsc()`", ours, theirs, within=6))
    large = _subtrees(10 * size, setting.seed)
    (ours, verdict), (theirs, _) = side_by_side(
        repeats, *(partial(tc.is_tree_convex, s) for s in (large, convex))
    )
    check(verdict, "the large family")
    work = f"Recognition of {10 * size:,} incidences"
    figures.append(Figure(f"{work}: time", "a tenth of the input", ours, theirs, within=20))
    memory = _peak_memory(large), _peak_memory(convex)
    figures.append(Figure(f"{work}: memory", "a tenth of the input", *memory, within=12, unit="MB"))
    return Findings(figures)


def consecutive_ones(setting: Setting) -> Findings:
    from sage.graphs.pq_trees import reorder_sets

    count, repeats = setting.pick((200, 1), (1000, 1))
    figures = []
    for longest in (20, 200):
        draw = random.Random(setting.seed)
        labels = draw.sample(range(count), count)
        sets = [
            labels[a : a + draw.randint(2, longest)] for a in draw.choices(range(count), k=count)
        ]
        # Sage orders sets so that those holding an element are consecutive, so it gets the dual.
        holders: dict[int, list[int]] = {}
        for position, members in enumerate(sets):
            for element in members:
                holders.setdefault(element, []).append(position)
        dual = list({frozenset(positions) for positions in holders.values()})
        [(ours, result)] = side_by_side(11, partial(tc.check_row_convex, sets))
        [(theirs, order)] = side_by_side(repeats, partial(reorder_sets, dual))
        check(result and tc.verify(sets, result), "our order")
        columns = [[k for k, held in enumerate(order) if s in held] for s in range(count)]
        check(tc.verify(columns, {"order": range(len(order))}, "row_convex"), "Sage's order")
        work = f"Consecutive ones, {count:,} intervals of 2 to {longest}"
        figures.append(Figure(work, "Sage's PQ-trees", ours, theirs, faster=500))
    return Findings(figures)


def auction(setting: Setting) -> Findings:
    count, repeats = setting.pick((5_000, 1), (50_000, 1))
    bids = tc.generators.tree_convex_auction(count, count // 5, 20, seed=setting.seed)
    packing = optimize.LinearConstraint(
        matrix_of([items for items, _ in bids]).T.astype(float), ub=1
    )
    prices = np.array([price for _, price in bids], float)
    program = {"integrality": 1, "bounds": optimize.Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    (ours, result), (theirs, solved) = side_by_side(
        repeats,
        partial(tc.determine_winners, bids),
        partial(optimize.milp, -prices, constraints=packing, **program),
    )
    check(result.revenue == round(-solved.fun) == sum(result.prices.values()), "the revenue")
    work = f"Auction of {count:,} subtree bids on {count // 5:,} items, from lists"
    return Findings([Figure(work, "`scipy.optimize.milp`, matrix ready", ours, theirs, faster=50)])
