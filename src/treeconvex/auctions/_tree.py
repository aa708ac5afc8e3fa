"""Clear bids that are subtrees of an item forest, in time linear in their total size.

This is Frank's algorithm (1975) for a heaviest independent set in a chordal graph. Going up the
forest, each item is priced just high enough that no bid whose top it is exceeds the price of its
bundle. Going down, each priced item that is still unsold goes to the bid that set its price. So
every winner pays exactly its bundle's price and every priced item is sold, which proves the
allocation optimal. Prices are Python integers, so they are exact at any size.
"""

import numpy as np
from cython.cimports.treeconvex._bits import byte, i32
from cython.cimports.treeconvex.sets._cardinality import Recogniser


def clear(of: Recogniser, offers: list, usable: byte[::1]) -> tuple[list, list]:
    """The winners among the `usable` bids, and each item's price. `of` has run its search."""
    prices = [0] * of.elements
    setter: i32[::1] = np.full(of.elements, -1, np.int32)
    for step in range(of.elements - 1, -1, -1):
        v = of.order[step]
        for h in range(of.holder_start[v], of.holder_start[v + 1]):
            bid = of.holders[h]
            if of.opener[bid] != v or not usable[bid]:
                continue
            surplus = offers[bid]
            for k in range(of.start[bid], of.start[bid + 1]):
                if of.items[k] != v and setter[of.items[k]] >= 0:
                    surplus = surplus - prices[of.items[k]]
            if surplus > prices[v]:
                prices[v] = surplus
                setter[v] = bid
            of.spend(8 * (of.start[bid + 1] - of.start[bid]))
    winners = []
    for step in range(of.elements):
        bid = setter[of.order[step]]
        if bid >= 0:
            winners.append(bid)
            for k in range(of.start[bid], of.start[bid + 1]):
                setter[of.items[k]] = -1
    return winners, prices
