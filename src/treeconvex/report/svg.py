"""A figure as SVG in which text stays text, whatever Matplotlib's global settings are."""

import hashlib
import io
import threading
import unicodedata
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

_DPI = 72
_DRAWING = threading.Lock()  # Matplotlib shares caches and parsers between figures


class _Renderer(RendererSVG):
    """Leaves the letters to the browser, which has more fonts. Its ids depend only on `salt`."""

    def __init__(self, size: tuple[float, float], buffer: io.StringIO, salt: str) -> None:
        self._salt = salt
        self._ids: dict[str, int] = {}
        blank: Any = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        super().__init__(size[0] * _DPI, size[1] * _DPI, buffer, metadata=blank)

    def _make_id(self, kind: str, content: object) -> str:
        number = self._ids.setdefault(str(content), len(self._ids))
        return kind + hashlib.sha256(f"{self._salt} {number}".encode()).hexdigest()[:10]

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        """Measure with stand-ins for the letters that Matplotlib's font may lack."""
        plain = "".join(
            c if " " <= c <= "~" else "W" if unicodedata.east_asian_width(c) in "WF" else "n"
            for c in s
        )
        return super().get_text_width_height_descent(plain, prop, False)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """The browser fits the text to the measured width, so it stays within its box."""
        size, colour = prop.get_size_in_points(), to_hex(gc.get_rgb())
        attributes = {
            "transform": f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            "textLength": f"{self.get_text_width_height_descent(s, prop, False)[0]:.2f}",
            "lengthAdjust": "spacingAndGlyphs",
            "style": f"font: {size:g}px 'DejaVu Sans', Verdana, sans-serif; fill: {colour}",
        }
        self.writer.element("text", s, attrib=attributes)


class _Canvas(FigureCanvasBase):
    """Lets the layout measure with the same renderer that draws."""

    renderer: _Renderer

    def get_renderer(self) -> _Renderer:
        return self.renderer


def svg_of(picture: Callable[..., Axes], size: tuple[float, float], salt: str) -> str:
    """The `svg` element of a drawing, with a size in inches."""
    buffer = io.StringIO()
    with _DRAWING:
        figure = Figure(size, dpi=_DPI, layout="constrained")
        renderer = _Canvas(figure).renderer = _Renderer(size, buffer, salt)
        picture(ax=figure.subplots())
        figure.draw(renderer)
        renderer.finalize()
    text = buffer.getvalue()
    return text[text.index("<svg") :]
