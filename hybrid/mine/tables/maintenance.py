"""Reads a calendar of dates, as a planner types it or a maintenance system exports it.

`dated_sheet` finds the column of names by what it holds, and those of the times by a word of their
heading and by their cells. `take_times` works out `start` and `end` where they take two columns.
From there on the sheet is read like any calendar, and `joined` makes one table of several.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import compress, count, takewhile

from hybrid.errors import InputError, first_few, nearest
from hybrid.io.cells import Cell
from hybrid.mine.calendar import shift_from, shift_length, shift_start
from hybrid.mine.columns import number
from hybrid.mine.dates import SHIFT_NUMBER, as_clock, with_clock
from hybrid.mine.faults import Fault
from hybrid.mine.model import Mine, Outage, altered
from hybrid.mine.moments import Unread
from hybrid.mine.names import Names, cell_text, is_blank
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.headings import dates_held, names_in
from hybrid.mine.tables.lookup import TableLayout, outage_words, unit_named
from hybrid.mine.tables.numbers import NumberError, Numbers, rough_value
from hybrid.mine.tables.sheet import InputSheet, Row, is_note, make_sheet
from hybrid.wording import counted

CALENDAR = TABLES["calendar"]
DURATION = number("How long an outage lasts.", "h", 0, 1e5, name="duration")


class _ExportLayout(TableLayout):
    """Its header is also known by such headings as `Asset no` and `Planned start`."""

    def any_meanings(self, heading: str) -> set[str]:
        return super().any_meanings(heading) or outage_words(heading)


LAYOUT = _ExportLayout("calendar", CALENDAR)


@dataclass
class DatedSheet(InputSheet):
    """`duration` is the column that stands for a blank end, and `turns` those of a day's shifts."""

    times: dict[tuple[str, str], int] = field(default_factory=dict)
    duration: int | None = None
    turns: dict[str, int] = field(default_factory=dict)
    other_dates: list[Cell] = field(default_factory=list)  # may still tell day from month
    is_export: bool = False
    names_ours: bool = False
    is_by_shift: bool = False  # every row has one, so it was a calendar before dates were read


def dated_sheet(
    label: str, delimiter: str, grid: list[list[Cell]], sheets: Mapping[str, InputSheet]
) -> DatedSheet | None:
    """None if it is no table of names and dates."""
    try:
        sheet = DatedSheet(**vars(make_sheet(LAYOUT, label, delimiter, [[*r] for r in grid])))
    except InputError:
        return None
    # Rows were sorted before these columns were known.
    sheet.rows = sorted([*sheet.rows, *sheet.note_rows], key=lambda row: row[0])
    sheet.times = _time_columns(sheet)
    if sheet.times.keys().isdisjoint([("start", "day"), ("date", "day")]):
        return None
    if not _find_names(sheet, _known(sheets)):
        return None
    counted_at = [*sheet.columns.values(), *sheet.times.values()]
    is_row = [any(cells[at] != "" for at in counted_at) for _, cells in sheet.rows]
    sheet.note_rows = [row for row, own in zip(sheet.rows, is_row, strict=True) if not own]
    sheet.rows = list(compress(sheet.rows, is_row))
    for name in ("start", "end"):
        sheet.tentative.pop(name, None)
    for name in {"shift", "last_shift"} & sheet.tentative.keys():
        sheet.columns[name] = sheet.tentative.pop(name)
    sheet.is_by_shift = "shift" in sheet.columns and not any(
        map(is_blank, sheet.cells(sheet.columns["shift"]))
    )
    return sheet


def take_times(sheet: DatedSheet) -> None:
    """Gives it the columns `start` and `end`."""
    found = sheet.times
    begins = found.get(("start", "day"), found.get(("date", "day"), 0))
    ends = found.get(("end", "day"), found.get(("end", "clock")))
    clock = found.get(("start", "clock"), found.get(("date", "clock")))
    sheet.duration = found.get(("duration", "number"))
    for at in (at for at in sheet.others if at not in found.values()):
        if LAYOUT.own(sheet.headings[at]) in ("start", "end") and all(
            map(is_blank, sheet.cells(at))
        ):
            sheet.headings[at] = ""  # or it would be the twin of one that is worked out
    if ends is None and clock is None and sheet.duration is None:
        _take_days(sheet, begins)
    else:
        _take_windows(sheet, begins, clock, ends, found.get(("end", "clock")))
    for at in sheet.others:  # so that a copy does not read them again
        if at in found.values() or (_side(sheet, at) and _is_timed(sheet, at)):
            sheet.tentative[f"column {at}"] = at


