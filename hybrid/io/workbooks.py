"""Reads the cells of .xlsx, .xls and .ods workbooks, behind one `WorkbookReader`.

An .xlsx is read by openpyxl and an .xls by xlrd, each imported only when it is needed. The
libraries for .ods give neither percentages nor errors as such, which would be misread, so its XML
is read here. Both .xlsx and .ods are zip archives, and are opened so that they cannot grow past
MOST_UNPACKED_MB. No formula is calculated: it counts as the result that was saved with it.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, time, timedelta
from functools import cache, cached_property, partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse
from xml.parsers import expat
from zipfile import ZipFile

from hybrid.errors import InputError, shown
from hybrid.io.cells import (
    NEVER_CALCULATED,
    PERHAPS_UNCALCULATED,
    UNSAVED,
    Cell,
    SheetCells,
    TooLarge,
    Unreadable,
    WorkbookReader,
    check_size,
    date_cell,
    error_cell,
    number_cell,
    shows_hours,
    time_cell,
)
from hybrid.io.text import read_bytes

MOST_UNPACKED_MB = 200

_LIMIT = f"the limit of {MOST_UNPACKED_MB} MB"
_CHUNK_BYTES = 1 << 14


_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"  # how an .xls begins, and an .xlsx with a password

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_DAY_ZERO = datetime(1899, 12, 31)  # unless the workbook counts its days from 1904

_ZEROS = (0.0, time_cell(0))

_LONGEST_TIME_DAYS = 3  # beyond which a time is a date

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


@contextmanager
def open_reader(path: Path) -> Iterator[WorkbookReader]:
    """Whatever goes wrong while it is open becomes an InputError."""
    content = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about formatting that it would not keep
            yield _reader_for(path, content)
    except InputError:
        raise
    except TooLarge as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # a damaged archive or its XML can raise nearly anything
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        locked = ", or has a password" if content.startswith(_OLD_OR_LOCKED) else ""
        raise InputError(
            f"{path}: is not a readable {path.suffix.lower()} workbook ({cause}){locked};"
            " open it in a spreadsheet, and save it as a plain .xlsx"
        ) from error


def _reader_for(path: Path, content: bytes) -> WorkbookReader:
    if content.startswith(_OLD_OR_LOCKED):
        return XlsReader(content)
    return OdsReader(content) if path.suffix.lower() == ".ods" else XlsxReader(content)


def open_archive(content: bytes) -> ZipFile:
    """Raises TooLarge if it unpacks to more than the limit, or a part that is opened could."""
    archive = _Archive(io.BytesIO(content))
    # The sizes that an archive states can be trusted: zipfile reads no further.
    if (megabytes := sum(part.file_size for part in archive.infolist()) / 1e6) > MOST_UNPACKED_MB:
        raise TooLarge(f"unpacks to {megabytes:,.0f} MB, more than {_LIMIT}")
    return archive


def open_xlsx(content: bytes, *, saved: bool) -> Any:
    """openpyxl gives either a cell's formula or its `saved` value, never both."""
    from openpyxl.reader.excel import ExcelReader

    archive = open_archive(content)
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=saved, keep_links=False)
    reader.archive = archive
    reader.read()
    return reader.wb


class _Archive(ZipFile):
    """Looks at each part that openpyxl opens, whatever its name. An SVG logo is never opened.

    openpyxl's own guard, defusedxml, is off under OPENPYXL_DEFUSEDXML=False, gives way to lxml for
    most parts, lets default attributes through, and parses in slower Python.
    """

    def open(self, name: Any, *args: Any, **settings: Any) -> IO[bytes]:
        with super().open(name) as part:
            if _has_declarations(part):
                raise TooLarge(
                    f"its part {shown(part.name)} declares XML entities or defaults, which can grow"
                    f" past {_LIMIT}; no spreadsheet writes these, so ask for a plain .xlsx"
                )
        return super().open(name, *args, **settings)


class _PrologEnd(Exception):
    """Stops the parser before it can expand anything."""


def _has_declarations(part: IO[bytes]) -> bool:
    """Whether the DOCTYPE, which can stand only before the first element, holds any."""

    def stop(has_declarations: bool) -> None:
        raise _PrologEnd(has_declarations)

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = lambda name, system, public, subset: stop(bool(subset))
    parser.StartElementHandler = lambda name, attributes: stop(False)
    try:
        with suppress(expat.ExpatError):  # not XML: for openpyxl to refuse, if it parses this part
            while chunk := part.read(_CHUNK_BYTES):
                parser.Parse(chunk)
            parser.Parse(b"", True)  # after a long token, expat 2.6 and later may wait for the end
    except _PrologEnd as end:
        return bool(end.args[0])
    return False


