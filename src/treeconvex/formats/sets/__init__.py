"""`read_sets`, which weighs the readings that a file allows, and says which it took."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from treeconvex._labels import Label, brief
from treeconvex._runtime.caveats import collecting
from treeconvex.errors import InputError
from treeconvex.formats import foreign, json_text
from treeconvex.formats.auctions import cats
from treeconvex.formats.readings import Reading, Weight, choose
from treeconvex.formats.sets import graphs, hypergraphs, lists, matrix, nested
from treeconvex.formats.sets.lists import Request
from treeconvex.formats.table import DELIMITERS, ERROR, Row, delimiter_of, rows_of
from treeconvex.formats.text import File, Source, load

_TABLES = ("lines", "rows", "padded", "columns", "cells", "long", "matrix", "csv", "tsv")
FORMATS = (*_TABLES, "printed", "json", "hif", "hyperbench", "pace", "dimacs", "hmetis", "cats")

_SUFFIXES = {
    ".hg": "hyperbench",
    ".json": "json",
    ".hif": "hif",
    ".col": "dimacs",
    ".clq": "dimacs",
}
_HOW = {
    "cats": "the bundles of an auction, with its dummy goods",
    "hif": "the incidences of a hypergraph, without any directions or weights",
    "hyperbench": "named edges of a hypergraph",
    "pace": "numbered edges of a hypergraph",
    "dimacs": "the edges of a graph, under a header, without any directions or weights",
    "hmetis": "the edges of a hypergraph, under a header of counts, without any weights",
}


class SetList(list[list[Label]]):
    """A list of sets, with their `names` if they have any.

    `format` is the format that they were read in, and `reading` says in words how. `caveats`
    has what was assumed.
    """

    def __init__(
        self, sets: Iterable[list[Label]], names: list[Label] | None, format: str, reading: str = ""
    ) -> None:
        super().__init__(sets)
        self.names = names
        self.format = format
        self.reading = reading or _HOW[format]
        self.caveats: tuple[str, ...] = ()


def read_sets(
    path: File,
    format: str | None = None,
    *,
    header: bool | None = None,
    labels: bool | None = None,
    encoding: str | None = None,
) -> SetList:
    """Read a set family, in whichever format the file shows.

    Parameters
    ----------
    path : path or open file
        Plain or compressed.
    format : str, optional
        One of the names in docs/formats.md, such as `"rows"`, `"matrix"` or `"long"`.
    header, labels : bool, optional
        Whether a table's first row is a header, and whether its first column names the sets.
    encoding : str, optional
        Needed only for a legacy code page other than Windows-1252.

    Returns
    -------
    list of lists
        It also has `.names`, `.format`, `.reading`, which says how the file was read, and
        `.caveats`, which has what was assumed.

    Raises
    ------
    InputError
        If the file has two plausible readings that differ. The message names the options
        that choose between them.
    """
    with collecting() as caveats:
        sets = sets_in(load(path, encoding), format, header, labels)
    sets.caveats = tuple(caveats)
    return sets


def sets_in(
    source: Source,
    format: str | None = None,
    header: bool | None = None,
    labels: bool | None = None,
) -> SetList:
    """The family in a file that is already loaded."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {brief(format)}; choose from {', '.join(FORMATS)}")
    chosen = format or _announced(source)
    if chosen == "cats":
        bids = cats.read(source)
        return SetList((list(items) for items, _ in bids), bids.names, chosen)
    if chosen in ("hyperbench", "pace"):
        read = hypergraphs.read_pace if chosen == "pace" else hypergraphs.read_hyperbench
        return SetList(*read(source), chosen)
    if chosen in ("dimacs", "hmetis"):
        edges = graphs.read_dimacs(source) if chosen == "dimacs" else graphs.read_hmetis(source)
        return SetList(edges, None, chosen)
    request = Request(format, header, labels)
    readings = _in_brackets(source, chosen, request)
    if readings is None:
        readings = _in_table(source, request)
    line = next(source.lines(("#", "//", "%")), (1, ""))[0]
    if not readings:
        raise source.error(line, f"this file cannot be read as {format}; leave out --format")
    found = choose(source, line, readings)
    return SetList(found.sets, found.names, found.format, found.how)


def _announced(source: Source) -> str | None:
    """The format that a file's first lines or its name give away."""
    head = source._replace(text=source.text[: 1 << 20].rpartition("\n")[0] or source.text)
    if cats.resembles(head):
        return "cats"
    foreign.refuse_text(source.name, source.text, "a set on each line, or a table")
    if problem := graphs.problem_of(head):
        return "pace" if problem == "htd" else "dimacs"
    if source.suffix == ".hgr":
        return "hmetis"
    if re.match(r"\s*<(\?xml|instance)\b", head.text):
        raise source.error(1, "this is XML, not a set family; for a network, use classify")
    text = hypergraphs.uncommented(source).rstrip()
    if source.suffix not in (*_SUFFIXES, ".csv", ".tsv") and hypergraphs.HYPERBENCH_EDGE.match(
        text
    ):
        return "hyperbench" if text.endswith(".") or not nested.looks_printed(text) else None
    return _SUFFIXES.get(source.suffix)


