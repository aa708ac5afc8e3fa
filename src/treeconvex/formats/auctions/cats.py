"""The format of the Combinatorial Auction Test Suite (Leyton-Brown, Pearson and Shoham)."""

import re
from collections.abc import Sequence

from treeconvex._labels import brief
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.auctions.prices import price_of
from treeconvex.formats.text import PLACEABLE, Source, integer

_HEADERS = ("goods", "bids", "dummy")


def resembles(source: Source) -> bool:
    """Whether the file begins with a CATS header."""
    first = next(source.lines(("%",)), (0, ""))[1]
    return bool(re.fullmatch(r"(?i)(goods|bids|dummy|maximums)(\s+[0-9]+)+\s*(%.*)?", first))


def read(source: Source) -> BidList:
    """The bids, with their dummy goods."""
    bids = BidList("cats", "a bid on each line, with dummy goods kept")
    header: dict[str, int] = {}
    number = 1
    try:
        for number, line in source.lines(("%",)):  # noqa: B007 (an error names it)
            tokens = line.partition("%")[0].replace("#", " # ").split()
            if tokens[0][0].isalpha():
                _read_header(tokens, header, bool(bids))
            else:
                _read_bid(tokens, header, bids)
        _require_header(header)
        if len(bids) < header["bids"]:
            raise InputError(
                f"the header promises {header['bids']} bids, and there are {len(bids)}"
            )
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {number}: {error}") from None
    bids.unify_prices()
    return bids


def _require_header(header: dict[str, int]) -> None:
    if "goods" not in header or "bids" not in header:
        raise InputError('the headers "goods N" and "bids N" must come first')


def _read_header(tokens: list[str], header: dict[str, int], late: bool) -> None:
    key = tokens[0].lower()
    if key == "maximums":
        raise UnsupportedError('"maximums" marks a multi-unit auction, which is not supported')
    value = integer(tokens[1]) if len(tokens) == 2 else None
    if key not in _HEADERS or key in header or late or value is None or value < 0:
        raise InputError(f"{brief(' '.join(tokens))} is not a bid, or a new header such as goods 5")
    header[key] = value


def _read_bid(tokens: list[str], header: dict[str, int], bids: BidList) -> None:
    _require_header(header)
    if len(bids) == header["bids"]:
        raise InputError(f"the header promises only {header['bids']} bids")
    if tokens[-1] != "#" or integer(tokens[0]) is None:
        raise InputError('a bid is "number price item... #"; is the file cut short?')
    price = price_of(tokens[1] if len(tokens) > 2 else "")
    total = header["goods"] + header.get("dummy", 0)
    items = []
    for token in tokens[2:-1]:
        item = integer(token)
        if item is None or not 0 <= item < total:
            raise InputError(f"the item {brief(token)} is not a number from 0 to {total - 1}")
        items.append(item)
    bids.add(int(tokens[0]), items, price)
    bids.dummies.update(item for item in items if item >= header["goods"])


def text_of(bids: Sequence[tuple[Sequence[int], int | float]], goods: int) -> str:
    """A CATS file of bids on items numbered from 0."""
    lines = [
        "\t".join(map(str, [number, price, *items, "#"]))
        for number, (items, price) in enumerate(bids)
    ]
    return "\n".join([f"goods {goods}", f"bids {len(bids)}", "dummy 0", "", *lines, ""])
