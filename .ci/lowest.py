"""Print the lowest version of each dependency that users may have, as pip's requirements."""

import tomllib
from pathlib import Path

FOR_DEVELOPERS = ("test", "lint", "docs", "benchmark")

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
requirements = list(project["dependencies"])
for extra, own in project["optional-dependencies"].items():
    if extra not in FOR_DEVELOPERS:
        requirements += own
for requirement in requirements:
    # The third number of an OR-Tools version counts builds, and is never 0.
    ending = ".*" if requirement.startswith("ortools") else ""
    print(requirement.replace(">=", "==") + ending)
# Later ones warn about the calls of the oldest Matplotlib, and a warning fails a test.
print("pyparsing<3.3")
