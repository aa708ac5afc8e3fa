"""What every kind of constraint provides, so that nothing above needs to know its kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._thresholds import thresholds
from treeconvex._watch import tick
from treeconvex.network.domain import Domain, Subset, mask_of
from treeconvex.network.relation import Relation, from_blocks
from treeconvex.network.tree import Rooting


class Constraint(ABC):
    """A relation on some domains, whose values it knows by position.

    It names no variables, so one object may be posted on many scopes. It never changes.
    """

    noun: str
    """How a constraint of this kind is known if it has no name."""
    propagator: str = "_checked"
    """The module of `consistency.propagators` that prunes for it."""
    cost: ClassVar[int] = 16
    """About how long `allows` takes for a combination, if a sum over arrays takes 1."""
    rules_out: Callable[[Sequence[int]], bool] | None = None
    """For the default propagator: whether some positions, with -1 for open ones, must fail."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = tuple(domains)

    @abstractmethod
    def holds(self, positions: Sequence[int]) -> bool:
        """The definition: whether it allows one value of each domain."""

    def allows(self, columns: Sequence[Ints]) -> Any:
        """`holds` for arrays of positions that broadcast together."""
        shaped = np.broadcast_arrays(*columns)
        rows = zip(*(column.ravel().tolist() for column in shaped), strict=True)
        flags = np.zeros(shaped[0].size, bool)
        for k, row in enumerate(rows):
            if k & 0x3FF == 0:
                tick()
            flags[k] = self.holds(row)
        return flags.reshape(shaped[0].shape)

    def needs_bits(self, slot: int) -> bool:
        """Whether its propagator must have that variable as a bit set, and not as two bounds."""
        return True

    @property
    def is_arc_consistent(self) -> bool:
        """Whether its propagator leaves only values that some allowed combination uses."""
        return False

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        """Whether its kind shows that, with any two combinations, it allows their meet."""
        return False

    def count(self, live: Sequence[Subset]) -> int | None:
        """How many combinations of some values it allows, if that needs no search."""
        return None

    @property
    def cheap_cells(self) -> int:
        """On two variables with at most this many pairs of values, it is better off as a matrix."""
        return thresholds.matrix_cells

    @property
    def is_cheap(self) -> bool:
        """Whether it is better off as a mask or a matrix."""
        return len(self.domains) <= 2 and self.cells <= self.cheap_cells

    @property
    def parts(self) -> "Decomposition | None":
        """Simpler constraints that together mean the same, or None if it is propagated whole."""
        return None

    @cached_property
    def cells(self) -> int:
        """The combinations of declared values, or 2^64 if there are more."""
        return cells_of([domain.size for domain in self.domains])

    def grid(self, axes: Sequence[Ints]) -> Flags:
        """Whether it allows each combination of some positions, with the last changing fastest."""
        if not all(map(len, axes)):
            return np.zeros(0, bool)
        columns, shape = broadcast(axes)
        return np.broadcast_to(self.allows(columns), shape).ravel()

    @cached_property
    def relation(self) -> Relation:
        """The matrix of a constraint on two variables."""
        x, y = self.domains

        def block(rows: slice) -> Flags:
            axes = [np.arange(*rows.indices(x.size)), np.arange(y.size)]
            return self.grid(axes).reshape(-1, y.size)

        return from_blocks(x, y, block)

    @cached_property
    def mask(self) -> Subset:
        """The values that a constraint on one variable allows."""
        (domain,) = self.domains
        starts = range(0, domain.size, 1 << 16)
        blocks = [self.grid([np.arange(k, min(k + (1 << 16), domain.size))]) for k in starts]
        return domain.compact(mask_of(np.concatenate(blocks)) if blocks else 0)


class Posted(NamedTuple):
    """A constraint on the variables `scope`. `number` is that of the one that the user stated."""

    scope: tuple[int, ...]
    constraint: Constraint
    number: int
    implied: bool = False
    """The binary constraints already say the same, so it only helps search."""


class Decomposition(NamedTuple):
    """Parts on a constraint's own slots, followed by helper variables with the domains `helpers`.

    The other variables determine each helper, so helpers change no count.
    """

    helpers: list[Domain]
    parts: list[tuple[tuple[int, ...], Constraint]]


def cells_of(sizes: Sequence[int]) -> int:
    """The product of some sizes, or 2^64 if it is more."""
    if len(sizes) > 64 and all(sizes) and sum(size > 1 for size in sizes) > 64:
        return 2**64
    return min(math.prod(sizes), 2**64) if all(sizes) else 0


def broadcast(axes: Sequence[Any]) -> tuple[list[Any], list[int]]:
    """Each array along an axis of its own, and their common shape. Single values share axes."""
    shape = [len(axis) for axis in axes if len(axis) > 1]
    shape += [1] * (2 - len(shape))
    columns, k = [], 0
    for axis in axes:
        columns.append(
            axis.reshape([-1 if j == k else 1 for j in range(len(shape))])
            if len(axis) > 1
            else axis.reshape([1] * len(shape))
        )
        k += len(axis) > 1
    return columns, shape
