"""Strong path consistency on one symmetric bit matrix over all the live values.

Row a holds every value, of any variable, that may go with a. Making paths through a variable k
consistent is then one rule: keep in row a only what some value of k in row a also allows. The
rule reads only the rows of k and leaves them alone, so k needs another turn only when one of its
rows has changed. Rows with the same image in k share one union, and an image that is all of k
is skipped. Arc consistency is the case of an empty image, which clears the row.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bit,
    bitset,
    byte,
    copy,
    drop,
    fill,
    has,
    hash_of,
    i32,
    i64,
    intersect,
    next_bit,
    put,
    same,
    size_of,
    size_of_both,
    unite,
    word,
    words_for,
)
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, domain, width


@cython.final
@cython.cclass
class PathCloser(NetworkKernel):
    """The live values of x are the rows `base[x]:base[x + 1]`; row a is the value `value[a]`."""

    base: i64[::1]
    owner: i32[::1]
    value: i32[::1]
    total: i64
    stride: i64
    cells: word[::1]
    alive: word[::1]
    union: word[::1]
    due_for_turn: byte[::1]
    images: word[::1]  # each row's image in the pivot
    table: i32[::1]  # a hash table of rows, one for each different image
    twin: i32[::1]  # the next row with the same image

    def __init__(self, net: Any) -> None:
        NetworkKernel.__init__(self, net)
        self.base = np.concatenate([[0], np.cumsum(net.counts)]).astype(np.int64)
        self.total = self.base[self.variables]
        self.stride = words_for(self.total) + 1
        self.owner = np.repeat(np.arange(self.variables, dtype=np.int32), net.counts)
        self.value, self.twin = np.empty((2, self.total), np.int32)
        self.cells = np.empty(self.total * self.stride, np.uint64)
        self.alive, self.union = np.zeros((2, self.stride), np.uint64)
        self.due_for_turn = np.ones(self.variables, np.uint8)
        self.images = np.empty((self.total + 1) * words_for(net.counts.max(initial=0)), np.uint64)
        self.table = np.empty(2 << int(self.total).bit_length(), np.int32)
        self.load()

    @cython.cfunc
    @cython.exceptval(check=False)
    def row(self, a: i64) -> bitset:
        return cython.address(self.cells[a * self.stride])

    @cython.cfunc
    def load(self) -> cython.void:
        for x in range(self.variables):
            v: i64 = -1
            for a in range(self.base[x], self.base[x + 1]):
                v = next_bit(domain(self, x), width(self, x), v + 1)
                self.value[a] = v
                put(cython.address(self.alive[0]), a)
        for a in range(self.total):
            copy(self.row(a), cython.address(self.alive[0]), self.stride)
            x = self.owner[a]
            for b in range(self.base[x], self.base[x + 1]):
                if b != a:
                    drop(self.row(a), b)
            self.spend(self.stride + self.sizes[x])
        for arc in range(self.head.shape[0]):
            x, y = self.head[arc ^ 1], self.head[arc]
            for a in range(self.base[x], self.base[x + 1]):
                image = cython.address(self.pool[self.matrix[arc] + self.value[a] * width(self, y)])
                row = self.row(a)
                for b in range(self.base[y], self.base[y + 1]):
                    row[b >> 6] &= ~(bit(b) * (not has(image, self.value[b])))
                self.spend(2 * self.sizes[y])

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, row: bitset, x: i64, part: bitset) -> cython.void:
        """Copy the bits of a row that belong to x into `part`."""
        size = self.base[x + 1] - self.base[x]
        shift = self.base[x] & 63
        row += self.base[x] >> 6
        for k in range(words_for(size)):
            part[k] = (row[k] >> shift) | ((row[k + 1] << 1) << (63 - shift))
        if size & 63:
            part[size >> 6] &= bit(size) - 1

    def close(self) -> bool:
        """Reach the closure; False on a wipe-out."""
        quiet: i64 = 0
        k: i64 = 0
        while quiet < self.variables:
            quiet += 1
            if self.due_for_turn[k]:
                self.due_for_turn[k] = quiet = 0
                if not self.turn(k):
                    return False
            k = (k + 1) % self.variables
        return True

    @cython.cfunc
    def turn(self, k: i64) -> cython.bint:
        words = words_for(self.base[k + 1] - self.base[k])
        alive, union = cython.address(self.alive[0]), cython.address(self.union[0])
        whole = cython.address(self.images[self.total * words])
        self.cut(alive, k, whole)
        if next_bit(whole, words, 0) < 0:
            return False
        self.table[:] = -1
        last: word = self.table.shape[0] - 1
        a = next_bit(alive, self.stride, 0)
        while a >= 0:
            image = cython.address(self.images[a * words])
            self.cut(self.row(a), k, image)
            if self.owner[a] != k and not same(image, whole, words):
                slot = hash_of(image, words) & last
                while self.table[slot] >= 0 and not same(
                    image, cython.address(self.images[self.table[slot] * words]), words
                ):
                    slot = (slot + 1) & last
                self.twin[a] = self.table[slot]
                self.table[slot] = a
            a = next_bit(alive, self.stride, a + 1)
        self.spend(8 * self.total * words)

        for entry in range(self.table.shape[0]):
            a = self.table[entry]
            if a < 0:
                continue
            image = cython.address(self.images[a * words])
            fill(union, 0, self.stride)
            b = next_bit(image, words, 0)
            empty: cython.bint = b < 0
            while b >= 0:
                unite(union, self.row(self.base[k] + b), self.stride)
                self.work += self.stride
                b = next_bit(image, words, b + 1)
            while a >= 0:
                if empty:
                    self.kill(a)
                elif intersect(self.row(a), union, self.stride):
                    self.due_for_turn[self.owner[a]] = 1
                self.spend(self.stride)
                a = self.twin[a]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def kill(self, a: i64) -> cython.void:
        """Remove a value. Its column goes too, since the rows that a turn skips still hold it."""
        drop(cython.address(self.alive[0]), a)
        drop(domain(self, self.owner[a]), self.value[a])
        for b in range(self.total):
            drop(self.row(b), a)
        self.due_for_turn[self.owner[a]] = 1
        self.work += 4 * self.total

    def export(self) -> tuple[Any, Any, int]:
        """`head` and `matrix` for each pair that forbids something, and how many value pairs."""
        heads, matrices = [], []
        forbidden: i64 = 0
        for x in range(self.variables):
            for y in range(x + 1, self.variables):
                missing = self.missing(x, y)
                if missing:
                    forbidden += missing
                    heads += [y, x]
                    matrices += [self.write(x, y), self.write(y, x)]
        return np.array(heads, np.int32), np.array(matrices, np.int64), forbidden

    @cython.cfunc
    def missing(self, x: i64, y: i64) -> i64:
        words = words_for(self.base[y + 1] - self.base[y])
        part = cython.address(self.images[0])
        size = size_of(domain(self, y), width(self, y))
        total: i64 = 0
        for a in range(self.base[x], self.base[x + 1]):
            if has(cython.address(self.alive[0]), a):
                self.cut(self.row(a), y, part)
                total += size - size_of(part, words)
        self.spend(4 * self.sizes[x] * words)
        return total

    @cython.cfunc
    def write(self, x: i64, y: i64) -> i64:
        """Write the relation from x to y into the pool, over the declared values."""
        offset = self.claim(self.sizes[x] * width(self, y))
        words = words_for(self.base[y + 1] - self.base[y])
        part = cython.address(self.images[0])
        for a in range(self.base[x], self.base[x + 1]):
            image = cython.address(self.pool[offset + self.value[a] * width(self, y)])
            if self.base[y + 1] - self.base[y] == self.sizes[y]:
                self.cut(self.row(a), y, image)
                continue
            self.cut(self.row(a), y, part)
            b = next_bit(part, words, 0)
            while b >= 0:
                put(image, self.value[self.base[y] + b])
                b = next_bit(part, words, b + 1)
            self.spend(2 * self.sizes[y])
        return offset


def forbidden_pairs(net: Any) -> int:
    """How many pairs of live values the constraints of a network forbid."""
    view: NetworkKernel = NetworkKernel(net)
    total: i64 = 0
    for edge in range(view.head.shape[0] // 2):
        y, x = view.head[2 * edge], view.head[2 * edge + 1]
        words = width(view, y)
        rows = cython.address(view.pool[view.matrix[2 * edge]])
        for a in range(view.sizes[x]):
            if has(domain(view, x), a):
                total += size_of(domain(view, y), words)
                total -= size_of_both(rows + a * words, domain(view, y), words)
        view.spend(4 * view.sizes[x] * words)
    return total
