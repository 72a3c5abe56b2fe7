"""What every report is made of: tables of plain values, a heading, and parts that hold them.

Each output formats these in its own way. A terminal and a printed worksheet have only so many
lines, so `fitted` chooses among a report's drafts, and cuts the longest lists if none fits.
"""

import re
import textwrap
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

from exact.tolerances import LEVEL_EDGE
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan, Schedule, one_line
from hybrid.report.verdict import NEAR, ReportVerdict
from hybrid.wording import clipped, counted, listed, quality_digits

Cell = str | float | None
TEXT_WIDTH = 100
STORED_DIGITS = 6  # drops floating-point noise from files, and nothing that a goal can see
LONGEST_SUBJECT = 80  # in a page's margin, so that it leaves room for the label
MOST_LINES = 60
MOST_WARNING_LINES = 12  # of a terminal's, that the report makes room for
MOST_NAMED = 30  # of the items that are cut
LONGEST_NOTE = 400  # of a report that is cut


class Rounded(float):
    """A figure with decimals of its own, such as those that it takes to see its verdict."""

    digits: int

    def __new__(cls, value: float, digits: int) -> "Rounded":
        figure = super().__new__(cls, value)
        figure.digits = digits
        return figure


class ReportColumn(NamedTuple):
    """`key` heads it in files and `heading` for readers. A column of words has no `digits`."""

    key: str
    heading: str
    digits: int | None = None
    is_quality: bool = False
    is_exact: bool = False  # files keep every digit

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        if isinstance(cell, Rounded):
            return f"{cell:,.{cell.digits}f}"
        if self.is_quality:
            return f"{cell:,.{quality_digits(cell)}f}"
        # A value on the edge of a level belongs to the upper one, and must be printed so.
        return f"{cell + LEVEL_EDGE:,.{self.digits}f}"

    def store(self, cell: Cell) -> Cell:
        digits = STORED_DIGITS * (2 if self.is_quality else 1)  # a trace is still a grade
        return round(cell, digits) if isinstance(cell, float) and not self.is_exact else cell


@dataclass(frozen=True)
class ReportTable:
    """`marks` may give each row a kind: "total", "missed" or nothing."""

    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    marks: Sequence[str] = ()

    def without(self, *keys: str) -> "ReportTable":
        kept = [index for index, column in enumerate(self.columns) if column.key not in keys]
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)

    def only(self, *keys: str) -> "ReportTable":
        return self.without(*(column.key for column in self.columns if column.key not in keys))

    def shown(self) -> list[list[str]]:
        """The rows as a reader sees them."""
        return [list(map(ReportColumn.show, self.columns, row)) for row in self.rows]

    def stored(self) -> list[list[Cell]]:
        """The header and the rows as a file keeps them."""
        rows = [list(map(ReportColumn.store, self.columns, row)) for row in self.rows]
        return [[column.key for column in self.columns], *rows]

    def lines(self) -> list[str]:
        """Aligned text. The headings take two lines where one would make the table too wide."""
        headings = [column.heading for column in self.columns]
        lines = self._aligned([headings, *self.shown()])
        if max(map(len, lines)) <= TEXT_WIDTH:
            return lines
        upper, _, lower = zip(*(heading.rpartition(" ") for heading in headings), strict=True)
        return self._aligned([upper, lower, *self.shown()])

    def _aligned(self, rows: Sequence[Sequence[str]]) -> list[str]:
        """Words to the left and numbers to the right."""
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return [
            "  ".join(
                cell.ljust(width) if column.digits is None else cell.rjust(width)
                for cell, width, column in zip(row, widths, self.columns, strict=True)
            ).rstrip()
            for row in rows
        ]


def alike(digits: int, *figures: float | None) -> list[Cell]:
    """Figures that are read against each other, all with the same decimals."""
    return [None if figure is None else Rounded(figure, digits) for figure in figures]


def digits_for(values: Sequence[float], least: int = 0) -> int:
    """The fewest decimals that show all of these settings exactly."""
    exact = (d for d in range(least, 4) if all(round(value, d) == value for value in values))
    return next(exact, 4)


class Heading(NamedTuple):
    """What stands on every page: what it is of, the label, and when the plan was made."""

    subject: str
    label: str
    made: str

    @property
    def title(self) -> str:
        return f"{self.subject}: {self.label}" if self.label else self.subject

    @property
    def running(self) -> str:
        """The title, for the margin of each printed page."""
        return self._replace(subject=clipped(self.subject, LONGEST_SUBJECT)).title

    def dated(self, text: str) -> str:
        return f"{self.made}. {text}" if self.made else text


