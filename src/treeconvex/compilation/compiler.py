"""From a model to the flat form that the kernels work on, and back."""

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Flags, Ints, Words, offsets
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import tick, ticking
from treeconvex.compilation import lags
from treeconvex.compilation._packer import Packer
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.forms import Form, Forms
from treeconvex.compilation.tabulation import Differences, listed
from treeconvex.errors import InputError, LimitError
from treeconvex.graphs.trees import Ancestry, RootedTree
from treeconvex.network.constraint import Constraint, Part, Posted
from treeconvex.network.domain import Subset, require_listable
from treeconvex.network.edges import COLUMNS, NUMBER
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.kinds.table import Table
from treeconvex.network.model import Model
from treeconvex.network.relation import Relation, memory_of
from treeconvex.network.spans import Spans
from treeconvex.network.store import lag_of

if TYPE_CHECKING:
    from treeconvex.compilation.timing import Timing


class Compiler:
    """Lays a model's relations out once, and then builds networks from any of its constraints.

    Helper variables come after the model's own. `Forms` explains the flags.
    """

    def __init__(
        self, model: Model, exact: bool = False, whole: bool = False, by_value: bool = False
    ) -> None:
        self._model = model
        self._forms = Forms(model, exact, whole, by_value)
        self._domains = list(model.domains)
        self._relations = list(model.store.relations)
        self._relation_numbers: dict[Relation, int] = {}
        self._memory = model.memory
        self._table_of = cache(Table.of)
        self._differences = Differences(self._number_of)
        self._timing: Timing | None = None

        # Each constraint is filed under its form, with the number that it has in the model.
        self._subsets: list[tuple[int, Subset, int]] = []
        self._pairs: list[tuple[int, int, int, int]] = []  # x, y, a relation, and that number
        self._blocks_of_pairs = [model.store.pairs]
        self._edge_rows: list[tuple[int, ...]] = []
        self._posted: list[Posted] = []
        self._ties: list[Posted] = []  # these define helpers, and belong to no one constraint
        for scope, constraint, number, _ in ticking(model.store.objects, 16):
            self._file(scope, constraint, number)
        self._edges = self._file_lags(model.store.lags)

        single_pairs = np.array(self._pairs, np.int32).reshape(-1, 4)
        pairs = np.concatenate([*self._blocks_of_pairs, single_pairs])
        self._blank = self._variables(pairs)
        self._packer = Packer(self._blank)
        self._sort(pairs, self._packer.lay_out(self._relations))

    def _sort(self, pairs: Ints, matrices: Ints) -> None:
        """Put the lower variable of each pair first, and constraints on the same pair together.

        Relation k has the matrix `matrices[2 * k]`, and its transpose follows.
        """
        x, y, relations, numbers = pairs.T
        low = np.minimum(x, y)
        high = np.maximum(x, y)
        order = np.argsort(low.astype(np.int64) * len(self._domains) + high, kind="stable")
        tick()
        forward = (2 * relations + (x > y))[order]
        self._columns = low[order], high[order], matrices[forward], matrices[forward ^ 1]
        self._numbers = numbers[order]

    def build(self, keep: Flags | None = None) -> FlatNetwork:
        """The network of all the constraints, or of those flagged in `keep`."""
        blank = self._blank
        live = blank.live.copy()
        holes = self._restrict(live, keep)
        kept = slice(None) if keep is None else keep[self._numbers]
        head, matrix = self._packer.merge(*(column[kept] for column in self._columns))
        edges = self._edges if keep is None else self._edges[keep[self._edges[:, NUMBER]]]
        posted = [*holes, *lags.graphs_of(edges, self._domains)]
        if self._timing is not None:
            posted += self._timing.posted(edges, self._first_timed)
        posted += self._ties
        posted += [one for one in self._posted if keep is None or keep[one.number]]
        pool = self._packer.matrices()
        return replace(blank, live=live, head=head, matrix=matrix, pool=pool, posted=tuple(posted))

    def _restrict(self, live: Words, keep: Flags | None) -> list[Posted]:
        """Apply the subsets to the live values. Gives those that leave holes in ranges."""
        blank = self._blank
        left: dict[int, tuple[Spans, int]] = {}
        for x, subset, number in ticking(self._subsets):
            if keep is not None and not keep[number]:
                continue
            if isinstance(subset, Spans) and blank.is_range[x]:
                spans = left[x][0] & subset if x in left else subset
                left[x] = spans, number
            else:
                words = live[blank.at[x] : blank.at[x + 1]]
                mask = self._domains[x].bits(subset)
                words &= np.frombuffer(mask.to_bytes(words.nbytes, "little"), np.uint64)
        holes = []
        for x, (spans, number) in ticking(left.items()):
            runs = spans.runs
            live[blank.at[x] : blank.at[x + 1]] = (runs[0][0], runs[-1][-1]) if runs else (1, 0)
            if len(runs) > 1 or (runs and runs[0].step > 1):
                holes.append(Posted((x,), Restriction(self._domains[x], spans), number))
        return holes

    def _file_lags(self, rows: Ints) -> Ints:
        """All the edges. Rows on anything but rising ranges go the way of other constraints."""
        domains = self._domains
        own = np.empty((0, COLUMNS), np.int64)
        if len(rows):
            own, others = lags.edges_of_rows(rows, domains)
            lag = cache(lag_of)
            for x, y, least, most, number in ticking(others.tolist()):
                self._file((x, y), lag(domains[x], domains[y], least, most), number)
        if not self._edge_rows:
            return own
        return np.concatenate([np.array(self._edge_rows, np.int64), own])

    def _file(self, scope: tuple[int, ...], constraint: Constraint, number: int) -> None:
        """File a stated constraint, in parts if need be."""
        pending = self._forms.restated(scope, constraint)
        try:
            for scope, constraint in pending:
                pending += self._file_part(scope, constraint, number)
        except (InputError, LimitError) as error:
            name = str(self._model.readable_names()[number])
            message = str(error) if name in str(error) else f"{name}: {error}"
            raise type(error)(message) from error.__cause__

    def _file_part(self, scope: tuple[int, ...], constraint: Constraint, number: int) -> list[Part]:
        """Gives the parts that are still to be filed."""
        if isinstance(constraint, AllDifferent):
            if len(scope) < 2:
                return []  # a lone variable differs from all the others
        elif not constraint.cells:
            return []  # an empty domain leaves nothing to constrain
        if not scope:
            if not constraint.holds(()):
                self._subsets.append((0, self._domains[0].between(0, -1), number))
            return []
        match self._forms.of(scope, constraint, number):
            case Form.SUBSET:
                subset = constraint.domains[0].compact(constraint.mask)
                self._subsets.append((scope[0], subset, number))
            case Form.MATRIX:
                relation = self._number_of(constraint.relation)
                self._pairs.append((scope[0], scope[1], relation, number))
            case Form.PAIRWISE:
                pairs = self._differences.pairs(scope, constraint.domains)
                if len(scope) == 2:
                    self._pairs.append((scope[0], scope[1], int(pairs[0, 2]), number))
                else:
                    self._blocks_of_pairs.append(np.insert(pairs, 3, number, axis=1))
                    self._posted.append(Posted(scope, constraint, number, implied=True))
            case Form.TABLE:
                self._posted.append(Posted(scope, self._table_of(constraint), number))
            case Form.EDGES:
                assert constraint.edges is not None
                for tail, head, weight, guard, when, _ in constraint.edges.tolist():
                    guard = scope[guard] if guard >= 0 else guard
                    self._edge_rows.append((scope[tail], scope[head], weight, guard, when, number))
            case Form.CLOCKED:
                assert constraint.clocked is not None
                self._timing = self._timing or self._new_timing(number)
                readings = constraint.clocked.readings(scope)
                helpers_read = tuple(self._timing.shown(x, clock) for clock, x in readings)
                return [(helpers_read, constraint.clocked.inner)]
            case Form.PARTS:
                assert constraint.parts is not None
                helpers, parts = constraint.parts
                first = len(self._domains)
                self._domains += helpers
                variables = [*scope, *range(first, len(self._domains))]
                return [(tuple(variables[s] for s in slots), c) for slots, c in ticking(parts)]
            case Form.PROPAGATOR:
                self._posted.append(Posted(scope, constraint, number))
        return []

    def _new_timing(self, number: int) -> "Timing":
        """Helpers are shared, so what defines them stays whichever constraints are kept."""
        from treeconvex.compilation.timing import Timing

        self._first_timed = number
        return Timing(self._domains, lambda part: self._ties.append(Posted(*part, number)))

    def _number_of(self, relation: Relation) -> int:
        number = self._relation_numbers.setdefault(relation, len(self._relations))
        if number == len(self._relations):
            self._memory += memory_of(relation.rows, relation.columns)
            require("relation_memory", self._memory, "the network")
            self._relations.append(relation)
        return number

    def _variables(self, pairs: Ints) -> FlatNetwork:
        """The network without constraints. A large range is two bounds, unless bits are needed."""
        declared = np.array([domain.size for domain in self._domains], np.int64)
        is_range = self._ranges(pairs, declared)
        sizes = np.where(is_range, 0, declared)
        require("relation_memory", int(sizes.sum()) // 8, "a bit for each value of each variable")
        at = offsets(np.where(is_range, 2, (sizes + 63) // 64))

        live = np.full(at[-1] + 1, 2**64 - 1, np.uint64)
        live[-1] = 0
        ragged = np.flatnonzero(sizes % 64)  # their last word is not full
        live[at[ragged + 1] - 1] >>= (64 - sizes[ragged] % 64).astype(np.uint64)
        live[at[:-1][is_range]] = 0
        live[at[:-1][is_range] + 1] = declared[is_range] - 1

        trees = None
        if self._model.trees:
            declared_trees = _with_common_roots(self._model)
            trees = np.full(len(sizes), None)
            trees[list(declared_trees)] = list(declared_trees.values())
        return FlatNetwork(
            domains=np.fromiter(self._domains, object, len(sizes)),
            sizes=sizes.astype(np.int32),
            is_range=is_range,
            at=at,
            live=live,
            head=np.empty(0, np.int32),
            matrix=np.empty(0, np.int64),
            pool=np.zeros(1, np.uint64),
            trees=trees,
        )

    def _ranges(self, pairs: Ints, declared: Ints) -> Flags:
        """The large ranges that no matrix, mask or propagator needs as bits."""
        large = {domain for domain in set(self._domains) if domain.is_large_range}
        if not large:
            return np.zeros(len(self._domains), bool)
        is_range = np.array([domain in large for domain in self._domains])
        is_range[pairs[:, :2]] = False
        is_range[[x for x, subset, _ in self._subsets if not isinstance(subset, Spans)]] = False
        for scope, constraint, number, _ in ticking([*self._posted, *self._ties]):
            needy = [x for slot, x in enumerate(scope) if constraint.needs_bits(slot)]
            is_range[needy] = False
            most = int(declared[needy].max(initial=0))
            if most > limit("domain_size"):
                name = self._model.readable_names()[number]
                require_listable(most, f"listing the values in {name}")
        return is_range


def _with_common_roots(model: Model) -> dict[int, RootedTree]:
    """The declared trees, with one root for all that have the same links and are spoken of.

    As declared, the root can depend on the order in which a variable lists its values.
    """
    from treeconvex.network.kinds.distance import Distance

    spoken_of = {x for p in model.store.objects if type(p.constraint) is Distance for x in p.scope}
    # A hierarchy keeps its roots, so it comes first.
    in_order = sorted(spoken_of, key=lambda x: (type(model.trees[x]) is not Ancestry, x))
    one_each = {model.trees[x]: x for x in in_order}
    if len(one_each) < 2:
        return model.trees
    tops: dict[object, object] = {}
    turned = {}
    for tree, x in one_each.items():
        domain = model.domains[x]
        top = tops.setdefault(model.links(x), domain.values[tree.order[0]])
        if type(tree) is not Ancestry:
            turned[tree] = tree.rooted_at(domain.position(top))
    return {x: turned.get(tree, tree) for x, tree in model.trees.items()}


def compiled(model: Model, by_value: bool = False) -> FlatNetwork:
    """The network as given: restrictions applied, and constraints on the same pair intersected."""
    return Compiler(model, by_value=by_value).build()


def compiled_exactly(model: Model, whole: bool = False) -> FlatNetwork:
    """The same with bits, matrices and tables wherever they can be afforded, as closures need."""
    return listed(Compiler(model, exact=True, whole=whole).build(), len(model.names))


def decompiled(net: FlatNetwork, like: Model) -> Model:
    """A model with the variables of `like`, and the live values and the matrices of `net`.

    It keeps the constraints of `like` that those may not stand for.
    """
    model = like.without_constraints()
    for x, domain in enumerate(ticking(model.domains)):
        if net.counts[x] < domain.size or x in like.store.masks:
            model.restrict(x, domain.both(net.subset(x), like.mask(x)))
    numbers: dict[int, int] = {}
    edges = zip(net.pairs.tolist(), net.matrix[::2].tolist(), strict=True)
    for edge, ((x, y), offset) in enumerate(ticking(edges)):
        if max(x, y) >= len(model.domains):
            continue
        if offset not in numbers:
            tick()
            numbers[offset] = model.intern(net.relation(2 * edge))
        model.relate(x, y, numbers[offset])
    pairwise = {posted.number for posted in net.posted if posted.implied}
    for scope, constraint, number, _ in like.store.objects:
        if number not in pairwise and not constraint.is_cheap:
            model.state(scope, constraint, like.constraint_names[number])
    for x, y, least, most, number in like.store.lags.tolist():
        lag = lag_of(like.domains[x], like.domains[y], least, most)
        model.state([x, y], lag, like.constraint_names[number])
    return model
