"""Tell a catalogue's owner of values that are in no product."""

import time

from treeconvex._labels import brief, listing
from treeconvex._runtime.watch import seconds_left, until
from treeconvex.errors import LimitError, TimeLimitError
from treeconvex.formats.networks.catalogue_rules import near_spelling
from treeconvex.formats.networks.sheets import note
from treeconvex.network.network import Network, model_of
from treeconvex.solving.questions.conflicts.explanation import conflict
from treeconvex.solving.questions.values.feasibility import feasible_values

_PATIENCE, _MOST_TOLD = 5.0, 20


def check(name: str, net: Network) -> None:
    """Each finding is a caveat. The check gives up rather than hold up the reading for long."""
    model = model_of(net)
    try:
        with until(time.monotonic() + min(_PATIENCE, seconds_left() / 4)):
            feasible = [set(values) for values in feasible_values(net).values()]
            if not all(feasible):
                note(f"{name} has no product at all: {listing(conflict(model, {}), 20)} conflict")
                return
            idle = [
                (x, position, value)
                for x, domain in enumerate(model.domains)
                for position, value in enumerate(domain.values)
                if value not in feasible[x]
            ]
            for x, position, value in idle[:_MOST_TOLD]:
                note(
                    f"{name}: no product has {model.names[x]} = {brief(value)}, because of "
                    + listing(conflict(model, {x: position}))
                    + near_spelling(value, model.domains[x].values)
                )
            if rest := [f"{model.names[x]} = {brief(value)}" for x, _, value in idle[_MOST_TOLD:]]:
                note(f"{name}: these are in no product either: {listing(rest, 200)}")
    except (TimeLimitError, LimitError):
        note(f"{name}: not every value was checked for being in some product")
