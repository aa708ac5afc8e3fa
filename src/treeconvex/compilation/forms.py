"""The one place that chooses how each constraint and each variable is held.

A constraint first gets the cheapest form that loses no shortcut. Matrices that only elimination
would want are left until the cheaper stages have had their turn: see `worth_tabulating`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, auto

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.limits import limit
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.compilation.flat import FlatNetwork, component_labels
from treeconvex.graphs.trees import Ancestry
from treeconvex.network.constraint import Constraint, Part, Posted
from treeconvex.network.edges import HEAD, TAIL
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.model import Model
from treeconvex.network.relation import memory_of

_BYTES_PER_PAIR = 128


class Form(Enum):
    """How a constraint is held."""

    SUBSET = auto()
    MATRIX = auto()
    PAIRWISE = auto()
    """A matrix on each pair of an all-different, beside its propagator."""
    TABLE = auto()
    EDGES = auto()
    CLOCKED = auto()
    """As a constraint on helpers that have its dates as numbers."""
    PARTS = auto()
    PROPAGATOR = auto()


class Forms:
    """Chooses for the constraints of a model, and for their parts.

    With `exact`, whatever can be afforded becomes a matrix or a table, even where its own
    propagator would be quicker. With `whole`, nothing is decomposed if that takes helpers. With
    `by_value`, the question goes through the values anyway, so lags on dates may be matrices.
    """

    def __init__(self, model: Model, exact: bool, whole: bool, by_value: bool) -> None:
        self._exact, self._whole, self._trees = exact, whole, model.trees
        self._lists_dates = by_value and _can_list_dates(model)
        self._spared = set() if exact else _too_many_matrices(model)
        self._pairs_left = 4 * thresholds.pairwise_pairs if exact else thresholds.pairwise_pairs
        self._memory = model.memory
        self._comparisons: dict[tuple[Ancestry, str], Constraint] = {}

    def restated(self, scope: Sequence[int], constraint: Constraint) -> list[Part]:
        """A stated constraint, or others on the same variables that say it in a better form."""
        if self._trees and (comparison := self._on_hierarchy(scope, constraint)):
            return [(tuple(scope), comparison)]
        if self._whole and constraint.is_about_time:
            from treeconvex.network.kinds.exclusion import exclusive_pairs

            if pairs := exclusive_pairs(constraint):
                return [((scope[i], scope[j]), pair) for (i, j), pair in pairs]
        return [(tuple(scope), constraint)]

    def _on_hierarchy(self, scope: Sequence[int], constraint: Constraint) -> Constraint | None:
        """`x == y` and `x != y` need no matrix either, if the two share a large hierarchy."""
        if len(scope) != 2 or constraint.cells <= thresholds.matrix_cells:
            return None
        tree = self._trees.get(scope[0])
        if type(tree) is not Ancestry or tree is not self._trees.get(scope[1]):
            return None
        match constraint.statement:
            case [("variable", 0), ("variable", 1), (("eq" | "ne") as operator, 2)]:
                if (tree, operator) not in self._comparisons:
                    self._comparisons[tree, operator] = _compared(constraint, tree, operator)
                return self._comparisons[tree, operator]
        return None

    def of(self, scope: Sequence[int], constraint: Constraint, number: int) -> Form:
        """The form of a constraint, or of a part of the one that has `number`."""
        if isinstance(constraint, AllDifferent) and constraint.needs_bits(0):
            return Form.PAIRWISE if self._can_be_pairwise(constraint) else Form.PROPAGATOR
        has_no_repeats = len(set(scope)) == len(scope)
        if has_no_repeats and (form := self._tabulated_form(constraint, number)) is not None:
            return form
        if constraint.clocked is not None and not self._whole:
            return Form.CLOCKED
        is_long = any(domain.size > thresholds.small_domain for domain in constraint.domains[:2])
        if has_no_repeats and is_long and constraint.edges is not None:
            return Form.EDGES
        if constraint.parts is not None and not (self._whole and constraint.parts.helpers):
            return Form.PARTS
        return Form.PROPAGATOR

    def _tabulated_form(self, constraint: Constraint, number: int) -> Form | None:
        """The form that lists what a constraint allows, if it should have that."""
        arity = len(constraint.domains)
        most = thresholds.exact_pair_cells if arity == 2 else thresholds.exact_cells
        is_asked_for = self._exact and constraint.cells * constraint.cost <= most
        if arity > 2:
            return Form.TABLE if is_asked_for and constraint.listed is None else None
        if arity == 1:
            return Form.SUBSET if is_asked_for or constraint.is_cheap else None
        is_asked_for |= self._lists_dates and constraint.clocked is not None
        if not (is_asked_for or constraint.is_cheap):
            return None
        is_spared = number in self._spared and constraint.cells > thresholds.matrix_cells
        return None if is_spared and constraint.parts else Form.MATRIX

    def _can_be_pairwise(self, constraint: Constraint) -> bool:
        """If so, its pairs are counted against those that all the all-differents may have."""
        arity = len(constraint.domains)
        pairs = arity * (arity - 1) // 2
        domains = set(constraint.domains)
        largest = max(domain.size for domain in domains)
        is_small = arity <= thresholds.pairwise_variables and largest <= thresholds.pairwise_values
        if not (is_small or self._exact) or pairs > self._pairs_left:
            return False
        matrices = min(pairs, len(domains) ** 2) * memory_of(largest, largest)
        if 2 * (self._memory + _BYTES_PER_PAIR * pairs + matrices) > limit("relation_memory"):
            return False
        self._pairs_left -= pairs
        return True


def _compared(rule: Constraint, tree: Ancestry, operator: str) -> Constraint:
    from treeconvex.network.kinds.is_a import IsA
    from treeconvex.network.kinds.on_tree import Metric

    if operator == "ne":
        return AllDifferent(rule.domains)
    return IsA(Metric(rule.domains[0], tree, None), rule.domains[1], tree, most=0)


def _can_list_dates(model: Model) -> bool:
    """Whether every constraint on dates is a modest matrix. A wider one needs the clocks anyway."""
    timed = [p.constraint for p in model.store.objects if len(p.scope) > 1 and p.constraint.clocked]
    if any(len(c.domains) > 2 or c.cells > thresholds.interval_cells for c in timed):
        return False
    return sum(c.cells for c in set(timed)) <= thresholds.all_expression_cells


def _too_many_matrices(model: Model) -> set[int]:
    """The numbers of the large relations, in the components where they are too large together."""
    large = [
        posted
        for posted in ticking(model.store.objects)
        if posted.constraint.cells > thresholds.matrix_cells
        and len(posted.scope) == 2
        and posted.constraint.is_cheap
        and posted.constraint.parts is not None
    ]
    distinct = {posted.constraint for posted in large}
    if sum(constraint.cells for constraint in distinct) <= thresholds.all_expression_cells:
        return set()
    labels = component_labels(len(model.names), model.scopes())
    totals: Counter[int] = Counter()
    for label, constraint in {(labels[posted.scope[0]], posted.constraint) for posted in large}:
        totals[label] += max(constraint.cells - 4 * thresholds.matrix_cells, 0)
    return {p.number for p in large if totals[labels[p.scope[0]]] > thresholds.all_expression_cells}


def worth_tabulating(net: FlatNetwork, candidates: Iterable[Posted], exact: bool) -> list[Posted]:
    """The candidates that are better off as matrices, if each component can afford its own.

    Matrices let elimination take variables, though not those that a wider constraint holds.
    """
    most = thresholds.exact_pair_cells if exact else thresholds.interval_cells
    sized = [(p, cells) for p in ticking(candidates) if (cells := _pair_cells(p)) is not None]
    sized = [(posted, cells) for posted, cells in sized if cells.max() <= most]
    if not sized:
        return []
    is_held = _held_by_others(net, [posted for posted, _ in sized])
    labels = net.component_labels
    totals: Counter[int] = Counter()
    chosen = []
    for posted, cells in ticking(sized):
        is_tiny = cells.max() <= thresholds.small_domain**2
        is_mostly_free = 2 * is_held[list(posted.scope)].sum() <= len(posted.scope)
        if exact or is_tiny or is_mostly_free:
            totals[labels[posted.scope[0]]] += int((cells + thresholds.cells_per_matrix).sum())
            chosen.append(posted)
    room = min(thresholds.all_interval_cells, limit("relation_memory"))
    if sum(total for total in totals.values() if total <= room) > 2 * limit("relation_memory"):
        return []
    return [p for p in chosen if totals[labels[p.scope[0]]] <= room and p.constraint.binary_parts]


def _pair_cells(posted: Posted) -> Ints | None:
    """The size of each matrix that a constraint would become."""
    constraint = posted.constraint
    if len(set(posted.scope)) < len(posted.scope):
        return None
    edges = constraint.plain_edges
    if edges is None and (len(posted.scope) != 2 or constraint.binary_parts is None):
        return None
    sizes = np.array([domain.size for domain in constraint.domains], np.int64)
    if sizes.max() > limit("domain_size"):
        return None
    return sizes[:1] * sizes[1] if edges is None else sizes[edges[:, TAIL]] * sizes[edges[:, HEAD]]


def _held_by_others(net: FlatNetwork, candidates: list[Posted]) -> Flags:
    """The variables that would stay pinned, even if all the candidates were matrices."""
    theirs = set(map(id, candidates))
    is_held = np.zeros(len(net), bool)
    for posted in net.beyond_arcs:
        if id(posted) not in theirs and len(posted.scope) > 1:
            is_held[list(posted.scope)] = True
    return is_held


def worth_listing(net: FlatNetwork, own: int) -> Ints:
    """The ranges, among the first `own` variables, that can be afforded as bits."""
    ranges = np.flatnonzero(net.is_range[:own])
    sizes = np.array([domain.size for domain in net.domains[ranges]], np.int64)
    is_listable = sizes <= limit("domain_size")
    if sizes[is_listable].sum() > thresholds.listed_values:
        return ranges[:0]
    return ranges[is_listable]
