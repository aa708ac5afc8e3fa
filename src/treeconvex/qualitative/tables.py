"""A table with a row for each fact: x, its relation, and y."""

import unicodedata
from collections.abc import Iterator
from functools import partial
from typing import Any

from treeconvex._labels import brief, listing
from treeconvex._runtime.caveats import caution
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, ReadWarning, UnsupportedError
from treeconvex.formats.grids import Grid, as_csv, grid_of, heading_key, unguarded
from treeconvex.formats.table import ERROR, NO_VALUE, Row, delimiter_of, numbered
from treeconvex.formats.text import Source
from treeconvex.qualitative.built_in import NAMES, calculus_for
from treeconvex.qualitative.calculus import Calculus, algebra_of
from treeconvex.qualitative.drafts import Draft, Speller, fitting
from treeconvex.qualitative.network import Network, facts_of
from treeconvex.qualitative.words import in_words

_THINGS = ("", "event", "e", "interval", "region", "point", "node", "entity", "var", "x", "id")
_HEADINGS = {
    "x": ["x", "a", "i", "from", "source", "subject", "first", "left", "head"],
    "y": ["y", "b", "j", "to", "target", "object", "second", "right", "tail"],
    "relation": ["relation", "relations", "rel", "reltype", "relationship", "predicate"],
    "name": ["name", "fact", "id", "lid"],
    "network": ["network", "document", "doc", "docid", "story"],
    "calculus": ["calculus"],
    "remark": [
        "note",
        "notes",
        "comment",
        "comments",
        "remarks",
        "description",
        "sentence",
        "text",
    ],
}
_HEADINGS["x"] += [thing + end for thing in _THINGS[1:] for end in "1a"]
_HEADINGS["y"] += [thing + end for thing in _THINGS[1:] for end in "2b"]
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings}
_NEEDED = ("x", "relation", "y")


def grid_in(source: Source) -> Grid:
    """Lines with no delimiter are sentences, such as `a met by b`."""
    lines = [line if not line.lstrip().startswith("# ") else "" for line in source.text.split("\n")]
    source = source._replace(text="\n".join(lines))
    if delimiter_of(source) is not None:
        return grid_of(source)
    rows = []
    for number, line in source.lines():
        first, *rest = line.split()
        cells = [first, " ".join(rest[:-1]), rest[-1]] if len(rest) > 1 else [line]
        rows.append(Row(number, cells, len(cells)))
    return Grid(source.name, rows)


def drafts_in(grid: Grid, calculus: Calculus | None) -> Iterator[Draft]:
    """One network, or one for each entry of a column that names them."""
    start = next((k for k, row in enumerate(grid.rows) if sum(map(bool, row.cells)) >= 3), None)
    if start is None or any(sum(map(bool, row.cells)) > 1 for row in grid.rows[:start]):
        line = next((row.line for row in grid.rows if row.cells[1:]), 1)
        raise InputError(f"{grid.place}, line {line}: a row needs x, a relation and y")
    rows = grid.rows[start:]  # what is above them is a title
    spellers = [Speller(own) for own in ([calculus] if calculus else map(calculus_for, NAMES))]
    columns, header = _columns(grid, rows, spellers)
    rows = [row for row in rows if header is None or row.cells != header.cells]
    headings = {k: "" if header is None else header.cell(k) for k in columns.values()}
    widest = len(header.cells) if header else 3
    networks: dict[str, list[Row]] = {}
    for row in ticking(rows):
        if len(row.cells) > widest:
            raise grid.error(
                row, widest, "", "it is past the last column; join relations with 'or'"
            )
        for role in _NEEDED:
            cell, column = row.cell(columns[role]), columns[role]
            if not cell or cell in NO_VALUE or ERROR.fullmatch(cell):
                raise grid.error(row, column, headings[column], f"{role} is missing")
        networks.setdefault(_cell(row, columns, "network"), []).append(row)
    for name, own in networks.items() or [("", [])]:
        yield _draft(grid, name, own, columns, headings[columns["relation"]])


def _cell(row: Row, columns: dict[str, int], role: str) -> str:
    text = unguarded(row.cell(columns[role])) if role in columns else ""
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def _draft(grid: Grid, name: str, rows: list[Row], columns: dict[str, int], heading: str) -> Draft:
    draft = Draft(partial(_place, grid, rows, columns["relation"], heading), name or None)
    pairs = numbered([[_cell(row, columns, role) for role in "xy"] for row in rows])
    draft.variables = list(dict.fromkeys(label for pair in pairs for label in pair))
    numbers = {label: k for k, label in enumerate(draft.variables)}
    draft.x, draft.y = ([numbers[pair[side]] for pair in pairs] for side in (0, 1))
    draft.texts = [_cell(row, columns, "relation") for row in rows]
    draft.names = {k: own for k, row in enumerate(rows) if (own := _cell(row, columns, "name"))}
    calculi = {_cell(row, columns, "calculus") for row in rows} - {""}
    if len(calculi) > 1:
        raise InputError(f"{grid.place}: one network has the calculi {listing(sorted(calculi))}")
    draft.calculus = min(calculi, default=None)
    spellings: dict[str, Any] = {}
    for label in draft.variables:
        twin = spellings.setdefault(" ".join(str(label).casefold().split()), label)
        if twin != label and len(str(label)) > 2:
            caution(
                f"{grid.place}: {brief(twin)} and {brief(label)} are read as two variables",
                ReadWarning,
            )
    return draft


