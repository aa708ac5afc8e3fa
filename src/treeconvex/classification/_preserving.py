"""Whether a relation preserves two trees, or is connected row convex in two orders.

The relation is a boolean matrix. A tree is the parent of each value, or -1 at a root, and an order
is a permutation of the values.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import byte, i32, i64

from treeconvex._runtime.watch import tick


def preserves_trees(matrix: Any, row_tree: i32[::1], column_tree: i32[::1]) -> bool:
    """Whether the image of every subtree is a subtree, both ways.

    It is enough to check single values, the two ends of each edge, and the whole tree: the
    last shows that the values with support are connected, so images join up along edges.
    """
    cells: byte[:, :] = matrix.view(np.uint8)
    return one_way(cells, row_tree, column_tree) and one_way(cells.T, column_tree, row_tree)


@cython.cfunc
def one_way(cells: byte[:, :], source: i32[::1], target: i32[::1]) -> cython.bint:
    """A set is connected if at most one of its values, its top, has no parent in it."""
    supported: bytearray = bytearray(cells.shape[1])
    for a in range(cells.shape[0]):
        if a & 255 == 255:
            tick()
        other = source[a] if source[a] >= 0 else a
        tops: i64 = 0
        tops_of_both: i64 = 0
        for b in range(cells.shape[1]):
            parent = target[b]
            is_root: byte = parent < 0
            above: i64 = b if is_root else parent
            tops += cells[a, b] & (is_root | (cells[a, above] ^ 1))
            joined: byte = cells[a, above] | cells[other, above]
            tops_of_both += (cells[a, b] | cells[other, b]) & (is_root | (joined ^ 1))
            supported[b] |= cells[a, b]
        if tops > 1 or tops_of_both > 1:
            return False
    tops = 0
    for b in range(cells.shape[1]):
        tops += supported[b] != 0 and (target[b] < 0 or supported[target[b]] == 0)
    return tops <= 1


def is_connected_row_convex(matrix: Any, row_order: Any, column_order: Any) -> bool:
    """Without its empty rows and columns, whether it preserves the two orders as chains.

    The orders may leave values out, and the answer is then about the others.
    """
    cells: byte[:, :] = matrix.view(np.uint8)
    rows: i32[::1] = np.asarray(row_order, np.int32)
    columns: i32[::1] = np.asarray(column_order, np.int32)
    return is_staircase(cells, rows, columns) and is_staircase(cells.T, columns, rows)


@cython.cfunc
def is_staircase(cells: byte[:, :], rows: i32[::1], columns: i32[::1]) -> cython.bint:
    """Whether each row that is not empty is one run, which meets or touches the one before."""
    supported: bytearray = bytearray(columns.shape[0])
    for i in range(rows.shape[0]):
        for j in range(columns.shape[0]):
            supported[j] |= cells[rows[i], columns[j]]
    low: i64 = -1
    high: i64 = -1
    for i in range(rows.shape[0]):
        first: i64 = -1
        last: i64 = -1
        place: i64 = 0
        for j in range(columns.shape[0]):
            if cells[rows[i], columns[j]]:
                if first >= 0 and place > last + 1:
                    return False
                first, last = place if first < 0 else first, place
            place += supported[j]
        if first >= 0:
            if low >= 0 and (first > high + 1 or last < low - 1):
                return False
            low, high = first, last
    return True
