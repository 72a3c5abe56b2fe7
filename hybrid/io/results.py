"""Tells a result's files from the user's own by what they hold, whichever release wrote them."""

import csv
import io
import json
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import combinations
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from hybrid.errors import InputError
from hybrid.io.sheets import SHEET_COUNT, cell_safe, read_stamp, unguarded
from hybrid.io.text import MOST_FILE_MB, read_text

RECORDS = ("plan.json", "schedule.json")
TABLES = ("hauls.csv", "plan.xlsx", "schedule.xlsx")  # in which planners edit the hauls
ROUTE = ("front", "material", "destination", "truck")
HAUL_HEADINGS = {"shift", "excavator", *ROUTE, "trips", "tonnes", "cycle_minutes", "trucks_busy"}
HAUL_HEADINGS.add("shift_start")
SAME_TONNES = 0.051  # a spreadsheet may save only the decimal that it shows
HEAD_BYTES = 1 << 20

_PLAN = r'\s*\{(?=.*"format":)(?=.*"version":)(?=.*"status":)'
_MODEL = r"(\d+-\w+|all-goals)"
# How each file begins, by its name. Folders outlive releases, so a pattern may only get wider.
# Commas and quotes are as a spreadsheet may have saved them.
_EXPORT = {
    r"export\.json": _PLAN,
    r"variables\.csv": r"\W*variable\W+kind\W+excavator\W+front",
    r"load\.txt": r"Models of one shift, from ",
    rf"{_MODEL}\.mps": r"NAME (\w+)\s+ROWS\s+N  \1\s",
    rf"{_MODEL}\.lp": r"Minimize.*\b(place|trips|level)_",
    rf"{_MODEL}\.gurobi\.mst": r"# MIP start for ",
    rf"{_MODEL}\.cplex\.mst": r'<\?xml.*solutionName="pitplan"',
    rf"{_MODEL}\.xpress\.slx": r"NAME \w+\s+(C |ENDATA)",
    rf"{_MODEL}\.highs\.sol": r"Model status\s+Unknown",
    rf"{_MODEL}\.scip\.sol": r"objective value: ",
}
_BEGINNINGS = {
    r"(plan|schedule|tradeoffs|scenarios/\d+-excavators_.*|offers/\w+-[\d.eE+-]+( *pct)?)\.json": (
        _PLAN
    ),
    r"simulation\.json": r'\s*\{(?=.*"format":)(?=.*"runs":)(?=.*"load_cv_pct":)',
    r"compliance\.json": r'\s*\{\s*"format":.*"compliance_pct":',
    r"(report|simulation|compliance)\.html": r"<!DOCTYPE html>\s+<html lang=\"en\"><head>"
    r"<meta charset="
    r".{,80}default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    r"timetable\.csv": r"\W*truck\W+unit\W+start_min\W+front\W+material\W+destination",
    r"totals\.csv": r"\W*figure\W+name\W+detail\W+unit\W+total\W+due\W+short",
    r"grid\.csv": r"\W*scenario\W+excavators\W+grade_tolerance_pct",
    r"tradeoffs\.csv": r"\W*allow\W[^\n]*proven\W+change",
    **_EXPORT,
}

Trips = dict[tuple[Any, ...], float]  # by the shift, which is 0 in a plan, and the route
Row = dict[str, str]


class Contents:
    """What pitplan wrote in a folder, by the paths within it: as it was `written`, or `edited`."""

    def __init__(self, folder: Path) -> None:
        paths = (p for pattern in ("*", "offers/*", "scenarios/*") for p in folder.glob(pattern))
        names = {path.relative_to(folder).as_posix(): path for path in paths}
        self.written = {name for name, path in names.items() if begins_as(name, path)}
        tables = {name: rows for name in TABLES if (rows := _rows(folder / name)) is not None}
        records = [record_in(folder / name) for name in RECORDS] if tables else []
        for name in tables.keys() - {"hauls.csv"}:
            records.append(read_stamp(folder / name))
        planned = [{}, *map(recorded_trips, records)]
        self.trips = {name: _listed_trips(rows) for name, rows in tables.items()}
        self.edited = {
            name
            for name, rows in tables.items()
            if self.trips[name] not in planned or any(row.keys() - HAUL_HEADINGS for row in rows)
        }
        # No record has the tonnes, but the table and the workbook were written alike.
        for one, other in combinations(tables.keys() - self.edited, 2):
            if self.trips[one] == self.trips[other] and not _agree(tables[one], tables[other]):
                self.edited.add(max(one, other, key=lambda name: os.path.getmtime(folder / name)))
        self.written |= tables.keys() - self.edited
        if self.written.isdisjoint(RECORDS):  # then they are tables of the user's like any other
            self.edited.clear()


