"""Delimited text as spreadsheets save it."""

import csv
import io
import re
from typing import Any, NamedTuple

from treeconvex._runtime.watch import tick
from treeconvex.formats.text import Source

DELIMITERS = "\t;,|"

NO_VALUE = frozenset(["NaN", "nan", "<NA>", "#N/A", "NaT"])
"""What programs write in an empty cell, and nobody uses as a name."""
PERHAPS_NO_VALUE = frozenset(["NA", "N/A", "n/a", "None", "null", "NULL", "-"])
"""What programs and people write in an empty cell, but could be a name."""
PADDING = NO_VALUE | PERHAPS_NO_VALUE | {""}
ERROR = re.compile(
    r"#¡?(?:DIV/0|DEEL/0|NULL?O?|NUM|NOMBRE|ZAHL|GETAL|REF|RIF|BEZUG|VERW|VALUE|VALEUR|VALORE?|WERT"
    r"|WAARDE|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR)!"
    r"|#¿?(?:NAME|NAAM|NOME?|NOMBRE)\?|Err:5[0-9][0-9]"
)
"""What a spreadsheet writes for a formula that failed, in its commoner languages."""

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,30})([.,]0+)?|-?[0-9]\.[0-9]+[eE]\+[01][0-9]")


class Row(NamedTuple):
    """The stripped cells of a row, without the blank ones at its end, which `width` counts."""

    line: int
    cells: list[str]
    width: int

    def cell(self, column: int) -> str:
        """One cell, which is blank past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def after(self, columns: int) -> "Row":
        """The row without its first few cells."""
        return Row(self.line, self.cells[columns:], self.width - columns)


def delimiter_of(source: Source) -> str | None:
    """The delimiter that the file declares, or else the one that splits the most lines."""
    declared = re.match(r'\s*"?sep=(.)"?[^\w\n]*\n', source.text, re.IGNORECASE)
    if declared:
        return declared[1]
    bare = source._replace(text=re.sub(r'"[^"]*"', "q", source.text[: 1 << 20]))
    lines = [line for _, line in bare.lines(("#",))]
    scores = {d: sum(d in line for line in lines) for d in DELIMITERS}
    # A tab beside another delimiter is only padding.
    if not any(re.search(r"[^\s;,] *\t+ *[^\s;,]", line) for line in lines):
        scores["\t"] = 0
    if 2 * scores["|"] < len(lines) or (
        scores["|"] < len(lines) and sum(scores.values()) > scores["|"]
    ):
        scores["|"] = 0
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def rows_of(source: Source, delimiter: str) -> list[Row]:
    """The rows that are not blank, without any blank columns at the left of them all."""
    # Python's reader is strict about a space after a closing quote; people are not.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', source.text, flags=re.MULTILINE)
    if '"' in text and "NA" in text:
        text = _without_bare_na(text, delimiter)
    if delimiter == "|":  # the rule under a Markdown table's header
        text = re.sub(r"(?m)^[-| :]*---[-| :]*$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    previous_limit = csv.field_size_limit(2**31 - 1)
    try:
        for raw in reader:
            tick()
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and (rows or not re.fullmatch("(?i)sep=.?", cells[0])):
                rows.append(Row(line, cells, len(raw)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"a quote is not closed properly ({error})") from None
    finally:
        csv.field_size_limit(previous_limit)
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row.after(margin) for row in rows] if margin else rows


def _without_bare_na(text: str, delimiter: str) -> str:
    """R quotes all its text, so in its files a bare NA is an empty cell and "NA" is a name."""
    bare = set(re.split(rf"[\s{re.escape(delimiter)}]+", re.sub(r'"[^"]*"', "", text)))
    if not all(re.fullmatch(r"NA|TRUE|FALSE|[-+0-9.,e]*", cell) for cell in bare):
        return text
    # A file that quotes only the cells that need it is not R's.
    if not any(cell.replace(".", "").isalnum() for cell in re.findall(r'"([^"]*)"', text)):
        return text
    return re.sub(r'"[^"]*"|NA', lambda found: '""' if found[0] == "NA" else found[0], text)


def whole(label: str) -> int | None:
    """The integer that a label spells: plainly, or as a float such as 3.0."""
    found = _WHOLE.fullmatch(label)
    if found is None:
        return None
    if found[1]:
        return int(found[1])
    return int(float(label)) if float(label).is_integer() else None


def numbered(sets: list[list[str]]) -> list[list[Any]]:
    """The same labels as integers, if every one is. In any case 3.0 and 3 are one label.

    pandas writes the integers of a column as floats once the column has a gap.
    """
    numbers = {label: whole(label) for label in {label for members in sets for label in members}}
    if None not in numbers.values():
        return [list(map(numbers.__getitem__, members)) for members in sets]
    twins = {label: str(n) for label, n in numbers.items() if n is not None and str(n) in numbers}
    if all(label == twin for label, twin in twins.items()):
        return sets
    return [[twins.get(label, label) for label in members] for members in sets]


def padding_in(rows: list[list[str]], rectangular: bool) -> tuple[set[str], set[str]]:
    """The words that stand for an empty cell in some rows: for certain, and perhaps."""
    labels = {cell for cells in rows for cell in cells if cell}
    certain, doubtful = labels & NO_VALUE, set()
    numeric = all(whole(label) is not None for label in labels - NO_VALUE - PERHAPS_NO_VALUE)
    for word in labels & PERHAPS_NO_VALUE if rectangular else ():
        holders = [cells for cells in rows if word in cells]
        if numeric or any(cells.count(word) > 1 for cells in holders):
            certain.add(word)
        elif all(cells[-1] == word for cells in holders):
            doubtful.add(word)
    return certain, doubtful
