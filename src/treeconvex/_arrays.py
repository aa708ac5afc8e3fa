"""The array types that pass between the Python layers and the kernels."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]
T_co = TypeVar("T_co", covariant=True)


class Objects(Protocol[T_co]):
    """A NumPy array of Python objects, with the type of those."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[T_co]: ...

    @overload
    def __getitem__(self, place: int | np.integer[Any], /) -> T_co: ...

    @overload
    def __getitem__(self, places: Ints | list[int], /) -> "Objects[T_co]": ...


def offsets(lengths: Ints) -> Ints:
    """Where each of several runs starts when they lie end to end, and where the last ends."""
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def gather(start: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """For some of the runs that `start` delimits: their new offsets, and their old indices."""
    lengths = start[runs + 1] - start[runs]
    new = offsets(lengths)
    return new, np.repeat(start[runs] - new[:-1], lengths) + np.arange(new[-1])


def grown(array: Any, needed: int) -> Any:
    """A copy of a buffer with room for at least `needed` entries; the new ones are zero."""
    old = np.asarray(array)
    new = np.zeros(max(needed, 2 * len(old)), old.dtype)
    new[: len(old)] = old
    return new


_LOW_BITS = np.array([(1 << count) - 1 for count in range(65)], np.uint64)


def words_between(first: Ints, last: Ints) -> Words:
    """Words with the bits from `first` to `last`, as far as those are in a word."""
    words: Words = _LOW_BITS[(last + 1).clip(0, 64)] & ~_LOW_BITS[first.clip(0, 64)]
    return words


def members_of(mask: int) -> list[int]:
    """The places of the bits of a mask, from the highest down."""
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found
