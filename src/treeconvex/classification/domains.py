"""The images into one domain as a set family, with verdicts that speak of the network."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, listing
from treeconvex._watch import tick
from treeconvex.consistency._images import Images
from treeconvex.network.bits import BitNetwork
from treeconvex.network.model import Model
from treeconvex.sets.evidence import Obstruction, RowConvexity, TreeConvexity, Verdict
from treeconvex.sets.family import Family, from_flags
from treeconvex.sets.recognition import witness_forest, witness_order


class Image(NamedTuple):
    """The `values` that the named `constraints` allow when `source` takes `value`."""

    source: Label
    value: Label
    constraints: tuple[Label, ...]
    values: tuple[Label, ...]


class _AboutDomain(Verdict):
    def __init__(
        self, family: Family, witness: Ints | None, variable: Label, image: Callable[[int], Image]
    ) -> None:
        super().__init__(family, witness)
        self._variable = variable
        self._image = image

    @cached_property
    def images(self) -> list[Image]:
        """The different images into the domain. An obstruction's members are positions here."""
        return [self._image(s) for s in range(len(self._family) - 1)]

    def _member(self, member: Label, names: Sequence[object] | None) -> tuple[str, list[Label]]:
        image = self._image(member)
        return f"{image.source}={image.value}", list(image.values)

    def _reason(self, obstruction: Obstruction, names: Sequence[object] | None) -> str:
        images = [self._image(s) for s in obstruction.members]
        sources = listing([f"{image.source}={image.value}" for image in images])
        constraints = list(dict.fromkeys(name for image in images for name in image.constraints))
        words = obstruction._in_words(f"the values of {self._variable} allowed by {sources}")
        return f"{words} (from {listing(constraints)})"


class DomainTreeConvexity(_AboutDomain, TreeConvexity):
    """A `check_tree_convex` result for the `images` into one domain."""


class DomainRowConvexity(_AboutDomain, RowConvexity):
    """A `check_row_convex` result for the `images` into one domain."""


class Domains:
    """Tests the domains of a network."""

    def __init__(self, net: BitNetwork, model: Model) -> None:
        self._net, self._model = net, model
        self._kernel = Images(net)

    def values(self, x: int) -> tuple[Label, ...]:
        """The live values of x."""
        return self._model.domains[x].chosen(self._net.mask(x))

    def verdicts(self, x: int) -> tuple[DomainTreeConvexity, DomainRowConvexity]:
        """Both tests of x. The whole domain is tested too, as the last set: it fits any tree."""
        tick()
        net, model = self._net, self._model
        first, arcs = net.adjacency
        words, origins = self._kernel.family(x, arcs[first[x] : first[x + 1]])
        flags = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")[:, net.values(x)]
        family = from_flags(np.vstack([flags, np.ones((1, flags.shape[1]), bool)]), self.values(x))

        def image(s: int) -> Image:
            arc, value = origins[s]
            y = int(net.head[arc])
            allowed = tuple(family.labelled(family[s]))
            return Image(model.names[y], model.domains[y].values[value], self.names(x, y), allowed)

        forest = witness_forest(family)
        order = None if forest is None else witness_order(family)
        return (
            DomainTreeConvexity(family, forest, model.names[x], image),
            DomainRowConvexity(family, order, model.names[x], image),
        )

    def names(self, x: int, y: int) -> tuple[Label, ...]:
        """The constraints on a pair of variables; only path consistency ties one that has none."""
        readable, binary, groups = self._constraints
        numbers = binary.get((min(x, y), max(x, y)), []) + sorted(groups[x] & groups[y])
        return tuple(dict.fromkeys(readable[number] for number in numbers)) or ("path consistency",)

    @cached_property
    def _constraints(self) -> tuple[list[Label], dict[tuple[int, int], list[int]], list[set[int]]]:
        binary: dict[tuple[int, int], list[int]] = {}
        for x, y, _, number in self._model.pairs.tolist():
            binary.setdefault((min(x, y), max(x, y)), []).append(number)
        groups: list[set[int]] = [set() for _ in self._model.names]
        for scope, _, number, _ in self._model.posted:
            for x in scope:
                groups[x].add(number)
        return self._model.readable_names(), binary, groups
