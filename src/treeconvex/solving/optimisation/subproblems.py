"""A problem in machine integers, and its independent parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._watch import tick
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.kinds.within import Within
from treeconvex.network.numbers import Exact
from treeconvex.sets.family import Family
from treeconvex.solving.optimisation._cost_bound import forbidden_cost
from treeconvex.solving.optimisation.lowering import Lowered, Term

FORBIDDEN = forbidden_cost()
"""In an array of costs. Any total of the other costs is less than half of it."""
_LARGEST_TOTAL, _ROUNDED_TOTAL = 2**59, 2**50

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
        tabled = sum(table.item(*[chosen[x] for x in scope]) for scope, table in self.tables)
        return int(tabled) + int(self.slopes @ (positions - self.origins))

    def offer(self, positions: Ints, is_optimal: bool = False) -> None:
        """Keep a solution if it is the best so far."""
        cost = self.cost_of(positions)
        if cost < self.cost:
            self.best, self.cost = positions, cost
        if is_optimal:
            self.bound = self.cost

    @cached_property
    def most(self) -> int:
        """No solution costs more."""
        tabled = sum(int(table.max(where=table < FORBIDDEN, initial=0)) for _, table in self.tables)
        return tabled + int(np.abs(self.slopes) @ (self.net.ends() @ [-1, 1]))

    @cached_property
    def values(self) -> list[Ints]:
        """Each variable's live positions, without those in holes."""
        values = [self.net.values(x) for x in range(len(self.net))]
        for (x, *_), constraint, _, _ in self.net.posted:
            if isinstance(constraint, Within):
                values[x] = values[x][[p in constraint.spans for p in values[x].tolist()]]
        return values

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


