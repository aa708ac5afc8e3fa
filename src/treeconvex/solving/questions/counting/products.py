"""Multiply integers of millions of digits in steps short enough for a time limit to be noticed."""

from treeconvex._runtime.watch import tick, ticking

_BITS_AT_ONCE = 1 << 19


def product_of(factors: list[int]) -> int:
    """Numbers of like size are multiplied together, which keeps the time nearly linear."""
    while len(factors) > 1:
        pairs = ticking(zip(factors[::2], factors[1::2], strict=False))
        factors = [*(_times(a, b) for a, b in pairs), *factors[len(factors) // 2 * 2 :]]
    return factors[0] if factors else 1


def _times(a: int, b: int) -> int:
    """Karatsuba's method, as Python has it, but with ticks."""
    half = max(a.bit_length(), b.bit_length()) // 2
    if half < _BITS_AT_ONCE // 2 or min(a, b) < 2**64:
        return a * b
    tick()
    (a_high, a_low), (b_high, b_low) = ((n >> half, n & ((1 << half) - 1)) for n in (a, b))
    high, low = _times(a_high, b_high), _times(a_low, b_low)
    middle = _times(a_high + a_low, b_high + b_low) - high - low
    return (high << 2 * half) + (middle << half) + low
