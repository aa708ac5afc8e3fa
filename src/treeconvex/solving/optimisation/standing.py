"""The best solution so far and the best bound, in the user's own exact numbers."""

import math
from collections.abc import Callable
from typing import Any

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.compilation.normal import Normal
from treeconvex.network.checker import Checker
from treeconvex.network.costs.goal import Goal, Price
from treeconvex.network.numbers import Exact


class Standing:
    """Prices and checks each solution that it is shown, and keeps the cheapest.

    Amounts are those that are to be least, so those of a maximum are negated.
    """

    def __init__(self, goal: Goal, normal: Normal, on_change: Callable[[], None]) -> None:
        self.goal, self._normal, self._on_change = goal, normal, on_change
        self._checker = Checker(normal.original.hard())
        self.solution: dict[Label, Label] | None = None
        self.price: Price | None = None
        self.bound: Exact | None = None
        """No solution costs less, by our own proof."""
        self.believed: Exact | None = None
        """The same with CP-SAT's claims."""

    def consider(self, positions: Ints) -> Price | None:
        """Take a solution of the normal model. Gives its price, or None if the goal forbids it."""
        positions = self._normal.restored(positions)
        price = self.goal.price(positions.tolist())
        limit = self._normal.original.cost_limit
        if price is None or (limit is not None and price.total >= limit):
            return None
        if undercuts(price, self.bound):
            raise AssertionError("a solution cost less than the bound; this is a bug in treeconvex")
        if self.price is None or price.total < self.price.total:
            self.solution = self._checker.solution(positions)
            self.price = price
            self._on_change()
        return price

    def raise_bounds(self, bound: Exact, believed: Exact) -> None:
        """Take new bounds, where they are better."""
        self.bound = bound if self.bound is None else max(self.bound, bound)
        self.believed = believed if self.believed is None else max(self.believed, believed)

    def meets(self, bound: Exact | None) -> bool:
        """Whether the best solution is at a bound, or within the tolerance of floats."""
        price = self.price
        return price is not None and bound is not None and price.total - bound <= price.slack

    def shown(self, bound: Exact | None) -> Any:
        """A bound as the user sees it."""
        if bound is not None:
            return self.goal.shown(bound)
        return None if self.price is None else -self.goal.sign * math.inf


def undercuts(price: Price, bound: Exact | None) -> bool:
    """Whether a price shows a bound to be false."""
    return bound is not None and price.total + price.slack < bound
