"""Costs, penalties and the objective in treeconvex's JSON format, both ways."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from treeconvex._labels import Label, listing
from treeconvex.errors import InputError, LimitError
from treeconvex.network.costs.amounts import Amounts, Cost
from treeconvex.network.costs.stating import state_cost, state_rows
from treeconvex.network.kinds.table import positions_of
from treeconvex.network.model import Model
from treeconvex.network.numbers import as_kind
from treeconvex.network.records import label_of, number_of, written


def spelt(number: Any) -> Any:
    """What `number_of` reads back as an equal number of the same type."""
    if isinstance(number, Fraction):
        return f"{number.numerator}/{number.denominator}"
    return f"{number:f}" if isinstance(number, Decimal) else number


def read_cost(model: Model, record: dict[str, Any], on: list[Label]) -> None:
    """Add an entry of "costs"."""
    columns, name = list(map(model.position, on)), label_of(record.get("name"))
    numbers = np.frompyfunc(lambda value: number_of(value, "a cost"), 1, 1)
    if ("array" in record) == ("rows" in record) or ("array" in record and "default" in record):
        raise InputError('give either "array", or "rows" and perhaps "default"')
    if "array" in record:
        state_cost(
            model, columns, np.array(numbers(np.array(record["array"], object)), object), name, ""
        )
        return
    rows = record["rows"]
    if (
        not on
        or not isinstance(rows, list)
        or not all(isinstance(row, list) and len(row) == len(on) + 1 for row in rows)
    ):
        raise InputError(f'each of "rows" lists {len(on)} values and then their cost')
    values = [tuple(map(label_of, row[:-1])) for row in rows]
    if len(set(values)) < len(values):
        raise InputError("a row is listed twice; keep one")
    costs = [
        number_of(cost, "a cost") for cost in [*(row[-1] for row in rows), record.get("default", 0)]
    ]
    state_rows(
        model, columns, positions_of(values, on, [model.domains[x] for x in columns]), costs, name
    )


def cost_entry(model: Model, cost: Cost) -> dict[str, Any]:
    """An entry of "costs". Its infinite costs are among the constraints."""
    on = [written(model.names[x], "a variable's name") for x in cost.scope]
    entry = {} if cost.name is None else {"name": written(cost.name, "a cost's name")}
    if cost.amounts is None:
        raise LimitError(f"the cost function on {listing(on, 4)} is too large to write as a table")
    numbers = _numbers(cost.amounts)
    if cost.rows is None:
        return entry | {"on": on, "array": numbers}
    values = [
        [
            written(model.domains[x].values[p], "a domain")
            for x, p in zip(cost.scope, row, strict=True)
        ]
        for row in cost.rows.tolist()
    ]
    return entry | {
        "on": on,
        "rows": [[*row, n] for row, n in zip(values, numbers, strict=False)],
        "default": numbers[-1],
    }


def _numbers(amounts: Amounts) -> Any:
    if amounts.kind is int or not amounts.denominator:
        return amounts.numbers.tolist()
    convert = np.frompyfunc(
        lambda n: spelt(as_kind(Fraction(n, amounts.denominator), amounts.kind)), 1, 1
    )
    return np.array(convert(amounts.numbers.astype(object)), object).tolist()
