"""When in a shift each machine and destination is out, for timetables, simulations and charts.

A plan knows only the share of the shift that the calendar leaves. Whole trucks keep the hours. In a
window at 0% no truck is loaded. In one above that a fleet parks some of its trucks, while an
excavator or a destination only has less for the shift as a whole. The checker works this out again.

What has passed of a running shift is one more window, for everything.
"""

import math
from typing import NamedTuple

from exact.kernels.windows import Windows, in_any
from exact.tolerances import RULE_SLACK
from hybrid.mine.calendar import Span, availability
from hybrid.mine.model import Fleet, Mine
from hybrid.plan.model import Scenario


class Parking(NamedTuple):
    from_min: float
    to_min: float
    trucks: int


class Downtime:
    """Of one shift, by the name of an excavator, a fleet or a destination."""

    def __init__(self, mine: Mine, scenario: Scenario) -> None:
        self.scenario, self.minutes = scenario, 60.0 * scenario.shift_hours(mine)
        self.from_min = first = scenario.from_min
        self._spans = {name: availability(mine, name, 1, scenario.hours) for name in mine.outages}
        self.has_windows = bool(first or self._spans)

    def spans(self, name: str) -> list[Span]:
        """The whole shift, in order."""
        spans, first = self._spans.get(name) or [Span(0.0, self.minutes, 1.0)], self.from_min
        left = [Span(max(begin, first), end, share) for begin, end, share in spans if end > first]
        return [Span(0.0, first, 0.0)] * (first > 0) + left

    def windows(self, *names: str) -> Windows:
        """The times at which any of these stands still."""
        if not self.has_windows:
            return ()
        return in_any([span[:2] for name in names for span in self.spans(name) if not span.share])

    def best_share(self, name: str) -> float:
        return max(span.share for span in self.spans(name))

    def dips(self, name: str) -> list[Span]:
        """The spans to come in which it has less than at its best."""
        left = (span for span in self.spans(name) if span.to_min > self.from_min)
        return [span for span in left if span.share < self.best_share(name)]

    def trucks(self, fleet: Fleet) -> float:
        """How many work outside its windows. A reserve keeps time back, and no trucks."""
        share = fleet.availability_pct / 100 * self.best_share(fleet.name)
        return self.scenario.truck_count(fleet) * share

    def parkings(self, fleet: str, trucks: float) -> list[Parking]:
        """Of a fleet that has so many trucks at its best, to the nearest whole truck."""
        best, parkings = self.best_share(fleet), []
        for from_min, to_min, share in (span for span in self.dips(fleet) if span.share):
            parked = min(trucks * (1 - share / best) + 0.5, trucks) + RULE_SLACK
            parkings += [Parking(from_min, to_min, math.floor(parked))] * (parked >= 1)
        return parkings
