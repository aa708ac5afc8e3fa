"""A network that is as tight as propagation can make it, and where that leaves doubt.

Each component goes one of three ways. On lags and distances, arc consistency is exact. Matrices
are made path consistent on a chordal graph, which is exact if the domains then pass the test.
Anything else is left in doubt, for search.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.arc._engine import Engine
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import minimal_parts
from treeconvex.consistency.elimination.convex import work_if_narrow
from treeconvex.consistency.path.chordal import ChordalClosure, chordal_closure
from treeconvex.consistency.propagators import engine_for
from treeconvex.errors import LimitError
from treeconvex.network.constraint import Images

ALL_SHAPES = tuple(Images)


class Region:
    """Some components, which are kept arc consistent. `net` is on the `variables` alone."""

    def __init__(self, variables: Ints, net: FlatNetwork, is_exact: bool) -> None:
        self.variables, self.net, self._is_exact = variables, net, is_exact

    def in_doubt(self) -> Flags:
        """The components that may hold a value that is in no solution."""
        return np.full(len(self.net), not self._is_exact)

    @cached_property
    def _engine(self) -> Engine:
        engine = engine_for(self.net, implied=False)
        engine.propagate()
        return engine

    def prepare(self) -> None:
        """Do now what the first choice would have to."""
        _ = self._engine

    def fix(self, x: int, position: int) -> None:
        """Choose a value, and propagate from there."""
        engine = self._engine
        is_alive = engine.domains.keep_between(x, position, position) and engine.propagate()
        self.net = self.net.with_live(engine.domains.words()) if is_alive else self.net.emptied()


class SweptRegion(Region):
    """Components of matrices, which are kept path consistent on a chordal graph."""

    def __init__(self, variables: Ints, closure: ChordalClosure, work: float) -> None:
        super().__init__(variables, closure.narrowed(), is_exact=False)
        self.closure, self._work = closure, work

    def in_doubt(self) -> Flags:
        return self.closure.in_doubt()

    def prepare(self) -> None:
        """The closure is ready."""

    def fix(self, x: int, position: int) -> None:
        self.closure.fix(x, position)
        try:
            self.closure.close(Budget(self._work))
        finally:
            self.net = self.closure.narrowed()


def regions_of(
    net: FlatNetwork, pairs: Ints | None = None, shapes: Collection[Images] = ALL_SHAPES
) -> list[Region]:
    """Split an arc consistent network in which every variable has a value.

    The `pairs` become edges too. Only images of some `shapes` are taken on trust. The first
    region is the one for which that was enough.
    """
    parts = minimal_parts(net)
    is_exact = np.logical_or.reduce([parts[shape] for shape in shapes])
    exact, others = np.flatnonzero(is_exact), np.flatnonzero(~is_exact)
    regions = [Region(exact, net.induced(exact), is_exact=True)]
    if not len(others):
        return regions
    rest = net.induced(others)
    # A sweep is cubic in the values, so the largest matrices repay it only in questions on pairs.
    as_matrices = listed(rest, len(rest), exact=pairs is not None)
    rest = rest if as_matrices is rest else arc_closure(as_matrices)
    is_binary = ~rest.spread(rest.pinned) & (not rest.wiped_out)
    if is_binary.any():
        binary = np.flatnonzero(is_binary)
        swept = _swept(others[binary], rest.induced(binary), len(net), pairs)
        regions += [] if swept is None else [swept]
        is_binary &= swept is not None
    wide = np.flatnonzero(~is_binary)
    return (
        [*regions, Region(others[wide], rest.induced(wide), is_exact=False)]
        if len(wide)
        else regions
    )


def _swept(variables: Ints, net: FlatNetwork, count: int, pairs: Ints | None) -> SweptRegion | None:
    """None if the graph is so wide that search is the better hope."""
    if pairs is not None:
        pairs = local_pairs(variables, count, pairs)[1]
        pairs = pairs[net.component_labels[pairs[:, 0]] == net.component_labels[pairs[:, 1]]]
    edges = len(net.head) // 2 + (0 if pairs is None else len(pairs))
    most = thresholds.free_triangles + thresholds.triangles_per_edge * edges
    work = thresholds.sweep_factor * work_if_narrow(net)
    try:
        closure = chordal_closure(net, most, Budget(work), pairs)
    except LimitError:
        return None
    return None if closure is None else SweptRegion(variables, closure, work)


def local_pairs(variables: Ints, count: int, pairs: Ints) -> tuple[Flags, Ints]:
    """Which pairs lie among some of `count` variables, and those pairs by their places there."""
    place = np.full(count, -1)
    place[variables] = np.arange(len(variables))
    is_inside: Flags = (place[pairs[:, 0]] >= 0) & (place[pairs[:, 1]] >= 0)
    return is_inside, place[pairs[is_inside]]