def _known(sheets: Mapping[str, InputSheet]) -> Names:
    return names_in(sheets, *CALENDAR.column("name").refers_to)


def _side(sheet: InputSheet, at: int) -> str:
    """Which time of an outage a heading speaks of, if any."""
    words = outage_words(heading := sheet.headings[at])
    if "clerical" in words or (heading and is_note(heading)):
        return ""
    return next((side for side in ("start", "end", "duration") if side in words), "date")


def _is_timed(sheet: InputSheet, at: int) -> bool:
    return bool(outage_words(sheet.headings[at]) & {"start", "end", "date", "duration"})


def _time_columns(sheet: InputSheet) -> dict[tuple[str, str], int]:
    """By side and by what they hold. A column's own name comes first, and then what is planned."""

    def rank(at: int) -> tuple[bool, bool, bool]:
        words = outage_words(sheet.headings[at])
        return not LAYOUT.own(sheet.headings[at]), "planned" not in words, not words

    found: dict[tuple[str, str], int] = {}
    for at in sorted(sheet.others, key=rank):
        side, cells = _side(sheet, at), sheet.cells(at)
        is_timed = _is_timed(sheet, at)
        held = dates_held(cells, is_expected=is_timed)
        if side == "duration":
            held = "number" * (held != "day" and not all(map(is_blank, cells)))
        elif LAYOUT.own(sheet.headings[at]) and (side == "end" or "shift" not in sheet.columns):
            held = held or "day" * (side == "start" or not all(map(is_blank, cells)))
        elif not cells and is_timed and "shift" not in sheet.columns:
            held = "day"
        if side and held and (first := found.setdefault((side, held), at)) != at and side != "date":
            counts = f"the column that counts is {sheet.headings[first]!r}"
            sheet.warnings.append(
                f"{sheet.place(sheet.header_row, at)}: is taken for notes; {counts}"
            )
    return found


def _find_names(sheet: DatedSheet, known: Names) -> bool:
    """An export has several names for a machine, and the mine's may be under any."""

    def merit(at: int) -> tuple[int, bool, bool]:
        ours = sum(cell_text(cells[at]) in known for _, cells in sheet.rows)
        is_headed = "name" in outage_words(sheet.headings[at])
        is_number = rough_value(next(filter(None, sheet.cells(at)), "")) is not None
        is_taken = at == sheet.columns.get("name")
        return ours * (is_taken or is_headed or not is_number), is_taken, is_headed

    free = [at for at in sheet.others if not is_note(sheet.headings[at])]
    free += [sheet.columns["name"]] if "name" in sheet.columns else []
    if not free or not any(best := merit(at := max(free, key=merit))):
        return False
    if sheet.columns.get("name", at) != at:
        sheet.tentative["other name"] = sheet.columns["name"]
    sheet.columns["name"], sheet.names_ours = at, best[0] > 0
    sheet.faults = [fault for fault in sheet.faults if ": could be 'name'," not in fault]
    return True


def _take_days(sheet: DatedSheet, at: int) -> None:
    """A date alone is the whole day, and beside a shift it is that shift."""
    sheet.columns["start"] = at
    is_timed = any(":" in cell_text(cell) for cell in sheet.cells(at))
    if is_timed and not sheet.is_by_shift:
        missing = "no outage has an end; give it under 'end', or a duration in hours"
        sheet.faults.append(f"{sheet.label}, row {sheet.header_row}: {missing}")
    _add(sheet, "end", sheet.cells(at), at)
    for name in (name for name in ("shift", "last_shift") if name in sheet.columns):
        cells = sheet.cells(sheet.turns.setdefault(name, sheet.columns[name]))
        dates = sheet.cells(at)
        undated = [c if is_blank(date) else "" for c, date in zip(cells, dates, strict=True)]
        _add(sheet, name, undated, sheet.turns[name])
        sheet.tentative[f"typed {name}"] = sheet.turns[name]


