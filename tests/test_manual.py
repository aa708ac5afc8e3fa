"""The manual's code blocks, the docstrings' examples and the example programs all run."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import treeconvex as tc
from tests.agreement.questions import require_agreement_in
from tests.support import EXAMPLES, ROOT
from treeconvex.cli.app import app

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        done = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert done.returncode == (2 if expected.startswith("error") else 0), done.stderr
        assert doctest.OutputChecker().check_output(expected, done.stdout + done.stderr, FLAGS), (
            done.stdout
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for file, language, block in BLOCK.findall(text):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(block, encoding="utf-8")
        elif language == "console":
            run_console(block)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert (
                not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed
            )
            names = example.globs
        else:
            assert language in ("sh", "text"), "this block would not be tested"
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    require_agreement_in(tmp_path)


def test_the_docstrings():
    names = [module.name for module in pkgutil.walk_packages(tc.__path__, "treeconvex.")]
    modules = [
        importlib.import_module(n) for n in names if find_spec("ortools") or "cpsat" not in n
    ]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 40


def test_the_references_are_complete():
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for module in (tc, tc.generators, tc.qualitative, tc.report):
        assert [
            n for n in module.__all__ if not (getattr(module, n) and re.search(rf"`{n}\b", api))
        ] == []
    reference = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    commands = [*app.commands.values(), *app.commands["generate"].commands.values()]
    options = {
        name for command in commands for p in command.params for name in p.opts if name[0] == "-"
    }
    assert [name for name in options if not re.search(rf"`{name}[ `]", reference)] == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("placement", "the rent is 138; proved the cheapest: True"),
        ("configurator", "424 bicycles can be built."),
        ("scheduling", "Handover on 2027-04-01 is proved the soonest: True"),
        ("categories", "3 of 14 first guesses were changed; proved the best: True"),
        ("gene_tree", "2 duplications and 3 losses"),
        ("timeline", "the walk to the theft: <\n"),
        ("line_drawing", "The cube has 4 labellings"),
        ("auction", "revenue 190; the prices of the stretches sum to 190"),
        ("from_python_constraint", "ways to place eight queens: 92"),
    ],
)
def test_an_example(name, expected, tmp_path):
    """Those that can save their network are given a place for it."""
    command = [sys.executable, EXAMPLES / f"{name}.py", "saved.json"]
    assert expected in subprocess.check_output(command, text=True, cwd=tmp_path)
    require_agreement_in(tmp_path)


def test_the_shipped_placement_file_is_the_examples_model(tmp_path):
    subprocess.check_output([sys.executable, EXAMPLES / "placement.py", tmp_path / "p.json"])
    assert (tmp_path / "p.json").read_text() == (EXAMPLES / "placement.json").read_text()
