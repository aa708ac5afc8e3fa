"""How far one task can move before it pushes another: Dijkstra's algorithm on the lags' slack."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i32, i64
from cython.cimports.treeconvex._runtime._meter import Metered


@cython.final
@cython.cclass
class Slack(Metered):
    """The edges that leave x are `first[x]:first[x + 1]`, each with a `head` and its `spare` time.

    No path descends in `level`. An entry of `distance` counts only if `stamp` has the source.
    """

    first: i64[::1]
    head: i32[::1]
    spare: i64[::1]
    level: i32[::1]
    distance: i64[::1]
    stamp: i32[::1]
    wanted: i32[::1]
    keys: i64[::1]
    nodes: i32[::1]
    size: i64

    def __init__(self, first: Any, head: Any, spare: Any, level: Any) -> None:
        self.first, self.head, self.spare, self.level = first, head, spare, level
        self.distance = np.zeros(len(level), np.int64)
        self.stamp, self.wanted = np.full((2, len(level)), -1, np.int32)
        self.keys, self.nodes = np.zeros(len(head) + 1, np.int64), np.zeros(len(head) + 1, np.int32)

    def between(self, sources: i32[::1], targets: i32[::1], room: i64[::1]) -> Any:
        """For pairs in order of their sources, the shortest path, up to the source's `room`."""
        found: i64[::1] = np.empty(sources.shape[0], np.int64)
        start: i64 = 0
        while start < sources.shape[0]:
            source, end = sources[start], start
            count: i64 = 0
            top: i64 = -1
            while end < sources.shape[0] and sources[end] == source:
                count += self.wanted[targets[end]] != source
                self.wanted[targets[end]] = source
                top = max(top, self.level[targets[end]])
                end += 1
            self.search(source, count, top, room[source])
            for k in range(start, end):
                is_reached: cython.bint = self.stamp[targets[k]] == source
                found[k] = self.distance[targets[k]] if is_reached else room[source]
            start = end
        return np.asarray(found)

    @cython.cfunc
    def search(self, source: i64, count: i64, top: i64, room: i64) -> cython.void:
        self.size = 0
        self.reach(source, 0, source)
        while self.size and count:
            distance, x = self.keys[0], self.nodes[0]
            self.pop()
            if distance > self.distance[x]:
                continue
            count -= self.wanted[x] == source
            for edge in range(self.first[x], self.first[x + 1]):
                y, further = self.head[edge], distance + self.spare[edge]
                known = self.distance[y] if self.stamp[y] == source else room
                if further < known and self.level[y] <= top:
                    self.reach(y, further, source)
            self.spend(2 * (self.first[x + 1] - self.first[x]) + 16)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reach(self, x: i64, distance: i64, source: i64) -> cython.void:
        self.distance[x], self.stamp[x] = distance, source
        place = self.size
        self.size += 1
        while place and self.keys[(place - 1) >> 1] > distance:
            parent = (place - 1) >> 1
            self.keys[place], self.nodes[place] = self.keys[parent], self.nodes[parent]
            place = parent
        self.keys[place], self.nodes[place] = distance, x

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def pop(self) -> cython.void:
        self.size -= 1
        key, node = self.keys[self.size], self.nodes[self.size]
        place: i64 = 0
        while 2 * place + 1 < self.size:
            child: i64 = 2 * place + 1
            child += child + 1 < self.size and self.keys[child + 1] < self.keys[child]
            if self.keys[child] >= key:
                break
            self.keys[place], self.nodes[place] = self.keys[child], self.nodes[child]
            place = child
        self.keys[place], self.nodes[place] = key, node
