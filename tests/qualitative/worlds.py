"""The calculi by their definitions, with none of the package's tables."""

from functools import cache
from itertools import combinations, product

import numpy as np

from treeconvex import qualitative

ORDER = {-1: "<", 0: "=", 1: ">"}


def point(x, y):
    return ORDER[(x > y) - (x < y)]


def allen(x, y):
    (a, b), (c, d) = x, y
    tests = {"<": b < c, "m": b == c, "o": a < c < b < d, "s": a == c and b < d}
    tests |= {"d": c < a and b < d, "f": c < a and b == d, "=": x == y}
    found = [name for name, holds in tests.items() if holds]
    return found[0] if found else {"<": ">"}.get(back := allen(y, x), back + "i")


def cardinal(x, y):
    north = {"<": "S", "=": "", ">": "N"}[point(x[1], y[1])]
    return north + {"<": "W", "=": "", ">": "E"}[point(x[0], y[0])] or "Eq"


def rcc5(x, y):
    return "=" if x == y else "PP" if x < y else "PPC" if x > y else "PO" if x & y else "DC"


def subsets(items):
    return [frozenset(s) for k in range(1, len(items) + 1) for s in combinations(items, k)]


BY_DEFINITION = {"point": point, "allen": allen, "cardinal": cardinal, "rcc5": rcc5}
WORLDS = {  # the variables, and enough objects for every arrangement of them
    "point": (5, range(5)),
    "allen": (4, list(combinations(range(8), 2))),
    "cardinal": (4, list(product(range(4), repeat=2))),
    "rcc5": (3, subsets(range(6))),
}


def names_of(calculus):
    return qualitative.Network(calculus).calculus.relations


@cache
def scenarios(calculus):
    """Each arrangement, as a matrix of the numbers of its base relations."""
    names = names_of(calculus)
    if calculus == "rcc8":
        return _closed_scenarios(calculus, 4)
    size, objects = WORLDS[calculus]
    between = np.array(
        [[names.index(BY_DEFINITION[calculus](x, y)) for y in objects] for x in objects], np.int8
    )
    chosen = np.indices([len(objects)] * size, np.int8).reshape(size, -1).T
    rows = between[chosen[:, :, None], chosen[:, None, :]].reshape(len(chosen), -1)
    return (
        np.unique(np.ascontiguousarray(rows).view(f"V{size * size}"))
        .view(np.int8)
        .reshape(-1, size, size)
    )


def _closed_scenarios(calculus, size):
    """Regions have no small world. A closed scenario is consistent (Renz and Nebel, 1999)."""
    algebra = qualitative.Network(calculus).calculus._algebra
    pairs = list(combinations(range(size), 2))
    chosen = np.indices([len(algebra.names)] * len(pairs)).reshape(len(pairs), -1).T
    every = np.full((len(chosen), size, size), algebra.identity.bit_length() - 1)
    for k, (x, y) in enumerate(pairs):
        every[:, x, y], every[:, y, x] = chosen[:, k], np.array(algebra.converses)[chosen[:, k]]
    for x, y, z in product(range(size), repeat=3):
        allowed = algebra.table.astype(int)[every[:, x, y], every[:, y, z]]
        every = every[allowed >> every[:, x, z] & 1 == 1]
    return every


def solutions(calculus, facts):
    """The scenarios in which some facts (x, y, base relations) hold."""
    left, names = scenarios(calculus), names_of(calculus)
    for x, y, bases in facts:
        left = left[np.isin(left[:, x, y], [names.index(base) for base in bases])]
    return left


def network_of(calculus, facts):
    net = qualitative.Network(calculus)
    for number, fact in enumerate(facts):
        net.add(*fact, name=number)
    return net


def plain_closure(net):
    """Every triangle again and again, on sets of names."""
    algebra, variables = net.calculus._algebra, net.variables
    compose = cache(algebra.compose)
    left = {(x, y): algebra.mask(net.relation(x, y)) for x, y in product(variables, repeat=2)}
    before = None
    while left != before:
        before = dict(left)
        for x, y, z in product(variables, repeat=3):
            left[x, z] &= compose(left[x, y], left[y, z])
    return {pair: frozenset(algebra.named(relation)) for pair, relation in left.items()}
