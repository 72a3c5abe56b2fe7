"""A fault in a mine, apart from whether the mine came from files or was built in Python."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from hybrid.errors import InputError, nearest, shown

MOST_OF_A_COLUMN = 20
MOST_SHOWN = 200
FEW_NAMES = 8
MOST_OF_A_KIND = 3  # warnings that get a line each


class Fault(NamedTuple):
    """`row` counts a table's rows from 0. A setting has no row, and its name as `column`.

    `unknown` is a name that is not among `known`, which the table `against` defines. `twin` is the
    earlier row that this one clashes with.
    """

    table: str
    row: int | None
    column: str
    cause: str
    unknown: str = ""
    known: Collection[str] = ()
    against: str = ""
    twin: int | None = None


class MineError(InputError):
    """Keeps its faults as found, so that a reader can name them by file and cell instead."""

    found: tuple[Fault, ...] = ()


def unknown_name(
    table: str, row: int | None, column: str, name: str, known: Collection[str], against: str
) -> Fault:
    return Fault(table, row, column, f"unknown {column} {shown(name)}", name, known, against)


def describe(
    faults: Iterable[Fault], place: Callable[[Fault], str], row_name: Callable[[str, int], str]
) -> list[str]:
    """One line for each fault. A column that is wrong throughout does not hide the others."""
    lines: list[str] = []
    counts: Counter[tuple[str, str]] = Counter()
    for fault in faults:
        counts[fault.table, fault.column] += 1
        if counts[fault.table, fault.column] <= MOST_OF_A_COLUMN and len(lines) < MOST_SHOWN:
            twin = "" if fault.twin is None else f" {row_name(fault.table, fault.twin)}"
            lines.append(f"{place(fault)}: {fault.cause}{twin}{_hint(fault)}")
    if hidden := counts.total() - len(lines):
        lines.append(f"and {hidden:,} more faults like these")
    return lines


def first_of_a_kind(doubts: Iterable[Fault]) -> list[Fault]:
    found = list(doubts)
    if (more := len(found) - MOST_OF_A_KIND) > 0:
        last = found[MOST_OF_A_KIND - 1]
        cause = f"{last.cause} (and {more:,} more like it)"
        found[MOST_OF_A_KIND - 1 :] = [last._replace(cause=cause)]
    return found


def _hint(fault: Fault) -> str:
    known = [name for name in fault.known if name]
    if not fault.unknown or not known:
        return ""
    choices = f" (expected one of {', '.join(map(shown, known))})"
    return nearest(fault.unknown, known) or (choices if len(known) <= FEW_NAMES else "")


def too_many(what: str, count: int, most: int) -> str:
    return f"{count:,} {what} are more than the limit of {most:,}"
