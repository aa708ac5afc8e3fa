"""A placement on its tree."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from treeconvex._labels import Label, listing
from treeconvex.network.domain import Domain
from treeconvex.network.tree import RootedTree
from treeconvex.report import canvas
from treeconvex.report.canvas import BLUE, LINE, remark, short

_MOST_SITES = 60


def draw_placement(
    domain: Domain, tree: RootedTree, sites: Mapping[Label, Label], *, ax: Axes
) -> Axes:
    """A tree with the variables at their values. Of a large tree, only the forks between them."""
    held: dict[int, list[str]] = {}
    for name, site in sites.items():
        held.setdefault(domain.index[site], []).append(short(name, 14))
    marked = list(held)[: _MOST_SITES // 2]
    parents, nodes = tree.parents.copy(), tree.order.tolist()
    if len(nodes) > _MOST_SITES:
        used = tree.subtree_sums(np.isin(np.arange(len(nodes)), marked)) > 0
        forks = np.bincount(parents[used & (parents >= 0)], minlength=len(nodes)) > 1
        forks[marked] = True
        for v in nodes[1:]:
            parents[v] = parents[v] if forks[parents[v]] else parents[parents[v]]
        nodes = [v for v in nodes if forks[v]]
        remark(
            ax, f"{len(nodes):,} of {domain.size:,} sites are shown; a line may stand for a path"
        )
    places = canvas.tree_layout(parents, nodes)
    lines = [(places[v], places[int(parents[v])]) for v in nodes if parents[v] >= 0]
    ax.add_collection(LineCollection(lines, colors=LINE, linewidths=1, zorder=1))
    for v in nodes:
        text = short(domain.values[v], 14) + (f": {listing(held[v], 2)}" if v in held else "")
        canvas.node(ax, places[v], text, BLUE if v in held else "white", width=60, fontsize=8)
    points = np.array(list(places.values()))
    ax.set(xlim=(-0.6, points[:, 0].max() + 0.7), ylim=(points[:, 1].min() - 0.7, 0.7))
    ax.set_axis_off()
    return ax
