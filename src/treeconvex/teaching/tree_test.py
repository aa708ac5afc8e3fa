"""Zhang and Bao's test for tree convexity, in plain Python.

The dual hypergraph has a node for each set, and an edge for each element: the sets that hold it.
"""

from itertools import combinations

from treeconvex._labels import Label

Family = dict[str, list[Label]]
"""The elements of each set, by its name."""


def dual_of(family: Family, elements: list[Label]) -> dict[Label, list[str]]:
    """For each element, the sets that hold it."""
    return {a: [name for name, members in family.items() if a in members] for a in elements}


def search(family: Family, elements: list[Label]) -> tuple[list[Label], dict[Label, Label]]:
    """Maximum cardinality search: the order in which it takes the elements, and their parents.

    A set is *open* once one of its elements has been taken. Next comes the element that is in the
    most open sets, and its parent is the latest element that opened one of them.
    """
    dual = dual_of(family, elements)
    order: list[Label] = []
    opened_by: dict[str, Label] = {}
    parents = {}
    while len(order) < len(elements):
        waiting = [a for a in elements if a not in order]
        element = max(waiting, key=lambda a: sum(name in opened_by for name in dual[a]))
        openers = [opened_by[name] for name in dual[element] if name in opened_by]
        if openers:
            parents[element] = max(openers, key=order.index)
        for name in dual[element]:
            opened_by.setdefault(name, element)
        order.append(element)
    return order, parents


def fits(family: Family, parents: dict[Label, Label]) -> bool:
    """Whether each set is connected in a forest: only one of its elements has no parent in it."""
    tops = (
        [a for a in members if a not in parents or parents[a] not in members]
        for members in family.values()
    )
    return all(len(own) <= 1 for own in tops)


def is_tree_convex(family: Family, elements: list[Label]) -> bool:
    """The dual is acyclic exactly when the forest of the search fits."""
    return fits(family, search(family, elements)[1])


def obstruction(family: Family, elements: list[Label]) -> tuple[Family, bool]:
    """Some sets that fit no tree, though any fewer do; and whether they all meet pairwise."""
    needed = dict(family)
    for name in reversed(family):
        rest = {other: members for other, members in needed.items() if other != name}
        if not is_tree_convex(rest, elements):
            needed = rest
    return needed, all(set(a) & set(b) for a, b in combinations(needed.values(), 2))
