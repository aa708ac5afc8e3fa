"""`treeconvex layout`."""

import click

from treeconvex.cli import options, output
from treeconvex.cli.conditions import opened, working
from treeconvex.errors import InputError


@click.command()
@options.file
@click.option(
    "--output", "-o", "destination", default="-", metavar="FILE", help="The CSV file to write."
)
@options.catalogue_anyway
@options.layout
@options.encoding
@options.allow
def layout(
    file: str, destination: str, layout: str | None, encoding: str | None, allow: tuple[str, ...]
) -> None:
    """Write how a catalogue is read, as a table that can be corrected and given back."""
    from treeconvex.formats.grids import as_csv
    from treeconvex.formats.networks import NO_CATALOGUE, binder_or_text, catalogue
    from treeconvex.formats.networks.catalogue.layout import HEADER, layout_in
    from treeconvex.formats.text import Source, suffix_of

    if suffix_of(destination) in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError(f"cannot write {destination}: a layout is written as CSV; use .csv")
    with working(allow):
        binder = binder_or_text(opened(file), encoding)
        if isinstance(binder, Source):
            raise InputError(f"{binder.name} is {NO_CATALOGUE}")
        given = None if layout is None else layout_in(layout, encoding)
        rows, refusal = catalogue.layout_of(binder, given)
    if refusal is not None:
        output.note(f"warning: this reading is refused: {refusal}")
    # A spreadsheet program needs the mark to know a file for UTF-8.
    mark = "" if destination == "-" else "\ufeff"
    output.deliver(mark + as_csv([(*HEADER, "doubt"), *rows]), destination, source=file)
