"""The parts of a page, and how they become HTML. Jinja escapes everything but the drawings."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treeconvex import __version__
from treeconvex._labels import printable
from treeconvex._watch import begin

MOST_ROWS = 200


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
        """Add a picture as inline SVG, in which text stays text."""
        begin("drawing")
        settings: Any = {
            "svg.fonttype": "none",
            "svg.hashsalt": f"{self.heading} {len(self.figures)}",
        }
        buffer = io.StringIO()
        with matplotlib.rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has the fonts
            figure = Figure(size, layout="constrained")
            picture(ax=figure.subplots())
            figure.savefig(
                buffer, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
            )
        svg = buffer.getvalue()
        self.figures.append((Markup(svg[svg.index("<svg") :]), caption))

    def tabulate(self, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> "Section":
        """Add a table, or the start of a long one."""
        self.columns, self.rows = columns, rows[:MOST_ROWS]
        return self.showing(len(self.rows), len(rows), "rows")

    def showing(self, shown: int, total: int, things: str) -> "Section":
        """Say so if only some things are shown."""
        if shown < total:
            self.left_out = f"Summarised: {shown:,} of {total:,} {things} are shown."
        return self


def render(
    title: str, verdict: str, facts: Sequence[tuple[str, str]], sections: Sequence[Section]
) -> str:
    """The whole page. Sections with nothing to show are dropped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("treeconvex.report", "."),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.jinja").render(
        title=title,
        verdict=verdict,
        facts=facts,
        sections=[section for section in sections if section.figures or section.rows],
        version=__version__,
    )
