"""`FlatNetwork`, the flat form of a network that the kernels work on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from treeconvex._arrays import Flags, Ints, Objects, Words, gather, offsets, words_between
from treeconvex._runtime.watch import ticking
from treeconvex.graphs._graph import Graph
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import Domain, Subset, require_listable
from treeconvex.network.relation import Relation
from treeconvex.network.spans import Spans
from treeconvex.sets.family import Family

_WORDS_AT_ONCE = 4096
# These cached facts do not depend on the live values, so a narrower network keeps them.
_OF_THE_GRAPH = {"beyond_arcs", "pinned", "has_arcs", "holders", "component_labels"}


@dataclass(frozen=True)
class FlatNetwork:
    """A network as flat arrays of integers, on which the kernels work. It never changes.

    Variables are numbers, and values are positions in their domains. A constrained pair has two
    *arcs*, a and a ^ 1, one each way. Every other constraint is `posted`.
    """

    domains: Objects[Domain]
    sizes: Ints
    """How many bits each variable has: one for each declared value, or none if it is a range."""
    is_range: Flags
    """Such a variable has no arcs, and its two words are its first and its last live position."""
    at: Ints
    live: Words
    """The values that x has left are in `live[at[x]:at[x + 1]]`. A spare word follows the last."""
    head: Ints
    """The variable that each arc leads to."""
    matrix: Ints
    """Where in `pool` the matrix of each arc starts. Arcs may share one."""
    pool: Words
    """A matrix has a row of whole words, the image, for each declared value of the arc's tail.

    Its bits for dead values mean nothing. A spare word at the end gives an empty set an address.
    """
    posted: tuple[Posted, ...] = ()
    trees: Objects[RootedTree | None] | None = None
    """The declared tree of each variable, if any variable has one."""

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def tail(self) -> Ints:
        """The variable that each arc leaves."""
        return self.head.reshape(-1, 2)[:, ::-1].flatten()

    @property
    def pairs(self) -> Ints:
        """A row (x, y) for each constrained pair. The arc 2k leads from x to y in row k."""
        return self.tail.reshape(-1, 2)

    @cached_property
    def has_arcs(self) -> Flags:
        """The variables that are in some constrained pair."""
        flags: Flags = np.diff(self.adjacency[0]) > 0
        return flags

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints]:
        """(first, arcs): the arcs that leave x are `arcs[first[x]:first[x + 1]]`."""
        first = offsets(np.bincount(self.tail, minlength=len(self)))
        return first, np.argsort(self.tail, kind="stable").astype(np.int32)

    @cached_property
    def counts(self) -> Ints:
        """How many live values each variable has."""
        running = offsets(np.bitwise_count(self.live).astype(np.int64))
        counts = np.diff(running[self.at])
        places = self.at[:-1][self.is_range]
        ends = self.live.view(np.int64)
        counts[self.is_range] = np.maximum(ends[places + 1] - ends[places] + 1, 0)
        return counts

    @cached_property
    def beyond_arcs(self) -> list[Posted]:
        """The posted constraints that the arcs do not imply."""
        return [posted for posted in self.posted if not posted.implied]

    @cached_property
    def pinned(self) -> Flags:
        """The variables that something other than their arcs constrains, and the ranges."""
        pinned = self.is_range.copy()
        pinned[[x for posted in self.beyond_arcs for x in posted.scope]] = True
        return pinned

    @cached_property
    def holders(self) -> dict[int, list[int]]:
        """For each variable that has any, the places in `posted` of its constraints."""
        holders: dict[int, list[int]] = {}
        for k, posted in enumerate(ticking(self.posted)):
            for x in posted.scope:
                holders.setdefault(x, []).append(k)
        return holders

    @property
    def wiped_out(self) -> bool:
        """Whether some variable has no value left."""
        return not self.counts.all()

    @property
    def words(self) -> int:
        """The size of the input: the words in all the arcs' matrices, shared or not."""
        return int((self.sizes[self.tail] * np.diff(self.at)[self.head]).sum())

    def bounds(self, x: int) -> tuple[int, int]:
        """The first and the last live position of x, which must have one."""
        if self.is_range[x]:
            first, last = self.live[self.at[x] : self.at[x + 1]].view(np.int64).tolist()
            return first, last
        mask = self.mask(x)
        return (mask & -mask).bit_length() - 1, mask.bit_length() - 1

    def mask(self, x: int) -> int:
        """The live values of x, which is no range."""
        return int.from_bytes(self.live[self.at[x] : self.at[x + 1]].tobytes(), "little")

    def subset(self, x: int) -> Subset:
        """The live values of x."""
        if not self.is_range[x]:
            return self.mask(x)
        first, last = self.bounds(x)
        return Spans([range(first, last + 1)])

    def values(self, x: int) -> Ints:
        """The positions of the live values of x."""
        if self.is_range[x]:
            require_listable(int(self.counts[x]), "listing the values of a range")
            return self.bounds(x)[0] + np.arange(self.counts[x])
        words = self.live[self.at[x] : self.at[x + 1]]
        return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))

    def each_values(self, variables: Ints) -> Iterator[Sequence[int]]:
        """The live positions of each of some variables in turn, unpacked many at a time."""
        block_numbers = np.cumsum(np.diff(self.at)[variables]) // _WORDS_AT_ONCE
        for block in ticking(np.split(variables, np.flatnonzero(np.diff(block_numbers)) + 1), 1):
            start, places = gather(self.at, block)
            flags = np.unpackbits(self.live[places].view(np.uint8), bitorder="little")
            bits = np.flatnonzero(flags)
            cuts = bits.searchsorted(64 * start)  # where the bits of each variable begin
            positions = (bits - np.repeat(64 * start[:-1], np.diff(cuts))).tolist()
            are_ranges = self.is_range[block].tolist()
            runs = pairwise(cuts.tolist())
            for x, is_range, (begin, end) in zip(block.tolist(), are_ranges, runs, strict=True):
                if is_range:
                    first, last = self.bounds(x)
                    yield range(first, last + 1)
                else:
                    yield positions[begin:end]

    def ends(self) -> Ints:
        """A row of `bounds` for each variable."""
        places = self.at[:-1][self.is_range]
        ends = np.empty((len(self), 2), np.int64)
        ends[self.is_range] = self.live[np.column_stack([places, places + 1])]
        listed = np.flatnonzero(~self.is_range)
        if not len(listed):
            return ends
        # Find the first and the last word of each variable that is not empty.
        filled = np.append(np.flatnonzero(self.live), len(self.live) - 1)
        first = filled[filled[:-1].searchsorted(self.at[listed])]
        last = filled[filled[:-1].searchsorted(self.at[listed + 1]) - 1]
        ends[listed, 0] = 64 * (first - self.at[listed]) + _lowest_bits(self.live[first])
        ends[listed, 1] = 64 * (last - self.at[listed]) + _highest_bits(self.live[last])
        ends[listed[self.counts[listed] == 0]] = -1
        return ends

    def has_value(self, x: int, position: int) -> bool:
        """Whether a position of x is live."""
        if self.is_range[x]:
            return self.bounds(x)[0] <= position <= self.bounds(x)[1]
        return bool(int(self.live[self.at[x] + position // 64]) >> position % 64 & 1)

    def has_live(self, positions: Ints) -> bool:
        """Whether a position for each variable, none of them negative, is live."""
        words = self.live.view(np.int64)
        places, chosen = self.at[:-1][self.is_range], positions[self.is_range]
        if ((chosen < words[places]) | (chosen > words[places + 1])).any():
            return False
        places, chosen = self.at[:-1][~self.is_range], positions[~self.is_range]
        if (chosen >= self.sizes[~self.is_range]).any():
            return False
        return bool((words[places + chosen // 64] >> chosen % 64 & 1).all())

    def accepts(self, positions: Ints) -> bool:
        """Whether the constraints allow a live value of each variable."""
        if not self.pairs_allow(positions).all():
            return False
        if not self.beyond_arcs:
            return True
        chosen = positions.tolist()
        return all(
            constraint.holds([chosen[x] for x in scope])
            for scope, constraint, _, _ in ticking(self.beyond_arcs)
        )

    def pairs_allow(self, positions: Ints) -> Flags:
        """Whether each constrained pair allows a live value of each variable."""
        rows, columns = positions[self.tail[::2]], positions[self.head[::2]]
        places = self.matrix[::2] + rows * np.diff(self.at)[self.head[::2]] + columns // 64
        allowed: Flags = self.pool[places] >> (columns % 64).astype(np.uint64) & np.uint64(1) > 0
        return allowed

    def rows_of(self, arc: int) -> Words:
        """An arc's matrix as it is held: a row of words for each declared value of its tail."""
        rows = int(self.sizes[self.head[arc ^ 1]])
        width = (int(self.sizes[self.head[arc]]) + 63) // 64
        return self.pool[self.matrix[arc] :][: rows * width].reshape(rows, width)

    def relation(self, arc: int) -> Relation:
        """An arc's matrix over the declared values."""
        words = self.rows_of(arc)
        columns = int(self.sizes[self.head[arc]])
        bits = words.view(np.uint8)[:, : (columns + 7) // 8].tobytes()
        return Relation(len(words), columns, bits)

    def flags(self, arc: int) -> Flags:
        """An arc's matrix over the live values."""
        rows, columns = self.values(self.head[arc ^ 1]), self.values(self.head[arc])
        flags = self.relation(arc).flags()
        return flags if flags.shape == (len(rows), len(columns)) else flags[rows][:, columns]

    def scopes(self) -> Family:
        """The variables of each constrained pair, and of each other constraint."""
        return family_of(len(self), [posted.scope for posted in self.beyond_arcs], self.head)

    @cached_property
    def component_labels(self) -> Ints:
        """For each variable, one that stands for its connected component."""
        labels: Ints = self.scopes().searched().roots()
        return labels

    def spread(self, flags: Flags) -> Flags:
        """The variables whose components have a flagged one."""
        if not flags.any() or flags.all():  # finding the components would be wasted
            return flags.copy()
        has_one = np.zeros(len(self), bool)
        has_one[self.component_labels[flags]] = True
        return has_one[self.component_labels]

    def components(self) -> Iterator[Ints]:
        """The variables of each connected component, in rising order."""
        return groups_of(self.component_labels)

    def words_of(self, variables: Ints) -> Ints:
        """Where in `live` the words of some variables are."""
        return gather(self.at, variables)[1]

    def with_live(self, live: Words) -> "FlatNetwork":
        """The same constraints over other live values."""
        net = replace(self, live=live)
        vars(net).update(tail=self.tail, adjacency=self.adjacency)
        vars(net).update((name, vars(self)[name]) for name in _OF_THE_GRAPH & vars(self).keys())
        return net

    def pruned_like(self, other: "FlatNetwork") -> "FlatNetwork":
        """The network with the live values of another form of it, if they are held alike."""
        return self.with_live(other.live) if np.array_equal(self.is_range, other.is_range) else self

    def with_range(self, last: int) -> "FlatNetwork":
        """The network with one more variable, a range of the positions up to `last`."""
        return replace(
            self,
            domains=np.append(np.asarray(self.domains), np.array([Domain(range(last + 1))])),
            sizes=np.append(self.sizes, np.int32(0)),
            is_range=np.append(self.is_range, True),
            at=np.append(self.at, self.at[-1] + 2),
            live=np.append(self.live[:-1], np.array([0, last, 0], np.uint64)),
            trees=None,
        )

    def emptied(self) -> "FlatNetwork":
        """The closure after a wipe-out: no values, and so no need of constraints."""
        none = np.zeros_like(self.live)
        none[self.at[:-1][self.is_range]] = 1  # a range from 1 to 0
        return replace(self, live=none, head=self.head[:0], matrix=self.matrix[:0], posted=())

    def fixed(self, choices: Mapping[int, int]) -> "FlatNetwork":
        """The network in which each chosen variable keeps at most its chosen position."""
        if not choices:
            return self
        positions = np.array(list(choices.values()), np.int64)
        return self._within(np.array(list(choices), np.int64), positions, positions)

    def between(self, firsts: Sequence[int] | Ints, lasts: Sequence[int] | Ints) -> "FlatNetwork":
        """The network in which each variable keeps some positions; itself if none loses any."""
        lows = np.asarray(firsts)
        highs = np.asarray(lasts)
        ends = self.ends()
        changed = np.flatnonzero((lows > ends[:, 0]) | (highs < ends[:, 1]))
        return self._within(changed, lows[changed], highs[changed]) if len(changed) else self

    def _within(self, variables: Ints, firsts: Ints, lasts: Ints) -> "FlatNetwork":
        live = self.live.copy()
        is_range = self.is_range[variables]
        ends = live.view(np.int64)
        places = self.at[variables[is_range]]
        ends[places] = np.maximum(ends[places], firsts[is_range])
        ends[places + 1] = np.minimum(ends[places + 1], lasts[is_range])
        start, words = gather(self.at, variables[~is_range])
        owners = np.repeat(np.flatnonzero(~is_range), np.diff(start))
        first_bits = 64 * (words - self.at[variables[owners]])
        live[words] &= words_between(firsts[owners] - first_bits, lasts[owners] - first_bits)
        return self.with_live(live)

    def induced(self, variables: Ints) -> "FlatNetwork":
        """Some variables, given in rising order, renumbered, with the constraints among them.

        An implied all-different that reaches beyond them is kept on those that are left.
        """
        if len(variables) == len(self):
            return self
        first, leaving = self.adjacency
        arcs = leaving[gather(first, variables)[1]]
        arcs = arcs[arcs & 1 == 0]  # one for each pair
        places = np.searchsorted(variables, self.head[arcs]).clip(max=len(variables) - 1)
        arcs = arcs[variables[places] == self.head[arcs]]  # those that end among the variables too
        arcs = np.column_stack([arcs, arcs + 1]).ravel()
        head = np.searchsorted(variables, self.head[arcs]).astype(np.int32)
        return self._on(variables, head, self.matrix[arcs], self._among(variables))

    def of_constraint(self, posted: Posted) -> "FlatNetwork":
        """The network of one constraint alone, whose variables are its slots."""
        alone = posted._replace(scope=tuple(range(len(posted.scope))))
        return self._on(np.array(posted.scope), self.head[:0], self.matrix[:0], (alone,))

    def _on(
        self, variables: Ints, head: Ints, matrix: Ints, posted: tuple[Posted, ...]
    ) -> "FlatNetwork":
        """Some of the variables with their live values, and other constraints."""
        at, words = gather(self.at, variables)
        return FlatNetwork(
            domains=self.domains[variables],
            sizes=self.sizes[variables],
            is_range=self.is_range[variables],
            at=at,
            live=np.append(self.live[words], np.uint64(0)),
            head=head,
            matrix=matrix,
            pool=self.pool,
            posted=posted,
            trees=None if self.trees is None else self.trees[variables],
        )

    def _among(self, variables: Ints) -> tuple[Posted, ...]:
        if not self.posted or not len(variables):
            return ()
        place = {x: k for k, x in enumerate(variables.tolist())}
        kept = []
        for k in sorted({k for x in place for k in self.holders.get(x, ())}):
            scope, constraint, number, implied = self.posted[k]
            slots = [slot for slot, x in enumerate(scope) if x in place]
            if len(slots) < len(scope):
                if not implied or len(slots) < 3:
                    continue
                constraint = constraint.on([constraint.domains[slot] for slot in slots])
            kept.append(Posted(tuple(place[scope[s]] for s in slots), constraint, number, implied))
        return tuple(kept)


def _lowest_bits(words: Words) -> Ints:
    """The place of the lowest bit of each word, which is how many zeros lie below it."""
    return np.bitwise_count(~words & (words - np.uint64(1))).astype(np.int64)


def _highest_bits(words: Words) -> Ints:
    """The place of the highest bit of each word, found by setting all the bits below it."""
    for shift in (1, 2, 4, 8, 16, 32):
        words = words | words >> np.uint64(shift)
    return np.bitwise_count(words).astype(np.int64) - 1


def family_of(variables: int, scopes: Iterable[Sequence[int]], pairs: Ints | None = None) -> Family:
    """Some pairs, which lie end to end, and then some scopes, as sets of variables."""
    pairs = np.empty(0, np.int32) if pairs is None else pairs
    sets = [set(scope) for scope in ticking(scopes)]
    lengths = np.concatenate([np.full(len(pairs) // 2, 2), np.array(list(map(len, sets)), int)])
    members = np.append(pairs, np.array([x for scope in sets for x in scope], np.int32))
    return Family(offsets(lengths), members, range(variables))


def component_labels(
    variables: int, scopes: Iterable[Sequence[int]], pairs: Ints | None = None
) -> Ints:
    """For each variable, one that stands for all that the scopes and pairs connect it to."""
    labels: Ints = family_of(variables, scopes, pairs).searched().roots()
    return labels


def graph_of(variables: int, scopes: Iterable[Sequence[int]], pairs: Ints) -> Graph:
    """The graph in which each of some scopes and pairs is a clique."""
    family = family_of(variables, scopes, pairs.astype(np.int32))
    graph = Graph(variables, np.empty(0, np.int32))
    graph.join(family.start, family.items)
    return graph


def groups_of(labels: Ints) -> Iterator[Ints]:
    """The places of each label, in rising order."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1, append=-1)).tolist()
    return (order[start:end] for start, end in ticking(pairwise(starts), 16))
