"""Whole python-constraint programs, with the one changed line and without it."""

import gc
import signal
import statistics
import subprocess
import sys
from functools import partial

from constraint import Problem

from benchmarks import programs as puzzles
from benchmarks import tools
from benchmarks.harness import (
    Figure,
    Findings,
    Setting,
    amount,
    check,
    number,
    side_by_side,
    table,
)
from benchmarks.programs import Program
from treeconvex.python_constraint import TreeConvexSolver

_SLOW, _LIMIT, _SLACK = 0.02, 5, 0.002
PROGRAMS = [*puzzles.PROGRAMS, *tools.PROGRAMS]


class _TooSlow(BaseException):
    """The library's solver has used up its time."""


def _give_up(*_: object) -> None:
    raise _TooSlow


def _timed(program: Program, limit: float) -> tuple[float, float, bool]:
    """Our time and the library's in the median of some rounds, and whether it did not finish."""
    ours = partial(program, lambda: Problem(TreeConvexSolver()))
    rounds: list[tuple[float, float]] = []
    while len(rounds) < 3 or (len(rounds) < 9 and sum(map(sum, rounds)) < 1):
        ((mine, answer),) = side_by_side(1, ours)
        signal.signal(signal.SIGALRM, _give_up)
        signal.setitimer(signal.ITIMER_REAL, limit)
        try:
            ((theirs, expected),) = side_by_side(1, partial(program, Problem))
        except _TooSlow:
            return side_by_side(3, ours)[0][0], limit, True
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            gc.enable()
        check(answer == expected, program.__name__)
        rounds.append((mine, theirs))
    return *sorted(rounds, key=lambda pair: pair[0] / pair[1])[len(rounds) // 2], False


def programs(setting: Setting) -> Findings:
    times = {program: _timed(program, setting.pick(1, _LIMIT)) for program in PROGRAMS}
    finished = {program: pair for program, (*pair, is_late) in times.items() if not is_late}
    figures, peer = [], "the library's default"
    for group, members in (("programs", PROGRAMS), ("puzzles and searches", puzzles.PROGRAMS)):
        slow = [finished[p] for p in members if p in finished and finished[p][1] > _SLOW]
        means = [statistics.geometric_mean(side) for side in zip(*slow, strict=True)]
        work = f"The {len(slow)} {group} that it finishes in over 20 ms: geometric mean"
        figures.append(Figure(work, peer, *means, faster=15))
    worst = max(finished, key=lambda p: (finished[p][0] - _SLACK) / finished[p][1])
    work, (ours, theirs) = f"The worst program ({_title(worst)})", finished[worst]
    figures.append(Figure(work, "1.5 times that, plus 2 ms", ours, 1.5 * theirs + _SLACK, within=1))
    rows = [
        [
            _title(program),
            amount(ours),
            "≥ " * is_late + amount(theirs),
            "≥ " * is_late + number(theirs / ours),
        ]
        for program, (ours, theirs, is_late) in times.items()
    ]
    return Findings(
        figures, [table(["Program", "treeconvex", "The library", "Times faster"], rows)]
    )


def _title(program: Program) -> str:
    return program.__name__.replace("_", " ")


def import_cost(setting: Setting) -> Findings:
    imports = ("import treeconvex.python_constraint", "import constraint")
    (ours, _), (theirs, _) = side_by_side(
        setting.pick(3, 5),
        *(partial(subprocess.check_call, [sys.executable, "-c", line]) for line in imports),
    )
    return Findings(
        [Figure("Starting Python and importing the plug-in", "the library alone", ours, theirs)]
    )
