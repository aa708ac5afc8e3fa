"""`FlatNetwork`, the flat form of a network that the kernels work on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints, Words, gather, offsets
from treeconvex._runtime.watch import ticking
from treeconvex.graphs._graph import Graph
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import Domain, Subset, require_listable
from treeconvex.network.relation import Relation
from treeconvex.network.spans import Spans
from treeconvex.sets.family import Family

_WORDS_AT_ONCE = 4096
_OF_THE_GRAPH = {"beyond_arcs", "pinned", "holders", "component_labels"}  # and not of the values


@dataclass(frozen=True)
class FlatNetwork:
    """Variable x has `sizes[x]` declared values; those still live are `live[at[x]:at[x + 1]]`.

    A constrained pair has two arcs, a and a ^ 1. Arc a leads to the variable `head[a]`, and its
    matrix starts at `pool[matrix[a]]`: a row of whole words, the image, for each declared value
    of `head[a ^ 1]`. Arcs may share a matrix, whose bits for dead values mean nothing. `live`
    and `pool` end in a spare word, so that even an empty set has an address.

    If `is_range[x]`, then x has no arcs and the size 0, and its two words are its first and last
    live position. `posted` holds the constraints that are not arcs, and `domains` the `Domain` of
    each variable. If any variable declares a tree, `trees` has that or None for each.
    """

    domains: Any
    sizes: Ints
    is_range: Flags
    at: Ints
    live: Words
    head: Ints
    matrix: Ints
    pool: Words
    posted: tuple[Posted, ...] = ()
    trees: Any = None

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
        words = np.cumsum(np.diff(self.at)[variables]) // _WORDS_AT_ONCE
        for block in ticking(np.split(variables, np.flatnonzero(np.diff(words)) + 1), 1):
            start, places = gather(self.at, block)
            flags = np.unpackbits(self.live[places].view(np.uint8), bitorder="little")
            bits = np.flatnonzero(flags)
            cuts = bits.searchsorted(64 * start)
            positions = (bits - np.repeat(64 * start[:-1], np.diff(cuts))).tolist()
            rows = zip(
                block.tolist(), self.is_range[block].tolist(), pairwise(cuts.tolist()), strict=True
            )
            for x, is_range, (first, end) in rows:
                yield (
                    range(self.bounds(x)[0], self.bounds(x)[1] + 1)
                    if is_range
                    else positions[first:end]
                )

    def ends(self) -> Ints:
        """A row of `bounds` for each variable."""
        places = self.at[:-1][self.is_range]
        ends = np.empty((len(self), 2), np.int64)
        ends[self.is_range] = self.live[np.column_stack([places, places + 1])]
        listed = np.flatnonzero(~self.is_range)
        if not len(listed):
            return ends
        filled = np.append(np.flatnonzero(self.live), len(self.live) - 1)
        first = filled[filled[:-1].searchsorted(self.at[listed])]
        last = filled[filled[:-1].searchsorted(self.at[listed + 1]) - 1]
        low, high = self.live[first], self.live[last]
        for shift in (1, 2, 4, 8, 16, 32):
            high |= high >> np.uint64(shift)
        below = np.bitwise_count(~low & (low - np.uint64(1)))
        ends[listed, 0] = 64 * (first - self.at[listed]) + below
        ends[listed, 1] = 64 * (last - self.at[listed]) + np.bitwise_count(high) - 1
        ends[listed[self.counts[listed] == 0]] = -1
        return ends

    def has_value(self, x: int, position: int) -> bool:
        """Whether a position of x is live."""
        if self.is_range[x]:
            return self.bounds(x)[0] <= position <= self.bounds(x)[1]
        return bool(int(self.live[self.at[x] + position // 64]) >> position % 64 & 1)

    def has_live(self, positions: Ints) -> bool:
        """Whether a position for each variable, none of them negative, is live."""
        ranged, listed = np.flatnonzero(self.is_range), np.flatnonzero(~self.is_range)
        ends, chosen = self.live.view(np.int64), positions[listed]
        first, last = ends[self.at[ranged]], ends[self.at[ranged] + 1]
        return bool(
            ((first <= positions[ranged]) & (positions[ranged] <= last)).all()
            and (chosen < self.sizes[listed]).all()
            and (ends[self.at[listed] + chosen // 64] >> chosen % 64 & 1).all()
        )

    def accepts(self, positions: Ints) -> bool:
        """Whether the constraints allow a live value of each variable."""
        if not self.pairs_allow(positions).all():
            return False
        chosen, posted = positions.tolist() if self.beyond_arcs else [], ticking(self.beyond_arcs)
        return all(c.holds([chosen[x] for x in scope]) for scope, c, _, _ in posted)

    def pairs_allow(self, positions: Ints) -> Flags:
        """Whether each constrained pair allows a live value of each variable."""
        rows, columns = positions[self.tail[::2]], positions[self.head[::2]]
        places = self.matrix[::2] + rows * np.diff(self.at)[self.head[::2]] + columns // 64
        allowed: Flags = self.pool[places] >> (columns % 64).astype(np.uint64) & np.uint64(1) > 0
        return allowed

    def relation(self, arc: int) -> Relation:
        """An arc's matrix over the declared values."""
        rows, columns = int(self.sizes[self.head[arc ^ 1]]), int(self.sizes[self.head[arc]])
        width = (columns + 63) // 64
        words = self.pool[self.matrix[arc] :][: rows * width].reshape(rows, width)
        return Relation(rows, columns, words.view(np.uint8)[:, : (columns + 7) // 8].tobytes())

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
            domains=np.append(self.domains, np.array([Domain(range(last + 1))])),
            sizes=np.append(self.sizes, np.int32(0)),
            is_range=np.append(self.is_range, True),
            at=np.append(self.at, self.at[-1] + 2),
            live=np.append(self.live[:-1], np.array([0, last, 0], np.uint64)),
            trees=None,
        )

    def emptied(self) -> "FlatNetwork":
        """The closure after a wipe-out: no values, and so no need of constraints."""
        none = np.zeros_like(self.live)
        none[self.at[:-1][self.is_range]] = 1
        return replace(self, live=none, head=self.head[:0], matrix=self.matrix[:0], posted=())

    def fixed(self, choices: dict[int, int]) -> "FlatNetwork":
        """The network in which each chosen variable keeps at most its chosen value."""
        if not choices:
            return self
        live = self.live.copy()
        for x, value in ticking(choices.items()):
            if self.is_range[x]:
                first, last = self.bounds(x)
                live[self.at[x] : self.at[x + 1]] = (
                    (value, value) if first <= value <= last else (1, 0)
                )
                continue
            place = self.at[x] + value // 64
            kept = live[place] & np.uint64(1 << value % 64)
            live[self.at[x] : self.at[x + 1]] = 0
            live[place] = kept
        return self.with_live(live)

    def induced(self, variables: Ints) -> "FlatNetwork":
        """Some variables, given in rising order, renumbered, with the constraints among them.

        An implied all-different that reaches beyond them is kept on those that are left.
        """
        if len(variables) == len(self):
            return self
        first, out = self.adjacency
        arcs = out[gather(first, variables)[1]]
        arcs = arcs[arcs & 1 == 0]
        places = np.searchsorted(variables, self.head[arcs]).clip(max=len(variables) - 1)
        arcs = arcs[variables[places] == self.head[arcs]]
        arcs = np.column_stack([arcs, arcs + 1]).ravel()
        at, words = gather(self.at, variables)
        live = np.append(self.live[words], np.uint64(0))
        head = np.searchsorted(variables, self.head[arcs]).astype(np.int32)
        declared = self.domains[variables], self.sizes[variables], self.is_range[variables]
        trees = None if self.trees is None else self.trees[variables]
        return FlatNetwork(
            *declared, at, live, head, self.matrix[arcs], self.pool, self._among(variables), trees
        )

    def of_constraint(self, posted: Posted) -> "FlatNetwork":
        """The network of one constraint alone, whose variables are its slots."""
        scope = np.array(posted.scope)
        at, words = gather(self.at, scope)
        live, alone = (
            np.append(self.live[words], np.uint64(0)),
            posted._replace(scope=tuple(range(len(scope)))),
        )
        arcs = self.head[:0], self.matrix[:0], self.pool
        declared = self.domains[scope], self.sizes[scope], self.is_range[scope]
        return FlatNetwork(*declared, at, live, *arcs, (alone,))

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
