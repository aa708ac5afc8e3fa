"""A tree convex part of a family, with its forest, which gains and loses one set at a time.

Whether a set can join depends only on a subtree that spans it. Any leaf outside that subtree lies
in no set without its parent, unless alone, so taking it away changes no verdict. The test is
therefore run on what the kept sets have within the subtree, and only that part is linked anew.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered
from cython.cimports.treeconvex.sets._cardinality import Recogniser

from treeconvex.sets._obstruction import Finder


@cython.final
@cython.cclass
class Keeper(Metered):
    """Every set that is flagged in `kept` is connected in the forest `parent`."""

    kept = cython.declare(byte[::1], visibility="readonly")
    parent = cython.declare(i32[::1], visibility="readonly")
    of: Recogniser
    local: Recogniser  # the sets within the region
    region: i32[::1]
    place: i32[::1]  # each element's place in `region`, or -1
    touched: i32[::1]  # the kept sets that meet the region
    members: i32[::1]  # those of them that are in `local`
    cursor: i64[::1]

    def __init__(self, recogniser: Recogniser, parent: Any) -> None:
        """The recogniser has its holders. No set is kept yet."""
        self.of, self.parent = recogniser, parent.astype(np.int32)
        self.kept = np.zeros(recogniser.sets, np.uint8)
        self.local = Recogniser(np.zeros(1, np.int64), np.empty(0, np.int32), 0)
        self.region, self.place = np.full((2, recogniser.elements), -1, np.int32)
        self.touched, self.members = np.zeros((2, recogniser.sets), np.int32)
        self.cursor = np.zeros(recogniser.sets, np.int64)

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def add(self, s: i64) -> cython.bint:
        """Keep set s, which is not empty, if the kept sets stay tree convex with it."""
        size: i64 = self.span(s)
        self.kept[s] = 1
        if size:
            self.restrict(size)
            self.local.search()
            self.kept[s] = self.local.fits()
        for k in range(size):
            v, above = self.region[k], self.local.parent[k]
            if self.kept[s] and k:
                self.parent[v] = -1 if above < 0 else self.region[above]
            self.place[v] = -1
        return self.kept[s]

    def obstruction(self) -> list:
        """Just after a refusal: that set and some kept ones, which are not tree convex together."""
        return np.asarray(self.members)[Finder(self.local).find()[1]].tolist()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def span(self, s: i64) -> i64:
        """Make `region` a subtree around s, with its top first. Gives its size, or 0 if it is s.

        The elements climb in step until one is left. If s is in several trees, they climb to
        the roots.
        """
        of, region, place = self.of, self.region, self.place
        size: i64 = 0
        for k in range(of.start[s], of.start[s + 1]):
            region[size], place[of.items[k]] = of.items[k], size
            size += 1
        tops: i64 = 0
        for k in range(size):
            tops += self.parent[region[k]] < 0 or place[self.parent[region[k]]] < 0
        if tops == 1:
            for k in range(size):
                place[region[k]] = -1
            self.spend(4 * size)
            return 0
        top: i64 = -1
        done: i64 = 0
        while done < size:
            above = self.parent[region[done]]
            if above < 0 or (place[above] < 0 and top < 0 and done == size - 1):
                top = done
            elif place[above] < 0:
                region[size], place[above] = above, size
                size += 1
            done += 1
        region[0], region[top] = region[top], region[0]
        return size

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def restrict(self, size: i64) -> cython.int:
        """Load `local` with the kept sets that have two elements or more in the region."""
        of, cursor = self.of, self.cursor
        touched: i64 = 0
        incidences: i64 = 0
        for k in range(size):
            for h in range(of.holder_start[self.region[k]], of.holder_start[self.region[k] + 1]):
                s = of.holders[h]
                if self.kept[s]:
                    if not cursor[s]:
                        self.touched[touched] = s
                        touched += 1
                    cursor[s] += 1
                    incidences += 1
        self.local.reserve(touched, size, incidences)
        local = self.local
        local.sets = 0
        for k in range(touched):
            s = self.touched[k]
            if cursor[s] > 1:
                self.members[local.sets] = s
                local.start[local.sets + 1] = local.start[local.sets] + cursor[s]
                local.sets += 1
            cursor[s] = local.start[local.sets] if cursor[s] > 1 else 0
        # Each set is filled from its end, so a cursor is positive for as long as it is needed.
        for k in range(size):
            for h in range(of.holder_start[self.region[k]], of.holder_start[self.region[k] + 1]):
                s = of.holders[h]
                if cursor[s]:
                    cursor[s] -= 1
                    local.items[cursor[s]] = k
        for k in range(touched):
            cursor[self.touched[k]] = 0
        return self.spend(16 * incidences + 64)
