"""A conflict in words: what could give and by how much, the chains of lags, and the rest."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from treeconvex._labels import Label, counted, listing
from treeconvex._runtime.watch import seconds_left, ticking, until
from treeconvex.errors import TimeLimitError
from treeconvex.network.constraint import Posted
from treeconvex.network.domain import is_unbroken
from treeconvex.network.expressions.finishes import FINISH
from treeconvex.network.expressions.printing import text_of
from treeconvex.network.expressions.steps import Step
from treeconvex.network.model import Model
from treeconvex.network.overview import kind_of
from treeconvex.network.time.calendar import Calendar, timeline_of
from treeconvex.network.time.moments import DAY, spoken
from treeconvex.network.widening import Bounds, as_lag
from treeconvex.solving.questions.conflicts.distances import DistanceLimit
from treeconvex.solving.questions.conflicts.shortfall import Gap, gap_of, limits_of

_MOST_REMEDIES = _MOST_CHAINS = 3
_LEAST_PATIENCE = 5.0  # seconds


class Remedy(NamedTuple):
    """A constraint that would allow a solution if it gave by `amount`."""

    name: Label
    amount: Any
    text: str


class Link(NamedTuple):
    """One lag of a chain: `head` is at least `least` after `tail`."""

    name: Label
    tail: Label
    head: Label
    least: Any
    clock: Any = None
    """The `Clock` that measures it, if it is in working time."""

    @property
    def amount(self) -> str:
        if self.clock is None:
            return spoken(self.least)
        return f"{spoken(self.least, self.clock.counts_hours)} of working time"

    @property
    def text(self) -> str:
        amount = self._replace(least=abs(self.least)).amount
        if self.least < type(self.least)():
            return f"{self.tail} is at most {amount} after {self.head}"
        return f"{self.head} is at least {amount} after {self.tail}"


class Passage(NamedTuple):
    """Some constraints of the conflict, each with what it says, and what they say together."""

    heading: str
    rows: list[tuple[Label, str]]
    total: str = ""


class Account(NamedTuple):
    """A conflict as it is told. Each of its names is in one of the `groups`."""

    remedies: list[Remedy]
    groups: list[Passage]


def account_of(model: Model, names: Sequence[Label], took: float) -> Account:
    """The amounts may take a few times what finding the conflict `took`, or are left out."""
    members: dict[Label, list[Posted]] = {name: [] for name in names}
    for posted in ticking(model.constraints()):
        members.get(model.name_of(posted), []).append(posted)
    remedies: list[Remedy] = []
    patience = min(max(_LEAST_PATIENCE, 3 * took), seconds_left() / 2)
    with suppress(TimeLimitError), until(time.monotonic() + patience):
        for name in _candidates(members):
            if (gap := gap_of(model, name)) is not None:
                remedies.append(Remedy(name, gap.shown(gap.amount), _told(model, name, gap)))
    groups = list(map(_chain, _chains(model, members)))
    chained = {name for group in groups for name, _ in group.rows}
    kinds: dict[str, list[tuple[Label, str]]] = {}
    for name, own in members.items():
        if name not in chained:
            kind = kind_of(own[0].constraint) if own else "other cause"
            kinds.setdefault(kind, []).append((name, _said(model, own)))
    others = [Passage(counted(len(rows), kind).capitalize(), rows) for kind, rows in kinds.items()]
    few = sorted((group for group in others if len(group.rows) <= 10), key=lambda g: len(g.rows))
    return Account(remedies, [*few, *groups, *(g for g in others if len(g.rows) > 10)])


def _said(model: Model, own: list[Posted]) -> str:
    if len(own) != 1:
        return counted(len(own), "constraint") if own else ""
    text = own[0].constraint.text([model.names[x] for x in own[0].scope])
    return text if len(text) <= 160 else f"{text[:157]}..."


def _candidates(members: dict[Label, list[Posted]]) -> list[Label]:
    """People set deadlines, budgets and greatest lags. A least lag is how long work takes."""
    ranked = []
    for name, own in members.items():
        if own and all(limits_of(posted.constraint) for posted in own):
            lag = as_lag(own[0].constraint)
            is_least = lag is not None and lag[3] is None
            ranked.append((2 if is_least else min(len(own[0].scope) - 1, 1), name))
    ranked.sort(key=lambda pair: pair[0])
    is_small = len(members) <= _MOST_REMEDIES
    return [name for rank, name in ranked if rank < 2 or is_small][:_MOST_REMEDIES]


def _told(model: Model, name: Label, gap: Gap) -> str:
    """How far a constraint must give and, if it has one plain bound, what the rest allows."""
    ending = f"It would have to give by {_amount_in_words(model, gap)}."
    if len(gap.members) > 1:
        return ending
    ((scope, bounds),) = gap.members
    positions = [gap.positions[x] for x in scope]
    names = [model.names[x] for x in scope]
    if isinstance(bounds, DistanceLimit):
        apart = (bounds.limit or 0) + (-gap.amount if bounds.is_least else gap.amount)
        best = "farthest" if bounds.is_least else "nearest"
        distance = spoken(gap.shown(apart))
        return (
            f"The {best} that the rest lets {names[0]} be from {names[1]} is {distance}. {ending}"
        )
    excesses = bounds.excesses(positions)
    bound = bounds.bounds[excesses.index(gap.amount)]
    if any(step.action == "variable" for step in bound.limit) or len(bounds.bounds) > 2:
        return ending
    is_variable, is_finish = len(bound.term) == 1, bound.term[-1].action == FINISH
    term = names[bound.term[0].operand] if is_variable else text_of(bound.term, names)
    term = f"finish of {names[bound.term[0].operand]}" if is_finish else term
    term = term if len(str(term)) <= 60 else "the total"
    value = bounds.value(bound.value, positions)
    is_time = is_finish or (
        is_variable
        and any(
            scope[bound.term[0].operand] in p.scope and as_lag(p.constraint)
            for p in model.constraints()
        )
    )
    is_upper_bound = bound.sign > 0
    if len(bounds.bounds) > 1 and not _is_one_sided(bounds):
        best = "nearest"
    elif is_time:
        best = "earliest" if is_upper_bound else "latest"
    else:
        best = "least" if is_upper_bound else "greatest"
    limit, reached = (
        spoken(gap.shown(number, bound.time), bounds.counts_hours)
        for number in (value - bound.sign * gap.amount, value)
    )
    less, more = ("earlier", "later") if bound.time in (date, datetime) else ("less", "more")
    kept = f"It keeps {'the ' * is_finish}{term} at {limit} or {less if is_upper_bound else more}"
    return f"{kept}, and the {best} {term} that the rest allows is {reached}. {ending}"


def _amount_in_words(model: Model, gap: Gap) -> str:
    """An amount of time says which time it is. A missed date is told in working time first."""
    (scope, bounds), amount = gap.members[0], gap.shown(gap.amount)
    if isinstance(bounds, DistanceLimit):
        return spoken(amount)
    if not isinstance(amount, timedelta) or bounds.constraint.clocked is None:
        return spoken(amount)
    if any(clock and clock.work for clock in bounds.constraint.clocked.clocks):
        return f"{spoken(amount, bounds.counts_hours)} of working time"
    elapsed, domain = f"{spoken(amount)} of elapsed time", model.domains[scope[0]]
    if len(gap.members) > 1 or len(scope) > 1 or not isinstance(domain.values, Calendar):
        return elapsed
    # On one variable, it is how many of its moments lie between the plan and the nearest allowed.
    position, line = gap.positions[scope[0]], timeline_of(domain.values)
    allowed = bounds.constraint.mask if bounds.constraint.is_subset else 0
    if not allowed or not is_unbroken(allowed):  # it is no period, so its amount is no distance
        return elapsed
    (period,) = domain.spans(allowed).runs
    steps = min(abs(end - position) for end in (period[0], period[-1]))
    work = timedelta(microseconds=steps * line.step)
    working = f"{spoken(work, line.step < DAY)} of working time"
    return working if work == amount else f"{working}, which is {elapsed}"


def _is_one_sided(bounds: Bounds) -> bool:
    """Whether one end of a range is the end of the domain, so that nothing lies beyond it."""
    if any(bound.term != (Step("variable", 0),) for bound in bounds.bounds):
        return False
    domain = bounds.constraint.domains[0]
    values = domain.plain
    ends = [0, len(values) - 1]
    ends = ends if domain.is_lazy else [values.index(f(values)) for f in (min, max)]
    return any(max(both) <= 0 for both in zip(*(bounds.excesses([p]) for p in ends), strict=True))


def _chains(model: Model, members: dict[Label, list[Posted]]) -> Iterator[list[Link]]:
    """The loop that the lags form, if they do; or else their longest paths."""
    ways: list[list[Link]] = []
    for name, own in members.items():
        if len(own) == 1 and (lag := as_lag(own[0].constraint)) is not None:
            x, y = (model.names[own[0].scope[slot]] for slot in lag[:2])
            least, most = lag[2:]
            clocked = own[0].constraint.clocked
            clock = clocked.clocks[0] if clocked and clocked.clocks[0].work else None
            ways.append([] if least is None else [Link(name, x, y, least, clock)])
            ways[-1] += [] if most is None else [Link(name, y, x, -most, clock)]
    ways = [own for own in ways if type(own[0].least) is type(ways[0][0].least)]
    if loop := _loop(ways):
        yield loop
        return
    links = [own[0] for own in ways]
    for _ in range(_MOST_CHAINS):
        if len(path := _longest(links)) < 2:
            return
        yield path
        told = {link.name for link in path}
        links = [link for link in links if link.name not in told]


def _total(links: Sequence[Link]) -> Any:
    return sum((link.least for link in links[1:]), links[0].least)


def _by_clock(links: Sequence[Link]) -> list[list[Link]]:
    """Working time and elapsed time cannot be added up."""
    groups: dict[object, list[Link]] = {}
    for link in links:
        groups.setdefault(link.clock and link.clock.work, []).append(link)
    return list(groups.values())


def _loop(ways: list[list[Link]]) -> list[Link]:
    """The lags in order, if they form one loop that cannot hold. Each has one way or two."""
    ends = Counter(x for own in ways for x in (own[0].tail, own[0].head))
    if set(ends.values()) != {2}:
        return []
    leaving: dict[Label, list[Link]] = {}
    for link in (link for own in ways for link in own):
        leaving.setdefault(link.tail, []).append(link)
    for first in ways[0]:
        loop = [first]
        while len(loop) < len(ways) and loop[-1].head != first.tail:
            onward = [link for link in leaving.get(loop[-1].head, ()) if link.name != loop[-1].name]
            if not onward:
                break
            loop += onward
        is_closed = len(loop) == len(ways) and loop[-1].head == first.tail
        if is_closed and (_total(loop) > type(first.least)() or len(_by_clock(loop)) > 1):
            last = min(range(len(loop)), key=lambda k: loop[k].least)
            return [*loop[last + 1 :], *loop[: last + 1]]
    return []


def _longest(links: list[Link]) -> list[Link]:
    """The path with the greatest total; none if the links have a cycle."""
    arriving: dict[Label, list[Link]] = {}
    for link in links:
        arriving.setdefault(link.head, []).append(link)
    best: dict[Label, tuple[Any, Link]] = {}  # the longest path to each task, and its last link
    with suppress(CycleError):
        graph = {x: [link.tail for link in own] for x, own in arriving.items()}
        for x in filter(arriving.__contains__, TopologicalSorter(graph).static_order()):
            totals = []
            for link in arriving[x]:
                before = best.get(link.tail)
                totals.append((link.least if before is None else before[0] + link.least, link))
            best[x] = max(totals, key=lambda pair: pair[0])
    path = [max(reversed(best.values()), key=lambda pair: pair[0])[1]] if best else []
    while path and path[-1].tail in best:
        path.append(best[path[-1].tail][1])
    return path[::-1]


def _chain(links: list[Link]) -> Passage:
    rows = [(link.name, link.text) for link in links]
    is_loop = links[0].tail == links[-1].head
    along = links[:-1] if is_loop else links
    totals = [
        own[0]._replace(tail=along[0].tail, head=along[-1].head, least=_total(own))
        for own in _by_clock(along)
    ]
    amounts = listing([link.amount for link in totals])
    total = f"In all, {totals[0].text}" if len(totals) == 1 else f"In all, that is {amounts}"
    total += f", and yet {links[-1].text}." if is_loop else "."
    return Passage(
        f"A {'loop' if is_loop else 'chain'} of {len(links)} lags, in order", rows, total
    )
