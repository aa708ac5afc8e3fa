"""From one flat network to another with the same solutions: ranges to bits, lags to matrices."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from treeconvex._arrays import Ints, gather, offsets, words_between
from treeconvex._runtime.limits import require
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation._packer import Packer
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.forms import worth_listing, worth_tabulating
from treeconvex.network.constraint import Part, Posted
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.relation import Relation, different


def tabulated(
    net: FlatNetwork, among: Sequence[Posted] | None = None, exact: bool = False
) -> FlatNetwork:
    """The network with matrices for the constraints that are worth it; itself if none is."""
    chosen = worth_tabulating(net, net.beyond_arcs if among is None else among, exact)
    if not chosen:
        return net
    parts = [
        (tuple(scope[slot] for slot in slots), part)
        for scope, constraint, _, _ in chosen
        for slots, part in constraint.binary_parts or ()
    ]
    gone = set(map(id, chosen))
    rest = replace(net, posted=tuple(posted for posted in net.posted if id(posted) not in gone))
    return with_relations(rest, parts)


def listed(net: FlatNetwork, own: int, exact: bool = True) -> FlatNetwork:
    """The network with bits for the first `own` variables, and matrices, as far as affordable."""
    return tabulated(with_bits(net, worth_listing(net, own)), exact=exact)


def with_bits(net: FlatNetwork, variables: Ints) -> FlatNetwork:
    """The network in which some variables, which may be ranges, have a bit for each value."""
    variables = np.unique(variables[net.is_range[variables]])
    if not len(variables):
        return net
    sizes, is_range = net.sizes.copy(), net.is_range.copy()
    sizes[variables] = [domain.size for domain in net.domains[variables]]
    is_range[variables] = False
    require("relation_memory", int(sizes.sum()) // 8, "a bit for each value of each variable")
    at = offsets(np.where(is_range, 2, (sizes + 63) // 64))
    live = np.zeros(at[-1] + 1, np.uint64)
    others = np.flatnonzero(is_range == net.is_range)
    live[gather(at, others)[1]] = net.live[net.words_of(others)]

    # Each new word gets the bits between the two ends of its variable.
    start, words = gather(at, variables)
    owners = np.repeat(variables, np.diff(start))
    first_bits = 64 * (words - at[owners])
    firsts, lasts = (net.live.view(np.int64)[net.at[owners] + side] for side in (0, 1))
    live[words] = words_between(firsts - first_bits, lasts - first_bits)

    # Bits can have holes, so the constraints that made holes in those ranges can go.
    posted = []
    for one in net.posted:
        x = one.scope[0]
        constraint = one.constraint
        if constraint.is_subset and net.is_range[x] and not is_range[x]:
            mask = constraint.domains[0].bits(constraint.mask)
            own = live[at[x] : at[x + 1]]
            own &= np.frombuffer(mask.to_bytes(own.nbytes, "little"), np.uint64)
        else:
            posted.append(one)
    return replace(net, sizes=sizes, is_range=is_range, at=at, live=live, posted=tuple(posted))


def with_relations(net: FlatNetwork, parts: Sequence[Part]) -> FlatNetwork:
    """A network with some more constraints on two variables, as arcs."""
    numbers: dict[Relation, int] = {}
    rows = [(*scope, numbers.setdefault(c.relation, len(numbers))) for scope, c in ticking(parts)]
    return with_arcs(net, np.array(rows, np.int32).reshape(-1, 3), list(numbers))


def with_arcs(net: FlatNetwork, pairs: Ints, relations: list[Relation]) -> FlatNetwork:
    """A network with an arc for each row (x, y, number of a relation)."""
    if not len(pairs):
        return net
    net = with_bits(net, pairs[:, :2].ravel())
    packer = Packer(net)
    where = packer.lay_out(relations).reshape(-1, 2)
    ends = np.concatenate([net.pairs, pairs[:, :2]])
    matrices = np.concatenate([net.matrix.reshape(-1, 2), where[pairs[:, 2]]])
    # The packer wants the lower variable first, and constraints on the same pair together.
    matrices = np.where(ends[:, :1] > ends[:, 1:], matrices[:, ::-1], matrices)
    low = ends.min(axis=1)
    high = ends.max(axis=1)
    order = np.lexsort((high, low))
    head, matrix = packer.merge(low[order], high[order], matrices[order, 0], matrices[order, 1])
    return replace(net, head=head, matrix=matrix, pool=packer.matrices())


class Differences:
    """Makes the arcs of all-differents. `number_of` files a new relation, and gives its number."""

    def __init__(self, number_of: Callable[[Relation], int]) -> None:
        self._number = cache(lambda x, y: number_of(different(x, y)))

    def pairs(self, scope: Sequence[int], domains: Sequence[Domain]) -> Ints:
        """A row (x, y, number of a relation) for each pair."""
        if len(scope) == 2:
            return np.array([[*scope, self._number(*domains)]], np.int32)
        distinct = list(dict.fromkeys(domains))
        places = {domain: k for k, domain in enumerate(distinct)}
        which = np.array([places[domain] for domain in domains], np.int64)
        i, j = np.triu_indices(len(scope), 1)
        # One relation serves all the pairs that have the same two domains.
        used, inverse = np.unique(which[i] * len(distinct) + which[j], return_inverse=True)
        rows, columns = np.divmod(used, len(distinct))
        numbers = [
            self._number(distinct[a], distinct[b]) for a, b in zip(rows, columns, strict=True)
        ]
        variables = np.array(scope, np.int32)
        return np.column_stack([variables[i], variables[j], np.array(numbers, np.int32)[inverse]])


def as_binary(net: FlatNetwork) -> FlatNetwork | None:
    """A network of nothing but matrices, if only modest ones have to be made for that."""
    wide = [p for p in net.beyond_arcs if isinstance(p.constraint, AllDifferent)]
    if sum(len(posted.scope) ** 2 for posted in wide) > thresholds.pairwise_pairs // 2:
        return None
    if any(d.size > 4 * thresholds.pairwise_values for p in wide for d in p.constraint.domains):
        return None
    others = tuple(
        posted for posted in net.beyond_arcs if not isinstance(posted.constraint, AllDifferent)
    )
    for _, constraint, _, _ in others:
        if constraint.plain_edges is None and not (constraint.is_subset or constraint.binary_parts):
            return None
    net = tabulated(replace(net, posted=others)) if net.beyond_arcs else net
    if net.beyond_arcs:
        return None
    numbers: dict[Relation, int] = {}
    differences = Differences(lambda relation: numbers.setdefault(relation, len(numbers)))
    blocks = [differences.pairs(posted.scope, posted.constraint.domains) for posted in wide]
    return with_arcs(net, np.concatenate(blocks), list(numbers)) if blocks else net
