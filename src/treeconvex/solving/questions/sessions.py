"""The two ways in which a `Configurator` follows its choices: on a circuit, or by propagation."""

from typing import Protocol

from treeconvex._labels import Label
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.normal import Normal
from treeconvex.network.model import Model
from treeconvex.solving.pipeline import decided_patiently
from treeconvex.solving.questions.circuit import Circuit
from treeconvex.solving.questions.possibilities import Possibilities

Choices = dict[int, int]
"""The position of each chosen variable."""


class Session(Protocol):
    """A network under some choices."""

    may_search: bool

    def allows(self, choices: Choices) -> bool:
        """Whether a solution has some other choices."""

    def move_to(self, choices: Choices) -> bool:
        """Take those as the choices, unless no solution has them."""

    def feasible(self) -> dict[Label, tuple[Label, ...]]: ...

    def bounds(self) -> dict[Label, tuple[Label, Label]] | None: ...


class Counting:
    """`counts` has the solutions of each node of the circuit."""

    may_search = False

    def __init__(self, model: Model) -> None:
        self._model, self.circuit = model, Circuit(model)
        self.counts = self.circuit.counts({})

    def allows(self, choices: Choices) -> bool:
        return bool(self.circuit.counts(choices)[-1])

    def move_to(self, choices: Choices) -> bool:
        counts = self.circuit.counts(choices)
        self.counts = counts if counts[-1] else self.counts
        return bool(counts[-1])

    def options(self) -> dict[Label, dict[Label, int]]:
        model = self._model
        rows = zip(model.names, model.domains, self.circuit.by_value(self.counts), strict=True)
        return {x: {domain.values[p]: n for p, n in counts.items()} for x, domain, counts in rows}

    def feasible(self) -> dict[Label, tuple[Label, ...]]:
        return {x: tuple(values) for x, values in self.options().items()}

    def bounds(self) -> dict[Label, tuple[Label, Label]] | None:
        rows = self.feasible().items()
        return {x: (values[0], values[-1]) for x, values in rows} if self.counts[-1] else None


class Propagating:
    """One more choice goes on from where it is made. Taking one back starts afresh."""

    may_search = True

    def __init__(self, model: Model) -> None:
        self._normal = Normal(model)
        self._net = compiled(self._normal.model)
        self._choices: Choices = {}
        self._known: Possibilities | None = None
        self._has_solution = self._current().has_solution()

    def _afresh(self, choices: Choices) -> Possibilities:
        known = Possibilities(self._normal, self._net.fixed(choices))
        for region in [] if known.is_refuted else known.regions:
            region.prepare()
        return known

    def _current(self) -> Possibilities:
        self._known = self._known or self._afresh(self._choices)
        return self._known

    def _added(self, moved: Choices) -> tuple[int, int] | None:
        """The one choice that some have beside the present ones, if that is the only change."""
        if len(moved) != len(self._choices) + 1 or not self._choices.items() <= moved.items():
            return None
        return next(iter(moved.items() - self._choices.items()))

    def allows(self, choices: Choices) -> bool:
        moved = self._normal.moved(choices)
        if moved is None or not self._has_solution:
            return False
        if moved.items() <= self._choices.items():
            return True
        if (added := self._added(moved)) is not None:
            return self._current().is_possible(*added)
        return decided_patiently(self._net.fixed(moved))[1].solution is not None

    def move_to(self, choices: Choices) -> bool:
        if not self.allows(choices):
            return False
        moved = self._normal.moved(choices) or {}
        if (added := self._added(moved)) is not None:
            known, self._known = self._current(), None  # in case the propagation is interrupted
            known.fix(*added)
            self._known = known
        elif moved != self._choices:
            self._known = None
        self._choices = moved
        return True

    def feasible(self) -> dict[Label, tuple[Label, ...]]:
        return self._current().feasible()

    def bounds(self) -> dict[Label, tuple[Label, Label]] | None:
        return self._current().bounds()
