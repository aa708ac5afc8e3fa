"""Bids in a spreadsheet: a header with bidder, price and items, then the rows of the bids."""

import re
from dataclasses import replace
from typing import NamedTuple

from treeconvex._labels import brief, listing
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.auctions.bundles import bundles_in
from treeconvex.formats.auctions.prices import decimal_mark, plain_number, price_of
from treeconvex.formats.readings import Reading, Weight, choose, in_braces
from treeconvex.formats.table import DELIMITERS, ERROR, Row, rows_of, whole
from treeconvex.formats.text import PLACEABLE, Source

_HEADINGS = {
    "bidder": r"bidders?([ _](id|name))?|name",
    "price": r"(price|amount)s?( ?\(.*\))?",
    "items": r"(items?|goods|bundle)([ _.]?[0-9]+)?",
    "bid": r"bids?([ _.-]?(id|no\.?|number|#))?|id",
    "quantity": r"quantity|qty|units",
}
_BY_ITEM = "a row for each item of a bid"


class _Columns(NamedTuple):
    """The columns that play each part."""

    bidder: list[int]
    price: list[int]
    items: list[int]
    bid: list[int]
    quantity: list[int]


def _columns(cells: list[str]) -> _Columns:
    found = {
        role: [k for k, cell in enumerate(cells) if re.fullmatch(pattern, cell, re.IGNORECASE)]
        for role, pattern in _HEADINGS.items()
    }
    # Beside a column of items, "bundle" numbers the bids.
    bundle = [k for k in found["items"] if cells[k].lower() == "bundle"]
    if bundle and len(found["items"]) == 2:
        found["items"].remove(bundle[0])
        found["bid"] += bundle
    return _Columns(**found)


def header_of(source: Source) -> tuple[int, str] | None:
    """The line of the header and its delimiter, if the file has one near the top."""
    for number, line in source._replace(text=source.text[: 1 << 16]).lines():
        for delimiter in DELIMITERS:
            found = _columns([cell.strip().strip('"').strip() for cell in line.split(delimiter)])
            if found.price and found.items:
                return number, delimiter
    return None


def read(source: Source, exclusive: bool, decimal: str | None, items: str | None) -> BidList:
    """The bids. With `exclusive`, each bidder's bids share a dummy item."""
    found = header_of(source)
    if found is None:
        raise source.error(1, "expected CATS, or a table with the header bidder, price, items")
    first, delimiter = found
    *above, below = source.text.split("\n", first - 1)
    header, *rows = rows_of(source._replace(text="\n" * len(above) + below), delimiter)
    rows = [row for row in rows if row.cells != header.cells]
    if (
        rows
        and all(
            row.width == header.width + 1 and row.cell(0) == str(k) for k, row in enumerate(rows, 1)
        )
        and header.cells[0]
        and '"' in below[:1]
    ):
        rows = [
            row.after(1) for row in rows
        ]  # R numbers the rows, and gives the numbers no heading
    columns = _columns(header.cells)
    if len(columns.price) != 1 or len(columns.bidder) > 1 or not columns.items:
        raise source.error(first, "the header needs one bidder column, one price column, and items")
    _refuse_damage(source, header, rows, columns)
    price = columns.price[0]
    mark = decimal or decimal_mark(source, rows, price, delimiter)
    reading, firsts = _chosen(source, header, rows, columns, items)
    used = {k for role in columns for k in role}
    unused = [brief(cell, 30) for k, cell in enumerate(header.cells) if cell and k not in used]
    bids = BidList("csv", reading.how + (f", ignoring {listing(unused, 4)}" if unused else ""))
    for row, bundle in zip(firsts, reading.sets, strict=True):
        tick()
        bidder = row.cell(columns.bidder[0]) if columns.bidder else ""
        try:
            if exclusive and not bidder:
                raise InputError("the bidder is missing, so the bid cannot be made exclusive")
            dummy = [("bidder", bidder)] if exclusive and bundle else []
            amount = price_of(plain_number(row.cell(price), mark))
            bids.add(bidder or f"line {row.line}", [*bundle, *dummy], amount)
            bids.dummies.update(dummy)
        except PLACEABLE as error:
            raise type(error)(f"{source.name}, line {row.line}: {error}") from None
    bids.unify_prices()
    return bids


