"""This tree beside an earlier release, on the work of the other benchmarks.

Install that release into a folder with `pip install --no-deps --target FOLDER`, and then run
`python -m benchmarks.releases FOLDER`. The two take turns, each in a process of its own.
"""

import csv
import gc
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

import treeconvex as tc
from benchmarks import cores, modelling, optimisation, placements, plans, programs, structure
from benchmarks.harness import amount, check, table

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LIMIT = 2  # seconds for a public file; one that either side does not finish is left out
Work = Callable[[], object]
"""It gives a short answer that both sides must share, or None if time ran out."""


def _solved(net: tc.Network, method: str = "auto", limit: float = 60) -> object:
    result = tc.solve(net, method, limit, cpsat=False)
    is_finished = result.optimal or (result.objective is None and result.status != "unknown")
    return (result.status.value, result.objective) if is_finished else None


def _counted(net: tc.Network) -> object:
    try:
        return tc.count_solutions(net, 2 * LIMIT) % 10**9
    except tc.TimeLimitError:
        return None


def _feasible(net: tc.Network) -> object:
    return sum(map(len, tc.feasible_values(net).values()))


def _programs() -> object:
    from constraint import Problem

    from treeconvex.python_constraint import TreeConvexSolver

    return len([program(lambda: Problem(TreeConvexSolver())) for program in programs.PROGRAMS])


def _files(folder: str, ask: Callable[[tc.Network], object]) -> Iterator[Work]:
    with (DATA / folder / "answers.tsv").open(encoding="utf-8") as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            try:
                net = tc.read_network(DATA / folder / row["file"], resources=True)
            except tc.TreeConvexError:
                continue
            yield partial(ask, net)


def _tree_preserving(ask: Callable[[tc.Network], object], *sizes: int, **shape: Any) -> list[Work]:
    return [partial(ask, tc.generators.tree_preserving_network(*sizes, **shape))]


def _on_topologies() -> Iterator[Work]:
    for path in sorted((DATA / "topologies").glob("*.csv")):
        yield partial(_solved, placements.Job.on(path, 30, 0).network(False), limit=LIMIT)


_briefly = partial(_solved, limit=LIMIT)
GROUPS: dict[str, Callable[[], Any]] = {
    "tree-preserving": lambda: _tree_preserving(_solved, 1000, 64),
    "the paper's route": lambda: _tree_preserving(partial(_solved, method="path"), 1000, 64),
    "wide": lambda: _tree_preserving(_solved, 2000, 16, window=None, degree=3),
    "feasible values": lambda: _tree_preserving(_feasible, 1000, 64),
    "narrow count": lambda: _tree_preserving(_counted, 5000, 8, degree=2, window=3),
    "acyclic tables": lambda: [partial(_solved, structure._acyclic(1000, 0))],
    "many lags": lambda: [lambda: next(structure._many_lags(10_000, 0))[2]],
    "distances": lambda: [lambda: next(structure._placement(5000, 0))[2]],
    "dated plan": lambda: [lambda: bool(plans._dated_plan(3000, 0))],
    "cheapest placement": lambda: [partial(_solved, optimisation.placement(200, 0).net)],
    "cheapest schedule": lambda: [partial(_solved, optimisation.schedule(200, 0).net)],
    "placements on maps": _on_topologies,
    "hard cores": lambda: [partial(_solved, n) for n in (cores.pigeons(30), cores.queens(40, 2))],
    "building": lambda: [partial(modelling._ours, 30_000, r) for r in modelling.RULES.values()],
    "python-constraint programs": lambda: [_programs],
    "binary files": lambda: _files("xcsp3", _briefly),
    "wide files": lambda: _files("xcsp3-wide", _briefly),
    "weighted files": lambda: _files("wcsp", _briefly),
    "projects": lambda: _files("schedules", _briefly),
    "feature counts": lambda: _files("features", _counted),
}


def serve(name: str) -> None:
    """For each line that it reads: at "next" take up the next piece of work, and else time it."""
    warnings.simplefilter("ignore")
    pieces = iter(GROUPS[name]())
    for line in sys.stdin:
        if line.strip() == "next":
            work = next(pieces, None)
            print(work is not None, flush=True)
            continue
        gc.collect()
        gc.disable()
        started = time.process_time()
        answer = work()
        print(time.process_time() - started, answer if name != "building" else 0, flush=True)
        gc.enable()


def _ask(process: Any, line: str) -> str:
    print(line, file=process.stdin, flush=True)
    return str(process.stdout.readline()).strip()


def _compare(name: str, earlier: Path, repeats: int) -> list[str]:
    """A row with the total of each side's least time for each piece."""
    code = f"from benchmarks.releases import serve; serve({name!r})"
    start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    totals, finished = [0.0, 0.0], [0, 0]
    with (
        start([sys.executable, "-c", code]) as ours,
        start([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": earlier}) as theirs,
    ):
        while [_ask(side, "next") for side in (ours, theirs)] == ["True", "True"]:
            rounds = []
            for _ in range(repeats):
                rounds.append([_ask(side, "time").split(" ", 1) for side in (ours, theirs)])
                answers = [answer for _, answer in rounds[-1]]
                if "None" in answers:
                    break
            for side in (0, 1):
                finished[side] += answers[side] != "None"
            if "None" not in answers:
                check(answers[0] == answers[1], f"{name}: {answers}")
                for side in (0, 1):
                    totals[side] += min(float(own[side][0]) for own in rounds)
    ratio = f"{totals[0] / totals[1]:.2f}"
    return [name, *map(amount, totals), ratio, "{} and {}".format(*finished)]


@click.command()
@click.argument("earlier", type=Path)
@click.argument("names", nargs=-1, type=click.Choice(list(GROUPS)))
@click.option("--repeats", default=5, show_default=True)
def main(earlier: Path, names: tuple[str, ...], repeats: int) -> None:
    """Time this tree and the release that is installed in the folder EARLIER, in one run."""
    print(table(["Work", "Now", "Earlier", "Ratio", "Pieces finished"], []))
    for name in names or GROUPS:
        print(f"| {' | '.join(_compare(name, earlier, repeats))} |", flush=True)


if __name__ == "__main__":
    main()
