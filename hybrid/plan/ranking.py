"""The goals of a schedule, and how `order` and `allow` rank them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from hybrid.plan.goals import GOALS, Definition
from hybrid.plan.options import Options
from hybrid.plan.schedule_model import Schedule

MOVES = "moves"

# Those of a shift, with the moves before the trips. No one shift has terms for them.
SCHEDULE_GOALS = {
    **{name: goal for name, goal in GOALS.items() if name != "trips"},
    MOVES: Definition(MOVES, MOVES, "excavator moves", lambda _: (), (1, 2, 5)),
    "trips": GOALS["trips"],
}


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(Options):
    """The keyword arguments of `schedule` that it shares with `solve`."""

    known_goals = SCHEDULE_GOALS

    short_feed: bool = True

    def _word_faults(self) -> Iterable[str]:
        if not self.short_feed:
            yield "short_feed: feed is always a goal of a schedule"
        yield from super()._word_faults()

    def one_shift(self, **changes: Any) -> Options:
        """For the search of one shift, in which the moves are given."""
        given = {each.name: getattr(self, each.name) for each in fields(Options)}
        given["order"] = [goal for goal in self.goal_order if goal != MOVES]
        given["allow"] = {goal: amount for goal, amount in self.allow.items() if goal != MOVES}
        return Options(**given | changes)


def recorded_order(schedule: Schedule) -> tuple[str, ...]:
    """All the goals, in the order that a schedule was made under. Its file may name only some."""
    recorded = schedule.options.get("order")
    named = [*schedule.values, *(recorded if isinstance(recorded, list) else ())]
    known = [name for name in named if isinstance(name, str) and name in SCHEDULE_GOALS]
    return ScheduleOptions(order=list(dict.fromkeys(known))).goal_order
