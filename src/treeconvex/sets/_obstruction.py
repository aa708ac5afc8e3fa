"""A minimal cycle or Helly obstruction from a failed search, in linear time.

Let u be the first element placed whose open sets Q do not all hold its parent p. Because the
search always takes a greatest count, two things hold. No element lies in all of Q and in one
more open set. And the open sets that lack u, grown outward from one that holds p, come to meet
every member of Q. Grow them until they do, and call the last one z, which is the first to meet
some a in Q.

- If z meets all of Q, then Q and z meet pairwise and share nothing: a Helly obstruction.
- Otherwise z misses some b in Q. A shortest chain from z to b through the earlier sets, none
  of which meets a, closes with b and a into a cycle without chords.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered
from cython.cimports.treeconvex.sets._cardinality import Recogniser


@cython.final
@cython.cclass
class Finder(Metered):
    """Works on a `Recogniser` whose search has run and whose forest does not fit."""

    of: Recogniser
    queue: i32[::1]
    reached: i64
    came_from: i32[::1]

    def __init__(self, recogniser: Recogniser) -> None:
        self.of = recogniser
        self.queue = np.empty(recogniser.sets, np.int32)
        self.came_from = np.empty(recogniser.sets, np.int32)

    def find(self) -> tuple[str, list]:
        """The kind of obstruction, and its sets: in order round the cycle, if it is one."""
        of = self.of
        u: i64 = self.first_misfit()
        opener = np.asarray(of.opener)[: of.sets]
        is_open = (opener >= 0) & (np.asarray(of.rank)[opener] < of.rank[u])
        clique = self.sets_with(u, is_open)
        usable = is_open.copy()
        usable[clique] = False

        z, a = self.grow(self.sets_with(of.parent[u], usable)[0], usable, clique)
        earlier = np.zeros(of.sets, bool)
        earlier[np.asarray(self.queue)[: self.reached]] = True
        b = self.first_apart(z, clique)
        if b < 0:
            return "helly", sorted(self.fewest_without_common_element([*clique, z]))
        last: i64 = self.grow(z, earlier, [b])[0]
        cycle = [a, b, last]
        while last != z:
            last = self.came_from[last]
            cycle.append(last)
        return "cycle", cycle

    @cython.cfunc
    def first_misfit(self) -> i64:
        of = self.of
        mark: i32[::1] = np.full(of.elements, -1, np.int32)
        first: i64 = of.elements
        for s in range(of.sets):
            for k in range(of.start[s], of.start[s + 1]):
                mark[of.items[k]] = s
            for k in range(of.start[s], of.start[s + 1]):
                v = of.items[k]
                if v != of.opener[s] and mark[of.parent[v]] != s:
                    first = min(first, of.rank[v])
            self.spend(2 * (of.start[s + 1] - of.start[s]))
        return of.order[first]

    @cython.cfunc
    def sets_with(self, v: i64, among: Any) -> list:
        of = self.of
        holders = np.asarray(of.holders)[of.holder_start[v] : of.holder_start[v + 1]]
        return holders[among[holders]].tolist()

    @cython.cfunc
    def grow(self, source: i64, usable: Any, targets: list) -> tuple:
        """Go breadth first through usable sets until every target is met.

        Gives the last set taken and the last target met. `queue[:reached]` are the sets taken.
        """
        of = self.of
        free: byte[::1] = usable.astype(np.uint8)
        wanted: byte[::1] = np.zeros(of.sets, np.uint8)
        seen: byte[::1] = np.zeros(of.elements, np.uint8)
        np.asarray(wanted)[targets] = 1
        left: i64 = len(targets)
        tail: i64 = 1
        self.queue[0] = source
        free[source] = 0
        self.reached = 0
        while self.reached < tail:
            s = self.queue[self.reached]
            self.reached += 1
            for k in range(of.start[s], of.start[s + 1]):
                v = of.items[k]
                if seen[v]:
                    continue
                seen[v] = 1
                for h in range(of.holder_start[v], of.holder_start[v + 1]):
                    t = of.holders[h]
                    if wanted[t]:
                        wanted[t] = 0
                        left -= 1
                        if left == 0:
                            return s, t
                    elif free[t]:
                        free[t] = 0
                        self.came_from[t] = s
                        self.queue[tail] = t
                        tail += 1
                self.spend(of.holder_start[v + 1] - of.holder_start[v])
        raise AssertionError("the open sets must reach every target")

    @cython.cfunc
    def first_apart(self, z: i64, clique: list) -> i64:
        """A set of `clique` that does not meet set z, or -1."""
        of = self.of
        met: byte[::1] = np.zeros(of.sets, np.uint8)
        for k in range(of.start[z], of.start[z + 1]):
            v = of.items[k]
            for h in range(of.holder_start[v], of.holder_start[v + 1]):
                met[of.holders[h]] = 1
        s: i64
        for s in clique:
            if not met[s]:
                return s
        return -1

    @cython.cfunc
    def fewest_without_common_element(self, members: list) -> list:
        """Drop each set unless it is the only one to lack some element."""
        of = self.of
        depth: i32[::1] = np.zeros(of.elements, np.int32)  # how many members hold each element
        s: i64
        for s in members:
            for k in range(of.start[s], of.start[s + 1]):
                depth[of.items[k]] += 1
        size: i64 = len(members)
        tally: i64[::1] = np.bincount(depth, minlength=size + 1).astype(np.int64)
        kept = []
        for s in members:
            lacking: i64 = tally[size - 1]
            for k in range(of.start[s], of.start[s + 1]):
                lacking -= depth[of.items[k]] == size - 1
            if lacking:
                kept.append(s)
                continue
            size -= 1
            for k in range(of.start[s], of.start[s + 1]):
                v = of.items[k]
                tally[depth[v]] -= 1
                depth[v] -= 1
                tally[depth[v]] += 1
            self.spend(3 * (of.start[s + 1] - of.start[s]))
        return kept
