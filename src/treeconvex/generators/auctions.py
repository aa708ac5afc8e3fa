"""Random tree convex auctions."""

import random

from treeconvex.generators.families import random_subtrees


def tree_convex_auction(
    bids: int, items: int, largest: int, *, seed: int = 0
) -> list[tuple[list[int], int]]:
    """Bids on subtrees of 1 to `largest` items, numbered from 0, at 50 to 150 for each item.

    Parameters
    ----------
    bids, items : int
        How many there are of each.
    largest : int
        The most items in one bid.
    seed : int

    Returns
    -------
    list of (items, price)
    """
    draw = random.Random(f"prices {seed}")
    return [
        ([item - 1 for item in bundle], draw.randint(50 * len(bundle), 150 * len(bundle)))
        for bundle in random_subtrees(bids, items, 1, largest, seed=seed)
    ]
