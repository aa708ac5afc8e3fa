"""PSPLIB's single-mode projects (Kolisch and Sprecher, 1997): jobs, successors and resources."""

import re
from collections.abc import Iterator

from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats.networks.projects import project_of, whole_numbers
from treeconvex.formats.text import PLACEABLE, Source
from treeconvex.network.network import Network

_INFORMATION = "PROJECT INFORMATION"
_TITLES = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")


def resembles(source: Source) -> bool:
    """Whether it has the title of the first section, or that format's suffix."""
    return source.suffix in (".sm", ".mm") or _TITLES[0] in source.text[: 1 << 16].upper()


class _Reader:
    """`number` is that of the line last read."""

    def __init__(self, text: str) -> None:
        self.lines, self.number = text.split("\n"), 1
        self.titles = ["".join(line.upper().split()).rstrip(":") for line in self.lines]

    def section(self, title: str) -> tuple[str, Iterator[list[int]]]:
        """The heading of its columns, and its rows."""
        if title.replace(" ", "") not in self.titles:
            raise InputError(f"the section {title} is missing; the file may be cut short")
        self.number = self.titles.index(title.replace(" ", "")) + 1
        return next(self._rest(), ""), self._rows()

    def _rest(self) -> Iterator[str]:
        while self.number < len(self.lines):
            line, self.number = self.lines[self.number].strip(), self.number + 1
            if line.startswith("*"):
                return
            if line.strip("-"):
                yield line

    def _rows(self) -> Iterator[list[int]]:
        for line in self._rest():
            tick()
            yield whole_numbers(line)

    def release_date(self) -> int:
        """No job starts before it. The due date only prices lateness, and rules nothing out."""
        if _INFORMATION.replace(" ", "") not in self.titles:
            return 0
        heading, rows = self.section(_INFORMATION)
        columns = heading.lower().split()
        if "rel.date" not in columns:
            return 0
        column = columns.index("rel.date")
        dates = {row[column] for row in rows if len(row) > column}
        if len(dates) > 1:
            raise UnsupportedError("projects with different release dates are not supported")
        return max(dates, default=0)

    def successors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for row in self.section(_TITLES[0])[1]:
            if len(row) > 1 and row[1] != 1:
                raise UnsupportedError(f"job {row[0]} has several modes, which is not supported")
            if len(row) < 3 or len(row) != 3 + row[2] or row[0] in found:
                raise InputError("expected a new job, 1 mode, its number of successors, and those")
            found[row[0]] = row[3:]
            require("variables", len(found), "the project")
        for job in sorted({job for jobs in found.values() for job in jobs} - found.keys()):
            raise InputError(f"job {job} is a successor, and has no row of its own")
        if not found:
            raise InputError("the project has no jobs")
        return found

    def requests(self, jobs: list[int]) -> tuple[list[str], dict[int, list[int]]]:
        heading, rows = self.section(_TITLES[1])
        kinds, found = re.findall(r"\b([RND])\s*[0-9]+", heading.upper()), {}
        for row in rows:
            if len(row) != 3 + len(kinds) or row[1] != 1 or row[0] in found:
                raise InputError(f"expected a job, mode 1, a duration and {len(kinds)} demands")
            found[row[0]] = row[2:]
        for job in sorted(found.keys() ^ set(jobs)):
            raise InputError(f"job {job} is in only one of {_TITLES[0]} and {_TITLES[1]}")
        return kinds, found

    def capacities(self, count: int) -> list[int]:
        rows = list(self.section(_TITLES[2])[1]) if count else [[]]
        if list(map(len, rows)) != [count]:
            raise InputError(f"expected one line with the capacities of {count} resources")
        return rows[0]


def read(source: Source) -> Network:
    """The variables are the jobs' numbers, and the objective is the end of the project."""
    reader = _Reader(source.text)
    try:
        release = reader.release_date()
        successors = reader.successors()
        kinds, tasks = reader.requests(list(successors))
        capacities = reader.capacities(len(kinds))
    except PLACEABLE as error:
        raise type(error)(f"{source.name}, line {reader.number}: {error}") from None
    if set(kinds) - {"R"}:
        raise UnsupportedError(f"{source.name}: resources that are not renewable are not supported")
    return project_of(successors, tasks, capacities, release)
