"""What the auction readers return."""

from collections import Counter
from decimal import Decimal

from treeconvex._labels import Label
from treeconvex.errors import InputError
from treeconvex.formats.auctions.prices import Price


class BidList(list[tuple[tuple[Label, ...], Price]]):
    """(items, price) pairs, with the `names` of the bidders or bids.

    `dummies` are the items that exist only to make one bidder's bids exclusive. `reading` says in
    words how the file was read, and `caveats` has what was assumed.
    """

    def __init__(self, format: str, reading: str) -> None:
        super().__init__()
        self.reading = reading
        self.format = format
        self.caveats: tuple[str, ...] = ()
        self.names: list[Label] = []
        self.dummies: set[Label] = set()

    def titles(self) -> list[str]:
        """How each bid is known in a sentence; one bidder may have several."""
        if self.format == "cats":
            return [f"bid {name}" for name in self.names]
        names, seen = list(map(str, self.names)), Counter[str]()
        counts, titles = Counter(names), []
        for name in names:
            seen[name] += 1
            titles.append(name if counts[name] == 1 else f"{name} ({seen[name]} of {counts[name]})")
        return titles

    def goods(self, bid: int) -> list[Label]:
        """The items of a bid without the dummies."""
        return [item for item in self[bid][0] if item not in self.dummies]

    def item_title(self, item: Label) -> str:
        """How an item is known in a table."""
        if item not in self.dummies:
            return str(item)
        return f"(one bid from {item[1]})" if isinstance(item, tuple) else f"(dummy {item})"

    def add(self, name: Label, items: list[Label], price: Price) -> None:
        """Append a bid whose bundle is neither empty nor repeats an item."""
        if not items:
            raise InputError("the bid has an empty bundle; name at least one item")
        if len(set(items)) < len(items):
            raise InputError("the bid names an item twice; multi-unit auctions are not supported")
        self.append((tuple(items), price))
        self.names.append(name)

    def unify_prices(self) -> None:
        """If one price had to be a `Decimal`, make the floats so too, as they were written."""
        if any(isinstance(price, Decimal) for _, price in self):
            self[:] = [(items, Decimal(str(price))) for items, price in self]
