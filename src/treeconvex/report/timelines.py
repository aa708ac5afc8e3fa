"""The page on qualitative networks: each one's timeline or map, or its conflict."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from treeconvex._labels import Label, counted
from treeconvex.qualitative import Conflict, Network, Result
from treeconvex.qualitative.calculus import algebra_of
from treeconvex.qualitative.words import in_words
from treeconvex.report import canvas
from treeconvex.report.canvas import AS_TEXT, BLUE, GREY, LINE, node, short
from treeconvex.report.page import MOST_ROWS, Section, render

Answer = tuple[str, Network, Result, Conflict | None]
"""A network's title, and what was found out about it."""

_MOST_DRAWN, _MOST_LINES = 12, 100
_WORDS = {
    "satisfiable": "The facts can all hold.",
    "unsatisfiable": "The facts cannot all hold.",
    "unknown": "Time ran out before it was known whether the facts can all hold.",
}


def qualitative_page(answers: Sequence[Answer], title: str) -> str:
    """One self-contained page. The networks that have no solution come first."""
    statuses = [result.status.value for _, _, result, _ in answers]
    failing, unknown = statuses.count("unsatisfiable"), statuses.count("unknown")
    verdict = _WORDS[statuses[0]]
    overview = Section("The networks")
    if answers[1:]:
        verdict = (
            f"In {failing:,} of {counted(len(answers), 'network')}, the facts cannot all hold."
        )
        verdict += f" Time ran out on {unknown:,}." if unknown else ""
        rows = [(name, _WORDS[result.status]) for name, _, result, _ in answers]
        overview.tabulate(["network", "answer"], rows)
        if len(answers) > _MOST_DRAWN:
            overview.text = f"Only {_MOST_DRAWN} of them are shown above."
    shown = sorted(answers, key=lambda answer: not answer[3])[:_MOST_DRAWN]
    sections = [_section(*answer, is_alone=not answers[1:]) for answer in shown]
    facts = [("reason", answers[0][2].reason or "none")] if not answers[1:] else []
    caveats = dict.fromkeys(text for _, _, result, _ in answers for text in result.caveats)
    status = "unsatisfiable" if failing else "unknown" if unknown else "satisfiable"
    return render(title, verdict, [*sections, overview], facts, [], caveats, status)


def _section(
    title: str, net: Network, result: Result, conflict: Conflict | None, is_alone: bool
) -> Section:
    heading = "Why they cannot" if conflict else "One way in which they can"
    section = Section(heading if is_alone else title)
    if conflict:
        section.text = "These facts cannot hold together, though any fewer of them can."
        return section.tabulate(
            [], [(line.replace("  ", "\N{EM SPACE}"),) for line in conflict.chain]
        )
    if result.positions:
        positions = dict(sorted(result.positions.items(), key=lambda item: item[1])[:_MOST_LINES])
        caption = "This is one arrangement that fits the facts. Its distances mean nothing."
        if net.calculus.name == "cardinal":
            section.draw(partial(_draw_map, positions), f"North is up. {caption}", (4.6, 4.6))
        else:
            size = 5, 0.5 + 0.24 * len(positions)
            section.draw(partial(_draw_timeline, positions), caption, size)
        return section.showing(len(positions), len(result.positions), "variables")
    algebra, chosen = algebra_of(net.calculus), list((result.solution or {}).items())
    rows = [
        (x, in_words(algebra.mask(base), net.calculus), y) for (x, y), base in chosen[:MOST_ROWS]
    ]
    return section.tabulate(["x", "relation", "y"], rows).showing(len(rows), len(chosen), "pairs")


def _draw_timeline(positions: Mapping[Label, Any], *, ax: Axes) -> Axes:
    for row, place in enumerate(positions.values()):
        if isinstance(place, tuple):
            ax.barh(row, place[1] - place[0], 0.6, place[0], color=BLUE, edgecolor=LINE)
        else:
            ax.plot(place, row, "o", color=BLUE, markeredgecolor=LINE)
    ax.set_yticks(range(len(positions)), [short(name, 26) for name in positions], **AS_TEXT)
    ax.set(xticks=[], ylim=(len(positions) - 0.5, -0.5), xlabel="time", axisbelow=True)
    ax.grid(axis="y", color=GREY, linewidth=0.5)
    ax.tick_params(length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _draw_map(positions: Mapping[Label, Any], *, ax: Axes) -> Axes:
    together: dict[tuple[int, int], list[Label]] = {}
    for name, place in positions.items():
        together.setdefault(place, []).append(name)
    ax.scatter(*zip(*together, strict=True), color=BLUE)
    for place, names in together.items() if len(together) <= canvas.MOST_LABELS else ():
        node(ax, place, " = ".join(map(str, names)), BLUE)
    ax.margins(0.2)
    ax.set_axis_off()
    return ax
