"""What every kind of constraint provides, so that nothing above needs to know its kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, listing
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.graphs.trees import RootedTree, Rooting
from treeconvex.network.domain import Domain, Subset, mask_of
from treeconvex.network.edges import GUARD
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.records import Lengths, Record
from treeconvex.network.relation import Relation, from_blocks


class Images(Enum):
    """Shapes of images with which arc consistency leaves only values that are in a solution."""

    INTERVALS = auto()
    SUBTREES = auto()


class Rows(NamedTuple):
    """A column of positions for each slot: the rows that are allowed, or else forbidden."""

    positions: Ints
    allowed: bool


class Constraint(ABC):
    """A relation on some domains, whose values it knows by position.

    It names no variables, so one object may be posted on many scopes. It never changes. Only
    `holds` has to be defined: each other answer opens a quicker route, and its default is safe.
    """

    noun: str
    """What a constraint of this kind is called."""
    propagator: str = "_checked"
    """The module of `consistency.propagators` that prunes for it."""
    cost: ClassVar[int] = 16
    """About how long `allows` takes for a combination, if a sum over arrays takes 1."""
    plain_cells: ClassVar[int] = 1 << 16
    """Up to here, on two variables, names and files of format 1 treat it as a plain relation."""
    goes_by_values: ClassVar[bool] = False
    """Its meaning lies in values and not in their positions, so that `on` can move it."""
    is_its_own_name: ClassVar[bool] = False
    """If it is given no name, it is known by its `text` and not by its number."""
    is_about_time: ClassVar[bool] = False
    """Its variables are the starts of tasks, so a report draws them as a plan."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = tuple(domains)

    # What it means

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

    def on(self, domains: Sequence[Domain]) -> "Constraint":
        """The same constraint on ranges that have some of its values, if it `goes_by_values`."""
        raise NotImplementedError

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record | None:
        """Its form in JSON, or None for a table. `lengths` are written with the domains."""
        return None

    @property
    def since(self) -> int:
        """The first version of the JSON format that has its `record`."""
        return 2

    @property
    def statement(self) -> Sequence[Any] | None:
        """The steps of an expression on its slots that says it in the user's own numbers."""
        return None

    def text(self, names: Sequence[Label]) -> str:
        """What it says of some variables, for people to read."""
        if (statement := self.statement) is not None:
            return text_of(statement, names)
        return f"{self.noun} on {listing(names)}"

    # The forms that it can take

    @property
    def matrix_cells(self) -> int:
        """On one or two variables, a mask or a matrix is its best form up to so many cells."""
        return thresholds.matrix_cells

    @property
    def parts(self) -> "Decomposition | None":
        """Simpler constraints that together mean the same, or None if it is propagated whole."""
        return None

    @property
    def binary_parts(self) -> "list[Part] | None":
        """The same, as constraints on two slots each and with no helpers, if their matrices are
        quick to make."""
        return None

    @property
    def clocked(self) -> "Clocked | None":
        """If some slots are dates, the same as a constraint on what their clocks show."""
        return None

    @property
    def resource(self) -> Any:
        """The `Resource` that its slots share as tasks, if that is what it says."""
        return None

    @property
    def edges(self) -> Ints | None:
        """The lags between its slots that mean the same, if there are such. See `edges`."""
        return None

    @property
    def listed(self) -> Rows | None:
        """Its rows, if it has them at hand."""
        return None

    @property
    def program(self) -> Sequence[Any] | None:
        """The steps of an expression on its slots that means the same, if there is a short one."""
        return None

    # What routes may rely on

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

    def images(self, live: Callable[[int], Subset]) -> Images | None:
        """The shape of all its images, given the live values of each slot."""
        return None

    def count(self, live: Sequence[Subset]) -> int | None:
        """How many combinations of some values it allows, if that needs no search."""
        return None

    # What follows from those answers

    @cached_property
    def cells(self) -> int:
        """The combinations of declared values, or 2^64 if there are more."""
        return cells_of([domain.size for domain in self.domains])

    @cached_property
    def is_cheap(self) -> bool:
        """Whether it is better off as a mask or a matrix."""
        return len(self.domains) <= 2 and self.cells <= self.matrix_cells

    @property
    def is_subset(self) -> bool:
        """Whether it is on one variable, and `mask` is cheap."""
        return len(self.domains) == 1 and self.is_cheap

    @property
    def is_plain(self) -> bool:
        """Whether it passes for a restriction or a relation. See `plain_cells`."""
        if len(self.domains) == 1:
            return self.is_cheap and self.plain_cells > 0
        return len(self.domains) == 2 and self.cells <= self.plain_cells > 0

    @property
    def plain_edges(self) -> Ints | None:
        """Its `edges`, if none has a guard."""
        edges = self.edges
        return edges if edges is not None and (edges[:, GUARD] < 0).all() else None

    @property
    def allowed_rows(self) -> Ints | None:
        """The rows that it allows, if it has them at hand."""
        listed = self.listed
        return listed.positions if listed is not None and listed.allowed else None

    @property
    def known_relation(self) -> Relation | None:
        """Its `relation`, if that has been made already."""
        relation: Relation | None = vars(self).get("relation")
        return relation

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
        starts = ticking(range(0, domain.size, 1 << 16), 1)
        blocks = [self.grid([np.arange(k, min(k + (1 << 16), domain.size))]) for k in starts]
        return domain.compact(mask_of(np.concatenate(blocks)) if blocks else 0)


class Clocked(NamedTuple):
    """A `Clock` for each slot, or None for one that is no date, and a constraint on those."""

    clocks: tuple[Any, ...]
    inner: Constraint
    slots: tuple[int, ...] | None = None
    """If some slot is read by several clocks, the slot that each reads."""

    def readings(self, given: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Each clock, with what is given for its slot."""
        own = given if self.slots is None else [given[slot] for slot in self.slots]
        return zip(self.clocks, own, strict=True)

    def positions(self, given: Sequence[int]) -> list[int]:
        """Some positions as the inner constraint has them."""
        return [p if clock is None else clock.at(p) for clock, p in self.readings(given)]


class Posted(NamedTuple):
    """A constraint on the variables `scope`. `number` is that of the one that the user stated."""

    scope: tuple[int, ...]
    constraint: Constraint
    number: int
    implied: bool = False
    """The binary constraints already say the same, so it only helps search."""


Part = tuple[tuple[int, ...], Constraint]
"""A constraint on some slots of another, or on some variables."""


class Decomposition(NamedTuple):
    """Parts on a constraint's own slots, followed by helper variables with the domains `helpers`.

    The other variables determine each helper, so helpers change no count.
    """

    helpers: list[Domain]
    parts: list[Part]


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
