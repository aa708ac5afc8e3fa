"""The work on one network file, in a form that can be sent to another process or machine."""

import io
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import treeconvex as tc
from treeconvex._labels import Label, brief
from treeconvex._runtime.caveats import collecting
from treeconvex._runtime.watch import listening
from treeconvex.cli import records
from treeconvex.cli.conditions import Clock, opened
from treeconvex.cli.output import message_of
from treeconvex.cli.records import Record
from treeconvex.errors import InputError, TimeLimitError, TreeConvexError

if TYPE_CHECKING:
    from treeconvex.network.network import Network
    from treeconvex.solving.result import Result


@dataclass(frozen=True)
class Task:
    """`arguments` go to `solve` or `classify`. `data`, if present, stands in for the file."""

    command: str
    file: str
    time_limit: float | None = None
    encoding: str | None = None
    given: tuple[str, ...] = ()
    limits: dict[str, int] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    data: bytes | None = None
    resources: bool = False
    layout: str | None = None

    def network(self) -> "Network":
        """Read the file, and apply the `--given` choices."""
        source = opened(self.file)
        if self.data is not None:
            source = io.BytesIO(self.data)
            vars(source)["name"] = self.file
        net = tc.read_network(
            source, encoding=self.encoding, resources=self.resources, layout=self.layout
        )
        for choice in self.given:
            _choose(net, choice)
        return net

    def carrying_data(self) -> "Task":
        """The task with its file's bytes, for a worker that cannot see the file."""
        from treeconvex.formats.text import read_raw

        data = read_raw(opened(self.file))[1] if self.data is None else self.data
        return replace(self, data=data if isinstance(data, bytes) else data.encode())

    @contextmanager
    def split(self, jobs: int, scheduler: str | None) -> Iterator["Task"]:
        """The task with the executor that `--jobs` or `--scheduler` asks for, if either does."""
        if jobs == 1 and scheduler is None:
            yield self
            return
        from treeconvex.cli.executors import executor_for

        with executor_for(jobs, scheduler) as executor:
            yield replace(self, arguments=self.arguments | {"executor": executor})

    def solved(
        self,
        improved: "Callable[[Result], object]" = id,
        then: "Callable[[Network], object]" = id,
    ) -> "Result":
        """The result, which is unknown or the best so far if time runs out, even while reading.

        `then` gets the network afterwards, with the time that is left.
        """
        latest = [tc.Result(method=self.arguments["method"])]

        def keep(result: "Result") -> None:
            latest[0] = result
            improved(result)

        clock = Clock(self.time_limit)
        with collecting() as caveats, suppress(TimeLimitError), listening(keep), clock.running():
            latest[0] = tc.solve(net := self.network(), **self.arguments)
            then(net)
        latest[0].caveats = tuple(caveats)
        return latest[0]

    def failed(self, status: str, message: str) -> Record:
        """The row of a file that has no answer."""
        return {"file": self.file, "status": status, "error": message}


def row_for(task: Task) -> Record:
    """One row of a batch. Whatever goes wrong goes into the row."""
    started = time.perf_counter()
    with collecting() as caveats:
        row = {"file": task.file, "error": None, **_answer(task)}
    return row | records.of_caveats(caveats) | {"seconds": time.perf_counter() - started}


def _answer(task: Task) -> Record:
    known: Record = {}
    try:
        with tc.limits(**task.limits):
            if task.command == "solve":
                return records.of_result(task.solved())
            with Clock(task.time_limit).running():
                for row in _classified(task):
                    known = row
                return {"status": "classified", **known}
    except TimeLimitError as error:
        return known | task.failed("unknown", str(error))
    except (TreeConvexError, MemoryError) as error:
        return known | task.failed("error", message_of(error))
    except Exception as error:
        return task.failed("error", f"a bug in treeconvex: {error!r}")


def _classified(task: Task) -> Iterator[Record]:
    """The row as given, which stands if path consistency then fails to finish; and the whole."""
    from treeconvex.classification.classify import with_closure
    from treeconvex.classification.summary import row_of

    found = tc.classify(task.network())
    yield records.of_classes(found) | row_of(found)
    if task.arguments["propagate"]:
        found = with_closure(found)
        yield records.of_classes(found) | row_of(found)


def _choose(net: "Network", choice: str) -> None:
    from treeconvex.network.network import model_of

    model = model_of(net)
    splits = [(choice[:k], choice[k + 1 :]) for k, mark in enumerate(choice) if mark == "="]
    if not splits:
        raise InputError(f"--given takes VARIABLE=VALUE, not {brief(choice)}")
    for left, right in splits:  # a name may itself hold an equals sign
        name = _spelt(left, left in model.index)
        if name in model.index:
            domain = model.domains[model.index[name]]
            value = _spelt(right, domain.find(right) is not None)
            if domain.find(value) is None:
                with suppress(ValueError, ZeroDivisionError):  # as a fraction prints
                    value = Fraction(*map(int, right.split("/", 1)))
            with suppress(ValueError):
                line: Any = domain.timeline
                value = value if line is None else line.kind.fromisoformat(right.strip())
            net.restrict(name, [value], f"given {choice}")
            return
    raise InputError(f"--given {choice}: there is no variable named {brief(splits[0][0])}")


def _spelt(text: str, is_known: bool) -> Label:
    """The label that some text spells: as it stands, or else as JSON."""
    from treeconvex.network.records import label_of

    if is_known:
        return text
    try:
        return label_of(json.loads(text))
    except (ValueError, RecursionError):
        return text.strip()
