"""`read` and `write`."""

import os
import re
from collections.abc import Iterable

from treeconvex._runtime.caveats import collecting
from treeconvex.errors import InputError
from treeconvex.formats import foreign
from treeconvex.formats.grids import grids_or_text
from treeconvex.formats.text import File, Source, save, suffix_of
from treeconvex.qualitative import gqr, tables
from treeconvex.qualitative.built_in import calculus_for
from treeconvex.qualitative.calculus import Calculus
from treeconvex.qualitative.drafts import Draft, networks_of
from treeconvex.qualitative.network import Network, facts_of


def read(
    path: File,
    calculus: str | os.PathLike[str] | Calculus | None = None,
    *,
    encoding: str | None = None,
) -> list[Network]:
    """Read the networks in a file of GQR's, or in a table of x, relation and y.

    Parameters
    ----------
    path : path or open file
        Plain or compressed. A table may be delimited text or an `.xlsx` workbook.
    calculus : name, Calculus, or the path of one of GQR's `.spec` files, optional
        By default it is taken from the names of the relations, unless they fit several.
    encoding : str, optional
        Needed only for a legacy code page other than Windows-1252.

    Returns
    -------
    list of Network
    """
    if isinstance(calculus, str | os.PathLike) and suffix_of(os.fspath(calculus)) == ".spec":
        calculus = gqr.calculus_in(calculus)
    given = None if calculus is None else calculus_for(calculus)
    with collecting() as caveats:
        contents = grids_or_text(path, encoding)
        if isinstance(contents, Source):
            name, drafts = contents.name, _drafts_in(contents, given)
        else:
            name, drafts = str(getattr(path, "name", path)), []
            for grid in contents:
                for draft in tables.drafts_in(grid, given):
                    draft.name = draft.name or (grid.sheet if contents[1:] else None)
                    drafts.append(draft)
        if not drafts:
            raise InputError(f"{name} is empty")
        nets = networks_of(drafts, given, name)
    for net in nets:
        facts_of(net).caveats = tuple(caveats)
    return nets


def _drafts_in(source: Source, calculus: Calculus | None) -> list[Draft]:
    _, first = next(source.lines(("#",)), (0, ""))
    if not first:
        return []
    if re.fullmatch(r"[0-9]+\s*(#.*)?", first):
        return list(gqr.drafts_in(source))
    foreign.refuse_text(source.name, source.text, "a table of x, relation and y")
    if first[0] in "{<[" and not re.search("[,;\t].*[,;\t]", first.replace(", ", "")):
        raise source.error(1, "this is JSON or XML; save it as a table of x, relation and y")
    return list(tables.drafts_in(tables.grid_in(source), calculus))


def write(nets: Network | Iterable[Network], path: str | os.PathLike[str]) -> None:
    """Write networks as a table if the name ends in `.csv` or `.tsv`, and else in GQR's format.

    The write is atomic. In a table, every name becomes text or a whole number.

    Parameters
    ----------
    nets : Network, or an iterable of them
    path : path
        The file is compressed if the name ends in .gz, .bz2, .xz or .lzma.
    """
    save(path, document(list(nets) if isinstance(nets, Iterable) else [nets], os.fspath(path)))


def document(nets: list[Network], name: str) -> str:
    """The text of the file with some name."""
    for net in nets:
        facts_of(net)
    if suffix_of(name) in (".xlsx", ".json", ".xml"):
        raise InputError(f"cannot write {name}: use .csv or .tsv, or .csp for GQR's format")
    delimiter = {".csv": ",", ".tsv": "\t"}.get(suffix_of(name))
    return gqr.document(nets) if delimiter is None else tables.document(nets, delimiter)
