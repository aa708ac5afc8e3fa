"""Solutions as dicts. Each is a copy of the last, since consecutive ones differ in few values."""

from collections.abc import Iterator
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


def with_free(found: Iterator[dict], free: dict) -> Iterator[dict]:
    """Each solution with every combination of the values of some unconstrained variables."""
    names: list = list(free)
    domains: list = list(free.values())
    positions: i64[::1] = np.zeros(len(names), np.int64)
    first_values: dict = {name: values[0] for name, values in free.items()}
    latest: dict
    k: i64
    for latest in found:
        latest.update(first_values)
        while True:
            yield latest.copy()
            # Count on, as an odometer does.
            for k in range(len(names)):
                values: list = domains[k]
                positions[k] = (positions[k] + 1) % len(values)
                latest[names[k]] = values[positions[k]]
                if positions[k]:
                    break
            else:
                break
