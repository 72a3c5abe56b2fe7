"""A report as a workbook: one page to hand out, and then its tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

from hybrid.io.sheets import cell_safe, is_number, new_book, put
from hybrid.report.parts import Cell, Heading, ReportPart, ReportTable, fitted
from hybrid.wording import clipped

OTHER_SHEETS = "The other sheets have {}. To change trips, edit the sheet hauls."
PAGE_LINES = 76  # which still print in type of 7 points or more
PAGE_WIDTH, WIDEST_COLUMN, WIDEST_NOTE = 92, 18, 80  # in characters
BARE_COLUMNS = 4  # of a page without tables, as LibreOffice does not shrink one wide column to fit
UPRIGHT_WIDTH = 115  # a wider table is printed across the paper
LINE_POINTS, TABLE_LINE_POINTS = 13.5, 15  # the height of a line
LONGEST_MARGIN = 250  # Excel calls a workbook damaged if a header is longer than 255
INKS = {"good": "1B7F5C", "trouble": "B8410F", "missed": "B8410F"}
FILLS = {"good": "E4F3EC", "trouble": "FBE9DF", "head": "DDE6EE", "total": "F3F5F8"}
SIZES = {"title": 15, "good": 12, "trouble": 12}


def report_book(
    heading: Heading,
    first: str,
    drafts: Iterable[Sequence[ReportPart]],
    tables: Mapping[str, ReportTable],
) -> Any:
    """The sheet `first` is for readers. The others begin with their header, for programs too."""
    book = new_book({title: table.stored() for title, table in tables.items()})
    for title, table in tables.items():
        _set_up(book[title], heading, _formatted(book[title], table))
        book[title].print_title_rows = "1:1"
    page = book.create_sheet(first, 0)
    _set_up(page, heading, _Handout(page, fitted(drafts, PAGE_LINES)).width, pages=1)
    page.sheet_view.showGridLines, page.sheet_view.tabSelected = False, True
    page.protection.sheet = True  # trips typed here would not be read back
    page.protection.formatColumns = page.protection.formatRows = False
    book.active = 0
    return book


def _number_format(shown: str) -> str:
    """As many decimals as the other reports show."""
    return "#,##0" + ("." + "0" * len(shown.partition(".")[2]) if "." in shown else "")


def _formatted(sheet: Any, table: ReportTable) -> float:
    """Returns the table's width."""
    from openpyxl.styles import Alignment

    rows, width = table.shown(), 0.0
    right, wrap = Alignment(horizontal="right"), Alignment(wrap_text=True, vertical="top")
    indented, top = Alignment(horizontal="left", indent=1), Alignment(vertical="top")
    lengths = [max(map(len, c)) for c in zip([c.key for c in table.columns], *rows, strict=True)]
    for at, (head, *cells) in enumerate(sheet.iter_cols(max_col=len(lengths))):
        if table.columns[at].digits is not None:
            head.alignment = right
            for cell, row in zip(cells, rows, strict=False):
                cell.number_format = _number_format(row[at])
        elif max(lengths) > WIDEST_NOTE:
            for cell in cells:
                cell.alignment = wrap if lengths[at] > WIDEST_NOTE else top
        elif at and table.columns[at - 1].digits is not None:
            for cell in (head, *cells):
                cell.alignment = indented
        sheet.column_dimensions[head.column_letter].width = own = min(lengths[at], WIDEST_NOTE) + 4
        width += own
    for number, row in enumerate(rows if max(lengths) > WIDEST_NOTE else (), 2):
        lines = math.ceil(max(map(len, row)) / WIDEST_NOTE)
        sheet.row_dimensions[number].height = TABLE_LINE_POINTS * max(lines, 1)
    return width


def _set_up(sheet: Any, heading: Heading, width: float, pages: int = 0) -> None:
    """One page wide, and so many pages long: 0 is as many as it takes."""
    from openpyxl.worksheet.page import PageMargins

    is_across = width > UPRIGHT_WIDTH and (not pages or width > 2 * sheet.max_row)
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, pages
    sheet.page_setup.orientation = "landscape" if is_across else "portrait"
    sheet.page_margins = PageMargins(0.55, 0.55, 0.8, 0.7, header=0.35, footer=0.35)
    sheet.HeaderFooter.scaleWithDoc = False
    sheet.oddHeader.left.text = margin_text(heading.running)
    sheet.oddFooter.left.text = heading.made or None
    sheet.oddFooter.right.text = "&A, page &P of &N"


def margin_text(text: str) -> str:
    """An ampersand would begin a code. A word joiner hides `&[Page]` from openpyxl."""
    for most in range(LONGEST_MARGIN, 0, -10):
        coded = cell_safe(clipped(text, most)).replace("&", "&&").replace("&[", "&\u2060[")
        if len(coded.encode("utf-16-le")) <= 2 * LONGEST_MARGIN:
            break
    return coded


