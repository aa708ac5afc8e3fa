"""How a figure is measured: medians of interleaved repeats, with every answer checked."""

import gc
import multiprocessing
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Setting:
    """Quick mode uses smaller inputs and fewer repeats, so its ratios are only a rough guide."""

    quick: bool
    data: Path
    output: Path
    seed: int = 0

    def pick(self, quick: Any, full: Any) -> Any:
        return quick if self.quick else full


@dataclass(frozen=True)
class Figure:
    """`ours` against `theirs`.

    The target is `faster` times faster, or `within` or `at_least` so many times the other.
    """

    work: str
    against: str
    ours: float
    theirs: float
    faster: float | None = None
    within: float | None = None
    at_least: float | None = None
    timed_out: bool = False
    unit: str = "s"

    @property
    def is_speed_up(self) -> bool:
        return self.within is None and self.at_least is None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.is_speed_up else self.ours / self.theirs

    def target(self) -> list[str]:
        if self.within is not None:
            target, is_met = f"at most {self.within:g}", self.ratio <= self.within
        elif (least := self.at_least or self.faster) is not None:
            target, is_met = f"at least {least:g}", self.ratio >= least
        else:
            return ["none", ""]
        return [target, "met" if is_met else "**missed**"]


def row_of(rounds: Sequence[Figure]) -> list[str]:
    """One figure from several seeds: the round with the median ratio, and the range of all."""
    ranked = sorted(rounds, key=lambda figure: figure.ratio)
    middle = ranked[(len(ranked) - 1) // 2]
    ratios, least = (
        [figure.ratio for figure in (middle, ranked[0], ranked[-1])],
        "≥ " * middle.timed_out,
    )
    words = "times faster" if middle.is_speed_up else "times"
    if middle.is_speed_up and middle.ratio < 1:
        ratios, words = [1 / ratios[k] for k in (0, 2, 1)], "times slower"
    spread = f"{number(ratios[1])} to {number(ratios[2])}" if len(rounds) > 1 else "one run"
    ours, theirs = (amount(value, middle.unit) for value in (middle.ours, middle.theirs))
    result = f"{least}{number(ratios[0])} {words}"
    return [middle.work, middle.against, ours, least + theirs, result, spread, *middle.target()]


@dataclass
class Findings:
    """Rows for the table of targets, and further tables as Markdown."""

    figures: list[Figure] = field(default_factory=list)
    details: list[str] = field(default_factory=list)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def amount(value: float, unit: str = "s") -> str:
    if unit == "s" and value < 1:
        return f"{number(1000 * value)} ms"
    return f"{value:,}" if not unit else f"{number(value)} {unit}"


def table(columns: list[str], rows: list[list[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def check(holds: object, what: str) -> None:
    """A figure for a wrong answer is worthless, so stop."""
    if not holds:
        raise SystemExit(f"wrong answer: {what}")


def side_by_side(repeats: int, *calls: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Each call's median time and last result. They take turns, with the collector paused."""
    times: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            results[k] = None
            gc.disable()
            started = time.perf_counter()
            results[k] = call()
            times[k].append(time.perf_counter() - started)
            gc.enable()
    return [(statistics.median(t), result) for t, result in zip(times, results, strict=True)]


def _relay(connection: Any, steps: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    gc.disable()
    for step in steps(*arguments):
        connection.send(step)


def isolated(steps: Callable[..., Any], *arguments: Any, limits: list[float]) -> list[Any]:
    """What a generator yields in a fresh process, until one step takes more than its limit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_relay, args=(theirs, steps, arguments))
    process.start()
    theirs.close()
    received = []
    try:
        for limit in limits:
            if not ours.poll(limit):
                break
            received.append(ours.recv())
    except EOFError:
        process.join()
        check(process.exitcode == 0, f"{steps.__name__} crashed")
    finally:
        process.kill()
        process.join()
    return received
