"""An AND/OR circuit in flat arrays: how it grows during a search, and the passes over it.

The leaves come first, one for each value, and every other node follows its children.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64
from cython.cimports.treeconvex.consistency.arc._domains import Domains, low

from treeconvex._arrays import gather, grown
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import LimitError


@cython.cclass
class Trace:
    """Records the sums and the products of a count, as the nodes of a circuit.

    Position p of variable x is the leaf `base[x] + p`. The helpers have no leaves.
    """

    def __init__(self, base: Any, leaves: i64) -> None:
        self.base = base
        self.leaves = leaves
        self.nodes = leaves
        self.root = -1
        self.first, self.is_and = np.zeros(leaves + 2, np.int64), np.zeros(leaves + 2, np.uint8)
        self.children = np.zeros(64, np.int32)
        self.known = {}

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def join(self, children: list, is_and: cython.bint) -> i64:
        """The node for the conjunction or the disjunction of some others."""
        if len(children) == 1:
            return children[0]
        node = self.nodes
        start = self.first[self.nodes]
        end: i64 = start + len(children)
        if end >> 12 > start >> 12 or node == self.leaves:
            require_edges(end)
        if end > self.children.shape[0]:
            self.children = grown(self.children, end)
        if node + 2 > self.first.shape[0]:
            self.first, self.is_and = grown(self.first, 0), grown(self.is_and, 0)
        for k in range(end - start):
            self.children[start + k] = children[k]
        self.first[node + 1], self.is_and[node] = end, is_and
        self.nodes += 1
        return node

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_values(self, domains: Domains, x: i64, factors: list) -> cython.int:
        """Add a factor for a variable that may take any of its live values."""
        if x >= self.base.shape[0]:
            return 0
        if domains.count[x] == 1:
            factors.append(self.base[x] + low(domains, x))
            return 0
        leaves = [self.base[x] + position for position in domains.positions(x)]
        key = tuple(leaves)
        if key not in self.known:
            self.known[key] = self.join(leaves, False)
        factors.append(self.known[key])
        return 0

    def arrays(self) -> tuple[Any, Any, Any]:
        """(first, children, is_and) for the leaves and what is under the root, which comes last."""
        self.join([self.root, self.join([], True)] if self.root >= 0 else [], self.root >= 0)
        require_edges(self.first[self.nodes])
        used: byte[::1] = np.zeros(self.nodes, np.uint8)
        used[: self.leaves] = 1
        used[self.nodes - 1] = 1
        for node in range(self.nodes - 1, self.leaves - 1, -1):
            for k in range(self.first[node], self.first[node + used[node]]):
                used[self.children[k]] = 1
        kept = np.flatnonzero(used)
        first, places = gather(np.asarray(self.first), kept)
        numbers = np.cumsum(used, dtype=np.int32) - np.int32(1)
        return first, numbers[np.asarray(self.children)[places]], np.asarray(self.is_and)[kept]


def require_edges(edges: i64) -> None:
    try:
        require("circuit_edges", edges, "the compiled network")
    except LimitError as error:
        raise LimitError(
            f"{error}; feasible_values and Configurator(net, counts=False) give the options "
            "without counts"
        ) from None


def count_up(first: i64[::1], children: i32[::1], is_and: byte[::1], allowed: byte[::1]) -> list:
    """How many solutions each node has, if only some leaves are allowed."""
    leaves: i64 = allowed.shape[0]
    counts: list = [0] * is_and.shape[0]
    alive: byte[::1] = np.zeros(is_and.shape[0], np.uint8)
    for node in range(leaves):
        alive[node] = counts[node] = allowed[node]
    for node in range(leaves, is_and.shape[0]):
        living: i64 = 0
        for k in range(first[node], first[node + 1]):
            living += alive[children[k]]
        if living < (first[node + 1] - first[node] if is_and[node] else 1):
            continue
        total: Any = None
        for k in range(first[node], first[node + 1]):
            child = children[k]
            if k & 0x3FFF == 0:
                tick()
            if alive[child] and (child >= leaves or not is_and[node]):
                count = counts[child]
                total = count if total is None else total * count if is_and[node] else total + count
        alive[node] = 1
        counts[node] = 1 if total is None else total
    return counts


def count_down(first: i64[::1], children: i32[::1], is_and: byte[::1], counts: list) -> list:
    """How many of the root's solutions go through each node."""
    through: list = [None] * len(counts)
    through[len(counts) - 1] = counts[len(counts) - 1] or None
    for node in range(is_and.shape[0] - 1, -1, -1):
        amount = through[node]
        if amount is None or first[node] == first[node + 1]:
            continue
        contexts = None if is_and[node] else amount // counts[node]
        for k in range(first[node], first[node + 1]):
            child = children[k]
            if contexts is not None:
                if not counts[child]:
                    continue
                amount = contexts * counts[child]
            before = through[child]
            through[child] = amount if before is None else before + amount
    return through
