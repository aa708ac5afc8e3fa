"""Prices and weights of any number type as whole multiples of one unit, so that sums are exact."""

import math
from collections.abc import Callable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from treeconvex._labels import brief
from treeconvex._native import native
from treeconvex.errors import InputError

Price = Any
"""An int, a float, a `Fraction` or a `Decimal`."""

LARGEST_EXACT = 10**13
"""Past this, a difference of one between whole prices is too fine for HiGHS to prove."""

_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)


def in_whole_units(
    offers: list[Any], owner: str = "bid", noun: str = "price"
) -> tuple[list[int], Callable[[int], Price]]:
    """The prices as integers, and the function that turns such an integer back into a price."""
    if set(map(type, offers)) <= {int} and min(offers, default=0) >= 0:
        return offers, int
    offers = [_checked(offer, owner, k, noun) for k, offer in enumerate(offers)]
    kind = _kind_of(offers)
    if kind is Decimal:
        places = max(0, *(-int(Decimal(offer).as_tuple().exponent) for offer in offers))
        units = [int(Decimal(offer).scaleb(places, _EXACT)) for offer in offers]
        return units, lambda amount: Decimal(amount).scaleb(-places, _EXACT)
    ratios = [offer.as_integer_ratio() for offer in offers]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    units = [numerator * (scale // denominator) for numerator, denominator in ratios]
    if kind is not float:
        return units, int if kind is int else lambda amount: Fraction(amount, scale)
    if sum(units) > int(1e308) * scale:
        raise InputError(f"the {noun}s add up to more than a float can hold; scale them down")
    return units, lambda amount: amount / scale


def as_printed(units: list[int], as_price: Callable[[int], Price]) -> list[int]:
    """Whole prices in the same proportions; floats count as the short decimals that they print."""
    if not isinstance(as_price(0), float):
        return units
    printed, _ = in_whole_units([Decimal(repr(as_price(amount))) for amount in units])
    is_short = max(printed) <= LARGEST_EXACT * math.gcd(*printed)
    return printed if is_short and printed.count(0) == units.count(0) else units


def _checked(offer: Any, owner: str, position: int, noun: str) -> Price:
    offer = native(offer)
    if isinstance(offer, float):
        finite = math.isfinite(offer)
    else:
        finite = (
            offer.is_finite() if isinstance(offer, Decimal) else isinstance(offer, int | Fraction)
        )
    if finite and offer >= 0:
        return offer
    raise InputError(
        f"{owner} {position} has the {noun} {brief(offer)}; give a finite number, zero or more"
    )


def _kind_of(offers: list[Price]) -> type:
    """The type of the results. Floats give way to fractions if they could not hold some price."""
    kinds = set(map(type, offers))
    kind = next(
        (k for k in (float, Fraction, Decimal) if any(issubclass(t, k) for t in kinds)), int
    )
    if kind is float and any(offer > 2**40 for offer in offers if not isinstance(offer, float)):
        return Fraction
    return kind
