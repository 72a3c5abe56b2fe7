"""The figures of a shift and of its timetable, as the tables that every output shares."""

from collections.abc import Sequence
from dataclasses import astuple
from datetime import timedelta

from hybrid.mine.calendar import shift_start
from hybrid.mine.qualities import with_unit
from hybrid.plan.figures import Figures, Quality, resolution_t
from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.plan.model import Goal, Haul, Plan
from hybrid.plan.steadiness import Period, Steadiness
from hybrid.report.parts import Cell, ReportColumn, ReportTable, Rounded, alike, digits_for
from hybrid.report.verdict import is_near, proof
from hybrid.wording import clock, counted, digits_apart, listed, number, quality_digits

HAUL_COLUMNS = (
    ReportColumn("excavator", "Excavator"),
    ReportColumn("front", "Front"),
    ReportColumn("material", "Material"),
    ReportColumn("destination", "To"),
    ReportColumn("truck", "Fleet"),
    ReportColumn("trips", "Trips", 0),
    ReportColumn("tonnes", "Tonnes", 1),
    ReportColumn("cycle_minutes", "Cycle min", 1),
    ReportColumn("trucks_busy", "Trucks busy", 2),
)
MEASURED_HAUL_KEYS = ("tonnes", "cycle_minutes", "trucks_busy")
LOAD_COLUMNS = (
    ReportColumn("truck", "Fleet"),
    ReportColumn("unit", "Truck", 0),
    ReportColumn("start_min", "Start min", 1, is_exact=True),
    ReportColumn("front", "Front"),
    ReportColumn("material", "Material"),
    ReportColumn("destination", "To"),
)
MEASURED_COLUMNS = (
    ReportColumn("excavator", "Excavator"),
    ReportColumn("tonnes", "Tonnes", 1),
    ReportColumn("loaded_min", "Loaded min", 1),
    ReportColumn("back_min", "Back min", 1),
)
HOUR_COLUMNS = (
    ReportColumn("plant", "Plant"),
    ReportColumn("from_min", "From min", 0),
    ReportColumn("to_min", "To min", 0),
    ReportColumn("tonnes", "Tonnes", 1),
    ReportColumn("fed_tph", "Feed t/h", 1),
)


def goal_column(plan: Plan, goal: str) -> ReportColumn:
    """A goal's values are shown as finely as they are compared."""
    if SCHEDULE_GOALS[goal].is_count:
        return ReportColumn(goal, goal.capitalize(), 0)
    heading = "Short t" if goal == "feed" else f"{goal.capitalize()} t"  # not the tonnes fed
    return ReportColumn(goal, heading, digits_for([resolution_t(plan)], least=1))


def goals_table(goals: Sequence[Goal], plan: Plan, *, is_schedule: bool) -> ReportTable:
    """`plan` gives their resolution. A schedule has no allowances, and names no prover."""
    digits = goal_column(plan, "grade").digits
    columns = [
        ReportColumn("goal", "Goal"),
        ReportColumn("value", "Value", digits),
        ReportColumn("best", "Before allowance", digits),
        ReportColumn("bound", "Bound", digits),
        ReportColumn("proof", "Proof"),
        ReportColumn("unit", "Counts, over all shifts" if is_schedule else "Counts"),
        ReportColumn("proved_by", "Proved by"),
    ]
    rows: list[list[Cell]] = []
    for g in goals:
        figures = g.value, g.best, g.bound
        cells = alike(0, *figures) if SCHEDULE_GOALS[g.name].is_count else figures
        rows.append([g.name, *cells, proof(plan, g), SCHEDULE_GOALS[g.name].meaning, g.proved_by])
    table = ReportTable("Goals", columns, rows).without(*["proved_by"] * is_schedule)
    return table if any(goal.best is not None for goal in goals) else table.without("best")


def assignments_table(plan: Plan) -> ReportTable:
    columns = [ReportColumn("excavator", "Excavator"), ReportColumn("front", "Front")]
    return ReportTable("Excavators", columns, [[a.excavator, a.front] for a in plan.assignments])


def excavators_table(figures: Figures) -> ReportTable:
    """`front` is the first of the shift. A mine that allows more has them in a last column."""
    columns = [
        ReportColumn("excavator", "Excavator"),
        ReportColumn("front", "Front"),
        ReportColumn("pit", "Pit"),
        ReportColumn("ore_t", "Ore t", 1),
        ReportColumn("waste_t", "Waste t", 1),
        ReportColumn("capacity_t", "Capacity t", 1),
        ReportColumn("utilisation_pct", "Utilisation %", 1),
        ReportColumn("later_fronts", "Later fronts"),
    ]
    pit_of = figures.mine.pit_of
    rows: list[list[Cell]] = []
    for use in figures.excavators:
        first, *later = use.fronts or ("",)
        amounts = use.ore_t, use.waste_t, use.capacity_t, use.used_pct
        where = first or "(idle)", pit_of.get(first)
        rows.append([use.excavator.name, *where, *amounts, ", ".join(later) or None])
    table = ReportTable("Excavators", columns, rows)
    table = table if figures.mine.fronts_per_shift > 1 else table.without("later_fronts")
    return table if any(pit_of.values()) else table.without("pit")


