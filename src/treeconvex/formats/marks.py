"""The ways in which people and programs mark a cell of a matrix as in or out."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cache

from treeconvex.formats.table import NO_VALUE, PERHAPS_NO_VALUE

Marks = Callable[[str], float | None]
"""Gives the count that a cell stands for, or None if it is no mark of this kind."""

_UNKNOWN = {word.lower() for word in NO_VALUE | PERHAPS_NO_VALUE} - {"-"}
_BLANK = {"", ".", "·", "-", "\u2013", "—", "0"} | _UNKNOWN
_NUMBER = re.compile(r"(0|[1-9][0-9]*)([.,][0-9]+)?(e[+-]?[0-9]{1,2})?")
_CROSSES = "x \u00d7 ✗ ✘ ✕ ✖ ❌ ☒"
_WORDS = [
    ("true t wahr vrai verdadero vero waar", "false f falsch faux falso onwaar"),
    ("yes y ja j oui si sí sì sim present", "no n nein nee non não absent"),
    (f"{_CROSSES} * + • ● ■ █", "o ○ ☐ □ _"),
    ("✓ ✔ ☑ ✅ √ 🗸", f"{_CROSSES} ☐ □"),
]


def numbers(cell: str) -> float | None:
    """The marks 0 and 1, in any spelling, and larger counts."""
    if cell in ("0", "1"):
        return int(cell)
    cell = cell.lower()
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return 1 if cell == "true" else 0 if cell == "false" or cell in _BLANK else None


def _words(yes: str, no: str) -> Marks:
    counts = dict.fromkeys([*_BLANK, *no.split()], 0) | dict.fromkeys(yes.split(), 1)
    return lambda cell: counts.get(cell.lower().rstrip("\ufe0f"))


def unknowns_in(rows: list[list[str]]) -> frozenset[str]:
    """The words among some marks that say that a value is missing, rather than that it is no."""
    return frozenset(cell for cell in set().union(*rows) if cell.lower() in _UNKNOWN)


def marks_in(rows: list[list[str]]) -> Marks:
    """The kind of marks that covers most of the cells. A lone word that repeats is one too."""
    cells = Counter(cell for row in rows for cell in row if cell)
    kinds = [numbers, *(_words(yes, no) for yes, no in _WORDS)]
    for word, _ in cells.most_common(1):
        alone = all(cells[other] == 1 or other in _BLANK for other in cells if other != word)
        if alone and sum(row.count(word) > 1 for row in rows) > 1:
            kinds.append(_words(word.lower().replace(" ", "_"), ""))
    best = max(
        kinds, key=lambda kind: sum(n for cell, n in cells.items() if kind(cell) is not None)
    )
    return best if best is numbers else cache(best)
