"""Put costs on a grid of machine integers, and split a problem into its independent parts."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels, groups_of
from treeconvex.network.numbers import Exact, common_divisor, magnitude
from treeconvex.solving.optimisation.lowering import CostArray, Lowered
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_LARGEST_TOTAL = 2**59  # of exact costs, which leaves a machine word room to add them
_ROUNDED_TOTAL = 2**50  # of rounded ones, which a float holds exactly


class CostGrid:
    """Turns exact costs into whole numbers of one `unit`, counted from a `floor`.

    Every price is at least `floor` plus `unit` times the parts' costs, and equal if `is_exact`.
    Costs that do not fit in 59 bits together are rounded down. If a solution that costs `known`
    has been found, dearer entries are forbidden, so that the others can be rounded more finely.
    """

    def __init__(self, lowered: Lowered, net: FlatNetwork, known: Exact | None = None) -> None:
        self._slopes, self._net = lowered.slopes, net
        ends = net.ends()
        self.floor: Exact = lowered.constant
        self._origins = ends[:, 0].copy()  # the cheapest end of each variable
        total: Exact = 0  # the most that all the costs can rise above the floor
        for x, slope in ticking(self._slopes.items()):
            self._origins[x] = ends[x, int(slope < 0)]
            self.floor += slope * int(self._origins[x])
            total += magnitude(slope) * int(ends[x, 1] - ends[x, 0])

        self._arrays = [_sliced(array, net, ends) for array in ticking(lowered.arrays)]
        self._bases = []  # the cheapest entry of each array
        rises = []
        for _, amounts, factor in ticking(self._arrays, 1):
            cheapest = np.unravel_index(amounts.numbers.argmin(), amounts.numbers.shape)
            dearest = np.unravel_index(amounts.numbers.argmax(), amounts.numbers.shape)
            if factor < 0:
                cheapest, dearest = dearest, cheapest
            self._bases.append(amounts.numbers[cheapest])
            self.floor += factor * amounts.at(cheapest)
            rises.append(factor * (amounts.at(dearest) - amounts.at(cheapest)))

        self._room = None if known is None else known - self.floor
        total += sum(rise if self._room is None else min(rise, self._room) for rise in rises)
        self.unit, self.is_exact = self._unit_for(total)

    def _unit_for(self, total: Exact) -> tuple[Fraction, bool]:
        """The largest unit that loses nothing, if the total fits in it; and whether it does."""
        slopes = [Fraction(slope) for slope in self._slopes.values()]
        steps = [
            Fraction(factor) / (amounts.denominator or 1)
            for _, amounts, factor in ticking(self._arrays)
        ]
        unit = common_divisor(slopes + steps)
        has_no_floats = all(array.amounts.denominator for array in self._arrays)
        if has_no_floats and total > _LARGEST_TOTAL * unit:
            # The entries of each array may have a common factor too, which takes longer to find.
            for k, (array, base) in enumerate(zip(self._arrays, self._bases, strict=True)):
                rises = array.amounts.numbers - base
                steps[k] *= int(np.gcd.reduce(rises, axis=None)) if array.scope else 0
            unit = common_divisor(slopes + steps)
        if not total or (has_no_floats and total <= _LARGEST_TOTAL * unit):
            return unit, True
        return Fraction(2) ** _binary_exponent(Fraction(total)) / _ROUNDED_TOTAL, False

    def _table(self, array: CostArray, base: Any) -> Ints:
        """The result may be the model's own array, so nothing may write to it."""
        with np.errstate(over="ignore"):
            rises = array.amounts.numbers - base if base else array.amounts.numbers
        ratio = Fraction(array.factor) / (array.amounts.denominator or 1) / self.unit
        if ratio == 1 and self._room is None and rises.dtype == np.int64:
            return np.ascontiguousarray(rises)
        if not array.amounts.denominator:
            scaled = _scaled_floats(array.amounts.numbers, base, ratio)
        elif self._room is None and ratio.denominator == 1 and abs(ratio) < FORBIDDEN:
            scaled = rises * ratio.numerator
        else:
            exact = rises.astype(object) * ratio.numerator // ratio.denominator
            scaled = np.minimum(exact, FORBIDDEN)
        table = np.ascontiguousarray(scaled, np.int64)
        if self._room is not None:
            table[table > min(math.ceil(self._room / self.unit), _LARGEST_TOTAL)] = FORBIDDEN
        return table

    def parts(self) -> list[Subproblem]:
        """A subproblem for each connected component that has a choice left."""
        scopes = [array.scope for array in self._arrays if array.scope]
        return self._subproblems(_components(self._net, scopes))

    def whole(self) -> Subproblem:
        """One subproblem for everything."""
        return self._subproblems([np.arange(len(self._net))])[0]

    def _subproblems(self, groups: Iterable[Ints]) -> list[Subproblem]:
        net = self._net
        slopes = np.zeros(len(net), np.int64)
        for x, slope in self._slopes.items():
            slopes[x] = int(slope / self.unit) if net.counts[x] > 1 else 0
        owner, place = np.zeros((2, len(net)), np.int64)
        problems = []
        for k, members in enumerate(groups):
            tick()
            owner[members] = k
            place[members] = np.arange(len(members))
            origins = self._origins[members]
            problem = Subproblem(members, net.induced(members), [], slopes[members], origins)
            problem.is_rounded = not self.is_exact
            problems.append(problem)
        for array, base in ticking(zip(self._arrays, self._bases, strict=True), 4):
            if array.scope:
                scope = tuple(place[list(array.scope)].tolist())
                problems[owner[array.scope[0]]].tables.append((scope, self._table(array, base)))
        return problems


