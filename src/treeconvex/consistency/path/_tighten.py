"""The one step of path consistency, which elimination and the sweeps of a chordal graph share.

Two values of two neighbours of x can go together only if their images into x meet. The images
are gathered once, so the step for each pair of neighbours compares only the different ones.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import (
    bitset,
    copy,
    fill,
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
from cython.cimports.treeconvex.compilation._kernel import domain, width
from cython.cimports.treeconvex.consistency.convexity._images import Images
from cython.cimports.treeconvex.graphs._graph import Graph

from treeconvex._arrays import grown

FAR = cython.declare(i64, 150)  # the work that reaching a matrix somewhere else in memory costs


@cython.cclass
class Tightener(Images):
    """The values of a neighbour that have the same image into the focus form a *group*.

    The i-th neighbour that still constrains the focus has the arc `constraining[i]`, and the
    groups from `groups[i]` to `groups[i + 1]`. Group g has the image `image_of[g]`, and its values
    start at `masks[members[g]]`. A pair that has no edge allows everything.
    """

    def __init__(self, net: Any) -> None:
        Images.__init__(self, net)
        self.graph = Graph(self.variables, net.head)
        self.matrix = net.matrix.copy()
        _, which, uses = np.unique(net.matrix, return_inverse=True, return_counts=True)
        self.private = (uses[which] == 1).reshape(-1, 2).all(axis=1).view(np.uint8)
        self.dropped = np.zeros(self.private.shape[0], np.uint8)
        self.constraining, self.smallest = np.zeros((2, self.variables), np.int32)
        self.groups = np.zeros(self.variables + 1, np.int64)
        self.image_of = np.zeros(0, np.int32)
        self.members = self.group_of_image = np.zeros(0, np.int64)
        self.masks = self.holders = np.zeros(0, np.uint64)
        self.seen = np.zeros(64, np.int32)
        self.banned = np.zeros(np.diff(net.at).max(initial=0) + 1, np.uint64)

    def arcs(self) -> tuple[Any, Any]:
        """`head` and `matrix` of the tightened network."""
        edges = self.graph.arcs // 2
        kept = np.repeat(np.asarray(self.dropped)[:edges] == 0, 2)
        head, matrix = np.asarray(self.graph.head), np.asarray(self.matrix)
        return head[: 2 * edges][kept], matrix[: 2 * edges][kept]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_shrunk(self, y: i64) -> cython.int:
        """A neighbour of the focus has lost values."""
        return 0

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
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

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def form_groups(self, i: i64) -> cython.int:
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
            self.has_shrunk(y)
        self.spend(4 * self.sizes[y])
        return 0

    @cython.final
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

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=False)
    def mask(self, g: i64) -> bitset:
        return cython.address(self.masks[self.members[g]])

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def tighten(self, i: i64, j: i64) -> cython.int:
        """Forbid the values of two neighbours whose images are disjoint, in both directions."""
        if self.smallest[i] + self.smallest[j] > self.whole:
            return 0
        y, z = self.graph.head[self.constraining[i]], self.graph.head[self.constraining[j]]
        if self.words == width(self, y) == width(self, z) == 1:
            self.tighten_words(i, j, y, z)
            return 0
        cleared = self.forbid(i, j)
        if cleared:
            self.forbid(j, i)
            self.pairs_pruned += cleared
        return 0

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def tighten_words(self, i: i64, j: i64, y: i64, z: i64) -> cython.int:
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
                return 0
        self.pairs_pruned += cleared
        return 0

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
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

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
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
