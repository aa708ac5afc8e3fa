"""Check the arguments of `Network`'s methods, and say where a mistake is."""

import math
import operator
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from treeconvex._labels import Label, brief, in_stable_order, listing
from treeconvex._native import natives
from treeconvex._runtime.limits import limit, require
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain


def not_a_mask(given: Iterable[Label], domain: Domain) -> list[Label]:
    """Listed values. True equals 1, so a mask could pass for the values 0 and 1."""
    values = natives(given)
    if isinstance(given, Mapping) and all(isinstance(v, bool | np.bool_) for v in given.values()):
        values = list(given.values())
    flags = [value for value in values if isinstance(value, bool | np.bool_)]
    if flags and (
        len(flags) > 2
        or isinstance(given, Mapping)
        or not any(isinstance(value, bool | np.bool_) for value in domain.values)
        or (isinstance(given, np.ndarray) and len(flags) == domain.size)
    ):
        raise InputError(
            "these booleans look like a mask, not like values; pass the values to keep, "
            "as in values[mask], or a predicate"
        )
    return values


def names_in(names: Iterable[Label]) -> list[Label]:
    """A collection of names as a list."""
    if not isinstance(names, Iterable):
        raise InputError(f"expected a collection of variable names, not {brief(names)}")
    if isinstance(names, set | frozenset):
        return in_stable_order(names)
    if isinstance(names, np.ndarray) and names.dtype == object:
        names = names.flat
    return list(islice(names, limit("variables") + 1))


def shape_of(shape: Any) -> tuple[int, ...]:
    """The size of each axis of an array of variables."""
    try:
        sizes = tuple(map(operator.index, shape if isinstance(shape, Iterable) else [shape]))
    except TypeError:
        sizes = ()
    if not sizes or min(sizes) < 0:
        raise InputError(f"a shape is a size, or a tuple of sizes, not {brief(shape)}")
    require("variables", math.prod(max(size, 1) for size in sizes), "the array")
    return sizes


def columns_in(names: Iterable[Label], known: Mapping[Label, int]) -> list[Label]:
    """Names whose order matters. One name may stand alone, unless its letters are names too."""
    alone = isinstance(names, str | int) and names in known
    if hasattr(names, "is_in"):  # one variable, as an expression
        return [names]
    if alone and not (isinstance(names, str) and known.keys() >= set(names)):
        return [names]
    if isinstance(names, set | frozenset):
        raise InputError("the variables came in a set, which has no order; pass a list")
    listed = names_in(names)
    if not listed:
        raise InputError("a constraint needs at least one variable")
    return listed


def require_hashable(name: object) -> None:
    """Refuse a constraint's name that could not be looked up."""
    try:
        hash(name)
    except TypeError:
        raise InputError("a name must be hashable; use a string") from None


def no_such_constraint(name: Label) -> InputError:
    """The error for a question about a name that no constraint has."""
    return InputError(f"no constraint is named {brief(name)}; net.constraints lists them")


def place_of(kind: str, name: Label | None, scope: list[Label]) -> str:
    """The start of a message about a constraint."""
    named = "" if name is None else f" {brief(name)}"
    variables = listing([brief(variable) for variable in scope[:5]], 4)
    return f"the {kind}{named}{f' on {variables}' if scope else ''}: "


def located(error: Exception, kind: str, name: Label | None, scope: list[Label]) -> Exception:
    """An error that begins with the constraint that it is about."""
    return type(error)(f"{place_of(kind, name, scope)}{error}")
