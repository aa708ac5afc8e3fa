"""Find the all-differents that binary constraints state without naming them.

If the constraint on each pair of some variables forbids `x - a == y - b`, for an offset that each
variable has, then the shifted variables are all different. Such cliques are grown greedily, and
those that are short of values are kept: a matching then sees what no single pair can.
"""

import math
from collections.abc import Iterator, Mapping, Set
from functools import cache, lru_cache

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._labels import Label
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.implied._shifts import Shifts
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.kinds.all_different import AllDifferent

Clique = dict[int, int]
"""The offset of each member."""


def hidden_all_differents(net: FlatNetwork) -> list[Posted]:
    """Implied constraints, found in time about linear in the number of arcs."""
    finder = _Finder(net)
    shifted = cache(lambda domain, offset: Domain((finder.keys(domain) - offset).tolist()))
    return [
        Posted(
            tuple(clique),
            AllDifferent([shifted(net.domains[x], c) for x, c in clique.items()]),
            -1,
            implied=True,
        )
        for clique in finder.cliques()
    ]


class _Finder:
    def __init__(self, net: FlatNetwork) -> None:
        self._net = net
        self._numbers: dict[Label, int] = {}
        self.keys = cache(self._keys)
        self._degrees = np.diff(net.adjacency[0])
        useful = (
            (net.counts > 1)
            & (net.counts <= 2 * self._degrees)
            & (net.sizes <= thresholds.clique_values)
        )
        self._variables = np.flatnonzero(
            useful & (self._degrees >= thresholds.clique_members - 1)
        ).tolist()
        self._budget = Budget(
            thresholds.clique_steps + thresholds.clique_steps_per_arc * len(net.head)
        )
        self._shifts = self._kernel()
        self._around = cache(self._neighbours)
        self._values = lru_cache(1 << 14)(self._shifted)

    def _keys(self, domain: Domain) -> Ints:
        """A different integer for each value: itself if it is one, so that offsets make sense."""
        return np.array(
            [
                v
                if isinstance(v, int | np.integer) and abs(int(v)) < MACHINE // 2**20
                else self._numbers.setdefault(v, MACHINE // 2**19 + len(self._numbers))
                for v in domain.values
            ],
            np.int64,
        )

    def _kernel(self) -> Shifts:
        net, runs = self._net, np.zeros(len(self._net), np.int64)
        keys, positions = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        known: dict[tuple[Domain, int], int] = {}
        for x in self._variables:
            state = net.domains[x], net.mask(x)
            if state not in known:
                tick()
                live = net.values(x)
                known[state] = len(keys)
                positions.append(live[np.argsort(self.keys(state[0])[live])])
                keys.append(self.keys(state[0])[positions[-1]])
            runs[x] = known[state]
        start = offsets(np.array(list(map(len, keys))))
        flat = np.concatenate(keys), np.concatenate(positions).astype(np.int32)
        return Shifts(net, start[runs], start[runs + 1], *flat)

    def _neighbours(self, x: int) -> dict[int, list[int]]:
        first, arcs = self._net.adjacency
        return self._shifts.around(arcs[first[x] : first[x + 1]])

    def _shifted(self, x: int, offset: int) -> frozenset[int]:
        return frozenset((self.keys(self._net.domains[x])[self._net.values(x)] - offset).tolist())

    def cliques(self) -> Iterator[Clique]:
        """Grow one from each pair that is in none yet, starting where values are scarcest."""
        net = self._net
        homes: dict[int, list[Clique]] = {x: [] for x in self._variables}
        for posted in net.posted:
            if isinstance(posted.constraint, AllDifferent):
                stated = dict.fromkeys(posted.scope, 0)
                for x in stated.keys() & homes.keys():
                    homes[x].append(stated)
        for x in sorted(self._variables, key=lambda x: net.counts[x] / self._degrees[x]):
            if net.counts[x] > thresholds.clique_values_per_member * (self._degrees[x] + 1):
                continue
            for _ in range(thresholds.clique_seeds):
                seed = None if self._budget.is_spent else self._seed(x, homes[x])
                if seed is None:
                    break
                clique, scarcity = self._grown(x, *seed)
                for y in clique:
                    homes[y].append(clique)
                if scarcity <= thresholds.clique_values_per_member:
                    yield clique
                if scarcity < 1:
                    return  # there is no solution, so one is enough

    def _seed(self, x: int, homes: list[Clique]) -> tuple[int, int] | None:
        """A neighbour and its offset that share no clique with x yet, and add the fewest values."""
        tick()
        taken = {(y, c - home[x]) for home in homes for y, c in home.items()}
        around, own = self._around(x), self._values(x, 0)
        fresh = [(y, s) for y, shifts in around.items() for s in shifts if (y, s) not in taken]
        self._budget.spend(len(fresh))
        return min(fresh, key=lambda seed: self._rank(seed, own, around), default=None)

    def _rank(
        self, choice: tuple[int, int], values: Set[int], others: Mapping[int, object]
    ) -> tuple[int, int]:
        """Fewer new values are better, and then more neighbours among the other candidates."""
        y, offset = choice
        return len(self._values(y, offset) - values), -len(self._around(y).keys() & others.keys())

    def _grown(self, x: int, y: int, offset: int) -> tuple[Clique, float]:
        """A clique, and the fewest values for each member that it had as it grew."""
        clique, values, scarcity = {x: 0}, set(self._values(x, 0)), math.inf
        candidates = self._around(x)
        while True:
            clique[y] = offset
            values |= self._values(y, offset)
            if len(clique) >= thresholds.clique_members:
                scarcity = min(scarcity, len(values) / len(clique))
            candidates = {
                z: kept
                for z, choices in candidates.items()
                if z != y and (kept := [c for c in choices if self._differ(y, offset, z, c)])
            }
            if not candidates:
                return clique, scarcity
            tick()
            self._budget.spend(len(candidates) + len(candidates) ** 2 // 64)
            choices = ((z, c) for z, kept in candidates.items() for c in kept)
            y, offset = min(choices, key=lambda choice: self._rank(choice, values, candidates))

    def _differ(self, y: int, b: int, z: int, c: int) -> bool:
        """Whether `y - b` can never equal `z - c`."""
        return c - b in self._around(y).get(z, ()) or self._values(y, b).isdisjoint(
            self._values(z, c)
        )
