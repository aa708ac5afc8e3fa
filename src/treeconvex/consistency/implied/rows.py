"""The linear part of a network, as rows of exact integers.

Propagation looks at one constraint at a time. On `x + y <= k` and `x + y > k` it moves a bound by
one in each round. The modules beside this one take the rows together.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.product import Product
from treeconvex.network.kinds.readings import Readings
from treeconvex.network.kinds.weighted_sum import WeightedSum, Weights

Form = dict[int, int]
"""A multiple of each of some columns. No multiple is 0."""


class Contradiction(Exception):
    """The rows have no solution."""


class Row(NamedTuple):
    """A form lies between two bounds or, unless `inside`, outside them."""

    form: Form
    least: int
    most: int
    inside: bool = True

    def in_lowest_terms(self) -> "Row":
        """The same with no common factor, and with a positive multiple of its first column.

        The bounds are rounded inwards, which is what shows that an even sum cannot be odd.
        """
        if not self.form:
            return self
        divisor = math.gcd(*self.form.values())
        least, most = -(-self.least // divisor), self.most // divisor
        if self.form[min(self.form)] < 0:
            divisor, least, most = -divisor, -most, -least
        form = {column: multiple // divisor for column, multiple in sorted(self.form.items())}
        return Row(form, least, most, self.inside)


def linear_terms(net: FlatNetwork) -> int:
    """About how many terms a `LinearSystem` of a network would have."""
    terms = 0
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if type(constraint) is WeightedSum:
            terms += len(scope)
        elif type(constraint) is Product:
            terms += 4 * len(scope)
        elif constraint.edges is not None:
            terms += 2 * len(constraint.edges)
    return terms


def _in_lowest_terms(weights: tuple[int, ...]) -> tuple[int, tuple[int, ...] | None]:
    """A unit, and how many of it each weight is above the first; None if each is one more."""
    rises = {b - a for a, b in pairwise(weights)}
    if len(rises) == 1:
        return rises.pop(), None
    unit = math.gcd(*rises)
    if next(weight for weight in weights if weight != weights[0]) < weights[0]:
        unit = -unit
    return unit, tuple((weight - weights[0]) // unit for weight in weights)


class LinearSystem:
    """Rows that every solution of a network satisfies.

    Column x is the position of the variable x. Each further column is a function of one variable,
    such as the value in a list of prices. Column k lies from `lows[k]` to `highs[k]`. Variables
    with one value left are constants, and are in no row.
    """

    def __init__(self, net: FlatNetwork) -> None:
        self.net = net
        self.lows: list[int] = net.ends()[:, 0].tolist()
        self.highs: list[int] = net.ends()[:, 1].tolist()
        self._functions: dict[tuple[int, tuple[int, ...]], int] = {}
        self._in_lowest_terms = cache(_in_lowest_terms)
        self.rows = [
            row
            for scope, constraint, _, _ in ticking(net.beyond_arcs, 16)
            for row in self._rows_of(scope, constraint)
        ]

    def extremes(self, form: Form) -> tuple[int, int]:
        """The least and the most that the bounds of its columns allow a form."""
        least = most = 0
        for column, multiple in form.items():
            ends = multiple * self.lows[column], multiple * self.highs[column]
            least += min(ends)
            most += max(ends)
        return least, most

    def sum_of(self, scope: Sequence[int], weights: Sequence[Weights]) -> tuple[Form, int]:
        """What some variables add up to, as a form and a constant."""
        form: Form = {}
        constant = 0
        for x, own in zip(scope, weights, strict=False):
            if self.lows[x] == self.highs[x]:
                constant += own * self.lows[x] if isinstance(own, int) else own[self.lows[x]]
                continue
            column, multiple, offset = (x, own, 0) if isinstance(own, int) else self._listed(x, own)
            form[column] = form.get(column, 0) + multiple
            constant += offset
        return {column: multiple for column, multiple in form.items() if multiple}, constant

    def row(
        self,
        scope: Sequence[int],
        weights: Sequence[Weights],
        least: int,
        most: int | None,
        inside: bool = True,
    ) -> Row:
        """The row that a sum lies between two bounds, or outside them."""
        form, constant = self.sum_of(scope, weights)
        highest = self.extremes(form)[1] if most is None else most - constant
        return Row(form, least - constant, highest, inside)

    def narrowed(self) -> FlatNetwork:
        """The network within the bounds as they are now; itself if none has moved."""
        count = len(self.net)
        return self.net.between(self.lows[:count], self.highs[:count])

    def _listed(self, x: int, weights: tuple[int, ...]) -> tuple[int, int, int]:
        """Listed weights as a column, its multiple and a constant. Multiples share a column."""
        unit, shape = self._in_lowest_terms(weights)
        if shape is None:
            return x, unit, weights[0]
        if (x, shape) not in self._functions:
            self._functions[x, shape] = len(self.lows)
            live = [shape[position] for position in self.net.values(x).tolist()]
            self.lows.append(min(live))
            self.highs.append(max(live))
        return self._functions[x, shape], unit, weights[0]

    def _has_position(self, x: int, position: int) -> bool:
        return self.lows[x] == self.highs[x] == position

    def _envelope(self, scope: Sequence[int], origins: list[int]) -> Iterator[Row]:
        """Rows around x * y == z (McCormick, 1976). Each says that (x - a) * (y - b) has a sign."""
        x, y, z = scope[0], scope[-2], scope[-1]
        x_low, x_high = (origins[0] + end for end in (self.lows[x], self.highs[x]))
        y_low, y_high = (origins[-2] + end for end in (self.lows[y], self.highs[y]))
        corners = [(x_low, y_low, 1), (x_high, y_high, 1), (x_low, y_high, -1), (x_high, y_low, -1)]
        if len(scope) == 2:  # a square is nowhere negative
            corners.append(((x_low + x_high) // 2, (x_low + x_high) // 2, 1))
        for a, b, sign in corners:
            constant = origins[-1] - b * origins[0] - a * origins[-2] + a * b
            yield self.row([z, x, y], [sign, -sign * b, -sign * a], -sign * constant, None)

    def _rows_of(self, scope: Sequence[int], constraint: Constraint) -> Iterator[Row]:
        if type(constraint) is WeightedSum:
            test = scope, constraint.weights, constraint.least, constraint.most
            if not constraint.is_reified or self._has_position(scope[-1], 1):
                yield self.row(*test, constraint.inside)
            elif self._has_position(scope[-1], 0):
                yield self.row(*test, not constraint.inside)
        elif constraint.edges is not None:
            steps = [domain.step for domain in constraint.domains]
            for tail, head, weight, guard, when, _ in rows_of(constraint.edges):
                if guard < 0 or self._has_position(scope[guard], when):
                    pair = scope[tail], scope[head]
                    yield self.row(pair, [-steps[tail], steps[head]], weight, None)
        elif type(constraint) is AllDifferent:
            if constraint.is_on_one_scale and len(scope) <= thresholds.differences_as_rows:
                for (x, own), (y, other) in combinations(
                    zip(scope, constraint.domains, strict=True), 2
                ):
                    gap = other.values[0] - own.values[0]
                    yield self.row([x, y], [own.step, -other.step], gap, gap, inside=False)
        elif type(constraint) is Product:
            yield from self._envelope(scope, [domain.values[0] for domain in constraint.domains])
        elif type(constraint) is Readings:
            for count, time, line, offset, is_exact, _ in constraint.readings:
                if is_exact and len(line.firsts) == 1:  # its moments are evenly spaced
                    weights = [int(constraint.steps[time]), -line.step]
                    first = line.time(0) + line.step * offset - int(constraint.origins[time])
                    yield self.row([scope[time], scope[count]], weights, first, first)
