"""Check an assignment against the constraints as they were stated, before any merging."""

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

    def accepts(self, positions: Ints) -> bool:
        """Whether every constraint holds."""
        chosen = positions.tolist()
        return (
            allows_all(self._pairs, self._relations, positions)
            and all(mask >> chosen[x] & 1 for x, mask, _ in self._restrictions)
            and all(c.holds([chosen[x] for x in scope]) for scope, c, _, _ in self._posted)
        )

    def checked(self, positions: Ints) -> list[int]:
        """A solver's answer as a list, without its helpers. A wrong one never gets past here."""
        if not self.accepts(positions):
            raise AssertionError("a solution broke a constraint; this is a bug in treeconvex")
        return list(positions[: len(self._names)].tolist())

    def solution(self, positions: Ints) -> dict[Label, Label]:
        """A solver's answer, checked, in the user's terms."""
        chosen = zip(self._names, self._values, self.checked(positions), strict=True)
        return {name: values[position] for name, values, position in chosen}
