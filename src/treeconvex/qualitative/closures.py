"""Choose the graph on which a network is made path consistent, and load its kernel."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.thresholds import thresholds
from treeconvex.graphs.triangulation import Triangulation
from treeconvex.qualitative._chordal import Chordal
from treeconvex.qualitative._complete import Complete
from treeconvex.qualitative._search import PAUSED, SETTLED, Search
from treeconvex.qualitative.calculus import Algebra, algebra_of, by_bytes
from treeconvex.qualitative.classes import tractable_classes
from treeconvex.qualitative.pairs import Pairs

_BYTES_PER_TRIANGLE = 24


class Loaded(NamedTuple):
    """A kernel that holds some merged pairs, and has not yet propagated them."""

    pairs: Pairs
    kernel: Any
    cells: Ints
    """The kernel's cell for each pair."""
    numbers: Ints
    """And its number for each variable."""
    rows: Any = None
    """On the complete graph, the planes of bytes of each variable's relations."""

    def propagate(self) -> bool:
        """Whether path consistency leaves every relation something."""
        return bool(self.pairs.relations.all() and self.kernel.propagate())

    def relations(self) -> Words:
        """What is left of each pair's."""
        found: Words = self.kernel.read(self.cells)
        return found

    def search(self) -> Any:
        """A search of the pairs."""
        pairs, algebra = self.pairs, algebra_of(self.pairs.calculus)
        tables = np.zeros(0, np.uint64), np.zeros(0, np.uint64), np.zeros(0, np.int64)
        for tractable in tractable_classes(pairs.calculus)[:1]:
            tables = tractable.hulls, tractable.pieces, tractable.looseness
        ends = np.column_stack([self.numbers[pairs.x], self.numbers[pairs.y]]).astype(np.int64)
        window = max(32, thresholds.compared_pairs // max(len(ends), 1))
        looseness = np.array(algebra.looseness, np.int64)
        return Search(self.kernel, self.cells, ends, pairs.relations, (*tables, looseness), window)


def settles(search: Any) -> bool:
    """Whether a search, with restarts that grow ever rarer, can settle every pair."""
    failures = float(thresholds.failures_before_restart + 1)
    while (outcome := search.run(int(failures))) == PAUSED:
        failures *= 1.5
    return bool(outcome == SETTLED)


def loaded(pairs: Pairs) -> Loaded:
    """On a chordal graph, unless that has so many triangles that whole rows are quicker."""
    size, planes = pairs.variables, algebra_of(pairs.calculus).planes
    if pairs.calculus.name is None or size <= thresholds.complete_variables:
        return on_complete_graph(pairs)
    most = limit("path_memory") // _BYTES_PER_TRIANGLE
    if _bytes_for(size, planes) <= limit("path_memory"):
        most = min(most, size**2 + planes * size**3 // (1 + thresholds.cells_per_triangle))
    ends = np.column_stack([pairs.x, pairs.y])
    triangulation = Triangulation.of(size, ends[pairs.x != pairs.y], most)
    return on_complete_graph(pairs) if triangulation is None else _on_chordal(pairs, triangulation)


def _bytes_for(variables: int, planes: int) -> int:
    return variables**2 * (8 * planes + 1) // 8


def on_complete_graph(pairs: Pairs) -> Loaded:
    """Its memory is quadratic."""
    algebra, size = algebra_of(pairs.calculus), pairs.variables
    what = f"path consistency on all the pairs of {size:,} variables"
    require("path_memory", _bytes_for(size, algebra.planes), what)
    rows = np.zeros((size, algebra.planes, -(-size // 32) * 32), np.uint8)
    for plane in range(algebra.planes):
        rows[:, plane, :size] = algebra.universal >> 8 * plane & 255
        rows[np.arange(size), plane, np.arange(size)] = algebra.identity >> 8 * plane & 255
    # In some users' tables, even knowing nothing of one side restricts a triangle.
    with_anything = np.bitwise_or.reduce(algebra.table, axis=0)
    is_idle = bool((with_anything == algebra.universal).all())
    wants_vectors = size >= thresholds.cells_for_vectors
    tables = algebra.converse_bytes, _shuffles(algebra)
    kernel = Complete(rows, *tables, algebra.universal if is_idle else 0, wants_vectors)
    cells = pairs.x.astype(np.int64) << 32 | pairs.y
    kernel.fill(cells, pairs.relations)
    return Loaded(pairs, kernel, cells, np.arange(size), rows)


def _on_chordal(pairs: Pairs, triangulation: Triangulation) -> Loaded:
    algebra, size = algebra_of(pairs.calculus), pairs.variables
    numbers = np.argsort(triangulation.order)
    earlier, later = numbers[triangulation.edges].T
    keys = np.sort(earlier * size + later)
    ends = np.column_stack(np.divmod(keys, size)).astype(np.int32)
    starts = ends[:, 0].searchsorted(np.arange(size + 1)).astype(np.int64)
    kernel = Chordal(
        ends, starts, algebra.converse_bytes, _by_two_bytes(algebra), algebra.universal
    )
    x, y = numbers[pairs.x], numbers[pairs.y]
    wanted = np.minimum(x, y) * size + np.maximum(x, y)
    order = np.argsort(wanted)  # the look-ups and the first sweep then follow the elimination
    cells = (x > y).astype(np.int64)
    cells[order] += 2 * keys.searchsorted(wanted[order])
    if pairs.relations.all():
        kernel.fill(cells[order], pairs.relations[order])
    return Loaded(pairs, kernel, cells, numbers)


@lru_cache(8)
def _shuffles(algebra: Algebra) -> Any:
    """The tables of `_rows.pxd`."""
    by_first = by_bytes(algebra.table)  # byte, its value, base relation
    by_both = by_bytes(np.moveaxis(by_first, 2, 0), bits=4)  # half byte, its value, byte, its value
    planes = [(by_both >> 8 * plane).astype(np.uint8) for plane in range(algebra.planes)]
    return np.array(planes).transpose(3, 4, 1, 0, 2).ravel()


@lru_cache(8)
def _by_two_bytes(algebra: Algebra) -> Any:
    """The table of `Chordal`."""
    values: Any = np.arange(256, dtype=np.uint64)
    relations = np.concatenate([values, values << 8][: algebra.planes])
    return np.ascontiguousarray(algebra.compose_each(relations, relations), np.uint16)
