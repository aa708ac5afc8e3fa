"""A model as it would be if some constraints and costs had never been added."""

import re

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.model import OBJECTIVE, OBJECTIVE_HAS_VALUE, Model
from treeconvex.network.relation import memory_of


def without(model: Model, name: Label) -> Model:
    """A new model that lacks whatever has a name. Later constraints are numbered anew."""
    names = model.readable_names()
    is_kept = np.array([known != name for known in names], bool)
    costs = [c for c, known in zip(model.costs, model.cost_names(), strict=True) if known != name]
    is_objective = model.objective is not None and name in (OBJECTIVE, OBJECTIVE_HAS_VALUE)
    if is_kept.all() and len(costs) == len(model.costs) and not is_objective:
        raise InputError(
            f"no constraint or cost is named {brief(name)}; net.constraints lists them"
        )
    rest = model.only(is_kept)
    rest.store.renumber(np.cumsum(is_kept) - 1)
    rest.constraint_names = [model.constraint_names[k] for k in np.flatnonzero(is_kept).tolist()]
    rest.costs, rest.objective = costs, None if is_objective else model.objective
    rest.shared = {}
    if model.penalties:
        renamed = zip(
            (known for known in names if known != name), rest.readable_names(), strict=True
        )
        rest.penalties = {
            new: model.penalties[old] for old, new in renamed if old in model.penalties
        }
    if not rest.has_goal and (rest.cost_limit or 0) > 0:
        rest.cost_limit = None
    about = re.compile(rf"the [a-z-]+ {re.escape(brief(name))}(:| on )")
    rest.caveats = {text: None for text in model.caveats if not about.match(text)}
    rest.memory -= _memory(model) - _memory(rest)
    return rest


def _memory(model: Model) -> int:
    relations = sum(memory_of(rows, columns) for rows, columns, _ in model.store.relations)
    return relations + sum(c.amounts.numbers.nbytes for c in model.costs if c.amounts is not None)
