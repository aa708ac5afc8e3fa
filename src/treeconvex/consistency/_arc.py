"""Word-parallel arc consistency (after Lecoutre and Vion, 2008), with a trail for search."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bit,
    copy,
    drop,
    fill,
    i32,
    i64,
    lowest,
    meet,
    next_bit,
    put,
    same,
    size_of,
    size_of_both,
    subtract,
    word,
)
from cython.cimports.treeconvex.network._view import View, domain, width

from treeconvex._arrays import grown


@cython.cclass
class Propagator(View):
    """The arcs that leave y are the slots `first[y]:first[y + 1]`. No domain may start empty.

    Slot k leads to `target[k]`, and can prune it only while y has at most `reach[k]` values.
    After a wipe-out, `culprit` is the variable whose values emptied `victim`.
    """

    def __init__(self, net: Any) -> None:
        View.__init__(self, net)
        n = self.variables
        self.first, arcs = net.adjacency
        self.target = net.head[arcs]
        self.forward = net.matrix[arcs]
        self.backward = net.matrix[arcs ^ 1]
        self.reach = np.full(len(arcs), 2**31 - 1, np.int32)
        self.count = net.counts.astype(np.int32)
        self.queue = np.arange(n, dtype=np.int32)
        self.queued = np.ones(n, np.uint8)
        self.waiting = n
        self.scratch = np.zeros(np.diff(net.at).max(initial=0) + 1, np.uint64)
        self.trail = np.zeros(1024, np.uint64)
        self.saved_in = np.zeros(n, np.int64)
        self.marks = np.zeros(n + 2, np.int64)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def sharpen(self) -> cython.int:
        """Set each `reach` to the most values of y that one target value conflicts with.

        Then sort each variable's slots by it: "different" is revised only once y is fixed.
        """
        for y in range(self.variables):
            words = width(self, y)
            for k in range(self.first[y], self.first[y + 1]):
                x = self.target[k]
                if k > self.first[y] and self.repeats_previous_slot(k):
                    self.reach[k] = self.reach[k - 1]
                    continue
                rows = cython.address(self.pool[self.backward[k]])
                fewest: i64 = self.count[y]
                a = next_bit(domain(self, x), width(self, x), 0)
                while a >= 0:
                    fewest = min(fewest, size_of_both(rows + a * words, domain(self, y), words))
                    a = next_bit(domain(self, x), width(self, x), a + 1)
                self.reach[k] = self.count[y] - fewest
                self.spend(2 * self.count[x] * words)
        owner = np.repeat(np.arange(self.variables), np.diff(self.first))
        order = np.argsort((owner << 32) - np.asarray(self.reach), kind="stable")
        self.target = np.asarray(self.target)[order]
        self.forward = np.asarray(self.forward)[order]
        self.backward = np.asarray(self.backward)[order]
        self.reach = np.asarray(self.reach)[order]
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def repeats_previous_slot(self, k: i64) -> cython.bint:
        x, z = self.target[k], self.target[k - 1]
        if self.backward[k] != self.backward[k - 1] or self.sizes[x] != self.sizes[z]:
            return False
        return same(domain(self, x), domain(self, z), width(self, x))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def changed(self, x: i64) -> cython.int:
        """For subclasses: the domain of x is shrinking or being restored."""
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def propagated(self, x: i64) -> cython.bint:
        """For subclasses: the neighbours of x have been revised. False means a wipe-out."""
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def touch(self, x: i64) -> cython.int:
        """Call before shrinking x: trail its domain once a level, and queue it."""
        if self.depth and self.saved_in[x] != self.epoch:
            self.saved_in[x] = self.epoch
            words = width(self, x)
            if self.trail_size + words + 2 > self.trail.shape[0]:
                self.trail = grown(self.trail, self.trail_size + words + 2)
            copy(cython.address(self.trail[self.trail_size]), domain(self, x), words)
            self.trail_size += words + 2
            self.trail[self.trail_size - 2] = self.count[x]
            self.trail[self.trail_size - 1] = x
        if not self.queued[x]:
            self.queued[x] = 1
            back = self.front + self.waiting
            self.queue[back if back < self.variables else back - self.variables] = x
            self.waiting += 1
        return self.changed(x)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def assign(self, x: i64, value: i64) -> cython.int:
        self.touch(x)
        fill(domain(self, x), 0, width(self, x))
        put(domain(self, x), value)
        self.count[x] = 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def remove(self, x: i64, value: i64) -> cython.int:
        """Remove a live value that is not the last."""
        self.touch(x)
        drop(domain(self, x), value)
        self.count[x] -= 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def descend(self) -> cython.int:
        self.marks[self.depth] = self.trail_size
        self.depth += 1
        self.epoch += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def ascend(self) -> cython.int:
        """Undo everything since the matching `descend`."""
        self.depth -= 1
        self.epoch += 1
        while self.trail_size > self.marks[self.depth]:
            x: i64 = self.trail[self.trail_size - 1]
            self.count[x] = cython.cast(i32, self.trail[self.trail_size - 2])
            self.trail_size -= width(self, x) + 2
            copy(domain(self, x), cython.address(self.trail[self.trail_size]), width(self, x))
            self.changed(x)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def unsupported(self, y: i64, k: i64) -> cython.bint:
        """Whether y leaves values of slot k's target without support; they go in `scratch`."""
        x = self.target[k]
        words, source_words = width(self, x), width(self, y)
        lost, sources = cython.address(self.scratch[0]), domain(self, y)
        copy(lost, domain(self, x), words)
        if self.count[y] <= 2 * self.count[x]:
            rows = cython.address(self.pool[self.forward[k]])
            b = next_bit(sources, source_words, 0)
            while b >= 0:
                if not subtract(lost, rows + b * words, words):
                    return False
                self.work += words
                b = next_bit(sources, source_words, b + 1)
            return True
        rows = cython.address(self.pool[self.backward[k]])
        some = False
        a = next_bit(lost, words, 0)
        while a >= 0:
            if meet(rows + a * source_words, sources, source_words):
                drop(lost, a)
            else:
                some = True
            self.work += source_words
            a = next_bit(lost, words, a + 1)
        return some

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def revise_neighbours(self, y: i64) -> cython.bint:
        size = self.count[y]
        narrow: cython.bint = width(self, y) == 1
        sources: word
        lost: word
        for k in range(self.first[y], self.first[y + 1]):
            if self.reach[k] < size:
                break
            x = self.target[k]
            if self.count[x] == 1 and not self.queued[x]:
                continue  # its one value has been propagated, so all of y's values go with it
            if narrow and width(self, x) == 1:
                rows = cython.address(self.pool[self.forward[k]])
                sources, lost = self.live[self.at[y]], self.live[self.at[x]]
                while sources and lost:
                    lost &= ~rows[lowest(sources)]
                    sources ^= bit(lowest(sources))
                if not lost:
                    continue
                self.scratch[0] = lost
            else:
                self.spend(1)
                if not self.unsupported(y, k):
                    continue
            gone = size_of(cython.address(self.scratch[0]), width(self, x))
            if gone == self.count[x]:
                self.culprit, self.victim = y, x
                return False
            self.touch(x)
            subtract(domain(self, x), cython.address(self.scratch[0]), width(self, x))
            self.count[x] -= gone
        self.spend(8 * (self.first[y + 1] - self.first[y]) + 8)
        return True

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.bint:
        """Reach the arc consistent closure; False on a wipe-out. The queue ends empty."""
        alive: cython.bint = True
        while self.waiting:
            y = self.queue[self.front]
            self.front = self.front + 1 if self.front + 1 < self.variables else 0
            self.waiting -= 1
            self.queued[y] = 0
            if alive:
                alive = self.revise_neighbours(y) and self.propagated(y)
        return alive
