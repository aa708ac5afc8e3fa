"""Translate python-constraint's constraints into a model, as far as they are binary."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from constraint import AllDifferentConstraint, AllEqualConstraint

from treeconvex._labels import Label, brief, listing
from treeconvex._watch import tick
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain, mask_of
from treeconvex.network.model import Model
from treeconvex.network.network import network_of
from treeconvex.network.relation import from_matrix
from treeconvex.solving.routes import solve

MAX_PAIRS = 1_000_000


class Stated(NamedTuple):
    """A constraint and its scope, which may repeat a variable."""

    constraint: Any
    scope: Sequence[Label]

    @property
    def variables(self) -> list[Label]:
        return list(dict.fromkeys(self.scope))

    def __str__(self) -> str:
        return f"{type(self.constraint).__name__} on {listing(self.variables, 4)}"


class Raised(NamedTuple):
    """A constraint's first exception, and the positions at which it raised one."""

    name: str
    error: Exception
    values: tuple[Any, ...]
    variables: list[int]
    cells: Any


class Translation:
    """Works by position, so values may repeat or be unhashable.

    A combination on which a constraint raises is allowed in `model`, and noted in `raised`.
    What could not be translated is in `left_over`, with the reason.
    """

    def __init__(self, domains: Mapping[Label, Sequence[Any]], max_pairs: int) -> None:
        self.model = Model()
        self.values = [list(domain) for domain in domains.values()]
        self.raised: list[Raised] = []
        self.left_over: list[tuple[Stated, str]] = []
        self._domains, self._max_pairs = domains, max_pairs
        self._by_value = [_are_distinct(values) for values in self.values]
        self._compared: dict[tuple[Domain, Domain, bool], int] = {}
        for name, values, plain in zip(domains, self.values, self._by_value, strict=True):
            domain = self.model.domain_for(tuple(values)) if plain else Domain(range(len(values)))
            self.model.declare([name], domain)

    def add(self, stated: Stated, name: str) -> None:
        """Translate one constraint."""
        try:
            scope = [self.model.position(variable) for variable in stated.variables]
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        kind = type(stated.constraint)
        sizes = sorted(len(self.values[x]) for x in scope)
        pairwise_kind = kind in (AllDifferentConstraint, AllEqualConstraint) and len(scope) > 1
        if len(scope) > 2 and not pairwise_kind:
            self.left_over.append((stated, f"{name} is on {len(scope)} variables"))
        elif len(scope) > 1 and sizes[-1] * sizes[-2] > self._max_pairs:
            reason = f"{name} has {sizes[-1] * sizes[-2]:,} pairs of values, past max_pairs"
            self.left_over.append((stated, reason))
        elif not pairwise_kind:
            self._tabulate(self._caller(stated), scope, name)
        elif kind is AllEqualConstraint:
            self._compare(pairwise(scope), True, name)
        elif len(scope) < len(stated.scope):
            self.model.restrict(scope[0], 0, name)  # a variable cannot differ from itself
        elif all(self._by_value[x] for x in scope):
            self.model.differ(scope, name)
        else:
            self._compare(combinations(scope, 2), False, name)

    def strict(self) -> Model:
        """The model with the combinations that raised forbidden."""
        model = self.model.copy()
        for raised in self.raised:
            post(model, raised.variables, ~raised.cells, raised.name)
        return model

    def first_reachable_error(self) -> Raised | None:
        """A constraint that raises on some assignment that no constraint forbids."""
        for raised in self.raised:
            model = self.model.copy()
            post(model, raised.variables, raised.cells)
            if solve(network_of(model)):
                return raised
        return None

    def _caller(self, stated: Stated) -> Callable[..., object]:
        (constraint, scope), domains, (x, *others) = stated, self._domains, stated.variables
        if not others:
            return lambda a: constraint(scope, domains, {x: a}, False)
        y = others[0]
        return lambda a, b: constraint(scope, domains, {x: a, y: b}, False)

    def _compare(self, pairs: Any, equal: bool, name: str) -> None:
        for x, y in pairs:
            key = self.model.domains[x], self.model.domains[y], equal
            if key in self._compared:
                self.model.relate(x, y, self._compared[key], name)
                continue
            raised = len(self.raised)
            number = self._tabulate(lambda a, b: bool(a != b) != equal, [x, y], name)
            if len(self.raised) == raised:
                self._compared[key] = number

    def _tabulate(self, holds: Callable[..., object], scope: list[int], name: str) -> int:
        rows = [(a,) for a in self.values[scope[0]]] if len(scope) == 2 else [()]
        columns = self.values[scope[-1]]
        answers = bytearray()  # 0 forbidden, 1 allowed, 2 raised
        first: tuple[Exception, tuple[Any, ...]] | None = None
        for row in rows:
            tick()
            for b in columns:
                try:
                    answers.append(1 if holds(*row, b) else 0)
                except Exception as error:
                    answers.append(2)
                    first = first or (error, (*row, b))
        table = np.frombuffer(answers, np.uint8).reshape(len(rows), len(columns))
        if first is not None:
            self.raised.append(Raised(name, *first, scope, table == 2))
        return post(self.model, scope, table > 0, name)


def post(model: Model, scope: list[int], flags: Any, name: str | None = None) -> int:
    """Add a matrix on two variables and give its relation's number, or a row on one and give -1."""
    if len(scope) == 1:
        model.restrict(scope[0], mask_of(flags[0]), name)
        return -1
    x, y = scope
    number = model.intern(from_matrix(model.domains[x], model.domains[y], flags))
    model.relate(x, y, number, name)
    return number


def without_repeats(name: Label, values: Sequence[Any]) -> list[Any]:
    """A domain that a `Network` can hold."""
    try:
        return list(dict.fromkeys(values))
    except TypeError:
        raise InputError(
            f"the domain of {brief(name)} holds an unhashable value, which a Network cannot; "
            "use tuples, or solve with TreeConvexSolver"
        ) from None


def _are_distinct(values: list[Any]) -> bool:
    try:
        return len(set(values)) == len(values)
    except TypeError:
        return False
