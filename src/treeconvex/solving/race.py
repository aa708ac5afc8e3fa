"""Decide a hard core: our searches take turns, and then CP-SAT and any workers join in.

A small change to a network can make its search a hundred times longer or shorter. So the core's
search takes turns with that of the whole network, and neither's bad luck decides the time.
"""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._thresholds import thresholds
from treeconvex._watch import Overtaken, racing
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.model import Model
from treeconvex.solving.cpsat import (
    PROOF,
    Contradicted,
    helper_for,
    warn_of_contradiction,
)
from treeconvex.solving.result import Result
from treeconvex.solving.search._search import Search
from treeconvex.solving.search.assembly import search_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


_Answer = Ints | bool | None
"""A solution, False if there is none, or None if that is not known yet."""


@dataclass
class Race:
    """It writes the backtracks, and whether CP-SAT ran, into `result`."""

    model: Model
    result: Result
    state: int
    cpsat: bool | None
    executor: "Executor | None"
    stage: Callable[[str], AbstractContextManager[None]]
    _searches: list[Search] = field(default_factory=list)
    _waiting: FlatNetwork | None = None

    def run(self, core: FlatNetwork, whole: FlatNetwork | None = None) -> Ints | None:
        """The first solution of either network, or None if there is none."""
        self._searches, self._waiting = [search_of(core, self.state)], whole
        try:
            found = self._take_turns(0 if self.cpsat else thresholds.deciding_turn)
            found = self._with_help(core) if found is None else found
        finally:
            self.result.backtracks += sum(search.backtracks for search in self._searches)
        return found if isinstance(found, np.ndarray) else None

    def _take_turns(self, work: float) -> _Answer:
        """The second search joins once the first has cost about as much as starting it."""
        searches, found = self._searches, None
        while found is None and sum(search.work for search in searches) < work:
            found = min(searches, key=lambda search: search.backtracks).attempt()
            if (
                found is None
                and self._waiting is not None
                and searches[0].work > self._waiting.words
            ):
                searches.append(search_of(self._waiting, self.state))
                self._waiting = None
        return found

    def _with_help(self, core: FlatNetwork) -> _Answer:
        """Our search goes on while CP-SAT works, and the first answer counts."""
        helper = helper_for(core, self.model, self.cpsat, self.result.method)
        if helper is None:
            return self._to_the_end(core)
        self.result.cpsat = True
        try:
            with self.stage("CP-SAT"), helper().deciding(core, self.state) as answer:
                try:
                    with racing(lambda: answer() is not None):
                        return self._to_the_end(core)
                except Overtaken:
                    theirs = answer()
        except Contradicted:
            warn_of_contradiction()
            self._start_again(core)
            return self._to_the_end(core)
        if theirs is not False:
            return theirs
        if sum(search.work for search in self._searches) < thresholds.second_opinion:
            self._start_again(core)
            if isinstance(ours := self._take_turns(thresholds.second_opinion), np.ndarray):
                warn_of_contradiction()
                return ours
        self.result.reason = PROOF
        return False

    def _start_again(self, core: FlatNetwork) -> None:
        """A search that was interrupted may have been in the middle of a propagation."""
        self.result.backtracks += sum(search.backtracks for search in self._searches)
        self._searches = [search_of(core, self.state)]

    def _to_the_end(self, core: FlatNetwork) -> _Answer:
        if self.executor is None:
            return self._take_turns(math.inf)
        from treeconvex.solving.parallel.searching import solution_by

        return solution_by(self.executor, core, self.state, self._searches[0], self.result)
