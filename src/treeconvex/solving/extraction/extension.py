"""From solutions of a core to solutions of the whole network."""

from collections.abc import Iterator

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex.consistency.convexity.meets import closed_solution
from treeconvex.consistency.propagators import engine_for
from treeconvex.solving.extraction._extract import Extractor, PropagatingExtractor
from treeconvex.solving.reduction import Layer, Reduction
from treeconvex.solving.search.assembly import solutions_of


def extended(left: Reduction, core: Ints, seed: int) -> Ints:
    """One solution that extends a solution of the core."""
    for layer in reversed(left.layers):
        if layer.rootings is None:
            core = next(_through(layer, iter([core]), seed))
        else:
            own = closed_solution(layer.net, layer.order, layer.rootings, seed)
            core = _joined(layer, core, own)
    return core


def every_extension(left: Reduction, cores: Iterator[Ints], seed: int) -> Iterator[Ints]:
    """Each solution that extends one of some solutions of the core."""
    for layer in reversed(left.layers):
        extend = _through if layer.rootings is None else _beside
        cores = extend(layer, cores, seed)
    return cores


def _extractor(layer: Layer, seed: int) -> Extractor | PropagatingExtractor:
    order = layer.order[::-1]
    if layer.net.pinned[order].any():
        return PropagatingExtractor(engine_for(layer.net), order, seed)
    return Extractor(layer.net, order, seed)


def _through(layer: Layer, cores: Iterator[Ints], seed: int) -> Iterator[Ints]:
    """Give the variables of a layer their values in every way, with no dead end."""
    extractor = None
    for core in cores:
        extractor = extractor or _extractor(layer, seed)
        positions = extractor.start(layer.kept, core)
        while positions is not None:
            yield positions
            positions = extractor.advance()


def _beside(layer: Layer, cores: Iterator[Ints], seed: int) -> Iterator[Ints]:
    """Closed components do not depend on the rest. Search in them fails at once or not at all.

    So they have the same solutions beside each core, and those are remembered if they are few.
    """
    remembered: list[Ints] = []
    has_them_all = False
    for core in cores:
        if has_them_all:
            yield from (_joined(layer, core, own) for own in remembered)
            continue
        remembered = []
        has_them_all = True
        for own in solutions_of(layer.net.induced(layer.order), seed):
            yield _joined(layer, core, own)
            if len(remembered) * len(own) < thresholds.remembered_values:
                remembered.append(own)
            else:
                has_them_all = False


def _joined(layer: Layer, core: Ints, own: Ints) -> Ints:
    positions = np.empty(len(layer.net), np.int64)
    positions[layer.kept] = core
    positions[layer.order] = own
    return positions
