"""Only treeconvex's own errors may escape a reader. For a long run: python -m tests.fuzzing."""

import io
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl

import treeconvex as tc
from tests import clean_files, xcsp_cases
from tests.formats import test_projects
from tests.support import ROOT, named

SMALL = {
    "domain_size": 200,
    "variables": 200,
    "relation_memory": 1 << 22,
    "decompressed_size": 1 << 20,
}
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
}
GLOBALS = {f"{k}.xml": xcsp_cases.instance(case[0]) for k, case in enumerate(xcsp_cases.CASES)}


def read(name, data):
    if name in clean_files.SAMPLES:
        return clean_files.read(name, named(data, name))
    if name == "in a folder":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "frames.csv").write_bytes(named(data, name).read())
            return tc.read_network(folder)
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
