"""Adjustable ceilings on what an input may ask for, checked before memory is taken."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from types import MappingProxyType

from treeconvex.errors import InputError, LimitError

DEFAULTS: Mapping[str, int] = MappingProxyType(
    {
        "domain_size": 1_000_000,
        "variables": 2_000_000,
        "relation_memory": 2 * 1024**3,
        "path_memory": 1024**3,
        "circuit_edges": 20_000_000,
        "expression_depth": 1_000,
        "integer_bits": 4_096,
        "decompressed_size": 256 * 1024**2,
    }
)

_current: ContextVar[Mapping[str, int]] = ContextVar("limits", default=DEFAULTS)


@contextmanager
def limits(**changes: int) -> Iterator[Mapping[str, int]]:
    """Change limits inside a `with` block, which receives all the limits in force.

    Parameters
    ----------
    **changes : int
        The names are `domain_size`, `variables`, `circuit_edges`, `expression_depth`,
        `integer_bits` and, in bytes, `relation_memory`, `path_memory` and `decompressed_size`.

    Examples
    --------
    >>> with limits(domain_size=10) as current:
    ...     current["domain_size"]
    10
    """
    for name, value in changes.items():
        if name not in DEFAULTS:
            raise InputError(f"there is no limit named {name!r}; choose from {', '.join(DEFAULTS)}")
        if not isinstance(value, Integral) or not 0 < int(value) < 2**62:
            raise InputError(f"the limit {name} must be a positive integer, not {value!r}")
    plain = {name: int(value) for name, value in changes.items()}
    token = _current.set(MappingProxyType({**_current.get(), **plain}))
    try:
        yield _current.get()
    finally:
        _current.reset(token)


in_force = _current.get
"""Gives all the limits, for code that cannot afford a call of `limit` for each."""


def limit(name: str) -> int:
    """The value in force."""
    return _current.get()[name]


def require(name: str, amount: int, what: str) -> None:
    """Refuse `what` if its `amount` is past the named limit."""
    allowed = _current.get()[name]
    if amount > allowed:
        needed = f"{amount:,}" if amount < 10**24 else "more than 10^24"
        raise LimitError(
            f"{what} is past the limit {name}: it reaches {needed}, and {allowed:,} is allowed. "
            f"Raise it with --allow {name}=N or treeconvex.limits({name}=N)"
        )
