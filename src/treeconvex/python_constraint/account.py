"""How much our search may do, by counted work, so that the same search wins on every run.

Amounts are nanoseconds at fixed prices. The library's search, compiled, counts how long the library
itself would have taken so far, and the total must stay within a fixed multiple of that. Where a
forecast says that the library has far to go, ours gets its share of that time in advance.
"""

from treeconvex._runtime.thresholds import thresholds
from treeconvex.python_constraint._follower import Follower
from treeconvex.python_constraint.forecast import Forecast

_TICKS_TOO_LOW = 2  # ticks are set for long runs in warm caches, and our turns here are short
_FORECAST_SHARE = 0.08  # of the time so far
_THEIRS_PER_SOLUTION = 600  # at the very least
_ENOUGH_TO_COMPARE = 50  # solutions
_DEAREST_CALL = 10_000
_ALONE = 40_000  # many searches end within this time, which is little beside the start of ours
_LIKELY_EXTRA = 600  # of a call that may take any time, beyond the least that it takes


class Account:
    """`ours` is what our search has spent."""

    def __init__(self, follower: Follower, forecast: Forecast | None, is_iterator: bool) -> None:
        self._follower, self._forecast = follower, forecast
        # To change searches, an iterator must compare their solutions, at about a dict for each.
        self._dense = thresholds.dense_solutions + (1 if is_iterator else 0)
        self.ours = 0.0
        self._on_forecasts = 0
        self._solutions = 0
        self._at_first_solution = 0.0

    def charge(self, work: int) -> None:
        """Count the work of a tick."""
        self.ours += _TICKS_TOO_LOW * work

    def count_solutions(self, count: int) -> None:
        """Count some solutions that our search has made."""
        self.ours += count * self._follower.per_solution
        if not self._solutions:
            self._at_first_solution = self.ours
        self._solutions += count

    def open_price(self, ceiling: float) -> int:
        """The work to tick for a call that may take any time up to a ceiling.

        Such calls could be nearly all of the library's time. At this price ours makes about a
        third as many of them as the library has, unless they are very rare there.
        """
        follower = self._follower
        each = (follower.spent + follower.saved) / (follower.open_calls + 1)
        return int(min(4 * each, ceiling, _DEAREST_CALL) / _TICKS_TOO_LOW)

    def credit(self) -> float:
        """What our search may still spend."""
        return min(self._affordable(), self._deserved()) - self.ours

    def _affordable(self) -> float:
        """What our search can spend in all, if the whole is to keep to the bound."""
        follower, ahead = self._follower, 1.0
        if self._forecast is not None:
            ahead = max(self._forecast.work / (follower.saved + 1), 1)
        # The library would have to make the solutions that ours has found, too.
        made = _THEIRS_PER_SOLUTION * self._solutions
        theirs = max(ahead * (follower.spent + follower.saved), made)
        return float(thresholds.plug_in_slowdown * theirs - ahead * follower.spent)

    def _deserved(self) -> float:
        """Its share beside the time that the follower has most likely taken."""
        follower = self._follower
        taken = follower.spent + _LIKELY_EXTRA * follower.open_calls
        return float(self._share() * (taken - _ALONE))

    def _share(self) -> float:
        """How much our search should do for each unit of the follower's: most, if it may win."""
        follower, share = self._follower, max(thresholds.plug_in_share, 1)
        if follower.solutions < _ENOUGH_TO_COMPARE:
            return share
        # In a long list only the search that makes solutions faster should be making them.
        each = follower.spent / follower.solutions
        if self._solutions >= _ENOUGH_TO_COMPARE:
            is_ours_faster = (self.ours - self._at_first_solution) / self._solutions < each
            return share**2 if is_ours_faster else 1 / share
        is_dense = each < self._dense * follower.per_solution
        return share**-2 if is_dense else share

    def look_ahead(self) -> bool:
        """Improve the forecast, at our search's expense, if that is due."""
        forecast, follower = self._forecast, self._follower
        if forecast is None or not forecast.can_improve or self._share() < 1:
            return False
        if self._affordable() >= self._deserved():  # a higher forecast would give no more credit
            return False
        if self._on_forecasts > _FORECAST_SHARE * (follower.spent + self.ours):
            return False
        cost = forecast.improve(follower.saved)
        self._on_forecasts += cost
        self.ours += cost
        return True
