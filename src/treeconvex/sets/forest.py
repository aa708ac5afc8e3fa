"""A forest on the elements of a family."""

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.graphs.trees import links_of
from treeconvex.sets.family import Family


def labelled_links(family: Family, parent: Ints) -> list[tuple[Label, Label]]:
    """The same as pairs of labels."""
    return list(zip(*map(family.labelled, links_of(parent).T), strict=True))


def fits(family: Family, parent: Ints) -> bool:
    """Whether each set is connected in a forest, which may have nodes beyond the family's."""
    recogniser = Family(family.start, family.items, range(len(parent))).recogniser()
    recogniser.parent = parent
    return bool(recogniser.fits())
