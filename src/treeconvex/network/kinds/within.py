"""A range with holes."""

from collections.abc import Sequence

from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain, Subset
from treeconvex.network.spans import Spans
from treeconvex.network.tree import Rooting


class Within(Constraint):
    """The restrictions of a variable that is held as two bounds, if they leave more than a run."""

    noun = "restriction"
    propagator = "_within"

    def __init__(self, domain: Domain, spans: Spans) -> None:
        super().__init__([domain])
        self.spans = spans

    def holds(self, positions: Sequence[int]) -> bool:
        return positions[0] in self.spans

    def needs_bits(self, slot: int) -> bool:
        return False

    def is_closed_under_meets(self, rootings: Sequence[Rooting]) -> bool:
        return isinstance(rootings[0], int)

    def count(self, live: Sequence[Subset]) -> int | None:
        return len(live[0] & self.spans) if isinstance(live[0], Spans) else None
