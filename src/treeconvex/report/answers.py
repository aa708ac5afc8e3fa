"""The report on a network."""

import time
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import partial

import numpy as np

from treeconvex._labels import Label, listing
from treeconvex._runtime.watch import until
from treeconvex.classification.classify import (
    Classification,
    classification_facts,
    classify,
    findings_of,
)
from treeconvex.classification.domains import condition_of, image_of
from treeconvex.errors import TimeLimitError
from treeconvex.network.network import Network, constraints_of, model_of
from treeconvex.planning.slack import Plan
from treeconvex.planning.times import task_variables
from treeconvex.report.conflicts import conflict_of
from treeconvex.report.families import (
    draw_forest,
    draw_obstruction,
)
from treeconvex.report.networks import MOST_LABELLED, draw_graph, draw_relation
from treeconvex.report.page import Section, render, rounded, sentence
from treeconvex.report.placements import placement_sections
from treeconvex.report.schedules import account_of
from treeconvex.sets.evidence import family_of
from treeconvex.solving.result import Result, rests_on_claim, result_facts
from treeconvex.solving.solve import solve

_MOST_PICTURES, _MOST_COMPARED = 8, 200
_LEAST_PATIENCE = 5.0  # seconds, for the slack of a plan
_ANSWERS = {
    "satisfiable": "This network has a solution.",
    "unsatisfiable": "This network has no solution.",
    "unknown": "Time ran out before it was known whether this network has a solution.",
}


def network_page(net: Network, *, title: str = "Network", time_limit: float | None = 60) -> str:
    """Classify and solve a network, and report on it.

    Parameters
    ----------
    net : Network
    title : str
    time_limit : float, optional
        The seconds allowed for solving.

    Returns
    -------
    str
        One self-contained HTML page.
    """
    started = time.monotonic()
    result = solve(net, time_limit=time_limit)
    cause, answer = conflict_of(net, time_limit) if result.status == "unsatisfiable" else ("", [])
    variables, plan = task_variables(constraints_of(net)), None
    patience = max(_LEAST_PATIENCE, 10 * (time.monotonic() - started))
    if variables and result.solution:
        with suppress(TimeLimitError), until(time.monotonic() + patience):
            plan = Plan(model_of(net), variables, result.solution)
    return solved_page(net, result, title, plan, (cause, answer))


def solved_page(
    net: Network,
    result: Result,
    title: str,
    plan: Plan | None,
    conflict: tuple[str, Sequence[Section]] = ("", ()),
) -> str:
    """The page for a result. That of a plan says nothing of convexity."""
    model, values = constraints_of(net), dict(result.solution or {})
    verdict, answer = _verdict(result, conflict[0]), list(conflict[1])
    heading = "The best solution" if result.optimal else "A solution"
    if plan is not None:
        opening, answer = account_of(plan)
        verdict, heading = verdict.replace(_ANSWERS["satisfiable"], opening), "The other variables"
        values |= {model.names[x]: model.domains[x].values[plan.positions[x]] for x in plan.times}
        for x in plan.tasks:
            del values[model.names[x]]
    solution = Section(heading).tabulate(["variable", "value"], list(values.items()))
    costs = Section("What it costs").tabulate(["name", "amount"], _breakdown(result))
    answer += [solution, *placement_sections(model, result.solution or {}), costs]
    hidden = ["status", "convex as given", "route", "costs", "caveat"]
    is_plan = plan is not None or bool(task_variables(model))
    if is_plan:
        hidden += ["convex after propagation", "pruned"]
    shown = copy(result)
    shown.objective, shown.bound = rounded(result.objective), rounded(result.bound)
    facts, evidence = [f for f in result_facts(shown) if f[0] not in hidden], list[Section]()
    if not is_plan:
        facts, evidence = _classified(classify(net), result, facts)
    return render(title, verdict, answer, facts, evidence, result.caveats, result.status)


def _classified(
    found: Classification, result: Result, solving: list[tuple[str, str]]
) -> tuple[list[tuple[str, str]], list[Section]]:
    """The facts, with those of solving among them, and the pictures of the evidence."""
    graph = Section(
        "The constraint graph",
        "A line joins two variables that constrain each other. A variable is eliminated when its "
        "images fit one tree, or when at most two neighbours still constrain it. "
        "The others are the core.",
    )
    if result.variables <= MOST_LABELLED:  # dots with no labels say nothing
        graph.draw(partial(draw_graph, found, result), "", (6.4, 5))
    hidden = ("obstruction", "conclusion", "caveat")
    facts = [fact for fact in classification_facts(found) if fact[0] not in hidden]
    evidence = [graph, _obstructions(found), _trees(found), _relations(found)]
    return [*facts, *solving, ("conclusion", found.conclusion)], evidence


