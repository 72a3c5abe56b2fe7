"""The shift that is running, as far as an export of loads reaches into it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.actuals.hauls import Source, read_hauls
from hybrid.plan.actuals.order import follows_clock
from hybrid.plan.actuals.shifts import Hauled, Moment, WorkedShift, actuals_of
from hybrid.plan.advance import after_shifts
from hybrid.plan.model import Assignment


@dataclass(frozen=True)
class RunningShift:
    """What has been done since the mine's `start`.

    Attributes:
        passed: the whole shifts before the running one.
        mine: the mine as they left it, so that its shift 1 is the running one.
        minute: how far that has come, from 0 to under its length.
        hauled: its loads so far, by excavator, front, material, destination and fleet.
        assignments: each excavator's fronts in it, in the order of their last loads.
        warnings: what was left out or assumed.
    """

    passed: tuple[WorkedShift, ...]
    mine: Mine
    minute: float
    hauled: tuple[Hauled, ...]
    assignments: tuple[Assignment, ...]
    warnings: tuple[str, ...]

    @property
    def at(self) -> datetime:
        assert isinstance(self.mine.start, datetime)
        return self.mine.start + timedelta(minutes=self.minute)

    @property
    def stands(self) -> dict[str, str]:
        """Where each excavator last loaded, or else its `starts_at`, which may be blank."""
        last = {each.excavator: each.front for each in self.assignments}
        return {e.name: last.get(e.name, e.starts_at) for e in self.mine.excavators}

    def tonnes_by(self, field: str) -> dict[str, float]:
        """Summed by one field of `Hauled`, such as "destination"."""
        sums: defaultdict[str, float] = defaultdict(float)
        for each in self.hauled:
            sums[getattr(each, field)] += each.tonnes
        return dict(sums)


def running_shift(mine: Mine, actual: Source, at: Moment | None = None) -> RunningShift:
    """Up to the moment `at`, or else to the last load. After a shift's end, the next is running."""
    table = read_hauls(actual, mine)
    if mine.start is None:
        raise InputError(f"{table.label}: needs the setting 'start', to tell how far the shift is")
    if at is None and not follows_clock(mine, table):
        raise InputError(f"at: is needed, as {table.label} does not say when each load was")
    warnings = list(table.warnings)
    actuals = actuals_of(mine, table, warnings.append, at=at)
    passed, shift, minute = actuals.shifts, WorkedShift(), 0.0
    if passed and actuals.minute is None:
        raise InputError(f"at: is needed, as the rows of {table.label} are no single loads")
    if actuals.minute is not None and actuals.minute < 60 * mine.shift_hours:
        passed, shift, minute = passed[:-1], passed[-1], actuals.minute
    now = after_shifts(mine, passed, warnings.append)
    own = tuple(shift.hauled), tuple(shift.assignments)
    return RunningShift(tuple(passed), now, minute, *own, tuple(dict.fromkeys(warnings)))
