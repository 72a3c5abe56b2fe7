"""The tables that a supervisor reads: who digs where, with which trucks, and what each plant gets.

A plan counts a fleet's minutes, but a supervisor sends whole trucks. Each excavator's need is
rounded up where the fleet has enough, and otherwise the trucks are shared by largest remainders.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from exact.kernels.windows import open_minutes
from exact.tolerances import RULE_SLACK
from hybrid.mine.calendar import Span, shift_start
from hybrid.mine.model import Fleet, Mine
from hybrid.plan.downtime import Downtime
from hybrid.plan.figures import ExcavatorUse, Feed, Figures, Flow
from hybrid.plan.model import Scenario
from hybrid.plan.steadiness import Steadiness
from hybrid.report.parts import Cell, ReportColumn, ReportPart, ReportTable, alike, digits_for
from hybrid.report.running import SIDES, now_at
from hybrid.report.verdict import Findings
from hybrid.wording import clock, counted, digits_apart, listed, number, tonnes

SHARED = "*"
MOST_LENDERS = 4  # that are named: those whose trucks have most time to spare
MOST_OUTAGES = 12
MOST_PLACES = 3  # that are named in an excavator's one row


class TrucksSent(NamedTuple):
    """One fleet's work at one excavator. Trucks from elsewhere make the borrowed trips.

    `front` is the first at which the excavator loads that fleet.
    """

    excavator: str
    front: str
    fleet: str
    trucks: int
    trips: int
    borrowed_trips: int
    trucks_busy: float


class TruckAllocation:
    """Each truck goes to one excavator: with a timetable, to that of its first load."""

    def __init__(self, figures: Figures, steadiness: Steadiness | None) -> None:
        self.figures, self.steadiness = figures, steadiness
        self._downtime = Downtime(figures.mine, figures.scenario)
        self._fleets = [use.fleet for use in figures.fleets if use.trips]
        self.groups = [group for fleet in self._fleets for group in self._groups(fleet)]

    def of(self, excavator: str) -> str:
        """Such as `2 x T135, 1 x T64*`."""
        return ", ".join(
            f"{group.trucks:,} x {group.fleet}{SHARED * (group.borrowed_trips > 0)}"
            for group in self.groups
            if group.excavator == excavator
        )

    @property
    def table(self) -> ReportTable:
        columns = [
            *(
                ReportColumn("excavator", "Excavator"),
                ReportColumn("front", "Front"),
                ReportColumn("truck", "Fleet"),
            ),
            *(ReportColumn("send", "Send", 0), ReportColumn("trips", "Trips", 0)),
            *(
                ReportColumn("borrowed_trips", "Borrowed trips", 0),
                ReportColumn("trucks_busy", "Busy", 2),
            ),
        ]
        rank = {use.excavator.name: at for at, use in enumerate(self.figures.excavators)}
        groups = sorted(self.groups, key=lambda group: rank.get(group.excavator, len(rank)))
        rows: list[list[Cell]] = [list(group) for group in groups]
        return ReportTable("Send", columns, rows)

    @property
    def notes(self) -> list[str]:
        sent = listed(map(self._sent, self._fleets))
        total = [f"Trucks sent, of those available: {sent}."] if sent else []
        return [*total, *(f"{SHARED} {note}" for note in self._sharing())]

    def _sent(self, fleet: Fleet) -> str:
        """A timetable may also use the truck that has only a part of the shift."""
        sent = sum(group.trucks for group in self.groups if group.fleet == fleet.name)
        if sent <= (working := self._working(fleet)) + RULE_SLACK:
            return f"{sent:,} of {number(working, 2)} {fleet.name}"
        return f"all {sent:,} {fleet.name} (one for {number(100 * (working % 1))}% of the shift)"

    def _working(self, fleet: Fleet) -> float:
        return self._downtime.trucks(fleet)

    def _groups(self, fleet: Fleet) -> Iterator[TrucksSent]:
        flows = [flow for flow in self.figures.flows if flow.fleet is fleet and flow.trips]
        fronts: dict[str, str] = {}
        for flow in flows:
            fronts.setdefault(flow.excavator, flow.material.front)
        trips = {name: sum(f.trips for f in flows if f.excavator == name) for name in fronts}
        busy = {name: sum(f.trucks_busy for f in flows if f.excavator == name) for name in fronts}
        if self.steadiness:
            sent, borrowed = _timetabled(self.steadiness, fleet)
        else:
            needs = {name: busy[name] * self._peak_factor(name, fleet) for name in fronts}
            sent = apportioned(needs, math.floor(self._working(fleet) + RULE_SLACK))
            borrowed = {
                name: _borrowed_trips(sent[name], needs[name], trips[name]) for name in fronts
            }
        for name, front in fronts.items():
            yield TrucksSent(
                name, front, fleet.name, sent[name], trips[name], borrowed[name], busy[name]
            )

    def _peak_factor(self, name: str, fleet: Fleet) -> float:
        """An excavator that digs for only part of the shift needs more trucks while it does."""
        figures = self.figures
        own = (use.excavator for use in figures.excavators if use.excavator.name == name)
        hours = next((figures.scenario.digging_hours(figures.mine, e) for e in own), 0.0)
        shut = self._downtime.windows(name, fleet.name)
        hours = min(hours, open_minutes(shut, 0, 60 * figures.hours) / 60)
        return figures.hours_left / hours if hours else 1.0

    def _sharing(self) -> Iterator[str]:
        if self.steadiness and any(changes := self.steadiness.changes):
            movers = f"{len(changes) - changes.count(0):,} of {counted(len(changes), 'truck')}"
            yield f"Others come too: {movers} change excavator on shift. Follow the timetable."
        for fleet in () if self.steadiness else self._fleets:
            own = [group for group in self.groups if group.fleet == fleet.name]
            if short := [group for group in own if group.borrowed_trips]:
                first = f"{counted(short[0].borrowed_trips, 'trip')} at {short[0].excavator}"
                trips = [first, *(f"{c.borrowed_trips:,} at {c.excavator}" for c in short[1:])]
                yield (
                    f"{fleet.name} trucks must be shared, for {listed(trips)}."
                    f"{self._lenders(fleet, own)}"
                )

    def _lenders(self, fleet: Fleet, groups: list[TrucksSent]) -> str:
        spare = [c for c in groups if c.trucks > c.trucks_busy and not c.borrowed_trips]
        spare.sort(key=lambda group: group.trucks_busy - group.trucks)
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
    by_remainder = sorted(needs, key=lambda name: sent[name] - needs[name] * scale)
    for name in by_remainder[: trucks - sum(sent.values())]:
        sent[name] += 1
    return sent


def _borrowed_trips(trucks: int, need: float, trips: int) -> int:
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


class Orders:
    """One shift's hauls and feeds, as parts of a report."""

    def __init__(self, findings: Findings, allocation: TruckAllocation) -> None:
        self.findings, self.figures, self.allocation = findings, findings.figures, allocation
        self._digits = min(digits_for([fleet.payload_t for fleet in self.figures.mine.trucks]), 1)
        self._flows: defaultdict[str, list[Flow]] = defaultdict(list)
        for flow in self.figures.flows:
            self._flows[flow.excavator] += [flow] * (flow.trips > 0)

    @property
    def hauls(self) -> ReportPart:
        """Each excavator's subtotals and trucks, and under them its hauls in the order of work."""
        rows = [row for use in self.figures.excavators for row in self._rows(use)]
        marks = ["total" if row[0] else "" for row in rows]
        table = ReportTable("Who digs where", self._columns, rows, marks)
        notes = [
            *self._moves,
            *outage_notes(self.figures.mine, self.figures.scenario),
            *self.allocation.notes,
        ]
        heading = f"To do from {now_at(self.figures)}" if self.figures.scenario.actual else ""
        return ReportPart(heading, table=table, notes=notes)

    @property
    def subtotals(self) -> ReportPart:
        """One row for each excavator. The idle ones come last, and so are the first to be cut."""
        uses, rows = sorted(self.figures.excavators, key=lambda use: not use.front), []
        for use in uses:
            own = self._flows[use.excavator.name]
            places = listed(dict.fromkeys(f.destination.name for f in own), most=MOST_PLACES)
            rows.append(self._total(use, None, places, None))
        table = ReportTable("Who digs where", self._columns, rows).without("material", "truck")
        names = [f"{u.excavator.name} {f'at {u.fronts[0]}' if u.fronts else 'idle'}" for u in uses]
        return replace(self.hauls, table=table, noun="excavator", names=names)

    @property
    def sequences(self) -> ReportPart:
        """What the subtotals only count: the fronts of each excavator that has several."""
        uses = [use for use in self.figures.excavators if len(use.fronts) > 1]
        points = [f"{use.excavator.name}: {', '.join(use.fronts)}" for use in uses]
        return ReportPart("Fronts in the order of work" * bool(uses), points, noun="excavator")

    @property
    def _moves(self) -> list[str]:
        """Of a shift that pays for its moves. A step to the next block is none."""
        moves = [move for move in self.figures.moves.values() if move.origin]
        if self.figures.mine.fronts_per_shift == 1:
            told = [f"{m.excavator} moves from {m.origin} to {m.front}" for m in moves]
            return [f"At the start, {listed(told)}."] * bool(moves)
        told = [f"{m.excavator} to {m.front} ({number(m.minutes, 0)} min)" for m in moves]
        return [f"Moves: {listed(told, most=None)}."] * bool(moves)

    @property
    def _columns(self) -> list[ReportColumn]:
        words = "Excavator", "Front", "Material"
        return [
            *(ReportColumn(heading.lower(), heading) for heading in words),
            *(ReportColumn("destination", "To"), ReportColumn("truck", "Fleet")),
            *(ReportColumn("trips", "Trips", 0), ReportColumn("tonnes", "Tonnes", self._digits)),
            ReportColumn("send", "Trucks to send"),
        ]

    def _rows(self, use: ExcavatorUse) -> Iterator[list[Cell]]:
        own = self._flows[use.excavator.name]
        if len(own) == len(use.fronts) == 1:
            yield self._total(use, *_route(own[0]))
            return
        yield self._total(use, "in all" if own else None, None, None)
        for order, front in enumerate(use.fronts, 1):
            step = f"{order}. {front}" if len(use.fronts) > 1 else None
            for flow in (flow for flow in own if flow.material.front == front):
                yield [None, step, *_route(flow), flow.trips, flow.tonnes, None]
                step = None
            if step:
                yield [None, step, "(no loads)", *[None] * 5]

    def _total(self, use: ExcavatorUse, *route: str | None) -> list[Cell]:
        name = use.excavator.name
        front = use.front or (
            "(idle)" if self.figures.scenario.available(self.figures.mine, name) else "(down)"
        )
        if len(use.fronts) > 1:
            front = counted(len(use.fronts), "front")
        trips = sum(flow.trips for flow in self._flows[name])
        return [name, front, *route, trips, use.ore_t + use.waste_t, self.allocation.of(name)]

    def feeds(self, totals: str) -> ReportPart:
        """The plants, those that are short first, and then the other places that get anything."""
        findings = self.findings
        plants = sorted(findings.plants, key=lambda feed: feed not in findings.short)
        feeds = plants + [f for f in self.figures.feeds if f.tonnes and f not in plants]
        is_running = self.figures.scenario.actual is not None
        columns = [
            ReportColumn("destination", "To"),
            *(
                ReportColumn(f"{key}_t", f"{SIDES[key]} t", self._digits)
                for key in ("done", "to_do")
            ),
            ReportColumn("tonnes", "Whole t" if is_running else "Tonnes", self._digits),
            *(
                ReportColumn("min_t", "Least t", self._digits),
                ReportColumn("max_t", "Most t", self._digits),
            ),
            *(ReportColumn("fed_tph", "t/h", 0), ReportColumn("verdict", "Verdict")),
        ]
        marks = ["missed" * (feed in findings.short + findings.overfed) for feed in feeds]
        table = ReportTable("What each plant gets", columns, list(map(self._feed, feeds)), marks)
        table = table if is_running else table.without("done_t", "to_do_t")
        names = [f"{feed.destination.name} {tonnes(feed.tonnes)}" for feed in feeds]
        return ReportPart(table=table, notes=[totals], noun="destination", names=names)

    def _feed(self, feed: Feed) -> list[Cell]:
        name, digits = feed.destination.name, self._digits
        words = ["fed" if feed.max_t else "shut"] if feed.destination.kind == "plant" else []
        if feed in self.findings.short:
            digits = digits_apart(feed.tonnes, feed.min_t or 0.0, self._digits)
            words = [f"{tonnes(feed.short_t)} short"]
        elif feed in self.findings.overfed:
            words = [f"{tonnes(feed.over_t)} over"]
        targets = sum(quality.target.plant == name for quality in self.findings.judged)
        missed = sum(quality.target.plant == name for quality in self.findings.missed)
        if targets:
            words.append(f"{missed} of {targets} targets missed" if missed else "targets met")
        amounts = alike(digits, feed.tonnes, feed.min_t, feed.max_t)
        parts = feed.done_t, feed.tonnes - feed.done_t
        return [name, *parts, *amounts, feed.tonnes / self.figures.hours, ", ".join(words)]


def outage_notes(mine: Mine, scenario: Scenario) -> list[str]:
    """A sentence on the outages that take only a part of the shift, if any do."""
    downtime = Downtime(mine, scenario)
    told = [
        f"{name} {during(span, shift_start(mine))}"
        for name in mine.outages
        for span in downtime.dips(name)
    ]
    return [f"Outages: {listed(told, most=MOST_OUTAGES)}."] * bool(told)


def during(span: Span, start: datetime | None) -> str:
    """Such as `10:00 to 12:30`, or `10:00 to 12:30 (at 80%)`."""
    left = f" (at {number(100 * span.share)}%)" * (span.share > 0)
    return f"{clock(span.from_min, start)} to {clock(span.to_min, start)}{left}"


def _route(flow: Flow) -> Sequence[str]:
    return flow.material.name, flow.destination.name, flow.fleet.name