def _take_windows(
    sheet: DatedSheet, begins: int, clock: int | None, ends: int | None, end_clock: int | None
) -> None:
    for name, at, beside in (("start", begins, clock), ("end", ends, end_clock)):
        if at is None:
            continue
        for _, cells in sheet.rows if beside == at else ():
            cells[at] = as_clock(cells[at])  # times alone may have lost their format
        if beside is None or beside == at:
            sheet.columns[name] = at
        else:
            _add(sheet, name, list(map(with_clock, sheet.cells(at), sheet.cells(beside))), at)
    if ends is None:
        _add(
            sheet,
            "end",
            [""] * len(sheet.rows),
            begins if sheet.duration is None else sheet.duration,
        )
    # Beside dates, a shift only says who does the work, unless the row may mean a share of it.
    share = sheet.columns.get("available_pct", sheet.tentative.get("available_pct"))
    is_partial = share is not None and any(map(rough_value, sheet.cells(share)))
    if "shift" in sheet.columns and not (is_partial or any(map(is_blank, sheet.cells(begins)))):
        for name in {"shift", "last_shift"} & sheet.columns.keys():
            if not all(map(is_blank, sheet.cells(at := sheet.columns[name]))):
                sheet.tentative[f"typed {name}"] = sheet.columns.pop(name)
                cause = "is taken for notes, as the dates say when each outage is"
                sheet.warnings.append(f"{sheet.place(sheet.header_row, at)}: {cause}")


def _add(sheet: InputSheet, name: str, cells: Sequence[Cell], origin: int) -> None:
    sheet.add_column(name, cells)
    sheet.origins[sheet.columns[name]] = origin


def leave_out_other_work(sheet: DatedSheet, sheets: Mapping[str, InputSheet]) -> None:
    """A maintenance system also lists dozers, work that was called off, and its backlog."""
    sheet.is_export = True
    known, name = _known(sheets), sheet.columns["name"]
    timed = [sheet.columns[c] for c in ("start", "end", "shift") if c in sheet.columns]
    states = [at for at in sheet.others if "status" in outage_words(sheet.headings[at])]
    left: dict[str, list[tuple[int, str]]] = {}
    for row, cells in sheet.rows:
        own = cell_text(cells[name])
        if any("cancelled" in outage_words(cell_text(cells[at])) for at in states):
            left.setdefault("is cancelled", []).append((row, own))
        elif own not in known:
            left.setdefault("names no excavator, fleet or destination", []).append((row, own))
        elif all(is_blank(cells[at]) for at in timed):
            left.setdefault("has no date", []).append((row, own))
    for why, rows in left.items():
        names = list(dict.fromkeys(own for _, own in rows))
        hint = nearest(names[0], known) if len(names) == 1 and names[0] not in known else ""
        more = f", like {counted(len(rows) - 1, 'more row')}" * (len(rows) > 1)
        cause = f"{why}, and is left out{more}: {first_few(names, 8)}{hint}"
        sheet.warnings.append(f"{sheet.label}, row {rows[0][0]}: {cause}")
    gone = {row for rows in left.values() for row, _ in rows}
    sheet.other_dates = [cells[at] for row, cells in sheet.rows if row in gone for at in timed]
    sheet.rows = [row for row in sheet.rows if row[0] not in gone]


def durations(sheets: Sequence[InputSheet], numbers: Numbers) -> dict[int, timedelta | Unread]:
    """By the row of the joined calendar, where it has no end. In hours, unless the heading says."""
    found: dict[int, timedelta | Unread] = {}
    for row, sheet, (own, cells) in _dated_rows(sheets):
        if (at := sheet.duration) is None or not is_blank(cells[sheet.columns["end"]]):
            continue
        said = f"{sheet.headings[at]} {sheet.units.get(at, '')}"
        unit, seconds = ("d", 86400) if "day" in outage_words(said) else ("h", 3600)
        unit, seconds = ("min", 60) if unit_named(said, "min") else (unit, seconds)
        try:
            value = numbers.read(cells[at], DURATION._replace(unit=unit), sheet, own, at)
        except NumberError as error:
            found[row] = Unread(str(error))
            continue
        if value is not None and 0 <= value <= DURATION.most:
            found[row] = timedelta(seconds=round(seconds * value))
        elif value is not None:
            found[row] = Unread(f"expected 0 to {DURATION.most:,.0f} {unit}, got {value:g}")
    return found


def shifts_of_days(sheets: Sequence[InputSheet], faults: list[Fault]) -> dict[int, tuple[int, int]]:
    """By the row of the joined calendar, the first and the last shift that stand beside a date."""
    turns = {}
    for row, sheet, (_, cells) in _dated_rows(sheets):
        typed = [cell_text(cells[at]) for at in sheet.turns.values() if not is_blank(cells[at])]
        if typed and not is_blank(cells[sheet.columns["start"]]):
            shifts = [int(n[1]) if (n := SHIFT_NUMBER.fullmatch(text)) else 0 for text in typed]
            if 0 < shifts[0] <= shifts[-1]:
                turns[row] = shifts[0], shifts[-1]
            else:
                cause = f"expected whole shifts from 1, in order, got {first_few(typed)}"
                faults.append(Fault("calendar", row, "shift", cause))
    return turns


