"""`solve`: classify the relations, make them path consistent, and extract or search."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex._labels import Label, counted, html_table, in_columns, listing, printable
from treeconvex._runtime.caveats import as_facts
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import begin, rows_of
from treeconvex.errors import TimeLimitError
from treeconvex.qualitative.built_in import SIGNS, relations_between
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.classes import class_of, tractable_classes
from treeconvex.qualitative.classification import MINIMAL, decided_by
from treeconvex.qualitative.closures import loaded, settles
from treeconvex.qualitative.network import Facts, Network, asking
from treeconvex.qualitative.pairs import Pairs
from treeconvex.qualitative.positions import coordinates_of
from treeconvex.sets.family import groups_of
from treeconvex.solving.outcome import Status

ONLY_CLOSED = (
    "this rests on path consistent choices of base relations, and in a calculus that is not built "
    "in, nothing shows that such a choice can be realised"
)
_BYTES_PER_SEARCHED_PAIR = 128


@dataclass
class Result:
    """The answer of `solve`. It is truthy when it has a solution."""

    status: Status = Status.UNKNOWN
    solution: dict[tuple[Label, Label], Label] | None = field(default=None, repr=False)
    """One base relation for each stated pair (x, y)."""
    positions: dict[Label, Any] | None = field(default=None, repr=False)
    """Integers that realise it: t, (start, end) or (east, north). Regions have none."""
    backtrack_free: bool = False
    """Path consistency gave the answer; a lucky search does not count."""
    backtracks: int = 0
    """The dead ends that search met."""
    reason: str | None = None
    """What gave the answer."""
    caveats: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status is Status.SATISFIABLE

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("status", self.status.value)]
        if self.reason is not None:
            facts.append(
                ("backtrack-free", f"{'yes' if self.backtrack_free else 'no'} ({self.reason})")
            )
        return facts + as_facts(self.caveats)

    def _lines(self) -> list[str]:
        if self.positions is not None:
            return [f"{x} = {place}" for x, place in self.positions.items()]
        return [f"{x} {base} {y}" for (x, y), base in (self.solution or {}).items()]

    def __str__(self) -> str:
        lines = list(in_columns(self._facts()))
        if solution := self._lines():
            lines += ["", *solution]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        solution = [("solution", listing(self._lines(), 40))] if self else []
        return html_table("Result", self._facts() + solution)


def solve(net: Network, time_limit: float | None = None) -> Result:
    """Find one way in which all the facts can hold, or show that there is none.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        After this many seconds the status is unknown.

    Returns
    -------
    Result

    Examples
    --------
    >>> day = Network("allen")
    >>> day.add("meeting", "lunch", "overlaps")
    >>> day.add("call", "meeting", "before")
    >>> solve(day).positions
    {'meeting': (2, 4), 'lunch': (3, 5), 'call': (0, 1)}
    """
    attempt = Attempt()
    with asking(net, time_limit) as facts:
        result = Result(caveats=facts.caveats)
        with suppress(TimeLimitError):
            begin("path consistency")
            pairs = facts.merged()
            bases = attempt.scenario(pairs)
            found = _refuted() if bases is None else _solved(facts, pairs._replace(relations=bases))
            found.caveats = facts.caveats + found.caveats
            found.backtrack_free = not attempt.has_searched
            found.reason = _reason(attempt, pairs, bool(found))
            result = found
    result.backtracks = attempt.backtracks
    return result


def parts_of(pairs: Pairs) -> Iterator[Ints]:
    """The places of each component that may need search, and first of all the others together.

    In a user's own calculus, even variables with no fact between them may restrict each other.
    """
    classes = tractable_classes(pairs.calculus)
    if not classes or class_of(pairs.relations, pairs.calculus):
        yield np.arange(len(pairs.x))
        return
    component = pairs.component_of_each()
    is_left = np.ones(len(component), bool)
    for tractable in classes:
        is_within = is_left & ~np.isin(component, component[~tractable.holds[pairs.relations]])
        is_left &= ~is_within
        if is_within.any():
            yield np.flatnonzero(is_within)
    yield from groups_of(np.flatnonzero(is_left), component[is_left])


def with_all_pairs(pairs: Pairs) -> Pairs:
    """In a user's own calculus, a choice for the stated pairs need not extend to the others."""
    needed = _BYTES_PER_SEARCHED_PAIR * pairs.variables**2 // 2
    require("path_memory", needed, f"a search on all the pairs of {pairs.variables:,} variables")
    return pairs.with_free(*np.triu_indices(pairs.variables, 1))


