"""Any function of the values."""

from collections.abc import Callable, Sequence

from treeconvex._caveats import caution
from treeconvex._thresholds import thresholds
from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.model import Model
from treeconvex.network.relation import ask

NEVER_TRUE = "the function returned None and never a true value; is a return missing?"


class Predicate(Constraint):
    """The function's k-th argument is the value in the slot `arguments[k]`.

    `place` begins the message if the function raises.
    """

    noun = "predicate"

    @property
    def cheap_cells(self) -> int:
        return thresholds.predicate_cells

    def __init__(
        self,
        domains: Sequence[Domain],
        function: Callable[..., object],
        arguments: Sequence[int],
        place: str,
    ) -> None:
        super().__init__(domains)
        self.function, self.arguments, self.place = function, tuple(arguments), place
        self._answers: set[bool | None] = set()

    def holds(self, positions: Sequence[int]) -> bool:
        try:
            answer = ask(
                self.function, *[self.domains[k].values[positions[k]] for k in self.arguments]
            )
        except InputError as error:
            raise InputError(f"{self.place}{error}") from error.__cause__
        self._answers.add(answer)
        return answer is True

    @property
    def is_suspect(self) -> bool:
        """Whether the function has returned None, and never a true value."""
        return None in self._answers and True not in self._answers

    def needs_bits(self, slot: int) -> bool:
        return False


def warn_of_suspects(model: Model) -> None:
    """After a question, warn of the functions that it called and that never said yes."""
    for posted in model.posted:
        if isinstance(posted.constraint, Predicate) and posted.constraint.is_suspect:
            caution(posted.constraint.place + NEVER_TRUE, UserWarning)
