"""The prices that a page shows beside the options."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import lcm, prod
from typing import Any

from treeconvex._runtime.watch import ticking
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact

_MOST_ROWS = 50_000

_Table = tuple[Sequence[int], dict[tuple[int, ...], Exact]]
"""Some variables, and the price of each row of their positions."""


def price_tables(model: Model, shown: list[range]) -> dict[str, Any] | None:
    """Each cost as rows of the values' numbers on the page, and then a price in whole units.

    There is none if the prices would not add up to the objective.
    """
    sizes = (prod(len(shown[x]) for x in cost.scope) for cost in model.costs)
    if not model.costs or model.objective is not None or model.penalties:
        return None
    if sum(sizes) > _MOST_ROWS or not all(cost.scope for cost in model.costs):
        return None
    tables = list(_tables(model, shown))
    scale = lcm(*{price.denominator for _, rows in tables for price in rows.values()})
    have_their_own = {scope[0] for scope, _ in tables if len(scope) == 1}
    records = []
    for scope, rows in tables:
        # A price that rests on several variables is shown with the last that has no other.
        owners = [x for x in scope if x not in have_their_own] or scope
        listed = [
            [*(shown[x].index(p) for x, p in zip(scope, row, strict=True)), str(int(price * scale))]
            for row, price in rows.items()
        ]
        records.append({"scope": list(scope), "owner": owners[-1], "rows": listed})
    return {"scale": str(scale), "tables": records}


def _tables(model: Model, shown: list[range]) -> Iterator[_Table]:
    constraints = list(model.constraints())
    for cost in model.costs:
        column = model.prices.get(cost.name)
        if column is not None and cost.scope == (model.index[cost.name],):
            scope = [model.index[name] for name in column.scope]
            domains = [model.domains[x] for x in scope]
            rows = {
                tuple(d.position(v) for d, v in zip(domains, values, strict=True)): exact(
                    amount, "a price"
                )
                for values, amount in column.amounts.items()
            }
            yield scope, rows
            continue
        # A row that is not made has no price, which must not show as a price of 0.
        inside = [posted for posted in constraints if set(posted.scope) <= set(cost.scope)]
        rows = {}
        for row in ticking(product(*(shown[x] for x in cost.scope))):
            at = dict(zip(cost.scope, row, strict=True))
            if all(p.constraint.holds([at[x] for x in p.scope]) for p in inside):
                price, _ = cost.at(row)
                if price is not None:
                    rows[row] = price
        yield cost.scope, rows