class XlsxReader(WorkbookReader):
    """Also finds out whether the workbook's formulas were ever calculated."""

    def __init__(self, content: bytes) -> None:
        self._book = cache(partial(open_xlsx, content))
        self.titles: list[str] = [
            worksheet.title for worksheet in self._book(saved=False).worksheets
        ]
        self._has_result = False

    def read(self, title: str, label: str) -> SheetCells:
        """Scripts save 0 for each formula, and ask the spreadsheet to calculate on opening."""
        grid, zeros = self._values(title, label)
        merged = _merged(self._book(saved=False)[title])
        if not zeros or (self._is_calculated and not self._asks_to_calculate):
            return SheetCells(grid, merged)
        if self._is_calculated or not self._asks_to_calculate:
            return SheetCells(grid, merged, zeros, PERHAPS_UNCALCULATED)
        for r, c in zeros:
            grid[r][c] = Unreadable("0", NEVER_CALCULATED)
        return SheetCells(grid, merged)

    def head(self, title: str, rows: int) -> list[list[Cell]]:
        return self._values(title, title, rows)[0]

    def _values(
        self, title: str, label: str, rows: int | None = None
    ) -> tuple[list[list[Cell]], list[tuple[int, int]]]:
        """The cells with the saved results of formulas, and where such a result is 0."""
        grid = _xlsx_cells(label, self._book(saved=False)[title], rows)
        formulas = [
            (r, c)
            for r, row in enumerate(grid)
            for c, cell in enumerate(row)
            if isinstance(cell, Unreadable) and cell.cause == UNSAVED
        ]
        saved = (
            _xlsx_cells(label, self._book(saved=True)[title], rows, blank=None) if formulas else []
        )
        results = {(r, c): saved[r][c] for r, c in formulas if c < len(saved[r])}
        for (r, c), result in results.items():
            grid[r][c] = grid[r][c] if result is None else result
        self._has_result |= any(result not in (None, *_ZEROS) for result in results.values())
        return grid, [spot for spot, result in results.items() if result in _ZEROS]

    @cached_property
    def _is_calculated(self) -> bool:
        """Whether any formula, on any sheet, has a result other than 0."""
        for title in self.titles:
            if not self._has_result:
                with suppress(InputError):  # a sheet that is no table may be of any size
                    self._values(title, title)
        return self._has_result

    @cached_property
    def _asks_to_calculate(self) -> bool:
        # openpyxl reports this flag as set wherever the file leaves it out.
        archive = self._book(saved=False)._archive
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_ASKS_TO_CALCULATE.search(archive.read(name)) for name in parts)


def _xlsx_cells(
    label: str, worksheet: Any, rows: int | None, blank: str | None = ""
) -> list[list[Any]]:
    from openpyxl.utils.datetime import WINDOWS_EPOCH

    worksheet.reset_dimensions()  # some programs state them wrongly
    grid: list[list[Any]] = []
    count = 0
    zero = _DAY_ZERO if worksheet.parent.epoch == WINDOWS_EPOCH else worksheet.parent.epoch
    for row in islice(worksheet.iter_rows(), rows):
        count += len(row)
        check_size(label, count, len(grid) + 1)
        # A formula whose saved result is empty text has no value either, but has this type.
        cells = [
            blank if c.value is None and c.data_type != "str" else _xlsx_cell(c, zero) for c in row
        ]
        while cells and cells[-1] == blank:
            cells.pop()
        grid.append(cells)
    return grid


def _xlsx_cell(cell: Any, day_zero: datetime) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return Unreadable(value if isinstance(value, str) else "", UNSAVED)
    if cell.data_type == "e":
        return error_cell(value)
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_cell(value, cell.number_format)
    if isinstance(value, time):
        value = datetime.combine(day_zero, value)
    if isinstance(value, datetime) and timedelta(0) <= value - day_zero < timedelta(
        _LONGEST_TIME_DAYS
    ):
        value -= day_zero  # a typed 25:30 is a day and an hour and a half
    if isinstance(value, timedelta):
        return time_cell(value.total_seconds())
    return date_cell(str(value), has_clock=shows_hours(cell.number_format))


