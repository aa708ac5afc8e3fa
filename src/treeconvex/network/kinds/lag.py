"""Bounds on the difference of two integers."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.numbers import Exact, exact_bound
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    duration_of,
    reads,
    two_in,
    written_bounds,
)


class Lag(Linear):
    """`least <= y - x <= most`, where a bound may be None."""

    noun = "lag"
    plain_cells = 0
    is_about_time = True

    def __init__(self, domains: Sequence[Domain], least: Exact | None, most: Exact | None) -> None:
        super().__init__(domains, [-1, 1], least, most)

    def on(self, domains: Sequence[Domain]) -> "Lag":
        return Lag(domains, self.least, self.most)

    @property
    def term(self) -> list[Step]:
        return [Step("variable", 1), Step("variable", 0), Step("sub", 2)]

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        return {"lag": names, **(written_bounds(self.least, self.most) or {"most": "inf"})}


def lag_bounds_of(
    ends: Sequence[tuple[Label, Domain]], least: Any, most: Any
) -> tuple[int | None, int | None]:
    """The bounds that a user states, as integers, with everything checked."""
    if least is None and most is None:
        raise InputError("give least, most or both")
    for variable, domain in ends:
        if not domain.is_integer:
            value = next(v for v in domain.values if not isinstance(v, Integral))
            raise InputError(
                f"{brief(variable)} has the value {brief(value)}, "
                "and a lag needs integers or dates; for other numbers, use add_linear"
            )
    low, high = exact_bound(least, "least", -math.inf), exact_bound(most, "most", math.inf)
    return None if low is None else math.ceil(low), None if high is None else math.floor(high)


@reads("lag", "least", "most", "calendar")
def _read(entry: Entry) -> None:
    record = entry.record
    ends = (duration_of(record.get(key), key) for key in ("least", "most"))
    entry.net.add_lag(*two_in(record, "lag"), *ends, entry.name, calendar=record.get("calendar"))
