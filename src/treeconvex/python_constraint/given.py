"""Hand out the solutions of two searches, and each of them once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from treeconvex._labels import Label
from treeconvex.python_constraint._follower import identities

Solution = dict[Label, Any]


class Given:
    """The solutions that have been handed out. A domain may repeat a value, so they are counted."""

    def __init__(self) -> None:
        self._counts: dict[object, int] = {}

    def __len__(self) -> int:
        return len(self._counts)

    def new(self, solutions: Iterable[Solution], own: Counter[object]) -> Iterator[Solution]:
        """Those that the other search has not given. `own` counts what this one has found."""
        for solution in solutions:
            key = identities(solution)
            own[key] = count = own.get(key, 0) + 1
            if count > self._counts.get(key, 0):
                self._counts[key] = count
                yield solution

    def rest(self, solutions: Iterator[Solution], own: Counter[object]) -> Iterator[Solution]:
        """The same, for the search that goes on alone."""
        owed = {key: n - own[key] for key, n in self._counts.items() if n > own[key]}
        for solution in solutions if owed else ():
            if (key := identities(solution)) not in owed:
                yield solution
                continue
            owed[key] -= 1
            if not owed[key]:
                del owed[key]
            if not owed:
                break
        yield from solutions
