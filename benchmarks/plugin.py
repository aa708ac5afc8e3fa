"""Whole python-constraint programs, with the one changed line and without it."""

import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.harness import (
    Figure,
    Findings,
    Setting,
    amount,
    check,
    isolated,
    side_by_side,
    table,
)

_SLOW, _LIMIT = 0.02, 20


def _timed(number: int, with_plugin: bool) -> Iterator[Any]:
    """The import and a first call are not timed, since the manual gives their cost apart."""
    import constraint

    from benchmarks.programs import PROGRAMS
    from treeconvex.python_constraint import TreeConvexSolver

    def run() -> object:
        return PROGRAMS[number](constraint.Problem(TreeConvexSolver() if with_plugin else None))

    yield None
    (first,) = side_by_side(1, run)
    yield first if first[0] > 0.5 else side_by_side(3, run)[0]


def programs(setting: Setting) -> Findings:
    from benchmarks.programs import PROGRAMS

    rows, slow, added, limit = [], [], [], setting.pick(2, _LIMIT)
    for number, program in enumerate(PROGRAMS):
        (ours, answer), (theirs, expected) = (
            [*isolated(_timed, number, side, limits=[60, limit])[1:], (limit, None)][0]
            for side in (True, False)
        )
        check(None in (answer, expected) or answer == expected, program.__name__)
        times = ["≥ " * (seconds == limit) + amount(seconds) for seconds in (ours, theirs)]
        rows.append([program.__name__.replace("_", " "), *times])
        if theirs > _SLOW:
            slow.append((ours, theirs))
        else:
            added.append(ours - theirs)
    means = [statistics.geometric_mean(side) for side in zip(*slow, strict=True)]
    worst, peer = max(slow, key=lambda pair: pair[0] / pair[1]), "python-constraint2's default"
    figures = [
        Figure(f"{len(slow)} programs above 20 ms: geometric mean", peer, *means, faster=10),
        Figure("The worst of those", peer, *worst, faster=1),
        Figure(f"The most added to the other {len(added)}", "1 ms", max(added), 0.001, within=1),
    ]
    return Findings(figures, [table(["Program", "treeconvex", "python-constraint2"], rows)])


def import_cost(setting: Setting) -> Findings:
    imports = ("import treeconvex.python_constraint", "import constraint")
    (ours, _), (theirs, _) = side_by_side(
        setting.pick(3, 15),
        *(partial(subprocess.check_call, [sys.executable, "-c", line]) for line in imports),
    )
    return Findings(
        [Figure("Starting Python and importing the plug-in", "the library alone", ours, theirs)]
    )
