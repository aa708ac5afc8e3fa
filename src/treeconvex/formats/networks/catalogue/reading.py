"""What a sheet is taken to mean: its kind, the role of each column, and what its marks say."""

import re
from dataclasses import dataclass, field
from enum import Enum

from treeconvex._labels import Label
from treeconvex.formats.networks.catalogue.grids import HeadedSheet
from treeconvex.formats.networks.sheets import Sheet, folded, letters_of


class Kind(Enum):
    """What a sheet is. The value is its word in a layout."""

    ALLOWED = "allowed"
    FORBIDDEN = "forbidden"
    MATRIX = "matrix"
    FORBIDDEN_MATRIX = "forbidden matrix"
    OPTIONS = "options"
    EQUIPMENT = "equipment"
    PRICE_GRID = "price grid"
    PRICES = "prices"
    RULES = "rules"
    SKIP = "skip"


class Role(Enum):
    """What a column is. The value is its word in a layout."""

    VARIABLE = "variable"
    PRICE = "price"
    LABEL = "label"
    AVAILABLE = "available"
    UNAVAILABLE = "unavailable"
    IGNORE = "ignore"
    CATEGORY = "category"
    OPTION = "option"
    IF = "if"
    THEN = "then"
    THEN_NOT = "then not"
    RULE = "rule"
    OF = "of"
    VALUES = "values"
    MARKS = "marks"


ROWS = (Kind.ALLOWED, Kind.FORBIDDEN)
MATRICES = (Kind.MATRIX, Kind.FORBIDDEN_MATRIX)
GRIDS = (*MATRICES, Kind.EQUIPMENT, Kind.PRICE_GRID)
"""The kinds whose headings are values, and not names."""

_BESIDE = (Role.PRICE, Role.LABEL, Role.AVAILABLE, Role.UNAVAILABLE)
_GRID = (Role.VALUES, Role.MARKS)
ROLES_OF = {
    Kind.ALLOWED: (Role.VARIABLE, *_BESIDE),
    Kind.FORBIDDEN: (Role.VARIABLE,),
    Kind.MATRIX: _GRID,
    Kind.FORBIDDEN_MATRIX: _GRID,
    Kind.OPTIONS: (Role.CATEGORY, Role.OPTION, *_BESIDE, Role.THEN, Role.THEN_NOT),
    Kind.EQUIPMENT: (*_GRID, Role.PRICE),
    Kind.PRICE_GRID: _GRID,
    Kind.PRICES: (Role.OPTION, Role.PRICE, Role.OF),
    Kind.RULES: (Role.IF, Role.THEN, Role.THEN_NOT, Role.RULE, Role.OF),
}
"""The roles that each kind has. Any column may also be ignored."""

DESCRIPTIONS = {
    Kind.ALLOWED: "allowed rows",
    Kind.FORBIDDEN: "forbidden rows",
    Kind.MATRIX: "a matrix of marks",
    Kind.FORBIDDEN_MATRIX: "a matrix of what is forbidden",
    Kind.OPTIONS: "a list of options by category",
    Kind.EQUIPMENT: "a grid of standard and optional equipment",
    Kind.PRICE_GRID: "a grid of prices",
    Kind.PRICES: "prices of options",
    Kind.RULES: "rules",
    Kind.SKIP: "skipped",
}

CROSSES = frozenset(["x", "\u00d7", "✓", "✔", "☑", "✅", "√", "•", "●", "+"])
YES = CROSSES | {"yes", "y", "ja", "oui", "ok", True}
NO = frozenset([None, "-", "\u2013", "—", "no", "n", "nein", "non", False, "n/a", "na"])
MARKS = {
    "yes": YES,
    "no": NO,
    "standard": frozenset(["s", "std", "std.", "standard", "included", "●", "■"]),
    "optional": frozenset(["o", "opt", "opt.", "option", "optional", "○", "□"]),
}
"""The usual marks, folded. A layout can add its own."""
VERBS = {
    "requires": re.compile(r"(?i)requires?|needs?|implies|only with|must have"),
    "excludes": re.compile(
        r"(?i)(?:not|never|incompatible|conflicts) with|excludes?|not allowed with"
    ),
}
SETTINGS = ("header", "down", "across", "others")
"""With the marks and the verbs, the words that a layout can give as `word = text`."""


@dataclass
class Told:
    """What a layout says of one sheet. `place` is its first row there."""

    place: str = ""
    kind: Kind | None = None
    columns: list[tuple[str, str, Role, str]] = field(default_factory=list)
    """Each with the place of its row, its heading or letter, its role, and any new name."""
    words: dict[str, list[Label]] = field(default_factory=dict)


@dataclass(frozen=True)
class Doubt:
    """Why a reading may be wrong, and the `meaning` for a layout to give if it is."""

    column: int | None
    text: str
    meaning: str


@dataclass
class Reading:
    """A sheet with a table, as it is told or guessed."""

    grid: HeadedSheet
    told: Told
    kind: Kind = Kind.ALLOWED
    roles: dict[int, Role] = field(default_factory=dict)
    stated: set[int] = field(default_factory=set)
    """The columns whose roles the layout gave."""
    names: dict[int, Label] = field(default_factory=dict)
    """Of the columns: their headings, unless the layout renames them."""
    words: dict[str, list[Label]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def sheet(self) -> Sheet:
        """The cells."""
        return self.grid.sheet

    def having(self, *roles: Role) -> list[int]:
        """The columns with any of some roles, from the left."""
        return [column for column in self.grid.header if self.roles.get(column) in roles]

    def setting(self, word: str) -> Label:
        """What follows `word =`, or None."""
        return self.words.get(word, [None])[-1]

    def mark(self, cell: Label, *among: str) -> str | None:
        """Which of some marks or verbs a cell is. The layout's own come before the usual ones."""
        key = folded(cell)
        for word in among:
            if key in map(folded, self.words.get(word, ())):
                return word
        for word in among:
            if key in MARKS.get(word, ()) or (word in VERBS and VERBS[word].fullmatch(str(cell))):
                return word
        return None

    def handle(self, column: int) -> str:
        """How a layout names a column: by its heading, or else by its letter."""
        heading = self.grid.header[column]
        is_unique = list(map(folded, self.grid.header.values())).count(folded(heading)) == 1
        return str(heading) if heading is not None and is_unique else letters_of(column)

    def doubt(self, column: int | None, text: str, meaning: str) -> None:
        """Ask about a column, or about the sheet, unless the layout has settled it."""
        is_settled = self.told.kind is not None if column is None else column in self.stated
        if not is_settled and all(doubt.column != column for doubt in self.doubts):
            self.doubts.append(Doubt(column, text, meaning))
