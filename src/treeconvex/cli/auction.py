"""`treeconvex auction`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

import treeconvex as tc
from treeconvex._labels import counted, listing
from treeconvex._runtime.caveats import as_facts
from treeconvex.cli import options, output, records
from treeconvex.cli.conditions import Clock, opened, working

_MOST_ROWS = 200


@click.command()
@options.file
@options.exclusive
@options.decimal
@options.items
@options.time_limit
@options.as_json
@options.encoding
@options.allow
def auction(
    file: str,
    exclusive: bool,
    decimal: str | None,
    items: str | None,
    time_limit: float | None,
    as_json: bool,
    encoding: str | None,
    allow: tuple[str, ...],
) -> int:
    """Choose the winning bids in a CATS file, or in a table of bidder, price and items."""
    from treeconvex.auctions.clearing import allocation_facts, money
    from treeconvex.sets.evidence import fact_of

    clock = Clock(time_limit)
    with working(allow):
        with clock.running():
            bids = tc.read_auction(
                opened(file), exclusive=exclusive, decimal=decimal, items=items, encoding=encoding
            )
        with without_native_output():
            result = tc.determine_winners(bids, clock.left)
    if as_json:
        plain = ("winners", "revenue", "optimal", "bound", "cleared_by", "item_tree")
        output.say_json(
            {name: getattr(result, name) for name in plain}
            | {
                "prices": None if result.prices is None else output.keyed(result.prices),
                "obstruction": records.of_obstruction(result.obstruction),
                "names": bids.names,
                "reading": bids.reading,
            }
            | records.of_caveats(bids.caveats)
        )
    else:
        titles = bids.titles()
        size = f"{counted(len(bids), 'bid')} ({bids.format}), {len(result.winners):,} winning"
        output.say_facts(
            [
                ("auction", size),
                ("read as", bids.reading),
                *as_facts(bids.caveats),
                *allocation_facts(result),
                fact_of(result.convexity, titles),
            ]
        )
        rows = [
            (bids.names[bid], money(bids[bid][1]), listing(bids.goods(bid), 12))
            for bid in result.winners
        ]
        _table(["winner", "price", "items"], rows)
        priced = [(item, price) for item, price in (result.prices or {}).items() if price]
        _table(["item", "price"], [(bids.item_title(item), money(price)) for item, price in priced])
    return output.ANSWERED if result.optimal or clock.left > 0.01 else output.OUT_OF_TIME


def _table(columns: list[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        output.say("")
        output.say_table(columns, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        output.say(f"... and {len(rows) - _MOST_ROWS:,} more, which --json lists")


@contextmanager
def without_native_output() -> Iterator[None]:
    """HiGHS prints the odd line by itself, which must not land among the results."""
    import ctypes

    saved = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
