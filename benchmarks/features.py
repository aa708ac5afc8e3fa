"""Feature models: from the file to the count, and the core and dead features."""

import csv
import lzma
import random
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, amount, check, isolated, table

_LIMIT, _SLOW = 20, 0.4


def _rows(setting: Setting) -> list[dict[str, str]]:
    with (setting.data / "features" / "answers.tsv").open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t"))[: setting.pick(4, None)]


def _ours(path: Path) -> Iterator[Any]:
    read, count = tc.read_network, tc.count_solutions
    yield None
    started = time.perf_counter()
    yield count(read(path)), time.perf_counter() - started


def _ganak(path: Path) -> Iterator[Any]:
    import pyganak

    yield None
    started, counter = time.perf_counter(), pyganak.Counter()
    for line in lzma.decompress(path.read_bytes()).decode().splitlines():
        if line.startswith("p"):
            counter.new_vars(int(line.split()[2]))
        elif line.strip() and not line.startswith("c"):
            counter.add_clause(list(map(int, line.split()[:-1])))
    yield counter.count(), time.perf_counter() - started


def feature_counts(setting: Setting) -> Findings:
    rows, slow = [], []
    for row in (row for row in _rows(setting) if ".dimacs" in row["file"]):
        path, times = setting.data / "features" / row["file"], []
        for counter in (_ours, _ganak):
            answer = isolated(counter, path, limits=[60, _LIMIT])[1:]
            check(not answer or answer[0][0] == int(row["solutions"]), row["file"])
            times.append(answer[0][1] if answer else _LIMIT)
        rows.append(
            [row["file"].split(".")[0], *(f"{'≥ ' * (t >= _LIMIT)}{amount(t)}" for t in times)]
        )
        slow += [times] if times[1] > _SLOW else []
    work = f"Counting the {len(slow)} DIMACS models that take it over {_SLOW} s: geometric mean"
    means = (
        [Figure(work, "pyganak", *map(geometric_mean, zip(*slow, strict=True)), faster=8)]
        if slow
        else []
    )
    return Findings(
        means, [table(["Model, from the file to the count", "treeconvex", "pyganak"], rows)]
    )


def feature_questions(setting: Setting) -> Findings:
    times, figures = [], []
    for row in _rows(setting):
        net, started = tc.read_network(setting.data / "features" / row["file"]), time.perf_counter()
        with suppress(tc.TimeLimitError):
            values = list(tc.feasible_values(net, time_limit=_LIMIT).values())
            found = values.count((True,)), values.count((False,))
            check(found == (int(row["core"]), int(row["dead"])), row["file"])
        times.append((time.perf_counter() - started, row["file"].removesuffix(".xz")))
    for seconds, name in sorted(times, reverse=True)[:2]:
        figures.append(Figure(f"Core and dead features of {name}", "2 s", seconds, 2, within=1))
    net = tc.read_network(
        setting.data / "features" / setting.pick("eshop.uvl.xz", "automotive01.uvl.xz")
    )
    shop, rng, clicks, reasons = tc.Configurator(net), random.Random(0), [], []
    options = before = shop.options()
    for _ in range(5):
        x, started = rng.choice([x for x in options if len(options[x]) == 2]), time.perf_counter()
        shop.choose(x, True)
        options = shop.options()
        clicks.append(time.perf_counter() - started)
    lost = [(x, v) for x in options.keys() - shop.choices for v in before[x] if v not in options[x]]
    for x, value in rng.sample(sorted(lost), min(len(lost), 3)):
        started = time.perf_counter()
        check(shop.why_not(x, value), "a reason")
        reasons.append(time.perf_counter() - started)
    work = f"{len(options):,} features"
    figures.append(
        Figure(f"{work}: a choice with its options", "50 ms", median(clicks), 0.05, within=1)
    )
    return Findings([*figures, Figure(f"{work}: `why_not`", "1 s", median(reasons), 1, within=1)])
