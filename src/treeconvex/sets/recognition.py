"""The public tests of a set family: `is_` gives a bool, and `check_` gives evidence."""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.errors import InputError
from treeconvex.graphs.trees import Tree, edges_of, parents_of
from treeconvex.sets._refinement import Refiner
from treeconvex.sets.evidence import Acyclicity, ConvexityInTree, RowConvexity, TreeConvexity
from treeconvex.sets.family import Family, Sets, as_family, names_of
from treeconvex.sets.forest import broken_sets, fits


def witness_forest(family: Family) -> Ints | None:
    """The parent of each element in a forest that fits the family, if there is one."""
    recogniser = family.searched()
    return np.asarray(recogniser.parent)[: len(family.labels)] if recogniser.fits() else None


def witness_order(family: Family) -> Ints | None:
    """An order of the elements in which each set is consecutive, if there is one."""
    holds, order = Refiner(family.recogniser()).run()
    return order if holds else None


def is_tree_convex(sets: Sets, tree: Tree | None = None) -> bool:
    """Whether some tree on the elements makes every set connected. Takes O(N) time.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.
    tree : pairs of elements, or a NetworkX graph, optional
        The only tree to try. It may be a forest.

    Returns
    -------
    bool

    References
    ----------
    Zhang and Bao, "A Survey of Tree Convex Sets Test".

    Examples
    --------
    >>> is_tree_convex(["abc", "abd", "acd"])
    True
    >>> is_tree_convex(["abc", "abd", "acd"], tree=["ab", "bc", "cd"])
    False
    """
    family = as_family(sets, keep=False)
    if tree is None:
        return witness_forest(family) is not None
    return fits(*_in_tree(family, tree))


def _in_tree(family: Family, tree: Tree) -> tuple[Family, Ints]:
    """The family with the tree's other nodes as further labels, and the parent of each."""
    edges = edges_of(tree)
    index = {label: v for v, label in enumerate(family.labels)}
    for edge in edges:
        for label in edge:
            index.setdefault(label, len(index))
    return Family(family.start, family.items, list(index)), parents_of(edges, index)


def check_tree_convex(
    sets: Sets, method: str = "acyclicity", *, tree: Tree | None = None
) -> TreeConvexity:
    """Find a forest in which every set is connected, or a minimal obstruction.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.
    method : {"acyclicity", "spanning-tree"}
        The first searches the dual hypergraph in O(N) time. The second is the older method,
        quadratic in the size of each set.
    tree : pairs of elements, or a NetworkX graph, optional
        The only tree to try. `.broken` then has the positions of the sets that it leaves in pieces.

    Returns
    -------
    TreeConvexity

    References
    ----------
    Zhang and Bao, "A Survey of Tree Convex Sets Test", which has both methods.

    Examples
    --------
    >>> check_tree_convex([[1, 3], [1, 5], [1, 9]]).edges
    [(1, 3), (1, 5), (1, 9)]
    >>> check_tree_convex([[1, 2], [2, 3], [3, 1]]).describe()
    'not tree convex: the sets 0, 1 and 2 meet pairwise but share none'
    >>> check_tree_convex({"near": "ab", "far": "ac"}, tree=["ab", "bc"]).describe()
    'not tree convex: the given tree leaves the set far in pieces'
    """
    if method not in ("acyclicity", "spanning-tree"):
        raise InputError(f"unknown method {method!r}; use 'acyclicity' or 'spanning-tree'")
    family, names = as_family(sets), names_of(sets)
    if tree is not None:
        family, given = _in_tree(family, tree)
        return ConvexityInTree(family, given, broken_sets(family, given), names)
    if method == "acyclicity":
        return TreeConvexity(family, witness_forest(family), names)
    from treeconvex.sets._linking import Linker

    recogniser = family.recogniser()
    recogniser.transpose()
    forest = Linker(recogniser, np.ones(len(family))).heaviest_forest()
    return TreeConvexity(family, forest if fits(family, forest) else None, names)


def is_acyclic(sets: Sets) -> bool:
    """Whether the hypergraph has a join forest (alpha-acyclicity). Takes O(N) time.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_acyclic(["aef", "cde", "abc", "ace"])
    True
    """
    return witness_forest(as_family(sets, keep=False).dual()) is not None


def check_acyclic(sets: Sets) -> Acyclicity:
    """Find a join forest, in which the sets that hold any one element are connected.

    Otherwise find a minimal set of elements that rules one out. Takes O(N) time.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.

    Returns
    -------
    Acyclicity

    References
    ----------
    Tarjan and Yannakakis (1984), for maximum cardinality search.

    Examples
    --------
    >>> check_acyclic(["ab", "bc", "cd"]).edges
    [(0, 1), (1, 2)]
    """
    family = as_family(sets)
    dual = family.dual()
    return Acyclicity(dual, witness_forest(dual), family.labels, names_of(sets))


def is_row_convex(sets: Sets) -> bool:
    """Whether some order of the elements makes every set consecutive. Takes O(N log N) time.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_row_convex([{1, 4}, {2, 3}, {0, 3, 4}])
    True
    """
    return witness_order(as_family(sets, keep=False)) is not None


def check_row_convex(sets: Sets) -> RowConvexity:
    """Find an order in which every set is consecutive, or a minimal obstruction.

    The order takes O(N log N) time, and the obstruction O(log N) such tests.

    Parameters
    ----------
    sets : iterable of iterables, mapping from names to those, sparse matrix or boolean array
        The rows of a matrix are the sets. N is the sum of their sizes.

    Returns
    -------
    RowConvexity

    References
    ----------
    Tucker (1972), for the obstruction.

    Examples
    --------
    >>> check_row_convex(["ab", "ac", "ad"]).obstruction.members
    (0, 1, 2)
    """
    family = as_family(sets)
    return RowConvexity(family, witness_order(family), names_of(sets))
