"""The one table of routes. Every question goes down it, and takes the rows that can answer it.

A *route* is one way to settle some connected components of a network. Each row is offered what
the earlier rows have left, and only the components to which it applies. So what one component is
like changes nothing in another. What no route settles is left to search.

The table says which routes there are, in what order, and for what. How a route answers is for each
question to say, in a mapping from routes to steps:

| Question | Its steps |
| --- | --- |
| `CONVEXITY`, `SOLUTION`, `PATH` | `stages.py` |
| `VALUES` | `questions/values/regions.py` |
| `COUNT` | `questions/counting/factors.py` |
| `BEST_BY_FORMULA`, `BEST` | `optimisation/structure.py` |
"""

from collections.abc import Callable, Mapping
from enum import Enum, Flag, auto
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from treeconvex._arrays import Flags
from treeconvex.compilation.flat import FlatNetwork
from treeconvex.network.kinds.all_different import AllDifferent
from treeconvex.network.kinds.is_a import IsA
from treeconvex.network.kinds.resource import Load
from treeconvex.network.kinds.weighted_sum import WeightedSum
from treeconvex.solving.journal import Journal, Stage


class Question(Flag):
    """What a route can answer."""

    CONVEXITY = auto()
    """Which domains are tree convex as given."""
    SOLUTION = auto()
    """One solution, or each in turn."""
    PATH = auto()
    """The same, by the route of Zhang and Bao's paper."""
    VALUES = auto()
    """The values, and the pairs of values, that are in some solution."""
    COUNT = auto()
    BEST_BY_FORMULA = auto()
    """The best solution, while the costs are still formulas."""
    BEST = auto()
    """The best solution, once they are machine integers."""


class Route(Enum):
    """The rows of the table."""

    CONVEXITY_TEST = auto()
    ARC_CONSISTENCY = auto()
    KINDS = auto()
    LAGS = auto()
    DESCENT = auto()
    LEAST_SOLUTION = auto()
    LINEAR_REASONING = auto()
    HIERARCHIES = auto()
    DEFINITIONS = auto()
    IDLE_VALUES = auto()
    TABULATION = auto()
    SEMIJOINS = auto()
    PATH_CONSISTENCY = auto()
    SECOND_TEST = auto()
    COMPLETE_PATH_CONSISTENCY = auto()
    ELIMINATION = auto()
    MEETS = auto()
    QUICK_MIN_PLUS = auto()
    MINIMUM_CUT = auto()
    AS_WITHOUT_COSTS = auto()
    SHORT_SEARCH = auto()
    MIN_PLUS = auto()


# Each of these flags the variables of the components that it describes.


def matrices_alone(net: FlatNetwork) -> Flags:
    """Each constraint is a matrix on two variables."""
    return ~net.spread(net.pinned)


def no_matrices(net: FlatNetwork) -> Flags:
    """There are constraints or long ranges, but no matrix."""
    return net.spread(net.pinned) & ~net.spread(net.has_arcs)


def some_matrices(net: FlatNetwork) -> Flags:
    """Some constraint is a matrix."""
    return net.spread(net.has_arcs)


def beyond_matrices(net: FlatNetwork) -> Flags:
    """Some constraint is no matrix, or some range is long."""
    return net.spread(net.pinned)


def with_arithmetic(net: FlatNetwork) -> Flags:
    """There is a sum, a resource, or an all-different on long ranges."""
    kinds = (WeightedSum, Load, AllDifferent)
    return _holding(net, [p.scope for p in net.beyond_arcs if type(p.constraint) in kinds])


def with_is_a(net: FlatNetwork) -> Flags:
    """Some value has to lie below another in a hierarchy."""
    return _holding(net, [p.scope for p in net.beyond_arcs if type(p.constraint) is IsA])


def with_wide_constraints(net: FlatNetwork) -> Flags:
    """Some constraint is on three variables or more."""
    return _holding(net, [p.scope for p in net.beyond_arcs if len(p.scope) > 2])


def without_resources(net: FlatNetwork) -> Flags:
    """No tasks share a resource. Only search puts those in order."""
    return ~_holding(net, [p.scope for p in net.beyond_arcs if type(p.constraint) is Load])


def _holding(net: FlatNetwork, scopes: list[tuple[int, ...]]) -> Flags:
    flags = np.zeros(len(net), bool)
    flags[[scope[0] for scope in scopes]] = True
    return net.spread(flags)


