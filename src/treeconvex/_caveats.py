"""Caveats: what an answer rests on, beyond the input as it was given."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep

_collections: ContextVar[tuple[list[str], ...]] = ContextVar("caveats", default=())


@contextmanager
def collecting() -> Iterator[list[str]]:
    """A list that receives each caveat raised inside the block, whatever the warning filters."""
    caveats: list[str] = []
    token = _collections.set((*_collections.get(), caveats))
    try:
        yield caveats
    finally:
        _collections.reset(token)


def caution(text: str, category: type[Warning]) -> None:
    """Raise a caveat: warn of it at the user's own line, and tell everyone who is collecting."""
    for caveats in _collections.get():
        if text not in caveats:
            caveats.append(text)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
