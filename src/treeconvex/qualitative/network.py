"""`Network`: facts about how things are related."""

from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, counted
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import deadline_after, until
from treeconvex.errors import InputError
from treeconvex.qualitative.built_in import calculus_for
from treeconvex.qualitative.calculus import Calculus, algebra_of
from treeconvex.qualitative.pairs import Pairs
from treeconvex.qualitative.words import in_words, relation_of


class Network:
    """Facts about points, intervals or regions. A variable is declared by its first use.

    Parameters
    ----------
    calculus : {"point", "allen", "rcc5", "rcc8", "cardinal"} or Calculus

    Examples
    --------
    >>> day = Network("allen")
    >>> day.add("breakfast", "lunch", ["before", "meets"])
    >>> sorted(day.relation("lunch", "breakfast"))
    ['>', 'mi']
    """

    def __init__(self, calculus: str | Calculus) -> None:
        self.calculus = calculus_for(calculus)
        self.name: str | None = None
        """What its file calls it."""
        self._facts = Facts(self.calculus)

    @property
    def variables(self) -> tuple[Label, ...]:
        """In the order in which they were first named."""
        return tuple(self._facts.index)

    def add(self, x: Label, y: Label, relations: Any, name: Label | None = None) -> None:
        """State that x has one of some relations to y. All the facts on a pair must hold.

        Parameters
        ----------
        x, y : hashable
        relations : a name, or a collection of names
            English, TimeML and GeoSPARQL names are accepted where they have one meaning.
        name : hashable, optional
            How explanations quote the fact; by default, its text. Facts that share a name stand
            or fall together.
        """
        try:
            hash((x, y, name))
        except TypeError:
            raise InputError(
                f"variables and names must be hashable: {brief((x, y, name))}"
            ) from None
        try:
            relation = self._facts.relation_for(relations)
        except InputError as error:
            raise InputError(f"the fact on {brief(x)} and {brief(y)}: {error}") from None
        self._facts.add(x, y, relation, name)

    def relation(self, x: Label, y: Label) -> frozenset[Label]:
        """The base relations that the facts on this pair allow x to have to y.

        Parameters
        ----------
        x, y : hashable

        Returns
        -------
        frozenset
        """
        facts = self._facts
        relation = facts.between(facts.number(x), facts.number(y))
        return frozenset(algebra_of(self.calculus).named(relation))

    def copy(self) -> "Network":
        """A network that can grow apart from this one.

        Returns
        -------
        Network
        """
        twin = Network(self.calculus)
        twin.name = self.name
        vars(twin._facts).update({key: copy(part) for key, part in vars(self._facts).items()})
        twin._facts.calculus = self.calculus
        return twin

    __copy__ = copy

    def __repr__(self) -> str:
        sizes = counted(len(self._facts.index), "variable"), counted(len(self._facts), "fact")
        return f"<Network: {self.calculus.name or 'own calculus'}, {', '.join(sizes)}>"


class Facts:
    """What a network holds, by number. Fact k says that `x[k]` has `relations[k]` to `y[k]`."""

    def __init__(self, calculus: Calculus) -> None:
        self.calculus = calculus
        self.index: dict[Label, int] = {}
        self.x, self.y, self.relations = array("q"), array("q"), array("Q")
        self.names: dict[int, Label] = {}
        self.caveats: tuple[str, ...] = ()
        self.is_refuted = False
        """It is the closure of a network with no solution, so every relation is empty."""
        self._merged: tuple[int, Pairs, Any] | None = None
        self._known: dict[object, int] = {}

    def __len__(self) -> int:
        return len(self.relations)

    def number(self, name: Label) -> int:
        """That of a variable."""
        try:
            return self.index[name]
        except (KeyError, TypeError):
            raise InputError(f"there is no variable named {brief(name)}") from None

    def relation_for(self, given: Any) -> int:
        """The relation that some words stand for. Most facts repeat an earlier one's."""
        key = tuple(given) if type(given) in (list, set) else given
        if type(key) not in (str, tuple, frozenset):
            return relation_of(given, self.calculus)
        try:
            return self._known[key]
        except TypeError:
            return relation_of(given, self.calculus)
        except KeyError:
            return self._known.setdefault(key, relation_of(given, self.calculus))

    def add(self, x: Label, y: Label, relation: int, name: Label | None = None) -> None:
        """One fact, whose variables may be new."""
        index = self.index
        if name is not None:
            self.names[len(self)] = name
        self.x.append(index.setdefault(x, len(index)))
        self.y.append(index.setdefault(y, len(index)))
        self.relations.append(relation)

    def stated(self) -> Pairs:
        """Each fact as it was given."""
        columns = (np.array(column) for column in (self.x, self.y, self.relations))
        return Pairs(self.calculus, len(self.index), *columns)

    def merged(self) -> Pairs:
        """With one relation for each pair."""
        if self._merged is None or self._merged[0] < len(self):
            self._remember(self.stated().merged())
        assert self._merged is not None
        return self._merged[1]

    def _remember(self, merged: Pairs) -> None:
        self._merged = len(self), merged, merged.x << 32 | merged.y

    def between(self, x: int, y: int) -> int:
        """The intersection of the facts on two variables."""
        algebra = algebra_of(self.calculus)
        relation = 0 if self.is_refuted else algebra.identity if x == y else algebra.universal
        # Merging takes a sort, so the latest few facts are looked through instead.
        if self._merged is None or (len(self) - self._merged[0]) ** 2 > len(self):
            self.merged()
        assert self._merged is not None
        count, merged, keys = self._merged
        key = min(x, y) << 32 | max(x, y)
        if (place := int(keys.searchsorted(key))) < len(keys) and keys[place] == key:
            own = int(merged.relations[place])
            relation &= own if x <= y else algebra.converse(own)
        for k in range(count, len(self)):
            if {self.x[k], self.y[k]} == {x, y}:
                own = self.relations[k]
                relation &= own if self.x[k] == x else algebra.converse(own)
        return relation

    def titles(self, numbers: Iterable[int]) -> list[Label]:
        """What some facts are called. One that has no name is known by its text."""
        return [self.names.get(k, text) for k, text in self.texts(numbers).items()]

    def texts(self, numbers: Iterable[int]) -> dict[int, str]:
        """What some facts say."""
        variables, words = list(self.index), {}
        texts = {}
        for k in numbers:
            if (relation := self.relations[k]) not in words:
                words[relation] = in_words(relation, self.calculus)
            texts[k] = f"{variables[self.x[k]]} {words[relation]} {variables[self.y[k]]}"
        return texts


def facts_of(net: Network) -> Facts:
    """What a network holds."""
    if not isinstance(net, Network):
        raise InputError(f"expected a treeconvex.qualitative.Network, not {brief(net)}")
    return net._facts


def network_of(variables: Iterable[Label], stated: Pairs, is_merged: bool = False) -> Network:
    """A network with many facts at once, none of which has a name."""
    net = Network(stated.calculus)
    facts = facts_of(net)
    facts.index = {name: k for k, name in enumerate(variables)}
    facts.x.frombytes(stated.x.astype(np.int64, copy=False).tobytes())
    facts.y.frombytes(stated.y.astype(np.int64, copy=False).tobytes())
    facts.relations.frombytes(stated.relations.tobytes())
    if is_merged:
        facts._remember(stated)
    return net


@contextmanager
def asking(net: Network, time_limit: float | None) -> Iterator[Facts]:
    """The facts of a network, for a question that has so many seconds."""
    facts = facts_of(net)
    require("variables", len(facts.index), "the network")
    with until(deadline_after(time_limit)):
        yield facts
