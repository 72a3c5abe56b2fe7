"""What is said about a simulation, once for the text and the page."""

from collections.abc import Iterator, Mapping
from typing import Any

from exact.tolerances import BAND_SHARE
from hybrid.mine.qualities import with_unit
from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.plan.model import Plan
from hybrid.report.orders import outage_notes
from hybrid.report.parts import Cell, ReportColumn, ReportTable, alike, heading_of
from hybrid.report.plan import scenario_line, timed
from hybrid.report.verdict import MUCH_NOT_ARRIVED, Miss, ReportVerdict, not_arrived
from hybrid.wording import counted, digits_apart, listed, number, quality_digits

Data = Mapping[str, Any]
SPREAD = {"planned": "Planned", "mean": "Mean", "p10": "P10", "p50": "P50", "p90": "P90"}
TIMES = ("planned", "working", "waiting", "broken", "away")
KEY = "One run in ten is below P10, and one in ten above P90."
LEAST_MINUTES = 1  # of lost time that is worth a mention
MOST_NAMED = 3
SURE_PCT = 90  # of the runs: what is met less often is at risk


def assumptions(data: Data) -> str:
    """The variation and the breakdowns that the runs were drawn with."""
    cvs = [number(data[f"{name}_cv_pct"], 2) for name in ("load", "cycle", "payload")]
    return (
        "Assumed, not measured: loading times vary by {}%, the rest of each cycle by {}% and "
        "payloads by {}%. {}".format(*cvs, _breakdowns(data))
    )


def _breakdowns(data: Data) -> str:
    if not any(own["broken_pct"] for of in ("excavators", "fleets") for own in data[of].values()):
        return "Nothing broke down."
    if "not_arrived_t" not in data:  # stored by an earlier release
        return "Machines start in good order, and break down as the mine's tables say."
    text = (
        "Machines break down as the mine's tables say, and are under repair at the start of the "
        "shift as often as in the long run."
    )
    fleets = {name: own for name, own in data["fleets"].items() if own["uptime_pct"] < 100}
    worse = [
        f"{name} is up for only {share(own['uptime_pct'])} of the time where the plan counts on "
        f"{share(own['availability_pct'])}"
        for name, own in fleets.items()
        if round(own["uptime_pct"], 1) < round(own["availability_pct"], 1)
    ]
    if fleets:
        but = f", but {listed(worse)}" * bool(worse)
        text += f" Breakdowns are part of a fleet's availability_pct{but}."
    return text


def share(pct: float) -> str:
    """Never rounded to always or to never."""
    return f"{number(pct if pct in (0, 100) else min(max(pct, 0.1), 99.9))}%"


