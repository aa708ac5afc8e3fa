"""A network of sites with a length on each link, and the shortest paths in it."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from heapq import heappop, heappush
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, in_stable_order
from treeconvex._native import natives
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.errors import InputError
from treeconvex.network.numbers import Exact, exact

Link = tuple[Any, ...]
"""Two sites, and perhaps a length or a mapping of attributes."""

_COORDINATES = [("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y")]
_EXACT_IN_FLOATS = 2**53
_CELLS_AT_ONCE = 1 << 18


def links_in(graph: Any) -> list[Link]:
    """The links of a user's graph. A site with no link is linked to itself."""
    if hasattr(graph, "is_directed"):
        if graph.is_directed():
            raise InputError(
                "the graph is directed, and a distance is the same both ways; "
                "pass graph.to_undirected() if each link serves both"
            )
        return [*graph.edges(data=True), *((site, site) for site, n in graph.degree if not n)]
    if isinstance(graph, Mapping) and all(type(key) in (tuple, frozenset) for key in graph):
        graph = [(*in_stable_order(pair), length) for pair, length in graph.items()]
    if not isinstance(graph, Iterable) or isinstance(graph, str | Mapping) or hasattr(graph, "loc"):
        raise InputError(
            "a graph is a list of (site, site) or (site, site, length), or a NetworkX graph, "
            f"not {brief(graph)}"
        )
    links = natives(graph)
    if set(map(type, links)) <= {tuple} and set(map(len, links)) <= {2, 3}:
        return links
    return list(map(_as_link, links))


def coordinates_in(graph: Any) -> dict[Label, tuple[float, float]]:
    """Where a NetworkX graph puts its sites, as east and north, if it puts them all."""
    nodes = dict(graph.nodes(data=True)) if hasattr(graph, "is_directed") else {}
    found = {}
    for site, attributes in nodes.items():
        own = {str(key).lower(): value for key, value in attributes.items()}
        pairs: list[Any] = [own.get("pos"), *((own.get(a), own.get(b)) for a, b in _COORDINATES)]
        for pair in pairs:
            with suppress(TypeError, ValueError, OverflowError):
                east, north = map(float, pair)
                if math.isfinite(east) and math.isfinite(north):
                    found[site] = east, north
                    break
    return found if len(found) == len(nodes) else {}


def _as_link(link: Any) -> Link:
    with suppress(TypeError):
        if not isinstance(link, Mapping) and len(parts := tuple(in_stable_order(link))) in (2, 3):
            return parts
    raise InputError(f"the link {brief(link)} is not (site, site) or (site, site, length)")


def with_lengths(links: list[Link], lengths: Any) -> list[Link]:
    """Links that all have a length, or all have none. `lengths` names an attribute, or is None."""
    if lengths is None:
        plain = [link[:2] if isinstance(link[-1], dict) else link for link in links]
        if len({len(link) for link in plain if link[0] != link[1]}) < 2:
            return plain
        raise InputError(f"{_named(min(plain, key=len))} has no length, though others have one")
    try:
        return [link[:2] if link[0] == link[1] else (*link[:2], link[2][lengths]) for link in links]
    except (KeyError, IndexError, TypeError):
        for link in (link for link in links if link[0] != link[1]):
            if not isinstance(link[-1], Mapping) or lengths not in link[-1]:
                raise InputError(f"{_named(link)} has no attribute {brief(lengths)}") from None
        raise


def length_in(lengths: Mapping[Any, Any], a: Label, b: Label) -> Exact:
    """The length that a mapping gives a link, in either order."""
    keys = [key for key in ((a, b), (b, a), frozenset([a, b])) if key in lengths]
    found = {_length((a, b, lengths[key])) for key in keys}
    if len(found) != 1:
        count = "two lengths" if found else "no length"
        raise InputError(f"lengths has {count} for {_named((a, b))}; give one")
    return min(found)


def _named(link: Link) -> str:
    return f"the link from {brief(link[0])} to {brief(link[1])}"


def _length(link: Link) -> Exact:
    if type(link[2]) is int and link[2] >= 0:
        return link[2]
    length = exact(link[2], f"the length of {_named(link)}")
    if length < 0:
        raise InputError(f"the length of {_named(link)} is negative: {brief(link[2])}")
    return length