def bare_hauls_table(plan: Plan) -> ReportTable:
    digger = {assignment.front: assignment.excavator for assignment in plan.assignments}
    hauls: Sequence[Haul] = plan.hauls
    if len(set(digger.values())) < len(digger):  # the rows then give the order of work
        rank = {front: at for at, front in enumerate(digger)}
        hauls = sorted(hauls, key=lambda haul: rank.get(haul.front, len(rank)))
    rows: list[list[Cell]] = [
        [digger.get(h.front), h.front, h.material, h.destination, h.truck, h.trips] for h in hauls
    ]
    table = ReportTable("Hauls", HAUL_COLUMNS, rows)
    return table.without(*MEASURED_HAUL_KEYS) if rows else table


def hauls_table(figures: Figures) -> ReportTable:
    rows: list[list[Cell]] = [
        [
            *(flow.excavator, flow.material.front, flow.material.name, flow.destination.name),
            *(flow.fleet.name, flow.trips, flow.tonnes, flow.cycle_minutes, flow.trucks_busy),
        ]
        for flow in figures.flows
    ]
    return ReportTable("Hauls", HAUL_COLUMNS, rows)


def fleets_table(figures: Figures) -> ReportTable:
    columns = [
        ReportColumn("truck", "Fleet"),
        ReportColumn(
            "payload_t", "Payload t", digits_for([f.payload_t for f in figures.mine.trucks])
        ),
        ReportColumn("trips", "Trips", 0),
        ReportColumn("trucks_busy", "Trucks busy", 2),
        ReportColumn("trucks_available", "Available", 2),
        ReportColumn("utilisation_pct", "Utilisation %", 1),
    ]
    rows: list[list[Cell]] = [
        [u.fleet.name, u.fleet.payload_t, u.trips, u.trucks_busy, u.trucks_available, u.used_pct]
        for u in figures.fleets
    ]
    return ReportTable("Fleets", columns, rows)


def feeds_table(figures: Figures) -> ReportTable:
    columns = [
        ReportColumn("destination", "Destination"),
        ReportColumn("kind", "Kind"),
        ReportColumn("tonnes", "Tonnes", 1),
        ReportColumn("min_t", "Least t", 1),
        ReportColumn("max_t", "Most t", 1),
        ReportColumn("fed_tph", "Feed t/h", 1),
        ReportColumn("rate_tph", "Rate t/h", 1),
    ]
    rows: list[list[Cell]] = [
        [
            *(feed.destination.name, feed.destination.kind, feed.tonnes, feed.min_t, feed.max_t),
            *(feed.tonnes / figures.hours, feed.destination.rate_tph),
        ]
        for feed in figures.feeds
    ]
    return ReportTable("Feeds", columns, rows)


def quality_name(quality: Quality) -> str:
    """With its unit, as in `Au (g/t)` and `Fe (%)`. A ratio has none."""
    return with_unit(quality.target.quality, quality.measure.unit)


def qualities_table(plan: Plan, figures: Figures) -> ReportTable:
    """Programs know the keys that end in _pct, so those stay in any `unit`."""
    is_percent = all(quality.measure.unit == "%" for quality in figures.qualities)
    unit = " %" if is_percent else ""
    columns = [
        ReportColumn("plant", "Plant"),
        ReportColumn("quality", "Quality"),
        ReportColumn("blend_pct", f"Blend{unit}", 2, is_quality=True),
        ReportColumn("target_pct", f"Target{unit}", 2, is_quality=True),
        ReportColumn("low_pct", f"Least{unit}", 2, is_quality=True),
        ReportColumn("high_pct", f"Most{unit}", 2, is_quality=True),
        ReportColumn("deviation_t", "Miss t", goal_column(plan, "grade").digits),
        ReportColumn("verdict", "Verdict"),
        ReportColumn("unit", "Unit"),
    ]
    rows: list[list[Cell]] = [
        [
            *(q.target.plant, q.target.quality if is_percent else quality_name(q)),
            *alike(blend_digits(q), q.blend, q.target.target_pct, q.low, q.high),
            *(_miss(q, columns[-3]), _standing(q), "ratio" if q.measure.ratio else q.measure.unit),
        ]
        for q in figures.qualities
    ]
    return ReportTable("Qualities", columns, rows)