class SimulationReport:
    """A simulation's figures as sentences and tables. The plan has its mine."""

    def __init__(self, plan: Plan, data: Data) -> None:
        assert plan.mine is not None
        self.plan, self.data = plan, data
        self.heading = heading_of("Simulated shift", plan, "Plan made")
        self.scenario = timed([plan], scenario_line(plan))
        self._shift_min = 60 * plan.scenario.hours_left(plan.mine)

    @property
    def verdict(self) -> ReportVerdict:
        """Its misses are what is at risk: the plants, the added rules, and the targets."""
        risks = [
            Miss(name, f"{name} ends in its window in {share(own['in_window_pct'])} of the runs.")
            for name, own in self.data["plants"].items()
            if own["in_window_pct"] < SURE_PCT
        ]
        risks += [miss for miss, kept_pct in self._rules if kept_pct < SURE_PCT]
        for own in sorted(self.data["targets"], key=lambda own: own["met_pct"]):
            if own["met_pct"] < SURE_PCT:
                name = f"{own['plant']} {own['quality']}"
                risks.append(Miss(name, f"{name} is met in {share(own['met_pct'])} of the runs."))
        risks[:0] = [
            Miss(name, f"{own['not_arrived_t']['mean']:,.0f} t for {name} have not arrived.")
            for name, own in self._far_plants.items()
        ]
        is_sure = min(self.data["fed_pct"], self.data["on_grade_pct"]) >= SURE_PCT
        return ReportVerdict(self._headline, is_sure and not risks, risks)

    @property
    def _far_plants(self) -> Data:
        return {
            name: own
            for name, own in self.data["plants"].items()
            if own["not_arrived_t"]["mean"] > MUCH_NOT_ARRIVED * own["tonnes"]["mean"]
        }

    @property
    def notes(self) -> list[str]:
        """What stands under the headline."""
        plants = {name: own["not_arrived_t"]["mean"] for name, own in self.data["plants"].items()}
        left = f"On average, {not_arrived(self.data['not_arrived_t']['mean'], plants)}"
        rules = (miss.sentence for miss, _ in self._rules)
        outages = outage_notes(self.plan.mine, self.plan.scenario) if self.plan.mine else []
        return [*rules, *outages, self.lost_time, *self._unreached, left, assumptions(self.data)]

    @property
    def _unreached(self) -> Iterator[str]:
        """Of each excavator, the first front that it may well not get to."""
        for name, own in self.data["excavators"].items():
            reached = own.get("reached_pct", {})
            if front := next((f for f in reached if reached[f] < SURE_PCT), None):
                yield f"{name} gets as far as {front} in {share(reached[front])} of the runs."

    @property
    def _rules(self) -> Iterator[tuple[Miss, float]]:
        """The dispatcher aims at tonnes, and so can overstep a rule that the plan keeps."""
        for subject, own in self.data.get("rules", {}).items():
            rule = "least parcel" if subject == "least_parcel_t" else f"added rule on {subject}"
            kept = f"The {rule} is kept in {share(own['kept_pct'])} of the runs."
            yield Miss(f"the {rule.removeprefix('added ')}", kept), own["kept_pct"]

    @property
    def _headline(self) -> str:
        data, runs = self.data, counted(self.data["runs"], "run")
        text = f"Every plant ends in its feed window in {share(data['fed_pct'])} of {runs}"
        if any(not target["quality"].startswith("size:") for target in data["targets"]):
            text += f", and every grade is in its band in {share(data['on_grade_pct'])}"
        if far := self._far_plants:
            left_t = sum(own["not_arrived_t"]["mean"] for own in far.values())
            text += f". But {left_t:,.0f} t for {listed(far)} are still on the road at the end"
        return f"{text}.{' The simulation was interrupted.' * data['interrupted']}"

    @property
    def lost_time(self) -> str:
        """An excavator's lost time is shared between its waiting and its breakdowns."""
        excavators, minutes = self.data["excavators"], self._shift_min / 100
        lost = {n: (e["planned_pct"] - e["working_pct"]) * minutes for n, e in excavators.items()}
        losers = sorted((n for n in lost if lost[n] >= LEAST_MINUTES), key=lambda n: -lost[n])
        if not losers:
            return "No time was lost: on average, each excavator loaded for as long as planned."
        total = sum(lost[name] for name in losers)
        broken = sum(lost[name] * _broken_share(excavators[name]) for name in losers)
        names = listed(f"{lost[name]:,.0f} at {name}" for name in losers[:MOST_NAMED])
        who = f"{losers[0]} loses" if len(losers) == 1 else f"{len(losers)} excavators lose"
        text = f"In an average shift {who} {counted(round(total), 'minute')} of planned loading"
        text += f" ({'among them ' * (len(losers) > MOST_NAMED)}{names})" * (len(losers) > 1)
        if broken < 0.5:
            text += f" by waiting{self._trucks_note}"
        elif total - broken < 0.5:
            text += " to breakdowns"
        else:
            waited = round(total) - round(broken)
            text += (
                f": {round(broken):,} to breakdowns, and {waited:,} by waiting{self._trucks_note}"
            )
        gained = -sum(value for value in lost.values() if value < 0)
        more = f" The others load for {counted(round(gained), 'minute')} more than planned."
        return f"{text}.{more * (gained >= LEAST_MINUTES)}"

    @property
    def _trucks_note(self) -> str:
        """Names the fleet that has least time to spare."""
        name, fleet = min(self.data["fleets"].items(), key=lambda pair: pair[1]["waiting_pct"])
        broken = f" and are broken down for {fleet['broken_pct']:.0f}%" * (
            fleet["broken_pct"] >= 0.5
        )
        return (
            f", while the {name} trucks work for {fleet['working_pct']:.0f}% of their time{broken}"
        )

    @property
    def goals(self) -> ReportTable:
        columns = [
            ReportColumn("goal", "Goal"),
            *_spread_columns(1),
            ReportColumn("counts", "Counts"),
        ]
        rows = [
            [g, *_cells(own), SCHEDULE_GOALS[g].meaning] for g, own in self.data["goals"].items()
        ]
        return ReportTable("Goals", columns, rows)

    @property
    def plants(self) -> ReportTable:
        window = ReportColumn("min_t", "Least t", 0), ReportColumn("max_t", "Most t", 0)
        columns = [
            ReportColumn("plant", "Plant"),
            *window,
            *_spread_columns(0),
            ReportColumn("in", "In window", 1),
        ]
        rows = [
            [name, own["min_t"], own["max_t"], *_cells(own["tonnes"]), share(own["in_window_pct"])]
            for name, own in self.data["plants"].items()
        ]
        marks = [_mark(own["in_window_pct"]) for own in self.data["plants"].values()]
        return ReportTable("Feeds", columns, rows, marks)

    @property
    def targets(self) -> ReportTable:
        values = {"min": "Least", "max": "Most", **SPREAD}
        columns = [
            *(ReportColumn("plant", "Plant"), ReportColumn("quality", "Quality")),
            *(ReportColumn(key, heading, 2, is_quality=True) for key, heading in values.items()),
            *(ReportColumn("miss_t", "Mean miss t", 1), ReportColumn("met", "Met", 1)),
        ]
        rows = [
            [
                *(own["plant"], with_unit(own["quality"], own["unit"])),
                *(*_blends(own), _miss(own), share(own["met_pct"])),
            ]
            for own in self.data["targets"]
        ]
        marks = [_mark(own["met_pct"]) for own in self.data["targets"]]
        return ReportTable("Qualities", columns, rows, marks).without("p50")

    @property
    def excavators(self) -> ReportTable:
        own = self.data["excavators"]
        columns = [
            ReportColumn("excavator", "Excavator"),
            ReportColumn("front", "Front"),
            *_time_columns(),
        ]
        columns += [ReportColumn("planned_t", "Planned t", 0), ReportColumn("mean_t", "Mean t", 0)]
        rows = [[n, _fronts(e), *_times(e), *_cells(e["tonnes"])[:2]] for n, e in own.items()]
        table = ReportTable("Excavators", columns, rows)
        return table if any(e["away_pct"] for e in own.values()) else table.without("away")

    @property
    def fleets(self) -> ReportTable:
        columns = [
            ReportColumn("truck", "Fleet"),
            ReportColumn("trucks", "Trucks", 0),
            *_time_columns(),
        ]
        rows = [[n, number(f["trucks"], 2), *_times(f)] for n, f in self.data["fleets"].items()]
        table, fleets = ReportTable("Fleets", columns, rows), self.data["fleets"].values()
        return table if any(fleet["away_pct"] for fleet in fleets) else table.without("away")


