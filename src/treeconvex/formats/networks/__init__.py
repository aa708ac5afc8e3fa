"""`read_network` and `write_network`."""

import os
import re
from typing import TYPE_CHECKING

from treeconvex._runtime.caveats import collecting
from treeconvex._runtime.watch import begin
from treeconvex.errors import InputError, UnsupportedError
from treeconvex.formats import foreign
from treeconvex.formats.networks import features
from treeconvex.formats.text import File, Source, read_raw, save, suffix_of, text_of
from treeconvex.network.network import Network, model_of, network_of

if TYPE_CHECKING:
    from treeconvex.formats.networks.sheets import Binder

NO_CATALOGUE = (
    "no catalogue, so it has no layout; a catalogue is a workbook or a folder of CSV files"
)


def read_network(
    path: File, *, encoding: str | None = None, resources: bool = False, layout: File | None = None
) -> Network:
    """Read treeconvex JSON, XCSP3, XCSP 2.1, WCSP, a project, a feature model or a catalogue.

    Parameters
    ----------
    path : path or open file
        The contents decide the format, and may be compressed. A catalogue is an `.xlsx` workbook
        or a folder of CSV files.
    encoding : str, optional
        Needed only for a legacy code page other than Windows-1252.
    resources : bool
        Whether to read the resources of a ProGen/max project too, and minimise its end.
    layout : path, optional
        A table with the header `sheet, column, meaning`, which says what the sheets and columns
        of a catalogue are. A sheet or file called Layout in the catalogue does the same.

    Returns
    -------
    Network
        What was assumed in reading goes with it, into the `caveats` of results and onto pages.
    """
    with collecting() as caveats:
        contents = catalogue_or_text(path, encoding, layout)
        net = contents if isinstance(contents, Network) else network_in(contents, resources)
    model_of(net).caveats |= caveats
    return net


def catalogue_or_text(
    path: File, encoding: str | None, layout: File | None = None
) -> Network | Source:
    """The network of a catalogue, or the text of any other file."""
    binder = binder_or_text(path, encoding)
    if isinstance(binder, Source):
        if layout is not None:
            raise InputError(f"{binder.name} is {NO_CATALOGUE}")
        return binder
    from treeconvex.formats.networks import catalogue
    from treeconvex.formats.networks.catalogue.layout import layout_in

    return catalogue.network_of(binder, None if layout is None else layout_in(layout, encoding))


def binder_or_text(path: File, encoding: str | None) -> "Binder | Source":
    """A folder or a workbook, or the text of any other file."""
    begin("reading")
    if isinstance(path, str | os.PathLike) and os.path.isdir(path):
        from treeconvex.formats.networks.sheets import Folder

        return Folder(os.fspath(path), encoding)
    name, data = read_raw(path)
    if isinstance(data, bytes) and foreign.is_workbook(data):
        from treeconvex.formats.networks.workbook import Book

        return Book(name, data)
    return text_of(name, data, encoding)


def network_in(source: Source, resources: bool = False) -> Network:
    """The network in a file that is already loaded."""
    if (read := features.reader_of(source)) is not None:
        return network_of(read(source))
    foreign.refuse_text(source.name, source.text, "a network in JSON or XCSP3")
    start = re.sub(r"\A(\s*(//.*|#.*|/\*(?s:.*?)\*/))*+\s*", "", source.text[: 1 << 16])[:1]
    start = start or source.text.lstrip()[:1]
    if start == "<":
        from treeconvex.formats.networks import xcsp

        return network_of(xcsp.read(source))
    if start == "{":
        from treeconvex.formats.networks import json_reader

        return json_reader.read(source)
    from treeconvex.formats.networks import patterson, progen, psplib, wcsp

    if re.match(foreign.GQR, source.text[: 1 << 16]):  # its numbers could pass for a project's
        raise source.error(1, f"this is {foreign.other_kind(source.text)}")
    if psplib.resembles(source):
        return psplib.read(source)
    if progen.resembles(source):
        return progen.read(source, resources)
    foreign.refuse_job_shop(source.name, source.text)
    if source.suffix != ".wcsp" and patterson.resembles(source):
        return patterson.read(source)
    if wcsp.resembles(source, is_network=True):
        return network_of(wcsp.read(source))
    if other := foreign.other_kind(source.text):
        raise source.error(1, f"this is not a network but {other}")
    cause = "this is neither JSON nor XCSP3" if start else "the file is empty"
    line = source.line_at(source.text.find(start))
    raise source.error(line, f"{cause}; a network begins with {{ or <instance>")


def write_network(net: Network, path: str | os.PathLike[str]) -> None:
    """Write a network as treeconvex JSON.

    The write is atomic. A name or value that would not read back equal is refused.

    Parameters
    ----------
    net : Network
    path : path
        The file is compressed if the name ends in .gz, .bz2, .xz or .lzma.
    """
    from treeconvex.formats.networks import json_writer

    if suffix_of(os.fspath(path)) == ".xml":
        raise UnsupportedError(f"cannot write {path}: networks are written as JSON; use .json")
    save(path, json_writer.document(model_of(net)))