class Grid:
    """Every price is at least `floor` plus `unit` times the parts' costs; equal, if `is_exact`.

    Costs that do not fit in 59 bits together are rounded down. If a solution that costs `known`
    has been found, dearer entries are forbidden, so that the others can be rounded more finely.
    """

    def __init__(self, lowered: Lowered, net: FlatNetwork, known: Exact | None = None) -> None:
        self._lowered, self._net, ends = lowered, net, net.ends()
        self._origins = ends[:, 0].copy()
        self.floor: Exact = lowered.constant
        spans: list[Exact] = []
        for x, slope in lowered.slopes.items():
            self._origins[x] = ends[x, int(slope < 0)]
            self.floor += slope * int(self._origins[x])
            spans.append(max(slope, -slope) * int(ends[x, 1] - ends[x, 0]))
        self._terms = [_sliced(term, net, ends) for term in lowered.terms]
        self._bases, widths = [], []
        for _, amounts, factor in self._terms:
            tick()
            places = [
                np.unravel_index(pick(), amounts.numbers.shape)
                for pick in (amounts.numbers.argmin, amounts.numbers.argmax)
            ]
            base, top = places if factor >= 0 else places[::-1]
            self._bases.append(amounts.numbers[base])
            self.floor += factor * amounts.at(base)
            widths.append(factor * (amounts.at(top) - amounts.at(base)))
        self._room = None if known is None else known - self.floor
        total = sum(spans) + sum(
            width if self._room is None else min(width, self._room) for width in widths
        )
        steps = [Fraction(slope) for slope in lowered.slopes.values()]
        steps += [
            Fraction(factor) / (amounts.denominator or 1) for _, amounts, factor in self._terms
        ]
        self.unit = _common_measure(steps)
        whole = all(term.amounts.denominator for term in self._terms)
        if whole and total > _LARGEST_TOTAL * self.unit:
            multiples = [
                int(np.gcd.reduce(t.amounts.numbers - b, axis=None) if t.scope else 0)
                for t, b in zip(self._terms, self._bases, strict=True)
            ]
            self.unit = _common_measure(
                [step * k for step, k in zip(steps, [1] * len(spans) + multiples, strict=True)]
            )
        self.is_exact = not total or (whole and total <= _LARGEST_TOTAL * self.unit)
        if not self.is_exact:
            self.unit = (
                Fraction(2)
                ** (
                    Fraction(total).numerator.bit_length()
                    - Fraction(total).denominator.bit_length()
                )
                / _ROUNDED_TOTAL
            )

    def _table(self, term: Term, base: Any) -> Ints:
        """The result may be the model's own array, so nothing may write to it."""
        with np.errstate(over="ignore"):
            numbers = term.amounts.numbers - base if base else term.amounts.numbers
        ratio = Fraction(term.factor) / (term.amounts.denominator or 1) / self.unit
        if ratio == 1 and self._room is None and numbers.dtype == np.int64:
            return np.ascontiguousarray(numbers)
        if not term.amounts.denominator:
            # The ratio may be past what a float holds, so its power of two is applied apart.
            shift = ratio.numerator.bit_length() - ratio.denominator.bit_length()
            rest = float(ratio / Fraction(2) ** shift) * (1 - 2**-50)
            with np.errstate(over="ignore"):
                halves = term.amounts.numbers / 2 - base / 2 if abs(base) > 1e290 else None
                raised = np.ldexp(numbers, shift) if halves is None else np.ldexp(halves, shift + 1)
                scaled = np.floor(np.minimum(raised * rest, FORBIDDEN))
        elif self._room is None and ratio.denominator == 1 and abs(ratio) < FORBIDDEN:
            scaled = numbers * ratio.numerator
        else:
            scaled = np.minimum(
                numbers.astype(object) * ratio.numerator // ratio.denominator, FORBIDDEN
            )
        table = np.ascontiguousarray(scaled, np.int64)
        if self._room is not None:
            table[table > min(math.ceil(self._room / self.unit), _LARGEST_TOTAL)] = FORBIDDEN
        return table

    def parts(self, whole: bool = False) -> list[Subproblem]:
        """A part for each connected component, or one for everything."""
        net, lowered = self._net, self._lowered
        tables = [
            (t.scope, self._table(t, b))
            for t, b in zip(self._terms, self._bases, strict=True)
            if t.scope
        ]
        slopes = np.zeros(len(net), np.int64)
        for x, slope in lowered.slopes.items():
            slopes[x] = int(slope / self.unit) if net.counts[x] > 1 else 0
        components = (
            [np.arange(len(net))] if whole else _components(net, [scope for scope, _ in tables])
        )
        owner, place = np.zeros((2, len(net)), np.int64)
        parts = []
        for k, members in enumerate(components):
            tick()
            owner[members], place[members] = k, np.arange(len(members))
            part = Subproblem(
                members, net.induced(members), [], slopes[members], self._origins[members]
            )
            parts.append(part)
        for scope, table in tables:
            parts[owner[scope[0]]].tables.append((tuple(place[list(scope)].tolist()), table))
        return parts


def _sliced(term: Term, net: FlatNetwork, ends: Ints) -> Term:
    """A term without its fixed variables."""
    index = [slice(None) if net.counts[x] > 1 else int(ends[x, 0]) for x in term.scope]
    numbers = term.amounts.numbers[(*index, ...)]
    scope = tuple(x for x in term.scope if net.counts[x] > 1)
    return Term(scope, term.amounts._replace(numbers=numbers), term.factor)


def _common_measure(steps: list[Fraction]) -> Fraction:
    numerator = math.gcd(*(step.numerator for step in steps))
    return Fraction(numerator or 1, math.lcm(*(step.denominator for step in steps)))


def _components(net: FlatNetwork, scopes: list[tuple[int, ...]]) -> list[Ints]:
    """After arc consistency, a fixed variable with only binary constraints joins nothing."""
    kept = np.flatnonzero((net.counts > 1) | net.pinned)
    family = net.induced(kept).scopes()
    start = np.append(
        family.start, family.start[-1] + offsets(np.array(list(map(len, scopes)), np.int64))[1:]
    )
    members = np.searchsorted(kept, [x for scope in scopes for x in scope])
    roots = (
        Family(start, np.append(family.items, members).astype(np.int32), range(len(kept)))
        .searched()
        .roots()
    )
    order = np.argsort(roots, kind="stable")
    return np.split(kept[order], np.flatnonzero(np.diff(roots[order])) + 1) if len(kept) else []
