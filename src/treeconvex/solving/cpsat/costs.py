"""The costs of a subproblem as CP-SAT's objective."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.network.kinds.table import rows_where
from treeconvex.solving.cpsat.encoding import Bounded, Encoding, Scope, domain_of
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem


class Objective:
    """Has CP-SAT minimise the costs of a subproblem, starting from the best solution so far."""

    def __init__(self, encoding: Encoding, problem: Subproblem) -> None:
        self._to = encoding
        factors = [
            np.gcd.reduce(table, axis=None, where=table < FORBIDDEN, initial=0)
            for _, table in ticking(problem.tables, 1)
        ]
        self.unit = math.gcd(*problem.slopes.tolist(), *map(int, factors)) or 1
        """The common factor of the costs, which CP-SAT is not told."""
        slopes = (problem.slopes // self.unit).tolist()
        lasts = encoding.net.ends()[:, 1]
        self.largest = np.abs(slopes, dtype=float) @ lasts + problem.most / self.unit
        """Its bounds are floats, and are off by a share of this largest number on the way."""
        at_origins = sum(k * p for k, p in zip(slopes, problem.origins.tolist(), strict=True))
        terms = [cp_model.LinearExpr.weighted_sum(encoding.variables, slopes) - at_origins]
        terms += [self._term(scope, table) for scope, table in ticking(problem.tables, 1)]
        encoding.complete_encodings()
        self.total = cp_model.LinearExpr.sum(terms)
        encoding.model.minimize(self.total)
        if problem.best is not None:
            encoding.model.add(self.total <= problem.cost // self.unit)
            self._hint(problem.best.tolist())

    def _hint(self, positions: list[int]) -> None:
        for variable, position in ticking(zip(self._to.variables, positions, strict=True)):
            self._to.model.add_hint(variable, position)
        for (x, position), literal in ticking(self._to.literals.items()):
            self._to.model.add_hint(literal, positions[x] == position)

    def _term(self, scope: Scope, table: Ints) -> Any:
        """An expression for a table of costs. Its infinite entries are forbidden."""
        axes = [self._to.net.values(x) for x in scope]
        costs = table[np.ix_(*axes)].ravel()
        if (costs >= FORBIDDEN).any():
            self._to.add_table(scope, rows_where(costs >= FORBIDDEN, axes), False)
        if len(scope) == 1:
            return self._to.entry_at(scope[0], np.where(table >= FORBIDDEN, 0, table // self.unit))
        costs = np.where(costs >= FORBIDDEN, 0, costs // self.unit)
        return self._cost(scope, axes, costs) if costs.any() else 0

    def _cost(self, scope: Scope, axes: list[Ints], costs: Ints) -> Any:
        """An expression for a table of costs on several variables."""
        if len(scope) == 2 and (product := self._bilinear(scope, axes, costs)) is not None:
            return product
        cost = self._to.model.new_int_var_from_domain(domain_of(np.unique(costs)), "")
        rows = np.column_stack([rows_where(np.ones(len(costs), bool), axes), costs])
        self._to.add_rows([*(self._to.variables[x] for x in scope), cost], rows)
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
            Bounded(self._to.variables[x] - int(axis[0]), int(axis[-1] - axis[0]))
            for x, axis in zip(scope, axes, strict=True)
        )
        return base + per_row * p.value + per_column * q.value + factor * self._to.times(p, q).value
