"""Tells the materials table's qualities from its columns of notes, and keeps their units.

Qualities have no fixed headings. A column is one if a target needs it, if it is a size range, or if
its cells look like assays and its heading is not that of a bench, a cost or the like.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import filterfalse, islice

from hybrid.errors import shown
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.faults import Fault
from hybrid.mine.names import Names, cell_text, is_blank, name_key
from hybrid.mine.qualities import (
    LARGEST_QUALITY,
    Sum,
    is_amount,
    parse_cutoff,
    parse_ratio,
    remark_in,
    same_unit,
    split_unit,
    with_unit,
)
from hybrid.mine.schema import QUALITY
from hybrid.mine.tables.lookup import (
    as_assay,
    is_assay,
    is_label,
    is_quality_unit,
    is_unit_heading,
    kind_named,
    notes_kind,
    quality_named,
    without_grade_word,
)
from hybrid.mine.tables.numbers import NumberError, Numbers, quick_values, rough_value
from hybrid.mine.tables.sheet import InputSheet, column_letters, is_note, setting_text
from hybrid.mine.tables.vocabulary import ASSAY_UNITS

USUAL_ASSAY_PCT = 150  # a column whose median is above this holds something else, such as benches
SAMPLE = 50  # filled cells that a column with a range in its name is judged by

_PERCENT = re.compile(r"\s*(\(\s*%\s*\)|\[\s*%\s*\]|%)")
_FORMULA = re.compile(r"([A-Z][a-z]?\d*)+")
_PADDED = re.compile(r"0\d+")
_OPERATOR = re.compile(r"\s*([/+*()])\s*")
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "()[]/:%+*"}  # as Chinese keyboards type them


def _split(heading: str) -> tuple[str, str]:
    return split_unit(heading.translate(_FULL_WIDTH))


class QualityColumns:
    """Spells each element and each size range in one way, whatever each cell's case and spaces."""

    def __init__(self, sheets: Mapping[str, InputSheet], *, is_export: bool = False) -> None:
        self._is_export = is_export
        self._sheet, self._targets = sheets.get("materials"), sheets.get("targets")
        self._sheets = sheets
        self._elements, self._ranges = Names(["size"]), Names()
        self._headings = dict(_headings(self._sheet)) if self._sheet else {}
        self._basis = kind_named(setting_text(sheets, "grade_basis"), ("wet", "dry"))
        wet = [at for at, (name, _) in self._headings.items() if quality_named(name)]
        self._moisture_at = wet[0] if len(wet) == 1 else None
        targeted = self._targets.texts("quality") if self._targets else []
        cutoff = parse_cutoff(setting_text(sheets, "cutoff"))
        targeted += [condition.quality for condition in cutoff.conditions] if cutoff else []
        self._renamed: dict[str, str] = {}
        self._read_as_assays(Names(_split(quality)[0] for quality in targeted))
        self._targeted = {part for quality in targeted for part in self._parts(quality)}
        self._targeted |= {"moisture"} if self._basis == "dry" else set()
        self._targeted -= {"", "size"}
        self._drop_grade_words()
        self.columns: dict[str, ColumnSpec] = {}
        self.units: dict[str, str] = {}

    def _read_as_assays(self, targeted: Names) -> None:
        """`AU_GPT` is Au (g/t) in an export, and among any blocks if only that meets a target."""
        if self._sheet is None or "x" not in self._sheet.columns:
            return
        given = Names(name for name, _ in self._headings.values())
        for at, (heading, own_unit) in self._headings.items():
            name, unit = as_assay(heading)
            if self._is_export or (name in targeted and name not in given):
                self._headings[at] = name, ASSAY_UNITS.get(own_unit.lower(), own_unit) or unit
                self._renamed[name_key(heading)] = name

    def _drop_grade_words(self) -> None:
        """`Fe grade` and `Ley de Fe` are Fe, if a target wants that and no column gives it."""
        lacking = self._targeted - {self._parts(name)[0] for name, _ in self._headings.values()}
        for at, (name, unit) in self._headings.items():
            bare = without_grade_word(name)
            if name_key(bare) in lacking and not self._is_needed(name):
                self._headings[at] = bare, unit

    def spelt(self, quality: str) -> str:
        name = self._plain(quality)
        if (ratio := parse_ratio(name)) and all(grade in self._elements for grade in ratio.grades):
            above, below = map(self._spelt_sum, ratio)
            return f"{above}/({below})" if "*" in below and "+" not in below else f"{above}/{below}"
        element, colon, size_range = (part.strip() for part in name.partition(":"))
        return self._elements.add(element) + colon + self._ranges.add(size_range)

    def _spelt_sum(self, terms: Sum) -> str:
        texts = [f"{f:.15g}*" * (f != 1) + self._elements.spelt(name) for f, name in terms]
        return texts[0] if len(texts) == 1 else f"({'+'.join(texts)})"

    def _plain(self, quality: str) -> str:
        """Without its unit. Another word for moisture is renamed only where that matters."""
        name = _split(quality)[0]
        name = self._renamed.get(name_key(name), name)
        if "/" in name:
            return _OPERATOR.sub(r"\1", _PERCENT.sub("", name))
        is_renamed = self._basis and self._moisture_at is not None and name_key(name) != "moisture"
        return (quality_named(name) if is_renamed else "") or name

    def _parts(self, quality: str) -> list[str]:
        name = self._plain(quality)
        grades = ratio.grades if (ratio := parse_ratio(name)) else []
        return [name_key(part.partition(":")[0]) for part in (name, *grades)]

    def certain(self) -> list[int]:
        """The columns that are qualities by their names alone. `Pt` is no misspelt `pit`."""
        headings = self._headings.items()
        return [at for at, (name, _) in headings if self._is_needed(name) or len(name) <= 2]

    def adopt(self) -> None:
        """Add the qualities to the sheet's columns. A ratio is spelt after its parts."""
        if (sheet := self._sheet) is None:
            return
        needed = {at for at in sheet.others if self._is_needed(self._headings[at][0])}
        free = (at for at in sheet.others if at not in sheet.tentative.values())
        found = [at for at in free if at in needed or self._holds_assays(sheet, at)]
        graded = {self._key(at) for at in found if not is_amount(self._headings[at][1])}
        found = [  # without the ounces that a block holds, beside its grade
            at for at in found if not (is_amount(self._headings[at][1]) and self._key(at) in graded)
        ]
        for at in sorted(found, key=lambda at: "/" in self._headings[at][0]):
            self.spelt(self._headings[at][0])
        in_percent = {
            self._parts(self._headings[a][0])[0] for a in found if not self._headings[a][1]
        }
        for at in found:
            name, unit = self.spelt(self._headings[at][0]), self._headings[at][1]
            is_rival = name in sheet.columns or self._parts(name)[0] in in_percent
            if unit and is_rival and at not in needed:
                continue  # such as the tonnes of an element, beside its grade
            if sheet.columns.setdefault(name, at) != at:
                _name_twin(sheet, at, name, is_needed=at in needed)
                continue
            self.columns[name] = sheet.kinds[at] = _in_unit(QUALITY._replace(name=name), unit)
            self.units |= {name: unit} if unit else {}
        sheet.warnings.extend((*self._unused_moisture(sheet), *self._other_bases(sheet)))

    def _other_bases(self, sheet: InputSheet) -> Iterator[str]:
        """`Ash (db)` is wanted, and `Ash (ar)` is given."""
        places = {name_key(name): sheet.columns[name] for name in self.columns}
        for wanted in self._targets.texts("quality") if self._targets else ():
            if (at := places.get(name_key(self._plain(wanted)))) is not None:
                remarks = {remark_in(wanted), remark_in(sheet.headings[at])} - {""}
                if len(remarks) > 1:
                    cause = f"is used for the target on {shown(wanted)}, and nothing is converted"
                    yield f"{sheet.place(sheet.header_row, at)}: {cause}"

    def _key(self, at: int) -> str:
        return name_key(self._headings[at][0])

    def unsure(self) -> list[int]:
        """The columns that became qualities by their numbers alone, under a word and no formula."""
        plain = (name for name in self.columns if not (name in self.units or self._is_needed(name)))
        words = (n for n in plain if not (_FORMULA.fullmatch(n) or ":" in n or quality_named(n)))
        return [self._sheet.columns[name] for name in words] if self._sheet else []

    def has(self, quality: str) -> bool:
        return quality.partition(":")[0] in (name.partition(":")[0] for name in self.columns)

    def _is_needed(self, name: str) -> bool:
        return self._parts(name)[0] in self._targeted or name_key(name).startswith("size:")

    def _holds_assays(self, sheet: InputSheet, at: int) -> bool:
        name, unit = self._headings[at]
        parts = [part.strip() for part in name.split(":")]
        if is_note(sheet.headings[at]) or len(parts) > 2 or not all(parts):
            return False
        if len(parts) == 1 and self._is_no_quality(sheet, at):
            return False
        if self._is_export and not _holds_grades(sheet, at, is_assay=bool(unit) or is_assay(name)):
            return False
        if unit:
            return not sheet.layout.own(name) and _holds_amounts(sheet, at, unit, self._sheets)
        return _holds_percentages(sheet, at, is_ranged=len(parts) == 2)

    def _is_no_quality(self, sheet: InputSheet, at: int) -> bool:
        """A bench or a cost may pass for a percentage, but a pile must not get their average."""
        name, unit = self._headings[at]
        if is_quality_unit(unit) or "%" in sheet.headings[at]:
            return notes_kind(name) == "limit"
        if name == "Y" and "x" not in map(self._key, self._headings):
            return False  # yttrium
        is_padded = any(isinstance(c, str) and _PADDED.fullmatch(c) for c in set(sheet.cells(at)))
        is_serial = is_padded and not (_FORMULA.fullmatch(name) or quality_named(name))
        return is_serial or is_label(name) or bool(notes_kind(sheet.headings[at]))

    def _unused_moisture(self, sheet: InputSheet) -> Iterator[str]:
        """The mine's own warnings know that column by its English name alone."""
        at = self._moisture_at
        is_foreign = at is not None and name_key(self._headings[at][0]) != "moisture"
        if at in sheet.columns.values() and is_foreign and not self._basis and self._targeted:
            yield (
                f"{sheet.place(sheet.header_row, at or 0)}: gives moisture, and grades are weighed"
                " by wet tonnes; set grade_basis to dry if they are assayed dry, or else to wet"
            )

    def unit_of(self, quality: str) -> str:
        element = quality.partition(":")[0]
        return next((u for name, u in self.units.items() if name.partition(":")[0] == element), "")

    def of_target(self, column: ColumnSpec, quality: str) -> ColumnSpec:
        """A column of the targets, as it is in the row of this quality."""
        if column.unit != "%":
            return column
        if parse_ratio(quality):
            return column._replace(name=quality, unit="t/t", most=QUALITY.most)
        return _in_unit(column._replace(name=quality), self.unit_of(quality))

    def unit_faults(self, qualities: list[str]) -> Iterator[Fault]:
        """A target may repeat its quality's unit: in its name, its heading or a column of units."""
        if (sheet := self._targets) is None or "quality" not in sheet.columns:
            return
        listing = [at for at in sheet.others if is_unit_heading(sheet.headings[at])]
        for row, (quality, (_, cells)) in enumerate(zip(qualities, sheet.rows, strict=True)):
            name = cell_text(cells[sheet.columns["quality"]])
            said = {"quality": _split(name)[1] or "%" * ("%" in name)}
            for at in (at for at in listing if is_quality_unit(cell_text(cells[at]))):
                said["quality"] = said["quality"] or cell_text(cells[at])
            for column, at in sheet.columns.items():
                if column.endswith("_pct") and not is_blank(cells[at]):
                    said[column] = _split(sheet.headings[at])[1]
            own = self.unit_of(quality)
            for column, unit in said.items():
                if unit and self.has(quality) and not same_unit(unit, own):
                    cause = f"is in {shown(unit)}, but the materials give {quality} in {own or '%'}"
                    yield Fault("targets", row, column, cause)


