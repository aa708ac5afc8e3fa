"""The report on a collection of networks: how many are in each class, and a row for each."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from treeconvex._labels import counted
from treeconvex.report import canvas
from treeconvex.report.page import Section, render

Row = Mapping[str, Any]
"""A row of `classify` on many files."""

_CLASSES = {
    "forest": "forest",
    "acyclic": "acyclic",
    "tree_convex": "tree convex",
    "row_convex": "row convex",
    "connected_row_convex": "connected row convex",
    "tree_preserving": "tree-preserving",
    "closed_under_meets": "closed under meets",
}
_SIZES = {"variables": "variables", "largest_domain": "values", "edges": "edges", "width": "width"}
_WORDS = {True: "yes", False: "no", None: "not known"}
_COLOURS = {True: "#2b7bb9", False: canvas.GREY, None: canvas.ORANGE}


def collection_page(rows: Sequence[Row], folder: str, title: str) -> str:
    """One self-contained page. Files are named from within the folder."""
    named = {os.path.relpath(row["file"], folder): row for row in rows}
    classified = {name: row for name, row in named.items() if "variables" in row}
    arguments = Counter(map(_argument, classified.values()))
    decided = sum(row["decided_by"] is not None for row in classified.values())

    charts = Section("The classes", "The classes are those of each network as it is given.")
    if classified:
        caption = "How many networks are in each class."
        charts.draw(partial(_draw_classes, list(classified.values())), caption)
        charts.draw(partial(_draw_arguments, arguments), "The cheapest argument that decides each.")
    table = Section("The networks", "Values are those of the largest domain.")
    table.columns = ["file", "decided by", "path consistency", *_SIZES.values(), *_CLASSES.values()]
    table.rows = [_cells(name, row) for name, row in classified.items()]
    remarks = [
        (name, text.replace(row["file"], name))
        for name, row in named.items()
        for text in filter(None, [row["error"], *row.get("caveats", ())])
    ]
    notes = Section("Errors and caveats", columns=["file", "what happened"], rows=remarks)

    verdict = f"{decided:,} of {counted(len(classified), 'network')} can be decided without search."
    if len(classified) < len(rows):
        verdict += f" {counted(len(rows) - len(classified), 'more file')} could not be classified."
    facts = [(f"decided by {name}", f"{count:,}") for name, count in arguments.most_common()]
    return render(title, verdict, [charts, table, notes], facts, [], ())


def _argument(row: Row) -> str:
    return row["decided_by"] or ("search" if row["status"] == "classified" else "(not finished)")


def _cells(name: str, row: Row) -> list[object]:
    sizes = [f"{row[key]:,}" for key in _SIZES]
    classes = [_WORDS[row[key]] for key in _CLASSES]
    return [name, _argument(row), row["path_consistency"] or "(not finished)", *sizes, *classes]


def _draw_classes(rows: Sequence[Row], *, ax: Axes) -> Axes:
    starts = np.zeros(len(_CLASSES))
    for verdict, colour in _COLOURS.items():
        counts = [sum(row[key] is verdict for row in rows) for key in _CLASSES]
        bars = ax.barh(list(_CLASSES.values()), counts, left=starts, color=colour)
        bars.set_label(_WORDS[verdict])
        starts = starts + counts
        if verdict:
            ax.bar_label(bars, padding=3)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, columnspacing=1)
    return _finished(ax)


def _draw_arguments(arguments: Counter[str], *, ax: Axes) -> Axes:
    names, counts = zip(*arguments.most_common(), strict=True)
    colours = [_COLOURS[name not in ("search", "(not finished)")] for name in names]
    ax.bar_label(ax.barh(names, counts, color=colours), padding=3)
    return _finished(ax)


def _finished(ax: Axes) -> Axes:
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.set_xlabel("networks")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