def _binary_exponent(number: Fraction) -> int:
    """The power of two that is within a factor of two of a number's size."""
    return number.numerator.bit_length() - number.denominator.bit_length()


def _scaled_floats(numbers: Any, base: float, ratio: Fraction) -> Any:
    """`(numbers - base) * ratio`, rounded down, where either factor may be past any float."""
    shift = _binary_exponent(ratio)
    rest = float(ratio / Fraction(2) ** shift) * (1 - 2**-50)  # so that rounding never goes up
    with np.errstate(over="ignore"):
        if abs(base) > 1e290:  # the difference itself could overflow
            raised = np.ldexp(numbers / 2 - base / 2, shift + 1)
        else:
            raised = np.ldexp(numbers - base, shift)
        return np.floor(np.minimum(raised * rest, FORBIDDEN))


def first_window(lowered: Lowered, net: FlatNetwork) -> tuple[Exact, Exact | None]:
    """The least that any solution can cost, and some room for each slope and curve above its own.

    There is room only if they span so much that rounding them would leave nothing.
    """
    has_long_range = net.counts.max(initial=0) > thresholds.rounded_steps
    if lowered.opaque or not (lowered.curves or has_long_range):
        return 0, None
    ends = net.ends()
    floor = CostGrid(lowered, net).floor
    varying = [x for x, slope in lowered.slopes.items() if slope and net.counts[x] > 1]
    rates = [magnitude(lowered.slopes[x]) for x in varying]
    spans = [rate * int(ends[x, 1] - ends[x, 0]) for x, rate in zip(varying, rates, strict=True)]
    is_long = bool((net.counts[varying] > thresholds.rounded_steps).any())
    for curve in ticking(lowered.curves, 4):
        places = curve.places(ends)
        least = curve.at(curve.cheapest(places))
        floor += least
        spans.append(max(curve.at(places[0]), curve.at(places[-1])) - least)
        rates.append(magnitude(curve.factor))
        is_long |= spans[-1] > thresholds.rounded_steps * rates[-1]
    room = common_divisor(rates) * thresholds.exact_total
    if is_long and sum(spans) > room:
        return floor, room / 8 / len(spans)
    return floor, None


def _sliced(array: CostArray, net: FlatNetwork, ends: Ints) -> CostArray:
    """An array without the axes of its fixed variables."""
    index = [slice(None) if net.counts[x] > 1 else int(ends[x, 0]) for x in array.scope]
    numbers = array.amounts.numbers[(*index, ...)]
    scope = tuple(x for x in array.scope if net.counts[x] > 1)
    return CostArray(scope, array.amounts._replace(numbers=numbers), array.factor)


def _components(net: FlatNetwork, cost_scopes: list[tuple[int, ...]]) -> Iterator[Ints]:
    """After arc consistency, a fixed variable with only binary constraints joins nothing."""
    is_kept = net.counts > 1
    is_kept[[x for posted in net.beyond_arcs for x in posted.scope]] = True
    kept = np.flatnonzero(is_kept)
    place = np.cumsum(is_kept) - 1
    rest = net.induced(kept)
    scopes = [posted.scope for posted in rest.beyond_arcs]
    scopes += [place[list(scope)].tolist() for scope in cost_scopes]
    for group in groups_of(component_labels(len(kept), scopes, rest.head)):
        if (net.counts[kept[group]] > 1).any():
            yield kept[group]
