"""The cells of an OpenDocument workbook.

The libraries that read these give neither percentages nor errors as such, which would be misread.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from hybrid.mine.tables.archive import open_archive
from hybrid.mine.tables.pages import (
    PERHAPS_UNCALCULATED,
    UNSAVED,
    Page,
    Pages,
    check_size,
    date_cell,
    error_cell,
    number_cell,
    time_cell,
)
from hybrid.mine.tables.sheet import Cell, Unreadable

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class Run(NamedTuple):
    """Equal cells side by side."""

    at: int
    width: int
    cell: Cell
    height: int  # of a merged cell
    is_formula: bool


class OdsPages(Pages):
    """Equal cells and rows are saved once with a count, so a sheet is spelt out only when read."""

    def __init__(self, content: bytes) -> None:
        self._rows: dict[str, list[tuple[int, list[Run]]]] = {}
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

    def read(self, title: str, label: str) -> Page:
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
        return Page(grid, merged, zeros, PERHAPS_UNCALCULATED)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _runs(row: Element) -> Iterator[Run]:
    at = 0
    for element in row:
        count = _count(element, "columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and (cell := _cell(element)) != "":
            is_formula = f"{_TABLE}formula" in element.attrib
            yield Run(at, count, cell, _count(element, "rows-spanned"), is_formula)
        at += count


def _cell(element: Element) -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")
    text = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs).strip()
    kind = element.get(f"{_OFFICE}value-type")
    if element.get(_CALC_TYPE) == "error":
        return error_cell(text)
    if kind in ("float", "percentage", "currency"):
        return number_cell(float(element.attrib[f"{_OFFICE}value"]), "%" * (kind == "percentage"))
    if kind == "date":
        return date_cell(element.get(f"{_OFFICE}date-value", text).replace("T", " "))
    if kind == "time" and (time := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        sign, *parts = time.groups("0")
        seconds = sum(float(n) * unit for n, unit in zip(parts, (86400, 3600, 60, 1), strict=True))
        return time_cell(-seconds if sign else seconds)
    if kind is None and not paragraphs and (formula := element.get(f"{_TABLE}formula")):
        return Unreadable(formula.removeprefix("of:"), UNSAVED)
    return text
