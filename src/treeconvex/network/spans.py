"""Subsets of a large range, as runs of positions instead of a bit for each."""

import math
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from treeconvex._arrays import Flags, Ints


class Spans:
    """Rising ranges of positions. None is empty, and each ends before the next begins."""

    __slots__ = ("runs",)

    def __init__(self, runs: Iterable[range]) -> None:
        self.runs = tuple(run if len(run) > 1 else range(run[0], run[0] + 1) for run in runs if run)

    @classmethod
    def of(cls, positions: Ints) -> "Spans":
        """The runs of some rising positions."""
        firsts = positions[np.diff(positions, prepend=-2) > 1].tolist()
        lasts = positions[np.diff(positions, append=2**62) > 1].tolist()
        return cls(range(first, last + 1) for first, last in zip(firsts, lasts, strict=True))

    def __len__(self) -> int:
        return sum(map(len, self.runs))

    def __contains__(self, position: int) -> bool:
        k = bisect_right(self.runs, position, key=lambda run: run.start)
        return k > 0 and int(position) in self.runs[k - 1]

    def holds(self, positions: Ints) -> Flags:
        """`in` for an array of positions."""
        runs = [(-1, -1, 1), *((run.start, run[-1], run.step) for run in self.runs)]
        first, last, step = np.array(runs, np.int64).T
        k = np.searchsorted(first, positions, "right") - 1
        inside: Flags = (positions <= last[k]) & ((positions - first[k]) % step[k] == 0)
        return inside

    @property
    def hull(self) -> range:
        """The shortest range that has all the positions."""
        if not self.runs:
            return range(0)
        first = self.runs[0].start
        gaps = [gap for run in self.runs for gap in (run.start - first, run[-1] - first)]
        step = math.gcd(*gaps, *(run.step for run in self.runs if len(run) > 1))
        return range(first, self.runs[-1][-1] + 1, step or 1)

    def __and__(self, other: "Spans") -> "Spans":
        runs, i, j = [], 0, 0
        while i < len(self.runs) and j < len(other.runs):
            a, b = self.runs[i], other.runs[j]
            runs.append(common(a, b))
            i, j = i + (a[-1] <= b[-1]), j + (b[-1] <= a[-1])
        return Spans(runs)

    def complement(self, size: int) -> "Spans":
        """The other positions below `size`. The runs must have no steps."""
        starts, stops = [0, *(run.stop for run in self.runs)], [*(r.start for r in self.runs), size]
        return Spans(map(range, starts, stops))

    def flags(self, size: int) -> Flags:
        """A flag for each position."""
        flags = np.zeros(size, bool)
        for run in self.runs:
            flags[run.start : run.stop : run.step] = True
        return flags


def common(a: range, b: range) -> range:
    """What two rising ranges share, by the Chinese remainder theorem."""
    divisor = math.gcd(a.step, b.step)
    if (b.start - a.start) % divisor:
        return range(0)
    step = a.step // divisor * b.step
    shared = a.start + a.step * (
        (b.start - a.start) // divisor * pow(a.step // divisor, -1, b.step // divisor)
    )
    first = max(a.start, b.start)
    return range(first + (shared - first) % step, min(a.stop, b.stop), step)


def places_in(own: range, other: range) -> range:
    """The positions in one range, rising, of the values that another has too."""
    shared = common(*(span if span.step > 0 else span[::-1] for span in (own, other)))
    if not shared:
        return range(0)
    first, last = sorted([own.index(shared[0]), own.index(shared[-1])])
    return range(first, last + 1, shared.step // abs(own.step))
