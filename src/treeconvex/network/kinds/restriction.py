"""Some values of one variable."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label, brief
from treeconvex.graphs.trees import Rooting
from treeconvex.network.constraint import Clocked, Constraint
from treeconvex.network.domain import Domain, Subset, is_unbroken
from treeconvex.network.expressions.printing import name_text, text_between
from treeconvex.network.expressions.steps import Step, between
from treeconvex.network.numbers import plain
from treeconvex.network.spans import Spans
from treeconvex.network.time.clocks import clock_of


class Restriction(Constraint):
    """It is its `mask`. It has to be propagated only where it leaves holes between two bounds."""

    noun = "restriction"
    propagator = "_within"
    cost = 1
    plain_cells = matrix_cells = 2**64

    def __init__(self, domain: Domain, subset: Subset, stated: range | None = None) -> None:
        self.domains, self._stated = (domain,), stated
        vars(self).update(mask=domain.compact(subset), is_cheap=True)

    def holds(self, positions: Sequence[int]) -> bool:
        kept = self.mask
        return positions[0] in kept if isinstance(kept, Spans) else bool(kept >> positions[0] & 1)

    def allows(self, columns: Sequence[Ints]) -> Any:
        if isinstance(self.mask, Spans):
            return self.mask.holds(columns[0])
        return self.domains[0].flags(self.mask)[np.asarray(columns[0])]

    @property
    def _ends(self) -> tuple[Label, Label] | None:
        """The least and the greatest value, if it keeps all the numbers between them."""
        domain, stated = self.domains[0], self._stated
        if stated is not None and stated.step == 1 and domain.is_integer:
            return stated.start, stated.stop - 1
        if not ((domain.denominator or domain.timeline) and self.mask):
            return None
        if domain.is_lazy:
            if not is_unbroken(self.mask):
                return None
            (run,) = domain.spans(self.mask).runs
            first, last = sorted([domain.values[run[0]], domain.values[run[-1]]])
            return first, last
        kept = sorted(domain.chosen(self.mask), key=plain)
        first, last = plain(kept[0]), plain(kept[-1])
        is_whole = sum(first <= value <= last for value in domain.plain) == len(kept)
        return (kept[0], kept[-1]) if is_whole else None

    @property
    def statement(self) -> Sequence[Step] | None:
        return None if (ends := self._ends) is None else between([Step("variable", 0)], *ends)

    def text(self, names: Sequence[Label]) -> str:
        domain, x = self.domains[0], name_text(names[0])
        if (ends := self._ends) is not None:
            return text_between(x, *ends)
        runs = domain.spans(self.mask).runs
        kept = (domain.values[p] for run in runs for p in run)
        shown = list(map(str if domain.timeline else brief, islice(kept, 12)))
        more = sum(map(len, runs)) - len(shown)
        return f"{x} in [{', '.join(shown + ([f'and {more:,} more'] if more else []))}]"

    @property
    def program(self) -> Sequence[Step] | None:
        if not isinstance(self.mask, Spans) or self.domains[0].timeline:
            return None
        values, x = self.domains[0].values, Step("variable", 0)
        program = [Step("constant", 1), Step("constant", 0), Step("le", 2)]
        for run in self.mask.runs:
            first, last = sorted([values[run[0]], values[run[-1]]])
            program += between([x], first, last)
            if run.step > 1:
                step = abs(values[run[1]] - values[run[0]])
                program += [x, Step("constant", step), Step("%", 2), Step("constant", first % step)]
                program += [Step("eq", 2), Step("and", 2)]
        return [*program, Step("or", len(self.mask.runs) + 1)]

    @property
    def clocked(self) -> Clocked | None:
        if (clock := clock_of(self.domains[0])) is None:
            return None
        return Clocked((clock,), Restriction(clock.domain, clock.covering(self.mask)))

    def needs_bits(self, slot: int) -> bool:
        return False

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        return isinstance(rootings[0], int)

    def count(self, live: Sequence[Subset]) -> int | None:
        shared = self.domains[0].both(live[0], self.mask)
        return len(shared) if isinstance(shared, Spans) else shared.bit_count()
