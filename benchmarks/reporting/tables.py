"""Markdown tables that also line up in a terminal."""

from collections.abc import Sequence

from benchmarks.mines.known import GOAL_NAMES, ranking_of
from exact.model.ledger import Levels

Row = Sequence[object]


def section(title: str, header: Sequence[str], rows: Sequence[Row], note: str = "") -> str:
    """A titled table. Without rows there is no section."""
    if not rows:
        return ""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells]
    return "\n\n".join(filter(None, [f"## {title}", "\n".join(lines), note]))


def bullets(title: str, lines: Sequence[str]) -> str:
    return "\n".join([f"## {title}\n", *(f"- {line}" for line in lines)]) if lines else ""


def levels_text(levels: Levels | None, goals: Sequence[str] = GOAL_NAMES) -> str:
    if levels is None:
        return "no plan"
    pairs = zip(levels, ranking_of(goals), strict=False)
    return " / ".join(f"{level * goal.step:.{int(goal.step < 1)}f}" for level, goal in pairs)


def figure(value: float) -> str:
    """Three significant digits, and never an exponent for a large number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return figure(value) if isinstance(value, float) else str(value).replace("|", r"\|")
