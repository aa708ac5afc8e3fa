"""Put costs on a grid of machine integers, and split a problem into its independent parts."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels, groups_of
from treeconvex.network.numbers import Exact, common_divisor, magnitude
from treeconvex.solving.optimisation.lowering import Lowered, Term
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_LARGEST_TOTAL, _ROUNDED_TOTAL = 2**59, 2**50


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
        for x, slope in ticking(lowered.slopes.items()):
            self._origins[x] = ends[x, int(slope < 0)]
            self.floor += slope * int(self._origins[x])
            spans.append(magnitude(slope) * int(ends[x, 1] - ends[x, 0]))
        self._terms = [_sliced(term, net, ends) for term in ticking(lowered.terms)]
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
            Fraction(factor) / (amounts.denominator or 1)
            for _, amounts, factor in ticking(self._terms)
        ]
        self.unit = common_divisor(steps)
        whole = all(term.amounts.denominator for term in self._terms)
        if whole and total > _LARGEST_TOTAL * self.unit:
            multiples = [
                int(np.gcd.reduce(t.amounts.numbers - b, axis=None) if t.scope else 0)
                for t, b in zip(self._terms, self._bases, strict=True)
            ]
            self.unit = common_divisor(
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
            for t, b in ticking(zip(self._terms, self._bases, strict=True), 4)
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
            part.is_rounded = not self.is_exact
            parts.append(part)
        for scope, table in ticking(tables):
            parts[owner[scope[0]]].tables.append((tuple(place[list(scope)].tolist()), table))
        return parts


def first_window(lowered: Lowered, net: FlatNetwork) -> tuple[Exact, Exact | None]:
    """The least that any solution can cost, and some room for each slope and curve above its own.

    There is room only if they span so much that rounding them would leave nothing.
    """
    if lowered.opaque or not (
        lowered.curves or net.counts.max(initial=0) > thresholds.rounded_steps
    ):
        return 0, None
    ends, floor = net.ends(), Grid(lowered, net).floor
    slopes = {
        x: magnitude(slope) for x, slope in lowered.slopes.items() if slope and net.counts[x] > 1
    }
    spans = [slope * int(ends[x, 1] - ends[x, 0]) for x, slope in slopes.items()]
    rates, is_long = (
        list(slopes.values()),
        bool((net.counts[list(slopes)] > thresholds.rounded_steps).any()),
    )
    for curve in ticking(lowered.curves, 4):
        places = curve.places(ends)
        least = curve.at(curve.cheapest(places))
        floor += least
        spans.append(max(curve.at(places[0]), curve.at(places[-1])) - least)
        rates.append(magnitude(curve.factor))
        is_long |= spans[-1] > thresholds.rounded_steps * rates[-1]
    room = common_divisor(rates) * thresholds.exact_total
    return floor, room / 8 / len(spans) if is_long and sum(spans) > room else None


def _sliced(term: Term, net: FlatNetwork, ends: Ints) -> Term:
    """A term without its fixed variables."""
    index = [slice(None) if net.counts[x] > 1 else int(ends[x, 0]) for x in term.scope]
    numbers = term.amounts.numbers[(*index, ...)]
    scope = tuple(x for x in term.scope if net.counts[x] > 1)
    return Term(scope, term.amounts._replace(numbers=numbers), term.factor)


def _components(net: FlatNetwork, scopes: list[tuple[int, ...]]) -> Iterator[Ints]:
    """After arc consistency, a fixed variable with only binary constraints joins nothing."""
    kept = np.flatnonzero((net.counts > 1) | net.pinned)
    place, rest = np.cumsum((net.counts > 1) | net.pinned) - 1, net.induced(kept)
    wide = [
        *(posted.scope for posted in rest.beyond_arcs),
        *(place[list(s)].tolist() for s in scopes),
    ]
    groups = (kept[group] for group in groups_of(component_labels(len(kept), wide, rest.head)))
    return (members for members in groups if (net.counts[members] > 1).any())
