"""A chordal graph that contains a given one."""

from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.graphs._graph import Graph


class Triangulation(NamedTuple):
    """An `order` of elimination, and the `edges` of a chordal graph, with the earlier end first."""

    order: Ints
    edges: Ints

    @classmethod
    def of(cls, variables: int, pairs: Ints, most_triangles: int) -> "Triangulation | None":
        """That of a minimum-degree order for some different pairs; None if it is too dense."""
        graph = Graph(variables, np.ascontiguousarray(pairs, np.int32).ravel())
        order, _ = graph.min_degree_order(most_triangles)
        if len(order) < variables:
            return None
        turn, edges = np.argsort(order), graph.all_edges()
        is_reversed = turn[edges[:, :1]] > turn[edges[:, 1:]]
        return cls(order, np.where(is_reversed, edges[:, ::-1], edges))
