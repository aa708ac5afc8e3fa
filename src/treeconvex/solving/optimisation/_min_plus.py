"""Eliminate a variable from a sum of cost tables, going through only the values they all allow."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import bitset, byte, i32, i64, lowest, word, words_for
from cython.cimports.treeconvex._runtime._meter import Metered

from treeconvex.solving import subproblem

FORBIDDEN = cython.declare(i64, subproblem.FORBIDDEN)


@cython.cfunc
def finite_entries(table: i64[:, ::1]) -> object:
    words = words_for(table.shape[1])
    masks: word[::1] = np.zeros(table.shape[0] * words, np.uint64)
    for row in range(table.shape[0]):
        for w in range(words):
            finite: word = 0
            for value in range(min(64 * w + 64, table.shape[1]) - 1, 64 * w - 1, -1):
                finite = 2 * finite + (table[row, value] < FORBIDDEN)
            masks[row * words + w] = finite
    return np.asarray(masks)


@cython.cfunc
@cython.exceptval(check=False)
def least_sum(
    costs: cython.pointer[cython.pointer[i64]],
    finite: cython.pointer[bitset],
    count: i64,
    words: i64,
    choice: cython.pointer[i32],
) -> i64:
    """Over one row of each table. No branch in the loop over the values depends on a cost."""
    least: i64 = FORBIDDEN
    at: i64 = 0
    first, last = costs[0], costs[count - 1]
    for w in range(words):
        allowed: word = finite[0][w] & finite[count - 1][w]
        for k in range(1, count - 1):
            allowed &= finite[k][w]
        while allowed:
            value = 64 * w + lowest(allowed)
            allowed &= allowed - 1
            total = first[value] + (last[value] if count > 1 else 0)
            for k in range(1, count - 1):
                total += costs[k][value]
            at = value if total < least else at
            least = min(total, least)
    choice[0] = at
    return least


def minimum_over(
    tables: list, strides: i64[:, ::1], sizes: i64[::1], wanted: byte[::1]
) -> tuple[Any, Any]:
    """For each wanted combination of the other variables: the least sum, and a value that has it.

    Each table has a row of costs for each combination of its own other variables. One step of the
    j-th other variable moves table k on by `strides[j, k]` rows.
    """
    count, values = cython.cast(i64, len(tables)), cython.cast(i64, tables[0].shape[1])
    words = words_for(values)
    meter = Metered()
    masks = [finite_entries(table) for table in tables]
    table_at: cython.size_t[::1] = np.array([table.ctypes.data for table in tables], np.uintp)
    mask_at: cython.size_t[::1] = np.array([mask.ctypes.data for mask in masks], np.uintp)
    costs = cython.cast(cython.pointer[cython.pointer[i64]], cython.address(table_at[0]))
    finite = cython.cast(cython.pointer[bitset], cython.address(mask_at[0]))
    digits: i64[::1] = np.zeros(sizes.shape[0], np.int64)
    least: i64[::1] = np.full(wanted.shape[0], FORBIDDEN, np.int64)
    choice: i32[::1] = np.zeros(wanted.shape[0], np.int32)
    for cell in range(wanted.shape[0]):
        if wanted[cell]:
            least[cell] = least_sum(costs, finite, count, words, cython.address(choice[cell]))
            meter.spend(values * count)
        for j in range(sizes.shape[0] - 1, -1, -1):
            digits[j] += 1
            steps: i64 = 1 if digits[j] < sizes[j] else 1 - sizes[j]
            for k in range(count):
                costs[k] += steps * strides[j, k] * values
                finite[k] += steps * strides[j, k] * words
            if digits[j] < sizes[j]:
                break
            digits[j] = 0
    return np.asarray(least), np.asarray(choice)
