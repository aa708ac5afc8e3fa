"""Translate python-constraint's constraints into a model."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np
from constraint import AllDifferentConstraint, AllEqualConstraint, FunctionConstraint

from treeconvex._labels import Label, brief
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, tick
from treeconvex.errors import InputError, TimeLimitError, UnsupportedError
from treeconvex.network.constraint import cells_of
from treeconvex.network.domain import Domain, mask_of
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.linear import linear
from treeconvex.network.kinds.table import Table
from treeconvex.network.model import Model
from treeconvex.network.network import network_of
from treeconvex.network.relation import from_matrix
from treeconvex.python_constraint._caller import Caller
from treeconvex.python_constraint.asked import Asked, no_objection, refusal
from treeconvex.python_constraint.built_in import count_program, total_of
from treeconvex.python_constraint.stated import Applied
from treeconvex.python_constraint.tracing import Tracer
from treeconvex.solving.solve import solve

MAX_PAIRS = 1_000_000
_MOST_WIDE_CELLS = 1 << 15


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
    What is too large to tabulate is in `callers`. If `is_thrifty`, so is all that is not tiny, and
    `Exhausted` is raised once the calls have cost a good part of what the tables would.
    """

    def __init__(
        self,
        domains: Mapping[Label, Sequence[Any]],
        max_pairs: int,
        tracer: Tracer,
        *,
        is_thrifty: bool = False,
        is_lenient: bool = True,
        only_calls: bool = False,
        metered: Callable[[Any], Any] = lambda function: function,
    ) -> None:
        self._metered = metered
        self.model = Model()
        self.values = [list(domain) for domain in domains.values()]
        self.raised: list[Raised] = []
        self.callers: list[tuple[list[int], Caller]] = []
        self._domains, self._max_pairs, self._tracer = domains, max_pairs, tracer
        self._is_thrifty, self._is_lenient, self._only_calls = is_thrifty, is_lenient, only_calls
        self._calls = Budget(0 if is_thrifty else math.inf)
        self._restated: list[Applied] = []
        self._answers: dict[object, tuple[Any, Any]] = {}
        self._types = [set(map(type, values)) for values in self.values]
        self._by_value = [_are_distinct(values) for values in self.values]
        self._compared: dict[tuple[Domain, Domain, bool], int] = {}
        for name, values, plain in zip(domains, self.values, self._by_value, strict=True):
            domain = self.model.domain_for(tuple(values)) if plain else Domain(range(len(values)))
            self.model.declare([name], domain)

    def add(self, stated: Applied, name: str) -> None:
        """Translate one constraint."""
        try:
            scope = [self.model.position(variable) for variable in stated.variables]
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        kind = type(stated.constraint)
        if self._only_calls:
            self._call(stated, scope, name)
        elif kind not in (AllDifferentConstraint, AllEqualConstraint) or len(scope) < 2:
            if not self._restate(stated, scope, name):
                self._call(stated, scope, name)
        elif kind is AllEqualConstraint:
            self._compare(pairwise(scope), True, name)
        elif len(scope) < len(stated.scope):
            self.model.restrict(scope[0], 0, name)  # a variable cannot differ from itself
        elif all(self._by_value[x] for x in scope) and self._compares_as_python(scope):
            self.model.state(scope, AllDifferent([self.model.domains[x] for x in scope]), name)
        else:
            self._compare(combinations(scope, 2), False, name)

    def _compares_as_python(self, scope: list[int]) -> bool:
        """In a model 0.1 equals `Decimal("0.1")`, and in Python it does not."""
        domains = {self.model.domains[x] for x in scope}
        if all(domain.keys is domain.values for domain in domains):
            return True
        pairs = {pair for d in domains for pair in zip(d.values, d.keys, strict=True)}
        return len(pairs) == len(dict(pairs)) == len({key for _, key in pairs})

    def confirm(self, solution: dict[Label, Any]) -> None:
        """Hold a solution against the originals of what became expressions."""
        for stated in self._restated:
            if not stated.constraint(stated.scope, self._domains, solution, False):
                raise UnsupportedError(
                    f"{stated} does not accept a solution of its translation; "
                    "it must give the same answer each time that it is called"
                )

    def _restate(self, stated: Applied, scope: list[int], name: str) -> bool:
        """State it as an expression, if that is exact and spares calls."""
        if self._cells(scope) <= thresholds.called_cells or not all(
            self._by_value[x] for x in scope
        ):
            return False
        program = self._program(stated, scope, name)
        if not program or not any(step.action == "variable" for step in program):
            return False
        state_expression(self.model, program, name)
        self._restated.append(stated)
        return True

    def _program(self, stated: Applied, scope: list[int], name: str) -> Sequence[Step] | None:
        own, model = stated.constraint, self.model
        if (total := total_of(own, stated.scope)) is not None:
            if total.is_whole(self._domains):
                return total.program(model.position)
            if total.is_sum and len(scope) > 2:  # this prunes, and the calls settle the rounding
                with suppress(InputError, TypeError, ValueError, OverflowError):
                    terms, least, most = total.relaxed(self._domains)
                    places = [model.position(x) for x in terms]
                    domains = [model.domains[x] for x in places]
                    model.state(places, linear(list(terms.items()), domains, least, most), name)
            return None
        kinds = {kind for x in scope for kind in self._types[x]}
        arguments = [(x, self.values[x]) for x in map(model.position, stated.scope)]
        if type(own) is FunctionConstraint:
            is_whole = kinds <= {int, bool, np.int64}
            return self._tracer.program(own._func, arguments) if is_whole else None
        return count_program(own, arguments) if kinds in ({int}, {str}) else None

    def _cells(self, scope: list[int]) -> int:
        return cells_of([len(self.values[x]) for x in scope])

    def _call(self, stated: Applied, scope: list[int], name: str) -> None:
        """Tabulate it, or leave it to be asked during search."""
        cells, function = self._cells(scope), self._caller(stated)
        metered = self._metered(function)
        is_narrow = sum(len(self.values[x]) > 1 for x in scope) <= 2
        affordable = cells <= self._max_pairs and (is_narrow or cells <= _MOST_WIDE_CELLS)
        if len(scope) == 1 or (
            affordable and (cells <= thresholds.called_cells or not self._is_thrifty)
        ):
            self._tabulate(function, scope, name, metered)
            return
        self._calls.work += cells / 4 * affordable
        caller = Caller(
            metered,
            [self.values[x] for x in scope],
            self._calls if affordable else Budget(),
            no_objection if self._is_lenient else partial(refusal, name),
        )
        domains = [self.model.domains[x] for x in scope]
        self.model.state(scope, Asked(domains, caller, self._objector(stated, scope)), name)
        self.callers.append((scope, caller))

    def _objector(
        self, stated: Applied, scope: list[int]
    ) -> Callable[[Sequence[int]], bool] | None:
        """A test that a partial assignment must fail, if the constraint has one."""
        total = total_of(*stated)
        if not stated.judges_early and (total is None or total.is_sum):
            return None
        values, variables = [self.values[x] for x in scope], stated.variables
        judge = self._metered(stated.constraint)

        def objects(positions: Sequence[int]) -> bool:
            rows = zip(variables, values, positions, strict=True)
            known = {x: own[position] for x, own, position in rows if position >= 0}
            try:
                if total is not None:
                    return total.is_out_of_reach(known, self._domains)
                return bool(known) and not judge(stated.scope, self._domains, known, False)
            except (TimeLimitError, Overtaken):
                raise
            except Exception:  # the whole assignment will show whether that matters
                return False

        return objects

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
            if solve(network_of(model), cpsat=False):
                return raised
        return None

    def _caller(self, stated: Applied) -> Callable[..., object]:
        (own, scope), domains, variables = stated, self._domains, stated.variables
        if type(own) is FunctionConstraint and len(variables) == len(scope):
            function: Callable[..., object] = own._func
            return function
        return lambda *row: own(scope, domains, dict(zip(variables, row, strict=True)), False)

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

    def _tabulate(
        self,
        holds: Callable[..., object],
        scope: list[int],
        name: str,
        metered: Callable[..., object] | None = None,
    ) -> int:
        """One function on equal domains of integers or text is tabulated once."""
        is_plain = all(self._by_value[x] and self._types[x] <= {int, str} for x in scope)
        key = (id(holds), *(self.model.domains[x] for x in scope))
        if is_plain and key in self._answers:
            return post(self.model, scope, self._answers[key][1], name)
        call = metered or holds
        answers = bytearray()  # 0 forbidden, 1 allowed, 2 raised
        first: tuple[Exception, tuple[Any, ...]] | None = None
        for row in product(*(self.values[x] for x in scope)):
            if not len(answers) & 0x3F:
                tick(64 * 150)
            try:
                answers.append(1 if call(*row) else 0)
            except (TimeLimitError, Overtaken):
                raise
            except Exception as error:
                answers.append(2)
                first = first or (error, row)
        table = np.frombuffer(answers, np.uint8)
        if first is not None:
            self.raised.append(Raised(name, *first, scope, table == 2))
        elif is_plain:
            self._answers[key] = holds, table > 0  # holding the function keeps its id its own
        return post(self.model, scope, table > 0, name)


def post(model: Model, scope: list[int], flags: Any, name: str | None = None) -> int:
    """Add a flag for each combination. Gives the number of the relation if it is binary, or -1."""
    if len(scope) > 2:
        model.state(scope, Table.of_flags([model.domains[x] for x in scope], flags), name)
        return -1
    if len(scope) == 1:
        model.restrict(scope[0], mask_of(flags), name)
        return -1
    x, y = scope
    flags = flags.reshape(model.domains[x].size, model.domains[y].size)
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
