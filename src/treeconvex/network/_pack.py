"""Pack a boolean matrix into the bytes of a `Relation`, and look values up in those."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import (
    PyBUF_STRIDES,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.treeconvex._bits import (
    byte,
    i32,
    i64,
    prefetch,
)
from cython.cimports.treeconvex._vectors import nonzero
from numpy import ndarray

BOOL = np.dtype(bool)


def allows_all(pairs: i32[:, ::1], relations: list, values: i64[::1]) -> bool:
    """Whether each row (x, y, relation, _) of `pairs` allows the values, read from its bytes."""
    rows: i64
    columns: i64
    bits: bytes
    for k in range(pairs.shape[0]):
        relation = cython.cast(tuple, relations[pairs[k, 2]])
        rows, columns, bits = relation[0], relation[1], relation[2]
        a, b = values[pairs[k, 0]], values[pairs[k, 1]]
        if not (0 <= a < rows and 0 <= b < columns):
            return False
        source: cython.p_char = bits
        if not cython.cast(byte, source[a * ((columns + 7) >> 3) + (b >> 3)]) >> (b & 7) & 1:
            return False
    return True


def packed(flags: Any, rows: i64, columns: i64) -> bytes | None:
    """The `Relation.bits` of a C-contiguous boolean array of that shape; None for anything else."""
    view = cython.declare(Py_buffer)  # type: ignore[name-defined]  # noqa: F821
    # An array that has been through pickle has a type that is equal to NumPy's own, but not it.
    if type(flags) is not ndarray or (flags.dtype is not BOOL and flags.dtype != BOOL):
        return None
    PyObject_GetBuffer(flags, cython.address(view), PyBUF_STRIDES)
    try:
        fits: cython.bint = view.ndim == 2 and view.shape[0] == rows and view.shape[1] == columns
        if not fits or not PyBuffer_IsContiguous(cython.address(view), ord("C")):
            return None
        for line in range(min(rows * columns, 4096) >> 6):  # a user's matrix is seldom in the cache
            prefetch(cython.cast(cython.pointer[byte], view.buf) + 64 * line)
        stride = (columns + 7) >> 3
        result: bytes = PyBytes_FromStringAndSize(cython.NULL, rows * stride)
        target: cython.p_char = result
        for a in range(rows):
            pack_row(
                target + a * stride,
                cython.cast(cython.pointer[byte], view.buf) + a * columns,
                columns,
            )
        return result
    finally:
        PyBuffer_Release(cython.address(view))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def pack_row(target: cython.p_char, cells: cython.pointer[byte], count: i64) -> cython.void:
    rest = cython.declare(byte[16])
    bits: cython.ushort
    for k in range(count >> 4):
        bits = nonzero(cells + 16 * k)
        memcpy(target + 2 * k, cython.address(bits), 2)
    if count & 15:
        memset(rest, 0, 16)
        memcpy(rest, cells + (count & ~15), count & 15)
        bits = nonzero(rest)
        memcpy(target + 2 * (count >> 4), cython.address(bits), ((count & 15) + 7) >> 3)


def plain_positions(rows: Any, domains: list) -> Any:
    """The positions of a list of rows of known integers and texts; None for anything else."""
    if type(rows) not in (list, tuple) or not rows:
        return None
    for domain in domains:
        if domain.size > 1 << 16 or domain.is_large_range or domain.timeline is not None:
            return None
    indexes: list = [domain.index for domain in domains]
    result = np.empty((len(rows), len(indexes)), np.int64)
    positions: i64[:, ::1] = result
    k: i64
    for k, row in enumerate(rows):
        if type(row) not in (tuple, list) or len(row) != len(indexes):
            return None
        for slot in range(len(indexes)):
            value = row[slot]
            position = indexes[slot].get(value) if type(value) in (int, str) else None
            if position is None:
                return None
            positions[k, slot] = position
    return result
