"""Conitzer, Derryberry and Sandholm's test (2004), as Zhang and Bao describe it.

Join two elements with a weight equal to the number of sets that hold both. The family is tree
convex exactly when a maximum spanning forest of that graph fits it. The graph has up to the sum
of the squares of the set sizes in edges, which is why this is not the default method.
"""

import numpy as np
from scipy.sparse import triu
from scipy.sparse.csgraph import minimum_spanning_tree

from treeconvex._arrays import Ints
from treeconvex._limits import require
from treeconvex.sets.family import Family
from treeconvex.sets.forest import parents_of

_BYTES_PER_EDGE = 40


def heaviest_forest(family: Family) -> Ints:
    """The parent of each element in a maximum spanning forest."""
    n = len(family.labels)
    if n == 0:
        return np.empty(0, np.int32)
    edges = min(n * n, int((np.diff(family.start) ** 2).sum()))
    require("relation_memory", _BYTES_PER_EDGE * edges, "the spanning-tree method")
    matrix = family.matrix()
    weights = -triu(matrix.T @ matrix, k=1, format="csr")
    weights.indices = weights.indices.astype(np.int32)
    weights.indptr = weights.indptr.astype(np.int32)
    forest = minimum_spanning_tree(weights).tocoo()
    pairs = list(zip(forest.row.tolist(), forest.col.tolist(), strict=True))
    return parents_of(pairs, {v: v for v in range(n)})
