"""The rows of a table of tasks, with their outline and their links, before there is a calendar."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from treeconvex._labels import brief, listing
from treeconvex._runtime.caveats import caution
from treeconvex._runtime.watch import ticking
from treeconvex.errors import InputError, ReadWarning, UnsupportedError
from treeconvex.formats.grids import heading_key
from treeconvex.formats.table import Row, whole
from treeconvex.network.numbers import Exact, quotient
from treeconvex.network.time.tasks import FOR_CPSAT
from treeconvex.planning.cells import Amount, Dates, amount_of
from treeconvex.planning.columns import TaskTable

# What may follow a predecessor's label: the kind of link, and a lag.
_AFTER = re.compile(
    r"\s*\(?(?P<kind>FS|SS|FF|SF)?\s*(?:(?P<sign>[-+])\s*(?P<lag>e?[0-9.,][^-+()]*))?\)?",
    re.IGNORECASE,
)
_UNITS = re.compile(r"(.*?)\s*\[\s*([^\]]*?)\s*\]|(.*?)\s*\(\s*([0-9.,]+\s*%)\s*\)")
_DATED = ("deadline", "earliest", "began", "ended", "constraint date")
_CONSTRAINTS = {"startnoearlierthan": "earliest", "snet": "earliest"}
_CONSTRAINTS |= {"finishnolaterthan": "deadline", "fnlt": "deadline"}
NO_LAG = Amount(Fraction(0), None)


class Predecessor(NamedTuple):
    """A link to an entry from an earlier one."""

    first: "Entry"
    kind: str
    lag: Amount


@dataclass(eq=False)
class Entry:
    """One row. A summary has `children`, and is no task."""

    row: Row
    id: str
    name: str
    duration: Amount = NO_LAG
    links: list[Predecessor] = field(default_factory=list)
    demands: dict[str, Exact] = field(default_factory=dict)
    dates: dict[str, tuple[date, Row, str]] = field(default_factory=dict)
    """For a role such as the deadline: the date, and the row and the column that it is from."""
    children: list["Entry"] = field(default_factory=list)


def entries_in(table: TaskTable, order_of_dates: str | None) -> list[Entry]:
    """Every row, in order."""
    entries = _named(table)
    if not entries:
        raise InputError(f"{table.place}: there are no tasks under this header")
    _nest(table, entries)
    others = [
        k
        for k, cell in enumerate(table.header.cells)
        if re.search("(?i)start|finish|date|end", cell)
    ]
    columns = {*others, *(table.columns[role] for role in _DATED if role in table.columns)}
    dates = Dates({row.cell(k) for row in table.rows for k in columns}, order_of_dates)
    finder, spellings = _Finder(table, entries), dict[str, str]()
    for entry in ticking(entries):
        _refuse_choices(table, entry.row)
        if not entry.children:
            with table.at(entry.row, "duration") as text:
                if not text:
                    raise InputError(
                        "the duration is missing; "
                        "give 0 for a milestone, or mark a summary row by a column Outline Level"
                    )
                entry.duration = amount_of(text, table.usual_unit)
        with table.at(entry.row, "predecessors") as text:
            entry.links = list(finder.links_in(text))
        with table.at(entry.row, "resources") as text:
            entry.demands = _demands(text, spellings)
        _date(table, entry, dates)
    return entries


def _plain(label: str) -> str:
    """A spreadsheet may have saved the id 3 as 3.0."""
    return label if (number := whole(label)) is None or "," in label else str(number)


def _named(table: TaskTable) -> list[Entry]:
    """A name that is repeated gets its id. With no ids, the rows are numbered from 1."""
    entries, rows = [], dict[str, Row]()
    for number, row in enumerate(ticking(table.rows), 1):
        if len(row.cells) > max(table.header.width, len(table.header.cells)):
            cause = "it is past the last heading; put a list such as 3, 4 in quotes"
            raise table.grid.error(row, len(row.cells) - 1, "", cause)
        is_blank = not any(
            table.cell(row, role) for role in table.columns if role not in ("id", "active")
        )
        if is_blank:  # MS Project numbers its empty rows
            continue
        with table.at(row, "id") as text:
            own = (
                text
                if "outline" in table.columns
                and table.columns["outline"] == table.columns.get("id")
                else _plain(text)
            )
            own = own if "id" in table.columns else str(number)
            if not own:
                raise InputError("the id is missing")
            if rows.setdefault(own.casefold(), row) is not row:
                raise InputError(f"the id {own} is also that of line {rows[own.casefold()].line}")
        with table.at(row, "name") as text:
            if not text and "id" not in table.columns:
                raise InputError("the name is missing")
        entries.append(Entry(row, own, text or own))
    uses = Counter(entry.name for entry in entries)
    for entry in entries:
        if uses[entry.name] > 1:
            entry.name = f"{entry.name} ({entry.id})"
    return entries


def _nest(table: TaskTable, entries: list[Entry]) -> None:
    """A row is a summary of the deeper ones that follow it."""
    above: list[tuple[int, Entry]] = []
    for entry in entries:
        with table.at(entry.row, "level") as text:
            level = whole(text) if "level" in table.columns else 0
            if level is None:
                raise InputError(f"an outline level is a whole number, not {brief(text)}")
        outline = table.cell(entry.row, "outline")
        if "level" not in table.columns and outline:
            while above and not outline.startswith(table.cell(above[-1][1].row, "outline") + "."):
                above.pop()
            level = len(above)
        while above and above[-1][0] >= level:
            above.pop()
        if above:
            above[-1][1].children.append(entry)
        above.append((level, entry))
    for entry in entries:
        with table.at(entry.row, "summary") as text:
            if text.lower() in ("yes", "true") and not entry.children:
                raise InputError("this is a summary, but of which rows? Export Outline Level too")


def _refuse_choices(table: TaskTable, row: Row) -> None:
    for role, words in (("active", ("no", "false", "0")), ("optional", ("yes", "true", "1", "x"))):
        with table.at(row, role) as text:
            if text.lower() in words:
                raise UnsupportedError(
                    f"this task may be left out; keep it or delete it; {FOR_CPSAT}"
                )


class _Finder:
    """Reads links. A predecessor is known by its id, or else by its name."""

    def __init__(self, table: TaskTable, entries: list[Entry]) -> None:
        self._table = table
        self._by_name = {entry.name.casefold(): entry for entry in entries}
        self._by_id = {entry.id.casefold(): entry for entry in entries}
        lines = [table.header.line, *(entry.row.line for entry in entries)]
        self._is_unclear = "id" not in table.columns and any(b - a > 1 for a, b in pairwise(lines))

    def _entry(self, label: str) -> Entry | None:
        key = label.casefold()
        found = self._by_id.get(key) or self._by_id.get(_plain(key))
        if "id" in self._table.columns:
            return found or self._by_name.get(key)
        if found and self._is_unclear and key not in self._by_name:
            raise InputError(f"do blank rows count towards the row number {label}? Add a column ID")
        return self._by_name.get(key) or found

    def links_in(self, text: str) -> Iterator[Predecessor]:
        """Those of a cell, such as `3FS+2d, 5SS`."""
        if text and (whole_cell := self._entry(text)):
            yield Predecessor(whole_cell, "FS", NO_LAG)
            return
        # A comma within a lag, as in +1,5d, is a decimal mark.
        marked = re.sub(
            r"(?i)([-+]\s*[0-9]+),(?=[0-9]+\s*(?![fs][fs])[a-z%])",
            r"\1.",
            text.replace("\N{MINUS SIGN}", "-"),
        )
        for part in filter(None, map(str.strip, re.split("[,;|]", marked))):
            try:
                yield self._link(part)
            except InputError as error:
                try:  # spaces may stand between links too
                    yield from list(map(self._link, part.split()))
                except InputError:
                    raise error from None

    def _link(self, text: str) -> Predecessor:
        if entry := self._entry(text):
            return Predecessor(entry, "FS", NO_LAG)
        # An id may itself hold a hyphen, so each place at which it could end is tried.
        label = text
        for end in range(len(text) - 1, 0, -1):
            if found := _AFTER.fullmatch(text, end):
                label = text[:end].strip()
                if entry := self._entry(label):
                    return Predecessor(entry, (found["kind"] or "FS").upper(), self._lag(found))
        raise InputError(f"there is no task {brief(label)}")

    def _lag(self, found: re.Match[str]) -> Amount:
        text, is_negative = found["lag"], found["sign"] == "-"
        if not text:
            return NO_LAG
        if is_negative and not found["kind"] and text.strip().isdigit():
            raise InputError(
                f"-{text} could be a lag or the end of a range; write FS-{text}d or a list"
            )
        lag = amount_of(text, self._table.usual_unit and (self._table.usual_unit[0], False))
        return lag._replace(number=-lag.number) if is_negative else lag


def _demands(text: str, spellings: dict[str, str]) -> dict[str, Exact]:
    """`Crane, Fitters[200%]`. Names that differ only in case are one resource."""
    demands: dict[str, Exact] = {}
    for part in filter(None, map(str.strip, re.split(r"[,;](?![^\[(]*[\])])", text))):
        found = _UNITS.fullmatch(part)
        name, units = (part, "1") if found is None else (found[1] or found[3], found[2] or found[4])
        share = re.fullmatch(r"([0-9]{1,6}(?:[.,][0-9]{1,2})?)\s*(%?)", units or "")
        if share is None or not name or "%" in name:
            raise InputError(
                f"{brief(part)} is no resource with its units; "
                "write it as Crane or Fitters[200%], and leave out materials and costs"
            )
        if re.search(r"(?i)\sor\s", name):
            raise UnsupportedError(f"{brief(name)} is a choice of resources; {FOR_CPSAT}")
        name = spellings.setdefault(name.casefold(), name)
        if name in demands:
            raise InputError(f"{brief(name)} is listed twice; for two of it, write {name}[200%]")
        demands[name] = quotient(Fraction(share[1].replace(",", ".")), 100 if share[2] else 1)
    return demands


def _date(table: TaskTable, entry: Entry, dates: Dates) -> None:
    for role in _DATED:
        with table.at(entry.row, role) as text:
            if text:
                entry.dates[role] = dates.moment_of(text), entry.row, role
    with table.at(entry.row, "constraint") as text:
        kind, dated = heading_key(text), entry.dates.pop("constraint date", None)
        if kind in ("", "assoonaspossible", "asap"):
            return
        if kind not in _CONSTRAINTS or dated is None or _CONSTRAINTS[kind] in entry.dates:
            raise UnsupportedError(
                f"the constraint {brief(text)} is not read; "
                "state one earliest start or one deadline, with its date"
            )
        entry.dates[_CONSTRAINTS[kind]] = dated


def warn_of_idle_resources(table: TaskTable, entries: list[Entry]) -> None:
    """A summary is no work."""
    if names := [entry.name for entry in entries if entry.children and entry.demands]:
        caution(
            f"{table.grid.place}: the resources of the summaries {listing(names)} are ignored",
            ReadWarning,
        )
