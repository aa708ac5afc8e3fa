"""A forest on the elements of a family."""

import numpy as np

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
    recogniser.parent = np.asarray(parent, np.int32)
    return bool(recogniser.fits())


def broken_sets(family: Family, parent: Ints) -> list[int]:
    """The positions of the sets that are not connected in a forest on the family's labels."""
    recogniser = family.recogniser()
    recogniser.parent = np.asarray(parent, np.int32)
    return list(np.flatnonzero(recogniser.broken_sets()).tolist())
