"""Pairwise different values."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._limits import limit
from treeconvex._thresholds import thresholds
from treeconvex._watch import ticking
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import Domain


class AllDifferent(Constraint):
    """No two of the variables take equal values."""

    noun = "all-different"
    cost = 1
    cheap_cells = 0  # the compiler makes its matrices, and shares them

    def __init__(self, domains: Sequence[Domain]) -> None:
        super().__init__(domains)
        largest = max((domain.size for domain in domains if domain.is_large_range), default=0)
        roomy = largest > max(len(domains), thresholds.matched_values) and all(
            domain.step for domain in domains
        )
        roomy = roomy and (len(domains) <= thresholds.variables_by_bounds or largest > 1 << 16)
        self.by_bounds = roomy or largest > limit("domain_size")
        """The ranges are so large that only their ends are looked at."""
        self.propagator = "_apart" if self.by_bounds else "_all_different"
        if self.by_bounds and not all(domain.step for domain in domains):
            self.propagator = "_checked"

    def needs_bits(self, slot: int) -> bool:
        return not self.by_bounds

    @property
    def parts(self) -> Decomposition | None:
        """Pairs, if some domain is too large for bits and another is no rising range."""
        if self.propagator != "_checked" or len(self.domains) < 3:
            return None
        pairs = combinations(range(len(self.domains)), 2)
        return Decomposition(
            [], [((i, j), AllDifferent([self.domains[i], self.domains[j]])) for i, j in pairs]
        )

    def holds(self, positions: Sequence[int]) -> bool:
        values = {domain.keys[p] for domain, p in zip(self.domains, positions, strict=True)}
        return len(values) == len(positions)

    def allows(self, columns: Sequence[Ints]) -> Any:
        if self.by_bounds:
            return super().allows(columns)
        start, _, number, _, _ = self.numbering
        numbers = [number[first + column] for first, column in zip(start, columns, strict=True)]
        flags: Any = True
        for a, b in combinations(numbers, 2):
            flags = flags & (a != b)
        return flags

    @cached_property
    def numbering(self) -> tuple[Ints, Ints, Ints, Ints, int]:
        """A number for each value of any of the domains, starting with the first domain's.

        Gives where each slot's domain starts in the next two arrays, each slot's size, the number
        at each position, each domain's positions by rising number, and how many numbers there are.
        """
        numbers: dict[Label, int] = {}
        starts: dict[Domain, int] = {}
        runs = [np.empty(0, np.int32)]
        total = 0
        for domain in dict.fromkeys(self.domains):
            starts[domain] = total
            total += domain.size
            runs.append(
                np.array(
                    [numbers.setdefault(v, len(numbers)) for v in ticking(domain.keys)], np.int32
                )
            )
        return (
            np.array([starts[domain] for domain in self.domains], np.int64),
            np.array([domain.size for domain in self.domains], np.int32),
            np.concatenate(runs),
            np.concatenate([np.argsort(run).astype(np.int32) for run in runs]),
            len(numbers),
        )
