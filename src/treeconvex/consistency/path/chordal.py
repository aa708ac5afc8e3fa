"""Path consistency on a triangulation of the constraint graph: the paper's theorem at linear cost.

A chordal graph has an order of elimination that ends in any given edge, and in which a variable's
later neighbours are a clique. Their images into it then meet pairwise. If they are subtrees they
share a value, by the Helly property. So where every domain passes the test, each value that is
left is in a solution, and so is each pair that is left on an edge.
"""

from dataclasses import replace

import numpy as np

from treeconvex._arrays import Flags, Ints, offsets
from treeconvex._runtime.budget import Budget
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.path._sweep import Sweeper
from treeconvex.graphs.triangulation import Triangulation
from treeconvex.network.relation import Relation


class ChordalClosure:
    """The closure of a network's matrices, which can be taken further after each choice."""

    def __init__(self, net: FlatNetwork, triangulation: Triangulation) -> None:
        self._net, self.triangulation = net, triangulation
        order, edges = triangulation
        first = offsets(np.bincount(edges[:, 0], minlength=len(net)))
        later = edges[np.argsort(edges[:, 0], kind="stable"), 1]
        self._sweeper = Sweeper(net, order, first, np.ascontiguousarray(later))
        # With at most two neighbours in a clique, images that meet pairwise need no tree.
        self._needs_a_tree = np.diff(first) > 2
        self._needs_a_tree[edges[self._needs_a_tree[edges[:, 0]], 1]] = True
        self.is_refuted = False

    def close(self, budget: Budget) -> None:
        """Make every triangle path consistent, unless the budget runs out."""
        self.is_refuted = self.is_refuted or not self._sweeper.close(budget.whole_work)

    def fix(self, x: int, position: int) -> None:
        """Choose a value. Only what that changes is visited by the next `close`."""
        self._sweeper.fix(x, position)

    @property
    def pairs_pruned(self) -> int:
        return int(self._sweeper.pairs_pruned)

    def convex_domains(self) -> Flags:
        """The paper's test, on the images of all the edges, the added ones included."""
        verdicts: Flags = self._sweeper.convex_domains()
        return verdicts

    def in_doubt(self) -> Flags:
        """The components of the network in which a value or a pair may be in no solution."""
        is_unsettled = self._sweeper.unsettled()
        return self._net.spread(is_unsettled | (self._needs_a_tree & ~self.convex_domains()))

    def narrowed(self) -> FlatNetwork:
        """The network's own constraints, on the values that are left."""
        return (
            self._net.emptied() if self.is_refuted else self._net.with_live(self._sweeper.domains())
        )

    def network(self) -> FlatNetwork:
        """The closure. It shares its matrices with the kernel, so no choice may follow."""
        if self.is_refuted:
            return self._net.emptied()
        head, matrix = self._sweeper.arcs()
        return replace(self.narrowed(), head=head, matrix=matrix, pool=self._sweeper.matrices())

    def relations(self, pairs: Ints) -> list[Relation | None]:
        """What some edges allow, over the declared values; None for one that allows everything."""
        found = self._sweeper.matrices_between(np.ascontiguousarray(pairs, np.int32))
        has_one = found >= 0
        arcs = replace(
            self._net,
            head=pairs[has_one, ::-1].ravel(),
            matrix=np.repeat(found[has_one], 2),
            pool=self._sweeper.matrices(),
        )
        relations = map(arcs.relation, ticking(range(0, len(arcs.head), 2)))
        return [next(relations) if there else None for there in has_one.tolist()]


def chordal_closure(
    net: FlatNetwork, most_triangles: int, budget: Budget, more: Ints | None = None
) -> ChordalClosure | None:
    """The closure on a graph that has `more` pairs as edges too; None if that is too dense."""
    pairs = net.head.reshape(-1, 2)
    if more is not None and len(more):
        ends = np.sort(np.concatenate([pairs, more]), axis=1).astype(np.int64)
        pairs = np.column_stack(np.divmod(np.unique(ends @ [len(net), 1]), len(net)))
    triangulation = Triangulation.of(len(net), pairs, most_triangles)
    if triangulation is None:
        return None
    closure = ChordalClosure(net, triangulation)
    closure.close(budget)
    return closure
