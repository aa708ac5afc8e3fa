"""Count in pieces. A piece is one component under some live values.

A turn that runs out of time gives the piece's count as a formula in the counts of smaller pieces.
"""

import math
import time
from concurrent.futures import Executor
from itertools import islice
from typing import Any

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.solving.parallel.spreading import spread
from treeconvex.solving.questions.counting._count import Counter
from treeconvex.solving.questions.counting.circuit import counter_for

_WORK_PER_SECOND = 4_000_000  # of the turn, between two looks at the clock
# A count that is deeper than this goes on where it is. It lives on its cache, as on a long chain,
# and each of its pieces would do the same work again.
_MOST_LEVELS, _MOST_WORDS = 256, 1 << 22

_Piece = tuple[Ints, Words]


class CountJob:
    """A process keeps its counter from one turn to the next, for the sake of its cache."""

    def __init__(self, net: FlatNetwork) -> None:
        self.net = net
        self.whole: _Piece = np.arange(len(net)), net.live
        self._idle: list[Counter] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return CountJob, (self.net,)

    def work(self, piece: _Piece, seconds: float, divide: bool) -> tuple[Any, list[_Piece]]:
        """Gives the levels of `Counter.suspend`, with each list replaced by its length."""
        try:
            counter = self._idle.pop()
        except IndexError:
            counter = counter_for(self.net)
        counter.start(*piece)
        stop = time.perf_counter() + seconds
        deepest = min(_MOST_LEVELS, _MOST_WORDS // len(self.net.live))
        while (count := counter.run(int(seconds * _WORK_PER_SECOND))) is None:
            if time.perf_counter() >= stop and counter.depth <= deepest:
                break
        levels = counter.suspend() if count is None else [(count, 0, [], [])]
        self._idle.append(counter)
        formula = [
            (total, product, len(factors), len(terms)) for total, product, factors, terms in levels
        ]
        return formula, [left for _, _, factors, terms in levels for left in factors + terms]


def count_by(executor: Executor, net: FlatNetwork) -> int:
    """The number of solutions."""
    job = CountJob(net)
    counts: dict[int, int] = {}
    for done in sorted(spread(job, job.whole, executor), reverse=True):  # the parts come first
        parts = (counts.pop(number) for number in done.left)
        count = 1
        for total, product, factors, terms in done.found:
            count *= product * math.prod(islice(parts, factors))
            count += total + sum(islice(parts, terms))
        counts[done.number] = count
    return counts[0]
