"""Graphs in the DIMACS and PACE formats, as families of edges, and hypergraphs in hMETIS's."""

import re

from treeconvex._labels import Label, brief
from treeconvex.formats.text import Source, integer

_PROBLEM = re.compile(r"(?i)p\s+([a-z]+)\s+([0-9]{1,18})\s+([0-9]{1,18})(\s+[0-9]{1,18})?")
_EDGE = re.compile(r"[ea]\s+[0-9]+\s+[0-9]+")
_COMMENTS = ("c", "C", "%", "#")


def problem_of(source: Source) -> str | None:
    """The word in the line `p edge 5 7`, if the file begins with one or with its edges."""
    lines = source.lines(_COMMENTS)
    first = next(lines, (0, ""))[1]
    if found := _PROBLEM.fullmatch(first):
        return found[1].lower()
    rest = [line for _, line in lines] if _EDGE.fullmatch(first) else []
    return "edge" if len(rest) > 1 and all(map(_EDGE.fullmatch, rest)) else None


def read_dimacs(source: Source) -> list[list[Label]]:
    """`p edge vertices edges`, then `e u v`; or PACE's `p tw`, then `u v`. Weights are ignored."""
    lines = list(source.lines(_COMMENTS))
    header = _PROBLEM.fullmatch(lines[0][1]) if lines else None
    if header is None and not (lines and _EDGE.fullmatch(lines[0][1])):
        raise source.error(
            lines[0][0] if lines else 1, 'expected the header "p edge VERTICES EDGES"'
        )
    problem = header[1].lower() if header else "edge"
    if problem in ("cnf", "wcnf"):
        raise source.error(lines[0][0], "this is DIMACS CNF, and not a graph")
    vertices = int(header[2]) if header else 10**18
    if header and header[4]:  # two layers of vertices, and then the edges
        vertices += int(header[3])
    edges: list[list[Label]] = []
    number = lines[0][0]
    for number, line in lines[header is not None :]:
        tokens = line.split()
        if tokens[0] in ("n", "v", "d", "x"):  # the weights and places of vertices
            continue
        tokens = tokens[tokens[0].lower() in ("e", "a") :]
        ends = [integer(token) for token in (tokens if problem == "hs" else tokens[:2])]
        if (len(ends) < 2 and problem != "hs") or any(
            v is None or not 0 <= v <= vertices for v in ends
        ):
            raise source.error(
                number, f"{brief(line)} is not an edge on the vertices 1 to {vertices}"
            )
        edges.append(list(dict.fromkeys(ends)))
    promised = int(header[4] or header[3]) if header else len(edges)
    # Public files often count each edge twice, or list it twice and count it once.
    if len(edges) < promised != 2 * len(edges):
        raise source.error(
            number, f"the header promises {promised} edges, and there are {len(edges)}"
        )
    if promised < len(edges) != 2 * promised:
        source.assume(f"the header promises {promised} edges, and all {len(edges)} were read")
    return edges


def read_hmetis(source: Source) -> list[list[Label]]:
    """`edges vertices`, then an edge on each line. A third number says which have weights."""
    lines = source.lines(("%",))
    number, header = next(lines, (1, ""))
    found = re.fullmatch(r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(0|1|10|11))?", header)
    if not found:
        raise source.error(
            number, 'expected the header "EDGES VERTICES", or "p htd VERTICES EDGES"'
        )
    promised, vertices, weights = int(found[1]), int(found[2]), int(found[3] or 0)
    edges: list[list[Label]] = []
    weighed = 0
    for number, line in lines:
        members = [integer(token) for token in line.split()]
        if len(edges) == promised and weights >= 10 and len(members) == 1 and weighed < vertices:
            weighed += 1
            continue
        members = members[weights % 10 :]
        if len(edges) == promised:
            raise source.error(number, f"the header promises only {promised} edges")
        if not members or any(v is None or not 1 <= v <= vertices for v in members):
            raise source.error(number, f"each vertex must be a number from 1 to {vertices}")
        edges.append(list(members))
    if len(edges) < promised or (weights >= 10 and weighed < vertices):
        raise source.error(number, f"the header promises {promised} edges; is the file cut short?")
    return edges
