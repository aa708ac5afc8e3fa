"""From the readings of the sheets to a network."""

from collections.abc import Callable
from typing import Protocol

from treeconvex._labels import brief, listing
from treeconvex.formats.networks.catalogue.lists import OptionList, Prices, Rules
from treeconvex.formats.networks.catalogue.matrices import Equipment, Matrix
from treeconvex.formats.networks.catalogue.options import WITHOUT
from treeconvex.formats.networks.catalogue.reading import Doubt, Kind, Reading
from treeconvex.formats.networks.catalogue.rows import Rows
from treeconvex.formats.networks.catalogue.stock import Stock
from treeconvex.formats.networks.sheets import folded


class _Table(Protocol):
    """Making one declares its values."""

    def state(self) -> None:
        """Add its constraints and costs."""


_TABLES: dict[Kind, Callable[[Reading, Stock], _Table]] = {
    Kind.ALLOWED: Rows,
    Kind.FORBIDDEN: Rows,
    Kind.MATRIX: Matrix,
    Kind.FORBIDDEN_MATRIX: Matrix,
    Kind.PRICE_GRID: Matrix,
    Kind.EQUIPMENT: Equipment,
    Kind.OPTIONS: OptionList,
    Kind.PRICES: Prices,
    Kind.RULES: Rules,
}


def build(readings: list[Reading]) -> Stock:
    """First the values that there are, and then what each sheet requires of them."""
    stock = Stock(readings)
    tables = [_TABLES[reading.kind](reading, stock) for reading in readings]
    stock.close()
    for table in tables:
        table.state()
    _doubt_missing_prices([table for table in tables if isinstance(table, Prices)], stock)
    return stock


def _doubt_missing_prices(lists: list[Prices], stock: Stock) -> None:
    """Going without costs nothing, but any other value of a priced variable may be forgotten."""
    priced = {(x, value) for own in lists for x, prices in own.priced.items() for value in prices}
    for own in lists:
        missing = [
            f"{x} = {brief(value)}"
            for x in own.priced
            for value in stock.net.domain(x)
            if (x, value) not in priced | stock.withdrawn and folded(value) not in WITHOUT
        ]
        # Optional equipment that the list leaves out altogether.
        missing += [
            str(piece)
            for piece, (version, included) in stock.included.items()
            if (piece, "yes") not in priced
            and not included.issuperset(stock.net.domain(version))
            and not own.priced.keys().isdisjoint(stock.included)
        ]
        if missing and "others" not in own.reading.words:
            text = f"it has no price for {listing(missing, 10)}, which may be free"
            # Unlike `Reading.doubt`, this asks even if the layout has told the sheet's kind.
            own.reading.doubts.append(Doubt(None, text, "others = 0"))