def _refuse_damage(source: Source, header: Row, rows: list[Row], columns: _Columns) -> None:
    width, price = len(header.cells), columns.price[0]
    spilt = [row for row in rows if len(row.cells) > width]
    if spilt and columns.items[-1] != width - 1:
        raise source.error(spilt[0].line, "this row has more cells than the header; quote the cell")
    if spilt and any(
        cell and not cell.isdigit() for r in rows for cell in r.cells[columns.items[0] :]
    ):
        for row in spilt:
            if row.cell(price).isdigit() and row.cell(price + 1).isdigit():
                raise source.error(row.line, "a comma seems to split the price; quote the price")
    for row in rows:
        for cell in [*map(row.cell, [*columns.bidder, *columns.items]), *row.cells[width:]]:
            if ERROR.fullmatch(cell):
                raise source.error(row.line, f"a cell holds the error {cell}; correct it")
        for k in columns.quantity:
            if row.cell(k) and whole(row.cell(k)) != 1:
                raise UnsupportedError(
                    f"{source.name}, line {row.line}: the quantity {brief(row.cell(k))} makes "
                    "this a multi-unit auction, which is not supported"
                )


def _chosen(
    source: Source, header: Row, rows: list[Row], columns: _Columns, items: str | None
) -> tuple[Reading, list[Row]]:
    """The best supported reading of the bundles, and the first row of each bid in it."""
    by_rows = bundles_in(header, rows, columns.items, items)
    readings = [replace(r, how=f"a row for each bid, {r.how}") for r in by_rows]
    single = next((r.sets for r in by_rows if all(len(bundle) < 2 for bundle in r.sets)), None)
    groups: list[list[int]] = []
    if single is not None and items in (None, "rows"):
        groups, numbered = _groups(source, header, rows, columns, items is not None)
        sets = [[item for k in group for item in single[k]] for group in groups]
        distinct = all(len(set(bundle)) == len(bundle) for bundle in sets)
        if len(groups) < len(rows) and (items or distinct):
            weight = Weight.EVIDENT if items or numbered else Weight.PLAUSIBLE
            readings.append(Reading(sets, weight, "--items rows", _BY_ITEM, "part of a bid"))
    # A refusal shows the first bid on which the readings differ.
    pairs = zip(readings[0].sets, readings[-1].sets, strict=False)
    k = next((k for k, (one, other) in enumerate(pairs) if one != other), 0)
    if rows:
        readings = [replace(r, shown=f"a bid for {in_braces(r.sets[k])}") for r in readings]
    found = choose(source, rows[k].line if rows else header.line, readings)
    return found, [rows[group[0]] for group in groups] if found.how == _BY_ITEM else rows


def _groups(
    source: Source, header: Row, rows: list[Row], columns: _Columns, asked: bool
) -> tuple[list[list[int]], bool]:
    """The rows that may make one bid, and whether bid numbers or merged cells say that they do."""
    price, numbers = columns.price[0], columns.bid[:1]
    if not numbers and not header.cells[0] and len({row.cell(0) for row in rows}) < len(rows):
        numbers = [0]  # pandas repeats its index when it gives each item a row
    # A plain "id" may be the bidder's, so it tells bids apart only together with the price.
    decisive = bool(numbers) and header.cell(numbers[0]).lower() not in ("", "id")
    groups: dict[tuple[str, ...], list[int]] = {}
    key: tuple[str, ...] = ()
    merged = False
    for k, row in enumerate(rows):
        owner = tuple(row.cell(column) for column in [*numbers, *columns.bidder])
        same = all(cell in ("", was) for cell, was in zip(owner, key, strict=False))
        if key and not row.cell(price) and same and (numbers or not any(owner)):
            merged = True  # a merged cell is blank after its first row
        else:
            key = owner if decisive else (*owner, row.cell(price))
            key += (str(k),) * (not any(owner) and not asked)
        group = groups.setdefault(key, [])
        if group and row.cell(price) not in ("", rows[group[0]].cell(price)):
            raise source.error(
                row.line,
                f"this row has the number of the bid on line {rows[group[0]].line}, but another "
                "price; repeat the whole bid's price, or pass --items whole for a bid in each row",
            )
        group.append(k)
    return list(groups.values()), bool(numbers) or merged
