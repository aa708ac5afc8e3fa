"""The shape that docs/architecture.md describes. `lint-imports` holds the layers themselves."""

import ast
import graphlib

from tests.support import ROOT

SOURCE = ROOT / "src"
TREES = {path: ast.parse(path.read_text("utf-8")) for path in (SOURCE / "treeconvex").rglob("*.py")}


def module_of(path):
    return ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


def test_no_module_imports_itself_by_way_of_others():
    """It counts imports inside functions, for type checking, and of C declarations too."""
    modules = {module_of(path): tree for path, tree in TREES.items()}
    imports = {name: set() for name in modules if name != "treeconvex"}
    for name in imports:
        for node in ast.walk(modules[name]):
            if isinstance(node, ast.ImportFrom):
                source = node.module.removeprefix("cython.cimports.")
                for alias in node.names:
                    inner = f"{source}.{alias.name}"
                    imports[name].add(inner if inner in modules else source)
        imports[name] -= {name, "treeconvex"}
    assert "treeconvex.consistency.convexity.recognition" in imports["treeconvex.solving.stages"]
    graphlib.TopologicalSorter(imports).prepare()


def test_reports_use_no_private_name_of_another_package():
    private = [
        f"{path.name}: {ast.unparse(node)}"
        for path, tree in TREES.items()
        if path.parent.name == "report"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) != "self"
    ]
    assert private == []
