"""A network of sites with rings, drawn as a map."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from treeconvex._runtime.watch import tick
from treeconvex.network.sites import Sites
from treeconvex.report import canvas
from treeconvex.report.canvas import BLUE, INK, LINE

_Points = NDArray[np.float64]
_Box = tuple[float, float, float, float]

_PIVOTS, _MOST_REFINED, _ROUNDS = 50, 300, 150
_FONT = 8
_LETTER, _LINE, _MARGIN = 0.068, 0.14, 0.45  # inches
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def places_of(sites: Sites) -> _Points:
    """The coordinates, or else places whose distances are about those along the links."""
    if sites.coordinates:
        return np.array([sites.coordinates[site] for site in sites.labels])
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = len(sites.labels)
    longest = max(sites.lengths.values()) or 1
    lengths = np.array([float(length / longest) for length in sites.lengths.values()])
    # A short link is drawn longer than it is, or a city's sites would be one dot.
    lengths += lengths.mean() or 1
    u, v = np.array(list(sites.lengths), np.int32).T
    pivots = np.arange(0, count, 1 if count <= _MOST_REFINED else count // _PIVOTS)
    far = dijkstra(csr_array((lengths, (u, v)), shape=(count, count)), False, pivots)
    far[np.isinf(far)] = 1.2 * far[np.isfinite(far)].max()
    # Classical scaling from some pivots (Brandes and Pich, 2006).
    squares = far.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    points: _Points = vectors[:, :2] * np.sqrt(values[:2])
    return _refined(points, far) if len(pivots) == count else points


def _refined(points: _Points, far: _Points) -> _Points:
    """Stress majorisation (Gansner, Koren and North, 2004), from slightly shaken places."""
    weights = np.divide(1, far**2, out=np.zeros_like(far), where=far > 0)[:, :, None]
    points = points + np.random.default_rng(0).normal(0, 0.01, points.shape)
    for _ in range(_ROUNDS):
        tick()
        gaps = points[:, None] - points[None]
        directions = gaps / np.maximum(np.linalg.norm(gaps, axis=2, keepdims=True), 1e-9)
        wanted = points[None] + far[:, :, None] * directions
        points = (points + (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 2
    return points


def draw_map(
    sites: Sites, points: _Points, texts: Mapping[int, Sequence[str]], *, ax: Axes
) -> Axes:
    """`texts` has the lines for each site in use. Any other label is drawn if it has room."""
    width, height = canvas.inches(ax)
    if not sites.coordinates and canvas.is_narrow(ax):
        points = points[:, ::-1]  # the long side is the first
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    room = np.array([width, height]) - 2 * _MARGIN
    scales = room / np.maximum(np.ptp(points, axis=0), 1e-9)
    points = points * (scales.min() if sites.coordinates else scales)
    ax.set_position((0, 0, 1, 1))
    ax.set(xlim=(-width / 2, width / 2), ylim=(-height / 2, height / 2))
    ax.set_axis_off()
    lines = [points[list(link)] for link in sites.lengths]
    ax.add_collection(LineCollection(lines, colors=LINE, linewidths=0.8, zorder=1))
    for dots, area, colour in ((points, 10, "white"), (points[list(texts)], 36, "#17629c")):
        ax.scatter(dots[:, 0], dots[:, 1], area, colour, edgecolors=LINE, zorder=2)
    labels = _Labels(ax, width, height)
    labels.taken += [(x - 0.04, y - 0.04, x + 0.04, y + 0.04) for x, y in points[list(texts)]]
    for v in list(texts)[:_MOST_REFINED]:
        labels.add(points[v], texts[v], 5, is_used=True)
    for v, site in enumerate(sites.labels[:_MOST_REFINED]):
        if v not in texts:
            labels.add(points[v], [canvas.short(site)], 1)
    has_lengths = set(sites.lengths.values()) != {1} and len(lines) <= _MOST_REFINED
    for line, length in zip(lines, sites.lengths.values(), strict=True):
        if has_lengths and np.linalg.norm(line[0] - line[1]) > 0.6:
            labels.add(line.mean(axis=0), [canvas.length_text(length)], 0)
    return ax


class _Labels:
    """Puts each label at the nearest place where it covers no earlier one. Units are inches."""

    def __init__(self, ax: Axes, width: float, height: float) -> None:
        self._ax, self._corner = ax, (width / 2, height / 2)
        self.taken: list[_Box] = []

    def add(self, point: _Points, lines: Sequence[str], rings: int, is_used: bool = False) -> None:
        """Try so many rings of places around a point, or with none, the point itself."""
        half = np.array([_LETTER * max(map(len, lines)), _LINE * len(lines)]) / 2 + 0.04
        offsets = [side * (half + 0.05 + 0.2 * ring) for ring in range(rings) for side in _SIDES]
        for middle in (point + offset for offset in offsets or [np.zeros(2)]):
            (left, low), (right, high) = middle - half, middle + half
            if (np.abs(middle) + half > self._corner).any():
                continue
            if any(left < c and a < right and low < d and b < high for a, b, c, d in self.taken):
                continue
            self.taken.append((left, low, right, high))
            self._write(point, middle, "\n".join(lines), is_used)
            return

    def _write(self, point: _Points, middle: _Points, text: str, is_used: bool) -> None:
        if is_used:
            self._ax.plot(*np.array([point, middle]).T, color=INK, linewidth=0.6, zorder=2)
            canvas.box(self._ax, list(middle), text, BLUE, fontsize=_FONT, zorder=4)
        else:
            patch = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8}
            canvas.box(self._ax, list(middle), text, "white", fontsize=_FONT, bbox=patch)
