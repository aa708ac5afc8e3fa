"""Tasks that share something: at each moment, the demands of those that run fit a capacity."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from itertools import accumulate, combinations, islice
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief, in_stable_order, listing
from treeconvex._native import native, native_pairs
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Clocked, Constraint, Decomposition, Part
from treeconvex.network.domain import MACHINE, Domain
from treeconvex.network.kinds.lag_graph import LagGraph
from treeconvex.network.kinds.linear import Linear
from treeconvex.network.kinds.timed import Timed, warn_of_clocks
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact, exact, readable
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    duration_of,
    labels_in,
    list_in,
    number_of,
    reads,
    written_number,
)
from treeconvex.network.task import Task
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import clocks_for, has_moments
from treeconvex.network.time.moments import duration_in_ticks, in_units
from treeconvex.network.time.tasks import held_by

_BIT = Domain(range(2))


def _fits(
    starts: Sequence[Any], durations: Sequence[Any], demands: Sequence[Any], most: Any
) -> bool:
    tasks = [task for task in zip(starts, durations, demands, strict=True) if task[1]]
    changes = [(start, demand) for start, _, demand in tasks]
    changes += [(start + duration, -demand) for start, duration, demand in tasks]
    return all(load <= most for load in accumulate(change for _, change in sorted(changes)))


def _each_fits(
    starts: Sequence[Ints], durations: Sequence[int], demands: Sequence[int], most: int
) -> Any:
    """`_fits` for arrays of starts that broadcast together."""
    tasks = list(zip(starts, durations, demands, strict=True))
    fits: Any = True
    for moment in ticking(starts, 1):  # the load rises only when a task starts
        running = [((start <= moment) & (moment < start + d)) * k for start, d, k in tasks]
        fits = fits & (sum(running) <= most)
    return fits


class Resource(Constraint):
    """Each slot is the start of a task, which holds its demand until its end, the end excluded."""

    goes_by_values = is_about_time = True
    plain_cells = 0

    def __init__(
        self,
        domains: Sequence[Domain],
        durations: Sequence[Exact],
        demands: Sequence[Exact],
        capacity: Exact,
    ) -> None:
        super().__init__(domains)
        self.durations, self.demands, self.capacity = tuple(durations), tuple(demands), capacity
        self.noun = "no-overlap" if {*demands, capacity} == {1} else "cumulative"

    @property
    def resource(self) -> "Resource":
        return self

    @property
    def since(self) -> int:
        return 3

    def holds(self, positions: Sequence[int]) -> bool:
        starts = [domain.plain[p] for domain, p in zip(self.domains, positions, strict=True)]
        return _fits(starts, self.durations, self.demands, self.capacity)

    def allows(self, columns: Sequence[Ints]) -> Any:
        is_whole = all(type(k) is int for k in (*self.durations, *self.demands, self.capacity))
        is_small = is_whole and sum(self.durations) + sum(self.demands) + self.capacity < MACHINE
        if not (is_small and all(d.step and d.is_machine and d.size for d in self.domains)):
            return super().allows(columns)
        starts = [
            domain.values[0] + domain.step * column.astype(np.int64)
            for domain, column in zip(self.domains, columns, strict=True)
        ]
        durations, demands = list(map(int, self.durations)), list(map(int, self.demands))
        return _each_fits(starts, durations, demands, int(self.capacity))

    def on(self, domains: Sequence[Domain]) -> "Resource":
        return Resource(domains, self.durations, self.demands, self.capacity)

    def needs_bits(self, slot: int) -> bool:
        return False

    def text(self, names: Sequence[Label]) -> str:
        users = listing([name for name, need in zip(names, self.demands, strict=True) if need])
        if self.noun == "no-overlap":
            return f"one at a time: {users}"
        return f"a capacity of {readable(self.capacity)} is shared by {users}"

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        record = {"tasks": names, "durations": list(map(written_number, self.durations))}
        if self.noun == "cumulative":
            record["demands"] = list(map(written_number, self.demands))
            record["capacity"] = written_number(self.capacity)
        return record

    @property
    def matrix_cells(self) -> int:
        return self.cells if all(d.size <= thresholds.small_domain for d in self.domains) else 0

    @cached_property
    def parts(self) -> Decomposition | None:
        """The load, on rising ranges of integers; and a choice of order for tasks that exclude
        each other, on which search can split."""
        busy = [k for k, need in enumerate(self.demands) if need and self.durations[k]]
        if any(self.demands[k] > self.capacity for k in busy):
            return Decomposition([], [((), Linear([], [], 1, None))])
        if sum(self.demands[k] for k in busy) <= self.capacity:
            return Decomposition([], [])
        scale = math.lcm(*{self.domains[k].denominator or 0 for k in busy})
        if not scale:
            return None
        helpers: list[Domain] = []
        parts: list[Part] = []
        slots = [self._on_a_range(k, scale, helpers, parts) for k in busy]
        domains = (
            [[*self.domains, *helpers][slot] for slot in slots]
            if helpers
            else [self.domains[k] for k in busy]
        )
        unit = math.lcm(self.capacity.denominator, *{self.demands[k].denominator for k in busy})
        demands, capacity = [int(unit * self.demands[k]) for k in busy], int(unit * self.capacity)
        durations = [math.ceil(scale * self.durations[k]) for k in busy]
        if not all(domain.step for domain in domains):
            return None
        if (load := Load.of(domains, durations, demands, capacity)) is None:
            return None
        parts.append((tuple(slots), load))
        orders = _orders(domains, durations, demands, capacity)
        if orders is not None:
            first, count = len(self.domains) + len(helpers), len(orders.domains) - len(slots)
            parts.append(((*slots, *range(first, first + count)), orders))
            helpers += [_BIT] * count
        return Decomposition(helpers, parts)

    def _on_a_range(self, slot: int, scale: int, helpers: list[Domain], parts: list[Part]) -> int:
        domain = self.domains[slot]
        if scale == 1 and domain.step:
            return slot
        values = domain.plain
        values = [*values[:2], values[-1]] if isinstance(values, range) else values
        whole = [int(scale * value) for value in values]
        step = math.gcd(*(value - whole[0] for value in whole)) or 1
        helpers.append(Domain(range(min(whole), max(whole) + 1, step)))
        helper = len(self.domains) + len(helpers) - 1
        parts.append(((slot, helper), Linear([domain, helpers[-1]], [scale, -1], 0, 0)))
        return helper


def _orders(
    domains: list[Domain], durations: list[int], demands: list[int], capacity: int
) -> LagGraph | None:
    """A guard for each two tasks that cannot run together, unless there are too many such."""
    least = capacity - max(demands)
    large = [k for k, demand in enumerate(demands) if demand > least]
    if len(large) ** 2 > 16 * thresholds.ordered_pairs:
        return None
    clashing = ((i, j) for i, j in combinations(large, 2) if demands[i] + demands[j] > capacity)
    pairs = list(islice(clashing, thresholds.ordered_pairs + 1))
    if not pairs or len(pairs) > thresholds.ordered_pairs:
        return None
    firsts = [domain.values[0] for domain in domains]
    edges = [
        (tail, head, min(durations[tail] + firsts[tail] - firsts[head], 2**62), guard, when, -1)
        for guard, (i, j) in enumerate(pairs, len(domains))
        for when, (tail, head) in enumerate([(i, j), (j, i)])
    ]
    return LagGraph([*domains, *[_BIT] * len(pairs)], np.array(edges, np.int64))


class Load(Constraint):
    """A resource in machine integers. A task starts at its origin, plus its position in steps."""

    noun = "cumulative"
    propagator = "_load"
    matrix_cells = 0

    def __init__(self, domains: Sequence[Domain], tasks: list[list[int]], capacity: int) -> None:
        super().__init__(domains)
        self.origins, self.steps, self.durations, self.demands = np.array(tasks, np.int64)
        self.capacity = capacity

    @classmethod
    def of(
        cls, domains: list[Domain], durations: list[int], demands: list[int], capacity: int
    ) -> "Load | None":
        """In the largest units that lose nothing; None if the numbers are too large even so."""
        first = min(domain.values[0] for domain in domains)
        origins, steps = [d.values[0] - first for d in domains], [d.step for d in domains]
        tick, share = math.gcd(*origins, *steps), math.gcd(*demands)
        horizon = (max(domain.values[-1] for domain in domains) - first) // tick + 1
        if max(horizon, sum(demands) // share) >= MACHINE:
            return None
        durations = [min(-(-duration // tick), horizon) for duration in durations]
        tasks = [[k // tick for k in origins], [k // tick for k in steps], durations]
        return cls(domains, [*tasks, [k // share for k in demands]], capacity // share)

    def holds(self, positions: Sequence[int]) -> bool:
        starts = (self.origins + self.steps * np.array(positions, np.int64)).tolist()
        return _fits(starts, self.durations.tolist(), self.demands.tolist(), self.capacity)

    def allows(self, columns: Sequence[Ints]) -> Any:
        rows = zip(self.origins, self.steps, columns, strict=True)
        starts = [origin + step * column.astype(np.int64) for origin, step, column in rows]
        return _each_fits(starts, self.durations.tolist(), self.demands.tolist(), self.capacity)

    def needs_bits(self, slot: int) -> bool:
        return False


class TimedResource(Timed):
    """A resource whose tasks start on dates, and last for elapsed or for working time."""

    is_about_time = True

    def __init__(
        self, domains: Sequence[Domain], clocked: Clocked, calendar: Calendar | None
    ) -> None:
        super().__init__(domains, clocked)
        self.calendar = calendar

    @property
    def resource(self) -> Any:
        return self.clocked.inner

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        is_work = self.clocked.clocks[0].counts_hours
        spans = [in_units(timedelta(0, 0, k), is_work) for k in self.resource.durations]
        record: Record = self.resource.record(names, lengths) | {"durations": spans}
        return record if self.calendar is None else record | {"calendar": self.calendar}


def state_resource(
    model: Model, durations: Any, demands: Any, capacity: Any, calendar: Any, name: Label | None
) -> None:
    """Add the resource that a user states, with everything checked. `demands` may be None."""
    if isinstance(durations, Iterable) and not (
        hasattr(durations, "items") or isinstance(durations, str)
    ):
        tasks = in_stable_order(durations)
        if all(_is_task(model, task) for task in tasks):
            durations, calendar = held_by(model, tasks, calendar)
            demands = _beside(durations, demands)
    lengths = _by_task(model, durations, "durations")
    needs = dict.fromkeys(lengths, 1) if demands is None else _by_task(model, demands, "demands")
    for x in lengths.keys() ^ needs.keys():
        lacks = "demand; give 0 if it has none" if x in lengths else "duration"
        raise InputError(f"{brief(model.names[x])} has no {lacks}")
    named = [(model.names[x], model.domains[x]) for x in lengths]
    domains = [domain for _, domain in named]
    is_timed = calendar is not None or any(map(has_moments, set(domains)))
    is_timed = is_timed or any(isinstance(native(length), timedelta) for length in lengths.values())
    clocks = clocks_for(named, calendar) if is_timed else []
    if not is_timed:
        for domain, task in {domain: task for task, domain in named}.items():
            domain.require_numbers(task)
    measure = duration_in_ticks if is_timed else exact
    resource = Resource(
        [clock.domain for clock in clocks] or domains,
        [_amount(measure, lengths[x], f"the duration of {brief(model.names[x])}") for x in lengths],
        [_amount(exact, needs[x], f"the demand of {brief(model.names[x])}") for x in lengths],
        _amount(exact, capacity, "the capacity"),
    )
    timed = TimedResource(domains, Clocked(tuple(clocks), resource), calendar) if clocks else None
    warn_of_clocks(model, clocks)
    model.state(list(lengths), timed or resource, name)


def _is_task(model: Model, given: Any) -> bool:
    is_name = isinstance(given, Hashable) and model.index.get(given) in model.tasks
    return is_name or isinstance(given, Task)


def _beside(tasks: Collection[Label], demands: Any) -> Any:
    """Demands that come as a list, in the order of some tasks, as a mapping."""
    if not isinstance(demands, list | tuple | np.ndarray):
        return demands
    if len(demands) != len(tasks):
        raise InputError(f"there are {len(demands)} demands for {len(tasks)} tasks")
    return dict(zip(tasks, demands, strict=True))


def _by_task(model: Model, given: Mapping[Label, Any], what: str) -> dict[int, Any]:
    if not hasattr(given, "items"):
        raise InputError(
            f"{what} must map each task's variable to an amount, not be {brief(given)}"
        )
    pairs = [(model.position(task), amount) for task, amount in native_pairs(given)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{what} lists a task twice")
    return dict(pairs)


def _amount(measure: Any, given: Any, what: str) -> Exact:
    amount: Exact = measure(given, what)
    if amount < 0:
        raise InputError(f"{what} is negative: {given}")
    return amount


@reads("tasks", "durations", "demands", "capacity", "calendar")
def _read(entry: Entry) -> None:
    record, tasks = entry.record, labels_in(entry.record, "tasks")
    if len(set(tasks)) < len(tasks):
        raise InputError("a task is listed twice")
    if ("demands" in record) != ("capacity" in record):
        raise InputError('give both "demands" and "capacity", or neither')

    def amounts(key: str, read: Any) -> dict[Label, Any]:
        if len(list_in(record, key)) != len(tasks):
            raise InputError(f'"{key}" needs an entry for each of the {len(tasks)} tasks')
        return {task: read(value, key) for task, value in zip(tasks, record[key], strict=True)}

    demands = amounts("demands", number_of) if "demands" in record else dict.fromkeys(tasks, 1)
    capacity = number_of(record.get("capacity", 1), "the capacity")
    durations, calendar = amounts("durations", duration_of), record.get("calendar")
    entry.net.add_cumulative(durations, demands, capacity, entry.name, calendar=calendar)
