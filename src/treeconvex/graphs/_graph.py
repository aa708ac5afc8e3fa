"""A graph that gains and loses edges, and every order of elimination that treeconvex uses.

To *eliminate* a vertex is to join its neighbours to each other, and remove it. The two greedy
orders are those of Bodlaender and Koster, "Treewidth computations I. Upper bounds" (2010).
"""

from heapq import heappop, heappush
from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    byte,
    drop,
    i32,
    i64,
    put,
    scramble,
    size_of_both,
    word,
    words_for,
)
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex._arrays import grown

MOST_WITH_BITS = cython.declare(i64, 1 << 14)  # vertices; a bit for each pair is then 32 MB


@cython.cclass
class Graph(Metered):
    """Arcs are numbered as in a `FlatNetwork`, and linked in a list for each vertex.

    The heap holds keys (degree, vertex). A key is current if `filed` has that degree for the
    vertex, and is skipped otherwise. A vertex that was handed out waits until `wake`.
    """

    def __init__(self, vertices: i64, head: i32[::1]) -> None:
        room = head.shape[0] + 16
        self.head, self.following = np.zeros((2, room), np.int32)
        self.gone = np.zeros(room // 2, np.uint8)
        self.first, self.filed = np.full((2, vertices), -1, np.int32)
        self.degree, self.around = np.zeros((2, vertices), np.int32)
        self.heap = np.zeros(vertices + 16, np.int64)
        self.table = np.full(2 << int(room).bit_length(), -1, np.int32)
        for edge in range(head.shape[0] // 2):
            self.connect(head[2 * edge + 1], head[2 * edge])
        for x in range(vertices):
            self.wake(x)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot(self, x: i64, y: i64) -> i64:
        """Where the latest edge between x and y is in the hash table, or would go."""
        last: word = self.table.shape[0] - 1
        slot = scramble((min(x, y) << 32) + max(x, y)) & last
        while self.table[slot] >= 0:
            a, b = self.head[self.table[slot]], self.head[self.table[slot] + 1]
            if (a == x and b == y) or (a == y and b == x):
                break
            slot = (slot + 1) & last
        return slot

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def rebuild_table(self) -> cython.int:
        self.table = np.full(2 * self.table.shape[0], -1, np.int32)
        self.entries = 0
        for edge in range(self.arcs // 2):
            if not self.gone[edge]:
                self.table[self.slot(self.head[2 * edge], self.head[2 * edge + 1])] = 2 * edge
                self.entries += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def find(self, x: i64, y: i64) -> i64:
        """The arc from x to y, or -1."""
        arc = self.table[self.slot(x, y)]
        if arc < 0 or self.gone[arc >> 1]:
            return -1
        return arc if self.head[arc] == y else arc + 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def connect(self, x: i64, y: i64) -> i64:
        """Add an edge; gives the arc from x to y."""
        arc = self.arcs
        if arc == self.head.shape[0]:
            self.head, self.following = grown(self.head, 0), grown(self.following, 0)
            self.gone = grown(self.gone, 0)
        if 2 * self.entries >= self.table.shape[0]:
            self.rebuild_table()
        self.arcs += 2
        self.entries += 1
        self.head[arc], self.head[arc + 1] = y, x
        self.following[arc], self.following[arc + 1] = self.first[x], self.first[y]
        self.first[x], self.first[y] = arc, arc + 1
        self.degree[x] += 1
        self.degree[y] += 1
        self.table[self.slot(x, y)] = arc
        self.spend(16)
        return arc

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def disconnect(self, arc: i64) -> cython.int:
        """Remove an edge, and wake the vertex that the arc leads to."""
        self.gone[arc >> 1] = 1
        self.degree[self.head[arc]] -= 1
        self.degree[self.head[arc ^ 1]] -= 1
        return self.wake(self.head[arc])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def neighbours(self, x: i64) -> i64:
        """Put the arcs that leave x in `around`, and count them."""
        count: i64 = 0
        arc = self.first[x]
        while arc >= 0:
            if not self.gone[arc >> 1]:
                self.around[count] = arc
                count += 1
            arc = self.following[arc]
        self.spend(4 * count + 4)
        return count

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def wake(self, x: i64) -> cython.int:
        """File x under its present degree."""
        if self.filed[x] == self.degree[x]:
            return 0
        self.filed[x] = self.degree[x]
        if self.heap_size == self.heap.shape[0]:
            self.heap = grown(self.heap, 0)
        key = (cython.cast(i64, self.degree[x]) << 32) + x
        place = self.heap_size
        self.heap_size += 1
        while place and self.heap[(place - 1) >> 1] > key:
            self.heap[place] = self.heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        self.heap[place] = key
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def lowest_degree(self) -> i64:
        """Hand out the waking vertex of lowest degree, or -1."""
        while self.heap_size:
            top = self.heap[0]
            self.heap_size -= 1
            key = self.heap[self.heap_size]
            place: i64 = 0
            while 2 * place + 1 < self.heap_size:
                child: i64 = 2 * place + 1
                child += child + 1 < self.heap_size and self.heap[child + 1] < self.heap[child]
                if self.heap[child] >= key:
                    break
                self.heap[place] = self.heap[child]
                place = child
            self.heap[place] = key
            x: i64 = top & 0x7FFFFFFF
            if self.filed[x] == top >> 32:
                self.filed[x] = -1
                return x
        return -1

    def all_edges(self) -> Any:
        """The two ends of each edge that it has or has had."""
        return np.asarray(self.head)[: self.arcs].reshape(-1, 2)

    def join(self, start: i64[::1], members: i32[::1]) -> None:
        """Make a clique of each run of `members` that `start` delimits."""
        for run in range(start.shape[0] - 1):
            for i in range(start[run], start[run + 1]):
                for j in range(start[run], i):
                    if members[i] != members[j] and self.find(members[i], members[j]) < 0:
                        self.connect(members[i], members[j])
                self.spend(8 * (i - start[run]))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def eliminate(self, count: i64, is_clique: cython.bint) -> cython.int:
        """Join the ends of the arcs in `around` to each other, and remove those arcs."""
        for i in range(0 if is_clique else count):
            for j in range(i):
                y, z = self.head[self.around[i]], self.head[self.around[j]]
                if self.find(y, z) < 0:
                    self.connect(y, z)
            self.spend(8 * i)
        for i in range(count):
            self.disconnect(self.around[i])
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(self, count: i64, rows: word[:, ::1], x: i64) -> i64:
        """How many edges `eliminate` would add. `rows` has the neighbours as bits, or is empty."""
        missing: i64 = count * (count - 1) // 2
        words = rows.shape[1]
        if 0 < words < 8 * count:  # comparing bits is then quicker than looking edges up
            own = cython.address(rows[x, 0])
            ends: i64 = 0
            for i in range(count):
                ends += size_of_both(own, cython.address(rows[self.head[self.around[i]], 0]), words)
            self.spend(count * words)
            return missing - ends // 2
        for i in range(count):
            for j in range(i):
                missing -= self.find(self.head[self.around[i]], self.head[self.around[j]]) >= 0
            self.spend(8 * i)
        return missing

    def min_degree_order(self, most_pairs: i64) -> tuple[Any, int]:
        """Always eliminate a vertex of lowest degree. Gives the order and its induced width.

        Stops short, with a partial order, once the rest would join more than `most_pairs`
        pairs of neighbours in all, even if the least degree grew no further.
        """
        order: i32[::1] = np.empty(self.degree.shape[0], np.int32)
        done: i64 = 0
        widest: i64 = 0
        x = self.lowest_degree()
        while x >= 0:
            count = self.neighbours(x)
            pairs = count * (count - 1) // 2
            if 1.0 * pairs * max(1, order.shape[0] - done - count) > most_pairs:
                break
            most_pairs -= pairs
            widest = max(widest, count)
            order[done] = x
            done += 1
            self.eliminate(count, False)
            x = self.lowest_degree()
        return np.asarray(order)[:done], widest

    def min_fill_order(self, weights: i64[::1], heaviest: i64) -> list[tuple[int, int, int]]:
        """Always eliminate a vertex that adds the fewest edges, and then the one of least load.

        The *load* of a vertex is the weight of its neighbours, and must be at most `heaviest`.
        Gives each vertex that goes, with its degree and its load at that time. If only heavier
        ones are left, the order is partial.
        """
        vertices = self.degree.shape[0]
        loads: i64[::1] = np.zeros(vertices, np.int64)
        # Counting a fill is slow. So once the neighbours of a vertex have changed, it waits under
        # a lower bound, and is counted again only when that comes up.
        fills: i64[::1] = np.zeros(vertices, np.int64)
        is_counted: byte[::1] = np.zeros(vertices, np.uint8)
        has_gone: byte[::1] = np.zeros(vertices, np.uint8)
        words: i64 = words_for(vertices) if vertices <= MOST_WITH_BITS else 0
        rows: word[:, ::1] = np.zeros((vertices, words), np.uint64)
        for arc in range(self.arcs):
            loads[self.head[arc ^ 1]] += weights[self.head[arc]]
            if words:
                put(cython.address(rows[self.head[arc ^ 1], 0]), self.head[arc])
        waiting = sorted([(0, loads[x], x) for x in range(vertices)])
        order = []
        while waiting:
            fill, load, vertex = heappop(waiting)
            x: i64 = vertex
            if has_gone[x] or fill != fills[x] or load != loads[x] or load > heaviest:
                continue
            count = self.neighbours(x)
            if not is_counted[x]:
                is_counted[x] = True
                fills[x] = self.fill(count, rows, x)
                if fills[x] > fill:
                    heappush(waiting, (fills[x], load, x))
                    continue
            has_gone[x] = True
            order.append((x, count, load))
            for i in range(count):
                y = self.head[self.around[i]]
                fills[y] = max(fills[y] - self.degree[y] - fills[x], 0)
                is_counted[y] = False
                loads[y] -= weights[x]
                if words:
                    drop(cython.address(rows[y, 0]), x)
            old_arcs = self.arcs
            self.eliminate(count, fills[x] == 0)
            for arc in range(old_arcs, self.arcs):
                loads[self.head[arc ^ 1]] += weights[self.head[arc]]
                if words:
                    put(cython.address(rows[self.head[arc ^ 1], 0]), self.head[arc])
            for i in range(count):
                y = self.head[self.around[i]]
                heappush(waiting, (fills[y], loads[y], y))
        return order
