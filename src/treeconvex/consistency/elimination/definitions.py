"""Find the variables that others define, and that nothing else depends on.

If the constraints on a variable leave it exactly one value, whatever its neighbours take, then it
can go with those constraints, and the count stays the same. That may leave one of the neighbours
in the same state, as when a circuit of gates is taken apart from its outputs inwards (Lagniez,
Lonca and Marquis, "Improving model counting by leveraging definability", 2016).
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint, Posted, cells_of
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.product import Product
from treeconvex.network.kinds.weighted_sum import WeightedSum


def defined_variables(net: FlatNetwork, among: Flags) -> Flags:
    """The variables that can go, of some in an arc consistent network."""
    finder = _Finder(net)
    # Only a variable in some wide constraint is tried at first, since testing all would be slow.
    waiting = dict.fromkeys(np.flatnonzero(among & net.pinned).tolist())
    while waiting:
        x, _ = waiting.popitem()
        waiting.update(dict.fromkeys(finder.try_to_drop(x)))
    return finder.has_gone


class _Finder:
    """Tests one variable at a time, against the constraints that have not gone yet."""

    def __init__(self, net: FlatNetwork) -> None:
        self._net = net
        self._counts: list[int] = net.counts.tolist()
        self._ends: list[list[int]] = net.ends().tolist()
        self._values = cache(net.values)
        self._dropped: set[int] = set()  # places in `posted`
        self.has_gone = np.zeros(len(net), bool)

    def try_to_drop(self, x: int) -> list[int]:
        """If x is defined, drop it and give its neighbours, which are worth another test."""
        net = self._net
        if self.has_gone[x] or self._counts[x] == 1:
            return []
        places = [k for k in net.holders.get(x, ()) if k not in self._dropped]
        posted = [net.posted[k] for k in places if not net.posted[k].implied]
        first, leaving = net.adjacency
        leaving = leaving[first[x] : first[x + 1]]
        leaving = leaving[~self.has_gone[net.head[leaving]]]
        arcs = dict(zip(net.head[leaving].tolist(), leaving.tolist(), strict=True))
        if not (posted or arcs) or not self._is_defined(x, posted, arcs):
            return []
        self.has_gone[x] = True
        self._dropped.update(places)
        return sorted({*arcs, *(y for one in posted for y in one.scope)} - {x})

    def _is_defined(self, x: int, posted: list[Posted], arcs: dict[int, int]) -> bool:
        tick()
        if any(len(set(one.scope)) < len(one.scope) for one in posted):
            return False
        if len(posted) == 1 and not arcs and self._is_result(x, *posted[0][:2]):
            return True
        others = sorted({*arcs, *(y for one in posted for y in one.scope)} - {x})
        cells = cells_of([self._counts[y] for y in (x, *others)])
        cost = max((one.constraint.cost for one in posted), default=1)
        if cells * cost <= thresholds.definition_cells and len(others) < 32:  # NumPy's most axes
            return self._has_one_value_always(x, others, posted, arcs)
        return len(posted) == 1 and self._is_wide_gate(x, posted[0], arcs)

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

    def _is_wide_gate(self, x: int, posted: Posted, arcs: dict[int, int]) -> bool:
        """Whether x is in a clause, and each other literal of that rules out the one of x.

        Then that literal holds exactly when none of the others does.
        """
        scope, clause, _, _ = posted
        if type(clause) is not Clause:
            return False
        wanted = dict(zip(scope, clause.wanted, strict=True))
        others = [y for y in scope if y != x and self._ends[y] != [1 - wanted[y]] * 2]
        if any(self._counts[y] > 1 and y not in others for y in arcs):
            return False
        both = np.arange(2)
        for y in others:
            if y not in arcs or self._counts[y] == 1:
                return False
            forbidden = np.argwhere(~self._pairs(arcs[y], both, both)).tolist()
            if forbidden != [[wanted[x], wanted[y]]]:
                return False
        return True

    def _is_result(self, x: int, scope: Sequence[int], constraint: Constraint) -> bool:
        """Whether x is the total, the truth or the product of others, with room for any."""
        slot = scope.index(x)
        if type(constraint) is WeightedSum and constraint.is_reified:
            return slot == len(scope) - 1
        if self._ends[x][1] - self._ends[x][0] >= self._counts[x]:
            return False  # it has holes
        if type(constraint) is WeightedSum:
            return self._is_total(slot, scope, constraint)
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
