"""One minimum cut (Ishikawa, 2003; Möhring, Schulz, Stork and Uetz, 2003).

It needs relations closed under min and max, and submodular costs on pairs. A node says that a
variable is at least at one of its values, and the source's side holds the nodes that are true.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from treeconvex._arrays import Flags, Ints, offsets
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import tick, ticking
from treeconvex.consistency.convexity.meets import by_value
from treeconvex.network.edges import GUARD
from treeconvex.solving.optimisation._max_flow import MinimumCut
from treeconvex.solving.subproblem import FORBIDDEN, Subproblem

_NOISE_BITS = 40  # a speck is this much smaller than the largest cost of its table


class _NotOfThisForm(Exception):
    """The relations or the costs do not allow a cut."""


def minimum_cut(problem: Subproblem) -> bool:
    """Solve a subproblem; False if it is not of this form, or is too large."""
    net = problem.net
    if not all(c.is_subset or c.plain_edges is not None for _, c, _, _ in net.beyond_arcs):
        return False
    if any(len(scope) > 2 for scope, _ in problem.tables):
        return False
    if net.counts.max() > thresholds.cut_nodes // 8 or net.counts.sum() > thresholds.cut_nodes:
        return False
    try:
        graph = _Graph(problem)
        solution = graph.solution()
    except _NotOfThisForm:
        return False
    problem.offer(solution)
    problem.bound = max(problem.bound, problem.cost_of(solution) - graph.doubt(solution))
    return True


class _Graph:
    """The flow network of a subproblem.

    Node `start[x] + k` says that x is beyond its k-th value, in the order `orders[x]`.
    """

    def __init__(self, problem: Subproblem) -> None:
        self.problem, values = problem, problem.values
        chains = list(map(cache(by_value), problem.net.domains))
        self.orders: list[Any] = [
            slice(None) if c is None else np.argsort(c.runs[0][v])
            for c, v in zip(chains, values, strict=True)
        ]
        self.start = offsets(np.array([len(v) - 1 for v in values]))
        self.rises = np.zeros(self.start[-1], np.int64)  # what it costs for each node to be true
        self.edges: list[tuple[Ints, Ints, Ints]] = []
        self.count = 0
        self.noises: list[tuple[tuple[int, ...], Ints]] = []
        for x, y, least in self._staircases():
            steps = np.flatnonzero(np.diff(least) > 0)
            self._join(self.start[x] + steps, self.start[y] + least[steps + 1] - 1, FORBIDDEN)
        for scope, table in problem.live_tables():
            self._cost(scope, self._in_order(scope, table))
        # A variable that is beyond one value is beyond the one before it.
        later = np.setdiff1d(np.arange(self.start[-1]), self.start)
        self._join(later, later - 1, FORBIDDEN)

    def _in_order(self, scope: tuple[int, ...], table: Any) -> Any:
        table = table[self.orders[scope[0]]]
        return table[:, self.orders[scope[1]]] if len(scope) == 2 else table

    def _join(self, tails: Ints, heads: Ints, capacities: Any) -> None:
        self.count += len(tails)
        if self.count > 8 * thresholds.cut_nodes:
            raise _NotOfThisForm
        self.edges.append((tails, heads, np.broadcast_to(capacities, len(tails))))

    def _staircases(self) -> Iterator[tuple[int, int, Ints]]:
        """Each constraint as lower bounds on y that rise with x. Arc consistency has run."""
        net, values = self.problem.net, self.problem.values
        for edge, (x, y) in enumerate(net.pairs.tolist()):
            tick()
            flags: Flags = self._in_order((x, y), net.flags(2 * edge))
            across = flags.argmax(axis=1)  # the first allowed column of each row
            down = flags.argmax(axis=0)  # and the first allowed row of each column
            rows, columns = np.ogrid[: len(across), : len(down)]
            band = (columns >= across[:, None]) & (rows >= down)
            if (np.diff(across) < 0).any() or (np.diff(down) < 0).any() or (band != flags).any():
                raise _NotOfThisForm
            yield from ((x, y, across), (y, x, down))
        for scope, lags, _, _ in net.beyond_arcs:
            if lags.edges is not None:
                times = [values[x] * d.step for x, d in zip(scope, lags.domains, strict=True)]
                for tail, head, weight in ticking(lags.edges[:, :GUARD].tolist(), 16):
                    yield scope[tail], scope[head], times[head].searchsorted(times[tail] + weight)

    def _cost(self, scope: tuple[int, ...], table: Ints) -> None:
        tick()
        if table.max() >= FORBIDDEN:
            raise _NotOfThisForm
        x, y = scope[0], scope[-1]
        if len(scope) == 1:
            self.rises[self.start[x] : self.start[x + 1]] += np.diff(table)
            return
        mixed = np.diff(np.diff(table, axis=0), axis=1)
        if self.problem.is_rounded:
            mixed = self._without_noise(scope, table, mixed)
        if (mixed > 0).any():  # it is not submodular
            raise _NotOfThisForm
        # From the last column, pay for each pair of a true node of x and a false one of y.
        self.rises[self.start[x] : self.start[x + 1]] += np.diff(table[:, -1])
        self.rises[self.start[y] : self.start[y + 1]] += np.diff(table[0])
        rows, columns = np.nonzero(mixed)
        self._join(self.start[x] + rows, self.start[y] + columns, -mixed[rows, columns])

    def _without_noise(self, scope: tuple[int, ...], table: Ints, mixed: Ints) -> Ints:
        """Rounding leaves specks where the differences should be 0. They are set aside."""
        specks = np.where(np.abs(mixed) <= 4 + (table.max() >> _NOISE_BITS), mixed, 0)
        if specks.any():
            noise = np.zeros_like(table)  # nothing in the first row and the last column
            noise[1:, :-1] = -np.cumsum(np.cumsum(specks, axis=0)[:, ::-1], axis=1)[:, ::-1]
            self.noises.append((scope, noise - noise.min()))
        rest: Ints = mixed - specks
        return rest

    def doubt(self, solution: Ints) -> int:
        """How much less than this another solution could cost, by what was set aside."""
        values, orders = self.problem.values, self.orders
        rank = cache(lambda x: int((values[x][orders[x]] == solution[x]).argmax()))
        return sum(int(noise[rank(x), rank(y)]) for (x, y), noise in ticking(self.noises))

    def solution(self) -> Ints:
        if np.abs(self.rises).sum(dtype=float) >= FORBIDDEN:
            raise _NotOfThisForm
        tails, heads, capacities = (
            np.concatenate(column) for column in zip(*self.edges, strict=True)
        )
        cut = MinimumCut(-self.rises, tails.astype(np.int32), heads.astype(np.int32), capacities)
        ranks = np.diff(offsets(cut.source_side().astype(np.int64))[self.start])
        rows = zip(self.problem.values, self.orders, ranks.tolist(), strict=True)
        return np.array([values[order][rank] for values, order, rank in rows])
