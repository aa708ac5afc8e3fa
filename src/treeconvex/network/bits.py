"""`BitNetwork`, the flat form that the kernels work on, and the way to it and back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from treeconvex._arrays import Flags, Ints, Words, gather, offsets
from treeconvex._limits import require
from treeconvex._watch import tick
from treeconvex.network._pack import Packer
from treeconvex.network.domain import Domain
from treeconvex.network.relation import Relation, different, memory_of
from treeconvex.network.store import Store
from treeconvex.sets.family import Family

_BYTES_PER_PAIR = 128


@dataclass(frozen=True)
class BitNetwork:
    """Variable x has `sizes[x]` declared values; those still live are `live[at[x]:at[x + 1]]`.

    A constrained pair has two arcs, a and a ^ 1. Arc a leads to the variable `head[a]`, and its
    matrix starts at `pool[matrix[a]]`: a row of whole words, the image, for each declared value
    of `head[a ^ 1]`. Arcs may share a matrix, whose bits for dead values mean nothing. `live`
    and `pool` end in a spare word, so that even an empty set has an address.

    `cliques` lists for each variable the groups, all with one declared domain, in which it must
    differ from every other member. The arcs say that too; this only helps search to count.
    """

    sizes: Ints
    at: Ints
    live: Words
    head: Ints
    matrix: Ints
    pool: Words
    cliques: Family

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def tail(self) -> Ints:
        """The variable that each arc leaves."""
        return self.head.reshape(-1, 2)[:, ::-1].flatten()

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints]:
        """(first, arcs): the arcs that leave x are `arcs[first[x]:first[x + 1]]`."""
        first = offsets(np.bincount(self.tail, minlength=len(self)))
        return first, np.argsort(self.tail, kind="stable").astype(np.int32)

    @cached_property
    def counts(self) -> Ints:
        """How many live values each variable has."""
        running = offsets(np.bitwise_count(self.live).astype(np.int64))
        return np.diff(running[self.at])

    @property
    def wiped_out(self) -> bool:
        """Whether some variable has no value left."""
        return not self.counts.all()

    @property
    def words(self) -> int:
        """The size of the input: the words in all the arcs' matrices, shared or not."""
        return int((self.sizes[self.tail] * np.diff(self.at)[self.head]).sum())

    def mask(self, x: int) -> int:
        """The live values of x."""
        return int.from_bytes(self.live[self.at[x] : self.at[x + 1]].tobytes(), "little")

    def values(self, x: int) -> Ints:
        """The positions of the live values of x."""
        words = self.live[self.at[x] : self.at[x + 1]]
        return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))

    def relation(self, arc: int) -> Relation:
        """An arc's matrix over the declared values."""
        rows, columns = int(self.sizes[self.head[arc ^ 1]]), int(self.sizes[self.head[arc]])
        width = (columns + 63) // 64
        words = self.pool[self.matrix[arc] :][: rows * width].reshape(rows, width)
        return Relation(rows, columns, words.view(np.uint8)[:, : (columns + 7) // 8].tobytes())

    def flags(self, arc: int) -> Flags:
        """An arc's matrix over the live values."""
        rows, columns = self.values(self.head[arc ^ 1]), self.values(self.head[arc])
        return self.relation(arc).flags()[rows][:, columns]

    def components(self) -> list[Ints]:
        """The variables of each connected component, in rising order."""
        edges = Family(np.arange(0, len(self.head) + 1, 2), self.head, range(len(self)))
        roots = edges.searched().roots()
        order = np.argsort(roots, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(roots[order])) + 1) if len(self) else []

    def words_of(self, variables: Ints) -> Ints:
        """Where in `live` the words of some variables are."""
        return gather(self.at, variables)[1]

    def with_live(self, live: Words) -> "BitNetwork":
        """The same constraints over other live values."""
        net = replace(self, live=live)
        vars(net).update(tail=self.tail, adjacency=self.adjacency)
        return net

    def emptied(self) -> "BitNetwork":
        """The closure after a wipe-out: no values, and so no need of constraints."""
        none = np.zeros_like(self.live)
        return replace(self, live=none, head=self.head[:0], matrix=self.matrix[:0])

    def fixed(self, choices: dict[int, int]) -> "BitNetwork":
        """The network in which each chosen variable keeps at most its chosen value."""
        live = self.live.copy()
        for x, value in choices.items():
            place = self.at[x] + value // 64
            kept = live[place] & np.uint64(1 << value % 64)
            live[self.at[x] : self.at[x + 1]] = 0
            live[place] = kept
        return self.with_live(live)

    def induced(self, variables: Ints) -> "BitNetwork":
        """Some variables, given in rising order, renumbered, with the constraints among them."""
        first, out = self.adjacency
        arcs = out[gather(first, variables)[1]]
        arcs = arcs[arcs & 1 == 0]
        places = np.searchsorted(variables, self.head[arcs]).clip(max=len(variables) - 1)
        arcs = arcs[variables[places] == self.head[arcs]]
        arcs = np.column_stack([arcs, arcs + 1]).ravel()
        at, words = gather(self.at, variables)
        live = np.append(self.live[words], np.uint64(0))
        head = np.searchsorted(variables, self.head[arcs]).astype(np.int32)
        matrix, cliques = self.matrix[arcs], self.cliques.take(variables)
        return BitNetwork(self.sizes[variables], at, live, head, matrix, self.pool, cliques)


class Compiler:
    """Lays a store's relations out once, and then builds networks from any of its constraints."""

    def __init__(self, store: Store) -> None:
        self._store = store
        sizes = np.array([domain.size for domain in store.domains], np.int32)
        at = offsets((sizes + 63) // 64)
        live = np.full(at[-1] + 1, 2**64 - 1, np.uint64)
        ragged = np.flatnonzero(sizes % 64)
        live[at[ragged + 1] - 1] >>= (64 - sizes[ragged] % 64).astype(np.uint64)
        live[-1] = 0
        nothing = np.empty(0, np.int32), np.empty(0, np.int64), np.zeros(1, np.uint64)
        self._blank = BitNetwork(sizes, at, live, *nothing, _cliques(store, []))

        relations = list(store.relations)
        pairs = np.concatenate([store.pairs, *_all_different_pairs(store, relations)])
        self._packer = Packer(self._blank)
        where = self._packer.lay_out(relations)
        low, high = pairs[:, :2].min(axis=1), pairs[:, :2].max(axis=1)
        order = np.argsort(low.astype(np.int64) * len(sizes) + high, kind="stable")
        tick()
        forward = (2 * pairs[:, 2] + (pairs[:, 0] > pairs[:, 1]))[order]
        self._columns = low[order], high[order], where[forward], where[forward ^ 1]
        self._numbers = pairs[order, 3]

    def build(self, keep: Flags | None = None) -> BitNetwork:
        """The network of all the constraints, or of those flagged in `keep`."""
        blank = self._blank
        live = blank.live.copy()
        for x, mask, number in self._store.restrictions:
            if keep is None or keep[number]:
                words = live[blank.at[x] : blank.at[x + 1]]
                words &= np.frombuffer(mask.to_bytes(words.nbytes, "little"), np.uint64)
        kept = slice(None) if keep is None else keep[self._numbers]
        head, matrix = self._packer.merge(*(column[kept] for column in self._columns))
        scopes = [s for s, number in self._store.all_different if keep is None or keep[number]]
        pool, cliques = self._packer.matrices(), _cliques(self._store, scopes)
        return BitNetwork(blank.sizes, blank.at, live, head, matrix, pool, cliques)


def compiled(store: Store) -> BitNetwork:
    """The network as given: restrictions applied, and constraints on the same pair intersected."""
    return Compiler(store).build()


def decompiled(net: BitNetwork, like: Store) -> Store:
    """A store with the variables of `like`, and the live values and constraints of `net`."""
    store = like.without_constraints()
    for x, domain in enumerate(store.domains):
        if net.counts[x] < domain.size:
            store.restrict(x, net.mask(x))
    numbers: dict[int, int] = {}
    edges = zip(net.head.reshape(-1, 2).tolist(), net.matrix[::2].tolist(), strict=True)
    for edge, ((y, x), offset) in enumerate(edges):
        if offset not in numbers:
            tick()
            numbers[offset] = store.intern(net.relation(2 * edge))
        store.relate(x, y, numbers[offset])
    return store


def _cliques(store: Store, scopes: list[tuple[int, ...]]) -> Family:
    groups: dict[tuple[int, Domain], list[int]] = {}
    for number, scope in enumerate(scopes):
        for x in scope:
            groups.setdefault((number, store.domains[x]), []).append(x)
    start = offsets(np.array([len(group) for group in groups.values()], np.int64))
    members = np.array([x for group in groups.values() for x in group], np.int32)
    return Family(start, members, range(len(store.domains))).dual()


def _all_different_pairs(store: Store, relations: list[Relation]) -> list[Ints]:
    """Each all-different as rows like `Store.pairs`; the relations needed join `relations`."""
    total = sum(len(scope) * (len(scope) - 1) // 2 for scope, _ in store.all_different)
    memory = _BYTES_PER_PAIR * total
    require("relation_memory", memory, f"all-different, with {total:,} pairs of variables,")
    numbers: dict[tuple[Domain, Domain], int] = {}
    blocks = []
    for scope, number in store.all_different:
        tick()
        kinds = {d: k for k, d in enumerate(dict.fromkeys(store.domains[x] for x in scope))}
        kind = np.array([kinds[store.domains[x]] for x in scope], np.int64)
        i, j = np.triu_indices(len(scope), 1)
        used, which = np.unique(kind[i] * len(kinds) + kind[j], return_inverse=True)
        domains = list(kinds)
        found = []
        for code in used.tolist():
            key = domains[code // len(kinds)], domains[code % len(kinds)]
            if key not in numbers:
                memory += memory_of(key[0].size, key[1].size)
                require("relation_memory", memory, "all-different")
                numbers[key] = len(relations)
                relations.append(different(*key))
            found.append(numbers[key])
        variables = np.array(scope, np.int32)
        columns = variables[i], variables[j], np.array(found)[which], np.full(len(i), number)
        blocks.append(np.column_stack(columns).astype(np.int32))
    return blocks