def _place(grid: Grid, rows: list[Row], column: int, heading: str, fact: int) -> str:
    return grid.cell(rows[fact], column, heading)


def _columns(
    grid: Grid, rows: list[Row], spellers: list[Speller]
) -> tuple[dict[str, int], Row | None]:
    """The column of each role, and the header if there is one."""

    def is_relation(cell: str) -> bool:
        return bool(cell) and any(type(s.relation(unguarded(cell))) is int for s in spellers)

    first = rows[0]
    roles = [_ROLES.get(heading_key(cell)) for cell in first.cells]
    if roles.count("relation") == 1:
        return _by_headings(grid, first, roles), first
    if len(first.cells) > 3:
        raise InputError(
            f"{grid.place}, line {first.line}: with more than three columns, "
            "a header must call three of them x, relation and y"
        )

    def support(column: int) -> int:
        """Variables such as b and m could be relations, so those count only beside numbers."""
        sample = [row for row in rows[:200] if is_relation(row.cell(column))]
        is_letter = [len(row.cell(column)) == 1 and row.cell(column).isalpha() for row in sample]
        is_doubtful = all(is_letter) and not all(row.cell(1).isdigit() for row in sample)
        return 0 if column != 1 and is_doubtful else len(sample)

    relation = max((1, 2, 0), key=support)
    x, y = (k for k in range(3) if k != relation)
    columns = {"x": x, "relation": relation, "y": y}
    names = {row.cell(k) for row in rows[1:] for k in (x, y)}
    if is_relation(first.cell(relation)) or not names.isdisjoint([first.cell(x), first.cell(y)]):
        return columns, None
    if (roles[x], roles[y]) == ("y", "x"):
        columns |= {"x": y, "y": x}
    elif (roles[x], roles[y]) != ("x", "y") or len(first.cell(x)) == 1:
        if not rows[1:]:
            return columns, None
        caution(
            f"{grid.place}: line {first.line} is taken for a header, and is no fact", ReadWarning
        )
    return columns, first


def _by_headings(grid: Grid, header: Row, roles: list[str | None]) -> dict[str, int]:
    """Two columns with headings of their own are x and y, if no others could be."""
    columns = {role: roles.index(role) for role in roles if role and roles.count(role) == 1}
    others = [k for k, role in enumerate(roles) if header.cells[k] and columns.get(role or "") != k]
    others = [k for k in others if roles[k] != "remark"]
    missing = [role for role in "xy" if role not in columns]
    if len(header.cells) == 3 and missing:
        x, y = (k for k in range(3) if k != columns["relation"])
        return {"x": x, "relation": columns["relation"], "y": y}
    if missing and len(others) != len(missing):
        raise InputError(f"{grid.place}, line {header.line}: call two of the columns x and y")
    if others and not missing:
        caution(
            f"{grid.place}: the columns {listing([header.cells[k] for k in others])} are not read",
            ReadWarning,
        )
    return columns | dict(zip(missing, others, strict=False))


def document(nets: list[Network], delimiter: str) -> str:
    """It has the columns beyond x, relation and y only if they are needed."""
    names = [str(net.name or "") for net in nets]
    if len(set(names)) < len(names) or (nets[1:] and "" in names):
        names = [f"{name} {k}".strip() for k, name in enumerate(names, 1)]
    rows = [
        row | {"network": name} for net, name in zip(nets, names, strict=True) for row in _rows(net)
    ]
    spelt = list(dict.fromkeys(row["relation"] for row in rows))
    is_plain = len(fitting(spelt)) == len({net.calculus for net in nets}) == 1
    optional = ["name", "network"] if is_plain else ["name", "network", "calculus"]
    columns = [*_NEEDED, *(key for key in optional if any(row.get(key) for row in rows))]
    return as_csv([columns, *([row.get(key) for key in columns] for row in rows)], delimiter)


def _rows(net: Network) -> Iterator[dict[str, Any]]:
    """A variable that is in no fact is said to be itself."""
    facts, variables, words = facts_of(net), net.variables, dict[int, str]()
    texts = list(map(str, variables))
    if len(set(texts)) < len(texts) or any(not text or text != text.strip() for text in texts):
        raise UnsupportedError("some variables could not be told apart in a table; write a .csp")
    stated = list(zip(facts.x, facts.y, facts.relations, strict=True))
    alone = sorted(set(range(len(variables))) - {*facts.x, *facts.y})
    stated += [(x, x, algebra_of(net.calculus).identity) for x in alone]
    for k, (x, y, relation) in enumerate(ticking(stated)):
        if relation not in words:
            words[relation] = in_words(relation, net.calculus)
        row = {"x": variables[x], "relation": words[relation], "y": variables[y]}
        yield row | {"name": facts.names.get(k), "calculus": net.calculus.name}
