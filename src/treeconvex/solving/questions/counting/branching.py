"""The order in which a count branches. It decides how soon the network falls apart."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels, graph_of
from treeconvex.consistency.elimination.convex import min_degree_order
from treeconvex.network.constraint import Constraint
from treeconvex.network.kinds.clause import Clause
from treeconvex.network.kinds.weighted_sum import WeightedSum

_SAME, _OPPOSITE, _NOT_BOTH = 0b1001, 0b0110, 0b0111  # relations on two bits, row by row


def is_mostly_boolean(net: FlatNetwork) -> bool:
    """Whether it is a long network of yes-or-no choices, as a feature model is."""
    booleans = int(np.count_nonzero(net.sizes == 2))
    return len(net) > thresholds.long_network and 4 * booleans >= 3 * len(net)


def priorities(net: FlatNetwork) -> Ints:
    """For each variable, how early to branch on it.

    That is the reverse of an elimination order, where one is narrow enough to mean something.
    Otherwise hubs, which are in far more constraints than most variables, come first.
    """
    is_long = len(net) > thresholds.long_network
    if is_long and not net.beyond_arcs:
        order, width = min_degree_order(net, thresholds.narrow_width**2 * len(net))
        if len(order) == len(net) and width <= thresholds.narrow_width:
            return np.argsort(order)
    if is_long and len(net) <= thresholds.min_fill_variables:
        choice = _choices(net)
        turns = _turns_of_choices(net, choice)
        if turns is not None:
            return turns[choice]
    degree = np.bincount(net.tail, minlength=len(net))
    for posted in net.beyond_arcs:
        degree[list(posted.scope)] += 1
    is_hub = degree > 2 * degree.sum() / max(len(net), 1)
    return np.where(is_hub, degree, 0)


def _widest(net: FlatNetwork) -> int:
    """The most neighbours that a variable may have in an order that is worth following."""
    if is_mostly_boolean(net):
        return min(thresholds.min_fill_width, len(net) // 2)
    bits_per_variable = np.log2(net.counts.clip(1)).mean()
    return int(thresholds.narrow_width / max(bits_per_variable, 1))


def _choices(net: FlatNetwork) -> Ints:
    """A number for each variable. Those that are equivalent, or alternatives, are one choice."""
    is_open_bit = (net.sizes == 2) & (net.counts == 2)
    edges = np.flatnonzero(is_open_bit[net.pairs].all(axis=1))
    pairs = net.pairs[edges]
    first_rows = net.pool[net.matrix[2 * edges]] & np.uint64(3)
    second_rows = net.pool[net.matrix[2 * edges] + 1] & np.uint64(3)
    relations = first_rows | second_rows << np.uint64(2)
    exclusive = set(map(tuple, np.sort(pairs[relations == _NOT_BOTH], axis=1).tolist()))
    equivalent = pairs[np.isin(relations, [_SAME, _OPPOSITE])]
    labels = component_labels(len(net), [], equivalent.ravel())

    groups = []
    is_grouped = np.zeros(len(net), bool)
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 16):
        members = sorted(x for x in _alternatives(scope, constraint) if net.counts[x] > 1)
        if len(members) <= 2 or is_grouped[labels[members]].any():
            continue
        # A sum says itself that they exclude each other. A clause needs arcs to say so.
        if type(constraint) is WeightedSum or exclusive.issuperset(combinations(members, 2)):
            is_grouped[labels[members]] = True
            groups.append(labels[members].tolist())
    numbers: Ints = np.unique(component_labels(len(net), groups)[labels], return_inverse=True)[1]
    return numbers


def _alternatives(scope: tuple[int, ...], constraint: Constraint) -> Iterator[int]:
    """The variables that may be a group of alternatives, each chosen by its second value."""
    if type(constraint) is Clause:
        yield from (x for x, wanted in zip(scope, constraint.wanted, strict=True) if wanted)
    elif type(constraint) is WeightedSum and constraint.are_exclusive:
        yield from scope


def _turns_of_choices(net: FlatNetwork, choice: Ints) -> Ints | None:
    """The place of each choice in a min-fill order; None if that is too wide to be of use."""
    widest = _widest(net)
    is_open = net.counts > 1
    fixed = np.where(is_open, -1, net.ends()[:, 0]).tolist()
    open_choice = np.where(is_open, choice, -1).tolist()
    scopes = []
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if type(constraint) is Clause and constraint.holds([fixed[x] for x in scope]):
            continue
        scopes.append(sorted({open_choice[x] for x in scope} - {-1}))
        if len(scopes[-1]) > widest + 1:
            return None
    count = int(choice.max()) + 1
    pairs = choice[net.pairs[is_open[net.pairs].all(axis=1)]]
    order = graph_of(count, scopes, pairs.ravel()).min_fill_order(np.ones(count, np.int64), widest)
    if len(order) < count:
        return None
    return np.argsort([vertex for vertex, _, _ in order])
