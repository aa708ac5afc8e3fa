"""The classes of relations that path consistency decides, each from its definition."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from treeconvex._arrays import Flags, Ints, Words
from treeconvex.qualitative.built_in import SIGNS
from treeconvex.qualitative.calculus import Algebra, Calculus, algebra_of


@dataclass(frozen=True, eq=False)
class Tractable:
    """A class that is closed under intersection. Its arrays have an entry for every relation."""

    name: str
    holds: Flags
    algebra: Algebra

    def has_all(self, relations: Words) -> bool:
        """Whether some relations are all in it."""
        return bool(self.holds[relations].all())

    @cached_property
    def hulls(self) -> Words:
        """The least member that contains each relation."""
        every = np.arange(len(self.holds), dtype=np.uint64)
        hulls = np.where(self.holds, every, every[-1])
        for bit in range(len(self.algebra.names)):
            without, within = hulls.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
            without &= within
        return hulls

    @cached_property
    def looseness(self) -> Ints:
        """The total for the base relations in each."""
        totals = np.zeros(1, np.int64)
        for own in self.algebra.looseness:
            totals = np.concatenate([totals, totals + own])
        return totals

    @cached_property
    def pieces(self) -> Words:
        """The loosest member that each relation contains."""
        count = len(self.holds)
        best = np.where(self.holds, self.looseness * count + np.arange(count), 0)
        for bit in range(len(self.algebra.names)):
            without, within = best.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
            np.maximum(within, without, out=within)
        return (best % count).astype(np.uint64)


@cache
def tractable_classes(calculus: Calculus) -> list[Tractable]:
    """The first is the one into which search splits. Nothing is known of a user's own calculus."""
    algebra = algebra_of(calculus)
    if calculus.name is None:
        return []
    every = np.arange(algebra.universal + 1)
    has = {name: every >> k & 1 == 1 for k, name in enumerate(algebra.names)}
    match calculus.name:
        case "point":
            classes = {"point algebra": every >= 0}
        case "allen":
            classes = {"ORD-Horn": _preconvex(SIGNS["allen"], has)}
        case "cardinal":
            classes = {"preconvex": _preconvex(SIGNS["cardinal"], has)}
        case "rcc5":  # Renz and Nebel (1999)
            classes = {"H5": ~(has["PP"] & has["PPC"] & ~has["PO"])}
        case _:
            classes = _of_rcc8(has)
    return [Tractable(name, holds, algebra) for name, holds in classes.items()]


def _preconvex(signs: dict[str, tuple[int, ...]], has: dict[str, Flags]) -> Flags:
    """A convex relation, less only base relations that need more coincidences (Ligozat)."""
    present = np.column_stack(list(has.values()))[:, :, None]
    own = np.array(list(signs.values()), np.int8)
    lowest, highest = np.where(present, own, 2).min(axis=1), np.where(present, own, -2).max(axis=1)
    in_hull = ((lowest[:, None] <= own) & (own <= highest[:, None])).all(axis=2)
    ties = (own == 0).sum(axis=1)
    fewest = np.where(present[:, :, 0], ties, 9).min(axis=1)
    found: Flags = ~(in_hull & ~present[:, :, 0] & (ties <= fewest[:, None])).any(axis=1)
    return found


def _of_rcc8(has: dict[str, Flags]) -> dict[str, Flags]:
    """The three largest classes (Renz, 1999)."""
    inside, around = has["TPP"] | has["NTPP"], has["TPPI"] | has["NTPPI"]
    no_overlap = ~has["PO"]
    only_deep = (has["NTPP"] | has["NTPPI"]) & ~has["TPP"] & ~has["TPPI"]
    is_hard = no_overlap & ((inside & around) | (has["EC"] & has["EQ"] & only_deep))
    skips_border = (has["NTPP"] & ~has["TPP"]) | (has["NTPPI"] & ~has["TPPI"])
    return {
        "Ĥ8": ~is_hard & ~(has["EQ"] & skips_border),
        "C8": ~is_hard & ~(has["EC"] & no_overlap & (inside | around | has["EQ"])),
        "Q8": ~is_hard & ~(has["EQ"] & no_overlap & (inside | around)),
    }


def class_of(relations: Words, calculus: Calculus) -> Tractable | None:
    """The first class that has them all."""
    return next((own for own in tractable_classes(calculus) if own.has_all(relations)), None)
