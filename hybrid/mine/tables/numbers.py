"""Numbers and durations as people type them.

Two forms are ambiguous. `1,200` is settled by the decimal marks of the numbers around it. `14:30`
may be minutes or hours, and is settled by its heading, or by which reading makes the column's times
plausible. What cannot be settled is refused.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hybrid.errors import shown
from hybrid.io.cells import Cell, Percent, Unreadable
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.names import cell_text, is_blank
from hybrid.mine.qualities import same_unit
from hybrid.mine.schema import MONEY_PER_H, QUALITY
from hybrid.mine.tables.lookup import LONGEST_HEADING, split_currency, unit_keys, word_key
from hybrid.mine.tables.sheet import InputSheet

LONGEST_MINUTES = 240  # of a cycle or a move, where there is another way to read it

_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})? ?(?:([ap])\.? ?m\.?|(min|h))?", re.IGNORECASE
)
_WORDED = re.compile(
    r"(?:(\d{1,6}) ?h(?:rs?)? ?)?(?:(\d{1,6}) ?(?:m|mins?|'|\u2032|(?<=h\d\d)$) ?)?"
    r"(?:(\d{1,6}) ?(?:s|secs?|seg|\"|''|\u2033))?",
    re.IGNORECASE,
)

_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_SWAP = str.maketrans(".,", ",.")
_NUMBER = re.compile(
    r"[+-]?(?=\.?\d)"
    r"([1-9]\d{0,2}(?P<mark>[, '])\d{3}((?P=mark)\d{3})*|[1-9]\d?(,\d\d)+,\d{3}|\d*)"
    r"(\.\d*)?(e[+-]?\d+)?"
)
_SURE_DECIMAL = re.compile(r"(^-?0|\d{4})\.\d|\.(\d\d?|\d{4,})$", re.MULTILINE)
_GROUPING = str.maketrans("", "", ", '")
_PER_HOUR = re.compile(r"(/|per |por ) ?(h|hr|hour|hora)$")
_WITH_UNIT = re.compile(r"([-+\d.,' ]*[\d.](?:e[+-]?\d+)?) ?\(?((?:[^\W\d]|°)[^()]*|:1)\)?")


class NotEstimated(str):
    """A block model's -99. It is a blank, but a column of notes is copied with what was `saved`."""

    saved: Cell

    @classmethod
    def of(cls, cell: Cell) -> "NotEstimated":
        blank = cls()
        blank.saved = cell
        return blank


class _Duration(NamedTuple):
    """In minutes, with its first part taken for hours, and for minutes where it could be."""

    hours_first: float
    minutes_first: float | None
    parts: int


def _parse_duration(cell: Cell) -> _Duration | None:
    text = "" if isinstance(cell, float) else cell_text(cell)
    if text and (found := _WORDED.fullmatch(text)):
        hours, minutes, seconds = map(int, found.groups("0"))
        return _Duration(60 * hours + minutes + seconds / 60, None, 0)
    if not (found := _CLOCK.fullmatch(text)):
        return None
    first, second, third, decimals, half, unit = found.groups("")
    lead = int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)
    part = float(f"0.{decimals[1:]}")
    shorter = (60 * lead + int(second) + part) / 60
    if third:
        whole = 3600 * lead + 60 * int(second) + int(third) + part
        return _Duration(whole / 60, None if int(third) or part else shorter, 3)
    if part or unit.lower() == "min":
        return _Duration(shorter, None, 0)
    return (
        _Duration(60 * lead + int(second), None, 0) if unit else _Duration(60 * shorter, shorter, 2)
    )


def is_clock(cell: Cell) -> bool:
    return _parse_duration(cell) is not None


def in_minutes(
    cells: Sequence[Cell], shortest: float, form: str = ""
) -> tuple[dict[Cell, Cell], dict[Cell, str]]:
    """What each clock time of a column stands for, and a warning for some that were in doubt.

    All times of one shape are read in one way: that of `form`, such as mm:ss, or else the one that
    makes them last from `shortest` to LONGEST_MINUTES.
    """
    times = {cell: time for cell in dict.fromkeys(cells) if (time := _parse_duration(cell))}
    values: dict[Cell, Cell] = {cell: round(t.hours_first, 9) * 1.0 for cell, t in times.items()}
    warnings: dict[Cell, str] = {}
    for parts in (2, 3):
        alike = {cell: time for cell, time in times.items() if time.parts == parts}
        shorter = {
            cell: t.minutes_first for cell, t in alike.items() if t.minutes_first is not None
        }
        if not alike or len(shorter) < len(alike):
            continue
        is_stated = bool(form) and form.count(":") + 1 == parts
        longer = [time.hours_first for time in alike.values()]
        lead = form.lstrip("[")[0] if is_stated else _lead(longer, shortest, parts)
        if not lead:
            values |= {cell: _ambiguous(cell, minutes) for cell, minutes in shorter.items()}
        elif lead == "m":
            values.update(shorter)
        top = max(alike, key=shorter.__getitem__)
        is_odd = parts == 3 if lead == "m" else shorter[top] >= 1
        if lead and is_odd and not is_stated:
            other = shorter[top] * (60 if lead == "m" else 1)
            read = f"is read as {values[top]:g} minutes, not {other:.4g}"
            likewise = ", and the other times likewise" * (len(alike) > 1)
            warnings[top] = f"{shown(cell_text(top))} {read}{likewise}"
    return values, warnings


