"""Split a model into the components that carry costs, and those that do not."""

from typing import NamedTuple

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork, component_labels
from treeconvex.network.costs.goal import Goal
from treeconvex.network.model import Model


class Side(NamedTuple):
    """Some whole components. `model` has every variable, but only their hard constraints."""

    variables: Ints
    model: Model

    def compiled(self) -> FlatNetwork:
        """The network of its own variables, and then their helpers."""
        net = compiled(self.model)
        return net.induced(np.append(self.variables, np.arange(len(self.model.names), len(net))))


def sides_of(goal: Goal) -> tuple[Side | None, Side]:
    """The side without costs, if there is one, and the side with them."""
    model = goal.model.hard()
    is_priced = _priced_components(model, _cost_variables(goal))
    if is_priced.all():
        return None, Side(np.arange(len(is_priced)), model)
    is_on_priced = np.zeros(len(model.constraint_names), bool)
    for rows in (model.store.pairs, model.store.lags):
        is_on_priced[rows[:, -1]] = is_priced[rows[:, 0]]
    for scope, _, number, _ in model.store.objects:
        is_on_priced[number] = bool(scope) and is_priced[scope[0]]
    return (
        Side(np.flatnonzero(~is_priced), model.only(~is_on_priced)),
        Side(np.flatnonzero(is_priced), model.only(is_on_priced)),
    )


def _cost_variables(goal: Goal) -> Flags:
    flags = np.zeros(len(goal.model.names), bool)
    flags[[x for cost in goal.model.costs for x in cost.scope]] = True
    flags[[x for members in goal.soft.values() for scope, _ in members for x in scope]] = True
    flags[[goal.sources[x] for action, x in goal.program if action == "variable"]] = True
    return flags


def _priced_components(model: Model, has_cost: Flags) -> Flags:
    if has_cost.all():
        return has_cost
    store = model.store
    pairs = np.concatenate([store.pairs[:, :2], store.lags[:, :2]]).astype(np.int32)
    scopes = [posted.scope for posted in store.objects if len(posted.scope) > 1]
    labels = component_labels(len(has_cost), scopes, pairs.ravel())
    is_priced = np.zeros(len(has_cost), bool)
    is_priced[labels[has_cost]] = True
    return is_priced[labels]
