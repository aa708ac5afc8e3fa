"""Whole python-constraint programs, with the one changed line and without it."""

import math
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import cache, partial
from unittest.mock import patch

from constraint import Problem

from benchmarks import programs as puzzles
from benchmarks import tools
from benchmarks.harness import (
    Figure,
    Findings,
    Setting,
    check,
    isolated,
    side_by_side,
)
from benchmarks.programs import Program
from treeconvex.errors import TimeLimitError
from treeconvex.python_constraint import TreeConvexSolver
from treeconvex.python_constraint.race import Race

_SLOW, _LIMIT, _SLACK = 0.02, 5, 0.002
PROGRAMS = [*puzzles.PROGRAMS, *tools.PROGRAMS]


def _steps(program: Program) -> Iterator[None]:
    yield
    program(Problem)
    yield


@cache
def _is_finished(program: Program, limit: float) -> bool:
    """The library is compiled, and no signal stops it, so it is tried in a process of its own."""
    return len(isolated(_steps, program, limits=[60, limit])) == 2


def _timed(program: Program, limit: float) -> tuple[float, float, bool]:
    """Our time and the library's in the median of some rounds, and whether it did not finish."""
    ours = partial(program, lambda: Problem(TreeConvexSolver()))
    if not _is_finished(program, limit):
        return side_by_side(3, ours)[0][0], limit, True
    rounds: list[tuple[float, float]] = []
    while len(rounds) < 9 and sum(map(sum, rounds)) < 1:
        (mine, answer), (theirs, expected) = side_by_side(1, ours, partial(program, Problem))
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
    figures += [
        Figure(_title(program).capitalize(), peer, ours, theirs, timed_out=is_late)
        for program, (ours, theirs, is_late) in times.items()
    ]
    return Findings(figures)


def _alone(program: Program, credit: float, limit: float) -> float:
    """The time with all the turns given to one search; infinite if that does not finish."""
    solver = partial(TreeConvexSolver, time_limit=limit)
    with patch.object(Race, "_credit", lambda race: credit):
        try:
            return side_by_side(1, partial(program, lambda: Problem(solver())))[0][0]
        except TimeLimitError:
            return math.inf


def turns(setting: Setting) -> Findings:
    """What taking turns costs, beside whichever search would have been the better choice."""
    limit, pairs = setting.pick(1, _LIMIT), {}
    for program in puzzles.PROGRAMS:
        both = partial(program, lambda: Problem(TreeConvexSolver()))
        if (
            _is_finished(program, limit)
            and side_by_side(1, partial(program, Problem))[0][0] < _SLOW
        ):
            continue
        first = {credit: _alone(program, credit, 1) for credit in (math.inf, -1)}
        better = min(first, key=first.__getitem__)
        rounds = [(side_by_side(1, both)[0][0], _alone(program, better, limit)) for _ in range(5)]
        pairs[program] = sorted(rounds, key=lambda pair: pair[0] / pair[1])[2]
    means = [statistics.geometric_mean(side) for side in zip(*pairs.values(), strict=True)]
    peer = "the better search alone"
    figures = [Figure(f"{len(pairs)} programs: geometric mean", peer, *means, within=1.33)]
    for program, pair in pairs.items():
        figures.append(Figure(_title(program).capitalize(), peer, *pair, within=1.33))
    return Findings(figures)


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
