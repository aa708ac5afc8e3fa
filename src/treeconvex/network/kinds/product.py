"""Products of variables."""

import math
from collections.abc import Sequence
from typing import Any

from treeconvex._arrays import Ints
from treeconvex.network.constraint import Constraint
from treeconvex.network.expressions.steps import Program, fold
from treeconvex.network.kinds.table import Table


class Product(Constraint):
    """`x * y == z`, or `x * x == z` on two slots, on ranges of consecutive 61-bit integers."""

    noun = "product"
    cost = 1
    propagator = "_product"

    def holds(self, positions: Sequence[int]) -> bool:
        *factors, z = (domain.values[p] for domain, p in zip(self.domains, positions, strict=True))
        return bool(factors[0] * factors[-1] == z)

    def allows(self, columns: Sequence[Ints]) -> Any:
        *factors, z = (d.values[0] + own for d, own in zip(self.domains, columns, strict=True))
        x, y = factors[0], factors[-1]
        return (x * y == z) & (abs(x.astype(float) * y) < 2**62)  # or else it has overflowed

    def needs_bits(self, slot: int) -> bool:
        return False


class Polynomial(Table):
    """A small comparison of sums of products.

    Our search prunes more with its rows. CP-SAT is far better off with its `program`.
    """

    def __init__(self, table: Table, program: Program) -> None:
        super().__init__(table.domains, table.rows, table.allowed)
        self._program = program

    @property
    def program(self) -> Program:
        return self._program

    @property
    def fits_machine(self) -> bool:
        """Whether each number on the way is far too small to overflow."""

        def size(action: str, sizes: list[int]) -> int:
            return math.prod(max(k, 1) for k in sizes) if action == "mul" else sum(sizes)

        largest = [max(map(abs, domain.extremes)) for domain in self.domains]
        return fold(self._program, largest.__getitem__, abs, size) < 2**40