class _Look(NamedTuple):
    kind: str
    is_words: bool = True
    is_indented: bool = False
    is_ruled: bool = False


def _styled(cell: Any, look: _Look) -> Any:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    kind, side = look.kind, "left" if look.is_words else "right"
    cell.font = Font("Calibri", SIZES.get(kind, 10), bold=bool(kind), color=INKS.get(kind))
    cell.alignment = Alignment(side, "center", wrap_text=look.is_words, indent=look.is_indented)
    if kind in FILLS:
        cell.fill = PatternFill("solid", fgColor=FILLS[kind])
    if look.is_ruled:
        cell.border = Border(bottom=Side("hair", color="A9B3BF"))
    return cell


class _Handout:
    """The tables share their columns. The last of each runs on to the edge of the page."""

    def __init__(self, sheet: Any, parts: Sequence[ReportPart]) -> None:
        from openpyxl.utils import get_column_letter

        self.sheet, self.row = sheet, 1
        self._styles: dict[_Look, Any] = {}
        self.widths = _widths([part.table for part in parts if part.table and part.table.rows])
        self.width = sum(self.widths)
        for at, width in enumerate(self.widths, 1):
            sheet.column_dimensions[get_column_letter(at)].width = width
        for part in parts:
            self._part(part)

    def _part(self, part: ReportPart) -> None:
        if part.heading:
            self._line(part.heading, part.kind or "heading")
        for point in part.points:
            self._line(f"\N{BULLET} {point}")
        if part.table and part.table.rows:
            self._table(part.table)
        for note in filter(None, part.notes):
            self._line(note)
        self.sheet.row_dimensions[self.row].height = LINE_POINTS / 2
        self.row += 1

    def _line(self, text: str, kind: str = "") -> None:
        self._cell(1, text, _Look(kind), is_last=True)
        self._end_row(len(text) / self.width, kind)

    def _table(self, table: ReportTable) -> None:
        headings = [column.heading for column in table.columns]
        marks = [*table.marks, *[""] * len(table.rows)]
        stored: list[Sequence[Cell]] = [headings, *table.stored()[1:]]
        rows = zip(stored, [headings, *table.shown()], ["head", *marks], strict=False)
        for values, texts, kind in rows:
            lines = 1.0
            for at, (value, text) in enumerate(zip(values, texts, strict=True)):
                is_words = table.columns[at].digits is None
                is_last = is_words and at == len(values) - 1
                look = _Look(kind, is_words, is_indented=is_words and at > 0, is_ruled=True)
                cell = self._cell(at + 1, value, look, is_last)
                if is_number(value):
                    cell.number_format = _number_format(text)
                room = sum(self.widths[at:]) if is_last else self.widths[at]
                lines = max(lines, len(text) / (room - 2))
            self._end_row(lines, kind)

    def _cell(self, column: int, value: object, look: _Look, is_last: bool) -> Any:
        cell = self.sheet.cell(self.row, column)
        if look not in self._styles:
            self._styles[look] = copy(_styled(cell, look)._style)
        cell._style = copy(self._styles[look])  # as styling each cell would double a report's time
        if value is not None and value != "":
            put(cell, value)
        if is_last and column < len(self.widths):
            self.sheet.merge_cells(None, self.row, column, self.row, len(self.widths))
        return cell

    def _end_row(self, lines: float, kind: str) -> None:
        """Spreadsheets do not fit the height of a merged cell to its text."""
        scale = SIZES.get(kind, 10) / 10
        height = max(math.ceil(lines * scale), 1) * LINE_POINTS * scale + 4 * (kind in SIZES)
        self.sheet.row_dimensions[self.row].height = height
        self.row += 1


def _widths(tables: Sequence[ReportTable]) -> list[float]:
    widths = [0.0] * max((len(table.columns) for table in tables), default=BARE_COLUMNS)
    ends = []
    for table in tables:
        columns = zip([column.heading for column in table.columns], *table.shown(), strict=True)
        lengths = [max(map(len, cells)) for cells in columns]
        if table.columns[-1].digits is None:
            ends.append((len(lengths) - 1, min(lengths.pop(), 2 * WIDEST_COLUMN) + 3))
        own = [min(length, WIDEST_COLUMN) + 3 for length in lengths]
        widths[: len(own)] = map(max, widths, own)
    for at, width in ends:
        widths[-1] += max(width - sum(widths[at:]), 0)
    spare = max(PAGE_WIDTH - sum(widths), 0) / len(widths)
    return [width + spare for width in widths]
