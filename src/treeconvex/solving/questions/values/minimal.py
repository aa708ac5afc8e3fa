"""`minimal_network` and `lag_bounds`: exactly what the solutions allow two variables."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import begin, rows_of, ticking
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.normal import Normal
from treeconvex.consistency.path.lag_closure import differences
from treeconvex.errors import InputError
from treeconvex.network import relation
from treeconvex.network.constraint import Images
from treeconvex.network.expressions.steps import Step
from treeconvex.network.kinds.expression import state_expression
from treeconvex.network.kinds.timed import TimedLag
from treeconvex.network.model import Model, Objective
from treeconvex.network.network import Network, asking, model_of, network_of
from treeconvex.network.numbers import as_kind, exact, kind_of, widest
from treeconvex.network.time.clocks import clocks_for, has_moments
from treeconvex.network.time.moments import moment_at
from treeconvex.solving.questions.values.possibilities import Possibilities
from treeconvex.solving.questions.values.probing import probed_pairs
from treeconvex.solving.questions.values.regions import Region, SweptRegion, local_pairs

Pair = tuple[Label, Label]


def minimal_network(
    net: Network, pairs: Iterable[Pair] = (), time_limit: float | None = None
) -> Network:
    """Tighten a network until each value, and each pair that it allows, is in some solution.

    That holds for two variables that share a binary constraint, or that are in `pairs`. It needs
    no search on lags, or where the domains pass the test for tree convexity after path consistency.

    Parameters
    ----------
    net : Network
    pairs : iterable of pairs of variables, optional
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    Network
        A new one with the same solutions, costs and constraints, and with the tighter ones added.
        If there is no solution, every domain is empty.

    References
    ----------
    Bliek and Sam-Haroud, "Path consistency on triangulated constraint graphs" (1999).

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(4))
    >>> net.add_expression("x < y")
    >>> net.add_expression("y < z")
    >>> minimal_network(net, [("x", "z")]).images("x", "z")
    {0: frozenset({2, 3}), 1: frozenset({3})}
    """
    with asking(net, time_limit) as model:
        begin("minimal network")
        stated = [scope for scope in model.scopes() if len(scope) == 2]
        wanted = np.concatenate(
            [np.array(stated, np.int64).reshape(-1, 2), _numbered(model, pairs)]
        )
        count = max(len(model.names), 1)
        codes = np.unique(np.sort(wanted[wanted[:, 0] != wanted[:, 1]], axis=1) @ [count, 1])
        wanted = np.column_stack(np.divmod(codes, count))
        normal = Normal(model)
        tight = model_of(net).copy()
        known = Possibilities(
            normal, compiled(normal.model, by_value=True), wanted, [Images.INTERVALS]
        )
        if (probed := known.probed()) is None:
            for x, domain in enumerate(ticking(tight.domains)):
                tight.restrict(
                    x, domain.between(0, -1), f"no solution has a value for {tight.names[x]}"
                )
            return network_of(tight)
        for region in known.regions:
            _restrict(tight, normal, region, probed)
            _relate(tight, normal, region, probed, wanted, is_lags=region is known.regions[0])
    return network_of(tight)


def _numbered(model: Model, pairs: Iterable[Pair]) -> Ints:
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"pairs must be a collection of pairs of variables, not {brief(pairs)}")
    numbers: list[int] = []
    for pair in ticking(pairs):
        try:
            x, y = () if isinstance(pair, set | frozenset) else pair
        except (TypeError, ValueError):
            raise InputError(f"{brief(pair)} is not an ordered pair of variables") from None
        numbers += model.position(x), model.position(y)
    return np.array(numbers, np.int64).reshape(-1, 2)


def _restrict(tight: Model, normal: Normal, region: Region, probed: dict[int, Ints]) -> None:
    counts = region.net.counts.tolist()
    for place, x in enumerate(rows_of(region.variables[region.variables < len(tight.names)])):
        domain = normal.model.domains[x]
        if (len(probed[x]) if x in probed else counts[place]) < domain.size:
            left = domain.at(probed[x].tolist()) if x in probed else region.net.subset(place)
            if x in normal.places:
                left = tight.domains[x].adopted(left, domain)
            tight.restrict(x, left, f"the feasible values of {tight.names[x]}")


def _relate(
    tight: Model,
    normal: Normal,
    region: Region,
    probed: dict[int, Ints],
    wanted: Ints,
    is_lags: bool,
) -> None:
    net, labels = region.net, region.net.component_labels
    pairs = local_pairs(
        region.variables, max(len(tight.names), region.variables.max(initial=0) + 1), wanted
    )[1]
    pairs = pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]]  # any others are independent
    if not len(pairs):
        return
    if is_lags:
        rows = zip(rows_of(region.variables[pairs]), rows_of(differences(net, pairs)), strict=True)
        for (x, y), (least, most) in rows:
            tight.lag(x, y, least, most)
        return
    in_doubt = region.in_doubt()[pairs[:, 0]]
    if isinstance(region, SweptRegion):
        sure = pairs[~in_doubt]
        for (x, y), matrix in zip(
            rows_of(region.variables[sure]), region.closure.relations(sure), strict=True
        ):
            if matrix is not None and (x in normal.places or y in normal.places):
                _allow(tight, normal, x, y, *np.nonzero(matrix.flags()))
            elif matrix is not None:
                tight.relate(x, y, tight.intern(matrix))
    doubtful = pairs[in_doubt]
    values = {place: probed[region.variables[place]] for place in np.unique(doubtful).tolist()}
    for (a, b), flags in zip(rows_of(doubtful), probed_pairs(net, doubtful, values), strict=True):
        if not flags.all():
            rows_at, columns_at = np.nonzero(flags)
            x, y = region.variables[[a, b]].tolist()
            _allow(tight, normal, x, y, values[a][rows_at], values[b][columns_at])


def _allow(tight: Model, normal: Normal, x: int, y: int, rows: Ints, columns: Ints) -> None:
    """Add the constraint that allows just some pairs of normal positions."""
    rows, columns = normal.original_positions(x, rows), normal.original_positions(y, columns)
    first, second = tight.domains[x], tight.domains[y]
    # On long domains a few pairs are far smaller as a rule than as a bit for every pair.
    is_long = first.size * second.size > thresholds.expression_cells
    if is_long and len(rows) <= thresholds.pairs_as_rule:
        state_expression(tight, _one_of_pairs(x, y, first.taken(rows), second.taken(columns)), None)
    else:
        tight.relate(
            x, y, tight.intern(relation.from_positions(first, second, rows, columns, True))
        )


def _one_of_pairs(x: int, y: int, firsts: Sequence[Label], seconds: Sequence[Label]) -> list[Step]:
    """The program that x and y have one of some pairs of values."""
    images: dict[Label, list[Label]] = {}
    for a, b in zip(firsts, seconds, strict=True):
        images.setdefault(a, []).append(b)
    program = []
    for a, image in images.items():
        program += [Step("variable", x), Step("constant", a), Step("eq", 2), Step("variable", y)]
        program += [Step("constant", b) for b in image]
        program += [Step("in", len(image) + 1), Step("and", 2)]
    return [*program, Step("or", len(images))]


def lag_bounds(
    net: Network, pairs: Iterable[Pair], time_limit: float | None = None
) -> dict[Pair, tuple[Any, Any]] | None:
    """For each pair (x, y), the least and the most that y - x is in any solution.

    These are exact on every network. On lags they take no search and no list of values.

    Parameters
    ----------
    net : Network
    pairs : iterable of pairs of variables
        Their values must be numbers, or dates, between which it gives the time that elapses.
    time_limit : float, optional
        After this many seconds it raises `TimeLimitError`.

    Returns
    -------
    dict or None
        None if there is no solution.

    References
    ----------
    Dechter, Meiri and Pearl (1991), for lags as shortest paths.

    Examples
    --------
    >>> net = Network()
    >>> net.add_variables("xyz", range(10**9))
    >>> net.add_lag("x", "y", 10, 30)
    >>> net.add_lag("y", "z", 5, 6)
    >>> lag_bounds(net, [("x", "z"), ("y", "x")])
    {('x', 'z'): (15, 36), ('y', 'x'): (-30, -10)}
    """
    with asking(net, time_limit) as model:
        begin("lag bounds")
        wanted = _numbered(model, pairs)
        if any(has_moments(model.domains[x]) for x in np.unique(wanted).tolist()):
            return _between_dates(model, wanted)
        kinds = _kinds_of_numbers(model, wanted)
        normal = Normal(model)
        flat = compiled(normal.model)
        known = Possibilities(
            normal, flat, wanted[wanted[:, 0] != wanted[:, 1]], [Images.INTERVALS]
        )
        if not known.has_solution():
            return None
        found: list[Any] = [None] * len(wanted)
        for region in known.regions:
            is_inside, local = local_pairs(region.variables, len(flat), wanted)
            ends = _without_search(region, local, is_lags=region is known.regions[0])
            for k, pair_ends in zip(rows_of(np.flatnonzero(is_inside)), ends, strict=True):
                found[k] = pair_ends
        xs, ys = ([model.names[x] for x in column] for column in wanted.T.tolist())
        for k in ticking(range(len(found)) if kinds or None in found else ()):
            x, y = wanted[k].tolist()
            kind = widest(kinds.get(x, int), kinds.get(y, int))
            least, most = found[k] or [_extreme(model, x, y, sign) for sign in (1, -1)]
            found[k] = as_kind(least, kind), as_kind(most, kind)
        return dict(zip(zip(xs, ys, strict=True), found, strict=True))


def _between_dates(model: Model, pairs: Ints) -> dict[Pair, tuple[Any, Any]] | None:
    """Each bound is found as the shortfall of a lag that is far too tight."""
    from treeconvex.solving.questions.conflicts.shortfall import gap_of

    found: dict[Pair, Any] = {}
    for x, y in rows_of(pairs):
        names = model.names[x], model.names[y]
        if not has_moments(model.domains[x]) and not has_moments(model.domains[y]):
            found[names] = (lag_bounds(network_of(model), [names]) or {}).get(names)
            continue
        ends = [(model.names[z], model.domains[z]) for z in (x, y)]
        spans = [clock.span for clock in clocks_for(ends, None)]
        least = []
        for order in (1, -1) if x != y else ():
            first, second = spans[::order]
            tight = model.copy()
            floor = second[0] - first[-1]
            name = object()
            tight.state((x, y)[::order], TimedLag(ends[::order], None, floor, None), name)
            if (gap := gap_of(tight, name)) is None:
                return None
            least.append(moment_at(order * (floor + gap.amount), timedelta))
        found[names] = tuple(least) or (timedelta(),) * 2
    is_shown = all(found.values()) and (pairs[:, 0] != pairs[:, 1]).any()
    return found if is_shown or lag_bounds(network_of(model), []) is not None else None


def _kinds_of_numbers(model: Model, pairs: Ints) -> dict[int, type]:
    """The type of number of each variable in the pairs whose values are not all integers."""
    kinds = {}
    for x in np.unique(pairs).tolist():
        if not (domain := model.domains[x]).is_integer:
            for value in domain.values:
                exact(value, f"a value of {brief(model.names[x])}")
            kinds[x] = widest(*set(map(kind_of, domain.values)))
    return kinds


def _without_search(region: Region, pairs: Ints, is_lags: bool) -> list[Any]:
    """The bounds of each pair, or None where propagation does not show them."""
    net = region.net
    if not len(pairs):
        return []
    if is_lags:
        ends = net.ends()
        is_even = np.array([d.step > 0 for d in net.domains]) & (
            ends[:, 1] - ends[:, 0] < net.counts
        )
        found = zip(*differences(net, pairs).T.tolist(), strict=True)
        is_known = is_even[pairs].all(axis=1).tolist()
        return [bounds if known else None for bounds, known in zip(found, is_known, strict=True)]
    if not isinstance(region, SweptRegion):
        return [None] * len(pairs)
    in_doubt = region.in_doubt()
    spans = list[Any]()
    for (x, y), matrix in zip(rows_of(pairs), region.closure.relations(pairs), strict=True):
        if in_doubt[x] or in_doubt[y] or x == y:
            spans.append(None)
            continue
        rows, columns = (net.values(z) for z in (x, y))
        first, second = (
            np.array(net.domains[z].plain, object)[at] for z, at in ((x, rows), (y, columns))
        )
        order = np.argsort(second)
        flags = np.ones((len(rows), len(columns)), bool)
        if matrix is not None:
            flags = matrix.flags()[rows][:, columns[order]]
        # The least and the greatest value of y that each value of x allows.
        lowest = second[order][flags.argmax(axis=1)]
        highest = second[order][::-1][flags[:, ::-1].argmax(axis=1)]
        spans.append(((lowest - first).min(), (highest - first).max()))
    return spans


def _extreme(model: Model, x: int, y: int, sign: int) -> Any:
    """The least or the greatest y - x, as the optimum of a model that has a solution."""
    from treeconvex.solving.optimisation.optimiser import optimum_of

    aimed = model.copy()
    aimed.costs = []
    aimed.cost_limit = None
    difference = [Step("variable", y), Step("variable", x), Step("sub", 2)]
    aimed.objective = Objective(tuple(difference), sign)
    solution = optimum_of(aimed) or {}
    return exact(solution[model.names[y]], "a value") - exact(solution[model.names[x]], "a value")
