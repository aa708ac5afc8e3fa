"""A catalogue: each sheet is one of a few kinds of table, which docs/catalogues.md lists.

A sheet is first given a `Reading`, which a layout tells or else is guessed. The network is built
from the readings alone, so the layout that is written from them says all that was assumed.
"""

from collections.abc import Callable
from itertools import islice

from treeconvex._labels import brief, listing
from treeconvex.errors import InputError
from treeconvex.formats import foreign
from treeconvex.formats.networks.catalogue import (
    columns,
    grids,
    guess_grids,
    guess_lists,
    layout,
    roles,
)
from treeconvex.formats.networks.catalogue.building import build
from treeconvex.formats.networks.catalogue.check import check
from treeconvex.formats.networks.catalogue.doubts import raise_doubts
from treeconvex.formats.networks.catalogue.known import Known
from treeconvex.formats.networks.catalogue.reading import DESCRIPTIONS, Kind, Reading, Role, Told
from treeconvex.formats.networks.sheets import Binder, Sheet, note, visible
from treeconvex.network.network import Network, model_of

_MOST_REMARKS = 5
_TOLD_ROLES = {
    Role.PRICE: "a cost",
    Role.LABEL: "a label",
    Role.AVAILABLE: "what is on offer",
    Role.UNAVAILABLE: "what is withdrawn",
    Role.IGNORE: "left out",
}


def network_of(binder: Binder, given: Sheet | None) -> Network:
    """`given` is a layout from another file, which takes the place of the binder's own."""
    catalogue = _Catalogue(binder, given)
    for refusal in catalogue.refusals.values():
        raise refusal
    net = catalogue.built()
    for reading in catalogue.readings.values():
        for doubt in reading.doubts:
            note(layout.caveat_of(reading, doubt))
    catalogue.note_guesses()
    model_of(net).readings = list(map(catalogue.described, catalogue.titles))
    return net


def layout_of(binder: Binder, given: Sheet | None) -> tuple[list[layout.Row], InputError | None]:
    """The reading as the rows of a layout, and any refusal that is not of one sheet's kind."""
    catalogue, refusal = _Catalogue(binder, given), None
    if not catalogue.refusals:
        try:
            catalogue.built()
        except InputError as error:
            refusal = error
    rows: list[layout.Row] = []
    for title in catalogue.titles:
        if title in catalogue.refusals:
            cause = f"it cannot be read: {catalogue.refusals[title]}"
            rows.append((title, "", Kind.SKIP.value, cause))
        elif title in catalogue.readings:
            rows += layout.rows_of(catalogue.readings[title])
        else:
            rows.append((title, "", Kind.SKIP.value, ""))
    return rows, refusal


class _Catalogue:
    """Each of `titles` has a reading or a refusal, or else is skipped."""

    def __init__(self, binder: Binder, given: Sheet | None) -> None:
        self.name = binder.name
        own = layout.own_layout(binder)
        self.has_layout = (given or own) is not None
        told = layout.told_by(used, binder.titles) if (used := given or own) else {}
        titles = [title for title in binder.titles if own is None or title != own.name]
        self.told = {title: told.get(title, Told()) for title in titles}
        wanted = visible(binder, [title for title in titles if self.told[title].kind is None])
        wanted |= {title for title in titles if self.told[title].kind not in (None, Kind.SKIP)}
        sheets = [sheet for sheet in binder.read(wanted) if sheet.rows]
        for sheet in filter(layout.is_layout, sheets) if given is None else ():
            note(f"{sheet.place} is a layout, and is not used; call it Layout, or name it as one")
        sheets = [sheet for sheet in sheets if not layout.is_layout(sheet)]
        names = [sheet.name for sheet in sheets]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{self.name} has two tables called {brief(name)}; rename one")
        self.titles = [t for t in titles if t in names or self.told[t].kind is Kind.SKIP]
        self.readings: dict[str, Reading] = {}
        self.refusals: dict[str, InputError] = {}
        self._find_tables(sheets)
        self._guess()

    def _find_tables(self, sheets: list[Sheet]) -> None:
        words = grids.top_words(sheets)
        for sheet in sheets:
            told = self.told[sheet.name]
            is_told = bool(told.place)
            tops = islice(sheet.rows.values(), 10)
            if not is_told and any(foreign.is_task_header(row.values()) for row in tops):
                raise InputError(f"{sheet.place} is {foreign.TASKS}")
            if not is_told and len(sheets) > 1 and grids.is_prose(sheet, words):
                continue
            top = told.words.get("header", [None])[-1]
            try:
                grid = grids.grid_of(sheet, words, top if isinstance(top, int) else None)
            except InputError as error:
                self.refusals[sheet.name] = error
                continue
            self.readings[sheet.name] = reading = Reading(grid, told, names=dict(grid.header))
            layout.apply(reading)

    def _guess(self) -> None:
        """Each pass looks at what the earlier ones found on all the sheets."""
        self._each(guess_lists.guess_rules)
        self._each_knowing(guess_lists.guess_options)
        self._each(columns.guess_availability)
        self._each_knowing(guess_grids.guess_grid)
        columns.guess_labels(list(self.readings.values()))
        self._each_knowing(guess_lists.guess_prices)
        self._each(guess_lists.guess_rows)
        self._each_knowing(columns.guess_leftovers)
        self._each(roles.require_fit)
        self._each_knowing(raise_doubts)

    def _each(self, step: Callable[[Reading], None]) -> None:
        for title, reading in list(self.readings.items()):
            try:
                step(reading)
            except InputError as error:
                self.refusals[title] = error
                del self.readings[title]

    def _each_knowing(self, step: Callable[[Reading, Known], None]) -> None:
        known = Known(list(self.readings.values()))
        self._each(lambda reading: step(reading, known))

    def built(self) -> Network:
        """The network, checked for values that are in no product."""
        if not self.readings:
            raise InputError(
                f"{self.name} holds no table; a catalogue is a workbook, or a folder of CSV files"
            )
        stock = build(list(self.readings.values()))
        check(self.name, stock)
        return stock.net

    def note_guesses(self) -> None:
        """A layout is meant to leave nothing to guess, so say where it did."""
        for title in self.titles if self.has_layout else ():
            reading = self.readings.get(title)
            kind = Kind.SKIP if reading is None else reading.kind
            if self.told[title].kind is None and kind is not Kind.ALLOWED:
                guesses = [f"it is {DESCRIPTIONS[kind]}"]
            else:
                guesses = [] if reading is None else _roles(reading, reading.stated)
            if guesses:
                note(f"{self.name}: the layout leaves {brief(title)} open, so " + listing(guesses))

    def described(self, title: str) -> str:
        """How a sheet was read, in a line."""
        if title not in self.readings:
            return f"{title}: {'skipped' if self.told[title].kind else 'prose, and skipped'}"
        reading = self.readings[title]
        remarks = reading.sheet.remarks
        parts = [DESCRIPTIONS[reading.kind], *_roles(reading, set()), *remarks[:_MOST_REMARKS]]
        if remarks[_MOST_REMARKS:]:
            parts.append(f"and {len(remarks) - _MOST_REMARKS:,} more such")
        return f"{title}: " + "; ".join(parts)


def _roles(reading: Reading, but: set[int]) -> list[str]:
    """What is said of the columns that are not what their sheet's kind mainly has."""
    return [
        f"{reading.handle(column)} is {_TOLD_ROLES[reading.roles[column]]}"
        for column in reading.having(*_TOLD_ROLES)
        if column not in but and (reading.kind, reading.roles[column]) != (Kind.PRICES, Role.PRICE)
    ]
