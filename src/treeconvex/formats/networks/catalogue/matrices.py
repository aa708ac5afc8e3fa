"""Sheets whose headings are values: matrices of marks, grids of prices and of equipment."""

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.amounts import Amount, amount_of, price_in
from treeconvex.formats.networks.catalogue.reading import Kind, Reading, Role
from treeconvex.formats.networks.catalogue.stock import Stock
from treeconvex.network.kinds.table import ANY


class Matrix:
    """One variable down and one across. A mark, or a price, says that two values go together."""

    def __init__(self, reading: Reading, stock: Stock) -> None:
        self.reading, self.stock = reading, stock
        sheet, top = reading.sheet, reading.grid.top
        (first,) = reading.having(Role.VALUES)
        self.scope = down, across = reading.setting("down"), reading.setting("across")
        if down == across:
            raise InputError(f"{sheet.cell(top, first)}: {brief(down)} is both down and across")
        for x in self.scope:
            stock.declare(x, sheet, top, first)
        heads = {k: stock.value(across, sheet, top, k) for k in reading.having(Role.MARKS)}
        self.prices: dict[tuple[Label, Label], Amount] = {}
        for row in reading.grid.body:
            value = stock.value(down, sheet, row, first)
            for column, head in heads.items():
                price = self._price(row, column)
                if price is not None and self.prices.setdefault((value, head), price) != price:
                    raise InputError(
                        f"{sheet.cell(row, column)} is a second price for the same thing"
                    )

    def _price(self, row: int, column: int) -> Amount | None:
        """0 for a mark, and None for a pair that has none."""
        reading, sheet = self.reading, self.reading.sheet
        cell = sheet.rows[row].get(column)
        mark = reading.mark(cell, "yes", "no")
        if reading.kind is Kind.PRICE_GRID:
            is_absent = mark == "no" and amount_of(cell) is None
            return None if is_absent else price_in(sheet, row, column)
        if mark is None:
            raise InputError(
                f"{sheet.cell(row, column)}: the columns are values of {self.scope[1]}, as in a "
                f"matrix, and {brief(cell)} is no mark; write x, or leave it blank"
            )
        return 0 if mark == "yes" else None

    def state(self) -> None:
        """Add the table, and its prices."""
        net, name, kind = self.stock.net, self.reading.sheet.name, self.reading.kind
        if kind is Kind.FORBIDDEN_MATRIX:
            net.add_table(self.scope, forbidden=list(self.prices), name=name)
            return
        net.add_table(self.scope, allowed=list(self.prices), name=name)
        if kind is Kind.PRICE_GRID:
            if any(ANY in pair for pair in self.prices):
                raise InputError(f"{self.reading.sheet.place}: a grid of prices cannot have *")
            net.add_cost(self.scope, self.prices, name)


class Equipment:
    """Each piece is a variable that is no or yes, and each version says what it may be."""

    _VALUES = (("standard", ["yes"]), ("optional", ["no", "yes"]), ("no", ["no"]))

    def __init__(self, reading: Reading, stock: Stock) -> None:
        self.reading, self.stock = reading, stock
        sheet, top = reading.sheet, reading.grid.top
        (first,) = reading.having(Role.VALUES)
        is_turned = reading.setting("across") is None
        self.version = reading.setting("down" if is_turned else "across")
        stock.declare(self.version, sheet, top, first)
        self.allowed: dict[Label, list[tuple[Label, Label]]] = {}
        self.prices: dict[Label, dict[tuple[Label, Label], Amount]] = {}
        for row in reading.grid.body:
            if set(sheet.rows[row].values()) == {sheet.rows[row].get(first)}:
                continue  # the heading of a section
            for column in reading.having(Role.MARKS):
                places = [(top, column), (row, first)]
                at_version, at_piece = places[::-1] if is_turned else places
                version = stock.value(self.version, sheet, *at_version)
                (piece,) = stock.cells.values(sheet, *at_piece, None)
                stock.declare(piece, sheet, *at_piece)
                for value in ("no", "yes"):
                    stock.add(piece, value, sheet, *at_piece)
                self._read(piece, version, row, column)

    def _read(self, piece: Label, version: Label, row: int, column: int) -> None:
        reading, sheet = self.reading, self.reading.sheet
        cell = sheet.rows[row].get(column)
        price = amount_of(cell)  # an amount says that it is optional, and at what price
        mark = "optional" if price is not None else reading.mark(cell, *dict(self._VALUES))
        if mark is None:
            raise InputError(
                f"{sheet.cell(row, column)}: {brief(cell)} is no mark of equipment; write S, O or "
                f"-, or say what it is in a layout, as standard = {cell}"
            )
        values = dict(self._VALUES)[mark]
        self.allowed.setdefault(piece, []).extend((version, value) for value in values)
        if len(values) == 1:
            self.stock.withdrawn.update((piece, v) for v in ("no", "yes") if v not in values)
        elif price is None and reading.having(Role.PRICE):
            price = sum(price_in(sheet, row, k) for k in reading.having(Role.PRICE))
        if price is not None:
            self.prices.setdefault(piece, {})[version, "yes"] = price
        included = self.stock.included.setdefault(piece, (self.version, set()))[1]
        if mark != "optional" or price is not None:
            included.add(version)

    def state(self) -> None:
        """Add a table for each piece, and the prices that the grid itself has."""
        net, name = self.stock.net, self.reading.sheet.name
        for piece, rows in self.allowed.items():
            net.add_table([self.version, piece], allowed=rows, name=f"{name}: {piece}")
        for piece, prices in self.prices.items():
            net.add_cost([self.version, piece], prices, name)
