"""A solver-neutral MILP, and what a solver says about one."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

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


class Outcome(NamedTuple):
    """Why the solver stopped, the best point it has, and a bound that can be trusted, or -inf."""

    status: Literal["optimal", "infeasible", "stopped"]
    point: Floats | None
    bound: float
