"""A short report as parts that a terminal or a worksheet shows, and their fit to its room."""

import re
import textwrap
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hybrid.report.heading import Heading
from hybrid.report.table import TEXT_WIDTH, Table
from hybrid.report.verdict import NEAR, Verdict
from hybrid.wording import clipped, counted, listed

MOST_LINES = 60
MOST_WARNING_LINES = 12  # of a terminal's, that the report makes room for
MOST_NAMED = 30  # of the items that are cut
LONGEST_NOTE = 400  # of a report that is cut


@dataclass(frozen=True)
class Part:
    """A list or a table, with `notes` under it. `kind` is "title", "good", "trouble" or nothing.

    One with a `noun` for its items may be cut. It then counts the rest, and gives their `names`.
    """

    heading: str = ""
    points: Sequence[str] = ()
    table: Table | None = None
    notes: Sequence[str] = ()
    kind: str = ""
    noun: str = ""
    names: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.table.rows if self.table else self.points)

    @property
    def is_empty(self) -> bool:
        return not (len(self) or any(self.notes) or self.kind)

    def cut(self, most: int) -> "Part":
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


def opening(heading: Heading, scenario: str, verdict: Verdict, *notes: str) -> list[Part]:
    kind = "good" if verdict.is_good else "trouble"
    return [
        Part(heading.title, notes=[heading.dated(scenario)], kind="title"),
        Part(verdict.headline, notes=[note for note in notes if note], kind=kind),
    ]


def missed(verdict: Verdict) -> Part:
    names, sentences = [m.name for m in verdict.misses], [m.sentence for m in verdict.misses]
    near = [f"Met only to within {NEAR:.1%}: {listed(verdict.near)}."] * bool(verdict.near)
    return Part("Missed" * bool(names), sentences, notes=near, noun="missed item", names=names)


def fitted(drafts: Iterable[Sequence[Part]], room: int) -> list[Part]:
    """The first draft that fits in so many lines, or else the last, its longest parts cut."""
    draft: Sequence[Part] = ()
    for draft in drafts:
        if sum(map(len, draft)) <= room and _height(draft) <= room:
            return [part for part in draft if not part.is_empty]

    def is_too_long(most: int) -> bool:
        return _height([part.cut(most) for part in draft]) > room

    most = bisect_left(range(2, room), True, key=is_too_long) + 1
    return [part.cut(most) for part in draft if not part.is_empty]


def short_text(drafts: Iterable[Sequence[Part]], warnings: Sequence[str] = ()) -> str:
    """The terminal also has the warnings, and a line that says where the files went."""
    taken = sum(len(wrapped(warning)) for warning in dict.fromkeys(warnings))
    room = MOST_LINES - 1 - min(taken, MOST_WARNING_LINES)
    lines = text_of(fitted(drafts, room)).splitlines()
    if len(lines) > room:  # only names of great length can do that
        lines[room - 1 :] = ["The rest is left out. --details prints it."]
    return "\n".join(lines)


def text_of(parts: Iterable[Part]) -> str:
    return "\n\n".join("\n".join(lines) for part in parts if (lines := part.lines()))


def _height(parts: Iterable[Part]) -> int:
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


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z])", text) if text else []
