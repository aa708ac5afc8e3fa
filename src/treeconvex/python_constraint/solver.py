"""`TreeConvexSolver`."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

import constraint

from treeconvex._budget import Exhausted
from treeconvex._labels import Label
from treeconvex._watch import deadline_after, tick, until
from treeconvex.compilation.compiler import compiled
from treeconvex.errors import LimitError
from treeconvex.python_constraint._labeller import Labeller
from treeconvex.python_constraint.direct import direct_solutions
from treeconvex.python_constraint.translation import MAX_PAIRS, Stated, Translation
from treeconvex.solving.pipeline import every_solution, reduced
from treeconvex.solving.solve import kernel_seed

_Solution = dict[Label, Any]
_Domains = Mapping[Label, Sequence[Any]]

_MOST_LISTED = 1 << 12
_ALWAYS_CHECKED, _CHECKED_EVERY = 16, 256


class TreeConvexSolver(constraint.Solver):  # type: ignore[misc]
    """A python-constraint solver: `Problem(TreeConvexSolver())`.

    Parameters
    ----------
    max_pairs : int
        A function on more combinations of values than this is never tabulated.
    seed : int, optional
        Gives the solutions in a repeatable random order, which is not uniform.
    time_limit : float, optional
        After this many seconds from a call, `TimeLimitError` is raised.

    Attributes
    ----------
    fallback_reasons : list of str
        The limit that kept the latest call from using tables and expressions, if one did.
    """

    requires_pickling = False

    def __init__(
        self,
        *,
        max_pairs: int = MAX_PAIRS,
        seed: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        deadline_after(time_limit)  # refuses a bad limit now
        self._max_pairs, self._seed, self._time_limit = max_pairs, kernel_seed(seed), time_limit
        self.fallback_reasons: list[str] = []

    @property
    def used_fallback(self) -> bool:
        """Whether the latest call could only call the constraints, for want of memory."""
        return bool(self.fallback_reasons)

    def getSolution(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> _Solution | None:
        """One solution, or None."""
        return next(self._solutions(domains, constraints, 1), None)

    def getSolutions(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> list[_Solution]:
        """Every solution."""
        return list(self._solutions(domains, constraints, sys.maxsize))

    def getSolutionIter(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> Iterator[_Solution]:
        """Every solution, lazily."""
        return self._solutions(domains, constraints, _MOST_LISTED)

    def _solutions(self, domains: _Domains, constraints: Any, most: int) -> Iterator[_Solution]:
        """It may hold `most` solutions at a time. If that is 1, no more are wanted."""
        self.fallback_reasons, one = [], most == 1
        deadline = deadline_after(self._time_limit)
        if not domains:
            return iter(())
        everything = [Stated(instance, scope) for instance, scope in constraints]
        bound = {x for stated in everything for x in stated.scope}
        free = {x: list(d) for x, d in domains.items() if x not in bound and len(d) > 1}
        free = {} if one or self._seed else free
        core = {x: d for x, d in domains.items() if x not in free}
        blank = dict.fromkeys(domains)
        with until(deadline):
            listed = None if self._seed else direct_solutions(core, everything, blank, most)
            if listed is not None and (one or len(listed) < most):
                found = iter(listed)
            else:
                found = self._core_solutions(core, everything, one, blank)
        found = chain.from_iterable(_with_free(found, free)) if free else found
        return found if self._time_limit is None else _timed(found, deadline)

    def _core_solutions(
        self, domains: _Domains, everything: list[Stated], one: bool, blank: _Solution
    ) -> Iterator[_Solution]:
        def start(translation: Translation) -> Iterator[_Solution]:
            for stated in everything:
                translation.add(stated, str(stated))
            found = every_solution(reduced(compiled(translation.strict())), self._seed)
            return _labelled(translation, found, blank)

        try:
            if one:  # the first solution may come long before the tables would be ready
                try:
                    found = start(Translation(domains, self._max_pairs, is_thrifty=True))
                    return iter([solution] if (solution := next(found, None)) else [])
                except Exhausted:
                    pass
            return start(Translation(domains, self._max_pairs))
        except LimitError as error:
            self.fallback_reasons = [str(error)]
            return start(Translation(domains, 0, only_calls=True))


def _labelled(
    translation: Translation, found: Iterator[Any], blank: _Solution
) -> Iterator[_Solution]:
    """An exception that only a would-be solution meets is raised after the solutions."""
    labelled = Labeller(translation.model.names, translation.values, blank).solution
    deferred = None
    for count, array in enumerate(found):
        positions = array.tolist()
        for scope, caller in translation.callers:
            if caller.has_raised:
                try:
                    caller.call([positions[x] for x in scope])
                except Exception as error:
                    if not caller.has_answered:  # a typo, which no later values would cure
                        raise
                    deferred = deferred or error
                    break
        else:
            solution = labelled(positions)
            if count < _ALWAYS_CHECKED or count % _CHECKED_EVERY == 0:
                translation.confirm(solution)
            yield solution
    if deferred is not None:
        raise deferred
    if (reached := translation.first_reachable_error()) is not None:
        raise reached.error


def _with_free(found: Iterator[_Solution], free: _Domains) -> Iterator[Iterator[_Solution]]:
    """Runs of solutions. Each merges one dict into many, so no Python code runs for each."""
    outer, inner = dict(free), dict[Label, Sequence[Any]]()
    for x in sorted(free, key=lambda x: len(free[x])):
        if not inner or math.prod(map(len, inner.values())) * len(free[x]) <= _MOST_LISTED:
            inner[x] = outer.pop(x)
    endings = [dict(zip(inner, row, strict=True)) for row in product(*inner.values())]
    for solution in found:
        if not outer:
            yield map(solution.__or__, endings)
            continue
        for row in product(*outer.values()):
            yield map((solution | dict(zip(outer, row, strict=True))).__or__, endings)


def _timed(found: Iterator[_Solution], deadline: Any) -> Iterator[_Solution]:
    while True:
        with until(deadline):
            tick()
            solution = next(found, None)
        if solution is None:
            return
        yield solution
