"""The five calculi. Each table is derived from every triple of objects in a small world."""

from collections.abc import Callable
from functools import cache
from itertools import combinations, product
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import brief, listing
from treeconvex.errors import InputError
from treeconvex.qualitative.calculus import Calculus

Signs = dict[str, tuple[int, ...]]
"""For each base relation, the signs of some coordinates of x minus some of y."""

COMPARED = {
    "point": [(0, 0)],
    "allen": [(0, 0), (0, 1), (1, 0), (1, 1)],
    "cardinal": [(0, 0), (1, 1)],
}
"""Those coordinates. An interval has a start and an end, and a place an east and a north."""
SIGNS: dict[str, Signs] = {
    "point": {"<": (-1,), "=": (0,), ">": (1,)},
    "allen": {
        "<": (-1, -1, -1, -1),
        "m": (-1, -1, 0, -1),
        "o": (-1, -1, 1, -1),
        "fi": (-1, -1, 1, 0),
        "di": (-1, -1, 1, 1),
        "s": (0, -1, 1, -1),
        "=": (0, -1, 1, 0),
        "si": (0, -1, 1, 1),
        "d": (1, -1, 1, -1),
        "f": (1, -1, 1, 0),
        "oi": (1, -1, 1, 1),
        "mi": (1, 0, 1, 1),
        ">": (1, 1, 1, 1),
    },
    "cardinal": {
        "N": (0, 1),
        "NE": (1, 1),
        "E": (1, 0),
        "SE": (1, -1),
        "S": (0, -1),
        "SW": (-1, -1),
        "W": (-1, 0),
        "NW": (-1, 1),
        "Eq": (0, 0),
    },
}
_RCC8 = ("DC", "EC", "PO", "TPP", "NTPP", "TPPI", "NTPPI", "EQ")
_RCC5 = ("DC", "PO", "PP", "PPC", "=")
_CELLS = 7
"""A row of so many cells has regions in every arrangement of three."""


def relations_between(name: str, x: Ints, y: Ints) -> Ints:
    """The number of the base relation of each x to its y. The last axis has the coordinates."""
    signs = [np.sign(x[..., i] - y[..., j]) for i, j in COMPARED[name]]
    numbers = np.full([3] * len(signs), -1)
    for number, own in enumerate(SIGNS[name].values()):
        numbers[own] = number
    found: Ints = numbers[tuple(signs)]
    return found


def _by_coordinates(name: str, objects: Any) -> tuple[tuple[str, ...], Ints]:
    places = np.array(list(objects))
    return tuple(SIGNS[name]), relations_between(name, places[:, None], places[None, :])


def _regions() -> tuple[tuple[str, ...], Ints]:
    """A region is some closed cells of a row. Neighbouring cells touch."""
    everything = (1 << _CELLS) - 1
    x = np.arange(1, everything + 1)[:, None]
    y, around = x.T, (x | x << 1 | x >> 1) & everything
    is_part, is_deep = x & ~y == 0, around & ~y == 0
    cases = {
        "EQ": x == y,
        "NTPP": is_deep,
        "TPP": is_part,
        "NTPPI": is_deep.T,
        "TPPI": is_part.T,
        "PO": x & y > 0,
        "EC": around & y > 0,
    }
    return _RCC8, np.select(list(cases.values()), list(map(_RCC8.index, cases)), _RCC8.index("DC"))


def _regions_without_borders() -> tuple[tuple[str, ...], Ints]:
    coarser = ["DC", "DC", "PO", "PP", "PP", "PPC", "PPC", "="]
    return _RCC5, np.array(list(map(_RCC5.index, coarser)))[_regions()[1]]


_WORLDS: dict[str, Callable[[], tuple[tuple[str, ...], Ints]]] = {
    "point": lambda: _by_coordinates("point", product(range(3))),
    "allen": lambda: _by_coordinates("allen", combinations(range(6), 2)),
    "rcc5": _regions_without_borders,
    "rcc8": _regions,
    "cardinal": lambda: _by_coordinates("cardinal", product(range(3), repeat=2)),
}
"""The names of the base relations, and the number of the one between each two objects."""
NAMES = tuple(_WORLDS)
_OTHER_NAMES = {"cd": "cardinal", "points": "point", "interval": "allen", "intervals": "allen"}


def calculus_for(given: Any) -> Calculus:
    """A calculus, or the built-in one with a name."""
    if isinstance(given, Calculus):
        return given
    name = given.lower().replace("-", "") if isinstance(given, str) else ""
    name = _OTHER_NAMES.get(name, name)
    if name not in _WORLDS:
        raise InputError(
            f"there is no calculus {brief(given)}; those built in are {listing(NAMES)}"
        )
    return _derived(name)


@cache
def _derived(name: str) -> Calculus:
    names, between = _WORLDS[name]()
    count = len(names)
    is_seen = np.zeros((count, count, count), bool)
    for y in range(len(between)):
        is_seen[between[:, y, None], between[y], between] = True
    composition = {
        (names[a], names[b]): [names[c] for c in np.flatnonzero(is_seen[a, b])]
        for a, b in product(range(count), repeat=2)
    }
    converses = np.zeros(count, int)
    converses[between] = between.T
    converse = {a: names[back] for a, back in zip(names, converses, strict=True)}
    calculus = _BuiltIn(composition, converse, names[between[0, 0]])
    calculus.name = name
    return calculus


class _BuiltIn(Calculus):
    """There is one of each, even after copying or pickling."""

    def __reduce__(self) -> tuple[Any, ...]:
        return calculus_for, (self.name,)
