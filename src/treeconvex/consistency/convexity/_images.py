"""Collect the different images into one variable, and test them for tree convexity together."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bit,
    bitset,
    byte,
    hash_of,
    highest,
    i32,
    i64,
    lowest,
    next_bit,
    same,
    size_of,
    word,
)
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, domain, fetch, width
from cython.cimports.treeconvex.sets._cardinality import Recogniser
from cython.cimports.treeconvex.sets._one_word import fits_one_tree

from treeconvex._arrays import grown
from treeconvex._runtime.limits import require

SAMPLE = cython.declare(i64, 16)  # most families that fail already fail on this many images


@cython.cclass
class Images(NetworkKernel):
    """Image i of the `focus` is `images[i * words:][:words]`, and holds `size[i]` values.

    `whole` is the number of live values of the focus. After `gather(y)`, `label[b]` is the
    number of the image of y's value b.
    """

    def __init__(self, net: Any) -> None:
        NetworkKernel.__init__(self, net)
        self.images = np.zeros(0, np.uint64)
        self.slot_of = self.size = self.chosen = np.zeros(0, np.int32)
        self.table = np.full(1, -1, np.int32)
        self.label = np.zeros(net.sizes.max(initial=0) + 1, np.int32)
        self.recogniser = Recogniser(np.zeros(1, np.int64), np.zeros(0, np.int32), 0)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def begin(self, x: i64) -> cython.int:
        for i in range(self.distinct):
            self.table[self.slot_of[i]] = -1
        self.focus, self.words, self.distinct = x, width(self, x), 0
        self.whole = size_of(domain(self, x), self.words)
        if self.size.shape[0] * self.words >= self.images.shape[0]:
            self.images = np.zeros(self.size.shape[0] * self.words + 1, np.uint64)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def enlarge(self) -> cython.int:
        self.size = grown(self.size, 16)
        room = self.size.shape[0]
        if room * self.words >= self.images.shape[0]:
            self.images = grown(self.images, room * self.words + 1)
        self.slot_of, self.chosen = np.empty((2, room), np.int32)
        self.packed, self.openers = np.empty(room, np.uint64), np.empty(room, np.uint8)
        self.table = np.full(16 * room, -1, np.int32)
        for i in range(self.distinct):
            self.slot_of[i] = find(self, cython.address(self.images[i * self.words]), self.words)
            self.table[self.slot_of[i]] = i
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def gather(self, y: i64, matrix: i64) -> cython.int:
        """Add the images of y's live values, given the matrix from y to the focus."""
        if self.words == 1:  # a constant width lets the C compiler drop the loops over words
            gather_rows(self, y, matrix, 1)
        else:
            gather_rows(self, y, matrix, self.words)
        return self.spend(self.sizes[y] * (4 + 2 * self.words))

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_interval(self, number: i64) -> cython.bint:
        """Whether an image that is not empty skips no live value, in declared order."""
        image, live = cython.address(self.images[number * self.words]), domain(self, self.focus)
        low = next_bit(image, self.words, 0)
        top = self.words - 1
        while not image[top]:
            top -= 1
        for k in range(low >> 6, top + 1):
            skipped: word = live[k] & ~image[k]
            if k == low >> 6:
                skipped &= ~(bit(low) - 1)
            if k == top:
                skipped &= bit(highest(image[k])) - 1
            if skipped:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fits(self, sets: i64) -> cython.bint:
        """Run the linear test on the first few of the `chosen` images."""
        if self.words == 1:
            for i in range(sets):
                self.packed[i] = self.images[self.chosen[i]]
            self.spend(32 * sets)
            return fits_one_tree(
                cython.address(self.packed[0]), cython.address(self.openers[0]), sets
            )
        test = self.recogniser
        incidences: i64 = 0
        for i in range(sets):
            incidences += self.size[self.chosen[i]]
        if incidences > test.items.shape[0]:
            require("relation_memory", 12 * incidences, "the convexity test of one domain")
        test.reserve(sets, self.sizes[self.focus], incidences)
        used: i64 = 0
        for i in range(sets):
            for k in range(self.words):
                members: word = self.images[self.chosen[i] * self.words + k]
                while members:
                    test.items[used] = 64 * k + lowest(members)
                    members &= members - 1
                    used += 1
            test.start[i + 1] = used
            self.spend(8 * self.size[self.chosen[i]])
        test.search()
        return test.fits()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def convex(self) -> cython.bint:
        """Whether one tree fits all the images gathered."""
        sets: i64 = 0
        intervals: cython.bint = True
        for i in range(self.distinct):
            if 1 < self.size[i] < self.whole:  # any tree fits the others
                self.chosen[sets] = i
                sets += 1
                intervals = intervals and self.is_interval(i)
        self.spend(self.distinct * self.words)
        if intervals or sets < 3:
            return True
        return (sets < 8 * SAMPLE or self.fits(SAMPLE)) and self.fits(sets)

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def convex_over(self, x: i64, arcs: i32[::1]) -> cython.bint:
        """Whether x is tree convex, given the arcs that leave it. Stops early if it is not."""
        self.begin(x)
        next_test = 8 * SAMPLE
        for k in range(min(arcs.shape[0], 16)):
            fetch(self, arcs[k] ^ 1)
        for k in range(arcs.shape[0]):
            self.gather(self.head[arcs[k]], self.matrix[arcs[k] ^ 1])
            if self.distinct >= next_test and k + 1 < arcs.shape[0]:
                if not self.convex():
                    return False
                next_test = 8 * self.distinct
        return self.convex()

    def survey(self, first: i64[::1], arcs: i32[::1]) -> Any:
        """For each variable, whether it is tree convex."""
        verdicts = np.ones(self.variables, bool)
        for x in range(self.variables):
            if not self.convex_over(x, arcs[first[x] : first[x + 1]]):
                verdicts[x] = False
        return verdicts

    def are_intervals(self, first: i64[::1], arcs: i32[::1]) -> Any:
        """For each variable, whether all its images are intervals of its declared order."""
        verdicts = np.ones(self.variables, bool)
        for x in range(self.variables):
            self.begin(x)
            for k in range(first[x], first[x + 1]):
                self.gather(self.head[arcs[k]], self.matrix[arcs[k] ^ 1])
            for i in range(self.distinct):
                if self.size[i] and not self.is_interval(i):
                    verdicts[x] = False
                    break
        return verdicts

    def flags(self, arc: i64) -> Any:
        """An arc's matrix over the live values."""
        x, y = self.head[arc ^ 1], self.head[arc]
        rows, columns = (
            size_of(domain(self, x), width(self, x)),
            size_of(domain(self, y), width(self, y)),
        )
        result = np.empty((rows, columns), np.uint8)
        cells: byte[:, ::1] = result
        a: i64 = -1
        for i in range(rows):
            a = next_bit(domain(self, x), width(self, x), a + 1)
            image = cython.address(self.pool[self.matrix[arc] + a * width(self, y)])
            j: i64 = 0
            for part in range(width(self, y)):
                values: word = domain(self, y)[part]
                while values:
                    cells[i, j] = (image[part] >> lowest(values)) & 1
                    values &= values - 1
                    j += 1
            self.spend(2 * columns)
        return result.view(bool)

    def family(self, x: i64, arcs: i32[::1]) -> tuple[Any, list]:
        """The different images along some arcs that leave x, and the first (arc, value) of each."""
        self.begin(x)
        origins: list = []
        for k in range(arcs.shape[0]):
            y = self.head[arcs[k]]
            self.gather(y, self.matrix[arcs[k] ^ 1])
            b = next_bit(domain(self, y), width(self, y), 0)
            while b >= 0:
                if self.label[b] == len(origins):
                    origins.append((arcs[k], b))
                b = next_bit(domain(self, y), width(self, y), b + 1)
        images = np.array(self.images[: self.distinct * self.words])
        return images.reshape(self.distinct, self.words), origins


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def find(of: Images, image: bitset, words: i64) -> i64:
    """Where an image is in the hash table, or would go."""
    last: word = of.table.shape[0] - 1
    slot = hash_of(image, words) & last
    while of.table[slot] >= 0 and not same(
        image, cython.address(of.images[of.table[slot] * words]), words
    ):
        slot = (slot + 1) & last
    return slot


@cython.cfunc
@cython.inline
def gather_rows(of: Images, y: i64, matrix: i64, words: i64) -> cython.void:
    register: word = 0  # an image of one word is written to memory only if it is new
    live, rows = domain(of, of.focus), cython.address(of.pool[matrix])
    for part in range(width(of, y)):
        while of.distinct + min(64, of.sizes[y]) > of.size.shape[0]:
            of.enlarge()
        distinct: i64 = of.distinct
        sources: word = domain(of, y)[part]
        while sources:
            b: i64 = 64 * part + lowest(sources)
            sources &= sources - 1
            spare = cython.address(of.images[distinct * words])
            image = cython.address(register) if words == 1 else spare
            for k in range(words):
                image[k] = rows[b * words + k] & live[k]
            slot = find(of, image, words)
            if of.table[slot] < 0:
                spare[0] = image[0]
                of.table[slot] = distinct
                of.slot_of[distinct] = slot
                of.size[distinct] = size_of(image, words)
                distinct += 1
            of.label[b] = of.table[slot]
        of.distinct = distinct
