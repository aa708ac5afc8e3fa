"""The part of a report that says why there is no solution."""

import time
from functools import partial

from treeconvex._labels import Label, listing
from treeconvex.errors import TimeLimitError
from treeconvex.network.network import Network, constraints_of
from treeconvex.report.canvas import MOST_LABELS
from treeconvex.report.networks import draw_conflict
from treeconvex.report.page import Section
from treeconvex.solving.questions.conflicts.account import account_of
from treeconvex.solving.questions.conflicts.explanation import explain

_MOST_DRAWN = 12


def conflict_of(net: Network, time_limit: float | None) -> tuple[str, list[Section]]:
    """The cause in a sentence or two, and in full. Both are empty if time runs out."""
    started, model = time.monotonic(), constraints_of(net)
    try:
        names = explain(net, time_limit)
    except TimeLimitError:
        return "", []
    remedies, groups = account_of(model, names, time.monotonic() - started)
    changes = Section("What could give", "Changing any one of these would allow a solution.")
    changes.tabulate(["constraint", "by how much"], [(r.name, r.text) for r in remedies])
    whole = Section(
        "Why there is no solution", "These cannot hold together, though any fewer of them can."
    ).tabulate([], [(group.heading, group.total or _named(group.rows)) for group in groups])
    if len(names) <= _MOST_DRAWN:
        scopes: dict[Label, dict[Label, None]] = {name: {} for name in names}
        for name, scope in zip(model.readable_names(), model.scopes(), strict=True):
            scopes.get(name, {}).update(dict.fromkeys(model.names[x] for x in scope))
        lines = min(MOST_LABELS, max(len(names), len({x for s in scopes.values() for x in s})))
        picture = partial(draw_conflict, {name: list(scope) for name, scope in scopes.items()})
        caption = "Each constraint on the left is joined to its variables on the right."
        whole.draw(picture, caption, (8.0, 0.5 + 0.32 * lines))
    details = [
        Section(heading, total).tabulate(["constraint", "what it says"], rows)
        for heading, rows, total in groups
    ]
    cause = f"The cause is {listing(names, 5)}."
    if remedies:
        lead = f"See “{remedies[0].name}”. {remedies[0].text}"
        cause = lead if len(names) > 5 else f"{cause} {lead}"
    return cause, [changes, whole, *details]


def _named(rows: list[tuple[Label, str]]) -> str:
    return listing([name for name, _ in rows], 5)
