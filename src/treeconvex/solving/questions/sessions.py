"""The two ways in which a `Configurator` answers under choices: on a circuit, or by propagation.

A session holds no choices of its own: each question is given them. It only remembers its work on
the latest ones, so an interruption can cost time, and can never change an answer.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, Generic, Self, TypeVar

from treeconvex._labels import Label
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.normal import Normal
from treeconvex.network.model import Model
from treeconvex.solving.pipeline import any_solution
from treeconvex.solving.questions.counting.circuit import Circuit
from treeconvex.solving.questions.values.possibilities import Possibilities

Choices = dict[int, int]
"""The position of each chosen variable. Such a dict is never changed, only replaced."""
Work = TypeVar("Work")


class Session(ABC, Generic[Work]):
    """Answers questions on a network. Its copies share all but the work that it remembers."""

    may_search: bool
    _latest: tuple[Choices, Work] | None = None

    @abstractmethod
    def allows(self, choices: Choices) -> bool:
        """Whether a solution has some choices."""

    @abstractmethod
    def move_to(self, choices: Choices) -> bool:
        """The same; and if so, get ready for questions under them."""

    @abstractmethod
    def feasible(self, choices: Choices) -> dict[Label, tuple[Label, ...]]:
        """What `feasible_values` gives under some choices that it allows."""

    @abstractmethod
    def bounds(self, choices: Choices) -> dict[Label, tuple[Label, Label]] | None:
        """What `bounds` gives under some choices that it allows."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return copy(self)


class Counting(Session[list[int]]):
    """Answers on a circuit. Its work is the number of solutions at each node."""

    may_search = False

    def __init__(self, model: Model) -> None:
        self._model = model
        self.circuit = Circuit(model)
        self.counts({})

    def counts(self, choices: Choices) -> list[int]:
        """The solutions of each node. The root is the last."""
        latest = self._latest
        if latest is None or latest[0] != choices:
            latest = self._latest = choices, self.circuit.counts(choices)
        return latest[1]

    def allows(self, choices: Choices) -> bool:
        return bool(self.circuit.counts(choices)[-1])

    def move_to(self, choices: Choices) -> bool:
        counts = self.circuit.counts(choices)
        if counts[-1]:
            self._latest = choices, counts
        return bool(counts[-1])

    def options(self, choices: Choices) -> dict[Label, dict[Label, int]]:
        """For each variable, the number of solutions with each value that has any."""
        model = self._model
        by_value = self.circuit.by_value(self.counts(choices))
        rows = zip(model.names, model.domains, by_value, strict=True)
        return {x: {domain.values[p]: n for p, n in counts.items()} for x, domain, counts in rows}

    def feasible(self, choices: Choices) -> dict[Label, tuple[Label, ...]]:
        return {x: tuple(values) for x, values in self.options(choices).items()}

    def bounds(self, choices: Choices) -> dict[Label, tuple[Label, Label]] | None:
        if not self.counts(choices)[-1]:
            return None
        return {x: (values[0], values[-1]) for x, values in self.feasible(choices).items()}


class Propagating(Session[Possibilities]):
    """Answers by propagation. One more choice goes on from the latest; any other starts afresh.

    It remembers choices as positions in the normal model.
    """

    may_search = True

    def __init__(self, model: Model) -> None:
        self._normal = Normal(model)
        self._net = compiled(self._normal.model)
        with self._known_under({}) as known:
            self._has_solution = known.has_solution()

    @contextmanager
    def _known_under(self, moved: Choices) -> Iterator[Possibilities]:
        """The work changes in place, so it is remembered again only once a block has ended well."""
        latest, self._latest = self._latest, None
        if latest is not None and latest[0] == moved:
            known = latest[1]
        elif latest is not None and (added := _one_more(latest[0], moved)) is not None:
            known = latest[1]
            known.fix(*added)
        else:
            known = self._afresh(moved)
        yield known
        self._latest = moved, known

    def _afresh(self, moved: Choices) -> Possibilities:
        known = Possibilities(self._normal, self._net.fixed(moved))
        if not known.is_refuted:
            for region in known.regions:
                region.prepare()
        return known

    def _moved(self, choices: Choices) -> Choices:
        return self._normal.moved(choices) or {}

    def allows(self, choices: Choices) -> bool:
        moved = self._normal.moved(choices)
        if moved is None or not self._has_solution:
            return False
        if self._latest is not None:
            before = self._latest[0]
            if moved.items() <= before.items():
                return True
            if (added := _one_more(before, moved)) is not None:
                with self._known_under(before) as known:
                    return known.is_possible(*added)
        return any_solution(self._net.fixed(moved)) is not None

    def move_to(self, choices: Choices) -> bool:
        if not self.allows(choices):
            return False
        with self._known_under(self._moved(choices)):
            return True

    def feasible(self, choices: Choices) -> dict[Label, tuple[Label, ...]]:
        with self._known_under(self._moved(choices)) as known:
            return known.feasible()

    def bounds(self, choices: Choices) -> dict[Label, tuple[Label, Label]] | None:
        with self._known_under(self._moved(choices)) as known:
            return known.bounds()


def _one_more(before: Choices, after: Choices) -> tuple[int, int] | None:
    """The one choice that has been added, if that is the only change."""
    if len(after) != len(before) + 1 or not before.items() <= after.items():
        return None
    return next(iter(after.items() - before.items()))