def _breakdown(result: Result) -> list[tuple[Label, Label]]:
    costs = list((result.costs or {}).items())
    if len(costs) < 2:  # an objective that is a time stands alone, and has no size to sort by
        return []
    costs.sort(key=lambda pair: -abs(pair[1]))
    return [("in all", result.objective), *costs]


def _verdict(result: Result, cause: str) -> str:
    parts = [_ANSWERS[result.status]]
    if result.optimal:
        parts.append(f"The best has an objective of {rounded(result.objective)}.")
    elif result.objective is not None:
        parts.append(
            f"The best found has an objective of {rounded(result.objective)}, which is not proved."
        )
    if rests_on_claim(result):
        parts.append("That rests on a proof by CP-SAT, which treeconvex cannot check.")
    if cause:
        parts.append(cause)
    elif result.status != "unknown":
        parts.append(f"It took {'no ' * result.backtrack_free}search to find that out.")
    return " ".join(parts)


def _obstructions(found: Classification) -> Section:
    basis = findings_of(found)
    section = Section(
        "Why some domains have no tree",
        "Each coloured box or row is an image: the values that one value of a neighbour allows.",
    )
    for name in found.blocking[:_MOST_PICTURES]:
        verdict = basis.verdict(name)
        section.draw(partial(draw_obstruction, verdict), sentence(str(verdict.obstruction)))
    return section.showing(_MOST_PICTURES, len(found.blocking), "such domains")


def _trees(found: Classification) -> Section:
    basis = findings_of(found)
    section = Section("The tree on each domain", "Every image is connected in its domain's tree.")
    convex = np.setdiff1d(np.flatnonzero(basis.is_convex), list(basis.domains.unlisted)).astype(int)
    # A domain with one or two values, or with no constraint, has little to show.
    idle = (basis.net.counts < 3) | ((np.diff(basis.net.adjacency[0]) == 0) & ~basis.net.pinned)
    alike: dict[object, list[Label]] = {}
    convex = convex if idle[convex].all() else convex[~idle[convex]]
    for x in convex[:_MOST_COMPARED].tolist():
        name = basis.model.names[x]
        links = frozenset(map(frozenset, basis.verdict(name).edges or ()))
        alike.setdefault((basis.model.domains[x], links), []).append(name)
    groups = list(alike.values())[:_MOST_PICTURES]
    for names in groups:
        verdict = basis.verdict(names[0])
        sizes = np.diff(family_of(verdict).start)
        images = np.flatnonzero(sizes[:-1])
        caption, highlight = f"The tree of {listing(names, 6)}.", []
        if len(images):  # show the one that is closest to half the domain
            image = image_of(verdict, int(images[np.abs(sizes[images] - sizes[-1] / 2).argmin()]))
            caption += f" In colour, the values of {names[0]} that {condition_of(image)} allows."
            highlight = [image.values]
        section.draw(partial(draw_forest, verdict, highlight), caption)
    return section.showing(sum(map(len, groups)), len(convex), "domains")


def _relations(found: Classification) -> Section:
    basis = findings_of(found)
    section = Section(
        "The relations",
        "A filled cell is an allowed pair. The values are ordered to keep the rows unbroken, "
        "where that can be done. Pairs of variables with the same relation share a picture.",
    )
    model, ends = basis.model, basis.net.pairs
    alike: dict[object, list[tuple[int, int]]] = {}
    for k, (x, y) in enumerate(ends[:_MOST_COMPARED].tolist()):
        key = model.domains[x], model.domains[y], basis.net.relation(2 * k)
        alike.setdefault(key, []).append((x, y))
    groups = list(alike.values())[:_MOST_PICTURES]
    for pairs in groups:
        x, y = pairs[0]
        caption = listing([name for pair in pairs for name in basis.domains.names(*pair)], 4)
        section.draw(partial(draw_relation, found, model.names[x], model.names[y]), caption)
    return section.showing(sum(map(len, groups)), len(ends), "relations")