def heading_of(what: str, result: Plan | Schedule, verb: str = "Made") -> Heading:
    name = _mine_name(result.mine, result.made_for)
    return Heading(
        f"{what} for {name}" if name else what, result.label, _made(verb, result.made_at)
    )


def _mine_name(mine: Mine | None, record: Mapping[str, Any]) -> str:
    name = mine.name if mine else record.get("name")
    return one_line(name) if isinstance(name, str) else ""


def _made(verb: str, made_at: str) -> str:
    """By the clock of the place where it was made, wherever it is printed."""
    try:
        time = datetime.fromisoformat(made_at.replace("Z", "+00:00"))
    except ValueError:
        return ""
    return f"{verb} {time.day} {time:%b %Y, %H:%M}"


@dataclass(frozen=True)
class ReportPart:
    """A list or a table, with `notes` under it. `kind` is "title", "good", "trouble" or nothing.

    One with a `noun` for its items may be cut. It then counts the rest, and gives their `names`.
    """

    heading: str = ""
    points: Sequence[str] = ()
    table: ReportTable | None = None
    notes: Sequence[str] = ()
    kind: str = ""
    noun: str = ""
    names: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.table.rows if self.table else self.points)

    @property
    def is_empty(self) -> bool:
        return not (len(self) or any(self.notes) or self.kind)

    def cut(self, most: int) -> "ReportPart":
        notes = [clipped(note, LONGEST_NOTE) for note in self.notes]
        points = [clipped(point, LONGEST_NOTE) for point in self.points]
        if not self.noun or len(self) <= most + 1:
            return replace(self, points=points, notes=notes)
        names = listed(self.names[most:], most=MOST_NAMED)
        rest = f"And {counted(len(self) - most, f'more {self.noun}')}{': ' * bool(names)}{names}."
        table = self.table and replace(self.table, rows=self.table.rows[:most])
        notes.insert(0, clipped(rest, LONGEST_NOTE))
        return replace(self, points=points[:most], table=table, notes=notes, noun="")

    def lines(self) -> list[str]:
        if self.is_empty:
            return []
        lines = wrapped(self.heading + ":" * bool(self.heading and not self.kind))
        lines += [line for point in self.points for line in wrapped(point, "- ")]
        lines += self.table.lines() if self.table and self.table.rows else []
        return lines + [line for note in self.notes for line in wrapped(note)]


def opening(
    heading: Heading, scenario: str, verdict: ReportVerdict, *notes: str
) -> list[ReportPart]:
    kind = "good" if verdict.is_good else "trouble"
    return [
        ReportPart(heading.title, notes=[heading.dated(scenario)], kind="title"),
        ReportPart(verdict.headline, notes=[note for note in notes if note], kind=kind),
    ]


def missed(verdict: ReportVerdict) -> ReportPart:
    names, sentences = [m.name for m in verdict.misses], [m.sentence for m in verdict.misses]
    near = [f"Met only to within {NEAR:.1%}: {listed(verdict.near)}."] * bool(verdict.near)
    return ReportPart(
        "Missed" * bool(names), sentences, notes=near, noun="missed item", names=names
    )


def fitted(drafts: Iterable[Sequence[ReportPart]], room: int) -> list[ReportPart]:
    """The first draft that fits in so many lines, or else the last, its longest parts cut."""
    draft: Sequence[ReportPart] = ()
    for draft in drafts:
        if sum(map(len, draft)) <= room and _height(draft) <= room:
            return [part for part in draft if not part.is_empty]

    def is_too_long(most: int) -> bool:
        return _height([part.cut(most) for part in draft]) > room

    most = bisect_left(range(2, room), True, key=is_too_long) + 1
    return [part.cut(most) for part in draft if not part.is_empty]


def short_text(drafts: Iterable[Sequence[ReportPart]], warnings: Sequence[str] = ()) -> str:
    """The terminal also has the warnings, and a line that says where the files went."""
    taken = sum(len(wrapped(warning)) for warning in dict.fromkeys(warnings))
    room = MOST_LINES - 1 - min(taken, MOST_WARNING_LINES)
    lines = text_of(fitted(drafts, room)).splitlines()
    if len(lines) > room:  # only names of great length can do that
        lines[room - 1 :] = ["The rest is left out. --details prints it."]
    return "\n".join(lines)


def text_of(parts: Iterable[ReportPart]) -> str:
    return "\n\n".join("\n".join(lines) for part in parts if (lines := part.lines()))


def _height(parts: Iterable[ReportPart]) -> int:
    return text_of(parts).count("\n") + 1


def wrapped(text: str, first: str = "") -> list[str]:
    """A number stays on the line of its unit."""
    lines = textwrap.wrap(
        re.sub(r"(?<=\d) (?=t\b)", "\N{NO-BREAK SPACE}", text),
        TEXT_WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]
