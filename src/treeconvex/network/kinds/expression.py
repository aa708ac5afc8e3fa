"""An expression that must be true."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._thresholds import thresholds
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions import inequalities
from treeconvex.network.expressions.operators import truth
from treeconvex.network.expressions.program import Step, evaluate, identity, localised
from treeconvex.network.expressions.scalar import UNDEFINED, value_at
from treeconvex.network.model import Model


class Expression(Constraint):
    """A program on the slots, which forbids the values where it is false or undefined."""

    noun = "expression"
    cost = 1

    @property
    def cheap_cells(self) -> int:
        return thresholds.expression_cells

    def __init__(self, domains: Sequence[Domain], program: Sequence[Step]) -> None:
        super().__init__(domains)
        self.program = tuple(program)

    def holds(self, positions: Sequence[int]) -> bool:
        values = [domain.plain[p] for domain, p in zip(self.domains, positions, strict=True)]
        value = value_at(self.program, values)
        return value is not UNDEFINED and bool(value)

    def allows(self, columns: Sequence[Ints]) -> Any:
        value = evaluate(self.program, self.domains, columns)
        return np.logical_and(truth(value), np.logical_not(value.undefined))

    def needs_bits(self, slot: int) -> bool:
        return False

    @cached_property
    def _conditions(self) -> inequalities.Logic | None:
        """It as windows and lags, where that spares going through the values of a large range."""
        if all(isinstance(domain.values, range) for domain in self.domains) and any(
            domain.is_large_range for domain in self.domains
        ):
            return inequalities.conditions_of(self.program)
        return None

    @cached_property
    def is_cheap(self) -> bool:
        if self._conditions is None or len(self.domains) != 2:
            return super().is_cheap or (self._conditions is not None and len(self.domains) == 1)
        if inequalities.is_conjunction(self._conditions):
            return self.cells <= thresholds.large_range**2
        # Bounds say little about an equation among alternatives.
        equations = any(step.action in ("eq", "ne", "in", "notin") for step in self.program)
        return self.cells <= (self.cheap_cells if equations else 4 * thresholds.large_range**2)

    @cached_property
    def mask(self) -> Subset:
        if self._conditions is None:
            return super().mask
        return inequalities.subset_where(self._conditions, self.domains[0])

    @cached_property
    def parts(self) -> Decomposition | None:
        from treeconvex.network.expressions.decomposition import decomposed

        plain = (
            self.program if self._conditions is None else inequalities.program_of(self._conditions)
        )
        return decomposed(plain, self.domains)


def state_expression(model: Model, program: Sequence[Step], name: Any) -> None:
    """Add the constraint that a program on the model's variables is true."""
    scope, steps = localised(program)
    domains = [model.domains[x] for x in scope]
    key = (*domains, *identity(steps))
    if key not in model.shared:
        expression = Expression(domains, steps)
        if (not expression.is_cheap and not all(domain.is_integer for domain in domains)) or any(
            type(step.operand) not in (int, bool) for step in steps
        ):
            expression.grid(
                [np.arange(min(domain.size, 1)) for domain in domains]
            )  # find mistakes now
        model.shared[key] = expression
    model.state(scope, model.shared[key], name)
