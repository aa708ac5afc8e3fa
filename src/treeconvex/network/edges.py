"""Lags as the rows of an array.

A slot's *time* is its position times its domain's step. An edge says that `HEAD`'s time is at
least `WEIGHT` after `TAIL`'s, provided that the slot `GUARD` is at the position `WHEN`, or that
`GUARD` is -1. `NUMBER` is that of the constraint that the user stated.
"""

TAIL, HEAD, WEIGHT, GUARD, WHEN, NUMBER = range(6)
COLUMNS = 6
