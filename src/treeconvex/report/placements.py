"""A placement on its network of sites."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from treeconvex._arrays import Ints
from treeconvex._labels import Label, listing
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.kinds.apart import Apart
from treeconvex.network.kinds.distance import Distance
from treeconvex.network.kinds.graph_distance import GraphDistance
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.network.sites import Sites
from treeconvex.report import canvas, maps
from treeconvex.report.canvas import BLUE, LINE, short
from treeconvex.report.page import Section
from treeconvex.report.site_loads import loads_of

_MOST_SITES, _MOST_ON_A_MAP, _MOST_NETWORKS = 60, 5000, 2
_LETTERS = 20  # of a site's name, and of the line under it
_ROW, _INDENT = 0.24, 0.16  # inches
_MAP = 7.0, 5.0


class _Forest(NamedTuple):
    """Sites in trees, with the length of the link above each, if the links have lengths."""

    labels: Sequence[Label]
    parents: Ints
    lengths: Sequence[Exact] | None

    @classmethod
    def of(cls, sites: Sites) -> "_Forest":
        """Each tree grows outward from a site near its middle, which keeps the picture narrow."""
        parents = np.full(len(sites.labels), -2)
        for start in range(len(parents)):
            if parents[start] == -2:
                far = _outward(sites, list(_outward(sites, start))[-1])
                path = [list(far)[-1]]
                while far[path[-1]] >= 0:
                    path.append(far[path[-1]])
                tree = _outward(sites, path[len(path) // 2])
                parents[list(tree)] = list(tree.values())
        pairs = enumerate(parents.tolist())
        lengths = [sites.lengths.get((min(v, p), max(v, p)), 0) for v, p in pairs]
        return cls(sites.labels, parents, lengths)

    def around(self, used: list[int]) -> tuple[list[int], Ints]:
        """The sites to show, and their parents. Of a large network, only the forks between some."""
        tree, parents = RootedTree(self.parents), self.parents.copy()
        nodes = tree.order.tolist()
        if len(nodes) <= _MOST_SITES:
            return nodes, parents
        used = used[: _MOST_SITES // 2]
        is_above = tree.subtree_sums(np.isin(np.arange(len(nodes)), used)) > 0
        is_shown = np.bincount(parents[is_above & (parents >= 0)], minlength=len(nodes)) > 1
        is_shown[used] = True
        for v in nodes:
            if parents[v] >= 0 and not is_shown[parents[v]]:
                parents[v] = parents[parents[v]]
        return [v for v in nodes if is_shown[v]], parents


def _outward(sites: Sites, root: int) -> dict[int, int]:
    """The parent of each site that is reached, breadth first."""
    parents, reached = {root: -1}, [root]
    for v in reached:
        for u, _ in sites.neighbours[v]:
            if u not in parents:
                parents[u] = v
                reached.append(u)
    return parents


def _networks(model: Model) -> Iterator[tuple[Sites | _Forest, list[int]]]:
    """Each graph, and then each declared tree, with the variables that are on it."""
    graphs: dict[Sites, dict[int, None]] = {}
    lengths: dict[RootedTree, Sequence[Exact] | None] = {}
    for scope, stated, _, _ in model.store.objects:
        constraint = stated.near if isinstance(stated, Apart) else stated
        if isinstance(constraint, GraphDistance):
            graphs.setdefault(constraint.sites, {}).update(dict.fromkeys(scope))
        elif isinstance(constraint, Distance):
            lengths.setdefault(constraint.trees[0], constraint.metric.lengths)
    for sites, on_it in graphs.items():
        forest = _Forest.of(sites)
        has_rings = len(sites.lengths) > (forest.parents >= 0).sum()
        is_map = (has_rings or sites.coordinates) and len(sites.labels) <= _MOST_ON_A_MAP
        yield sites if is_map else forest, sorted(on_it)
    trees: dict[RootedTree, list[int]] = {}
    for x, tree in sorted(model.trees.items()):
        trees.setdefault(tree, []).append(x)
    for tree, members in trees.items():
        yield _Forest(model.domains[members[0]].values, tree.parents, lengths.get(tree)), members


def placement_sections(model: Model, solution: Mapping[Label, Label]) -> Iterator[Section]:
    """For each network of sites, a picture and a table of what each site holds; then the loads."""
    if not solution:
        return
    for chart, members in islice(_networks(model), _MOST_NETWORKS):
        index = {label: v for v, label in enumerate(chart.labels)}
        held: dict[int, list[Label]] = {}
        for name in (model.names[x] for x in members):
            held.setdefault(index[solution[name]], []).append(name)
        section = Section("Where each variable goes")
        section.tabulate(["site", "holds"], [(chart.labels[v], listing(held[v], 30)) for v in held])
        if isinstance(chart, Sites):
            _add_map(section, chart, held)
        else:
            _add_outline(section, chart, held)
        yield section
    loads = Section("The load on each site", "The fullest come first.")
    yield loads.tabulate(["site", "load", "rule"], loads_of(model, solution))


def _add_map(section: Section, sites: Sites, held: Mapping[int, list[Label]]) -> None:
    texts = {v: [short(sites.labels[v], _LETTERS), _holdings(names)] for v, names in held.items()}
    placing = "by their coordinates" if sites.coordinates else "roughly by their distances"
    caption = (
        f"The sites are placed {placing}, and those in use are blue. A number on a link is its "
        "length. A label that has no room is left out."
    )
    section.draw(partial(maps.draw_map, sites, maps.places_of(sites), texts), caption, _MAP)


def _add_outline(section: Section, forest: _Forest, held: Mapping[int, list[Label]]) -> None:
    nodes, parents = forest.around(list(held))
    caption = "" if len(nodes) == len(parents) else "A line may stand for a path. "
    if forest.lengths is not None:
        caption += "A number in brackets is the length of the link to the site above."
    picture = partial(_draw_outline, forest, nodes, parents, held)
    section.draw(picture, caption, (canvas.NARROW, _ROW * (len(nodes) + 1)))
    section.showing(len(nodes), len(parents), "sites")


def _draw_outline(
    forest: _Forest, nodes: list[int], parents: Ints, held: Mapping[int, list[Label]], *, ax: Axes
) -> Axes:
    """A line for each site, indented under the one above it, which fits any screen."""
    depths = {-1: -1}
    for v in nodes:
        depths[v] = depths[int(parents[v])] + 1
    indent = min(_INDENT, 1 / max(1, *depths.values()))
    places = {v: (indent * depths[v], -row) for row, v in enumerate(nodes)}
    elbows = [
        [places[p], (places[p][0], y), (x, y)]
        for v, (x, y) in places.items()
        if (p := int(parents[v])) >= 0
    ]
    ax.add_collection(LineCollection(elbows, colors=LINE, linewidths=1, zorder=1))
    for v, place in places.items():
        text = short(forest.labels[v], _LETTERS)
        if forest.lengths is not None and parents[v] == forest.parents[v] >= 0:
            text += f" ({canvas.length_text(forest.lengths[v])})"
        text += f": {_holdings(held[v])}" if v in held else ""
        letters = int((canvas.NARROW - place[0]) * 14)
        canvas.node(ax, place, text, BLUE if v in held else "white", letters, fontsize=8, ha="left")
    ax.set_position((0, 0, 1, 1))
    ax.set(xlim=(-0.1, canvas.NARROW - 0.1), ylim=(-len(nodes), 1))
    ax.set_axis_off()
    return ax


def _holdings(names: list[Label]) -> str:
    """A line that names what a site holds, or as much of that as fits."""
    whole = ", ".join(short(name, _LETTERS) for name in names)
    if len(whole) <= _LETTERS:
        return whole
    return f"{short(names[0], _LETTERS - 8)}, {len(names) - 1} more"
