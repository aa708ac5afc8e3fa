"""Search for what propagation has left in doubt: values, the ends of domains, and pairs."""

import numpy as np

from treeconvex._arrays import Flags, Ints, offsets
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import rows_of, ticking
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.consistency.arc.closure import arc_closure
from treeconvex.consistency.convexity.meets import is_minimal
from treeconvex.solving.pipeline import any_solution, decided, reduced
from treeconvex.solving.questions.counting.branching import is_mostly_boolean
from treeconvex.solving.questions.values.idle import probed_bits
from treeconvex.solving.questions.values.prober import Prober


def probed_values(given: FlatNetwork, own: int) -> list[Ints] | None:
    """The feasible positions of the first `own` variables; None if there is no solution.

    The network is arc consistent.
    """
    if is_mostly_boolean(given) and (given.sizes[:own] == 2).all():
        given, is_exact = probed_bits(given)
        if given.wiped_out:
            return None
        if is_exact:
            return [given.values(x) for x in ticking(range(own))]
    left = reduced(given)
    if decided(left, patiently=True).solution is None:
        return None
    net = arc_closure(given.pruned_like(left.net))
    feasible = [net.values(x) for x in ticking(range(own), 16)]
    tightened = left.net.pruned_like(net)
    degrees = np.diff(net.adjacency[0])
    for part in net.components():  # they are independent, once there is a solution
        is_tree = degrees[part].sum() < 2 * len(part)
        if is_tree and not (net.beyond_arcs and net.pinned[part].any()):
            continue  # arc consistency is exact there
        asked = part[part < own].tolist()
        prober = Prober(tightened.induced(part), net.induced(part))
        used = _used_values(prober, [feasible[x] for x in asked])
        for x, positions in zip(asked, used, strict=True):
            feasible[x] = positions
    return feasible


def _used_values(prober: Prober, candidates: list[Ints]) -> list[Ints]:
    """Look for a solution with each candidate that no solution so far has used."""
    prober.prefer_new_values()
    lows = np.array([positions[0] for positions in candidates], np.int64)
    start = offsets(np.array([p[-1] - p[0] + 1 for p in candidates], np.int64))
    is_used = np.zeros(start[-1], bool)  # each variable has a run, from its first candidate on
    for x, positions in enumerate(candidates):
        for position in positions.tolist():
            if is_used[start[x] + position - lows[x]]:
                continue
            solution = prober.solution_with(x, position, position)
            if solution is not None:
                is_used[start[:-1] + solution[: len(lows)] - lows] = True
    return [low + np.flatnonzero(is_used[start[x] : start[x + 1]]) for x, low in enumerate(lows)]


def probed_ends(net: FlatNetwork, own: int) -> Ints | None:
    """The feasible ends of the first `own` variables; None if there is no solution."""
    first = next((end for end in net.ends().T if net.accepts(end)), None)
    if first is None:
        first = any_solution(net)
    if first is None:
        return None
    ends = _Ends(net, first)
    for side in (0, 1):
        ends.push_out(side, own)
    return ends.reached


class _Ends:
    """Looks for solutions beyond what the solutions so far have `reached`, until there is none."""

    def __init__(self, net: FlatNetwork, solution: Ints) -> None:
        self._net = net
        self._prober = Prober(net)
        self.reached = np.column_stack([solution, solution])

    def push_out(self, side: int, own: int) -> None:
        """Settle the first ends (0) or the last (1) of the first `own` variables."""
        self._prober.search.brancher.follow(self._net.ends()[:, side])
        for x in ticking(range(own)):
            if self._net.is_range[x]:
                self._by_halves(x, side)
            else:
                self._one_by_one(x, side)

    def _one_by_one(self, x: int, side: int) -> None:
        positions = self._net.values(x).tolist()
        for position in reversed(positions) if side else positions:
            if position == self.reached[x, side] or self._reaches(x, position, position):
                return

    def _by_halves(self, x: int, side: int) -> None:
        """Trying all that is left, in turn with half of it, ends early and bounds the steps."""
        inwards = -1 if side else 1
        outermost = (self._prober.search.bounds(x) or self._net.bounds(x))[side]
        is_halving = False
        while (gap := abs(int(self.reached[x, side]) - outermost)) > 0:
            width = (gap - 1) // 2 if is_halving else gap - 1
            innermost = outermost + inwards * width
            if not self._reaches(x, min(outermost, innermost), max(outermost, innermost)):
                outermost = innermost + inwards
            is_halving = not is_halving

    def _reaches(self, x: int, first: int, last: int) -> bool:
        solution = self._prober.solution_with(x, first, last)
        if solution is not None:
            self.reached[:, 0] = np.minimum(self.reached[:, 0], solution)
            self.reached[:, 1] = np.maximum(self.reached[:, 1], solution)
        return solution is not None


def probed_pairs(net: FlatNetwork, pairs: Ints, values: dict[int, Ints]) -> list[Flags]:
    """For each pair, which of its variables' feasible `values` are in a solution together.

    Each value of the first variable is propagated, and only what is then left is probed.
    """
    shapes = [(len(values[x]), len(values[y])) for x, y in rows_of(pairs)]
    require("relation_memory", sum(a * b for a, b in shapes), "listing the feasible pairs")
    found = [np.zeros(shape, bool) for shape in shapes]
    partners: dict[int, list[tuple[int, Flags]]] = {}
    for (x, y), flags in zip(rows_of(pairs), found, strict=True):
        partners.setdefault(x, []).append((y, flags))

    def mark(solution: Ints) -> None:
        ranks = {x: positions.searchsorted(solution[x]) for x, positions in values.items()}
        for flags, (x, y) in zip(found, rows_of(pairs), strict=True):
            flags[ranks[x], ranks[y]] = True

    def fill(chosen: FlatNetwork, rows: list[tuple[int, Flags]]) -> None:
        """Each row is a partner, with a flag for each of its values beside the chosen one."""
        is_exact = is_minimal(chosen)
        prober = None
        for y, row in rows:
            is_open = np.isin(values[y], chosen.values(y))
            row |= is_open & is_exact[y]
            for rank in np.flatnonzero(is_open & ~row).tolist():
                if row[rank]:  # a solution that was found in this loop has it
                    continue
                prober = prober or Prober(chosen)
                position = int(values[y][rank])
                if (solution := prober.solution_with(y, position, position)) is not None:
                    mark(solution)

    for x, own in partners.items():
        for rank, position in enumerate(ticking(values[x].tolist(), 1)):
            rows = [(y, flags[rank]) for y, flags in own]
            if not all(row.all() for _, row in rows):
                fill(arc_closure(net.fixed({x: position})), rows)
    return found
