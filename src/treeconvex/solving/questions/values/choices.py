"""The values that a user gives, and the network that is left under them."""

from collections.abc import Mapping

from treeconvex._labels import Label, brief
from treeconvex.compilation.compiler import compiled
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.compilation.normal import Normal
from treeconvex.errors import InputError
from treeconvex.network.model import Model


def positions_of(model: Model, given: Mapping[Label, Label] | None) -> dict[int, int]:
    """A user's choices by number and position."""
    given = {} if given is None else given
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


def compiled_under(normal: Normal, choices: Mapping[int, int]) -> FlatNetwork:
    """The network in which some variables have chosen positions of their original domains."""
    net = compiled(normal.model)
    moved = normal.moved(choices)
    return net.emptied() if moved is None else net.fixed(moved)
