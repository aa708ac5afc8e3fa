"""The images into one domain as a set family, with verdicts that speak of the network."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, listing, shortened
from treeconvex._runtime.watch import tick
from treeconvex.classification.extension_sets import allowed_rows, extension_sets
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.declared import DeclaredTrees
from treeconvex.consistency.convexity.recognition import ImageSets, fitting_tree, with_whole_domain
from treeconvex.network.constraint import Posted
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.on_tree import OnTree
from treeconvex.network.model import Model
from treeconvex.sets.evidence import Obstruction, RowConvexity, TreeConvexity, Verdict
from treeconvex.sets.family import Family
from treeconvex.sets.forest import fits
from treeconvex.sets.recognition import witness_order

_MOST_CHOICES = 5
"""That are named for one extension set. The rest are counted."""
_SAMPLED_VALUES = 32
"""Of a neighbour on a large tree, whose images may show that no order fits."""


class Image(NamedTuple):
    """The `values` that the named `constraints` allow when `source` takes `value`."""

    source: Label
    value: Label
    constraints: tuple[Label, ...]
    values: tuple[Label, ...]


class ExtensionSet(Image):
    """An image from a wider constraint: `source` and `value` are tuples."""


def condition_of(image: Image, beside: Sequence[Image] = ()) -> str:
    """What has to be chosen for an image to apply.

    If that is too much to list, the choices that tell it from some other images come first.
    """
    if not isinstance(image, ExtensionSet):
        return f"{image.source}={image.value}"
    pairs = list(zip(image.source, image.value, strict=True))
    if len(pairs) > _MOST_CHOICES:
        others = (other for other in beside if isinstance(other, ExtensionSet))
        shared = Counter(
            pair for other in others for pair in zip(other.source, other.value, strict=True)
        )
        pairs.sort(key=shared.__getitem__)
    choices = [f"{x}={a}" for x, a in pairs]
    if len(choices) > _MOST_CHOICES:
        choices[_MOST_CHOICES - 1 :] = [f"{len(choices) - _MOST_CHOICES + 1:,} more"]
    return f"({', '.join(choices)})"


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
        return condition_of(image), list(image.values)

    def _reason(self, obstruction: Obstruction, names: Sequence[object] | None) -> str:
        images = [self._image(s) for s in obstruction.members]
        sources = listing([condition_of(image, images) for image in images])
        constraints = list(dict.fromkeys(name for image in images for name in image.constraints))
        words = obstruction._in_words(f"the values of {self._variable} allowed by {sources}")
        return f"{words} (from {listing([shortened(name, 80) for name in constraints], 4)})"


class DomainTreeConvexity(_AboutDomain, TreeConvexity):
    """A `check_tree_convex` result for the `images` into one domain."""


class DomainRowConvexity(_AboutDomain, RowConvexity):
    """A `check_row_convex` result for the `images` into one domain."""


def image_of(verdict: _AboutDomain, number: int) -> Image:
    """One of a verdict's `images`, without making them all."""
    return verdict._image(number)


