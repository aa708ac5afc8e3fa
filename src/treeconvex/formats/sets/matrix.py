"""A set family as a matrix of marks or counts, with or without a title, a header and labels."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats import marks
from treeconvex.formats.marks import Marks
from treeconvex.formats.readings import Reading, Weight
from treeconvex.formats.sets import headings
from treeconvex.formats.sets.lists import Request
from treeconvex.formats.table import PADDING, Row, numbered
from treeconvex.formats.text import Source

_SAMPLE = 200
_NO_END = 2**31
_TOTALS = ("all", "total", "sum", "grand total")
_FOR_LISTS = "; for lists, pass --format rows, with --labels if the first column names them"


class _Layout(NamedTuple):
    """The marks are in the columns `first:end` of the `body`; other columns hold labels."""

    mark: Marks
    above: list[Row]
    header: Row | None
    body: list[Row]
    first: int
    end: int
    option: str = ""
    """What asks for this layout, where the contents allow another."""

    def entries(self, row: Row) -> list[str]:
        """The cells of a row that hold marks."""
        return row.cells[self.first : self.end]


def readings(source: Source, rows: list[Row], request: Request) -> Iterator[Reading]:
    """The readings as a matrix, if there are any. A damaged matrix is an error."""
    asked = request.format == "matrix"
    for layout in _layouts(rows, request):
        weight = Weight.PLAUSIBLE if asked else _weight(layout)
        if weight is None:
            continue
        try:
            yield _read(source, _without_totals(layout), weight, asked)
        except InputError:
            if asked or weight == Weight.EVIDENT:
                raise
        if asked:  # the other layouts have options of their own
            return


def _layouts(rows: list[Row], request: Request) -> Iterator[_Layout]:
    sample = rows[max(len(rows) // 2, len(rows) - _SAMPLE) :]
    mark = marks.marks_in([row.cells[1:] or row.cells for row in sample])
    width = max(len(row.cells) for row in sample)
    is_text = [
        2 * sum(mark(row.cell(k)) is None for row in sample) > len(sample) for k in range(width)
    ]
    if width > 2 and is_text[1] and headings.stem_of([row.cell(0) for row in rows[1:]]) == "":
        is_text[0] = True  # row numbers, and then labels
    if all(is_text):
        if request.format != "matrix":
            return
        is_text = [False]
    first = is_text.index(False)
    end = width - is_text[::-1].index(False) if is_text[-1] else _NO_END
    if request.labels is not None:
        first = max(first, 1) if request.labels else 0
    said = request.header
    starts = _body_starts(rows, mark, first, end) if said is None else [int(said)]
    for start in starts:
        above, body = rows[:start], rows[start:]
        header = above[-1] if above and (len(above[-1].cells) > 1 or width <= first + 1) else None
        short = header and {row.width for row in body} == {header.width + 1}
        if (
            header
            and header.cells[0]
            and short
            and (first or not header.cells[0].isdigit() or len(body) > 2)
        ):
            header = Row(header.line, ["", *header.cells], header.width + 1)  # R omits the corner
        layout = _Layout(mark, above, header, body, first, end, " --header" * (start > starts[0]))
        answers = _first_column_answers(layout) if request.labels is None else [False]
        for labelled in answers:
            option = layout.option + " --no-labels" * (labelled != answers[0])
            yield layout._replace(first=first + labelled, option=option)


def _body_starts(rows: list[Row], mark: Marks, first: int, end: int) -> list[int]:
    """Where the marks may begin. Only a header of 0 and 1 leaves two answers."""
    for k, row in enumerate(rows):
        cells, below = row.cells[first:end], rows[k + 1 : k + _SAMPLE]
        # Without a column of labels, the first cell is judged last: it may head row numbers.
        judged = cells[1:] if first == 0 and len(cells) > 1 else cells
        is_title = len(row.cells) == 1 and below and mark(row.cells[0]) is None
        if below and headings.has_corner([row, *below]) and len(set(cells)) == len(cells):
            return [k + 1]
        if is_title or any(mark(cell) is None for cell in judged):
            continue
        if not below:
            return [k]
        if _rises(judged) and (headings.SET_COLUMN(row.cells[0]) or mark(cells[0]) is None):
            return [k + 1]
        spellings = {cell for row in below for cell in row.cells[first:end]}
        lettered = all(map(_is_letter, cells)) and not any(map(_is_letter, spellings))
        if lettered and None in map(mark, cells):
            return [k + 1]  # x,y over Yes and No, although y can be a mark
        if not _rises(cells):
            return [k]
        if spellings.isdisjoint(("0", "1")) or int(cells[-1]) > 1:
            return [k + 1]
        return [k, k + 1] if cells[0] == "0" and not first and not k else [k]
    return [min(1, len(rows) - 1)]


def _is_letter(cell: str) -> bool:
    return len(cell) == 1 and cell.isalpha()


def _rises(cells: list[str]) -> bool:
    numbers = all(cell.isascii() and cell.isdigit() and len(cell) < 20 for cell in cells)
    return bool(cells) and numbers and all(int(a) < int(b) for a, b in pairwise(cells))


def _first_column_answers(layout: _Layout) -> list[bool]:
    """Whether the first column that could hold marks holds labels: one answer, or both."""
    mark, header, k = layout.mark, layout.header, layout.first
    column = [row.cell(k) for row in layout.body]
    if k or not column:
        return [False]
    if header and (
        headings.has_corner([header, *layout.body]) or headings.SET_COLUMN(header.cells[0])
    ):
        return [True]
    counts = [mark(cell) for cell in column]
    if len(set(column)) < len(column) or not all(column) or set(counts) <= {0, 1}:
        return [False]
    rest = {mark(cell) for row in layout.body[:_SAMPLE] for cell in row.cells[1 : layout.end]}
    if None in counts:
        return [True]
    if not rest <= {0, 1} or not rest:
        return [False]
    return [True] if _rises(column) or 0 not in counts else [True, False]


def _repeats(layout: _Layout, row: Row, most: float = 1) -> bool:
    """Whether a row has some mark twice, among those that count no more than `most`."""
    cells = [cell for cell in layout.entries(row) if cell and cell not in PADDING]
    counts = [count for count in map(layout.mark, cells) if count is not None and count <= most]
    return len(set(counts)) < len(counts)


def _is_tidy(layout: _Layout) -> bool:
    """Whether there is little around the marks: titles, a header, row numbers and one label."""
    header, body = layout.header, layout.body[:_SAMPLE]
    titles = layout.above[: -1 if header else None]
    after = max(len(row.cells[layout.end :]) for row in body)
    numbered_rows = bool(header and not header.cells[0])
    labels = [(*row.cells[: layout.first], *row.cells[layout.end :]) for row in body]
    return (
        all(len(row.cells) == 1 for row in titles)
        and (not titles or header is not None)
        and layout.first + after <= 1 + numbered_rows
        and (not any(labels) or len(set(labels)) == len(labels))
    )


def _weight(layout: _Layout) -> Weight | None:
    """A list of elements has no reason to repeat one, and a matrix wider than two must."""
    mark, header, body = layout.mark, layout.header, layout.body[:_SAMPLE]
    if not body or (header and headings.names_long_table(header.cells)):
        return None
    cells = [cell for row in body for cell in layout.entries(row)]
    counts = list(map(mark, cells))
    bits = sum(count in (0, 1) for count in counts)
    repeating = sum(_repeats(layout, row) for row in body)
    mostly = 3 * repeating >= len(body) and bits >= 0.7 * len(cells)
    rectangular = len({row.width for row in [*body, header] if row}) == 1
    tidy = _is_tidy(layout)
    heads = layout.entries(header) if header else []
    named = bool(heads) and not headings.is_positional(heads)
    if bits < len(cells):
        named = named and bool(layout.first or not all(map(str.isdigit, heads)))
        if None not in counts and tidy and rectangular and (header or not mostly):
            return _weight_of_counts(layout, named)
        if (
            named
            and tidy
            and layout.first
            and len(heads) > 2
            and 4 * counts.count(None) < len(cells)
        ):
            mostly = mostly or (None in counts and mark is marks.numbers and 0 in counts)
        return Weight.EVIDENT if mostly and (tidy or repeating > 1) else None  # and damaged
    if repeating and (tidy or (mostly and repeating > len(layout.above))):
        return Weight.EVIDENT
    padded = mark is not marks.numbers and any(cell in PADDING for cell in cells if cell)
    if not (tidy and rectangular) or padded or set(cells) <= PADDING:
        return None
    several = len(heads) > 1 or any(len(layout.entries(row)) > 1 for row in body)
    in_letters = (
        all(len(cell) < 2 and cell.isascii() for cell in cells) and mark is not marks.numbers
    )
    in_words = not in_letters and not any(cell[:1].isdigit() for cell in cells)
    if header is None:
        labelled = layout.first and not body[0].cells[0].isdigit()
        possible = several or (
            mark is marks.numbers and (labelled or (len(body) > 1 and not layout.first))
        )
        return Weight.PLAUSIBLE if possible and (not in_letters or "" in cells) else None
    framed = named and layout.first and (not in_letters or not header.cells[0])
    if (framed and several) or (in_words and (several or layout.first)):
        return Weight.EVIDENT
    if "" in cells and layout.end == _NO_END:
        return Weight.EVIDENT
    return Weight.PLAUSIBLE if framed or not in_letters else None


def _weight_of_counts(layout: _Layout, named: bool) -> Weight | None:
    """Counts look like elements, so they need names on their columns, or many repeats."""
    body = layout.body[:_SAMPLE]
    width = max(len(layout.entries(row)) for row in body)
    repeating = sum(_repeats(layout, row, math.inf) for row in body)
    if not named or width < 2:
        return Weight.PLAUSIBLE if width > 2 and 3 * repeating >= len(body) else None
    gaps = any(layout.mark(cell) == 0 for row in body for cell in layout.entries(row))
    names = [row.cell(layout.first - 1) for row in body] if layout.first else []
    if width > 2 and names and headings.stem_of(names) != "" and (repeating or gaps):
        return Weight.EVIDENT
    return Weight.PLAUSIBLE if gaps or repeating or names else None


def _without_totals(layout: _Layout) -> _Layout:
    """A pivot table ends in a row and a column of sums."""
    header, body = layout.header, layout.body
    if header is None or not layout.first or len(body) < 2:
        return layout
    if header.cells[-1].lower() in _TOTALS and all(
        sum(layout.mark(cell) or 0 for cell in row.cells[layout.first : len(header.cells) - 1])
        == layout.mark(row.cell(len(header.cells) - 1))
        for row in body
    ):
        layout = layout._replace(end=len(header.cells) - 1)
    if body[-1].cells[0].lower() in _TOTALS and all(
        sum(layout.mark(row.cell(k)) or 0 for row in body[:-1]) == layout.mark(cell)
        for k, cell in enumerate(layout.entries(body[-1]), layout.first)
    ):
        layout = layout._replace(body=body[:-1])
    return layout


def _read(source: Source, layout: _Layout, weight: Weight, asked: bool) -> Reading:
    for row in layout.above:
        cells = layout.entries(row)
        if _repeats(layout, row) or ({"0", "1"} <= set(cells) and not _rises(cells)):
            raise source.error(row.line, "this row is neither a header nor all marks; correct it")
    counts_allowed = asked or weight == Weight.PLAUSIBLE or layout.header is not None
    sets, has_counts = _sets(source, layout, counts_allowed)
    names = _names(layout)
    how = f"a matrix of {'counts' if has_counts else 'marks'} with a set in each row"
    if names is not None:
        how += ", with its name"
    if layout.header:
        how += ", under a header"
    option = "--format matrix" + layout.option
    reading = Reading(sets, weight, option, how, "a row of a matrix", names=names, format="matrix")
    reading = replace(reading, absent=marks.unknowns_in(list(map(layout.entries, layout.body))))
    return reading.under_heading() if layout.above else reading


def _sets(source: Source, layout: _Layout, counts_allowed: bool) -> tuple[list[list[Label]], bool]:
    """The sets, and whether some cell counts more than one."""
    rows = [layout.entries(row) for row in layout.body]
    # Among numbers whose zeros are written out, a blank is a mistake.
    complete = layout.mark is marks.numbers and any(
        layout.mark(cell) == 0 for cell in set().union(*rows) - PADDING
    )
    columns = _columns(source, layout, len(rows[0]) if complete else max(map(len, rows), default=0))
    sets, has_counts = [], False
    for row, cells in zip(layout.body, rows, strict=True):
        tick()
        counts = list(map(layout.mark, cells))
        for k in () if set(counts) <= {0, 1} and all(cells) else range(len(cells)):
            is_count = counts[k] not in (0, 1, None)
            has_counts = has_counts or is_count
            if (
                counts[k] is None
                or (is_count and not counts_allowed)
                or (complete and not cells[k])
            ):
                cause = f"column {layout.first + k + 1} holds {brief(cells[k])}, unlike the marks"
                hint = "; if these are counts, pass --format matrix" * is_count
                raise source.error(row.line, cause + hint + _FOR_LISTS)
        if len(cells) > len(columns) or (complete and len(cells) < len(columns)):
            cause = f"this row has {len(cells)} entries, not {len(columns)}"
            raise source.error(row.line, cause + _FOR_LISTS)
        sets.append([column for column, count in zip(columns, counts, strict=False) if count])
    return sets, has_counts


def _names(layout: _Layout) -> list[Label] | None:
    """The labels of the rows. Words, before or after the marks, are better than row numbers."""
    before = [row.cell(layout.first - 1) for row in layout.body] if layout.first else []
    after = [row.cell(layout.end) for row in layout.body]
    if any(layout.mark(cell) is None for cell in after) and all(map(str.isdigit, before)):
        return list(after)
    return list(before) or None


def _columns(source: Source, layout: _Layout, width: int) -> list[Label]:
    if layout.header is None:
        return list(range(width))
    labels = layout.entries(layout.header)
    if "" in labels or len(set(labels)) < len(labels):
        cause = "the header has a blank or repeated label; make each differ"
        raise source.error(layout.header.line, cause)
    return numbered([labels])[0]
