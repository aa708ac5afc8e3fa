"""Networks as a file spells them, before their calculus is known."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from treeconvex._labels import Label, listing
from treeconvex.errors import InputError
from treeconvex.qualitative.built_in import NAMES, calculus_for
from treeconvex.qualitative.calculus import Calculus
from treeconvex.qualitative.network import Network, facts_of, network_of
from treeconvex.qualitative.pairs import Pairs
from treeconvex.qualitative.words import meaning_of, unknown


@dataclass
class Draft:
    """Fact k says that variable number `x[k]` has the relation `texts[k]` to number `y[k]`."""

    place_of: Callable[[int], str]
    """Where in the file a fact is."""
    name: str | None = None
    calculus: str | None = None
    """If the file names it."""
    variables: list[Label] = field(default_factory=list)
    x: list[int] = field(default_factory=list)
    y: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    names: dict[int, Label] = field(default_factory=dict)


class Speller:
    """Reads the relation of a cell, such as `before | meets` or `( < m )`, in one calculus."""

    def __init__(self, calculus: Calculus) -> None:
        self.calculus = calculus
        self._spelt = {str(name): name for name in calculus.relations}
        self._words: dict[str, int | None] = {}
        self._texts: dict[str, int | str] = {}

    def relation(self, text: str) -> int | str:
        """The relation, or else the word that is not known."""
        if text not in self._texts:
            self._texts[text] = self._read(text)
        return self._texts[text]

    def _word(self, word: str) -> int | None:
        if word not in self._words:
            self._words[word] = meaning_of(self._spelt.get(word, word), self.calculus)
        return self._words[word]

    def _read(self, text: str) -> int | str:
        bases = text.split()
        if all(base in self._spelt for base in bases):  # as programs write them
            return sum({self._word(base) or 0 for base in bases})
        if (whole := self._word(text)) is not None:
            return whole
        relation = 0
        phrases = [] if text == "none" else re.split(r"[|,;/]|\sor\s", text.strip("(){}[] "))
        for phrase in filter(None, (phrase.strip("'\" ") for phrase in phrases)):
            words = [phrase] if self._word(phrase) is not None else phrase.split()
            missing = [word for word in words if self._word(word) is None]
            # "Not before or after" could be meant in two ways.
            if missing or (phrases[1:] and phrase.lower().startswith("not")):
                return missing[0] if len(missing) == 1 and len(words) > 2 else phrase
            for word in words:
                relation |= self._word(word) or 0
        return relation


def networks_of(drafts: list[Draft], calculus: Calculus | None, file: str) -> list[Network]:
    """All the networks of a file have one calculus, unless they name their own."""
    unnamed = [draft for draft in drafts if draft.calculus is None]
    usual = Speller(calculus) if calculus else _speller_for(unnamed, file) if unnamed else None
    nets = []
    for draft in drafts:
        speller = (
            Speller(calculus_for(draft.calculus)) if draft.calculus and not calculus else usual
        )
        assert speller is not None
        relations = list(map(speller.relation, draft.texts))
        for k, word in enumerate(relations):
            if isinstance(word, str):
                raise InputError(f"{draft.place_of(k)}: {unknown(word, speller.calculus)}")
        columns = np.array(draft.x, np.int64), np.array(draft.y, np.int64)
        stated = Pairs(
            speller.calculus, len(draft.variables), *columns, np.array(relations, np.uint64)
        )
        nets.append(network_of(draft.variables, stated))
        nets[-1].name, facts_of(nets[-1]).names = draft.name, draft.names
    return nets


def fitting(texts: list[str]) -> list[Speller]:
    """The built-in calculi that know every word."""
    spellers = (Speller(calculus_for(name)) for name in NAMES)
    return [s for s in spellers if all(type(s.relation(text)) is int for text in texts)]


def _speller_for(drafts: list[Draft], file: str) -> Speller:
    """If none knows every word, the one that knows most is left to say which it does not."""
    texts = list(dict.fromkeys(text for draft in drafts for text in draft.texts))
    found = fitting(texts)
    if len(found) > 1:
        raise InputError(
            f"{file}: its relations fit the calculi {listing([s.calculus.name for s in found])}; "
            "say which is meant, with --calculus or calculus="
        )
    if found:
        return found[0]
    spellers = [Speller(calculus_for(name)) for name in sorted(NAMES)]
    return max(spellers, key=lambda s: sum(type(s.relation(text)) is int for text in texts[:500]))
