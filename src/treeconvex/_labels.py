"""Users' names, values and elements: a stable order for them, and how they read in a message."""

import html
import sys
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from enum import Enum
from numbers import Real
from typing import Any, TypeVar

T = TypeVar("T")

Label = Any
"""Any hashable object. `Any` lets callers use the values that they get back."""


def sort_key(label: Hashable) -> tuple[Any, ...]:
    """A key that orders labels of mixed types, and never depends on their hashes."""
    if isinstance(label, str):
        return (1, label)
    if isinstance(label, Real) or _is_decimal(label):
        return (0, label) if label == label else (5, repr(label))
    if isinstance(label, tuple):
        return (2, [sort_key(part) for part in label])
    if isinstance(label, frozenset):
        return (3, sorted(sort_key(part) for part in label))
    return (4, type(label).__qualname__, _ByValue(label))


def _is_decimal(label: object) -> bool:
    decimal = sys.modules.get("decimal")  # there is no Decimal unless someone has imported it
    return decimal is not None and isinstance(label, decimal.Decimal) and not label.is_snan()


class _ByValue:
    """Orders objects of one type, such as dates, by value if they compare, and else by `repr`."""

    def __init__(self, label: Any) -> None:
        self.label = label

    def __eq__(self, other: Any) -> bool:
        return self.label is other.label or bool(self.label == other.label)

    def __lt__(self, other: Any) -> bool:
        with suppress(TypeError, ArithmeticError):
            return bool(self.label < other.label)
        if isinstance(self.label, Enum):
            members = list(type(self.label))
            if self.label in members and other.label in members:
                return members.index(self.label) < members.index(other.label)
        return repr(self.label) < repr(other.label)


def in_stable_order(labels: Iterable[T]) -> list[T]:
    """The labels in their own order, or sorted if they come in a set, which has none."""
    if isinstance(labels, set | frozenset):
        try:
            return sorted(labels, key=sort_key)
        except TypeError:  # NumPy's numbers do not compare with a Decimal
            return sorted(labels, key=lambda v: sort_key(getattr(v, "item", lambda: v)()))
    return list(labels)


def brief(thing: object, width: int = 60) -> str:
    """A `repr` short enough for an error message."""
    if isinstance(thing, int) and thing.bit_length() > 3 * width:
        return f"an integer of {thing.bit_length():,} bits"
    return shortened(repr(thing), width)


def shortened(thing: object, width: int) -> str:
    """The start of a long text."""
    text = str(thing)
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: object) -> str:
    """Text with its control characters spelt out, so that none reaches a terminal or a page."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listing(labels: Sequence[object], most: int = 8) -> str:
    """'a, b and c', with a count in place of a long tail."""
    words = [str(label) for label in labels[:most]]
    if len(labels) > most:
        words.append(f"{len(labels) - most:,} more")
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    """'1 set', '2 sets'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_columns(facts: Sequence[tuple[str, object]]) -> list[str]:
    """Names and values, as lines of two columns."""
    width = max(len(name) for name, _ in facts) + 2
    return [f"{name + ':':{width}}{value}" for name, value in facts]


def tree_convex_share(convex: int, domains: int, undecided: int = 0) -> str:
    """'8 of 8 domains' if all pass, and otherwise how many pass, fail and are undecided."""
    share = f"{convex:,} of {counted(domains, 'domain')}"
    others = {"fail": domains - convex - undecided, "undecided": undecided}
    counts = [f"{count:,} {word}" for word, count in others.items() if count]
    return ", ".join([f"{share} pass", *counts]) if counts else share


def html_table(title: str, rows: Iterable[tuple[object, object]]) -> str:
    """How a result shows in a notebook."""
    body = "".join(
        f"<tr><th>{html.escape(printable(key))}</th><td>{html.escape(printable(value))}</td></tr>"
        for key, value in rows
    )
    # The two classes keep MathJax 2 and 3 from reading $x$ as a formula.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption><b>{html.escape(title)}</b></caption>{body}</table>"
    )
