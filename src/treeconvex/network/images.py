"""What the constraints on one pair of variables allow, as stated."""

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Subset
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.model import Model
from treeconvex.network.spans import Spans

_CELLS_AT_ONCE = 1 << 20


def left_of(model: Model, x: int) -> Subset:
    """The values of x that the constraints on it alone leave, as far as they can be listed."""
    domain, left = model.domains[x], model.mask(x)
    if limit("domain_size") < domain.size <= thresholds.whole_expression_cells:
        for scope, constraint, _, _ in model.store.objects:
            if scope == (x,) and not constraint.is_cheap and constraint.program is not None:
                left = domain.both(left, constraint.mask)
    return left


def images_of(model: Model, x: Label, y: Label) -> dict[Label, frozenset[Label]]:
    """For each value of x, the values of y that go with it."""
    i, j = model.position(x), model.position(y)
    rows, columns = (model.domains[z].chosen(left_of(model, z)) for z in (i, j))
    if i == j:
        return {value: frozenset([value]) for value in rows}
    pairs = ticking(zip(rows, matrix_of(model, x, y), strict=True), 16)
    return {a: frozenset(columns[b] for b in np.flatnonzero(row).tolist()) for a, row in pairs}


def matrix_of(model: Model, x: Label, y: Label) -> Flags:
    """Whether each value that x has left goes with each that y has left."""
    i, j = model.position(x), model.position(y)
    rows, columns = (_positions_left(model, z) for z in (i, j))
    require("relation_memory", len(rows) * len(columns), "the matrix of the images")
    if i == j:
        return np.eye(len(rows), dtype=bool)
    flags = np.ones((len(rows), len(columns)), bool)
    for scope, constraint, _, _ in model.store.listed(model.domains, (i, j)):
        if isinstance(constraint, AllDifferent) and i in scope and j in scope:
            flags &= _allowed(AllDifferent([model.domains[i], model.domains[j]]), rows, columns)
        elif scope == (i, j):
            flags &= _allowed(constraint, rows, columns)
        elif scope == (j, i):
            flags &= _allowed(constraint, columns, rows).T
    return flags


def _positions_left(model: Model, x: int) -> Ints:
    domain, left = model.domains[x], left_of(model, x)
    if not isinstance(left, Spans):
        return np.flatnonzero(domain.flags(left))
    domain.require_values(len(left))
    return np.array([position for run in left.runs for position in run], np.int64)


def _allowed(constraint: Constraint, rows: Ints, columns: Ints) -> Flags:
    """Only some positions are asked about, and a block of them at a time."""
    flags = np.zeros((len(rows), len(columns)), bool)
    height = max(1, _CELLS_AT_ONCE // max(len(columns), 1))
    for first in ticking(range(0, len(rows), height), 1):
        block = flags[first : first + height]
        block[...] = constraint.grid([rows[first : first + height], columns]).reshape(block.shape)
    return flags
