"""A Gantt chart, and the loads of resources on the same axis.

A plan may have thousands of tasks, which Matplotlib would take minutes to label. So it only chooses
the ticks, and the SVG is written here. Places across are percentages, so that the chart fits any
screen while its text keeps its size.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from typing import Any

from markupsafe import Markup
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import MaxNLocator

from treeconvex._labels import printable
from treeconvex.network.numbers import readable
from treeconvex.network.time.moments import DAY, moment_at, ticks
from treeconvex.planning.slack import Plan, Usage
from treeconvex.planning.timetables import moment_in_words, span_of
from treeconvex.report.canvas import short

_MARGIN, _TOP, _ROW, _LOAD = 2, 44, 30, 50
_ROWS_FOR_EACH_AXIS, _MOST_TICKS = 20, 5
_CRITICAL, _OTHER, _DONE, _SLACK, _GRID = "#c2410c", "#2b7bb9", "#5f6b78", "#8794a3", "#e3e7eb"

_TEXT = Markup('<text x="{:.2f}%" y="{}" text-anchor="{}">{}</text>')
_LINE = Markup('<line x1="{:.2f}%" y1="{}" x2="{:.2f}%" y2="{}" stroke="{}"/>')
_BAR = Markup('<rect x="{:.2f}%" y="{}" width="{:.2f}%" height="10" fill="{}"/>')
_DIAMOND = Markup(
    '<svg x="{:.2f}%" y="{}" overflow="visible"><path d="M0 0l5 5l-5 5l-5 -5z" fill="{}"/></svg>'
)


class Axis:
    """Where the times of a plan are across the page."""

    def __init__(self, plan: Plan) -> None:
        spans = [span_of(plan, x) for x in plan.tasks]
        self._is_dated = plan.model.domains[plan.tasks[0]].timeline is not None
        self._first, last = min(start for start, _ in spans), max(end for _, end in spans)
        self._length = last - self._first or (DAY if self._is_dated else 1)

    def at(self, time: Any) -> float:
        return _MARGIN + (100 - 2 * _MARGIN) * min(float((time - self._first) / self._length), 1)

    def _ticks(self) -> list[tuple[Any, str]]:
        first, last = self._first, self._first + self._length
        if not self._is_dated:
            values = MaxNLocator(_MOST_TICKS, integer=True).tick_values(0, float(self._length))
            start = first - first % max(int(values[1] - values[0]), 1)
            return [(start + int(k), f"{start + int(k):,}") for k in values]
        locator = AutoDateLocator(minticks=3, maxticks=10)  # type: ignore[no-untyped-call]
        days = locator.tick_values(moment_at(first, datetime), moment_at(last, datetime))  # type: ignore[no-untyped-call]
        moments = [num2date(day).replace(tzinfo=None) for day in days]  # type: ignore[no-untyped-call]
        pattern = "%b %Y" if self._length > 150 * DAY else "%d %b"
        return [(ticks(m), m.strftime("%H:%M" if ticks(m) % DAY else pattern)) for m in moments]

    def drawn(self, top: float, bottom: float, labels_at: list[int]) -> Iterator[Markup]:
        """The lines of the ticks, with as many labels as a phone has room for at some heights."""
        inside = [tick for tick in self._ticks() if 0 <= tick[0] - self._first <= self._length]
        every = -(-len(inside) // (_MOST_TICKS - 1))
        for k, (time, label) in enumerate(inside):
            yield _LINE.format(x := self.at(time), top, x, bottom, _GRID)
            anchor = "start" if x < 10 else "end" if x > 90 else "middle"
            yield from (_TEXT.format(x, y, anchor, label) for y in labels_at if not k % every)


def _svg(height: float, parts: list[Markup], title: str) -> Markup:
    return Markup(
        '<svg xmlns="http://www.w3.org/2000/svg" class="across" width="100%" height="{}" '
        'font-size="12" role="img" aria-label="{}">{}</svg>'
    ).format(height, title, Markup("").join(parts))


def gantt_chart(plan: Plan, table: list[dict[str, Any]], axis: Axis) -> Markup:
    """A row for every task, in the order of their starts."""
    gaps = (len(table) - 1) // _ROWS_FOR_EACH_AXIS
    bottom = _TOP + _ROW * (len(table) + gaps)
    heights = [_TOP - 6 + k * _ROW * (_ROWS_FOR_EACH_AXIS + 1) for k in range(gaps + 1)]
    parts = list(axis.drawn(_TOP, bottom, [*heights, bottom + 14]))
    meanings = {_CRITICAL: "critical", _OTHER: "can slip"}
    meanings |= {_DONE: "finished"} if any(map(plan.is_finished, plan.tasks)) else {}
    for k, (colour, meaning) in enumerate(meanings.items()):
        parts += _BAR.format(25 * k, 4, 3, colour), _TEXT.format(25 * k + 4, 13, "start", meaning)
    parts += _LINE.format(75, 9, 78, 9, _SLACK), _TEXT.format(79, 13, "start", "slack")
    by_start = sorted(zip(plan.tasks, table, strict=True), key=lambda pair: span_of(plan, pair[0]))
    for place, (x, row) in enumerate(by_start):
        parts.append(_row(plan, axis, x, row, _TOP + _ROW * (place + place // _ROWS_FOR_EACH_AXIS)))
    return _svg(bottom + 20, parts, "Gantt chart")


def _row(plan: Plan, axis: Axis, x: int, row: dict[str, Any], top: int) -> Markup:
    start, end = map(axis.at, span_of(plan, x))
    colour = _DONE if plan.is_finished(x) else _CRITICAL if row["critical"] else _OTHER
    label = printable(short(row["task"], 24)) + " (late)" * bool(row["late"])
    # The name runs from its bar towards the side that has more room.
    parts = [
        _TEXT.format(
            *((start, top + 12, "start") if start < 100 - end else (end, top + 12, "end")), label
        )
    ]
    if row["total_slack"]:
        tip = axis.at(plan.times[x].end(plan.latest[x]))
        parts.append(_LINE.format(end, top + 21, tip, top + 21, _SLACK))
        parts.append(_LINE.format(tip, top + 17, tip, top + 25, _SLACK))
    if end > start:
        parts.append(_BAR.format(start, top + 16, max(end - start, 0.3), colour))
    else:
        parts.append(_DIAMOND.format(start, top + 16, colour))
    hint = f"{row['task']}: {moment_in_words(row['start'])} to {moment_in_words(row['finish'])}"
    return Markup("<g><title>{}</title>{}</g>").format(printable(hint), Markup("").join(parts))


def load_chart(usage: Usage, axis: Axis) -> Markup:
    """How much of a resource is in use, under the line of its capacity."""
    top, bottom = 18, 18 + _LOAD
    changes = sorted(c for a, b, need in usage.tasks for c in ((a, need), (b, -need)) if a < b)
    loads = dict(zip((t for t, _ in changes), accumulate(need for _, need in changes), strict=True))
    outline = "".join(
        f"H{axis.at(time):.2f}V{1 - float(load / (usage.capacity or 1)):.3f}"
        for time, load in loads.items()
    )
    area = Markup(
        '<svg y="{}" height="{}" viewBox="0 0 100 1" preserveAspectRatio="none">'
        '<path d="M{} 1{}z" fill="{}"/></svg>'
    ).format(top, _LOAD, _MARGIN, outline, _OTHER)
    parts = [*axis.drawn(top, bottom, [bottom + 14]), area]
    parts.append(_TEXT.format(_MARGIN, 12, "start", printable(short(usage.name, 30))))
    parts.append(_TEXT.format(100 - _MARGIN, 12, "end", f"capacity {readable(usage.capacity)}"))
    parts.append(_LINE.format(_MARGIN, top, 100 - _MARGIN, top, _CRITICAL))
    return _svg(bottom + 20, parts, "The load of a resource")
