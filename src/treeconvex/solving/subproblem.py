"""A part of a problem in machine integers, and all that is known about it so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork

FORBIDDEN = 1 << 61
"""In an array of costs. Any total of the other costs is less than half of it."""

CostTable = tuple[tuple[int, ...], Ints]


@dataclass
class Subproblem:
    """Connected variables. No cost is negative, and `slopes` are paid from `origins` on.

    `best` is the cheapest solution so far; it costs `cost`, and none costs less than `bound`.
    CP-SAT says that none costs less than `claimed`, which is believed until one does.
    """

    variables: Ints
    net: FlatNetwork
    tables: list[CostTable]
    slopes: Ints
    origins: Ints
    best: Ints | None = None
    cost: int = FORBIDDEN
    bound: int = 0
    claimed: int = 0
    is_rounded: bool = False
    """The costs stand for others that did not fit, so a bound need only be close."""

    @classmethod
    def without_costs(cls, net: FlatNetwork) -> "Subproblem":
        """Any solution is the best."""
        zeros = np.zeros(len(net), np.int64)
        return cls(np.arange(len(net)), net, [], zeros, zeros)

    @property
    def has_costs(self) -> bool:
        """Whether one solution may be better than another."""
        return bool(self.tables) or bool(self.slopes.any())

    @property
    def rests_on_claim(self) -> bool:
        """Whether only CP-SAT's word has closed it."""
        return self.bound < self.claimed == self.cost

    @property
    def has_no_solution(self) -> bool:
        """Whether that is proved, or claimed."""
        return self.best is None and not self.is_open

    @property
    def believed(self) -> int:
        """The better of the two bounds, unless the claim has been contradicted."""
        return max(self.bound, self.claimed if self.claimed <= self.cost else 0)

    @property
    def is_open(self) -> bool:
        """Whether it has neither been proved optimal, nor to have no solution."""
        return self.believed < self.cost

    def cost_of(self, positions: Ints) -> int:
        """What a solution costs."""
        chosen = positions.tolist()
        tabled = sum(
            table.item(*[chosen[x] for x in scope]) for scope, table in ticking(self.tables)
        )
        return int(tabled) + int(self.slopes @ (positions - self.origins))

    def offer(self, positions: Ints) -> None:
        """Keep a solution if it is the best so far."""
        cost = self.cost_of(positions)
        if cost < self.cost:
            self.best, self.cost = positions, cost

    @cached_property
    def most(self) -> int:
        """No solution costs more."""
        tabled = sum(int(table.max(where=table < FORBIDDEN, initial=0)) for _, table in self.tables)
        return tabled + int(np.abs(self.slopes) @ (self.net.ends() @ [-1, 1]))

    def values_of(self, x: int) -> Ints:
        """The live positions of a variable, without those in holes."""
        values = self.net.values(x)
        for k in self.net.holders.get(x, ()):
            if (constraint := self.net.posted[k].constraint).is_subset:
                values = values[constraint.allows([values])]
        return values

    @cached_property
    def values(self) -> list[Ints]:
        """`values_of` each variable."""
        return list(map(self.values_of, ticking(range(len(self.net)), 16)))

    def live_tables(self) -> Iterator[CostTable]:
        """Every cost, as an array over `values`."""
        values = self.values
        for x in np.flatnonzero(self.slopes).tolist():
            yield (x,), self.slopes[x] * (values[x] - self.origins[x])
        for scope, table in self.tables:
            for axis, x in enumerate(scope):
                table = (
                    table if len(values[x]) == table.shape[axis] else table.take(values[x], axis)
                )
            yield scope, table
