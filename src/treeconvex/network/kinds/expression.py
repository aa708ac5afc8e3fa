"""An expression that must be true."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.limits import limit
from treeconvex._runtime.thresholds import thresholds
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Clocked, Constraint, Decomposition, Part
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions import inequalities
from treeconvex.network.expressions.arrays import truth
from treeconvex.network.expressions.dimensions import in_ticks, is_time, speaks_of_time
from treeconvex.network.expressions.evaluation import evaluate, require_meaningful
from treeconvex.network.expressions.finishes import FINISH, on_clocks
from treeconvex.network.expressions.normal_form import normalised
from treeconvex.network.expressions.operators import value_at
from treeconvex.network.expressions.scalar import UNDEFINED
from treeconvex.network.expressions.steps import (
    Program,
    Step,
    has_plain_constants,
    identity,
    localised,
)
from treeconvex.network.expressions.subsets import subset_in_closed_form
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.kinds.weighted_sum import sum_of
from treeconvex.network.model import Model
from treeconvex.network.records import Entry, Lengths, Record, label_of, reads


class Formula(Constraint):
    """A program on the slots, which forbids the values where it is false or undefined."""

    noun = "expression"
    cost = 1
    goes_by_values = True

    def __init__(self, domains: Sequence[Domain], program: Sequence[Step]) -> None:
        super().__init__(domains)
        self._program = tuple(program)

    @property
    def program(self) -> Program:
        return self._program

    @property
    def statement(self) -> Program:
        return self._program

    def holds(self, positions: Sequence[int]) -> bool:
        values = [domain.plain[p] for domain, p in zip(self.domains, positions, strict=True)]
        value = value_at(self._program, values)
        return value is not UNDEFINED and bool(value)

    def allows(self, columns: Sequence[Ints]) -> Any:
        value = evaluate(self._program, self.domains, columns)
        return np.logical_and(truth(value), np.logical_not(value.undefined))

    def on(self, domains: Sequence[Domain]) -> "Formula":
        return type(self)(domains, self._program)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        from treeconvex.network.expressions import infix, printing

        text = printing.text_of(self._program, list(map(label_of, names)))
        infix.parse(text, lambda name: 0)  # one from another format may be nested too deeply
        return {"expression": text}

    @property
    def since(self) -> int:
        return 2 if has_plain_constants(self._program) else 3

    def needs_bits(self, slot: int) -> bool:
        return False

    @cached_property
    def _normal(self) -> Program:
        return normalised(self._program, self.domains)

    @cached_property
    def _is_on_long_ranges(self) -> bool:
        return all(
            isinstance(domain.values, range) and domain.size for domain in self.domains
        ) and any(domain.size > thresholds.small_domain for domain in self.domains)

    @cached_property
    def _conditions(self) -> inequalities.Logic | None:
        """It as windows and lags, where that spares going through the values of a range."""
        if not self._is_on_long_ranges:
            return None
        return inequalities.conditions_of(self._normal)

    @cached_property
    def _subset(self) -> Subset | None:
        if not self._is_on_long_ranges:
            return None
        return subset_in_closed_form(self._normal, self.domains[0])

    @property
    def matrix_cells(self) -> int:
        sizes = [domain.size for domain in self.domains]
        if len(sizes) == 1:
            is_listed = not isinstance(self.domains[0].values, range)
            if is_listed or self._subset is not None:
                return self.cells
            return min(thresholds.expression_cells, limit("domain_size"))
        if self._conditions is not None and inequalities.is_conjunction(self._conditions):
            return 0
        if self.cells <= thresholds.matrix_cells or max(sizes, default=0) > limit("domain_size"):
            return thresholds.matrix_cells
        if self.parts is None:
            return thresholds.whole_expression_cells
        if not self.parts.helpers or max(sizes) ** 2 > thresholds.expression_cells:
            return 0
        # Bounds say much about a choice between lags, and little about anything else.
        equations = any(step.action in ("eq", "ne", "in", "notin") for step in self._program)
        is_choice = self._conditions is not None and not equations
        return thresholds.interval_cells if is_choice else thresholds.expression_cells

    @cached_property
    def mask(self) -> Subset:
        return super().mask if self._subset is None else self._subset

    @cached_property
    def parts(self) -> Decomposition | None:
        from treeconvex.network.expressions.decomposition import decomposed

        if self._conditions is None:
            return decomposed(self._normal, self.domains)
        if not inequalities.is_conjunction(self._conditions):
            return decomposed(inequalities.program_of(self._conditions), self.domains)
        parts: list[Part] = []
        for atom in inequalities.atoms_of(self._conditions):
            multiples, constant = atom.without_zeros()
            domains = [self.domains[slot] for slot in multiples]
            factors = list(map(int, multiples.values()))
            parts.append((tuple(multiples), sum_of(domains, factors, -int(constant), None)))
        return Decomposition([], parts)


class Rule(Formula):
    """One that was built with operators."""

    is_its_own_name = True


def state_expression(model: Model, program: Sequence[Step], name: Any) -> None:
    """Add the constraint that a program on the model's variables is true."""
    scope, steps = localised(program)
    domains = [model.domains[x] for x in scope]
    key = (*domains, *identity(steps))
    if key not in model.shared:
        model.shared[key] = checked(Formula(domains, steps))
    model.state(scope, model.shared[key], name)


class TimedFormula(Timed):
    """A formula that speaks of dates or durations."""

    def __init__(self, stated: Formula) -> None:
        read = on_clocks(stated.program, stated.domains)
        steps, kind = in_ticks(read.program, read.stated(stated.domains))
        if kind is not None:
            raise InputError("its value is a time, which is neither true nor false; compare it")
        inner = checked(Formula(read.numeric(stated.domains), steps))
        clocks = tuple(map(read.clocks.get, range(len(read.sources))))
        slots = tuple(read.sources) if len(clocks) > len(stated.domains) else None
        super().__init__(stated.domains, Clocked(clocks, inner, slots))
        self._stated, vars(self)["is_its_own_name"] = stated, stated.is_its_own_name

    @property
    def statement(self) -> Program:
        return self._stated.program

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        return self._stated.record(names, lengths)

    @property
    def since(self) -> int:
        return 4 if Step(FINISH, 2) in self._stated.program else 3


def checked(formula: Formula) -> Constraint:
    """A formula as it is to be held, once any mistake that would show in solving is looked for."""
    program, domains = formula.program, formula.domains
    if all(domain.is_integer for domain in domains) and not any(map(_may_fail, program)):
        return formula
    if speaks_of_time(program, domains):
        try:
            return TimedFormula(formula)
        except (InputError, UnsupportedError):
            # Listed dates are labels too, which may be compared with anything for equality.
            if not _is_about_labels(formula):
                raise
    require_meaningful(program, domains)
    return formula


def _is_about_labels(formula: Formula) -> bool:
    if any(domain.is_lazy and domain.timeline for domain in formula.domains):
        return False
    with suppress(InputError):
        require_meaningful(formula.program, formula.domains)
        return not any(is_time(operand) for _, operand in formula.program)
    return False


def _may_fail(step: Step) -> bool:
    """Whether a step on integers could meet a mistake, which is better found now than later."""
    return type(step.operand) not in (int, bool) or step.action in ("**", "pow")


@reads("expression")
def _read(entry: Entry) -> None:
    if not isinstance(entry.record["expression"], str):
        raise InputError('"expression" must be a string, such as "x + 1 < y"')
    entry.net.add_expression(entry.record["expression"], entry.name)
