"""Solutions as dicts. Each is a copy of the last, since consecutive ones differ in few values."""

from typing import Any

import cython
import numpy as np
from cython.cimports.treeconvex._bits import i64


@cython.final
@cython.cclass
class Labeller:
    names: list
    values: list
    latest: dict
    held: i64[::1]

    def __init__(self, names: list, values: list, blank: dict) -> None:
        """`blank` has the keys of a solution, in order."""
        self.names, self.values, self.latest = names, values, blank.copy()
        self.held = np.full(len(names) + 1, -1, np.int64)

    def solution(self, positions: list) -> dict[Any, Any]:
        for x in range(len(self.names)):
            position: i64 = positions[x]
            if position != self.held[x]:
                self.held[x] = position
                self.latest[self.names[x]] = self.values[x][position]
        return self.latest.copy()