def in_their_shifts(mine: Mine, turns: Mapping[int, tuple[int, int]], faults: list[Fault]) -> Mine:
    """The rows with a date and a shift, which so far last all that day, cut down to the shift.

    The shifts count either from each day's first, or on from the mine's next. The dates tell which.
    """
    ways = {row: _meanings(mine, mine.calendar[row], first) for row, (first, _) in turns.items()}
    fits = [way for way in (0, 1) if all(own[way] is not None for own in ways.values())]
    for row, own in ways.items():
        if len(fits) == 2 and own[0] != own[1]:
            cause = "may count from that day's first shift, or from the next to be planned"
        elif not fits and own[0] is None:
            cause = "is no shift of that day, and the dates do not agree with shifts numbered on"
        else:
            continue
        faults.append(Fault("calendar", row, "shift", f"{cause}; give a start and an end instead"))
        return mine
    calendar = list(mine.calendar)
    for row, (first, last) in turns.items():
        shift = ways[row][fits[0]] or 0
        begins, last_begins = (shift_start(mine, shift + n - first) for n in (first, last))
        assert last_begins is not None
        calendar[row] = replace(calendar[row], start=begins, end=last_begins + shift_length(mine))
    return altered(mine, calendar=tuple(calendar))


def _meanings(mine: Mine, outage: Outage, turn: int) -> tuple[int | None, int | None]:
    """Its shift as one of that day's, and as numbered on. None where that cannot be."""
    assert isinstance(outage.start, datetime)
    day = outage.start.replace(hour=0, minute=0, second=0)

    def is_that_day(shift: int) -> bool:
        return (shift_start(mine, shift) or day).date() == day.date()

    own = list(takewhile(is_that_day, count(shift_from(mine, day))))
    if per_day := mine.shifts_per_day:  # the day's last may begin after midnight
        first = next(s for s in own if (s + mine.shift_of_day - 2) % per_day == 0)
        own = list(range(first, first + per_day))
    return own[turn - 1] if turn <= len(own) else None, turn if turn in own else None


@dataclass
class _Joined(InputSheet):
    """A row's number indexes `sources`: its sheet, its number there, and where its columns are."""

    sources: list[tuple[InputSheet, int, dict[int, int]]] = field(default_factory=list)

    def place(self, row_number: int, at: int) -> str:
        sheet, row, columns = self.sources[row_number]
        return sheet.place(row, columns[at]) if at in columns else f"{sheet.label}, row {row}"

    def row_name(self, row_number: int) -> str:
        sheet, row, _ = self.sources[row_number]
        return f"row {row} of {sheet.label}"


def joined(sheets: Sequence[InputSheet]) -> InputSheet:
    """One calendar of several, once their headings are settled. Each keeps its notes."""
    if len(sheets) == 1:
        return sheets[0]
    names = [column.name for column in CALENDAR.columns]
    first = sheets[0]
    whole = _Joined(LAYOUT, first.label, first.delimiter, 0, list(names))
    whole.columns = {name: at for at, name in enumerate(names)}
    whole.has_title = any(sheet.has_title for sheet in sheets)
    width = len(names) + sum(len(sheet.others) for sheet in sheets)
    for sheet in sheets:
        columns = {whole.columns[name]: at for name, at in sheet.columns.items()}
        for at in sheet.others:
            columns[len(whole.headings)] = at
            if at in sheet.tentative.values():
                whole.tentative[f"column {len(whole.headings)}"] = len(whole.headings)
            whole.headings.append(sheet.headings[at])
        for rows, into in ((sheet.rows, whole.rows), (sheet.note_rows, whole.note_rows)):
            for row, cells in rows:
                own = [cells[columns[at]] if at in columns else "" for at in range(width)]
                into.append((len(whole.sources), own))
                whole.sources.append((sheet, row, columns))
    return whole


def _dated_rows(sheets: Sequence[InputSheet]) -> Iterator[tuple[int, DatedSheet, Row]]:
    rows = enumerate((sheet, row) for sheet in sheets for row in sheet.rows)
    return ((at, sheet, row) for at, (sheet, row) in rows if isinstance(sheet, DatedSheet))
