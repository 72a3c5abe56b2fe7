"""Says by how much a timing overruns the shift, and who causes that."""

from typing import NamedTuple

import numpy as np

from heuristics.timetable.haulage import Haulage, Timing
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.wording import number


class Overrun(NamedTuple):
    """The excavator whose loading ends latest, and the fleet that it waits for longest."""

    minutes: float
    excavator: str
    truck: str
    waiting_min: float
    spare_min: float  # that the plan leaves the excavator
    fleet_used_pct: float
    is_fraction: bool  # whether it is the fleet's fraction of a truck that stops too early

    def __str__(self) -> str:
        fleet = f"The plan uses {self.fleet_used_pct:.1f}% of that fleet's time."
        if self.is_fraction:
            return (
                f"The best one overruns by {_minutes(self.minutes)}: {self.truck} has "
                f"only a fraction of a truck, which stops before {self.excavator} has loaded it. "
                f"{fleet}"
            )
        return (
            f"The best one overruns the shift by {_minutes(self.minutes)}: "
            f"{self.excavator} has {_minutes(self.spare_min)} to spare, but waits "
            f"{_minutes(self.waiting_min)} for {self.truck} trucks. {fleet}"
        )


def overrun_of(mine: Mine, plan: Plan, haulage: Haulage, timing: Timing) -> Overrun:
    """For a driven timing, in which an excavator waits only for the truck that it loads next."""
    haul = haulage.haul
    fleet, end = haulage.fleet[haul], timing.start + haulage.loading[haul]
    is_fraction = haulage.whole_trucks[fleet] == 0
    late = int((end - np.where(is_fraction, haulage.part_time[fleet], haulage.minutes)).argmax())
    excavator = haulage.excavator[haul[late]]
    own = np.flatnonzero(haulage.excavator[haul] == excavator)
    own = own[np.argsort(timing.start[own])]
    waits = timing.start[own] - np.append(haulage.ready[excavator], end[own][:-1])
    waiting = np.bincount(fleet[own], waits, len(haulage.trucks))
    blamed = int(fleet[late] if is_fraction[late] else waiting.argmax())
    out = sum(
        h.trips * (mine.cycle_minutes(*h.route) or 0)
        for h in plan.hauls
        if h.truck == mine.trucks[blamed].name
    )
    spare = haulage.minutes - haulage.ready[excavator] - haulage.loading[haul[own]].sum()
    return Overrun(
        float(timing.overrun),
        plan.assignments[excavator].excavator,
        mine.trucks[blamed].name,
        float(waiting[blamed]),
        max(float(spare), 0.0),
        float(100 * out / haulage.trucks[blamed] / haulage.minutes),
        bool(is_fraction[late]),
    )


def _minutes(minutes: float) -> str:
    return "under 0.01 min" if 0 < round(minutes, 6) < 0.01 else f"{number(minutes, 2)} min"
