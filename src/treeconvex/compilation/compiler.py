"""From a model to the flat form that the kernels work on, and back."""

from dataclasses import replace
from functools import cache

import numpy as np

from treeconvex._arrays import Flags, Ints, Words, offsets
from treeconvex._limits import limit, require
from treeconvex._thresholds import thresholds
from treeconvex._watch import tick
from treeconvex.compilation import lags
from treeconvex.compilation._packer import Packer
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.domain import Domain, require_listable
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.lag import lag_as_sum
from treeconvex.network.kinds.lag_graph import GUARD, HEAD, NUMBER, TAIL
from treeconvex.network.kinds.table import Table
from treeconvex.network.kinds.within import Within
from treeconvex.network.model import Model, Restriction
from treeconvex.network.relation import different, memory_of
from treeconvex.network.spans import Spans

_BYTES_PER_PAIR = 128
_LAG_CELLS, _CELLS_PER_LAG = 1 << 27, 1 << 13  # for all the lags' matrices, and the least for one


class Compiler:
    """Lays a model's relations out once, and then builds networks from any of its constraints.

    Helper variables come after the model's own. With `exact`, every constraint that can be
    afforded becomes a matrix or a table, even where its own propagator would be quicker. With
    `whole`, a constraint is not decomposed if that takes helpers. With `listed`, the model's ranges
    become bit sets and its lags matrices, where that can be afforded.
    """

    def __init__(
        self, model: Model, exact: bool = False, whole: bool = False, listed: bool = False
    ) -> None:
        self._names, self._listed = model.readable_names, listed
        self._exact, self._whole = exact, whole
        self._domains = list(model.domains)
        self._own = len(model.domains)
        self._restrictions = list(model.restrictions)
        self._relations = list(model.relations)
        self._relation_numbers: dict[object, int] = {}
        self._memory = model.memory
        self._blocks = [model.pairs]
        self._pairs: list[tuple[int, int, int, int]] = []
        self._pairs_left = 4 * thresholds.pairwise_pairs if exact else thresholds.pairwise_pairs
        self._posted: list[Posted] = []
        self._tables: dict[Constraint, Table] = {}
        self._recognised: list[lags.Edge] = []
        for scope, constraint, number, _ in model.posted:
            tick()
            self._lower(scope, constraint, number)
        self._edges = self._lower_lags(model.lags)
        pairs = np.concatenate([*self._blocks, np.array(self._pairs, np.int32).reshape(-1, 4)])
        self._blank = self._variables(pairs)
        self._packer = Packer(self._blank)
        where = self._packer.lay_out(self._relations)
        low, high = pairs[:, :2].min(axis=1), pairs[:, :2].max(axis=1)
        order = np.argsort(low.astype(np.int64) * len(self._domains) + high, kind="stable")
        tick()
        forward = (2 * pairs[:, 2] + (pairs[:, 0] > pairs[:, 1]))[order]
        self._columns = low[order], high[order], where[forward], where[forward ^ 1]
        self._numbers = pairs[order, 3]

    def build(self, keep: Flags | None = None) -> FlatNetwork:
        """The network of all the constraints, or of those flagged in `keep`."""
        blank = self._blank
        live = blank.live.copy()
        holes = self._restrict(live, keep)
        kept = slice(None) if keep is None else keep[self._numbers]
        head, matrix = self._packer.merge(*(column[kept] for column in self._columns))
        edges = self._edges if keep is None else self._edges[keep[self._edges[:, NUMBER]]]
        posted = (
            *holes,
            *lags.graphs_of(edges, self._domains),
            *(p for p in self._posted if keep is None or keep[p.number]),
        )
        pool = self._packer.matrices()
        return replace(blank, live=live, head=head, matrix=matrix, pool=pool, posted=posted)

    def _restrict(self, live: Words, keep: Flags | None) -> list[Posted]:
        """Apply the restrictions to the live values. Gives those that leave holes in ranges."""
        blank = self._blank
        left: dict[int, tuple[Spans, int]] = {}
        for x, subset, number in self._restrictions:
            if keep is not None and not keep[number]:
                continue
            if isinstance(subset, Spans) and blank.is_range[x]:
                left[x] = left[x][0] & subset if x in left else subset, number
            else:
                words = live[blank.at[x] : blank.at[x + 1]]
                words &= np.frombuffer(
                    self._domains[x].bits(subset).to_bytes(words.nbytes, "little"), np.uint64
                )
        holes = []
        for x, (spans, number) in left.items():
            runs = spans.runs
            live[blank.at[x] : blank.at[x + 1]] = (runs[0][0], runs[-1][-1]) if runs else (1, 0)
            if len(runs) > 1 or (runs and runs[0].step > 1):
                holes.append(Posted((x,), Within(self._domains[x], spans), number))
        return holes

    def _lower_lags(self, stated: Ints) -> Ints:
        """The edges of the lags. Beside other constraints, small matrices are better."""
        domains, edges = self._domains, np.array(self._recognised, np.int64).reshape(-1, NUMBER + 1)
        if len(stated):
            ranged = np.array([domain.step > 0 for domain in domains])[stated[:, :2]].all(axis=1)
            sums = cache(lag_as_sum)
            for x, y, least, most, number in stated[~ranged].tolist():
                self._lower((x, y), sums(domains[x], domains[y], least, most), number)
            own = lags.edges_of_lags(stated if ranged.all() else stated[ranged], domains)
            edges = np.concatenate([edges, own]) if len(edges) else own
        beside_matrices = bool(self._pairs) or any(map(len, self._blocks))
        if not len(edges) or not (self._exact or self._listed or beside_matrices or self._posted):
            return edges
        sizes = np.array([domain.size for domain in domains], float)
        cells = np.where(edges[:, GUARD] < 0, sizes[edges[:, TAIL]] * sizes[edges[:, HEAD]], np.inf)
        most = (
            thresholds.exact_pair_cells
            if self._exact or self._listed
            else 4 * thresholds.large_range**2
            if beside_matrices
            else thresholds.large_range**2
        )
        small = cells <= most
        if (cells[small] + _CELLS_PER_LAG).sum() > _LAG_CELLS * (8 if self._exact else 1):
            return edges
        sums = cache(lags.edge_as_sum)
        for x, y, weight, _, _, number in edges[small].tolist():
            self._as_bits((x, y), sums(domains[x], domains[y], weight), number)
        return edges.compress(~small, axis=0)

    def _lower(self, scope: tuple[int, ...], constraint: Constraint, number: int) -> None:
        """File a constraint as a mask, a matrix or something to propagate, in parts if need be."""
        pending = [(scope, constraint)]
        for scope, constraint in pending:
            plain = len(set(scope)) == len(scope)
            if isinstance(constraint, AllDifferent) and not constraint.by_bounds:
                self._all_different(scope, constraint, number)
            elif not constraint.cells or (not scope and constraint.holds(())):
                continue  # an empty domain leaves nothing to constrain
            elif not scope:
                self._restrictions.append(Restriction(0, self._domains[0].between(0, -1), number))
            elif (
                plain and len(scope) <= 2 and (constraint.is_cheap or self._can_afford(constraint))
            ):
                self._as_bits(scope, constraint, number)
            elif plain and not isinstance(constraint, Table) and self._can_afford(constraint):
                if constraint not in self._tables:
                    self._tables[constraint] = Table.of(constraint)
                self._posted.append(Posted(scope, self._tables[constraint], number))
            elif (edges := lags.edges_of_sum(scope, constraint, number)) is not None:
                self._recognised += edges
            elif (decomposition := constraint.parts) is not None and not (
                self._whole and decomposition.helpers
            ):
                first = len(self._domains)
                self._domains += decomposition.helpers
                variables = [*scope, *range(first, len(self._domains))]
                pending += [
                    (tuple(variables[s] for s in slots), c) for slots, c in decomposition.parts
                ]
            else:
                self._posted.append(Posted(scope, constraint, number))

    def _can_afford(self, constraint: Constraint) -> bool:
        most = (
            thresholds.exact_pair_cells if len(constraint.domains) == 2 else thresholds.exact_cells
        )
        return self._exact and constraint.cells * constraint.cost <= most

    def _as_bits(self, scope: tuple[int, ...], constraint: Constraint, number: int) -> None:
        if len(scope) == 1:
            self._restrictions.append(
                Restriction(scope[0], constraint.domains[0].compact(constraint.mask), number)
            )
            return
        relation = constraint.relation
        if self._relation(relation, relation.rows, relation.columns):
            self._relations.append(relation)
        self._pairs.append((scope[0], scope[1], self._relation_numbers[relation], number))

    def _relation(self, key: object, rows: int, columns: int) -> bool:
        """Whether a relation is new; if so it gets the next number, and the caller appends it."""
        if key in self._relation_numbers:
            return False
        self._memory += memory_of(rows, columns)
        require("relation_memory", self._memory, "the network")
        self._relation_numbers[key] = len(self._relations)
        return True

    def _all_different(self, scope: tuple[int, ...], constraint: AllDifferent, number: int) -> None:
        count = len(scope) * (len(scope) - 1) // 2
        kinds = {domain: k for k, domain in enumerate(dict.fromkeys(constraint.domains))}
        largest = max((domain.size for domain in kinds), default=0)
        memory = _BYTES_PER_PAIR * count + min(count, len(kinds) ** 2) * memory_of(largest, largest)
        small = (
            len(scope) <= thresholds.pairwise_variables and largest <= thresholds.pairwise_values
        )
        affordable = count <= self._pairs_left and 2 * (self._memory + memory) <= limit(
            "relation_memory"
        )
        pairwise = affordable and (small or self._exact)
        if len(scope) > 2 or (count and not pairwise):
            self._posted.append(Posted(scope, constraint, number, implied=pairwise))
        if not pairwise or not count:
            return
        self._pairs_left -= count
        if count == 1:
            self._pairs.append((scope[0], scope[1], self._different(*constraint.domains), number))
            return
        kind = np.array([kinds[domain] for domain in constraint.domains], np.int64)
        i, j = np.triu_indices(len(scope), 1)
        used, which = np.unique(kind[i] * len(kinds) + kind[j], return_inverse=True)
        domains = list(kinds)
        found = [
            self._different(domains[k // len(kinds)], domains[k % len(kinds)])
            for k in used.tolist()
        ]
        variables = np.array(scope, np.int32)
        columns = variables[i], variables[j], np.array(found)[which], np.full(count, number)
        self._blocks.append(np.column_stack(columns).astype(np.int32))

    def _different(self, x: Domain, y: Domain) -> int:
        if self._relation((x, y), x.size, y.size):
            self._relations.append(different(x, y))
        return self._relation_numbers[x, y]

    def _variables(self, pairs: Ints) -> FlatNetwork:
        """The network without constraints."""
        large = {domain for domain in set(self._domains) if domain.is_large_range}
        is_range = np.zeros(len(self._domains), bool)
        declared = np.array([domain.size for domain in self._domains], np.int64)
        if large:
            is_range[:] = [domain in large for domain in self._domains]
            listable = declared <= limit("domain_size")
            if (
                self._listed
                and declared[: self._own][listable[: self._own]].sum() <= thresholds.listed_values
            ):
                is_range[: self._own] &= ~listable[: self._own]
            masked = [x for x, subset, _ in self._restrictions if not isinstance(subset, Spans)]
            is_range[pairs[:, :2]] = is_range[masked] = False
            for scope, constraint, number, _ in self._posted:
                needy = [x for slot, x in enumerate(scope) if constraint.needs_bits(slot)]
                is_range[needy] = False
                if not listable[needy].all():
                    require_listable(
                        int(declared[needy].max()), f"listing the values in {self._names()[number]}"
                    )
        sizes = np.where(is_range, 0, declared)
        require("relation_memory", int(sizes.sum()) // 8, "a bit for each value of each variable")
        at = offsets(np.where(is_range, 2, (sizes + 63) // 64))
        live = np.full(at[-1] + 1, 2**64 - 1, np.uint64)
        ragged = np.flatnonzero(sizes % 64)
        live[at[ragged + 1] - 1] >>= (64 - sizes[ragged] % 64).astype(np.uint64)
        live[-1] = live[at[:-1][is_range]] = 0
        live[at[:-1][is_range] + 1] = declared[is_range] - 1
        nothing = np.empty(0, np.int32), np.empty(0, np.int64), np.zeros(1, np.uint64)
        domains = np.fromiter(self._domains, object, len(sizes))
        return FlatNetwork(domains, sizes.astype(np.int32), is_range, at, live, *nothing)


def with_relations(net: FlatNetwork, binary: list[Posted]) -> FlatNetwork:
    """A network with some more constraints on two variables, as arcs."""
    if not binary:
        return net
    packer = Packer(net)
    where = packer.lay_out([posted.constraint.relation for posted in binary])
    ends = np.concatenate(
        [net.tail, np.array([p.scope for p in binary], np.int32).ravel()]
    ).reshape(-1, 2)
    matrices = np.concatenate([net.matrix, where]).reshape(-1, 2)
    matrices = np.where(ends[:, :1] > ends[:, 1:], matrices[:, ::-1], matrices)
    low, high = ends.min(axis=1), ends.max(axis=1)
    order = np.lexsort((high, low))
    head, matrix = packer.merge(low[order], high[order], matrices[order, 0], matrices[order, 1])
    return replace(net, head=head, matrix=matrix, pool=packer.matrices())


def compiled(
    model: Model, exact: bool = False, whole: bool = False, listed: bool = False
) -> FlatNetwork:
    """The network as given: restrictions applied, and constraints on the same pair intersected."""
    return Compiler(model, exact, whole, listed).build()


def as_binary(net: FlatNetwork, model: Model) -> FlatNetwork | None:
    """A network of nothing but matrices, if only modest all-differents stand in the way."""
    if len(net) > len(model.names) or not all(
        isinstance(p.constraint, AllDifferent) for p in net.beyond_arcs
    ):
        return None
    if (
        net.beyond_arcs
        and sum(len(posted.scope) ** 2 for posted in net.beyond_arcs)
        <= thresholds.pairwise_pairs // 2
    ):
        small = all(
            d.size <= 4 * thresholds.pairwise_values
            for posted in net.beyond_arcs
            for d in posted.constraint.domains
        )
        net = compiled(model, exact=True) if small else net
    return None if net.beyond_arcs or net.is_range.any() else net


def decompiled(net: FlatNetwork, like: Model) -> Model:
    """A model with the variables of `like`, and the live values and the matrices of `net`.

    It keeps the constraints of `like` that did not become matrices.
    """
    model = like.without_constraints()
    for x, domain in enumerate(model.domains):
        if net.counts[x] < domain.size or x in like.masks:
            model.restrict(x, domain.both(net.subset(x), like.mask(x)))
    numbers: dict[int, int] = {}
    edges = zip(net.head.reshape(-1, 2).tolist(), net.matrix[::2].tolist(), strict=True)
    for edge, ((y, x), offset) in enumerate(edges):
        if max(x, y) >= len(model.domains):
            continue
        if offset not in numbers:
            tick()
            numbers[offset] = model.intern(net.relation(2 * edge))
        model.relate(x, y, numbers[offset])
    pairwise = {posted.number for posted in net.posted if posted.implied}
    for scope, constraint, number, _ in like.posted:
        if number not in pairwise:
            model.post(scope, constraint, like.constraint_names[number])
    for x, y, least, most, number in like.lags.tolist():
        model.lag(x, y, least, most, like.constraint_names[number])
    return model
