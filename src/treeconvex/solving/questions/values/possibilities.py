"""What is still possible in a network, exactly, as choices are made in it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import rows_of, tick, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.network.constraint import Images
from treeconvex.network.domain import Domain, require_listable
from treeconvex.solving.pipeline import any_solution
from treeconvex.solving.questions.values.probing import probed_ends, probed_values
from treeconvex.solving.questions.values.regions import ALL_SHAPES, Region, regions_of

_BYTES_PER_VALUE = 40  # of a range, once it is an integer in a tuple


class Possibilities:
    """Works out which values are feasible, region by region, as choices are made.

    Positions are those of the normal model. What search finds is kept until a choice nearby.
    """

    def __init__(
        self,
        normal: Normal,
        net: FlatNetwork,
        pairs: Ints | None = None,
        shapes: Collection[Images] = ALL_SHAPES,
    ) -> None:
        self._normal = normal
        self._own = len(normal.model.names)
        closure = arc_closure(net)
        self.regions = [] if closure.wiped_out else regions_of(closure, pairs, shapes)
        self._is_refuted = closure.wiped_out
        self._home, self._place = np.zeros((2, len(net)), np.int64)
        for k, region in enumerate(self.regions):
            self._home[region.variables] = k
            self._place[region.variables] = np.arange(len(region.variables))
        self._probed_values: dict[int, Ints] = {}
        self._probed_ends: dict[int, Sequence[int]] = {}
        self._tuples: dict[int, tuple[Any, list[tuple[Label, ...]]]] = {}
        self._scale: Scale | None = None

    @property
    def is_refuted(self) -> bool:
        """Whether it has been found so far that there is no solution."""
        return self._is_refuted or any(region.net.wiped_out for region in self.regions)

    @property
    def _live_regions(self) -> list[Region]:
        return [] if self.is_refuted else self.regions

    def has_solution(self) -> bool:
        """Decide it."""
        if self.is_refuted:
            return False
        for region in self.regions:
            doubtful = region.net.induced(np.flatnonzero(region.in_doubt()))
            if len(doubtful) and any_solution(doubtful) is None:
                self._is_refuted = True
                return False
        return True

    def is_possible(self, x: int, position: int) -> bool:
        """Whether a solution has a value, given that there is some solution."""
        region = self.regions[self._home[x]]
        place = int(self._place[x])
        if not region.net.has_value(place, position):
            return False
        if not region.in_doubt()[place]:
            return True
        if x in self._probed_values:
            return position in self._probed_values[x]
        members = self._component(region, place)
        net = region.net.induced(members).fixed({int(members.searchsorted(place)): position})
        return any_solution(net) is not None

    def fix(self, x: int, position: int) -> None:
        """Make a choice that is possible."""
        region = self.regions[self._home[x]]
        place = int(self._place[x])
        if self._probed_values or self._probed_ends:
            for y in region.variables[self._component(region, place)].tolist():
                self._probed_values.pop(y, None)
                self._probed_ends.pop(y, None)
        region.fix(place, position)

    def _component(self, region: Region, place: int) -> Ints:
        labels = region.net.component_labels
        return np.flatnonzero(labels == labels[place])

    def _unprobed(self, region: Region, known: Mapping[int, object]) -> tuple[Ints, list[int]]:
        """The places of the components that are still to be searched, and their own variables."""
        is_wanted = region.in_doubt()
        if known and is_wanted.any():
            is_new = np.array([x < self._own and x not in known for x in region.variables.tolist()])
            is_wanted &= region.net.spread(is_new)
        places = np.flatnonzero(is_wanted)
        return places, [x for x in region.variables[places].tolist() if x < self._own]

    def probed(self) -> dict[int, Ints] | None:
        """The feasible positions of the variables in doubt; None if there is no solution."""
        for region in self._live_regions:
            places, variables = self._unprobed(region, self._probed_values)
            self._require_listable(region, places)
            found = probed_values(region.net.induced(places), len(variables)) if variables else []
            if found is None:
                self._is_refuted = True
                break
            self._probed_values.update(zip(variables, found, strict=True))
        return None if self.is_refuted else self._probed_values

    def _require_listable(self, region: Region, places: Ints) -> None:
        net = region.net
        places = places[net.is_range[places] & (region.variables[places] < self._own)]
        if len(places):
            counts = net.counts[places]
            name = self._normal.model.names[region.variables[places[counts.argmax()]]]
            require_listable(int(counts.max()), f"listing the feasible values of {brief(name)}")
            memory = _BYTES_PER_VALUE * int(counts.sum())
            require("relation_memory", memory, "listing the feasible values")

    def feasible(self) -> dict[Label, tuple[Label, ...]]:
        """For each variable, the values that some solution has."""
        names = self._normal.model.names
        for region in self._live_regions:
            self._require_listable(region, np.arange(len(region.net)))
        if (probed := self.probed()) is None:
            return dict.fromkeys(names, ())
        found: list[tuple[Label, ...]] = [()] * self._own
        for k, region in enumerate(self.regions):
            for x, values in zip(rows_of(region.variables), self._live_values(k), strict=False):
                found[x] = values
        for x, positions in ticking(probed.items(), 16):
            found[x] = _taken(self._normal.model.domains[x], positions.tolist())
        for x in filter(self._normal.is_reversed, self._normal.places):
            found[x] = found[x][::-1]
        return dict(zip(ticking(names, 4096), found, strict=True))

    def _live_values(self, k: int) -> list[tuple[Label, ...]]:
        """The live values of a region's own variables. Only those that have changed are listed."""
        net = self.regions[k].net
        own = int(self.regions[k].variables.searchsorted(self._own))
        counts, tuples = self._tuples.get(k) or (np.full(own, -1), [()] * own)
        changed = np.flatnonzero(counts != net.counts[:own])  # values only ever go
        for x, positions in zip(rows_of(changed), net.each_values(changed), strict=True):
            tuples[x] = _taken(net.domains[x], positions)
        self._tuples[k] = net.counts[:own], tuples
        return tuples

    def ends(self) -> Ints | None:
        """The first and last feasible position of each variable; None if there is no solution."""
        ends = np.empty((len(self._home), 2), np.int64)
        for region in self._live_regions:
            places, variables = self._unprobed(region, self._probed_ends)
            if variables:
                found = probed_ends(region.net.induced(places), len(variables))
                if found is None:
                    self._is_refuted = True
                    break
                self._probed_ends.update(zip(variables, rows_of(found), strict=False))
            ends[region.variables] = region.net.ends()
        if self.is_refuted:
            return None
        if self._probed_ends:
            ends[list(self._probed_ends)] = list(self._probed_ends.values())
        return ends[: self._own]

    def bounds(self) -> dict[Label, tuple[Label, Label]] | None:
        """The same as values, in the declared order of each domain."""
        ends = self.ends()
        self._scale = self._scale or Scale(self._normal)
        return None if ends is None else self._scale.bounds(ends)


