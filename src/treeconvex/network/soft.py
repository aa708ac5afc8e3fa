"""Soft constraints: each as an object of its own, and each in a form that a switch turns off."""

from collections.abc import Sequence

import numpy as np

from treeconvex._labels import Label
from treeconvex._thresholds import thresholds
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions.program import Step
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.expression import Expression
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.table import EVERY, Table
from treeconvex.network.model import NO_BOUND, Model
from treeconvex.network.spans import Spans

SWITCH = Domain(range(2))

Stated = tuple[tuple[int, ...], Constraint]


def soft_constraints(model: Model) -> dict[Label, list[Stated]]:
    """For each name that has a penalty, the constraints that bear it."""
    groups: dict[Label, list[Stated]] = {name: [] for name in model.penalties}
    if not groups:
        return groups
    names, domains = model.readable_names(), model.domains
    tables: dict[object, Table] = {}
    for x, y, relation, number in model.pairs.tolist():
        if names[number] in groups:
            key = relation, domains[x], domains[y]
            if key not in tables:
                tables[key] = Table.of_flags(key[1:], model.relations[relation].flags().ravel())
            groups[names[number]].append(((x, y), tables[key]))
    for x, y, least, most, number in model.lags.tolist():
        if names[number] in groups:
            ends = None if least == -NO_BOUND else least, None if most == NO_BOUND else most
            groups[names[number]].append(((x, y), Linear([domains[x], domains[y]], [-1, 1], *ends)))
    for x, subset, number in model.restrictions:
        if names[number] in groups:
            groups[names[number]].append(((x,), _restriction(domains[x], subset)))
    for scope, constraint, number, _ in model.posted:
        if names[number] in groups:
            groups[names[number]].append((scope, constraint))
    return groups


def _restriction(domain: Domain, subset: Subset) -> Constraint:
    if not isinstance(subset, Spans):
        return Table.of_flags([domain], domain.flags(subset))
    x, program = Step("variable", 0), [Step("constant", 1), Step("constant", 0), Step("le", 2)]
    for run in subset.runs:
        first, last = sorted([domain.values[run[0]], domain.values[run[-1]]])
        program += [*_between([x], first, last)]
        if run.step > 1:
            step = abs(domain.values[run[1]] - domain.values[run[0]])
            program += [x, Step("constant", step), Step("%", 2), Step("constant", first % step)]
            program += [Step("eq", 2), Step("and", 2)]
    return Expression([domain], [*program, Step("or", len(subset.runs) + 1)])


def _between(term: list[Step], least: int | None, most: int | None) -> list[Step]:
    tests = [
        [*term, Step("constant", end), Step(test, 2)]
        for end, test in ((least, "ge"), (most, "le"))
        if end is not None
    ]
    return (
        [*(step for test in tests for step in test), Step("and", len(tests))]
        if tests
        else [Step("constant", 1)]
    )


def switched(constraint: Constraint) -> Constraint:
    """The constraint with one more slot, which is a `SWITCH`: at 1, anything is allowed."""
    domains, arity = [*constraint.domains, SWITCH], len(constraint.domains)
    program = _program_of(constraint)
    if program is not None:
        is_off = [Step("variable", arity), Step("constant", 1), Step("ge", 2)]
        return Expression(domains, [*program, *is_off, Step("or", 2)])
    if not isinstance(constraint, Table):
        if constraint.cells > thresholds.soft_cells:
            return _Switched(domains, constraint)
        constraint = Table.of(constraint)
    rows = np.column_stack([constraint.rows, np.zeros(len(constraint.rows), int)])
    return Table(
        domains,
        np.vstack([rows, [EVERY] * arity + [1]]) if constraint.allowed else rows,
        constraint.allowed,
    )


def _program_of(constraint: Constraint) -> Sequence[Step] | None:
    slots = [Step("variable", slot) for slot in range(len(constraint.domains))]
    if isinstance(constraint, AllDifferent):
        return [*slots, Step("ne", len(slots))] if len(slots) > 1 else [Step("constant", 1)]
    if isinstance(constraint, Linear) and all(domain.is_integer for domain in constraint.domains):
        factors, least, most = constraint.in_whole_numbers()
        terms = [
            step
            for x, k in zip(slots, factors, strict=True)
            for step in (x, Step("constant", k), Step("mul", 2))
        ]
        return _between([*terms, Step("add", len(slots))], least, most)
    return constraint.program if isinstance(constraint, Expression) else None


class _Switched(Constraint):
    def __init__(self, domains: Sequence[Domain], inner: Constraint) -> None:
        super().__init__(domains)
        self.inner, self.noun = inner, inner.noun

    def holds(self, positions: Sequence[int]) -> bool:
        return positions[-1] == 1 or self.inner.holds(positions[:-1])

    def needs_bits(self, slot: int) -> bool:
        return False
