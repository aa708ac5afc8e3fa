"""Weigh the readings that a file allows, and refuse when two plausible ones disagree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from treeconvex._labels import Label, listing
from treeconvex.formats.text import Source


class Weight(IntEnum):
    """How well the contents of a file support a reading."""

    UNLIKELY = 0
    """Never chosen while there is a better one, but worth a note."""
    SUSPECT = 1
    """It shows a sign of misreading, so it is used only on request."""
    PLAUSIBLE = 2
    EVIDENT = 3
    """The contents rule out the readings that are merely plausible."""


@dataclass(frozen=True)
class Reading:
    """One way to take a file as a list of sets."""

    sets: list[list[Label]]
    weight: Weight
    option: str
    """The command-line options that ask for this reading."""
    how: str
    """The whole reading in words."""
    first_line: str = "a set"
    """What the first line is taken for."""
    shown: str | None = None
    """How the first line reads, if that is not the first set."""
    sign: str = ""
    """Why it is suspect."""
    names: list[Label] | None = None
    format: str = ""
    absent: frozenset[str] = frozenset()
    """The words for a missing value, such as n/a, that it takes to mean "not in the set"."""

    def under_heading(self) -> "Reading":
        """The same reading, told for a file whose first line is a heading."""
        first = f", and the first set as {in_braces(self.sets[0])}" if self.sets else ""
        return replace(self, first_line="a heading", shown=f"a heading{first}")


def in_braces(members: Sequence[Label]) -> str:
    """A set as a message shows it."""
    return "{" + ", ".join(map(str, members[:8])) + ", ..." * (len(members) > 8) + "}"


def choose(source: Source, line: int, readings: list[Reading]) -> Reading:
    """The best supported reading. `line` is where the readings begin."""
    top = max(reading.weight for reading in readings)
    best = _distinct([reading for reading in readings if reading.weight == top])
    if top == Weight.SUSPECT:
        raise source.error(
            line, f"{best[0].sign}, so the file seems misread; if it is not, {_choices(best)}"
        )
    if len(best) > 1:
        kinds = " or ".join(sorted({reading.first_line for reading in best}))
        what = kinds if " or " in kinds else "read in more than one way"
        raise source.error(line, f"this could be {what}; {_choices(best)}")
    for other in readings:
        if other.weight == Weight.UNLIKELY < top < Weight.EVIDENT and other.sets != best[0].sets:
            source.assume(f"read as {best[0].how}; if it is {other.how}, pass {other.option}")
            break
    if best[0].absent:
        source.assume(f"{listing(sorted(best[0].absent))} in a cell was read as absent")
    return best[0]


def _distinct(readings: list[Reading]) -> list[Reading]:
    return [r for k, r in enumerate(readings) if all(r.sets != q.sets for q in readings[:k])]


def _choices(readings: list[Reading]) -> str:
    readings = sorted(readings, key=lambda reading: reading.option.count(" "))
    flag = readings[0].option.split()[0] + " "
    options = [
        r.option.removeprefix(flag) if k and r.option.count(" ") == 1 else r.option
        for k, r in enumerate(readings)
    ]
    shown = []
    for reading in readings:
        line = reading.shown or in_braces(reading.sets[0] if reading.sets else [])
        shown.append(f"{reading.option} reads the line as {line} ({reading.how})")
    return f"pass {' or '.join(options)}: {'; '.join(shown)}"


def leftovers(sets: list[list[Label]]) -> str:
    """A label that still has part of some notation in it, as a sign of misreading; or nothing."""
    labels = {label for members in sets for label in members if isinstance(label, str)}
    wrapped = {label for label in labels if label[:1] in ("'", '"', "“", "\u2018", "{", "[")}
    odd = sorted(
        label
        for label in labels
        if any(label.count(left) != label.count(right) for left, right in ("()", "[]", "{}"))
        or (label in wrapped and 2 * len(wrapped) >= len(labels))
    )
    return f"a bracket or a quote is left in {listing(odd, 2)}" if odd else ""
