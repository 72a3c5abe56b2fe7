"""The tables that a supervisor reads: who digs where, and what each plant gets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hybrid.plan.figures import ExcavatorUse, Feed, Figures, Flow
from hybrid.report.parts import Part
from hybrid.report.sending import Sending
from hybrid.report.table import Cell, Column, Table, alike, digits_for
from hybrid.report.verdict import Findings
from hybrid.wording import digits_apart, listed, tonnes

MOST_PLACES = 3  # that are named in an excavator's one row


class Orders:
    def __init__(self, findings: Findings, sending: Sending) -> None:
        self.findings, self.figures, self.sending = findings, findings.figures, sending
        self._digits = min(digits_for([fleet.payload_t for fleet in self.figures.mine.trucks]), 1)
        self._flows: defaultdict[str, list[Flow]] = defaultdict(list)
        for flow in self.figures.flows:
            self._flows[flow.excavator] += [flow] * (flow.trips > 0)

    @property
    def hauls(self) -> Part:
        """Each excavator's subtotals and trucks, and under them its hauls."""
        rows = [row for use in self.figures.excavators for row in self._rows(use)]
        marks = ["total" if row[0] else "" for row in rows]
        table = Table("Who digs where", self._columns, rows, marks)
        return Part(table=table, notes=self.sending.notes)

    @property
    def subtotals(self) -> Part:
        """One row for each excavator. The idle ones come last, and so are the first to be cut."""
        uses, rows = sorted(self.figures.excavators, key=lambda use: not use.front), []
        for use in uses:
            own = self._flows[use.excavator.name]
            places = listed(dict.fromkeys(f.destination.name for f in own), most=MOST_PLACES)
            rows.append(self._total(use, None, places, None))
        table = Table("Who digs where", self._columns, rows).without("material", "truck")
        names = [f"{u.excavator.name} {f'at {u.front}' if u.front else 'idle'}" for u in uses]
        return replace(self.hauls, table=table, noun="excavator", names=names)

    @property
    def _columns(self) -> list[Column]:
        words = "Excavator", "Front", "Material"
        return [
            *(Column(heading.lower(), heading) for heading in words),
            *(Column("destination", "To"), Column("truck", "Fleet")),
            *(Column("trips", "Trips", 0), Column("tonnes", "Tonnes", self._digits)),
            Column("send", "Trucks to send"),
        ]

    def _rows(self, use: ExcavatorUse) -> Iterator[list[Cell]]:
        own = self._flows[use.excavator.name]
        if len(own) == 1:
            yield self._total(use, *_route(own[0]))
            return
        yield self._total(use, "in all" if own else None, None, None)
        for flow in own:
            yield [None, None, *_route(flow), flow.trips, flow.tonnes, None]

    def _total(self, use: ExcavatorUse, *route: str | None) -> list[Cell]:
        name = use.excavator.name
        front = use.front or ("(idle)" if self.figures.mine.available(name) else "(down)")
        trips = sum(flow.trips for flow in self._flows[name])
        return [name, front, *route, trips, use.ore_t + use.waste_t, self.sending.of(name)]

    def feeds(self, totals: str) -> Part:
        """The plants, those that are short first, and then the other places that get anything."""
        findings = self.findings
        plants = sorted(findings.plants, key=lambda feed: feed not in findings.short)
        feeds = plants + [f for f in self.figures.feeds if f.tonnes and f not in plants]
        columns = [
            *(Column("destination", "To"), Column("tonnes", "Tonnes", self._digits)),
            *(Column("min_t", "Least t", self._digits), Column("max_t", "Most t", self._digits)),
            *(Column("fed_tph", "t/h", 0), Column("verdict", "Verdict")),
        ]
        marks = ["missed" if feed in findings.short else "" for feed in feeds]
        table = Table("What each plant gets", columns, list(map(self._feed, feeds)), marks)
        names = [f"{feed.destination.name} {tonnes(feed.tonnes)}" for feed in feeds]
        return Part(table=table, notes=[totals], noun="destination", names=names)

    def _feed(self, feed: Feed) -> list[Cell]:
        name, digits = feed.destination.name, self._digits
        words = ["fed" if feed.max_t else "shut"] if feed.destination.kind == "plant" else []
        if feed in self.findings.short:
            digits = digits_apart(feed.tonnes, feed.min_t or 0.0, self._digits)
            words = [f"{tonnes(feed.short_t)} short"]
        targets = sum(quality.target.plant == name for quality in self.findings.judged)
        missed = sum(quality.target.plant == name for quality in self.findings.missed)
        if targets:
            words.append(f"{missed} of {targets} targets missed" if missed else "targets met")
        amounts = alike(digits, feed.tonnes, feed.min_t, feed.max_t)
        return [name, *amounts, feed.tonnes / self.figures.hours, ", ".join(words)]


def _route(flow: Flow) -> Sequence[str]:
    return flow.material.name, flow.destination.name, flow.fleet.name


def starting_moves(figures: Figures) -> list[str]:
    """Of a schedule's shift, in which the mine says where each excavator stands."""
    moves = [
        f"{use.excavator.name} moves from {use.excavator.starts_at} to {use.front}"
        for use in figures.excavators
        if use.excavator.name in figures.scenario.move_minutes and use.excavator.starts_at
    ]
    return [f"At the start, {listed(moves)}."] * bool(moves)
