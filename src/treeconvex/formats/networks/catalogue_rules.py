"""The options that a catalogue's rules and price lists name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from treeconvex._labels import Label, brief, listing
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import folded, value_of

REQUIRES = re.compile(r"(?i)requires?|needs?|implies|only with|must have")
EXCLUDES = re.compile(r"(?i)(?:not|never|incompatible|conflicts) with|excludes?|not allowed with")

Option = tuple[Label, list[Label]]
"""A variable, and some of its values."""

_NO = {False, "no", "n", "none", "without", "nein", "non"}


def near_spelling(value: Label, others: Iterable[Label]) -> str:
    """A question to add to a message, if one of the others is spelt much alike."""
    texts = [other for other in others if isinstance(other, str) and other != value]
    close = get_close_matches(value, texts[:2000], 1, 0.8) if isinstance(value, str) else []
    return f"; is it the same as {brief(close[0])}?" if close else ""


class Options:
    """A cell names an option by a value, as `variable = value`, or by a variable that can be no."""

    def __init__(self, domains: Mapping[Label, Sequence[Label]]) -> None:
        self._domains, self._known = domains, dict[Label, list[Option]]()
        for x, values in domains.items():
            for value in values:
                self._known.setdefault(folded(value), []).append((x, [value]))
                self._known.setdefault(folded(f"{x}={value}"), []).append((x, [value]))
            if len(others := [value for value in values if folded(value) not in _NO]) < len(values):
                self._known.setdefault(folded(x), []).append((x, others))

    def knows(self, cell: Label) -> bool:
        """Whether a cell names some option."""
        return folded(cell) in self._known

    def named(self, cell: Label, place: str) -> Option:
        """The option of a cell. It may list several values of one variable, meaning any of them."""
        is_one = self.knows(cell) or not isinstance(cell, str)
        parts = [cell] if is_one else map(value_of, re.split(r"[,;]|\bor\b", cell))
        found = [self._one(part, place) for part in parts]
        if len({x for x, _ in found}) > 1:
            raise InputError(f"{place} names options of several variables; give each its own row")
        return found[0][0], [value for _, values in found for value in values]

    def _one(self, cell: Label, place: str) -> Option:
        found = self._known.get(folded(cell), [])
        if not found:
            known = (label for x, values in self._domains.items() for label in (x, *values))
            raise InputError(
                f"{place}: {brief(cell)} is not a value in any table, nor a variable that can be no"
                + near_spelling(cell, known)
            )
        if len(found) > 1:
            raise InputError(
                f"{place}: {brief(cell)} could belong to {listing([x for x, _ in found])}; "
                f"write it as {found[0][0]} = {found[0][1][0]}"
            )
        return found[0]
