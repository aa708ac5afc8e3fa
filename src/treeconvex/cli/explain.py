"""`treeconvex explain`."""

import time
from typing import TYPE_CHECKING

import click

import treeconvex as tc
from treeconvex._labels import Label
from treeconvex.cli import options, output, records
from treeconvex.cli.conditions import Clock, working
from treeconvex.cli.output import keyed, say, say_json
from treeconvex.cli.tasks import Task

if TYPE_CHECKING:
    from treeconvex.solving.questions.conflicts.account import Account


@click.command()
@options.file
@options.catalogue_anyway
@options.given
@click.option(
    "--keep", multiple=True, metavar="NAME", help="Never blame this constraint; may be repeated."
)
@options.time_limit
@options.as_json
@options.layout
@options.resources
@options.encoding
@options.allow
def explain(
    file: str,
    given: tuple[str, ...],
    keep: tuple[str, ...],
    time_limit: float | None,
    as_json: bool,
    layout: str | None,
    resources: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> None:
    """Name a minimal set of constraints that cannot hold together, and say what could give."""
    from treeconvex.network.network import model_of
    from treeconvex.solving.questions.conflicts.account import account_of
    from treeconvex.solving.questions.conflicts.explanation import hardened

    with working(allow) as caveats, Clock(time_limit).running():
        net = Task(
            "explain", file, None, encoding, given, resources=resources, layout=layout
        ).network()
        spelt = {str(name): name for name in model_of(net).readable_names()} if keep else {}
        kept, started = [spelt.get(text, text) for text in keep], time.monotonic()
        names = tc.explain(net, keep=kept)
        account = account_of(hardened(model_of(net), kept), names, time.monotonic() - started)
    if as_json:
        status = "unsatisfiable" if names else "satisfiable"
        amounts = {remedy.name: remedy.amount for remedy in account.remedies}
        found = {"shortfalls": keyed(amounts)} if amounts else {}
        say_json({"status": status, "constraints": names} | found | records.of_caveats(caveats))
        return
    if names:
        _tell(account, kept)
    else:
        say("The network has a solution, so there is nothing to explain.")
    output.say_caveats(caveats)


def _tell(account: "Account", kept: list[Label]) -> None:
    together = "with those that are kept" if kept else "together"
    minimal = f"These cannot hold {together}, though any fewer of them can"
    if account.remedies:
        which = "any one of these" if account.remedies[1:] else "this"
        say(f"No solution. There would be one if {which} were changed:")
        say(*(f"  {remedy.name}: {remedy.text}" for remedy in account.remedies), "")
    is_short = len(account.groups) == 1 or sum(len(g.rows) for g in account.groups) <= 6
    say(f"{'' if account.remedies else 'No solution. '}{minimal}:")
    for heading, rows, total in account.groups:
        if is_short and not total:
            say(*(f"  {name}" for name, _ in rows))
            continue
        say(f"{heading}:")
        say(*(f"  {name}: {text}" if total else f"  {name}" for name, text in rows))
        say(*([f"  {total}"] if total else []))
