"""Settles the headings that do not plainly name a column.

First the tentative columns, by what their cells hold: `fleet` may head the trucks that an excavator
loads or who owns it, and `Starts at` a front or a time of day. One that is not borne out stays a
column of notes, with a warning. Then `match_columns` names the columns that are missing or
misspelt. All the rest are notes, and `unread_columns` warns of those that may have been meant to
count.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import partial

from hybrid.errors import shown
from hybrid.io.cells import Cell
from hybrid.mine.columns import ColumnSpec
from hybrid.mine.dates import (
    NEEDS_START,
    SHIFT_NUMBER,
    clock_seconds,
    is_date,
    read_dates,
    with_clock,
)
from hybrid.mine.names import Names, cell_text, heading_key, is_blank
from hybrid.mine.qualities import split_unit
from hybrid.mine.schema import TABLES
from hybrid.mine.tables.lookup import (
    is_other_unit,
    is_unit_heading,
    kind_named,
    layout_of,
    means_all,
    notes_kind,
    outage_words,
    split_currency,
    unit_keys,
    word_key,
)
from hybrid.mine.tables.numbers import is_clock, rough_value
from hybrid.mine.tables.sheet import InputSheet, column_letters, is_note, setting_text

_PAIR = ("mtbf_h", "mttr_h")
_NO_NAME = re.compile(r"\d+([-/.])\d+\1\d+.*|\d+[:h]\d\d.*|\d+ ?[ap]m|[^|;,]+( [^ |;,]+){3,}", re.I)

MISSPELT_FROM = 0.8  # difflib's ratio
SAMPLE = 50  # different cells that a column of notes is judged by

_AVAILABILITY = {"availability_pct"}
_AMOUNT = re.compile(r"[^\w]{0,3}\d|[A-Z]{1,3} ?\$ ?\d")
_JOINER = re.compile(r"[/&+]| (?:and|or|e|ou|y|o) ")


def names_in(sheets: Mapping[str, InputSheet], *places: str) -> Names:
    """The names typed in some columns, each given as table.column."""
    columns = (place.split(".") for place in places)
    return Names(text for t, name in columns if t in sheets for text in sheets[t].texts(name))


def known_in(sheets: Mapping[str, InputSheet], table: str, column: ColumnSpec) -> Names | None:
    """The names that a column may hold. None where it may hold any."""
    is_material = (table, column.name) == ("cycles", "material")
    places = ("materials.material",) if is_material else column.refers_to
    return names_in(sheets, *places) if places and table in TABLES else None


def names_nothing(text: str, column: ColumnSpec, known: Names) -> bool:
    """A dash where a name may be left out, or `all` in a list of what an excavator may do."""
    is_all = column.kind == "names" and not column.added_later and means_all(text)
    return (is_blank(text) or is_all) and text not in known


def names_any(text: str, known: Names) -> bool:
    """The same for a cell of the quotas."""
    return (is_blank(text) or means_all(text)) and text not in known


def settle_tentative(sheets: Mapping[str, InputSheet], more: Iterable[InputSheet] = ()) -> None:
    """Move the tentative columns that count to `columns`. Pits come before what refers to them."""
    for sheet in sorted([*sheets.values(), *more], key=lambda sheet: sheet.table != "materials"):
        columns = {c.name: c for c in sheet.layout.table.columns if c.name in sheet.tentative}
        causes = {name: _objection(sheet, column, sheets) for name, column in columns.items()}
        if not _is_paired(sheet, causes):
            unpaired = f"{' and '.join(_PAIR)} are needed together"
            causes |= {name: causes[name] or unpaired for name in _PAIR if name in causes}
        for name, cause in causes.items():
            if cause and sheet.table == "calendar" and columns[name].kind == "date":
                continue  # `calendar_dates` speaks of these
            if cause:
                place = sheet.place(sheet.header_row, sheet.tentative[name])
                is_needed = name == "rate_tph" and cause.startswith("it is in ")
                messages = sheet.faults if is_needed else sheet.warnings
                messages.append(f"{place}: is taken for notes, not for {name!r}, as {cause}")
            else:
                sheet.warnings.extend(_now_counts(sheet, columns[name]))
                sheet.columns[name] = sheet.tentative.pop(name)
                if name == "available_from":
                    _join_blast_times(sheet)


def _join_blast_times(sheet: InputSheet) -> None:
    """Where they stand in the column after their dates."""
    at, name = sheet.columns["available_from"], "available_from"
    is_timed = at + 1 in sheet.others and "date" in outage_words(sheet.headings[at + 1])
    if is_timed and not is_note(sheet.headings[at + 1]):
        clocks = sheet.cells(at + 1)
        if dates_held(clocks) == "clock":
            sheet.add_column(name, list(map(with_clock, sheet.cells(at), clocks)))
            sheet.origins[sheet.columns[name]] = at
            sheet.tentative |= {"blast day": at, "blast time": at + 1}


def dates_held(cells: Iterable[Cell], *, is_expected: bool = True) -> str:
    """A "day" in most, or else a "clock" in some. A number is neither, unless `is_expected`."""
    filled = [cell for cell in dict.fromkeys(cells) if not is_blank(cell)][:SAMPLE]
    sample = [cell for cell in filled if is_expected or rough_value(cell) is None]
    days = {cell for way in read_dates(sample) for cell, own in way.items() if own.day}
    if 2 * len(days) >= len(filled) > 0:
        return "day"
    return "clock" * (is_expected and any(clock_seconds(cell) >= 0 for cell in sample))


def _now_counts(sheet: InputSheet, column: ColumnSpec) -> Iterator[str]:
    """Under any heading but the column's own name, its owner may have meant notes."""
    at = sheet.tentative[column.name]
    if column.effect and not _is_exact(sheet, column.name) and _filled(sheet, at):
        yield (
            f"{sheet.place(sheet.header_row, at)}: is read as {column.name!r}, so {column.effect};"
            " head it so to end this warning, or add 'note' to keep it as notes"
        )


