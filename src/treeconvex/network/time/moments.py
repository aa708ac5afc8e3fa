"""Dates, times and durations as whole microseconds, and rising sequences of them as runs."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, counted
from treeconvex._native import has_nanoseconds, native, too_fine
from treeconvex.errors import InputError, UnsupportedError

_EPOCH, _TICK = datetime(2000, 1, 1), timedelta(microseconds=1)
DAY = timedelta(days=1) // _TICK
_PYTHONS_OWN = frozenset([date, datetime, timedelta])
UNITS = ("days", "hours", "minutes", "seconds", "microseconds")


def moment_kind(value: Label) -> type | None:
    """`date` or `datetime`; None for anything else."""
    return datetime if isinstance(value, datetime) else date if isinstance(value, date) else None


def ticks(value: Any) -> int:
    """A duration in microseconds, or a moment in those since the epoch."""
    if type(value) not in _PYTHONS_OWN:
        _require_microseconds(value)
    if isinstance(value, timedelta):
        return (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
    if not isinstance(value, datetime):
        return int(value.toordinal() - _EPOCH.toordinal()) * DAY
    if value.tzinfo is not None:
        raise UnsupportedError(
            f"{value} has a time zone, and a change of clocks would make its lags ambiguous; "
            "use naive times, all in UTC or all local"
        )
    return ticks(value - _EPOCH)


def _require_microseconds(value: Any) -> None:
    if value != value:
        raise InputError(f"{brief(value)} is a missing time; fill it in, or leave it out")
    if has_nanoseconds(value):
        raise too_fine(value)


def has_ticks(moment: Any) -> bool:
    """Whether `ticks` takes a date or a datetime: it has no zone, and is not too fine."""
    if getattr(moment, "tzinfo", None) is not None:
        return False
    return type(moment) in _PYTHONS_OWN or (moment == moment and not has_nanoseconds(moment))


def moment_at(time: Any, kind: type) -> Any:
    """The moment, or the duration, that some microseconds stand for."""
    span = timedelta(microseconds=round(time))
    if kind is timedelta:
        return span
    return (_EPOCH + span).date() if kind is date and not time % DAY else _EPOCH + span


def in_units(span: timedelta, is_work: bool = False) -> dict[str, int]:
    """The arguments of a timedelta, as a person would give them. Work has no days of 24 hours."""
    left, sign, found = abs(ticks(span)), -1 if span < timedelta() else 1, dict[str, int]()
    for unit in UNITS[is_work:]:
        count, left = divmod(left, ticks(timedelta(**{unit: 1})))
        found |= {unit: sign * count} if count else {}
    return found or {"days": 0}


def spoken(value: object, is_work: bool = False) -> str:
    """A duration in words, and anything else as it prints."""
    if not isinstance(value, timedelta):
        return str(value)
    words = [counted(n, unit[:-1]) for unit, n in in_units(abs(value), is_work).items()]
    return ("minus " if value < timedelta() else "") + " ".join(words)


def require_one_kind(kinds: set[type]) -> None:
    """Python does not compare a date with a datetime, and neither do we."""
    if {date, datetime} <= kinds:
        raise InputError("dates are mixed with datetimes; use one or the other throughout")


def duration_in_ticks(value: Any, what: str) -> int:
    """`ticks` for what must be a duration."""
    value = native(value)
    if not isinstance(value, timedelta):
        raise InputError(f"{what} is {brief(value)}, and between dates it must be a timedelta")
    return ticks(value)


class Timeline:
    """Moments by position. Run k has those from `starts[k]` on, a `step` apart from `firsts[k]`."""

    def __init__(self, kind: type, firsts: Ints, starts: Ints, step: int) -> None:
        self.kind, self.firsts, self.starts, self.step = kind, firsts, starts, step
        self.size = int(starts[-1])
        self.is_rising = bool((np.diff(firsts) > 0).all())

    @classmethod
    def of(cls, values: Sequence[Label]) -> "Timeline | None":
        """That of some listed values, if they are all dates, or all datetimes with no zone."""
        kind = moment_kind(values[0]) if values else None
        if kind is None or any(moment_kind(v) is not kind or not has_ticks(v) for v in values):
            return None
        return cls(
            kind, np.array(list(map(ticks, values)), np.int64), np.arange(len(values) + 1), 1
        )

    @cached_property
    def _lists(self) -> tuple[list[int], list[int]]:
        return self.firsts.tolist(), self.starts.tolist()

    def time(self, position: int) -> int:
        """The moment at a position."""
        firsts, starts = self._lists
        run = bisect_right(starts, position) - 1
        return firsts[run] + self.step * (int(position) - starts[run])

    def times(self, positions: Ints) -> Ints:
        """`time` for an array."""
        runs = self.starts.searchsorted(positions, "right") - 1
        found: Ints = self.firsts[runs] + self.step * (positions - self.starts[runs])
        return found

    def before(self, time: int) -> int:
        """How many moments are earlier than a time, if they are rising."""
        firsts, starts = self._lists
        if (run := bisect_right(firsts, time) - 1) < 0:
            return 0
        return min(starts[run] - (firsts[run] - time) // self.step, starts[run + 1])

    def each_before(self, times: Ints) -> Ints:
        """`before` for an array."""
        runs = np.maximum(self.firsts.searchsorted(times, "right") - 1, 0)
        within = self.starts[runs] - (self.firsts[runs] - times) // self.step
        found: Ints = np.clip(within, 0, self.starts[runs + 1])
        return found

    @cached_property
    def span(self) -> range:
        """The shortest range that has every moment."""
        lengths, first = np.diff(self.starts), int(self.firsts.min())
        last = int((self.firsts + self.step * (lengths - 1)).max())
        step = math.gcd(
            int(np.gcd.reduce(self.firsts - first)), self.step if lengths.max() > 1 else 0
        )
        return range(first, last + 1, step or DAY)
