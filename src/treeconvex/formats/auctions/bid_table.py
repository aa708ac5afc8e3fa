"""Bids in a spreadsheet: a header with bidder, price and items, then a row for each bid."""

import re

from treeconvex._labels import Label, brief
from treeconvex._watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.auctions.bids import BidList, price_of
from treeconvex.formats.table import DELIMITERS, Row, numbered, rows_of
from treeconvex.formats.text import PLACEABLE, Source

_HEADINGS = {
    "bidder": r"bidders?|name",
    "price": r"(price|amount)s?( ?\(.*\))?",
    "items": r"(items?|goods|bundle)( ?[0-9]+)?",
}
_SEPARATORS = re.compile(r"[;,|\n]")
_CURRENCY = "$€£¥ \u00a0\u202f"


def _columns(cells: list[str]) -> dict[str, list[int]]:
    return {
        role: [k for k, cell in enumerate(cells) if re.fullmatch(pattern, cell, re.IGNORECASE)]
        for role, pattern in _HEADINGS.items()
    }


def header_of(source: Source) -> tuple[int, str] | None:
    """The line of the header and its delimiter, if the file has one near the top."""
    for number, line in source._replace(text=source.text[: 1 << 16]).lines():
        for delimiter in DELIMITERS:
            found = _columns([cell.strip().strip('"').strip() for cell in line.split(delimiter)])
            if found["price"] and found["items"]:
                return number, delimiter
    return None


def read(source: Source, exclusive: bool, decimal: str | None) -> BidList:
    """The bids. With `exclusive`, each bidder's bids share a dummy item."""
    found = header_of(source)
    if found is None:
        raise source.error(1, "expected CATS, or a table with the header bidder, price, items")
    first, delimiter = found
    *above, below = source.text.split("\n", first - 1)
    header, *rows = rows_of(source._replace(text="\n" * len(above) + below), delimiter)
    columns = _columns(header.cells)
    if len(columns["price"]) != 1 or len(columns["bidder"]) > 1 or not columns["items"]:
        raise source.error(first, "the header needs one bidder column, one price column, and items")
    rows = [row for row in rows if row.cells != header.cells]
    price = columns["price"][0]
    mark = decimal or _decimal_mark(source, rows, price, delimiter)
    bundles = _bundles(source, rows, columns["items"], len(header.cells), price)
    bids = BidList("csv")
    for row, bundle in zip(rows, bundles, strict=True):
        tick()
        bidder = _cell(row, columns["bidder"][0]) if columns["bidder"] else ""
        try:
            if exclusive and not bidder:
                raise InputError("the bidder is missing, so the bid cannot be made exclusive")
            dummy = [("bidder", bidder)] if exclusive and bundle else []
            amount = price_of(_plain_number(_cell(row, price), mark))
            bids.add(bidder or f"line {row.line}", [*bundle, *dummy], amount)
            bids.dummies.update(dummy)
        except PLACEABLE as error:
            raise type(error)(f"{source.name}, line {row.line}: {error}") from None
    return bids


def _cell(row: Row, k: int) -> str:
    return row.cells[k] if k < len(row.cells) else ""


def _plain_number(cell: str, mark: str) -> str:
    """Without currency signs and thousands separators, and with a decimal point."""
    text = cell.strip(_CURRENCY)
    other = "," if mark == "." else "."
    whole, point, fraction = text.partition(mark)
    if re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}([{other} '\u00a0\u202f][0-9]{{3}})+", whole):
        whole = re.sub(r"[^0-9+-]", "", whole)
    if other in whole + fraction:
        raise InputError(f"the price {brief(cell)} does not fit the decimal mark {mark!r}")
    return whole + ("." if point else "") + fraction


def _decimal_mark(source: Source, rows: list[Row], column: int, delimiter: str) -> str:
    """The mark that some price gives away. In 1,500 and 1.500 it could also mean thousands."""
    doubtful = None
    for row in rows:
        cell = _cell(row, column).strip(_CURRENCY)
        marks = re.findall(r"[.,]", cell)
        if len(marks) > 1:
            return marks[-1] if marks[-1] != marks[0] else ".,".replace(marks[0], "")
        if marks and not re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", cell):
            return str(marks[0])
        if marks and (marks[0], delimiter) != (".", ","):
            doubtful = doubtful or row
    if doubtful is not None:
        raise source.error(
            doubtful.line,
            f"the price {brief(_cell(doubtful, column))} could have decimals or thousands; "
            "pass --decimal . or --decimal ,",
        )
    return "."


def _bundles(
    source: Source, rows: list[Row], columns: list[int], width: int, price: int
) -> list[list[Label]]:
    """Items stand in their own cells, or share one: with ; , or | between, or else with spaces."""
    spilt = [row for row in rows if len(row.cells) > width]
    if spilt and columns[-1] != width - 1:
        raise source.error(spilt[0].line, "this row has more cells than the header; quote the cell")
    cells = [[_cell(row, k) for k in columns] + row.cells[width:] for row in rows]
    if spilt or len(columns) > 1 or any(_SEPARATORS.search(row[0]) for row in cells):
        parts = [[p.strip() for cell in row for p in _SEPARATORS.split(cell)] for row in cells]
        bundles = [[part for part in row if part] for row in parts]
    else:
        bundles = [row[0].split() for row in cells]
    if spilt and any(not item.isdigit() for bundle in bundles for item in bundle):
        for row in spilt:
            if _cell(row, price).isdigit() and _cell(row, price + 1).isdigit():
                raise source.error(row.line, "a comma seems to split the price; quote the price")
    return list(numbered(bundles))
