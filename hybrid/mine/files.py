"""Reads and writes a mine as a folder of CSV tables or as a workbook."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from hybrid.errors import InputError, nearest, shown
from hybrid.io.atomic import StrPath, is_same_file, write_atomically, write_together
from hybrid.io.sheets import csv_text
from hybrid.mine.model import Mine
from hybrid.mine.schema import ROAD_TABLES, TABLES
from hybrid.mine.tables.formats import (
    BOOK_SUFFIXES,
    SUFFIXES,
    file_of,
    read_folder,
    read_workbook,
    table_files,
)
from hybrid.mine.tables.reader import mine_from, without_collecting
from hybrid.mine.tables.sheet import InputSheet
from hybrid.mine.tables.source import MineSource
from hybrid.mine.tables.writer import Tables, empty_tables, tables_of

OTHER_FILES = (".xls", ".xlsm", ".xlsb", ".ods", ".json", *SUFFIXES)


def read_mine(path: StrPath) -> Mine:
    """Read a mine from its tables. Its `warnings` say what had to be assumed.

    Args:
        path: A folder of CSV tables, or an .xlsx, .xls or .ods workbook with a sheet for each.

    Raises:
        InputError: With every fault, each by its file, row and column.
    """
    return mine_from(source_of(Path(path)), name_of(path))


def write_mine(mine: Mine, path: StrPath, *, overwrite: bool = False) -> None:
    """Write a mine as tables that `read_mine` reads back as an equal mine.

    Args:
        mine: The mine to write.
        path: A workbook if it ends in .xlsx, and otherwise a folder for CSV tables.
        overwrite: Whether files that are there may be replaced. Default: False.

    Raises:
        InputError: If a file is in the way or cannot be written. Nothing has changed then.
    """
    write_with_notes(mine, {}, Path(path), overwrite)


def convert_mine(source: StrPath, target: StrPath, *, overwrite: bool = False) -> Mine:
    """Write a mine again, with its columns of notes. Its `warnings` say what stays behind."""
    found = source_of(Path(source))
    mine = mine_from(found, name_of(source))
    if _would_alter(Path(target), Path(source)):
        raise InputError(f"{target}: is the mine that is being converted; choose another place")
    write_with_notes(mine, found.sheets, Path(target), overwrite)
    return replace(mine, warnings=(*mine.warnings, *left_behind(found), *lost_from_book(source)))


def refuse_to_alter(out: StrPath, *sources: object) -> None:
    """Raise InputError if a mine written to `out` would replace a source that is a path."""
    for source in sources:
        if isinstance(source, str | os.PathLike) and _would_alter(Path(out), Path(source)):
            verb = "is" if is_same_file(out, source) else "would replace some of"
            raise InputError(
                f"out: {out} {verb} what is being read, and stays; choose another place"
            )


def _would_alter(out: Path, source: Path) -> bool:
    """Either may be a folder, whose tables may be links to the other's."""
    out = _reached(out)
    written = [out, *(_table_paths(out, list(TABLES)).values() if os.path.isdir(out) else ())]
    tables = table_files(source).values() if os.path.isdir(source) else ()
    read = [source, *(source / name for names in tables for name in names)]
    return any(is_same_file(one, other) for one in written for other in read)


def _reached(path: Path) -> Path:
    """`m/new/..` is nothing until the folder is made, and then it is `m`."""
    return Path(os.path.realpath(path)) if ".." in path.parts and not os.path.exists(path) else path


def name_of(path: StrPath) -> str:
    whole = Path(os.path.abspath(path))
    return (whole.name if os.path.isdir(whole) else whole.stem).encode(errors="replace").decode()


@without_collecting()
def source_of(path: Path) -> MineSource:
    """The tables of a folder or a workbook, with their cells still unread."""
    if os.path.isdir(path):
        return read_folder(path)
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if _can_list(path.parent) else []
        raise InputError(f"{path}: there is no such folder or workbook{nearest(path.name, beside)}")
    if path.suffix.lower() in SUFFIXES:
        raise InputError(f"{path}: is one table, and a mine has seven; name their folder instead")
    if path.suffix.lower() not in BOOK_SUFFIXES or not path.is_file():
        wanted = "a folder of CSV tables, or an .xlsx, .xls or .ods workbook"
        raise InputError(f"{path}: expected {wanted}; a spreadsheet can save others as .xlsx")
    return read_workbook(path)


