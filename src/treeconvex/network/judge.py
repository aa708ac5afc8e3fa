"""Check an assignment against the constraints as they were stated, before any merging."""

from treeconvex._arrays import Ints
from treeconvex._labels import Label
from treeconvex.network._pack import allows_all
from treeconvex.network.store import Store


class Judge:
    """Holds the network as it stood when the judge was made. Values are given by position."""

    def __init__(self, store: Store) -> None:
        self._names = list(store.names)
        self._values = [domain.values for domain in store.domains]
        self._pairs = store.pairs
        self._relations = store.relations
        self._restrictions = list(store.restrictions)
        self._scopes = [scope for scope, _ in store.all_different]

    def accepts(self, positions: Ints) -> bool:
        """Whether every constraint holds."""
        chosen = positions.tolist()
        return (
            allows_all(self._pairs, self._relations, positions)
            and all(mask >> chosen[x] & 1 for x, mask, _ in self._restrictions)
            and all(
                len({self._values[x][chosen[x]] for x in scope}) == len(scope)
                for scope in self._scopes
            )
        )

    def checked(self, positions: Ints) -> list[int]:
        """A solver's answer as a list. A wrong one never gets past here."""
        if not self.accepts(positions):
            raise AssertionError("a solution broke a constraint; this is a bug in treeconvex")
        return list(positions.tolist())

    def solution(self, positions: Ints) -> dict[Label, Label]:
        """A solver's answer, checked, in the user's terms."""
        chosen = zip(self._names, self._values, self.checked(positions), strict=True)
        return {name: values[position] for name, values, position in chosen}
