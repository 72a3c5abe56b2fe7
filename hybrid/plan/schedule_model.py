"""A schedule: a plan for each of several shifts, and how good they are together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hybrid.mine.model import Mine
from hybrid.plan.labels import label_in, now
from hybrid.plan.model import Change, Goal, Plan
from hybrid.version import VERSION


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The result of `schedule`. Its goals are sums over the shifts.

    `status` is "optimal" or "feasible": short feed is a goal, so there always is a schedule. Each
    shift's `mine` is the mine as it stood then. One that was read from a file has no mines, and
    `made_for` is the file's record of the first. `made_at` and `differences` are as in a plan.
    """

    status: str
    goals: tuple[Goal, ...] = ()
    shifts: tuple[Plan, ...] = ()
    seconds: float = 0.0
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    interrupted: bool = False
    mine: Mine | None = field(default=None, repr=False, compare=False)
    version: str = VERSION
    made_for: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    made_at: str = field(default_factory=now, repr=False, compare=False)
    differences: tuple[Change, ...] = field(default=(), repr=False, compare=False)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def label(self) -> str:
        """The option of that name, which heads every page."""
        return label_in(self.options)

    @property
    def values(self) -> dict[str, float]:
        """Each goal's value, in priority order."""
        return {goal.name: goal.value for goal in self.goals}

    def __str__(self) -> str:
        return self._text(details=False)

    def details(self) -> str:
        """What `--details` prints."""
        return self._text(details=True)

    def _text(self, details: bool) -> str:
        from hybrid.report.schedule.text import schedule_text  # which itself needs this module

        return schedule_text(self, details)
