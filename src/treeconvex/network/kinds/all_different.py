"""Pairwise different values."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.limits import limit
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import ticking
from treeconvex.graphs.trees import RootedTree
from treeconvex.network.constraint import Constraint, Decomposition
from treeconvex.network.domain import MACHINE, Domain, Subset
from treeconvex.network.expressions.printing import name_text
from treeconvex.network.expressions.steps import Step
from treeconvex.network.records import Entry, Lengths, Record, labels_in, reads


class AllDifferent(Constraint):
    """No two of the variables take equal values."""

    noun = "all-different"
    cost = 1
    plain_cells = matrix_cells = 0  # the compiler makes its matrices, and shares them
    goes_by_values = True

    def __init__(self, domains: Sequence[Domain]) -> None:
        super().__init__(domains)
        largest = max((domain.size for domain in domains if domain.is_large_range), default=0)
        is_roomy = largest > max(len(domains), thresholds.matched_values) and self.is_on_one_scale
        is_roomy = is_roomy and (
            len(domains) <= thresholds.variables_by_bounds or largest > 1 << 16
        )
        self.by_bounds = is_roomy or largest > limit("domain_size")
        """The ranges are so large that only their ends are looked at."""
        self.propagator = "_all_different"
        if self.by_bounds:
            self.propagator = "_apart" if self.is_on_one_scale else "_checked"

    @cached_property
    def is_on_one_scale(self) -> bool:
        """Whether the domains are rising ranges whose distances from the least value fit a word."""
        if not all(domain.step for domain in self.domains):
            return False
        ends = [end for d in set(self.domains) for end in (*d.values[:1], *d.values[-1:])]
        return not ends or max(ends) - min(ends) < 2 * MACHINE

    def on(self, domains: Sequence[Domain]) -> "AllDifferent":
        return AllDifferent(domains)

    def record(self, names: list[Any], lengths: dict[RootedTree, Lengths]) -> Record:
        return {"all_different": names}

    def text(self, names: Sequence[Label]) -> str:
        return f"all_different({', '.join(map(name_text, names))})"

    def needs_bits(self, slot: int) -> bool:
        return not self.by_bounds

    @property
    def parts(self) -> Decomposition | None:
        """Pairs, if some domain is too large for bits and another is no rising range."""
        if not self.by_bounds or self.is_on_one_scale or len(self.domains) < 3:
            return None
        pairs = combinations(range(len(self.domains)), 2)
        return Decomposition(
            [], [((i, j), AllDifferent([self.domains[i], self.domains[j]])) for i, j in pairs]
        )

    @property
    def program(self) -> Sequence[Step]:
        slots = [Step("variable", slot) for slot in range(len(self.domains))]
        return [*slots, Step("ne", len(slots))] if len(slots) > 1 else [Step("constant", 1)]

    def count(self, live: Sequence[Subset]) -> int | None:
        """If each set of values holds all the smaller ones, each choice costs the later ones 1."""
        if len(set(self.domains)) > 1:
            return None
        sets = sorted(map(self.domains[0].spans, ticking(live, 16)), key=len)
        if any(len(smaller & larger) < len(smaller) for smaller, larger in ticking(pairwise(sets))):
            return None
        return math.prod(max(len(values) - k, 0) for k, values in enumerate(sets))

    def holds(self, positions: Sequence[int]) -> bool:
        values = {domain.keys[p] for domain, p in zip(self.domains, positions, strict=True)}
        return len(values) == len(positions)

    def allows(self, columns: Sequence[Ints]) -> Any:
        if not self.by_bounds:
            start, _, number, _, _ = self.numbering
            numbers = [number[first + own] for first, own in zip(start, columns, strict=True)]
        elif self.is_on_one_scale and all(domain.size for domain in self.domains):
            least = min(domain.values[0] for domain in self.domains)
            numbers = [
                domain.values[0] - least + domain.step * own.astype(np.int64)
                for domain, own in zip(self.domains, columns, strict=True)
            ]
        else:
            return super().allows(columns)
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


@reads("all_different")
def _read(entry: Entry) -> None:
    entry.net.add_all_different(labels_in(entry.record, "all_different"), entry.name)
