"""`TreeConvexSolver`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import constraint

from treeconvex._labels import Label
from treeconvex.consistency.reduction import reduced
from treeconvex.errors import LimitError
from treeconvex.network.checker import Checker
from treeconvex.network.compiler import compiled
from treeconvex.python_constraint.finishing import finish
from treeconvex.python_constraint.translation import MAX_PAIRS, Stated, Translation
from treeconvex.solving.extension import extensions

_Solution = dict[Label, Any]
_Domains = Mapping[Label, Sequence[Any]]


class TreeConvexSolver(constraint.Solver):  # type: ignore[misc]
    """A python-constraint solver: `Problem(TreeConvexSolver())`.

    Constraints on one or two variables are tabulated, and AllDifferent and AllEqual are
    decomposed. If there are others, or ones with more than `max_pairs` pairs of values, the
    binary part prunes the domains and python-constraint's own solver finishes. After each
    call, `used_fallback` says whether that happened, and `fallback_reasons` says why.
    """

    requires_pickling = False

    def __init__(self, *, max_pairs: int = MAX_PAIRS) -> None:
        self._max_pairs = max_pairs
        self.fallback_reasons: list[str] = []

    @property
    def used_fallback(self) -> bool:
        """Whether the latest problem needed python-constraint's own solver."""
        return bool(self.fallback_reasons)

    def getSolution(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> _Solution | None:
        """One solution, or None."""
        return next(self.getSolutionIter(domains, constraints, vconstraints), None)

    def getSolutions(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> list[_Solution]:
        """Every solution."""
        return list(self.getSolutionIter(domains, constraints, vconstraints))

    def getSolutionIter(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> Iterator[_Solution]:
        """Every solution, lazily."""
        self.fallback_reasons = []
        if not domains:
            return iter(())
        everything = [Stated(instance, scope) for instance, scope in constraints]
        try:
            translation = Translation(domains, self._max_pairs)
            for stated in everything:
                translation.add(stated, str(stated))
            self.fallback_reasons = [reason for _, reason in translation.left_over]
            model = translation.model if self.used_fallback else translation.strict()
            plan = reduced(compiled(model))
        except LimitError as error:
            self.fallback_reasons = [str(error)]
            return finish(domains, everything)
        if not self.used_fallback:
            return _solutions(translation, Checker(model), extensions(plan))
        if next(extensions(plan), None) is None:
            return iter(())
        kept = [
            [values[v] for v in plan.net.values(x)] for x, values in enumerate(translation.values)
        ]
        return finish(dict(zip(domains, kept, strict=True)), everything)


def _solutions(
    translation: Translation, checker: Checker, found: Iterator[Any]
) -> Iterator[_Solution]:
    names, values = translation.model.names, translation.values
    for positions in found:
        chosen = zip(names, values, checker.checked(positions), strict=True)
        yield {name: domain[position] for name, domain, position in chosen}
    # A complete search by the library itself would have met this exception too.
    reached = translation.first_reachable_error()
    if reached is not None:
        raise reached.error
