"""Search in pieces. A piece is some live values, with what the search before it had learnt."""

import time
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.solving.journal import Journal
from treeconvex.solving.outcome import REFUTED, Outcome, Status
from treeconvex.solving.parallel.spreading import Done, spread
from treeconvex.solving.search._search import Search
from treeconvex.solving.search.assembly import implied_constraints, search_of

_MOST_CELLS = 1 << 18  # in the solutions of one turn


class _Piece(NamedTuple):
    """The nogoods rule out all that earlier turns covered, solutions included."""

    live: Words
    nogoods: tuple[Ints, Ints]
    experience: tuple[Any, Any] | None = None
    allowance: int = 30


def _rest_of(search: Search) -> _Piece | None:
    if (rest := search.suspend()) is None:
        return None
    live, nogoods = rest
    return _Piece(live, nogoods, search.brancher.experience(), max(30, search.backtracks // 8))


@dataclass(frozen=True)
class _SearchJob:
    """What a worker needs to search any piece of a network, for one solution or for `every` one."""

    net: FlatNetwork
    seed: int
    every: bool

    def work(self, piece: _Piece, seconds: float, divide: bool) -> tuple[Any, list[_Piece]]:
        """Gives the solutions as rows, with the number of backtracks."""
        started = time.perf_counter()
        net = self.net.with_live(piece.live)
        search = search_of(net, self.seed, allowance=piece.allowance, learns=False)
        if piece.experience is not None:
            search.brancher.inherit(*piece.experience)
        search.forbid(*piece.nogoods)
        ready = time.perf_counter()
        # Where setting up is slow, the turn is longer, so that most of it goes to search.
        stop = ready + seconds * max(1, 40 * (ready - started))
        found = []
        most = max(1, _MOST_CELLS // max(len(net), 1)) if self.every else 1
        while (outcome := search.advance(search.allowance)) is not REFUTED:
            if outcome.solution is not None:
                found.append(outcome.solution)
            if len(found) == most or time.perf_counter() >= stop:
                break
        rest = _rest_of(search) if self.every or not found else None
        left = [] if rest is None else [rest]
        if rest is not None and (divide or self.every):  # halving also sheds nogoods
            left = self._halves(rest, search.brancher.experience()[0])
        rows = np.array(found, np.int64).reshape(len(found), len(net))
        return (rows, search.backtracks), left

    def _halves(self, piece: _Piece, weights: Any) -> list[_Piece]:
        """Split the variable that search would branch on."""
        net = self.net.with_live(piece.live)
        if not (net.counts > 1).any():
            return [piece]
        x = int(np.where(net.counts > 1, net.counts / weights, np.inf).argmin())
        at = net.at[x]
        lower = piece.live.copy()
        upper = piece.live.copy()
        if net.is_range[x]:  # its two words are its ends
            middle = sum(net.bounds(x)) // 2
            lower[at + 1] = middle
            upper[at] = middle + 1
        else:
            word, bit = divmod(int(net.values(x)[net.counts[x] // 2]), 64)
            lower[at + word] &= np.uint64((1 << bit) - 1)
            lower[at + word + 1 : net.at[x + 1]] = 0
            upper[at : net.at[x + 1]] ^= lower[at : net.at[x + 1]]
        return [piece._replace(live=lower), piece._replace(live=upper)]


def _turns(
    executor: Executor, net: FlatNetwork, seed: int, every: bool, first: _Piece
) -> Generator[Done, None, None]:
    hidden = implied_constraints(net.with_live(first.live))
    return spread(
        _SearchJob(replace(net, posted=(*net.posted, *hidden)), seed, every), first, executor
    )


def solutions_by(executor: Executor, net: FlatNetwork, seed: int) -> Iterator[Ints]:
    """Each solution once."""
    first = _Piece(net.live, (np.zeros(1, np.int64), np.zeros(0, np.int64)))
    with closing(_turns(executor, net, seed, True, first)) as turns:
        for done in turns:
            yield from done.found[0]


def solution_by(
    executor: Executor, net: FlatNetwork, seed: int, begun: Search, journal: Journal
) -> Outcome:
    """Take over from a search, and go on to the end."""
    if (first := _rest_of(begun)) is not None:
        with closing(_turns(executor, net, seed, False, first)) as turns:
            for done in turns:
                rows, backtracks = done.found
                journal.backtracks += backtracks
                if len(rows):
                    return Outcome(Status.SATISFIABLE, np.array(rows[0]))
    return REFUTED
