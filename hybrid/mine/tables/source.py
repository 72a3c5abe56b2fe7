"""The tables found in a folder or a workbook, and what has gone wrong with them so far."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

from hybrid.errors import InputError, shown
from hybrid.mine.names import heading_key
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.headings import match_columns
from hybrid.mine.tables.sheet import Cell, Sheet, find_header, make_sheet, own_header
from hybrid.mine.tables.words import Layout, layout_of, table_named


class Saved(NamedTuple):
    """A file or a sheet as cells. `review` adds to their Sheet what only the format tells."""

    label: str
    delimiter: str
    grid: list[list[Cell]]
    review: Callable[[Sheet], None]


Loader = Callable[[Layout, str], Saved]


def candidates(table: str, found: dict[str, list[str]]) -> list[str]:
    """The files or sheets named for a table. `found` is by `heading_key`, and the own name wins."""
    usual = (name for names in found.values() for name in names if _table_of(name) == table)
    return found.get(table) or list(usual)


def _table_of(name: str) -> str:
    return table_named(re.sub(r"(?i)(\.(csv|tsv|txt))+\s*$", "", name))


def by_key(names: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(heading_key(name), []).append(name)
    return found


@dataclass
class Source:
    """`taken` names the files or sheets that hold the tables, and `unread` a workbook's others."""

    sheets: dict[str, Sheet] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)

    def gather(self, where: str, found: dict[str, list[str]], form: str, load: Loader) -> None:
        """Read each table from the one file or sheet that holds it."""
        for table, definition in TABLES.items():
            names = candidates(table, found)
            if definition.optional or (table not in found and len(names) > 1):
                own = table in found
                kept = list(self.holding(table, names, load, says_why=own))
                names = kept if kept or definition.optional else names
            if len(names) > 1:
                twins = " and ".join(map(shown, names))
                self.faults.append(f"{where}: {twins} are both the {table} table; keep one")
            elif names:
                self._take(table, names[0], load)
            elif table not in found:
                self._miss(table, f"{where}: {form.format(table)} is missing", found)

    def _take(self, table: str, name: str, load: Loader) -> None:
        self.taken.append(name)
        try:
            self.sheets[table] = self._sheet(layout_of(table), load(layout_of(table), name))
        except InputError as error:
            self.faults.extend(error.faults)

    def _sheet(self, layout: Layout, saved: Saved) -> Sheet:
        label, delimiter, grid, review = saved
        if layout.name == "cycles" and grid and not own_header(layout, grid):
            from hybrid.mine.tables.matrix import find_matrix, unfolded

            if matrix := find_matrix(label, delimiter, grid, self.sheets):
                review(matrix[0])
                return unfolded(*matrix, self.sheets)
        sheet = make_sheet(layout, label, delimiter, grid)
        review(sheet)
        return sheet

    def holding(
        self, table: str, names: list[str], load: Loader, *, says_why: bool = False
    ) -> Iterator[str]:
        """Those that are meant as the table. A `calendar` may as well be the crews' roster."""
        layout = layout_of(table)
        for name in names:
            saved = None
            try:
                saved = load(layout, name)
                if not any(map(any, saved.grid)):
                    continue
                sheet = make_sheet(layout, saved.label, saved.delimiter, saved.grid)
            except InputError as error:
                is_damaged = not saved or find_header(layout, saved.grid).matches
                if says_why and is_damaged and not name.lower().endswith(".txt"):
                    yield name  # to be refused for this
                elif says_why:
                    self.warnings.append(f"{error.faults[0]}; it is not read")
                continue
            mended = replace(sheet, columns=dict(sheet.columns))
            faults = list(match_columns(mended, ()))
            is_ours = any("_" in heading and layout.own(heading) for heading in sheet.headings)
            if sheet.is_whole or (says_why and (mended.is_whole or is_ours)):
                yield name
            elif says_why or len(sheet.columns) > 1:
                self.warnings.append(f"{faults[-1]}, so it is not read as the {table} table")

    def _miss(self, table: str, missing: str, found: dict[str, list[str]]) -> None:
        strangers = [key for key, names in found.items() if not _table_of(names[0])]
        close = get_close_matches(
            table, strangers, n=1, cutoff=0.8 if TABLES[table].optional else 0.6
        )
        hint = f" (is it {shown(found[close[0]][0])}?)" if close else ""
        if not TABLES[table].optional:
            self.faults.append(missing + hint)
        elif close:
            self.warnings.append(missing + hint)