class Attempt:
    """Decides merged pairs, and keeps count of the search that it took."""

    def __init__(self) -> None:
        self.has_searched = False
        self._searches: list[Any] = []
        self._finished = 0

    @property
    def backtracks(self) -> int:
        """So far."""
        return self._finished + sum(search.backtracks for search in self._searches)

    def is_consistent(self, pairs: Pairs) -> bool:
        """The answer alone, which needs no extraction."""
        return self.scenario(pairs, extracts=False) is not None

    def scenario(self, pairs: Pairs, extracts: bool = True) -> Words | None:
        """A base relation for each pair; None if there is no solution."""
        if not pairs.relations.all():
            return None
        if pairs.calculus.name is None:
            every = with_all_pairs(pairs)
            found = self._of_part(every, extracts=False)
            return None if found is None else found[every.places_of(pairs.x, pairs.y)]
        places = list(parts_of(pairs))
        parts = [pairs.taken(own).renumbered() for own in places]
        # A contradiction that needs no search may be in a later part.
        if len(parts) > 1 and not all(loaded(part).propagate() for part in parts):
            return None
        bases = pairs.relations.copy()
        for own, part in zip(places, parts, strict=True):
            if (found := self._of_part(part, extracts)) is None:
                return None
            bases[own] = found
        return bases

    def _of_part(self, pairs: Pairs, extracts: bool) -> Words | None:
        closure = loaded(pairs)
        if not closure.propagate():
            return None
        search = closure.search()
        if class_of(pairs.relations, pairs.calculus) is None:
            begin("search")
            self.has_searched = True
            self._finished, self._searches = self.backtracks, [search]
            if not settles(search):
                return None
            if extracts:  # from the members of the class that were shown to have a solution
                hulls = tractable_classes(pairs.calculus)[0].hulls[closure.relations()]
                return self._of_part(pairs._replace(relations=hulls), extracts)
        elif extracts:
            search.extract()
        return closure.relations()


def _refuted() -> Result:
    return Result(Status.UNSATISFIABLE)


def _solved(facts: Facts, scenario: Pairs) -> Result:
    """The answer is read back for each fact as it was stated, and checked against it."""
    algebra, stated, name = algebra_of(facts.calculus), facts.stated(), facts.calculus.name
    variables, result = list(facts.index), Result(Status.SATISFIABLE)
    if name in SIGNS:
        coordinates = coordinates_of(scenario)
        numbers = relations_between(name, coordinates[stated.x], coordinates[stated.y])
        places = coordinates[:, 0].tolist() if name == "point" else map(tuple, rows_of(coordinates))
        result.positions = dict(zip(variables, places, strict=True))
    else:
        own = np.append(scenario.relations, np.uint64(0))[scenario.places_of(stated.x, stated.y)]
        own = np.where(stated.x > stated.y, algebra.converse_of_each(own), own)
        own[stated.x == stated.y] = algebra.identity
        numbers = np.where(np.bitwise_count(own) == 1, np.bitwise_count(own - 1).astype(int), -1)
    if (numbers < 0).any() or not (stated.relations >> numbers.astype(np.uint64) & 1).all():
        raise AssertionError("a solution broke a fact; please report this as a bug")
    rows = rows_of(np.column_stack([stated.x, stated.y, numbers]))
    result.solution = {(variables[x], variables[y]): algebra.names[k] for x, y, k in rows}
    result.caveats = (ONLY_CLOSED,) if name is None and ONLY_CLOSED not in facts.caveats else ()
    return result


def _reason(attempt: Attempt, pairs: Pairs, is_solved: bool) -> str:
    if attempt.has_searched:
        return f"search, with {counted(attempt.backtracks, 'backtrack')}"
    if not is_solved:
        return "path consistency leaves a relation empty"
    argument = decided_by(pairs)
    if argument in MINIMAL:
        how = "are tree convex" if argument == "tree convex" else "have the Helly property"
        return f"path consistency decides it, since the relations {how}"
    return f"path consistency decides {argument or 'the class of each part'}"
