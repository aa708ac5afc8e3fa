"""The steps by which the routes of the table show which values are in a solution.

Each component ends in one of three regions. On lags and distances, arc consistency is exact.
Matrices are made path consistent on a chordal graph, which is exact if the domains then pass the
test. Anything else is left in doubt, for search.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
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
from treeconvex.solving.routes import Question, Route, Steps, follow, matrices_alone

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


@dataclass(frozen=True)
class _Split:
    """The regions that have been split off a network, and the rest of it."""

    rest: FlatNetwork
    variables: Ints
    """The number in the whole network of each variable of `rest`."""
    count: int
    """Of the variables of the whole network."""
    pairs: Ints | None
    shapes: Collection[Images]
    regions: tuple[Region, ...] = ()

    @property
    def is_finished(self) -> bool:
        return bool(self.regions) and (not len(self.rest) or self.rest.wiped_out)

    def without(self, is_taken: Flags, region: Region) -> "_Split":
        """With one more region, which has the flagged variables."""
        kept = np.flatnonzero(~is_taken)
        regions = (*self.regions, region)
        return replace(
            self, rest=self.rest.induced(kept), variables=self.variables[kept], regions=regions
        )


def regions_of(
    net: FlatNetwork, pairs: Ints | None = None, shapes: Collection[Images] = ALL_SHAPES
) -> list[Region]:
    """Split an arc consistent network in which every variable has a value.

    The `pairs` become edges too. Only images of some `shapes` are taken on trust. The first
    region is the one for which that was enough.
    """
    split = follow(
        Question.VALUES, STEPS, _Split(net, np.arange(len(net)), len(net), pairs, shapes)
    )
    in_doubt = [Region(split.variables, split.rest, is_exact=False)] if len(split.rest) else []
    return [*split.regions, *in_doubt]


def _kinds(split: _Split, among: Flags) -> _Split:
    """On lags and distances, arc consistency is exact."""
    parts = minimal_parts(split.rest)
    is_exact = np.logical_or.reduce([parts[shape] for shape in split.shapes])
    exact = np.flatnonzero(is_exact)
    region = Region(split.variables[exact], split.rest.induced(exact), is_exact=True)
    return split.without(is_exact, region)


def _tabulation(split: _Split, among: Flags) -> _Split | None:
    """A sweep is cubic in the values, so the largest matrices repay it only for pairs."""
    net = listed(split.rest, len(split.rest), exact=split.pairs is not None)
    return None if net is split.rest else replace(split, rest=arc_closure(net))


def _path_consistency(split: _Split, among: Flags) -> _Split | None:
    is_binary = matrices_alone(split.rest)
    binary = np.flatnonzero(is_binary)
    if not len(binary):
        return None
    region = _swept(split.variables[binary], split.rest.induced(binary), split.count, split.pairs)
    return None if region is None else split.without(is_binary, region)


STEPS: Steps[_Split] = {
    Route.KINDS: _kinds,
    Route.TABULATION: _tabulation,
    Route.PATH_CONSISTENCY: _path_consistency,
}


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
