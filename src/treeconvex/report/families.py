"""Drawings of the evidence about a set family, or about the images into a domain."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.report import canvas
from treeconvex.report.canvas import ALARM, LINE, PALETTE, node, remark
from treeconvex.sets.evidence import (
    ForestVerdict,
    RowConvexity,
    Verdict,
    family_of,
    forest_of,
    member_of,
    titles_of,
)
from treeconvex.sets.item_graphs import Linked

MOST_NODES = 600
MOST_CELLS = 200
_MOST_IN_RING = 10

_Members = list[tuple[str, list[Label]]]


def draw_forest(
    verdict: ForestVerdict, highlight: Iterable[Iterable[Label]] = (), *, ax: Axes | None = None
) -> Axes:
    """Draw a witness forest.

    Parameters
    ----------
    verdict : TreeConvexity or Acyclicity
        From a `check_` function, `classify(net).domains[x]` or `Allocation.convexity`.
    highlight : iterable of sets
        Each gets a colour.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    linked = Linked(forest_of(verdict), np.empty((0, 2), np.int32))
    labels, titles = family_of(verdict).labels, titles_of(verdict)
    return draw_linked(labels, linked, highlight, titles=titles, ax=canvas.axes(ax))


def draw_linked(
    labels: Sequence[Label],
    linked: Linked,
    highlight: Iterable[Iterable[Label]],
    names: Sequence[object] | None = None,
    *,
    titles: Sequence[object] | None = None,
    ax: Axes,
) -> Axes:
    """A forest with any extra links. If the highlighted sets have `names`, there is a key.

    The nodes show their `titles`, or else their labels.
    """
    shown = labels if titles is None else titles
    parent = linked.parent
    group = {label: k for k, members in enumerate(highlight) for label in members}
    palette = [*PALETTE, *[canvas.GREY] * len(names)] if names else PALETTE
    nodes = canvas.preorder(parent)[:MOST_NODES]
    places = canvas.tree_layout(parent, nodes)
    marks = {v: group.get(labels[v]) for v in nodes}
    colours = {v: "white" if k is None else palette[k % len(palette)] for v, k in marks.items()}
    edges = [(v, int(parent[v])) for v in nodes if parent[v] >= 0]
    inside = [marks[v] is not None and marks[v] == marks[p] for v, p in edges]
    ax.add_collection(
        LineCollection(
            [(places[v], places[p]) for v, p in edges],
            colors=[
                colours[v] if both else LINE for (v, _), both in zip(edges, inside, strict=True)
            ],
            linewidths=[4 if both else 1 for both in inside],
            zorder=1,
        )
    )
    keyed = [*(names or ())[: len(PALETTE)], "the others"][: len(names or ())]
    entries = list(zip(keyed, map(canvas.swatch, palette), strict=False))
    extra = [
        (places[a], places[b]) for a, b in linked.extra.tolist() if a in places and b in places
    ]
    if extra:
        entries.append(("a link beyond the forest", canvas.ring_links(ax, extra[:MOST_NODES])))
    canvas.key(ax, entries)
    points = np.array([places[v] for v in nodes]).reshape(-1, 2)
    labelled = len(nodes) <= canvas.MOST_LABELS
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=0 if labelled else 14,
        c=[colours[v] for v in nodes],
        edgecolors=LINE,
    )
    columns, rows = np.ptp(points, axis=0) + 1 if len(nodes) else (1, 1)
    across, down = np.array(ax.bbox.size) * 72 / ax.figure.dpi / (columns, rows)  # in points
    letters = max((len(canvas.short(shown[v])) for v in nodes), default=1)
    size = max(3.0, min(9, down / 1.7, across / (0.65 * letters + 1.2)))
    size = size if not entries else max(3.0, min(size, 0.75 * across / (0.65 * letters + 1.2)))
    for v in nodes if labelled else ():
        node(ax, places[v], shown[v], colours[v], fontsize=size)
    if not labelled:
        remark(ax, f"{len(nodes):,} of {len(parent):,} nodes are shown, without labels")
    ax.margins(0.14, 0.1)
    ax.autoscale_view()  # now, or the layout measures the labels on the scale of the links alone
    ax.set_axis_off()
    return ax


