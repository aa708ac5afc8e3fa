"""Find the differences between two variables' values that their relation forbids outright."""

from typing import Any

import cython
from cython.cimports.treeconvex._bits import bitset, has, i32, i64
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, width

MOST_SHIFTS = cython.declare(i64, 5)


@cython.final
@cython.cclass
class Shifts(NetworkKernel):
    """The live values of x, as rising integers, are `keys[first[x]:end[x]]`, at `positions`."""

    first: i64[::1]
    end: i64[::1]
    keys: i64[::1]
    positions: i32[::1]

    def __init__(self, net: Any, first: Any, end: Any, keys: Any, positions: Any) -> None:
        NetworkKernel.__init__(self, net)
        self.first, self.end, self.keys, self.positions = first, end, keys, positions

    def around(self, arcs: i32[::1]) -> dict[int, list[int]]:
        """For the arcs that leave x: each neighbour y with some s for which y - x is never s.

        Besides 0, only a shift that lays half of one domain over the other is of any use.
        """
        found: dict = {}
        for k in range(arcs.shape[0]):
            x, y = self.head[arcs[k] ^ 1], self.head[arcs[k]]
            fewer = min(self.end[x] - self.first[x], self.end[y] - self.first[y])
            if not fewer:
                continue
            rows = cython.address(self.pool[self.matrix[arcs[k]]])
            shifts: list = [0] if self.overlap(x, y, rows, 0) >= 0 else []
            middle = (self.first[x] + self.end[x]) >> 1
            image = rows + self.positions[middle] * width(self, y)
            for j in range(self.first[y], self.end[y]):
                shift = self.keys[j] - self.keys[middle]
                if not shift or has(image, self.positions[j]) or len(shifts) == MOST_SHIFTS:
                    continue
                if 2 * self.overlap(x, y, rows, shift) > fewer:
                    shifts.append(shift)
            if shifts:
                found[y] = shifts
        return found

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def overlap(self, x: i64, y: i64, rows: bitset, shift: i64) -> i64:
        """How many pairs of values have y - x equal to the shift, or -1 if one is allowed."""
        i: i64 = self.first[x]
        j: i64 = self.first[y]
        pairs: i64 = 0
        while i < self.end[x] and j < self.end[y]:
            gap = self.keys[j] - self.keys[i] - shift
            if gap == 0 and has(rows + self.positions[i] * width(self, y), self.positions[j]):
                pairs = -1
                break
            pairs += gap == 0
            i += gap >= 0
            j += gap <= 0
        self.spend(4 * (i - self.first[x] + j - self.first[y]) + 8)
        return pairs
