"""What is left of a network once some variables have been set aside."""

from dataclasses import dataclass, replace

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.convexity.meets import Rootings
from treeconvex.solving.outcome import Proof


@dataclass(frozen=True)
class Layer:
    """Some variables of `net` that are set aside. Given values for those `kept`, all get theirs.

    They get them in the reverse of `order`, and no choice that fits the earlier ones can fail.
    With `rootings`, they are instead whole components that are closed under meets.
    """

    net: FlatNetwork
    order: Ints
    kept: Ints
    rootings: Rootings | None = None


@dataclass(frozen=True)
class Reduction:
    """A network, as the layers that have been set aside and the *core* that is left.

    Each solution of the core extends to solutions of the whole, one layer after another.
    """

    given: FlatNetwork
    net: FlatNetwork
    """It has the variables and the solutions of `given`, and what was pruned before any layer."""
    rest: FlatNetwork
    """The network of the core."""
    core: Ints
    """The number in `given` of each variable of `rest`."""
    must_stay: Flags
    """The variables of `given` that no stage may set aside, since they carry costs."""
    work: int | None = None
    """What elimination may spend; None for what the size of the network makes affordable."""
    layers: tuple[Layer, ...] = ()
    convex_domains: int | None = None
    """How many domains were tree convex as given."""
    pairs_pruned: int = 0
    convex: bool | None = None
    """True if every variable passed its test after propagation, and False if one failed it."""
    order: Ints | None = None
    """If the core is path consistent on a chordal graph, an order of elimination for that."""
    stopped_early: bool = False
    """Elimination ran out of its budget."""
    is_crawling: bool = False
    """Propagation ran out of its budget, so the core may not be arc consistent."""
    proof: Proof | None = None
    """What left nothing to search, if that was not convexity."""

    @classmethod
    def of(
        cls, net: FlatNetwork, must_stay: Flags | None = None, work: int | None = None
    ) -> "Reduction":
        """Nothing has been set aside yet."""
        must_stay = np.zeros(len(net), bool) if must_stay is None else must_stay
        return cls(net, net, net, np.arange(len(net)), must_stay, work)

    @property
    def is_refuted(self) -> bool:
        """Whether it is known that there is no solution."""
        return self.net.wiped_out

    @property
    def is_open(self) -> bool:
        """Whether something is left to decide."""
        return bool(len(self.core)) and not self.is_refuted

    @property
    def is_finished(self) -> bool:
        """Whether no further stage can help. The first ones run even on an empty domain."""
        has_begun = self.rest is not self.given
        is_decided = self.is_refuted or (bool(self.layers) and not len(self.core))
        return self.is_crawling or (has_begun and is_decided)

    @property
    def staying(self) -> Flags:
        """`must_stay` for the variables of the core."""
        return self.must_stay[self.core]

    def tightened(self, rest: FlatNetwork) -> "Reduction":
        """With another form of the core, which has the same solutions."""
        if rest.wiped_out:
            nothing = self.net.emptied()
            return replace(self, net=nothing, rest=nothing)
        return replace(self, net=self.net if self.layers else rest, rest=rest)

    def without(
        self, net: FlatNetwork, order: Ints, rest: FlatNetwork, rootings: Rootings | None = None
    ) -> "Reduction":
        """With one more layer. `rest` has the constraints that stay, still on the whole core."""
        if rest.wiped_out:
            return self.tightened(rest)
        stays = np.ones(len(net), bool)
        stays[order] = False
        kept = np.flatnonzero(stays)
        layers = (*self.layers, Layer(net, order, kept, rootings))
        return replace(self, layers=layers, core=self.core[kept], rest=rest.induced(kept))
