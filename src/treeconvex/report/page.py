"""The parts of a page, and how they become HTML. Jinja escapes everything but the drawings."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib.axes import Axes

from treeconvex._labels import printable
from treeconvex._runtime.caveats import for_a_page
from treeconvex._runtime.watch import begin
from treeconvex._version import __version__
from treeconvex.report.canvas import NARROW
from treeconvex.report.svg import svg_of

MOST_ROWS = 200
_TALLER = 1.2  # a narrow picture has its key below it
_TERMS = {
    "domain": "The values that a variable may take.",
    "image": "The values that one value of a variable allows another variable to take.",
    "tree convex": "Some tree on the values makes every image, or every set, connected.",
    "row convex": "Some order of the values makes every image, or every set, unbroken.",
    "connected row convex": "Row convex, and the images of neighbouring values overlap or touch.",
    "tree-preserving": "A connected part of one tree always allows a connected part of the other.",
    "acyclic": "The sets can be joined in a forest where those that share an element stay linked.",
    "meet": "Sets meet if they overlap. The meet of two values is their lowest common ancestor.",
    "propagation": "Removing values, and pairs of values, that no solution can use.",
    "pruned": "Removed by propagation.",
    "path consistency": "Propagation until each allowed pair extends to any third variable.",
    "eliminated": "Set aside, since any solution of the other variables leaves it a value.",
    "core": "The variables that could not be eliminated, and so were searched.",
    "item graph": "A graph on the items, or elements, in which every set is connected.",
    "width": "The most neighbours that a variable, or an item, has when it is eliminated.",
    "backtrack-free": "Answered without trying a value and taking it back.",
    "bundle": "The items that one bid asks for, all together.",
}


@dataclass
class Section:
    """A heading and a paragraph, then any pictures, a table and a note of what was left out."""

    heading: str
    text: str = ""
    figures: list[tuple[Markup, str]] = field(default_factory=list)
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    left_out: str = ""

    def draw(
        self, picture: Callable[..., Axes], caption: str, size: tuple[float, float] = (4.6, 3.6)
    ) -> None:
        """Add a picture as inline SVG, in which text stays text.

        Shrunk to a phone's width its labels would be too small, so it is drawn again for that.
        """
        begin("drawing")
        salt = f"{self.heading} {len(self.figures)}"
        svg = svg_of(picture, size, salt)
        if size[0] > NARROW:
            narrow = svg_of(picture, (NARROW, size[1] * _TALLER), f"{salt} narrow")
            svg = svg.replace("<svg", '<svg class="broad"', 1)
            svg += narrow.replace("<svg", '<svg class="narrow"', 1)
        self.figures.append((Markup(svg), caption))

    def tabulate(self, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> "Section":
        """Add a table, or the start of a long one."""
        self.columns, self.rows = columns, rows[:MOST_ROWS]
        return self.showing(len(self.rows), len(rows), "rows")

    def showing(self, shown: int, total: int, things: str) -> "Section":
        """Say so if only some things are shown."""
        if shown < total:
            self.left_out = f"Summarised: {shown:,} of {total:,} {things} are shown."
        return self


def _terms(facts: Sequence[tuple[str, str]], sections: Sequence[Section], verdict: str) -> Section:
    """The meanings of the terms that a page uses."""
    texts = [verdict, *(" ".join(fact) for fact in facts)]
    texts += [f"{section.heading} {section.text}" for section in sections]
    used = " ".join(texts).lower()
    rows = [(term, meaning) for term, meaning in _TERMS.items() if term in used]
    return Section("Terms on this page").tabulate(["term", "meaning"], rows)


def render(
    title: str,
    verdict: str,
    answer: Sequence[Section],
    facts: Sequence[tuple[str, str]],
    evidence: Sequence[Section],
    caveats: Iterable[str],
    status: str = "satisfiable",
) -> str:
    """The whole page, with the answer first. Sections with nothing to show are dropped."""
    summary = Section("The facts in brief").tabulate([], facts)
    sections = [part for part in (*answer, summary, *evidence) if part.figures or part.rows]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("treeconvex.report", "."),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(rounded(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.jinja").render(
        title=title,
        verdict=verdict,
        status=str(status),
        caveats=for_a_page(caveats),
        sections=[*sections, _terms(facts, sections, verdict)],
        version=__version__,
    )


def rounded(value: Any) -> Any:
    """A float to six digits, or to two places if that is more. Anything else is as it was."""
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    return round(value, 2) if abs(value) >= 1e4 else float(f"{value:.6g}")


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return f"{text[0].upper()}{text[1:]}."