def _name_twin(sheet: InputSheet, at: int, name: str, *, is_needed: bool) -> None:
    """`Ash (ar)` and `Ash (db)` are both Ash, which matters only if a target uses it."""
    first = sheet.columns[name]
    twin = f"{sheet.place(sheet.header_row, at)}: is a duplicate of column {column_letters(first)}"
    if name_key(sheet.headings[at]) == name_key(sheet.headings[first]):
        sheet.faults.append(twin)
        return
    twin += f", as both give {shown(name)}"
    if is_needed:
        sheet.faults.append(f"{twin}; rename one outside its brackets, or add 'note' to it")
    else:
        sheet.warnings.append(f"{twin}, and is taken for notes; no target uses it")


def _headings(sheet: InputSheet) -> Iterator[tuple[int, tuple[str, str]]]:
    """Each column's name and unit, which may stand in a row of units under it."""
    for at in sheet.others:
        name, unit = _split(sheet.headings[at])
        below = sheet.units.get(at, "")
        is_unit = name and (is_quality_unit(below) or "/" in below) and below != sheet.headings[at]
        yield at, (name, unit or split_unit(with_unit(name, below) if is_unit else "")[1])


def _holds_grades(sheet: InputSheet, at: int, *, is_assay: bool) -> bool:
    """A block model is full of codes and indices, which are whole, and of what may be negative."""
    cells = list(set(sheet.cells(at)))
    values = quick_values(cells, QUALITY, sheet) or list(map(rough_value, cells))
    numbers = [value for value in values if value is not None]
    return min(numbers, default=-1) >= 0 and (is_assay or any(value % 1 for value in numbers))


