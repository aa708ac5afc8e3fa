"""How much a route may try before it gives way to another."""

import math
from dataclasses import dataclass

_MOST_WORK = 2**62


class Exhausted(Exception):
    """A budget is spent, and nothing is proved."""


class Crawling(Exception):
    """Propagation moves bounds by a little in each round, and may need billions of rounds."""


@dataclass
class Budget:
    """Keeps track of the `work` that is left, in its spender's units.

    Work is counted, not timed, so that the same input takes the same route on any machine.
    """

    work: float = math.inf

    @property
    def is_endless(self) -> bool:
        """Whether there is no limit."""
        return self.work == math.inf

    @property
    def is_spent(self) -> bool:
        """Whether no work is left."""
        return self.work <= 0

    @property
    def whole_work(self) -> int:
        """What is left, as a kernel counts it."""
        return int(min(self.work, _MOST_WORK))

    def spend(self, work: float) -> None:
        """Count some work."""
        self.work -= work

    def require(self, work: float) -> None:
        """Count some work that is about to be done, or give up."""
        self.work -= work
        if self.work < 0:
            raise Exhausted
