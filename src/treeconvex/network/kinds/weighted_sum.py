"""A sum of integer weights, one for the value of each variable, within bounds or outside them."""

import math
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.graphs.trees import Rooting
from treeconvex.network.constraint import Constraint, Part
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.relation import Relation, from_intervals, require_room

Weights = int | tuple[int, ...]
"""What each position of a variable adds: that many times the position, or as listed."""


class SiteLimit(NamedTuple):
    """Each of `needs` is a slot, a position, and how much of the `room` it takes there."""

    needs: list[tuple[int, int, int]]
    room: int


class WeightedSum(Constraint):
    """If there is one slot more than `weights`, it is 1 when the test holds, and 0 when not.

    It is kept in lowest terms: listed weights start from 0, and no factor is common to them all.
    `unit` is the factor that was taken out.
    """

    noun = "sum"
    cost = 1

    def __init__(
        self,
        domains: Sequence[Domain],
        weights: Sequence[Weights],
        least: int | None,
        most: int | None,
        inside: bool = True,
    ) -> None:
        super().__init__(domains)
        weights, least, most, self.unit = _in_lowest_terms(weights, least, most)
        self.weights, self.inside = tuple(weights), inside
        self.is_reified = len(domains) > len(weights)
        ends = [
            extremes(w, domain.size) for w, domain in ticking(zip(weights, domains, strict=False))
        ]
        lowest, highest = (sum(end[k] for end in ends) for k in (0, 1))
        # Bounds beyond what the sum can reach are drawn in, so that they fit where the sum does.
        self.least = lowest if least is None else min(max(least, lowest), highest + 1)
        self.most = highest if most is None else max(min(most, highest), lowest - 1)
        if self.least > self.most:  # no total is inside, and bounds alone are to show it
            self.least, self.most = highest + 1, highest
        self.binds = self.least > lowest, self.most < highest
        steepest = max((abs(w) for w in weights if isinstance(w, int)), default=0)
        self.fits_machine = steepest + sum(max(map(abs, end)) for end in ends) < 2**61
        self.propagator = "_sum" if self.fits_machine else "_big_sum"

    def holds(self, positions: Sequence[int]) -> bool:
        terms = zip(self.weights, positions, strict=False)
        total = sum(w * p if isinstance(w, int) else w[p] for w, p in terms)
        passes = (self.least <= total <= self.most) == self.inside
        return passes == bool(positions[-1]) if self.is_reified else passes

    def allows(self, columns: Sequence[Ints]) -> Any:
        kind = np.int64 if self.fits_machine else object
        total: Any = np.zeros((1, 1), kind)
        for w, column in zip(self.weights, columns, strict=False):
            total = total + (
                w * column.astype(kind) if isinstance(w, int) else np.array(w, kind)[column]
            )
        passes = ((self.least <= total) & (total <= self.most)) == self.inside
        return passes == columns[-1] if self.is_reified else passes

    def needs_bits(self, slot: int) -> bool:
        return slot >= len(self.weights) or not isinstance(self.weights[slot], int)

    @property
    def is_arc_consistent(self) -> bool:
        return not all(self.binds) and self.fits_machine

    @cached_property
    def are_exclusive(self) -> bool:
        """Whether it says that at most one of some slots with two values has its second."""
        is_count = set(self.weights) <= {1, (0, 1)} and {d.size for d in self.domains} == {2}
        return is_count and self.most == 1 and self.inside and not self.is_reified

    @cached_property
    def site_limit(self) -> SiteLimit | None:
        """The limit that it puts on the variables that take one value each, if it puts one."""
        if self.is_reified or not (self.inside and self.binds[1] and self.fits_machine):
            return None
        needs = []
        for slot, weights in enumerate(self.weights):
            if isinstance(weights, int) or weights.count(0) < len(weights) - 1:
                return None
            if need := max(weights, default=0):
                needs.append((slot, weights.index(need), need * self.unit))
        return SiteLimit(needs, self.most * self.unit)

    @property
    def matrix_cells(self) -> int:
        if len(self.domains) == 1:
            return self.cells
        is_long = any(domain.size > thresholds.small_domain for domain in self.domains)
        return 0 if is_long and self.edges is not None else thresholds.matrix_cells

    @property
    def binary_parts(self) -> list[Part] | None:
        return [((0, 1), self)] if len(self.domains) == 2 else None

    @cached_property
    def edges(self) -> Ints | None:
        if len(self.weights) != 2:
            return None
        (a, b), (x, y) = self.weights, self.domains[:2]
        if not (isinstance(a, int) and isinstance(b, int) and x.step and y.step and b):
            return None
        if a * y.step != -b * x.step or (all(self.binds) and (self.is_reified or not self.inside)):
            return None
        # In lowest terms, the time of `head` minus that of `tail` is `unit` times the sum.
        unit, (tail, head) = y.step // abs(b), (0, 1) if b > 0 else (1, 0)
        sides = [(tail, head, self.least * unit), (head, tail, -self.most * unit)]
        sides = [side for side, binds in zip(sides, self.binds, strict=True) if binds] or sides[:1]
        opposite = [(v, u, 1 - weight) for u, v, weight in sides]
        if not self.inside:
            sides, opposite = opposite, sides
        if self.is_reified:
            return np.array([(*sides[0], 2, 1, -1), (*opposite[0], 2, 0, -1)], np.int64)
        return np.array([(*side, -1, -1, -1) for side in sides], np.int64)

    @cached_property
    def relation(self) -> Relation:
        """Where the second term is linear, each image is an interval, and needs no evaluation."""
        (x, y), own, slope = self.domains, self.weights[0], self.weights[-1]
        if self.is_reified or not (self.inside and self.fits_machine and slope):
            return super().relation
        if not isinstance(slope, int):
            return super().relation
        require_room(x, y)
        added = own * np.arange(x.size) if isinstance(own, int) else np.array(own, np.int64)
        ends = self.least - added, self.most - added
        least, most = ends if slope > 0 else (-ends[1], -ends[0])
        return from_intervals(x, y, -(-least // abs(slope)), most // abs(slope))

    @cached_property
    def mask(self) -> Subset:
        (factor,) = self.weights or [()]
        if not isinstance(factor, int):
            return super().mask
        if not factor:
            return self.domains[0].everything if self.holds([0]) else 0
        least, most = (self.least, self.most) if factor > 0 else (-self.most, -self.least)
        inside = self.domains[0].between(-(-least // abs(factor)), most // abs(factor))
        return inside if self.inside else self.domains[0].complement(inside)

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        """Going down may work against each bound in one term only."""
        if self.is_reified or not self.inside:
            return False
        counts = [0, 0]  # of the terms that rise, and that fall, away from the root
        for weights, rooting in ticking(zip(self.weights, rootings, strict=False)):
            listed = (0, weights) if isinstance(weights, int) else weights
            if isinstance(rooting, int):
                listed = listed[::rooting]
            elif len(set(rooting.parents.tolist())) < len(rooting.parents):
                return False  # the tree branches
            else:
                order = rooting.order.tolist()
                listed = tuple(
                    weights * p if isinstance(weights, int) else weights[p] for p in order
                )
            moves = [any(map(test, listed, listed[1:])) for test in (operator.lt, operator.gt)]
            counts = [count + moves[k] for k, count in enumerate(counts)]
            if all(moves) or any(counts[k] > 1 and self.binds[k] for k in (0, 1)):
                return False
        return True

    @cached_property
    def arrays(self) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """Each slot's factor, and where its listed weights start; those; their positions; strides.

        A slot's listed weights are in rising order.
        """
        factors = [w if isinstance(w, int) else 0 for w in self.weights]
        lists = [() if isinstance(w, int) else w for w in self.weights]
        start = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        listed = np.array([weight for weights in lists for weight in weights], np.int64)
        owner = np.repeat(np.arange(len(lists)), np.diff(start))
        order = np.lexsort((listed, owner))
        strides = np.array(self._strides, np.int64)
        return np.array(factors, np.int64), start, listed[order], order - start[owner], strides

    @cached_property
    def _strides(self) -> list[int]:
        """For each term, a number that divides the difference of any two of its weights."""
        return [abs(w) if isinstance(w, int) else math.gcd(*w) for w in self.weights]

    @cached_property
    def may_skip_totals(self) -> bool:
        """Whether two terms, left alone, could step over every total between the bounds."""
        width = self.most - self.least + 1
        return all(self.binds) and sum(stride > width for stride in self._strides) > 1


def _in_lowest_terms(
    weights: Sequence[Weights], least: int | None, most: int | None
) -> tuple[list[Weights], int | None, int | None, int]:
    """The same test on smaller numbers. Rounding the bounds inwards is what uses divisibility."""
    listed = {id(w): w for w in weights if not isinstance(w, int)}  # terms often share one
    lows = {key: min(w, default=0) for key, w in ticking(listed.items())}
    divisor = math.gcd(*(w for w in weights if isinstance(w, int)))
    for key, w in ticking(listed.items()):
        if divisor != 1:
            divisor = math.gcd(divisor, *[k - lows[key] for k in w])
    divisor, shift = divisor or 1, sum(lows.get(id(w), 0) for w in weights)
    lowered = {
        key: tuple([(k - lows[key]) // divisor for k in w]) if lows[key] or divisor > 1 else w
        for key, w in ticking(listed.items())
    }
    reduced: list[Weights] = [
        w // divisor if isinstance(w, int) else lowered[id(w)] for w in weights
    ]
    return (
        reduced,
        None if least is None else -((shift - least) // divisor),
        None if most is None else (most - shift) // divisor,
        divisor,
    )


def extremes(weights: Weights, size: int) -> tuple[int, int]:
    """The least and the most that a variable with so many values can add."""
    values = (0, weights * max(size - 1, 0)) if isinstance(weights, int) else weights or (0,)
    return min(values), max(values)


def linear_weights(domain: Domain, factor: int) -> tuple[Weights, int]:
    """A multiple of an integer variable as weights, and a constant to add to them."""
    values = domain.values
    if isinstance(values, range):
        return factor * values.step, factor * values.start
    return tuple(factor * int(value) for value in values), 0


def sum_of(
    domains: Sequence[Domain], factors: Sequence[int], least: int | None, most: int | None
) -> WeightedSum:
    """`least <= sum(factor * value) <= most`, on integers."""
    terms = list(map(linear_weights, domains, factors))
    constant = sum(offset for _, offset in terms)
    ends = [None if end is None else end - constant for end in (least, most)]
    return WeightedSum(domains, [weights for weights, _ in terms], ends[0], ends[1])
