"""A timetable as sentences and tables."""

from dataclasses import astuple

from hybrid.mine.units import with_unit
from hybrid.plan.model import Plan
from hybrid.plan.steadiness import Period, Steadiness
from hybrid.report.table import Cell, Column, Table
from hybrid.wording import counted, listed, number

LOAD_COLUMNS = (
    Column("truck", "Fleet"),
    Column("unit", "Truck", 0),
    Column("start_min", "Start min", 1, is_exact=True),
    Column("front", "Front"),
    Column("material", "Material"),
    Column("destination", "To"),
)
MEASURED_COLUMNS = (
    Column("excavator", "Excavator"),
    Column("tonnes", "Tonnes", 1),
    Column("loaded_min", "Loaded min", 1),
    Column("back_min", "Back min", 1),
)
HOUR_COLUMNS = (
    Column("plant", "Plant"),
    Column("from_min", "From min", 0),
    Column("to_min", "To min", 0),
    Column("tonnes", "Tonnes", 1),
    Column("fed_tph", "Feed t/h", 1),
)


def loads_table(plan: Plan, steadiness: Steadiness | None) -> Table:
    """Without the figures, only what the plan itself records."""
    if steadiness is None:
        return Table("Timetable", LOAD_COLUMNS, [astuple(load) for load in plan.timetable])
    rows: list[list[Cell]] = [
        [*astuple(load), flow.excavator, flow.fleet.payload_t, loaded_min, back_min]
        for load, flow, loaded_min, back_min in steadiness.trips
    ]
    return Table("Timetable", LOAD_COLUMNS + MEASURED_COLUMNS, rows)


def hours_table(steadiness: Steadiness) -> Table:
    """Each plant's feed hour by hour, with a column for every quality that has a target."""
    blends = [(plant, p, _blends(p)) for plant, own in steadiness.periods.items() for p in own]
    names = list(dict.fromkeys(name for *_, own in blends for name in own))
    rows: list[list[Cell]] = [
        [plant, p.from_min, p.to_min, p.tonnes, p.tonnes / p.hours, *map(own.get, names)]
        for plant, p, own in blends
    ]
    columns = [*HOUR_COLUMNS, *(Column(name, name, 2, is_quality=True) for name in names)]
    return Table("Hours", columns, rows)


def _blends(period: Period) -> dict[str, float | None]:
    return {with_unit(q.target.quality, q.measure.unit): q.blend for q in period.qualities}


def timetable_notes(steadiness: Steadiness) -> list[str]:
    trips, changes = steadiness.trips, steadiness.changes
    last = number(max(trip.loaded_min for trip in trips))
    notes = [
        f"{counted(len(trips), 'load')} for {counted(len(changes), 'truck')}; the last is loaded "
        f"by minute {last} of {number(steadiness.minutes)}.",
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
