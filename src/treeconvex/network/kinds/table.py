"""Rows of values that are allowed, or that are forbidden."""

from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cached_property
from typing import Any, cast

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, counted, in_stable_order
from treeconvex._native import natives
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.network._pack import plain_positions
from treeconvex.network.constraint import Constraint, Rows
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.relation import Relation, from_positions


class _Wildcard(Enum):
    ANY = "ANY"

    def __repr__(self) -> str:
        return "ANY"

    __str__ = __repr__


ANY = _Wildcard.ANY
"""In a row of a table, it matches every value."""

EVERY = -1
"""The position of `ANY`."""


class Table(Constraint):
    """`rows` has a column of positions for each slot."""

    noun = "table"
    cost = 1
    propagator = "_table"
    plain_cells = 1 << 30

    def __init__(self, domains: Sequence[Domain], rows: Ints, allowed: bool = True) -> None:
        super().__init__(domains)
        for domain in domains if len(domains) > 1 else ():
            domain.require_values()
        self.rows: Ints = np.ascontiguousarray(rows, np.int32 if len(domains) > 1 else np.int64)
        self.allowed = allowed
        self._checks = 0

    @classmethod
    def of_flags(
        cls, domains: Sequence[Domain], flags: Flags, axes: Sequence[Ints] | None = None
    ) -> "Table":
        """The table of a `Constraint.grid`: the allowed rows, unless far fewer are forbidden."""
        axes = [np.arange(domain.size) for domain in domains] if axes is None else axes
        allowed = bool(len(flags) < 512 or 8 * np.count_nonzero(flags) < 7 * len(flags))
        return cls(domains, rows_where(flags if allowed else ~flags, axes), allowed)

    @classmethod
    def of(cls, constraint: Constraint) -> "Table":
        """Any constraint, tabulated. It keeps its noun."""
        flags = constraint.grid([np.arange(domain.size) for domain in constraint.domains])
        table = cls.of_flags(constraint.domains, flags)
        table.noun = constraint.noun
        return table

    def text(self, names: Sequence[Label]) -> str:
        rows = counted(len(self.rows), "row")
        return f"({', '.join(map(str, names))}) is {'one' if self.allowed else 'none'} of {rows}"

    @cached_property
    def has_wildcards(self) -> bool:
        """Whether some row holds `ANY`."""
        return bool((self.rows == EVERY).any())

    @property
    def matrix_cells(self) -> int:
        return self.cells if len(self.domains) < 2 else thresholds.table_cells

    @property
    def listed(self) -> Rows:
        return Rows(self.rows, self.allowed)

    @property
    def is_arc_consistent(self) -> bool:
        return self.allowed or not self.has_wildcards

    @cached_property
    def _set(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self.rows.tolist()))

    def holds(self, positions: Sequence[int]) -> bool:
        self._checks += 1
        if self._checks > 100 and not self.has_wildcards:  # by now a set is worth making
            return (tuple(positions) in self._set) == self.allowed
        rows = self.rows
        for slot in range(len(positions)):
            if len(rows) < 100:
                break
            rows = rows[(rows[:, slot] == positions[slot]) | (rows[:, slot] == EVERY)]
        matches = (rows == np.array(positions, np.int64)) | (rows == EVERY)
        return bool(matches.all(axis=1).any()) == self.allowed

    def grid(self, axes: Sequence[Ints]) -> Flags:
        wide = [k for k, axis in enumerate(axes) if len(axis) != 1]
        places = np.empty(self.rows.shape, np.int64)
        for k, (axis, domain) in enumerate(zip(axes, self.domains, strict=True)):
            place = np.full(domain.size + 1, -2)
            place[axis], place[EVERY] = np.arange(len(axis)), EVERY
            places[:, k] = place[self.rows[:, k]]
        places = places[(places > -2).all(axis=1)][:, wide]
        listed = np.zeros([len(axes[k]) for k in wide], bool)
        full = (places != EVERY).all(axis=1) & bool(wide)
        if full.any():
            listed[tuple(places[full].T)] = True
        for row in places[~full].tolist():
            listed[tuple(slice(None) if place == EVERY else place for place in row)] = True
        return listed.ravel() if self.allowed else ~listed.ravel()

    @cached_property
    def relation(self) -> Relation:
        x, y = self.domains
        return from_positions(x, y, self.rows[:, 0], self.rows[:, 1], self.allowed)

    @cached_property
    def mask(self) -> Subset:
        (domain,) = self.domains
        listed = domain.everything if self.has_wildcards else domain.at(self.rows[:, 0].tolist())
        return listed if self.allowed else domain.complement(listed)


