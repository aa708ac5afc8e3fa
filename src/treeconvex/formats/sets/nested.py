"""Set families as nested collections: in JSON, in mathematics, or as Python prints them."""

import re
from dataclasses import replace
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats import cells, json_text, printed
from treeconvex.formats.printed import Bracketed
from treeconvex.formats.readings import Reading, Weight, leftovers
from treeconvex.formats.sets import headings
from treeconvex.formats.table import Row
from treeconvex.formats.text import Source
from treeconvex.network.records import label_of

_WRAPPERS = ("sets", "edges", "hyperedges", "subsets", "family")
_BESIDE = ("vertices", "nodes", "elements", "universe", "name", "n")
_NAMED_LINE = re.compile(r"([^\s:=,;][^:=,;\t]*?)\s*(?::=|=|:(?=\s|$))\s*([^:=]*)")
_BITS = {"0": 0, "1": 1, "0.": 0, "1.": 1, "True": 1, "False": 0, "TRUE": 1, "FALSE": 0}


def frame_in(document: Any) -> list[Row] | None:
    """The header and the rows of a table that pandas wrote as JSON; None for any other document."""
    index = None
    if isinstance(document, dict) and {"columns", "data"} <= document.keys() <= {
        "columns",
        "data",
        "index",
    }:
        header, rows, index = document["columns"], document["data"], document.get("index")
    elif isinstance(document, list) and document and all(isinstance(r, dict) for r in document):
        header = list(dict.fromkeys(key for record in document for key in record))
        rows = [[record.get(key) for key in header] for record in document]
    elif (
        isinstance(document, dict)
        and len(document) == 2
        and headings.names_long_table(list(document))
    ):
        header = list(document)
        columns = [list(c.values()) if isinstance(c, dict) else c for c in document.values()]
        if not all(isinstance(c, list) for c in columns) or len(columns[0]) != len(columns[1]):
            return None
        rows = list(map(list, zip(*columns, strict=True)))
        if any(isinstance(owner, list) for owner in columns[headings.names_long_table(header)[0]]):  # type: ignore[index]
            return None
    else:
        return None
    if not all(isinstance(part, list) for part in (header, rows, index or [])) or not all(
        isinstance(row, list) for row in rows
    ):
        return None
    if index is not None and len(index) == len(rows):
        header, rows = ["", *header], [[name, *row] for name, row in zip(index, rows, strict=True)]
    table = []
    for row in [header, *rows]:
        texts = ["" if cell is None else str(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            table.append(Row(1, texts, len(row)))
    return table or None


def in_json(source: Source, document: Any, format: str | None) -> list[Reading]:
    """A list of lists, or an object that maps names to lists; either may stand under "sets"."""
    path: list[str | int] = []
    keys = [key for key in document if key not in _BESIDE] if isinstance(document, dict) else []
    wrapped = document[keys[0]] if len(keys) == 1 and keys[0] in _WRAPPERS else None
    if isinstance(wrapped, dict) or (
        isinstance(wrapped, list) and all(type(s) is list for s in wrapped)
    ):
        document, path = wrapped, [keys[0]]
    if not isinstance(document, list | dict):
        raise source.error(1, "expected a list of lists, or an object that maps names to lists")
    sets = []
    for key, members in document.items() if isinstance(document, dict) else enumerate(document):
        try:
            if not isinstance(members, list):
                raise InputError(f"a set must be a list, not {brief(members)}")
            sets.append([label_of(member) for member in members])
        except InputError as error:
            raise InputError(f"{json_text.place(source, [*path, key])}: {error}") from None
    names = list(document) if isinstance(document, dict) else None
    return _lists_or_matrix(
        Reading(
            sets,
            Weight.PLAUSIBLE,
            "--format json",
            "a list for each set",
            names=names,
            format="json",
        ),
        format,
    )


def _lists_or_matrix(lists: Reading, format: str | None) -> list[Reading]:
    """Lists of one length may be the rows of a matrix, or padded with None."""
    rows = lists.sets
    if format not in (None, "matrix", "padded"):
        return [lists]
    width = len(rows[0]) if rows else 0
    rectangular = width > 0 and all(len(row) == width for row in rows)
    labels = {label for row in rows for label in row} if rectangular else {""}
    if format == "padded" or (
        format is None and labels & {None, "None", "nan"} and _is_padded(rows)
    ):
        return [replace(lists, sets=_unpadded(rows), how=f"{lists.how}, padded")]
    counts = {
        label: _BITS.get(label, label) if isinstance(label, str) else label for label in labels
    }
    if not all(isinstance(count, int | float) and count >= 0 for count in counts.values()):
        return [] if format else [lists]
    bits = set(counts.values()) <= {0, 1}
    repeating = sum(len(set(row)) < width for row in rows)
    flags = any(isinstance(label, bool | str) for label in rows[0])
    if not format and not bits and (3 * repeating < len(rows) or width < 3):
        return [lists]
    matrix = Reading(
        [[k for k, label in enumerate(row) if counts[label]] for row in rows],
        Weight.EVIDENT if format or (bits and (repeating or flags)) else Weight.PLAUSIBLE,
        "--format matrix",
        f"a matrix of {'marks' if bits else 'counts'} with a set in each row",
        "a row of a matrix",
        names=lists.names,
        format="matrix",
    )
    return [matrix, lists]


def _unpadded(rows: list[list[Label]]) -> list[list[Label]]:
    kept = [[label for label in row if label not in (None, "None", "nan")] for row in rows]
    texts = {label for row in kept for label in row}
    if all(
        isinstance(label, str) and re.fullmatch(r"-?[0-9]{1,18}(\.0)?", label) for label in texts
    ):
        return [[int(label.removesuffix(".0")) for label in row] for row in kept]
    return [[int(x) if isinstance(x, float) and x.is_integer() else x for x in row] for row in kept]


def _is_padded(rows: list[list[Label]]) -> bool:
    kept = _unpadded(rows)
    ends = all(
        not any(x in (None, "None", "nan") for x in row[: len(k)])
        for row, k in zip(rows, kept, strict=True)
    )
    return ends and max(map(len, kept)) == len(rows[0])


def uncommented(text: str) -> str:
    """The text without the lines that are comments, and with its lines where they were."""
    return re.sub(r"(?m)^[ \t]*(#|//|% ).*", "", text)


def looks_printed(text: str) -> bool:
    """Whether the text begins with a bracket, or with a name and a bracket."""
    name = r"[^\n,;{}\[\]()]{1,80}?(:|=|<-)\s*"
    start = rf"\s*({name})?({printed.CONTAINERS}\(|\\?[{{\[(⟨∅])"
    return bool(re.match(start, text))


def in_print(source: Source, format: str | None) -> list[Reading]:
    """Sets in brackets: one after another, or all within one more pair of brackets."""
    source = source._replace(text=uncommented(source.text).rstrip().removesuffix("."))
    spaced = not re.search(r",[ \t]*\S", source.text)
    try:
        return _printed_readings(source, printed.parse(source.text, spaced), format)
    except printed.NotPrinted as error:
        raise source.error(source.line_at(error.offset), str(error)) from None


def _printed_readings(source: Source, top: Bracketed, format: str | None) -> list[Reading]:
    outer = top
    if len(top.parts) == 1 and isinstance(only := top.parts[0], Bracketed):
        outer = (
            only
            if only.is_nested or not (only.parts or top.names[0] or only.opener != "[")
            else top
        )
    groups = [part for part in outer.parts if isinstance(part, Bracketed)]
    if len(groups) < len(outer.parts):
        stray = next(part for part in outer.parts if not isinstance(part, Bracketed))
        raise printed.NotPrinted(
            f"{brief(str(stray))} stands outside the brackets", max(source.text.find(str(stray)), 0)
        )
    names: list[Label] | None = None
    if any(outer.names):
        names = [name or f"set {k}" for k, name in enumerate(outer.names)]
    # Sets that share a line, with only spaces between, may be the tuples in that line's set.
    breaks = [
        k
        for k in range(1, len(groups))
        if "\n" in source.text[groups[k - 1].offset : groups[k].offset]
    ]
    one_a_line = outer is top and len(breaks) == len(groups) - 1
    name = "lines" if one_a_line else "printed"
    how = "a set in brackets on each line" if one_a_line else "sets in brackets"
    found = Reading(
        printed.members(groups), Weight.PLAUSIBLE, f"--format {name}", how, names=names, format=name
    )
    if (
        outer is top
        and breaks
        and not one_a_line
        and not names
        and format != "printed"
        and {g.opener for g in groups} == {"("}
    ):
        lines = [
            Bracketed("[", 0, list(groups[a:b]), [])
            for a, b in zip([0, *breaks], [*breaks, len(groups)], strict=True)
        ]
        tuples = Reading(
            printed.members(lines),
            Weight.PLAUSIBLE,
            "--format lines",
            "a set of tuples on each line",
            format="lines",
        )
        return [tuples] if format == "lines" else [found, tuples]
    if any(group.opener == "{" for group in groups) and format != "matrix":
        return [found]
    return _lists_or_matrix(found, format)


def on_named_lines(source: Source) -> Reading | None:
    """`name: a b c` or `name = a, b, c` on every line; None if the lines are not like that."""
    names: list[Label] = []
    contents = []
    for _, line in source.lines(("#",)):
        found = _NAMED_LINE.fullmatch(line)
        if found is None:
            return None
        names.append(found[1])
        contents.append(found[2])
    if not names or (
        all(" " not in line for _, line in source.lines(("#",)))
        and "," in source.text
        and len(set(names)) < len(names)
    ):
        return None
    by = cells.SEPARATORS.pattern if any(map(cells.SEPARATORS.search, contents)) else "spaces"
    if leftovers(cells.split(contents, by)) or any(map(cells.is_collection, contents)):
        return None
    how = "a set on each line, after its name"
    return Reading(
        cells.split(contents, by),
        Weight.PLAUSIBLE,
        "--format lines --labels",
        how,
        names=names,
        format="lines",
    )
