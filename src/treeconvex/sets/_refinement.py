"""Consecutive ones by partition refinement, in O(N log n) for N incidences on n elements.

Two sets *overlap* if they meet and neither holds the other. Within a connected component of
overlapping sets, the order of the elements is forced up to reversal (Fulkerson and Gross,
1965), and each other component lies inside one class of it or outside it.

The elements are kept in a linked list of classes. The largest set not yet placed starts a
component inside the class that holds it. A set joins the component as soon as the classes cut
it, which is noticed by scanning the smaller half of each split class, as in Hopcroft's method.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered
from cython.cimports.treeconvex.sets._cardinality import Recogniser


@cython.final
@cython.cclass
class Refiner(Metered):
    """Class c owns `stored[low[c]:high[c]]`. Class 0 is an empty head for the circular list."""

    of: Recogniser
    stored: i32[::1]
    slot: i32[::1]
    class_of: i32[::1]
    low: i32[::1]
    high: i32[::1]
    before: i32[::1]
    after: i32[::1]
    hits: i32[::1]  # how much of each class the set being placed holds; that part is stored first
    touched: i32[::1]
    classes: i64
    leftmost: i64  # the ends of the current component
    rightmost: i64
    outside: i64  # what is left of the class that the component started in
    queue: i32[::1]
    tail: i64
    queued: byte[::1]
    inside: i32[::1]

    def __init__(self, recogniser: Recogniser) -> None:
        self.of = recogniser
        recogniser.transpose()
        n = recogniser.elements
        self.stored = np.arange(n, dtype=np.int32)
        self.slot = np.arange(n, dtype=np.int32)
        self.class_of = np.ones(n, np.int32)
        self.low, self.high, self.before, self.after, self.hits, self.touched = np.zeros(
            (6, n + 2), np.int32
        )
        self.high[1] = n
        self.before[0] = self.after[0] = 1
        self.classes = 2
        self.queue, self.inside = np.zeros((2, recogniser.sets), np.int32)
        self.queued = np.zeros(recogniser.sets, np.uint8)

    def run(self) -> tuple[bool, Any]:
        """True and an order of the elements, or False and some sets that have no order."""
        sizes: i64[::1] = np.diff(self.of.start)
        by_size: i64[::1] = np.argsort(-np.asarray(sizes), kind="stable").astype(np.int64)
        for i in range(by_size.shape[0]):
            s = by_size[i]
            if self.queued[s] or sizes[s] < 2:
                continue
            self.queued[s] = 1
            self.queue[0] = s
            self.tail = 1
            self.tally(s)
            home = self.touched[0]
            self.leftmost = self.rightmost = self.split(home, self.before[home])
            self.outside = home
            head: i64 = 1
            while head < self.tail:
                if not self.place(self.queue[head]):
                    return False, np.asarray(self.queue)[: head + 1]
                head += 1
        return True, self.order()

    @cython.cfunc
    def tally(self, s: i64) -> i64:
        """Move the elements of s to the front of their classes; count the classes touched."""
        of = self.of
        touched: i64 = 0
        for k in range(of.start[s], of.start[s + 1]):
            v = of.items[k]
            c = self.class_of[v]
            if self.hits[c] == 0:
                self.touched[touched] = c
                touched += 1
            front = self.low[c] + self.hits[c]
            self.hits[c] += 1
            other = self.stored[front]
            self.stored[self.slot[v]] = other
            self.slot[other] = self.slot[v]
            self.stored[front] = v
            self.slot[v] = front
        self.spend(4 * (of.start[s + 1] - of.start[s]))
        return touched

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_full(self, c: i64) -> cython.bint:
        return self.hits[c] == self.high[c] - self.low[c]

    @cython.cfunc
    def place(self, s: i64) -> cython.bint:
        """Refine the component's order so that s is consecutive, if that can be done."""
        touched = self.tally(s)
        extends: cython.bint = self.hits[self.outside] > 0
        first: i64 = self.touched[1] if self.touched[0] == self.outside else self.touched[0]
        last = first
        run: i64 = 1
        while first != self.leftmost and self.hits[self.before[first]]:
            first = self.before[first]
            run += 1
        while last != self.rightmost and self.hits[self.after[last]]:
            last = self.after[last]
            run += 1
        if run + extends != touched:
            return False
        for i in range(touched):
            c = self.touched[i]
            if c != first and c != last and c != self.outside:
                if not self.is_full(c):
                    return False
                self.hits[c] = 0

        rightward: cython.bint = (
            extends and last == self.rightmost and (run == 1 or self.is_full(last))
        )
        leftward: cython.bint = (
            extends and first == self.leftmost and (run == 1 or self.is_full(first))
        )
        if extends and not rightward and not leftward:
            return False
        if run > 1 or rightward:
            part = self.split(first, first)
            if first == self.rightmost:
                self.rightmost = part
        if run > 1 or not rightward:
            part = self.split(last, self.before[last])
            if last == self.leftmost:
                self.leftmost = part
        if rightward:
            self.rightmost = self.take_from_outside(self.rightmost)
        elif leftward:
            self.leftmost = self.take_from_outside(self.before[self.leftmost])
        return True

    @cython.cfunc
    def take_from_outside(self, anchor: i64) -> i64:
        c = self.outside
        if not self.is_full(c):
            return self.split(c, anchor)
        self.hits[c] = self.outside = 0
        self.after[self.before[c]] = self.after[c]
        self.before[self.after[c]] = self.before[c]
        self.link(c, anchor)
        return c

    @cython.cfunc
    @cython.exceptval(check=False)
    def link(self, c: i64, anchor: i64) -> cython.void:
        self.before[c] = anchor
        self.after[c] = self.after[anchor]
        self.before[self.after[c]] = self.after[anchor] = c

    @cython.cfunc
    def split(self, c: i64, anchor: i64) -> i64:
        """Give the hit part of class c a class of its own, after `anchor`; or c, if it is all."""
        whole = self.is_full(c)
        middle = self.low[c] + self.hits[c]
        self.hits[c] = 0
        if whole:
            return c
        part = self.classes
        self.classes += 1
        self.low[part] = self.low[c]
        self.high[part] = self.low[c] = middle
        for i in range(self.low[part], middle):
            self.class_of[self.stored[i]] = part
        self.link(part, anchor)
        self.queue_cut_sets(part if middle - self.low[part] <= self.high[c] - middle else c)
        return part

    @cython.cfunc
    def queue_cut_sets(self, c: i64) -> cython.void:
        """Queue the waiting sets that lie partly in class c."""
        of = self.of
        for i in range(self.low[c], self.high[c]):
            v = self.stored[i]
            for h in range(of.holder_start[v], of.holder_start[v + 1]):
                self.inside[of.holders[h]] += 1
            self.spend(2 * (of.holder_start[v + 1] - of.holder_start[v]))
        for i in range(self.low[c], self.high[c]):
            v = self.stored[i]
            for h in range(of.holder_start[v], of.holder_start[v + 1]):
                s = of.holders[h]
                if self.inside[s]:
                    if not self.queued[s] and self.inside[s] < of.start[s + 1] - of.start[s]:
                        self.queued[s] = 1
                        self.queue[self.tail] = s
                        self.tail += 1
                    self.inside[s] = 0

    @cython.cfunc
    def order(self) -> object:
        result: i32[::1] = np.empty(self.of.elements, np.int32)
        used: i64 = 0
        c = self.after[0]
        while c:
            for i in range(self.low[c], self.high[c]):
                result[used] = self.stored[i]
                used += 1
            c = self.after[c]
        return np.asarray(result)