class Row(NamedTuple):
    """A route, the questions that it answers, and the components to which it applies."""

    route: Route
    answers: Question
    applies: Callable[[FlatNetwork], Flags] | None
    """None if it is worth trying on any. A step may still find that it can do nothing."""
    stage: Stage | None
    """What `Result.stages` calls it; None if it is made of other stages."""


_Q = Question

# fmt: off
TABLE = (
    Row(Route.CONVEXITY_TEST, _Q.CONVEXITY, None, Stage.CONVEXITY_TEST),
    Row(Route.ARC_CONSISTENCY, _Q.SOLUTION | _Q.PATH, None, Stage.ARC_CONSISTENCY),
    # Lags, sums and distances often show by their kind that arc consistency has said it all.
    Row(Route.KINDS, _Q.SOLUTION | _Q.VALUES | _Q.COUNT, None, Stage.MEETS),
    Row(Route.LAGS, _Q.PATH, no_matrices, Stage.MEETS),
    Row(Route.DESCENT, _Q.BEST_BY_FORMULA, None, Stage.MINIMUM_CUT),
    Row(Route.LEAST_SOLUTION, _Q.BEST, None, Stage.LEAST_SOLUTION),
    Row(Route.LINEAR_REASONING, _Q.SOLUTION | _Q.PATH | _Q.BEST, with_arithmetic, Stage.LINEAR),
    Row(Route.HIERARCHIES, _Q.COUNT, with_is_a, None),
    Row(Route.DEFINITIONS, _Q.COUNT, with_wide_constraints, None),
    Row(Route.IDLE_VALUES, _Q.COUNT, beyond_matrices, None),
    Row(Route.TABULATION, _Q.SOLUTION | _Q.VALUES | _Q.COUNT, beyond_matrices, Stage.TABULATION),
    Row(Route.SEMIJOINS, _Q.SOLUTION, None, Stage.SEMIJOINS),
    # The paper's theorem: path consistent and tree convex, so globally consistent.
    Row(Route.PATH_CONSISTENCY, _Q.PATH | _Q.VALUES, None, Stage.PATH_CONSISTENCY),
    Row(Route.SECOND_TEST, _Q.PATH, matrices_alone, Stage.SECOND_TEST),
    Row(Route.COMPLETE_PATH_CONSISTENCY, _Q.PATH, None, Stage.COMPLETE_PATH_CONSISTENCY),
    Row(Route.SECOND_TEST, _Q.PATH, matrices_alone, Stage.SECOND_TEST),
    # The same theorem, one variable at a time. It needs far less path consistency.
    Row(Route.ELIMINATION, _Q.SOLUTION | _Q.COUNT, None, Stage.ELIMINATION),
    # Testing a small matrix for meets costs more than eliminating across it, so this is later.
    Row(Route.MEETS, _Q.SOLUTION, some_matrices, Stage.MEETS),
    # The routes to the best go from the cheapest to the dearest.
    Row(Route.QUICK_MIN_PLUS, _Q.BEST, None, Stage.MIN_PLUS),
    Row(Route.MINIMUM_CUT, _Q.BEST, None, Stage.MINIMUM_CUT),
    Row(Route.AS_WITHOUT_COSTS, _Q.BEST, without_resources, None),
    Row(Route.SHORT_SEARCH, _Q.BEST, None, None),
    Row(Route.MIN_PLUS, _Q.BEST, None, Stage.MIN_PLUS),
)
# fmt: on


class Progress(Protocol):
    """How far a question has got."""

    @property
    def rest(self) -> FlatNetwork:
        """The components that no route has settled yet."""

    @property
    def is_finished(self) -> bool:
        """Whether no further route can help."""


P = TypeVar("P", bound=Progress)
Steps = Mapping[Route, Callable[[P, Flags], P | None]]
"""For each route, a step. It is given flags on the variables of `rest`, for those that it may
take, and gives None if it can do nothing with them."""


def follow(question: Question, steps: Steps[P], progress: P, journal: Journal | None = None) -> P:
    """Take each route that answers a question in turn, wherever it applies."""
    journal = journal or Journal(announces=False)
    for route, answers, applies, stage in TABLE:
        if progress.is_finished:
            break
        if not answers & question:
            continue
        among = np.ones(len(progress.rest), bool) if applies is None else applies(progress.rest)
        if applies is None or among.any():
            after = journal.tried(stage, partial(steps[route], progress, among))
            progress = progress if after is None else after
    return progress
