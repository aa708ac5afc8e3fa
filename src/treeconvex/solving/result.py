"""What `solve` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from treeconvex._labels import (
    Label,
    counted,
    html_table,
    in_columns,
    listing,
    printable,
    tree_convex_share,
)
from treeconvex._runtime.caveats import as_facts
from treeconvex.solving.journal import Stage
from treeconvex.solving.outcome import Proof, Status

_WORDS = {
    Proof.MEETS: "after arc consistency every relation is closed under meets, so that decides",
    Proof.MEETS_OF_THE_REST: (
        "after arc consistency every relation that was left is closed under meets, so that decides"
    ),
    Proof.ACYCLIC_SCOPES: "the scopes are acyclic",
    Proof.LINEAR: "adding up its linear constraints shows it",
    Proof.LEAST_SOLUTION: "every cost is at its least",
    Proof.MIN_PLUS: "min-plus elimination weighed every solution",
    Proof.MINIMUM_CUT: "a minimum cut proves it",
    Proof.ONLY_SOLUTION: "it is the only solution",
    Proof.BRANCH_AND_BOUND: "branch and bound left no better solution",
    Proof.ENUMERATION: "every solution that could be better was priced",
    Proof.CPSAT: "CP-SAT proved it",
    Proof.CPSAT_BOUND: "CP-SAT proved the bound",
}


@dataclass(kw_only=True)
class Result:
    """The answer, and how it was reached. It is truthy when there is a solution.

    A fact about a stage that did not run is None.
    """

    status: Status = Status.UNKNOWN
    solution: dict[Label, Label] | None = None
    objective: Any = None
    """The solution's objective and costs together. This and the next three need some goal."""
    bound: Any = None
    """No solution is better than this."""
    optimal: bool | None = None
    """It is proved that no solution is better."""
    broken: tuple[Label, ...] | None = None
    """The names of the soft constraints that the solution breaks."""
    costs: dict[Label, Any] | None = None
    """What each named cost, each broken constraint and the `"objective"` add to `objective`."""
    cpsat: bool = False
    """CP-SAT ran, so the same input may give another solution next time."""
    backtracks: int = 0
    """The dead ends that search met."""
    backtrack_free: bool = False
    """Propagation and tested convexity gave the answer; a lucky search does not count."""
    reason: str | None = None
    """What gave the answer, where that is not the convexity of the domains. It names CP-SAT
    whenever a proof or a bound is CP-SAT's, since treeconvex cannot check those."""
    caveats: tuple[str, ...] = ()
    """What was assumed in reading the file, and any other doubt that goes with the answer."""
    method: str = "auto"
    stages: dict[str, float] = field(default_factory=dict)
    """The route that ran: each stage in order, with its seconds."""
    variables: int = 0
    convex_domains: int | None = None
    """How many domains were tree convex as given."""
    values_pruned: int | None = None
    pairs_pruned: int | None = None
    """The pairs of values that elimination or path consistency forbade."""
    convex_after_propagation: bool | None = None
    """Whether every variable passed its test during elimination, or after path consistency."""
    eliminated: int = 0
    core: tuple[Label, ...] = ()
    """The variables that were left to search."""
    _rests_on_claim = False  # it is no field, so that the public ones stay as they are

    def __bool__(self) -> bool:
        return self.status is Status.SATISFIABLE

    def _facts(self) -> list[tuple[str, str]]:
        """The stages in words, for a summary."""
        facts = [("status", self.status.value)]
        if self.objective is not None:
            facts.append(("objective", str(self.objective)))
            if self.optimal:
                facts.append(("optimal", f"yes ({self.reason})"))
            else:
                facts.append(("optimal", f"not proved; the bound is {self.bound}"))
        if len(self.costs or ()) > 1:
            facts.append(("costs", _largest(self.costs or {})))
        if self.reason and self._rests_on_claim and not self.optimal:
            facts.append(("proof", self.reason))
        facts += as_facts(self.caveats)
        if self.broken:
            facts.append(("broken", listing(self.broken, 20)))
        if self.convex_domains is not None:
            verdict = "yes" if self.convex_domains == self.variables else "no"
            share = tree_convex_share(self.convex_domains, self.variables)
            facts.append(("convex as given", f"{verdict} ({share})"))
        if self.values_pruned is not None:
            pairs = counted(self.pairs_pruned or 0, "pair")
            facts.append(("pruned", f"{counted(self.values_pruned, 'value')}, {pairs}"))
        if self.convex_after_propagation is not None:
            facts.append(("convex after propagation", self._after_propagation()))
        if self.backtrack_free:
            why = f" ({self.reason})" if self.reason and not self.optimal else ""
            facts.append(("backtrack-free", f"yes{why}"))
        elif Stage.SEARCH in self.stages:
            search = f"search on {counted(len(self.core), 'variable')}"
            dead_ends = counted(self.backtracks, "backtrack")
            facts.append(("backtrack-free", f"no ({search}, {dead_ends})"))
        route = ", ".join(f"{name} {1000 * took:.1f} ms" for name, took in self.stages.items())
        return [*facts, ("route", f"{self.method}: {route or 'not started'}")]

    def _after_propagation(self) -> str:
        verdict = "yes" if self.convex_after_propagation else "no"
        if Stage.ELIMINATION not in self.stages:
            return verdict
        return (
            f"{verdict} ({self.eliminated:,} of {counted(self.variables, 'variable')} eliminated)"
        )

    def __str__(self) -> str:
        return result_text(self, [])

    def _repr_html_(self) -> str:
        rows = self._facts()
        if self.solution:
            rows.append(("solution", listing([f"{x} = {v}" for x, v in self.solution.items()], 40)))
        return html_table("Result", rows)


def _largest(costs: dict[Label, Any], most: int = 5) -> str:
    names = sorted(costs, key=lambda name: -abs(costs[name]))
    return listing([f"{costs[name]} for {name}" for name in names], most)


def give_reason(result: Result, proofs: Sequence[Proof]) -> None:
    """Put the proofs that a result rests on into words."""
    result.reason = "; ".join(_WORDS[proof] for proof in proofs) or None
    result._rests_on_claim = any(proof.is_claim for proof in proofs)


def rests_on_claim(result: Result) -> bool:
    """Whether a proof or a bound in it is CP-SAT's."""
    return result._rests_on_claim


def result_facts(result: Result) -> list[tuple[str, str]]:
    """The stages in words, for the layers above."""
    return result._facts()


def result_text(result: Result, more: list[tuple[str, str]]) -> str:
    """The summary, with some more facts, and then the solution."""
    values = [f"{name} = {value}" for name, value in (result.solution or {}).items()]
    lines = [*in_columns([*result._facts(), *more]), *([""] if values else []), *values]
    return "\n".join(map(printable, lines))
