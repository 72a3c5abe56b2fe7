"""What the user asks of one simulation. Importing this does not load numpy.

A nominal time or payload is multiplied by a gamma factor with a mean of 1. That is never negative
and is skewed towards delays, as real times are. Its coefficient of variation (cv) is its standard
deviation: 0% is no variation, and 100% the exponential distribution.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from hybrid.errors import InputError, shown

MOST_RUNS = 1_000_000
MOST_CV_PCT = 300
CVS = ("load_cv_pct", "cycle_cv_pct", "payload_cv_pct")


@dataclass(frozen=True, kw_only=True)
class Delays:
    """The keyword arguments of `simulate`, which explains each. Bad ones raise InputError."""

    runs: int = 1000
    seed: int = 0
    load_cv_pct: float = 20.0
    cycle_cv_pct: float = 25.0
    payload_cv_pct: float = 5.0
    jobs: int | None = None

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(*faults)

    def _faults(self) -> Iterator[str]:
        if not _is_within(self.runs, Integral, 1, MOST_RUNS):
            yield f"runs: expected a whole number from 1 to {MOST_RUNS:,}, got {shown(self.runs)}"
        for name, value, least in ("seed", self.seed, 0), ("jobs", self.jobs, 1):
            if not (_is_within(value, Integral, least) or (name == "jobs" and value is None)):
                yield f"{name}: expected a whole number of at least {least}, got {shown(value)}"
        for name in CVS:
            if not _is_within(value := getattr(self, name), Real, 0, MOST_CV_PCT):
                yield f"{name}: expected a percentage from 0 to {MOST_CV_PCT}, got {shown(value)}"

    @property
    def cvs(self) -> tuple[float, ...]:
        """As shares. One too small to change a number is none."""
        shares = (float(getattr(self, name)) / 100 for name in CVS)
        return tuple(share if 1 + share > 1 else 0.0 for share in shares)

    def recorded(self) -> dict[str, Any]:
        """All that the result depends on."""
        cvs = {name: float(getattr(self, name)) for name in CVS}
        return {"runs": int(self.runs), "seed": int(self.seed), **cvs}


def _is_within(value: Any, kind: type, low: float, high: float = math.inf) -> bool:
    number: Any = value
    return isinstance(value, kind) and not isinstance(value, bool) and low <= number <= high
