"""Set families in the HyperBench, PACE and HIF formats."""

import re
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats import json_text
from treeconvex.formats.table import numbered
from treeconvex.formats.text import Source, integer

Named = tuple[list[list[Label]], list[Label] | None]
"""Sets, and their names if they have any."""

_NAME = r"[^\s(),]++"
HYPERBENCH_EDGE = re.compile(rf"\s*+({_NAME})\s*+\(([^()]*+)\)\s*+([,.]?)")
HIF_KEYS = ("incidences", "network-type", "metadata", "nodes", "edges")


def uncommented(source: Source) -> str:
    """HyperBench text without its comments."""
    return re.sub(
        r"(?m)(?:^|(?<=[\s,.)]))(?:%|//).*|^\s*#.*|/\*(?s:.*?)\*/",
        lambda m: "\n" * m[0].count("\n"),
        source.text,
    )


def read_hyperbench(source: Source) -> Named:
    """`name(v1,v2),` repeated, with a full stop in place of the last comma."""
    source = source._replace(text=uncommented(source).rstrip())
    names, sets = [], []
    offset, mark = 0, ","
    while offset < len(source.text):
        tick()
        edge = HYPERBENCH_EDGE.match(source.text, offset)
        if edge is None or mark != ",":
            rest = source.text[offset:].lstrip()
            cause = "expected name(v1,v2)" if mark == "," else "expected a comma between edges"
            raise source.error(
                source.line_at(len(source.text) - len(rest)), f"{cause} at {brief(rest, 30)}"
            )
        members = [member.strip() for member in edge[2].split(",")] if edge[2].strip() else []
        if any(len(member.split()) != 1 for member in members):
            raise source.error(source.line_at(edge.start(2)), "separate vertices by single commas")
        names.append(edge[1])
        sets.append(members)
        offset, mark = edge.end(), edge[3]
    if mark != ".":
        raise source.error(
            source.line_at(offset), "the file must end in a full stop; is it cut short?"
        )
    return list(numbered(sets)), list(names)


def read_pace(source: Source) -> Named:
    """`p htd vertices edges`, then a line `edge vertex...` for each edge, all from 1."""
    lines = source.lines(("c",))
    number, header = next(lines, (1, ""))
    found = re.fullmatch(r"(?i)p\s+htd\s+([0-9]{1,18})\s+([0-9]{1,18})", header)
    if not found:
        raise source.error(number, 'expected the header "p htd VERTICES EDGES"')
    vertices, edges = int(found[1]), int(found[2])
    sets: dict[Label, list[Label]] = {}
    for number, line in lines:
        edge, *members = (integer(token) or 0 for token in line.split())
        if not 1 <= edge <= edges or edge in sets:
            raise source.error(number, f"expected a new edge number from 1 to {edges}")
        if not all(1 <= member <= vertices for member in members):
            raise source.error(number, f"each vertex must be a number from 1 to {vertices}")
        sets[edge] = members
    if len(sets) < edges:
        raise source.error(number, f"the header promises {edges} edges, and there are {len(sets)}")
    return list(sets.values()), list(sets)


def looks_like_hif(document: Any) -> bool:
    """Whether a JSON document is meant as HIF; an empty object is, and is invalid."""
    if not isinstance(document, dict):
        return False
    edges = document.get("edges")
    listed = isinstance(edges, list) and any(isinstance(edge, list) for edge in edges)
    marked = "incidences" in document or "network-type" in document
    return marked or (document.keys() <= set(HIF_KEYS) and not listed)


def read_hif(source: Source, document: Any) -> Named:
    """The Hypergraph Interchange Format. Directions, weights and attributes are ignored."""
    if not isinstance(document, dict) or "incidences" not in document:
        raise source.error(1, 'HIF needs an object with a list of "incidences"')
    sets: dict[Label, dict[Label, None]] = {}
    sections = {"nodes": ["node"], "edges": ["edge"], "incidences": ["edge", "node"]}
    for section, keys in sections.items():
        entries = document.get(section, [])
        if not isinstance(entries, list):
            raise InputError(f"{json_text.place(source, [section])}: this must be a list")
        for number, entry in enumerate(entries):
            for key in keys:
                if not isinstance(entry, dict) or not _is_identifier(entry.get(key)):
                    where = json_text.place(source, [section, number])
                    raise InputError(f'{where}: "{key}" must be there, as a string or an integer')
            if section != "nodes":
                members = sets.setdefault(entry["edge"], {})
                if section == "incidences":
                    members[entry["node"]] = None
    return [list(members) for members in sets.values()], list(sets)


def _is_identifier(value: Any) -> bool:
    return type(value) in (str, int) or (isinstance(value, float) and value.is_integer())
