"""What the drawings share: colours, labels that stay text, a grid, and a tree layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from treeconvex._arrays import Ints
from treeconvex._labels import printable
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.numbers import Exact

# Okabe and Ito's palette, lightened so that black text reads on it.
BLUE, ORANGE, GREEN, PINK, YELLOW = "#9fd1f0", "#f5c26b", "#8fd6be", "#e3b3cd", "#f3eb8f"
PALETTE = (BLUE, ORANGE, GREEN, PINK, YELLOW, "#c3b5f2", "#f4a28c", "#c5dd7f", "#d9c2a3", "#7fb0d6")
GREY = "#d9dee4"
INK, LINE, PAPER, ALARM = "#1d2733", "#8794a3", "#f3f5f7", "#c44500"

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_LABELS = 40
NARROW = 3.4
"""The inches that a phone has for a picture."""

Place = tuple[float, float]


def axes(ax: Axes | None) -> Axes:
    """The caller's axes, or new ones."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def inches(ax: Axes) -> tuple[float, float]:
    """The width and the height of the whole picture."""
    figure = ax.figure
    assert figure is not None
    return figure.bbox.width / figure.dpi, figure.bbox.height / figure.dpi


def is_narrow(ax: Axes) -> bool:
    """Whether the picture is for a phone."""
    return inches(ax)[0] < NARROW + 0.01


def short(label: object, width: int = 18) -> str:
    """A label that fits in a picture."""
    text = printable(label)
    return text if len(text) <= width else text[: width - 1] + "…"


def length_text(length: Exact) -> str:
    """A link's length, in a few digits."""
    return f"{float(length):.4g}" if length.denominator > 1 and length < 1e300 else short(length, 9)


def node(
    ax: Axes, place: Sequence[float], label: object, colour: str, width: int = 18, **style: Any
) -> None:
    """A label in a rounded box."""
    box(ax, place, short(label, width), colour, **style)


def box(ax: Axes, place: Sequence[float], text: str, colour: str, **style: Any) -> None:
    """Some printable lines in a rounded box."""
    frame = {"boxstyle": "round,pad=0.3", "facecolor": colour, "edgecolor": LINE, "linewidth": 0.8}
    options = {"ha": "center", "va": "center", "fontsize": 9, "color": INK, "bbox": frame, **style}
    ax.text(place[0], place[1], text, **options, **AS_TEXT)


def remark(ax: Axes, text: str) -> None:
    """A line under a picture, such as what was left out."""
    place = {
        "xy": (0.5, 0),
        "xycoords": "axes fraction",
        "xytext": (0, -6),
        "textcoords": "offset points",
    }
    style: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 8, "color": INK, **place}
    ax.annotate(text, **style, **AS_TEXT)


def key(ax: Axes, entries: Sequence[tuple[object, Artist]]) -> None:
    """What the colours and the lines stand for, to the right of a picture, or else below it."""
    if entries:
        handles = [handle for _, handle in entries]
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        if is_narrow(ax):
            place |= {"loc": "upper center", "bbox_to_anchor": (0.5, -0.08)}
            place["ncols"] = 2 if len(entries) > 4 else 1
        legend = ax.legend(handles, ["x"] * len(entries), fontsize=8, **place)
        for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=short(label, 30), **AS_TEXT)


def swatch(colour: str) -> Artist:
    """A colour, for a key."""
    return Patch(facecolor=colour, edgecolor=LINE)


def ring_links(ax: Axes, links: Sequence[tuple[Place, Place]]) -> Artist:
    """Dashed bows, apart from a tree's lines. Gives one for a key."""
    style: dict[str, Any] = {"color": ALARM, "linestyle": "--", "linewidth": 1.1, "zorder": 2}
    along = np.linspace(0, 1, 17)[:, None]
    for a, b in links:
        bow = (0.45 + 0.02 * abs(a[1] - b[1]), 0) if a[0] == b[0] else (0, 0.5 * (a[1] == b[1]))
        points = (1 - along) * a + along * b + 4 * along * (1 - along) * bow
        ax.plot(*points.T, **style)
    return Line2D([], [], **style)


def grid(ax: Axes, cells: Any, rows: Sequence[object], columns: Sequence[object]) -> None:
    """A matrix whose cells are 0 (empty), 1 (filled) or 2 (marked), labelled if it is small."""
    if not cells.size:
        ax.set_axis_off()
        return
    colours = ListedColormap([PAPER, "#2b7bb9", ALARM])
    ax.imshow(cells, cmap=colours, vmin=0, vmax=2, interpolation="none", aspect="auto")
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    for axis, labels in ((ax.xaxis, columns), (ax.yaxis, rows)):
        texts = [short(label) for label in labels] if len(labels) <= MOST_LABELS else []
        turned = axis is ax.xaxis and max(map(len, texts), default=0) * len(texts) > 30
        axis.set_ticks(range(len(texts)), texts, fontsize=8, rotation=90 * turned, **AS_TEXT)
        axis.set_ticks(np.arange(len(texts)) - 0.5, minor=True)
    ax.grid(which="minor", color="white", linewidth=1.2)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)


def preorder(parent: Ints) -> list[int]:
    """The nodes of a forest depth first, so that each subtree is a run."""
    return list(RootedTree(parent).order.tolist())


def tree_layout(parent: Ints, nodes: list[int]) -> dict[int, tuple[float, float]]:
    """Places for a prefix of the preorder: depth runs to the right, and leaves run down."""
    depth, spans = {-1: -1}, dict[int, list[float]]()
    inner = {int(parent[v]) for v in nodes}
    leaves = 0
    for v in nodes:
        depth[v] = depth[int(parent[v])] + 1
        spans[v] = [] if v in inner else [-leaves]
        leaves += v not in inner
    places = {}
    for v in reversed(nodes):
        places[v] = (float(depth[v]), (min(spans[v]) + max(spans[v])) / 2)
        spans.get(int(parent[v]), []).append(places[v][1])
    return places
