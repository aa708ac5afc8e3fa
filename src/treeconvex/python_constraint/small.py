"""Plain backtracking, for problems so small that building a model would be most of the time."""

from collections.abc import Mapping, Sequence
from typing import Any

from treeconvex._labels import Label
from treeconvex.python_constraint.translation import Stated

MOST_STEPS = 700


def small_solutions(
    domains: Mapping[Label, Sequence[Any]], everything: list[Stated], only_one: bool
) -> list[dict[Label, Any]] | None:
    """The solutions, or None if they take more than a few steps or something raises."""
    names = list(domains)
    if len(names) + len(everything) > MOST_STEPS // 4:
        return None
    turn = {name: k for k, name in enumerate(names)}
    due: list[list[Stated]] = [[] for _ in names]
    chosen: dict[Label, Any] = {}
    found = []
    try:
        for stated in everything:
            turns = sorted({turn[x] for x in stated.scope})
            for k in turns[1:] or turns if stated.judges_early else turns[-1:]:
                due[k].append(stated)
        untried, steps = [iter(domains[names[0]])], 0
        while untried and steps < MOST_STEPS:
            k = len(untried) - 1
            for value in untried[k]:
                chosen[names[k]] = value
                steps += 1 + len(due[k])
                if steps > MOST_STEPS:
                    return None
                for check, scope in due[k]:
                    if not check(scope, domains, chosen, False):
                        break
                else:
                    if k + 1 < len(names):
                        untried.append(iter(domains[names[k + 1]]))
                        break
                    found.append(chosen.copy())
                    if only_one:
                        return found
            else:
                chosen.pop(names[k], None)
                untried.pop()
    except Exception:  # the full route decides whether it matters
        return None
    return None if untried else found
