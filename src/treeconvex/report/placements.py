"""A placement on its network of sites."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from treeconvex._arrays import Ints
from treeconvex._labels import Label, listing
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.kinds.distance import Distance
from treeconvex.network.kinds.graph_distance import GraphDistance
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, readable
from treeconvex.network.sites import Sites
from treeconvex.report import canvas
from treeconvex.report.canvas import BLUE, INK, LINE, short
from treeconvex.report.page import Section

_MOST_SITES, _MOST_NETWORKS = 100, 2
_LETTERS = 20  # of a site's name, and of the line under it
_COLUMN, _ROW = 1.45, 0.42  # inches


class _Map(NamedTuple):
    """A spanning forest of some sites, and every link with its length, if it has one."""

    labels: Sequence[Label]
    parents: Ints
    links: Mapping[tuple[int, int], Exact | None]

    @classmethod
    def of(cls, sites: Sites) -> "_Map":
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
        return cls(sites.labels, parents, sites.lengths)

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


def _maps(model: Model) -> Iterator[tuple[_Map, list[int]]]:
    """Each graph, and then each declared tree, with the variables that are on it."""
    graphs: dict[Sites, dict[int, None]] = {}
    metrics: dict[RootedTree, Any] = {}
    for scope, constraint, _, _ in model.store.objects:
        if isinstance(constraint, GraphDistance):
            graphs.setdefault(constraint.sites, {}).update(dict.fromkeys(scope))
        elif isinstance(constraint, Distance):
            metrics.setdefault(constraint.trees[0], constraint.metric.lengths)
    yield from ((_Map.of(sites), sorted(members)) for sites, members in graphs.items())
    trees: dict[RootedTree, list[int]] = {}
    for x, tree in sorted(model.trees.items()):
        trees.setdefault(tree, []).append(x)
    for tree, members in trees.items():
        above, pairs = metrics.get(tree), enumerate(tree.parents.tolist())
        links = {(min(v, p), max(v, p)): above and above[v] for v, p in pairs if p >= 0}
        yield _Map(model.domains[members[0]].values, tree.parents, links), members


def placement_sections(model: Model, solution: Mapping[Label, Label]) -> Iterator[Section]:
    """For each network of sites, a picture and a table of what each site holds."""
    for chart, members in islice(_maps(model) if solution else (), _MOST_NETWORKS):
        index = {label: v for v, label in enumerate(chart.labels)}
        held: dict[int, list[Label]] = {}
        for name in (model.names[x] for x in members):
            held.setdefault(index[solution[name]], []).append(name)
        nodes, parents = chart.around(list(held))
        places = canvas.tree_layout(parents, nodes)
        columns, rows = np.ptp(np.array(list(places.values())), axis=0) + 1
        size = min(_COLUMN * columns + 2, 14), _ROW * rows * (1.4 if rows < 12 else 1) + 1
        section = Section("Where each variable goes", "A number on a link is its length.")
        section.text = section.text if any(n is not None for n in chart.links.values()) else ""
        caption = "" if len(nodes) == len(parents) else "A line may stand for a path."
        section.draw(partial(_draw, chart, parents, places, held), caption, size)
        table = [(chart.labels[v], listing(names, 30)) for v, names in held.items()]
        yield section.tabulate(["site", "holds"], table).showing(len(nodes), len(parents), "sites")


def _draw(
    chart: _Map,
    parents: Ints,
    places: Mapping[int, canvas.Place],
    held: Mapping[int, list[Label]],
    *,
    ax: Axes,
) -> Axes:
    points = np.array(list(places.values()))
    tree = [(min(v, p), max(v, p)) for v in places if (p := int(parents[v])) >= 0]
    lines = [(places[a], places[b]) for a, b in tree]
    ax.add_collection(LineCollection(lines, colors=LINE, linewidths=1, zorder=1))
    rings = sorted(link for link in chart.links.keys() - set(tree) if places.keys() >= set(link))
    dashes, middles = canvas.ring_links(ax, [(places[a], places[b]) for a, b in rings])
    halfway = [np.mean(line, axis=0) for line in lines]
    for link, place in zip([*tree, *rings], [*halfway, *middles], strict=True):
        if (length := chart.links.get(link)) is not None:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            text = f"{float(length):.4g}" if length.denominator > 1 else short(readable(length), 9)
            ax.text(
                place[0],
                place[1],
                text,
                ha="center",
                va="center",
                fontsize=6.5,
                color=INK,
                bbox=box,
            )
    font = max(3, min(8, 8 * 12 / (_COLUMN * (points[:, 0].max() + 1))))
    for v, place in places.items():
        lines_of_text = [short(chart.labels[v], _LETTERS), *_holdings(held.get(v, []))]
        canvas.box(
            ax, place, "\n".join(lines_of_text), BLUE if v in held else "white", fontsize=font
        )
    entries = [("in use", canvas.swatch(BLUE)), ("empty", canvas.swatch("white"))]
    canvas.key(ax, [*entries, ("closes a ring", dashes)] if rings else entries)
    ax.set(xlim=(-0.6, points[:, 0].max() + 0.8), ylim=(points[:, 1].min() - 0.7, 0.7))
    ax.set_axis_off()
    return ax


def _holdings(names: list[Label]) -> list[str]:
    """A line that names what a site holds, or as much of that as fits."""
    whole = ", ".join(short(name, _LETTERS) for name in names)
    if len(whole) <= _LETTERS:
        return [whole] if names else []
    return [f"{short(names[0], _LETTERS - 8)}, {len(names) - 1} more"]
