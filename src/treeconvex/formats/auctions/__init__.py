"""`read_auction`."""

from treeconvex._labels import brief
from treeconvex._runtime.caveats import collecting
from treeconvex.errors import InputError
from treeconvex.formats import foreign
from treeconvex.formats.auctions import bid_table, cats
from treeconvex.formats.auctions.bids import BidList
from treeconvex.formats.auctions.bundles import LAYOUTS
from treeconvex.formats.text import File, Source, load


def read_auction(
    path: File,
    *,
    exclusive: bool = False,
    decimal: str | None = None,
    items: str | None = None,
    encoding: str | None = None,
) -> BidList:
    """Read a CATS file, or a table of bidder, price and items.

    Parameters
    ----------
    path : path or open file
        Plain or compressed.
    exclusive : bool
        Each bidder in a table wins at most one bid.
    decimal : {".", ","}, optional
        The decimal mark, needed only where the prices leave it in doubt.
    items : str, optional
        How a table lists a bid's items, needed only where it could be read two ways:
        `"spaces"`, `"+"`, `"&"`, `"and"` or `"/"` between them, a `"whole"` cell for each,
        cells `"padded"` with NA, a column of `"marks"` for each, or `"rows"` for a row each.
    encoding : str, optional
        Needed only for a legacy code page other than Windows-1252.

    Returns
    -------
    list of (items, price)
        It also has `.names`, `.dummies`, `.format`, `.reading`, which says how the file was
        read, and `.caveats`, which has what was assumed.
    """
    with collecting() as caveats:
        bids = auction_in(load(path, encoding), exclusive, decimal, items)
    bids.caveats = tuple(caveats)
    return bids


def auction_in(
    source: Source, exclusive: bool = False, decimal: str | None = None, items: str | None = None
) -> BidList:
    """The bids in a file that is already loaded."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is '.' or ',', not {brief(decimal)}")
    if items is not None and items not in LAYOUTS:
        raise InputError(f"items is one of {', '.join(LAYOUTS)}, not {brief(items)}")
    if not cats.resembles(source):
        if bid_table.header_of(source) is None:
            foreign.refuse_text(source.name, source.text, "a table of bidder, price and items")
        return bid_table.read(source, exclusive, decimal, items)
    if exclusive:
        raise InputError(f"{source.name} is CATS, which names no bidders; leave out --exclusive")
    return cats.read(source)
