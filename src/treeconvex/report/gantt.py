"""A Gantt chart, and the loads of resources on the same axis.

A plan may have thousands of tasks, which Matplotlib would take minutes to label. So it only chooses
the ticks, and the SVG is written here.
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
from treeconvex.report.canvas import short
from treeconvex.solving.questions.values.slack import Plan, Task, Usage

_LEFT, _WIDTH, _RIGHT, _TOP, _ROW, _LOAD = 200, 720, 40, 44, 18, 60
_ROWS_FOR_EACH_AXIS = 60
_CRITICAL, _OTHER, _SLACK, _GRID = "#c2410c", "#2b7bb9", "#8794a3", "#e3e7eb"

_TEXT = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>')
_LINE = Markup('<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}"/>')
_BAR = Markup('<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="12" fill="{}"/>')
_DIAMOND = Markup('<path d="M{:.1f} {:.1f}l5 5l-5 5l-5 -5z" fill="{}"/>')


def shown_time(plan: Plan, time: Any) -> str:
    """A time of a plan, as people read it."""
    if plan.kind is None:
        return str(readable(time))
    moment = moment_at(time, plan.kind)
    clock = "" if not isinstance(moment, datetime) else " %H:%M:%S" if moment.second else " %H:%M"
    return str(moment.strftime(f"%a %Y-%m-%d{clock}"))


class Axis:
    """Where the times of a plan are across the page."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._first = plan, plan.tasks[0].start
        self._length = plan.end - self._first or (1 if plan.kind is None else DAY)

    def at(self, time: Any) -> float:
        return _LEFT + _WIDTH * float((time - self._first) / self._length)

    def _ticks(self) -> list[tuple[Any, str]]:
        first, last = self._first, self._first + self._length
        if self._plan.kind is None:
            values = MaxNLocator(8, integer=True).tick_values(0, float(self._length))
            start = first - first % max(int(values[1] - values[0]), 1)
            return [(start + int(k), f"{start + int(k):,}") for k in values]
        locator = AutoDateLocator(minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
        days = locator.tick_values(moment_at(first, datetime), moment_at(last, datetime))  # type: ignore[no-untyped-call]
        moments = [num2date(day).replace(tzinfo=None) for day in days]  # type: ignore[no-untyped-call]
        is_long = self._length > 150 * DAY
        return [
            (
                ticks(m),
                m.strftime("%b %Y" if is_long else "%H:%M" if ticks(m) % DAY else "%a %d %b"),
            )
            for m in moments
        ]

    def drawn(self, top: float, bottom: float, labels_at: list[float]) -> Iterator[Markup]:
        """The lines of the ticks, with their labels at some heights."""
        for time, label in self._ticks():
            if 0 <= time - self._first <= self._length:
                yield _LINE.format(x := self.at(time), top, x, bottom, _GRID)
                yield from (_TEXT.format(x, y, "middle", label) for y in labels_at)


def _svg(height: float, parts: list[Markup], title: str) -> Markup:
    width = _LEFT + _WIDTH + _RIGHT
    return Markup(
        '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" '
        'font-size="11" role="img" aria-label="{2}">{3}</svg>'
    ).format(width, height, title, Markup("").join(parts))


def gantt_chart(plan: Plan) -> Markup:
    """A row for every task."""
    axis, parts = Axis(plan), list[Markup]()
    gaps = (len(plan.tasks) - 1) // _ROWS_FOR_EACH_AXIS
    bottom = _TOP + _ROW * (len(plan.tasks) + gaps)
    heights = [_TOP - 6.0 + k * _ROW * (_ROWS_FOR_EACH_AXIS + 1) for k in range(gaps + 1)]
    parts += axis.drawn(_TOP, bottom, [*heights, bottom + 14])
    for k, (colour, meaning) in enumerate([(_CRITICAL, "critical"), (_OTHER, "can slip")]):
        parts += _BAR.format(_LEFT + 110 * k, 4, 24, colour), _key(k, meaning)
    parts += _LINE.format(_LEFT + 220, 10, _LEFT + 244, 10, _SLACK), _key(2, "slack")
    for row, task in enumerate(plan.tasks):
        parts.append(_row(plan, axis, task, _TOP + _ROW * (row + row // _ROWS_FOR_EACH_AXIS) + 3))
    return _svg(bottom + 20, parts, "Gantt chart")


def _key(place: int, meaning: str) -> Markup:
    return _TEXT.format(_LEFT + 110 * place + 30, 14, "start", meaning)


def _row(plan: Plan, axis: Axis, task: Task, y: float) -> Markup:
    x, colour = axis.at(task.start), _OTHER if task.latest > task.start else _CRITICAL
    end = x if task.end is None else axis.at(task.end)
    parts = [_TEXT.format(_LEFT - 10, y + 10, "end", printable(short(task.name, 30)))]
    if task.latest > task.start:
        tip = min(end + axis.at(task.latest) - x, _LEFT + _WIDTH)
        parts += (
            _LINE.format(end, y + 6, tip, y + 6, _SLACK),
            _LINE.format(tip, y + 2, tip, y + 10, _SLACK),
        )
    parts.append(
        _BAR.format(x, y, max(end - x, 1), colour) if end > x else _DIAMOND.format(x, y + 1, colour)
    )
    hint = f"{printable(task.name)}: starts {shown_time(plan, task.start)}"
    return Markup("<g><title>{}</title>{}</g>").format(hint, Markup("").join(parts))


def load_chart(plan: Plan, usage: Usage) -> Markup:
    """How much of a resource is in use, under the line of its capacity."""
    axis, top, bottom = Axis(plan), 14, 14 + _LOAD
    changes = sorted(c for a, b, need in usage.tasks for c in ((a, need), (b, -need)) if a < b)
    loads = dict(zip((t for t, _ in changes), accumulate(need for _, need in changes), strict=True))
    outline = "".join(
        f"H{axis.at(time):.1f}V{bottom - _LOAD * float(load / (usage.capacity or 1)):.1f}"
        for time, load in loads.items()
    )
    parts = [
        *axis.drawn(top, bottom, [bottom + 14]),
        Markup('<path d="M{} {}{}z" fill="{}"/>').format(_LEFT, bottom, outline, _OTHER),
        _LINE.format(_LEFT, top, _LEFT + _WIDTH, top, _CRITICAL),
        _TEXT.format(_LEFT - 10, top + 4, "end", f"capacity {readable(usage.capacity)}"),
        _TEXT.format(_LEFT - 10, top + 40, "end", printable(short(usage.name, 30))),
    ]
    return _svg(bottom + 20, parts, "The load of a resource")
