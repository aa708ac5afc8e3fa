"""How long the library would take to find every solution, guessed before it has got far."""

import random
from typing import Any

from treeconvex.python_constraint._follower import Follower

_FEWEST_PROBES, _MOST_PROBES = 4, 24
_PER_PART = 2000  # nanoseconds, to sample a variable or to set up a constraint


class Forecast:
    """`work` is the follower's `saved` by the end of its search, and is meant to be too low.

    A probe calls the constraints only on assignments that the whole search would reach too.
    """

    def __init__(self, domains: Any, constraints: Any) -> None:
        self._problem, self._rng = (domains, constraints), random.Random(0)
        self._scout: Follower | None = None
        self._guesses: list[float] = []
        self.work, self.can_improve = 0.0, True

    def improve(self, work: float) -> int:
        """Make one more probe, of about so much work at most. Gives what it cost."""
        is_first = self._scout is None
        scout = self._scout = self._scout or Follower(*self._problem)
        if is_first:
            scout.weigh()
        before = scout.spent
        try:
            self._guesses.append(scout.probe(self._rng, work))
        except Exception:  # the library would stop there, and the searches will meet it themselves
            self.work, self.can_improve = 0.0, False
            return 0
        count = len(self._guesses)
        if count >= _FEWEST_PROBES:  # one rare path can be far too high, so the highest is left out
            self.work = sum(sorted(self._guesses)[:-1]) / count
        self.can_improve = count < _MOST_PROBES
        variables, constraints = map(len, self._problem)
        setting_up = _PER_PART * (variables + is_first * (variables + constraints))
        return int(setting_up + scout.spent - before)
