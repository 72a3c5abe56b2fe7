"""A table of plain values, which each output formats in its own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from exact.tolerances import LEVEL_EDGE
from hybrid.wording import quality_digits

Cell = str | float | None
TEXT_WIDTH = 100
STORED_DIGITS = 6  # drops floating-point noise from files, and nothing that a goal can see


class Fine(float):
    """A figure with decimals of its own, such as those that it takes to see its verdict."""

    digits: int

    def __new__(cls, value: float, digits: int) -> "Fine":
        figure = super().__new__(cls, value)
        figure.digits = digits
        return figure


class Column(NamedTuple):
    """`key` heads it in files and `heading` for readers. A column of words has no `digits`."""

    key: str
    heading: str
    digits: int | None = None
    is_quality: bool = False
    is_exact: bool = False  # files keep every digit

    def show(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        if isinstance(cell, Fine):
            return f"{cell:,.{cell.digits}f}"
        if self.is_quality:
            return f"{cell:,.{quality_digits(cell)}f}"
        # A value on the edge of a level belongs to the upper one, and must be printed so.
        return f"{cell + LEVEL_EDGE:,.{self.digits}f}"

    def store(self, cell: Cell) -> Cell:
        digits = STORED_DIGITS * (2 if self.is_quality else 1)  # a trace is still a grade
        return round(cell, digits) if isinstance(cell, float) and not self.is_exact else cell


@dataclass(frozen=True)
class Table:
    """`marks` may give each row a kind: "total", "missed" or nothing."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    marks: Sequence[str] = ()

    def without(self, *keys: str) -> "Table":
        kept = [index for index, column in enumerate(self.columns) if column.key not in keys]
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)

    def only(self, *keys: str) -> "Table":
        return self.without(*(column.key for column in self.columns if column.key not in keys))

    def shown(self) -> list[list[str]]:
        """The rows as a reader sees them."""
        return [list(map(Column.show, self.columns, row)) for row in self.rows]

    def stored(self) -> list[list[Cell]]:
        """The header and the rows as a file keeps them."""
        rows = [list(map(Column.store, self.columns, row)) for row in self.rows]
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


def notes_table(notes: Iterable[tuple[str, str]]) -> Table:
    rows = [(item, note) for item, note in notes if note]
    return Table("Summary", [Column("item", "Item"), Column("note", "Note")], rows)


def alike(digits: int, *figures: float | None) -> list[Cell]:
    """Figures that are read against each other, all with the same decimals."""
    return [None if figure is None else Fine(figure, digits) for figure in figures]


def digits_for(values: Sequence[float], least: int = 0) -> int:
    """The fewest decimals that show all of these settings exactly."""
    exact = (d for d in range(least, 4) if all(round(value, d) == value for value in values))
    return next(exact, 4)