def draw_order(
    verdict: RowConvexity, names: Sequence[object] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the sets as rows, with the elements in the order that makes each row unbroken.

    Parameters
    ----------
    verdict : RowConvexity
    names : sequence, optional
        What to call the sets.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    if verdict.order is None:
        raise InputError(f"there is no order to draw: the family is {verdict.describe()}")
    ax = canvas.axes(ax)
    place = {label: k for k, label in enumerate(verdict.order[:MOST_CELLS])}
    members = [
        member_of(verdict, s, names) for s in range(min(len(family_of(verdict)), MOST_CELLS))
    ]
    members.sort(key=lambda member: min((place.get(v, len(place)) for v in member[1]), default=0))
    _membership(ax, members, list(place), ())
    if max(len(family_of(verdict)), len(verdict.order)) > MOST_CELLS:
        remark(ax, f"only the first {MOST_CELLS} sets and elements are shown")
    return ax


def draw_obstruction(
    verdict: Verdict, names: Sequence[object] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw why a property fails: the members of the obstruction, and what they share.

    Parameters
    ----------
    verdict : result of a `check_` function
        One that has an obstruction.
    names : sequence, optional
        What to call the sets.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    obstruction = verdict.obstruction
    if obstruction is None:
        raise InputError(f"there is no obstruction to draw: the family is {verdict.describe()}")
    ax = canvas.axes(ax)
    count = len(obstruction.members)
    if obstruction.kind == "cycle":
        shown = (
            obstruction.members[: _MOST_IN_RING - 1] + obstruction.members[_MOST_IN_RING - 1 :][-1:]
        )
        _ring(ax, [member_of(verdict, member, names) for member in shown], count - len(shown))
        remark(ax, "only neighbours share anything, so a tree that fits would need a loop")
        return ax
    members = [
        member_of(verdict, member, names) for member in obstruction.members[: canvas.MOST_LABELS]
    ]
    if obstruction.kind == "helly" and count == 3:
        _ring(ax, members, 0)
        ax.text(0, 0, "nothing is\nin all three", ha="center", va="center", color=ALARM)
        remark(ax, "subtrees that meet pairwise would all share a node")
        return ax
    kinds: dict[frozenset[int], Label] = {}
    sets = [set(contents) for _, contents in members]
    for label in dict.fromkeys([*obstruction.triple, *(v for _, held in members for v in held)]):
        kinds.setdefault(frozenset(k for k, held in enumerate(sets) if label in held), label)
    columns = list(dict.fromkeys([*obstruction.triple, *kinds.values()]))[: canvas.MOST_LABELS]
    _membership(ax, members, columns, obstruction.triple)
    moral = "no red column can stand between the other two"
    moral = moral if obstruction.triple else "any two rows share a column, but no column is full"
    remark(
        ax,
        moral + (f"\n{len(members)} of {count:,} sets are shown" if len(members) < count else ""),
    )
    return ax


def _membership(ax: Axes, members: _Members, columns: list[Label], marked: Sequence[Label]) -> None:
    sets = [set(contents) for _, contents in members]
    cells = np.array([[(v in held) * (1 + (v in marked)) for v in columns] for held in sets])
    canvas.grid(ax, cells, [name for name, _ in members], columns)


def _ring(ax: Axes, members: _Members, hidden: int) -> None:
    """Sets round a circle, with an element that each shares with the next between them."""
    angles = np.pi / 2 - np.pi * np.arange(2 * len(members) + 1) / len(members)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    for k, (name, contents) in enumerate(members):
        colour = PALETTE[k and 1 + (k - 1) % (len(PALETTE) - 1)]  # the last differs from the first
        arms = points[[(2 * k - 1) % (2 * len(members)), 2 * k, 2 * k + 1]]
        ax.plot(*arms.T, color=colour, linewidth=5, solid_capstyle="round", zorder=1)
        node(ax, points[2 * k], name, colour, fontweight="bold")
        following = set(members[(k + 1) % len(members)][1])
        shared = next((v for v in contents if v in following), f"{hidden:,} more sets")
        node(ax, points[2 * k + 1], shared, "white")
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.2, 1.2))
    ax.set_axis_off()
