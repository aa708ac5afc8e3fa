"""CP-SAT's proofs cannot be checked, so they are only claims."""

from treeconvex._runtime.caveats import caution


class Contradicted(Exception):
    """CP-SAT's claim or its solution has failed a check."""


def warn_of_contradiction() -> None:
    """Say that CP-SAT has erred."""
    caution(
        "CP-SAT made a claim that a check showed to be false, so its claims were dropped and "
        "treeconvex's own search went on",
        RuntimeWarning,
    )
