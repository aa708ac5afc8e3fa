"""Check an assignment against the constraints as they were stated, before any merging."""

import numpy as np

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex._runtime.watch import ticking
from treeconvex.network._pack import allows_all
from treeconvex.network.model import Model
from treeconvex.network.store import NO_BOUND


class Checker:
    """Holds the network as it stood when the checker was made. Values are given by position."""

    def __init__(self, model: Model) -> None:
        store = model.store
        self._names = list(model.names)
        self._values = [domain.values for domain in model.domains]
        self._relations, self._others, pairs = list(store.relations), [], []
        for scope, constraint, number, _ in store.objects:
            if (relation := constraint.known_relation) is None:
                self._others.append((scope, constraint.holds))
            else:  # looking it up is far quicker than evaluating it again
                pairs.append((*scope, len(self._relations), number))
                self._relations.append(relation)
        self._pairs = np.concatenate([store.pairs, np.array(pairs, np.int32).reshape(-1, 4)])
        self._lags = store.lags
        self._lagged = np.flatnonzero(np.bincount(self._lags[:, :2].ravel())).tolist()
        fit = all(domain.is_machine for domain in {model.domains[x] for x in self._lagged})
        self._type = np.int64 if fit else object

    def accepts(self, positions: Ints) -> bool:
        """Whether every constraint holds."""
        chosen = positions.tolist()
        others = self._others if len(self._others) < 256 else ticking(self._others)
        return (
            allows_all(self._pairs, self._relations, positions)
            and (not self._lagged or self._keeps_lags(chosen))
            and all(holds([chosen[x] for x in scope]) for scope, holds in others)
        )

    def _keeps_lags(self, chosen: list[int]) -> bool:
        values = np.zeros(len(self._values), self._type)
        values[self._lagged] = [self._values[x][chosen[x]] for x in self._lagged]
        x, y, least, most, _ = self._lags.T
        gaps = values[y] - values[x]
        is_broken = ((gaps < least) & (least > -NO_BOUND)) | ((gaps > most) & (most < NO_BOUND))
        return not is_broken.any()

    def solution(self, positions: Ints) -> dict[Label, Label]:
        """A solver's answer in the user's terms, without helpers. A wrong one never gets past."""
        if not self.accepts(positions):
            raise AssertionError("a solution broke a constraint; this is a bug in treeconvex")
        chosen = zip(self._names, self._values, positions.tolist(), strict=False)
        return {name: values[position] for name, values, position in chosen}
