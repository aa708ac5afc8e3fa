"""A limit on a path in a tree. A pass up and a pass down find how far each node is from a domain.

Where the path may only rise, one of the two passes is enough for each direction.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import fill, has, i32, i64, put, word
from cython.cimports.treeconvex.consistency.arc._domains import Domains, bits_of, words_of
from cython.cimports.treeconvex.consistency.arc._propagator import SCHEDULED, Propagator


def propagator(posted: Any, net: Any, shared: dict) -> Propagator:
    """The propagator of a `Distance` or an `IsA`."""
    distance = posted.constraint
    if distance.metric not in shared:
        shared[distance.metric] = Walk(distance.metric)
    return Nearness(posted.scope, distance, shared[distance.metric])


@cython.final
@cython.cclass
class Walk:
    """A metric's nodes in depth-first order, and the room to work on them.

    Lengths too long for 64 bits are in `long_links`, and then `links` is not used.
    """

    position: i32[::1]
    parent: i32[::1]
    links: i64[::1]
    long_links: Any
    gap: i64[::1]
    near: word[::1]

    def __init__(self, metric: Any) -> None:
        order, parents = metric.tree.order, metric.tree.parents.copy()
        parents[metric.tree.roots] = metric.tree.roots  # a link of no length, which does nothing
        links = (metric.depths - metric.depths[parents])[order]
        self.position = order.astype(np.int32)
        self.parent = metric.tree.runs[0][parents[order]].astype(np.int32)
        self.long_links = links.tolist() if links.dtype == object else None
        self.gap = np.zeros(len(order), np.int64)
        self.links = self.gap if links.dtype == object else links
        self.near = np.zeros(len(order) // 64 + 1, np.uint64)

    @cython.cfunc
    @cython.exceptval(check=False)
    def spread_up(self) -> cython.void:
        """Lower each gap to that of any node below, plus the way from there."""
        gap, parent, links = self.gap, self.parent, self.links
        for k in range(gap.shape[0] - 1, 0, -1):
            gap[parent[k]] = min(gap[parent[k]], gap[k] + links[k])

    @cython.cfunc
    @cython.exceptval(check=False)
    def spread_down(self) -> cython.void:
        """The same from any node above."""
        gap, parent, links = self.gap, self.parent, self.links
        for k in range(1, gap.shape[0]):
            gap[k] = min(gap[k], gap[parent[k]] + links[k])

    @cython.cfunc
    def spread_long(self, reach: Any) -> cython.void:
        """Both passes in Python's integers. It leaves 0 for the nodes within reach, and else 1."""
        gap = [reach + 1 if outside else 0 for outside in np.asarray(self.gap).tolist()]
        for k in range(len(gap) - 1, 0, -1):
            gap[self.parent[k]] = min(gap[self.parent[k]], gap[k] + self.long_links[k])
        for k in range(1, len(gap)):
            gap[k] = min(gap[k], gap[self.parent[k]] + self.long_links[k])
        np.asarray(self.gap)[:] = [amount > reach for amount in gap]


@cython.final
@cython.cclass
class Nearness(Propagator):
    walk: Walk
    second: i32[::1]  # the second variable's position at each node
    reach: Any
    only_rises: cython.bint
    stale: i64  # a bit for each slot that has shrunk

    def __init__(self, scope: Any, distance: Any, walk: Walk) -> None:
        Propagator.__init__(self, scope, True)
        self.walk, self.reach, self.stale = walk, distance.reach, 3
        self.only_rises = distance.only_rises
        places = distance.places
        self.second = (
            walk.position if places is None else np.argsort(places)[walk.position].astype(np.int32)
        )

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def notice(self, domains: Domains, slot: i64) -> cython.int:
        self.stale |= 1 << slot
        return SCHEDULED

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self, domains: Domains) -> cython.bint:
        stale, self.stale = self.stale, 0
        if self.reach < 0:
            return False
        return (not stale & 1 or self.revise(domains, 0)) and (
            not stale & 2 or self.revise(domains, 1)
        )

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def revise(self, domains: Domains, source: i64) -> cython.bint:
        walk, x, y = self.walk, self.scope[source], self.scope[1 - source]
        if domains.count[x] == walk.gap.shape[0]:
            return True  # each value allows itself
        own, other = walk.position, self.second
        if source:
            own, other = other, own
        reach: i64 = self.reach if walk.long_links is None else 0
        values, near, gap = bits_of(domains, x), cython.address(walk.near[0]), walk.gap
        for k in range(gap.shape[0]):
            gap[k] = 0 if has(values, own[k]) else reach + 1
        if walk.long_links is not None:
            walk.spread_long(self.reach)
        else:
            if source == 0 or not self.only_rises:
                walk.spread_up()
            if source == 1 or not self.only_rises:
                walk.spread_down()
        fill(near, 0, words_of(domains, y))
        for k in range(gap.shape[0]):
            if gap[k] <= reach:
                put(near, other[k])
        domains.spend(6 * gap.shape[0])
        return domains.keep(y, near)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def entailed(self, domains: Domains) -> cython.bint:
        return domains.count[self.scope[0]] == 1 or domains.count[self.scope[1]] == 1