def _in_brackets(source: Source, chosen: str | None, request: Request) -> list[Reading] | None:
    """The readings of JSON or of printed sets; None for a file that is neither."""
    format = request.format
    bracketed = nested.looks_printed(nested.uncommented(source.text[: 1 << 16]))
    if (
        format not in ("json", "hif", "printed")
        and chosen not in ("json", "hif")
        and not (bracketed and format in (None, "lines", "matrix", "padded"))
    ):
        return None
    failure = None
    if chosen in ("json", "hif") or (
        format not in ("lines", "printed")
        and re.match(
            r'\s*(\{\s*("[^"]*"\s*:|\}\s*\Z)|\[\s*(\[|\{\s*"[^"]*"\s*:|\]\s*\Z))', source.text
        )
    ):
        try:
            document = json_text.parse(source)
        except json_text.NotJson as error:
            if format in ("json", "hif") or chosen == "hif":
                raise
            failure = error
        else:
            return _in_json(source, document, chosen, request)
    try:
        return nested.in_print(source, format)
    except InputError as error:
        if failure is None and format == "lines":
            return None
        if failure is None and format is None and source.suffix in (".csv", ".tsv"):
            return None
        raise failure or error from None


def _in_json(
    source: Source, document: object, chosen: str | None, request: Request
) -> list[Reading]:
    if chosen == "hif" or (request.format is None and hypergraphs.looks_like_hif(document)):
        sets, names = hypergraphs.read_hif(source, document)
        return [
            Reading(sets, Weight.EVIDENT, "--format hif", _HOW["hif"], names=names, format="hif")
        ]
    if request.format != "json" and (rows := nested.frame_in(document)):
        return _of_rows(source, rows, "rows", request._replace(header=True))
    return nested.in_json(source, document, request.format)


def _in_table(source: Source, request: Request) -> list[Reading]:
    format = request.format
    lines = list(source.lines(("#",)))
    if not lines:
        source.assume("the file is empty, so the family has no sets")
        return [Reading([], Weight.EVIDENT, "", "an empty file", format=format or "lines")]
    if format not in ("lines", "rows"):
        _refuse_error_cells(source)
    named = format is None or (format == "lines" and request.labels)
    if named and request.labels is not False and (reading := nested.on_named_lines(source)):
        return [reading]
    tabular = format in ("rows", "csv", "tsv") or source.suffix in (".csv", ".tsv")
    delimiter = "\t" if format == "tsv" else delimiter_of(source)
    if delimiter == "\t" and not tabular and any("\t" not in x and " " in x for _, x in lines):
        delimiter = None  # a line has only spaces between its words, so tabs are white space too
    request = request._replace(format=None) if format in ("csv", "tsv") else request
    text = source._replace(text=re.sub(r"(?m)^ *#(?: .*)?$", "", source.text))
    if format == "lines" or (delimiter is None and not tabular):
        readings = _of_rows(source, _words(text, lines), "lines", request)
    else:
        readings = _of_rows(source, rows_of(text, delimiter or ","), "rows", request)
        plain = request.format is None and all(r.format != "cells" for r in readings)
        if delimiter is None and plain and any(" " in line for _, line in lines):
            readings += _of_rows(source, _words(text, lines), "lines", request)
    if format is None and delimiter is None and request.header is None:
        readings += _as_hmetis(source, lines[0][1])
    return readings


def _refuse_error_cells(source: Source) -> None:
    """A formula that failed is neither a mark nor an element."""
    cell = rf'(?m)^ *# .*|(?<![^\s{DELIMITERS}"])({ERROR.pattern})(?![^\s{DELIMITERS}"])'
    for found in re.finditer(cell, source.text) if re.search("#|Err:", source.text) else ():
        if found[1]:
            raise source.error(
                source.line_at(found.start()),
                f"a cell holds the error {found[1]}; correct it, or pass --format rows or lines "
                "if it is an element",
            )


def _words(source: Source, lines: list[tuple[int, str]]) -> list[Row]:
    """The lines as rows of words. R and shells quote a label that has spaces in it."""
    if lines[0][1].startswith('"') or ' "' in source.text:
        with suppress(InputError):
            return rows_of(source._replace(text=re.sub(r"(?m)^ +| +$", "", source.text)), " ")
    split = ((number, line.replace(",", " ").split()) for number, line in lines)
    return [Row(number, words, len(words)) for number, words in split if words]


def _of_rows(source: Source, rows: list[Row], plain: str, request: Request) -> list[Reading]:
    if not rows:
        return [Reading([], Weight.EVIDENT, "", "an empty table", format=plain)]
    readings: list[Reading] = []
    if request.format in (None, "matrix"):
        readings += matrix.readings(source, rows, request)
    if request.format != "matrix" and all(r.weight != Weight.EVIDENT for r in readings):
        others = list(lists.readings(rows, plain, request))
        if any("counts" in reading.how for reading in readings):  # repeats alone prove no counts
            others = [replace(r, weight=Weight.PLAUSIBLE) if r.sign else r for r in others]
        readings += others
    return readings


def _as_hmetis(source: Source, first: str) -> list[Reading]:
    """A first line that counts the rest is no accident, unless the file is small."""
    if not re.fullmatch(r"%.*|[0-9\s]+", first):
        return []
    try:
        edges = graphs.read_hmetis(source)
    except InputError:
        return []
    evident = first[0] == "%" or len(edges) >= 20
    how, shown = _HOW["hmetis"], "the numbers of edges and vertices"
    weight = Weight.EVIDENT if evident else Weight.PLAUSIBLE
    return [
        Reading(edges, weight, "--format hmetis", how, "an hMETIS header", shown, format="hmetis")
    ]
