"""`treeconvex qualitative`."""

import os
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import click

import treeconvex as tc
from treeconvex._labels import printable
from treeconvex._runtime.watch import deadline_after, until
from treeconvex.cli import options, output
from treeconvex.cli.conditions import Clock, opened, working
from treeconvex.cli.records import Record

if TYPE_CHECKING:
    from treeconvex.qualitative import Conflict, Network, Result


@click.command()
@options.file
@click.option(
    "--calculus",
    metavar="NAME",
    help="point, allen, rcc5, rcc8, cardinal, or a .spec file of GQR's; else detected.",
)
@click.option("--closure", is_flag=True, help="Only make each network path consistent.")
@click.option(
    "--output", "-o", "destination", metavar="FILE", help="Write the closures, as .csv or .csp."
)
@click.option("--explain", is_flag=True, help="Tell why a network has no solution.")
@click.option("--page", metavar="FILE", help="Write a page with each timeline or conflict.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="The most for each network.")
@options.as_json
@options.encoding
@options.allow
def qualitative(
    file: str,
    calculus: str | None,
    closure: bool,
    destination: str | None,
    explain: bool,
    page: str | None,
    time_limit: float | None,
    as_json: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> int:
    """Decide networks of relations between points, intervals or regions.

    The file is GQR's, or a table of x, relation and y. Each network gets a row.
    """
    from treeconvex.qualitative.files import document

    options.at_most_one(closure=closure, explain=explain)
    options.at_most_one(closure=closure, page=page)
    if destination is not None and not closure:
        raise tc.InputError("--output writes the closures, and goes with --closure")
    is_quiet = "-" in (destination, page)  # standard output then holds the document alone
    rows: list[Record] = []
    closures, answers = [], []
    with working(allow):
        with Clock(time_limit).running():
            nets = tc.qualitative.read(opened(file), calculus, encoding=encoding)
        titles = [net.name or f"network {number}" for number, net in enumerate(nets, 1)]
        table = _Table(titles, "closed" if closure else "backtrack_free")
        for title, net in zip(titles, nets, strict=True):
            started = time.perf_counter()
            with until(deadline_after(time_limit)):
                if closure:
                    row, closed = _closed(net)
                    closures += [closed] if destination else []
                else:
                    row, result, conflict = _decided(net, explain or page is not None)
                    answers += [(title, net, result, conflict)] if page else []
            rows.append(_about(title, net) | row | {"seconds": time.perf_counter() - started})
            if as_json and not is_quiet:
                output.say_json(rows[-1])
            elif not is_quiet:
                table.show(rows[-1], explain)
        is_finished = not any(row["timed_out"] for row in rows)
        if destination is not None and is_finished:
            output.deliver(document(closures, destination), destination, source=file)
        if page is not None:
            from treeconvex.report.timelines import qualitative_page

            output.deliver(qualitative_page(answers, os.path.basename(file)), page, source=file)
    if not (as_json or is_quiet):
        output.say_caveats(dict.fromkeys(text for row in rows for text in row["caveats"]))
    return output.ANSWERED if is_finished else output.OUT_OF_TIME


def _about(title: str, net: "Network") -> Record:
    from treeconvex.qualitative.network import facts_of

    facts = facts_of(net)
    sizes = {"variables": len(facts.index), "facts": len(facts)}
    return {"network": title, "calculus": net.calculus.name, **sizes, "caveats": facts.caveats}


def _closed(net: "Network") -> tuple[Record, "Network"]:
    """A closure in which no relation is empty does not always show that there is a solution."""
    from treeconvex.qualitative.classes import class_of
    from treeconvex.qualitative.network import facts_of

    try:
        closed = tc.qualitative.path_consistency(net)
    except tc.TimeLimitError:
        return {"status": "unknown", "closed": None, "timed_out": True}, net
    is_closed = not facts_of(closed).is_refuted
    status = "unsatisfiable"
    if is_closed:
        is_decided = class_of(facts_of(net).merged().relations, net.calculus) is not None
        status = "satisfiable" if is_decided else "unknown"
    return {"status": status, "closed": is_closed, "timed_out": False}, closed


def _decided(net: "Network", explains: bool) -> tuple[Record, "Result", "Conflict | None"]:
    result, conflict = tc.qualitative.solve(net), None
    row = vars(result) | {"status": result.status.value, "timed_out": result.status == "unknown"}
    if result.solution is not None:
        row["solution"] = [[x, base, y] for (x, y), base in result.solution.items()]
    if result.positions is not None:
        row["positions"] = output.keyed(result.positions)
    if explains and result.status == "unsatisfiable":
        with suppress(tc.TimeLimitError):
            conflict = tc.qualitative.explain(net)
        row |= {"conflict": conflict, "chain": conflict and conflict.chain}
        row["timed_out"] = conflict is None
    return row, result, conflict


class _Table:
    """Prints each row as soon as it is known."""

    def __init__(self, titles: list[str], verdict: str) -> None:
        longest = max(len(printable(title)) for title in [*titles, "network"])
        self._widths = {"network": longest, "calculus": 8, "variables": 9, "facts": 7, "status": 13}
        self._widths |= {verdict: len(verdict), "seconds": 0}
        self._verdict, self._has_begun = verdict, False

    def show(self, row: Record, explains: bool) -> None:
        if not self._has_begun:
            self._line({name: name for name in self._widths})
            self._has_begun = True
        worded = {
            self._verdict: output.yes_no(row[self._verdict]),
            "calculus": row["calculus"] or "own",
        }
        self._line(row | worded | {"seconds": f"{row['seconds']:.3f}"})
        if explains and "chain" in row:
            chain = row["chain"] or ["Time ran out before the conflict was found."]
            output.say(*(f"  {line}" for line in chain))

    def _line(self, row: Record) -> None:
        cells = (printable(row[name]).ljust(width) for name, width in self._widths.items())
        output.say("  ".join(cells).rstrip())
