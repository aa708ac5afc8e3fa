"""Feature models: UVL, FeatureIDE's XML, and DIMACS CNF. Each variable is False or True."""

import re
from collections.abc import Callable
from importlib import import_module

from treeconvex.errors import UnsupportedError
from treeconvex.formats.text import Source
from treeconvex.network.model import Model

_XML = r"\A\s*(?:<[?!](?s:.*?)>\s*)*?<"
_SIGNATURES = {
    "featureide": _XML + r"(?:featureModel|extendedFeatureModel)\b",
    "dimacs": r"\A(?:[ \t]*+(?:c.*+)?\n)*+[ \t]*p[ \t]+cnf\b",
    "uvl": r"\A(?:[^<{\[](?s:.*?))??(?m:^features[ \t]*(?:/[/*].*)?\n)",
}


def reader_of(source: Source) -> Callable[[Source], Model] | None:
    """What reads a file, if it is a feature model."""
    if re.match(_XML + r"feature_model\b", source.text[:8192]):
        raise UnsupportedError(
            f"{source.name}, line 1: this is SPLOT's SXFM format, which treeconvex does not read; "
            "export it as UVL, FeatureIDE XML or DIMACS"
        )
    for name, signature in _SIGNATURES.items():
        text = source.text if name == "dimacs" else source.text[: 1 << 16]
        if re.match(signature, text) or name == source.suffix[1:] == "uvl":
            read: Callable[[Source], Model] = import_module(f"{__name__}.{name}").read
            return read
    return None
