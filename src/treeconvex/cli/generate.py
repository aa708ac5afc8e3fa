"""`treeconvex generate`: a subcommand for each generator, with the generator's own arguments."""

import json
from collections.abc import Callable
from typing import Any

import click

import treeconvex as tc
from treeconvex.cli import options, output
from treeconvex.cli.conditions import working


def _size(name: str, default: int, meaning: str) -> Any:
    return click.option(name, type=click.IntRange(0), default=default, metavar="N", help=meaning)


_COMMON = [
    click.option("--seed", default=0, help="The same seed gives the same instance."),
    click.option(
        "--output", "-o", "destination", default="-", metavar="FILE", help="Where to write."
    ),
    options.allow,
]
_FAMILY = [
    _size("--sets", 20, "m: how many sets."),
    _size("--elements", 20, "n: how many elements to draw from."),
    _size("--smallest", 2, "r1: the least size of a set."),
    _size("--largest", 5, "r2: the greatest size of a set."),
]
_NETWORK = [
    _size("--variables", 20, "How many variables."),
    _size("--values", 8, "How many values each has."),
    _size("--degree", 4, "How many earlier variables each is tied to."),
    _size("--window", 8, "How far back those may be; 0 for anywhere."),
    click.option("--density", default=0.8, help="The share of pairs that a constraint allows."),
    click.option("--planted/--no-planted", default=True, help="Make sure of a solution."),
]
_TREES = [click.option("--declare-trees", is_flag=True, help="Write the trees out too.")]
_AUCTION = [
    _size("--bids", 20, "How many bids."),
    _size("--items", 20, "How many items."),
    _size("--largest", 5, "The greatest size of a bundle."),
]


@click.group(cls=options.Commands, context_settings={"show_default": True})
def generate() -> None:
    """Draw a random set family or network as JSON, or an auction as CATS."""


def _family(make: Any, sets: int, elements: int, smallest: int, largest: int, seed: int) -> str:
    lines = map(json.dumps, make(sets, elements, smallest, largest, seed=seed))
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _network(make: Any, window: int, **shape: Any) -> str:
    from treeconvex.formats.networks import json_writer
    from treeconvex.network.network import model_of

    return json_writer.document(model_of(make(window=window or None, **shape)))


def _auction(make: Any, items: int, **shape: Any) -> str:
    from treeconvex.formats.auctions import cats

    return cats.text_of(make(items=items, **shape), items)


def _add(
    name: str, summary: str, generator: str, text: Callable[..., str], shape: list[Any]
) -> None:
    def command(destination: str, allow: tuple[str, ...], **arguments: Any) -> None:
        with working(allow):
            output.deliver(text(getattr(tc.generators, generator), **arguments), destination)

    for option in reversed([*shape, *_COMMON]):
        command = option(command)
    generate.command(name, help=summary)(command)


_add("family", "Zhang and Bao's random family <m, n, r1, r2>.", "random_family", _family, _FAMILY)
_add("subtrees", "Subtrees of a random tree.", "random_subtrees", _family, _FAMILY)
_add(
    "tree-preserving",
    "A tree-preserving network.",
    "tree_preserving_network",
    _network,
    _NETWORK + _TREES,
)
_add(
    "connected-row-convex",
    "A connected row convex network.",
    "connected_row_convex_network",
    _network,
    _NETWORK,
)
_add("unstructured", "A network with no structure.", "random_network", _network, _NETWORK)
_add("auction", "Bids on subtrees of the items.", "tree_convex_auction", _auction, _AUCTION)