class Domains:
    """Tests the domains of a network."""

    def __init__(self, net: FlatNetwork, model: Model) -> None:
        self._net, self._model = net, model
        self._images = ImageSets(net)
        self.declared = DeclaredTrees(net)
        self._rows = lru_cache(64)(lambda k: allowed_rows(net, net.posted[k]))
        self.unlisted: dict[int, str] = {}
        """For each variable tested so far whose sets could not all be listed, the reason."""

    def values(self, x: int) -> tuple[Label, ...]:
        """The live values of x."""
        return self._model.domains[x].chosen(self._net.subset(x))

    def verdicts(self, x: int) -> tuple[DomainTreeConvexity | None, DomainRowConvexity | None]:
        """Both tests of x. The whole domain is tested too, as the last set: it fits any tree.

        Where some sets are too many to list, a test that the others pass gives None. But a declared
        tree that fits those by their kind is a witness if it fits the others too.
        """
        tick()
        net, model = self._net, self._model
        if net.is_range[x]:
            self.unlisted[x] = f"its {net.counts[x]:,} values are too many to list"
            return None, None
        first = net.adjacency[0]
        wider, rows, unlisted = self._extension_sets(x)
        if unlisted:
            name = self._constraints[0][unlisted[0].number]
            self.unlisted[x] = f"the extension sets of {name} are too many to list"
        if x in self.unlisted and first[x] == first[x + 1] and not rows and net.counts[x] > 2:
            return None, None
        flags, origins = self._images.into(x)
        family = with_whole_domain([flags, *wider], self.values(x))

        def image(s: int) -> Image:
            allowed = tuple(family.labelled(family[s]))
            if s < len(origins):
                y, value = int(net.head[origins[s][0]]), origins[s][1]
                return Image(
                    model.names[y], model.domains[y].values[value], self.names(x, y), allowed
                )
            posted, row = rows[s - len(origins)]
            fixed = [(y, p) for y, p in zip(posted.scope, row.tolist(), strict=True) if y != x]
            sources = tuple(model.names[y] for y, _ in fixed)
            values = tuple(model.domains[y].values[p] for y, p in fixed)
            constraints = (self._constraints[0][posted.number],)
            if isinstance(posted.constraint, OnTree):
                return Image(sources[0], values[0], constraints, allowed)
            return ExtensionSet(sources, values, constraints, allowed)

        are_on_trees = unlisted and all(isinstance(p.constraint, OnTree) for p in unlisted)
        declared = self.declared.fitting(x) if are_on_trees else None
        if declared is not None and not fits(family, declared):
            declared = None
        forest = fitting_tree(family) if declared is None else declared
        order = None if forest is None else witness_order(family)
        tree = DomainTreeConvexity(family, forest, model.names[x], image)
        row = DomainRowConvexity(family, order, model.names[x], image)
        is_whole = x not in self.unlisted or net.counts[x] <= 2  # any sets of two values fit
        # Only the intersection on a pair counts, and that can be convex where its parts are not.
        can_fail = not self._shares_a_pair(x)
        is_tree_known = (is_whole or declared is not None) if tree else can_fail
        is_row_known = is_whole if row else can_fail
        if is_tree_known:
            self.unlisted.pop(x, None)
        else:
            self.unlisted.setdefault(x, "its constraints on one pair are too large to intersect")
        return tree if is_tree_known else None, row if is_row_known else None

    def _shares_a_pair(self, x: int) -> bool:
        """Whether a binary constraint that is no matrix has another on the same two variables."""
        net = self._net
        first, arcs = net.adjacency
        posted = (net.posted[k] for k in net.holders.get(x, ()))
        others = [sum(p.scope) - x for p in posted if len(p.scope) == 2 and not p.implied]
        others += net.head[arcs[first[x] : first[x + 1]]].tolist() if others else []
        return len(set(others)) < len(others)

    def _extension_sets(
        self, x: int
    ) -> tuple[list[Flags], list[tuple[Posted, Ints]], list[Posted]]:
        """The sets, a row that gives each, and the constraints whose sets are not all there."""
        blocks, origins, unlisted = [], [], []
        sampled = set()
        for k in self._net.holders.get(x, ()):
            posted = self._net.posted[k]
            if posted.implied:
                continue
            rows, slot = self._rows(k), posted.scope.index(x)
            found = None if rows is None else extension_sets(rows, slot, self._net.values(x))
            if found is None:
                unlisted.append(posted)
                if not isinstance(posted.constraint, OnTree) or slot in sampled:
                    continue
                sampled.add(slot)
                found = self._some_images(posted, slot)
            blocks.append(found[0])
            origins += [(posted, row) for row in found[1]]
        return blocks, origins, unlisted

    def _some_images(self, posted: Posted, slot: int) -> tuple[Flags, Ints]:
        """The first few that a binary constraint casts into a slot, and a row for each."""
        own = self._net.values(posted.scope[slot])
        others = self._net.values(posted.scope[1 - slot])[:_SAMPLED_VALUES]
        columns = [others[:, None]] * 2
        columns[slot] = own[None, :]
        return posted.constraint.allows(columns), np.column_stack([others, others])

    def names(self, x: int, y: int) -> tuple[Label, ...]:
        """The constraints on a pair of variables; only path consistency ties one that has none."""
        readable, binary, groups = self._constraints
        numbers = binary.get((min(x, y), max(x, y)), []) + sorted(groups[x] & groups[y])
        return tuple(dict.fromkeys(readable[number] for number in numbers)) or ("path consistency",)

    @cached_property
    def _constraints(self) -> tuple[list[Label], dict[tuple[int, int], list[int]], list[set[int]]]:
        binary: dict[tuple[int, int], list[int]] = {}
        groups: list[set[int]] = [set() for _ in self._model.names]
        not_as_arcs = {posted.number for posted in self._net.beyond_arcs}
        for scope, constraint, number, _ in self._model.constraints():
            if len(scope) == 2 and not isinstance(constraint, AllDifferent):
                binary.setdefault((min(scope), max(scope)), []).append(number)
            elif len(scope) > 1 and number not in not_as_arcs:
                for x in scope:
                    groups[x].add(number)
        return self._model.readable_names(), binary, groups
