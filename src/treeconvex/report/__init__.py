"""Pictures as Matplotlib drawings, and whole reports as self-contained HTML pages."""

from importlib.util import find_spec

from treeconvex.errors import missing_extra

if find_spec("matplotlib") is None or find_spec("jinja2") is None:
    raise missing_extra("Drawing", "matplotlib jinja2", "plot")

from treeconvex.report.answers import network_page
from treeconvex.report.families import draw_forest, draw_obstruction, draw_order
from treeconvex.report.hypergraphs import draw_sets
from treeconvex.report.networks import draw_graph, draw_relation
from treeconvex.report.pages import auction_page, sets_page

__all__ = [
    "auction_page",
    "draw_forest",
    "draw_graph",
    "draw_obstruction",
    "draw_order",
    "draw_relation",
    "draw_sets",
    "network_page",
    "sets_page",
]
