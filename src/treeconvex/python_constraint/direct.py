"""A first try without a model, for about as long as building one would take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from constraint import AllDifferentConstraint, FunctionConstraint

from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, ticking
from treeconvex.errors import TimeLimitError
from treeconvex.network.constraint import cells_of
from treeconvex.python_constraint._forward import (
    Different,
    ForwardChecker,
    Function,
    Object,
    Rule,
    Sum,
)
from treeconvex.python_constraint.built_in import hits_of, total_of
from treeconvex.python_constraint.stated import Applied

# The budget, in the checker's units of work: what each part of a problem adds to it.
_PER_CONSTRAINT, _PER_VALUE = 6_000, 30
_MOST_VALUES = 50_000
_NO_BOUND = 2**60

_Domains = Mapping[Label, Sequence[Any]]


def direct_solutions(
    domains: _Domains,
    everything: list[Applied],
    blank: dict[Label, Any],
    most: int,
    metered: Callable[[Any], Any],
) -> list[dict[Label, Any]] | None:
    """Up to `most` solutions, or None if they are too hard to find or something raises."""
    values = sum(map(len, domains.values()))
    if not thresholds.direct_work or values > _MOST_VALUES:
        return None
    budget = thresholds.direct_work + _PER_CONSTRAINT * len(everything) + _PER_VALUE * values
    try:
        rules = _Rules(domains, metered)
        checker = ForwardChecker(list(domains), list(domains.values()), blank)
        found: list[dict[Label, Any]] = checker.solutions(
            list(map(rules.of, ticking(everything, 16))), budget, most
        )
    except (TimeLimitError, Overtaken):
        raise
    except Exception:  # the budget, or an error of which the model will tell whether it matters
        return None
    return found


class _Rules:
    def __init__(self, domains: _Domains, metered: Callable[[Any], Any]) -> None:
        self._domains, self._metered = domains, metered
        self._places = {name: x for x, name in enumerate(domains)}
        self._numbers: list[int] | None = None

    def of(self, stated: Applied) -> Rule:
        own, names = stated
        arguments = [self._places[name] for name in names]
        scope = list(dict.fromkeys(arguments))
        if type(own) is FunctionConstraint and own._assigned:
            cells = cells_of([len(self._domains[name]) for name in stated.variables])
            return Function(self._metered(own._func), arguments, min(cells, _NO_BOUND))
        if (
            type(own) is AllDifferentConstraint
            and len(scope) == len(names)
            and (numbers := self._numbered())
        ):
            return Different(scope, numbers)
        if len(scope) == len(names) and hits_of(own, ()) is not None:
            hits = [list(map(int, hits_of(own, self._domains[name]) or ())) for name in names]
            return Sum(scope, hits, own._n, own._n if own._exact else _NO_BOUND)
        own = self._metered(own) if stated.is_users else own
        return self._sum(stated) or Object(scope, own, names, self._domains, stated.judges_early)

    def _numbered(self) -> list[int]:
        """One and the same object for equal values; nothing if some value has no hash."""
        if self._numbers is None:
            known: dict[Any, int] = {}
            try:
                self._numbers = [
                    known.setdefault(a, len(known)) for d in self._domains.values() for a in d
                ]
            except TypeError:
                self._numbers = []
        return self._numbers

    def _sum(self, stated: Applied) -> Sum | None:
        total = total_of(*stated)
        if total is None or not total.is_sum or not total.is_whole(self._domains):
            return None
        factors = dict.fromkeys(total.variables, 0)
        for name, factor in [*total.terms, *((name, -1) for name in total.target)]:
            factors[name] += int(factor)
        terms = [[factor * int(a) for a in self._domains[name]] for name, factor in factors.items()]
        bound = int(total.bound)
        if abs(bound) + sum(max(map(abs, own)) for own in terms) >= _NO_BOUND:
            return None
        least = -_NO_BOUND if total.comparison == "le" else bound
        most = _NO_BOUND if total.comparison == "ge" else bound
        return Sum([self._places[name] for name in factors], terms, least, most)
