"""Imports point only down the layers that docs/architecture.md lists."""

import re

from tests.support import ROOT

LAYERS = [
    {"sets"},
    {"network"},
    {"compilation"},
    {"consistency"},
    {"solving", "auctions", "classification"},
    {"formats", "generators"},
    {"report", "explore", "python_constraint"},
    {"cli"},
]


def test_imports_point_down():
    level = {name: k for k, names in enumerate(LAYERS) for name in names}
    imports = {
        (layer, target)
        for path in (ROOT / "src" / "treeconvex").glob("[a-z]*/**/*.py")
        for layer in [path.relative_to(ROOT / "src" / "treeconvex").parts[0]]
        for target in re.findall(
            r"from (?:cython\.cimports\.)?treeconvex\.(\w+)", path.read_text("utf-8")
        )
        if target in level and target != layer
    }
    assert ("solving", "consistency") in imports
    assert [(source, target) for source, target in imports if level[target] >= level[source]] == []
