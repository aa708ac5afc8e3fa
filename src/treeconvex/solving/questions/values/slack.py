"""A solution as a plan: when each task ends, and how far it can slip before the whole plan does.

The slack is that of the plan's own sequence. Each resource keeps its order of tasks, as a partial
order schedule (Policella, Smith, Cesta and Oddi, 2004), and each choice between lags stays as made.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any, NamedTuple

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.network.constraint import Clocked, Constraint, Part
from treeconvex.network.expressions.steps import arguments_of
from treeconvex.network.kinds.expression import Formula, checked
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.timed import Timed
from treeconvex.network.model import Model
from treeconvex.network.network import network_of
from treeconvex.network.numbers import Exact
from treeconvex.network.time.clocks import Clock, clock_of
from treeconvex.network.widening import as_lag
from treeconvex.solving.questions.values.extremes import bounds


class Task(NamedTuple):
    """Its times are numbers, or microseconds if the plan is in dates. `latest` is a start."""

    name: Label
    start: Exact
    end: Exact | None
    latest: Exact


class Usage(NamedTuple):
    """A resource, with the start, the end and the demand of each task on it."""

    name: Label
    capacity: Exact
    tasks: list[tuple[Exact, Exact, Exact]]


class Plan(NamedTuple):
    """A solution as tasks and resources. `kind` is `date` or `datetime` if its times are those."""

    tasks: list[Task]
    resources: list[Usage]
    end: Exact
    kind: type | None


class _Length(NamedTuple):
    """How long a task holds a resource, with the clock that measures that if it is on dates."""

    duration: Exact
    clock: Clock | None


def task_variables(model: Model) -> list[int]:
    """The variables that lags or resources speak of, as far as they are on one scale of time."""
    is_timed: dict[Constraint, bool] = {}
    found: set[int] = set()
    for scope, constraint, _, _ in ticking(model.constraints()):
        if not found.issuperset(scope):
            if constraint not in is_timed:
                is_long = any(d.is_large_range or d.timeline for d in constraint.domains)
                is_timed[constraint] = constraint.is_about_time or bool(
                    is_long and as_lag(constraint)
                )
            found.update(scope if is_timed[constraint] else ())
    dated = [x for x in sorted(found) if model.domains[x].timeline]
    return dated or sorted(found)


def plan_of(model: Model, variables: Sequence[int], solution: Mapping[Label, Label]) -> Plan:
    """The plan of some `task_variables`, of which there must be one."""
    positions = [d.position(solution[x]) for x, d in zip(model.names, model.domains, strict=True)]
    lengths: dict[int, list[_Length]] = {x: [] for x in variables}
    held = model.without_constraints()
    resources = []
    for posted in ticking(model.constraints(), 16):
        scope, constraint, _, _ = posted
        for slots, part in _as_chosen(constraint, [positions[x] for x in scope]):
            held.state([scope[slot] for slot in slots], part)
        if (resource := constraint.resource) is not None and lengths.keys() >= set(scope):
            clocks = constraint.clocked.clocks if constraint.clocked else [None] * len(scope)
            uses = []
            for x, need, duration, clock in zip(
                scope, resource.demands, resource.durations, clocks, strict=True
            ):
                lengths[x].append(length := _Length(duration, clock))
                uses.append(
                    (_start(model, x, positions[x]), _end(model, x, positions[x], [length]), need)
                )
            resources.append(Usage(model.name_of(posted), resource.capacity, uses))
    ends = {x: _end(model, x, positions[x], own) for x, own in lengths.items()}
    last = max(ends.values())
    for x, domain in enumerate(ticking(model.domains)):
        kept = _in_time(model, x, lengths[x], last) if x in lengths else domain.at([positions[x]])
        held.restrict(x, kept)
    latest = bounds(network_of(held)) or {}
    tasks = []
    for x, own in ticking(lengths.items()):
        name, domain = model.names[x], model.domains[x]
        slips = [_start(model, x, p) for p in (positions[x], *map(domain.position, latest[name]))]
        tasks.append(
            Task(name, _start(model, x, positions[x]), ends[x] if own else None, max(slips))
        )
    line = model.domains[variables[0]].timeline
    return Plan(
        sorted(tasks, key=lambda task: task.start),
        resources,
        last,
        None if line is None else line.kind,
    )


def _start(model: Model, x: int, position: int) -> Any:
    domain = model.domains[x]
    return domain.plain[position] if domain.timeline is None else domain.timeline.time(position)


def _end(model: Model, x: int, position: int, lengths: Sequence[_Length]) -> Any:
    """Work ends with its last step, and not when the next working day begins."""
    ends = [start := _start(model, x, position)]
    for duration, clock in lengths:
        if clock is None or clock.work is None or not duration:
            ends.append(start + duration)
        else:
            work = clock.work
            steps, rest = divmod(int(duration) - 1, clock.work.step)
            step = work.before(start) + steps
            beyond = max(step - work.size + 1, 0)
            ends.append(work.time(step - beyond) + beyond * work.step + rest + 1)
    return max(ends)


def _in_time(model: Model, x: int, lengths: Sequence[_Length], last: Exact) -> Any:
    domain = model.domains[x]
    clock = clock_of(model.domains[x])
    if domain.step or (clock is not None and clock.line.is_rising):
        count = bisect_right(range(domain.size), last, key=lambda p: _end(model, x, p, lengths))
        return domain.between(0, count - 1)
    if isinstance(domain.values, range) and domain.values.step < 0:  # it ends with the earliest
        count = bisect_right(
            range(domain.size)[::-1], last, key=lambda p: _end(model, x, p, lengths)
        )
        return domain.between(domain.size - count, domain.size - 1)
    domain.require_values()
    return domain.at(p for p in ticking(range(domain.size)) if _end(model, x, p, lengths) <= last)


def _as_chosen(constraint: Constraint, positions: list[int]) -> Iterator[Part]:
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
