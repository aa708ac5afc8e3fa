"""`treeconvex generate`."""

import json
from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Option

import treeconvex as tc
from treeconvex.cli import options, output
from treeconvex.cli.conditions import working


class Kind(StrEnum):
    FAMILY = "family"
    SUBTREES = "subtrees"
    TREE_PRESERVING = "tree-preserving"
    CONNECTED_ROW_CONVEX = "connected-row-convex"
    UNSTRUCTURED = "unstructured"
    AUCTION = "auction"


def _size(help: str, panel: str) -> Any:
    return Option(min=0, metavar="N", help=help, rich_help_panel=panel)


_SETS, _NETWORKS = "Families and auctions", "Networks"


def generate(
    kind: Annotated[Kind, Argument(help="What to draw.")],
    destination: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The file to write, or - for stdout.")
    ] = "-",
    seed: Annotated[int, Option(help="The same seed gives the same instance.")] = 0,
    sets: Annotated[
        int, Option("--sets", "--bids", min=0, help="m: how many.", rich_help_panel=_SETS)
    ] = 20,
    elements: Annotated[
        int, Option("--elements", "--items", min=0, help="n: how many.", rich_help_panel=_SETS)
    ] = 20,
    smallest: Annotated[int, _size("r1: the least size of a set; 1 for a bid.", _SETS)] = 2,
    largest: Annotated[int, _size("r2: the greatest size of a set or a bid.", _SETS)] = 5,
    variables: Annotated[int, _size("How many variables.", _NETWORKS)] = 20,
    values: Annotated[int, _size("How many values each has.", _NETWORKS)] = 8,
    degree: Annotated[int, _size("How many earlier variables each is tied to.", _NETWORKS)] = 4,
    window: Annotated[int, _size("How far back those may be; 0 for anywhere.", _NETWORKS)] = 8,
    density: Annotated[
        float, Option(help="The share of pairs allowed.", rich_help_panel=_NETWORKS)
    ] = 0.8,
    planted: Annotated[
        bool, Option(help="Make sure of a solution.", rich_help_panel=_NETWORKS)
    ] = True,
    declare_trees: Annotated[
        bool, Option("--declare-trees", help="Write the trees out.", rich_help_panel=_NETWORKS)
    ] = False,
    allow: options.Allow = None,
) -> None:
    """Draw a random set family or network as JSON, or an auction as CATS."""
    from treeconvex.formats import cats, json_writer
    from treeconvex.network.model import store_of

    draw = tc.generators
    with working(allow):
        if kind is Kind.AUCTION:
            text = cats.text_of(
                draw.tree_convex_auction(sets, elements, largest, seed=seed), elements
            )
        elif kind in (Kind.FAMILY, Kind.SUBTREES):
            make = draw.random_family if kind is Kind.FAMILY else draw.random_subtrees
            lines = map(json.dumps, make(sets, elements, smallest, largest, seed=seed))
            text = "[\n" + ",\n".join(lines) + "\n]\n"
        else:
            shape: dict[str, Any] = {"degree": degree, "window": window or None, "density": density}
            shape |= {"planted": planted, "seed": seed}
            if kind is Kind.TREE_PRESERVING:
                net = draw.tree_preserving_network(
                    variables, values, declare_trees=declare_trees, **shape
                )
            elif kind is Kind.CONNECTED_ROW_CONVEX:
                net = draw.connected_row_convex_network(variables, values, **shape)
            else:
                net = draw.random_network(variables, values, **shape)
            text = json_writer.document(store_of(net))
    output.deliver(text, destination)
