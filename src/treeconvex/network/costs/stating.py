"""Costs on values, penalties for soft constraints, and the objective, as users state them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, listing
from treeconvex._native import native_pairs, natives
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, TreeConvexError
from treeconvex.network import relation
from treeconvex.network.constraint import cells_of
from treeconvex.network.costs.amounts import Amounts, Cost
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step, localised
from treeconvex.network.kinds.table import EVERY, Table, positions_of, rows_where, without_repeats
from treeconvex.network.model import Model, Objective
from treeconvex.network.numbers import exact, is_infinite


def state_cost(model: Model, columns: list[int], cost: Any, name: Label | None, place: str) -> None:
    """Add a cost in any form. `place` begins the message if a function fails later."""
    domains = [model.domains[x] for x in columns]
    if hasattr(cost, "columns") and len(columns) == 2:
        cost = relation.aligned(domains[0], domains[1], cost)
    elif hasattr(cost, "to_dict") and len(columns) == 1 and not hasattr(cost, "columns"):
        labelled = all(domains[0].find(label) is not None for label in natives(cost.index))
        if labelled or list(cost.index) != list(range(len(cost))):
            cost = dict(native_pairs(cost))
    if isinstance(cost, Mapping):
        keys = [key if len(columns) > 1 or _is_row(key, domains[0]) else (key,) for key in cost]
        rows = positions_of(keys, [model.names[x] for x in columns], domains)
        if len(columns) == 1:
            _warn_of_free_values(model, columns[0], rows[:, 0], place)
        state_rows(model, columns, rows, [*cost.values(), 0], name)
    elif callable(cost):
        _state_function(model, columns, cost, name, place)
    else:
        _state_array(model, columns, _array(cost, tuple(domain.size for domain in domains)), name)


def _warn_of_free_values(model: Model, x: int, priced: Ints, place: str) -> None:
    """A price list that misses a value is usually a slip, and makes that value the cheapest."""
    domain, allowed = model.domains[x], None if model.penalties else model.store.masks.get(x)
    if len(priced) == domain.size or (priced == EVERY).any():
        return
    domain.require_values()
    flags = np.ones(domain.size, bool) if allowed is None else domain.flags(allowed).copy()
    flags[priced] = False
    if count := np.count_nonzero(flags):
        first = [brief(value, 30) for value in domain.taken(np.flatnonzero(flags)[:3])]
        missing = listing([*first, f"{count - 3:,} more"] if count > 3 else first)
        model.doubt(
            f"{place}the mapping leaves out {missing}, so the cost there is 0; "
            "list every value, with 0 where that is meant"
        )


def _sizes(model: Model, scope: Sequence[int]) -> list[int]:
    return [model.domains[x].size for x in scope]


def _is_row(key: Label, domain: Domain) -> bool:
    return isinstance(key, tuple) and len(key) == 1 and domain.find(key) is None


def _array(cost: Any, shape: tuple[int, ...]) -> Any:
    cost = cost.toarray() if hasattr(cost, "toarray") else cost
    array = np.asarray(cost) if hasattr(cost, "dtype") else np.array(cost, object)
    if array.shape != shape and (array.size or all(shape)):
        raise InputError(
            f"expected a function, a mapping, or an array of the shape {shape}, with an axis for "
            f"each variable; this has the shape {array.shape}"
        )
    return array.reshape(shape)


def varying(model: Model, scope: Sequence[int]) -> tuple[int, ...]:
    """The variables that an array of costs needs an axis for. NumPy allows only so many axes."""
    empty = [x for x in scope if not model.domains[x].size]
    return tuple(empty[:1] or [x for x in scope if model.domains[x].size > 1] or scope[:1])


def _state_array(model: Model, columns: Sequence[int], array: Any, name: Label | None) -> None:
    """The array has the costs in the order of the combinations, in any shape."""
    columns = varying(model, columns)
    scope, array = tuple(dict.fromkeys(columns)), array.reshape(_sizes(model, columns))
    if len(scope) < len(columns):
        axes = np.ix_(*(np.arange(model.domains[x].size) for x in scope))
        array = array[tuple(axes[scope.index(x)] for x in columns)]
    amounts, infinite = Amounts.of(array)
    model.take_memory(amounts.numbers.nbytes)
    if infinite.any():
        model.state(
            scope, Table.of_flags([model.domains[x] for x in scope], ~infinite.ravel()), name
        )
    model.costs.append(Cost(scope, amounts, name=name))


def state_rows(
    model: Model, columns: Sequence[int], rows: Ints, costs: list[Any], name: Label | None
) -> None:
    """Add a cost for each row of positions; the last cost is that of any other row."""
    if (rows == EVERY).any():
        raise InputError("ANY cannot stand in the rows of a cost; pass a function")
    numbered = np.column_stack([rows, np.arange(len(rows))])
    scope, numbered = without_repeats([*columns, -1], numbered)
    scope, rows = scope[:-1], numbered[:, :-1]
    amounts, infinite = Amounts.of(
        np.fromiter(costs, object, len(costs))[np.append(numbered[:, -1], -1)]
    )
    domains = [model.domains[x] for x in scope]
    for domain in domains:
        domain.require_values()
    cost = Cost(scope, amounts, rows, name=name)
    cells = cells_of([domain.size for domain in domains])
    is_dense = cells <= min(
        thresholds.cells_per_cost_row * len(amounts.numbers), thresholds.cost_cells
    )
    model.take_memory(8 * cells if is_dense else rows.nbytes + amounts.numbers.nbytes)
    if infinite.any():
        model.state(
            scope, Table(domains, rows[infinite[:-1] != infinite[-1]], bool(infinite[-1])), name
        )
    model.costs.append(densified(model, cost) if is_dense else cost)


def by_cases(cost: Cost, domains: Sequence[Domain]) -> tuple[Amounts, Domain, list[Table]]:
    """The different entries of a table of costs, and a helper that says which applies.

    The tables are on the cost's variables and then the helper.
    """
    assert cost.amounts is not None
    numbers, which = np.unique(cost.amounts.numbers.ravel(), return_inverse=True)
    helper = Domain(tuple(range(len(numbers))))
    amounts, domains = cost.amounts._replace(numbers=numbers), [*domains, helper]
    if cost.rows is None:
        axes = [np.arange(domain.size) for domain in domains[:-1]]
        if len(which) <= thresholds.small_cost_cells:
            rows = rows_where(np.ones(len(which), bool), axes)
            return amounts, helper, [Table(domains, np.column_stack([rows, which]))]
        usual = np.bincount(which).argmax()
        rows = np.column_stack([rows_where(which != usual, axes), which[which != usual]])
    else:
        usual = which[-1]
        rows = np.column_stack([cost.rows, which[:-1]])[which[:-1] != usual]
    allowed = Table(domains, np.vstack([rows, [*[EVERY] * len(cost.scope), usual]]))
    rows[:, -1] = usual
    return amounts, helper, [allowed, Table(domains, rows, allowed=False)]


def densified(model: Model, cost: Cost) -> Cost:
    """A cost that has rows, as an array."""
    assert cost.amounts is not None and cost.rows is not None
    scope, numbers = varying(model, cost.scope), cost.amounts.numbers
    dense = np.full(_sizes(model, scope), numbers[-1], numbers.dtype)
    dense[tuple(cost.rows[:, cost.scope.index(x)] for x in scope)] = numbers[:-1]
    return Cost(scope, cost.amounts._replace(numbers=dense), name=cost.name)


class _CostFunction(NamedTuple):
    """A user's function, whose k-th argument is the value in the slot `slots[k]`."""

    function: Any
    domains: list[Domain]
    slots: list[int]
    place: str = ""
    """It begins the message if the function raises."""

    def at(self, positions: Sequence[int]) -> Any:
        return self.of([d.values[p] for d, p in zip(self.domains, positions, strict=True)])

    def of(self, values: Sequence[Label]) -> Any:
        """The cost of a value for each slot."""
        has_repeats = len(self.slots) > len(values)
        arguments = [values[k] for k in self.slots] if has_repeats else values
        try:
            return self.function(*arguments)
        except (TreeConvexError, MemoryError):
            raise
        except Exception as error:
            where = ", ".join(map(brief, arguments))
            raise InputError(
                f"{self.place}the function raised {type(error).__name__} ({error}) on ({where})"
            ) from error


