"""Turn every cost, penalty and objective into arrays of costs and slopes, with helper variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treeconvex._limits import limit, require
from treeconvex._thresholds import thresholds
from treeconvex._watch import tick, ticking
from treeconvex.network.constraint import Decomposition, broadcast, cells_of
from treeconvex.network.costs import Amounts, Cost, by_cases, densified, varying
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.decomposition import valued
from treeconvex.network.expressions.fractions import plain_data
from treeconvex.network.expressions.program import Step, evaluate, localised
from treeconvex.network.expressions.summands import Program, arguments_of, starts_of
from treeconvex.network.goal import Goal
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.table import Table
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact, quotient
from treeconvex.network.soft import SWITCH, Stated, switched


class Term(NamedTuple):
    """`factor` times an array of costs with an axis for each variable."""

    scope: tuple[int, ...]
    amounts: Amounts
    factor: Exact


class Lowered:
    """`model` is the hard constraints and the helpers.

    For any values of the user's variables, the least that the helpers allow `constant`, the
    `terms` and the `slopes` (a cost for each step along a range) to add up to is their price.
    If it is `opaque`, part of the price is missing, and is known only for whole solutions.
    """

    def __init__(self, goal: Goal, constraints: Model, slack: bool = True) -> None:
        """With `slack`, the helper for a maximum may exceed it."""
        self._slack, self._has_floats = slack, goal.kind is float
        self.model = constraints.copy()
        self.constant: Exact = 0
        self.terms: list[Term] = []
        self.slopes: dict[int, Exact] = {}
        self.opaque = False
        self._tabulated = 0  # cells so far, each of which takes a few words before it is done with
        self._costs(goal.model.costs)
        for name, members in goal.soft.items():
            self._soft(members, exact(goal.model.penalties[name], "a penalty"))
        for factor, program in goal.summands:
            tick()
            self._summand(factor, program)

    def on_single_variables(self) -> dict[int, list[Term]]:
        """The terms on each variable, once a helper says which cost of each wider term applies."""
        single: dict[int, list[Term]] = {}
        for scope, amounts, factor in self.terms:
            if not scope:
                self.constant += factor * amounts.at(())
                continue
            term = Term(scope, amounts, factor)
            term = term if len(scope) == 1 else self._on_helper(Cost(scope, amounts), factor)
            single.setdefault(term.scope[0], []).append(term)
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
        room, fitting = min(thresholds.all_cost_cells, limit("relation_memory") // 32), set()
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
                self.terms.append(Term(cost.scope, cost.amounts, 1))
            else:
                self.terms.append(self._on_helper(cost, 1))

    def _on_helper(self, cost: Cost, factor: Exact) -> Term:
        amounts, domain, tables = by_cases(cost, self._domains(cost.scope))
        helper = self._helper(domain)
        for table in tables:
            self.model.state((*cost.scope, helper), table)
        return Term((helper,), amounts, factor)

    def _soft(self, members: list[Stated], penalty: Exact) -> None:
        tick()
        scope = tuple(dict.fromkeys(x for own, _ in members for x in own))
        if self._is_small(scope, thresholds.cost_cells // 4):
            scope = varying(self.model, scope)
            shape = [domain.size for domain in self._domains(scope)]
            axes = dict(zip(scope, np.ix_(*map(np.arange, shape)), strict=True))
            holds = np.ones(shape, bool)
            for own, constraint in members if holds.size else ():
                flags = constraint.grid([np.arange(domain.size) for domain in constraint.domains])
                own = tuple(x for x in own if x in axes)
                holds &= flags.reshape([axes[x].size for x in own])[tuple(map(axes.get, own))]
            self._tabulated += holds.size
            self.terms.append(Term(scope, Amounts(1 - holds.astype(np.int64), 1, int), penalty))
            return
        switch = self._helper(SWITCH)
        self.slopes[switch] = penalty
        for own, constraint in members:
            self.model.state((*own, switch), switched(constraint))

    def _summand(self, factor: Exact, program: Program) -> None:
        scope, steps = localised(program)
        domains = self._domains(scope)
        if not all(domain.size for domain in domains):
            return
        if len(program) == 1 and scope and isinstance(span := domains[0].values, range):
            self.constant += factor * span.start
            self.slopes[scope[0]] = self.slopes.get(scope[0], 0) + factor * span.step
            return
        is_tiny = self._is_small(scope, thresholds.small_cost_cells)
        if self._slack and not is_tiny and self._extreme(factor, program):
            return
        parts = None if self._is_small(scope, thresholds.cost_cells) else valued(steps, domains)
        if parts is not None:
            self._summand(factor, (Step("variable", self._adopt(scope, parts[0])[parts[1]]),))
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
        self.terms.append(Term(scope, Amounts.of(data.reshape(sizes))[0], factor))

    def _adopt(self, scope: tuple[int, ...], decomposition: Decomposition) -> list[int]:
        variables = [*scope, *map(self._helper, decomposition.helpers)]
        for slots, constraint in decomposition.parts:
            self.model.post([variables[slot] for slot in slots], constraint)
        return variables

    def _extreme(self, factor: Exact, program: Program) -> bool:
        """A minimised maximum need only be at least each argument, which keeps lags lags."""
        action = program[-1].action
        if action != ("max" if factor > 0 else "min") or not factor:
            return False
        starts = starts_of(program)
        arguments = [
            program[starts[k] : k + 1] for k in arguments_of(program, starts, len(program) - 1)
        ]
        ends = list(map(self._ends, arguments))
        if None in ends:
            return False
        least, most = (
            (max if factor > 0 else min)(pair[k] for pair in ends if pair) for k in (0, 1)
        )
        helper = Step("variable", self._helper(self.model.domain_for(range(least, most + 1))))
        for argument in arguments:
            state_expression(
                self.model, [helper, *argument, Step("ge" if factor > 0 else "le", 2)], None
            )
        self._summand(factor, (helper,))
        return True

    def _ends(self, program: Program) -> tuple[int, int] | None:
        """Bounds on an expression whose values are machine integers."""
        scope, steps = localised(program)
        parts = valued(steps, self._domains(scope))
        domain = None if parts is None else [*self._domains(scope), *parts[0].helpers][parts[1]]
        if domain is None or not domain.is_machine or domain.size > 2**59:
            return None
        values = (
            (domain.values[0], domain.values[-1])
            if isinstance(domain.values, range)
            else domain.values
        )
        return int(min(values)), int(max(values))


class _Helper:
    """A name that equals no other."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __repr__(self) -> str:
        return f"helper {self.number}"
