"""Open an `.xlsx` file with openpyxl, and find out what that library leaves out."""

import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, TreeConvexError, missing_extra

_RANGE = re.compile(
    rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^>]*?\bref\s*=\s*["']([$A-Za-z]+[$0-9]+:[$A-Za-z]+[$0-9]+)"""
)
# Merged cells are free while a file of its size could have written them out. The others count
# for far more than their memory, since each also takes long.
_BYTES_PER_WRITTEN_CELL, _BYTES_PER_FILLED_CELL = 16, 4096
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_STRIKE = re.compile(rb"<(?:\w+:)?strike[ >/]")
_NOT_CALCULATED = re.compile(
    rb"""\b(?:fullCalcOnLoad\s*=\s*["'](?:1|true)|calc(?:OnSave|Completed)\s*=\s*["'](?:0|false))"""
)
# The strict form of the standard, ISO 29500, names the same things in other namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


class Workbook(NamedTuple):
    """A workbook as openpyxl has it, once with saved `values` and once with any `formulas`."""

    values: Any
    formulas: Any
    is_uncalculated: bool
    """Its writer says that the saved values of its formulas are not to be relied on."""


def opened(name: str, data: bytes) -> Workbook:
    """The workbook in some bytes."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(f"Reading the workbook {name}", "openpyxl", "excel") from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _require_room(name, archive)
        settings = archive.read("xl/workbook.xml")
        if _STRICT.search(settings):
            data = _in_usual_namespaces(archive)
        # Text in several fonts is slower to read, and matters only if some is struck through.
        is_rich = _has(archive, _STRIKE, "worksheets", "sharedStrings")
        # Its warnings are about what it would lose in saving the file, such as drop-down lists.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True, rich_text=is_rich)
            formulas = None
            if _has(archive, _FORMULA, "worksheets"):
                formulas = openpyxl.load_workbook(io.BytesIO(data))
    except (TreeConvexError, MemoryError):
        raise
    except zipfile.BadZipFile as error:
        raise InputError(f"{name} is damaged or cut short: {error}") from None
    except Exception as error:  # it raises whatever its parsers do
        raise InputError(f"{name} is damaged: {type(error).__name__} ({error})") from None
    return Workbook(values, formulas, bool(_NOT_CALCULATED.search(settings)))


def _has(archive: zipfile.ZipFile, pattern: re.Pattern[bytes], *kinds: str) -> bool:
    """Whether a pattern is in one of the parts of some kinds."""
    parts = (part for part in archive.namelist() if any(kind in part for kind in kinds))
    return any(pattern.search(archive.read(part)) for part in parts)


def _in_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as copy:
        for part in ticking(dict.fromkeys(archive.namelist()), 1):
            copy.writestr(part, _STRICT.sub(_USUAL, archive.read(part)))
    return rewritten.getvalue()


def _require_room(name: str, archive: zipfile.ZipFile) -> None:
    """openpyxl makes an object for each cell of a merged or linked range, however large it is."""
    from openpyxl.utils import range_boundaries

    size = sum(part.file_size for part in archive.infolist())
    require("decompressed_size", size, f"{name}, unpacked,")
    cells: dict[str, int] = {}
    for part in ticking(archive.infolist(), 1):
        for found in _RANGE.finditer(archive.read(part).replace(b"\0", b"")):
            left, top, right, bottom = range_boundaries(span := found[1].decode())
            area = (abs(right - left) + 1) * (abs(bottom - top) + 1)
            cells[span] = cells.get(span, 0) + area
    unwritten = sum(cells.values()) - size // _BYTES_PER_WRITTEN_CELL
    if unwritten > 0:
        what = f"{name}, with merged ranges such as {max(cells, key=cells.__getitem__)} filled in,"
        require("decompressed_size", unwritten * _BYTES_PER_FILLED_CELL, what)
