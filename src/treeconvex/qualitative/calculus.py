"""`Calculus`: base relations, their converses, and how they compose."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from treeconvex._arrays import Words, members_of
from treeconvex._labels import Label, brief, counted, in_stable_order, listing
from treeconvex.errors import InputError, UnsupportedError

MOST_BASE_RELATIONS = 64


class Calculus:
    """A user's own calculus. Its table is checked against its converses and its identity.

    Parameters
    ----------
    composition : mapping
        From each pair (a, b) of base relations to those that x may have to z, if x has a to y and
        y has b to z.
    converse : mapping
        From each base relation to the one that then holds the other way round.
    identity : hashable
        The base relation that everything has to itself.

    Examples
    --------
    >>> table = {("same", a): a for a in ("same", "other")}
    >>> table |= {("other", "same"): "other", ("other", "other"): ["same", "other"]}
    >>> Calculus(table, {"same": "same", "other": "other"}, "same").relations
    ('same', 'other')
    """

    name: str | None = None
    """That of a built-in calculus."""

    def __init__(
        self, composition: Mapping[Any, Any], converse: Mapping[Label, Label], identity: Label
    ) -> None:
        if not (isinstance(composition, Mapping) and isinstance(converse, Mapping)):
            raise InputError("the composition table and the converses must be mappings")
        if len(converse) > MOST_BASE_RELATIONS:
            raise UnsupportedError(
                f"a calculus may have {MOST_BASE_RELATIONS} base relations, not {len(converse)}"
            )
        self.relations: tuple[Label, ...] = tuple(converse)
        """The base relations."""
        self._algebra = algebra = Algebra(self.relations)
        algebra.identity = 1 << algebra.number(identity, "the identity")
        algebra.converses = [algebra.number(converse[a], f"the converse of {a}") for a in converse]
        pairs = list(product(self.relations, repeat=2))
        for pair in in_stable_order(composition.keys() ^ set(pairs)):
            fault = "is no pair of base relations" if pair in composition else "is missing"
            raise InputError(f"in the composition table, {brief(pair)} {fault}")
        masks = [
            algebra.mask(composition[a, b], f"the composition of {a} and {b}") for a, b in pairs
        ]
        algebra.table = np.array(masks, np.uint64).reshape(len(converse), -1)
        _check_laws(algebra)

    def __repr__(self) -> str:
        return f"<Calculus: {self.name or counted(len(self.relations), 'base relation')}>"


class Algebra:
    """A calculus in numbers. A *relation* is a mask with a bit for each base relation."""

    identity: int
    converses: list[int]
    """The number of each base relation's converse."""
    table: Words
    """The composition of each two base relations."""

    def __init__(self, names: Sequence[Label]) -> None:
        self.names = names
        self.numbers = {name: k for k, name in enumerate(names)}
        self.universal = (1 << len(names)) - 1
        self.planes = (len(names) + 7) // 8
        """The bytes in a relation."""

    def number(self, name: Any, what: str) -> int:
        """That of a base relation, which is named in the definition of `what`."""
        if not self.has(name):
            raise InputError(f"{what} names {brief(name)}, which has no entry among the converses")
        return self.numbers[name]

    def has(self, name: Any) -> bool:
        """Whether it is a base relation."""
        try:
            return name in self.numbers
        except TypeError:
            return False

    def mask(self, names: Any, what: str = "a relation") -> int:
        """The relation that has one base relation, or a collection of them."""
        is_one = self.has(names) or isinstance(names, str) or not isinstance(names, Iterable)
        return sum({1 << self.number(name, what) for name in ([names] if is_one else names)})

    def named(self, relation: int) -> list[Label]:
        """The base relations in one."""
        return [self.names[k] for k in reversed(members_of(relation))]

    def converse(self, relation: int) -> int:
        """What holds the other way round."""
        return sum(1 << self.converses[k] for k in members_of(relation))

    def compose(self, first: int, second: int) -> int:
        """What x may have to z, if x has the first to y and y has the second to z."""
        cells = self.table[np.ix_(members_of(first), members_of(second))]
        return int(np.bitwise_or.reduce(cells, axis=None))

    def converse_of_each(self, relations: Words) -> Words:
        """`converse` for an array."""
        return looked_up(self.converse_bytes, relations)

    def compose_each(self, firsts: Words, seconds: Words) -> Words:
        """`compose` for each of some relations with each of some others."""
        with_bases = looked_up(by_bytes(self.table), firsts)
        return looked_up(by_bytes(with_bases.T), seconds).T

    @cached_property
    def converse_bytes(self) -> Words:
        """The converses, `by_bytes`."""
        return by_bytes(np.array([1 << k for k in self.converses], np.uint64))

    @cached_property
    def looseness(self) -> list[int]:
        """For each base relation, how much its compositions leave open."""
        sizes = np.bitwise_count(self.table).astype(np.int64)
        return list((sizes.sum(axis=0) + sizes.sum(axis=1)).tolist())


def by_bytes(entries: Words, bits: int = 8) -> Words:
    """From an entry for each base relation, their union for each value of each byte of a relation.

    With `bits`, it goes by pieces of another size.
    """
    padded = np.zeros((-(-len(entries) // 8) * 8, *entries.shape[1:]), np.uint64)
    padded[: len(entries)] = entries
    pieces = padded.reshape(-1, bits, *entries.shape[1:])
    unions = np.zeros((len(pieces), 1, *entries.shape[1:]), np.uint64)
    for bit in range(bits):
        unions = np.concatenate([unions, unions | pieces[:, bit : bit + 1]], axis=1)
    return unions


def looked_up(unions: Words, relations: Words) -> Words:
    """For each relation, the union of the entries of its base relations."""
    found: Words = unions[0][relations & 255]
    for plane in range(1, len(unions)):
        found |= unions[plane][relations >> 8 * plane & 255]
    return found


def algebra_of(calculus: Calculus) -> Algebra:
    """Its numbers."""
    return calculus._algebra


def _check_laws(algebra: Algebra) -> None:
    """Path consistency relies on each of these."""
    names, converses, table = algebra.names, algebra.converses, algebra.table.tolist()
    same = algebra.identity.bit_length() - 1
    for a, back in enumerate(converses):
        if converses[back] != a:
            raise InputError(
                f"the converse of {names[a]} is {names[back]}, "
                f"but the converse of that is {names[converses[back]]}"
            )
        if not table[a][same] == table[same][a] == 1 << a:
            raise InputError(
                f"{names[same]} is no identity: composing it with {names[a]}, "
                f"either way round, must give {names[a]} alone"
            )
        if not table[a][back] & algebra.identity:
            raise InputError(
                f"the composition of {names[a]} and its converse {names[back]} "
                f"lacks the identity {names[same]}"
            )
    turned = algebra.converse_of_each(algebra.table)[np.ix_(converses, converses)].T
    for a, b in np.argwhere(turned != algebra.table)[:1].tolist():
        raise InputError(
            f"the composition of {names[a]} and {names[b]} is "
            f"{listing(algebra.named(table[a][b]), 20) or 'empty'}, but that of their converses "
            f"{names[converses[b]]} and {names[converses[a]]} makes it "
            f"{listing(algebra.named(int(turned[a, b])), 20) or 'empty'}"
        )
