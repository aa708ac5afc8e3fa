"""Plans: calendars, shared resources, and the report."""

import csv
import random
import subprocess
import sys
import time
from datetime import datetime, timedelta
from datetime import time as clock
from functools import partial
from pathlib import Path
from typing import Any

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, check, side_by_side, table
from treeconvex.network.network import model_of


def _dated_plan(tasks: int, seed: int) -> tc.Result:
    """Each task follows two of the 40 before it in working time; some also in elapsed time."""
    rng, minute, hours = random.Random(seed), timedelta(minutes=1), [(clock(8), clock(16))]
    first, last = datetime(2027, 1, 1), datetime(2037, 1, 1)
    work = tc.Calendar(first, last, minute, weekdays=range(5), hours=hours)
    net = tc.Network()
    net.add_variables(range(tasks), work)
    takes = [rng.randint(30, 960) * minute for _ in range(tasks)]
    for task in range(1, tasks):
        for other in rng.choices(range(max(task - 40, 0), task), k=2):
            net.add_lag(other, task, takes[other], calendar=work)
        if task % 3 == 0:
            net.add_lag(other, task, timedelta(hours=rng.randint(1, 72)))
    return tc.solve(net)


def calendars(setting: Setting) -> Findings:
    tasks, repeats = setting.pick((400, 1), (4000, 3))
    (long, result), (short, _) = side_by_side(
        repeats,
        partial(_dated_plan, tasks, setting.seed),
        partial(_dated_plan, tasks // 10, setting.seed),
    )
    check(result and result.backtrack_free, "the plan")
    work = f"{tasks:,} tasks on ten years in minutes, built and solved"
    return Findings(
        [
            Figure(work, "1 s", long, 1, within=1),
            Figure(work, "a tenth of the tasks", long, short, within=15),
        ]
    )


def _direct(net: tc.Network, seconds: float) -> Any:
    from ortools.sat.python import cp_model

    ours, model, solver = model_of(net), cp_model.CpModel(), cp_model.CpSolver()
    starts = [model.new_int_var(0, domain.size - 1, "") for domain in ours.domains]
    model.add(starts[0] == 0)
    for x, y, least, _, _ in ours.store.lags.tolist():
        model.add(starts[y] - starts[x] >= least)
    for scope, constraint, _, _ in ours.store.objects:
        if (shared := constraint.resource) is not None:
            pairs = zip(scope, shared.durations, strict=True)
            tasks = [model.new_fixed_size_interval_var(starts[x], k, "") for x, k in pairs]
            model.add_cumulative(tasks, shared.demands, shared.capacity)
    model.minimize(starts[-1])
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    return solver.solve(model)


def _timed(call: Any, *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = call(*arguments, **options)
    return time.perf_counter() - started, answer


def projects(setting: Setting) -> Findings:
    folder, seconds = setting.data / "schedules", setting.pick(1, 5)
    with (folder / "answers.tsv").open(encoding="utf-8") as lines:
        answers = list(csv.DictReader(lines, delimiter="\t"))[:: setting.pick(7, 1)]
    proved, times = {None: 0, False: 0}, []
    for row in answers:
        net, best = tc.read_network(folder / row["file"], resources=True), row["least_end"]
        theirs, _ = _timed(_direct, net, seconds)
        for cpsat in proved:
            ours, result = _timed(tc.solve, net, time_limit=seconds, cpsat=cpsat)
            is_proved = result.optimal or result.status == "unsatisfiable"
            check(not is_proved or str(result.objective or "unsat") == best, row["file"])
            proved[cpsat] += bool(is_proved)
            times += [(ours / (2 * theirs + 1), row["file"], ours, theirs)] if cpsat is None else []
    _, name, ours, theirs = max(times)
    work = f"Worst of {len(answers)} public projects ({name.split('.')[0]})"
    figure = Figure(work, "twice a direct CP-SAT model, plus 1 s", ours, 2 * theirs + 1, within=1)
    heading = [f"Projects, {seconds} s each", "Proved with CP-SAT", "Proved without it"]
    return Findings([figure], [table(heading, [list(map(str, [len(answers), *proved.values()]))])])


def plan_report(setting: Setting) -> Findings:
    file = Path(__file__).parents[1] / "tests" / "samples" / "cases" / "building.json"
    commands = (["report", file, "-o", "-"], ["solve", file])
    (report, _), (solve, _) = side_by_side(
        1,
        *(
            partial(subprocess.check_output, [sys.executable, "-m", "treeconvex", *c])
            for c in commands
        ),
    )
    work = "`report` on a plan of 61 tasks, whole process"
    return Findings([Figure(work, "`solve`", report, solve, within=10)])
