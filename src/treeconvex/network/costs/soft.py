"""Soft constraints, and a form of each that a switch turns off."""

from collections.abc import Sequence

import numpy as np

from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex.network.constraint import Clocked, Constraint, Part
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.expression import Formula
from treeconvex.network.kinds.table import EVERY, Table
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.model import Model

SWITCH = Domain(range(2))


def soft_constraints(model: Model) -> dict[Label, list[Part]]:
    """For each name that has a penalty, the constraints that bear it."""
    groups: dict[Label, list[Part]] = {name: [] for name in model.penalties}
    names = model.readable_names() if groups else []
    for scope, constraint, number, _ in model.constraints() if groups else ():
        if names[number] in groups:
            groups[names[number]].append((scope, constraint))
    return groups


def switched(constraint: Constraint) -> Constraint:
    """The constraint with one more slot, which is a `SWITCH`: at 1, anything is allowed."""
    domains, arity = [*constraint.domains, SWITCH], len(constraint.domains)
    if (clocked := constraint.clocked) is not None:
        slots = clocked.slots and (*clocked.slots, arity)
        return Timed(domains, Clocked((*clocked.clocks, None), switched(clocked.inner), slots))
    if (program := constraint.program) is not None:
        is_off = [Step("variable", arity), Step("constant", 1), Step("ge", 2)]
        return Formula(domains, [*program, *is_off, Step("or", 2)])
    if not (constraint.listed or constraint.is_cheap or constraint.cells <= thresholds.soft_cells):
        return _Switched(domains, constraint)
    positions, allowed = constraint.listed or Table.of(constraint).listed
    rows = np.column_stack([positions, np.zeros(len(positions), int)])
    return Table(domains, np.vstack([rows, [EVERY] * arity + [1]]) if allowed else rows, allowed)


class _Switched(Constraint):
    def __init__(self, domains: Sequence[Domain], inner: Constraint) -> None:
        super().__init__(domains)
        self.inner, self.noun = inner, inner.noun

    def holds(self, positions: Sequence[int]) -> bool:
        return positions[-1] == 1 or self.inner.holds(positions[:-1])

    def needs_bits(self, slot: int) -> bool:
        return False