def _state_function(
    model: Model, columns: list[int], function: Any, name: Label | None, place: str
) -> None:
    scope = list(dict.fromkeys(columns))
    domains = [model.domains[x] for x in scope]
    asked = _CostFunction(function, domains, [scope.index(x) for x in columns])
    shape = [domain.size for domain in domains]
    if cells_of(shape) > thresholds.cost_cells:
        for domain in domains:
            domain.require_values()
        later = asked._replace(place=place).at
        model.costs.append(Cost(tuple(scope), None, function=later, name=name))
        return
    costs = np.empty(math.prod(shape), object)
    for k, values in enumerate(product(*(domain.values for domain in domains))):
        if k & 0xFFF == 0:
            tick()
        costs[k] = asked.of(values)
    _state_array(model, scope, costs, name)


def state_penalty(model: Model, name: Label, penalty: Any) -> None:
    """Make the constraints with a name soft."""
    if name is None or (
        name not in reversed(model.constraint_names) and name not in model.readable_names()
    ):
        raise InputError(f"no constraint is named {brief(name)}; pass name= when adding one")
    if is_infinite(penalty):
        model.penalties.pop(name, None)
    elif exact(penalty, f"the penalty for {brief(name)}") < 0:
        raise InputError(f"the penalty for {brief(name)} is negative; use add_cost for a reward")
    else:
        model.penalties[name] = penalty


def state_objective(model: Model, program: Sequence[Step], sign: int) -> None:
    """Set the objective: a program on the model's variables, times `sign`, is to be least."""
    from treeconvex.network.expressions.dimensions import in_ticks
    from treeconvex.network.expressions.evaluation import evaluate
    from treeconvex.network.expressions.finishes import on_clocks

    if model.objective is not None:
        raise InputError("the network already has an objective; combine the two in one expression")
    scope, steps = localised(program)
    domains = [model.domains[x] for x in scope]
    read = on_clocks(steps, domains)
    steps, domains = in_ticks(read.program, read.stated(domains))[0], read.numeric(domains)
    first = [np.zeros((1, 1), int)] * len(domains)
    if all(domain.size for domain in domains) and evaluate(steps, domains, first).bound is None:
        raise InputError("its value is not a number")
    model.objective = Objective(tuple(program), sign)
