"""Run the library's search and ours by turns, so that the whole is never much slower than theirs.

Ours runs while the account gives it credit. It cannot be suspended, so the other takes its turns
inside our ticks.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Protocol

from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import Overtaken, racing, tick, until
from treeconvex.errors import TimeLimitError
from treeconvex.python_constraint._follower import Follower
from treeconvex.python_constraint.account import Account
from treeconvex.python_constraint.given import Given, Solution

EVERY = 2**62
_LEAST_TURN, _LONGEST_TURN = 100_000, 10_000_000  # nanoseconds
_LONGEST_BATCH = 1024
_COUNTED_AT_ONCE = 64  # solutions


class Withdrawn(BaseException):
    """Our search cannot answer for this problem. A user's `except Exception` must not hide it."""


class Rival(Protocol):
    """Our search."""

    @property
    def may_withdraw(self) -> bool: ...

    def solutions(self, reserve: Callable[[float], object]) -> Iterator[Solution]:
        """Start afresh. Before a step that cannot tick, it calls `reserve` with its work."""

    def still_holds(self, solution: Solution) -> bool:
        """Whether users' classes accept a solution now, since a program may tighten one."""


class Race:
    """`error` is what the follower has raised, which put it out of the race."""

    def __init__(
        self,
        follower: Follower,
        rival: Rival,
        account: Account,
        deadline: float,
        error: Exception | None,
    ) -> None:
        self._follower, self._rival, self._account = follower, rival, account
        self._deadline, self._error = deadline, error
        self._has_rival = True
        self._most = EVERY

    # Turns

    def _credit(self) -> float:
        return self._account.credit() if self._error is None else math.inf

    def _lack(self, wanted: float) -> float:
        """The credit that our search lacks. Once it has withdrawn, none is enough."""
        return wanted - self._credit() if self._has_rival else math.inf

    def _is_ready(self) -> bool:
        """Whether the follower has something to give, and so cannot go on."""
        follower = self._follower
        return self._error is None and (follower.is_finished or len(follower.found) >= self._most)

    def _length(self, lack: float) -> float:
        """That of a turn of the follower's, which is to earn some credit."""
        so_far = self._follower.spent + self._follower.saved
        return min(max(lack, _LEAST_TURN, so_far / 50), _LONGEST_TURN)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """If the follower raises, our search tells whether that matters."""
        try:
            yield
        except TimeLimitError:
            raise
        except Exception as error:
            if not self._has_rival:
                raise
            self._error = error
        tick()

    def _follow(self, wanted: float) -> None:
        """Let the follower run until there is so much credit, or it is ready."""
        while not self._is_ready() and (lack := self._lack(wanted)) > 0:
            with self._watching():
                if not self._account.look_ahead():
                    self._follower.run(self._most, self._length(lack))

    def _pause(self, wanted: float) -> bool:
        """Within our turn: let the follower earn some credit. Gives whether we must stop."""
        if self._credit() >= wanted:
            return False
        self._follow(wanted + max(_LEAST_TURN, self._account.ours / 50))
        return self._is_ready()

    def _has_lost(self, work: int) -> bool:
        self._account.charge(work)
        return self._pause(0)

    def _reserve(self, work: float) -> None:
        with racing(lambda work: False):
            if self._pause(work):
                raise Overtaken

    def _turn(self, found: Iterator[Solution], batch: list[Solution], most: int) -> bool | None:
        """Add our solutions to a batch. Gives whether they are all; None if we were stopped."""
        try:
            with racing(self._has_lost):
                while len(batch) < most:
                    before = len(batch)
                    wanted = min(most - before, _COUNTED_AT_ONCE + before // 16)
                    batch.extend(islice(found, wanted))
                    self._account.count_solutions(len(batch) - before)
                    if len(batch) - before < wanted:
                        return True
                    if len(batch) < most:
                        tick(0)
                return False
        except Overtaken:
            return None
        except Withdrawn:
            self._has_rival = False
            if self._error is not None:
                raise self._error from None
            return None

    # The three questions

    def listed(self, most: int) -> list[Solution]:
        """Up to `most` solutions, from whichever search has them first."""
        self._most = most
        batch: list[Solution] = []
        with until(self._deadline):
            self._follow(_LEAST_TURN)
            if (
                not self._is_ready()
                and self._turn(self._rival.solutions(self._reserve), batch, most) is not None
            ):
                return batch
            self._follow(0)
        found: list[Solution] = self._follower.found
        return found

    def lazily(self) -> Iterator[Solution]:
        """Each solution as soon as either search has it.

        The follower stops at each of its solutions. If ours is then out of credit, it is dropped,
        and starts again once there is twice as much as it had. What ours finds is held back
        while the follower keeps up, which spares comparing the two.
        """
        self._most, follower = 1, self._follower
        given, theirs, ours = Given(), Counter[object](), Counter[object]()
        found, held, wanted, before = None, list[Solution](), float(_LEAST_TURN), 0.0
        while len(given) + len(follower.given or ()) < thresholds.remembered_solutions or (
            self._error and (found is None or held)
        ):
            if self._error is None:
                stream = self._guarded(follower.stream(self._length(self._lack(wanted))))
                yield from stream if follower.given is not None else given.new(stream, theirs)
                if follower.is_finished:
                    return
            if self._lack(wanted) > 0:
                continue
            if found is None:
                found, held, ours = self._rival.solutions(self._reserve), [], Counter()
                before = self._account.ours
            size, raised = len(held) + min(1 + len(held) + len(ours), _LONGEST_BATCH), None
            try:
                with until(self._deadline):
                    is_all = self._turn(found, held, size)
            except Exception as error:  # it comes after the solutions before it
                is_all, raised = True, error
            wanted = _LEAST_TURN
            if is_all is None:
                found, wanted = None, 2 * (self._account.ours - before) + _LEAST_TURN
            elif is_all or self._error or len(held) > 2 * len(follower.given or ()):
                list(given.new(follower.given or (), theirs))
                follower.given = None
                yield from given.new(filter(self._rival.still_holds, held), ours)
                held.clear()
            if raised is not None:
                raise raised
            if is_all:
                return
        leads = ours.total() > theirs.total() and not self._rival.may_withdraw
        if found is None or not (leads or self._error):
            follower.given = None
            yield from given.rest(follower.stream(), theirs)
            return
        try:
            yield from given.rest(_timed(found, self._deadline), ours)
        except Withdrawn:
            assert self._error is not None
            raise self._error from None

    def _guarded(self, stream: Iterator[Solution]) -> Iterator[Solution]:
        with self._watching():
            yield from stream


def _timed(found: Iterator[Solution], deadline: float) -> Iterator[Solution]:
    """The same solutions, with a time limit on each step."""
    if deadline == math.inf:
        yield from found
    while True:
        with until(deadline):
            tick()
            solution = next(found, None)
        if solution is None:
            return
        yield solution