class Sites:
    """`lengths` has the shortest link between each two sites, by their places in `labels`."""

    def __init__(self, links: Sequence[Link], lengths: Mapping[Any, Any] | None = None) -> None:
        self.index: dict[Label, int] = {}
        self.lengths: dict[tuple[int, int], Exact] = {}
        for link in ticking(links):
            try:
                u, v = sorted(self.index.setdefault(site, len(self.index)) for site in link[:2])
            except TypeError:
                raise InputError(f"{_named(link)} has a site that is not hashable") from None
            if u != v:
                own = _length(link) if lengths is None and len(link) > 2 else 1
                length = own if lengths is None else length_in(lengths, link[0], link[1])
                self.lengths[u, v] = min(length, self.lengths.get((u, v), length))
        self.labels = list(self.index)
        self.coordinates: dict[Label, tuple[float, float]] = {}
        """Of every site or of none. They serve only to draw a map."""
        self.scale = math.lcm(*{length.denominator for length in self.lengths.values()})
        self._total = int(sum(self.lengths.values()) * self.scale)
        self._exact_rows: dict[int, dict[int, int]] = {}
        self._rough_rows: dict[int, Any] = {}

    @cached_property
    def identity(self) -> frozenset[object]:
        """Equal for the same network, in whatever order it was given."""
        links = ((frozenset((a, b)), length) for a, b, length in self.links)
        return frozenset([*links, *((site,) for site in self.labels)])

    @property
    def links(self) -> list[tuple[Label, Label, Exact]]:
        return [(self.labels[u], self.labels[v], n) for (u, v), n in self.lengths.items()]

    @cached_property
    def look_alikes(self) -> list[list[Label]]:
        """The sites whose names differ only in case, margins, a full stop or their type."""
        groups: dict[str, list[Label]] = {}
        for site in ticking(self.labels):
            text = unicodedata.normalize("NFKC", str(site)).casefold()
            groups.setdefault(" ".join(text.split()).rstrip("."), []).append(site)
        return [group for group in groups.values() if len(group) > 1]

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each site, those that it is linked to, with the scaled length."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.labels]
        for (u, v), length in self.lengths.items():
            found[u].append((v, int(length * self.scale)))
            found[v].append((u, int(length * self.scale)))
        return found

    @cached_property
    def is_tree(self) -> bool:
        count = len(self.labels)
        return len(self.lengths) == count - 1 and len(self.distances_from(0)) == count

    def distances_from(self, source: int) -> dict[int, int]:
        """The scaled distance to each site that a path reaches, exactly (Dijkstra, 1959)."""
        if source in self._exact_rows:
            return self._exact_rows[source]
        tick()
        found: dict[int, int] = {}
        waiting = [(0, source)]
        while waiting:
            distance, v = heappop(waiting)
            if v not in found:
                found[v] = distance
                for u, length in self.neighbours[v]:
                    if u not in found:
                        heappush(waiting, (distance + length, u))
        if 12 * len(self._exact_rows) * len(self.labels) <= thresholds.kept_distances:
            self._exact_rows[source] = found
        return found

    def reach_of(self, most: Exact | None) -> int:
        """A greatest distance, scaled."""
        return self._total if most is None else min(math.floor(most * self.scale), self._total)

    def within(self, sources: Ints, targets: Ints, reach: int) -> Flags:
        """For each source and each target, whether a path of at most `reach` joins them."""
        near = np.zeros((len(sources), len(targets)), bool)
        is_doubtful = np.ones(len(sources), bool)
        is_large = len(self.labels) * len(self.lengths) > thresholds.plain_path_work
        if is_large and self._total < 2**1000 and reach >= 0:
            margin = 0 if self._total < _EXACT_IN_FLOATS else reach * len(self.labels) * 2.0**-51
            height = max(1, _CELLS_AT_ONCE // len(self.labels))
            for k in ticking(range(0, len(sources), height), 1):
                rough = self._rough(sources[k : k + height].tolist())[:, targets]
                near[k : k + height] = rough <= float(reach)
                is_doubtful[k : k + height] = (abs(rough - float(reach)) < margin).any(axis=1)
        for k in np.flatnonzero(is_doubtful).tolist():
            row = self.distances_from(int(sources[k]))
            near[k] = [row.get(v, math.inf) <= reach for v in targets.tolist()]
        return near

    def _rough(self, sources: list[int]) -> Any:
        """Rows of distances in floating point, by SciPy."""
        from scipy.sparse.csgraph import dijkstra

        missing = [v for v in sources if v not in self._rough_rows]
        rows: Any = dijkstra(self._matrix, False, missing) if missing else []
        new = dict(zip(missing, rows, strict=True))
        if len(self._rough_rows) * len(self.labels) <= thresholds.kept_distances:
            self._rough_rows |= new
        return np.array([new[v] if v in new else self._rough_rows[v] for v in sources])

    @cached_property
    def _matrix(self) -> Any:
        """A stored zero counts as a link."""
        from scipy.sparse import csr_array

        lengths = [float(length * self.scale) for length in self.lengths.values()]
        u, v = np.array(list(self.lengths), np.int32).T
        return csr_array((np.array(lengths), (u, v)), shape=(len(self.labels),) * 2)
