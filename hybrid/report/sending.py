"""How many whole trucks of each fleet to send to each excavator."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from exact.tolerances import RULE_SLACK
from hybrid.mine.model import Fleet
from hybrid.plan.figures import Figures
from hybrid.plan.steadiness import Steadiness
from hybrid.report.table import Cell, Column, Table
from hybrid.wording import counted, listed, number

SHARED = "*"
MOST_LENDERS = 4  # that are named: those whose trucks have most time to spare


class Crew(NamedTuple):
    """One fleet's work at one excavator. Trucks from elsewhere make the borrowed trips."""

    excavator: str
    front: str
    fleet: str
    trucks: int
    trips: int
    borrowed_trips: int
    trucks_busy: float


class Sending:
    """Each truck goes to one excavator: with a timetable, to that of its first load."""

    def __init__(self, figures: Figures, steadiness: Steadiness | None) -> None:
        self.figures, self.steadiness = figures, steadiness
        self._fleets = [use.fleet for use in figures.fleets if use.trips]
        self.crews = [crew for fleet in self._fleets for crew in self._crews(fleet)]

    def of(self, excavator: str) -> str:
        """Such as `2 x T135, 1 x T64*`."""
        return ", ".join(
            f"{crew.trucks:,} x {crew.fleet}{SHARED * (crew.borrowed_trips > 0)}"
            for crew in self.crews
            if crew.excavator == excavator
        )

    @property
    def table(self) -> Table:
        columns = [
            *(Column("excavator", "Excavator"), Column("front", "Front"), Column("truck", "Fleet")),
            *(Column("send", "Send", 0), Column("trips", "Trips", 0)),
            *(Column("borrowed_trips", "Borrowed trips", 0), Column("trucks_busy", "Busy", 2)),
        ]
        rank = {use.excavator.name: at for at, use in enumerate(self.figures.excavators)}
        crews = sorted(self.crews, key=lambda crew: rank.get(crew.excavator, len(rank)))
        rows: list[list[Cell]] = [list(crew) for crew in crews]
        return Table("Send", columns, rows)

    @property
    def notes(self) -> list[str]:
        sent = listed(map(self._sent, self._fleets))
        total = [f"Trucks sent, of those available: {sent}."] if sent else []
        return [*total, *(f"{SHARED} {note}" for note in self._sharing())]

    def _sent(self, fleet: Fleet) -> str:
        """A timetable may also use the truck that has only a part of the shift."""
        sent = sum(crew.trucks for crew in self.crews if crew.fleet == fleet.name)
        if sent <= (working := self._working(fleet)) + RULE_SLACK:
            return f"{sent:,} of {number(working, 2)} {fleet.name}"
        return f"all {sent:,} {fleet.name} (one for {number(100 * (working % 1))}% of the shift)"

    def _working(self, fleet: Fleet) -> float:
        """A reserve keeps time back, and no trucks."""
        trucks = self.figures.scenario.truck_count(fleet) * fleet.availability_pct / 100
        return trucks * self.figures.mine.available(fleet.name)

    def _crews(self, fleet: Fleet) -> Iterator[Crew]:
        flows = [flow for flow in self.figures.flows if flow.fleet is fleet and flow.trips]
        fronts = {flow.excavator: flow.material.front for flow in flows}
        trips = {name: sum(f.trips for f in flows if f.excavator == name) for name in fronts}
        busy = {name: sum(f.trucks_busy for f in flows if f.excavator == name) for name in fronts}
        if self.steadiness:
            sent, borrowed = _timetabled(self.steadiness, fleet)
        else:
            needs = {name: busy[name] * self._hurry(name) for name in fronts}
            sent = apportioned(needs, math.floor(self._working(fleet) + RULE_SLACK))
            borrowed = {name: _beyond(sent[name], needs[name], trips[name]) for name in fronts}
        for name, front in fronts.items():
            yield Crew(name, front, fleet.name, sent[name], trips[name], borrowed[name], busy[name])

    def _hurry(self, name: str) -> float:
        """An excavator that digs for only part of the shift needs more trucks while it does."""
        figures = self.figures
        own = (use.excavator for use in figures.excavators if use.excavator.name == name)
        hours = next((figures.scenario.digging_hours(figures.mine, e) for e in own), 0.0)
        return figures.hours / hours if hours else 1.0

    def _sharing(self) -> Iterator[str]:
        if self.steadiness and any(changes := self.steadiness.changes):
            movers = f"{len(changes) - changes.count(0):,} of {counted(len(changes), 'truck')}"
            yield f"Others come too: {movers} change excavator on shift. Follow the timetable."
        for fleet in () if self.steadiness else self._fleets:
            own = [crew for crew in self.crews if crew.fleet == fleet.name]
            if needy := [crew for crew in own if crew.borrowed_trips]:
                first = f"{counted(needy[0].borrowed_trips, 'trip')} at {needy[0].excavator}"
                trips = [first, *(f"{c.borrowed_trips:,} at {c.excavator}" for c in needy[1:])]
                yield (
                    f"{fleet.name} trucks must be shared, for {listed(trips)}."
                    f"{self._lenders(fleet, own)}"
                )

    def _lenders(self, fleet: Fleet, crews: list[Crew]) -> str:
        spare = [c for c in crews if c.trucks > c.trucks_busy and not c.borrowed_trips]
        spare.sort(key=lambda crew: crew.trucks_busy - crew.trucks)
        places = [f"from {listed((c.excavator for c in spare[:MOST_LENDERS]), 'or')}"] * bool(spare)
        if (part := (self._working(fleet) + RULE_SLACK) % 1) > 2 * RULE_SLACK:
            places.append(f"a further truck that works {number(100 * part)}% of the shift")
        return f" Borrow {', or '.join(places)}." if places else ""


def apportioned(needs: Mapping[str, float], trucks: int) -> dict[str, int]:
    """Each need rounded up, or if there are too few trucks for that, by largest remainders."""
    sent = {name: max(math.ceil(need - RULE_SLACK), 1) for name, need in needs.items()}
    if sum(sent.values()) <= trucks:
        return sent
    scale = min(trucks / (sum(needs.values()) or 1), 1.0)
    sent = {name: math.floor(need * scale) for name, need in needs.items()}
    by_lack = sorted(needs, key=lambda name: sent[name] - needs[name] * scale)
    for name in by_lack[: trucks - sum(sent.values())]:
        sent[name] += 1
    return sent


def _beyond(trucks: int, need: float, trips: int) -> int:
    """The trips that these trucks have no time for."""
    if not trucks:
        return trips
    return math.ceil(trips * (1 - trucks / need) - RULE_SLACK) if need > trucks else 0


def _timetabled(steadiness: Steadiness, fleet: Fleet) -> tuple[dict[str, int], dict[str, int]]:
    sent, borrowed = Counter[str](), Counter[str]()
    for (name, _), trips in steadiness.trucks.items():
        if name == fleet.name:
            sent[home := trips[0].flow.excavator] += 1
            borrowed.update(t.flow.excavator for t in trips if t.flow.excavator != home)
    return sent, borrowed
