"""The current domains, with the trail that restores them when search backtracks."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bit,
    bitset,
    copy,
    drop,
    fill,
    i64,
    intersect,
    size_of,
    size_of_both,
    word,
)
from cython.cimports.treeconvex._runtime._meter import Metered
from cython.cimports.treeconvex.consistency.arc._domains import (
    after,
    contains,
    high,
    low,
    note_change,
    touch,
)

from treeconvex._arrays import grown


@cython.cclass
class Domains(Metered):
    """Values are known by their positions. No domain may start empty, and none becomes so.

    A domain is a bit set or, if `is_range`, its first and last position; a range cannot lose a
    value from its middle. A method that shrinks a domain gives False instead of emptying it.
    A variable that has shrunk waits in `queue` for propagation, and is listed in `changed` for
    the brancher. A propagator may leave a promising value in `hint`.
    """

    def __init__(self, net: Any) -> None:
        n = self.variables = len(net)
        self.at, self.live = net.at, net.live.copy()
        self.is_range = net.is_range.view(np.uint8)
        self.count = net.counts.copy()
        self.hint = np.full(n, -1, np.int64)
        self.queue, self.changed = np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32)
        self.queued, self.is_changed = np.ones((2, n), np.uint8)
        self.waiting = self.changed_count = n
        self.trail, self.cells = np.zeros((2, 512), np.uint64)
        self.saved_in = np.zeros(n, np.int64)
        self.marks = np.zeros(64, np.int64)

    def words(self) -> Any:
        """A copy of the live values, in the form of `FlatNetwork.live`."""
        return np.array(self.live)

    def narrow_to(self, live: word[::1]) -> bool:
        """Keep what some other `words()` have too; False if that would empty a domain."""
        for x in range(self.variables):
            at = self.at[x]
            if self.is_range[x] and not self.keep_between(x, live[at], live[at + 1]):
                return False
            if not self.is_range[x] and not self.keep(x, cython.address(live[at])):
                return False
        return True

    def bounds(self, x: i64) -> tuple[int, int]:
        """The first and the last live position of x."""
        return low(self, x), high(self, x)

    def positions(self, x: i64) -> list[int]:
        """The live positions of x."""
        found = [low(self, x)]
        while len(found) < self.count[x]:
            found.append(after(self, x, found[len(found) - 1]))
        return found

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def make_room(self, words: i64) -> cython.int:
        self.trail = grown(self.trail, self.trail_size + words)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def save(self, cell: cython.pointer[word]) -> cython.int:
        """Call before changing a word of a propagator's state, to have it restored too."""
        if self.depth:
            if self.cells_size == self.cells.shape[0]:
                self.cells = grown(self.cells, 0)
            self.cells[self.cells_size] = cython.cast(cython.size_t, cell)
            self.cells[self.cells_size + 1] = cell[0]
            self.cells_size += 2
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def descend(self) -> cython.int:
        if 2 * self.depth == self.marks.shape[0]:
            self.marks = grown(self.marks, 0)
        self.marks[2 * self.depth] = self.trail_size
        self.marks[2 * self.depth + 1] = self.cells_size
        self.depth += 1
        self.epoch += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def ascend(self) -> cython.int:
        """Undo everything since the matching `descend`."""
        self.depth -= 1
        self.epoch += 1
        while self.trail_size > self.marks[2 * self.depth]:
            x: i64 = self.trail[self.trail_size - 1]
            words = self.at[x + 1] - self.at[x]
            self.count[x] = self.trail[self.trail_size - 2]
            self.trail_size -= words + 2
            saved = cython.address(self.trail[self.trail_size])
            copy(cython.address(self.live[self.at[x]]), saved, words)
            note_change(self, x)
        while self.cells_size > self.marks[2 * self.depth + 1]:
            self.cells_size -= 2
            address: cython.size_t = self.cells[self.cells_size]
            cython.cast(bitset, address)[0] = self.cells[self.cells_size + 1]
        return 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def remove(self, x: i64, value: i64) -> cython.bint:
        if self.is_range[x]:
            return self.remove_between(x, value, value)
        if not contains(self, x, value):
            return True
        if self.count[x] == 1:
            return False
        touch(self, x)
        drop(cython.address(self.live[self.at[x]]), value)
        self.count[x] -= 1
        return True

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def keep_between(self, x: i64, first: i64, last: i64) -> cython.bint:
        """Keep the positions from `first` to `last`, which may lie outside the domain."""
        least, most = low(self, x), high(self, x)
        if first <= least and most <= last:
            return True
        if first > most or last < least:
            return False
        first = after(self, x, max(first, least) - 1)
        last = min(last, most)
        if first > last:
            return False
        touch(self, x)
        values = cython.address(self.live[self.at[x]])
        if self.is_range[x]:
            values[0], values[1] = first, last
            self.count[x] = last - first + 1
            return True
        fill(values + (least >> 6), 0, (first >> 6) - (least >> 6))
        fill(values + (last >> 6) + 1, 0, (most >> 6) - (last >> 6))
        values[first >> 6] &= ~(bit(first) - 1)
        values[last >> 6] &= bit(last) | (bit(last) - 1)
        self.count[x] = size_of(values + (first >> 6), (last >> 6) - (first >> 6) + 1)
        self.work += (most - least) >> 6
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remove_between(self, x: i64, first: i64, last: i64) -> cython.bint:
        least, most = low(self, x), high(self, x)
        if first <= least:
            return self.keep_between(x, min(last, most) + 1, most)
        if last >= most:
            return self.keep_between(x, least, first - 1)
        value = -1 if self.is_range[x] else after(self, x, first - 1)
        while 0 <= value <= last:
            self.remove(x, value)
            value = after(self, x, value)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def keep(self, x: i64, values: bitset) -> cython.bint:
        """Keep the positions in a bit set. Not for a range."""
        mine, words = cython.address(self.live[self.at[x]]), self.at[x + 1] - self.at[x]
        count = size_of_both(mine, values, words)
        if 0 < count < self.count[x]:
            touch(self, x)
            intersect(mine, values, words)
            self.count[x] = count
        return count > 0
