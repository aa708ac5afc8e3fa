"""Our own search on a python-constraint problem: first as it is, and then on a model.

A user's class may read the whole assignment, prune as its only way to refuse, or count on the
library's order. So it is shown only its own variables, we withdraw if it asks for others, and the
library's search has to accept each solution.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from itertools import chain
from typing import Any

from constraint import Domain

from treeconvex._labels import Label
from treeconvex._runtime.budget import Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, tick
from treeconvex.compilation.compiler import compiled
from treeconvex.errors import LimitError, TimeLimitError
from treeconvex.python_constraint._caller import Charged
from treeconvex.python_constraint._follower import Follower
from treeconvex.python_constraint._labeller import Labeller, with_free
from treeconvex.python_constraint.direct import direct_solutions
from treeconvex.python_constraint.given import Solution
from treeconvex.python_constraint.prices import Ceiling, price_of
from treeconvex.python_constraint.purity import keeps_state
from treeconvex.python_constraint.race import EVERY, Withdrawn
from treeconvex.python_constraint.stated import Applied, confined
from treeconvex.python_constraint.tracing import Tracer
from treeconvex.python_constraint.translation import Translation
from treeconvex.solving.pipeline import every_solution, reduced

# These would otherwise load within a turn of ours, which could not afford that.
for _module in (
    "consistency.elimination.ears",
    "consistency.implied.cliques",
    "consistency.implied.substitution",
    "consistency.propagators._all_different",
    "consistency.propagators._checked",
    "consistency.propagators._sum",
    "consistency.propagators._table",
    "network.expressions.decomposition",
):
    import_module(f"treeconvex.{_module}")

_Domains = Mapping[Label, Sequence[Any]]
_Reserve = Callable[[float], object]

_MOST_LISTED = 1 << 12
_ALWAYS_CHECKED, _CHECKED_EVERY = 16, 256
_PER_LABELLING = 120  # nanoseconds
_PER_PART = 2000  # nanoseconds, to look at a variable or a constraint


class OwnSearch:
    """It is asked for `most` solutions at once, or for each in turn if that is None.

    `blank` has the keys of a solution, in order. `open_price` gives the work to count for a call
    of unknown length, given the most that it can take.
    """

    def __init__(
        self,
        domains: _Domains,
        constraints: Any,
        blank: Solution,
        most: int | None,
        open_price: Callable[[float], int],
        max_pairs: int,
        seed: int,
        fallback_reasons: list[str],
    ) -> None:
        self._domains, self._constraints, self._most = domains, constraints, most
        self._max_pairs, self._seed, self._fallback_reasons = max_pairs, seed, fallback_reasons
        self._blank, self._tracer = blank, Tracer()
        self._judge: Follower | None = None
        self._open_price = open_price

    @property
    def may_withdraw(self) -> bool:
        return self._judge is not None

    def still_holds(self, solution: Solution) -> bool:
        return self._judge is None or self._judge.accepts(solution)

    def _metered(self, function: Any) -> Any:
        """The same, which counts its calls if they may take any time."""
        if not price_of(function).is_open:
            return function
        ceiling = cache(partial(Ceiling, function))  # most functions are traced, and never called
        return Charged(function, lambda arguments: self._open_price(ceiling()(arguments)))

    def solutions(self, reserve: _Reserve) -> Iterator[Solution]:
        """It begins when the first is asked for, and no Python code need run for each."""
        return chain.from_iterable(map(self._begin, [reserve]))

    def _begin(self, reserve: _Reserve) -> Iterator[Solution]:
        work = _PER_PART * (len(self._domains) + len(self._constraints))
        reserve(work)
        tick(work)
        everything = [Applied(instance, scope) for instance, scope in self._constraints]
        users = [stated for stated in everything if stated.is_users]
        if not users:
            return self._solutions(self._domains, everything, reserve, self._most)
        if any(keeps_state(stated.constraint.__class__) for stated in users):
            raise Withdrawn
        return self._unless_it_raises(everything, reserve)

    def _unless_it_raises(self, everything: list[Applied], reserve: _Reserve) -> Iterator[Solution]:
        try:
            yield from self._vouched_for(everything, reserve)
        except (TimeLimitError, Overtaken):
            raise
        except Exception:  # which the library's order may never meet
            raise Withdrawn from None

    def _vouched_for(self, everything: list[Applied], reserve: _Reserve) -> Iterator[Solution]:
        """To find one solution, a class may judge partial assignments. That proves nothing."""
        judge = self._judge = Follower(self._domains, self._constraints)
        judge.weigh()
        domains = {x: Domain(values) for x, values in self._domains.items()}
        if self._most == 1:
            found = next(self._solutions(domains, everything, reserve, 1), None)
            if found is not None and judge.accepts(found):
                yield found
                return
        most = EVERY if self._most == EVERY else None  # since the first may be refused
        strict = [confined(s, domains) if s.is_users else s for s in everything]
        for solution in self._solutions(domains, strict, reserve, most):
            spent, calls = judge.spent, judge.open_calls
            is_accepted = judge.accepts(solution)
            tick(judge.spent - spent + (judge.open_calls - calls) * self._open_price(math.inf))
            if is_accepted:
                yield solution

    def _solutions(
        self, domains: _Domains, everything: list[Applied], reserve: _Reserve, most: int | None
    ) -> Iterator[Solution]:
        one = most == 1
        bound = {x for stated in everything for x in stated.scope}
        free = {x: list(d) for x, d in domains.items() if x not in bound and len(d) > 1}
        free = {} if one or self._seed else free
        core = {x: d for x, d in domains.items() if x not in free}
        blank, most = self._blank, most or _MOST_LISTED
        listed = (
            None if self._seed else direct_solutions(core, everything, blank, most, self._metered)
        )
        if listed is not None and (one or len(listed) < most):
            found = iter(listed)
        else:
            reserve(thresholds.work_before_model)
            tick(thresholds.work_before_model // 2)
            found = self._by_model(core, everything, blank, one)
        return with_free(found, free) if free else found

    def _by_model(
        self, domains: _Domains, everything: list[Applied], blank: Solution, one: bool
    ) -> Iterator[Solution]:
        def start(max_pairs: int, **mode: bool) -> Iterator[Solution]:
            translation = Translation(
                domains, max_pairs, self._tracer, metered=self._metered, **mode
            )
            for stated in everything:
                tick()
                translation.add(stated, str(stated))
            found = every_solution(reduced(compiled(translation.strict())), self._seed)
            return _labelled(translation, found, blank)

        try:
            if one:  # the first solution may come long before the tables would be ready
                try:
                    found = start(self._max_pairs, is_thrifty=True)
                    return iter([solution] if (solution := next(found, None)) else [])
                except Exhausted:
                    pass
            return start(self._max_pairs)
        except LimitError as error:
            self._fallback_reasons[:] = [str(error)]
            return start(0, only_calls=True)


def _labelled(
    translation: Translation, found: Iterator[Any], blank: Solution
) -> Iterator[Solution]:
    """An exception that only a would-be solution meets is raised after the solutions."""
    labelled = Labeller(translation.model.names, translation.values, blank).solution
    deferred = None
    for count, array in enumerate(found):
        positions = array.tolist()
        if count % _CHECKED_EVERY == _CHECKED_EVERY - 1:
            tick(_CHECKED_EVERY * _PER_LABELLING)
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
