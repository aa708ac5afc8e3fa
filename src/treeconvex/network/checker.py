"""Check an assignment against the constraints as they were stated, before any merging."""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.network._pack import allows_all
from treeconvex.network.model import Model


class Checker:
    """Holds the network as it stood when the checker was made. Values are given by position."""

    def __init__(self, model: Model) -> None:
        self._names = list(model.names)
        self._values = [domain.values for domain in model.domains]
        self._pairs = model.pairs
        self._relations = model.relations
        self._restrictions = list(model.restrictions)
        self._posted = list(model.posted)
        self._lags = model.lags
        self._lagged = np.flatnonzero(np.bincount(self._lags[:, :2].ravel())).tolist()

    def accepts(self, positions: Ints) -> bool:
        """Whether every constraint holds."""
        chosen = positions.tolist()
        return (
            allows_all(self._pairs, self._relations, positions)
            and all(
                kept >> chosen[x] & 1 if isinstance(kept, int) else chosen[x] in kept
                for x, kept, _ in self._restrictions
            )
            and (not self._lagged or self._keeps_lags(chosen))
            and all(c.holds([chosen[x] for x in scope]) for scope, c, _, _ in self._posted)
        )

    def _keeps_lags(self, chosen: list[int]) -> bool:
        values = np.zeros(len(self._values), np.int64)
        values[self._lagged] = [self._values[x][chosen[x]] for x in self._lagged]
        x, y, least, most, _ = self._lags.T
        return bool(((least <= values[y] - values[x]) & (values[y] - values[x] <= most)).all())

    def checked(self, positions: Ints) -> list[int]:
        """A solver's answer as a list, without its helpers. A wrong one never gets past here."""
        if not self.accepts(positions):
            raise AssertionError("a solution broke a constraint; this is a bug in treeconvex")
        return list(positions[: len(self._names)].tolist())

    def solution(self, positions: Ints) -> dict[Label, Label]:
        """A solver's answer, checked, in the user's terms."""
        chosen = zip(self._names, self._values, self.checked(positions), strict=True)
        return {name: values[position] for name, values, position in chosen}
