"""A source of random choices that Hypothesis can shrink."""

import random

from hypothesis import strategies as st

DRAWN = 64
"""The first choices settle the sizes and the shapes. Later ones only fill tables, in thousands."""


class Drawn(random.Random):
    """Its first choices are Hypothesis's own draws, and the rest follow from a drawn seed.

    So a failing model shrinks to few variables and constraints, and large ones are still cheap.
    """

    def __init__(self, data):
        self._data, self._left = data, DRAWN
        super().__init__(data.draw(st.integers(0, 2**32), "seed"))

    def _randbelow(self, count):
        if not self._left:
            return self._randbelow_with_getrandbits(count)
        self._left -= 1
        return self._data.draw(st.integers(0, count - 1))

    def random(self):
        """A whole number is drawn, since Hypothesis's floats crowd at the ends."""
        return (self._randbelow(100) + super().random()) / 100 if self._left else super().random()


randoms = st.builds(Drawn, st.data())