def mixed_currencies(sheets: Mapping[str, InputSheet]) -> Iterator[str]:
    """Costs are added up as they stand. A bare $ may be anyone's dollar or peso."""
    first: dict[str, str] = {}
    for sheet in (sheet for sheet in sheets.values() if "cost_per_h" in sheet.columns):
        at = sheet.columns["cost_per_h"]
        texts = [(number, cell_text(cells[at])) for number, cells in sheet.rows]
        for number, text in [(sheet.header_row, sheet.headings[at]), *texts]:
            if currency := split_currency(text)[1]:
                first.setdefault(currency, sheet.place(number, at))
    if any(re.fullmatch(r".+\$|[A-Z]{2}D|BRL|CLP|MXN|COP|ARS", currency) for currency in first):
        first.pop("$", None)
    if len(first) > 1:
        (one, _), (other, place), *_ = first.items()
        yield f"{place}: is in {other}, and another cost in {one}, but no currency is converted"


def _is_exact(sheet: InputSheet, name: str) -> bool:
    return sheet.headings[sheet.tentative[name]].lower() == name


def _is_paired(sheet: InputSheet, causes: dict[str, str]) -> bool:
    given = [name for name in _PAIR if name in causes]
    if len(given) == len(_PAIR) and all(_is_exact(sheet, name) for name in given):
        return True  # for the rules to judge
    blanks = [list(map(is_blank, sheet.cells(sheet.tentative[n]))) for n in given if not causes[n]]
    return len(blanks) == len(_PAIR) and blanks[0] == blanks[1]


def _objection(sheet: InputSheet, column: ColumnSpec, sheets: Mapping[str, InputSheet]) -> str:
    """Why a tentative column is notes, or nothing if it counts.

    A column must not refuse a mine that opened without it, unless that was a misreading.
    """
    at = sheet.tentative[column.name]
    if (
        (unit := sheet.units.get(at))
        and column.unit
        and word_key(split_currency(unit)[0]) not in unit_keys(column.unit)
    ):
        return f"it is in {shown(unit)}, not in {column.unit}"
    cells = [cell for cell in dict.fromkeys(sheet.cells(at)) if not is_blank(cell)]
    known = known_in(sheets, sheet.table, column)
    if known is not None:
        cells = [cell for cell in cells if not names_nothing(cell_text(cell), column, known)]
        if sheet.table == "quotas":
            cells = [cell for cell in cells if not names_any(cell_text(cell), known)]
    misfits = [cell_text(cell) for cell in cells if not _fits(cell, column, known)]
    if column.kind == "date":
        return _objection_to_dates(
            sheet, column, cells, misfits, bool(setting_text(sheets, "start"))
        )
    if not column.added_later:
        is_notes = len(misfits) == len(cells) or column.kind == "name"
    elif column.effect and _is_recent(sheets):  # a slip in one cell is a fault
        is_notes = not _is_exact(sheet, column.name) and 2 * len(misfits) > len(cells)
    elif _is_exact(sheet, column.name) and column.effect:
        return _words_among_numbers(sheet, column)
    elif _is_exact(sheet, column.name):
        is_notes = len(misfits) == len(cells) and all(map(_NO_NAME.fullmatch, misfits))
    else:
        is_notes = True
    what = column.refers_to[0].partition(".")[2] if column.refers_to else column.name
    what = "number that it could hold" if column.kind == "number" else what
    return f"{shown(misfits[0])} is no {what}" if misfits and is_notes else ""


