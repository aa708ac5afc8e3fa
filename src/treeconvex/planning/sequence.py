"""The order of work that a solution chose, as lags.

Each resource keeps its order of tasks, as a partial order schedule (Policella, Smith, Cesta and
Oddi, 2004), and each choice between lags stays as it was made.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any

from treeconvex.network.constraint import Clocked, Constraint, Part
from treeconvex.network.expressions.steps import arguments_of
from treeconvex.network.kinds.expression import Formula, checked
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.numbers import Exact


def as_chosen(constraint: Constraint, positions: list[int]) -> Iterator[Part]:
    """Lags that imply a constraint and that hold at some positions; or else itself."""
    slots = tuple(range(len(positions)))
    statement = constraint.statement
    if constraint.resource is not None:
        yield from _sequence(constraint, positions)
    elif statement is not None and statement[-1].action == "or":
        options = (checked(Formula(constraint.domains, p)) for p in arguments_of(tuple(statement)))
        yield slots, next(option for option in options if option.holds(positions))
    else:
        yield slots, constraint


def _sequence(constraint: Constraint, positions: list[int]) -> Iterator[Part]:
    """Each task takes its demand from what earlier tasks have freed, and must follow those."""
    resource, clocked = constraint.resource, constraint.clocked
    own = positions if clocked is None else clocked.positions(positions)
    starts = [domain.plain[p] for domain, p in zip(resource.domains, own, strict=True)]
    free: list[tuple[Any, int, Exact]] = [(min(starts), -1, resource.capacity)]
    for task in sorted(range(len(starts)), key=starts.__getitem__):
        need = resource.demands[task] if resource.durations[task] else 0
        end = starts[task] + resource.durations[task]
        taken = need
        while need:
            time, earlier, amount = heappop(free)
            if amount > need:
                heappush(free, (time, earlier, amount - need))
            need -= min(amount, need)
            if earlier >= 0:
                pair = earlier, task
                lag: Constraint = Linear(
                    [resource.domains[k] for k in pair], [-1, 1], resource.durations[earlier], None
                )
                if clocked is not None:
                    clocks = tuple(clocked.clocks[k] for k in pair)
                    lag = Timed([constraint.domains[k] for k in pair], Clocked(clocks, lag))
                yield pair, lag
        if taken:
            heappush(free, (end, task, taken))
