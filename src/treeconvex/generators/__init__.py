"""Random instances. The same arguments and seed always give the same instance."""

from treeconvex.generators.auctions import tree_convex_auction
from treeconvex.generators.families import random_family, random_subtrees
from treeconvex.generators.networks import (
    connected_row_convex_network,
    random_network,
    tree_preserving_network,
)

__all__ = [
    "connected_row_convex_network",
    "random_family",
    "random_network",
    "random_subtrees",
    "tree_convex_auction",
    "tree_preserving_network",
]
