"""A variable's declared values, and subsets of them as bit masks."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, in_stable_order, listing
from treeconvex._limits import limit, require
from treeconvex.errors import InputError
from treeconvex.sets.forest import Tree, edges_of, parents_of

LARGE = 512


class Domain:
    """Distinct values in a fixed order. Variables with equal domains share one object."""

    def __init__(self, values: Sequence[Label]) -> None:
        self.values = values
        self.size = len(values)

    @cached_property
    def index(self) -> dict[Label, int]:
        """The position of each value."""
        return {value: i for i, value in enumerate(self.values)}

    def find(self, value: Label) -> int | None:
        """The position of a value; None for anything else, hashable or not."""
        try:
            return self.index.get(value)
        except TypeError:
            return None

    def position(self, value: Label) -> int:
        """The position of a value that a user names."""
        position = self.find(value)
        if position is None:
            known = listing([brief(known, 20) for known in self.values[:6]]) or "no values"
            more = ", among others" if self.size > 6 else ""
            raise InputError(f"{brief(value)} is not in the domain, which has {known}{more}")
        return position

    def mask(self, values: Iterable[Label]) -> int:
        """The mask of some values that a user names."""
        return self.at(map(self.position, values))

    def at(self, positions: Iterable[int]) -> int:
        """The mask of some positions."""
        flags = np.zeros(self.size, bool)
        flags[list(positions)] = True
        return mask_of(flags)

    def within(self, span: range) -> int:
        """The mask of the values that are in a range."""
        return self.at(k for k, value in enumerate(self.values) if _is_within(value, span))

    def rooted(self, tree: Tree, what: str) -> Ints:
        """The parent of each value in a declared tree, which must span the values."""
        try:
            edges = edges_of(tree)
            self.mask(value for edge in edges for value in edge)
            parents = parents_of(edges, self.index)
            roots = np.flatnonzero(parents < 0)
            if len(roots) > 1:
                a, b = (brief(self.values[root]) for root in roots[:2])
                raise InputError(f"it does not connect {a} to {b}; add an edge")
        except InputError as error:
            raise InputError(f"the tree on {what}: {error}") from None
        return parents

    @cached_property
    def array(self) -> Any:
        """The values as a read-only array, of objects unless a NumPy type holds them exactly."""
        kinds = set(map(type, self.values))
        array = np.fromiter(self.values, object, self.size)
        if kinds <= {int} and all(abs(value) < 2**63 for value in self.values):
            array = array.astype(np.int64)
        elif kinds in ({float}, {bool}):
            array = array.astype(kinds.pop())
        array.flags.writeable = False
        return array

    @cached_property
    def plain(self) -> Sequence[Label]:
        """The values, with NumPy's numbers as Python's, which cannot overflow."""
        if isinstance(self.values, range):
            return self.values
        return [v.item() if isinstance(v, np.number | np.bool_) else v for v in self.values]

    @cached_property
    def is_integer(self) -> bool:
        """Whether every value is an integer."""
        return isinstance(self.values, range) or all(isinstance(v, Integral) for v in self.values)

    @property
    def is_large_range(self) -> bool:
        """Whether the kernels would rather hold its two ends than a bit for each value."""
        return self.size > LARGE and isinstance(self.values, range)

    @property
    def everything(self) -> int:
        """The mask of all the values."""
        return (1 << self.size) - 1

    def flags(self, mask: int) -> Flags:
        """A mask as one flag for each value."""
        packed = np.frombuffer(mask.to_bytes((self.size + 7) // 8, "little"), np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").view(bool)

    def chosen(self, mask: int) -> tuple[Label, ...]:
        """The values in a mask."""
        if mask == self.everything:
            return tuple(self.values)
        return self.taken(np.flatnonzero(self.flags(mask)))

    def taken(self, positions: Ints) -> tuple[Label, ...]:
        """The values at some positions."""
        return tuple(map(self.values.__getitem__, positions.tolist()))


def mask_of(flags: Any) -> int:
    """Flags as a bit mask."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def values_of(given: Iterable[Label], what: str) -> Sequence[Label]:
    """Read a domain, refusing one past the limit before it is held in memory."""
    if isinstance(given, range):
        require("domain_size", max(0, -((given.start - given.stop) // given.step)), what)
        return given
    if isinstance(given, np.ndarray) and given.ndim == 1:
        require("domain_size", len(given), what)
        given = given.tolist()
    if not isinstance(given, Iterable):
        raise InputError(f"{what} must be a collection of values, not {brief(given)}")
    if isinstance(given, set | frozenset):
        given = in_stable_order(given)
    values = tuple(value for _, value in zip(range(limit("domain_size") + 1), given, strict=False))
    require("domain_size", len(values), what)
    seen = set()
    for value in values:
        try:
            repeated = value in seen
            seen.add(value)
        except TypeError:
            raise InputError(f"{what} holds {brief(value)}, which is not hashable") from None
        if repeated:
            raise InputError(f"{what} holds {brief(value)} twice; list each value once")
    return values


def _is_within(value: Label, span: range) -> bool:
    # `in` walks the whole range for anything but an int.
    try:
        return bool(value == int(value)) and int(value) in span
    except (TypeError, ValueError, OverflowError):
        return False
