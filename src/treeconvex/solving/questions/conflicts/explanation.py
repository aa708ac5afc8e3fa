"""`explain`: a minimal set of constraints that cannot hold together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._labels import Label, brief, listing
from treeconvex._runtime.budget import Crawling
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, tick, ticking
from treeconvex.compilation.compiler import Compiler
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.arc.closure import usual_turns
from treeconvex.consistency.propagators import engine_for
from treeconvex.errors import InputError
from treeconvex.network.arguments import no_such_constraint, require_hashable
from treeconvex.network.binding import binding
from treeconvex.network.model import Model
from treeconvex.network.network import Network, asking, model_of
from treeconvex.solving.outcome import UNDECIDED
from treeconvex.solving.pipeline import decided, reduced
from treeconvex.solving.questions.conflicts.shrinking import shrunk
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.questions.values.choices import compiled_under
from treeconvex.solving.search.assembly import search_of

_Builder = Callable[[Flags | None], FlatNetwork]


def explain(
    net: Network, time_limit: float | None = None, *, keep: Iterable[Label] = ()
) -> list[Label]:
    """Name constraints and restrictions that have no solution, though any fewer do.

    Constraints that share a name stand or fall together, and an unnamed one is known by its number
    and its variables. The set is minimal, not always the smallest.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.
    keep : iterable of names, optional
        Constraints that always hold, and are never blamed. If they have no solution by themselves,
        it raises `InputError` and names those at fault.

    Returns
    -------
    list
        The names. It is empty if the network has a solution.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(3))
    >>> net.add_constraint("x", "y", lambda a, b: a < b, name="x first")
    >>> net.add_constraint("y", "z", lambda a, b: a != b, name="apart")
    >>> net.restrict("y", [0])
    >>> explain(net)
    ['x first', 'restriction #3 on y']
    """
    if not isinstance(keep, Iterable):
        raise InputError(f"keep takes a collection of names, not {brief(keep)}")
    kept = [keep] if isinstance(keep, str) else list(keep)
    with asking(net, time_limit) as model:
        begin("explanation")
        return conflict(hardened(model_of(net), kept) if kept else model, {}, kept)


def hardened(model: Model, names: Sequence[Label]) -> Model:
    """All that a solution must satisfy, if the constraints with some names are not soft."""
    for name in names:
        require_hashable(name)
    if not model.penalties.keys().isdisjoint(names):
        model = model.copy()
        model.penalties = {n: p for n, p in model.penalties.items() if n not in names}
    return binding(model)


def conflict(model: Model, choices: dict[int, int], kept: Sequence[Label] = ()) -> list[Label]:
    """The names in a minimal set that rules out some choices of positions, beside those `kept`."""
    for name, domain in zip(model.names, model.domains, strict=True):
        if not domain.size:
            return [f"the empty domain of {name}"]
    names = model.readable_names()
    numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
    group = np.array([numbers[name] for name in names], np.int64)
    is_kept = np.zeros(len(numbers), bool)
    for name in kept:
        if name not in numbers:
            raise no_such_constraint(name)
        is_kept[numbers[name]] = True
    needed = _minimal(model, _builder(model, choices), group, is_kept)
    blamed = list(compress(numbers, needed & ~is_kept))
    if needed.any() and not blamed:
        alone = listing(conflict(model.only(is_kept[group]), choices))
        raise InputError(f"the constraints to keep have no solution by themselves: {alone}")
    return blamed


def _builder(model: Model, choices: dict[int, int]) -> _Builder:
    """One compiler serves every set of constraints, unless the normal form rests on some."""
    if Normal(model).places:
        return lambda keep: compiled_under(
            Normal(model if keep is None else model.only(keep)), choices
        )
    compiler = Compiler(model)
    return lambda keep: compiler.build(keep).fixed(choices)


def _minimal(model: Model, build: _Builder, group: Ints, is_kept: Flags) -> Flags:
    """Flags for a minimal set of groups that are in conflict; for none, if there is a solution."""

    def conflicts(keep: Flags) -> bool:
        tick()
        net = build(keep[group])
        if is_mostly_boolean(net) and not net.wiped_out:  # a short search is the cheapest route
            outcome = search_of(net).advance(thresholds.probe_backtracks)
            if outcome is not UNDECIDED:
                return outcome.solution is None
        return decided(reduced(net)).solution is None

    groups = len(is_kept)
    keep = np.ones(groups, bool)
    if not conflicts(keep):
        return ~keep
    smaller = (few | is_kept for few in _blamed(build, group, groups))
    keep = next(filter(conflicts, smaller), keep)
    order = np.argsort(_suspicion(model, build, group, groups), kind="stable")
    return shrunk(keep, order[(keep & ~is_kept)[order]], conflicts)


def _blamed(build: _Builder, group: Ints, groups: int) -> Iterator[Flags]:
    """Smaller sets to start from, if a propagator that merges constraints says which it used."""
    net = build(None)
    if net.wiped_out:
        return
    engine = engine_for(net, implied=False, most_turns=usual_turns(net))
    try:
        if engine.propagate() or engine.failed is None:
            return
    except Crawling:
        return
    merged, used = engine.failed.blame()
    if not len(used):
        return
    for keeps_others in (False, True):  # those that the propagator does not merge
        keep = np.full(groups, keeps_others)
        keep[group[merged]] = False
        keep[group[used]] = True
        yield keep


def _suspicion(model: Model, build: _Builder, group: Ints, groups: int) -> Ints:
    """Rank groups by the conflicts that search meets near them, so that the idle ones go first."""
    scores = np.zeros(groups, np.int64)
    net = build(None)
    if is_mostly_boolean(net):
        return scores
    left = reduced(net)
    # On long ranges, plain search may never end where the routes and linear reasoning do.
    if left.is_refuted or left.rest.counts.max(initial=0) > thresholds.endless_range:
        return scores
    search = search_of(left.rest)
    search.advance(thresholds.suspicion_backtracks)
    weight = np.zeros(len(left.net), np.int64)
    weight[left.core] = search.brancher.weights()
    weights = weight.tolist()
    for number, scope in enumerate(ticking(model.scopes())):
        second = sorted(weights[x] for x in scope)[-2:]  # a conflict takes two of its variables
        scores[group[number]] = max(scores[group[number]], *second[:1], 0)
    return scores
