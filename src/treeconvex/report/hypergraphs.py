"""A set family as a hypergraph, as its dual, or as its intersection graph."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from treeconvex._arrays import Ints
from treeconvex._labels import brief, listing
from treeconvex.errors import InputError
from treeconvex.graphs.trees import links_of
from treeconvex.report import canvas
from treeconvex.report.canvas import AS_TEXT, BLUE, INK, LINE, node, remark, short
from treeconvex.report.families import MOST_CELLS
from treeconvex.sets.family import Family, Sets, as_family, names_of
from treeconvex.sets.recognition import witness_forest, witness_order

# Okabe and Ito's palette, with two more. Past as many curves or 12 nodes, a grid is clearer.
_CURVES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6f4fb8", "#5c5c5c")
_MOST_ON_CIRCLE = 12
_MOST_EDGE_LABELS = 15


def draw_sets(sets: Sets, view: str = "sets", *, ax: Axes | None = None) -> Axes:
    """Draw a set family as the paper does. A large one is drawn as a grid.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
    view : {"sets", "dual", "intersection"}
        The hypergraph has a curve round the elements of each set. Its dual has a curve, for each
        element, round the sets that hold it. The intersection graph joins the sets that meet, and
        its thick lines are a join forest if there is one.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    if view not in ("sets", "dual", "intersection"):
        raise InputError(f"unknown view {brief(view)}; use 'sets', 'dual' or 'intersection'")
    family = as_family(sets)
    names = names_of(sets) or [f"S{s}" for s in range(len(family))]
    ax = canvas.axes(ax)
    if view == "sets":
        _hypergraph(ax, family, family.labels, names)
    elif view == "dual":
        _hypergraph(ax, family.dual(), names, family.labels)
    else:
        _intersection_graph(ax, family, names)
    return ax


def _hypergraph(ax: Axes, family: Family, nodes: Sequence[object], edges: Sequence[object]) -> None:
    order = _readable_order(family)
    if len(nodes) > _MOST_ON_CIRCLE or len(edges) > len(_CURVES):
        shown = order[:MOST_CELLS]
        _as_grid(ax, family.matrix()[:MOST_CELLS][:, shown], edges, [nodes[v] for v in order])
        return
    place, points = np.argsort(order), _circle(len(nodes))
    widest = min(0.36, 0.9 * np.sin(np.pi / max(len(nodes), 2)))
    # A larger set gets a wider margin, so that a set within another is drawn within it.
    ranks = np.argsort(np.argsort(np.diff(family.start), kind="stable"))
    margins = np.linspace(0.13, widest, max(len(edges), 3))[ranks]
    for s, colour in enumerate(_CURVES[: len(edges)]):
        if len(family[s]):
            _enclose(ax, _outline(np.sort(place[family[s]]), points), margins[s], colour)
    for v, point in zip(order.tolist(), points, strict=True):
        _label(ax, point, short(nodes[v], 14), 1 + widest)
    handles = [Line2D([], [], color=colour, linewidth=2) for colour in _CURVES]
    canvas.key(ax, list(zip(edges, handles, strict=False)))
    _frame(ax, 1.45 if all(len(short(name)) <= 2 for name in nodes) else 1.95)


def _readable_order(family: Family) -> Ints:
    """Where it can be done, the members of each set are neighbours."""
    if (order := witness_order(family)) is not None:
        return order
    forest = witness_forest(family)
    return np.arange(len(family.labels)) if forest is None else np.array(canvas.preorder(forest))


def _circle(count: int) -> Any:
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / max(count, 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _outline(members: Ints, points: Any) -> Any:
    """A closed path through some points of a circle, which bends away from those that it skips."""
    corners = []
    for a, b in pairwise([*members.tolist(), int(members[0])]):
        corners.append(points[a])
        skips_one = (b - a) % len(points) in (2, len(points) - 2)
        if skips_one and len(points) > 6:  # a straight line would graze it
            corners.append(0.38 * (points[a] + points[b]))
    return np.array([*corners, corners[0]])


def _enclose(ax: Axes, outline: Any, margin: float, colour: str) -> None:
    """The curve that keeps a margin from a closed path, as a contour of the distance to it."""
    across, down = np.meshgrid(*[np.linspace(-1.45, 1.45, 120)] * 2)
    cells = np.column_stack([across.ravel(), down.ravel()])
    distance = np.full(len(cells), np.inf)
    for a, b in pairwise(outline):
        along = np.clip((cells - a) @ (b - a) / max((b - a) @ (b - a), 1e-12), 0, 1)
        distance = np.minimum(distance, np.hypot(*(cells - a - along[:, None] * (b - a)).T))
    distance[Path(outline).contains_points(cells)] = 0
    field = across, down, distance.reshape(across.shape)
    ax.contourf(*field, levels=[-1, margin], colors=[colour], alpha=0.1)
    ax.contour(*field, levels=[margin], colors=[colour], linewidths=1.6)


def _label(ax: Axes, point: Any, text: str, outside: float) -> None:
    """A short label is the node itself. A longer one stands beyond the curves."""
    if len(text) > 2:
        ax.plot(*point, "o", color=INK, markersize=4)
        point = point * (outside + 0.12 + 0.04 * len(text) * abs(point[0]))
    ax.text(point[0], point[1], text, ha="center", va="center", fontsize=11, color=INK, **AS_TEXT)


def _intersection_graph(ax: Axes, family: Family, names: Sequence[object]) -> None:
    if len(family) > _MOST_ON_CIRCLE:
        rows = family.matrix()[:MOST_CELLS]
        _as_grid(ax, rows @ rows.T, names, names)
        return
    points, forest = _circle(len(family)), witness_forest(family.dual())
    joined = set() if forest is None else set(map(frozenset, links_of(forest).tolist()))
    shared = {
        (s, t): common
        for s, t in combinations(range(len(family)), 2)
        if len(common := np.intersect1d(family[s], family[t]))
    }
    for (s, t), common in shared.items():
        is_joined = frozenset((s, t)) in joined
        ax.plot(*points[[s, t]].T, color=INK if is_joined else LINE, linewidth=1 + 2 * is_joined)
        if len(shared) <= _MOST_EDGE_LABELS:
            off_centre = 0.6 * points[s] + 0.4 * points[t]  # diagonals cross at their middles
            text = listing(family.labelled(common), 4).replace(" and ", ", ")
            node(ax, off_centre, text, "white", fontsize=8)
    for name, point in zip(names, points, strict=True):
        node(ax, point, name, BLUE, 14, fontsize=11)
    remark(ax, "there is no join tree" if forest is None else "the thick lines are a join forest")
    _frame(ax, 1.35)


def _as_grid(ax: Axes, matrix: Any, rows: Sequence[object], columns: Sequence[object]) -> None:
    canvas.grid(ax, (matrix.toarray() > 0).astype(int), rows[:MOST_CELLS], columns[:MOST_CELLS])
    if max(len(rows), len(columns)) > MOST_CELLS:
        remark(ax, f"only the first {MOST_CELLS} rows and columns are shown")


def _frame(ax: Axes, reach: float) -> None:
    ax.set(xlim=(-reach, reach), ylim=(-min(reach, 1.6), min(reach, 1.6)), aspect="equal")
    ax.set_axis_off()
