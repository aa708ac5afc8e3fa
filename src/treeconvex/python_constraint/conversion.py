"""`from_problem`. It reads a problem's fields, since asking for its arguments would change it."""

import copy
from collections.abc import Iterator
from typing import Any

import constraint

from treeconvex._labels import Label, brief
from treeconvex.errors import InputError
from treeconvex.network.network import Network, network_of
from treeconvex.python_constraint.built_in import is_arithmetic
from treeconvex.python_constraint.stated import Applied
from treeconvex.python_constraint.tracing import Tracer
from treeconvex.python_constraint.translation import MAX_PAIRS, Translation, without_repeats


def from_problem(problem: Any, *, max_pairs: int = MAX_PAIRS) -> Network:
    """The network of a python-constraint problem, which is left untouched.

    Parameters
    ----------
    problem : constraint.Problem
    max_pairs : int
        A function on more combinations of values than this is called during solving, where an
        exception is an error. In one that is tabulated, a combination that raises is forbidden,
        provided that the other constraints rule it out anyway.

    Returns
    -------
    Network
    """
    if not isinstance(problem, constraint.Problem):
        raise InputError(f"expected a constraint.Problem, not {brief(problem)}")
    # A search that stopped at a solution leaves values hidden, which the next one would restore.
    whole = {x: [*d, *getattr(d, "_hidden", ())] for x, d in problem._variables.items()}
    domains = {x: constraint.Domain(without_repeats(x, values)) for x, values in whole.items()}
    translation = Translation(domains, max_pairs, Tracer(), is_lenient=False)
    for name, stated in _constraints(problem, domains):
        if not _absorbed(stated, name, domains, translation):
            translation.add(stated, name)
    reached = translation.first_reachable_error()
    if reached is not None:
        raise InputError(
            f"{reached.name} raised {type(reached.error).__name__} ({reached.error}), first on "
            f"{brief(reached.values)}, for values that no other constraint rules out"
        ) from reached.error
    return network_of(translation.strict())


def _constraints(problem: Any, domains: dict[Label, Any]) -> Iterator[tuple[str, Applied]]:
    for number, (original, scope) in enumerate(problem._constraints, 1):
        # Some constraints keep notes on themselves as they are called.
        own = copy.deepcopy(original) if is_arithmetic(original) else copy.copy(original)
        stated = Applied(own, list(scope or domains))
        if stated.scope:
            yield f"#{number} {stated}", stated
    for text in getattr(problem, "_str_constraints", ()):
        for compiled, scope, *_ in constraint.parser.compile_to_constraints([text], domains):
            yield text, Applied(compiled, list(scope or domains))


def _absorbed(
    stated: Applied, name: str, domains: dict[Label, Any], translation: Translation
) -> bool:
    """Run a constraint's own preprocessing on copies; True if that left nothing else to do.

    InSet and NotInSet work only this way. The sums and products need none, and theirs has faults.
    """
    inherited = type(stated.constraint).preProcess is constraint.Constraint.preProcess
    if inherited or is_arithmetic(stated.constraint) or not domains.keys() >= set(stated.scope):
        return False
    entry = (stated.constraint, stated.scope)
    copies = {x: constraint.Domain(domains[x]) for x in stated.variables}
    pending = [entry]
    watchers = {x: [entry] * entry[1].count(x) for x in copies}
    stated.constraint.preProcess(entry[1], {**domains, **copies}, pending, watchers)
    model = translation.model
    for variable, kept in copies.items():
        if len(kept) < len(domains[variable]):
            x = model.position(variable)
            model.restrict(x, model.domains[x].mask(kept), name)
    return not pending
