"""Which of the few kinds of table a sheet is. One that fits none, or two, is refused."""

import re
from collections.abc import Collection, Mapping
from enum import Enum

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue_layout import Grid
from treeconvex.formats.networks.catalogue_rules import EXCLUDES, REQUIRES
from treeconvex.formats.networks.sheets import folded
from treeconvex.formats.table import ERROR

PRICE = re.compile(r"(?i)(?:\w+ )?(?:price|cost|surcharge)s?(?:\W+(?:in )?(?:[A-Z]{3})?\W*)?")
_FORBIDS = re.compile(
    r"(?i)\b(?:not (?:with|allowed|permitted|possible|available|valid|compatible|offered|together)"
    r"|forbid\w*|exclu(?:ded|des|sions?)|incompatib\w*|prohibit\w*|disallow\w*|invalid|unavailable"
    r"|conflicts?|never|banned"
    r"|(?:cannot|can.t|must not|may not|do not) (?:be |go )?"
    r"(?:combine|order|have|with|together)\w*)\b"
)
_ALLOWS = re.compile(r"(?i)\b(?:allowed|permitted|valid|compatible)\b")
_DOUBT = re.compile(r"(?i)\b(?:not|cannot|\w+n.t|restrict\w*|exceptions?|except|blocked)\b")
_ON_MONEY = re.compile(r"(?i)\b(?:vat|tax\w*|prices?)\b")
_OPTIONS = re.compile(r"(?i)(?:option|item|extra|feature)s?")  # a list that names variables too
CROSSES = frozenset(["x", "\u00d7", "✓", "✔", "☑", "✅", "√", "•", "●", "+"])
YES = CROSSES | {"yes", "y", "ja", "oui", "ok", True}
NO = frozenset([None, "-", "\u2013", "—", "no", "n", "nein", "non", False])


class Kind(Enum):
    """Its value is how the reading is told."""

    ALLOWED = "allowed rows"
    FORBIDDEN = "forbidden rows"
    MATRIX = "a matrix of marks"
    RULES = "rules"
    PRICES = "prices of options"


def is_forbidding(grid: Grid) -> bool:
    """Whether the name or the title says that what the sheet lists is ruled out."""
    name = re.sub(r"[-_]", " ", grid.sheet.name)
    texts = [name, "" if _ON_MONEY.search(grid.title) else grid.title]
    rest = [_FORBIDS.sub("", text) for text in texts]
    forbids = rest != texts
    if _ALLOWS.search(" ".join(rest)) if forbids else _DOUBT.search(" ".join(rest)):
        raise InputError(
            f"{grid.sheet.cell(min(grid.sheet.rows), min(grid.header))}: its name and title "
            "leave it open whether its rows are allowed; have them say just Allowed or Not allowed"
        )
    return forbids


def rule_columns(grid: Grid) -> tuple[int, int | None, int] | None:
    """Those of the subject, the rule's word and the object. The word may be the last heading."""
    columns = list(grid.header)

    def is_word(cell: Label) -> bool:
        return isinstance(cell, str) and bool(REQUIRES.fullmatch(cell) or EXCLUDES.fullmatch(cell))

    if len(columns) == 2 and is_word(grid.header[columns[1]]):
        return columns[0], None, columns[1]
    for column in columns:
        if is_word(grid.header[column]) or any(map(is_word, grid.column(column))):
            odd = [row for row in grid.body if not is_word(grid.sheet.rows[row].get(column))]
            if odd or columns[1:-1] != [column]:
                raise InputError(
                    f"{grid.sheet.cell(odd[0] if odd else grid.top, column)}: a table of rules has "
                    'three columns: an option, "requires" or "not with", and another option'
                )
            return columns[0], column, columns[2]
    return None


def matrix_axes(grid: Grid, known: Mapping[Label, Collection[Label]]) -> tuple[Label, Label] | None:
    """The variables down and across. `known` has the folded values that other sheets give each."""
    first, *others = grid.header
    corner, heads = grid.header[first], [folded(grid.header[k]) for k in others]
    marks = {folded(cell) for column in others for cell in grid.column(column)}
    both = re.split(r"\s*[\\/]\s*", corner) if isinstance(corner, str) else []
    is_own = not any(grid.header[k] in known for k in others)
    across = _owner(heads, known, corner) if is_own else None
    is_prices = len(others) > 1 and str not in map(type, marks)
    across = across if marks & CROSSES or marks <= YES | NO or is_prices else None
    is_crossed = bool(marks & CROSSES) and marks <= CROSSES | NO and is_own and len(others) > 1
    if across is None and not is_crossed and not (len(both) == 2 and marks <= YES | NO and others):
        return None
    down = corner or _owner(list(map(folded, grid.column(first))), known, across)
    down, across = both if len(both) == 2 and corner not in known else (down, across)
    place = grid.sheet.cell(grid.top, first)
    if down is None or across is None:
        raise InputError(
            f"{place}: this looks like a matrix of marks; name its variables here, as in "
            "Model \\ Engine, or for a table of rows write yes and no"
        )
    for row in grid.body:
        for column in others:
            if folded(cell := grid.sheet.rows[row].get(column)) not in YES | NO:
                raise InputError(
                    f"{grid.sheet.cell(row, column)}: the columns are values of {across}, as in a "
                    f"matrix, and {brief(cell)} is no mark; write x, or leave it blank"
                )
    return down, across


def _owner(values: list[Label], known: Mapping[Label, Collection[Label]], but: Label) -> Label:
    """The one variable that has more than half of some values."""
    found = [x for x, own in known.items() if 2 * sum(v in own for v in values) > len(values)]
    found = [x for x in found if x != but and not _OPTIONS.fullmatch(str(x))]
    return found[0] if len(found) == 1 else None


def require_names(grid: Grid, names: Collection[Label]) -> None:
    """A table of rows has a variable over each column, and no second header among its rows."""
    sheet, seen = grid.sheet, set()
    for column, name in grid.header.items():
        if not isinstance(name, str) or name == "*" or ERROR.fullmatch(name):
            found = "is blank" if name is None else f"holds {brief(name)}"
            raise InputError(
                f"{sheet.cell(grid.top, column)} {found}, where a header must name a variable"
            )
        if name in seen:
            raise InputError(
                f"{sheet.cell(grid.top, column)}: the header has {brief(name)} twice; rename one"
            )
        seen.add(name)
    for row in grid.body:
        for column, cell in sheet.rows[row].items() if row - 1 not in sheet.rows else ():
            if cell in names and column in grid.header:
                raise InputError(
                    f"{sheet.cell(row, column)} seems to head a second table; "
                    "give it a sheet of its own, or delete the empty row above it"
                )
