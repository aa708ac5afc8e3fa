"""How long the library would take to find every solution, guessed before it has got far."""

import random
from typing import Any

from treeconvex.python_constraint._follower import Follower

_FEWEST_PROBES, _MOST_PROBES = 4, 24


class Forecast:
    """`work` is the follower's `saved` by the end of its search, and is meant to be too low.

    A probe calls the constraints only on assignments that the whole search would reach too.
    """

    def __init__(self, domains: Any, constraints: Any) -> None:
        self._problem, self._rng = (domains, constraints), random.Random(0)
        self._scout: Follower | None = None
        self._guesses: list[float] = []
        self.work, self.can_improve = 0.0, True

    def improve(self, work: float) -> None:
        """Make one more probe, of about so much work at most."""
        self._scout = self._scout or Follower(*self._problem)
        try:
            self._guesses.append(self._scout.probe(self._rng, work))
        except Exception:  # the library would stop there, and the searches will meet it themselves
            self.work, self.can_improve = 0.0, False
            return
        count = len(self._guesses)
        if count >= _FEWEST_PROBES:  # one rare path can be far too high, so the highest is left out
            self.work = sum(sorted(self._guesses)[:-1]) / count
        self.can_improve = count < _MOST_PROBES
