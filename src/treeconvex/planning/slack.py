"""A solution as a plan: each task as early as its order of work allows, and how far it can slip."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.network.checker import Checker
from treeconvex.network.constraint import Posted
from treeconvex.network.costs.goal import Goal
from treeconvex.network.model import Model
from treeconvex.network.network import network_of
from treeconvex.network.numbers import Exact
from treeconvex.network.time.tasks import last_start_in_time
from treeconvex.planning.sequence import as_chosen
from treeconvex.planning.times import Length, Times, end_of
from treeconvex.solving.questions.values.extremes import bounds


class Usage(NamedTuple):
    """A resource, with the start, the end and the demand of each task on it."""

    name: Label
    capacity: Exact
    tasks: list[tuple[Exact, Exact, Exact]]


class Drive(NamedTuple):
    """A task, and the constraint that keeps it from starting sooner; None if nothing does."""

    task: int
    cause: Posted | None


class Plan:
    """`positions` has each start, and `latest` the last that would keep the plan's `end`."""

    def __init__(
        self, model: Model, variables: Sequence[int], solution: Mapping[Label, Label]
    ) -> None:
        """The `variables` are the model's `task_variables`, of which there must be one."""
        self.model, self.stated = model, model.constraints()
        self.positions = [
            d.position(solution[x]) for x, d in zip(model.names, model.domains, strict=True)
        ]
        durations = {x: work.duration for x, work in model.tasks.items()}
        self.times = {x: Times(model.domains[x], durations.get(x)) for x in variables}
        self.tasks = [x for x in variables if x in model.tasks] or list(variables)
        """Those that it lists. Beside real tasks, other starts are left out."""
        self.resources_of: dict[int, list[Label]] = defaultdict(list)
        self._missed: dict[int, list[Posted]] = defaultdict(list)
        self._held = self._order_of_work()
        self._start_early()
        self.end = max(own.end(self.positions[x]) for x, own in self.times.items())
        self.latest = self._latest()

    def _order_of_work(self) -> Model:
        """A model of what has to stay true while tasks move. Its numbers index `_causes`."""
        model, held = self.model, self.model.without_constraints()
        self._causes: list[Posted] = []
        for posted in ticking(self.stated, 16):
            scope, constraint, _, _ = posted
            own = [self.positions[x] for x in scope]
            if model.penalties and not constraint.holds(own):
                if len(scope) == 1:
                    self._missed[scope[0]].append(posted)
                continue
            if constraint.resource is not None and self.times.keys() >= set(scope):
                self._note_uses(posted)
            for slots, part in as_chosen(constraint, own):
                held.state([scope[slot] for slot in slots], part)
                self._causes.append(posted)
        for x, domain in enumerate(model.domains):
            if x not in self.times:
                held.restrict(x, domain.at([self.positions[x]]))
        return held

    def _note_uses(self, posted: Posted) -> None:
        for x, length, demand in _uses(posted):
            self.times[x].lengths.append(length)
            if demand:
                self.resources_of[x].append(self.model.name_of(posted))

    def _ends(self, held: Model) -> dict[int, list[int]]:
        """The earliest and the latest position of each task."""
        found, ends = bounds(network_of(held)), {}
        assert found is not None
        for x, own in ticking(self.times.items()):
            both = map(own.domain.position, found[self.model.names[x]])
            ends[x] = sorted([self.positions[x], *both], key=own.start)[::2]
        return ends

    def _start_early(self) -> None:
        """Move every task to its earliest, unless that breaks a rule or makes the plan dearer."""
        early = list(self.positions)
        for x, (first, _) in self._ends(self._held).items():
            early[x] = first
        if early == self.positions or not Checker(self._held).accepts(np.array(early)):
            return
        if self.model.has_goal:
            goal = Goal(self.model)
            before, after = goal.price(self.positions), goal.price(early)
            if before is None or after is None or after.total > before.total:
                return
        self.positions = early

    def _latest(self) -> dict[int, int]:
        """Work that has started cannot move, but its finish can still slip."""
        has_started = {x for x, work in self.model.tasks.items() if work.progress}
        is_kept = np.ones(len(self._held.constraint_names), bool)
        for scope, _, number, _ in self._held.store.objects if has_started else ():
            is_kept[number] = len(scope) > 1 or scope[0] not in has_started
        ending = self._held.only(is_kept)
        for x, own in ticking(self.times.items()):
            ending.restrict(x, own.ending_by(self.end))
        return {x: last for x, (_, last) in self._ends(ending).items()}

    @cached_property
    def _around(self) -> dict[int, list[Posted]]:
        """The held constraints on each task."""
        around = defaultdict(list)
        for posted in ticking(self._held.store.objects):
            for x in posted.scope:
                around[x].append(posted)
        return around

    def _broken_by(self, x: int, position: int) -> list[Posted]:
        """What fails if one task alone is moved."""
        return [
            posted
            for posted in self._around[x]
            if not posted.constraint.holds(
                [position if y == x else self.positions[y] for y in posted.scope]
            )
        ]

    def is_finished(self, x: int) -> bool:
        """Whether a task is in the past."""
        return x in self.model.tasks and self.model.tasks[x].progress == "finished"

    def total_slack(self, x: int) -> Any:
        """How far a task can slip without moving the end."""
        position = self.positions[x]
        return self.times[x].between(position, position if self.is_finished(x) else self.latest[x])

    def free_slack(self, x: int) -> Any:
        """How far it can slip without moving any other task either."""
        own, position = self.times[x], self.positions[x]
        last = position if self.is_finished(x) else self.latest[x]
        later = own.by_time[own.rank(position) : own.rank(last) + 1]

        def moves_another(start: int) -> bool:
            return any(len(posted.scope) > 1 for posted in self._broken_by(x, start))

        if len(later) == 1 or moves_another(later[1]):  # as it is for most
            return own.between(position, position)
        return own.between(position, later[bisect_left(later, True, key=moves_another) - 1])

    def lateness(self, x: int) -> Any:
        """How far past its deadline a task is. A soft rule on it alone counts as a deadline."""
        own, position, work = self.times[x], self.positions[x], self.model.tasks.get(x)
        allowed = [position]
        if work is not None and work.deadline is not None:
            allowed.append(last_start_in_time(work, own.domain))
        if own.by_time == range(own.domain.size):  # bisection needs the values in rising order
            for _, rule, _, _ in self._missed[x]:
                first_late = bisect_left(range(position), True, key=lambda p: not rule.holds([p]))
                if first_late:
                    allowed.append(first_late - 1)
        return own.between(min(allowed), position)

    def holding_back(self, x: int) -> list[Posted]:
        """The held constraints that keep a task from starting a step sooner."""
        own = self.times[x]
        rank = own.rank(self.positions[x])
        return self._broken_by(x, own.by_time[rank - 1]) if rank else []

    def is_held_alone(self, x: int) -> bool:
        """Whether a task starts as soon as its own dates allow."""
        is_first = not self.times[x].rank(self.positions[x])
        return is_first or any(len(posted.scope) == 1 for posted in self.holding_back(x))

    def chain_to(self, x: int) -> list[Drive]:
        """Tasks of which each drives the next, by a link or a resource, and the last is x."""
        chain, seen = [], {x}
        while True:
            holders = self.holding_back(x)
            if x in self.model.tasks and self.model.tasks[x].progress:
                holders = [posted for posted in holders if len(posted.scope) == 1]
            pairs = [(sum(p.scope) - x, p) for p in holders if len(p.scope) == 2]
            drivers = [(y, p) for y, p in pairs if y in self.times and y not in seen]
            if not drivers:
                chain.append(Drive(x, self._causes[holders[0].number] if holders else None))
                return chain[::-1]
            y, posted = min(drivers, key=lambda driver: self.total_slack(driver[0]))
            chain.append(Drive(x, self._causes[posted.number]))
            seen.add(x := y)

    @cached_property
    def critical_chain(self) -> list[Drive]:
        """One chain to the end of the plan."""
        times, at = self.times, self.positions
        return self.chain_to(
            max(self.tasks, key=lambda x: (times[x].end(at[x]), times[x].start(at[x]), x))
        )

    def usages(self) -> list[Usage]:
        """Each resource that some task needs."""
        found = []
        for posted in self.stated:
            resource = posted.constraint.resource
            if (
                resource is not None
                and any(resource.demands)
                and self.times.keys() >= set(posted.scope)
            ):
                starts = {x: self.times[x].start(self.positions[x]) for x in posted.scope}
                uses = [(starts[x], end_of(starts[x], own), need) for x, own, need in _uses(posted)]
                found.append(Usage(self.model.name_of(posted), resource.capacity, uses))
        return found


def _uses(posted: Posted) -> list[tuple[int, Length, Exact]]:
    """Each task of a resource, with how long it holds how much."""
    resource, clocked = posted.constraint.resource, posted.constraint.clocked
    works = [clock.work for clock in clocked.clocks] if clocked else [None] * len(posted.scope)
    lengths = map(Length, resource.durations, works)
    return list(zip(posted.scope, lengths, resource.demands, strict=True))
