"""Caveats: what an answer rests on, beyond the input as it was given."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_MOST_SHOWN = 20
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep

_collections: ContextVar[tuple[dict[str, None], ...]] = ContextVar("caveats", default=())


@contextmanager
def collecting() -> Iterator[dict[str, None]]:
    """Its keys are the caveats raised inside the block, whatever the warning filters."""
    caveats: dict[str, None] = {}
    token = _collections.set((*_collections.get(), caveats))
    try:
        yield caveats
    finally:
        _collections.reset(token)


def caution(text: str, category: type[Warning]) -> None:
    """Raise a caveat: warn of it at the user's own line, and tell everyone who is collecting."""
    for caveats in _collections.get():
        caveats[text] = None
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def in_brief(caveats: Iterable[str]) -> list[str]:
    """The caveats for a summary or a page, with a count in place of a long tail."""
    listed = list(caveats)
    if len(listed) <= _MOST_SHOWN:
        return listed
    return [*listed[: _MOST_SHOWN - 1], f"and {len(listed) - _MOST_SHOWN + 1:,} more"]


def for_a_page(caveats: Iterable[str]) -> list[str]:
    """A page goes to other people, so its caveats name a file without the way to it."""
    return list(map(_without_folder, in_brief(caveats)))


def _without_folder(caveat: str) -> str:
    """A caveat about a file begins with its path."""
    slashes = [found.end() for found in re.finditer(r"[/\\]", caveat)]
    for end in reversed(slashes):
        is_gone = os.path.isabs(caveat) and not re.search(r"[,:] ", caveat[:end])
        if is_gone or os.path.isdir(caveat[:end]):
            return caveat[end:]
    return caveat


def as_facts(caveats: Iterable[str]) -> list[tuple[str, str]]:
    """The caveats as lines of a summary."""
    return [("caveat", caveat) for caveat in in_brief(caveats)]
