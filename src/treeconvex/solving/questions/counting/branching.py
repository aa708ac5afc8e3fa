"""The order in which a count branches. It decides how soon the network falls apart."""

from heapq import heapify, heappop, heappush
from itertools import combinations

import numpy as np

from treeconvex._arrays import Ints, members_of
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import rows_of, tick, ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels
from treeconvex.consistency.elimination.convex import low_fill_order

_NARROW, _LONG, _HUB = 12, 40, 2
_SAME, _OPPOSITE, _NOT_BOTH = 0b1001, 0b0110, 0b0111  # relations on two bits, row by row


def is_mostly_boolean(net: FlatNetwork) -> bool:
    """Whether it is a long network of yes-or-no choices, as a feature model is."""
    return len(net) > _LONG and 4 * int(np.count_nonzero(net.sizes == 2)) >= 3 * len(net)


def priorities(net: FlatNetwork) -> Ints:
    """For each variable, how early to branch on it.

    That is the reverse of an elimination order, where one is narrow enough to mean something.
    Otherwise hubs, which are in far more constraints than most variables, come first.
    """
    if not net.beyond_arcs and len(net) > _LONG:
        order, width = low_fill_order(net, _NARROW**2 * len(net))
        if len(order) == len(net) and width <= _NARROW:
            return np.argsort(order)
    if _LONG < len(net) <= thresholds.min_fill_variables:
        choice = _choices(net)
        masks = _neighbours(net, choice, widest := _widest(net))
        turns = None if masks is None else _min_fill(masks, widest)
        if turns is not None:
            return turns[choice]
    degree = np.bincount(net.tail, minlength=len(net))
    for posted in net.beyond_arcs:
        degree[list(posted.scope)] += 1
    return np.where(degree > _HUB * degree.sum() / max(len(net), 1), degree, 0)


def _widest(net: FlatNetwork) -> int:
    """The most neighbours that a variable may have in an order that is worth following."""
    if is_mostly_boolean(net):
        return min(thresholds.min_fill_width, len(net) // 2)
    return int(_NARROW / max(np.log2(net.counts.clip(1)).mean(), 1))


def _choices(net: FlatNetwork) -> Ints:
    """A number for each variable. Those that are equivalent, or alternatives, are one choice."""
    ends = net.tail.reshape(-1, 2)
    edges = np.flatnonzero(((net.sizes == 2) & (net.counts == 2))[ends].all(axis=1))
    ends, first = ends[edges], net.matrix[2 * edges]
    codes = (net.pool[first] & np.uint64(3)) | (net.pool[first + 1] & np.uint64(3)) << np.uint64(2)
    exclusive = set(map(tuple, np.sort(ends[codes == _NOT_BOTH], axis=1).tolist()))
    labels = component_labels(len(net), [], ends[np.isin(codes, [_SAME, _OPPOSITE])].ravel())
    groups, is_taken = [], np.zeros(len(net), bool)
    for scope, constraint, _, _ in ticking(net.beyond_arcs, 16):
        members = sorted(scope[slot] for slot in constraint.alternatives)
        members = [x for x in members if net.counts[x] > 1]
        is_group = constraint.are_exclusive or exclusive.issuperset(combinations(members, 2))
        if len(members) > 2 and is_group and not is_taken[labels[members]].any():
            is_taken[labels[members]] = True
            groups.append(labels[members].tolist())
    found: Ints = np.unique(component_labels(len(net), groups)[labels], return_inverse=True)[1]
    return found


def _neighbours(net: FlatNetwork, choice: Ints, widest: int) -> list[int] | None:
    """The graph of the choices that are still open, as a bit mask for each.

    None if one constraint alone makes it too wide.
    """
    is_open, masks = net.counts > 1, [0] * (int(choice.max()) + 1)
    pairs = net.tail.reshape(-1, 2)
    pairs = choice[pairs[is_open[pairs].all(axis=1)]]
    for x, y in rows_of(np.column_stack(np.divmod(np.unique(pairs @ [len(masks), 1]), len(masks)))):
        masks[x] |= 1 << y
        masks[y] |= 1 << x
    numbers, lows = np.where(is_open, choice, -1).tolist(), net.ends()[:, 0].tolist()
    for scope, constraint, _, _ in ticking(net.beyond_arcs):
        if not constraint.is_settled_by([-1 if numbers[x] >= 0 else lows[x] for x in scope]):
            members = {numbers[x] for x in scope} - {-1}
            if len(members) > widest + 1:
                return None
            clique = sum(1 << x for x in members)
            for x in members:
                masks[x] |= clique
    return [mask & ~(1 << x) for x, mask in enumerate(masks)]


def _min_fill(masks: list[int], widest: int) -> Ints | None:
    """The turn of each vertex, if always the one goes whose neighbours lack the fewest edges.

    A key in the heap is only a lower bound once the vertex's neighbours have changed, and is worked
    out again when it comes up. None if the order is too wide to be of use.
    """
    count, turn = len(masks), 0
    turns, keys, is_exact = np.full(count, -1), [0] * count, [False] * count
    heap = [(0, mask.bit_count(), x) for x, mask in enumerate(masks)]
    heapify(heap)
    while heap:
        key, _, x = heappop(heap)
        if turns[x] >= 0 or key != keys[x]:
            continue
        tick()
        around, members = masks[x], members_of(masks[x])
        if not is_exact[x]:
            links = sum([(masks[y] & around).bit_count() for y in members])
            keys[x], is_exact[x] = (len(members) * (len(members) - 1) - links) // 2, True
            if keys[x] > key:
                heappush(heap, (keys[x], len(members), x))
                continue
        if len(members) > widest:
            return None
        turns[x], turn = turn, turn + 1
        for y in members:
            degree, masks[y] = masks[y].bit_count(), (masks[y] | around) ^ (1 << x | 1 << y)
            keys[y], is_exact[y] = max(keys[y] - degree - keys[x], 0), False
            heappush(heap, (keys[y], masks[y].bit_count(), y))
    return turns
