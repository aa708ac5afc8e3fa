"""What the constraints on one pair of variables allow, as stated."""

import numpy as np

from treeconvex._labels import Label
from treeconvex._limits import require
from treeconvex.network import relation
from treeconvex.network.domain import mask_of
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.lag import lag_as_sum
from treeconvex.network.model import Model


def images_of(model: Model, x: Label, y: Label) -> dict[Label, frozenset[Label]]:
    """For each value of x, the values of y that go with it."""
    i, j = model.position(x), model.position(y)
    if i == j:
        return {value: frozenset([value]) for value in model.domains[i].chosen(model.mask(i))}
    rows, columns = model.domains[i], model.domains[j]
    relation.require_room(rows, columns)
    require("relation_memory", rows.size * columns.size, "the matrix of the images")
    flags = np.tile(columns.flags(model.mask(j)), (rows.size, 1))
    pairs = model.pairs
    for number in pairs[(pairs[:, 0] == i) & (pairs[:, 1] == j), 2]:
        flags &= model.relations[number].flags()
    for number in pairs[(pairs[:, 0] == j) & (pairs[:, 1] == i), 2]:
        flags &= model.relations[number].flags().T
    lags = model.lags[np.isin(model.lags[:, :2], [i, j]).all(axis=1)].tolist()
    sums = [
        ((u, v), lag_as_sum(model.domains[u], model.domains[v], a, b)) for u, v, a, b, _ in lags
    ]
    for scope, constraint in [*(posted[:2] for posted in model.posted), *sums]:
        if isinstance(constraint, AllDifferent) and i in scope and j in scope:
            flags &= relation.different(rows, columns).flags()
        elif scope in ((i, j), (j, i)):
            flags &= constraint.relation.flags().T if scope[0] == j else constraint.relation.flags()
    return {
        rows.values[a]: frozenset(columns.chosen(mask_of(flags[a])))
        for a in np.flatnonzero(rows.flags(model.mask(i))).tolist()
    }
