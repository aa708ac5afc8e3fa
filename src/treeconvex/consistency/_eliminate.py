"""Directional path consistency: eliminate each variable whose images are tree convex.

Subtrees that meet pairwise share a node (the Helly property). So if the images into x fit one
tree, it is enough to forbid the pairs of neighbours' values whose images are disjoint: whatever
the neighbours then take, some value of x goes with all of it. With at most two neighbours that
needs no tree. Compare DPC* in Kong, Li and Sioutis, "Exploring Directional Path-Consistency for
Solving Constraint Networks".
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bitset,
    byte,
    copy,
    fill,
    i32,
    i64,
    lowest,
    meet,
    next_bit,
    popcount,
    size_of_both,
    subtract,
    word,
)
from cython.cimports.treeconvex._vectors import apart
from cython.cimports.treeconvex.compilation._kernel import domain, fetch, width
from cython.cimports.treeconvex.consistency._graph import Graph
from cython.cimports.treeconvex.consistency._images import Images

from treeconvex._arrays import grown
from treeconvex._limits import limit

FAR = cython.declare(i64, 150)  # the work that reaching a matrix somewhere else in memory costs


@cython.final
@cython.cclass
class Eliminator(Images):
    """Tries variables by lowest degree; one that fails is tried again when something near changes.

    The values of a neighbour that have the same image form a *group*. The i-th neighbour that
    still constrains the focus has the arc `constraining[i]`, and the groups from `groups[i]` to
    `groups[i + 1]`. A `pinned` variable has other constraints than its arcs, and so must stay.
    Group g has the image `image_of[g]`, and its values start at `masks[members[g]]`.
    """

    graph: Graph
    budget: i64
    most_words: i64
    private: byte[::1]  # for each edge: are its matrices its own, to be written in place?
    dropped: byte[::1]  # for each edge: did it turn out to allow everything?
    pinned: byte[::1]
    failed: byte[::1]  # for each variable: did its latest convexity test fail?
    constraining: i32[::1]
    groups: i64[::1]
    smallest: i32[::1]  # the size of each neighbour's smallest image
    image_of: i32[::1]
    members: i64[::1]
    masks: word[::1]
    group_of_image: i64[::1]
    seen: i32[::1]
    holders: word[::1]
    lost: word[::1]
    banned: word[::1]
    pairs_pruned = cython.declare(i64, visibility="readonly")

    def __init__(self, net: Any, budget: i64) -> None:
        Images.__init__(self, net)
        self.graph = Graph(self.variables, net.head)
        self.budget = budget
        self.most_words = limit("relation_memory") // 8
        self.matrix = net.matrix.copy()
        _, which, uses = np.unique(net.matrix, return_inverse=True, return_counts=True)
        self.private = (uses[which] == 1).reshape(-1, 2).all(axis=1).view(np.uint8)
        self.dropped = np.zeros(self.private.shape[0], np.uint8)
        self.pinned = net.pinned.view(np.uint8)
        self.failed = np.zeros(self.variables, np.uint8)
        self.constraining, self.smallest = np.zeros((2, self.variables), np.int32)
        self.groups = np.zeros(self.variables + 1, np.int64)
        self.image_of = np.zeros(0, np.int32)
        self.members = self.group_of_image = np.zeros(0, np.int64)
        self.masks = self.holders = np.zeros(0, np.uint64)
        self.seen = np.zeros(64, np.int32)
        self.lost, self.banned = np.zeros((2, np.diff(net.at).max(initial=0) + 1), np.uint64)

    def run(self) -> Any:
        """The variables eliminated, in order; None on a wipe-out."""
        order: i32[::1] = np.empty(self.variables, np.int32)
        done: i64 = 0
        x = self.graph.lowest_degree()
        while x >= 0 and self.work <= self.budget:
            if self.pinned[x]:
                x = self.graph.lowest_degree()
                continue
            if not self.keep_supported(x):
                return None
            count = self.group_neighbours(x)
            affordable = self.affordable(count)
            self.failed[x] = affordable and count > 2 and not self.convex()
            if affordable and not self.failed[x]:
                for i in range(count):
                    for j in range(i):
                        self.tighten(i, j)
                for i in range(count):
                    self.graph.disconnect(self.constraining[i])
                order[done] = x
                done += 1
            x = self.graph.lowest_degree()
        return np.asarray(order)[:done]

    def any_failed(self) -> bool:
        """Whether some variable is left because its images are not tree convex."""
        return bool(np.any(self.failed))

    def arcs(self) -> tuple[Any, Any]:
        """`head` and `matrix` of the tightened network, eliminated variables included."""
        edges = self.graph.arcs // 2
        kept = np.repeat(np.asarray(self.dropped)[:edges] == 0, 2)
        head, matrix = np.asarray(self.graph.head), np.asarray(self.matrix)
        return head[: 2 * edges][kept], matrix[: 2 * edges][kept]

    @cython.cfunc
    def keep_supported(self, x: i64) -> cython.bint:
        """Drop the values of x that lack support in some neighbour; False if none is left."""
        graph, words, lost = self.graph, width(self, x), cython.address(self.lost[0])
        count = graph.neighbours(x)
        shrunk = False
        for i in range(count):
            fetch(self, graph.around[i] ^ 1)
            fetch(self, graph.around[i])
        for i in range(count):
            y = graph.head[graph.around[i]]
            rows = cython.address(self.pool[self.matrix[graph.around[i] ^ 1]])
            copy(lost, domain(self, x), words)
            b = next_bit(domain(self, y), width(self, y), 0)
            while b >= 0 and subtract(lost, rows + b * words, words):
                b = next_bit(domain(self, y), width(self, y), b + 1)
            if b < 0:
                shrunk = True
                if not subtract(domain(self, x), lost, words):
                    return False
        if shrunk:
            for i in range(count):
                graph.wake(graph.head[graph.around[i]])
        return True

    @cython.cfunc
    def group_neighbours(self, x: i64) -> i64:
        """Gather the images into x, and count the neighbours that constrain it.

        A neighbour loses its values whose image is empty, and its edge if all images are full.
        """
        graph = self.graph
        self.begin(x)
        count: i64 = 0
        for k in range(graph.neighbours(x)):
            arc = graph.around[k]
            self.gather(graph.head[arc], self.matrix[arc ^ 1])
            self.constraining[count] = arc
            self.form_groups(count)
            self.work += FAR
            if self.groups[count + 1] > self.groups[count]:
                count += 1
            else:
                self.dropped[arc >> 1] = 1
                graph.disconnect(arc)
        return count

    @cython.cfunc
    def form_groups(self, i: i64) -> cython.void:
        y = self.graph.head[self.constraining[i]]
        words, values = width(self, y), domain(self, y)
        first = end = self.groups[i]
        used: i64 = 0
        if i:
            used = self.members[first - 1] + width(self, self.graph.head[self.constraining[i - 1]])
        if first + self.sizes[y] > self.image_of.shape[0]:
            self.image_of = grown(self.image_of, first + self.sizes[y])
            self.members = grown(self.members, first + self.sizes[y])
        if self.distinct > self.group_of_image.shape[0]:
            self.group_of_image = grown(self.group_of_image, self.distinct)
            self.holders = grown(self.holders, self.distinct)
        self.smallest[i] = self.whole
        shrunk = False
        for part in range(words):
            for k in range(self.sort_by_image(values[part], part)):
                image = self.seen[k]
                sources: word = self.holders[image]
                self.holders[image] = 0
                if self.size[image] == 0:
                    values[part] &= ~sources
                    shrunk = True
                elif self.size[image] < self.whole:
                    g = self.group_of_image[image]
                    if not (first <= g < end and self.image_of[g] == image):
                        g = self.group_of_image[image] = end
                        end += 1
                        if used + words > self.masks.shape[0]:
                            self.masks = grown(self.masks, used + words)
                        self.image_of[g], self.members[g] = image, used
                        fill(self.mask(g), 0, words)
                        used += words
                        self.smallest[i] = min(self.smallest[i], self.size[image])
                    self.mask(g)[part] = sources
        self.groups[i + 1] = end
        if shrunk:
            self.wake_around(y)
        self.spend(4 * self.sizes[y])

    @cython.cfunc
    @cython.exceptval(check=False)
    def sort_by_image(self, sources: word, part: i64) -> i64:
        """Split one word of values among `holders`; lists their images in `seen`, and counts."""
        count: i64 = 0
        while sources:
            image = self.seen[count] = self.label[64 * part + lowest(sources)]
            count += self.holders[image] == 0
            self.holders[image] |= sources & -sources
            sources &= sources - 1
        return count

    @cython.cfunc
    def wake_around(self, y: i64) -> cython.void:
        """Wake y and its neighbours other than the focus."""
        graph = self.graph
        graph.wake(y)
        arc = graph.first[y]
        while arc >= 0:
            if not graph.gone[arc >> 1] and graph.head[arc] != self.focus:
                graph.wake(graph.head[arc])
            self.work += 4
            arc = graph.following[arc]

    @cython.cfunc
    @cython.exceptval(check=False)
    def mask(self, g: i64) -> bitset:
        return cython.address(self.masks[self.members[g]])

    @cython.cfunc
    def affordable(self, count: i64) -> cython.bint:
        """Whether the work left and the memory limit cover the worst case of this step."""
        comparisons: cython.double = 0
        fresh: cython.double = 0
        rows: i64 = 0
        words: i64 = 0
        for i in range(count):
            y = self.graph.head[self.constraining[i]]
            comparisons += 1.0 * self.groups[i] * (self.groups[i + 1] - self.groups[i])
            fresh += 1.0 * rows * width(self, y) + 1.0 * words * self.sizes[y]
            rows += self.sizes[y]
            words += width(self, y)
        incidences: i64 = 0
        for i in range(self.distinct if count > 2 else 0):
            incidences += self.size[i]
        if 2 * incidences > self.most_words or (fresh and self.used + fresh > self.most_words):
            return False
        return self.work + comparisons * self.words + fresh + incidences <= self.budget

    @cython.cfunc
    def tighten(self, i: i64, j: i64) -> cython.void:
        """Forbid the values of two neighbours whose images are disjoint, in both directions."""
        if self.smallest[i] + self.smallest[j] > self.whole:
            return
        y, z = self.graph.head[self.constraining[i]], self.graph.head[self.constraining[j]]
        if self.words == width(self, y) == width(self, z) == 1:
            self.tighten_words(i, j, y, z)
            return
        cleared = self.forbid(i, j)
        if cleared:
            self.forbid(j, i)
            self.pairs_pruned += cleared

    @cython.cfunc
    def tighten_words(self, i: i64, j: i64, y: i64, z: i64) -> cython.void:
        """The same where each set is one word, so that a neighbour has at most 64 groups."""
        images = cython.declare(word[128])  # of the groups that are small enough to matter
        masks = cython.declare(word[128])
        ends = cython.declare(i64[2])  # the first neighbour's are from 0, and the second's from 64
        for way in range(2):
            own, most = j if way else i, self.whole - self.smallest[i if way else j]
            end: i64 = 64 * way
            for g in range(self.groups[own], self.groups[own + 1]):
                images[end], masks[end] = self.images[self.image_of[g]], self.masks[self.members[g]]
                end += self.size[self.image_of[g]] <= most
            ends[way] = end
        self.spend(4 * ends[0] * (ends[1] - 64) + 256)
        arc: i64 = -1
        cleared: i64 = 0
        for way in range(2):
            other = 64 - 64 * way
            sets, unions = cython.address(images[other]), cython.address(masks[other])
            for k in range(64 * way, ends[way]):
                banned: word = apart(images[k], sets, unions, ends[1 - way] - other)
                if not banned:
                    continue
                if arc < 0:
                    arc = self.writable_arc(y, z)
                rows = cython.address(self.pool[self.matrix[arc ^ way]])
                sources: word = masks[k]
                while sources:
                    if not way:
                        cleared += popcount(rows[lowest(sources)] & banned)
                    rows[lowest(sources)] &= ~banned
                    sources &= sources - 1
            if not cleared:
                return
        self.pairs_pruned += cleared

    @cython.cfunc
    def forbid(self, i: i64, j: i64) -> i64:
        """Clear the matrix from the i-th neighbour to the j-th; gives how many bits went."""
        y, z = self.graph.head[self.constraining[i]], self.graph.head[self.constraining[j]]
        words, target_words = self.words, width(self, z)
        banned = cython.address(self.banned[0])
        images, masks = cython.address(self.images[0]), self.mask(self.groups[j])
        others = cython.address(self.image_of[self.groups[j]])
        count: i64 = self.groups[j + 1] - self.groups[j]
        rows: bitset = cython.NULL
        cleared: i64 = 0
        for g in range(self.groups[i], self.groups[i + 1]):
            if self.size[self.image_of[g]] + self.smallest[j] > self.whole:
                continue
            image = images + self.image_of[g] * words
            fill(banned, 0, target_words)
            for h in range(count):
                met: word = meet(image, images + others[h] * words, words)
                for k in range(target_words):  # no branch: this one is unpredictable
                    banned[k] |= masks[h * target_words + k] & (met - 1)
            self.spend(2 * count * words)
            if next_bit(banned, target_words, 0) < 0:
                continue
            if not rows:
                arc = self.writable_arc(y, z)
                rows = cython.address(self.pool[self.matrix[arc]])
            written: i64 = 0
            for part in range(width(self, y)):
                sources: word = self.mask(g)[part]
                while sources:
                    row = rows + (64 * part + lowest(sources)) * target_words
                    sources &= sources - 1
                    cleared += size_of_both(row, banned, target_words)
                    subtract(row, banned, target_words)
                    written += 1
            self.work += 4 * written * target_words
        return cleared

    @cython.cfunc
    def writable_arc(self, y: i64, z: i64) -> i64:
        """The arc from y to z, added if need be, with matrices of its own."""
        if self.own_pool is None:
            self.claim(0)
        self.work += FAR
        arc = self.graph.find(y, z)
        if arc >= 0 and self.private[arc >> 1]:
            return arc
        new: cython.bint = arc < 0
        if new:
            arc = self.graph.connect(y, z)
            if arc == self.matrix.shape[0]:
                self.matrix = grown(self.matrix, 2)
                self.private, self.dropped = grown(self.private, 1), grown(self.dropped, 1)
        self.private[arc >> 1] = 1
        for way in range(arc & ~1, (arc | 1) + 1):
            source, target = self.graph.head[way ^ 1], self.graph.head[way]
            words = width(self, target)
            offset = self.claim(self.sizes[source] * words)
            rows = cython.address(self.pool[offset])
            if new:
                for a in range(self.sizes[source]):
                    copy(rows + a * words, domain(self, target), words)
            else:
                copy(rows, cython.address(self.pool[self.matrix[way]]), self.sizes[source] * words)
            self.matrix[way] = offset
            self.spend(2 * self.sizes[source] * words)
        return arc
