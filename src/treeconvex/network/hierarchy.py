"""`Hierarchy`, a domain whose values lie below each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, counted, in_stable_order, listing
from treeconvex._native import native
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.graphs.trees import Ancestry, Attributes, RootedTree
from treeconvex.network.domain import Domain

_Parents = dict[Label, Label | None]


class Hierarchy(Sequence[Label]):
    """Values of which each may have a parent, such as categories, places or species.

    As a domain it also declares its trees, for `add_is_a` and `add_distance`. It lists each value
    before those below it, and siblings in the order in which they were first named.

    Parameters
    ----------
    parents : mapping, pairs, or a NetworkX DiGraph
        Each child's parent; or `(child, parent)` pairs; or a graph with edges from parents to
        children. A root's parent is None or is not given, and there may be several roots.

    Examples
    --------
    >>> life = Hierarchy({"cat": "mammal", "mammal": "animal", "bird": "animal"})
    >>> list(life)
    ['animal', 'mammal', 'cat', 'bird']
    >>> life.below("mammal"), life.above("cat")
    (('mammal', 'cat'), ('cat', 'mammal', 'animal'))
    """

    def __init__(self, parents: Mapping[Label, Label | None] | Iterable[Any] | Any) -> None:
        parent_of = _parents_in(_pairs_in(parents))
        require("domain_size", len(parent_of), "the hierarchy")
        named = list(parent_of)
        place: dict[Label, int] = {value: k for k, value in enumerate(named)} | {None: -1}
        above = np.array([place[parent] for parent in parent_of.values()], np.int64)
        order = RootedTree(above).order
        if len(order) < len(named):  # the others cannot be reached from any root
            raise _cycle_error(parent_of, named[np.setdiff1d(np.arange(len(named)), order)[0]])
        position = np.append(np.argsort(order), -1)
        self._domain = Domain(tuple(named[k] for k in order.tolist()))
        self._tree = Ancestry(position[above[order]].astype(np.int32))
        self._attributes = Attributes.of(parents) if _is_graph(parents) else None

    @classmethod
    def from_paths(cls, paths: Iterable[str], separator: str = " > ") -> "Hierarchy":
        """The hierarchy whose values are some whole paths, and all their beginnings.

        Parameters
        ----------
        paths : iterable of str
            They may be the lines of a file: line ends and blank lines are dropped.
        separator : str

        Returns
        -------
        Hierarchy

        Examples
        --------
        >>> list(Hierarchy.from_paths(["Home > Kitchen > Pans", "Toys"]))
        ['Home', 'Home > Kitchen', 'Home > Kitchen > Pans', 'Toys']
        """
        if not isinstance(paths, Iterable) or isinstance(paths, str | bytes):
            raise InputError(f"give a collection of paths, not {brief(paths)}")
        if not (isinstance(separator, str) and separator):
            raise InputError(f"the separator must be some text, not {brief(separator)}")
        parents: _Parents = {}
        for number, path in enumerate(ticking(in_stable_order(paths)), 1):
            if not isinstance(path, str):
                raise InputError(f"path {number} is {brief(path)}, which is not text")
            if path.strip():
                parents |= _steps_of(path.rstrip("\r\n").removeprefix("\ufeff"), separator)
        return cls(parents)

    def parent(self, value: Label) -> Label | None:
        """The value just above one, or None for a root.

        Parameters
        ----------
        value : hashable

        Returns
        -------
        hashable or None
        """
        above = self._tree.parents[self._position(value)]
        return None if above < 0 else self[above]

    def below(self, value: Label) -> tuple[Label, ...]:
        """A value and all that lie below it, in the hierarchy's order.

        Parameters
        ----------
        value : hashable

        Returns
        -------
        tuple
        """
        position = self._position(value)
        return tuple(self[position : self._tree.runs[1][position]])

    def above(self, value: Label) -> tuple[Label, ...]:
        """A value, its parent, and so on up to its root.

        Parameters
        ----------
        value : hashable

        Returns
        -------
        tuple
        """
        path = [self._position(value)]
        while (parent := int(self._tree.parents[path[-1]])) >= 0:
            path.append(parent)
        return tuple(self[position] for position in path)

    def index(self, value: Label, start: int = 0, stop: int | None = None) -> int:
        """The place of a value, which is also that of its entry in an array of costs."""
        position = self._position(value)
        if position not in range(len(self))[start:stop]:
            raise InputError(f"{brief(value)} is not in that part of the hierarchy")
        return position

    def _position(self, value: Label) -> int:
        position = self._domain.find(value)
        if position is None:
            raise InputError(f"{brief(value)} is not in the hierarchy{self._hint_for(value)}")
        return position

    def _hint_for(self, value: Label) -> str:
        """With whole paths as values, the usual slip is to give only the last part."""
        if not (isinstance(value, str) and value):
            return ""
        whole = [brief(v, 90) for v in self if isinstance(v, str) and v.endswith(value)]
        return f", which has {listing(whole, 3)}" if whole else ""

    def __len__(self) -> int:
        return self._domain.size

    def __getitem__(self, index: Any) -> Any:
        return self._domain.values[index]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._domain.values)

    def __contains__(self, value: object) -> bool:
        return self._domain.find(value) is not None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hierarchy):
            return NotImplemented
        is_alike = np.array_equal(self._tree.parents, other._tree.parents)
        return is_alike and self._domain.values == other._domain.values

    def __hash__(self) -> int:
        return hash((len(self), *self[:8]))

    def __repr__(self) -> str:
        roots = counted(len(self._tree.roots), "root")
        return f"<Hierarchy: {counted(len(self), 'value')}, {roots}>"


def parts_of(hierarchy: Hierarchy) -> tuple[Domain, Ancestry, Attributes | None]:
    """Its values, its trees, and the attributes of its links if it was made from a graph."""
    return hierarchy._domain, hierarchy._tree, hierarchy._attributes


def _is_graph(given: Any) -> bool:
    return hasattr(given, "is_directed")


def _pairs_in(given: Any) -> Iterable[Any]:
    if _is_graph(given):
        if not given.is_directed():
            raise InputError("an undirected graph has no above and below; pass a DiGraph")
        roots = [(node, None) for node in given if not given.in_degree(node)]
        return [*roots, *((child, parent) for parent, child in given.edges())]
    if hasattr(given, "columns"):
        if len(given.columns) != 2:
            raise InputError("a data frame needs just two columns: the child, and then its parent")
        return list(given.itertuples(index=False))
    if hasattr(given, "items"):
        return list(given.items())
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise InputError(f"a hierarchy maps each child to its parent, and {brief(given)} does not")
    return in_stable_order(given)


def _parents_in(pairs: Iterable[Any]) -> _Parents:
    """The parent of every value, in the order in which they are first named."""
    parents: _Parents = {}
    stated = set()
    for pair in ticking(pairs):
        child, parent = _child_and_parent(pair)
        if child in stated and parents[child] != parent:
            both = [brief(p) if p is not None else "none" for p in (parents[child], parent)]
            raise InputError(f"{brief(child)} has two parents, {both[0]} and {both[1]}; keep one")
        stated.add(child)
        parents[child] = parent
        if parent is not None:
            parents.setdefault(parent, None)
    return parents


def _child_and_parent(pair: Any) -> tuple[Label, Label | None]:
    if isinstance(pair, str | bytes):
        raise InputError(f"{brief(pair)} is not a pair; for paths, use Hierarchy.from_paths")
    try:
        child, parent = pair
        hash((child, parent))
    except (TypeError, ValueError):
        raise InputError(f"{brief(pair)} is not a child and its one parent") from None
    child, parent = (native(v) if isinstance(v, np.generic) else v for v in (child, parent))
    if _is_missing(child):
        raise InputError(f"the child is missing in {brief(pair)}")
    return child, None if _is_missing(parent) else parent


def _is_missing(value: Label) -> bool:
    """An empty cell of a data frame is NaN or pandas's NA."""
    is_nan = isinstance(value, float) and value != value
    return value is None or is_nan or type(value).__name__ == "NAType"


def _steps_of(path: str, separator: str) -> _Parents:
    """The parent of a path, and of each of its beginnings. It may begin with the separator."""
    parts = path.split(separator)
    if not all(part.strip() for part in parts[1:]) and path != separator:
        raise InputError(f"the path {brief(path, 90)} has an empty part")
    steps: _Parents = {}
    above = None
    for count in range(1, len(parts) + 1):
        if beginning := separator.join(parts[:count]):
            steps[beginning] = above
            above = beginning
    return steps


def _cycle_error(parents: _Parents, start: Label) -> InputError:
    """For a value from which the way up never ends."""
    seen: dict[Label, int] = {}
    while start not in seen:
        seen[start] = len(seen)
        start = parents[start]
    cycle = [brief(value) for value in list(seen)[seen[start] :]]
    if len(cycle) == 1:
        return InputError(f"{cycle[0]} is its own parent; give a root the parent None")
    return InputError(f"{listing(cycle)} form a cycle, in which each is below the next")