def _lead(hours_first: list[float], shortest: float, parts: int) -> str:
    """Whether the first part is h or m. Nothing if it could be either, or neither."""
    as_hours, as_minutes = (
        sum(shortest <= time / scale <= LONGEST_MINUTES for time in hours_first)
        for scale in (1, 60)
    )
    if max(hours_first) > LONGEST_MINUTES and parts == 3:
        # A spreadsheet turns a typed 14:30 into 14:30:00.
        return "m" if as_minutes > as_hours else "h" if as_hours else ""
    if max(hours_first) > LONGEST_MINUTES:
        return "m" if as_minutes > as_hours or not as_hours else ""
    return "h" if parts == 3 or as_hours > as_minutes or max(hours_first) < 60 else ""


def _ambiguous(cell: Cell, minutes: float) -> Unreadable:
    text = cell_text(cell)
    cause = f"{shown(text)} is ambiguous: {minutes:.4g} minutes or {60 * minutes:g}?"
    return Unreadable("", f"{cause} write it as a number of minutes")


class NumberError(Exception):
    """Why a cell is no number."""


def readings(text: str) -> dict[str, float]:
    """A text's value with a decimal point and with a decimal comma, where each makes sense."""
    forms = ((".", text), (",", text.translate(_SWAP)))
    return {mark: float(t.translate(_GROUPING)) for mark, t in forms if _NUMBER.fullmatch(t)}


def rough_value(cell: Cell, column: ColumnSpec = QUALITY) -> float | None:
    """Enough to tell a column of numbers from a column of notes."""
    if isinstance(cell, float):
        return cell
    return min(readings(_bare(cell_text(cell), column)[0]).values(), default=None)


