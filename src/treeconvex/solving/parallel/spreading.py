"""Deal the pieces of a job out to an executor, until none is left.

A worker spends a short turn on some pieces, and sends back what it found and the pieces that are
left of them. So hard parts are split as often as they need, nothing runs for long after it is no
longer wanted, and a turn that is lost can simply be taken again.
"""

import pickle
import time
import uuid
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any, NamedTuple, Protocol

from treeconvex._runtime.caveats import caution
from treeconvex._runtime.limits import limits
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import seconds_left, tick, until
from treeconvex.errors import TreeConvexError

# Turns grow with the time spent so far. Otherwise a count that lives on its cache could be cut
# into ever more pieces that repeat each other's work.
_TURN_SHARE, _LONGEST_TURN = 0.02, 60.0
_HURRIED = 1 / 8
_USUAL_WORKERS = 32  # of an executor that does not say
_MOST_DEALT = 16
_TRIES = 3


class Job(Protocol):
    """Work that can stop at any time, and describe the rest as pieces."""

    def work(self, piece: Any, seconds: float, divide: bool) -> tuple[Any, list[Any]]:
        """What a turn found, and the pieces left. `divide` says that workers are short of them."""


class Done(NamedTuple):
    """A turn on the piece `number`, which left the pieces numbered `left`. The first is 0."""

    number: int
    found: Any
    left: range
    seconds: float


class _Parcel:
    """A job that is pickled at most once, and unpickled at most once in each process."""

    _latest: tuple[str, Job] | None = None

    def __init__(self, job: Job) -> None:
        self._job: Job | None = job
        self._name, self._pickled = uuid.uuid4().hex, b""

    def __getstate__(self) -> dict[str, Any]:
        self._pickled = self._pickled or pickle.dumps(self._job)
        return vars(self) | {"_job": None}

    def opened(self) -> Job:
        if self._job is not None:
            return self._job
        latest = _Parcel._latest
        if latest is None or latest[0] != self._name:
            latest = _Parcel._latest = self._name, pickle.loads(self._pickled)
        return latest[1]


class _Turn(NamedTuple):
    """What is sent to a worker: some pieces, and the time and the limits for them."""

    parcel: _Parcel
    pieces: list[tuple[int, Any]]
    seconds: float
    divide: bool
    time_limit: float
    limits: Mapping[str, int]


_Outcomes = list[tuple[Any, list[Any], float]]


def _take(turn: _Turn) -> _Outcomes:
    """For each piece that there is time for: what was found, what is left, and the seconds."""
    job = turn.parcel.opened()
    outcomes = []
    seconds = turn.seconds
    with until(time.monotonic() + turn.time_limit), limits(**turn.limits):
        for _, piece in turn.pieces:
            started = time.perf_counter()
            outcomes.append((*job.work(piece, seconds, turn.divide), time.perf_counter() - started))
            if (seconds := seconds - outcomes[-1][2]) <= turn.seconds / 2:
                break
    return outcomes


class _Dealer:
    """Keeps the pieces that wait and the turns that run, and takes a lost turn again."""

    def __init__(self, job: Job, first: Any, executor: Executor) -> None:
        self.parcel = _Parcel(job)
        self.started = time.monotonic()
        self.executor: Executor | None = executor
        self.waiting = deque([(0, first)])
        self.numbered = 1
        self.running: dict[Future[_Outcomes], tuple[_Turn, int]] = {}
        self.room = 0  # for turns: two for each worker, so that none has to wait for the next

    def next_turn(self) -> _Turn:
        """Early pieces are large, and are taken first unless that would make too many."""
        many = len(self.waiting) > _MOST_DEALT * self.room
        count = min(-(-len(self.waiting) // max(self.room, 1)), _MOST_DEALT)
        in_hand = len(self.waiting) + len(self.running)
        divide = in_hand < 2 * max(self.room, 1)
        pieces = [self.waiting.pop() if many else self.waiting.popleft() for _ in range(count)]
        seconds = min(
            max(thresholds.worker_turn_seconds, _TURN_SHARE * (time.monotonic() - self.started)),
            _LONGEST_TURN,
        )
        if in_hand < self.room // 2:  # some worker is idle until a turn ends
            seconds *= _HURRIED
        with limits() as in_force:
            return _Turn(self.parcel, pieces, seconds, divide, seconds_left(), dict(in_force))

    def submit(self, turn: _Turn, failures: int = 0) -> None:
        try:
            if self.executor is not None:
                self.running[self.executor.submit(_take, turn)] = turn, failures
                return
        except TreeConvexError:
            raise
        except Exception as error:
            self.do_without(error)
        self.waiting += turn.pieces

    def do_without(self, error: BaseException) -> None:
        if self.executor is not None:
            message = f"the workers failed ({error!r}), so this process does the rest alone"
            caution(message, RuntimeWarning)
        self.executor = None

    def filed(self, turn: _Turn, outcomes: _Outcomes) -> list[Done]:
        done = []
        for (number, _), (found, left, seconds) in zip(turn.pieces, outcomes, strict=False):
            numbers = range(self.numbered, self.numbered + len(left))
            self.numbered = numbers.stop
            self.waiting += zip(numbers, left, strict=True)
            done.append(Done(number, found, numbers, seconds))
        self.waiting += turn.pieces[len(outcomes) :]
        return done

    def alone(self) -> list[Done]:
        turn = self.next_turn()
        return self.filed(turn, _take(turn))

    def together(self) -> list[Done]:
        self.room = 2 * (getattr(self.executor, "_max_workers", None) or _USUAL_WORKERS)
        while self.executor is not None and self.waiting and len(self.running) < self.room:
            self.submit(self.next_turn())
        wait(self.running, 0.02, FIRST_COMPLETED)
        tick()
        done = []
        for future in [future for future in self.running if future.done()]:
            turn, failures = self.running.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None:
                done += self.filed(turn, future.result())
            elif isinstance(error, TreeConvexError):
                raise error
            else:
                if failures + 1 == _TRIES:
                    self.do_without(error)
                self.submit(turn, failures + 1)
        return done


def spread(job: Job, first: Any, executor: Executor) -> Generator[Done, None, None]:
    """Each piece's turn, exactly once. The first is taken here, so an easy job needs no worker.

    Closing the generator cancels the turns that have not begun.
    """
    dealer = _Dealer(job, first, executor)
    try:
        yield from dealer.alone()
        while dealer.waiting or dealer.running:
            is_alone = dealer.executor is None and dealer.waiting
            yield from dealer.alone() if is_alone else dealer.together()
    finally:
        for future in dealer.running:
            future.cancel()
