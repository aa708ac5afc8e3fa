"""Exact algebra on linear rows, which needs no search and no solver.

Rows with one left side are one row. An equality takes one of its columns out of all the other rows,
as in Gaussian elimination. Each new row is put in lowest terms, which shows parity.
"""

from collections import defaultdict, deque
from contextlib import suppress

from treeconvex._runtime.budget import Budget, Exhausted
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.implied.rows import Contradiction, Form, LinearSystem, Row

_LeftSide = tuple[tuple[int, int], ...]
_LONGEST_NUMBER = 512  # bits; a row whose multiples have grown past this is dropped


def by_substitution(net: FlatNetwork) -> FlatNetwork:
    """The network without the values that the algebra rules out; itself if there are none."""
    system = LinearSystem(net)
    try:
        algebra = Algebra(system)
        algebra.substitute()
    except Contradiction:
        return net.emptied()
    return system.narrowed()


class Algebra:
    """Merges the rows of a system, and narrows its bounds. It raises `Contradiction`."""

    def __init__(self, system: LinearSystem) -> None:
        self._system = system
        self._rows: dict[_LeftSide, Row] = {}
        self._holes: dict[_LeftSide, list[Row]] = defaultdict(list)
        self._users: dict[int, set[_LeftSide]] = defaultdict(set)
        self._equalities: deque[_LeftSide] = deque()
        for row in ticking(system.rows):
            self._add(row)

    def least(self, form: Form) -> int:
        """A lower bound on a form: that of the row with the same left side, if there is one."""
        least = self._system.extremes(form)[0]
        lowest = Row(form, 0, 0).in_lowest_terms().form
        if (row := self._rows.get(tuple(lowest.items()))) is not None:
            factor = form[min(form)] // lowest[min(form)]
            return max(least, min(factor * row.least, factor * row.most))
        return least

    def substitute(self) -> None:
        """Use each equality in turn. Rows can fill up, so the work is a multiple of their size."""
        size = sum(map(len, self._rows))
        budget = Budget(thresholds.substitutions_per_term * size)
        with suppress(Exhausted):
            while self._equalities:
                tick()
                left_side = self._equalities.popleft()
                if left_side in self._rows:
                    self._use(left_side, budget)

    def _use(self, left_side: _LeftSide, budget: Budget) -> None:
        equality = self._taken(left_side)[0]
        # A multiple of 1 loses nothing, and a column with few users fills few rows.
        column = min(equality.form, key=lambda k: (abs(equality.form[k]), len(self._users[k])))
        rows = [Row({column: 1}, self._system.lows[column], self._system.highs[column])]
        for other in sorted(self._users[column]):
            rows += self._taken(other)
        for row in rows:
            budget.require(len(row.form) + len(equality.form))
            self._add(_without(column, row, equality))

    def _taken(self, left_side: _LeftSide) -> list[Row]:
        """Remove the row with a left side, and give it with its holes."""
        for column, _ in left_side:
            self._users[column].discard(left_side)
        return [self._rows.pop(left_side), *self._holes.pop(left_side, ())]

    def _add(self, row: Row) -> None:
        row = row.in_lowest_terms()
        if not row.form:
            if (row.least <= 0 <= row.most) != row.inside:
                raise Contradiction
            return
        if max(map(abs, row.form.values())).bit_length() > _LONGEST_NUMBER:
            return
        left_side = tuple(row.form.items())
        known = self._rows.get(left_side) or Row(row.form, *self._system.extremes(row.form))
        least, most = known.least, known.most
        if row.inside:
            least, most = max(least, row.least), min(most, row.most)
        else:
            self._holes[left_side].append(row)
        least, most = _outside(self._holes.get(left_side, []), least, most)
        if least > most:
            raise Contradiction
        self._rows[left_side] = Row(row.form, least, most)
        for column in row.form:
            self._users[column].add(left_side)
        if least == most:
            self._equalities.append(left_side)
        if len(row.form) == 1:
            (column,) = row.form
            self._system.lows[column], self._system.highs[column] = least, most


def _outside(holes: list[Row], least: int, most: int) -> tuple[int, int]:
    """Some bounds, moved inwards until neither is in a hole."""
    for hole in sorted(holes, key=lambda hole: hole.least):
        if hole.least <= least <= hole.most:
            least = hole.most + 1
    for hole in sorted(holes, key=lambda hole: -hole.most):
        if hole.least <= most <= hole.most:
            most = hole.least - 1
    return least, most


def _without(column: int, row: Row, equality: Row) -> Row:
    """A positive multiple of a row, plus the multiple of an equality that cancels a column."""
    pivot = equality.form[column]
    scale = abs(pivot)
    factor = -row.form[column] * (scale // pivot)
    form = {k: scale * multiple for k, multiple in row.form.items()}
    for k, multiple in equality.form.items():
        form[k] = form.get(k, 0) + factor * multiple
    shift = factor * equality.least
    form = {k: multiple for k, multiple in form.items() if multiple}
    return Row(form, scale * row.least + shift, scale * row.most + shift, row.inside)
