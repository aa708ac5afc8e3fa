"""What a network holds, by position. The layers above read and fill this directly."""

import operator
import os
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Flags
from treeconvex._labels import Label, brief, listing
from treeconvex._runtime.caveats import caution
from treeconvex._runtime.limits import limit, require
from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.errors import InputError, LimitError
from treeconvex.graphs.trees import Ancestry, Attributes, RootedTree, Tree, edges_of
from treeconvex.network._plain import plain_lag
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.costs.amounts import Cost
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.lag import Lag
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.predicate import Predicate
from treeconvex.network.kinds.restriction import Restriction
from treeconvex.network.relation import Relation, memory_of
from treeconvex.network.store import Store
from treeconvex.network.task import Task
from treeconvex.network.tree import tree_on

OBJECTIVE = "objective"
"""The name of the objective among the costs."""
OBJECTIVE_HAS_VALUE = "the objective has a value"
"""Its name among the constraints, where it rules out a division by zero or the like."""


class Objective(NamedTuple):
    """A program whose value, times `sign`, is to be least."""

    program: tuple[Any, ...]
    sign: int


class Group(NamedTuple):
    """In a feature model: if the parent is chosen, from `least` to `most` of the children are."""

    parent: int
    children: tuple[int, ...]
    least: int
    most: int


class Work(NamedTuple):
    """What makes a variable the start of a task. Only a task table gives more than a duration."""

    duration: Any
    deadline: Any = None
    """`solve` meets it if it can, and otherwise makes the tasks the least late in all."""
    resources: tuple[Label, ...] = ()
    progress: str | None = None
    """If it has started, "begun" or "finished"."""


class PriceColumn(NamedTuple):
    """The amount that goes with each row of values of some other variables."""

    scope: list[Label]
    amounts: dict[tuple[Label, ...], Any]


