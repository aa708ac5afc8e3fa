"""The options that a catalogue's rules and price lists name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from treeconvex._labels import Label, brief, listing
from treeconvex.errors import InputError
from treeconvex.formats.networks.sheets import folded, value_of

Option = tuple[Label, list[Label]]
"""A variable, and some of its values."""

WITHOUT = {False, "no", "n", "none", "without", "nein", "non"}


def near_spelling(value: Label, others: Iterable[Label]) -> str:
    """A question to add to a message, if one of the others is spelt much alike."""
    texts = [other for other in others if isinstance(other, str) and other != value]
    close = get_close_matches(value, texts[:2000], 1, 0.8) if isinstance(value, str) else []
    return f"; is it the same as {brief(close[0])}?" if close else ""


class Options:
    """A cell names an option by a value, as `variable = value`, or by a variable that can be no.

    A code beside a value names it too.
    """

    def __init__(
        self,
        domains: Mapping[Label, Sequence[Label]],
        labels: Mapping[tuple[Label, Label], Sequence[Label]],
    ) -> None:
        self._domains, self._known = domains, dict[Label, list[Option]]()
        for x, values in domains.items():
            for value in values:
                self._known.setdefault(folded(value), []).append((x, [value]))
                self._known.setdefault(folded(f"{x}={value}"), []).append((x, [value]))
            if len(others := [value for value in values if folded(value) not in WITHOUT]) < len(
                values
            ):
                self._known.setdefault(folded(x), []).append((x, others))
        values_and_names = set(self._known)
        for (x, value), own in labels.items():
            for key in set(map(folded, own)) - values_and_names:
                self._known.setdefault(key, []).append((x, [value]))

    def named(self, cell: Label, place: str, hint: Label = None) -> Option:
        """The option of a cell, which may list values of one variable, meaning any of them.

        `hint` is text that may name the variable, such as the heading "If model".
        """
        if cell is None:
            raise InputError(f"{place} is blank, where an option is needed")
        is_one = folded(cell) in self._known or not isinstance(cell, str)
        parts = [cell] if is_one else map(value_of, re.split(r"[,;]|\bor\b", cell))
        found = [self._one(part, place, hint) for part in parts]
        if len({x for x, _ in found}) > 1:
            raise InputError(f"{place} names options of several variables; give each its own row")
        return found[0][0], [value for _, values in found for value in values]

    def _one(self, cell: Label, place: str, hint: Label) -> Option:
        found = self._known.get(folded(cell), [])
        names = folded(hint), folded(str(hint).partition(" ")[2])
        hinted = [(x, values) for x, values in found if folded(x) in names]
        found = hinted or found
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
