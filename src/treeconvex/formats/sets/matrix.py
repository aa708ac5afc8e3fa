"""A set family as a 0/1 matrix, with or without a title, a header and row labels."""

import re
from functools import lru_cache
from itertools import pairwise

from treeconvex._labels import Label, brief
from treeconvex._watch import tick
from treeconvex.formats.table import Row, numbered
from treeconvex.formats.text import Source

_BIT = re.compile(r"(?i)([01])(?:[.,]0+)?(?:e[+-]?0+)?|(true)|false")


@lru_cache(maxsize=64)
def _bit(cell: str) -> bool | None:
    found = _BIT.fullmatch(cell)
    return None if found is None else found[1] == "1" or found[2] is not None


def _repeats_a_bit(cells: list[str]) -> bool:
    bits = [bit for bit in map(_bit, cells) if bit is not None]
    return len(set(bits)) < len(bits)


def _body_start(rows: list[Row]) -> int:
    """The first row that is all bits after its first cell, and is not a header of numbers."""
    for k, (_, cells) in enumerate(rows):
        numbers = cells[:3] in (["", "0", "1"], ["", "0"], ["", "1"]) and len(cells) <= 3
        heads = numbers and not any(row.cells[0] == "" for row in rows[k + 1 :]) and k == 0
        if (
            not heads
            and cells[1:]
            and all(not cell or _bit(cell) is not None for cell in cells[1:])
        ):
            return k
    return len(rows)


def resembles(rows: list[Row]) -> bool | None:
    """True for a matrix, even a damaged one; False for rows of elements; None if in doubt.

    A row of elements has no reason to repeat one, and a matrix wider than two must.
    """
    if 3 * sum(_repeats_a_bit(row.cells) for row in rows) >= len(rows) > 0:
        return True
    start = _body_start(rows)
    body = [row.cells for row in rows[start:]]
    cells = [cell for row in body for cell in row[1:] if cell]
    if not cells or sum(_bit(cell) is not None for cell in cells) < 0.7 * len(cells):
        return False
    if any(map(_repeats_a_bit, body)) or (start and not rows[start - 1].cells[0]):
        return True
    if any("" in row for row in body):
        return None
    if len(set(map(len, body))) > 1 or any(_bit(cell) is None for cell in cells):
        return False
    all_bits = all(_bit(row[0]) is not None for row in body)
    return None if all_bits or not any(row[0].isdigit() for row in body) else False


def read(source: Source, rows: list[Row]) -> tuple[list[list[Label]], list[Label] | None]:
    """The sets, and their labels if the rows have any."""
    start = _body_start(rows)
    if start == len(rows):
        start = int(bool(rows) and _bit(rows[0].cells[0]) is None)
    above, body = rows[:start], rows[start:]
    width = max((len(row.cells) for row in body), default=0)
    header = above[-1] if above and (len(above[-1].cells) > 1 or width == 1) else None
    for line, cells in above:
        if _repeats_a_bit(cells) or (_mixed(cells) and len(cells) > 1 and len(cells) >= width - 1):
            raise source.error(line, "this row is neither a header nor all 0 and 1; correct it")
    labelled = _has_labels(source, header, body)
    has_zeros = any(_bit(cell) is False for row in body for cell in row.cells[labelled:])
    columns = _columns(source, header, labelled, len(body[0].cells) if has_zeros else width)
    sets = []
    for line, cells in body:
        tick()
        bits = [_bit(cell) if cell or has_zeros else False for cell in cells[labelled:]]
        if None in bits:
            k = bits.index(None) + labelled
            raise source.error(line, f"column {k + 1} holds {brief(cells[k])}, not 0 or 1")
        if len(bits) > len(columns) or (has_zeros and len(bits) < len(columns)):
            raise source.error(line, f"this row has {len(bits)} entries, not {len(columns)}")
        sets.append([column for column, bit in zip(columns, bits, strict=False) if bit])
    return sets, [row.cells[0] for row in body] if labelled else None


def _mixed(cells: list[str]) -> bool:
    """Whether a would-be header has a 0 or 1 without being a rising run of numbers."""
    if all(_bit(cell) is None for cell in cells):
        return False
    labels = cells if cells[0].isdecimal() else cells[1:]
    if not all(label.isdecimal() and len(label) < 20 for label in labels):
        return True
    return not all(int(a) < int(b) for a, b in pairwise(labels))


def _has_labels(source: Source, header: Row | None, body: list[Row]) -> bool:
    firsts = [row.cells[0] for row in body]
    if header and not header.cells[0]:
        return True
    odd = [row for row in body if row.cells[0] and _bit(row.cells[0]) is None]
    if odd and _repeats_a_bit(firsts):
        raise source.error(odd[0].line, f"column 1 holds {brief(odd[0].cells[0])}, not 0 or 1")
    return bool(odd)


def _columns(source: Source, header: Row | None, labelled: bool, width: int) -> list[Label]:
    if header is None:
        return list(range(width - labelled))
    # R leaves the corner out, so that its header is one cell short.
    cornerless = labelled and header.cells[0] and len(header.cells) == width - 1
    labels = header.cells if cornerless else header.cells[labelled:]
    if "" in labels or len(set(labels)) < len(labels):
        raise source.error(
            header.line, "the header has a blank or repeated label; make each differ"
        )
    return list(numbered([labels])[0])
