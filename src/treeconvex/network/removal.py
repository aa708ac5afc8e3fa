"""A model as it would be if some constraints and costs had never been added."""

import re

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.model import OBJECTIVE, OBJECTIVE_HAS_VALUE, Model
from treeconvex.network.relation import memory_of


class Removal:
    """Some names that are to go from a model. Taking them out together costs one pass."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._names: set[Label] = set()

    def put_off(self, name: Label) -> bool:
        """Note a name that the user gave, and that is still there; False for any other.

        A name that was made up has a number in it, which changes with each removal.
        """
        given = self._model.given_names
        if name not in given:
            given.update(self._model.constraint_names)
        if name is None or name not in given or name in self._names:
            return False
        if isinstance(name, str) and " #" in name:
            return False
        self._names.add(name)
        return True

    def done(self) -> Model:
        """The model that is left."""
        return without(self._model, self._names) if self._names else self._model


def without(model: Model, gone: set[Label]) -> Model:
    """A new model that lacks whatever has some names. Later constraints are numbered anew."""
    names = model.readable_names()
    is_kept = np.array([name not in gone for name in names], bool)
    costs = [c for c, name in zip(model.costs, model.cost_names(), strict=True) if name not in gone]
    is_objective = model.objective is not None and bool(gone & {OBJECTIVE, OBJECTIVE_HAS_VALUE})
    if is_kept.all() and len(costs) == len(model.costs) and not is_objective:
        raise InputError(
            f"no constraint or cost is named {brief(*gone)}; net.constraints lists them"
        )
    rest = model.only(is_kept)
    rest.store.renumber(np.cumsum(is_kept) - 1)
    rest.constraint_names = [model.constraint_names[k] for k in np.flatnonzero(is_kept).tolist()]
    rest.costs, rest.objective = costs, None if is_objective else model.objective
    rest.shared = {}
    if model.penalties:
        renamed = zip(
            (name for name in names if name not in gone), rest.readable_names(), strict=True
        )
        rest.penalties = {
            new: model.penalties[old] for old, new in renamed if old in model.penalties
        }
    if not rest.has_goal and (rest.cost_limit or 0) > 0:
        rest.cost_limit = None
    if model.caveats:
        quoted = "|".join(re.escape(brief(name)) for name in gone)
        about = re.compile(rf"the [a-z-]+ ({quoted})(:| on )")
        rest.caveats = {text: None for text in model.caveats if not about.match(text)}
    rest.memory -= _memory(model) - _memory(rest)
    return rest


def _memory(model: Model) -> int:
    relations = sum(memory_of(rows, columns) for rows, columns, _ in model.store.relations)
    return relations + sum(c.amounts.numbers.nbytes for c in model.costs if c.amounts is not None)