def _fronts(excavator: Data) -> str:
    """The first and the last, if it has several."""
    first, *others = excavator.get("reached_pct", [excavator["front"]])
    return f"{first} to {others[-1]}" if others else str(first)


def _mark(met_pct: float) -> str:
    return "missed" if met_pct < SURE_PCT else ""


def _blends(target: Data) -> list[Cell]:
    """The band and the blends, with the decimals that show each blend outside it to be so."""
    low, high, spread = target["min"], target["max"], target["blend"] or {}
    blends = [spread.get(key) for key in SPREAD]
    digits = max(map(quality_digits, filter(None, [low, high, *blends])), default=2)
    for blend in filter(None, blends):
        if low is not None and low - blend > BAND_SHARE * blend:
            digits = digits_apart(blend, low, digits)
        if high is not None and blend - high > BAND_SHARE * blend:
            digits = digits_apart(blend, high, digits)
    return alike(digits, low, high, *blends)


def _miss(target: Data) -> Cell:
    miss_t = target["miss_t"]["mean"]
    is_missed = target["met_pct"] < 100 and miss_t > 0
    return alike(digits_apart(miss_t, 0.0, 1) if is_missed else 1, miss_t)[0]


def _broken_share(machine: Data) -> float:
    stopped = machine["broken_pct"] + machine["waiting_pct"]
    return machine["broken_pct"] / stopped if stopped else 0.0


def _spread_columns(digits: int) -> list[ReportColumn]:
    return [ReportColumn(key, heading, digits) for key, heading in SPREAD.items()]


def _cells(spread: Data | None) -> list[Cell]:
    return [spread[key] if spread else None for key in SPREAD]


def _time_columns() -> list[ReportColumn]:
    return [ReportColumn(key, f"{key.capitalize()} %", 1) for key in TIMES]


def _times(machine: Data) -> list[Cell]:
    return [machine[f"{key}_pct"] for key in TIMES]
