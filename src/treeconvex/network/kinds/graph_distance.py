"""Two variables are at most so far apart, by the shortest path in a network of sites."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree, weight_attribute
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.distance import (
    Distance,
    distance_in_words,
    on_own_tree,
    warn_of_unused_weights,
)
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.network.records import Lengths, Record, written_number
from treeconvex.network.sites import Sites, coordinates_in, links_in, with_lengths


class GraphDistance(Constraint):
    """`places` has, for each slot, the site of each value. Sites that no path joins fail."""

    noun = "distance"
    cost = 1
    plain_cells = 0
    matrix_cells = 2**64  # it has no other form

    def __init__(
        self, sites: Sites, domains: Sequence[Domain], places: Sequence[Ints], most: Exact | None
    ) -> None:
        super().__init__(domains)
        self.sites, self.places, self.most = sites, places, most
        self.reach = sites.reach_of(most)

    @property
    def since(self) -> int:
        return 4 if self.sites.coordinates else 3

    @property
    def scale(self) -> int:
        """Each distance times this is a whole number."""
        return self.sites.scale

    def within(self, most: Exact | None) -> "GraphDistance":
        """The same with another limit."""
        return GraphDistance(self.sites, self.domains, self.places, most)

    def scaled(self, positions: Sequence[int]) -> int | None:
        """The distance between two values, times `scale`; None if no path joins them."""
        a, b = (int(places[p]) for places, p in zip(self.places, positions, strict=True))
        return self.sites.distances_from(a).get(b)

    def holds(self, positions: Sequence[int]) -> bool:
        distance = self.scaled(positions)
        return distance is not None and distance <= self.reach

    def allows(self, columns: Sequence[Ints]) -> Any:
        sources, which = np.unique(columns[0], return_inverse=True)
        near = self.sites.within(self.places[0][sources], self.places[1], self.reach)
        return near[which.reshape(columns[0].shape), columns[1]]

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        most = "inf" if self.most is None else written_number(self.most)
        return {"distance": names, "most": most, "graph": self.sites}

    def text(self, names: Sequence[Label]) -> str:
        return distance_in_words(names, self.most)


def in_graph(
    model: Model, x: int, y: int, most: Exact | None, graph: Any, lengths: Any
) -> Distance | GraphDistance:
    """The distance in a user's graph. On a tree it is the kind that meets can decide."""
    sites = graph if isinstance(graph, Sites) else _sites(model, graph, lengths)
    places = [_places(model, sites, z) for z in (x, y)]
    if x != y and (along := _declare_as_tree(model, sites, (x, y))) is not None:
        return on_own_tree(model, x, y, most, along)
    key = sites, model.domains[x], model.domains[y], most
    if key not in model.shared:
        model.shared[key] = GraphDistance(sites, key[1:3], places, most)
    distance: GraphDistance = model.shared[key]
    return distance


def _sites(model: Model, graph: Any, lengths: Any) -> Sites:
    """The graph is read each time, since it may have changed, but is worked on only once."""
    if not (lengths is None or isinstance(lengths, str | Mapping)):
        raise InputError(
            "lengths maps each link to a number, or names an attribute of the links; "
            f"got {brief(lengths)}"
        )
    given, listed = links_in(graph), lengths if isinstance(lengths, Mapping) else None
    links = with_lengths(given, lengths) if listed is None else [link[:2] for link in given]
    key = "sites", tuple(links), None if listed is None else tuple(listed.items())
    try:
        sites: Sites | None = model.shared.get(key)
    except TypeError:
        return Sites(links, listed)  # which names the fault
    if sites is None:
        sites = Sites(links, listed)
        sites = model.shared[key] = model.shared.setdefault(("sites", sites.identity), sites)
        sites.coordinates = sites.coordinates or coordinates_in(graph)
        if lengths is None:
            warn_of_unused_weights(model, weight_attribute(given), "graph")
    return sites


def _places(model: Model, sites: Sites, x: int) -> Ints:
    domain = model.domains[x]
    if (sites, domain) not in model.shared:
        for value in domain.values:
            if value not in sites.index:
                raise InputError(
                    f"{brief(value)}, a value of {brief(model.names[x])}, is not in the graph; "
                    "add a link, which for a site that has none is one to itself"
                )
        _warn_of_misspellings(model, sites, domain)
        model.shared[sites, domain] = np.array([sites.index[v] for v in domain.values], np.int64)
    places: Ints = model.shared[sites, domain]
    return places


def _warn_of_misspellings(model: Model, sites: Sites, domain: Domain) -> None:
    """A site that is no value is a junction, so a misspelt end of a link quietly cuts the link."""
    for group in sites.look_alikes:
        values = [site for site in group if domain.find(site) is not None]
        for site in group if values else ():
            if all(known.find(site) is None for known in set(model.domains)):
                model.doubt(
                    f"the graph has both {brief(values[0])} and {brief(site)}, "
                    "which are taken for two sites; if they are one, spell them alike"
                )


def _declare_as_tree(
    model: Model, sites: Sites, pair: tuple[int, int]
) -> dict[tuple[Label, Label], Exact] | None:
    """If both domains are one subtree of a tree, and have no other: its lengths, once declared."""
    if not sites.is_tree:
        return None
    (one, lengths), (other, other_lengths) = (_subtree(model, sites, z) for z in pair)
    if one is None or other is None or (lengths is not other_lengths and lengths != other_lengths):
        return None
    trees = dict(zip(pair, (one, other), strict=True))
    if any(model.links(z, model.trees.get(z, t)) != model.links(z, t) for z, t in trees.items()):
        return None
    for z, tree in trees.items():
        model.trees.setdefault(z, tree)
    return lengths


def _subtree(model: Model, sites: Sites, x: int) -> tuple[RootedTree | None, dict[Any, Exact]]:
    domain = model.domains[x]
    if (key := ("subtree", sites, domain)) not in model.shared:
        lengths = {(a, b): n for a, b, n in sites.links if a in domain.index and b in domain.index}
        is_whole = 0 < len(lengths) == domain.size - 1
        tree = model.tree_for(domain, list(lengths), "the domain") if is_whole else None
        model.shared[key] = tree, lengths
    found: tuple[RootedTree | None, dict[Any, Exact]] = model.shared[key]
    return found
