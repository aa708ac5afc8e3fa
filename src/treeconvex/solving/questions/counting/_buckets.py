"""Count solutions by bucket elimination (Dechter, 1999), in exact integers.

Summing a variable out of the tables that mention it leaves one table on its later neighbours. Long
integers are costly and most cells of a table are equal, so a cell holds only the number of a value,
and a sum that two cells have in common is worked out once.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
from cython.cimports.treeconvex._bits import copy, has, i32, i64, intersect, next_bit, size_of, word
from cython.cimports.treeconvex.compilation._kernel import NetworkKernel, domain, width

from treeconvex._arrays import grown


@cython.final
@cython.cclass
class Counts:
    """The number of ways to complete each combination of values of some variables.

    A cell for each combination of live values, the last variable changing fastest.
    """

    scope: list  # the last to be eliminated comes first
    cells: bytes  # 32-bit places in `values`
    values: list  # the first is 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def cells_of(table: Counts) -> cython.pointer[i32]:
    return cython.cast(cython.pointer[i32], cython.cast(cython.p_char, table.cells))


@cython.cfunc
def digest(count: Any) -> object:
    """A short stand-in for a count, since `hash` reads all of it. Only 0 gives 0."""
    length: i64 = count.bit_length()
    return count if length <= 60 else (count >> (length - 30)) << 30 | count & 0x3FFFFFFF


@cython.final
@cython.cclass
class Buckets(NetworkKernel):
    """Counts the solutions of narrow components, by summing out one variable after another.

    Looks at the arcs alone. A variable that is not in `order` has its `turn` after them all.
    """

    order: list
    turn: i64[::1]
    counts: i64[::1]
    first: i64[::1]
    arcs: i32[::1]
    scopes: dict  # of the table that each variable leaves
    axis: i64[::1]  # of each variable in the table that is being filled
    position: i64[::1]  # on each axis
    rank: i64[::1]  # of that position among the live ones
    strides: i64[::1]  # for each table of the bucket and each axis
    places: i64[::1]  # in each table of the bucket
    terms: i32[::1]
    allowed: word[::1]

    def __init__(self, net: Any, order: Any) -> None:
        NetworkKernel.__init__(self, net)
        turn = np.arange(len(net)) + len(net)
        turn[order] = np.arange(len(order))
        self.order = order.tolist()
        self.turn = turn
        self.counts = net.counts
        self.first, self.arcs = net.adjacency
        self.axis, self.position, self.rank = np.zeros((3, len(net)), np.int64)
        self.strides, self.places = np.zeros((2, 64), np.int64)
        self.terms = np.zeros(64, np.int32)
        self.allowed = np.zeros(np.diff(net.at).max(initial=0) + 1, np.uint64)

    def oversized(self, most_cells: i64) -> Any:
        """Flags the variables that are not in the order, or whose sum would have too many terms."""
        flags = np.ones(self.variables, np.uint8)
        too_large: cython.uchar[::1] = flags
        inherited: dict = {}
        self.scopes = {}
        x: i64
        for x in self.order:
            later: set = inherited.pop(x, None) or set()
            for k in range(self.first[x], self.first[x + 1]):
                y: i64 = self.head[self.arcs[k]]
                if self.turn[y] > self.turn[x]:
                    later.add((self.turn[y], y))
            ordered: list = sorted(later, reverse=True)
            scope = self.scopes[x] = [pair[1] for pair in ordered]
            cells: cython.double = self.counts[x]
            for y in scope:
                cells *= self.counts[y]
            too_large[x] = cells > most_cells
            if ordered:
                inherited.setdefault(ordered.pop()[1], set()).update(ordered)
            self.spend(200 * len(later) + 200)
        return flags.view(bool)

    def counts_of(self, wanted: cython.uchar[::1]) -> list[int]:
        """The count of each of the flagged components, none of which is `oversized`."""
        buckets: dict = {}
        found: list = []
        x: i64
        for x in self.order:
            if wanted[x]:
                table = self.sum_out(x, self.scopes[x], buckets.pop(x, []))
                if table.scope:
                    buckets.setdefault(table.scope[len(table.scope) - 1], []).append(table)
                else:
                    found.append(table.values[cells_of(table)[0]])
        return found

    @cython.cfunc
    def sum_out(self, x: i64, scope: list, bucket: list) -> Counts:
        size = self.prepare(x, scope, bucket)
        result: Counts = Counts()
        result.scope = scope
        result.values = [0]
        result.cells = PyBytes_FromStringAndSize(cython.NULL, 4 * size)
        by_terms: dict = {b"": 0}
        by_digest: dict = {0: 0}
        for cell in range(size):
            used = self.gather(x, bucket)
            key = cython.cast(cython.p_char, cython.address(self.terms[0]))[: 4 * used]
            place = by_terms.get(key)
            if place is None:
                value = self.total(bucket, used)
                place = by_digest.get(short := digest(value))
                if place is None or result.values[place] != value:
                    place = by_digest[short] = len(result.values)
                    result.values.append(value)
                by_terms[key] = place
            cells_of(result)[cell] = place
            self.step(scope, len(bucket))
            self.spend(4 * used + 40)
        return result

    @cython.cfunc
    def prepare(self, x: i64, scope: list, bucket: list) -> i64:
        """Stand at the first cell of the new table, and give its size."""
        axes: i64 = len(scope)
        tables: i64 = len(bucket)
        size: i64 = 1
        for k in range(axes):
            y: i64 = scope[k]
            self.axis[y], self.rank[k] = k, 0
            self.position[k] = next_bit(domain(self, y), width(self, y), 0)
            size *= self.counts[y]
        if tables * (axes + 1) > self.strides.shape[0]:
            self.strides, self.places = np.zeros((2, 2 * tables * (axes + 1)), np.int64)
        if tables * self.counts[x] > self.terms.shape[0]:
            self.terms = grown(self.terms, tables * self.counts[x])
        for t in range(tables):
            self.places[t] = 0
            for k in range(axes):
                self.strides[k * tables + t] = 0
            own: list = cython.cast(Counts, bucket[t]).scope
            stride: i64 = self.counts[x]
            for k in range(len(own) - 2, -1, -1):
                y = own[k]
                self.strides[self.axis[y] * tables + t] = stride
                stride *= self.counts[y]
        return size

    @cython.cfunc
    def step(self, scope: list, tables: i64) -> cython.void:
        """Move to the next cell."""
        for k in range(len(scope) - 1, -1, -1):
            y: i64 = scope[k]
            move: i64 = 1 if self.rank[k] + 1 < self.counts[y] else -self.rank[k]
            self.rank[k] += move
            after: i64 = self.position[k] + 1 if move > 0 else 0
            self.position[k] = next_bit(domain(self, y), width(self, y), after)
            for t in range(tables):
                self.places[t] += move * self.strides[k * tables + t]
            if move > 0:
                return

    @cython.cfunc
    def gather(self, x: i64, bucket: list) -> i64:
        """Write this cell's terms: for each value of x that counts, its cell in each table.

        With no tables, it writes just the number of such values. Gives how much it wrote.
        """
        words = width(self, x)
        allowed = cython.address(self.allowed[0])
        copy(allowed, domain(self, x), words)
        for k in range(self.first[x], self.first[x + 1]):
            y = self.head[self.arcs[k]]
            if self.turn[y] > self.turn[x]:
                row = self.matrix[self.arcs[k] ^ 1] + self.position[self.axis[y]] * words
                intersect(allowed, cython.address(self.pool[row]), words)
        tables: i64 = len(bucket)
        if not tables:
            self.terms[0] = size_of(allowed, words)
            return 1
        used: i64 = 0
        value: i64 = -1
        for rank in range(self.counts[x]):
            value = next_bit(domain(self, x), words, value + 1)
            counts: cython.bint = has(allowed, value)
            for t in range(tables if counts else 0):
                self.terms[used + t] = cells_of(cython.cast(Counts, bucket[t]))[
                    self.places[t] + rank
                ]
                counts = counts and self.terms[used + t] != 0
            used += tables * counts
        return used

    @cython.cfunc
    def total(self, bucket: list, used: i64) -> object:
        tables: i64 = len(bucket)
        if not tables:
            return self.terms[0]
        total: Any = None
        for k in range(used // tables):
            term = cython.cast(Counts, bucket[0]).values[self.terms[k * tables]]
            for t in range(1, tables):
                term = term * cython.cast(Counts, bucket[t]).values[self.terms[k * tables + t]]
            total = term if total is None else total + term
        self.spend(used * (total.bit_length() // 32 + 20))
        return total
