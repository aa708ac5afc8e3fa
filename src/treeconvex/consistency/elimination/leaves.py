"""Take the leaves off the constraint graph, and see which hang by a path in a tree.

What such a leaf's values cost, or how many ways they stand for, reaches its neighbour in one pass
over the tree. That needs no matrix.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Posted
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.on_tree import OnTree


class Way(NamedTuple):
    """Where a neighbour's value may be, seen from a leaf's: all their constraints in one."""

    path: OnTree
    """One of the constraints. It has the tree, in the positions of its first slot."""
    slot: int
    """That of the leaf in it."""
    may_rise: bool
    may_fall: bool
    least: int
    most: int
    """The links on the way. There is at least one if the two values must differ."""
    posted: list[Posted]


class Leaf(NamedTuple):
    """A variable with one neighbour left, and the way there, if their constraints are one."""

    x: int
    neighbour: int
    way: Way | None


def leaves_of(net: FlatNetwork, more_scopes: Iterable[Sequence[int]] = ()) -> list[Leaf]:
    """They are in the order in which they come off. `more_scopes` tie variables too."""
    ties: dict[int, dict[int, list[Posted | None]]] = defaultdict(lambda: defaultdict(list))
    is_held = [False] * len(net)
    scopes: list[tuple[Sequence[int], Posted | None]] = [(p.scope, p) for p in net.beyond_arcs]
    scopes += [(scope, None) for scope in (*rows_of(net.pairs), *more_scopes)]
    for scope, posted in ticking(scopes):
        if len(set(scope)) == len(scope) == 2:
            ties[scope[0]][scope[1]].append(posted)
            ties[scope[1]][scope[0]].append(posted)
        elif len(scope) > 1:
            for x in scope:
                is_held[x] = True
    leaves = []
    waiting = sorted(ties)
    for x in ticking(waiting):
        if len(ties[x]) == 1 and not is_held[x]:
            neighbour, between = ties[x].popitem()
            del ties[neighbour][x]
            leaves.append(Leaf(x, neighbour, _way_from(x, between)))
            waiting.append(neighbour)
    return leaves


def _way_from(x: int, between: list[Posted | None]) -> Way | None:
    posted = [one for one in between if one is not None]
    paths = [(c, scope.index(x)) for scope, c, _, _ in posted if isinstance(c, OnTree)]
    differences = sum(type(one.constraint) is AllDifferent for one in posted)
    if not paths or len(paths) + differences < len(between):
        return None
    if any(path.metric.lengths is not None for path, _ in paths):
        return None
    may_rise = not any(path.only_rises and slot == 1 for path, slot in paths)
    may_fall = not any(path.only_rises and slot == 0 for path, slot in paths)
    if may_rise and may_fall and differences:
        return None
    most = min(path.reach for path, _ in paths) if may_rise or may_fall else 0
    path, slot = max(paths, key=lambda pair: pair[0].only_rises)  # that has the true roots
    return Way(path, slot, may_rise, may_fall, min(differences, 1), most, posted)
