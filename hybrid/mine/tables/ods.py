"""The cells of an OpenDocument workbook.

The libraries that read these give neither percentages nor errors as such, which would be misread.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from hybrid.mine.tables.archive import open_archive
from hybrid.mine.tables.pages import (
    UNSAVED,
    Page,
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

Run = tuple[int, int, Cell, int]  # the first column, how many, their cell, and the rows it spans


class OdsPages:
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

    def read(self, title: str, label: str) -> Page:
        grid: list[list[Cell]] = []
        merged: list[tuple[int, int, int]] = []
        top = size = 0
        for repeats, runs in self._rows[title]:
            if runs:
                size += repeats * sum(runs[-1][:2])
                check_size(label, size, top + repeats)
                cells: list[Cell] = []
                for at, count, cell, span in runs:
                    cells += [""] * (at - len(cells)) + [cell] * count
                    merged += [(top, top + span, at)] * (span > 1)
                grid += [[] for _ in range(top - len(grid))] + [list(cells) for _ in range(repeats)]
            top += repeats
        return Page(grid, merged)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _runs(row: Element) -> Iterator[Run]:
    at = 0
    for element in row:
        count = _count(element, "columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and (cell := _cell(element)) != "":
            yield at, count, cell, _count(element, "rows-spanned")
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
