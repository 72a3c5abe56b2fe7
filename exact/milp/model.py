"""A MILP in a form that belongs to no solver, how to build one, and what a solver says about it.

Models are built from blocks: all the rows of one kind at once, from arrays of (subject, column,
value) entries, so that no Python loop runs over the coefficients. `assemble` stacks the blocks into
compressed sparse rows. A block keeps what each row is about, from which exports name their rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exact.arrays import Bools, Floats, Ints

ANY_GAP = 1e9  # with this gap, a solve ends at its first point


@dataclass(frozen=True, eq=False)
class Milp:
    """Minimise `cost @ x` within bounds on columns and rows. The rows are in compressed form."""

    cost: Floats
    column_low: Floats
    column_high: Floats
    is_integer: Bools
    row_low: Floats
    row_high: Floats
    row_start: Ints
    entry_column: Ints
    entry_value: Floats


class Limits(NamedTuple):
    """When to stop. With `nodes` set the answer repeats exactly, if `seconds` is not reached."""

    seconds: float
    absolute_gap: float = 0.0
    nodes: int | None = None
    seed: int = 0
    strict: bool = False  # the solver's tightest tolerances, for points on the edge of a level
    trusts_start: bool = False  # it is probably optimal, so looking for better ones is a waste
    only_branches: bool = False  # the model is so thin that CBC's cuts and heuristics never pay


class MilpResult(NamedTuple):
    """Why the solver stopped, the best point it has, and a bound that can be trusted, or -inf."""

    status: Literal["optimal", "infeasible", "stopped"]
    point: Floats | None
    bound: float


class Block(NamedTuple):
    """Rows of one kind. `subject` says what each is about: an excavator, a front, a material."""

    kind: str
    subject: Ints
    low: Floats
    high: Floats
    entry_row: Ints
    entry_column: Ints
    entry_value: Floats


class Side(NamedTuple):
    """One inequality or equation. `sense` is "<", ">" or "="."""

    row: int
    columns: list[int]
    values: list[float]
    sense: str
    limit: float


def block(
    kind: str,
    subject: ArrayLike,
    *entries: tuple[ArrayLike, ArrayLike, ArrayLike],
    low: ArrayLike = -math.inf,
    high: ArrayLike = math.inf,
) -> Block:
    """A row for each subject, in rising order, from (subject, column, value) entries.

    Entries that are zero, or that belong to no listed subject, are dropped.
    """
    subjects = np.atleast_1d(subject).astype(np.int64)
    parts = [np.broadcast_arrays(*map(np.atleast_1d, entry)) for entry in entries]
    owner, column, value = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    kept = np.isin(owner, subjects) & (value != 0)
    return Block(
        kind,
        subjects,
        np.full(len(subjects), low, np.float64),
        np.full(len(subjects), high, np.float64),
        np.searchsorted(subjects, owner[kept]),
        column[kept].astype(np.int64),
        value[kept].astype(np.float64),
    )


def assemble(
    cost: Floats, low: Floats, high: Floats, is_integer: Bools, blocks: Sequence[Block]
) -> Milp:
    """A model with these columns, and the blocks' rows in their order."""
    first = np.cumsum([0, *(len(rows.subject) for rows in blocks)])
    row = np.concatenate([rows.entry_row + at for rows, at in zip(blocks, first, strict=False)])
    order = np.argsort(row, kind="stable")
    return Milp(
        cost=cost,
        column_low=low,
        column_high=high,
        is_integer=is_integer,
        row_low=np.concatenate([rows.low for rows in blocks]),
        row_high=np.concatenate([rows.high for rows in blocks]),
        row_start=np.searchsorted(row[order], np.arange(first[-1] + 1)),
        entry_column=np.concatenate([rows.entry_column for rows in blocks])[order],
        entry_value=np.concatenate([rows.entry_value for rows in blocks])[order],
    )


def rows_of(milp: Milp) -> Block:
    """A model's rows, to be assembled with more."""
    rows = np.arange(len(milp.row_low), dtype=np.int64)
    entries = np.repeat(rows, np.diff(milp.row_start)), milp.entry_column, milp.entry_value
    return Block("model", rows, milp.row_low, milp.row_high, *entries)


def sides(milp: Milp) -> Iterator[Side]:
    """The rows for those who take no ranges: a range gives two sides, and a free row none."""
    start, columns = milp.row_start.tolist(), milp.entry_column.tolist()
    values = milp.entry_value.astype(np.float64).tolist()
    for row, (low, high) in enumerate(zip(milp.row_low, milp.row_high, strict=True)):
        span = slice(start[row], start[row + 1])
        for sense, limit in [("=", low)] if low == high else [(">", low), ("<", high)]:
            if math.isfinite(limit):
                yield Side(row, columns[span], values[span], sense, float(limit))
