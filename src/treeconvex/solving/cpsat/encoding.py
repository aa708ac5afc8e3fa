"""Our variables as CP-SAT has them: their positions, and literals and functions of those."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.kinds.table import EVERY

_CELLS_AT_ONCE = 1 << 16
Scope = Sequence[int]


class Bounded(NamedTuple):
    """A number or a linear expression, with a bound on its magnitude."""

    value: Any
    size: int


def domain_of(values: Any) -> Any:
    return cp_model.Domain.from_values(np.asarray(values).tolist())


class Encoding:
    """A model of CP-SAT's with a variable for each of ours, and the pieces that constraints use."""

    def __init__(self, net: FlatNetwork) -> None:
        self.net = net
        self.model: Any = cp_model.CpModel()
        self.variables = []
        for x in ticking(range(len(net)), 16):
            live = cp_model.Domain(*net.bounds(x)) if net.is_range[x] else domain_of(net.values(x))
            self.variables.append(self.model.new_int_var_from_domain(live, ""))
        self.literals: dict[tuple[int, int], Any] = {}
        self.encoded: set[int] = set()
        """The variables that have a literal for each value."""
        self._functions: dict[tuple[int, bytes], Any] = {}

    def positions(self, response: Any) -> Ints:
        """A solution of ours."""
        return np.array(list(response.solution)[: len(self.net)], np.int64)

    def literal(self, x: int, position: int) -> Any:
        """The literal that x is at a position."""
        if (x, position) not in self.literals:
            tick()
            literal = self.literals[x, position] = self.model.new_bool_var("")
            self.model.add(self.variables[x] == position).only_enforce_if(literal)
            self.model.add(self.variables[x] != position).only_enforce_if(~literal)
        return self.literals[x, position]

    def complete_encodings(self) -> None:
        """Give a literal for each value to the variables that have one for many."""
        for x, count in Counter(x for x, _ in self.literals).items():
            size = int(self.net.counts[x])
            if (
                x not in self.encoded
                and size > 2
                and count >= thresholds.cpsat_literal_share * size
            ):
                self.encoded.add(x)
                self.model.add_exactly_one(
                    [self.literal(x, p) for p in self.net.values(x).tolist()]
                )

    def among(self, expression: Any, values: Any) -> Any:
        """Require an expression to be among some values."""
        if values.is_empty():  # OR-Tools 9.15 would drop that, if the expression is a constant
            return self.model.add_bool_or([])
        return self.model.add_linear_expression_in_domain(expression, values)

    def entry_at(self, x: int, table: Any) -> Any:
        """A linear expression for the entry of an array at a variable's position."""
        positions = self.net.values(x)
        entries = np.asarray(table, np.int64)[positions]
        slope = int(entries[-1] - entries[0]) // max(int(positions[-1] - positions[0]), 1)
        if (entries == entries[0] + slope * (positions - positions[0])).all():
            return slope * self.variables[x] + (int(entries[0]) - slope * int(positions[0]))
        # The entry that most positions share, if there is one, needs no literals.
        usual = int(np.median(entries))
        if (entries == usual).mean() <= 0.5:
            usual = int(entries.min())
        differs = entries != usual
        literals = [self.literal(x, position) for position in positions[differs].tolist()]
        rises = (entries[differs] - usual).tolist()
        return cp_model.LinearExpr.weighted_sum(literals, rises) + usual

    def affine_entry_at(self, x: int, table: Any) -> Any:
        """The same as an affine expression, which is all that some constraints take."""
        entries = np.asarray(table, np.int64)
        key = x, entries.tobytes()
        if key not in self._functions:
            positions = self.net.values(x)
            if np.ptp(entries[positions] - positions) == 0:
                return self.variables[x] + int(entries[positions[0]] - positions[0])
            value = self._functions[key] = self.model.new_int_var_from_domain(
                domain_of(entries[positions]), ""
            )
            self.add_rows(
                [self.variables[x], value], np.column_stack([positions, entries[positions]])
            )
        return self._functions[key]

    def add_rows(self, variables: list[Any], rows: Ints, allowed: bool = True) -> None:
        """A table, handed over in pieces so that a time limit is noticed."""
        if allowed:
            table = self.model.add_allowed_assignments(variables, []).proto.table
        else:
            table = self.model.add_forbidden_assignments(variables, []).proto.table
        cells = rows.ravel()
        for first in ticking(range(0, len(cells), _CELLS_AT_ONCE), 1):
            table.values.extend(cells[first : first + _CELLS_AT_ONCE].tolist())

    def add_table(self, scope: Scope, rows: Ints, allowed: bool) -> None:
        """A table on our variables, whose rows may hold ANY."""
        model = self.model
        variables = [self.variables[x] for x in scope]
        if not (rows == EVERY).any():
            self.add_rows(variables, rows, allowed)
            return
        cells = [
            [self.literal(x, p) for x, p in zip(scope, row, strict=True) if p != EVERY]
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

    def times(self, a: Bounded, b: Bounded) -> Bounded:
        """The product of two expressions."""
        size = a.size * b.size
        if isinstance(a.value, int) or isinstance(b.value, int):
            return Bounded(a.value * b.value, size)
        factors = []
        for value, own_size in (a, b):  # CP-SAT multiplies variables, and not sums
            factors.append(self.model.new_int_var(-own_size, own_size, ""))
            self.model.add(factors[-1] == value)
        result = self.model.new_int_var(-size, size, "")
        self.model.add_multiplication_equality(result, factors)
        return Bounded(result, size)
