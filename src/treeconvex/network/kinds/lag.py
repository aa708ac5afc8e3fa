"""Bounds on the difference of two integers."""

import math
from numbers import Integral
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.weighted_sum import WeightedSum, linear_weights
from treeconvex.network.model import NO_BOUND, Model


def state_lag(model: Model, x: Label, y: Label, least: Any, most: Any, name: Label | None) -> None:
    """Add the lag that a user states, with everything checked."""
    from treeconvex.network.kinds.linear import Linear
    from treeconvex.network.numbers import exact_bound

    i, j = model.position(x), model.position(y)
    first, second = model.domains[i], model.domains[j]
    if least is None and most is None:
        raise InputError("give least, most or both")
    for variable, domain in ((x, first), (y, second)):
        if not domain.is_integer:
            value = next(v for v in domain.values if not isinstance(v, Integral))
            raise InputError(
                f"{brief(variable)} has the value {brief(value)}, "
                "and a lag needs integers; use add_linear"
            )
    low, high = exact_bound(least, "least", -math.inf), exact_bound(most, "most", math.inf)
    if i == j:
        model.state([i], Linear([first], [0], low, high), name)
    elif first.is_machine and second.is_machine:
        low, high = (
            -NO_BOUND if low is None else math.ceil(low),
            NO_BOUND if high is None else math.floor(high),
        )
        low, high = (max(-NO_BOUND, min(end, NO_BOUND)) for end in (low, high))
        model.lag(i, j, low, high, name)
    else:
        model.state([i, j], Linear([first, second], [-1, 1], low, high), name)


def lag_as_sum(x: Domain, y: Domain, least: int, most: int) -> WeightedSum:
    """`least <= y - x <= most`, on any integers."""
    (first, a), (second, b) = linear_weights(x, -1), linear_weights(y, 1)
    return WeightedSum([x, y], [first, second], least - a - b, most - a - b)