def _bare(text: str, column: ColumnSpec) -> tuple[str, bool]:
    """The text without the column's own unit, and whether it had a percent sign."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.lower().lstrip("'")
    if column.unit == MONEY_PER_H:
        text = _PER_HOUR.sub("", split_currency(text)[0]).strip()
    if text.endswith("%"):
        return text[:-1].rstrip(), True
    number, unit = _split(text)
    return (number if unit and _is_unit_of(unit, column) else text), False


def _split(text: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(text) if len(text) <= LONGEST_HEADING else None
    return (found[1], found[2]) if found else (text, "")


def _is_unit_of(unit: str, column: ColumnSpec) -> bool:
    if unit == ":1":
        return column.unit == "t/t"
    own = unicodedata.normalize("NFKC", column.unit)
    return same_unit(unit, own) or word_key(unit) in unit_keys(column.unit)


def _no_number(cell: str, text: str, column: ColumnSpec) -> NumberError:
    number, unit = _split(text)
    if unit and column.unit and readings(number):
        cause = f"{shown(cell)} is not in {column.unit}, the unit of {column.name}"
        return NumberError(f"expected a finite number, but {cause}")
    return NumberError(f"expected a finite number, got {shown(cell)}")


def _possible(text: str, column: ColumnSpec) -> dict[str, float]:
    """The readings, less one as thousands where the column takes no such number."""
    values = readings(text)
    if column.most < 1000 and len(set(values.values())) > 1:
        return dict([min(values.items(), key=lambda item: abs(item[1]))])
    return values


class Numbers:
    """Reads the numbers of one mine."""

    def __init__(self, sheets: Mapping[str, InputSheet], warnings: list[str]) -> None:
        self._sheets, self._warnings = sheets, warnings
        self._marks: dict[tuple[str, int], set[str]] = {}
        self._warned: set[tuple[str, int]] = set()

    def read(
        self, cell: Cell, column: ColumnSpec, sheet: InputSheet, row: int, at: int
    ) -> float | None:
        """None for a blank. Raises NumberError."""
        if column.unit in ("h", "min") and is_clock(cell):
            cell = self._duration(cell, column, sheet.place(row, at))
        if isinstance(cell, Unreadable):
            raise NumberError(cell.cause)
        if isinstance(cell, float):
            return _scaled(float(cell), column) if isinstance(cell, Percent) else cell
        if is_blank(cell):
            return None
        text, is_percent = _bare(cell, column)
        values = _possible(text, column)
        if not values:
            raise _no_number(cell, text, column)
        if len(set(values.values())) > 1:
            values = {"": self._settle(text, values, sheet, row, at)}
        value = next(iter(values.values()))
        return _scaled(value, column) if is_percent else value

    def _duration(self, cell: Cell, column: ColumnSpec, place: str) -> Cell:
        """A clock time that has no others to be compared with."""
        if column.unit == "h":
            return time.hours_first / 60 if (time := _parse_duration(cell)) else 0.0
        minutes, warnings = in_minutes([cell], shortest=1)
        self._warnings.extend(f"{place}: {warning}" for warning in warnings.values())
        return minutes[cell]

    def _settle(
        self, text: str, values: dict[str, float], sheet: InputSheet, row: int, at: int
    ) -> float:
        """The nearest clue wins: the column, the table, then the tables saved in the same way."""
        marks = self._column_marks(sheet, at) or self._table_marks([sheet])
        if len(marks) == 1:
            return values[min(marks)]
        alike = [s for s in self._sheets.values() if s.delimiter == sheet.delimiter]
        distant = self._table_marks(alike)
        # Commas between cells go with decimal points: that is the format's own, clean form.
        is_clean = sheet.delimiter == "," and "." in text and not marks and distant != {","}
        if not is_clean and len(distant) != 1:
            small, large = sorted(values.values(), key=abs)
            advice = f"write {large:.0f}, or {text}0 for the smaller"
            raise NumberError(f"{shown(text)} is ambiguous: {large:.0f} or {small:g}? {advice}")
        value = values["." if is_clean else min(distant)]
        if (not is_clean or text.endswith("0")) and (sheet.table, at) not in self._warned:
            self._warned.add((sheet.table, at))
            other = next(reading for reading in values.values() if reading != value)
            self._warnings.append(
                f"{sheet.place(row, at)}: {shown(text)} is read as {value:g}, not {other:g},"
                f" going by {'the commas between cells' if is_clean else 'the other tables'}"
            )
        return value

    def _table_marks(self, sheets: Iterable[InputSheet]) -> set[str]:
        return {m for s in sheets for at in s.columns.values() for m in self._column_marks(s, at)}

    def _column_marks(self, sheet: InputSheet, at: int) -> set[str]:
        """The decimal marks that the column's numbers show beyond doubt."""
        if (sheet.table, at) not in self._marks:
            named = (c for c in sheet.layout.columns if sheet.columns.get(c.name) == at)
            column = sheet.kinds.get(at) or next(named, QUALITY)
            cells = set(sheet.cells(at)) if column.kind == "number" else ()
            texts = (_bare(cell, column)[0] for cell in cells if isinstance(cell, str))
            found = (_possible(text, column) for text in texts)
            self._marks[sheet.table, at] = {min(values) for values in found if len(values) == 1}
        return self._marks[sheet.table, at]


def quick_values(
    cells: list[Cell], column: ColumnSpec, sheet: InputSheet
) -> list[float | None] | None:
    """A whole column at once where no cell of it needs thought, as in most large tables."""
    types = set(map(type, cells))
    if not types <= {str, NotEstimated}:
        is_plain = types <= {float, str, NotEstimated} and all(type(c) is float for c in cells if c)
        return [c if isinstance(c, float) else None for c in cells] if is_plain else None
    if not sheet.delimiter:
        return None
    distinct = list(dict.fromkeys(cells))
    text = "\n".join(map(str, distinct))
    if "." not in text and sheet.delimiter != ",":
        text = text.replace(",", ".")
    in_doubt = column.most >= 1000 and re.search(r"\.\d{3}$", text, re.MULTILINE)
    # No program groups the thousands of a coordinate with dots, and parts its cells with commas.
    if in_doubt and (_SURE_DECIMAL.search(text) or (column.least < 0 and sheet.delimiter == ",")):
        in_doubt = None
    if in_doubt or re.search(r"[^-\d.\n]", text) or text.count("\n") != len(distinct) - 1:
        return None
    try:
        values = [float(cell) if cell else None for cell in text.split("\n")]
    except ValueError:
        return None
    return list(map(dict(zip(distinct, values, strict=True)).__getitem__, cells))


def _scaled(percent: float, column: ColumnSpec) -> float:
    if column.unit == "%":
        return percent
    if column.is_ratio:
        return float(f"{percent / 100:.15g}")
    raise NumberError(f"is the percentage {percent:g}%, but {column.name} is in {column.unit}")
