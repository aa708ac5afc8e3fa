"""Drawings of a network: its constraint graph, a conflict, and a relation."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from treeconvex._labels import Label
from treeconvex.classification.classify import Classification, classify, findings_of
from treeconvex.classification.shape import edges_of
from treeconvex.network.network import Network
from treeconvex.report import canvas
from treeconvex.report.canvas import AS_TEXT, BLUE, LINE, ORANGE, node, remark, short
from treeconvex.report.families import MOST_CELLS
from treeconvex.sets.evidence import family_of, forest_of
from treeconvex.solving.result import Result

MOST_VARIABLES = 120
MOST_LABELLED, _MOST_LEVEL = 30, 10


def _classified(net: Network | Classification) -> Classification:
    return net if isinstance(net, Classification) else classify(net)


def draw_graph(
    net: Network | Classification, result: Result | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the constraint graph.

    Parameters
    ----------
    net : Network or Classification
    result : Result, optional
        Its eliminated variables and its core are marked.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    found = _classified(net)
    ax = canvas.axes(ax)
    basis = findings_of(found)
    names = basis.model.names
    core = set(result.core if result is not None else ())
    # If not all fit, show the core first.
    shown = np.sort(
        np.argsort([name not in core for name in names], kind="stable")[:MOST_VARIABLES]
    )
    edges = np.searchsorted(shown, edges_of(basis.net, np.isin(np.arange(len(names)), shown)))
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(shown)) / max(len(shown), 1)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    width = 1 if len(edges) < 200 else 0.3
    segments = list(points[edges])
    ax.add_collection(LineCollection(segments, colors=LINE, linewidths=width, zorder=1))
    rest = BLUE if result is not None and result.eliminated else "white"
    colours = [ORANGE if names[x] in core else rest for x in shown]
    labelled = len(shown) <= MOST_LABELLED
    ax.scatter(
        points[:, 0], points[:, 1], s=0 if labelled else 36, c=colours, edgecolors=LINE, zorder=2
    )
    for k in range(len(shown) if labelled else 0):
        if len(shown) <= _MOST_LEVEL:
            node(ax, points[k], names[shown[k]], colours[k], width=14)
        else:  # like spokes, so that neighbours cannot overlap
            left = points[k, 0] < -1e-9
            spoke = {"rotation": np.degrees(angles[k]) + 180 * left, "rotation_mode": "anchor"}
            side = "right" if left else "left"
            node(ax, points[k], names[shown[k]], colours[k], 12, ha=side, fontsize=8, **spoke)
    if not labelled:
        remark(ax, f"{len(shown):,} of {len(names):,} variables are shown, without labels")
    meanings = {BLUE: "eliminated", ORANGE: "core, left to search"}
    keys = [
        Patch(facecolor=c, edgecolor=LINE, label=m) for c, m in meanings.items() if c in colours
    ]
    if keys:
        ax.legend(handles=keys, loc="upper center", ncols=2, frameon=False, fontsize=9)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.15, 1.4))
    if labelled and len(shown) > _MOST_LEVEL:
        ax.set(xlim=(-1.9, 1.9), ylim=(-1.8, 2.1), aspect="equal")
    ax.set_axis_off()
    return ax


def draw_conflict(scopes: Mapping[Label, Sequence[Label]], *, ax: Axes) -> Axes:
    """Draw constraints on the left, each joined to its variables on the right."""
    variables = list(dict.fromkeys(x for scope in scopes.values() for x in scope))
    left = {name: (0, -(k + 0.5) / len(scopes)) for k, name in enumerate(scopes)}
    shown = variables[: canvas.MOST_LABELS]
    right = {x: (1, -(k + 0.5) / len(shown)) for k, x in enumerate(shown)}
    lines = [(left[name], right[x]) for name, scope in scopes.items() for x in scope if x in right]
    ax.add_collection(LineCollection(lines, colors=LINE, linewidths=1, zorder=1))
    for name, place in left.items():
        node(ax, place, name, ORANGE, 48, ha="right")
    for x, place in right.items():
        node(ax, place, x, BLUE, 24, ha="left")
    if len(shown) < len(variables):
        remark(ax, f"{len(shown)} of {len(variables):,} variables are shown")
    ax.set(xlim=(-2, 2), ylim=(-1, 0))
    ax.set_axis_off()
    return ax


def _witness_order(found: Classification, x: Label) -> list[Label]:
    """The declared order if it is a witness; else a row order, or depth first through the tree."""
    basis = findings_of(found)
    tree, row = basis.verdicts(basis.model.position(x))
    if row is not None and row.order is not None:
        family = family_of(row)
        is_own = all(
            np.ptp(family[s]) < len(family[s]) for s in range(len(family)) if len(family[s])
        )
        return list(family.labels) if is_own else row.order
    if tree is None:
        return list(basis.domains.values(basis.model.position(x)))
    labels = family_of(tree).labels
    return [labels[v] for v in canvas.preorder(forest_of(tree))] if tree else list(labels)


def draw_relation(
    net: Network | Classification, x: Label, y: Label, *, ax: Axes | None = None
) -> Axes:
    """Draw the allowed pairs of two variables, with each domain in its witness order.

    Parameters
    ----------
    net : Network or Classification
    x, y : hashable
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    found = _classified(net)
    ax = canvas.axes(ax)
    basis = findings_of(found)
    model = basis.model
    i, j = model.position(x), model.position(y)
    rows, columns = _witness_order(found, x), _witness_order(found, y)
    first, arcs = basis.net.adjacency
    arc = next((a for a in arcs[first[i] : first[i + 1]] if basis.net.head[a] == j), None)
    down = [model.domains[i].index[value] for value in rows[:MOST_CELLS]]
    across = [model.domains[j].index[value] for value in columns[:MOST_CELLS]]
    if arc is None:
        cells = np.equal.outer(down, across) | (i != j)
    else:
        cells = basis.net.relation(arc).flags()[down][:, across]
    canvas.grid(ax, cells.astype(int), rows[:MOST_CELLS], columns[:MOST_CELLS])
    ax.set_ylabel(short(x, 40), **AS_TEXT)
    ax.set_xlabel(short(y, 40), **AS_TEXT)
    if max(len(rows), len(columns)) > MOST_CELLS:
        remark(ax, f"only the first {MOST_CELLS} values each way are shown")
    return ax