def blends_table(plan: Plan, figures: Figures) -> ReportTable:
    """The qualities for readers, who are told a miss from one that is too small to matter."""
    table, marks = qualities_table(plan, figures).without("unit"), []
    rows: list[list[Cell]] = []
    for quality, (*cells, verdict) in zip(figures.qualities, table.rows, strict=True):
        is_slight = quality.is_missed and is_near(plan, quality)
        rows.append([*cells, f"just {verdict}" if is_slight else verdict])
        marks.append("missed" if quality.is_missed and not is_slight else "")
    return ReportTable(table.title, table.columns, rows, marks)


def blend_digits(quality: Quality) -> int:
    """Enough for the smallest figure of its row, and to tell a missed edge from the blend."""
    figures = [f for f in (quality.blend, quality.low, quality.high) if f]
    least = max(map(quality_digits, figures), default=2)
    return digits_apart(quality.blend or 0.0, quality.edge, least) if quality.is_missed else least


def _miss(quality: Quality, column: ReportColumn) -> float:
    miss_t, least = quality.deviation_t, column.digits or 0
    digits = digits_apart(miss_t, 0.0, least) if quality.is_missed and miss_t else least
    return Rounded(miss_t, digits) if digits > least else miss_t


def _standing(quality: Quality) -> str:
    if quality.is_missed:
        return "high" if quality.excess_t > 0 else "low"
    return "no feed" if quality.blend is None else "met"


def loads_table(plan: Plan, steadiness: Steadiness | None) -> ReportTable:
    """Without the figures, only what the plan itself records."""
    if steadiness is None:
        return ReportTable("Timetable", LOAD_COLUMNS, [astuple(load) for load in plan.timetable])
    rows: list[list[Cell]] = [
        [*astuple(load), flow.excavator, flow.fleet.payload_t, loaded_min, back_min]
        for load, flow, loaded_min, back_min in steadiness.trips
    ]
    table = ReportTable("Timetable", LOAD_COLUMNS + MEASURED_COLUMNS, rows)
    return _with_times(table, steadiness, start_min="Start time", back_min="Back time")


def _with_times(table: ReportTable, steadiness: Steadiness, **headings: str) -> ReportTable:
    """With these columns of minutes once more at the end, by the mine's clock if it has one."""
    if (start := shift_start(steadiness.figures.mine)) is None:
        return table
    sources = [[column.key for column in table.columns].index(key) for key in headings]
    columns = [ReportColumn(key.replace("_min", "_time"), text) for key, text in headings.items()]

    def moment(minutes: Cell) -> str:
        return f"{start + timedelta(minutes=round(float(minutes or 0))):%Y-%m-%d %H:%M}"

    rows: list[list[Cell]] = [[*row, *(moment(row[at]) for at in sources)] for row in table.rows]
    return ReportTable(table.title, [*table.columns, *columns], rows)


def hours_table(steadiness: Steadiness) -> ReportTable:
    """Each plant's feed hour by hour, with a column for every quality that has a target."""
    blends = [(plant, p, _blends(p)) for plant, own in steadiness.periods.items() for p in own]
    names = list(dict.fromkeys(name for *_, own in blends for name in own))
    rows: list[list[Cell]] = [
        [plant, p.from_min, p.to_min, p.tonnes, p.tonnes / p.hours, *map(own.get, names)]
        for plant, p, own in blends
    ]
    columns = [*HOUR_COLUMNS, *(ReportColumn(name, name, 2, is_quality=True) for name in names)]
    return _with_times(ReportTable("Hours", columns, rows), steadiness, from_min="From time")


def _blends(period: Period) -> dict[str, float | None]:
    return {with_unit(q.target.quality, q.measure.unit): q.blend for q in period.qualities}


def timetable_notes(steadiness: Steadiness) -> list[str]:
    trips, changes = steadiness.trips, steadiness.changes
    last_min, start = max(trip.loaded_min for trip in trips), shift_start(steadiness.figures.mine)
    last = f"minute {number(last_min)} of {number(steadiness.minutes)}"
    if start:
        last = f"{clock(last_min, start)}, and the shift ends at {clock(steadiness.minutes, start)}"
    notes = [
        f"{counted(len(trips), 'load')} for {counted(len(changes), 'truck')}; the last is loaded "
        f"by {last}.",
        f"Trucks go back to the same excavator for {int(steadiness.staying_pct)}% of their next "
        f"loads, and {changes.count(0)} of {len(changes)} stay with one all shift."
        if any(changes)
        else "Every truck stays with one excavator.",
    ]
    if spreads := [f"{steadiness.spread_pct(p):.0f}% for {p}" for p in steadiness.periods]:
        notes.append(
            f"The spread of the ores is {listed(spreads)}. At 100%, every hour would have the "
            "same tonnes of each ore."
        )
    return notes
