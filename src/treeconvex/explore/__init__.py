"""A self-contained page on which a person makes choices: a circuit, and a script to walk it."""

import base64
import hashlib
import html
import json
import math
from contextlib import suppress
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from treeconvex._labels import Label, printable
from treeconvex._runtime.caveats import for_a_page
from treeconvex._runtime.watch import begin
from treeconvex.errors import LimitError
from treeconvex.explore.prices import price_tables
from treeconvex.network.binding import binding
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.solving.questions.conflicts.explanation import conflict
from treeconvex.solving.questions.counting.circuit import Circuit

MOST_VALUES = 50_000
_SCRIPTS = ("circuit.js", "prices.js", "values.js", "features.js", "result.js", "page.js")


def page(model: Model, title: str) -> str:
    """The HTML. Users' text reaches the page only as JSON, and the script sets it only as text."""
    begin("compiling")
    circuit, costs = Circuit(binding(model)), None
    if model.has_goal:
        with suppress(LimitError):
            circuit, costs = _with_costs(model, circuit)
    shown = _shown(model, circuit)
    data = {
        "title": printable(title),
        "variables": _variables(model, circuit, shown),
        "prices": costs and price_tables(model, shown),
        "leaves": int(circuit.start[-1]),
        "sizes": np.diff(circuit.first)[circuit.start[-1] :].tolist(),
        "isAnd": "".join(map(str, circuit.is_and[circuit.start[-1] :].tolist())),
        "children": circuit.children.tolist(),
        "costs": costs,
        "groups": model.groups or [],
        "conflict": [] if circuit.total else list(map(printable, conflict(binding(model), {}))),
        "readings": list(map(printable, model.readings)),
        "costsLeftOut": model.has_goal and costs is None,
    }
    frame = (files(__name__) / "page.html").read_text("utf-8")
    script = "\n".join((files(__name__) / name).read_text("utf-8") for name in _SCRIPTS)
    return Template(frame).substitute(
        title=html.escape(printable(title)),
        caveats="".join(
            f'<p class="caveat"><b>Caveat:</b> {html.escape(printable(caveat))}</p>\n'
            for caveat in for_a_page(list(model.caveats))
        ),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _texts(labels: list[Label]) -> list[str]:
    """Different texts, since the address holds choices by them."""
    texts = list(map(printable, labels))
    return texts if len(set(texts)) == len(texts) else [printable(repr(label)) for label in labels]


def _shown(model: Model, circuit: Circuit) -> list[range]:
    """Each variable's positions on the page. Of a large range, only the part that has leaves."""
    shown = []
    for domain, with_leaves in zip(model.domains, circuit.positions, strict=False):
        rising = with_leaves if with_leaves.step > 0 else with_leaves[::-1]
        shown.append(rising if domain.is_large_range else range(domain.size))
    if sum(map(len, shown)) > MOST_VALUES:
        raise LimitError(f"a page shows at most {MOST_VALUES:,} values; use Configurator")
    return shown


def _variables(model: Model, circuit: Circuit, shown: list[range]) -> list[dict[str, Any]]:
    """Each value with its leaf, or with -1."""
    variables = []
    for x, text in enumerate(_texts(model.names)):
        name, start, with_leaves = model.names[x], int(circuit.start[x]), circuit.positions[x]
        values = [model.domains[x].values[p] for p in shown[x]]
        leaves = [start + with_leaves.index(p) if p in with_leaves else -1 for p in shown[x]]
        variable: dict[str, Any] = {"name": text, "values": _texts(values), "leaves": leaves}
        labels = [printable(model.labels.get((name, value), "")) for value in values]
        if any(labels):
            variable["labels"] = labels
        if all(map(_is_plain, values)):
            variable["plain"] = values
        if name in model.prices:
            variable["isPrice"] = True
        variables.append(variable)
    return variables


def _is_plain(value: Any) -> bool:
    """Whether a script holds it exactly, as a number or a truth value."""
    return type(value) in (bool, int, float) and abs(value) < 2**53


def _with_costs(model: Model, plain: Circuit) -> tuple[Circuit, dict[str, Any] | None]:
    """A circuit whose leaves carry all the costs: one on several variables gets a helper."""
    from treeconvex.network.costs.goal import Goal
    from treeconvex.solving.optimisation.lowering import Lowered

    goal = Goal(model)
    lowered = Lowered(goal, binding(model), slack=False)
    terms = lowered.on_single_variables()
    circuit = Circuit(lowered.model)
    if lowered.opaque or circuit.total != plain.total:  # some helper is not determined
        return plain, None
    prices: list[Exact] = [*[0] * int(circuit.start[-1]), lowered.constant]
    for x in range(len(lowered.model.names)):
        for leaf, position in enumerate(circuit.positions[x], int(circuit.start[x])):
            prices[leaf] = position * lowered.slopes.get(x, 0)
            prices[leaf] += sum(t.factor * t.amounts.at(position) for t in terms.get(x, ()))
    scale = math.lcm(*{price.denominator for price in prices})
    *leaves, constant = (str(int(price * scale)) for price in prices)
    return circuit, {"leaves": leaves, "constant": constant, "scale": str(scale), "sign": goal.sign}
