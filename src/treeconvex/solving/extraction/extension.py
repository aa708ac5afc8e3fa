"""From solutions of a core to solutions of the whole network."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from treeconvex._arrays import Ints
from treeconvex.consistency.meets import candidates
from treeconvex.consistency.propagators import engine_for
from treeconvex.consistency.reduction import Reduction, Step
from treeconvex.network.model import Model
from treeconvex.solving.extraction._extract import Extractor, PropagatingExtractor
from treeconvex.solving.search.assembly import solutions_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _extractor(step: Step, seed: int) -> Any:
    order = step.order[::-1]
    if step.net.pinned[order].any():
        return PropagatingExtractor(engine_for(step.net), order, seed)
    return Extractor(step.net, order, seed)


def extended(plan: Reduction, cores: Iterator[Ints], seed: int = 0) -> Iterator[Ints]:
    """Each solution that extends one of some solutions of the core, once."""
    for step in reversed(plan.steps):
        cores = _through(step, cores, seed)
    return cores


def _through(step: Step, cores: Iterator[Ints], seed: int) -> Iterator[Ints]:
    extractor = None
    for values in cores:
        extractor = extractor or _extractor(step, seed)
        positions = extractor.start(step.kept, values)
        while positions is not None:
            yield positions
            positions = extractor.advance()


def extensions(
    plan: Reduction, seed: int = 0, executor: "Executor | None" = None, every: bool = True
) -> Iterator[Ints]:
    """Every solution of a reduced network, once each, by position. See `solutions_of`."""
    if plan.net.wiped_out:
        return iter(())
    return extended(plan, solutions_of(plan.core_net, seed, executor, every), seed)


def first_solution(
    plan: Reduction, model: Model, executor: "Executor | None" = None
) -> Ints | None:
    """Some solution of a reduced network, or None. The roots are tried before any search."""
    if plan.is_open and plan.net.beyond_arcs:
        for _, roots in candidates(plan.net, model):
            if plan.net.accepts(roots):
                return roots
    return next(extensions(plan, 0, executor, every=False), None)
