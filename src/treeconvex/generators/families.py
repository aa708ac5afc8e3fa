"""Random set families."""

import random
from numbers import Integral
from typing import Any

from treeconvex._labels import brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError


def random_tree(nodes: int, draw: random.Random) -> list[tuple[int, int]]:
    """(parent, child) pairs on shuffled nodes; each node hangs from a random earlier one."""
    order = draw.sample(range(nodes), nodes)
    return [(order[draw.randrange(k)], order[k]) for k in range(1, nodes)]


def whole(**numbers: Any) -> list[int]:
    """Some arguments as plain integers, whichever type of integer they came in."""
    for name, number in numbers.items():
        if not isinstance(number, Integral):
            raise InputError(f"{name} must be a whole number, not {brief(number)}")
    return list(map(int, numbers.values()))


def drawing(seed: Any) -> random.Random:
    """A source of random choices. A NumPy integer seeds it as the plain one does."""
    return random.Random(int(seed) if isinstance(seed, Integral) else seed)


def _checked(m: int, n: int, r1: int, r2: int) -> list[int]:
    m, n, r1, r2 = whole(sets=m, elements=n, smallest=r1, largest=r2)
    if m < 0 or not 0 <= r1 <= r2 <= n:
        raise InputError(
            f"cannot draw {m} sets of {r1} to {r2} out of {n} elements; "
            "use whole numbers with 0 <= smallest <= largest <= elements"
        )
    require("relation_memory", 64 * (m + n) + 8 * m * r2, "the family")
    return [m, n, r1, r2]


def random_family(m: int, n: int, r1: int, r2: int, *, seed: int = 0) -> list[list[int]]:
    """Zhang and Bao's <m, n, r1, r2>: m sets, each of r1 to r2 values drawn from 1 to n.

    Parameters
    ----------
    m, n : int
        The numbers of sets and of elements.
    r1, r2 : int
        The least and the greatest size of a set.
    seed : int

    Returns
    -------
    list of lists
    """
    m, n, r1, r2 = _checked(m, n, r1, r2)
    draw = drawing(seed)
    return [draw.sample(range(1, n + 1), draw.randint(r1, r2)) for _ in range(m)]


def random_subtrees(m: int, n: int, r1: int, r2: int, *, seed: int = 0) -> list[list[int]]:
    """A tree convex family: m subtrees, each of r1 to r2 nodes, of a random tree on 1 to n.

    Parameters
    ----------
    m, n : int
        The numbers of sets and of elements.
    r1, r2 : int
        The least and the greatest size of a set.
    seed : int

    Returns
    -------
    list of lists
    """
    m, n, r1, r2 = _checked(m, n, r1, r2)
    draw = drawing(seed)
    neighbours: list[list[int]] = [[] for _ in range(n)]
    for a, b in random_tree(n, draw):
        neighbours[a].append(b)
        neighbours[b].append(a)
    return [_subtree(neighbours, draw.randint(r1, r2), draw) for _ in range(m)]


def _subtree(neighbours: list[list[int]], size: int, draw: random.Random) -> list[int]:
    tick()
    frontier = [(draw.randrange(len(neighbours)), -1)] if size else []
    members: list[int] = []
    while len(members) < size:
        k = draw.randrange(len(frontier))
        frontier[k], frontier[-1] = frontier[-1], frontier[k]
        node, arrival = frontier.pop()
        members.append(node + 1)
        frontier += [(other, node) for other in neighbours[node] if other != arrival]
    draw.shuffle(members)
    return members
