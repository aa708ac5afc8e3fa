"""Each kind of constraint and cost as CP-SAT states it. Its variables are our positions."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.implied.cliques import hidden_all_differents
from treeconvex.network.constraint import Constraint
from treeconvex.network.expressions.operators import OPERATORS
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.element import Element
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.product import Polynomial, Product
from treeconvex.network.kinds.readings import Readings
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.table import EVERY, Table, rows_where
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.time.moments import Timeline
from treeconvex.solving.cpsat.kinds import form_for
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_CELLS_AT_ONCE = 1 << 16
_MOST_TOTALS = 1 << 24
Scope = Sequence[int]
_Form = Callable[[int, int], object]
"""States a relation on two variables."""


_ALLOWED_DIFFERENCES = {
    "lt": (cp_model.INT_MIN, -1),
    "le": (cp_model.INT_MIN, 0),
    "ge": (0, cp_model.INT_MAX),
    "gt": (1, cp_model.INT_MAX),
    "eq": (0, 0),
    "ne": (0, 0),
}


class _Bounded(NamedTuple):
    """A number or a linear expression, with a bound on its magnitude."""

    value: Any
    size: int


def _domain(values: Any) -> Any:
    return cp_model.Domain.from_values(np.asarray(values).tolist())


class Translation:
    """`model` has each solution of a network once, since ours fix all its other variables."""

    def __init__(self, net: FlatNetwork) -> None:
        self.net = net
        self.model: Any = cp_model.CpModel()
        spans = (
            cp_model.Domain(*net.bounds(x)) if net.is_range[x] else _domain(net.values(x))
            for x in range(len(net))
        )
        self.variables = [
            self.model.new_int_var_from_domain(span, "") for span in ticking(spans, 16)
        ]
        self._literals: dict[tuple[int, int], Any] = {}
        self._encoded: set[int] = set()
        self._functions: dict[tuple[int, bytes], Any] = {}
        self._forms: dict[object, _Form] = {}
        self.unit, self.largest = 1, 0.0
        hidden, masks = hidden_all_differents(net), cache(net.mask)
        for posted in (*net.posted, *hidden):
            tick()
            self._post(posted.scope, posted.constraint)
        self._complete_encodings()
        for edge, (x, y) in enumerate(net.pairs.tolist()):
            tick()
            key = net.matrix[2 * edge], net.domains[x], net.domains[y], masks(x), masks(y)
            if key not in self._forms:
                self._forms[key] = self._form(x, y, net.relation(2 * edge).flags())
            self._forms[key](x, y)

    def positions(self, response: Any) -> Ints:
        """A solution of ours."""
        return np.array(list(response.solution)[: len(self.net)], np.int64)

    def _is(self, x: int, position: int) -> Any:
        if (x, position) not in self._literals:
            tick()
            literal = self._literals[x, position] = self.model.new_bool_var("")
            self.model.add(self.variables[x] == position).only_enforce_if(literal)
            self.model.add(self.variables[x] != position).only_enforce_if(~literal)
        return self._literals[x, position]

    def _complete_encodings(self) -> None:
        """Give a literal for each value to the variables that have one for many."""
        for x, count in Counter(x for x, _ in self._literals).items():
            size = int(self.net.counts[x])
            if (
                x not in self._encoded
                and size > 2
                and count >= thresholds.cpsat_literal_share * size
            ):
                self._encoded.add(x)
                self.model.add_exactly_one([self._is(x, p) for p in self.net.values(x).tolist()])

    def _among(self, expression: Any, values: Any) -> Any:
        """OR-Tools 9.15 drops the constraint that a constant is among no values."""
        if values.is_empty():
            return self.model.add_bool_or([])
        return self.model.add_linear_expression_in_domain(expression, values)

    def _function(self, x: int, table: Any) -> Any:
        """A linear expression for the entry of an array at a variable's position."""
        positions = self.net.values(x)
        entries = np.asarray(table, np.int64)[positions]
        slope = int(entries[-1] - entries[0]) // max(int(positions[-1] - positions[0]), 1)
        if (entries == entries[0] + slope * (positions - positions[0])).all():
            return slope * self.variables[x] + (int(entries[0]) - slope * int(positions[0]))
        usual = (
            int(np.median(entries))
            if (entries == np.median(entries)).mean() > 0.5
            else int(entries.min())
        )
        literals = [self._is(x, position) for position in positions[entries != usual].tolist()]
        return (
            cp_model.LinearExpr.weighted_sum(literals, (entries[entries != usual] - usual).tolist())
            + usual
        )

    def _variable(self, x: int, table: Any) -> Any:
        """The same as an affine expression, which is all that some constraints take."""
        entries = np.asarray(table, np.int64)
        key = x, entries.tobytes()
        if key not in self._functions:
            positions = self.net.values(x)
            if np.ptp(entries[positions] - positions) == 0:
                return self.variables[x] + int(entries[positions[0]] - positions[0])
            value = self._functions[key] = self.model.new_int_var_from_domain(
                _domain(entries[positions]), ""
            )
            self._rows([self.variables[x], value], np.column_stack([positions, entries[positions]]))
        return self._functions[key]

    def _form(self, x: int, y: int, flags: Flags) -> _Form:
        """The shortest way to state a relation, which serves any pair with the same values."""
        rows, columns = self.net.values(x), self.net.values(y)
        flags = flags.take(rows, axis=0).take(columns, axis=1)
        tick()
        if flags.all():
            return lambda x, y: None
        linear = self._linear(flags, rows, columns)
        if linear is not None:
            return lambda x, y: linear(self.variables[x], self.variables[y])
        if (~flags).sum() <= len(rows) + len(columns):
            pairs = [(int(rows[a]), int(columns[b])) for a, b in np.argwhere(~flags).tolist()]
            return lambda x, y: [
                self.model.add_bool_or([~self._is(x, a), ~self._is(y, b)]) for a, b in pairs
            ]
        u, v = (self._integers(z) for z in (x, y))
        if (
            u is not None
            and v is not None
            and (on_values := self._linear(flags, u[rows], v[columns]))
        ):
            return lambda x, y: on_values(self._variable(x, u), self._variable(y, v))
        forward, backward = (
            self._supports(flags, rows, columns),
            self._supports(flags.T, columns, rows),
        )
        return lambda x, y: (forward(x, y), backward(y, x))

    def _integers(self, x: int) -> Ints | None:
        values = self.net.domains[x].array
        return (
            values
            if values.dtype == np.int64 and -(2**31) < values.min() <= values.max() < 2**31
            else None
        )

    def _linear(
        self, flags: Flags, rows: Ints, columns: Ints
    ) -> Callable[[Any, Any], object] | None:
        """One linear constraint, if the relation is on the difference or the sum of two numbers."""
        for sign in (-1, 1):
            least = int(columns.min() + (sign * rows).min())
            length = int(columns.max() + (sign * rows).max()) - least + 1
            if length > min(16 * flags.size, _MOST_TOTALS):
                continue
            allowed, forbidden = np.zeros((2, length), bool)
            height = max(1, _CELLS_AT_ONCE * 16 // len(columns))
            for k in ticking(range(0, len(rows), height), 1):
                totals, block = (
                    columns + sign * rows[k : k + height, None] - least,
                    flags[k : k + height],
                )
                allowed[totals[block]] = forbidden[totals[~block]] = True
                if (allowed[totals] & forbidden[totals]).any():
                    break
            if not (allowed & forbidden).any():
                # A total that cannot arise goes with the one before it, which leaves fewer gaps.
                known = np.maximum.accumulate(np.where(allowed | forbidden, np.arange(length), 0))
                return partial(
                    self._total_within, sign, _domain(np.flatnonzero(allowed[known]) + least)
                )
        return None

    def _total_within(self, sign: int, totals: Any, u: Any, v: Any) -> None:
        self._among(v + u if sign > 0 else v - u, totals)

    def _supports(self, flags: Flags, rows: Ints, columns: Ints) -> _Form:
        """Each value of the first variable implies one of its image."""
        images = [
            (a, columns[image], columns[~image])
            for a, image in ticking(zip(rows.tolist(), flags, strict=True), 16)
            if not image.all()
        ]

        def state(x: int, y: int) -> None:
            is_encoded = y in self._encoded
            for a, image, others in ticking(images, 16):
                if is_encoded and len(others) < len(image):
                    self.model.add_at_most_one(
                        [self._is(x, a), *(self._is(y, b) for b in others.tolist())]
                    )
                elif is_encoded or len(image) <= 32:
                    self.model.add_bool_or(
                        [~self._is(x, a), *(self._is(y, b) for b in image.tolist())]
                    )
                else:
                    rule = self._among(self.variables[y], _domain(image))
                    rule.only_enforce_if(self._is(x, a))

        return state

    def _post(self, scope: Scope, constraint: Constraint) -> None:
        if (form := form_for(constraint)) is not None:
            getattr(self, form)(scope, constraint)
        else:
            axes = [self.net.values(x) for x in scope]
            self._table(scope, rows_where(constraint.grid(axes), axes), True)

    def table(self, scope: Scope, table: Table) -> None:
        self._table(scope, table.rows, table.allowed)

    def polynomial(self, scope: Scope, polynomial: Polynomial) -> None:
        def variable(slot: int) -> _Bounded:
            domain = polynomial.domains[slot]
            value = domain.values[0] + domain.step * self.variables[scope[slot]]
            return _Bounded(value, max(map(abs, domain.extremes)))

        def constant(number: int) -> _Bounded:
            return _Bounded(number, abs(number))

        *sides, comparison = polynomial.program
        difference = fold([*sides, Step("sub", 2)], variable, constant, self._arithmetic)
        least, most = _ALLOWED_DIFFERENCES[comparison.action]
        allowed = cp_model.Domain(least, most)
        if comparison.action == "ne":
            allowed = allowed.complement()
        self._among(difference.value, allowed)

    def _arithmetic(self, action: str, terms: list[_Bounded]) -> _Bounded:
        if action == "mul":
            return reduce(self._times, terms)
        value = OPERATORS[action].on_values(*(term.value for term in terms))
        return _Bounded(value, sum(term.size for term in terms))

    def _times(self, a: _Bounded, b: _Bounded) -> _Bounded:
        size = a.size * b.size
        if isinstance(a.value, int) or isinstance(b.value, int):
            return _Bounded(a.value * b.value, size)
        factors = []
        for value, own_size in (a, b):  # CP-SAT multiplies variables, and not sums
            factors.append(self.model.new_int_var(-own_size, own_size, ""))
            self.model.add(factors[-1] == value)
        result = self.model.new_int_var(-size, size, "")
        self.model.add_multiplication_equality(result, factors)
        return _Bounded(result, size)

    def clause(self, scope: Scope, clause: Clause) -> None:
        self.model.add_bool_or(list(map(self._is, scope, clause.wanted)))

    def relation(self, scope: Scope, constraint: Constraint) -> None:
        self._form(scope[0], scope[1], constraint.relation.flags())(*scope)

    def element(self, scope: Scope, element: Element) -> None:
        slots, _, starts, positions = element.arrays
        results = [
            np.arange(d.size) if k < 0 else positions[k : k + d.size]
            for k, d in zip(starts, element.domains, strict=True)
        ]
        items = [self._variable(scope[k], results[k]) if k >= 0 else -1 for k in slots.tolist()]
        self.model.add_element(self.variables[scope[0]], items, self.variables[scope[1]])

    def product(self, scope: Scope, product: Product) -> None:
        *factors, result = (
            self.variables[x] + d.values[0] for x, d in zip(scope, product.domains, strict=True)
        )
        self.model.add_multiplication_equality(result, [factors[0], factors[-1]])

    def lags(self, scope: Scope, graph: LagGraph) -> None:
        steps = graph.steps.tolist()
        for tail, head, weight, guard, when, _ in ticking(graph.edges.tolist()):
            unit = math.gcd(steps[head], steps[tail])
            later, earlier = (steps[k] // unit * self.variables[scope[k]] for k in (head, tail))
            rule = self.model.add(later - earlier >= -(-weight // unit))
            rule.only_enforce_if([] if guard < 0 else self._is(scope[guard], when))

    def load(self, scope: Scope, load: Load) -> None:
        tasks = np.column_stack([scope, load.origins, load.steps, load.durations]).tolist()
        intervals = [
            self.model.new_fixed_size_interval_var(origin + step * self.variables[x], duration, "")
            for x, origin, step, duration in ticking(tasks)
        ]
        if np.sort(load.demands)[:2].sum() > load.capacity:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, load.demands.tolist(), load.capacity)

    def readings(self, scope: Scope, readings: Readings) -> None:
        for count, time, line, offset, is_exact, _ in ticking(readings.readings, 1):
            x, t, span = scope[count], self.variables[scope[time]], readings.domains[time].values
            unit = math.gcd(line.span.step, span[0] - line.span[0], readings.steps[time])
            shown, moment = (
                readings.steps[time].item() // unit * t,
                partial(self._moment, line, span[0], unit, x),
            )
            if is_exact:
                self.model.add(shown == moment(offset))
            else:
                self.model.add(shown <= moment(offset, beyond=(span[-1] - span[0]) // unit))
                self.model.add(shown > moment(offset - 1))

    def _moment(
        self, line: Timeline, origin: int, unit: int, x: int, offset: int, beyond: int = 0
    ) -> Any:
        """The moment at x's position plus an offset, in units from an origin.

        Before the line it is -1, and after it `beyond`.
        """
        starts = np.append(-1, line.starts) - offset
        firsts = np.concatenate([[-1], (line.firsts - origin) // unit, [beyond]])
        ends, (least, most) = np.append(starts[1:], starts[-1] + 1), self.net.bounds(x)
        kept, slope = (starts <= most) & (ends > least), max(line.step // unit, 1)
        starts, ends, shifts = starts[kept], ends[kept], (firsts - slope * starts)[kept]
        if len(starts) == 1:
            return slope * self.variables[x] + int(shifts[0])
        run, columns = self.model.new_int_var(0, len(starts) - 1, ""), []
        for column in (starts, ends, shifts):
            columns.append(self.model.new_int_var_from_domain(_domain(column), ""))
            self.model.add_element(run, column.tolist(), columns[-1])
        self.model.add(columns[0] <= self.variables[x])
        self.model.add(self.variables[x] < columns[1])
        return slope * self.variables[x] + columns[2]

    def _rows(self, variables: list[Any], rows: Ints, allowed: bool = True) -> None:
        """A table, handed over in pieces so that a time limit is noticed."""
        add = (
            self.model.add_allowed_assignments if allowed else self.model.add_forbidden_assignments
        )
        table = add(variables, []).proto.table
        cells = rows.ravel()
        for first in ticking(range(0, len(cells), _CELLS_AT_ONCE), 1):
            table.values.extend(cells[first : first + _CELLS_AT_ONCE].tolist())

    def _table(self, scope: Scope, rows: Ints, allowed: bool) -> None:
        model, variables = self.model, [self.variables[x] for x in scope]
        if not (rows == EVERY).any():
            self._rows(variables, rows, allowed)
            return
        cells = [
            [self._is(x, p) for x, p in zip(scope, row, strict=True) if p != EVERY]
            for row in ticking(map(np.ndarray.tolist, rows))
        ]
        if not allowed:
            for row in ticking(cells):
                model.add_bool_or([~literal for literal in row])
            return
        chosen = [model.new_bool_var("") for _ in ticking(cells)]
        model.add_bool_or(chosen)
        for literal, row in ticking(zip(chosen, cells, strict=True)):
            model.add_bool_and(row).only_enforce_if(literal)
            model.add_bool_or([literal, *(~cell for cell in row)])

    def sum(self, scope: Scope, sum_: WeightedSum) -> None:
        terms = [
            w * self.variables[x] if isinstance(w, int) else self._function(x, w)
            for x, w in ticking(zip(scope, sum_.weights, strict=False))
        ]
        total = cp_model.LinearExpr.sum([*terms, 0 * self.variables[scope[0]]])
        inside = cp_model.Domain(sum_.least, sum_.most)
        holds = inside if sum_.inside else inside.complement()
        rule = self._among(total, holds)
        if sum_.is_reified:
            rule.only_enforce_if(self._is(scope[-1], 1))
            self._among(total, holds.complement()).only_enforce_if(~self._is(scope[-1], 1))

    def all_different(self, scope: Scope, different: AllDifferent) -> None:
        self.model.add_all_different(self._numbers(scope, different))

    def _numbers(self, scope: Scope, different: AllDifferent) -> list[Any]:
        """For each variable, an expression that is equal just where their values are."""
        pairs = list(zip(scope, different.domains, strict=True))
        if different.is_on_one_scale:
            least = min(domain.values[0] for domain in different.domains)
            return [d.step * self.variables[x] + (d.values[0] - least) for x, d in pairs]
        start, _, number, _, _ = different.numbering
        return [
            self._variable(x, number[k : k + d.size])
            for k, (x, d) in zip(start, pairs, strict=True)
        ]

    def restriction(self, scope: Scope, restriction: Restriction) -> None:
        variable = self.variables[scope[0]]
        runs = restriction.domains[0].spans(restriction.mask).runs
        self._among(variable, cp_model.Domain.from_intervals([[run[0], run[-1]] for run in runs]))
        for run in ticking(run for run in runs if run.step > 1):
            here, steps = self.model.new_bool_var(""), self.model.new_int_var(0, len(run) - 1, "")
            self.model.add(variable == run.start + run.step * steps).only_enforce_if(here)
            self.model.add(steps == 0).only_enforce_if(~here)
            outside = cp_model.Domain(run[0], run[-1]).complement()
            self._among(variable, outside).only_enforce_if(~here)

    def minimise(self, problem: Subproblem) -> None:
        """Add the costs, over their common factor `unit`, as `total`, and the best so far."""
        factors = [
            np.gcd.reduce(t, axis=None, where=t < FORBIDDEN, initial=0)
            for _, t in ticking(problem.tables, 1)
        ]
        self.unit = math.gcd(*problem.slopes.tolist(), *map(int, factors)) or 1
        model, slopes = self.model, (problem.slopes // self.unit).tolist()
        # Its bounds are floats, and are off by a share of the largest number on the way to them.
        self.largest = (
            np.abs(slopes, dtype=float) @ self.net.ends()[:, 1] + problem.most / self.unit
        )
        terms = [
            cp_model.LinearExpr.weighted_sum(self.variables, slopes)
            - sum(k * p for k, p in zip(slopes, problem.origins.tolist(), strict=True))
        ]
        for scope, table in problem.tables:
            tick()
            axes = [self.net.values(x) for x in scope]
            costs = table[np.ix_(*axes)].ravel()
            if (costs >= FORBIDDEN).any():
                self._table(scope, rows_where(costs >= FORBIDDEN, axes), False)
            costs = np.where(costs >= FORBIDDEN, 0, costs // self.unit)
            if len(scope) == 1:
                whole = np.where(table >= FORBIDDEN, 0, table // self.unit)
                terms.append(self._function(scope[0], whole))
            elif costs.any():
                terms.append(self._cost(scope, axes, costs))
        self._complete_encodings()
        self.total = cp_model.LinearExpr.sum(terms)
        model.minimize(self.total)
        if problem.best is not None:
            model.add(self.total <= problem.cost // self.unit)
            for variable, position in ticking(
                zip(self.variables, problem.best.tolist(), strict=True)
            ):
                model.add_hint(variable, position)
            for (x, position), literal in ticking(self._literals.items()):
                model.add_hint(literal, bool(problem.best[x] == position))

    def _cost(self, scope: Scope, axes: list[Ints], costs: Ints) -> Any:
        """An expression for a table of costs on several variables."""
        if len(scope) == 2 and (product := self._bilinear(scope, axes, costs)) is not None:
            return product
        cost = self.model.new_int_var_from_domain(_domain(np.unique(costs)), "")
        rows = np.column_stack([rows_where(np.ones(len(costs), bool), axes), costs])
        self._rows([*(self.variables[x] for x in scope), cost], rows)
        return cost

    def _bilinear(self, scope: Scope, axes: list[Ints], costs: Ints) -> Any:
        """The same as a product and a sum, if the table is that; or else None."""
        if min(map(len, axes)) <= 2 or costs.max() >= 2**31:
            return None  # so small a table is as good, and larger numbers could overflow
        table = costs.reshape(len(axes[0]), len(axes[1]))
        rows, columns = (axis - axis[0] for axis in axes)
        base = int(table[0, 0])
        per_row = (int(table[1, 0]) - base) // int(rows[1])
        per_column = (int(table[0, 1]) - base) // int(columns[1])
        linear = base + per_row * rows[:, None] + per_column * columns
        factor = int(table[1, 1] - linear[1, 1]) // int(rows[1] * columns[1])
        if not factor or not np.array_equal(table, linear + factor * np.outer(rows, columns)):
            return None
        p, q = (
            _Bounded(self.variables[x] - int(axis[0]), int(axis[-1] - axis[0]))
            for x, axis in zip(scope, axes, strict=True)
        )
        return base + per_row * p.value + per_column * q.value + factor * self._times(p, q).value
