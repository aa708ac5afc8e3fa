"""How a figure is measured: medians of interleaved repeats, with every answer checked."""

import gc
import multiprocessing
import statistics
import time
from collections.abc import Callable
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
    """`ours` against `theirs`. The target is `faster` times faster, or at most `within` times."""

    work: str
    against: str
    ours: float
    theirs: float
    faster: float | None = None
    within: float | None = None
    timed_out: bool = False
    unit: str = "s"

    def row(self) -> list[str]:
        least = "≥ " * self.timed_out
        if self.within is not None:
            ratio = self.ours / self.theirs
            result, target = f"{number(ratio)} times", f"at most {self.within:g}"
            verdict = "met" if ratio <= self.within else "**missed**"
        else:
            ratio = self.theirs / self.ours
            result = f"{least}{number(ratio)} times faster"
            result = result if ratio >= 1 else f"{number(1 / ratio)} times slower"
            target = "none" if self.faster is None else f"{self.faster:g} times faster"
            verdict = "" if self.faster is None else "met" if ratio >= self.faster else "**missed**"
        ours, theirs = (amount(value, self.unit) for value in (self.ours, self.theirs))
        theirs = f"{least}{theirs}{' (timed out)' * self.timed_out}"
        return [self.work, self.against, ours, theirs, result, target, verdict]


@dataclass
class Findings:
    """Rows for the table of targets, and further tables as Markdown."""

    figures: list[Figure] = field(default_factory=list)
    details: list[str] = field(default_factory=list)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def amount(value: float, unit: str = "s") -> str:
    return f"{number(1000 * value)} ms" if unit == "s" and value < 1 else f"{number(value)} {unit}"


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
