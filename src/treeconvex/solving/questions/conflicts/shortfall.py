"""`shortfall`: by how much one constraint would have to give."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from treeconvex._labels import Label, brief
from treeconvex._runtime.watch import begin, deadline_after, out_of_time, until
from treeconvex.errors import UnsupportedError
from treeconvex.network.arguments import no_such_constraint
from treeconvex.network.constraint import Constraint, Posted
from treeconvex.network.kinds.apart import Apart, Near
from treeconvex.network.model import Model
from treeconvex.network.network import Network, model_of, network_of
from treeconvex.network.numbers import Exact, as_kind, common_divisor, kind_of, readable, widest
from treeconvex.network.time.moments import moment_at
from treeconvex.network.widening import Bounds, bounds_of
from treeconvex.solving.outcome import Status
from treeconvex.solving.questions.conflicts.distances import DistanceLimit
from treeconvex.solving.questions.conflicts.explanation import hardened
from treeconvex.solving.solve import solve

Member = tuple[tuple[int, ...], Bounds | DistanceLimit]


class Gap(NamedTuple):
    """How far some constraints must give, and the `positions` of a solution that needs no more."""

    amount: Exact
    positions: list[int]
    members: list[Member]

    def shown(self, number: Exact, time: type | None = timedelta) -> Any:
        """A time or an integer if it is one, or else in the type of the stated numbers."""
        sums = [bounds for _, bounds in self.members if isinstance(bounds, Bounds)]
        if not sums:
            return int(number) if number.denominator == 1 else readable(number)
        if time is not None and sums[0].bounds[0].time is not None:
            return moment_at(number, time)
        kinds = {
            kind_of(operand)
            for bounds in sums
            for bound in bounds.bounds
            for action, operand in (*bound.term, *bound.limit)
            if action == "constant"
        }
        domains = {d for bounds in sums for d in bounds.domains if not d.is_integer}
        kinds |= {kind_of(value) for domain in domains for value in domain.values}
        return as_kind(number, int if number.denominator == 1 else widest(*kinds))


def shortfall(net: Network, name: Label, time_limit: float | None = None) -> Any:
    """The least amount by which the bounds of a constraint must be widened to allow a solution.

    Parameters
    ----------
    net : Network
    name : hashable
        That of a lag, a sum, a distance, an inequality or a range. All that have the name are
        widened by the same amount, on both sides. The declared domains are never widened.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    number or None
        On dates it is a timedelta. It is 0 if there is a solution, and None if no amount will do.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables(["start", "end"], range(1000))
    >>> net.add_lag("start", "end", least=636)
    >>> net.restrict("end", range(573), name="deadline")
    >>> shortfall(net, "deadline")
    64
    """
    model = model_of(net)
    with until(deadline_after(time_limit)):
        begin("shortfall")
        gap = gap_of(hardened(model, [name]), name)
    return None if gap is None else gap.shown(gap.amount)


def gap_of(model: Model, name: Label) -> Gap | None:
    """Try just below the best so far, in turn with half way there: often the first is the least."""
    is_named = np.array([known == name for known in model.readable_names()], bool)
    members = [_member(model, posted) for posted in model.constraints() if is_named[posted.number]]
    if not members:
        raise no_such_constraint(name)
    rest = model.only(~is_named)
    rest.costs = []
    rest.objective = None
    sums = [bounds for _, bounds in members if isinstance(bounds, Bounds)]
    are_numbers = {bound.time is None for bounds in sums for bound in bounds.bounds}
    if len(are_numbers | ({True} if len(sums) < len(members) else set())) > 1:
        raise UnsupportedError(f"{brief(name)} bounds both times and numbers; name them apart")
    grain = common_divisor([bounds.grain for _, bounds in members])

    def within(amount: Exact | None) -> Gap | None:
        trial = rest.copy()
        for scope, bounds in members:
            trial.state(scope, bounds.widened(amount), name)
        if (positions := _solution(trial)) is None:
            return None
        broken = (e for scope, b in members for e in b.excesses([positions[x] for x in scope]))
        return Gap(max(0, *broken), positions, members)

    best = within(0) or within(None)
    least, is_halving = 1, False
    while best is not None and (most := int(best.amount / grain) - 1) >= least:
        units = (least + most) // 2 if is_halving else most
        if (better := within(units * grain)) is None:
            least = units + 1
        best = better or best
        is_halving = not is_halving
    return best


def limits_of(constraint: Constraint) -> Bounds | DistanceLimit | None:
    """What can be widened in a constraint, if anything."""
    if isinstance(constraint, Near | Apart):
        return DistanceLimit(constraint)
    return bounds_of(constraint)


def _member(model: Model, posted: Posted) -> Member:
    if (bounds := limits_of(posted.constraint)) is None:
        raise UnsupportedError(
            f"{brief(model.name_of(posted))} has no bounds to widen; "
            "shortfall takes a lag, a sum, a distance, an inequality or an unbroken range"
        )
    return posted.scope, bounds


def _solution(model: Model) -> list[int] | None:
    result = solve(network_of(model))
    if result.status is Status.UNKNOWN:
        raise out_of_time()
    values: Sequence[Label] = list((result.solution or {}).values())
    return [d.position(v) for d, v in zip(model.domains, values, strict=True)] if result else None