def _is_recent(sheets: Mapping[str, InputSheet]) -> bool:
    """Whether the mine uses what came with costs and limits, and so keeps no notes under them."""
    tables = (sheets[name] for name in ("quotas", "roads") if name in sheets)
    has_setting = any(setting_text(sheets, name) for name in ("start", "least_parcel_t"))
    return has_setting or any(table.is_whole and table.rows for table in tables)


def _words_among_numbers(sheet: InputSheet, column: ColumnSpec) -> str:
    """A number that is out of range is left for the rules to refuse."""
    at = sheet.tentative[column.name]
    for number, cells in sheet.rows:
        if not is_blank(cells[at]) and rough_value(cells[at], column) is None:
            cell = f"{shown(cell_text(cells[at]))} in cell {column_letters(at)}{number}"
            return f"{cell} is no number in {column.unit}; mend it, or no cell here counts"
    return ""


def _objection_to_dates(
    sheet: InputSheet, column: ColumnSpec, cells: list[Cell], misfits: list[str], has_start: bool
) -> str:
    """A mine without `start` may be older than the column, and one with it is not."""
    is_own = bool(sheet.layout.own(sheet.headings[sheet.tentative[column.name]]))
    if sheet.table == "calendar":  # one with dates has been read as such by now
        return "the shifts say when" * bool(cells)
    if misfits and not (has_start and is_own and len(misfits) < len(cells)):
        return f"{shown(misfits[0])} is no date or shift"
    is_dated = any(dates_held([cell]) == "day" for cell in cells)
    return f"a date {NEEDS_START}" * (is_dated and not (has_start or is_own))


def _fits(cell: Cell, column: ColumnSpec, known: Names | None) -> bool:
    if column.kind == "number":
        value = rough_value(cell, column)
        if value is None:
            return column.unit == "h" and is_clock(cell)
        return not column.added_later or column.least <= value <= column.most
    if column.kind == "date":
        return dates_held([cell]) == "day" or SHIFT_NUMBER.fullmatch(cell_text(cell)) is not None
    if known is None:
        return True
    names = known.listed(cell_text(cell)) if column.kind == "names" else [cell_text(cell)]
    return (all if column.added_later else any)(name in known for name in names)


def match_columns(sheet: InputSheet, exempt: Collection[int]) -> Iterator[str]:
    """Yields the columns that are missing, misspelt or there twice; `exempt` are no misspellings.

    A misspelt column is then read as meant, so that its cells are checked in the same run.
    """
    absent = [column for column in sheet.absent if not column.added_later]
    for at in sheet.others:
        heading, place = sheet.headings[at], sheet.place(sheet.header_row, at)
        if (name := sheet.layout.own(heading)) in sheet.columns:
            if sheet.origins.get(sheet.columns[name]) == at:
                continue
            yield f"{place}: is a duplicate of column {column_letters(sheet.columns[name])}"
        elif at not in exempt and (meant := _likely_column(heading, absent)):
            absent.remove(meant)
            sheet.columns[meant.name] = at
            yield f"{place}: unknown column {shown(heading)} (did you mean {meant.name!r}?)"
    unknown = [at for at in sheet.others if at not in exempt and sheet.headings[at]]
    for column in (column for column in absent if not column.optional):
        missing = f"the column {column.name!r} is missing{_hint(sheet, column, unknown)}"
        yield f"{sheet.label}, {sheet.row_name(sheet.header_row)}: {missing}"


