"""A part of a problem in machine integers, and all that is known about it so far."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork

FORBIDDEN = 1 << 61
"""In an array of costs. Any total of the other costs is less than half of it."""

CostTable = tuple[tuple[int, ...], Ints]


@dataclass
class Subproblem:
    """Some variables and their costs, with the best solution and the best bound so far.

    No cost is negative. Whoever works on it tells it what they find.
    """

    variables: Ints
    """Their numbers in the whole network."""
    net: FlatNetwork
    tables: list[CostTable]
    slopes: Ints
    """For each variable, the cost of each step from its position in `origins`."""
    origins: Ints
    best: Ints | None = None
    cost: int = FORBIDDEN
    """That of `best`."""
    bound: int = 0
    """No solution costs less."""
    claimed: int = 0
    """CP-SAT says that none costs less than this, which is believed until one does."""
    is_rounded: bool = False
    """The costs stand for others that did not fit, so a bound need only be close."""

    @classmethod
    def without_costs(cls, net: FlatNetwork) -> "Subproblem":
        """Any solution is the best."""
        zeros = np.zeros(len(net), np.int64)
        return cls(np.arange(len(net)), net, [], zeros, zeros)

    def on(self, kept: Ints, net: FlatNetwork) -> "Subproblem":
        """The same on some variables, among them all that carry costs, and their network."""
        tables = [(tuple(kept.searchsorted(scope).tolist()), table) for scope, table in self.tables]
        return replace(
            self,
            variables=self.variables[kept],
            net=net,
            tables=tables,
            slopes=self.slopes[kept],
            origins=self.origins[kept],
            best=None if self.best is None else self.best[kept],
        )

    @property
    def has_costs(self) -> bool:
        """Whether one solution may be better than another."""
        return bool(self.tables) or bool(self.slopes.any())

    @cached_property
    def is_costly(self) -> Flags:
        """The variables that carry costs."""
        flags: Flags = self.slopes != 0
        flags[[x for scope, _ in self.tables for x in scope]] = True
        return flags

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

    def refute(self) -> None:
        """Note that there is no solution."""
        self.bound = FORBIDDEN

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
        net = self.net
        is_whole = (net.counts == net.sizes) & ~net.is_range & (net.sizes > thresholds.large_range)
        every = cache(np.arange)  # many variables on one large domain share an array
        return [
            every(net.sizes[x]) if is_whole[x] else self.values_of(x)
            for x in ticking(range(len(net)), 16)
        ]

    def live_tables(self) -> Iterator[CostTable]:
        """Every cost, as an array over `values`."""
        values = self.values
        for x in np.flatnonzero(self.slopes).tolist():
            yield (x,), self.slopes[x] * (values[x] - self.origins[x])
        for scope, table in self.tables:
            for axis, x in enumerate(scope):
                if len(values[x]) < table.shape[axis]:
                    table = table.take(values[x], axis)
            yield scope, table
