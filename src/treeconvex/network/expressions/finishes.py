"""`finish(start, duration)` in a program, as one more variable that a clock of its own shows."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Program, Step
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import Clock, clock_of
from treeconvex.network.time.moments import spoken, ticks

FINISH = "finish"


class OnClocks(NamedTuple):
    """A program with no finish. Its variable k is what `clocks[k]` shows at `sources[k]`.

    Each variable keeps its number for its first use, and any other use gets a new one.
    """

    program: Program
    sources: list[int]
    clocks: dict[int, Clock]
    """Only the variables on dates that the program uses have one."""

    def stated(self, domains: Sequence[Domain]) -> list[Domain]:
        """The domain of each one's source."""
        return [domains[x] for x in self.sources]

    def numeric(self, domains: Sequence[Domain]) -> list[Domain]:
        """The same, with what its clock shows in place of any dates."""
        own = enumerate(self.sources)
        return [self.clocks[k].domain if k in self.clocks else domains[x] for k, x in own]


def on_clocks(program: Sequence[Step], domains: Sequence[Domain]) -> OnClocks:
    """A finish is a variable, a duration and the operator, in that order."""
    sources, clocks = list(range(len(domains))), dict[int, Clock]()
    numbers: dict[tuple[int, Clock], int] = {}
    steps: list[Step] = []
    skipped = 0
    for place, step in enumerate(ticking(program)):
        if skipped:
            skipped -= 1
            continue
        if step.action == FINISH:
            raise InputError("finish takes a variable on dates, and then a timedelta")
        if step.action != "variable" or domains[step.operand].timeline is None:
            steps.append(step)
            continue
        x, following = step.operand, program[place + 1 : place + 3]
        is_finish = [action for action, _ in following] == ["constant", FINISH]
        duration = duration_on(domains[x], following[0].operand) if is_finish else None
        clock = clock_of(domains[x], None, duration)
        assert clock is not None
        if (x, clock) not in numbers:
            numbers[x, clock] = x
            if x in clocks:  # it is read on another clock already, so this reading is a new one
                numbers[x, clock] = len(sources)
                sources.append(x)
            clocks[numbers[x, clock]] = clock
        steps.append(Step("variable", numbers[x, clock]))
        if is_finish:
            steps += _to_last_day(domains[x], bool(duration))
            skipped = 2
    return OnClocks(tuple(steps), sources, clocks)


def _to_last_day(domain: Domain, has_work: bool) -> list[Step]:
    """Work on dates is over at a midnight, and its finish is the day before."""
    assert domain.timeline is not None
    if domain.timeline.kind is not date or not (has_work or isinstance(domain.values, Calendar)):
        return []
    steps = [Step("constant", timedelta(days=1)), Step("sub", 2)]
    # A milestone on the first day has no day before it.
    return steps if has_work else [*steps, Step("constant", domain.values[0]), Step("max", 2)]


def duration_on(domain: Domain, duration: object) -> int:
    """The microseconds of a task on a domain of dates, which must be able to measure them."""
    assert domain.timeline is not None
    if not isinstance(duration, timedelta):
        raise InputError(f"the duration is {duration!r}, and on dates it must be a timedelta")
    if duration < timedelta():
        raise InputError(f"the duration is negative: {spoken(duration)}")
    step = timedelta(microseconds=domain.timeline.step)
    if not isinstance(domain.values, Calendar):
        step = timedelta(days=1) if domain.timeline.kind is date else timedelta(microseconds=1)
    if duration % step:
        raise InputError(
            f"the duration of {spoken(duration)} is no whole number of steps of {spoken(step)}; "
            "use a calendar with a finer step"
        )
    return ticks(duration)