def rows_where(flags: Flags, axes: Sequence[Ints]) -> Ints:
    """The combinations of positions that are flagged in a `Constraint.grid`."""
    cells = np.flatnonzero(flags)
    rows = np.empty((len(cells), len(axes)), np.int32)
    for k in range(len(axes) - 1, -1, -1):
        cells, place = np.divmod(cells, max(len(axes[k]), 1))
        rows[:, k] = axes[k][place]
    return rows


def spelt_out(rows: Ints, slot: int, positions: Ints, most: int) -> Ints | None:
    """Rows with some positions in place of ANY in one slot; None if that makes over `most`."""
    wild = rows[:, slot] == EVERY
    if not wild.any():
        return rows
    if len(rows) + int(wild.sum()) * (len(positions) - 1) > most:
        return None
    copies = np.repeat(rows[wild], len(positions), axis=0)
    copies[:, slot] = np.resize(positions, len(copies))
    return np.concatenate([rows[~wild], copies])


def row_numbers(rows: Ints) -> Ints:
    """A number for each row of positions, which is the same just for equal rows."""
    numbers, span = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        size = int(column.max(initial=0)) + 2
        if span * size >= 2**63:
            distinct, numbers = np.unique(numbers, return_inverse=True)
            span = len(distinct)
        numbers, span = numbers * size + (column + 1), span * size
    return numbers


def distinct_rows(rows: Ints) -> Ints:
    """Each different row once."""
    return rows[np.unique(row_numbers(rows), return_index=True)[1]]


def without_repeats(columns: Sequence[int], rows: Ints) -> tuple[tuple[int, ...], Ints]:
    """A scope that may repeat a variable, and its rows, as a scope that does not."""
    scope = tuple(dict.fromkeys(columns))
    if len(scope) == len(columns):
        return scope, rows
    copies = [rows[:, np.equal(columns, x)] for x in scope]
    merged = np.column_stack([cells.max(axis=1) for cells in copies])
    agree = [
        ((c == m[:, None]) | (c == EVERY)).all(axis=1)
        for c, m in zip(copies, merged.T, strict=True)
    ]
    return scope, merged[np.logical_and.reduce(agree)]


def positions_of(rows: Any, names: Sequence[Label], domains: Sequence[Domain]) -> Ints:
    """A user's rows of values as rows of positions. A data frame is matched by column name."""
    if hasattr(rows, "columns"):
        missing = [name for name in names if list(rows.columns).count(name) != 1]
        if missing:
            raise InputError(f"the data frame needs one column named {brief(missing[0])}")
        rows = zip(*(natives(rows[name]) for name in names), strict=True)
    elif isinstance(rows, np.ndarray):
        rows = natives(rows)
    if not isinstance(rows, Iterable) or isinstance(rows, str | bytes):
        raise InputError(f"expected a collection of rows, not {brief(rows)}")
    if (plain := plain_positions(rows, list(domains))) is not None:
        return cast("Ints", plain)
    listed = [_row(number, row, names) for number, row in enumerate(in_stable_order(rows))]
    positions = np.empty((len(listed), len(names)), np.int64)
    for k, (domain, column) in enumerate(zip(domains, zip(*listed, strict=True), strict=False)):
        tick()
        found = [EVERY if value is ANY else domain.find(value) for value in column]
        if None in found:
            number = found.index(None)
            raise InputError(
                f"row {number} has {brief(column[number])}, which is not in the domain of "
                f"{brief(names[k])}; correct the row or leave it out"
            )
        positions[:, k] = np.array(found)
    return positions


def _row(number: int, row: Any, names: Sequence[Label]) -> Sequence[Label]:
    if isinstance(row, dict) and all(name in row for name in names):
        return [row[name] for name in names]
    if not isinstance(row, Iterable) or isinstance(row, set | frozenset | dict):
        raise InputError(f"row {number} is {brief(row)}, which is not a sequence of values")
    values = natives(row) if hasattr(row, "dtype") else list(row)
    if len(values) != len(names):
        found = counted(len(values), "value")
        raise InputError(f"row {number} has {found}, and needs {len(names)}: {brief(row)}")
    return values