def _hint(sheet: InputSheet, column: ColumnSpec, unknown: list[int]) -> str:
    headings = [sheet.headings[at] for at in unknown]
    for heading, (name, unit) in zip(headings, map(split_unit, headings), strict=True):
        if unit and column.unit and column in sheet.layout.meanings(name):
            return f": {shown(heading)} is in {unit}, and it must be in {column.unit}"
    return f" (is it one of {', '.join(map(shown, headings[:5]))}?)" if headings else ""


def totals_left_out(sheet: InputSheet) -> Iterator[str]:
    for number in sheet.total_rows[:1]:
        cause = f"is taken for a row of totals, and left out{_likewise(sheet.total_rows)}"
        yield f"{sheet.label}, row {number}: {cause}"


def rows_left_out(sheet: InputSheet) -> Iterator[str]:
    """Rows with cells that would count, had the row a name or stood under the header."""
    for number in sheet.early_rows[:1]:
        cause = f"stands above the header, and is not read{_likewise(sheet.early_rows)}"
        yield f"{sheet.label}, row {number}: {cause}; move it under row {sheet.header_row}"
    counted = sheet.columns.values()
    lost = [(n, a) for n, cells in sheet.note_rows for a in counted if not is_blank(cells[a])]
    for number, at in lost[:1]:
        cause = f"is in a row with no name, and is not read{_likewise([*dict(lost)])}"
        yield f"{sheet.place(number, at)}: {cause}; move it to the row it belongs to, or clear it"


def _likewise(rows: Sequence[int]) -> str:
    return f" (and {len(rows) - 1:,} more like it, to row {rows[-1]})" if len(rows) > 1 else ""


def unread_columns(
    sheet: InputSheet, exempt: Collection[int], names: Mapping[str, Names]
) -> Iterator[str]:
    """One warning for each column that is taken for notes, but may have been meant to count.

    `names` are the mine's fleets, pits and fronts, under those words.
    """
    for at in (at for at in sheet.others if at not in exempt):
        heading = sheet.headings[at]
        if heading and is_note(heading):
            continue
        if cells := _filled(sheet, at):
            cause = _lookalike(sheet, heading) or _holds_names(sheet, heading, cells, names)
            cause = cause or _holds_kinds(sheet, cells) or _holds_units(sheet, heading, cells)
            cause = cause or _holds_constraints(sheet, heading, cells[:SAMPLE])
            if cause := cause or _holds_numbers(sheet, heading, cells):
                yield f"{sheet.place(sheet.header_row, at)}: {cause}"


def names_as_quality(sheet: InputSheet, at: int, names: Mapping[str, Names]) -> Iterator[str]:
    """Where fronts are numbered, a column of them looks like one of grades."""
    if cause := _holds_names(sheet, "", _filled(sheet, at), names):
        yield f"{sheet.place(sheet.header_row, at)}: {cause.replace('for notes', 'for a quality')}"


def _filled(sheet: InputSheet, at: int) -> list[Cell]:
    return [cell for cell in dict.fromkeys(sheet.cells(at)) if not is_blank(cell)]


def _lookalike(sheet: InputSheet, heading: str) -> str:
    """An optional column beside the real one, as when someone adds to the template."""
    optional = [c for c in sheet.layout.columns if c.optional]
    given = [c for c in optional if c.name in sheet.columns]
    usual = (column for column in sheet.layout.meanings(heading) if column in given)
    if meant := next(usual, None) or _likely_column(heading, given):
        return f"is taken for notes; the column that counts is {meant.name!r}"
    meant = _likely_column(heading, [column for column in optional if column.added_later])
    return f"is taken for notes (did you mean {meant.name!r}?)" if meant else ""


def _holds_names(
    sheet: InputSheet, heading: str, cells: list[Cell], names: Mapping[str, Names]
) -> str:
    texts = [text for text in map(cell_text, cells) if not means_all(text)]
    for what, known in names.items():
        users = [c.name for c in sheet.layout.columns if c.optional and what in _refers(c)]
        advice = f"; to have it count, list them under {' or '.join(map(repr, users))}" * any(users)
        if texts and all(_lists_only(text, known) for text in texts):
            return f"holds the names of {what}s, but is taken for notes{advice}"
        if users and heading in known:
            return f"is headed by the name of a {what}, but is taken for notes{advice}"
    return ""


