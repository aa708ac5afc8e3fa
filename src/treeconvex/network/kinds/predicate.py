"""Any function of the values."""

from collections.abc import Callable, Sequence

from treeconvex.errors import InputError
from treeconvex.network.constraint import Constraint
from treeconvex.network.domain import Domain
from treeconvex.network.relation import ask


class Predicate(Constraint):
    """The function's k-th argument is the value in the slot `arguments[k]`.

    `place` begins the message if the function raises.
    """

    word = "predicate"
    cheap_cells = 1 << 20

    def __init__(
        self,
        domains: Sequence[Domain],
        function: Callable[..., object],
        arguments: Sequence[int],
        place: str,
    ) -> None:
        super().__init__(domains)
        self.function, self.arguments, self.place = function, tuple(arguments), place

    def holds(self, positions: Sequence[int]) -> bool:
        try:
            return ask(
                self.function, *[self.domains[k].values[positions[k]] for k in self.arguments]
            )
        except InputError as error:
            raise InputError(f"{self.place}{error}") from error.__cause__

    def needs_bits(self, slot: int) -> bool:
        return False
