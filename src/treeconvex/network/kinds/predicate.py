"""Any function of the values."""

from collections.abc import Callable, Sequence

from treeconvex._runtime.thresholds import thresholds
from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.relation import ask

NEVER_TRUE = "the function returned None and never a true value; is a return missing?"


class Predicate(Constraint):
    """The function's k-th argument is the value in the slot `arguments[k]`.

    `place` begins the message if the function raises.
    """

    noun = "predicate"
    goes_by_values = True

    @property
    def matrix_cells(self) -> int:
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

    def on(self, domains: Sequence[Domain]) -> "Predicate":
        moved = Predicate(domains, self.function, self.arguments, self.place)
        moved._answers = self._answers
        return moved

    @property
    def doubt(self) -> str | None:
        """A likely slip that has shown while it was in use."""
        never_true = None in self._answers and True not in self._answers
        return self.place + NEVER_TRUE if never_true else None

    def needs_bits(self, slot: int) -> bool:
        return False
