"""What the constraints on one pair of variables allow, as stated."""

import numpy as np

from treeconvex._labels import Label
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.thresholds import thresholds
from treeconvex.network import relation
from treeconvex.network.domain import Subset, mask_of
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.model import Model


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
    if i == j:
        return {value: frozenset([value]) for value in model.domains[i].chosen(model.mask(i))}
    rows, columns = model.domains[i], model.domains[j]
    relation.require_room(rows, columns)
    require("relation_memory", rows.size * columns.size, "the matrix of the images")
    flags = np.tile(columns.flags(model.mask(j)), (rows.size, 1))
    for scope, constraint, _, _ in model.store.listed(model.domains, (i, j)):
        if isinstance(constraint, AllDifferent) and i in scope and j in scope:
            flags &= relation.different(rows, columns).flags()
        elif scope in ((i, j), (j, i)):
            flags &= constraint.relation.flags().T if scope[0] == j else constraint.relation.flags()
    return {
        rows.values[a]: frozenset(columns.chosen(mask_of(flags[a])))
        for a in np.flatnonzero(rows.flags(model.mask(i))).tolist()
    }
