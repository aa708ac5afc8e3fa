"""The command `plan` on tables of tasks: beside a direct CP-SAT model, and as the table grows."""

import csv
import random
import re
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, side_by_side

_START, _DAYS = date(2027, 3, 1), 600


def _ours(path: Path) -> date:
    work = tc.Calendar(_START, _START + timedelta(days=_DAYS), timedelta(days=1), weekdays=range(5))
    result = tc.solve(tc.read_plan(path, work))
    check(result.optimal and not result.broken, "the tower")
    return result.objective


def _direct(path: Path) -> date:
    """In working days. A lag of elapsed days is looked up in a table."""
    from ortools.sat.python import cp_model

    with path.open(encoding="utf-8") as stream:
        rows = {row["ID"]: row for row in csv.DictReader(stream)}
    model, horizon = cp_model.CpModel(), _DAYS * 5 // 7
    starts = {k: model.new_int_var(0, horizon, "") for k in rows}
    takes = {k: int(row["Duration"].split()[0]) for k, row in rows.items()}
    end, crews = model.new_int_var(0, horizon, ""), dict[str, list]()
    midnights = np.busday_offset(_START, np.arange(-1, horizon)) + 1
    for k, row in rows.items():
        model.add(end >= starts[k] + takes[k])
        for first, kind, lag, elapsed in re.findall(
            r"(\d+)(\w\w)?([-+]\d+)?(e?)d?(?:, |$)", row["Predecessors"]
        ):
            before = starts[first] + takes[first] * (kind[:1] != "S")
            after = starts[k] + takes[k] * (kind[1:] == "F")
            if elapsed:
                allowed = model.new_int_var(0, 2 * horizon, "")
                model.add_element(
                    before, np.busday_count(_START, midnights + int(lag)).tolist(), allowed
                )
                model.add(after >= allowed)
            else:
                model.add(after >= before + int(lag or 0))
        if row["Deadline"]:
            model.add(starts[k] + takes[k] <= int(np.busday_count(_START, row["Deadline"])) + 1)
        crews.setdefault(row["Crew"], []).append(
            model.new_fixed_size_interval_var(starts[k], takes[k], "")
        )
    for crew in filter(None, crews):
        model.add_no_overlap(crews[crew])
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 8
    check(solver.solve(model) == cp_model.OPTIMAL, "the direct model")
    return np.busday_offset(_START, solver.value(end) - 1).item()


def tower(setting: Setting) -> Findings:
    path = setting.data / "cases" / "tasks" / "tower.csv"
    (ours, end), (theirs, other) = side_by_side(3, partial(_ours, path), partial(_direct, path))
    check(end == other, "the end of the tower")
    work = "A tower of 115 tasks with ten crews, read and proved"
    return Findings([Figure(work, "a direct CP-SAT model", ours, theirs, within=2 + 1 / theirs)])


def _table(tasks: int, reach: int, seed: int) -> str:
    """Each task follows up to three of the `reach` before it."""
    draw, lines = random.Random(seed), ["ID,Name,Duration,Predecessors"]
    for k in range(1, tasks + 1):
        earlier = draw.sample(range(max(1, k - reach), k), min(k - 1, draw.randint(1, 3)))
        links = [f"{j}{draw.choice(['', '', '', 'SS+2d', 'FF+1d', 'FS+3ed'])}" for j in earlier]
        lines.append(f'{k},Task {k},{draw.randint(0, 12)}d,"{",".join(links)}"')
    return "\n".join(lines)


def table_scaling(setting: Setting) -> Findings:
    size, figures = setting.pick(2000, 10_000), []
    with tempfile.TemporaryDirectory() as folder:
        for shape, reach in (("wide", 1000), ("long", 20)):
            commands = []
            for tasks in (size, size // 10):
                path = Path(folder, f"{tasks}.csv")
                path.write_text(_table(tasks, reach, setting.seed), encoding="utf-8")
                command = [sys.executable, "-m", "treeconvex", "plan", path, "--start", str(_START)]
                commands.append(partial(subprocess.run, command, check=True, capture_output=True))
            (large, _), (small, _) = side_by_side(1, *commands)
            work = f"`plan` on a {shape} table of {size:,} tasks, whole process"
            figures.append(Figure(work, "a tenth of the tasks", large, small, within=15))
    return Findings(figures)
