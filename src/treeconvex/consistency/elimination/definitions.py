"""Find the variables that others define, and that nothing else depends on.

If the constraints on a variable leave it exactly one value, whatever its neighbours take, then it
can go with those constraints, and the count stays the same. That may leave one of the neighbours
in the same state, as when a circuit of gates is taken apart from its outputs inwards (Lagniez,
Lonca and Marquis, "Improving model counting by leveraging definability", 2016).
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint, Posted, cells_of
from treeconvex.network.edges import HEAD, TAIL, WEIGHT
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.product import Product
from treeconvex.network.kinds.weighted_sum import WeightedSum

_Clauses = list[dict[int, int]]
"""Each clause has the position that it wants of each of its variables."""


def defined_variables(net: FlatNetwork, among: Flags) -> Flags:
    """The variables that can go, of some in an arc consistent network."""
    finder = _Finder(net)
    # Only a variable in some wide constraint is tried at first, since testing all would be slow.
    waiting = dict.fromkeys(np.flatnonzero(among & net.pinned).tolist())
    while waiting:
        x, _ = waiting.popitem()
        waiting.update(dict.fromkeys(finder.try_to_drop(x)))
    return finder.dropped


class _Finder:
    """Tests one variable at a time, against the constraints that have not gone yet."""

    def __init__(self, net: FlatNetwork) -> None:
        self._net = net
        self._counts: list[int] = net.counts.tolist()
        self._ends: list[list[int]] = net.ends().tolist()
        self._values = cache(net.values)
        self._gone_places: set[int] = set()  # places in `posted`
        self._is_bit: list[bool] = (net.sizes == 2).tolist()
        self._forbidden: dict[int, list[list[int]]] = {}  # the pairs of each matrix on two bits
        self._has_gone = [False] * len(net)
        # What each variable has left: arcs, other constraints, and other variables in those.
        self._arcs: list[int] = np.diff(net.adjacency[0]).tolist()
        self._scopes = [0] * len(net)
        self._partners = [0] * len(net)
        # The other alternatives of a group define each one. But they stay tied to each other
        # without it, and search counts a whole group more quickly.
        self._is_alternative = [False] * len(net)
        for scope, _, _, _ in ticking(net.beyond_arcs):
            is_clique = self._looks_like_clique(scope)
            for y in scope:
                self._scopes[y] += 1
                self._partners[y] += len(scope) - 1
                self._is_alternative[y] |= is_clique

    def _looks_like_clique(self, scope: Sequence[int]) -> bool:
        """The arcs of a gate are only a star, so a look at four variables tells the two apart."""
        if len(scope) < 4 or any(self._arcs[y] < len(scope) - 1 for y in scope):
            return False
        first, leaving = self._net.adjacency
        pairs = combinations(scope[:4], 2)
        return all(y in self._net.head[leaving[first[x] : first[x + 1]]] for x, y in pairs)

    @property
    def dropped(self) -> Flags:
        """The variables that have gone."""
        return np.array(self._has_gone, bool)

    def try_to_drop(self, x: int) -> list[int]:
        """If x is defined, drop it and give its neighbours, which are worth another test."""
        net = self._net
        if self._has_gone[x] or self._counts[x] == 1 or not self._is_worth_testing(x):
            return []
        places = [k for k in net.holders.get(x, ()) if k not in self._gone_places]
        posted = [net.posted[k] for k in places if not net.posted[k].implied]
        first, leaving = net.adjacency
        leaving = leaving[first[x] : first[x + 1]]
        pairs = zip(net.head[leaving].tolist(), leaving.tolist(), strict=True)
        arcs = {y: arc for y, arc in pairs if not self._has_gone[y]}
        if not (posted or arcs) or not self._is_defined(x, posted, arcs):
            return []
        self._has_gone[x] = True
        self._gone_places.update(places)
        for y in arcs:
            self._arcs[y] -= 1
        for scope, _, _, _ in posted:
            for y in scope:
                self._scopes[y] -= 1
                self._partners[y] -= len(scope) - 1
        return sorted({*arcs, *(y for one in posted for y in one.scope)} - {x})

    def _is_worth_testing(self, x: int) -> bool:
        """Whether x is in few constraints, or in those that a sum or a wide gate would have."""
        arcs, partners = self._arcs[x], self._partners[x]
        if self._is_alternative[x] and arcs > 2:
            return False
        if self._scopes[x] == 1 and (arcs == partners or not arcs):
            return True
        return arcs + partners <= thresholds.definition_partners

    def _is_defined(self, x: int, posted: list[Posted], arcs: dict[int, int]) -> bool:
        tick()
        if any(len(set(one.scope)) < len(one.scope) for one in posted):
            return False
        if len(posted) == 1 and not arcs and self._is_result(x, *posted[0][:2]):
            return True
        if (clauses := self._clauses(x, posted, arcs)) is not None:
            if _can_be_stuck(*clauses):
                return False
            if _is_gate(*clauses) or _is_gate(*clauses[::-1]):
                return True
        others = sorted({*arcs, *(y for one in posted for y in one.scope)} - {x})
        cells = cells_of([self._counts[y] for y in (x, *others)])
        cost = max((one.constraint.cost for one in posted), default=1)
        if cells * cost <= thresholds.definition_cells and len(others) < 32:  # NumPy's most axes
            return self._has_one_value_always(x, others, posted, arcs)
        return False

    def _has_one_value_always(
        self, x: int, others: list[int], posted: list[Posted], arcs: dict[int, int]
    ) -> bool:
        axes = [x, *others]
        allowed = np.ones([self._counts[y] for y in axes], bool)

        def require(scope: Sequence[int], flags: Flags) -> None:
            flags = flags.reshape([self._counts[y] for y in scope])
            flags = flags.transpose(np.argsort([axes.index(y) for y in scope]))
            allowed[...] &= flags.reshape([self._counts[y] if y in scope else 1 for y in axes])

        for y, arc in arcs.items():
            require((x, y), self._pairs(arc, self._values(x), self._values(y)))
        for scope, constraint, _, _ in posted:
            require(scope, constraint.grid([self._values(y) for y in scope]))
        return bool((allowed.sum(axis=0) == 1).all())

    def _pairs(self, arc: int, rows: Ints, columns: Ints) -> Flags:
        """What an arc allows, on some values alone."""
        words = self._net.rows_of(arc)[rows[:, None], columns // 64]
        flags: Flags = words >> (columns % 64).astype(np.uint64) & np.uint64(1) > 0
        return flags

    def _clauses(
        self, x: int, posted: list[Posted], arcs: dict[int, int]
    ) -> tuple[_Clauses, _Clauses] | None:
        """The rest of each clause that x satisfies by its first value, and by its second.

        None unless all its constraints are clauses, as those of a feature model are.
        """
        if not (self._is_bit[x] and all(self._is_bit[y] for y in arcs)):
            return None
        stated = []
        for scope, clause, _, _ in posted:
            if type(clause) is not Clause:
                return None
            stated.append(dict(zip(scope, clause.wanted, strict=True)))
        for y, arc in arcs.items():
            stated += [{x: 1 - a, y: 1 - b} for a, b in self._forbidden_pairs(arc)]
        sides: tuple[_Clauses, _Clauses] = [], []
        for literals in stated:
            side = sides[literals.pop(x)]
            if not any(self._ends[y] == [wanted, wanted] for y, wanted in literals.items()):
                side.append({y: wanted for y, wanted in literals.items() if self._counts[y] > 1})
        return sides

    def _forbidden_pairs(self, arc: int) -> list[list[int]]:
        matrix = int(self._net.matrix[arc])
        if matrix not in self._forbidden:
            both = np.arange(2)
            self._forbidden[matrix] = np.argwhere(~self._pairs(arc, both, both)).tolist()
        return self._forbidden[matrix]

    def _is_result(self, x: int, scope: Sequence[int], constraint: Constraint) -> bool:
        """Whether x is the total, the truth, the product or a copy of others, with room for any."""
        slot = scope.index(x)
        if type(constraint) is WeightedSum and constraint.is_reified:
            return slot == len(scope) - 1
        if self._ends[x][1] - self._ends[x][0] >= self._counts[x]:
            return False  # it has holes
        if type(constraint) is WeightedSum:
            return self._is_total(slot, scope, constraint)
        if len(scope) == 2 and (edges := constraint.plain_edges) is not None:
            return _is_copy(constraint, edges)
        if type(constraint) is Product and slot == len(scope) - 1:
            pairs = zip(constraint.domains, scope, strict=True)
            *factors, (least, most) = ([d.values[p] for p in self._ends[y]] for d, y in pairs)
            corners = [a * b for a in factors[0] for b in factors[-1]]
            lowest = 0 if len(factors) == 1 and min(corners) < 0 else min(corners)
            return bool(least <= lowest and max(corners) <= most)
        return False

    def _is_total(self, slot: int, scope: Sequence[int], total: WeightedSum) -> bool:
        if total.weights[slot] not in (1, -1) or not total.inside or total.least != total.most:
            return False
        reaches = []  # the least and the most that each variable adds
        for y, weights in zip(scope, total.weights, strict=True):
            if isinstance(weights, int):
                added = [weights * end for end in self._ends[y]]
            else:
                added = [weights[position] for position in self._values(y).tolist()]
            reaches.append((min(added), max(added)))
        least, most = reaches.pop(slot)
        lowest, highest = sum(low for low, _ in reaches), sum(high for _, high in reaches)
        return least <= total.least - highest and total.least - lowest <= most


def _is_copy(lags: Constraint, edges: Ints) -> bool:
    """Whether some lags fix the difference of two variables that have the same step."""
    least = edges[edges[:, TAIL] < edges[:, HEAD], WEIGHT].tolist()
    most = (-edges[edges[:, TAIL] > edges[:, HEAD], WEIGHT]).tolist()
    is_fixed = bool(least and most) and max(least) == min(most)
    return is_fixed and lags.domains[0].step == lags.domains[1].step


def _can_be_stuck(first: _Clauses, second: _Clauses) -> bool:
    """Whether it is plain that a variable can have no value or two, given its clauses' rests.

    It has none if the rests of two opposite clauses can both be false.
    """
    if not (first and second):
        return True
    pairs = ticking(product(first, second))
    return any(all(other.get(y, p) == p for y, p in one.items()) for one, other in pairs)


def _is_gate(wide: _Clauses, narrow: _Clauses) -> bool:
    """Whether there is one clause on one side, and the other side denies each literal of that.

    Then some rest is always false, so the variable never has two values.
    """
    if len(wide) > 1:
        return False
    denied = {literal for clause in narrow if len(clause) == 1 for literal in clause.items()}
    return all((y, 1 - position) in denied for y, position in wide[0].items())
