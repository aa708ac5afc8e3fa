"""A column whose cells each hold several labels: printed, or with something between them."""

import re
from collections import defaultdict

from treeconvex._labels import Label
from treeconvex.formats import printed
from treeconvex.formats.table import numbered

SEPARATORS = re.compile(r"[;,|\n]")
SPLITS = {"+": r"\s*\+\s*", "&": r"\s*&\s*", "and": r"\s+and\s+", "/": r"\s*/\s*", "spaces": r"\s+"}
"""What may stand between labels, but may as well be part of one."""
WHOLE = "whole"

is_collection = re.compile(rf"(?s){printed.CONTAINERS}?\(.*\)|\[.*\]|\{{.*\}}|∅").fullmatch
_NUMBERED_NAME = re.compile(r"[^\W\d]{2,}\.? #?([0-9]+[a-zA-Z]?|[A-Z]|[IVX]+)")


def collections_in(cells: list[str]) -> list[list[Label]] | None:
    """The members of each cell, if the cells are printed lists, sets or tuples."""
    if not any(map(is_collection, cells)):
        return None
    # Whether spaces separate labels is a habit of the whole column, not of one cell.
    insides = [re.sub(r"^\w*[{\[(]+|[}\])]+$", "", cell).strip() for cell in cells]
    spaced = plausible_splits(insides)[0] == "spaces"
    groups = []
    try:
        for cell in cells:
            parts = printed.parse(cell if is_collection(cell) else f"[{cell}]", spaced).parts
            if len(parts) != 1 or not isinstance(parts[0], printed.Bracketed):
                return None
            groups.append(parts[0])
        return printed.members(groups)
    except printed.NotPrinted:
        return None


def labels_in(cells: list[str], by: str) -> list[list[str]]:
    """The labels in each cell. `by` is a key of `SPLITS`, `WHOLE`, or a pattern."""
    parts = [[cell] if by == WHOLE else re.split(SPLITS.get(by, by), cell) for cell in cells]
    return [[label for part in row if (label := part.strip())] for row in parts]


def split(cells: list[str], by: str) -> list[list[Label]]:
    """The labels in each cell, as integers if they all are."""
    return numbered(labels_in(cells, by))


def plausible_splits(cells: list[str]) -> list[str]:
    """The ways to split the cells that the column as a whole supports, for `split`."""
    if any(map(SEPARATORS.search, cells)):
        parts = list({part: None for row in labels_in(cells, SEPARATORS.pattern) for part in row})
        known = set(parts)
        also = [
            SPLITS[by]
            for by in "+&"
            if any(
                by in part and not known.isdisjoint(re.split(SPLITS[by], part)) for part in parts
            )
            and all(all(re.split(SPLITS[by], part)) for part in parts)
        ]
        return ["|".join([SEPARATORS.pattern, *also])]
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    ways: list[str] = []
    for by, pattern in SPLITS.items():
        rows = [re.split(pattern, cell) for cell in distinct]
        if all(len(row) == 1 for row in rows) or not all(map(all, rows)):
            continue
        if any(part in ways for row in rows for part in row):  # the & of "a & b" is no label
            continue
        separates = _separates(by, distinct, rows)
        if separates:
            return [*ways, by]
        if separates is None:
            ways.append(by)
        if by != "spaces" and any(" " in part for row in rows for part in row) and ways:
            break
    return [*ways, WHOLE]


def _separates(by: str, cells: list[str], rows: list[list[str]]) -> bool | None:
    """Whether a mark stands between labels, judged by how the parts recur; None if in doubt.

    The same label turns up alone, or at different places. A part of a name keeps its place.
    """
    places: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    for row in rows:
        for k, part in enumerate(row):
            places[part].append((k, len(row) - 1 - k))
    recurs = any(len(seen) > 1 for seen in places.values())
    moves = any(a != c and b != d for (a, b), *rest in places.values() for c, d in rest)
    alone = any(len(seen) > 1 and (0, 0) in seen for seen in places.values())
    if by != "spaces":
        if not recurs:
            return by in "+&"
        return True if moves or alone or by == "+" else None
    several = [cell for cell in cells if " " in cell]
    shapes = {
        re.sub(r"[0-9]+", "0", part) if len(part) > 1 or part.isdigit() else "a" for part in places
    }
    if len(shapes) == 1:
        return True
    if all(map(_NUMBERED_NAME.fullmatch, several)) and not moves:
        return None if alone else False
    if any(part in ("+", "&", "and", "/", "-") for part in places):
        return False
    titled = all(cell.istitle() for cell in several)
    if not recurs:
        return not titled
    return True if (moves or alone) and not titled else None
