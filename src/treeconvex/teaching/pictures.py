"""A step, and its picture as HTML. What has been removed is struck out, and not hidden."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from treeconvex._labels import Label, printable
from treeconvex.teaching.words import Phase

STYLE = """
.tc-step { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; overflow-wrap: anywhere }
.tc-step .tc-views { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; align-items: flex-start }
.tc-step .tc-views > div { max-width: 100%; overflow-x: auto }
.tc-step table { border-collapse: collapse; overflow-wrap: normal }
.tc-step caption { text-align: left; font-weight: 600; white-space: nowrap }
.tc-step th, .tc-step td { padding: 2px 8px; text-align: center; border: 1px solid #8884 }
.tc-step th { font-weight: 500; white-space: nowrap }
.tc-step s { color: #c0392b }
.tc-step .tc-here { background: #f5b04155 }
.tc-step .tc-chosen { background: #2e86c155; font-weight: 700 }
.tc-step line { stroke: #888 }
.tc-step rect { fill: #d6eaf8; stroke: #2e86c1 }
.tc-step text { fill: #000; font-size: 13px; text-anchor: middle }
"""


class Sets(NamedTuple):
    """Some named sets, with a forest on the `elements` if one is known, and some to point out."""

    caption: str
    sets: Mapping[str, list[Label]]
    elements: list[Label]
    parents: dict[Label, Label] | None = None
    marked: tuple[Label, ...] = ()


class Matrix(NamedTuple):
    """The pairs of two variables: those that were `allowed` at first, and those still `left`."""

    x: Label
    y: Label
    allowed: frozenset[tuple[Label, Label]]
    left: frozenset[tuple[Label, Label]]
    marked: tuple[Label, ...]
    """A pair, or a value of x."""


class Numbering(NamedTuple):
    """The dual, with how far maximum cardinality search has got. See `tree_test.Search`."""

    dual: Mapping[Label, list[str]]
    nodes: list[str]
    chosen: list[Label]
    alpha: dict[str, int]
    beta: dict[str, int]
    gamma: dict[Label, int]
    marked: tuple[Label, ...]
    """The edge that a step is about, and perhaps its parent."""


Shown = Sets | Matrix | Numbering | None


class View(NamedTuple):
    """The domains as `given`, the variable that a step is `about`, and what else it shows."""

    phase: Phase
    given: dict[Label, tuple[Label, ...]]
    about: Label
    shown: Shown


@dataclass(frozen=True)
class Step:
    """What happened and why, and how things stand after it."""

    kind: str
    text: str
    domains: dict[Label, tuple[Label, ...]]
    solution: dict[Label, Label]
    _view: View = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f'<style>{STYLE}</style><div class="{CLASSES}">{picture_of(self)}</div>'


CLASSES = "tc-step tex2jax_ignore mathjax_ignore"  # the last two keep $x$ from being a formula


def escaped(text: object) -> str:
    """A user's text as HTML."""
    return html.escape(printable(text))


def picture_of(step: Step, with_text: bool = True) -> str:
    """Its sentence; the sets, the tree or the relation that it speaks of; and the domains."""
    shown, parts = step._view.shown, []
    if isinstance(shown, Matrix):
        parts.append(_matrix(step, shown))
    elif isinstance(shown, Numbering):
        parts.append(_numbering(shown))
    elif shown is not None:
        parts += [] if shown.parents is None else [_forest(shown.elements, shown.parents)]
        parts += [_sets(shown)] if shown.sets else []
    parts += [_domains(step)] if step._view.given else []
    views = "".join(f"<div>{part}</div>" for part in parts)
    text = f"<p>{escaped(step.text)}</p>" if with_text else ""
    return f'{text}<div class="tc-views">{views}</div>'


def _cell(content: str, is_gone: bool = False, style: str = "", tag: str = "td") -> str:
    attribute = f' class="tc-{style}"' if style else ""
    return f"<{tag}{attribute}>{f'<s>{content}</s>' if is_gone else content}</{tag}>"


def _table(caption: str, rows: Iterable[Iterable[str]]) -> str:
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f"<table><caption>{escaped(caption)}</caption>{body}</table>"


def _domains(step: Step) -> str:
    rows = []
    for x, values in step._view.given.items():
        row = [_cell(escaped(x), style="here" if x == step._view.about else "", tag="th")]
        for a in values:
            is_chosen = x in step.solution and step.solution[x] == a
            row.append(_cell(escaped(a), a not in step.domains[x], "chosen" if is_chosen else ""))
        rows.append(row)
    return _table("Domains", rows)


def _sets(shown: Sets) -> str:
    styles = {a: "chosen" if a in shown.marked else "" for a in shown.elements}
    rows = [["<th></th>", *(_cell(escaped(a), style=styles[a], tag="th") for a in shown.elements)]]
    for name, members in shown.sets.items():
        cells = (_cell("●" if a in members else "", style=styles[a]) for a in shown.elements)
        rows.append([_cell(escaped(name), tag="th"), *cells])
    return _table(shown.caption, rows)


def _numbering(shown: Numbering) -> str:
    """A row for each edge and a column for each node, with their numbers in the margins."""
    headings = ["", *shown.nodes, "R", "γ"]
    rows = [[_cell(escaped(heading), tag="th") for heading in headings]]
    for element, holders in shown.dual.items():
        style = dict(zip(shown.marked, ("here", "chosen"), strict=False)).get(element, "")
        taken = f"R({shown.chosen.index(element) + 1})" if element in shown.chosen else ""
        cells = ["●" if name in holders else "" for name in shown.nodes]
        cells += [taken, str(shown.gamma.get(element, ""))]
        heading = _cell(escaped(element), style=style, tag="th")
        rows.append([heading, *(_cell(cell, style=style) for cell in cells)])
    for letter, numbers in (("α", shown.alpha), ("β", shown.beta)):
        cells = [str(numbers.get(name, "")) for name in shown.nodes]
        rows.append([_cell(letter, tag="th"), *map(_cell, cells)])
    return _table("The dual: edges down, nodes across", rows)


def _matrix(step: Step, shown: Matrix) -> str:
    x, y, allowed, left, marked = shown
    given, live = step._view.given, step.domains
    rows = [["<th></th>", *(_cell(escaped(b), b not in live[y], tag="th") for b in given[y])]]
    for a in given[x]:
        row = [_cell(escaped(a), a not in live[x], "here" if a == marked[0] else "", "th")]
        for b in given[y]:
            is_gone = (a, b) not in left or a not in live[x] or b not in live[y]
            mark = "&nbsp;✓&nbsp;" if (a, b) in allowed else ""
            row.append(_cell(mark, is_gone and bool(mark), "here" if (a, b) == marked else ""))
        rows.append(row)
    return _table(f"{x} down, {y} across", rows)


def _forest(order: list[Label], parents: dict[Label, Label]) -> str:
    """Each parent is before its children in the order. A leaf has a column of its own."""
    labels = {a: text if len(text := printable(a)) <= 14 else text[:13] + "…" for a in order}
    width = 8 * max(map(len, labels.values()), default=1) + 16
    depth: dict[Label, int] = {}
    leaves = dict.fromkeys(order, 0)
    for a in order:
        depth[a] = depth[parents[a]] + 1 if a in parents else 0
    for a in reversed(order):
        leaves[a] = leaves[a] or 1
        if a in parents:
            leaves[parents[a]] += leaves[a]
    free: dict[Label, int] = {}
    places, total = {}, 0
    for a in order:
        free[a] = free[parents[a]] if a in parents else total
        if a in parents:
            free[parents[a]] += leaves[a]
        else:
            total += leaves[a]
        places[a] = (free[a] + leaves[a] / 2) * (width + 10), 16 + 48 * depth[a]
    shapes = [
        '<line x1="{}" y1="{}" x2="{}" y2="{}"/>'.format(*places[a], *places[parent])
        for a, parent in parents.items()
    ]
    for a, (across, down) in places.items():
        shapes.append(
            f'<rect x="{across - width / 2}" y="{down - 12}" width="{width}" height="24" rx="12"/>'
        )
        shapes.append(f'<text x="{across}" y="{down + 4}">{escaped(labels[a])}</text>')
    wide, high = total * (width + 10), 32 + 48 * max(depth.values(), default=0)
    size = f'width="{wide}" height="{high}" viewBox="0 0 {wide} {high}"'
    return f'<svg role="img" aria-label="The tree" {size}>{"".join(shapes)}</svg>'
