"""Eliminate a variable from a sum of cost tables, going through only the values they all allow."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, byte, i32, i64, lowest, put, word, words_for
from cython.cimports.treeconvex._meter import Metered

FORBIDDEN = cython.declare(i64, 1 << 61)


@cython.cfunc
def finite_entries(table: i64[:, ::1]) -> object:
    words = words_for(table.shape[1])
    masks: word[::1] = np.zeros(table.shape[0] * words, np.uint64)
    for row in range(table.shape[0]):
        for value in range(table.shape[1]):
            if table[row, value] < FORBIDDEN:
                put(cython.address(masks[row * words]), value)
    return np.asarray(masks)


def minimum_over(
    tables: list, strides: i64[:, ::1], sizes: i64[::1], wanted: byte[::1]
) -> tuple[Any, Any]:
    """For each wanted combination of the other variables: the least sum, and a value that has it.

    Each table has a row of costs for each combination of its own other variables. One step of the
    j-th other variable moves table k on by `strides[j, k]` rows.
    """
    count, values = cython.cast(i64, len(tables)), cython.cast(i64, tables[0].shape[1])
    words, meter = words_for(values), Metered()
    masks = [finite_entries(table) for table in tables]
    table_at: cython.size_t[::1] = np.array([table.ctypes.data for table in tables], np.uintp)
    mask_at: cython.size_t[::1] = np.array([mask.ctypes.data for mask in masks], np.uintp)
    row_at: cython.size_t[::1] = np.zeros(count, np.uintp)
    row: i64[::1] = np.zeros(count, np.int64)
    digits: i64[::1] = np.zeros(sizes.shape[0], np.int64)
    least: i64[::1] = np.full(wanted.shape[0], FORBIDDEN, np.int64)
    choice: i32[::1] = np.zeros(wanted.shape[0], np.int32)
    rows = cython.cast(cython.pointer[cython.pointer[i64]], cython.address(row_at[0]))
    for cell in range(wanted.shape[0]):
        if wanted[cell]:
            best: i64 = FORBIDDEN
            at: i64 = 0
            tried: i64 = words
            for k in range(count):
                rows[k] = cython.cast(cython.pointer[i64], table_at[k]) + row[k] * values
            for w in range(words):
                allowed: word = cython.cast(bitset, mask_at[0])[row[0] * words + w]
                for k in range(1, count):
                    allowed &= cython.cast(bitset, mask_at[k])[row[k] * words + w]
                while allowed:
                    value = 64 * w + lowest(allowed)
                    allowed &= allowed - 1
                    total = rows[0][value]
                    for k in range(1, count):
                        total += rows[k][value]
                    if total < best:
                        best, at = total, value
                    tried += 1
            least[cell], choice[cell] = best, at
            meter.spend(tried * count)
        for j in range(sizes.shape[0] - 1, -1, -1):
            digits[j] += 1
            steps: i64 = 1 if digits[j] < sizes[j] else 1 - sizes[j]
            for k in range(count):
                row[k] += steps * strides[j, k]
            if digits[j] < sizes[j]:
                break
            digits[j] = 0
    return np.asarray(least), np.asarray(choice)
