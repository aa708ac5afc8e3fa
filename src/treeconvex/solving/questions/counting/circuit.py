"""Compile a network once, and then count and sample under any choices (Darwiche, 2001)."""

import random
from collections.abc import Mapping
from itertools import pairwise
from typing import cast

import numpy as np

from treeconvex._arrays import Ints, offsets
from treeconvex._labels import brief
from treeconvex._runtime.watch import rows_of
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.compilation.tabulation import listed
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.propagators import engine_for
from treeconvex.network.domain import require_listable
from treeconvex.network.model import Model
from treeconvex.solving.questions.counting._count import Counter
from treeconvex.solving.questions.counting._trace import Trace, count_down, count_up, require_edges
from treeconvex.solving.questions.counting.branching import is_mostly_boolean, priorities
from treeconvex.solving.questions.values.idle import without_idle_values


def counter_for(net: FlatNetwork, trace: Trace | None = None) -> Counter:
    """A counter that branches so that the network soon falls apart, which keeps the cache small."""
    return Counter(engine_for(net), [p.implied for p in net.posted], priorities(net), trace)


def count_by_search(net: FlatNetwork, trace: Trace | None = None) -> int:
    """The number of solutions."""
    counter = counter_for(net, trace)
    counter.start(np.arange(len(net)), net.live)
    return cast(int, counter.run())


class Circuit:
    """All the solutions of a network, as a graph of "and" and "or" nodes.

    Node k has the `children` from `first[k]`, and is a conjunction if `is_and[k]`.

    The first nodes are the leaves: those from `start[x]` stand for the `positions[x]` of x.
    The last node is the root.
    """

    def __init__(self, model: Model) -> None:
        normal = Normal(model)
        own = len(model.names)
        net = arc_closure(listed(compiled(normal.model, by_value=True), own))
        net = without_idle_values(net) if is_mostly_boolean(net) else net
        ends = np.tile([0, -1], (own, 1)) if net.wiped_out else net.ends()[:own]
        spans = ends[:, 1] - ends[:, 0] + 1
        if own:
            require_listable(
                int(spans.max()), f"listing the options for {brief(model.names[spans.argmax()])}"
            )
        self.start = offsets(spans)
        self.positions = [range(first, last + 1) for first, last in rows_of(ends)]
        for x, places in normal.places.items():
            self.positions[x] = places[self.positions[x].start : self.positions[x].stop]
        require_edges(self.start[-1])
        trace = Trace(self.start[:-1] - ends[:, 0], self.start[-1])
        self.total = 0 if net.wiped_out else count_by_search(net, trace)
        self.first, self.children, self.is_and = trace.arrays()

    def counts(self, choices: Mapping[int, int]) -> list[int]:
        """How many solutions each node has under some choices of positions."""
        allowed = np.ones(self.start[-1], np.uint8)
        for x, position in choices.items():
            allowed[self.start[x] : self.start[x + 1]] = 0
            if position in self.positions[x]:
                allowed[self.start[x] + self.positions[x].index(position)] = 1
        counts: list[int] = count_up(self.first, self.children, self.is_and, allowed)
        return counts

    def by_value(self, counts: list[int]) -> list[dict[int, int]]:
        """For each variable, the number of solutions at each position that has any."""
        through = count_down(self.first, self.children, self.is_and, counts)
        rows = zip(self.positions, pairwise(self.start.tolist()), strict=True)
        return [
            {p: n for p, n in sorted(zip(positions, through[a:b], strict=True)) if n}
            for positions, (a, b) in rows
        ]

    def draw(self, counts: list[int], rng: random.Random) -> Ints:
        """A solution, each with the same chance. There must be one."""
        leaves, pending = [], [len(counts) - 1]
        while pending:
            node = pending.pop()
            children = self.children[self.first[node] : self.first[node + 1]].tolist()
            if node < self.start[-1]:
                leaves.append(node)
            elif self.is_and[node]:
                pending += children
            else:
                ticket = rng.randrange(counts[node])
                pending.append(next(c for c in children if (ticket := ticket - counts[c]) < 0))
        ranks = (np.array(sorted(leaves), np.int64) - self.start[:-1]).tolist()
        return np.array(list(map(range.__getitem__, self.positions, ranks)), np.int64)
