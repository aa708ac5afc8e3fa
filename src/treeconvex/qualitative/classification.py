"""`classify`: what the relations that occur in a network guarantee."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations

import numpy as np

from treeconvex._arrays import Words, members_of
from treeconvex._labels import Label, html_table, in_columns, listing, printable
from treeconvex._runtime.caveats import as_facts
from treeconvex._runtime.watch import tick
from treeconvex.qualitative.calculus import Algebra, Calculus, algebra_of
from treeconvex.qualitative.classes import class_of, tractable_classes
from treeconvex.qualitative.network import Network, facts_of
from treeconvex.qualitative.pairs import Pairs
from treeconvex.sets.recognition import check_tree_convex

Relation = frozenset[Label]


@dataclass(frozen=True)
class Classification:
    """The verdicts on the *closure* of a network's relations.

    That is those relations and the base relations, with all that can be made from them by
    composition, intersection and converse. Path consistency meets no others.
    """

    tree_convex: bool
    """One tree on the base relations makes each relation of the closure connected."""
    helly: bool
    """Any relations of the closure that meet pairwise share a base relation."""
    decided_by: str | None
    """A short name for the class that lets path consistency decide; None if there is none."""
    conclusion: str
    tree: list[tuple[Label, Label]] | None = field(repr=False)
    """The links of such a tree, or of a forest."""
    obstruction: list[Relation] | None = field(repr=False)
    """Relations of the closure that fit no tree. Unless `helly`, they show that too."""
    outside: dict[str, tuple[Label, Label]] = field(repr=False)
    """For each tractable class that the network is not in, a pair whose relation is not."""
    caveats: tuple[str, ...] = field(repr=False)

    def _facts(self) -> list[tuple[str, str]]:
        words = {True: "yes", False: "no"}
        facts = [("tree convex", words[self.tree_convex]), ("Helly", words[self.helly])]
        facts += [("decided by", self.decided_by or "search"), ("conclusion", self.conclusion)]
        return facts + as_facts(self.caveats)

    def __str__(self) -> str:
        return "\n".join(map(printable, in_columns(self._facts())))

    def _repr_html_(self) -> str:
        return html_table("Classification", self._facts())


def classify(net: Network) -> Classification:
    """Say whether path consistency decides a network, and whether it makes it minimal.

    The facts on each pair are intersected first.

    Parameters
    ----------
    net : Network

    Returns
    -------
    Classification

    References
    ----------
    Long and Li (2015), "On Distributive Subalgebras of Qualitative Spatial and Temporal Calculi".

    Examples
    --------
    >>> net = Network("point")
    >>> net.add("a", "b", "<=")
    >>> classify(net).decided_by
    'tree convex'
    >>> net.add("b", "c", "!=")
    >>> classify(net).helly, classify(net).decided_by
    (False, 'point algebra')
    """
    facts = facts_of(net)
    pairs, algebra = facts.merged(), algebra_of(net.calculus)
    family, is_helly = _closed(algebra, _distinct(pairs))
    sets = [algebra.named(relation) for relation in family]
    verdict = check_tree_convex(sets)
    members = () if verdict.obstruction is None else verdict.obstruction.members
    obstruction = [sets[k] for k in members]
    variables, outside = net.variables, {}
    for tractable in tractable_classes(net.calculus):
        for k in np.flatnonzero(~tractable.holds[pairs.relations])[:1]:
            outside[tractable.name] = variables[pairs.x[k]], variables[pairs.y[k]]
    argument = decided_by(pairs)
    sentences = [_guarantee(net, argument, outside)]
    if obstruction:
        named = listing(["{" + ", ".join(map(str, own)) + "}" for own in obstruction])
        fault = "form a cycle" if is_helly else "meet pairwise but share no base relation"
        sentences.append(f"They are not tree convex: their closure has {named}, which {fault}.")
    return Classification(
        tree_convex=bool(verdict),
        helly=is_helly,
        decided_by=argument,
        conclusion=" ".join(sentences),
        tree=verdict.edges,
        obstruction=list(map(frozenset, obstruction)) or None,
        outside=outside,
        caveats=facts.caveats,
    )


MINIMAL = ("tree convex", "Helly")
"""The arguments by which path consistency also leaves each edge minimal."""


def decided_by(pairs: Pairs) -> str | None:
    """The strongest argument by which path consistency decides some merged pairs."""
    return _argument(pairs.calculus, _distinct(pairs))


def _distinct(pairs: Pairs) -> frozenset[int]:
    return frozenset(np.unique(pairs.relations).tolist()) - {0}


@lru_cache(256)
def _argument(calculus: Calculus, relations: frozenset[int]) -> str | None:
    tractable = class_of(np.array(list(relations), np.uint64), calculus)
    if tractable is None:
        return None
    family, is_helly = _closed(algebra_of(calculus), relations)
    if not is_helly:
        return tractable.name
    return "tree convex" if check_tree_convex(map(members_of, family)) else "Helly"


def _closed(algebra: Algebra, relations: frozenset[int]) -> tuple[list[int], bool]:
    """The closure and True; or, once it shows that it lacks the Helly property, why and False."""
    bases = [1 << k for k in range(len(algebra.names))]
    family = np.unique(np.array([*relations, *bases, algebra.universal], np.uint64))
    while True:
        if violation := _against_helly(family, len(bases)):
            return violation, False
        parts = [family, algebra.converse_of_each(family), algebra.compose_each(family, family)]
        larger = np.unique(np.concatenate([*parts, family[:, None] & family], axis=None))
        larger = larger[larger != 0]
        if len(larger) == len(family):
            return family.tolist(), True
        family = larger


def _against_helly(family: Words, bases: int) -> list[int]:
    """A minimal list of relations that meet pairwise and share nothing; empty if there is none.

    If there is, then the relations that have two of some three base relations share none (Berge and
    Duchet, 1975).
    """
    bits = np.uint64(1) << np.arange(bases, dtype=np.uint64)
    has = family & bits[:, None] != 0
    hulls = np.zeros((bases, bases), np.uint64)  # what all those that have two of them share
    for a in range(bases):
        tick()
        hulls[a] = np.bitwise_and.reduce(np.where(has[a] & has, family, ~np.uint64(0)), axis=1)
    shared = hulls[:, :, None] & hulls[:, None, :] & hulls[None, :, :]
    for triple in np.argwhere(shared == 0)[:1].tolist():
        found = family[np.any([has[a] & has[b] for a, b in combinations(triple, 2)], axis=0)]
        # The largest are tried for dropping first, so that the evidence is short.
        found = found[np.argsort(np.bitwise_count(found), kind="stable")]
        for k in reversed(range(len(found))):
            if not np.bitwise_and.reduce(rest := np.delete(found, k)):
                found = rest
        return list(found.tolist())
    return []


def _guarantee(net: Network, argument: str | None, outside: dict[str, tuple[Label, Label]]) -> str:
    if net.calculus.name is None:
        return "Nothing is known of this calculus, so its relations guarantee nothing."
    if argument in MINIMAL:
        how = "are tree convex" if argument == "tree convex" else "have the Helly property"
        return (
            f"The relations {how}, so path consistency decides the network, even on a chordal "
            "graph, and leaves each edge minimal."
        )
    if argument is not None:
        return (
            f"The relations are in the class {argument}, so path consistency decides the network, "
            "though it may leave base relations that no solution has."
        )
    misses = [f"that of {x} to {y} is not in {name}" for name, (x, y) in outside.items()]
    return f"The relations are in no class that path consistency decides: {listing(misses)}."