def _lists_only(text: str, known: Names) -> bool:
    """With our separators, or as people join names: `T90 & T135`, `T90/T135`."""
    lists = (known.listed(form) for form in (text, _JOINER.sub("|", text)))
    return any(listed and all(name in known for name in listed) for listed in lists)


def _refers(column: ColumnSpec) -> list[str]:
    return [place.partition(".")[2] for place in column.refers_to]


def _holds_kinds(sheet: InputSheet, cells: list[Cell]) -> str:
    """A quota would then count more hauls than its owner thinks."""
    if sheet.table != "quotas":
        return ""
    kinds = sheet.layout.table.column("kind").words
    if all(kind_named(cell_text(cell), kinds) in kinds for cell in cells):
        return "holds kinds, but is taken for notes; to have it count, head it 'kind'"
    return ""


def _holds_units(sheet: InputSheet, heading: str, cells: list[Cell]) -> str:
    """A rate beside `t/d`, or a cycle beside `s`."""
    for column in sheet.layout.columns if is_unit_heading(heading) else ():
        if column.name in ("rate_tph", "minutes"):
            others = (text for text in map(cell_text, cells) if is_other_unit(text, column.unit))
            if other := next(others, ""):
                read = f"{column.name} is read in {column.unit}"
                return f"says {shown(other)}, but is taken for notes; {read}"
    return ""


def _holds_constraints(sheet: InputSheet, heading: str, cells: list[Cell]) -> str:
    """Limits, rates, costs and dates, which their owner may expect a plan to keep to."""
    texts = list(map(cell_text, cells))
    kind = "date" if 2 * sum(map(is_date, cells)) > len(cells) else notes_kind(heading)
    kind = kind or "cost" * all(notes_kind(text) == "cost" for text in texts)
    is_figure = partial(re.search, r"\d") if kind == "date" else _AMOUNT.match
    if not kind or 2 * sum(bool(is_figure(text)) for text in texts) < len(texts):
        return ""
    numbers = (c.name for c in sheet.layout.columns if c.kind == "number")
    own = " or ".join(name for name in numbers if name not in sheet.layout.added_later)
    instead = {
        "cost": "the goal cost counts only cost_per_h, in trucks and excavators",
        "date": "outages go in the calendar, and blasts under available_from in materials",
    }.get(kind, f"work it into {own}, or check the plan against it yourself")
    if (sheet.table, kind) == ("destinations", "limit"):
        instead = "what a stockpile or a dump may hold goes under min_t and capacity_t, in tonnes"
    return (
        f"looks like a {kind}, but is taken for notes, so no plan heeds it; {instead}."
        " 'note' in the heading ends this warning"
    )


def _holds_numbers(sheet: InputSheet, heading: str, cells: list[Cell]) -> str:
    """Numbers under an unknown heading may be an optional column, named in another language."""
    if sheet.table == "excavators" and layout_of("trucks").any_meanings(heading) == _AVAILABILITY:
        return "is taken for notes; for it to count, lower rate_tph or add a row to the calendar"
    meant = [c.name for c in sheet.absent if c.kind == "number" and not c.added_later]
    values = list(map(rough_value, cells)) if meant or not heading else [None]
    if None in values:
        return ""
    if heading:
        return f"holds numbers, but is taken for notes; is it {' or '.join(meant)}?"
    is_count = len(values) == len(sheet.rows) and values in (
        [*range(n, n + len(values))] for n in (0, 1)
    )
    return "" if is_count else "holds numbers, but has no heading; head it, if only with 'note'"


def _likely_column(heading: str, columns: Sequence[ColumnSpec]) -> ColumnSpec | None:
    """The column that a heading is a misspelling of, if any."""
    if is_note(heading) or not columns:
        return None
    key = heading_key(split_unit(heading[:200])[0])[:100]

    def likeness(column: ColumnSpec) -> float:
        whole, stem = heading_key(column.name), column.name.partition("_")[0]
        is_short_form = len(key) >= 3 and whole.startswith(key)
        is_long_form = key.startswith(stem) and key[len(stem) :] in ("imum", "percent", "name")
        if is_short_form or is_long_form or sorted(key) == sorted(whole):
            return 1.0
        return max(SequenceMatcher(None, key, known).ratio() for known in (whole, stem))

    likeliest = max(columns, key=likeness)
    return likeliest if likeness(likeliest) >= MISSPELT_FROM else None