def _merged(worksheet: Any) -> list[tuple[int, int, int]]:
    from openpyxl.utils import range_boundaries

    # openpyxl's fast reader does not give merged cells, and has no public way to the sheet's XML.
    with worksheet._get_source() as file:
        ranges = set(_MERGE.findall(file.read()))
    edges = ([int(edge or 0) for edge in range_boundaries(cells.decode())] for cells in ranges)
    return [(top - 1, bottom, left - 1) for left, top, _, bottom in edges]


class XlsReader(WorkbookReader):
    """For the workbooks of Excel 97 to 2003."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.titles: list[str] = self._book.sheet_names()

    def read(self, title: str, label: str) -> SheetCells:
        worksheet = self._book.sheet_by_name(title)
        check_size(label, sum(map(worksheet.row_len, range(worksheet.nrows))), worksheet.nrows)
        grid = [_trimmed(list(map(self._cell, row))) for row in worksheet.get_rows()]
        return SheetCells(
            grid, [(top, bottom, left) for top, bottom, left, _ in worksheet.merged_cells]
        )

    def _cell(self, cell: Any) -> Cell:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return str(cell.value).strip()
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        number_format = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return number_cell(cell.value, number_format)
        if cell.value < _LONGEST_TIME_DAYS or "[h" in number_format.lower():
            return time_cell(cell.value * 86400)
        moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return date_cell(str(moment), has_clock=shows_hours(number_format))


def _trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


class _CellRun(NamedTuple):
    """Equal cells side by side."""

    at: int
    width: int
    cell: Cell
    height: int  # of a merged cell
    is_formula: bool


class OdsReader(WorkbookReader):
    """Equal cells and rows are saved once with a count, so a sheet is spelt out only when read."""

    def __init__(self, content: bytes) -> None:
        self._rows: dict[str, list[tuple[int, list[_CellRun]]]] = {}
        rows = []
        with open_archive(content).open("content.xml") as part:
            for _, element in iterparse(part):
                if element.tag in _SPACES:
                    element.text = _SPACES[element.tag]
                elif element.tag == f"{_TABLE}table-row":
                    rows.append((_count(element, "rows-repeated"), list(_runs(element))))
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    self._rows[element.get(f"{_TABLE}name", "")], rows = rows, []
        self.titles = list(self._rows)
        runs = (run for rows in self._rows.values() for _, row in rows for run in row)
        # LibreOffice keeps the zeros that a script saved for its formulas.
        self._is_calculated = any(run.is_formula and run.cell != 0 for run in runs)

    def read(self, title: str, label: str) -> SheetCells:
        grid: list[list[Cell]] = []
        merged: list[tuple[int, int, int]] = []
        zeros: list[tuple[int, int]] = []
        top = size = 0
        for repeats, runs in self._rows[title]:
            if runs:
                size += repeats * (runs[-1].at + runs[-1].width)
                check_size(label, size, top + repeats)
                cells: list[Cell] = []
                for at, count, cell, span, is_formula in runs:
                    cells += [""] * (at - len(cells)) + [cell] * count
                    merged += [(top, top + span, at)] * (span > 1)
                    zeros += [(top, at)] * (is_formula and not self._is_calculated)
                grid += [[] for _ in range(top - len(grid))] + [list(cells) for _ in range(repeats)]
            top += repeats
        return SheetCells(grid, merged, zeros, PERHAPS_UNCALCULATED)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _runs(row: Element) -> Iterator[_CellRun]:
    at = 0
    for element in row:
        count = _count(element, "columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and (cell := _ods_cell(element)) != "":
            is_formula = f"{_TABLE}formula" in element.attrib
            yield _CellRun(at, count, cell, _count(element, "rows-spanned"), is_formula)
        at += count


def _ods_cell(element: Element) -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")
    text = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs).strip()
    kind = element.get(f"{_OFFICE}value-type")
    if element.get(_CALC_TYPE) == "error":
        return error_cell(text)
    if kind in ("float", "percentage", "currency"):
        return number_cell(float(element.attrib[f"{_OFFICE}value"]), "%" * (kind == "percentage"))
    if kind == "date":
        day, _, clock = element.get(f"{_OFFICE}date-value", text).partition("T")
        return date_cell(f"{day} {clock or '00:00:00'}", has_clock=":" in text)
    if kind == "time" and (time := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        sign, *parts = time.groups("0")
        seconds = sum(float(n) * unit for n, unit in zip(parts, (86400, 3600, 60, 1), strict=True))
        return time_cell(-seconds if sign else seconds)
    if kind is None and not paragraphs and (formula := element.get(f"{_TABLE}formula")):
        return Unreadable(formula.removeprefix("of:"), UNSAVED)
    return text
