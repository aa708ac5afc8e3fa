"""Extension sets (Zhang and Yap, 2006): what a constraint allows one variable, the others fixed."""

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Posted, cells_of
from treeconvex.network.kinds.table import row_numbers, rows_where, spelt_out

_MOST_FLAGS = 1 << 27


def allowed_rows(net: FlatNetwork, posted: Posted) -> Ints | None:
    """Every combination of live positions that a constraint allows; None if they are too many."""
    scope, constraint = list(posted.scope), posted.constraint
    if net.is_range[scope].any():
        return None
    if (stated := constraint.allowed_rows) is not None:
        rows: Ints | None = stated
        for slot, x in enumerate(scope):
            if rows is not None:
                rows = rows[np.isin(rows[:, slot], np.append(net.values(x), -1))]
                rows = spelt_out(
                    rows, slot, net.values(x), thresholds.extension_cells + len(stated)
                )
        return rows
    if cells_of(net.counts[scope].tolist()) > thresholds.extension_cells:
        return None
    axes = [net.values(x) for x in scope]
    return np.asfortranarray(rows_where(constraint.grid(axes), axes))  # it is read by columns


def extension_sets(rows: Ints, slot: int, values: Ints) -> tuple[Flags, Ints] | None:
    """The different extension sets into a slot, as flags over its `values`, and a row for each."""
    others = row_numbers(np.delete(rows, slot, axis=1))
    _, first, group = np.unique(others, return_index=True, return_inverse=True)
    if len(first) * len(values) > _MOST_FLAGS:
        return None
    flags = np.zeros((len(first), len(values)), bool)
    flags[group, np.searchsorted(values, rows[:, slot])] = True
    kept = first[:0]
    if flags.size:
        packed = np.packbits(flags, axis=1)
        as_text = packed.view(f"S{packed.shape[1]}").ravel()  # which sorts far faster than rows do
        kept = np.sort(np.unique(as_text, return_index=True)[1])
    return flags[kept], rows[first[kept]]
