"""Bounds from the linear relaxation, in which variables may have fractional values.

HiGHS solves it in floating point, and nothing that it says is believed. We take only its multiplier
for each row. Any multiples of the rows add up to a true inequality, and that is worked out in exact
integers (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer programming", 2004).
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import seconds_left, tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.implied.rows import Contradiction, Form, LinearSystem, Row
from treeconvex.network.kinds.readings import Readings

_SCALE = 2**160  # makes a multiplier whole, and keeps all its digits
_LARGEST = 2**90  # a row with a greater number in it is left out
_TERMS_PER_CALL = 500  # what starting HiGHS is worth


def by_relaxation(net: FlatNetwork) -> FlatNetwork:
    """The network without the values that the relaxation rules out; itself if there are none."""
    system = LinearSystem(net)
    try:
        Relaxation(system).narrow()
    except Contradiction:
        return net.emptied()
    return system.narrowed()


class Relaxation:
    """Bounds forms over the rows of a system, within a budget. It raises `Contradiction`."""

    def __init__(self, system: LinearSystem) -> None:
        self._system = system
        self._budget = Budget(thresholds.relaxed_terms)
        self._inequalities: list[tuple[Form, int]] = []  # each form is at most its number
        self.point: dict[int, int] = {}
        """Where HiGHS last found a form to be least, rounded. It need not be a solution."""
        for row in ticking(system.rows):
            self._add(row)
        with suppress(Exhausted):
            for row in self._elapsed_times():
                self._add(row)

    def least(self, form: Form) -> int:
        """A lower bound on a form."""
        with suppress(Exhausted):
            return self._least(form)
        return self._system.extremes(form)[0]

    def narrow(self) -> None:
        """Look for a contradiction, and then bring in the ends of the longest ranges."""
        system = self._system
        with suppress(Exhausted):
            self._least({})
            used = {x for form, _ in self._inequalities for x in form if x < len(system.net)}
            for form, least, most, inside in system.rows:
                if inside or not used.issuperset(form):
                    continue
                if self._least(form) >= least and self._most(form) <= most:
                    raise Contradiction
            for x in sorted(used, key=lambda x: (system.lows[x] - system.highs[x], x)):
                if system.highs[x] - system.lows[x] >= thresholds.large_range:
                    system.lows[x], system.highs[x] = self._least({x: 1}), self._most({x: 1})
                if system.lows[x] > system.highs[x]:
                    raise Contradiction

    def _add(self, row: Row) -> None:
        form, least, most, inside = row.in_lowest_terms()
        if not (inside and form) or max(map(abs, [*form.values(), least, most])) > _LARGEST:
            return
        lowest, highest = self._system.extremes(form)
        if most < highest:
            self._inequalities.append((form, most))
        if least > lowest:
            self._inequalities.append((_negated(form), -least))

    def _elapsed_times(self) -> Iterator[Row]:
        """If so many moments of a calendar lie between two times, at least so much time does."""
        system = self._system
        for scope, clocks, _, _ in system.net.beyond_arcs:
            if type(clocks) is not Readings:
                continue
            for line in (line for line in clocks.lines if len(line.firsts) > 1):
                ends_of_runs = line.times(line.starts[1:-1] - 1)
                spacing = min(line.step, int((line.firsts[1:] - ends_of_runs).min()))
                own = [reading for reading in clocks.readings if reading.line is line]
                for a, b in permutations(own, 2):
                    form, constant = system.sum_of([scope[a.count], scope[b.count]], [-1, 1])
                    moments = self._least(form) + constant + b.offset - a.offset
                    if moments <= 0:
                        continue
                    elapsed = moments * spacing if b.is_exact else (moments - 1) * spacing + 1
                    elapsed += int(clocks.origins[a.time]) - int(clocks.origins[b.time])
                    steps = [-int(clocks.steps[a.time]), int(clocks.steps[b.time])]
                    yield system.row([scope[a.time], scope[b.time]], steps, elapsed, None)

    def _most(self, form: Form) -> int:
        return -self._least(_negated(form))

    def _least(self, form: Form) -> int:
        least = self._system.extremes(form)[0]
        if not self._inequalities or max(map(abs, form.values()), default=0) > _LARGEST:
            return least
        multipliers = self._multipliers(form) if form else None
        if multipliers is not None:
            return max(least, self._proved(form, multipliers))
        multipliers = self._multipliers(None)
        if multipliers is not None and self._proved({}, multipliers) > 0:  # that 0 is at least 1
            raise Contradiction
        return least

    def _proved(self, form: Form, multipliers: list[float]) -> int:
        """The lower bound on a form that some multiples of the inequalities prove."""
        total = {column: _SCALE * multiple for column, multiple in form.items()}
        limit = 0
        for (own, most), multiplier in zip(self._inequalities, multipliers, strict=True):
            if multiplier > 0:
                factor = int(multiplier * _SCALE)
                limit += factor * most
                for column, multiple in own.items():
                    total[column] = total.get(column, 0) + factor * multiple
        return -((limit - self._system.extremes(total)[0]) // _SCALE)

    def _multipliers(self, form: Form | None) -> list[float] | None:
        """Those that best bound a form or, without one, that come nearest to a contradiction.

        None if HiGHS finds no optimum. It is given the columns from their lower bounds on, and
        each row over its largest multiple, so that floats lose as little as they can.
        """
        forms = [own for own, _ in self._inequalities]
        self._budget.require(_TERMS_PER_CALL + sum(map(len, forms)))
        tick()
        lows, highs = self._system.lows, self._system.highs
        used = sorted({column for own in [*forms, form or {}] for column in own})
        place = {column: k for k, column in enumerate(used)}
        excess = len(used)  # one more column, by which every row may be broken
        sizes = [max(map(abs, own.values())) for own in forms]

        cells = []
        limits = []
        for k, (own, most) in enumerate(ticking(self._inequalities)):
            cells += [(k, place[column], multiple / sizes[k]) for column, multiple in own.items()]
            cells.append((k, excess, -1.0))
            at_lows = sum(multiple * lows[column] for column, multiple in own.items())
            limits.append((most - at_lows) / sizes[k])
        rows, columns, entries = zip(*cells, strict=True)
        matrix: Any = csr_array((entries, (rows, columns)), shape=(len(forms), excess + 1))

        costs = np.zeros(excess + 1)
        costs[excess] = 1
        size = max(map(abs, form.values())) if form else 1
        for column, multiple in (form or {}).items():
            costs[place[column]] = multiple / size
        bounds: Any = [(0, float(highs[column] - lows[column])) for column in used]
        bounds.append((0, 0 if form else None))

        options: Any = {"time_limit": min(max(seconds_left(), 0), 1e6)}
        found: Any = linprog(costs, matrix, limits, bounds=bounds, options=options)
        tick()
        if not found.success:
            return None
        self.point = {k: lows[k] + round(rise) for k, rise in zip(used, found.x, strict=False)}
        duals = found.ineqlin.marginals.tolist()
        return [-dual * size / own for dual, own in zip(duals, sizes, strict=True)]


def _negated(form: Form) -> Form:
    return {column: -multiple for column, multiple in form.items()}
