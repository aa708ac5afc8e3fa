"""Finish with python-constraint's own solver, shielded from two things that would go wrong.

Pruned domains change its order of search, so it may reach a combination that raises and that
it would not have reached otherwise. And some of its constraints misjudge partial assignments
that have negative numbers or a repeated variable.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import constraint

from treeconvex._labels import Label
from treeconvex.python_constraint.translation import Stated

_Assignment = dict[Label, Any]
_Domains = Mapping[Label, Any]


def is_arithmetic(instance: object) -> bool:
    """Whether this is one of the library's own sum and product constraints."""
    name = type(instance).__name__
    own = type(instance) is getattr(constraint, name, None)
    return own and name.endswith(("SumConstraint", "ProdConstraint"))


def finish(
    domains: Mapping[Label, Sequence[Any]], everything: list[Stated]
) -> Iterator[_Assignment]:
    """The solutions. An exception that only a would-be solution meets is raised after them."""
    copies = {name: constraint.Domain(values) for name, values in domains.items()}
    guards = [(_Guard(stated, copies), stated.variables) for stated in everything]
    watchers: dict[Label, list[Any]] = {name: [] for name in copies}
    for entry in guards:
        for variable in entry[1]:
            watchers[variable].append(entry)
    deferred = None
    for found in constraint.BacktrackingSolver().getSolutionIter(copies, guards, watchers):
        try:
            if all(guard.holds(copies, found) for guard, _ in guards if guard.has_raised):
                yield {name: found[name] for name in domains}
        except Exception as error:
            deferred = deferred or error
    if deferred is not None:
        raise deferred


class _Guard:
    """Stands in for a constraint during search, and counts an exception as no objection."""

    def __init__(self, stated: Stated, domains: _Domains) -> None:
        self.constraint, self.scope = stated
        self.variables = stated.variables
        self.has_raised = False
        self.terms = _sum_terms(stated, domains)
        self.native = self.terms is None and _judges_partial_assignments(stated, domains)

    def holds(self, domains: _Domains, assignment: _Assignment) -> bool:
        return bool(self.constraint(self.scope, domains, assignment, False))

    def __call__(self, _: object, domains: _Domains, assignment: _Assignment, forward: Any) -> bool:
        size = len(assignment)
        try:
            if self.native:
                return bool(self.constraint(self.scope, domains, assignment, forward))
            return self.judge(domains, assignment, bool(forward))
        except Exception:
            self.has_raised = True
            return True
        finally:
            while len(assignment) > size:
                assignment.popitem()

    def judge(self, domains: _Domains, assignment: _Assignment, forward: bool) -> bool:
        missing = [variable for variable in self.variables if variable not in assignment]
        if not missing:
            return self.holds(domains, assignment)
        if self.terms is not None and not self.within_reach(self.terms, assignment):
            return False
        if forward and len(missing) == 1:
            domain = domains[missing[0]]
            for assignment[missing[0]] in list(domain):
                if not self.holds(domains, assignment):
                    domain.hideValue(assignment[missing[0]])
            return bool(domain)
        return True

    def within_reach(
        self, terms: list[tuple[Label, int, int, int]], assignment: _Assignment
    ) -> bool:
        low = high = 0
        for variable, factor, least, most in terms:
            known = variable in assignment
            low += factor * assignment[variable] if known else least
            high += factor * assignment[variable] if known else most
        exact = getattr(self.constraint, "_exactsum", None)
        floor = getattr(self.constraint, "_minsum", -math.inf) if exact is None else exact
        ceiling = getattr(self.constraint, "_maxsum", math.inf) if exact is None else exact
        return bool(low <= ceiling and high >= floor)


def _sum_terms(stated: Stated, domains: _Domains) -> list[tuple[Label, int, int, int]] | None:
    """For a plain sum of integers: each variable, its factor, and its least and greatest term."""
    sums = (constraint.ExactSumConstraint, constraint.MinSumConstraint, constraint.MaxSumConstraint)
    if type(stated.constraint) not in sums:
        return None
    terms = []
    factors = stated.constraint._multipliers or [1] * len(stated.scope)
    for variable, factor in zip(stated.scope, factors, strict=False):
        if not all(isinstance(number, int) for number in (factor, *domains[variable])):
            return None
        products = [factor * value for value in domains[variable]]
        terms.append((variable, factor, min(products), max(products)))
    return terms


def _judges_partial_assignments(stated: Stated, domains: _Domains) -> bool:
    if len(stated.variables) < len(stated.scope):
        return False
    if not is_arithmetic(stated.constraint):
        return True
    values = (value for variable in stated.scope for value in domains[variable])
    plain_product = type(stated.constraint).__name__ in ("MaxProdConstraint", "ExactProdConstraint")
    return plain_product and all(isinstance(value, int) and value >= 1 for value in values)
