"""A column of a long table, kept as its different values and a code for each row.

A million loads name a few dozen machines and places. So whatever takes Python's time is done once
for each value, and numpy does the rest.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=Hashable)
U = TypeVar("U", bound=Hashable)
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_MOST_KEYS = 1 << 62


@dataclass(frozen=True)
class Coded(Generic[T]):
    """`values` are in the order in which they first appear."""

    values: list[T]
    codes: Indices

    def __getitem__(self, row: int | np.integer[Any]) -> T:
        return self.values[int(self.codes[row])]

    def mapped(self, change: Callable[[T], U]) -> "Coded[U]":
        changed = coded(list(map(change, self.values)))
        return Coded(changed.values, changed.codes[self.codes])

    def array(self, change: Callable[[T], Any], dtype: type = float) -> NDArray[Any]:
        """A number for each row. None becomes NaN."""
        return np.array(list(map(change, self.values)), dtype)[self.codes]

    def where(self, test: Callable[[T], Any] = bool) -> Mask:
        return self.array(lambda value: bool(test(value)), bool)


def coded(cells: Sequence[T]) -> Coded[T]:
    number: dict[T, Any] = dict.fromkeys(cells)
    values = list(number)
    if len(values) == len(cells):
        return Coded(values, np.arange(len(cells), dtype=np.int32))
    number.update(zip(values, range(len(values)), strict=True))
    return Coded(values, np.fromiter(map(number.__getitem__, cells), np.int32, len(cells)))


def repeated(value: T, rows: int) -> Coded[T]:
    return Coded([value], np.broadcast_to(np.int32(0), rows))


def stacked(columns: Sequence[Coded[T]]) -> Coded[T]:
    """One under the other."""
    if len(columns) == 1:
        return columns[0]
    every = coded([value for column in columns for value in column.values])
    own = np.split(every.codes, np.cumsum([len(column.values) for column in columns]))
    codes = [new[column.codes] for new, column in zip(own, columns, strict=False)]
    return Coded(every.values, np.concatenate(codes))


def alike_rows(*columns: Indices) -> tuple[Indices, Indices]:
    """Rows with the same codes are a group. Gives each group's first row, and each row's group."""
    key, keys = np.zeros(len(columns[0]), np.int64), 1
    for codes in columns:
        size = int(codes.max(initial=0)) + 1
        if keys * size > _MOST_KEYS:
            key, keys = np.unique(key, return_inverse=True)[1], len(key)
        key, keys = key * size + codes, keys * size
    _, firsts, group = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order).astype(np.int32)[group]


def together(*columns: Coded[Any]) -> Coded[tuple[Any, ...]]:
    """Side by side."""
    firsts, group = alike_rows(*(column.codes for column in columns))
    cells: Iterable[Any] = (map(c.values.__getitem__, c.codes[firsts].tolist()) for c in columns)
    return Coded(list(zip(*cells, strict=True)), group)


def split_by(codes: Indices, rows: Indices | None = None) -> list[Indices]:
    """The rows of each code that occurs, in their order. `codes` are those of all the rows."""
    rows = np.arange(len(codes)) if rows is None else rows
    rows = rows[np.argsort(codes[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if len(rows) else []
