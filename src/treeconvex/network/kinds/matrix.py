"""Any relation on two variables, as a bit for each pair of values."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, counted, listing
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.relation import Relation


class Matrix(Constraint):
    """It is its `relation`."""

    noun = "constraint"
    cost = 1
    plain_cells = matrix_cells = 2**64

    def __init__(self, domains: Sequence[Domain], relation: Relation) -> None:
        super().__init__(domains)
        vars(self)["relation"] = relation

    def holds(self, positions: Sequence[int]) -> bool:
        (a, b), (_, columns, bits) = positions, self.relation
        return bool(bits[a * ((columns + 7) // 8) + b // 8] >> b % 8 & 1)

    def text(self, names: Sequence[Label]) -> str:
        allowed = int.from_bytes(self.relation.bits).bit_count()
        return f"{listing(names)} take one of {allowed:,} of their {counted(self.cells, 'pair')}"

    @cached_property
    def _flags(self) -> Flags:
        return self.relation.flags()

    def allows(self, columns: Sequence[Ints]) -> Any:
        return self._flags[columns[0], columns[1]]
