"""Decides which file or sheet holds which table, and keeps what has gone wrong so far.

A table goes by its own name or by a word of the vocabulary. Where several could be it, or the table
is optional, the header decides. What is left over is not read, but gets a warning if it looks like
a table of this mine or names its machines and fronts.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from hybrid.errors import InputError, first_few, shown
from hybrid.io.cells import Cell
from hybrid.mine.dates import NEEDS_START
from hybrid.mine.names import cell_text, heading_key
from hybrid.mine.schema import MOST_COLUMNS, ROAD_TABLES, TABLES
from hybrid.mine.tables.cycles import find_matrix, unfolded
from hybrid.mine.tables.headings import match_columns, names_in
from hybrid.mine.tables.lookup import TableLayout, layout_of, table_named
from hybrid.mine.tables.maintenance import (
    LAYOUT,
    DatedSheet,
    dated_sheet,
    leave_out_other_work,
    take_times,
)
from hybrid.mine.tables.numbers import rough_value
from hybrid.mine.tables.roads import may_be_notes
from hybrid.mine.tables.sheet import (
    InputSheet,
    column_letters,
    find_header,
    is_note,
    make_sheet,
    own_header,
    setting_text,
)

HEAD_ROWS = 200  # that a table which is not read is judged by

_NAMED = ("excavators.excavator", "trucks.truck", "materials.front", "destinations.destination")


class SavedSheet(NamedTuple):
    """A file or a sheet as cells. `review` adds to their Sheet what only the format tells."""

    label: str
    delimiter: str
    grid: list[list[Cell]]
    review: Callable[[InputSheet], None]


Loader = Callable[[TableLayout, str], SavedSheet]


def candidates(table: str, found: dict[str, list[str]]) -> list[str]:
    """The files or sheets named for a table. `found` is by `heading_key`, and the own name wins."""
    usual = (name for names in found.values() for name in names if _table_of(name) == table)
    return found.get(table) or list(usual)


def _table_of(name: str) -> str:
    return table_named(re.sub(r"(?i)(\.(csv|tsv|txt))+\s*$", "", name))


@lru_cache(maxsize=1 << 12)
def _heads_names(text: str) -> bool:
    places = (place.split(".") for place in _NAMED)
    return any(column in {c.name for c in layout_of(t).meanings(text)} for t, column in places)


def by_key(names: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(heading_key(name), []).append(name)
    return found


@dataclass
class MineSource:
    """The tables found in a folder or a workbook.

    `taken` names the files or sheets that hold them, `unread` a workbook's other sheets, and
    `beside` a folder's other tables. `warned_of` has those of either that have had a warning.
    `dated` are the calendars with dates, which the reader joins to any other.
    """

    sheets: dict[str, InputSheet] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    warned_of: set[str] = field(default_factory=set)
    dated: list[DatedSheet] = field(default_factory=list)

    def notes(self) -> dict[str, list[str]]:
        """The columns that hold something and count for nothing, by table. Once a mine is read."""
        notes = {}
        for table, sheet in self.sheets.items():
            rows = [cells for _, cells in (*sheet.rows, *sheet.note_rows)]
            filled = (at for at in sheet.others if any(cells[at] != "" for cells in rows))
            notes[table] = [sheet.headings[at] or f"column {column_letters(at)}" for at in filled]
        return {table: headings for table, headings in notes.items() if headings}

    def set_aside(self, table: str) -> None:
        """List a table among the files or sheets that are not read."""
        names = [name for name in self.taken if _table_of(name) == table]
        self.taken = [name for name in self.taken if name not in names]
        (self.beside if self.sheets.pop(table).delimiter else self.unread).extend(names)

    def warn_if_unread(self, name: str, label: str, head: Callable[[], list[list[Cell]]]) -> None:
        """Warn of a file or a sheet that is not read, if its first rows seem to be of this mine."""
        if name in self.warned_of or is_note(name) or self.faults:
            return
        try:
            rows = head()
        except InputError:  # no table at all, or too large for one of ours
            rows = []
        twins = (t for t in TABLES if t in self.sheets and own_header(layout_of(t), rows))
        named = _table_of(name)
        is_twin = named in self.sheets and find_header(layout_of(named), rows).matches > 1
        if twin := next(twins, named * is_twin):
            cause = f"is not read, as the {twin} table is {self.sheets[twin].label}"
            advice = "move the rows that should count there"
        elif found := list(dict.fromkeys(self._mentions(rows))):
            cause = f"names {first_few(found)}, but is not read"
            advice = "outages go in 'calendar', and blasts under available_from in 'materials'"
        else:
            return
        self.warnings.append(f"{label}: {cause}; {advice}. 'notes' in its name ends this warning")

    def _mentions(self, rows: list[list[Cell]]) -> Iterator[str]:
        """A front called 3 is in any table of numbers, so there the heading must agree."""
        known = names_in(self.sheets, *_NAMED)
        headed: set[int] = set()
        has_numbers = any(rough_value(name) is not None for name in known)
        for row in rows:
            for at, text in enumerate(map(cell_text, row[:MOST_COLUMNS])):
                if text in known and (at in headed or rough_value(text) is None):
                    yield known.spelt(text)
                elif has_numbers and text[:1].isalpha() and _heads_names(text):
                    headed.add(at)

    def gather(self, where: str, found: dict[str, list[str]], form: str, load: Loader) -> None:
        """Read each table from the one file or sheet that holds it."""
        optional = {table for table, definition in TABLES.items() if definition.optional}
        if by_road := bool(candidates("roads", found)) and not candidates("cycles", found):
            optional = optional - {t for t in ROAD_TABLES if candidates(t, found)} | {"cycles"}
        for table in TABLES:
            names, earlier = candidates(table, found), len(self.faults)
            if table == "calendar" and (dated := self._take_dated(found, load)):
                names = [name for name in names if name not in dated]
                if not names:
                    continue
            if table in optional or (table not in found and len(names) > 1):
                own = table in found
                kept = list(self.meant_as(table, names, load, says_why=own))
                names = kept if kept or table in optional else names
            if len(names) > 1:
                twins = " and ".join(map(shown, names))
                self.faults.append(f"{where}: {twins} are both the {table} table; keep one")
            elif names:
                self._take(table, names[0], load)
            elif table not in found:
                missing = f"{where}: {form.format(table)} is missing"
                self._miss(table, missing, found, is_optional=table in optional)
            if table in ROAD_TABLES and self.faults[earlier:] and may_be_notes(self.sheets):
                self.warnings.append(f"{self.faults[earlier]}; so it is not read")
                self.warned_of.update(names)
                self.taken = [name for name in self.taken if name not in names]
                del self.faults[earlier:]
        if by_road and "roads" in self.sheets and not self.sheets["roads"].rows:
            self.faults.append(
                f"{where}: {form.format('cycles')} is missing, and roads has no rows"
            )

    def _take_dated(self, found: dict[str, list[str]], load: Loader) -> list[str]:
        """The calendars with dates, of which there may be several. Gives those that it settles.

        A mine without `start` may be older than dates, and keep its maintenance as notes.
        """
        has_start, settled = bool(setting_text(self.sheets, "start")), []
        for name in (n for names in found.values() for n in names if _table_of(n) == "calendar"):
            is_own = name in found.get("calendar", ())
            try:
                saved = load(LAYOUT, name)
            except InputError as error:
                if has_start and not is_own:  # an export that is lost would lose its outages
                    self.faults.extend(error.faults)
                continue
            if has_start and not is_own and saved.delimiter and not any(map(any, saved.grid)):
                self.warnings.append(f"{name}: is empty; fill it again, or delete it")
            sheet = dated_sheet(*saved[:3], self.sheets)
            if sheet is None or (not has_start and (sheet.is_by_shift or not sheet.names_ours)):
                continue
            settled.append(name)
            is_ours = {"name", "start"} <= set(map(LAYOUT.own, sheet.headings))
            if has_start or (is_own and is_ours):
                saved.review(sheet)
                take_times(sheet)
                if not is_own:
                    leave_out_other_work(sheet, self.sheets)
                self.taken.append(name)
                self.dated.append(sheet)
            else:
                self.warned_of.add(name)
                self.warnings.append(
                    f"{sheet.label}: is not read, as a date {NEEDS_START}. 'notes' in its name ends"
                    " this warning"
                )
        return settled

    def _take(self, table: str, name: str, load: Loader) -> None:
        self.taken.append(name)
        try:
            self.sheets[table] = self._sheet(layout_of(table), load(layout_of(table), name))
        except InputError as error:
            self.faults.extend(error.faults)

    def _sheet(self, layout: TableLayout, saved: SavedSheet) -> InputSheet:
        label, delimiter, grid, review = saved
        may_be_matrix = layout.name == "cycles" and grid and not own_header(layout, grid)
        if may_be_matrix and (matrix := find_matrix(label, delimiter, grid, self.sheets)):
            review(matrix[0])
            return unfolded(*matrix, self.sheets)
        sheet = make_sheet(layout, label, delimiter, grid)
        review(sheet)
        return sheet

    def meant_as(
        self, table: str, names: list[str], load: Loader, *, says_why: bool = False
    ) -> Iterator[str]:
        """Those that are meant as the table. A `calendar` may as well be the crews' roster."""
        layout = layout_of(table)
        for name in names:
            saved = None
            try:
                saved = load(layout, name)
                if not any(map(any, saved.grid)):
                    if says_why and saved.delimiter:  # as a failed export leaves it
                        self.warnings.append(f"{name}: is empty; fill it again, or delete it")
                    continue
                sheet = make_sheet(layout, saved.label, saved.delimiter, saved.grid)
            except InputError as error:
                is_damaged = not saved or find_header(layout, saved.grid).matches
                if says_why and is_damaged and not name.lower().endswith(".txt"):
                    yield name  # to be refused for this
                elif says_why:
                    self.warnings.append(f"{error.faults[0]}; it is not read")
                    self.warned_of.add(name)
                continue
            mended = replace(sheet, columns=dict(sheet.columns))
            faults = list(match_columns(mended, ()))
            is_ours = any("_" in heading and layout.own(heading) for heading in sheet.headings)
            # In notes called quotas, `shift` is no slip for by_shift: its tonnes are not a total.
            is_slip = mended.is_whole and table != "quotas"
            if sheet.is_whole or (says_why and (is_slip or is_ours)):
                yield name
            elif says_why or len(sheet.columns) > 1:
                self.warnings.append(f"{faults[-1]}, so it is not read as the {table} table")
                self.warned_of.add(name)

    def _miss(
        self, table: str, missing: str, found: dict[str, list[str]], *, is_optional: bool
    ) -> None:
        unknown = [key for key, names in found.items() if not _table_of(names[0])]
        # At 0.8, `loads` would be near enough to `roads`.
        close = get_close_matches(table, unknown, n=1, cutoff=0.81 if is_optional else 0.6)
        hint = f" (is it {shown(found[close[0]][0])}?)" if close else ""
        if not is_optional:
            self.faults.append(missing + hint)
        elif close:
            self.warnings.append(missing + hint)
            self.warned_of.add(found[close[0]][0])
