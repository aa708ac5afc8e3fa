"""One variable equals the item of a list that another variable points to."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from treeconvex._arrays import Ints
from treeconvex.network.constraint import Constraint


class Element(Constraint):
    """The slots are the index, the result, and then the items. Indices count from 0."""

    noun = "lookup"
    propagator = "_element"

    def holds(self, positions: Sequence[int]) -> bool:
        index, result, *items = (d.keys[p] for d, p in zip(self.domains, positions, strict=True))
        return index in range(len(items)) and items[int(index)] == result

    @property
    def is_arc_consistent(self) -> bool:
        return True

    @cached_property
    def arrays(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The slot that each index points to, and the index of each slot; -1 where there is none.

        Then where each slot starts in the last array, which has the result's position for each of
        an item's. A slot that shares the result's domain starts at -1.
        """
        indices, result = self.domains[:2]
        items = range(len(self.domains) - 2)
        slots = [int(index) + 2 if index in items else -1 for index in indices.values]
        pointers = [indices.index.get(k, -1) for k in range(-2, len(items))]
        starts = {result: -1}
        positions: list[int] = []
        for domain in self.domains:
            if domain not in starts:
                starts[domain] = len(positions)
                positions += [result.key_index.get(key, -1) for key in domain.keys]
        start = [starts[domain] for domain in self.domains]
        return (
            np.array(slots, np.int64),
            np.array(pointers, np.int64),
            np.array(start, np.int64),
            np.array(positions, np.int64),
        )
