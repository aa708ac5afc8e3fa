"""A link from the start or the finish of one task to that of another. It is a lag on two clocks."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from treeconvex._labels import Label, brief
from treeconvex._native import native
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Clocked, Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.expressions.steps import Step, between
from treeconvex.network.kinds.lag import Lag, lag_bounds_of
from treeconvex.network.kinds.timed import Timed, warn_of_clocks
from treeconvex.network.model import Model
from treeconvex.network.numbers import exact, readable
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    duration_of,
    reads,
    two_in,
    written_number,
)
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import clock_of, clocks_for
from treeconvex.network.time.moments import duration_in_ticks, in_units, spoken, ticks
from treeconvex.network.time.tasks import work_of

KINDS = ("FS", "SS", "FF", "SF")
_VERBS = {"S": "starts", "F": "finishes"}


class _Stated(NamedTuple):
    """A link as the user gave it."""

    kind: str
    lag: Any
    is_elapsed: bool
    counts_hours: bool = False

    def text(self, names: Sequence[Label]) -> str:
        first, then = f"{names[0]} {_VERBS[self.kind[0]]}", f"{names[1]} {_VERBS[self.kind[1]]}"
        if not self.lag:
            return f"{then} after {first}"
        if not isinstance(self.lag, timedelta):
            amount = str(readable(abs(self.lag)))
        else:
            time = "elapsed" if self.is_elapsed else "working"
            amount = f"{spoken(abs(self.lag), self.counts_hours)} of {time} time"
        if self.lag == abs(self.lag):
            return f"{then} at least {amount} after {first}"
        return f"{then} at most {amount} before {first}"

    def record(self, names: list[Any]) -> Record:
        record: Record = {"link": names} | ({} if self.kind == "FS" else {"kind": self.kind})
        if isinstance(self.lag, timedelta) and self.lag:
            record["by"] = in_units(self.lag, self.counts_hours)
        elif self.lag:
            record["by"] = written_number(self.lag)
        return record | ({"elapsed": True} if self.is_elapsed else {})


class _AsStated(Constraint):
    """It is told and saved as a link, and not as the lag that it comes to."""

    is_its_own_name = is_about_time = True
    stated: _Stated

    @property
    def since(self) -> int:
        return 4

    def text(self, names: Sequence[Label]) -> str:
        return self.stated.text(names)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        return self.stated.record(names)


class Link(_AsStated, Lag):
    """Between tasks on numbers."""

    noun = "link"

    def __init__(
        self, named: list[tuple[Label, Domain]], durations: list[Any], stated: _Stated
    ) -> None:
        own, other = (
            exact(d, "a duration") * (e == "F") for d, e in zip(durations, stated.kind, strict=True)
        )
        least, _ = lag_bounds_of(named, own + stated.lag - other, None)
        super().__init__([domain for _, domain in named], least, None)
        self.stated = stated


class DatedLink(_AsStated, Timed):
    """Between tasks on dates."""

    def __init__(
        self, named: list[tuple[Label, Domain]], durations: list[Any], stated: _Stated
    ) -> None:
        domains = [domain for _, domain in named]
        clocks_for(named, None)
        own, other = (d.values if isinstance(d.values, Calendar) else None for d in domains)
        # With no lag, neither calendar has anything to count.
        calendar = other if not stated.is_elapsed and (stated.lag or own == other) else None
        self._least, clocks = ticks(stated.lag), []
        for side, (domain, duration) in enumerate(zip(domains, map(ticks, durations), strict=True)):
            # A milestone is over when the work before it is, and may be reached at the next start.
            is_finish = stated.kind[side] == "F" if duration else side == 0
            is_on_own_clock = calendar is not None and domain.values == calendar
            if is_on_own_clock and is_finish:
                self._least += -duration if side else duration
            clocks.append(
                clock_of(domain, calendar, duration if is_finish and not is_on_own_clock else None)
            )
        inner = Lag([clock.domain for clock in clocks if clock], self._least, None).in_integers
        super().__init__(domains, Clocked(tuple(clocks), inner))
        self.noun = "link"
        self.stated = stated._replace(counts_hours=any(c and c.counts_hours for c in clocks))

    @property
    def statement(self) -> Sequence[Step]:
        difference = [Step("variable", 1), Step("variable", 0), Step("sub", 2)]
        return between(difference, timedelta(microseconds=self._least), None)


def state_link(
    model: Model, x: int, y: int, kind: Any, lag: Any, is_elapsed: bool, name: Label | None
) -> None:
    """Add the link that a user states, with everything checked."""
    if not isinstance(kind, str) or kind.upper() not in KINDS:
        raise InputError(f"the kind is FS, SS, FF or SF, not {brief(kind)}")
    if x == y:
        raise InputError("a task cannot be linked to itself")
    named = [(model.names[z], model.domains[z]) for z in (x, y)]
    durations = [work_of(model, z).duration for z in (x, y)]
    lag = native(lag)
    is_dated = isinstance(lag, timedelta) or any(domain.timeline for _, domain in named)
    if not is_dated:
        lag = exact(lag, "the lag")
    else:
        is_none = type(lag) is int and not lag
        lag = timedelta(microseconds=0 if is_none else duration_in_ticks(lag, "the lag"))
    stated = _Stated(kind.upper(), lag, bool(is_elapsed) and is_dated)
    key = stated, named[0][1], named[1][1], *durations
    if key not in model.shared:
        model.shared[key] = (DatedLink if is_dated else Link)(named, durations, stated)
    if is_dated:
        warn_of_clocks(model, model.shared[key].clocked.clocks)
    model.state((x, y), model.shared[key], name)


@reads("link", "kind", "by", "elapsed")
def _read(entry: Entry) -> None:
    record = entry.record
    if type(is_elapsed := record.get("elapsed", False)) is not bool:
        raise InputError('"elapsed" is true or false')
    lag, kind = duration_of(record.get("by", 0), '"by"'), record.get("kind", "FS")
    entry.net.add_link(*two_in(record, "link"), kind, lag, entry.name, elapsed=is_elapsed)
