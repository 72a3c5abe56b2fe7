"""Reads the materials table as a block model, as a modelling package exports it.

`BlockModel` finds the coordinates, passes over the rows between the headings and the blocks, and
leaves out the air. It then adds the columns that an export lacks: a name from the place, tonnes
from size and density, and a kind from the cutoff. From there on the sheet is read like any other.

A table that is whole without coordinates, in a mine with no setting for blocks, may be older than
these columns. There they count only if they are faultless, and a warning says which way it went.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import compress, takewhile
from math import prod
from typing import Any

from hybrid.errors import InputError, shown
from hybrid.io.cells import Cell
from hybrid.mine.columns import ColumnSpec, number
from hybrid.mine.names import Names, cell_text, is_blank, name_key
from hybrid.mine.qualities import Cutoff
from hybrid.mine.schema import AXES, TABLES
from hybrid.mine.tables.headings import names_in
from hybrid.mine.tables.lookup import block_columns, is_block_word, kind_named
from hybrid.mine.tables.numbers import NotEstimated, NumberError, Numbers, quick_values, rough_value
from hybrid.mine.tables.sheet import InputSheet, setting_text

Values = list[float | None]

BLOCK_SETTINGS = ("fronts_per_shift", "remnant_t", "reach_m", "move_kmh", "cutoff")
SIZES = ("dim_x", "dim_y", "dim_z")
MOST_FAULTS = 20  # of one column
SAME_SIZE = 1e-3  # the share by which rounding may make two blocks differ

_MATERIALS = TABLES["materials"]
_KINDS = _MATERIALS.column("kind").words
_MEASURES = {
    **{size: number("", "m", 0.001, 999, name=size) for size in SIZES},
    "volume": number("", "m3", 0, 1e9, name="volume"),
    "density": number("", "t/m3", 0, 25, name="density"),
}
_MINUS = "-\u2212\u2013"
_NOT_ESTIMATED = re.compile(
    rf"[{_MINUS}]((99+([.,](0*|9+0*))?|9[.,]9+0*e\+?0*[1-9]) ?(%|g/t|ppm|ppb)?)?"
    rf"|[{_MINUS}+]?1([.,]0*)?e\+?30",
    re.IGNORECASE,
)
_IMPERIAL = re.compile(r"(.+?)[ _(\[]+(ft3?|feet|yd3|(lb|ton)s?/(ft|yd)3)[)\]]?", re.IGNORECASE)
_CAPTION = re.compile(
    r"\W*((block|model|variable|field|column|data)[ _])*"
    r"(descriptions?|types?|defaults?|origin|orientation|rotation|units?|widths?|decimals)\b.*",
    re.IGNORECASE,
)


class BlockModel:
    """Changes the materials' sheet in place. Its faults and warnings become the sheet's."""

    def __init__(self, sheets: Mapping[str, InputSheet], sheet: InputSheet) -> None:
        self._sheets, self._sheet = sheets, sheet
        self._found = block_columns(
            sheet.headings, sheet.others, names_in(sheets, "targets.quality")
        )
        self._is_meant = not sheet.is_whole or any(setting_text(sheets, s) for s in BLOCK_SETTINGS)
        self._has_cutoff = bool(setting_text(sheets, "cutoff"))
        self._piles = _piles(sheets.get("destinations"))
        self._aside: dict[str, int] = {}
        self._faults: list[str] = []
        self.is_export = False
        if self._is_meant:
            self._read_blocks()
        elif all(axis in self._found for axis in AXES):
            self._try_places()
        self._take_entries()
        if self._has_cutoff:
            self._add_blank("kind", "material")
        sheet.faults += self._faults

    def set_aside(self) -> None:
        """Keep what was used up, or refused, from being read as a grade, now or in a copy."""
        self._sheet.tentative |= self._aside

    def _try_places(self) -> None:
        sheet = self._sheet
        columns = {axis: self._found[axis] for axis in AXES}
        if all(is_blank(cell) for at in columns.values() for cell in sheet.cells(at)):
            sheet.columns |= columns
            return
        from hybrid.mine.survey import place_faults

        x, y, z = (self._values(_MATERIALS.column(axis), at) for axis, at in columns.items())
        fronts = [name_key(cell_text(cell)) for cell in sheet.cells(sheet.columns["front"])]
        for fault in place_faults(fronts, x, y, z, set(map(name_key, self._piles))):
            twin = "" if fault.twin is None else f" row {sheet.rows[fault.twin][0]}"
            self._refuse(fault.row or 0, columns[fault.column], fault.cause + twin)
        headings = ", ".join(shown(sheet.headings[at]) for at in columns.values())
        if self._faults:
            sheet.warnings.append(f"{self._faults[0]}; so {headings} are taken for notes")
            self._faults, self._aside = [], columns
        else:
            self._take(columns)
            sheet.warnings.append(
                f"{sheet.label}: {headings} count as each front's place, which changes no plan"
                " without reach_m or move_kmh; 'note' in their headings makes them notes"
            )

    def _take(self, columns: Mapping[str, int]) -> None:
        self._sheet.columns |= columns
        self._sheet.kinds |= {at: _MATERIALS.column(name) for name, at in columns.items()}

    def _read_blocks(self) -> None:
        sheet, found = self._sheet, self._found
        if not sheet.is_whole:
            self._refuse_imperial()
        columns = {axis: found[axis] for axis in AXES if axis in found}
        if len(columns) < len(AXES):
            if len(columns) > 1 and (setting_text(self._sheets, "reach_m") or not sheet.is_whole):
                (axis,) = set(AXES) - set(columns)
                missing = f"the column {axis!r} is missing, and a block needs x, y and z"
                raise InputError(f"{sheet.label}, row {sheet.header_row}: {missing}")
            return
        self._take(columns)
        own = (*sheet.layout.required, *AXES)
        self.is_export = any(
            n not in sheet.columns or sheet.headings[sheet.columns[n]] != n for n in own
        )
        self._find_rows()
        self._blank_the_unestimated()
        if self.is_export:
            self._choose_columns()
        self._aside |= {name: found[name] for name in SIZES if name in found}
        if self.is_export:
            self._aside |= {name: found[name] for name in ("volume", "density") if name in found}
        for name, at in (columns | self._aside).items():
            if (unit := sheet.units.get(at, "")).lower() in ("ft", "feet", "ft3", "lb/ft3"):
                self._faults.append(
                    f"{sheet.place(sheet.header_row, at)}: {name} cannot be in {unit}"
                )
        self._leave_out_air()
        self._weigh()
        if self.is_export:
            self._warn_of_other_weights()
            self._name_blocks()
            self._add_blank("material")
            self._name_pit()
            self._add_piles()
            if "kind" not in sheet.columns and not self._has_cutoff:
                missing = (
                    "the column 'kind' is missing; add it, or a setting cutoff, as in Cu >= 0.3"
                )
                self._faults.append(f"{sheet.label}, row {sheet.header_row}: {missing}")
                self._sheet.add_column("kind", ["waste"] * len(sheet.rows))

    def _refuse_imperial(self) -> None:
        """Such a column would be notes, and the faults would be about what then lacks."""
        sheet = self._sheet
        needed = {*AXES, *(() if "tonnes" in sheet.columns else _MEASURES)} - self._found.keys()
        for at in sheet.others:
            found = _IMPERIAL.fullmatch(sheet.headings[at])
            if found and needed.intersection(block_columns([found[1]], [0])):
                cause = f"is in {found[2]}; export the model in metres and t/m3"
                raise InputError(f"{sheet.place(sheet.header_row, at)}: {cause}")

    def _find_rows(self) -> None:
        """Rows were sorted before the coordinates were known, and some only describe columns."""
        sheet = self._sheet
        counted = [at for name, at in self._found.items() if name in (*AXES, *_MEASURES)]
        is_block = [any(c[at] != "" for at in counted) for _, c in sheet.note_rows]
        sheet.rows = sorted([*sheet.rows, *compress(sheet.note_rows, is_block)], key=lambda r: r[0])
        sheet.note_rows = [
            row for row, own in zip(sheet.note_rows, is_block, strict=True) if not own
        ]
        first = len(list(takewhile(self._is_no_block, (cells for _, cells in sheet.rows))))
        del sheet.rows[:first]
        start = sheet.rows[0][0] if sheet.rows and self.is_export else 0
        notes = [row for row in sheet.note_rows if row[0] > start]
        sheet.has_title |= bool(first) or len(notes) < len(sheet.note_rows)
        sheet.note_rows = notes

    def _is_no_block(self, cells: list[Cell]) -> bool:
        """Of a row under the headings. A block's rock may well be `Unit 3` or `default`."""
        sheet = self._sheet
        place = [cell_text(cells[sheet.columns[axis]]) for axis in AXES]
        words = [text for text in place if not is_blank(text) and rough_value(text) is None]
        filled = [text for text in map(cell_text, cells) if text]
        weight = sheet.columns.get("tonnes", self._found.get("density"))
        is_weighed = weight is not None and rough_value(cells[weight]) is not None
        is_block = not words and (is_weighed or (all(place) and len(filled) > len(AXES) + 1))
        if captions := list(filter(_CAPTION.fullmatch, filled)):
            return not is_block or any(text.endswith(":") for text in captions)
        if self.is_export and all(rough_value(text) is None for text in filled):
            return True
        is_default = all(len(text) > 1 and _NOT_ESTIMATED.fullmatch(text) for text in place)
        is_origin = self.is_export and all(place) and len(filled) == len(AXES)
        return len(words) == len(AXES) or is_default or is_origin

    def _blank_the_unestimated(self) -> None:
        sheet = self._sheet
        for at in (*sheet.others, *(at for n, at in sheet.columns.items() if n not in AXES)):
            cells = filter(_may_be_unestimated, set(sheet.cells(at)))
            marks = {c: NotEstimated.of(c) for c in cells if _NOT_ESTIMATED.fullmatch(cell_text(c))}
            for _, row in sheet.rows if marks and at != sheet.columns.get("front") else ():
                row[at] = marks.get(row[at], row[at])

    def _choose_columns(self) -> None:
        """In a block model, `bench` names no front, and `class` is seldom ore or waste."""
        sheet = self._sheet

        def is_by_word(name: str) -> bool:
            return name in sheet.columns and not sheet.layout.own(
                sheet.headings[sheet.columns[name]]
            )

        if is_by_word("front") and (
            "id" in self._found
            or len(set(sheet.cells(sheet.columns["front"])) - {""})
            < len({*zip(*(sheet.cells(sheet.columns[axis]) for axis in AXES), strict=True)}) / 2
        ):
            del sheet.columns["front"]
        if "id" in self._found:
            sheet.columns.setdefault("front", self._found["id"])
        if is_by_word("kind") and not self._holds_kinds(sheet.columns["kind"]):
            is_needed = not self._has_cutoff and any(map(_kind, sheet.texts("kind")))
            sheet.columns = {n: at for n, at in sheet.columns.items() if n != "kind" or is_needed}
        free = [
            at for at in sheet.others if "kind" in sheet.layout.any_meanings(sheet.headings[at])
        ]
        if "material" in sheet.columns and not self._has_cutoff:
            free.append(sheet.columns["material"])
        if "kind" not in sheet.columns and (at := next(filter(self._holds_kinds, free), -1)) >= 0:
            self._sheet.add_column("kind", sheet.cells(at))
        settled = tuple(f": could be {name!r}," for name in ("front", "material", "kind"))
        sheet.faults = [f for f in sheet.faults if not any(rival in f for rival in settled)]

    def _holds_kinds(self, at: int) -> bool:
        texts = [cell_text(cell) for cell in set(self._sheet.cells(at)) if not is_blank(cell)]
        return bool(texts) and all(_kind(text) or is_block_word(text, "air") for text in texts)

    def _leave_out_air(self) -> None:
        """Air is called so, or weighs nothing. Where its weight is blank, all else must be too."""
        sheet, found = self._sheet, self._found
        labels = [sheet.columns.get("kind")]
        labels += [sheet.columns.get("material"), found.get("rock")] * self.is_export
        air: set[int] = set()
        for at in (at for at in labels if at is not None):
            cells = sheet.cells(at)
            words = {cell for cell in set(cells) if is_block_word(cell_text(cell), "air")}
            air.update(compress(range(len(cells)), map(words.__contains__, cells)))
        weight = sheet.columns.get("tonnes", found.get("density"))
        if self.is_export and weight is not None:
            cells = sheet.cells(weight)
            light = {c for c in set(cells) if c == "" or (str(c)[0] == "0" and rough_value(c) == 0)}
            rows = list(compress(range(len(cells)), map(light.__contains__, cells)))
            air.update(self._empty(rows, weight))
        if air:
            first = sheet.rows[min(air)][0]
            sheet.rows = [row for at, row in enumerate(sheet.rows) if at not in air]
            more = f", like {len(air) - 1:,} more" * (len(air) > 1)
            sheet.warnings.append(f"{sheet.label}, row {first}: is air, and is left out{more}")

    def _empty(self, rows: list[int], weight: int) -> Iterator[int]:
        """A named front of 0 t may be a stockpile, or dug out and so a face for its neighbours."""
        sheet = self._sheet
        x, kind, density = sheet.columns["x"], sheet.columns.get("kind"), self._found.get("density")
        skipped = {*self._found.values(), *sheet.columns.values()}
        sample = [cells for _, cells in sheet.rows[:: len(sheet.rows) // 1000 + 1]]
        grades = [
            at
            for at in sheet.others
            if at not in skipped and any(isinstance(cells[at], NotEstimated) for cells in sample)
        ]
        for row in rows:
            cells = sheet.rows[row][1]
            is_ungraded = all(cells[at] == "" for at in grades)
            if cells[x] == "" or (kind is not None and cells[kind] != "" and weight != density):
                continue
            if cells[weight] == "":
                is_unnamed = all(
                    cells[sheet.columns.get(n, weight)] == "" for n in ("kind", "material")
                )
                is_air = isinstance(cells[weight], NotEstimated) and is_ungraded and is_unnamed
            else:
                is_air = weight == density or is_ungraded
            if is_air:
                yield row

    def _weigh(self) -> None:
        sheet, found = self._sheet, self._found
        names = [name for name in SIZES if name in found]
        is_weighed = "tonnes" in sheet.columns
        sizes = {name: self._values(_MEASURES[name], found[name]) for name in names}
        if not is_weighed and "volume" in found:
            factors = {"volume": self._values(_MEASURES["volume"], found["volume"])}
        else:
            factors = dict(sizes) if len(names) == len(SIZES) else {}
        self._refuse_sub_blocks(sizes or factors)
        if is_weighed and self.is_export and factors and "density" in found:
            self._weigh_the_blank(list(factors.values()))
        if is_weighed or not (factors or "density" in found):
            return
        if factors and "density" in found:
            factors["density"] = self._values(_MEASURES["density"], found["density"])
        else:
            lacking = (
                "a density, such as DENSITY or SG"
                if factors
                else "XINC, YINC and ZINC, or a volume"
            )
            missing = f"the column 'tonnes' is missing, and to work it out takes {lacking}"
            self._faults.append(f"{sheet.label}, row {sheet.header_row}: {missing}")
            factors = {}
        for name, values in factors.items():
            blank = [row for row, value in enumerate(values) if value is None]
            for row in blank[:MOST_FAULTS]:
                self._refuse(row, found[name], f"gives no {name}, so the block has no tonnes")
        filled = [[value or 0.0 for value in values] for values in factors.values()]
        products = map(prod, zip(*filled, strict=True)) if filled else [0.0] * len(sheet.rows)
        self._sheet.add_column("tonnes", [round(tonnes, 6) for tonnes in products])

    def _weigh_the_blank(self, sizes: list[Values]) -> None:
        """A column of tonnes may have been added only for the row of a stockpile."""
        sheet, at = self._sheet, self._sheet.columns["tonnes"]
        if "" not in sheet.cells(at):
            return
        density = self._values(_MEASURES["density"], self._found["density"], is_quiet=True)
        for (_, cells), *factors in zip(sheet.rows, density, *sizes, strict=True):
            if cells[at] == "" and not isinstance(cells[at], NotEstimated) and all(factors):
                cells[at] = round(float(prod(factors)), 6)

    def _warn_of_other_weights(self) -> None:
        """Rock that is mined out, or above the ground, must not be planned in silence."""
        sheet = self._sheet
        if (at := self._found.get("share")) is not None and len(set(sheet.cells(at))) > 1:
            cause = "every block counts with all its tonnes; export only what still stands"
            self._keep_as_notes("share", cause)
        if "mass" in self._found and sheet.columns.get("tonnes") in sheet.worked_out:
            cause = "tonnes come from size and density; for it to count, give it in t as 'tonnes'"
            self._keep_as_notes("mass", cause)

    def _keep_as_notes(self, name: str, effect: str) -> None:
        self._aside[name] = self._found[name]
        place = self._sheet.place(self._sheet.header_row, self._found[name])
        advice = "'note' in the heading ends this warning"
        self._sheet.warnings.append(f"{place}: is taken for notes, so {effect}. {advice}")

    def _refuse_sub_blocks(self, sizes: Mapping[str, Values]) -> None:
        for name, values in sizes.items():
            counts = Counter(filter(None, values))
            usual = max(counts, key=counts.__getitem__, default=0.0)
            if odd := {size for size in counts if abs(size - usual) > SAME_SIZE * usual}:
                row, unit = next(r for r, v in enumerate(values) if v in odd), _MEASURES[name].unit
                cause = (
                    f"is {values[row]:g} {unit}, where most blocks have {usual:g}. Sub-blocks of"
                    " mixed sizes cannot be scheduled, as one reach_m must find every block's"
                    " neighbours and cover; regularise the model to one size, and export it again"
                )
                self._refuse(row, self._found[name], cause)
                return

    def _name_blocks(self) -> None:
        """`Z500_X90_Y45`: the bench first, and nothing that a spreadsheet takes for a date."""
        sheet = self._sheet
        if "front" in sheet.columns:
            return
        parts = []
        for axis in ("z", "x", "y"):
            at = sheet.columns[axis]
            values = self._values(_MATERIALS.column(axis), at, is_quiet=True)
            texts = {v: f"{axis.upper()}{round(v or 0, 3) + 0.0:.12g}" for v in set(values)}
            parts.append(map(texts.__getitem__, values))
            blank = (
                [row for row, value in enumerate(values) if value is None] if axis == "x" else []
            )
            for row in blank[:MOST_FAULTS]:
                if all(is_blank(sheet.rows[row][1][sheet.columns[other]]) for other in AXES):
                    self._refuse(row, at, "is blank, but a block with no name needs its place")
        names = list(map("_".join, zip(*parts, strict=True)))
        first: dict[str, int] = {}
        for row, name in enumerate(names):
            if first.setdefault(name, row) != row:  # the rules will say that it lies in one place
                names[row] = f"{name} in row {sheet.rows[row][0]}"
        self._sheet.add_column("front", names)

    def _add_piles(self) -> None:
        """No block model has a row for a stockpile."""
        sheet = self._sheet
        if not (self._piles and {"front", "tonnes"} <= sheet.columns.keys()):
            return
        is_made = sheet.columns["front"] in sheet.worked_out
        given = Names(() if is_made else sheet.texts("front"))
        for pile in (pile for pile in self._piles if pile not in given):
            cells: list[Cell] = [""] * len(sheet.headings)
            for name, cell in (("front", pile), ("kind", "ore"), ("tonnes", "0")):
                if name in sheet.columns:
                    cells[sheet.columns[name]] = cell
            sheet.rows.append((sheet.header_row, cells))
            sheet.warnings.append(
                f"{sheet.label}: has no row for the stockpile {shown(pile)}, so it starts empty;"
                " `pitplan convert` writes the mine with one that you can fill"
            )

    def _name_pit(self) -> None:
        """An export seldom names its pit. The cycles do, if they start from one unknown place."""
        sheet = self._sheet
        if "pit" in sheet.columns or "pit" in sheet.tentative:
            return
        piles, cells = Names(self._piles), sheet.cells(sheet.columns["front"])
        starts = [s for s in names_in(self._sheets, "cycles.front") if s not in piles]
        fronts = set(map(name_key, map(cell_text, cells)))
        unknown = [name for name in starts if name_key(name) not in fronts]
        if len(unknown) == 1 and len(starts) <= len(cells) / 2 + 1:
            self._sheet.add_column("pit", [unknown[0]] * len(cells))
            named = f"every block lies in {shown(unknown[0])}, where the cycles start"
            sheet.warnings.append(f"{sheet.label}: has no column pit, so {named}")

    def _take_entries(self) -> None:
        sheet = self._sheet
        if (at := self._found.get("entry")) is None:
            return
        texts = [cell_text(cell) for cell in dict.fromkeys(sheet.cells(at)) if not is_blank(cell)]
        misfits = [text for text in texts if kind_named(text, ("yes", "no")) not in ("yes", "no")]
        place = sheet.place(sheet.header_row, at)
        if not self._is_meant and any(text.isdecimal() for text in texts):
            return  # it was always read as a quality
        if misfits and not setting_text(self._sheets, "reach_m"):
            self._aside["entry"] = at
            cause = f"{shown(misfits[0])} is neither yes nor no"
            sheet.warnings.append(f"{place}: is taken for notes, not for 'entry', as {cause}")
            return
        sheet.columns["entry"] = at
        if texts and not self._is_meant:
            cause = "counts as the blocks with an open face, which changes no plan without reach_m"
            sheet.warnings.append(f"{place}: {cause}; 'note' in its heading makes it notes")

    def classify(self, columns: dict[str, list[Any]], cutoff: Cutoff | None) -> None:
        """Fill in the kinds and the materials' names that are blank."""
        if self._has_cutoff:  # one that cannot be read is for the rules to refuse
            rows = zip(columns["front"], columns["kind"], columns["qualities"], strict=True)
            piles = {pile.casefold() for pile in self._piles}
            columns["kind"] = [
                kind
                or (
                    "ore"
                    if (cutoff and cutoff.holds(own)) or front.casefold() in piles
                    else "waste"
                )
                for front, kind, own in rows
            ]
        if self._has_cutoff or self.is_export:
            pairs = zip(columns["name"], columns["kind"], strict=True)
            columns["name"] = [name or kind for name, kind in pairs]

    def _values(self, column: ColumnSpec, at: int, *, is_quiet: bool = False) -> Values:
        """A cell with a fault counts as 0. `is_quiet` leaves the fault to the column's reader."""
        sheet, cells = self._sheet, self._sheet.cells(at)
        quick = quick_values(cells, column, sheet)
        if quick and all(column.least <= v <= column.most for v in set(quick) if v is not None):
            return quick
        sheet.kinds[at] = column
        numbers = Numbers(self._sheets, [] if is_quiet else sheet.warnings)
        values: dict[Cell, float | None] = {}
        last = len(self._faults) + MOST_FAULTS * (not is_quiet)
        for row, cell in enumerate(cells):
            try:
                if cell not in values:
                    values[cell] = value = numbers.read(cell, column, sheet, sheet.rows[row][0], at)
                    if value is not None and not column.least <= value <= column.most:
                        limits = f"{column.least:,.10g} to {column.most:,.0f} {column.unit}"
                        raise NumberError(f"expected {limits}, got {value:g}")
            except NumberError as error:
                values[cell] = 0.0
                if len(self._faults) < last:
                    self._refuse(row, at, str(error))
        return list(map(values.__getitem__, cells))

    def _refuse(self, row: int, at: int, cause: str) -> None:
        self._faults.append(f"{self._sheet.place(self._sheet.rows[row][0], at)}: {cause}")

    def _add_blank(self, *names: str) -> None:
        for name in (name for name in names if name not in self._sheet.columns):
            self._sheet.add_column(name, [""] * len(self._sheet.rows))


def _may_be_unestimated(cell: Cell) -> bool:
    """A quick look, which spares a million grades the pattern."""
    if isinstance(cell, float):
        return not 0 <= cell < 1e30
    return isinstance(cell, str) and cell != "" and (cell[0] in _MINUS or cell.endswith("30"))


def _kind(text: str) -> bool:
    return kind_named(text, _KINDS) in _KINDS


def _piles(destinations: InputSheet | None) -> list[str]:
    if destinations is None or not destinations.is_whole:
        return []
    names, kinds = (destinations.cells(destinations.columns[c]) for c in ("destination", "kind"))
    rows = zip(map(cell_text, names), map(cell_text, kinds), strict=True)
    return list(
        Names(
            name for name, kind in rows if name and kind_named(kind, ("stockpile",)) == "stockpile"
        )
    )