def _can_list(folder: Path) -> bool:
    return os.path.isdir(folder) and os.access(folder, os.R_OK)


def write_empty_template(path: StrPath, *, overwrite: bool = False) -> None:
    """Write every table with its headings and no rows, as `write_mine` would write a mine."""
    _write_tables(empty_tables(), None, Path(path), overwrite)


def copy_tables(source: Path, folder: Path, *, overwrite: bool = False) -> None:
    """Every CSV file in and under `source`, as it is."""
    if folder.suffix.lower() == ".xlsx":
        raise InputError(f"{folder}: these are several files, so name a folder")
    files = {folder / path.relative_to(source): path.read_bytes() for path in source.rglob("*.csv")}
    _refuse_existing(sorted(files), overwrite)
    write_together(files)


def write_with_notes(
    mine: Mine, sheets: Mapping[str, InputSheet], path: Path, overwrite: bool
) -> None:
    _write_tables(tables_of(mine, sheets), mine, path, overwrite)


def _write_tables(tables: Tables, mine: Mine | None, path: Path, overwrite: bool) -> None:
    path = _reached(path)
    if path.suffix.lower() == ".xlsx":
        from hybrid.mine.tables.template import workbook_bytes

        _refuse_existing([path], overwrite)
        write_atomically(path, workbook_bytes(tables, mine, str(path)))
    else:
        files = _table_paths(path, [t for t, rows in tables.items() if len(rows) > 1])
        for table in _roads_as_notes(path, tables, files):
            del files[table]
        _refuse_existing(list(files.values()), overwrite)
        write_together({file: csv_text(tables[table]) for table, file in files.items()})


def _roads_as_notes(folder: Path, tables: Tables, files: dict[str, Path]) -> list[str]:
    """Those that the mine in this folder does not read, and that an empty table would wipe out."""
    emptied = [table for table in ROAD_TABLES if table in files and len(tables[table]) == 1]
    try:
        old = read_mine(folder) if emptied else None
    except InputError:
        return []
    return [table for table in emptied if old and not getattr(old, table)]


def _table_paths(folder: Path, filled: list[str]) -> dict[str, Path]:
    """A table that is there already keeps its file's name, or the folder would have it twice.

    An optional table with no rows is written only where an older one would be read instead.
    """
    if os.path.isdir(folder):
        found = table_files(folder)
    elif os.path.lexists(folder) or folder.suffix.lower() in OTHER_FILES:
        raise InputError(f"{folder}: a mine is written as a folder or as an .xlsx workbook")
    else:
        found = {}
    there = {table: file_of(table, folder, found) for table in TABLES}
    wanted = (t for t in TABLES if there[t] or t in filled or not TABLES[t].optional)
    return {table: there[table] or folder / f"{table}.csv" for table in wanted}


def _refuse_existing(paths: list[Path], overwrite: bool) -> None:
    existing = [path for path in paths if os.path.lexists(path)]
    if existing and not overwrite:
        raise InputError(f"{existing[0]}: already exists, and is not overwritten unless you ask")


def left_behind(source: MineSource) -> Iterator[str]:
    """What the source has, and a copy of its mine does not."""
    if titled := [table for table, sheet in source.sheets.items() if sheet.has_title]:
        yield f"the titles, units and comment lines of {', '.join(titled)} are not copied"
    if source.unread:
        yield f"sheets that are no tables are not copied: {', '.join(map(shown, source.unread))}"


def lost_from_book(source: object) -> Iterator[str]:
    """What a copy of the mine lacks besides, if `source` is the path of a workbook."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        from hybrid.mine.tables.template import not_copied

        yield from not_copied(Path(source))
