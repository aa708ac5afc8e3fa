"""`read_auction`."""

from treeconvex._labels import brief
from treeconvex.errors import InputError
from treeconvex.formats.auctions import bid_table, cats
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.text import File, Source, load


def read_auction(
    path: File, *, exclusive: bool = False, decimal: str | None = None, encoding: str | None = None
) -> BidList:
    """Read CATS, or a table of bidder, price and items: (items, price) pairs, with `.names`.

    With `exclusive`, each bidder in a table wins at most one bid. `decimal` is `"."` or `","`,
    and is needed only where the prices leave it in doubt.
    """
    return auction_in(load(path, encoding), exclusive, decimal)


def auction_in(source: Source, exclusive: bool = False, decimal: str | None = None) -> BidList:
    """The bids in a file that is already loaded."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is '.' or ',', not {brief(decimal)}")
    if not cats.resembles(source):
        return bid_table.read(source, exclusive, decimal)
    if exclusive:
        raise InputError(f"{source.name} is CATS, which names no bidders; leave out --exclusive")
    return cats.read(source)
