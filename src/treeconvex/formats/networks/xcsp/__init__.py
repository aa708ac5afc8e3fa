"""Read XCSP3-core (Boussemart, Lecoutre, Audemard and Piette) and XCSP 2.1 (Roussel and Lecoutre).

What is not supported is refused by name, and never dropped.
"""

from collections.abc import Mapping

from treeconvex._labels import Label
from treeconvex.formats.networks.xcsp import xml_tree
from treeconvex.formats.networks.xcsp.version2 import Version2
from treeconvex.formats.networks.xcsp.version3 import Version3
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.model import Model


def read(source: Source) -> Model:
    """The network of an instance."""
    root = xml_tree.parse(source)
    is_old = any(section.tag in ("presentation", "domains") for section in root.children)
    reader = Version2() if is_old else Version3()
    try:
        reader.instance(root)
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.line}: {error}") from None
    for assumption in reader.assumptions:
        source.assume(assumption)
    return reader.model


def solution_line(solution: Mapping[Label, Label]) -> str:
    """The `v` line of the competition's output."""
    names, values = (
        " ".join(map(str, part)).replace("&", "&amp;").replace("<", "&lt;")
        for part in (solution.keys(), solution.values())
    )
    return f"v <instantiation><list>{names}</list><values>{values}</values></instantiation>"