def begins_as(name: str, path: Path) -> bool:
    """Whether the file is what a result holds under that name. Not for the `TABLES`."""
    sign = next((sign for form, sign in _BEGINNINGS.items() if re.fullmatch(form, name)), None)
    if sign and os.path.isfile(path):
        with suppress(OSError), path.open("rb") as file:
            head = file.read(HEAD_BYTES).decode("utf-8-sig", "replace")
            return re.match(sign, head, re.DOTALL) is not None
    return False


def holds_nothing(path: Path) -> bool:
    """What is no ordinary file is refused when it is written."""
    return not os.path.isfile(path) or not os.path.getsize(path)


def is_exported(name: str) -> bool:
    return any(re.fullmatch(form, name) for form in _EXPORT)


def text_in(path: Path) -> str:
    with suppress(InputError):
        return read_text(path)[0] if os.path.isfile(path) else ""
    return ""


def record_in(path: Path) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text_in(path))
    return None


def recorded_trips(record: Any) -> Trips | None:
    """Of the JSON data of a plan or a schedule. None of any other."""
    with suppress(TypeError, KeyError):
        plans = enumerate(record["shifts"], 1) if "shifts" in record else [(0, record)]
        hauls = ({**haul, "shift": shift} for shift, plan in plans for haul in plan["hauls"])
        return _listed_trips({key: _plain(cell) for key, cell in h.items()} for h in hauls)
    return None


def _listed_trips(rows: Iterable[Row]) -> Trips:
    trips: Trips = defaultdict(float)
    for row in rows:
        route = (_number(row.get("shift", "0")), *(row.get(key, "") for key in ROUTE))
        trips[route] += _number(row.get("trips", ""))
    return {route: round(count, 3) for route, count in trips.items() if count}


def _agree(rows: list[Row], others: list[Row]) -> bool:
    def measured(table: list[Row]) -> Iterator[tuple[str, float]]:
        for row in sorted(table, key=lambda row: [row.get(key, "") for key in ("shift", *ROUTE)]):
            yield row.get("excavator", ""), _number(row.get("tonnes", "0"))

    pairs = zip(measured(rows), measured(others), strict=False)
    return all(one[0] == other[0] and abs(one[1] - other[1]) <= SAME_TONNES for one, other in pairs)


def _rows(path: Path) -> list[Row] | None:
    """The filled cells of a table of hauls, by their headings. None if it never was a result's."""
    if holds_nothing(path):
        return None
    with suppress(Exception):  # a damaged archive or its XML can raise nearly anything
        grid = _sheet_of_hauls(path) if path.suffix == ".xlsx" else _csv_of_hauls(path)
        if grid is not None:
            header, *rest = [list(map(_plain, cells)) for cells in grid] or [[]]
            headed = (zip([*header, *[""] * len(cells)], cells, strict=False) for cells in rest)
            return [row for cells in headed if (row := {key: cell for key, cell in cells if cell})]
    return None


def _csv_of_hauls(path: Path) -> list[Any] | None:
    """A plan that has no mine lists no figures, so only the record beside it tells its table."""
    header = (text := text_in(path)).partition("\n")[0]
    is_bare = header.removeprefix("shift,") == ",".join(["excavator", *ROUTE, "trips"])
    if "trucks_busy" not in header and not is_bare:
        return None
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t|", key=header.count))
    return [list(map(unguarded, row)) for row in rows]


def _sheet_of_hauls(path: Path) -> list[Any] | None:
    """A workbook that has gained a sheet is the user's."""
    from openpyxl import load_workbook

    with ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > 10 * MOST_FILE_MB * 10**6:
            return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl's, about formatting that it would not keep
        with closing(load_workbook(path, read_only=True, keep_links=False)) as book:
            counts = [int(p.value) for p in book.custom_doc_props if p.name == SHEET_COUNT]
            if any(len(book.sheetnames) > count for count in counts):
                return None
            items = {row[0] for row in book["summary"].values if row}
            if not {"item", "scenario", "status"} <= items:
                return None
            return list(book["hauls"].values) if "hauls" in book else []


def _plain(cell: object) -> str:
    return "" if cell is None else " ".join(cell_safe(str(cell)).split())


def _number(text: str) -> float:
    """Other text is equal to nothing."""
    with suppress(ValueError):
        return float(text.replace(",", "."))
    return float("nan")
