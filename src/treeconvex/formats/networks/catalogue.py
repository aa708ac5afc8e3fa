"""A catalogue: each sheet is one of a few kinds of table, which docs/configuring.md lists."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice, product
from math import prod
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError
from treeconvex.formats import foreign
from treeconvex.formats.networks import catalogue_kinds as kinds
from treeconvex.formats.networks.catalogue_cells import Cells, Spellings
from treeconvex.formats.networks.catalogue_check import check
from treeconvex.formats.networks.catalogue_kinds import PRICE, Kind
from treeconvex.formats.networks.catalogue_layout import Grid, grids_of
from treeconvex.formats.networks.catalogue_rules import REQUIRES, Options, near_spelling
from treeconvex.formats.networks.sheets import Sheet, folded, note
from treeconvex.network.kinds.table import ANY
from treeconvex.network.network import Network, model_of

_Rows = list[tuple[int, tuple[Label, ...]]]
"""Rows of values, each with the number of its row on the sheet."""


def network_of(name: str, given: Iterable[Sheet]) -> Network:
    """Each domain is the values seen, in order of appearance; numbers are in rising order."""
    filled = [sheet for sheet in given if sheet.rows]
    for sheet in filled:
        if any(foreign.is_task_header(row.values()) for row in islice(sheet.rows.values(), 10)):
            raise InputError(f"{sheet.place} is {foreign.TASKS}")
    found = list(grids_of(filled))
    grids = [grid for grid in found if isinstance(grid, Grid)]
    if not grids:
        raise InputError(
            f"{name} holds no table; a catalogue is a workbook, or a folder of CSV files"
        )
    reader = _Reader(grids)
    net = reader.network()
    for part in found:
        sheet = part.sheet if isinstance(part, Grid) else part
        reading = reader.readings.get(sheet.place, "prose, and skipped")
        model_of(net).readings.append(f"{sheet.name}: {reading}")
        if reading != Kind.ALLOWED.value:
            note(f"{sheet.place} is read as {reading}")
    check(name, net)
    return net


class _Reader:
    def __init__(self, grids: list[Grid]) -> None:
        self.grids, self.net, self.readings = grids, Network(), dict[str, str]()
        self.cells = Cells([grid for grid in grids if kinds.rule_columns(grid) is None])
        self.variables, self.domains = Spellings(), dict[Label, Spellings]()
        self.tables: dict[str, tuple[list[Label], _Rows]] = {}
        heads = [(x, k > min(grid.header)) for grid in grids for k, x in grid.header.items()]
        self.separate = {
            x
            for x, _ in heads
            if PRICE.fullmatch(str(x)) and heads.count((x, True)) > 1 and (x, False) not in heads
        }
        """The headings of prices that several sheets have, each for its own rows."""

    def network(self) -> Network:
        """First the sheets that say which values there are, and then what each sheet requires."""
        sorted_out = [(grid, self.survey(grid)) for grid in self.grids]
        for x, sheet, row, column in self.variables.values():
            values = [value for value, *_ in self.domains[x].values()]
            if not values:
                raise InputError(
                    f"{sheet.cell(row, column)}: {brief(x)} has no value but *; list some"
                )
            self.net.add_variable(x, values if str in map(type, values) else sorted(values))
        self.options = Options({x: self.net.domain(x) for x in self.net.variables})
        for grid, kind in sorted_out:
            self.readings[grid.sheet.place] = kind.value
            if kind is Kind.RULES:
                self.rules(grid)
            elif kind is Kind.PRICES:
                self.prices_of_options(grid)
            else:
                self.table(grid, kind)
        return self.net

    def survey(self, grid: Grid) -> Kind:
        if kinds.rule_columns(grid) is not None:
            return Kind.RULES
        known, forbids = self.cells.elsewhere(grid.sheet), kinds.is_forbidding(grid)
        if (axes := kinds.matrix_axes(grid, known)) is not None:
            self.tables[grid.sheet.place] = list(axes), self.marked(grid, axes)
            return Kind.FORBIDDEN if forbids else Kind.MATRIX
        kinds.require_names(grid, {*known, *grid.header.values()})
        first, *others = grid.header.values()
        if first not in known and len(others) == 1 and PRICE.fullmatch(others[0]):
            labels = {
                *map(folded, known),
                *(v for x, own in known.items() if not PRICE.fullmatch(str(x)) for v in own),
            }
            if all(
                folded(cell) in labels or "=" in str(cell) for cell in grid.column(min(grid.header))
            ):
                return Kind.PRICES
        columns = {k: x for k, x in grid.header.items() if x not in self.separate}
        for column, x in {} if forbids else columns.items():
            self.declare(x, grid.sheet, grid.top, column)
        rows: _Rows = []
        for row in grid.body:
            cells = [
                self.cells.values(grid.sheet, row, k, x, known.get(x, set()))
                for k, x in columns.items()
            ]
            require("relation_memory", 100 * (len(rows) + prod(map(len, cells))), grid.sheet.place)
            rows += [(row, values) for values in product(*cells)]
            for (column, x), values in {} if forbids else zip(columns.items(), cells, strict=True):
                for value in values:
                    if value is not ANY:
                        self.domains[x].add(value, grid.sheet, row, column, x in self.cells.codes)
        self.tables[grid.sheet.place] = list(columns.values()), rows
        return Kind.FORBIDDEN if forbids else Kind.ALLOWED

    def declare(self, x: Label, sheet: Sheet, row: int, column: int) -> None:
        self.variables.add(x, sheet, row, column)
        self.domains.setdefault(x, Spellings())

    def marked(self, grid: Grid, axes: tuple[Label, Label]) -> _Rows:
        sheet, (first, *others), rows = grid.sheet, grid.header, []
        for x in axes:
            self.declare(x, sheet, grid.top, first)

        def heading(x: Label, row: int, column: int) -> Label:
            (value,) = self.cells.values(sheet, row, column, x, set())
            if value is not ANY:
                self.domains[x].add(value, sheet, row, column)
            return value

        across = {column: heading(axes[1], grid.top, column) for column in others}
        for row in grid.body:
            value = heading(axes[0], row, first)
            marked = (k for k in others if folded(sheet.rows[row].get(k)) in kinds.YES)
            rows += [(row, (value, across[k])) for k in marked]
        return rows

    def table(self, grid: Grid, kind: Kind) -> None:
        sheet, net, (scope, rows) = grid.sheet, self.net, self.tables[grid.sheet.place]
        if kind is not Kind.FORBIDDEN:
            net.add_table(scope, allowed=[values for _, values in rows], name=sheet.name)
            for column, x in grid.header.items() if kind is Kind.ALLOWED else ():
                if PRICE.fullmatch(x):
                    self.prices_of_rows(grid, column)
            return
        columns = {x: column for column, x in grid.header.items()}
        for k, x in enumerate(scope):
            known = set(net.domain(x)) if x in net.variables else None
            for row, values in rows:
                if known is None or (values[k] is not ANY and values[k] not in known):
                    label, others = (x, net.variables) if known is None else (values[k], known)
                    place = sheet.cell(grid.top if known is None else row, columns[x])
                    raise InputError(
                        f"{place}: no sheet of allowed rows has {brief(label)}"
                        + near_spelling(label, sorted(map(str, others)))
                    )
        net.add_table(scope, forbidden=[values for _, values in rows], name=sheet.name)

    def prices_of_rows(self, grid: Grid, column: int) -> None:
        """A column that is a variable is its own cost, if it is all amounts."""
        sheet, net, x = grid.sheet, self.net, grid.header[column]
        if x not in self.separate:
            amounts = {value: _amount(value) for value in net.domain(x)}
            if None not in amounts.values() and x not in model_of(net).cost_names():
                net.add_cost([x], amounts, x)
                self.readings[sheet.place] += f", with {x} as a cost"
            odd = [value for value, amount in amounts.items() if amount is None]
            if any(re.search(r"\d", str(value)) for value in amounts) and odd:
                note(
                    f"{sheet.place}: {x} is not read as a cost, since {brief(odd[0])} is no amount"
                )
            return
        (scope, rows), prices = self.tables[sheet.place], dict[tuple[Label, ...], Any]()
        for row, values in rows:
            price = _price(sheet, row, column)
            spelt_out = [
                net.domain(y) if v is ANY else [v] for y, v in zip(scope, values, strict=True)
            ]
            require("relation_memory", 100 * (len(prices) + prod(map(len, spelt_out))), sheet.place)
            if any(prices.setdefault(key, price) != price for key in product(*spelt_out)):
                raise InputError(f"{sheet.cell(row, column)} is a second price for the same thing")
        if len(scope) == 1:
            prices = {(value,): 0 for value in net.domain(scope[0])} | prices
        net.add_cost(scope, prices, sheet.name)
        self.readings[sheet.place] += ", each with its price"

    def prices_of_options(self, grid: Grid) -> None:
        sheet, (first, column), prices = grid.sheet, grid.header, dict[Label, dict[Label, Any]]()
        for row in grid.body:
            x, values = self.options.named(sheet.rows[row].get(first), sheet.cell(row, first))
            if not prices.setdefault(x, {}).keys().isdisjoint(values):
                raise InputError(f"{sheet.cell(row, column)} is a second price for the same thing")
            prices[x] |= dict.fromkeys(values, _price(sheet, row, column))
        for x, own in prices.items():
            self.net.add_cost([x], [own.get(value, 0) for value in self.net.domain(x)], sheet.name)

    def rules(self, grid: Grid) -> None:
        sheet, columns = grid.sheet, kinds.rule_columns(grid)
        assert columns is not None
        first, middle, last = columns
        for row in grid.body:
            cells = sheet.rows[row]
            word = grid.header[last] if middle is None else cells[middle]
            (x, these), (y, those) = (
                self.options.named(cells.get(k), sheet.cell(row, k)) for k in (first, last)
            )
            if REQUIRES.fullmatch(word):
                those = [value for value in self.net.domain(y) if value not in those]
            name = f"{sheet.name}, row {row}: {cells[first]} {word.lower()} {cells[last]}"
            self.net.add_table([x, y], forbidden=list(product(these, those)), name=name)


def _amount(cell: Label) -> Any:
    """A number, perhaps with a sign of money; None for anything else."""
    if not isinstance(cell, str):
        return (
            None
            if isinstance(cell, bool | None)
            else Decimal(str(cell))
            if isinstance(cell, float)
            else cell
        )
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"[0-9]{1,3}( [0-9]{3})+([.,][0-9]{1,2})?\W*", cell):
        cell = cell.replace(" ", "").replace(",", ".")
    found = re.fullmatch(r"[$€£¥]? ?([0-9]{1,15}(?:,[0-9]{3})*(?:\.[0-9]{1,2})?) ?[$€£¥]?", cell)
    return Decimal(found[1].replace(",", "")) if found else None


def _price(sheet: Sheet, row: int, column: int) -> Any:
    amount = _amount(cell := sheet.rows[row].get(column))
    if amount is None:
        found = "is blank" if cell is None else f"holds {brief(cell)}"
        raise InputError(
            f"{sheet.cell(row, column)} {found}, where a price must be a number; use 0 for free"
        )
    return amount
