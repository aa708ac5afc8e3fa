"""Find the sums that limit what each site holds, and take those of one resource together.

Each sum prunes for its own site. Only together do they show that some variables need more than
all the sites that are left to them can hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.weighted_sum import WeightedSum

_MOST_TOTAL = 2**61


class Packing(Constraint):
    """Slot i takes `needs[i]` of the room of the bin `bins[i][position]`, unless that is -1."""

    noun = "packing"
    propagator = "_packing"

    def __init__(
        self, domains: Sequence[Domain], needs: list[int], bins: list[list[int]], rooms: list[int]
    ) -> None:
        super().__init__(domains)
        self.needs, self.bins, self.rooms = needs, bins, rooms

    def holds(self, positions: Sequence[int]) -> bool:
        left = [*self.rooms, sum(self.needs)]
        for need, bins, position in zip(self.needs, self.bins, positions, strict=True):
            left[bins[position]] -= need
        return min(left) >= 0


@dataclass
class _Resource:
    needs: dict[int, int] = field(default_factory=dict)
    bins: dict[tuple[int, int], int] = field(default_factory=dict)  # by variable and position
    rooms: list[int] = field(default_factory=list)

    def takes(self, uses: list[tuple[int, int, int]]) -> bool:
        return all(self.needs.get(x, n) == n and (x, p) not in self.bins for x, p, n in uses)

    def add(self, uses: list[tuple[int, int, int]], room: int) -> None:
        for x, position, need in uses:
            self.needs[x], self.bins[x, position] = need, len(self.rooms)
        self.rooms.append(min(room, sum(need for _, _, need in uses)))

    def posted(self, net: FlatNetwork) -> Posted:
        bins = {x: [-1] * net.domains[x].size for x in self.needs}
        for (x, position), number in self.bins.items():
            bins[x][position] = number
        domains = [net.domains[x] for x in bins]
        packing = Packing(domains, list(self.needs.values()), list(bins.values()), self.rooms)
        return Posted(tuple(bins), packing, -1, implied=True)


def hidden_packings(net: FlatNetwork) -> list[Posted]:
    """Implied constraints: one for each set of sums that agree on what each variable needs."""
    resources: list[_Resource] = []
    of_variable: dict[int, dict[int, None]] = {}
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 16):
        limit = constraint.site_limit if type(constraint) is WeightedSum else None
        if limit is None or len(set(scope)) < len(scope):
            continue
        uses = [(scope[slot], position, need) for slot, position, need in limit.needs]
        known = dict.fromkeys(k for x, _, _ in uses for k in of_variable.get(x, ()))
        fitting = (
            k for k in list(known)[: thresholds.resources_compared] if resources[k].takes(uses)
        )
        number = next(fitting, len(resources))
        resources += [_Resource()] if number == len(resources) else []
        resources[number].add(uses, limit.room)
        for x, _, _ in uses:
            of_variable.setdefault(x, {})[number] = None
    return [
        resource.posted(net)
        for resource in resources
        if len(resource.rooms) > 1 and 0 < sum(resource.needs.values()) < _MOST_TOTAL
    ]
