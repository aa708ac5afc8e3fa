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
from treeconvex._runtime.caveats import in_brief
from treeconvex._runtime.watch import begin
from treeconvex.errors import LimitError
from treeconvex.network.binding import binding
from treeconvex.network.model import Model
from treeconvex.network.numbers import Exact
from treeconvex.solving.questions.conflicts.explanation import conflict
from treeconvex.solving.questions.counting.circuit import Circuit

MOST_VALUES = 50_000
_SCRIPTS = ("circuit.js", "values.js", "features.js", "page.js")


def page(model: Model, title: str) -> str:
    """The HTML. Users' text reaches the page only as JSON, and the script sets it only as text."""
    begin("compiling")
    circuit, costs = Circuit(binding(model)), None
    if model.has_goal:
        with suppress(LimitError):
            circuit, costs = _with_costs(model, circuit)
    data = {
        "variables": _variables(model, circuit),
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
            for caveat in in_brief(list(model.caveats))
        ),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _texts(labels: list[Label]) -> list[str]:
    """Different texts, since the address holds choices by them."""
    texts = list(map(printable, labels))
    return texts if len(set(texts)) == len(texts) else [printable(repr(label)) for label in labels]


def _variables(model: Model, circuit: Circuit) -> list[dict[str, Any]]:
    """Each value with its leaf, or with -1. Of a large range, only the part that has leaves."""
    variables, total = [], 0
    for x, name in enumerate(_texts(model.names)):
        domain, start, with_leaves = model.domains[x], int(circuit.start[x]), circuit.positions[x]
        rising = with_leaves if with_leaves.step > 0 else with_leaves[::-1]
        shown = rising if domain.is_large_range else range(domain.size)
        if (total := total + len(shown)) > MOST_VALUES:
            raise LimitError(f"a page shows at most {MOST_VALUES:,} values; use Configurator")
        leaves = [start + with_leaves.index(p) if p in with_leaves else -1 for p in shown]
        variables.append(
            {"name": name, "values": _texts([domain.values[p] for p in shown]), "leaves": leaves}
        )
    return variables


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
