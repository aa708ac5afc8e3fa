"""The experiments of Zhang and Bao, "A Survey of Tree Convex Sets Test", with our two methods."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure as Plot

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, number, side_by_side

# The paper's seconds for the acyclicity test and for the spanning-tree test.
TABLE_1 = {
    (100, 100, 2, 10): (0.05, 1.03),
    (300, 300, 2, 30): (0.21, 15.99),
    (500, 500, 2, 50): (0.56, 69.40),
}
TABLE_2 = {
    "arbitrary-npv": (0.59, 34.01),
    "arbitrary-upv": (0.59, 34.91),
    "matching": (0.18, 6.14),
    "paths": (0.29, 16.27),
    "regions-npv": (0.62, 33.68),
    "regions-upv": (0.63, 35.37),
    "scheduling": (0.17, 42.38),
    "L1": (2.57, 159.84),
    "L2": (4.04, 324.02),
    "L3": (0.17, 8.59),
    "L4": (0.16, 6.95),
    "L5": (0.22, 13.76),
    "L6": (0.29, 18.43),
    "L7": (1.61, 84.95),
    "L8": (0.62, 8.8),
}
METHODS = ("acyclicity", "spanning-tree")
KINDS = {"random": tc.generators.random_family, "subtrees": tc.generators.random_subtrees}


def _compare(families: list[Any], repeats: int) -> tuple[float, float, int]:
    """The mean time of each method on one family, and how many families are tree convex."""

    def test_all(method: str) -> list[Any]:
        return [tc.check_tree_convex(sets, method) for sets in families]

    (fast, ours), (slow, others) = side_by_side(repeats, *(partial(test_all, m) for m in METHODS))
    for sets, one, other in zip(families, ours, others, strict=True):
        check(bool(one) == bool(other) and tc.verify(sets, one), "a verdict")
    return fast / len(families), slow / len(families), sum(map(bool, ours))


def _figure(
    name: str, families: list[Any], published: tuple[float, float] | None, repeats: int
) -> Figure:
    fast, slow, convex = _compare(families, repeats)
    theirs = "" if published is None else f"; published: {number(published[1] / published[0])}"
    work = f"{name}, {convex} of {len(families)} tree convex"
    return Figure(work, f"spanning tree{theirs}", fast, slow)


def _drawn(
    make: Callable[..., Any], shape: tuple[int, ...], count: int, batch: int = 0
) -> list[Any]:
    return [make(*shape, seed=batch * count + k) for k in range(count)]


def table_1(setting: Setting) -> Findings:
    figures = [
        _figure(
            f"{kind} `<{', '.join(map(str, shape))}>`",
            _drawn(make, shape, 10, setting.seed),
            times if kind == "random" else None,
            setting.pick(1, 5),
        )
        for kind, make in KINDS.items()
        for shape, times in TABLE_1.items()
    ]
    return Findings(figures)


def table_2(setting: Setting) -> Findings:
    figures = []
    for name, published in TABLE_2.items():
        files = sorted((setting.data / "cats").glob(f"{name}_*.txt"))
        families = [tc.read_sets(file) for file in files]
        figures.append(_figure(name, families, published, setting.pick(3, 11)))
    auctions = _drawn(tc.generators.tree_convex_auction, (1000, 256, 20), 10, setting.seed)
    bundles = [[items for items, _ in bids] for bids in auctions]
    return Findings([*figures, _figure("subtree bids", bundles, None, setting.pick(1, 5))])


def sweeps(setting: Setting) -> Findings:
    count, repeats = setting.pick((3, 1), (100, 3))
    figure = Plot((9, 3.4), layout="constrained")
    panels = [
        (
            "<m, 100, 2, 30>",
            "m, the number of sets",
            {m: (m, 100, 2, 30) for m in range(10, 201, 10)},
        ),
        (
            "<50, 100, 2, r2>",
            "r2, the largest size",
            {r: (50, 100, 2, r) for r in range(20, 91, 10)},
        ),
    ]
    for ax, (title, label, shapes) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        for (kind, make), style in zip(KINDS.items(), ("-", "--"), strict=True):
            times = [_compare(_drawn(make, shape, count), repeats) for shape in shapes.values()]
            for k, (method, colour) in enumerate(zip(METHODS, ("#0072b2", "#d55e00"), strict=True)):
                ax.plot(
                    list(shapes),
                    [1000 * t[k] for t in times],
                    style,
                    color=colour,
                    label=f"{method}, {kind}",
                )
        ax.set(title=title, xlabel=label, yscale="log")
        ax.grid(alpha=0.3, which="both")
    figure.axes[0].set_ylabel("milliseconds for one family")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(Path(setting.output, "sweeps.png"), dpi=110)
    return Findings(details=["![The paper's two sweeps](sweeps.png)"])
