"""Constraints on dates. Each is a constraint on numbers, which are what some clocks show."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Clocked, Constraint
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.expressions.printing import name_text, text_between
from treeconvex.network.expressions.steps import Step, between
from treeconvex.network.kinds.lag import Lag
from treeconvex.network.model import Model
from treeconvex.network.records import Lengths, Record
from treeconvex.network.time.calendar import Calendar
from treeconvex.network.time.clocks import Clock, clock_of, clocks_for
from treeconvex.network.time.moments import duration_in_ticks, in_units, spoken


class Timed(Constraint):
    """It holds where its inner constraint does. A slot whose clock is None is passed as it is."""

    cost = 1
    plain_cells = 0

    def __init__(self, domains: Sequence[Domain], clocked: Clocked) -> None:
        super().__init__(domains)
        self._clocked, self.noun = clocked, clocked.inner.noun

    @classmethod
    def elapsed(cls, domains: Sequence[Domain], inner: Constraint) -> "Timed":
        """A constraint on `in_numbers` of some domains, as one on those domains."""
        return cls(domains, Clocked(tuple(map(clock_of, domains)), inner))

    @property
    def clocked(self) -> Clocked:
        return self._clocked

    @property
    def since(self) -> int:
        return 3

    def holds(self, positions: Sequence[int]) -> bool:
        return self._clocked.inner.holds(self._clocked.positions(positions))

    def allows(self, columns: Sequence[Ints]) -> Any:
        pairs = self._clocked.readings(columns)
        return self._clocked.inner.allows([p if c is None else c.read(p) for c, p in pairs])

    def needs_bits(self, slot: int) -> bool:
        return False

    def text(self, names: Sequence[Label]) -> str:
        return self._clocked.inner.text(names) if self.statement is None else super().text(names)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record | None:
        return self._clocked.inner.record(names, lengths)

    @cached_property
    def _is_mask(self) -> bool:
        clocks, inner, _ = self._clocked
        return inner.is_subset and clocks[0] is not None and clocks[0].work is None

    @property
    def matrix_cells(self) -> int:
        is_small = all(domain.size <= thresholds.small_domain for domain in self.domains)
        return self.cells if is_small or self._is_mask else 0

    @cached_property
    def mask(self) -> Subset:
        clocks, inner, _ = self._clocked
        return clocks[0].moments_in(inner.mask) if self._is_mask else super().mask


class TimedLag(Timed):
    """`least <= y - x <= most`, in elapsed time or in the working time of a calendar."""

    is_about_time = True

    def __init__(
        self,
        ends: Sequence[tuple[Label, Domain]],
        least: int | None,
        most: int | None,
        calendar: Calendar | None,
    ) -> None:
        clocks = clocks_for(ends, calendar)
        inner = Lag([clock.domain for clock in clocks], least, most).in_integers
        super().__init__([domain for _, domain in ends], Clocked(tuple(clocks), inner))
        self.least, self.most = (None if k is None else timedelta(0, 0, k) for k in (least, most))
        self.calendar, self.noun = calendar, "lag"

    @property
    def statement(self) -> Sequence[Step]:
        difference = [Step("variable", 1), Step("variable", 0), Step("sub", 2)]
        return between(difference, self.least, self.most)

    def text(self, names: Sequence[Label]) -> str:
        ends = (
            k if k is None else spoken(k, self.clocked.clocks[0].counts_hours)
            for k in (self.least, self.most)
        )
        text = text_between(" - ".join(map(name_text, names[::-1])), *ends)
        return text if self.calendar is None else f"{text}, in working time"

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        ends = {"least": self.least, "most": self.most}
        record = {
            key: in_units(end, self.clocked.clocks[0].counts_hours)
            for key, end in ends.items()
            if end is not None
        }
        return (
            {"lag": names} | record | ({} if self.calendar is None else {"calendar": self.calendar})
        )


def warn_of_clocks(model: Model, clocks: Sequence[Clock]) -> None:
    """Say once for each calendar what it would count wrongly."""
    for clock in clocks:
        for text in clock.doubts:
            if text not in model.caveats:
                model.doubt(text)


def state_timed_lag(
    model: Model, x: int, y: int, least: Any, most: Any, calendar: Any, name: Label | None
) -> None:
    """Add the lag that a user states, with everything checked."""
    if least is None and most is None:
        raise InputError("give least, most or both")
    ends = [(model.names[z], model.domains[z]) for z in (x, y)]
    if not isinstance(calendar, Calendar | None) or None in (d.timeline for _, d in ends):
        clocks_for(ends, calendar)
    low = None if least is None else duration_in_ticks(least, "least")
    high = None if most is None else duration_in_ticks(most, "most")
    key = ends[0][1], ends[1][1], low, high, calendar
    if key not in model.shared:
        model.shared[key] = TimedLag(ends, low, high, calendar)
    if x != y:
        warn_of_clocks(model, model.shared[key].clocked.clocks)
        model.state((x, y), model.shared[key], name)
    else:
        domain = model.domains[x]
        model.restrict(x, domain.everything if (low or 0) <= 0 <= (high or 0) else 0, name)
