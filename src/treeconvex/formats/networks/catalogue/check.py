"""Tell a catalogue's owner of values that are in no product."""

import time
from collections.abc import Sequence

from treeconvex._labels import Label, brief, listing
from treeconvex._runtime.watch import seconds_left, until
from treeconvex.errors import LimitError, TimeLimitError
from treeconvex.formats.networks.catalogue.options import near_spelling
from treeconvex.formats.networks.catalogue.reading import Kind, Role
from treeconvex.formats.networks.catalogue.stock import Stock
from treeconvex.formats.networks.sheets import note
from treeconvex.network.network import model_of
from treeconvex.solving.questions.conflicts.explanation import conflict
from treeconvex.solving.questions.values.feasibility import feasible_values

_PATIENCE, _MOST_TOLD = 5.0, 20
_MEANT_TO_FORBID = (Kind.FORBIDDEN, Kind.FORBIDDEN_MATRIX, Kind.RULES)


def check(name: str, stock: Stock) -> None:
    """Each finding is a caveat. The check gives up rather than hold up the reading for long."""
    net = stock.net
    model = model_of(net)
    try:
        with until(time.monotonic() + min(_PATIENCE, seconds_left() / 4)):
            feasible = [set(values) for values in feasible_values(net).values()]
            if not all(feasible):
                causes = conflict(model, {})
                note(f"{name} has no product at all: {listing(causes, 20)} conflict")
                _suspect(stock, causes, "with the other sheets, its rows leave no product")
                return
            idle = [
                (x, position, value)
                for x, domain in enumerate(model.domains)
                for position, value in enumerate(domain.values)
                if value not in feasible[x]
                and (model.names[x], value) not in stock.withdrawn
                and model.names[x] not in model.prices
            ]
            for x, position, value in idle[:_MOST_TOLD]:
                causes = conflict(model, {x: position})
                option = f"{model.names[x]} = {brief(value)}"
                # Pro 14 is no slip for Pro 16.
                others = [v for v in model.domains[x].values if _digits(v) == _digits(value)]
                similar = near_spelling(value, others)
                note(f"{name}: no product has {option}, because of {listing(causes)}{similar}")
                if not similar:
                    _suspect(stock, causes, f"its rows rule out {option}, which another sheet has")
            if rest := [f"{model.names[x]} = {brief(value)}" for x, _, value in idle[_MOST_TOLD:]]:
                note(f"{name}: these are in no product either: {listing(rest, 200)}")
    except (TimeLimitError, LimitError):
        note(f"{name}: not every value was checked for being in some product")


def _digits(value: Label) -> str:
    return "".join(filter(str.isdigit, str(value)))


def _suspect(stock: Stock, causes: Sequence[Label], finding: str) -> None:
    """Of the sheets of combinations in a conflict, the shortest is likeliest to be exceptions."""
    forbidding = tuple(r.sheet.name for r in stock.readings if r.kind in _MEANT_TO_FORBID)
    if any(str(cause).startswith(forbidding) for cause in causes):
        return
    suspects = []
    for reading in stock.readings:
        if reading.sheet.name not in causes or reading.kind is not Kind.ALLOWED:
            continue
        names = {reading.names[column] for column in reading.having(Role.VARIABLE)[:2]}
        if len(names) > 1 and names <= stock.known.elsewhere(reading).keys():
            suspects.append(reading)
    if suspects:
        shortest = min(suspects, key=lambda reading: len(reading.grid.body))
        shortest.doubt(None, f"{finding}, so they may be the forbidden ones", "forbidden")