def _in_unit(column: ColumnSpec, unit: str) -> ColumnSpec:
    return column._replace(unit=unit, most=LARGEST_QUALITY) if unit else column


def _holds_amounts(sheet: InputSheet, at: int, unit: str, sheets: Mapping[str, InputSheet]) -> bool:
    """A column that no target uses must never be the reason to refuse a mine."""
    column = sheet.kinds[at] = _in_unit(QUALITY, unit)
    trial = Numbers(sheets, [])
    try:
        values = quick_values(sheet.cells(at), column, sheet) or [
            trial.read(cells[at], column, sheet, number, at) for number, cells in sheet.rows
        ]
    except NumberError:
        return False
    filled = [value for value in values if value is not None]
    return bool(filled) and all(0 <= value <= column.most for value in filled)


def _holds_percentages(sheet: InputSheet, at: int, *, is_ranged: bool) -> bool:
    filled = (cells[at] for _, cells in sheet.rows if not is_blank(cells[at]))
    values = list(map(rough_value, islice(filled, SAMPLE)))
    numbers = sorted(value for value in values if value is not None)
    if len(numbers) <= len(values) / 2:
        return False
    if is_ranged:
        return True
    if not 0 <= numbers[len(numbers) // 2] <= USUAL_ASSAY_PCT:
        return False
    for cell in filterfalse(is_blank, dict.fromkeys(sheet.cells(at))):
        is_plain = isinstance(cell, str) and len(cell.partition(".")[0]) < 4
        if is_plain and str(cell).replace(".", "", 1).isdecimal():
            continue
        if (value := rough_value(cell)) is None or value > QUALITY.most:
            cause = "is no percentage, so the column is taken for notes; no target uses it"
            number = sheet.rows[sheet.cells(at).index(cell)][0]
            sheet.warnings.append(f"{sheet.place(number, at)}: {cause}")
            return False
    return True
