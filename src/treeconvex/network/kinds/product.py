"""One variable is the product of two others."""

from collections.abc import Sequence
from typing import Any

from treeconvex._arrays import Ints
from treeconvex.network.constraint import Constraint


class Product(Constraint):
    """`x * y == z`, on ranges of consecutive integers that fit in 61 bits."""

    noun = "product"
    cost = 1
    propagator = "_product"

    def holds(self, positions: Sequence[int]) -> bool:
        x, y, z = (domain.values[p] for domain, p in zip(self.domains, positions, strict=True))
        return bool(x * y == z)

    def allows(self, columns: Sequence[Ints]) -> Any:
        x, y, z = (d.values[0] + column for d, column in zip(self.domains, columns, strict=True))
        return (x * y == z) & (abs(x.astype(float) * y) < 2**62)  # or else it has overflowed

    def needs_bits(self, slot: int) -> bool:
        return False
