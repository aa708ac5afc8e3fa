"""A variable's declared values, and subsets of them."""

import math
import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, in_stable_order, listing
from treeconvex._native import is_array, native, natives
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, LimitError, TreeConvexError
from treeconvex.network.numbers import exact, plain
from treeconvex.network.spans import Spans, places_in
from treeconvex.network.time.calendar import Calendar, position_in, timeline_of
from treeconvex.network.time.moments import Timeline

MACHINE = 2**60
"""Integers below this can be added a few times in 64 bits."""
_LARGEST_DENOMINATOR = 2**256
_NUMPY_TIMES = frozenset([np.datetime64, np.timedelta64])

Subset = int | Spans
"""Some positions: the bits of a mask or, in a large range, spans."""


class Domain:
    """Distinct values in a fixed order. Variables with equal domains share one object."""

    def __init__(self, values: Sequence[Label]) -> None:
        self.values = values
        self.size = len(values)
        self.is_lazy = type(values) in (range, Calendar)
        """Its values are not held one by one, and may be too many to list."""

    def require_numbers(self, variable: Label) -> None:
        """Refuse any value that is no finite number, in the name of a variable."""
        if not self.is_integer:
            what = f"a value of {brief(variable)}"
            for value in self.values:
                exact(value, what)

    def require_values(self, count: int | None = None) -> None:
        """Refuse to go through more values, one by one, than the limit allows."""
        if self.is_lazy:
            require_listable(self.size if count is None else count, f"listing {brief(self.values)}")

    @cached_property
    def index(self) -> dict[Label, int]:
        """The position of each value."""
        self.require_values()
        return {value: i for i, value in enumerate(self.values)}

    def find(self, value: Label) -> int | None:
        """The position of a value; None for anything else, hashable or not."""
        span = self.values
        if type(value) in _NUMPY_TIMES:
            try:
                value = native(value)
            except TreeConvexError:
                return None
        if type(span) is Calendar:
            return position_in(span, value)
        if isinstance(span, range) and self.size > thresholds.large_range:
            return span.index(int(plain(value))) if _is_within(value, span) else None
        try:
            position = self.index.get(value)
            return self.key_index.get(plain(value)) if position is None else position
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

    def mask(self, values: Iterable[Label]) -> Subset:
        """The subset of some values that a user names."""
        return self.at(map(self.position, values))

    def at(self, positions: Iterable[int]) -> Subset:
        """The subset of some positions."""
        if self.is_large_range:
            return Spans.of(np.array(sorted(set(positions)), np.int64))
        flags = np.zeros(self.size, bool)
        flags[list(positions)] = True
        return mask_of(flags)

    def within(self, span: range) -> Subset:
        """The subset of the values that are in a range."""
        own = self.values
        if self.timeline is not None:
            raise InputError("its values are dates, and a range has integers; pass a Calendar")
        if not isinstance(own, range):
            return self.at(k for k, value in enumerate(own) if _is_within(value, span))
        return self.compact(Spans([places_in(own, span)]))

    def spans(self, subset: Subset) -> Spans:
        """A subset as runs."""
        return subset if isinstance(subset, Spans) else Spans.of(np.flatnonzero(self.flags(subset)))

    def adopted(self, subset: Subset, source: "Domain") -> Subset:
        """The values that are in a subset of another domain. Both have a `progression`."""
        own, theirs = self.progression, source.progression
        assert own is not None and theirs is not None
        runs = [
            places_in(own, theirs[r.start : r.stop : r.step]) for r in source.spans(subset).runs
        ]
        return self.compact(Spans(sorted(filter(None, runs), key=lambda run: run.start)))

    def between(self, first: int, last: int, step: int = 1) -> Subset:
        """The subset of the positions from `first` to `last`."""
        spans = Spans([range(max(first, 0), min(last + 1, self.size), step)])
        return spans if self.is_large_range else self.bits(spans)

    def compact(self, subset: Subset) -> Subset:
        """A subset in the form that suits it: spans in a large range, unless they would be many."""
        if not self.is_large_range:
            return self.bits(subset)
        if isinstance(subset, Spans) or (subset ^ subset << 1).bit_count() > max(self.size // 8, 4):
            return subset
        return Spans.of(np.flatnonzero(self.flags(subset)) if subset else np.empty(0, np.int64))

    def both(self, one: Subset, other: Subset) -> Subset:
        """What two subsets share."""
        if isinstance(one, Spans) and isinstance(other, Spans):
            return one & other
        return self.bits(one) & self.bits(other)

    def complement(self, subset: Subset) -> Subset:
        """The other positions."""
        if isinstance(subset, Spans) and all(run.step == 1 for run in subset.runs):
            return subset.complement(self.size)
        return self.bits(subset) ^ ((1 << self.size) - 1)

    def bits(self, subset: Subset) -> int:
        """A subset as a mask."""
        return subset if isinstance(subset, int) else mask_of(self.flags(subset))

    @cached_property
    def array(self) -> Any:
        """The values as a read-only array, of objects unless a NumPy type holds them exactly."""
        self.require_values()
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
        """The values, with each number as the integer or the fraction that it means."""
        if self.is_lazy or set(map(type, self.values)) <= {int, str, bool}:
            return self.values
        return list(map(plain, ticking(self.values)))

    @cached_property
    def keys(self) -> Sequence[Label]:
        """What values of different domains are compared by, so that 0.1 is `Decimal("0.1")`.

        They are distinct: a domain that lists one number in two spellings keeps those apart.
        """
        is_distinct = self.plain is self.values or len(set(ticking(self.plain))) == self.size
        return self.plain if is_distinct else self.values

    @cached_property
    def key_index(self) -> dict[Label, int]:
        """The position of each key."""
        if self.keys is self.values:
            return self.index
        return {key: i for i, key in enumerate(ticking(self.keys))}

    @cached_property
    def is_integer(self) -> bool:
        """Whether every value is an integer."""
        return isinstance(self.values, range) or all(isinstance(v, Integral) for v in self.values)

    @cached_property
    def extremes(self) -> tuple[Label, Label]:
        """The least and the greatest value. There must be some, and they must have an order."""
        values = (self.values[0], self.values[-1]) if self.is_lazy else self.values
        return min(values), max(values)

    @cached_property
    def denominator(self) -> int | None:
        """A factor of modest size that makes every value whole, if there is one."""
        if self.is_integer:
            return 1
        shared = 1
        for value in ticking(self.plain):
            if not isinstance(value, int | Fraction):
                return None
            if (shared := math.lcm(shared, value.denominator)) > _LARGEST_DENOMINATOR:
                return None
        return shared

    @cached_property
    def progression(self) -> range | None:
        """The range that has the same values in the same order, if there is one."""
        values = self.values
        if isinstance(values, range):
            return values
        if self.size < 2 or self.is_lazy or set(map(type, values)) != {int}:
            return None
        step = values[1] - values[0]
        span = range(values[0], values[0] + step * self.size, step)
        return span if all(map(operator.eq, values, span)) else None

    @cached_property
    def timeline(self) -> Timeline | None:
        """Its values as times, if they are all dates, or all datetimes with no zone."""
        values = self.values
        return timeline_of(values) if isinstance(values, Calendar) else Timeline.of(values)

    @property
    def is_large_range(self) -> bool:
        """Whether the kernels would rather hold its two ends than a bit for each value."""
        return self.size > thresholds.large_range and self.is_lazy

    @cached_property
    def is_machine(self) -> bool:
        """Whether every value is an integer that `MACHINE` bounds."""
        values = self.values
        ends = [*values[:1], *values[-1:]] if isinstance(values, range) else values
        return self.is_integer and all(-MACHINE < int(value) < MACHINE for value in ends)

    @cached_property
    def step(self) -> int:
        """The step of a rising range whose length `MACHINE` bounds, and 0 for any other domain."""
        span = self.values
        if isinstance(span, range) and span.step * max(self.size - 1, 1) < 2 * MACHINE:
            return max(span.step, 0)
        return 0

    @property
    def everything(self) -> Subset:
        """The subset of all the values."""
        return Spans([range(self.size)]) if self.is_large_range else (1 << self.size) - 1

    def flags(self, subset: Subset) -> Flags:
        """A subset as one flag for each value."""
        if isinstance(subset, Spans):
            self.require_values()
            return subset.flags(self.size)
        packed = np.frombuffer(subset.to_bytes((self.size + 7) // 8, "little"), np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").view(bool)

    def chosen(self, subset: Subset) -> tuple[Label, ...]:
        """The values in a subset."""
        if isinstance(subset, Spans):
            self.require_values(len(subset))
            return tuple(
                v for run in subset.runs for v in self.values[run.start : run.stop : run.step]
            )
        if subset.bit_count() == self.size:
            return tuple(self.values)
        return self.taken(np.flatnonzero(self.flags(subset)))

    def taken(self, positions: Ints) -> tuple[Label, ...]:
        """The values at some positions."""
        return tuple(map(self.values.__getitem__, positions.tolist()))


def require_listable(count: int, what: str) -> None:
    """Refuse `what`, which goes through the values of a range, if they are too many."""
    try:
        require("domain_size", count, what)
    except LimitError as error:
        raise LimitError(
            f"{error}. Lags, sums, range restrictions, solve and bounds need no list of values"
        ) from None


def is_unbroken(subset: Subset) -> bool:
    """Whether a subset skips no position between its ends."""
    if isinstance(subset, Spans):
        return len(subset.runs) < 2 and all(run.step == 1 for run in subset.runs)
    return not subset & (subset + (subset & -subset))


def mask_of(flags: Any) -> int:
    """Flags as a bit mask."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def values_of(given: Iterable[Label], what: str) -> Sequence[Label]:
    """Read a domain, refusing one past the limit before it is held in memory."""
    if isinstance(given, range):
        if given[MACHINE:]:
            raise LimitError(f"{what} has more than 2^60 values; use a coarser step or closer ends")
        return given
    if isinstance(given, Calendar):
        return given
    array: Any = given
    if is_array(array) and array.ndim == 1:
        require("domain_size", len(array), what)
        given = natives(array)
    if not isinstance(given, Iterable):
        raise InputError(f"{what} must be a collection of values, not {brief(given)}")
    if isinstance(given, set | frozenset):
        given = in_stable_order(given)
    values = tuple(islice(given, limit("domain_size") + 1))
    require("domain_size", len(values), what)
    if values and type(values[0]) in _NUMPY_TIMES:
        values = tuple(map(native, values))
    with suppress(TypeError):
        if len(set(values)) == len(values):
            return values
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
    value = plain(value)
    try:
        return bool(value == int(value)) and int(value) in span
    except (TypeError, ValueError, OverflowError):
        return False
