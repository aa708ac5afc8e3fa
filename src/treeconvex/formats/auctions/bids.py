"""What the auction readers return, and how they read a price."""

import math
import re

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.text import integer

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


class BidList(list[tuple[tuple[Label, ...], int | float]]):
    """(items, price) pairs, with the `names` of the bidders or bids.

    `dummies` are the items that exist only to make one bidder's bids exclusive.
    """

    def __init__(self, format: str) -> None:
        super().__init__()
        self.format = format
        self.names: list[Label] = []
        self.dummies: set[Label] = set()

    def titles(self) -> list[str]:
        """How each bid is known in a sentence; one bidder may have several."""
        if self.format == "cats":
            return [f"bid {name}" for name in self.names]
        return [f"{name} (bid {number})" for number, name in enumerate(self.names)]

    def goods(self, bid: int) -> list[Label]:
        """The items of a bid without the dummies."""
        return [item for item in self[bid][0] if item not in self.dummies]

    def item_title(self, item: Label) -> str:
        """How an item is known in a table."""
        if item not in self.dummies:
            return str(item)
        return f"(one bid from {item[1]})" if isinstance(item, tuple) else f"(dummy {item})"

    def add(self, name: Label, items: list[Label], price: int | float) -> None:
        """Append a bid whose bundle is neither empty nor repeats an item."""
        if not items:
            raise InputError("the bid has an empty bundle; name at least one item")
        if len(set(items)) < len(items):
            raise InputError("the bid names an item twice; multi-unit auctions are not supported")
        self.append((tuple(items), price))
        self.names.append(name)


def price_of(token: str) -> int | float:
    """A price: an int if it is written as one."""
    price: int | float | None = integer(token)
    if price is None and _DECIMAL.fullmatch(token):
        price = float(token)
    if not token:
        raise InputError("the price is missing")
    if price is None or (isinstance(price, float) and not math.isfinite(price)):
        raise InputError(f"the price {brief(token)} is not a finite number")
    if price < 0:
        raise InputError(f"the price {token} is negative")
    return price
