"""Whole processes: the public XCSP3 files against ACE, and start-up against NumPy's."""

import csv
import lzma
import re
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import treeconvex as tc
from benchmarks.harness import Figure, Findings, Setting, amount, check, number, side_by_side, table
from benchmarks.networks import auto_against_search

SOLVE = [str(Path(sys.executable).with_name("treeconvex")), "solve"]
LIMIT = 60


def _output(*command: object) -> str:
    try:
        return subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=LIMIT
        ).stdout
    except subprocess.TimeoutExpired:
        return ""


def _ace() -> Path:
    return next(Path(find_spec("pycsp3").origin).parent.glob("solvers/ace/ACE*.jar"))


def checker_accepts(instance: Path, output: str) -> bool:
    """Whether XCSP3's own checker accepts the solution in some output, if it has one."""
    solution, answer = re.search(r"^v (.*)", output, re.MULTILINE), instance.with_name("answer.xml")
    if solution is None:
        return True
    answer.write_text(solution[1])
    judged = _output(
        "java", "-cp", _ace(), "org.xcsp.parser.callbacks.SolutionChecker", instance, answer
    )
    return bool(re.search(r"^OK", judged, re.MULTILINE))


def _binary_files(setting: Setting) -> dict[Path, str]:
    folder = setting.data / "xcsp3"
    with (folder / "answers.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["binary_csp"] == "yes"]
    return {
        folder / row["file"]: f"s {row['answer']}ISFIABLE" for row in rows[:: setting.pick(9, 1)]
    }


def against_ace(setting: Setting) -> Findings:
    return _beside_ace(_binary_files(setting), "binary XCSP3 files", 1, 4)


def wide_files(setting: Setting) -> Findings:
    folder = setting.data / "xcsp3-wide"
    with (folder / "answers.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["confirmed"] == "yes"]
    rows = [row for row in rows if row["type"] == "CSP"][:: setting.pick(9, 1)]
    files = {folder / row["file"]: f"s {row['answer']}ISFIABLE" for row in rows}
    return _beside_ace(files, "XCSP3 files of any width", 1, 3)


def _beside_ace(files: dict[Path, str], kind: str, repeats: int, target: float) -> Findings:
    jar, times = _ace(), {}
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "instance.xml")
        for path, verdict in files.items():
            plain.write_bytes(lzma.decompress(path.read_bytes()))
            (ours, mine), (theirs, other) = side_by_side(
                repeats,
                partial(_output, *SOLVE, plain, "--competition"),
                partial(_output, "java", "-jar", jar, plain),
            )
            check(verdict in mine and (verdict in other or not other), path.name)
            check(checker_accepts(plain, mine), path.name)
            times[path.name.removesuffix(".xml.xz")] = ours, theirs, not other
    ours, theirs = (geometric_mean(pair[k] for pair in times.values()) for k in (0, 1))
    slowest = max(times, key=lambda name: times[name][0])
    late = any(pair[2] for pair in times.values())
    work = f"{len(times)} {kind}, whole process"
    closest = sorted(times.items(), key=lambda item: item[1][1] / item[1][0])
    rows = [
        [name, amount(a), amount(b), number(b / a)]
        for name, (a, b, _) in closest[:5] + closest[5:][-3:]
    ]
    figures = [
        Figure(f"{work}: geometric mean", jar.stem, ours, theirs, faster=target, timed_out=late),
        Figure(f"{work}: slowest ({slowest})", "15 s", times[slowest][0], 15, within=1),
    ]
    return Findings(figures, [table(["File", "treeconvex", "ACE", "Times faster"], rows)])


def auto_on_files(setting: Setting) -> Findings:
    networks = {p.name.removesuffix(".xml.xz"): tc.read_network(p) for p in _binary_files(setting)}
    return Findings([auto_against_search(networks, f"{len(networks)} XCSP3 files", 1)])


def start_up(setting: Setting) -> Findings:
    tiny = Path(__file__).parents[1] / "examples" / "tree_placement.json"
    (ours, text), (theirs, _) = side_by_side(
        setting.pick(3, 5),
        partial(_output, *SOLVE, tiny),
        partial(_output, sys.executable, "-c", "import numpy"),
    )
    check("sensors = oslo" in text, tiny.name)
    work = "`treeconvex solve` on a tiny file"
    return Findings([Figure(work, '`python -c "import numpy"`', ours, theirs, within=2.5)])
