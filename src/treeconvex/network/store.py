"""The constraints of a model, in the order stated."""

from array import array
from collections.abc import Sequence
from copy import copy
from functools import cache
from operator import attrgetter

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.watch import rows_of
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.kinds.lag import Lag
from treeconvex.network.kinds.matrix import Matrix
from treeconvex.network.relation import Relation

NO_BOUND = 2**62


class Store:
    """There may be millions of matrices and of lags, so those can be rows instead of objects.

    Only the compiler and the checker look at the rows. To everyone else there is one `listed`.
    """

    def __init__(self) -> None:
        self.objects: list[Posted] = []
        self.pair_rows = array("i")
        self.lag_rows = array("q")
        self.relations: list[Relation] = []
        self.relation_numbers: dict[Relation, int] = {}
        self.masks: dict[int, Subset] = {}
        """What the constraints on one variable leave of it, where there are any."""

    @property
    def pairs(self) -> Ints:
        """A row (x, y, relation, constraint number) for each matrix."""
        return np.array(self.pair_rows, np.int32).reshape(-1, 4)

    @property
    def lags(self) -> Ints:
        """A row (x, y, least, most, constraint number) for each lag. `NO_BOUND` stands for none."""
        return np.array(self.lag_rows, np.int64).reshape(-1, 5)

    def add(self, posted: Posted) -> None:
        """Add a constraint as an object."""
        scope, constraint, _, _ = posted
        if len(scope) == 1 and constraint.is_cheap:
            x, domain, mask = scope[0], constraint.domains[0], constraint.mask
            self.masks[x] = domain.both(self.masks[x], mask) if x in self.masks else mask
        self.objects.append(posted)

    def listed(self, domains: Sequence[Domain], among: Sequence[int] | None = None) -> list[Posted]:
        """Every constraint, by rising number; or at least those `among` some variables."""
        pair_rows, lag_rows = (
            rows if among is None else rows[np.isin(rows[:, :2], among).all(axis=1)]
            for rows in (self.pairs, self.lags)
        )
        matrix = cache(lambda x, y, relation: Matrix([x, y], self.relations[relation]))
        lag = cache(lag_of)
        matrices = [
            Posted((x, y), matrix(domains[x], domains[y], relation), number)
            for x, y, relation, number in rows_of(pair_rows)
        ]
        lags = [
            Posted((x, y), lag(domains[x], domains[y], least, most), number)
            for x, y, least, most, number in rows_of(lag_rows)
        ]
        return sorted([*self.objects, *matrices, *lags], key=attrgetter("number"))

    def copy(self) -> "Store":
        """A store that can grow apart from this one."""
        other = Store()
        vars(other).update((name, copy(part)) for name, part in vars(self).items())
        return other

    def only(self, kept: Flags) -> "Store":
        """The constraints whose numbers are flagged."""
        other, pairs, lags = Store(), self.pairs, self.lags
        other.relations, other.relation_numbers = list(self.relations), dict(self.relation_numbers)
        other.pair_rows.frombytes(pairs[kept[pairs[:, -1]]].tobytes())
        other.lag_rows.frombytes(lags[kept[lags[:, -1]]].tobytes())
        for posted in self.objects:
            if kept[posted.number]:
                other.add(posted)
        return other

    def renumber(self, numbers: Ints) -> None:
        """Give each constraint the number in its old place, and forget the unused relations."""
        pairs, lags, new = self.pairs, self.lags, numbers.tolist()
        pairs[:, -1], lags[:, -1] = numbers[pairs[:, -1]], numbers[lags[:, -1]]
        used, pairs[:, 2] = np.unique(pairs[:, 2], return_inverse=True)
        self.relations = [self.relations[k] for k in used.tolist()]
        self.relation_numbers = {relation: k for k, relation in enumerate(self.relations)}
        self.pair_rows, self.lag_rows = array("i", pairs.tobytes()), array("q", lags.tobytes())
        self.objects = [posted._replace(number=new[posted.number]) for posted in self.objects]


def lag_of(x: Domain, y: Domain, least: int, most: int) -> Lag:
    """A row of `Store.lags` as an object."""
    return Lag([x, y], None if least == -NO_BOUND else least, None if most == NO_BOUND else most)
