"""What people and standards call the relations, where that has one meaning."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from treeconvex._labels import brief, in_stable_order, listing
from treeconvex.errors import InputError
from treeconvex.qualitative.calculus import Calculus, algebra_of

# Each key is some base relations. The first word for a single one is what sentences use.
_WORDS = {
    "point": {
        "<": "before, precedes, earlier, earlier than, lt",
        "=": "at the same time as, equals, equal, equal to, simultaneous, identity, eq, ==",
        ">": "after, follows, later, later than, gt",
        "< =": "<=, ≤, no later than, le",
        "> =": ">=, ≥, no earlier than, ge",
        "< >": "!=, <>, ≠, ne",
    },
    "allen": {  # with TimeML's and OWL-Time's
        "<": "before, precedes, b, p, intervalBefore",
        "m": "meets, IBEFORE, immediately before, intervalMeets",
        "o": "overlaps, intervalOverlaps",
        "fi": "finished by, ENDED_BY, intervalFinishedBy",
        "di": "contains, INCLUDES, intervalContains",
        "s": "starts, BEGINS, intervalStarts",
        "=": "equals, equal, equal to, SIMULTANEOUS, IDENTITY, e, eq, intervalEquals",
        "si": "started by, BEGUN_BY, intervalStartedBy",
        "d": "during, IS_INCLUDED, included in, intervalDuring",
        "f": "finishes, ENDS, intervalFinishes",
        "oi": "overlapped by, intervalOverlappedBy",
        "mi": "met by, IAFTER, immediately after, intervalMetBy",
        ">": "after, preceded by, bi, pi, intervalAfter",
        "s d f": "intervalIn",
        "< >": "intervalDisjoint",
    },
    "rcc8": {  # with GeoSPARQL's three families
        "DC": "disconnected from, disconnected, disjoint, rcc8dc, ehDisjoint, sfDisjoint",
        "EC": "touches, externally connected, meets, borders, rcc8ec, ehMeet, sfTouches",
        "PO": "partially overlaps, partial overlap, overlaps, rcc8po, ehOverlap, sfOverlaps",
        "TPP": "tangential proper part of, tangential proper part, rcc8tpp, ehCoveredBy",
        "NTPP": "non-tangential proper part of, non-tangential proper part, rcc8ntpp, ehInside",
        "TPPI": "has as tangential proper part, tangential proper part inverse, rcc8tppi, ehCovers",
        "NTPPI": "has as non-tangential proper part, non-tangential proper part inverse, "
        "rcc8ntppi, ehContains",
        "EQ": "equals, equal, equal to, =, rcc8eq, ehEquals, sfEquals",
        "TPP NTPP": "proper part of",
        "TPP NTPP EQ": "part of, sfWithin",
        "TPPI NTPPI EQ": "has part, sfContains",
        "EC PO TPP NTPP TPPI NTPPI EQ": "connected, connected to, sfIntersects",
    },
    "rcc5": {
        "DC": "discrete from, discrete, disjoint, DR",
        "PO": "partially overlaps, partial overlap",
        "PP": "proper part of, proper part",
        "PPC": "has as proper part, proper part inverse, PPI",
        "=": "equals, equal, equal to, EQ",
        "PP =": "part of",
        "PPC =": "has part",
    },
    "cardinal": {
        "N": "north of, north",
        "NE": "northeast of, northeast",
        "E": "east of, east",
        "SE": "southeast of, southeast",
        "S": "south of, south",
        "SW": "southwest of, southwest",
        "W": "west of, west",
        "NW": "northwest of, northwest",
        "Eq": "at the same place as, same place, equals, equal, =",
    },
}
_ANYTHING = ("any", "vague", "*")
_DOUBTFUL = {
    "inside": "NTPP, proper part of and part of",
    "within": "NTPP, proper part of and part of",
    "in": "NTPP, proper part of and part of",
    "contains": "NTPPI and has part",
    "covers": "TPPI and has part",
    "coveredby": "TPP and part of",
}
"""Standards for regions disagree about these. Each has the names that say what may be meant."""


def _key(word: str, calculus: Calculus) -> str:
    """Case, spaces and a namespace do not count, except that M or D can mean the converse."""
    word = re.sub(r"^\w+:(?://\S*[#/])?|^is[ _]+", "", word.strip(), flags=re.IGNORECASE)
    word = re.sub(r"[\s_-]+", "", word)
    return word if len(word) == 1 and calculus.name == "allen" else word.casefold()


@cache
def _vocabulary(calculus: Calculus) -> dict[str, tuple[str, int]]:
    """For the key of each word, that word and its relation."""
    algebra = algebra_of(calculus)
    meanings = dict.fromkeys(_ANYTHING, algebra.universal)
    for bases, words in _WORDS[calculus.name or ""].items():
        meanings |= dict.fromkeys(words.split(", "), algebra.mask(bases.split()))
    meanings |= {name: algebra.mask(name) for name in calculus.relations}
    return {_key(word, calculus): (word, relation) for word, relation in meanings.items()}


def meaning_of(word: Any, calculus: Calculus) -> int | None:
    """The relation that one word stands for, if it is known."""
    algebra = algebra_of(calculus)
    if algebra.has(word):
        return algebra.mask(word)
    if not isinstance(word, str) or calculus.name is None:
        return None
    if found := _vocabulary(calculus).get(_key(word, calculus)):
        return found[1]
    if negated := re.fullmatch(r"(?i)\s*(?:is )?not[ _]+(?!not)(.+)", word):
        relation = meaning_of(negated[1], calculus)
        return None if relation is None else algebra.universal ^ relation
    return None


def relation_of(given: Any, calculus: Calculus) -> int:
    """The relation that a word or a collection of words stands for."""
    is_one = isinstance(given, str) or algebra_of(calculus).has(given)
    relation = 0
    for word in [given] if is_one or not isinstance(given, Iterable) else in_stable_order(given):
        meaning = meaning_of(word, calculus)
        if meaning is None:
            raise InputError(unknown(word, calculus))
        relation |= meaning
    return relation


def unknown(word: Any, calculus: Calculus) -> str:
    """Why a word is refused, with the nearest names."""
    from difflib import get_close_matches

    key = _key(str(word), calculus)
    if calculus.name in ("rcc5", "rcc8") and key in _DOUBTFUL:
        choices = _DOUBTFUL[key] if calculus.name == "rcc8" else "PP, PPC, part of and has part"
        return f"{brief(word)} has several meanings for regions; choose from {choices}"
    words = {_key(str(name), calculus): str(name) for name in calculus.relations}
    if calculus.name is not None:
        words = {key: word for key, (word, _) in _vocabulary(calculus).items()}
    nearest = [words[near] for near in get_close_matches(key, words, 3)]
    advice = f"the base relations are {listing(calculus.relations, 20)}"
    if nearest:
        advice = f"the nearest names are {listing(nearest)}, and {advice}"
    return f"{brief(word)} is no relation of {calculus.name or 'this calculus'}; {advice}"


def in_words(relation: int, calculus: Calculus) -> str:
    """As it reads between two variables, such as 'before or meets'."""
    algebra = algebra_of(calculus)
    words = _WORDS.get(calculus.name or "", {})
    lacking = algebra.universal ^ relation
    if not relation or not lacking:
        return "any" if relation else "none"
    is_denied = calculus.name is not None and lacking.bit_count() == 1 < relation.bit_count() - 1
    names = algebra.named(lacking if is_denied else relation)
    *others, last = (words[a].split(", ")[0] if words else str(a) for a in names)
    return f"{', '.join(others)} or {last}" if others else "not " * is_denied + last
