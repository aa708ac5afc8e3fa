"""The limit of a distance, as something that `shortfall` can widen."""

from collections.abc import Sequence
from fractions import Fraction

from treeconvex.network.constraint import Constraint
from treeconvex.network.kinds.apart import Apart, Near
from treeconvex.network.numbers import Exact, common_divisor


class DistanceLimit:
    """It has the part of `Bounds` that finding the amount needs."""

    def __init__(self, constraint: Near | Apart) -> None:
        self.constraint = constraint
        self.measure = constraint.near if isinstance(constraint, Apart) else constraint
        self.limit = constraint.least if isinstance(constraint, Apart) else constraint.most
        self.is_least = isinstance(constraint, Apart)
        self.grain = common_divisor([Fraction(1, self.measure.scale), self.limit or 0])

    def excesses(self, positions: Sequence[int]) -> list[Exact]:
        """By how much some values break the limit. No amount joins sites that no path does."""
        scaled = self.measure.scaled(positions)
        if scaled is None or self.limit is None:
            return [0]
        beyond = Fraction(scaled, self.measure.scale) - self.limit
        return [-beyond if self.is_least else beyond]

    def widened(self, amount: Exact | None) -> Constraint:
        """The constraint with its limit moved out by an amount, or as far as any value needs."""
        if amount is None or self.limit is None:
            return Apart(self.measure, 0) if self.is_least else self.measure.within(None)
        if self.is_least:
            return Apart(self.measure, self.limit - amount)
        return self.measure.within(self.limit + amount)
