"""Sheets of allowed or forbidden rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from math import prod

from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.amounts import Amount, amount_of, price_in
from treeconvex.formats.networks.catalogue.options import near_spelling
from treeconvex.formats.networks.catalogue.reading import Kind, Reading, Role
from treeconvex.formats.networks.catalogue.stock import Stock, on_offer
from treeconvex.formats.networks.sheets import note
from treeconvex.formats.table import ERROR
from treeconvex.network.kinds.table import ANY
from treeconvex.network.model import PriceColumn
from treeconvex.network.network import model_of


class Rows:
    """`rows` are rows of values, each with the number of its row on the sheet."""

    def __init__(self, reading: Reading, stock: Stock) -> None:
        self.reading, self.stock, self.sheet = reading, stock, reading.sheet
        self.columns = {
            column: reading.names[column]
            for column in reading.having(Role.VARIABLE, Role.PRICE)
            if not self._is_only_a_price(column)
        }
        self.rows: list[tuple[int, tuple[Label, ...]]] = []
        known = stock.known.elsewhere(reading)
        self._require_names({*known, *reading.names.values()})
        if reading.kind is Kind.ALLOWED:
            for column, x in self.columns.items():
                stock.declare(x, self.sheet, reading.grid.top, column)
        offered = on_offer(reading)
        for row in reading.grid.body:
            cells = {
                column: stock.cells.values(self.sheet, row, column, x, known.get(x, ()))
                for column, x in self.columns.items()
                if row in offered or reading.roles[column] is Role.VARIABLE
            }
            if reading.kind is Kind.ALLOWED:
                self._declare(row, cells, row in offered)
            if row in offered:
                size = len(self.rows) + prod(map(len, cells.values()))
                require("relation_memory", 100 * size, self.sheet.place)
                self.rows += [(row, values) for values in product(*cells.values())]

    def _is_only_a_price(self, column: int) -> bool:
        """A heading that several sheets have, each for its own rows, cannot be one variable."""
        if self.reading.roles[column] is not Role.PRICE:
            return False
        are_first = [
            k == min(other.names)
            for other in self.stock.readings
            for k, name in other.names.items()
            if name == self.reading.names[column]
        ]
        return len(are_first) > 1 and not any(are_first)

    def _require_names(self, names: set[Label]) -> None:
        """There is a variable over each column, and no second header among the rows."""
        sheet, grid, seen = self.sheet, self.reading.grid, set()
        for column, name in self.columns.items():
            place = sheet.cell(grid.top, column)
            if not isinstance(name, str) or name == "*" or ERROR.fullmatch(name):
                found = "is blank" if name is None else f"holds {brief(name)}"
                raise InputError(f"{place} {found}, where a header must name a variable")
            if name in seen:
                raise InputError(f"{place}: the header has {brief(name)} twice; rename one")
            seen.add(name)
        for row in grid.body:
            for column, cell in sheet.rows[row].items() if row - 1 not in sheet.rows else ():
                if cell in names and column in self.columns:
                    raise InputError(
                        f"{sheet.cell(row, column)} seems to head a second table; "
                        "give it a sheet of its own, or delete the empty row above it"
                    )

    def _declare(self, row: int, cells: dict[int, list[Label]], is_offered: bool) -> None:
        variables = self.reading.having(Role.VARIABLE)
        for column, values in cells.items():
            x = self.columns[column]
            for value in values:
                self.stock.add(x, value, self.sheet, row, column)
                if variables == [column]:
                    self.stock.label(x, value, self.reading, row)
                if not is_offered:
                    self.stock.withdrawn.add((x, value))

    def state(self) -> None:
        """Add the table, and its prices."""
        net, scope = self.stock.net, list(self.columns.values())
        tuples = [values for _, values in self.rows]
        if self.reading.kind is Kind.FORBIDDEN:
            self._require_known()
            net.add_table(scope, forbidden=tuples, name=self.sheet.name)
            return
        net.add_table(scope, allowed=tuples, name=self.sheet.name)
        for column in self.reading.having(Role.PRICE):
            if column in self.columns:
                self._price_a_variable(column)
            else:
                self._price_the_rows(column)

    def _require_known(self) -> None:
        net = self.stock.net
        for k, (column, x) in enumerate(self.columns.items()):
            known = set(net.domain(x)) if x in net.variables else None
            for row, values in self.rows:
                if known is None or (values[k] is not ANY and values[k] not in known):
                    label, others = (x, net.variables) if known is None else (values[k], known)
                    place = self.sheet.cell(self.reading.grid.top if known is None else row, column)
                    raise InputError(
                        f"{place}: no sheet of allowed rows has {brief(label)}"
                        + near_spelling(label, sorted(map(str, others)))
                    )

    def _price_a_variable(self, column: int) -> None:
        """A column that is a variable is its own cost, if it is all amounts."""
        net, x = self.stock.net, self.columns[column]
        if column in self.reading.stated:
            for row, _ in self.rows:
                price_in(self.sheet, row, column)
        amounts = {value: amount_of(value) for value in net.domain(x)}
        odd = [value for value, amount in amounts.items() if amount is None]
        if not odd and x not in model_of(net).cost_names():
            net.add_cost([x], amounts, x)
            self._record_prices(column)
        elif odd and any(re.search(r"\d", str(value)) for value in amounts):
            note(
                f"{self.sheet.place}: {x} is not read as a cost, since {brief(odd[0])} is no amount"
            )
        if odd:
            self.reading.roles[column] = Role.VARIABLE

    def _record_prices(self, column: int) -> None:
        """If the other columns settle the price, a page shows it with them, and not as a choice."""
        keys = self.reading.having(Role.VARIABLE)
        if not keys:
            return
        places = [list(self.columns).index(k) for k in keys]
        own = list(self.columns).index(column)
        amounts: dict[tuple[Label, ...], Amount] = {}
        for _, values in self.rows:
            amount = amount_of(values[own])
            for key in self._spelt_out(keys, [values[k] for k in places], len(amounts)):
                if amount is None or amounts.setdefault(key, amount) != amount:
                    return
        scope = [self.columns[k] for k in keys]
        model_of(self.stock.net).prices[self.columns[column]] = PriceColumn(scope, amounts)

    def _spelt_out(
        self, columns: Iterable[int], values: Iterable[Label], so_far: int
    ) -> Iterator[tuple[Label, ...]]:
        """The rows that a row with * stands for."""
        choices = [
            self.stock.net.domain(self.columns[column]) if value is ANY else [value]
            for column, value in zip(columns, values, strict=True)
        ]
        require("relation_memory", 100 * (so_far + prod(map(len, choices))), self.sheet.place)
        return product(*choices)

    def _price_the_rows(self, column: int) -> None:
        sheet, net, scope = self.sheet, self.stock.net, list(self.columns.values())
        prices: dict[tuple[Label, ...], Amount] = {}
        for row, values in self.rows:
            price = price_in(sheet, row, column)
            keys = self._spelt_out(self.columns, values, len(prices))
            if any(prices.setdefault(key, price) != price for key in keys):
                raise InputError(f"{sheet.cell(row, column)} is a second price for the same thing")
        if len(scope) == 1:
            prices = {(value,): 0 for value in net.domain(scope[0])} | prices
        net.add_cost(scope, prices, sheet.name)
