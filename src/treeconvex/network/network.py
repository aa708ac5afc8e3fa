"""`Network`, the model that a user builds."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, counted, html_table, in_stable_order, listing
from treeconvex._limits import limit
from treeconvex.errors import InputError, LimitError
from treeconvex.network import relation
from treeconvex.network.checker import Checker
from treeconvex.network.domain import Domain, mask_of, values_of
from treeconvex.network.model import Model
from treeconvex.sets.forest import Tree


class Network:
    """Variables with finite domains, and constraints on one or two of them at a time.

    Names and values are any hashable objects. A constraint is tabulated when it is added,
    so a predicate is never called later. A call that raises leaves the network as it was.

    >>> net = Network()
    >>> net.add_variables("xy", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a < b)
    >>> net.images("x", "y")
    {0: frozenset({1, 2}), 1: frozenset({2}), 2: frozenset()}
    """

    def __init__(self) -> None:
        self._model = Model()
        self._variables: tuple[Label, ...] = ()

    def add_variable(self, name: Label, domain: Iterable[Label], tree: Tree | None = None) -> None:
        """Declare a variable. `tree` (pairs, or a NetworkX graph) is a hierarchy on its values."""
        self.add_variables([name], domain, tree)

    def add_variables(
        self, names: Iterable[Label], domain: Iterable[Label], tree: Tree | None = None
    ) -> None:
        """Declare several variables with the same domain and tree."""
        listed = _names(names)
        what = f"the domain of {brief(listed[0])}" if listed else "the domain"
        shared = self._model.domain_for(values_of(domain, what))
        self._model.declare(listed, shared, None if tree is None else shared.rooted(tree, what))

    def add_constraint(
        self,
        x: Label,
        y: Label,
        predicate: Callable[[Any, Any], Any] | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        matrix: Any = None,
        vectorized: bool = False,
        name: Label | None = None,
    ) -> None:
        """Constrain two variables, in exactly one of four forms.

        `predicate(a, b)` says whether x = a may go with y = b; if `vectorized`, it is called
        once, with a column and a row of the values. `allowed` and `forbidden` list pairs of
        values. `matrix[i][j]` covers the i-th declared value of x and the j-th of y.
        Constraints on the same pair all apply.
        """
        model = self._model
        try:
            i, j = model.position(x), model.position(y)
            if i == j:
                raise InputError("the two variables are the same; use restrict for one variable")
            if (predicate is None) + (allowed is None) + (forbidden is None) + (
                matrix is None
            ) != 3:
                raise InputError("give exactly one of predicate, allowed, forbidden and matrix")
            if name is not None:
                _require_hashable(name)
            rows, columns = model.domains[i], model.domains[j]
            if matrix is not None:
                table = relation.from_matrix(rows, columns, matrix)
            elif allowed is not None:
                table = relation.from_pairs(rows, columns, allowed, allowed=True)
            elif forbidden is not None:
                table = relation.from_pairs(rows, columns, forbidden, allowed=False)
            elif not callable(predicate):
                raise InputError("the predicate is not callable; pass pairs as allowed=...")
            elif vectorized:
                table = relation.from_vectorized(rows, columns, predicate)
            else:
                table = relation.from_predicate(rows, columns, predicate)
            model.relate(i, j, model.intern(table), name)
        except (InputError, LimitError) as error:
            raise _placed(error, "constraint", name, [x, y]) from error.__cause__

    def restrict(
        self,
        x: Label,
        values_or_predicate: Iterable[Label] | Callable[[Any], object],
        name: Label | None = None,
    ) -> None:
        """Keep only the listed values of x, those within a `range`, or those that pass a test."""
        keep = values_or_predicate
        try:
            _require_hashable(name)
            i = self._model.position(x)
            domain = self._model.domains[i]
            if isinstance(keep, range):
                mask = domain.mask(value for value in domain.values if _is_within(value, keep))
            elif isinstance(keep, Iterable):
                mask = domain.mask(_not_a_mask(keep, domain))
            elif callable(keep):
                mask = domain.mask(value for value in domain.values if relation.ask(keep, value))
            else:
                raise InputError(f"expected values or a predicate; for one, pass [{brief(keep)}]")
        except InputError as error:
            raise _placed(error, "restriction", name, [x]) from error.__cause__
        self._model.restrict(i, mask, name)

    def add_all_different(self, names: Iterable[Label], name: Label | None = None) -> None:
        """Require the variables to take pairwise different values."""
        listed = _names(names)
        scope: dict[int, None] = {}
        try:
            _require_hashable(name)
            for variable in listed:
                if self._model.position(variable) in scope:
                    raise InputError(f"{brief(variable)} is listed twice; list each variable once")
                scope[self._model.position(variable)] = None
        except InputError as error:
            raise _placed(error, "all-different", name, listed) from None
        self._model.differ(scope, name)

    @property
    def variables(self) -> tuple[Label, ...]:
        """The names of the variables, in order of declaration."""
        if len(self._variables) != len(self._model.names):
            self._variables = tuple(self._model.names)
        return self._variables

    def domain(self, x: Label) -> tuple[Label, ...]:
        """The values of x that its restrictions leave, in declared order."""
        i = self._model.position(x)
        return self._model.domains[i].chosen(self._model.mask(i))

    def images(self, x: Label, y: Label) -> dict[Label, frozenset[Label]]:
        """For each value of x, the values of y that all the constraints on the pair allow."""
        model = self._model
        i, j = model.position(x), model.position(y)
        if i == j:
            return {value: frozenset([value]) for value in self.domain(x)}
        rows, columns = model.domains[i], model.domains[j]
        flags = np.tile(columns.flags(model.mask(j)), (rows.size, 1))
        pairs = model.pairs
        for number in pairs[(pairs[:, 0] == i) & (pairs[:, 1] == j), 2]:
            flags &= model.relations[number].flags()
        for number in pairs[(pairs[:, 0] == j) & (pairs[:, 1] == i), 2]:
            flags &= model.relations[number].flags().T
        if any(i in scope and j in scope for scope, *_ in model.posted):
            flags &= relation.different(rows, columns).flags()
        return {
            rows.values[a]: frozenset(columns.chosen(mask_of(flags[a])))
            for a in np.flatnonzero(rows.flags(model.mask(i))).tolist()
        }

    def is_solution(self, assignment: Mapping[Label, Label]) -> bool:
        """Whether `assignment` gives each variable, and nothing else, a value that all allow."""
        model = self._model
        if not isinstance(assignment, Mapping):
            raise InputError(f"an assignment maps names to values; got {brief(assignment)}")
        if assignment.keys() != model.index.keys():
            return False
        found = [d.find(assignment[x]) for x, d in zip(model.names, model.domains, strict=True)]
        return None not in found and Checker(model).accepts(np.array(found, np.int64))

    def __repr__(self) -> str:
        variables = counted(len(self._model.names), "variable")
        return f"<Network: {variables}, {counted(len(self._model.constraint_names), 'constraint')}>"

    def _repr_html_(self) -> str:
        rows: list[tuple[object, object]] = [
            (x, listing(self.domain(x), 12)) for x in self.variables[:20]
        ]
        if len(self.variables) > 20:
            rows.append(("...", f"{len(self.variables) - 20:,} more variables"))
        return html_table(repr(self)[1:-1], rows)


def model_of(net: Network) -> Model:
    """The contents of a network, for the layers above."""
    if not isinstance(net, Network):
        raise InputError(f"expected a Network, not {brief(net)}; open a file with read_network")
    return net._model


def network_of(model: Model) -> Network:
    """A network around contents that a layer above has built."""
    net = Network()
    net._model = model
    return net


def _is_within(value: Label, span: range) -> bool:
    # `in` walks the whole range for anything but an int.
    try:
        return bool(value == int(value)) and int(value) in span
    except (TypeError, ValueError, OverflowError):
        return False


def _not_a_mask(given: Iterable[Label], domain: Domain) -> list[Label]:
    """Listed values. True equals 1, so a mask could pass for the values 0 and 1."""
    values = in_stable_order(given)
    if isinstance(given, Mapping) and all(isinstance(v, bool | np.bool_) for v in given.values()):
        values = list(given.values())
    flags = [value for value in values if isinstance(value, bool | np.bool_)]
    if flags and (
        len(flags) > 2
        or isinstance(given, Mapping)
        or not any(isinstance(value, bool | np.bool_) for value in domain.values)
        or (isinstance(given, np.ndarray) and len(flags) == domain.size)
    ):
        raise InputError(
            "these booleans look like a mask, not like values; pass the values to keep, "
            "as in values[mask], or a predicate"
        )
    return values


def _names(names: Iterable[Label]) -> list[Label]:
    if not isinstance(names, Iterable):
        raise InputError(f"expected a collection of variable names, not {brief(names)}")
    if isinstance(names, set | frozenset):
        return in_stable_order(names)
    return list(islice(names, limit("variables") + 1))


def _require_hashable(name: object) -> None:
    try:
        hash(name)
    except TypeError:
        raise InputError("a name must be hashable; use a string") from None


def _placed(error: Exception, kind: str, name: Label | None, scope: list[Label]) -> Exception:
    named = "" if name is None else f" {brief(name)}"
    variables = listing([brief(variable) for variable in scope[:5]], 4)
    return type(error)(f"the {kind}{named} on {variables}: {error}")
