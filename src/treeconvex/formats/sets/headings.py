"""Whether the first row of a table is a header, and whether its first column names the sets.

Each question gets a weight for yes: evident, plausible, unlikely, or None for no.
"""

import re
from collections import Counter
from collections.abc import Sequence
from string import digits

from treeconvex.formats.cells import is_collection
from treeconvex.formats.readings import Weight
from treeconvex.formats.table import PADDING, Row, whole

_SET_WORDS = "set|subset|name|id|label|key|index|group|family|(hyper)?edge|row"
_SET_WORDS += "|bundle|basket|transaction|order|cluster"
_MEMBER_WORDS = "element|elem|item|member|node|vertex|vertices|value|product"
SET_COLUMN = re.compile(rf"(?i)({_SET_WORDS})s?([ _.]?(id|name|no|number))?").fullmatch
MEMBER_COLUMN = re.compile(rf"(?i)({_MEMBER_WORDS})s?([ _.]?(id|name|[0-9]+))?").fullmatch
_ANY_COLUMN = re.compile(r"(?i)(set|name|id|element|item|member|col(umn)?)s?[ _]?[0-9]*").fullmatch
_CORNER = re.compile(r"(Unnamed: [0-9.]+)?").fullmatch
_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("tail", "head")]


def stem_of(labels: Sequence[str]) -> str | None:
    """What the labels share, if they are that and a count from 0 or 1, as in V1, V2, V3."""
    found = re.fullmatch(r"(\D*)([01])", labels[0]) if labels else None
    if found and all(label == f"{found[1]}{k}" for k, label in enumerate(labels, int(found[2]))):
        return found[1]
    return None


def is_positional(header: Sequence[str]) -> bool:
    """Whether a header only numbers its columns, as those that pandas and R make up do."""
    stem = stem_of(header)
    if stem is None:
        return tuple(cell.lower() for cell in header) in _ENDS or all(map(MEMBER_COLUMN, header))
    return bool(re.fullmatch(r"(?i)|[VX]|col(umn)?[ _.]?", stem) or MEMBER_COLUMN(stem + "0"))


def has_corner(rows: list[Row]) -> bool:
    """Whether the first row is blank above a column of labels, and so must be a header."""
    first = rows[0].cells
    labelled = sum(bool(row.cell(0)) for row in rows[1:])
    return len(first) > 1 and bool(_CORNER(first[0])) and 3 * labelled >= 2 * (len(rows) - 1)


def with_corner(rows: list[Row]) -> list[Row]:
    """R, and pandas when it prints, leave the corner out; put it back."""
    first, body = rows[0], rows[1:]
    if {row.width for row in body} != {first.width + 1}:
        return rows
    numbered_rows = stem_of([row.cell(0) for row in body]) == ""
    below = {cell for row in body for cell in row.cells[1:]}
    if below.isdisjoint(first.cells) and not any(map(_is_number, first.cells)):
        stem, names = first.cell(0).rstrip(digits), {row.cell(0) for row in body}
        cornerless = numbered_rows or (is_positional(first.cells) and not _shares_stem(stem, names))
    else:
        cornerless = (
            numbered_rows and stem_of(first.cells) == "" and not any(map(str.isdigit, below))
        )
    return [Row(first.line, ["", *first.cells], first.width + 1), *body] if cornerless else rows


def _is_number(cell: str) -> bool:
    return whole(cell) is not None or cell in PADDING


def _plain(cell: str) -> str:
    """3 for 3.0, which is how pandas writes it in a column that has a gap."""
    return cell if (number := whole(cell)) is None else str(number)


def _shares_stem(stem: str, labels: set[str]) -> bool:
    return any(label.startswith(stem) and label[len(stem) :].isdigit() for label in labels)


