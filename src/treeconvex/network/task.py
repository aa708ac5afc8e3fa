"""`Task`."""

from dataclasses import dataclass, field
from typing import Any

from treeconvex._labels import Label


@dataclass(frozen=True, eq=False)
class Task:
    """A piece of work, which `Network.add_task` makes. Its start is the variable `name`."""

    name: Label
    duration: Any
    start: Any = field(repr=False)
    """An `Expression`."""
    finish: Any = field(repr=False)
    """An `Expression`: the moment at which the work ends, or on dates its last day."""