class Model:
    """Variables and constraints of every kind are numbered in the order they were added."""

    def __init__(self) -> None:
        self.lineage = int.from_bytes(os.urandom(16))  # copies keep it, and so share variables
        self.names: list[Label] = []
        self.index: dict[Label, int] = {}
        self.domains: list[Domain] = []
        self.trees: dict[int, RootedTree] = {}
        self.tasks: dict[int, Work] = {}
        self.store = Store()
        self.constraint_names: list[Label | None] = []
        self.given_names: set[Label] = set()  # some or all of those, for `remove` to look up
        self.costs: list[Cost] = []
        self.penalties: dict[Label, Any] = {}  # for breaking the constraints with each name
        self.objective: Objective | None = None
        self.cost_limit: int | None = None  # a solution must cost less
        self.caveats: dict[str, None] = {}  # what its reader assumed, and likely slips
        self.readings: list[str] = []  # how each sheet of a catalogue was read
        self.labels: dict[tuple[Label, Label], str] = {}  # its codes, by variable and value
        self.prices: dict[Label, PriceColumn] = {}  # its variables that only give a row's price
        self.groups: list[Group] | None = None  # the tree, if it is a feature model
        self.attributes: dict[int, Attributes] = {}  # those that a variable's tree was given with
        self._hard: tuple[object, Model] | None = None
        self.known_binding: tuple[object, Model | None] | None = None  # see `binding`
        self.shared: dict[object, Any] = {}  # what later constraints may reuse
        self._shared_trees: dict[Domain, dict[tuple[Any, ...], RootedTree]] = {}
        self._shared_domains: dict[Sequence[Label], Domain] = {}
        self.memory = 0

    def constraints(self) -> list[Posted]:
        """Every constraint, in the order stated."""
        return self.store.listed(self.domains)

    def position(self, name: Label) -> int:
        """The number of a variable, by its name or by the `Expression` or `Task` that it is."""
        try:
            return self.index[name]
        except (KeyError, TypeError):
            from treeconvex.network.expressions._expression import (
                Expression,
                name_of,
                require_origin,
            )

            name = name.start if isinstance(name, Task) else name
            if isinstance(name, Expression):
                require_origin(name, self.lineage)
                return self.position(name_of(name))
            raise InputError(
                f"there is no variable named {brief(name)}; declare it before it is used"
            ) from None

    def mask(self, x: int) -> Subset:
        """The values of x that its restrictions leave."""
        return self.store.masks[x] if x in self.store.masks else self.domains[x].everything

    def domain_for(self, values: Sequence[Label]) -> Domain:
        """A domain object, shared with earlier variables where equal means identical."""
        known = self._shared_domains.get(values)
        if known is None:
            known = self._shared_domains[values] = Domain(values)
        elif known.is_lazy or all(map(operator.is_, values, known.values)):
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
                found = known[key] = tree_on(domain, edges)
        except (InputError, LimitError) as error:
            raise type(error)(f"the tree on {what}: {error}") from None
        return found

    def hierarchy_for(self, domain: Domain, tree: Ancestry) -> tuple[Domain, Ancestry]:
        """The parts of a hierarchy, shared with earlier variables that have an equal one."""
        if ("hierarchy", tree) not in self.shared:
            shared = self.domain_for(domain.values)
            key = "hierarchy", shared, tree.parents.tobytes()
            self.shared["hierarchy", tree] = self.shared.setdefault(key, (shared, tree))
        found: tuple[Domain, Ancestry] = self.shared["hierarchy", tree]
        return found

    def links(self, x: int, tree: RootedTree | None = None) -> frozenset[frozenset[Label]]:
        """A tree on x, by default its own, as one object for all those with the same links."""
        values, tree = self.domains[x].values, tree or self.trees[x]
        if ("links", tree) not in self.shared:
            parents = tree.parents.tolist()
            inner = set(parents)  # a root with no child counts as linked to itself
            links = frozenset(
                frozenset([values[child], values[child if parent < 0 else parent]])
                for child, parent in enumerate(parents)
                if parent >= 0 or child not in inner
            )
            self.shared["links", tree] = self.shared.setdefault(links, links)
        found: frozenset[frozenset[Label]] = self.shared["links", tree]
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

    def warn_of_doubts(self) -> None:
        """After a question, warn of the likely slips that have shown while it was answered."""
        for _, constraint, _, _ in self.store.objects:
            if type(constraint) is Predicate and constraint.doubt is not None:
                caution(constraint.doubt, UserWarning)

    def take_memory(self, amount: int) -> None:
        """Count some bytes towards the limit on the whole network."""
        if self.memory + amount > limit("relation_memory"):
            require("relation_memory", self.memory + amount, "the network")
        self.memory += amount

    def state(
        self, scope: Sequence[int], constraint: Constraint, name: Label | None = None
    ) -> None:
        """Add a constraint on different variables. Its form is chosen when it is compiled."""
        if scope or (isinstance(constraint, AllDifferent) and self.names):
            posted = tuple(scope), constraint, len(self.constraint_names), False
            self.store.add(tuple.__new__(Posted, posted))
            self.constraint_names.append(name)
            self.given_names.add(name)
        elif self.names:
            self.restrict(0, self.domains[0].everything if constraint.holds(()) else 0, name)
        elif not constraint.holds(()):
            raise InputError("a constraint is always false, and there is no variable")

    def restrict(self, x: int, mask: Subset, name: Label | None = None) -> None:
        """Keep only some values of a variable."""
        self.state([x], Restriction(self.domains[x], mask), name)

    def intern(self, relation: Relation) -> int:
        """The number of a relation; equal relations are stored once."""
        store = self.store
        number = store.relation_numbers.get(relation)
        if number is None:
            self.take_memory(memory_of(relation.rows, relation.columns))
            number = store.relation_numbers[relation] = len(store.relations)
            store.relations.append(relation)
        return number

    def relate(self, x: int, y: int, relation: int, name: Label | None = None) -> None:
        """Add a matrix on two different variables."""
        self.store.pair_rows.extend((x, y, relation, len(self.constraint_names)))
        self.constraint_names.append(name)
        self.given_names.add(name)

    def lag(
        self, x: int, y: int, least: int | None, most: int | None, name: Label | None = None
    ) -> None:
        """Add `least <= y - x <= most`, on integers."""
        if x == y:
            self.state([x], Linear([self.domains[x]], [0], least, most), name)
        elif not plain_lag(self, self.names[x], self.names[y], least, most, name):
            self.state([x, y], Lag([self.domains[x], self.domains[y]], least, most), name)

    def scopes(self) -> list[tuple[int, ...]]:
        """The variables of each constraint, by its number."""
        scopes: list[tuple[int, ...]] = [()] * len(self.constraint_names)
        for rows in (self.store.pairs, self.store.lags):
            for x, y, number in rows_of(rows[:, [0, 1, -1]]):
                scopes[number] = x, y
        for posted in self.store.objects:
            scopes[posted.number] = posted.scope
        return scopes

    def name_of(self, posted: Posted) -> Label:
        """An unnamed constraint is known by its text, or by its number and its variables."""
        scope, constraint, number, _ = posted
        if self.constraint_names[number] is not None:
            return self.constraint_names[number]
        names = [self.names[x] for x in scope]
        if constraint.is_its_own_name:
            return constraint.text(names)
        plain = "restriction" if len(scope) == 1 else "constraint"
        noun = plain if constraint.is_plain else constraint.noun
        return f"{noun} #{number + 1} on {listing(names, 4)}"

    def readable_names(self) -> list[Label]:
        """The `name_of` each constraint."""
        names: list[Label] = list(self.constraint_names)
        for posted in ticking(self.constraints() if None in names else ()):
            names[posted.number] = self.name_of(posted)
        return names

    def cost_names(self) -> list[Label]:
        """The name of each cost; an unnamed one is known by its number and variables."""
        return [
            f"cost #{number} on {listing([self.names[x] for x in cost.scope], 4) or 'no variable'}"
            if cost.name is None
            else cost.name
            for number, cost in enumerate(self.costs, 1)
        ]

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
            other = self.only(
                np.array([name not in self.penalties for name in self.readable_names()])
            )
            other.penalties = {}
            self._hard = state, other
        return self._hard[1]

    def only(self, kept: Flags) -> "Model":
        """A model with the constraints whose numbers are flagged. They keep their numbers."""
        other = self.copy()
        other.store, other._hard = self.store.only(kept), None
        return other

    def copy(self) -> "Model":
        """A model that can grow apart from this one."""
        other = Model()
        # Copying the given names would cost the most, and they can be found again.
        parts: dict[str, Any] = vars(self) | {"given_names": set()}
        vars(other).update((name, copy(part)) for name, part in parts.items())
        other.store, other.known_binding = self.store.copy(), None
        return other

    def without_constraints(self) -> "Model":
        """A new model with the same variables, domains and trees."""
        other = Model()
        other.lineage = self.lineage
        other.names, other.index = list(self.names), dict(self.index)
        other.domains, other.trees = list(self.domains), dict(self.trees)
        other.tasks = dict(self.tasks)
        other.caveats, other.attributes = dict(self.caveats), dict(self.attributes)
        return other
