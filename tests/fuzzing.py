"""Only treeconvex's own errors may escape a reader. For a long run: python -m tests.fuzzing."""

import io
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import openpyxl

import treeconvex as tc
from tests import clean_files, xcsp_cases
from tests.formats import test_projects
from tests.support import EXAMPLES, ROOT, named
from treeconvex import qualitative

SMALL = {
    "domain_size": 200,
    "variables": 200,
    "relation_memory": 1 << 22,
    "decompressed_size": 1 << 20,
}
WORKING_DAYS = tc.Calendar(date(2027, 3, 1), date(2027, 9, 1), timedelta(1), weekdays=range(5))
SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["frame", "size", "price"], ["road", 1, 9.5], ["*", 2, 3], ["city", "*", 0]]


def workbook_parts():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS = workbook_parts()
SAMPLES = {
    **clean_files.SAMPLES,
    **{
        path.name: path.read_text()
        for path in sorted(ROOT.glob("tests/samples/version-[2-9]*.json"))
    },
    "old.xml": xcsp_cases.OLD,
    "p.sch": clean_files.PROJECT,
    "crews.sch": test_projects.SCH,
    "p.sm": test_projects.SM,
    "p.rcp": test_projects.RCP,
    "m.uvl": clean_files.UVL,
    "model.xml": clean_files.FEATUREIDE,
    "m.dimacs": clean_files.DIMACS,
    "p.wcsp": clean_files.WCSP,
    "in a folder": "".join(f"{','.join(map(str, row))}\n" for row in ROWS),
    "in a workbook": PARTS[SHEET].decode(),
    "beside a range": "Extra,Price,road,city\nbell,5,O,S\nlamp,7,-,O\n",
    "options": "Category,Option,Price,Available,Requires\nsize,1,2,yes,\n,2,3,no,road\n",
    "rules": "If,And,Then not\nroad,1,city\n",
    "a grid": "frame \\ tyre,25,28\nroad,5,n/a\ncity,,7\n",
    "layout": "sheet,column,meaning\nframes,,matrix\nframes,,down = a\nframes,,across = b\n"
    "frames,,header = 1\nframes,size,marks\nframes,,yes = 2\nframes,,no = *\nframes,price,ignore\n",
    "tasks.csv": (EXAMPLES / "workshop.csv").read_text("utf-8"),
    "story.csv": (EXAMPLES / "story.csv").read_text("utf-8"),
    "allen.csp": "2 #three\n0 1 ( < m )\n1 2 ( o d )\n0 2 ( > < )\n.\n",
}
GLOBALS = {f"{k}.xml": xcsp_cases.instance(case[0]) for k, case in enumerate(xcsp_cases.CASES)}


def read(name, data):
    if name in clean_files.SAMPLES:
        return clean_files.read(name, named(data, name))
    if name == "in a folder":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "frames.csv").write_bytes(named(data, name).read())
            return tc.read_network(folder)
    if name in ("beside a range", "options", "rules", "a grid", "layout"):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "frames.csv").write_text(SAMPLES["in a folder"])
            Path(folder, f"{name}.csv").write_bytes(named(data, name).read())
            return tc.read_network(folder)
    if name == "tasks.csv":
        return tc.read_plan(named(data, name), WORKING_DAYS)
    if name in ("story.csv", "allen.csp"):
        return [qualitative.solve(net, 0.1) for net in qualitative.read(named(data, name))]
    if name == "in a workbook":  # a change to the packed file would only break its checksum
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for part, content in (PARTS | {SHEET: data}).items():
                archive.writestr(part, content)
        data = packed.getvalue()
    return tc.read_network(named(data, name), resources=name == "crews.sch")


def feed(name, data):
    with suppress(tc.TreeConvexError), tc.limits(**SMALL), warnings.catch_warnings(action="ignore"):
        thing = read(name, data)
        if isinstance(thing, tc.Network):
            tc.solve(thing, time_limit=0.1)


if __name__ == "__main__":
    import atheris

    seeds = SAMPLES | GLOBALS
    names = list(SAMPLES)
    with atheris.instrument_imports(include=["treeconvex"]):
        for name, text in seeds.items():
            feed(name, text)
    with tempfile.TemporaryDirectory() as corpus:
        for name, text in seeds.items():
            reader = names.index(name if name in SAMPLES else "n.xml")
            Path(corpus, name).write_bytes(bytes([reader]) + text.encode())
        atheris.Setup(
            [*sys.argv, corpus], lambda data: data and feed(names[data[0] % len(names)], data[1:])
        )
        atheris.Fuzz()
