"""Tells the materials table's qualities from its columns of notes."""

from collections.abc import Mapping

from hybrid.mine.names import Names, name_key
from hybrid.mine.schema import QUALITY
from hybrid.mine.tables.numbers import is_blank, rough_value
from hybrid.mine.tables.sheet import Sheet, cell_text, column_letters, is_note, without_unit
from hybrid.mine.tables.source import Source

USUAL_ASSAY_PCT = 150  # a column whose median is above this holds something else, such as benches
SAMPLE = 50  # filled cells that a column with a range in its name is judged by


class Qualities:
    """Spells each element and each size range in one way, whatever each cell's case and spaces."""

    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        targets = sheets.get("targets")
        at = targets.columns.get("quality") if targets else None
        targeted = map(cell_text, targets.cells(at)) if targets and at is not None else ()
        self._elements, self._ranges = Names(["size"]), Names()
        self._targeted = {_element(quality) for quality in targeted} - {"", "size"}
        self._sheet = sheets.get("materials")
        self.names: list[str] = []

    def spelt(self, quality: str) -> str:
        element, colon, size_range = (part.strip() for part in without_unit(quality).partition(":"))
        return self._elements.add(element) + colon + self._ranges.add(size_range)

    def certain(self) -> list[int]:
        """The columns that are qualities by their names alone. `Pt` is no misspelt `pit`."""
        sheet = self._sheet
        return [at for at in sheet.others if self._is_certain(sheet.headings[at])] if sheet else []

    def adopt(self, source: Source) -> None:
        """Add the qualities to the sheet's columns."""
        if (sheet := self._sheet) is None:
            return
        for at in sheet.others:
            if not (self._is_needed(sheet.headings[at]) or _holds_assays(sheet, at, source)):
                continue
            name = self.spelt(sheet.headings[at])
            if sheet.columns.setdefault(name, at) == at:
                self.names.append(name)
            else:
                twin = f"is a duplicate of column {column_letters(sheet.columns[name])}"
                source.faults.append(f"{sheet.place(sheet.header_row, at)}: {twin}")

    def _is_needed(self, heading: str) -> bool:
        return _element(heading) in self._targeted or name_key(heading).startswith("size:")

    def _is_certain(self, heading: str) -> bool:
        return self._is_needed(heading) or len(without_unit(heading)) <= 2


def _element(quality: str) -> str:
    return name_key(without_unit(quality).partition(":")[0])


def _holds_assays(sheet: Sheet, at: int, source: Source) -> bool:
    heading = sheet.headings[at]
    parts = [part.strip() for part in without_unit(heading).split(":")]
    if is_note(heading) or len(parts) > 2 or not all(parts):
        return False
    filled = [(number, cells[at]) for number, cells in sheet.rows if not is_blank(cells[at])]
    values = [rough_value(cell) for _, cell in filled[:SAMPLE]]
    numbers = sorted(value for value in values if value is not None)
    if len(numbers) <= len(values) / 2:
        return False
    if len(parts) == 2:
        return True
    if not 0 <= numbers[len(numbers) // 2] <= USUAL_ASSAY_PCT:
        return False
    for number, cell in filled:
        is_plain = isinstance(cell, str) and len(cell.partition(".")[0]) < 4
        if is_plain and str(cell).replace(".", "", 1).isdecimal():
            continue
        if (value := rough_value(cell)) is None or value > QUALITY.most:
            cause = "is no percentage, so the column is taken for notes; no target uses it"
            source.warnings.append(f"{sheet.place(number, at)}: {cause}")
            return False
    return True
