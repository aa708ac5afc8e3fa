"""The values, in sequence, must spell a word that an automaton accepts."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from treeconvex._labels import Label
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import Domain
from treeconvex.network.kinds.table import Table
from treeconvex.network.model import Model
from treeconvex.network.records import (
    Entry,
    Lengths,
    Record,
    label_of,
    labels_in,
    reads,
    record_of,
    written,
)

_KEYS = "start", "final", "transitions"

Transition = tuple[Label, Label, Label]
"""A state, a value, and a state that may follow."""


class Automaton(Constraint):
    """The word is the values in the slots `sequence`. The automaton need not be deterministic."""

    noun = "automaton"
    goes_by_values = True

    def __init__(
        self,
        domains: Sequence[Domain],
        sequence: Sequence[int],
        transitions: Iterable[Transition],
        start: Label,
        final: Iterable[Label],
    ) -> None:
        super().__init__(domains)
        self.sequence, self.transitions = tuple(sequence), list(transitions)
        self.start, self.final = start, list(final)
        self._leaving: dict[Label, dict[Label, set[Label]]] = {}
        for state, value, following in self.transitions:
            self._leaving.setdefault(state, {}).setdefault(value, set()).add(following)

    def _moves(self, states: Iterable[Label]) -> dict[Label, set[Label]]:
        moves: dict[Label, set[Label]] = {}
        for state in states:
            for value, following in self._leaving.get(state, {}).items():
                moves.setdefault(value, set()).update(following)
        return moves

    def holds(self, positions: Sequence[int]) -> bool:
        states = {self.start}
        for slot in self.sequence:
            value = self.domains[slot].values[positions[slot]]
            states = {q for state in states for q in self._leaving.get(state, {}).get(value, ())}
        return not states.isdisjoint(self.final)

    def on(self, domains: Sequence[Domain]) -> "Automaton":
        return Automaton(domains, self.sequence, self.transitions, self.start, self.final)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        parts = self.start, tuple(self.final), tuple(self.transitions)
        automaton = {key: written(p, "an automaton") for key, p in zip(_KEYS, parts, strict=True)}
        return {"on": [names[slot] for slot in self.sequence], "automaton": automaton}

    @cached_property
    def parts(self) -> Decomposition:
        """A helper for the set of states after each value, and a table for each step."""
        layer = {frozenset([self.start]): 0}
        helpers, parts = [Domain(range(1))], []
        memory = 0
        for k, slot in enumerate(self.sequence):
            domain, rows = self.domains[slot], []
            following: dict[frozenset[Label], int] = {}
            for states, number in layer.items():
                tick()
                moves = {domain.find(value): then for value, then in self._moves(states).items()}
                for position in sorted(moves.keys() - {None}):  # type: ignore[type-var]
                    then = frozenset(moves[position])
                    if k + 1 < len(self.sequence) or not then.isdisjoint(self.final):
                        rows.append((number, position, following.setdefault(then, len(following))))
                memory += 200 * len(moves)
                require("relation_memory", memory, "the automaton, made deterministic,")
            helpers.append(Domain(range(max(len(following), 1))))
            table = Table(
                [helpers[-2], domain, helpers[-1]], np.array(rows, np.int32).reshape(-1, 3)
            )
            parts.append(((len(self.domains) + k, slot, len(self.domains) + k + 1), table))
            layer = following
        return Decomposition(helpers, list(parts))


def state_automaton(
    model: Model,
    word: Sequence[int],
    transitions: Iterable[Transition],
    start: Label,
    final: Iterable[Label],
    name: Label | None,
) -> None:
    """Require an automaton to accept the values of some variables, which may repeat."""
    slots = {x: k for k, x in enumerate(dict.fromkeys(word))}
    domains = [model.domains[x] for x in slots]
    model.state(
        list(slots), Automaton(domains, [slots[x] for x in word], transitions, start, final), name
    )


@reads("automaton", "on")
def _read(entry: Entry) -> None:
    word = list(map(entry.model.position, labels_in(entry.record, "on")))
    automaton = record_of(entry.record["automaton"], _KEYS)
    moves: list[Any] = labels_in(automaton, "transitions")
    if "start" not in automaton or not all(type(m) is tuple and len(m) == 3 for m in moves):
        raise InputError('an automaton has a "start", and transitions [state, value, state]')
    start, final = label_of(automaton["start"]), labels_in(automaton, "final")
    state_automaton(entry.model, word, moves, start, final, entry.name)
