"""Values from NumPy and pandas as the Python values that they print as.

Their own conversions change meanings: a 32-bit 0.1 becomes 0.10000000149011612, and a time in
nanoseconds becomes a bare integer.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, in_stable_order
from treeconvex.errors import InputError, UnsupportedError


def native(value: Any) -> Label:
    """A NumPy scalar as a Python one, and anything else as it is."""
    if not isinstance(value, np.generic):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _native_time(value)
    if isinstance(value, np.floating):
        return float(str(value))
    return value.item()


def _native_time(value: Any) -> date | timedelta:
    unit, _ = np.datetime_data(value.dtype)
    if np.isnat(value):
        raise InputError(f"{brief(value)} is a missing time; fill it in, or leave it out")
    if isinstance(value, np.timedelta64) and unit in ("Y", "M", "generic"):
        raise InputError(f"{brief(value)} has no fixed length; give it in days or a finer unit")
    if unit in ("ns", "ps", "fs", "as"):
        coarse = value.astype(f"{value.dtype.kind}8[us]")
        if coarse != value:
            raise too_fine(value)
        value = coarse
    time = value.item()
    if not isinstance(time, date | timedelta):
        raise InputError(f"{brief(value)} is beyond the times that Python has")
    return time


def has_nanoseconds(time: Any) -> bool:
    """Whether a pandas time or duration is finer than Python's own can be."""
    return bool(getattr(time, "nanosecond", 0) or getattr(time, "nanoseconds", 0))


def too_fine(time: Any) -> UnsupportedError:
    """The error for a time that would have to be rounded."""
    return UnsupportedError(
        f"{time} is finer than a microsecond, which is the unit of times here; "
        "round it, or count in whole nanoseconds on a range"
    )


def is_array(given: object) -> bool:
    """Whether something is a NumPy array, or a pandas Series, Index or array."""
    return hasattr(given, "dtype") and getattr(given, "ndim", 0) > 0


def natives(given: Iterable[Any]) -> list[Any]:
    """The items of any collection, with a set's in a stable order and an array's as `native`."""
    array: Any = given
    if not is_array(array):
        return in_stable_order(given)
    if not isinstance(array, np.ndarray):
        # pandas has its own types for times, which lose nothing.
        cells = np.asarray(array)
        if not _is_narrow(cells.dtype):
            return list(array)
        array = cells
    if _is_narrow(array.dtype):
        array = array.astype(str).astype(float)
    elif array.dtype.kind in "mM":
        times = np.fromiter(map(native, array.flat), object, array.size)
        array = times.reshape(array.shape)
    items: list[Any] = array.tolist()
    return items


def native_pairs(mapping: Any) -> list[tuple[Any, Any]]:
    """The keys and values of a mapping, or of a pandas Series."""
    if is_array(mapping):
        return list(zip(natives(mapping.index), natives(mapping), strict=True))
    return list(mapping.items())


def _is_narrow(dtype: Any) -> bool:
    return bool(dtype.kind == "f" and dtype.itemsize < 8)