class Scale:
    """Turns the ends of the normal domains into values. Most ranges are done all at once."""

    def __init__(self, normal: Normal) -> None:
        self._model, domains = normal.model, normal.model.domains
        lines = {
            d: (d.values[0], d.step) if d.step and d.size and d.is_machine else (0, 0)
            for d in set(domains)
        }
        table = np.array([lines[domain] for domain in ticking(domains, 4096)], np.int64)
        self._starts, self._steps = table.reshape(-1, 2, 1).transpose(1, 0, 2)
        self._others = np.flatnonzero(self._steps == 0).tolist()
        self._reversed = list(filter(normal.is_reversed, normal.places))

    def bounds(self, ends: Ints) -> dict[Label, tuple[Label, Label]]:
        """For each name, the values at a row of two positions."""
        if self._reversed:
            ends[self._reversed] = ends[self._reversed, ::-1]
        firsts, lasts = (self._starts + self._steps * ends).T.tolist()
        for x, (first, last) in zip(self._others, rows_of(ends[self._others]), strict=True):
            values = self._model.domains[x].values
            firsts[x], lasts[x] = values[first], values[last]
        found: dict[Label, tuple[Label, Label]] = {}
        for k in ticking(range(0, len(firsts), 1 << 14), 1):
            block = slice(k, k + (1 << 14))
            pairs = zip(firsts[block], lasts[block], strict=True)
            found.update(zip(self._model.names[block], pairs, strict=True))
        return found


def _taken(domain: Domain, positions: Sequence[int]) -> tuple[Label, ...]:
    if len(positions) > 4096:
        tick()
    if isinstance(positions, range):
        return tuple(domain.values[positions.start : positions.stop])
    return tuple(map(domain.values.__getitem__, positions))
