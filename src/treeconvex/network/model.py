"""What a network holds, by position. The layers above read and fill this directly."""

import operator
from array import array
from collections.abc import Iterable, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._caveats import caution
from treeconvex._labels import Label, brief, listing
from treeconvex._limits import limit, require
from treeconvex.errors import InputError, LimitError
from treeconvex.network._pack import packed
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.relation import Relation, memory_of
from treeconvex.network.tree import RootedTree
from treeconvex.sets.forest import Tree, edges_of

if TYPE_CHECKING:
    from treeconvex.network.costs import Cost

NO_BOUND = 2**62


class Restriction(NamedTuple):
    """A unary constraint: the values that it allows."""

    variable: int
    mask: Subset
    number: int


class Objective(NamedTuple):
    """A program whose value, times `sign`, is to be least."""

    program: tuple[Any, ...]
    sign: int


class Model:
    """Variables and constraints of every kind are numbered in the order they were added."""

    def __init__(self) -> None:
        self.names: list[Label] = []
        self.index: dict[Label, int] = {}
        self.domains: list[Domain] = []
        self.trees: dict[int, RootedTree] = {}
        self.masks: dict[int, Subset] = {}  # what restrictions leave, where there are any
        self.relations: list[Relation] = []
        self.restrictions: list[Restriction] = []
        self.posted: list[Posted] = []  # the constraints that are no matrix, mask or lag
        self.constraint_names: list[Label | None] = []
        self.costs: list[Cost] = []
        self.penalties: dict[Label, Any] = {}  # for breaking the constraints with each name
        self.objective: Objective | None = None
        self.cost_limit: int | None = None  # a solution must cost less
        self.caveats: dict[str, None] = {}  # what its reader assumed, and likely slips
        self.tree_weights: dict[int, str] = {}  # an attribute that a variable's tree was given with
        self._hard: tuple[object, Model] | None = None
        self.shared: dict[object, Any] = {}  # what later constraints may reuse
        self._pairs = array("i")
        self._lags = array("q")
        self._shared_trees: dict[Domain, dict[tuple[Any, ...], RootedTree]] = {}
        self._relation_numbers: dict[Relation, int] = {}
        self._shared_domains: dict[Sequence[Label], Domain] = {}
        self.memory = 0

    @property
    def pairs(self) -> Ints:
        """A row (x, y, relation, constraint number) for each binary constraint."""
        return np.array(self._pairs, np.int32).reshape(-1, 4)

    @property
    def lags(self) -> Ints:
        """A row (x, y, least, most, constraint number) for each lag on machine integers."""
        return np.array(self._lags, np.int64).reshape(-1, 5)

    @property
    def has_lags(self) -> bool:
        """Whether `lags` has any rows."""
        return bool(self._lags)

    def position(self, name: Label) -> int:
        """The number of a variable."""
        try:
            return self.index[name]
        except (KeyError, TypeError):
            raise InputError(
                f"there is no variable named {brief(name)}; declare it before it is used"
            ) from None

    def mask(self, x: int) -> Subset:
        """The values of x that its restrictions leave."""
        return self.masks[x] if x in self.masks else self.domains[x].everything

    def domain_for(self, values: Sequence[Label]) -> Domain:
        """A domain object, shared with earlier variables where equal means identical."""
        known = self._shared_domains.get(values)
        if known is None:
            known = self._shared_domains[values] = Domain(values)
        elif isinstance(values, range) or all(map(operator.is_, values, known.values)):
            return known
        elif not {*map(type, values), *map(type, known.values)} <= {int, str}:
            return Domain(values)
        return known

    def tree_for(self, domain: Domain, tree: Tree, what: str) -> RootedTree:
        """A tree on a domain, shared with earlier variables that declare the same edges."""
        known = self._shared_trees.setdefault(domain, {})
        try:
            edges = edges_of(tree)
            key = tuple(edges)
            found = known.get(key)
            if found is None:
                found = known[key] = RootedTree.on(domain, edges)
        except (InputError, LimitError) as error:
            raise type(error)(f"the tree on {what}: {error}") from None
        return found

    def declare(self, names: list[Label], domain: Domain, tree: RootedTree | None = None) -> None:
        """Add variables: all of them, or none."""
        require("variables", len(self.names) + len(names), "the network")
        fresh: dict[Label, int] = {}
        for name in names:
            try:
                repeated = name in self.index or name in fresh
                fresh[name] = len(self.names) + len(fresh)
            except TypeError:
                raise InputError(f"the variable name {brief(name)} is not hashable") from None
            if repeated:
                raise InputError(f"the variable {brief(name)} is declared twice; rename one")
        self.take_memory(
            8 * len(names) * (2 if domain.is_large_range else (domain.size + 63) // 64)
        )
        self.index.update(fresh)
        self.names += names
        self.domains += [domain] * len(names)
        if tree is not None:
            self.trees.update(dict.fromkeys(fresh.values(), tree))

    def doubt(self, text: str) -> None:
        """Warn of what is probably a slip in modelling, and keep it as a caveat."""
        caution(text, UserWarning)
        self.caveats[text] = None

    def take_memory(self, amount: int) -> None:
        """Count some bytes towards the limit on the whole network."""
        if self.memory + amount > limit("relation_memory"):
            require("relation_memory", self.memory + amount, "the network")
        self.memory += amount

    def intern(self, relation: Relation) -> int:
        """The number of a relation; equal relations are stored once."""
        number = self._relation_numbers.get(relation)
        if number is None:
            rows, columns, _ = relation
            self.take_memory(memory_of(rows, columns))
            number = self._relation_numbers[relation] = len(self.relations)
            self.relations.append(relation)
        return number

    def relate(self, x: int, y: int, relation: int, name: Label | None = None) -> None:
        """Add a binary constraint on two different variables."""
        self._pairs.extend((x, y, relation, len(self.constraint_names)))
        self.constraint_names.append(name)

    def plain_matrix(self, x: Label, y: Label, matrix: Any) -> bool:
        """Add a user's small boolean array at once if nothing about it is unusual."""
        try:
            i, j = self.index[x], self.index[y]
        except (KeyError, TypeError):
            return False
        rows, columns, names = self.domains[i].size, self.domains[j].size, self.constraint_names
        memory = self.memory + 8 * (rows + columns)
        if i == j or rows > 64 or columns > 64 or memory > limit("relation_memory"):
            return False
        if not rows or not columns or (bits := packed(matrix, rows, columns)) is None:
            return False
        relation, fresh = tuple.__new__(Relation, (rows, columns, bits)), len(self.relations)
        if (number := self._relation_numbers.setdefault(relation, fresh)) == fresh:
            self.relations.append(relation)
            self.memory = memory
        self._pairs.fromlist([i, j, number, len(names)])
        names.append(None)
        return True

    def restrict(self, x: int, mask: Subset, name: Label | None = None) -> None:
        """Add a unary constraint."""
        domain = self.domains[x]
        mask = domain.compact(mask)
        self.masks[x] = domain.both(self.masks[x], mask) if x in self.masks else mask
        self.restrictions.append(Restriction(x, mask, len(self.constraint_names)))
        self.constraint_names.append(name)

    def lag(self, x: int, y: int, least: int, most: int, name: Label | None = None) -> None:
        """Add `least <= y - x <= most` on two different variables. No bound is past `NO_BOUND`."""
        self._lags.extend((x, y, least, most, len(self.constraint_names)))
        self.constraint_names.append(name)

    def plain_lag(self, x: Label, y: Label, least: Any, most: Any, name: Label | None) -> bool:
        """Add a user's lag at once if nothing about it is unusual, as there may be millions."""
        try:
            i, j = self.index[x], self.index[y]
            low = -NO_BOUND if least is None else operator.index(least)
            high = NO_BOUND if most is None else operator.index(most)
            hash(name)
        except (KeyError, TypeError):
            return False
        plain = -NO_BOUND <= low <= high <= NO_BOUND and (least is not None or most is not None)
        if not (plain and i != j and self.domains[i].is_machine and self.domains[j].is_machine):
            return False
        self._lags.fromlist([i, j, low, high, len(self.constraint_names)])
        self.constraint_names.append(name)
        return True

    def post(self, scope: Iterable[int], constraint: Constraint, name: Label | None = None) -> None:
        """Add a constraint of any other kind, on different variables."""
        self.posted.append(Posted(tuple(scope), constraint, len(self.constraint_names)))
        self.constraint_names.append(name)

    def state(
        self, scope: Sequence[int], constraint: Constraint, name: Label | None = None
    ) -> None:
        """Add a constraint on different variables, as a mask or a matrix if it is better off so."""
        if not scope:
            holds = constraint.holds(())
            if self.names:
                self.restrict(0, self.domains[0].everything if holds else 0, name)
            elif not holds:
                raise InputError("a constraint is always false, and there is no variable")
        elif not constraint.is_cheap:
            self.post(scope, constraint, name)
        elif len(scope) == 1:
            self.restrict(scope[0], constraint.mask, name)
        else:
            self.relate(scope[0], scope[1], self.intern(constraint.relation), name)

    def differ(self, variables: Iterable[int], name: Label | None = None) -> None:
        """Add an all-different constraint on different variables."""
        scope = tuple(variables)
        self.post(scope, AllDifferent([self.domains[x] for x in scope]), name)

    def scopes(self) -> list[tuple[int, ...]]:
        """The variables of each constraint."""
        scopes: list[tuple[int, ...]] = [()] * len(self.constraint_names)
        for x, y, _, number in self.pairs.tolist():
            scopes[number] = x, y
        for x, y, _, _, number in self.lags.tolist():
            scopes[number] = x, y
        for x, _, number in self.restrictions:
            scopes[number] = (x,)
        for posted in self.posted:
            scopes[posted.number] = posted.scope
        return scopes

    def readable_names(self) -> list[Label]:
        """The name of each constraint; an unnamed one is known by its number and variables."""
        words = {posted.number: posted.constraint.noun for posted in self.posted}
        words |= dict.fromkeys(self.lags[:, 4].tolist(), "lag")
        names: list[Label] = list(self.constraint_names)
        for number, scope in enumerate(self.scopes()):
            if names[number] is None:
                word = words.get(number, "restriction" if len(scope) == 1 else "constraint")
                variables = listing([self.names[x] for x in scope], 4)
                names[number] = f"{word} #{number + 1} on {variables}"
        return names

    @property
    def has_goal(self) -> bool:
        """Whether some solutions are better than others."""
        return bool(self.costs or self.penalties or self.objective)

    def hard(self) -> "Model":
        """The model without its soft constraints. The others keep their numbers."""
        if not self.penalties:
            return self
        state = len(self.names), len(self.constraint_names), len(self.caveats), set(self.penalties)
        if self._hard is None or self._hard[0] != state:
            kept = np.array([name not in self.penalties for name in self.readable_names()])
            other = self.copy()
            other.penalties, other.masks, other._hard = {}, {}, None
            other._pairs = array("i", self.pairs[kept[self.pairs[:, 3]]].tobytes())
            other._lags = array("q", self.lags[kept[self.lags[:, 4]]].tobytes())
            other.posted = [posted for posted in self.posted if kept[posted.number]]
            other.restrictions = [entry for entry in self.restrictions if kept[entry.number]]
            for x, mask, _ in other.restrictions:
                other.masks[x] = self.domains[x].both(other.mask(x), mask)
            self._hard = state, other
        return self._hard[1]

    def copy(self) -> "Model":
        """A model that can grow apart from this one."""
        other = Model()
        vars(other).update((name, copy(part)) for name, part in vars(self).items())
        return other

    def without_constraints(self) -> "Model":
        """A new model with the same variables, domains and trees."""
        other = Model()
        other.names, other.index = list(self.names), dict(self.index)
        other.domains, other.trees = list(self.domains), dict(self.trees)
        other.caveats, other.tree_weights = dict(self.caveats), dict(self.tree_weights)
        return other