def header_weight(rows: list[Row], delimited: bool) -> Weight | None:
    """How well the table supports taking its first row as a header."""
    first, body = rows[0], rows[1:]
    if not body:
        return None
    if has_corner(rows):
        return Weight.EVIDENT
    below = {cell for row in body for cell in row.cells if cell}
    rectangular = all(row.width == first.width for row in body)
    stem = stem_of(first.cells)
    if stem == "" and rectangular and len(first.cells) == first.width:
        if not _shares_stem("", below) and (delimited or first.cells[0] == "0"):
            return Weight.EVIDENT
        if delimited and first.cells[0] == "0":
            return Weight.PLAUSIBLE
    if not any(map(is_collection, first.cells)) and all(is_collection(r.cells[-1]) for r in body):
        return Weight.EVIDENT
    if all(_plain(cell).isdigit() for cell in first.cells):
        return _count_weight(first.cells, body)
    if not below.isdisjoint(first.cells):
        return Weight.PLAUSIBLE if rectangular and names_long_table(first.cells) else None
    if first.width > 1 and _names_columns(first.cells, stem, below):
        return Weight.EVIDENT
    set_apart = " " in first.cells[0] or body[0].line > first.line + 1
    if (
        (all(map(_is_number, below)) and (delimited or first.width > 1 or len(body) > 1))
        or all(map(_ANY_COLUMN, filter(None, first.cells)))
        or (stem and rectangular and delimited and not _shares_stem(stem, below))
        or (len(first.cells) == 1 and set_apart and all(len(row.cells) > 1 for row in body))
    ):
        return Weight.PLAUSIBLE
    if (
        not rectangular
        or first.width < 2
        or not all(re.search(r"[^\W\d]{2}", c) for c in first.cells)
    ):
        return None
    columns = [{row.cell(k) for row in body} - {""} for k in range(first.width)]
    if sum(map(len, columns)) == len(below) and (
        len(columns[0]) < len(body) or stem_of([r.cell(0) for r in body])
    ):
        return Weight.PLAUSIBLE  # each column has values of its own, as a table of records does
    if any(map(SET_COLUMN, first.cells)) or any(map(MEMBER_COLUMN, first.cells)):
        return None if any(map(MEMBER_COLUMN, below)) else Weight.PLAUSIBLE
    uses = Counter(cell for row in body for cell in row.cells)
    alone = any(all(uses[cell] == 1 for cell in row.cells) for row in body)
    return Weight.UNLIKELY if delimited and len(body) > 2 and not alone else None


def names_long_table(header: list[str]) -> tuple[int, int] | None:
    """The columns of the set and of the member, if a header names one of each."""
    members = [k for k, cell in enumerate(header) if MEMBER_COLUMN(cell)]
    if len(members) == 2 and header[members[1]].lower() == "value":
        members.pop()
    sets = [k for k, cell in enumerate(header) if SET_COLUMN(cell)]
    return (sets[0], members[0]) if sets and len(members) == 1 else None


def _names_columns(cells: list[str], stem: str | None, below: set[str]) -> bool:
    if stem is not None:
        return (
            not MEMBER_COLUMN(stem + "0") and is_positional(cells) and not _shares_stem(stem, below)
        )
    named = SET_COLUMN(cells[0]) and is_positional(cells[1:])
    return bool(named or names_long_table(cells)) or tuple(map(str.lower, cells)) in _ENDS


def _count_weight(first: list[str], body: list[Row]) -> Weight | None:
    """A line such as "5 7" before the 7 edges of a graph on 5 vertices, or a lone count of sets."""
    if len(first) > 2 or first[-1] != str(len(body)) or len(body) < 2:
        return None
    if len(first) == 1:
        return Weight.PLAUSIBLE if all(len(row.cells) > 1 for row in body) else None
    ends = [whole(cell) for row in body for cell in row.cells]
    vertices = whole(first[0]) or 0
    edges = all(len(row.cells) == 2 for row in body)
    fits = edges and all(end is not None and 0 <= end <= vertices for end in ends)
    return Weight.PLAUSIBLE if fits else None


def labels_weight(header: list[str] | None, body: list[Row], delimited: bool) -> Weight | None:
    """How well the table supports taking its first column as the names of the sets."""
    firsts = [row.cell(0) for row in body]
    width = max((len(row.cells) for row in body), default=0)
    if not all(firsts) or len(set(firsts)) < len(firsts) or (header and is_positional(header)):
        return None
    if header and len(header) > 1 and SET_COLUMN(header[0]):
        return Weight.EVIDENT
    uses = Counter(cell for row in body for cell in row.cells[1:] if cell)
    rest = set(map(_plain, uses))
    stem = stem_of(firsts)
    if not rest:
        return None
    if stem == "" and firsts[0] == "0" and delimited and len({row.width for row in body}) == 1:
        if not any(whole(cell) is not None for cell in rest):
            return Weight.EVIDENT
        return Weight.PLAUSIBLE if len(body) > 1 else None
    if any(label in rest for label in firsts) or (stem is not None and _shares_stem(stem, rest)):
        return None
    if header:
        return Weight.PLAUSIBLE
    if width < 3 or len(body) < 2:
        return None
    over_numbers = all(map(_is_number, rest)) and not any(map(_is_number, firsts))
    if over_numbers or (
        stem is not None and (re.fullmatch(r"(?i)s?_?", stem) or SET_COLUMN(stem.strip(" _")))
    ):
        return Weight.EVIDENT
    if stem is not None:
        return Weight.PLAUSIBLE
    shared = 2 * len(rest) <= uses.total() and not any(map(_is_number, firsts))
    return Weight.UNLIKELY if shared and len(body) > 2 else None
