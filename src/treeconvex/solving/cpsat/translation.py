"""Each kind of constraint as CP-SAT states it."""

import math
from functools import partial, reduce
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.implied.cliques import hidden_all_differents
from treeconvex.network.constraint import Constraint
from treeconvex.network.expressions.operators import OPERATORS
from treeconvex.network.expressions.steps import Step, fold
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.element import Element
from treeconvex.network.kinds.is_a import IsA
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.product import Polynomial, Product
from treeconvex.network.kinds.readings import Readings
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.table import Table, rows_where
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.network.time.moments import Timeline
from treeconvex.solving.cpsat.encoding import Bounded, Encoding, Scope, domain_of
from treeconvex.solving.cpsat.kinds import form_for
from treeconvex.solving.cpsat.relations import Relations

_ALLOWED_DIFFERENCES = {
    "lt": (cp_model.INT_MIN, -1),
    "le": (cp_model.INT_MIN, 0),
    "ge": (0, cp_model.INT_MAX),
    "gt": (1, cp_model.INT_MAX),
    "eq": (0, 0),
    "ne": (0, 0),
}


class Translation(Encoding):
    """States a network for CP-SAT. It has a method for each kind in `kinds.py`.

    Its `model` has each solution once, since our variables fix all its others.
    """

    def __init__(self, net: FlatNetwork) -> None:
        super().__init__(net)
        self._relations = Relations(self)
        for posted in (*net.posted, *hidden_all_differents(net)):
            tick()
            self._post(posted.scope, posted.constraint)
        self.complete_encodings()
        self._relations.state_arcs()

    def _post(self, scope: Scope, constraint: Constraint) -> None:
        if (form := form_for(constraint)) is not None:
            getattr(self, form)(scope, constraint)
        else:
            axes = [self.net.values(x) for x in scope]
            self.add_table(scope, rows_where(constraint.grid(axes), axes), True)

    def table(self, scope: Scope, table: Table) -> None:
        self.add_table(scope, table.rows, table.allowed)

    def polynomial(self, scope: Scope, polynomial: Polynomial) -> None:
        def variable(slot: int) -> Bounded:
            domain = polynomial.domains[slot]
            value = domain.values[0] + domain.step * self.variables[scope[slot]]
            return Bounded(value, max(map(abs, domain.extremes)))

        def constant(number: int) -> Bounded:
            return Bounded(number, abs(number))

        *sides, comparison = polynomial.program
        difference = fold([*sides, Step("sub", 2)], variable, constant, self._arithmetic)
        least, most = _ALLOWED_DIFFERENCES[comparison.action]
        allowed = cp_model.Domain(least, most)
        if comparison.action == "ne":
            allowed = allowed.complement()
        self.among(difference.value, allowed)

    def _arithmetic(self, action: str, terms: list[Bounded]) -> Bounded:
        if action == "mul":
            return reduce(self.times, terms)
        value = OPERATORS[action].on_values(*(term.value for term in terms))
        return Bounded(value, sum(term.size for term in terms))

    def clause(self, scope: Scope, clause: Clause) -> None:
        self.model.add_bool_or(list(map(self.literal, scope, clause.wanted)))

    def relation(self, scope: Scope, constraint: Constraint) -> None:
        self._relations.state(scope[0], scope[1], constraint.relation)

    def element(self, scope: Scope, element: Element) -> None:
        slots, _, starts, positions = element.arrays
        results = [
            np.arange(d.size) if k < 0 else positions[k : k + d.size]
            for k, d in zip(starts, element.domains, strict=True)
        ]
        items = [
            self.affine_entry_at(scope[k], results[k]) if k >= 0 else -1 for k in slots.tolist()
        ]
        self.model.add_element(self.variables[scope[0]], items, self.variables[scope[1]])

    def is_a(self, scope: Scope, is_a: IsA) -> None:
        """In preorder, the values below one are a run of positions."""
        x, y = scope
        upper = is_a.placed(np.arange(is_a.domains[1].size))
        ends, depths = is_a.metric.tree.runs[1], is_a.metric.depths
        self.model.add(self.variables[x] >= self.affine_entry_at(y, upper))
        self.model.add(self.variables[x] < self.affine_entry_at(y, ends[upper]))
        if is_a.reach < is_a.metric.deepest:
            levels = self.affine_entry_at(x, depths) - self.affine_entry_at(y, depths[upper])
            self.model.add(levels <= is_a.reach)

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
            rule.only_enforce_if([] if guard < 0 else self.literal(scope[guard], when))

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
            x = scope[count]
            t = self.variables[scope[time]]
            span = readings.domains[time].values
            unit = math.gcd(line.span.step, span[0] - line.span[0], readings.steps[time])
            shown = readings.steps[time].item() // unit * t
            moment = partial(self._moment, line, span[0], unit, x)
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
        ends = np.append(starts[1:], starts[-1] + 1)
        least, most = self.net.bounds(x)
        kept = (starts <= most) & (ends > least)
        slope = max(line.step // unit, 1)
        shifts = (firsts - slope * starts)[kept]  # within a run, a moment is linear in the position
        starts, ends = starts[kept], ends[kept]
        if len(starts) == 1:
            return slope * self.variables[x] + int(shifts[0])
        run = self.model.new_int_var(0, len(starts) - 1, "")
        columns = []
        for column in (starts, ends, shifts):
            columns.append(self.model.new_int_var_from_domain(domain_of(column), ""))
            self.model.add_element(run, column.tolist(), columns[-1])
        self.model.add(columns[0] <= self.variables[x])
        self.model.add(self.variables[x] < columns[1])
        return slope * self.variables[x] + columns[2]

    def sum(self, scope: Scope, sum_: WeightedSum) -> None:
        terms = [
            w * self.variables[x] if isinstance(w, int) else self.entry_at(x, w)
            for x, w in ticking(zip(scope, sum_.weights, strict=False))
        ]
        total = cp_model.LinearExpr.sum([*terms, 0 * self.variables[scope[0]]])
        inside = cp_model.Domain(sum_.least, sum_.most)
        holds = inside if sum_.inside else inside.complement()
        rule = self.among(total, holds)
        if sum_.is_reified:
            rule.only_enforce_if(self.literal(scope[-1], 1))
            self.among(total, holds.complement()).only_enforce_if(~self.literal(scope[-1], 1))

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
            self.affine_entry_at(x, number[k : k + d.size])
            for k, (x, d) in zip(start, pairs, strict=True)
        ]

    def restriction(self, scope: Scope, restriction: Restriction) -> None:
        variable = self.variables[scope[0]]
        runs = restriction.domains[0].spans(restriction.mask).runs
        self.among(variable, cp_model.Domain.from_intervals([[run[0], run[-1]] for run in runs]))
        for run in ticking(run for run in runs if run.step > 1):
            here = self.model.new_bool_var("")
            steps = self.model.new_int_var(0, len(run) - 1, "")
            self.model.add(variable == run.start + run.step * steps).only_enforce_if(here)
            self.model.add(steps == 0).only_enforce_if(~here)
            outside = cp_model.Domain(run[0], run[-1]).complement()
            self.among(variable, outside).only_enforce_if(~here)
