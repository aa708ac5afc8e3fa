"""Turn every cost, penalty and objective into arrays of costs and slopes, with helper variables."""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.network.constraint import Clocked, Decomposition, Part, broadcast, cells_of
from treeconvex.network.costs.amounts import Amounts, Cost
from treeconvex.network.costs.goal import Goal
from treeconvex.network.costs.soft import SWITCH, switched
from treeconvex.network.costs.stating import by_cases, densified, varying
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.expressions.decomposition import valued
from treeconvex.network.expressions.evaluation import evaluate
from treeconvex.network.expressions.fractions import plain_data
from treeconvex.network.expressions.normal_form import normal_form
from treeconvex.network.expressions.steps import Program, Step, arguments_of, localised
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.table import Table
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.kinds.weighted_sum import sum_of
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact, magnitude, quotient
from treeconvex.network.time.clocks import Clock
from treeconvex.solving.optimisation.curves import Curve, curve_of


class CostArray(NamedTuple):
    """A cost on some variables: `factor` times an array with an axis for each."""

    scope: tuple[int, ...]
    amounts: Amounts
    factor: Exact


class Lowered:
    """A goal in the few forms that the routes know, with helper variables where it needs them.

    `model` has the hard constraints and the helpers. The forms are a `constant`, `arrays`, `slopes`
    (a cost for each step along a range) and `curves`. For any values of the user's variables, the
    least that the helpers allow these to add up to is their price. If it is `opaque`, part of the
    price is missing, and is known only for whole solutions.
    """

    def __init__(self, goal: Goal, constraints: Model, slack: bool = True) -> None:
        """With `slack`, the helper for a maximum may exceed it, and there may be curves."""
        self._slack = slack
        self._has_floats = goal.kind is float
        self.curves: list[Curve] = []
        self.model = constraints.copy()
        self.constant = goal.form.constant
        self.arrays: list[CostArray] = []
        self.slopes: dict[int, Exact] = {}
        self.opaque = False
        self._tabulated = 0  # cells so far, each of which takes a few words before it is done with
        self._costs(goal.model.costs)
        for name, members in goal.soft.items():
            self._soft(members, exact(goal.model.penalties[name], "a penalty"))
        shown = {
            Step("variable", k): self._shown(goal.sources[k], clock)
            for k, clock in goal.clocks.items()
        }
        for atom, factor in goal.form.multiples.items():
            tick()
            program = tuple(shown.get(step, step) for step in atom) if shown else atom
            if slack and (curve := self._curve(factor, program)) is not None:
                self.curves.append(curve)
            else:
                self._summand(factor, program)

    def _shown(self, x: int, clock: Clock) -> Step:
        """A helper that has the time of a variable on dates."""
        helper = self._helper(clock.domain)
        same = sum_of([clock.domain] * 2, [-1, 1], 0, 0)
        self.model.state(
            (x, helper), Timed([clock.source, clock.domain], Clocked((clock, None), same))
        )
        return Step("variable", helper)

    def _curve(self, factor: Exact, program: Program) -> Curve | None:
        """An expression as a curve, if it is convex and its table would not be tiny."""
        domains = self._domains(localised(program)[0])
        if len(program) == 1 or all(d.size <= thresholds.small_domain for d in domains):
            return None
        return curve_of(factor, program, self.model.domains)

    def without_curves(self, ends: Ints, room: Exact | None = None) -> "Lowered":
        """The same problem in arrays and slopes alone, given the ends of each variable.

        With `room`, only the solutions stay in which no curve or slope exceeds its least by more.
        """
        other = copy(self)
        other.model = self.model.copy()
        other.curves = []
        other.arrays = list(self.arrays)
        other.slopes = dict(self.slopes)
        for x, slope in ticking(self.slopes.items()):
            if slope and room is not None:
                first, last = ends[x].tolist()
                reach = int(room // magnitude(slope))
                window = (first, first + reach) if slope > 0 else (last - reach, last)
                other.model.restrict(x, self.model.domains[x].between(*window))
        for curve in ticking(self.curves, 1):
            places = curve.places(ends)
            if len(places) == 1:
                other.constant += curve.at(places[0])
            elif room is None:
                other._summand(curve.factor, curve.stated)
            else:
                other._curve_within(curve, curve.within(places, room))
        return other

    def _curve_within(self, curve: Curve, places: range) -> None:
        """Put a curve on a helper that has only some places, so that its values fit a word."""
        first, end = (curve.origin + curve.step * place for place in (places.start, places.stop))
        helper = self._helper(self.model.domain_for(range(first, end, curve.step)))
        scope = [helper, *curve.scope]
        self.model.state(scope, sum_of(self._domains(scope), [1, -1, 1][: len(scope)], 0, 0))
        variable = Step("variable", helper)
        self._summand(
            curve.factor, tuple(variable if s[0] == "variable" else s for s in curve.program)
        )

    def on_single_variables(self) -> dict[int, list[CostArray]]:
        """The arrays on each variable, once a helper says which entry of each wider one applies."""
        single: dict[int, list[CostArray]] = {}
        for scope, amounts, factor in self.arrays:
            if not scope:
                self.constant += factor * amounts.at(())
                continue
            array = CostArray(scope, amounts, factor)
            if len(scope) > 1:
                array = self._on_helper(Cost(scope, amounts), factor)
            single.setdefault(array.scope[0], []).append(array)
        return single

    def _helper(self, domain: Domain) -> int:
        self.model.declare([_Helper(len(self.model.names))], domain)
        return len(self.model.names) - 1

    def _domains(self, scope: Sequence[int]) -> list[Domain]:
        return [self.model.domains[x] for x in scope]

    def _is_small(self, scope: Sequence[int], most: int) -> bool:
        cells = cells_of([domain.size for domain in self._domains(scope)])
        if (
            cells > thresholds.small_cost_cells
            and self._tabulated + cells > limit("relation_memory") // 32
        ):
            return False
        return cells <= (most if len(scope) <= 2 else min(most, thresholds.small_cost_cells))

    def _costs(self, costs: list[Cost]) -> None:
        """Rows become arrays, which more routes can use, from the smallest until room runs out."""
        cells = [cells_of([d.size for d in self._domains(cost.scope)]) for cost in ticking(costs)]
        room = min(thresholds.all_cost_cells, limit("relation_memory") // 32)
        fitting = set()
        for k in sorted(range(len(costs)), key=cells.__getitem__):
            if costs[k].rows is not None and cells[k] <= min(room, thresholds.cost_cells):
                room -= cells[k]
                fitting.add(k)
        for k, given in enumerate(costs):
            tick()
            cost = densified(self.model, given) if k in fitting else given
            if cost.amounts is None:
                self.opaque = True
            elif cost.rows is None:
                self.arrays.append(CostArray(cost.scope, cost.amounts, 1))
            else:
                self.arrays.append(self._on_helper(cost, 1))

    def _on_helper(self, cost: Cost, factor: Exact) -> CostArray:
        amounts, domain, tables = by_cases(cost, self._domains(cost.scope))
        helper = self._helper(domain)
        for table in tables:
            self.model.state((*cost.scope, helper), table)
        return CostArray((helper,), amounts, factor)

    def _soft(self, members: list[Part], penalty: Exact) -> None:
        """A small group of soft constraints is an array. Any other gets a switch with a price."""
        tick()
        scope = tuple(dict.fromkeys(x for own, _ in members for x in own))
        if self._is_small(scope, thresholds.soft_cells):
            scope = varying(self.model, scope)
            shape = [domain.size for domain in self._domains(scope)]
            axes = dict(zip(scope, np.ix_(*map(np.arange, shape)), strict=True))
            holds = np.ones(shape, bool)
            for own, constraint in members if holds.size else ():
                flags = constraint.grid([np.arange(domain.size) for domain in constraint.domains])
                own = tuple(x for x in own if x in axes)
                holds &= flags.reshape([axes[x].size for x in own])[tuple(map(axes.get, own))]
            self._tabulated += holds.size
            self.arrays.append(
                CostArray(scope, Amounts(1 - holds.astype(np.int64), 1, int), penalty)
            )
            return
        switch = self._helper(SWITCH)
        self.slopes[switch] = penalty
        for own, constraint in members:
            self.model.state((*own, switch), switched(constraint))

    def _summand(self, factor: Exact, program: Program) -> None:
        """Add a multiple of an expression, in the first form that suits it."""
        scope, steps = localised(program)
        domains = self._domains(scope)
        if not all(domain.size for domain in domains):
            return
        if len(program) == 1 and scope and isinstance(span := domains[0].values, range):
            self.constant += factor * span.start
            self.slopes[scope[0]] = self.slopes.get(scope[0], 0) + factor * span.step
            return
        longest = max((d.size for d in domains if isinstance(d.values, range)), default=0)
        is_table = (
            self._is_small(scope, thresholds.cost_cells) and longest <= thresholds.min_plus_values
        )
        # A table of distances is what elimination and the minimum cut need.
        is_pair = is_table and len(scope) == 2 and program[-1].action in ("abs", "dist")
        is_kept = is_pair or self._is_small(scope, thresholds.small_cost_cells)
        if self._slack and not is_kept and self._extreme(factor, program):
            return
        if len(program) == 1:  # the values of a listed variable are in memory already
            self._tabulate(factor, scope, steps)
            return
        parts = None if is_table else valued(steps, domains)
        if parts is not None:
            decomposition, slot = parts
            helper = self._adopt(scope, decomposition)[slot]
            self._summand(factor, (Step("variable", helper),))
        elif cells_of([domain.size for domain in domains]) <= 4 * thresholds.cost_cells:
            self._tabulate(factor, scope, steps)
        else:
            self.opaque = True

    def _tabulate(self, factor: Exact, scope: tuple[int, ...], steps: Program) -> None:
        domains = self._domains(scope)
        columns, shape = broadcast([np.arange(domain.size) for domain in domains])
        value = evaluate(steps, domains, columns)
        undefined = np.broadcast_to(value.undefined, shape).ravel()
        self._tabulated += undefined.size
        require("relation_memory", 8 * self._tabulated, "the objective, as tables,")
        if undefined.any():
            self.model.state(scope, Table.of_flags(domains, ~undefined))
        data, below = value.data, value.denominator
        if below is not None and below.data.size == 1:
            factor = quotient(factor, below.data.item())
        elif below is not None and self._has_floats:
            data = (data.astype(object) / below.data.astype(object)).astype(float)
        else:
            data = plain_data(value)
        data = np.where(undefined, 0, np.broadcast_to(data, shape).ravel())
        scope = varying(self.model, scope)
        sizes = [domain.size for domain in self._domains(scope)]
        self.arrays.append(CostArray(scope, Amounts.of(data.reshape(sizes))[0], factor))

    def _adopt(self, scope: tuple[int, ...], decomposition: Decomposition) -> list[int]:
        """State some parts. Gives the variable in each of their slots."""
        variables = [*scope, *map(self._helper, decomposition.helpers)]
        for slots, constraint in decomposition.parts:
            self.model.state([variables[slot] for slot in slots], constraint)
        return variables

    def _extreme(self, factor: Exact, program: Program) -> bool:
        """A minimised maximum need only be at least each argument, which keeps lags lags."""
        action = program[-1].action
        arguments = arguments_of(program)
        lowest = []  # what it is known to be at least, whatever its arguments are
        if factor > 0 and action in ("abs", "dist"):
            inner = arguments[0] if action == "abs" else (*program[:-1], Step("sub", 2))
            action = "max"
            arguments = [inner, (*inner, Step("neg", 1))]
            lowest = [0]
        if action != ("max" if factor > 0 else "min") or not factor:
            return False
        spans = [span for argument in ticking(arguments, 16) if (span := self._values(argument))]
        if len(spans) < len(arguments):
            return False
        pick = max if factor > 0 else min
        least = pick([span[0] for span in spans] + lowest)
        most = pick(span[-1] for span in spans)
        steps = [span.step for span in spans if span[0] < span[-1]]
        step = math.gcd(*steps, *(span[0] - least for span in spans)) or 1
        if (most - least) // step >= 2 * MACHINE:
            return False
        helper = Step("variable", self._helper(self.model.domain_for(range(least, most + 1, step))))
        for argument in ticking(arguments, 16):
            test = [helper, *argument, Step("ge" if factor > 0 else "le", 2)]
            state_expression(self.model, test, None)
        self._summand(factor, (helper,))
        return True

    def _values(self, program: Program) -> range | None:
        """A rising range that has every value of an expression, if those are integers."""
        form = normal_form(program, self.model.domains)
        least = most = form.constant
        step = 0
        for atom, multiple in form.multiples.items():
            scope, steps = localised(atom)
            domains = self._domains(scope)
            if len(atom) > 1 and (parts := valued(steps, domains)) is not None:
                domains = [[*domains, *parts[0].helpers][parts[1]]]
            elif len(atom) > 1:
                return None
            if not (domains and domains[0].is_integer and isinstance(multiple, int)):
                return None
            values = domains[0].values
            step = math.gcd(step, multiple * values.step if isinstance(values, range) else 1)
            ends = [multiple * int(end) for end in domains[0].extremes]
            least += min(ends)
            most += max(ends)
        return range(int(least), int(most) + 1, step or 1) if least.denominator == 1 else None


class _Helper:
    """A name that equals no other."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __repr__(self) -> str:
        return f"helper {self.number}"
