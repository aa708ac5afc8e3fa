"""`feasible_values`: what is still possible after some choices."""

from collections.abc import Mapping

import numpy as np

from treeconvex._arrays import Ints, Words
from treeconvex._labels import Label, brief
from treeconvex._watch import begin, deadline_after, tick, until
from treeconvex.consistency.closure import arc_closure
from treeconvex.consistency.elimination import UNLIMITED, Elimination, affordable_work, reduced
from treeconvex.errors import InputError
from treeconvex.network.bits import BitNetwork
from treeconvex.network.compiler import compiled
from treeconvex.network.model import Model
from treeconvex.network.network import Network, model_of
from treeconvex.solving._extract import Extractor
from treeconvex.solving.routes import extensions
from treeconvex.solving.search import search_of

_PATIENCE = 200


def feasible_values(
    net: Network, given: Mapping[Label, Label] | None = None, time_limit: float | None = None
) -> dict[Label, tuple[Label, ...]]:
    """For each variable, exactly the values that some solution extending `given` uses.

    If there is no such solution, every variable has none. The time is polynomial on networks
    that stay backtrack-free whatever is chosen, as forests and tree-preserving and connected
    row convex networks do. Raises `TimeLimitError` after `time_limit` seconds.

    >>> net = Network()
    >>> net.add_variables("xyz", range(3))
    >>> net.add_all_different("xyz")
    >>> feasible_values(net, {"x": 1})
    {'x': (1,), 'y': (0, 2), 'z': (0, 2)}
    """
    model = model_of(net)
    choices = _positions(model, {} if given is None else given)
    with until(deadline_after(time_limit)):
        begin("feasible values")
        feasible = _minimal_domains(compiled(model).fixed(choices))
    return {name: model.domains[x].chosen(feasible.mask(x)) for x, name in enumerate(model.names)}


def _positions(model: Model, given: Mapping[Label, Label]) -> dict[int, int]:
    if not isinstance(given, Mapping):
        raise InputError(f"given must map variables to values, not be {brief(given)}")
    choices = {}
    for name, value in given.items():
        x = model.position(name)
        try:
            choices[x] = model.domains[x].position(value)
        except InputError as error:
            raise InputError(f"the value given for {brief(name)}: {error}") from None
    return choices


def _decided(net: BitNetwork) -> tuple[Elimination, Ints | None]:
    """A solution or None, in polynomial time wherever elimination alone would decide.

    Either of search and elimination can be far quicker, so they take turns on growing budgets.
    """
    budget = affordable_work(net)
    while True:
        plan = reduced(net, budget)
        if plan.convex is not None or plan.net.wiped_out or budget > UNLIMITED:
            return plan, next(extensions(plan), None)
        search = search_of(plan.net.induced(plan.core), 0)
        while search.work < budget:
            values = search.attempt()
            if values is False:
                return plan, None
            if values is not None:
                return plan, Extractor(plan.net, plan.order[::-1], 0).start(plan.core, values)
        budget *= 4


def _minimal_domains(given: BitNetwork) -> BitNetwork:
    plan, solution = _decided(given)
    if solution is None:
        return given.emptied()
    # Components are independent once there is a solution. In a tree, arc consistency is exact.
    net = arc_closure(given.with_live(plan.net.live))
    live = net.live.copy()
    degrees = np.diff(net.adjacency[0])
    for part in net.components():
        if degrees[part].sum() >= 2 * len(part):
            tightened = plan.net.with_live(net.live).induced(part)
            live[net.words_of(part)] = _probe_all(tightened, net.induced(part))[:-1]
    return net.with_live(live)


def _probe_all(tightened: BitNetwork, plain: BitNetwork) -> Words:
    """Look for a solution with each value that no solution so far has used.

    A short search steers towards such values, so one solution settles many. Where it stalls,
    elimination takes over, which is what bounds the time on backtrack-free networks.
    """
    search = search_of(tightened, 0)
    unseen = plain.live.copy()
    used, wanted = np.zeros_like(unseen), unseen.copy()
    search.brancher.want(wanted)
    for x in range(len(plain)):
        for value in plain.values(x).tolist():
            place, flag = plain.at[x] + value // 64, np.uint64(1 << value % 64)
            if not unseen[place] & flag:
                continue
            tick()
            found: Ints | bool | None = search.probe(x, value, value, _PATIENCE)
            if found is None:
                found = _decided(plain.fixed({x: value}))[1]
            if isinstance(found, np.ndarray):
                used[plain.at[:-1] + found // 64] |= np.uint64(1) << (found % 64).astype(np.uint64)
                unseen &= ~used
            unseen[place] &= ~flag
            wanted &= unseen
    return used
