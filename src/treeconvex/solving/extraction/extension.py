"""From solutions of a core to solutions of the whole network."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.consistency.convexity.meets import closed_solution
from treeconvex.consistency.propagators import engine_for
from treeconvex.solving.extraction._extract import Extractor, PropagatingExtractor
from treeconvex.solving.reduction import Reduction, Step
from treeconvex.solving.search.assembly import solutions_of

_MOST_REMEMBERED = 1 << 16  # values, in all the solutions of one step


def extended(left: Reduction, cores: Iterator[Ints], seed: int, every: bool) -> Iterator[Ints]:
    """The solutions that extend some solutions of the core: `every` one, or at least the first."""
    for step in reversed(left.steps):
        cores = (
            _through(step, cores, seed)
            if step.rootings is None
            else _beside(step, cores, seed, every)
        )
    return cores


def _extractor(step: Step, seed: int) -> Any:
    order = step.order[::-1]
    if step.net.pinned[order].any():
        return PropagatingExtractor(engine_for(step.net), order, seed)
    return Extractor(step.net, order, seed)


def _through(step: Step, cores: Iterator[Ints], seed: int) -> Iterator[Ints]:
    extractor = None
    for values in cores:
        extractor = extractor or _extractor(step, seed)
        positions = extractor.start(step.kept, values)
        while positions is not None:
            yield positions
            positions = extractor.advance()


def _beside(step: Step, cores: Iterator[Ints], seed: int, every: bool) -> Iterator[Ints]:
    """Closed components do not depend on the rest. Search in them fails at once or not at all."""
    assert step.rootings is not None
    known = None if every else [closed_solution(step.net, step.order, step.rootings, seed)]
    for values in cores:
        seen: list[Ints] | None = [] if known is None and len(values) else None
        own: Iterable[Ints] = known or solutions_of(step.net.induced(step.order), seed)
        for solution in own:
            positions = np.empty(len(step.net), np.int64)
            positions[step.kept], positions[step.order] = values, solution
            yield positions
            if seen is not None:
                seen.append(solution)
                seen = seen if len(seen) * len(solution) <= _MOST_REMEMBERED else None
        known = known or seen
