"""Other packages and platforms, as they really are."""

import errno
import io
import json
import os
import subprocess
import sys
import tomllib

import pytest

import treeconvex as tc
from tests.support import COMMAND, ROOT, mycielski
from treeconvex.cli import output
from treeconvex.solving.cpsat.choice import OLDEST_ORTOOLS, has_ortools


def test_the_oldest_ortools_is_the_one_that_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["optional-dependencies"]["cpsat"] == ["ortools>={}.{}".format(*OLDEST_ORTOOLS)]


def test_an_ortools_that_is_too_old_is_left_alone(monkeypatch):
    ortools = pytest.importorskip("ortools")
    monkeypatch.setattr(ortools, "__version__", "9.12.0")
    assert has_ortools()
    monkeypatch.setattr(ortools, "__version__", "9.11.4210")
    assert not has_ortools()
    with pytest.raises(ImportError, match=r"ortools>=9\.12"):
        tc.solve(mycielski(3), cpsat=True)


@pytest.mark.parametrize("words", [["solve", "--minimal"], ["report", "-o", "-"]])
def test_a_document_is_utf8_whatever_the_code_page(words, tmp_path):
    path = tmp_path / "a.json"
    path.write_text(json.dumps({"variables": [{"name": "Café", "values": ["\U0001f697", 1]}]}))
    printed = [
        subprocess.check_output(
            [*COMMAND, words[0], path, *words[1:]], env=os.environ | {"PYTHONIOENCODING": page}
        ).decode("utf-8")
        for page in ("cp1252", "utf-8")
    ]
    assert printed[0].count("Café") == printed[1].count("Café") > 0
    assert printed[0].count("\U0001f697") == printed[1].count("\U0001f697")


@pytest.mark.parametrize(("platform", "raised"), [("win32", output.ClosedPipe), ("linux", OSError)])
def test_windows_calls_a_closed_pipe_a_bad_argument(platform, raised, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "stdout", Closed())
        output.write("text")
