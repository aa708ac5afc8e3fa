"""A qualitative network in numbers, with one relation for each constrained pair."""

from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex.qualitative.calculus import Calculus, algebra_of


class Pairs(NamedTuple):
    """Variable `x[k]` has `relations[k]` to `y[k]`. There are so many `variables` in all."""

    calculus: Calculus
    variables: int
    x: Ints
    y: Ints
    relations: Words

    def merged(self) -> "Pairs":
        """With each pair once, in rising order, and the lower variable first.

        A variable stays related to itself only if that is a contradiction.
        """
        algebra = algebra_of(self.calculus)
        low, high = np.minimum(self.x, self.y), np.maximum(self.x, self.y)
        turned = np.where(self.x > self.y, algebra.converse_of_each(self.relations), self.relations)
        turned[low == high] &= np.uint64(algebra.identity)
        keys = low.astype(np.int64) * self.variables + high
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        relations = np.bitwise_and.reduceat(turned[order], starts) if len(starts) else turned
        each = self._replace(x=low[order[starts]], y=high[order[starts]], relations=relations)
        return each.taken((each.x != each.y) | (relations == 0))

    def taken(self, chosen: np.ndarray) -> "Pairs":
        """Some of the pairs, by their flags or their places."""
        return self._replace(x=self.x[chosen], y=self.y[chosen], relations=self.relations[chosen])

    def renumbered(self) -> "Pairs":
        """Without the variables that no pair has."""
        used, numbers = np.unique(np.concatenate([self.x, self.y]), return_inverse=True)
        x, y = numbers.reshape(2, -1)
        return self._replace(variables=len(used), x=x, y=y)

    def with_free(self, x: Ints, y: Ints) -> "Pairs":
        """With some more pairs, which may have any relation."""
        anything = np.full(len(x), algebra_of(self.calculus).universal, np.uint64)
        both: Any = zip((self.x, self.y, self.relations), (x, y, anything), strict=True)
        return Pairs(self.calculus, self.variables, *map(np.concatenate, both)).merged()

    def places_of(self, x: Ints, y: Ints) -> Ints:
        """Where some pairs are, or would be, once these are `merged`."""
        keys = self.x.astype(np.int64) * self.variables + self.y
        return keys.searchsorted(
            np.minimum(x, y).astype(np.int64) * self.variables + np.maximum(x, y)
        )

    def component_of_each(self) -> Ints:
        """For each pair, the least variable that it is connected to."""
        labels = np.arange(self.variables)
        while not np.array_equal(ours := labels[self.x], theirs := labels[self.y]):
            np.minimum.at(labels, np.maximum(ours, theirs), np.minimum(ours, theirs))
            while not np.array_equal(further := labels[labels], labels):
                labels = further
        return labels[self.x]
