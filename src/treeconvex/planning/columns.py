"""Find the table of tasks in a file, and say what each of its columns is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from treeconvex._labels import brief, listing
from treeconvex._runtime.caveats import caution
from treeconvex.errors import InputError, ReadWarning, UnsupportedError
from treeconvex.formats import foreign
from treeconvex.formats.grids import Grid, grid_of, grids_or_text, heading_key, unguarded
from treeconvex.formats.table import ERROR, NO_VALUE, Row
from treeconvex.formats.text import File, Source
from treeconvex.planning.cells import unit_in

# Within a role, an earlier heading wins, and the column with a later one is ignored.
_HEADINGS = {
    "id": "id taskid activityid no nr number taskno tasknumber row rownumber ref code key",
    "name": "taskname name activityname task tasks activity title summary description",
    "duration": "duration dur originalduration plannedduration estimatedduration length",
    "predecessors": "predecessors predecessor dependson dependencies dependency depends preds "
    "pred predecessorids predecessorid after follows prerequisites",
    "resources": "resourcenames resourcename resources resource crew crews assignedto assignee "
    "team trade gang",
    "deadline": "deadline duedate due finishnolaterthan finishby dueby mustfinishby",
    "earliest": "earlieststart startnoearlierthan notbefore earlieststartdate snet earliest",
    "began": "actualstart actualstartdate started",
    "ended": "actualfinish actualfinishdate actualend actualenddate finished",
    "remaining": "remainingduration remaining",
    "level": "outlinelevel level indent indentlevel",
    "outline": "wbs outlinenumber",
    "constraint": "constrainttype",
    "constraint date": "constraintdate",
    "active": "active",
    "optional": "optional",
}
_ROLES = {
    heading: (role, rank)
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split())
}
_BLANK = {*NO_VALUE, "NA", "N/A", "n/a", "-", "\N{EN DASH}", "\N{EM DASH}", "None", "none"}
_TITLE_ROWS = 30


class TaskTable:
    """`rows` are those under the header, and `columns` has the place of each role."""

    def __init__(self, grid: Grid, start: int) -> None:
        self.grid, self.header = grid, grid.rows[start]
        self.rows = [row for row in grid.rows[start + 1 :] if row.cells != self.header.cells]
        self.columns = self._columns()
        self.usual_unit = _unit_in_heading(self.heading("duration"))
        """The unit of a bare number, if the heading of the durations names one."""

    def _columns(self) -> dict[str, int]:
        roles = {k: self._role(k) for k in range(len(self.header.cells))}
        columns: dict[str, int] = {}
        for (role, rank), k in sorted((found, k) for k, found in roles.items() if found):
            other = columns.setdefault(role, k)
            # Of two columns of links or of limits, to drop either would lose some.
            is_clash = roles[other] == (role, rank) or role in (
                "predecessors",
                "deadline",
                "earliest",
            )
            if other != k and is_clash and any(row.cell(k) for row in self.rows):
                both = listing([brief(self.header.cells[c]) for c in (other, k)])
                raise InputError(f"{self.place}: {both} could each be the {role}; keep one")
        if "id" not in columns and "outline" in columns and "level" not in columns:
            columns["id"] = columns["outline"]
        if not {"id", "name"} & columns.keys():
            raise InputError(f"{self.place}: there is no column of names or of ids")
        return columns

    def _role(self, column: int) -> tuple[str, int] | None:
        """MS Project has a column Summary of yes and no, where others mean a task's name."""
        cells = {row.cell(column).lower() for row in self.rows}
        if heading_key(self.header.cells[column]) == "summary" and cells <= {
            "yes",
            "no",
            "true",
            "false",
            "",
        }:
            return "summary", 0
        return role_of(self.header.cells[column])

    @property
    def place(self) -> str:
        """That of the header."""
        return f"{self.grid.place}, {'row' if self.grid.sheet else 'line'} {self.header.line}"

    def heading(self, role: str) -> str:
        """What the table calls a column."""
        return self.header.cell(self.columns[role])

    def cell(self, row: Row, role: str) -> str:
        """It is blank if there is no such column."""
        text = unguarded(row.cell(self.columns[role])) if role in self.columns else ""
        if ERROR.fullmatch(text):
            raise InputError(f"{self.where(row, role)}: it holds the error {text}; correct it")
        is_label = role in ("id", "name")
        return "" if text in _BLANK and not is_label else " ".join(text.split())

    def where(self, row: Row, role: str) -> str:
        """A cell's place."""
        return self.grid.cell(row, self.columns[role], self.heading(role))

    @contextmanager
    def at(self, row: Row, role: str) -> Iterator[str]:
        """A cell's text. An error within names the cell."""
        text = self.cell(row, role)
        try:
            yield text
        except (InputError, UnsupportedError) as error:
            raise type(error)(f"{self.where(row, role)}: {error}") from None

    def say_what_is_ignored(self, also: list[str]) -> None:
        """The columns that have entries and no role, and those with some roles."""
        used = {k for role, k in self.columns.items() if role not in also}
        filled = {k for row in self.rows for k, cell in enumerate(row.cells) if cell}
        names = [brief(self.header.cell(k) or f"number {k + 1}") for k in sorted(filled - used)]
        if names:
            subject = f"the column{'s' * bool(names[1:])} {listing(names, 30)}"
            caution(
                f"{self.grid.place}: {subject} {'are' if names[1:] else 'is'} ignored", ReadWarning
            )


def role_of(heading: str) -> tuple[str, int] | None:
    """A heading's role, and its rank among those of the role. It may end in a unit or a remark."""
    if heading.strip() == "#":
        return _ROLES["no"]
    bare = heading_key(re.sub(r"[(\[].*", "", heading))
    without_unit = re.sub(
        r"(in)?(working|work|calendar|elapsed)?(days|hours|hrs|weeks|wks|d|h)$", "", bare
    )
    if bare in _ROLES or not bare:
        return _ROLES.get(bare)
    found = _ROLES.get(without_unit or "length")  # a column called Days has durations
    return found if found and found[0] == "duration" else None


def _unit_in_heading(heading: str) -> tuple[str, bool] | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", heading).lower().split()
    return unit_in(" ".join(words[-2:])) or unit_in(words[-1])


def table_in(path: File, encoding: str | None) -> TaskTable:
    """The one table of a file that has a column of durations."""
    contents = grids_or_text(path, encoding)
    name = str(getattr(path, "name", path))
    if isinstance(contents, Source):
        foreign.refuse_text(contents.name, contents.text, "a table of tasks, as CSV or .xlsx")
        name, contents = contents.name, [grid_of(contents)]
    headed = [(grid, start) for grid in contents if (start := _header_in(grid)) is not None]
    if not headed:
        raise InputError(
            f"{name}: there is no header with a duration and a name or an id; "
            "call the columns ID, Name, Duration and Predecessors"
        )
    if headed[1:]:
        sheets = listing([brief(grid.sheet) for grid, _ in headed])
        raise InputError(f"{name}: the sheets {sheets} each have tasks; hide all but one")
    if others := [brief(grid.sheet) for grid in contents if grid is not headed[0][0]]:
        caution(f"{name}: only the tasks' sheet is read, and not {listing(others)}", ReadWarning)
    return TaskTable(*headed[0])


def _header_in(grid: Grid) -> int | None:
    for start, row in enumerate(grid.rows[:_TITLE_ROWS]):
        roles = {found[0] for cell in row.cells if (found := role_of(cell))}
        if "duration" in roles and roles & {"id", "name", "outline"}:
            return start
    return None
