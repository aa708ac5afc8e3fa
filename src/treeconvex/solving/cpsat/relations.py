"""Matrices as CP-SAT states them: a linear constraint, forbidden pairs, or images."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.network.relation import Relation
from treeconvex.solving.cpsat.encoding import Encoding, domain_of

_CELLS_AT_ONCE = 1 << 20
_Form = Callable[[int, int], object]
"""States a relation on two variables."""


class Relations:
    """Chooses the shortest form for each relation, once for all the pairs that share it."""

    def __init__(self, encoding: Encoding) -> None:
        self._to = encoding

    def state(self, x: int, y: int, relation: Relation) -> None:
        """Add one relation."""
        self._form(x, y, relation.flags())(x, y)

    def state_arcs(self) -> None:
        """Add those of the network."""
        net = self._to.net
        mask = cache(net.mask)
        forms: dict[object, _Form] = {}
        for edge, (x, y) in enumerate(net.pairs.tolist()):
            tick()
            key = net.matrix[2 * edge], net.domains[x], net.domains[y], mask(x), mask(y)
            if key not in forms:
                forms[key] = self._form(x, y, net.relation(2 * edge).flags())
            forms[key](x, y)

    def _form(self, x: int, y: int, flags: Flags) -> _Form:
        """The shortest way to state a relation, which serves any pair with the same values."""
        rows, columns = self._to.net.values(x), self._to.net.values(y)
        flags = flags.take(rows, axis=0).take(columns, axis=1)
        tick()
        if flags.all():
            return lambda x, y: None
        linear = self._linear(flags, rows, columns)
        if linear is not None:
            return lambda x, y: linear(self._to.variables[x], self._to.variables[y])
        if (~flags).sum() <= len(rows) + len(columns):
            pairs = [(int(rows[a]), int(columns[b])) for a, b in np.argwhere(~flags).tolist()]
            return lambda x, y: [
                self._to.model.add_bool_or([~self._to.literal(x, a), ~self._to.literal(y, b)])
                for a, b in pairs
            ]
        # It may be linear in the values, though it is not in their positions.
        u, v = (self._integers(z) for z in (x, y))
        if (
            u is not None
            and v is not None
            and (on_values := self._linear(flags, u[rows], v[columns]))
        ):
            return lambda x, y: on_values(
                self._to.affine_entry_at(x, u), self._to.affine_entry_at(y, v)
            )
        forward = self._supports(flags, rows, columns)
        backward = self._supports(flags.T, columns, rows)
        return lambda x, y: (forward(x, y), backward(y, x))

    def _integers(self, x: int) -> Ints | None:
        """The values of x, if they are modest integers."""
        values: Ints = self._to.net.domains[x].array
        if values.dtype == np.int64 and -(2**31) < values.min() <= values.max() < 2**31:
            return values
        return None

    def _linear(
        self, flags: Flags, rows: Ints, columns: Ints
    ) -> Callable[[Any, Any], object] | None:
        """One linear constraint, if the relation is on the difference or the sum of two numbers."""
        for sign in (-1, 1):
            least = int(columns.min() + (sign * rows).min())
            length = int(columns.max() + (sign * rows).max()) - least + 1
            if length > min(16 * flags.size, thresholds.cpsat_totals):
                continue
            allowed, forbidden = np.zeros((2, length), bool)
            height = max(1, _CELLS_AT_ONCE // len(columns))
            for k in ticking(range(0, len(rows), height), 1):
                totals = columns + sign * rows[k : k + height, None] - least
                block = flags[k : k + height]
                allowed[totals[block]] = forbidden[totals[~block]] = True
                if (allowed[totals] & forbidden[totals]).any():
                    break
            if not (allowed & forbidden).any():
                # A total that cannot arise goes with the one before it, which leaves fewer gaps.
                known = np.maximum.accumulate(np.where(allowed | forbidden, np.arange(length), 0))
                return partial(
                    self._total_within, sign, domain_of(np.flatnonzero(allowed[known]) + least)
                )
        return None

    def _total_within(self, sign: int, totals: Any, u: Any, v: Any) -> None:
        self._to.among(v + u if sign > 0 else v - u, totals)

    def _supports(self, flags: Flags, rows: Ints, columns: Ints) -> _Form:
        """Each value of the first variable implies one of its image."""
        images = [
            (a, columns[image], columns[~image])
            for a, image in ticking(zip(rows.tolist(), flags, strict=True), 16)
            if not image.all()
        ]

        def state(x: int, y: int) -> None:
            is_encoded = y in self._to.encoded
            for a, image, others in ticking(images, 16):
                if is_encoded and len(others) < len(image):
                    self._to.model.add_at_most_one(
                        [self._to.literal(x, a), *(self._to.literal(y, b) for b in others.tolist())]
                    )
                elif is_encoded or len(image) <= 32:
                    self._to.model.add_bool_or(
                        [~self._to.literal(x, a), *(self._to.literal(y, b) for b in image.tolist())]
                    )
                else:
                    rule = self._to.among(self._to.variables[y], domain_of(image))
                    rule.only_enforce_if(self._to.literal(x, a))

        return state
