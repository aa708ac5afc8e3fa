"""`TreeConvexSolver`."""

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import constraint

from treeconvex._labels import Label
from treeconvex._runtime.thresholds import thresholds
from treeconvex._runtime.watch import deadline_after
from treeconvex.errors import TimeLimitError
from treeconvex.python_constraint._follower import Follower
from treeconvex.python_constraint.account import Account
from treeconvex.python_constraint.forecast import Forecast
from treeconvex.python_constraint.given import Solution
from treeconvex.python_constraint.race import EVERY, Race
from treeconvex.python_constraint.rival import OwnSearch
from treeconvex.python_constraint.stated import Applied
from treeconvex.python_constraint.translation import MAX_PAIRS
from treeconvex.solving.solve import kernel_seed

_Domains = Mapping[Label, Sequence[Any]]


class TreeConvexSolver(constraint.Solver):  # type: ignore[misc]
    """A python-constraint solver: `Problem(TreeConvexSolver())`.

    The library's own search, compiled, takes turns with ours, and the first to finish answers.
    The turns go by counted work, so the answer is the same on every run.

    Parameters
    ----------
    max_pairs : int
        A function on more combinations of values than this is never tabulated.
    seed : int, optional
        Gives the solutions in a repeatable random order, which is not uniform.
    time_limit : float, optional
        After this many seconds from a call, `TimeLimitError` is raised.

    Attributes
    ----------
    fallback_reasons : list of str
        The limit that kept the latest call from using tables and expressions, if one did.

    References
    ----------
    Haralick and Elliott (1980), for forward checking. Knuth (1975), for guessing the size of a
    search.
    """

    requires_pickling = False

    def __init__(
        self,
        *,
        max_pairs: int = MAX_PAIRS,
        seed: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        deadline_after(time_limit)  # refuses a bad limit now
        self._max_pairs, self._seed, self._time_limit = max_pairs, kernel_seed(seed), time_limit
        self.fallback_reasons: list[str] = []

    @property
    def used_fallback(self) -> bool:
        """Whether the latest call could only call the constraints, for want of memory."""
        return bool(self.fallback_reasons)

    def getSolution(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> Solution | None:
        """One solution, or None."""
        found = self._listed(domains, constraints, 1)
        return found[0] if found else None

    def getSolutions(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> list[Solution]:
        """Every solution."""
        return self._listed(domains, constraints, EVERY)

    def getSolutionIter(
        self, domains: _Domains, constraints: Any, vconstraints: Any
    ) -> Iterator[Solution]:
        """Every solution, lazily."""
        self.fallback_reasons = []
        if not domains:
            return iter(())
        deadline = deadline_after(self._time_limit)
        # The problem may change while its solutions are taken.
        kept = {x: list(values) for x, values in domains.items()}
        return self._each(kept, list(constraints), deadline)

    def _each(self, domains: _Domains, constraints: Any, deadline: float) -> Iterator[Solution]:
        follower, error = self._follower(domains, constraints, deadline), None
        try:
            yield from follower.stream(thresholds.head_start)
        except TimeLimitError:
            raise
        except Exception as raised:
            error = raised
        if not follower.is_finished:
            yield from self._race(domains, constraints, follower, None, deadline, error).lazily()

    def _listed(self, domains: _Domains, constraints: Any, most: int) -> list[Solution]:
        """Most calls end in the first lines, which must cost next to nothing."""
        self.fallback_reasons = []
        if not domains:
            return []
        deadline, error = deadline_after(self._time_limit), None
        follower = self._follower(domains, constraints, deadline)
        try:
            follower.run(most, thresholds.head_start)
        except TimeLimitError:
            raise
        except Exception as raised:
            error = raised
        found: list[Solution] = follower.found
        if follower.is_finished or len(found) >= most:
            return found
        # A search for one solution may end at any moment, and a class may count on one search.
        can_foresee = most == EVERY and not self._seed
        can_foresee = can_foresee and not any(Applied(*pair).is_users for pair in constraints)
        forecast = Forecast(domains, constraints) if can_foresee else None
        race = self._race(domains, constraints, follower, most, deadline, error, forecast)
        return race.listed(most)

    def _follower(self, domains: _Domains, constraints: Any, deadline: float) -> Follower:
        shuffle = random.Random(self._seed).shuffle if self._seed else None
        return Follower(domains, constraints, deadline, shuffle)

    def _race(
        self,
        domains: _Domains,
        constraints: Any,
        follower: Follower,
        most: int | None,
        deadline: float,
        error: Exception | None,
        forecast: Forecast | None = None,
    ) -> Race:
        follower.weigh()
        account = Account(follower, forecast, is_iterator=most is None)
        settings = self._max_pairs, self._seed, self.fallback_reasons
        rival = OwnSearch(
            domains, constraints, follower.blank(), most, account.open_price, *settings
        )
        return Race(follower, rival, account, deadline, error)
