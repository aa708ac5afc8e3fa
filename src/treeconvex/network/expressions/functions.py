"""The functions on expressions that Python's own cannot be: they would ask for a truth."""

from collections.abc import Iterable, Mapping
from typing import Any

from treeconvex._labels import Label, brief
from treeconvex._native import native_pairs
from treeconvex.errors import InputError
from treeconvex.network.domain import Domain
from treeconvex.network.expressions._expression import (
    Expression,
    applied,
    as_rule,
    domain_of,
    items_of,
)


def _extreme(action: str, items: Iterable[Any], call: str) -> Expression:
    if not (listed := items_of(items, call)):
        raise InputError(f"{call} needs at least one item")
    return applied(action, listed)


def minimum(items: Iterable[Any]) -> Expression:
    """The least of some expressions and numbers.

    Parameters
    ----------
    items : iterable
    """
    return _extreme("min", items, "minimum")


def maximum(items: Iterable[Any]) -> Expression:
    """The greatest of some expressions and numbers.

    Parameters
    ----------
    items : iterable
    """
    return _extreme("max", items, "maximum")


def where(rule: Expression | bool, a: Any, b: Any) -> Expression:
    """`a` if a rule holds, and otherwise `b`.

    Parameters
    ----------
    rule : Expression
    a, b : Expression or value
    """
    return applied("if", [as_rule(rule, "where"), a, b])


def element(index: Expression | int, items: Iterable[Any] | Mapping[Label, Any]) -> Expression:
    """`items[index]`. An index that has no item, as a negative one has none, is forbidden.

    Parameters
    ----------
    index : Expression
    items : sequence or mapping
        Expressions or values. A mapping must have each value of an index that is a variable.

    Examples
    --------
    >>> from treeconvex import Network, solve
    >>> net = Network()
    >>> net.add_variable("site", ["oslo", "rome"])
    >>> net.minimize(element(net.var("site"), {"oslo": 7, "rome": 4}))
    >>> solve(net).solution
    {'site': 'rome'}
    """
    if isinstance(items, set | frozenset) or getattr(items, "ndim", 1) != 1:
        raise InputError("element takes a sequence with one axis, or a mapping")
    if hasattr(items, "items"):
        items = dict(native_pairs(items))
        if (domain := domain_of(index)) is not None:
            _require_keys(index, domain, items)
        if domain is not None and domain.step and domain.size == len(items):
            first = domain.values[0]  # on a range, arithmetic finds the place of a key
            index = index - first if first else index
            index = index // domain.step if domain.step > 1 else index
            items = [items[key] for key in domain.values]
        else:
            tests = (applied("eq", [index, key]) for key in items)
            index = sum(k * test for k, test in enumerate(tests, 1)) - 1
            items = items.values()
    if not (listed := items_of(items, "element")):
        raise InputError("element needs at least one item")
    return applied("element", [index, *listed])


def _require_keys(index: object, domain: Domain, items: Mapping[Label, Any]) -> None:
    known = {domain.find(key) for key in items}
    missing = next((k for k in range(domain.size) if k not in known), None)
    if missing is not None:
        raise InputError(
            f"element has no item for {brief(domain.values[missing])}, "
            f"which is a value of {brief(index)}"
        )
